//! What is known of some leaves, in cases that are kept apart by their constructors (chapter 5 of
//! the thesis).

use std::collections::{BTreeMap, BTreeSet};

use super::domain::{Lattice, Linear, Numbers, Var};
use super::leaf::Leaves;
use super::segmentation::Segmentation;

/// With more cases than this, those with similar constructors are merged too.
pub const MOST_CASES: usize = 32;

pub type Tags = BTreeMap<Var, usize>;

/// A conjunction. It speaks of a leaf only if it fixes every constructor on the way there.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Facts {
    pub tags: Tags,
    /// Every pair of leaves known to be equal, other than numbers, the lesser first.
    pub equal: BTreeSet<(Var, Var)>,
    pub numbers: Numbers,
}

impl Facts {
    /// A tag that is no leaf's. It keeps the calls that loop or recurse apart from those that do
    /// not, since the two seldom form a convex set.
    pub const REPEATS: Var = Leaves::END;
}

/// Facts about the leaves outside maps, and about the cells.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Case {
    pub facts: Facts,
    pub cells: Segmentation,
}

/// What a disjunction can be made of.
pub trait Disjunct: Lattice {
    fn tags(&self) -> &Tags;
}

/// A disjunction. Joining never moves a case, so widening can pair them by position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cases<T>(pub Vec<T>);

fn shared<'a>(a: &'a Tags, b: &'a Tags) -> impl Iterator<Item = (Var, usize)> {
    a.iter().filter(|&(var, case)| b.get(var) == Some(case)).map(|(&var, &case)| (var, case))
}

impl Lattice for Facts {
    fn leq(&self, other: &Facts) -> bool {
        shared(&other.tags, &self.tags).count() == other.tags.len()
            && other.equal.is_subset(&self.equal)
            && self.numbers.leq(&other.numbers)
    }

    /// A leaf below a constructor that one side lacks is free on that side, and so in the join.
    fn join(&self, other: &Facts) -> Facts {
        Facts {
            tags: shared(&self.tags, &other.tags).collect(),
            equal: &self.equal & &other.equal,
            numbers: self.numbers.join(&other.numbers),
        }
    }

    fn widen(&self, larger: &Facts, thresholds: &[Linear]) -> Facts {
        let numbers = self.numbers.widen(&larger.numbers, thresholds);
        Facts { tags: larger.tags.clone(), equal: larger.equal.clone(), numbers }
    }
}

impl Disjunct for Facts {
    fn tags(&self) -> &Tags {
        &self.tags
    }
}

impl Lattice for Case {
    fn leq(&self, other: &Case) -> bool {
        self.facts.leq(&other.facts) && self.cells.leq(&other.cells)
    }

    fn join(&self, other: &Case) -> Case {
        Case { facts: self.facts.join(&other.facts), cells: self.cells.join(&other.cells) }
    }

    fn widen(&self, larger: &Case, thresholds: &[Linear]) -> Case {
        Case {
            facts: self.facts.widen(&larger.facts, thresholds),
            cells: self.cells.widen(&larger.cells, thresholds),
        }
    }
}

impl Disjunct for Case {
    fn tags(&self) -> &Tags {
        &self.facts.tags
    }
}

impl<T: Disjunct> Cases<T> {
    pub const NONE: Cases<T> = Cases(Vec::new());

    pub fn covers(&self, case: &T) -> bool {
        self.0.iter().any(|own| case.leq(own))
    }

    /// Adds a case, and tells whether it had to be joined with another.
    pub fn insert(&mut self, case: &T) -> bool {
        if self.covers(case) {
            return false;
        }
        let likeness = |own: &T| shared(own.tags(), case.tags()).count();
        let alike = self.0.iter().position(|own| own.tags() == case.tags());
        let nearest = (0..self.0.len()).max_by_key(|&at| likeness(&self.0[at]));
        let Some(at) = alike.or(nearest.filter(|_| self.0.len() >= MOST_CASES)) else {
            self.0.push(case.clone());
            return false;
        };
        self.0[at] = self.0[at].join(case);
        true
    }
}

impl<T: Disjunct> Lattice for Cases<T> {
    fn leq(&self, other: &Self) -> bool {
        self.0.iter().all(|case| other.covers(case))
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        for case in &other.0 {
            joined.insert(case);
        }
        joined
    }

    fn widen(&self, larger: &Self, thresholds: &[Linear]) -> Self {
        let widened = self.0.iter().zip(&larger.0).map(|(old, new)| old.widen(new, thresholds));
        Cases(widened.chain(larger.0.iter().skip(self.0.len()).cloned()).collect())
    }
}
