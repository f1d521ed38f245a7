//! Making correlations smaller: simplification (section 8), limits on their size, and widening.

use super::domain::Operation;
use super::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::Step;

/// How many cells of one map a summary singles out.
const MOST_CELLS: usize = 8;
/// How many nested steps into recursive types a summary takes, both sides together.
const RECURSIVE_DEPTH: u32 = 8;
/// How many rounds of a loop or recursion may bring new indices.
const FREE_ROUNDS: usize = 3;
/// A loop that steps through the constructors of an enum learns of one more in each round. After
/// this many rounds, those of an enum with more than the next many are no longer told apart.
const PATIENT_ROUNDS: usize = 6;
const WIDE_ENUM: usize = 64;

impl Algebra<'_> {
    /// The same relation, with `Bottom` wherever some part that always exists is impossible.
    pub fn without_impossible(&self, correlation: Correlation) -> Correlation {
        if self.height(correlation) == 0 {
            return correlation;
        }
        self.results.get_or((Operation::Simplify, correlation, correlation), || {
            let simpler = self.map_children(correlation, |child| self.without_impossible(child));
            let impossible = match self.node(simpler) {
                Node::Parts { ty, parts, .. } => {
                    !self.is_variant(*ty)
                        && parts.iter().any(|(_, part)| *part == Correlation::BOTTOM)
                }
                Node::Pointwise(maps) => {
                    maps.exceptions.first().is_some_and(|(_, cell)| *cell == Correlation::BOTTOM)
                }
                _ => false,
            };
            if impossible { Correlation::BOTTOM } else { simpler }
        })
    }

    /// A weaker correlation of bounded size, without exceptions that say nothing.
    pub fn simplify(&self, correlation: Correlation) -> Correlation {
        self.prune(self.without_impossible(correlation), RECURSIVE_DEPTH)
    }

    fn prune(&self, correlation: Correlation, depth: u32) -> Correlation {
        let ty = match self.node(correlation) {
            Node::Parts { ty, .. } | Node::Pointwise(Pointwise { left: ty, .. }) => *ty,
            _ => return correlation,
        };
        self.results.get_or((Operation::Prune(depth), correlation, correlation), || {
            let Some(depth) = depth.checked_sub(u32::from(self.types.is_recursive(ty))) else {
                return Correlation::TOP;
            };
            let pruned = self.map_children(correlation, |child| self.prune(child, depth));
            match self.node(pruned) {
                Node::Pointwise(maps) => self.tidy(maps.clone()),
                Node::Parts { side, ty, parts }
                    if parts.len() > MOST_CELLS && matches!(parts[0].0, Step::Cell(_)) =>
                {
                    self.parts(*side, *ty, parts[..MOST_CELLS].iter().cloned())
                }
                _ => pruned,
            }
        })
    }

    fn tidy(&self, mut maps: Pointwise) -> Correlation {
        let same = (maps.left == maps.right).then(|| self.eq(self.types.map_parts(maps.left).1));
        if let Some(same) = same {
            maps = maps
                .map(|cell| if self.leq(same, cell) && self.leq(cell, same) { same } else { cell });
        }
        while maps.exceptions.len() > MOST_CELLS
            || maps.exceptions.last().is_some_and(|(_, cell)| *cell == maps.default)
        {
            self.forget_exception(&mut maps, usize::MAX);
        }
        if maps.exceptions.is_empty() && Some(maps.default) == same {
            self.eq(maps.left)
        } else {
            self.pointwise(maps)
        }
    }

    /// Removes the exception at `position`, or the last. Its key falls to those after it.
    pub(super) fn forget_exception(&self, maps: &mut Pointwise, position: usize) {
        let position = position.min(maps.exceptions.len() - 1);
        let (index, cell) = maps.exceptions.remove(position);
        for (later, other) in &mut maps.exceptions[position..] {
            if !later.differs_from(&index) {
                *other = self.join(*other, cell);
            }
        }
        maps.default = self.join(maps.default, cell);
    }

    /// Relates all that `old` and `new` relate. After the first rounds it admits no new index,
    /// which leaves finitely many results.
    pub fn widen(&self, old: Correlation, new: Correlation, round: usize) -> Correlation {
        let mut joined = self.join(old, new);
        if round >= FREE_ROUNDS {
            let known = self.indices(old);
            joined = self.rename(joined, &mut |index| known.contains(index).then(|| index.clone()));
        }
        if round >= PATIENT_ROUNDS {
            joined = self.merge_wide_cases(joined);
        }
        self.simplify(joined)
    }

    /// A weaker correlation, which keeps of each wide enum only what holds in all its cases.
    fn merge_wide_cases(&self, correlation: Correlation) -> Correlation {
        self.results.get_or((Operation::MergeWideCases, correlation, correlation), || {
            let inner = self.map_children(correlation, |child| self.merge_wide_cases(child));
            let Node::Parts { side, ty, .. } = *self.node(inner) else { return inner };
            if self.types.cases(ty).len() <= WIDE_ENUM {
                return inner;
            }
            let of_other_side = |step: Step| match side {
                Side::Left => self.compose(Correlation::TOP, self.project(inner, side, &step)),
                Side::Right => self.compose(self.project(inner, side, &step), Correlation::TOP),
            };
            let each = Step::all(self.types, ty).map(of_other_side);
            each.fold(Correlation::BOTTOM, |all, case| self.join(all, case))
        })
    }
}
