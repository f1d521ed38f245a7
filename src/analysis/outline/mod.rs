//! Summaries as lists of paths, for people to read. No proof rests on them.

mod changes;
mod names;
mod reads;

pub use changes::{Change, Outcome, changes_from};
pub use names::Names;
pub use reads::{Extent, Read, reads};

use super::Step;
use crate::ir::{TypeId, Types};

/// A part that takes more entries than this is spelled out only where it first occurs. That keeps
/// the list short on types that double at each level.
const LONGEST_REPEAT: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hop {
    Step(Step),
    EveryCell,
}

/// The way from a value of type `root` to some of its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    pub root: TypeId,
    pub hops: Vec<Hop>,
}

impl Hop {
    fn target(&self, types: &Types, whole: TypeId) -> TypeId {
        match self {
            Hop::Step(step) => step.target(types, whole),
            Hop::EveryCell => types.map_parts(whole).1,
        }
    }

    fn may_meet(&self, other: &Hop) -> bool {
        match (self, other) {
            (Hop::Step(Step::Cell(a)), Hop::Step(Step::Cell(b))) => !a.differs_from(b),
            (Hop::Step(a), Hop::Step(b)) => a == b,
            _ => true,
        }
    }
}

impl Path {
    pub fn new(root: TypeId, steps: impl IntoIterator<Item = Step>) -> Path {
        Path { root, hops: steps.into_iter().map(Hop::Step).collect() }
    }

    pub fn then(&self, hop: Hop) -> Path {
        Path { root: self.root, hops: self.hops.iter().cloned().chain([hop]).collect() }
    }

    /// The type at its end.
    pub fn ty(&self, types: &Types) -> TypeId {
        self.hops.iter().fold(self.root, |whole, hop| hop.target(types, whole))
    }

    /// Whether, from one root, one of the two may lead to the other's end or into it.
    pub fn overlaps(&self, other: &Path) -> bool {
        self.hops.iter().zip(&other.hops).all(|(own, other)| own.may_meet(other))
    }
}
