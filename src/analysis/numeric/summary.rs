//! A finished summary, and its cases as plain statements that say nothing twice.

use super::cases::{Case, Cases, Facts};
use super::domain::{Constraint, Int, Linear, Numbers, NumericDomain, Var};
use super::leaf::{Aspect, Leaves, Relation};
use super::segmentation::representative;
use crate::ir::{Type, Types};

/// If `given` holds of the left value, then one of the cases holds of the two values, or else they
/// are the first round of a loop, twice.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub relation: Relation,
    pub leaves: Leaves,
    pub given: Case,
    pub cases: Cases<Case>,
}

/// A conjunction.
#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub tags: Vec<(Var, usize)>,
    pub equal: Vec<(Var, Var)>,
    pub constraints: Vec<Constraint>,
}

/// One of the options holds at each key from `from` up to, and without, `to`.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub from: Option<Linear>,
    pub to: Option<Linear>,
    pub options: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub clause: Clause,
    pub stretches: Vec<Stretch>,
}

impl Clause {
    fn is_trivial(&self) -> bool {
        self.tags.is_empty() && self.equal.is_empty() && self.constraints.is_empty()
    }
}

impl Summary {
    /// Whether it says nothing at all.
    pub fn is_trivial(&self) -> bool {
        let is_empty = |case: &Case| {
            let facts = Facts { tags: case.facts.tags.clone(), ..Facts::default() };
            facts.tags.keys().all(|&var| var == Facts::REPEATS)
                && *case == Case { facts, ..Case::default() }
        };
        self.cases.0.iter().any(is_empty)
    }

    pub fn statement(&self, types: &Types, case: &Case) -> Statement {
        let mut facts = case.facts.clone();
        case.cells
            .order()
            .into_iter()
            .for_each(|it| facts.numbers.assume(Constraint::NonNegative(it)));
        let ranges = Facts { numbers: self.ranges(types), ..Facts::default() };
        let clause = self.beyond(types, &ranges, &facts);
        ranges.numbers.constraints().into_iter().for_each(|it| facts.numbers.assume(it));

        let mut stretches = Vec::new();
        for (at, segment) in case.cells.segments.iter().enumerate() {
            let bound = |at: Option<usize>| case.cells.bounds.get(at?).map(representative).cloned();
            let (from, to, index) =
                (bound(at.checked_sub(1)), bound(Some(at)), Linear::from(Leaves::INDEX));
            let mut known = facts.clone();
            let limits = [
                from.as_ref().map(|it| index.minus(it)),
                to.as_ref().map(|it| index.minus(it).complement()),
            ];
            limits
                .into_iter()
                .flatten()
                .for_each(|it| known.numbers.assume(Constraint::NonNegative(it)));
            let options: Vec<_> =
                segment.cells.0.iter().map(|it| self.beyond(types, &known, it)).collect();
            if !known.numbers.is_empty() && !options.iter().any(Clause::is_trivial) {
                stretches.push(Stretch { from, to, options });
            }
        }
        Statement { clause, stretches }
    }

    /// What `facts` add to `known`.
    fn beyond(&self, types: &Types, known: &Facts, facts: &Facts) -> Clause {
        let (mut numbers, mut constraints) = (known.numbers.clone(), facts.numbers.constraints());
        let first_congruence =
            constraints.partition_point(|it| !matches!(it, Constraint::Multiple(..)));
        constraints
            .splice(first_congruence..first_congruence, self.among_vectors(types, &facts.numbers));
        constraints.retain(|constraint| {
            let is_new = !numbers.entails(constraint);
            numbers.assume(constraint.clone());
            is_new
        });
        let tags = facts
            .tags
            .iter()
            .filter(|&(var, case)| *var != Facts::REPEATS && known.tags.get(var) != Some(case));
        Clause {
            tags: tags.map(|(&var, &case)| (var, case)).collect(),
            equal: facts.equal.difference(&known.equal).copied().collect(),
            constraints,
        }
    }

    /// The congruences that mention only bit-vectors, which people and solvers both find easier.
    fn among_vectors(&self, types: &Types, numbers: &Numbers) -> Vec<Constraint> {
        let integers_last = |var: Var| match types[self.leaves.type_of(var)] {
            Type::Bits(_) => Some(var.into()),
            _ => Some(Var(var.0 + Leaves::END.0).into()),
        };
        let mut renamed = Numbers::default();
        for it in
            numbers.constraints().iter().filter(|it| !matches!(it, Constraint::NonNegative(_)))
        {
            it.linear()
                .substitute(integers_last)
                .into_iter()
                .for_each(|linear| renamed.assume(it.on(linear)));
        }
        renamed.forget_from(Leaves::END).constraints()
    }

    /// What the types alone say of the leaves.
    fn ranges(&self, types: &Types) -> Numbers {
        let numbers = self.leaves.iter().filter(|(_, leaf)| leaf.aspect == Aspect::Number);
        let all = numbers
            .map(|(var, leaf)| (var, leaf.ty))
            .chain(self.leaves.key.map(|ty| (Leaves::INDEX, ty)));
        let mut ranges = Numbers::default();
        for (var, ty) in all {
            if let Type::Bits(width) = types[ty] {
                let excess = Linear::from(var).offset(-&Int::power_of_two(width));
                ranges.assume(Constraint::NonNegative(var.into()));
                ranges.assume(Constraint::NonNegative(excess.complement()));
            }
        }
        ranges
    }
}
