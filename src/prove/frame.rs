//! The frame engine: an operation preserves an invariant if its correlation lies within a
//! relation that cannot change the invariant's value.

mod assumptions;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use self::assumptions::{Assumptions, Offer};
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::dependency::{Dependency, agreement};
use crate::analysis::{Analyses, Step};
use crate::ir::{FunctionId, Operation, System, Term, TermId, TypeId};
use crate::obligation::{Obligation, Subject};

/// Which of an invariant's two exit labels an argument starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    /// It was true before, and all that made it true is still so.
    Forward,
    /// Were it false afterwards, all that made it false would have been so before.
    Backward,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::Forward, Direction::Backward];

    pub fn label(self) -> bool {
        self == Direction::Forward
    }

    /// The state that has that label: the one before is on the left.
    pub fn side(self) -> Side {
        if self.label() { Side::Left } else { Side::Right }
    }
}

/// One of the conditions that an invariant joins with `&&`. Each may be preserved for its own reason.
pub struct Conjunct {
    /// The invariant, or a predicate to which it hands the state.
    pub function: FunctionId,
    pub condition: TermId,
    /// By direction: what it needs of the state, and that need as a relation.
    reads: [OnceLock<(Dependency, Correlation)>; 2],
}

pub struct Matcher<'p> {
    pub system: &'p System,
    pub analyses: &'p Analyses<'p>,
    conjuncts: Vec<Vec<Conjunct>>,
    assumptions: Assumptions,
}

impl<'p> Matcher<'p> {
    pub fn new(system: &'p System, analyses: &'p Analyses<'p>) -> Self {
        Matcher {
            system,
            analyses,
            conjuncts: system
                .invariants
                .iter()
                .map(|&invariant| conjuncts(system, invariant))
                .collect(),
            assumptions: Assumptions::of(system),
        }
    }

    /// None if the invariant has no body, and so reads everything.
    pub fn conjuncts(&self, invariant: usize) -> &[Conjunct] {
        &self.conjuncts[invariant]
    }

    /// What the conjunct needs of the state, and the relation between states that provides it.
    pub fn reads(&self, conjunct: &Conjunct, direction: Direction) -> (Dependency, Correlation) {
        *conjunct.reads[usize::from(direction.label())].get_or_init(|| {
            let dependencies = &self.analyses.dependencies;
            let needed =
                dependencies.of_condition(conjunct.function, conjunct.condition, direction.label());
            self.with_relation(conjunct, direction, dependencies.lattice().field(needed, 0))
        })
    }

    /// Makes the matcher believe something of the invariant's first conjunct, to test the audit.
    #[cfg(test)]
    pub fn plant(&self, invariant: usize, direction: Direction, needed: Dependency) {
        let conjunct = &self.conjuncts[invariant][0];
        conjunct.reads[usize::from(direction.label())]
            .get_or_init(|| self.with_relation(conjunct, direction, needed));
    }

    fn with_relation(
        &self,
        conjunct: &Conjunct,
        direction: Direction,
        needed: Dependency,
    ) -> (Dependency, Correlation) {
        let (algebra, lattice) =
            (self.analyses.correlations.algebra(), self.analyses.dependencies.lattice());
        (
            needed,
            agreement(
                algebra,
                lattice,
                needed,
                self.system.program[conjunct.function].params[0].ty,
                direction.side(),
            ),
        )
    }

    /// What the invariants can add to the operation's summary.
    pub fn offer(&self, operation: Operation) -> Offer {
        self.assumptions.offer(self.analyses, operation)
    }

    /// The subject's summary, given that these invariants hold before it.
    pub fn summary(&self, subject: Subject, assumed: &[usize]) -> Correlation {
        let (correlations, function) = (&self.analyses.correlations, subject.function(self.system));
        match subject {
            Subject::Operation(operation) if !assumed.is_empty() => {
                correlations.summary_given(function, &self.offer(operation).premises(assumed))
            }
            _ => correlations.summary(function),
        }
    }

    /// How a state in which these invariants hold relates to each state in the result.
    pub fn changes(&self, operation: Operation, assumed: &[usize]) -> Vec<Correlation> {
        let subject = Subject::Operation(operation);
        let summary = self.summary(subject, assumed);
        let between = |path: &Vec<Step>| {
            self.analyses.correlations.between(summary, operation.state_param, path)
        };
        subject.state_paths(self.system).iter().map(between).collect()
    }

    /// The argument by which `change` preserves the conjunct, if there is one.
    pub fn direction(&self, change: Correlation, conjunct: &Conjunct) -> Option<Direction> {
        Direction::BOTH.into_iter().find(|&direction| {
            self.analyses.correlations.algebra().entails(change, self.reads(conjunct, direction).1)
        })
    }

    fn preserves(&self, changes: &[Correlation], invariant: usize) -> bool {
        let algebra = self.analyses.correlations.algebra();
        let state = self.system.program[self.system.invariants[invariant]].params[0].ty;
        changes.iter().all(|&change| match self.conjuncts(invariant) {
            [] => algebra.entails(change, algebra.eq(state)),
            conjuncts => conjuncts.iter().all(|it| self.direction(change, it).is_some()),
        })
    }

    /// For each of the subject's obligations that a summary proves, the invariants on which that
    /// summary is conditional.
    pub fn proves(&self, subject: Subject, obligations: &[Obligation]) -> Vec<Option<Vec<usize>>> {
        let algebra = self.analyses.correlations.algebra();
        match subject {
            Subject::Operation(operation) => {
                let (offered, mut changes) = (self.offer(operation).invariants(), BTreeMap::new());
                let proof = |obligation: &Obligation| {
                    let invariant = obligation.invariant?;
                    fewest(&offered, invariant, |assumed| {
                        let changes = changes
                            .entry(assumed.to_vec())
                            .or_insert_with(|| self.changes(operation, assumed));
                        self.preserves(changes, invariant)
                    })
                };
                obligations.iter().map(proof).collect()
            }
            Subject::Init(_) => vec![None; obligations.len()],
            Subject::Lemma(_) | Subject::Frame(_) => {
                let always =
                    algebra.through(Side::Right, TypeId::BOOL, Step::Case(1), Correlation::TOP);
                let holds = algebra.entails(self.summary(subject, &[]), always);
                vec![holds.then(Vec::new); obligations.len()]
            }
        }
    }
}

/// Some of the offered invariants that suffice, of which none can be left out. The proof of `own`
/// assumes that one anyway, so it is the last to go.
pub fn fewest(
    offered: &[usize],
    own: usize,
    mut suffice: impl FnMut(&[usize]) -> bool,
) -> Option<Vec<usize>> {
    if suffice(&[]) {
        return Some(Vec::new());
    }
    let mut needed = Some(offered.to_vec()).filter(|all| !all.is_empty() && suffice(all))?;
    for spared in offered.iter().copied().filter(|&it| it != own).chain([own]) {
        let fewer: Vec<_> = needed.iter().copied().filter(|&it| it != spared).collect();
        if suffice(&fewer) {
            needed = fewer;
        }
    }
    Some(needed)
}

fn conjuncts(system: &System, invariant: FunctionId) -> Vec<Conjunct> {
    let program = &system.program;
    let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    let mut pending: Vec<_> =
        program[invariant].body.iter().map(|body| (invariant, body, body.result)).collect();
    while let Some((function, body, condition)) = pending.pop() {
        match body.terms[condition] {
            _ if !seen.insert((function, condition)) => {}
            Term::And(left, right) => {
                pending.extend([(function, body, right), (function, body, left)])
            }
            Term::Call { callee, ref args, .. }
                if let (Some(inner), false, [arg]) =
                    (&program[callee].body, program[callee].traits.recursive, &args[..])
                    && body.terms[*arg] == Term::Param(0) =>
            {
                pending.push((callee, inner, inner.result))
            }
            _ => found.push(Conjunct { function, condition, reads: Default::default() }),
        }
    }
    found
}
