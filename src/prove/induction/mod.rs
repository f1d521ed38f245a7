//! Invariants for loops and recursion, by guess and check. A guess is used only once the solver
//! has shown it inductive, so no guess needs to be right.

mod guesses;
mod hints;
mod loops;
mod results;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::relevance::rank;
use super::solve::locked;
use super::workbench::{Dialect, GLANCE, Premise, Workbench};
use crate::ir::{FunctionId, System};
use crate::smt::encode::{Claims, Encoder, Mode, Plan};
use crate::smt::formula::Expr;
use crate::smt::integers::bitwise_operators;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// How many other guesses the step of one may lean on.
const MOST_PREMISES: usize = 24;

#[derive(Clone, Copy)]
pub struct Checker<'a> {
    pub system: &'a System,
    pub plan: &'a Plan<'a>,
    pub solver: &'a Solver<'a>,
}

struct Bench<'p> {
    encoder: Encoder<'p>,
    workbench: Workbench,
}

impl<'a> Checker<'a> {
    fn bench(&self, claims: Claims) -> Bench<'a> {
        let mut encoder = Encoder::new(self.plan, Mode::Summarise).assuming(claims);
        Bench { workbench: Workbench::new(&mut encoder), encoder }
    }

    /// The premises with which no failure is possible. Those that are `free` are tried alone first.
    fn prove(
        &self,
        bench: &Mutex<Bench>,
        given: &[Expr],
        failures: &[Expr],
        premises: &[Premise<usize>],
        free: impl Fn(usize) -> bool,
    ) -> Option<Vec<usize>> {
        let (formulas, nearest, bitwise) = {
            let formulas = &mut locked(bench).encoder.formulas;
            let fails = formulas.or(failures.iter().copied());
            if fails == Expr::FALSE {
                return Some(Vec::new());
            }
            (
                [given, &[fails]].concat(),
                rank(formulas, failures, given, premises, MOST_PREMISES),
                !bitwise_operators(formulas, [fails]).is_empty(),
            )
        };

        let by_models = Effort { divisor: 4 * GLANCE.divisor, tuning: &[] };
        let attempts = [(false, GLANCE), (true, GLANCE), (false, by_models)]
            .map(|(wide, effort)| (wide, effort, Dialect::Integers));
        for (wide, effort, dialect) in
            attempts.into_iter().chain(bitwise.then_some((true, GLANCE, Dialect::Exact)))
        {
            let chosen: Vec<_> = premises
                .iter()
                .filter(|premise| {
                    free(premise.source) || (wide && nearest.contains(&premise.source))
                })
                .cloned()
                .collect();
            let posed = {
                let Bench { encoder, workbench } = &mut *locked(bench);
                workbench.pose(encoder, &formulas, &chosen, false, dialect)
            };
            let answer = self.solver.check(&posed.query.text, effort, Evidence::Core);
            match answer {
                Answer::Unsat(core) => return Some(posed.used(core.as_deref())),
                Answer::Failed(_) => return None,
                _ => {}
            }
        }
        None
    }
}

/// What guess and check has found so far, by recursive group. Each group is tried once.
pub struct Inductions<'a> {
    checker: Checker<'a>,
    found: BTreeMap<usize, loops::Findings>,
}

impl<'a> Inductions<'a> {
    pub fn new(checker: Checker<'a>) -> Self {
        Inductions { checker, found: BTreeMap::new() }
    }

    /// The claims about these functions and all that they call.
    pub fn claims(&mut self, functions: &[FunctionId]) -> Claims {
        let mut claims = Claims::default();
        for group in self.groups_below(functions) {
            if !self.found.contains_key(&group) {
                let findings = self.infer(group);
                self.found.insert(group, findings);
            }
            claims.extend(&self.found[&group].claims);
        }
        claims
    }

    /// The recursive groups that the functions reach, callees first.
    fn groups_below(&self, functions: &[FunctionId]) -> Vec<usize> {
        let program = &self.checker.system.program;
        let recursive = program
            .call_graph
            .reachable(functions.iter().copied())
            .into_iter()
            .filter(|&function| program[function].traits.recursive);
        let mut groups: Vec<_> =
            recursive.map(|function| program.call_graph.group_of(function)).collect();
        groups.dedup();
        groups
    }

    fn infer(&mut self, group: usize) -> loops::Findings {
        let (checker, graph) = (self.checker, &self.checker.system.program.call_graph);
        let members = &graph.groups()[group];
        let callees: Vec<_> = members
            .iter()
            .flat_map(|&member| graph.callees(member))
            .copied()
            .filter(|&callee| graph.group_of(callee) != group)
            .collect();
        // A hint may call what the code does not, even a function that calls this loop.
        self.found
            .insert(group, loops::Findings { claims: Claims::default(), failed_hints: Vec::new() });
        let known = self.claims(&callees);
        match checker.plan.analyses.as_loop(members[0]).filter(|shape| shape.strictly_tail) {
            Some(shape) => loops::infer(&checker, members[0], shape, known),
            None => loops::Findings {
                claims: results::infer(&checker, members, &known),
                failed_hints: Vec::new(),
            },
        }
    }
}
