//! One subject in one encoding: its verification condition, and the queries made of it.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::checker::{Advice, Attempt, Condition, Dialect, Hypothesis, Posed, Wording};
use crate::ir::{FunctionId, System};
use crate::obligation::Subject;
use crate::refute;
use crate::smt::formula::Expr;
use crate::smt::solver::Effort;
use crate::tactics::in_place::InPlace;
use crate::tactics::relevance::{self, Symbols};
use crate::tactics::{Advisor, Detail, Encoding, Inference, Knowledge, Reading, cuts};

/// A goal with more parts than this is long.
const MOST_PARTS: usize = 2_000;

/// All that decides one query about an obligation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    /// By their positions in the goal.
    pub failures: Vec<usize>,
    pub hypotheses: Vec<Hypothesis>,
    /// The positions of the invariants whose theorems it has. With none given it has all, and
    /// every axiom too.
    pub topics: Option<Vec<usize>>,
    pub detail: Detail,
    pub dialect: Dialect,
    pub effort: Effort,
}

pub struct Encoded<'t> {
    pub condition: Condition<'t>,
    /// Once a stage has opened its loops.
    pub in_place: Option<InPlace>,
    system: &'t System,
    /// Those of each invariant of the state before, by position.
    symbols: FxHashMap<usize, Symbols>,
}

/// Threads pose their queries in turn, and wait for the solver at once.
pub struct Shared<'t>(Mutex<Encoded<'t>>);

impl<'t> Shared<'t> {
    pub fn new(
        inference: &Inference<'t>,
        knowledge: &Knowledge,
        encoding: Encoding,
        subject: Subject,
    ) -> Self {
        let condition = cuts::condition(inference, knowledge, encoding, subject);
        let (system, symbols) = (inference.system, FxHashMap::default());
        Shared(Mutex::new(Encoded { condition, in_place: None, system, symbols }))
    }

    pub fn lock(&self) -> MutexGuard<'_, Encoded<'t>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Encoded<'_> {
    pub fn attempt(
        &mut self,
        invariant: Option<usize>,
        chosen: &Move,
        knowledge: &Knowledge,
    ) -> Attempt<Hypothesis> {
        let (invariants, mut hypotheses) =
            (&self.system.invariants, BTreeSet::from_iter(chosen.hypotheses.iter().copied()));
        // What a loop keeps of the other invariants is most of the text, and seldom of use.
        let topics = chosen.topics.as_ref().filter(|_| invariant.is_some());
        let topics = topics
            .and_then(|positions| knowledge.topics_for(positions.iter().map(|&it| invariants[it])));
        let is_needed = |it: &Hypothesis| {
            topics.as_ref().is_some_and(|topics| topics.contains(&invariants[it.position()]))
        };
        hypotheses.extend(self.condition.assumable().into_iter().filter(is_needed));
        let at_witnesses = hypotheses.iter().any(|it| matches!(it, Hypothesis::After(_)));
        let leaves = (chosen.topics.is_some() && knowledge.has_leaves()).then(|| {
            let goal = self.condition.goal(invariant);
            let mut formulas = Vec::from_iter(chosen.failures.iter().map(|&it| goal.failures[it]));
            for premise in self.condition.premises(&chosen.hypotheses) {
                formulas.extend(
                    premise
                        .pieces
                        .iter()
                        .filter(|_| matches!(premise.source, Hypothesis::After(_))),
                );
            }
            relevance::symbols(&mut self.condition.queries, &[&formulas[..], &goal.given].concat())
        });
        let (detail, topics, leaves) = (chosen.detail, topics.as_ref(), leaves.as_ref());
        let advisor = Advisor { knowledge, detail, topics, at_witnesses, leaves };
        let wording = Wording {
            advice: &advisor,
            dialect: chosen.dialect,
            every_axiom: chosen.topics.is_none(),
        };
        self.condition.attempt(invariant, &chosen.failures, &Vec::from_iter(hypotheses), wording)
    }

    /// The obligation with every invariant, axiom and theorem.
    pub fn whole(&mut self, invariant: Option<usize>, knowledge: &Knowledge) -> Posed<Hypothesis> {
        refute::whole(&mut self.condition, invariant, &[], knowledge)
    }

    /// The goal with its facts, and the functions that unknowns stand in for there.
    fn unfolded_goal(
        &mut self,
        invariant: Option<usize>,
        advice: &dyn Advice,
    ) -> (Vec<Expr>, Vec<FunctionId>) {
        let goal = self.condition.goal(invariant);
        self.condition.queries.with_facts(&[&goal.given[..], &goal.failures].concat(), advice)
    }

    pub fn summarised_in_goal(&mut self, invariant: Option<usize>) -> Vec<FunctionId> {
        self.unfolded_goal(invariant, &Reading).1
    }

    pub fn is_long(&mut self, invariant: Option<usize>, knowledge: &Knowledge) -> bool {
        let (formulas, _) = self.unfolded_goal(invariant, &Advisor::new(knowledge, Detail::Terse));
        self.condition.queries.encoder.values.formulas.reachable(formulas).len() > MOST_PARTS
    }

    fn learn_symbols(&mut self, positions: impl IntoIterator<Item = usize>) {
        for position in positions {
            if !self.symbols.contains_key(&position) {
                let before = self.condition.before(position);
                self.symbols
                    .insert(position, relevance::symbols(&mut self.condition.queries, &[before]));
            }
        }
    }

    /// The invariants of the state before that bear most on these failures of the goal, and the light
    /// ones that bear on them at all.
    pub fn nearest(
        &mut self,
        invariant: Option<usize>,
        failures: &[usize],
        count: usize,
    ) -> Vec<Hypothesis> {
        let (goal, all) = (self.condition.goal(invariant), self.condition.assumable());
        self.learn_symbols(all.iter().map(|it| it.position()));
        let failures: Vec<_> = failures.iter().map(|&it| goal.failures[it]).collect();
        let [of_goal, context] =
            [&failures, &goal.given].map(|it| relevance::symbols(&mut self.condition.queries, it));
        let premises = all.iter().map(|&it| (it, &self.symbols[&it.position()]));
        let mut nearest = relevance::rank(&of_goal, &context, premises, count);
        for hypothesis in all {
            let (before, own) = (
                self.condition.before(hypothesis.position()),
                &self.symbols[&hypothesis.position()],
            );
            let is_related = !own.is_disjoint(&of_goal) || !own.is_disjoint(&context);
            let is_wanted =
                is_related && relevance::is_light(&self.condition.queries.encoder, before);
            nearest.extend(is_wanted.then_some(hypothesis));
        }
        nearest
    }

    /// After the operation, every invariant mentions its arguments and tests. What tells lemmas apart
    /// is what they say of a plain state.
    pub fn nearest_lemmas(
        &mut self,
        invariant: usize,
        lemmas: &[usize],
        count: usize,
    ) -> Vec<Hypothesis> {
        self.learn_symbols(lemmas.iter().copied().chain([invariant]));
        let premises = lemmas.iter().map(|&it| (Hypothesis::After(it), &self.symbols[&it]));
        relevance::rank(&self.symbols[&invariant], &Symbols::default(), premises, count)
    }
}
