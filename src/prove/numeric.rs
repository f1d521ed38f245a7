//! The numeric engine: an obligation holds if no path that the summaries allow breaks it.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::outcome::{Engine, Verdict};
use super::row::Row;
use crate::analysis::Analyses;
use crate::analysis::dependency::Dependency;
use crate::analysis::numeric::{
    Attempt, BUDGET, Effort, Goal, Leaf, Part, Premise, Profile, Root, Summary,
};
use crate::ir::{FunctionId, System, Type};
use crate::obligation::{Obligation, Subject};

/// The budget of an obligation without loops, if a solver comes next and can decide it exactly.
const GLANCE: u64 = 100_000;
/// How often a failed proof is tried again with the premises that bear on what it has read.
const RETRIES: usize = 2;

/// Something that a proof may assume.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Assumption {
    /// These are by position.
    Axiom(usize),
    Invariant(usize),
}

fn invariants_among(assumed: &BTreeSet<Assumption>) -> Vec<usize> {
    let position = |assumption: &Assumption| match *assumption {
        Assumption::Invariant(position) => Some(position),
        Assumption::Axiom(_) => None,
    };
    assumed.iter().filter_map(position).collect()
}

pub struct Prover<'a> {
    system: &'a System,
    analyses: &'a Analyses<'a>,
    /// For each axiom, the functions that it calls.
    axiom_calls: OnceLock<Vec<Vec<FunctionId>>>,
}

/// Settles what it can of the leftovers. Gives the names of those on which it ran out of budget.
pub(super) fn settle(
    system: &System,
    analyses: &Analyses,
    rows: &mut [Row],
    solver_follows: bool,
) -> BTreeSet<String> {
    let program = &system.program;
    let mut bodies = program.function_ids().filter_map(|function| program[function].body.as_ref());
    if !bodies.any(|body| {
        body.terms
            .ids()
            .any(|term| matches!(program.types[body.terms.ty(term)], Type::Int | Type::Bits(_)))
    }) {
        return BTreeSet::new();
    }
    let prover = Prover::new(system, analyses);
    let leftovers =
        rows.par_iter_mut().flat_map(|row| row.obligations.par_iter().zip(&mut row.verdicts));
    let settle = |(&obligation, verdict): (&Obligation, &mut Option<Verdict>)| {
        let effort =
            Effort { budget: prover.budget(obligation, solver_follows)?, wants_summaries: false };
        let (attempt, assumed) = prover.search(obligation, effort);
        if !attempt.proved {
            return (attempt.cut_short || attempt.crowded).then(|| obligation.name(system));
        }
        let needed = invariants_among(&prover.trim(obligation, assumed, effort));
        let uses = needed
            .into_iter()
            .map(|at| system.program[system.invariants[at]].name.clone())
            .collect();
        *verdict = Some(Verdict::proved(Engine::Numeric, uses, Vec::new()));
        None
    };
    leftovers.filter(|(_, verdict)| verdict.is_none()).filter_map(settle).collect()
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System, analyses: &'a Analyses<'a>) -> Self {
        Prover { system, analyses, axiom_calls: OnceLock::new() }
    }

    /// The summaries of the loops and recursions on which the obligations turn.
    pub fn summaries(&self, obligations: &[Obligation]) -> Vec<Summary> {
        let looping = obligations.par_iter().filter(|&&it| self.repeats(it));
        let mut distinct = Vec::new();
        for summary in looping.flat_map(|&it| self.summaries_of(it)).collect::<Vec<_>>() {
            if !distinct.contains(&summary) {
                distinct.push(summary);
            }
        }
        distinct
    }

    fn summaries_of(&self, obligation: Obligation) -> Vec<Summary> {
        let effort = Effort { budget: BUDGET / 4, wants_summaries: true };
        let (mut attempt, assumed) = self.search(obligation, effort);
        // Those of a proof must not lean on an invariant that its verdict leaves out.
        if attempt.proved {
            attempt = self.attempt(obligation, &self.trim(obligation, assumed, effort), effort);
        }
        let (mut summaries, program) = (attempt.summaries, &self.system.program);
        summaries.retain(|it| program[it.relation.function()].traits.recursive && !it.is_trivial());
        summaries
    }

    fn profiles(&self, obligation: Obligation) -> [Profile; 2] {
        let functions =
            [obligation.subject.function(self.system), obligation.property(self.system)];
        functions.map(|function| self.analyses.profiles()[function])
    }

    fn repeats(&self, obligation: Obligation) -> bool {
        self.profiles(obligation).iter().any(|it| it.repeats)
    }

    /// None if the obligation is better left to the solver at once.
    fn budget(&self, obligation: Obligation, solver_follows: bool) -> Option<u64> {
        if self.repeats(obligation) {
            Some(if solver_follows { BUDGET / 4 } else { BUDGET })
        } else if !solver_follows {
            Some(BUDGET / 32)
        } else {
            self.profiles(obligation).iter().all(|it| !it.quantifies).then_some(GLANCE)
        }
    }

    /// Starts from the invariant itself, since each further premise can multiply the paths.
    fn search(&self, obligation: Obligation, effort: Effort) -> (Attempt, BTreeSet<Assumption>) {
        let own =
            obligation.invariant.filter(|_| matches!(obligation.subject, Subject::Operation(_)));
        let mut assumed: BTreeSet<_> = own.map(Assumption::Invariant).into_iter().collect();
        let mut attempt = self.attempt(obligation, &assumed, effort);
        for _ in 0..RETRIES {
            if attempt.proved || attempt.cut_short {
                break;
            }
            let more = &assumed | &self.bearing_on(obligation, &attempt.read);
            if more == assumed {
                break;
            }
            let next = self.attempt(obligation, &more, effort);
            if next.cut_short && !next.proved {
                attempt.cut_short = true;
                break;
            }
            (attempt, assumed) = (next, more);
        }
        (attempt, assumed)
    }

    /// Leaves out each other invariant that the proof can do without.
    fn trim(
        &self,
        obligation: Obligation,
        mut assumed: BTreeSet<Assumption>,
        effort: Effort,
    ) -> BTreeSet<Assumption> {
        let is_other = |it: &Assumption| matches!(*it, Assumption::Invariant(at) if Some(at) != obligation.invariant);
        for other in assumed.clone().into_iter().filter(is_other) {
            assumed.remove(&other);
            if !self.attempt(obligation, &assumed, effort).proved {
                assumed.insert(other);
            }
        }
        assumed
    }

    fn attempt(
        &self,
        obligation: Obligation,
        assumed: &BTreeSet<Assumption>,
        effort: Effort,
    ) -> Attempt {
        let (system, subject) = (self.system, obligation.subject);
        let operation =
            if let Subject::Operation(operation) = subject { Some(operation) } else { None };
        let premise = |assumption: &Assumption| match *assumption {
            Assumption::Axiom(at) => Some(Premise::Axiom(system.program.axioms[at].function)),
            Assumption::Invariant(at) => {
                Some(Premise::OfArgument(system.invariants[at], operation?.state_param))
            }
        };
        let requires = operation.and_then(|it| it.requires).map(Premise::OfArguments);
        let paths = subject.state_paths(system);
        let goal = Goal {
            function: subject.function(system),
            premises: assumed.iter().filter_map(premise).chain(requires).collect(),
            conclusion: obligation.invariant.map(|at| (system.invariants[at], &paths[..])),
        };
        goal.attempt(self.analyses, effort)
    }

    /// The invariants that depend on one of these leaves, and the axioms about one of these constants.
    fn bearing_on(&self, obligation: Obligation, read: &BTreeSet<Leaf>) -> BTreeSet<Assumption> {
        let (program, graph) = (&self.system.program, &self.system.program.call_graph);
        let calls = self.axiom_calls.get_or_init(|| {
            program.axioms.iter().map(|axiom| graph.reachable([axiom.function])).collect()
        });
        let is_about = |calls: &[FunctionId]| {
            read.iter().any(|leaf| matches!(leaf.root, Root::Constant(it) if calls.contains(&it)))
        };
        let axioms = (0..calls.len()).filter(|&at| is_about(&calls[at])).map(Assumption::Axiom);
        let Subject::Operation(operation) = obligation.subject else { return axioms.collect() };

        let in_state = |leaf: &'_ Leaf| {
            leaf.root == Root::Left
                && leaf.path.first() == Some(&Part::Field(operation.state_param))
        };
        let depends = |&at: &usize| {
            let needed = self
                .analyses
                .dependencies
                .summary(self.system.invariants[at], Dependency::EVERYTHING);
            let of_state = self.analyses.dependencies.lattice().field(needed, 0);
            read.iter()
                .filter(|leaf| in_state(leaf))
                .any(|leaf| self.needs(of_state, &leaf.path[1..]))
        };
        axioms
            .chain((0..self.system.invariants.len()).filter(depends).map(Assumption::Invariant))
            .collect()
    }

    fn needs(&self, whole: Dependency, path: &[Part]) -> bool {
        let lattice = self.analyses.dependencies.lattice();
        let part = path.iter().fold(whole, |needed, part| match *part {
            Part::Field(field) => lattice.field(needed, field),
            Part::Case(case) => lattice.case(needed, case).payload(),
            Part::Cell => lattice.some_cell(needed, |_| true),
        });
        part != Dependency::NOTHING
    }
}
