//! What follows from a set of atoms: chains of comparisons, and constructors that exclude others.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::atom::Atom;
use super::number::{Number, View};
use crate::analysis::Index;
use crate::ir::Literal;

/// How many comparisons a chain may have.
const LONGEST_CHAIN: usize = 6;

/// Atoms that hold together.
#[derive(Default)]
pub struct Conjunction(Vec<Atom>);

impl Conjunction {
    pub fn new(mut atoms: Vec<Atom>) -> Conjunction {
        atoms.sort();
        atoms.dedup();
        let mut all = Conjunction(atoms);
        // Of two that differ, the one that is at most the other is below it.
        for atom in all.0.clone() {
            let Atom::Differ(a, b) = atom else { continue };
            for (low, high) in [(&a, &b), (&b, &a)] {
                if all.orders(low, high) {
                    all.0.push(Atom::at_most(low.clone().plus(1), high.clone()));
                }
            }
        }
        all
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.0
    }

    pub fn entails(&self, atom: &Atom) -> bool {
        let is_below = |low: &Number, high| self.orders(&low.clone().plus(1), high);
        self.0.contains(atom)
            || match atom {
                Atom::AtMost(low, high) => self.orders(low, high),
                Atom::Differ(a, b) => is_below(a, b) || is_below(b, a),
                Atom::Is { value, case, holds, .. } => {
                    self.constructor(value).is_some_and(|known| (known == *case) == *holds)
                }
            }
    }

    /// Whether a value in this view can be the number.
    pub fn fits(&self, number: &Number, view: View) -> bool {
        view.range().is_none_or(|[least, greatest]| {
            self.orders(&Number::literal(least), number)
                && self.orders(number, &Number::literal(greatest))
        })
    }

    fn constructor(&self, of: &Index) -> Option<usize> {
        match of {
            &Index::Tag(_, case) => Some(case),
            Index::Literal(literal) if let Literal::Bool(value) = **literal => Some(value.into()),
            _ => self.0.iter().find_map(|atom| match atom {
                Atom::Is { value, case, holds: true, .. } if value == of => Some(*case),
                _ => None,
            }),
        }
    }

    /// Whether `low <= high`, by the longest path from one to the other.
    fn orders(&self, low: &Number, high: &Number) -> bool {
        // Each `(a, gap, b)` says that `a + gap <= b`. No name stands for zero.
        let mut edges = Vec::new();
        for atom in &self.0 {
            if let Atom::AtMost(a, b) = atom {
                edges.push((a.name.as_ref(), &a.offset - &b.offset, b.name.as_ref()));
            }
        }
        let ends = [low.name.as_ref(), high.name.as_ref()];
        let names: Vec<_> = edges.iter().flat_map(|&(a, _, b)| [a, b]).chain(ends).collect();
        for name in names {
            if let Some([least, greatest]) = name.and_then(|(_, view)| view.range()) {
                edges.extend([(None, least, name), (name, -greatest, None)]);
            }
        }
        let mut gaps = FxHashMap::from_iter([(ends[0], BigInt::ZERO)]);
        for _ in 0..LONGEST_CHAIN {
            for (from, gap, to) in &edges {
                if let Some(longer) = gaps.get(from).map(|reached| reached + gap)
                    && gaps.get(to).is_none_or(|known| *known < longer)
                {
                    gaps.insert(*to, longer);
                }
            }
        }
        gaps.get(&ends[1]).is_some_and(|gap| *gap >= &low.offset - &high.offset)
    }
}
