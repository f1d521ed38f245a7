//! The simple conditions of which guards are made.

use num_bigint::BigInt;

use super::number::{Number, View};
use crate::analysis::Index;
use crate::ir::{TypeId, Types};

/// A condition on named values. A comparison has its whole offset on the left.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    AtMost(Number, Number),
    Differ(Number, Number),
    /// The value has this constructor, or else has not. `true` is constructor 1 of `bool`.
    Is {
        value: Index,
        ty: TypeId,
        case: usize,
        holds: bool,
    },
}

impl Atom {
    pub fn at_most(low: Number, high: Number) -> Atom {
        Atom::AtMost(low.plus(-&high.offset), Number { offset: BigInt::ZERO, ..high })
    }

    pub fn differ(a: Number, b: Number) -> Atom {
        let (a, b) = if a.name <= b.name { (a, b) } else { (b, a) };
        Atom::Differ(a.plus(-&b.offset), Number { offset: BigInt::ZERO, ..b })
    }

    /// That two numbers are equal; none for other values.
    pub fn equal(a: Number, b: Number) -> Option<[Atom; 2]> {
        let is_opaque = |number: &Number| matches!(number.name, Some((_, View::Opaque)));
        (!is_opaque(&a) && !is_opaque(&b))
            .then(|| [Atom::at_most(a.clone(), b.clone()), Atom::at_most(b, a)])
    }

    pub fn is(types: &Types, value: Index, ty: TypeId, case: usize, holds: bool) -> Atom {
        match types.cases(ty).len() {
            2 if !holds => Atom::Is { value, ty, case: 1 - case, holds: true },
            _ => Atom::Is { value, ty, case, holds },
        }
    }

    /// Atoms that hold wherever this one does not.
    pub fn denied(self, types: &Types) -> Vec<Atom> {
        match self {
            Atom::AtMost(low, high) => vec![Atom::at_most(high.plus(1), low)],
            Atom::Differ(a, b) => Atom::equal(a, b).into_iter().flatten().collect(),
            Atom::Is { value, ty, case, holds } => vec![Atom::is(types, value, ty, case, !holds)],
        }
    }

    pub fn indices(&self) -> impl Iterator<Item = &Index> {
        let indices = match self {
            Atom::AtMost(a, b) | Atom::Differ(a, b) => {
                [a, b].map(|number| number.name.as_ref().map(|(index, _)| index))
            }
            Atom::Is { value, .. } => [Some(value), None],
        };
        indices.into_iter().flatten()
    }

    /// Whether the index is one of its values, or is needed to name one.
    pub fn mentions(&self, index: &Index) -> bool {
        self.indices().any(|own| own.contains(index))
    }

    /// The same condition on other names; none if some value has no other name.
    pub fn rename(&self, mut renaming: impl FnMut(&Index) -> Option<Index>) -> Option<Atom> {
        if let &Atom::Is { ref value, ty, case, holds } = self {
            return Some(Atom::Is { value: renaming(value)?, ty, case, holds });
        }
        let mut names = self.indices().map(renaming).collect::<Option<Vec<_>>>()?.into_iter();
        Some(self.resolve(|_, view| Number {
            name: names.next().map(|index| (index, view)),
            offset: BigInt::ZERO,
        }))
    }

    /// The same comparison, of the numbers that its names stand for.
    pub fn resolve(&self, mut number: impl FnMut(&Index, View) -> Number) -> Atom {
        let mut resolved = |own: &Number| match &own.name {
            Some((index, view)) => number(index, *view).plus(own.offset.clone()),
            None => own.clone(),
        };
        match self {
            Atom::AtMost(low, high) => Atom::at_most(resolved(low), resolved(high)),
            Atom::Differ(a, b) => Atom::differ(resolved(a), resolved(b)),
            Atom::Is { .. } => self.clone(),
        }
    }
}
