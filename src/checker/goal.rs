//! A goal is the ways in which something could fail. It is proved once steps rule out every one.

use std::sync::Arc;

use super::claim::{Discharged, Evidence};
use super::query::{Posed, Premise, Queries, Wording};
use crate::smt::formula::{Expr, Formulas};
use crate::smt::solver::{self, Answer, Effort, Solver};
use crate::smt::split::{Witness, conjuncts, deny, factor, instance};

#[derive(Debug)]
pub struct Goal {
    /// What is to be shown, in words.
    pub says: String,
    /// What may be assumed in every query.
    pub given: Vec<Expr>,
    pub failures: Vec<Expr>,
    pub witnesses: Vec<Witness>,
}

impl Goal {
    /// That the closed formulas `given` imply each of the closed `parts`.
    pub(super) fn new(
        formulas: &mut Formulas,
        says: String,
        given: Vec<Expr>,
        parts: &[Expr],
    ) -> Arc<Goal> {
        let (mut failures, witnesses) = deny(formulas, parts);
        failures.retain(|&failure| failure != Expr::FALSE);
        Arc::new(Goal { says, given, failures, witnesses })
    }

    pub(super) fn of(
        formulas: &mut Formulas,
        says: String,
        given: Vec<Expr>,
        holds: Expr,
    ) -> Arc<Goal> {
        let parts = conjuncts(formulas, holds);
        Goal::new(formulas, says, given, &parts)
    }

    /// The positions of all its failures.
    pub fn all(&self) -> Vec<usize> {
        (0..self.failures.len()).collect()
    }

    /// Formulas that say that the goal fails in one of these ways.
    pub fn denial(&self, formulas: &mut Formulas, failures: &[usize]) -> Vec<Expr> {
        let chosen: Vec<_> = failures.iter().map(|&position| self.failures[position]).collect();
        let (common, rests) = factor(formulas, &chosen);
        [&self.given[..], &[common, formulas.or(rests)]].concat()
    }

    /// The premises must be true wherever the goal is to hold.
    pub(super) fn attempt<S: Copy>(
        self: &Arc<Goal>,
        queries: &mut Queries,
        failures: &[usize],
        premises: &[Premise<S>],
        wording: Wording,
    ) -> Attempt<S> {
        let denial = self.denial(&mut queries.encoder.values.formulas, failures);
        let mut premises = premises.to_vec();
        for premise in &mut premises {
            for piece in premise.pieces.clone() {
                let formulas = &mut queries.encoder.values.formulas;
                for terms in wording.advice.instances(formulas, piece, &self.witnesses) {
                    premise.pieces.extend(instance(formulas, piece, &terms));
                }
            }
        }
        let (posed, goal) = (queries.pose(&denial, &premises, wording), self.clone());
        Attempt { goal, failures: failures.to_vec(), posed, counts: queries.encoder.is_faithful() }
    }

    /// The premises that the steps used and all that they rest on, if they rule out every failure.
    pub(super) fn closed_by<S: Copy>(
        self: &Arc<Goal>,
        queries: &Queries,
        steps: &[Step<S>],
    ) -> Option<(Vec<S>, Evidence)> {
        let steps: Vec<_> = steps.iter().filter(|step| Arc::ptr_eq(&step.goal, self)).collect();
        let is_ruled_out =
            |failure: &usize| steps.iter().any(|step| step.failures.contains(failure));
        // A goal may be plain without any query, and then rests on the shapes alone.
        let theorems = if steps.is_empty() { queries.shapes() } else { Vec::new() };
        let mut evidence = Evidence { queries: Vec::new(), theorems };
        steps.iter().for_each(|step| evidence.extend(&step.evidence));
        let is_closed = self.all().iter().all(is_ruled_out)
            && (!steps.is_empty() || queries.encoder.is_faithful());
        is_closed
            .then(|| (steps.iter().flat_map(|step| step.used.iter().copied()).collect(), evidence))
    }
}

/// A query about some failures of a goal, ready for the solver.
pub struct Attempt<S> {
    goal: Arc<Goal>,
    failures: Vec<usize>,
    posed: Posed<S>,
    /// Whether every execution fits its formulas, and they assume no cut that comes later.
    pub(super) counts: bool,
}

/// That some failures of a goal cannot happen.
#[derive(Clone)]
pub struct Step<S> {
    goal: Arc<Goal>,
    failures: Vec<usize>,
    used: Vec<S>,
    evidence: Evidence,
}

impl<S> Step<S> {
    /// The premises that it needs.
    pub fn used(&self) -> &[S] {
        &self.used
    }
}

impl<S: Copy + Ord> Attempt<S> {
    pub fn posed(&self) -> &Posed<S> {
        &self.posed
    }

    /// A step, or else the solver's answer.
    pub fn ask(&self, solver: &Solver, effort: Effort) -> Result<Step<S>, Answer> {
        self.judge(solver.check(&self.posed.query.text, effort, solver::Evidence::Core), effort)
    }

    /// As [`Attempt::ask`] of each, in one script.
    pub fn ask_all(
        attempts: &[Self],
        solver: &Solver,
        effort: Effort,
    ) -> Vec<Result<Step<S>, Answer>> {
        let texts: Vec<_> = attempts.iter().map(|it| it.posed.query.text.as_str()).collect();
        let answers = solver.check_all(&texts, effort, solver::Evidence::Core);
        attempts.iter().zip(answers).map(|(it, answer)| it.judge(answer, effort)).collect()
    }

    fn judge(&self, answer: Answer, effort: Effort) -> Result<Step<S>, Answer> {
        if !self.counts || self.posed.is_too_large {
            return Err(Answer::Failed("its formulas grew too large to state".into()));
        }
        let Answer::Unsat(core) = answer else { return Err(answer) };
        let (shows, text) = (self.goal.says.clone(), self.posed.query.text.as_str().into());
        let used = self.posed.used(core.as_deref());
        let unused = self.posed.sources.iter().filter(|(_, source)| !used.contains(source));
        let unused = unused.map(|(label, _)| label.clone()).collect();
        let queries = vec![Discharged { shows, text, unused, effort }];
        let evidence = Evidence { queries, ..self.posed.assumed.clone() };
        Ok(Step { goal: self.goal.clone(), failures: self.failures.clone(), used, evidence })
    }
}
