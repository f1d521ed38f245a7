//! Which facts a query states of the calls in it.

use std::collections::BTreeSet;

use super::knowledge::Knowledge;
use super::knowledge::Known;
use super::proposal::{Detail, Purpose};
use super::relevance::{self, Reading, Symbols};
use super::{instances, lists, measures, recursion, sum};
use crate::checker::values::Values;
use crate::checker::{About, Advice, Encoder, Fact, Form, Occurrence};
use crate::ir::FunctionId;
use crate::smt::formula::{Expr, Formulas};
use crate::smt::split::Witness;

/// Theorems are stated of calls up to this depth, and recursion is unfolded above it.
const DEEPEST: u32 = 2;

#[derive(Clone, Copy)]
pub struct Advisor<'a> {
    pub knowledge: &'a Knowledge,
    pub detail: Detail,
    /// If given, theorems about the system's other invariants are left out.
    pub topics: Option<&'a BTreeSet<FunctionId>>,
    /// Whether each hypothesis is also stated at the witnesses of the goal.
    pub at_witnesses: bool,
    /// The symbols of the goal. If given, theorems about what a loop does to other leaves are left out.
    pub leaves: Option<&'a Symbols>,
}

impl<'a> Advisor<'a> {
    pub fn new(knowledge: &'a Knowledge, detail: Detail) -> Self {
        Advisor { knowledge, detail, topics: None, at_witnesses: false, leaves: None }
    }

    fn wants(&self, known: &Known) -> bool {
        let claim = known.theorem.claim();
        claim.form == Form::Holds
            && !matches!(claim.about, About::Anything(_))
            && (known.purpose != Purpose::Detail || self.detail != Detail::Terse)
            && !matches!((&known.purpose, self.leaves), (Purpose::Leaf(own), Some(wanted)) if !wanted.contains(own))
            && known.topic().zip(self.topics).is_none_or(|(topic, wanted)| wanted.contains(&topic))
    }
}

impl Advice for Advisor<'_> {
    fn facts(&self, encoder: &mut Encoder, occurrence: &Occurrence) -> Vec<Fact> {
        let (theory, call) = (encoder.theory, occurrence.call);
        let (function, declared, is_terse) =
            (call.call.function, &theory[call.call.function], self.detail == Detail::Terse);
        if let Some(&list) = theory.library.lists.iter().find(|list| list.member == function) {
            return lists::member_definitions(encoder, list);
        }
        let mut facts = Reading.facts(encoder, occurrence);
        if theory.library.as_sum(function).is_some() {
            facts.extend(sum::facts(encoder, self.knowledge, occurrence, self.detail));
            return facts;
        }
        let sweep = self.knowledge.sweep(function).map(|it| it.theorem.claim().statement);
        let is_swept =
            sweep.is_some_and(|it| call.shapes.contains(&it)) && self.detail != Detail::Induction;
        let known = self.knowledge.of(function).iter().filter(|_| occurrence.depth <= DEEPEST);
        let known =
            known.filter(|it| self.wants(it) && !(is_swept && it.purpose == Purpose::Correlation));
        facts.extend(known.map(|it| Fact::Theorem(it.theorem.clone())));
        if call.round.is_some() || !declared.traits.recursive {
            return facts;
        }
        if !is_terse && occurrence.depth < DEEPEST {
            facts.extend(recursion::facts(theory, self.knowledge, occurrence));
            facts.extend(measures::facts(encoder, self.knowledge, occurrence));
        }
        let (shape, mut unfoldings) = (theory.as_loop(function), DEEPEST);
        let is_search = shape.is_some_and(|it| it.cursor().is_some());
        if shape.is_some()
            && occurrence.depth < DEEPEST
            && (is_search || !is_terse)
            && !is_of_list(encoder, function)
        {
            facts.push(Fact::LastRound);
        }
        if is_search && !is_of_list(encoder, function) {
            unfoldings = u32::from(self.detail == Detail::Induction);
        } else if facts.iter().any(|fact| matches!(fact, Fact::Theorem(_))) {
            unfoldings = 1;
        }
        // Under a quantifier, each unfolding would give the solver a reason for the next.
        if !is_terse && occurrence.is_ground && occurrence.depth < unfoldings {
            facts.push(Fact::Unfolding(0));
        }
        if let [only] = &declared.params[..]
            && let Some(list) = theory.library.list(only.ty)
        {
            facts.push(Fact::Definition {
                args: vec![encoder.values.tag(list.ty, 1 - list.cons)],
                triggers: Vec::new(),
            });
        }
        facts
    }

    fn axioms(&self, values: &Values, axioms: &[Expr], formulas: &[Expr]) -> Vec<Expr> {
        relevance::related_axioms(values, axioms, formulas)
    }

    fn instances(
        &self,
        formulas: &mut Formulas,
        hypothesis: Expr,
        witnesses: &[Witness],
    ) -> Vec<Vec<Expr>> {
        let mut all = instances::nearby(formulas, hypothesis, witnesses);
        if self.at_witnesses {
            all.extend(instances::at_witnesses(formulas, hypothesis, witnesses));
        }
        // These can lead a solver on without end, and it is the facts about calls that need them.
        if self.detail != Detail::Terse && self.knowledge.all().next().is_some() {
            all.extend(instances::by_equations(formulas, hypothesis));
        }
        all
    }
}

/// Whether it is a predicate on a list. Its last round would say nothing of that list.
fn is_of_list(encoder: &Encoder, function: FunctionId) -> bool {
    let declared = &encoder.theory[function];
    declared.params.iter().any(|param| encoder.theory.library.list(param.ty).is_some())
        && declared.result == crate::ir::TypeId::BOOL
}
