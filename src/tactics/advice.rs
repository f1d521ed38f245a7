//! Which facts a query states of the calls in it.

use std::collections::BTreeSet;

use super::knowledge::Known;
use super::{Knowledge, Purpose, lists, sum};
use crate::checker::values::layout::is_made_of_scalars;
use crate::checker::{About, Advice, Encoder, Fact, Form, Occurrence};
use crate::ir::FunctionId;

/// Theorems are stated of calls up to this depth, and recursion is unfolded above it.
const DEEPEST: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Without what proofs seldom need: that a search stops at the first match, what a loop that only
    /// computes a small value gives, and the bodies of recursive functions.
    Terse,
    Full,
    /// With the body of `sum` too, as the step of an induction needs.
    Induction,
}

#[derive(Clone, Copy)]
pub struct Advisor<'a> {
    pub knowledge: &'a Knowledge,
    pub detail: Detail,
    /// If given, theorems about the system's other invariants are left out.
    pub topics: Option<&'a BTreeSet<FunctionId>>,
}

impl<'a> Advisor<'a> {
    pub fn new(knowledge: &'a Knowledge, detail: Detail) -> Self {
        Advisor { knowledge, detail, topics: None }
    }

    fn wants(&self, known: &Known) -> bool {
        let claim = known.theorem.claim();
        claim.form == Form::Holds
            && !matches!(claim.about, About::Anything(_))
            && (known.purpose != Purpose::Detail || self.detail != Detail::Terse)
            && known.topic().zip(self.topics).is_none_or(|(topic, wanted)| wanted.contains(&topic))
    }
}

impl Advice for Advisor<'_> {
    fn facts(&self, encoder: &mut Encoder, occurrence: &Occurrence) -> Vec<Fact> {
        let (theory, call) = (encoder.theory, occurrence.call);
        let (function, declared, is_terse) =
            (call.function(), &theory[call.function()], self.detail == Detail::Terse);
        if let Some(&list) = theory.library.lists.iter().find(|list| list.member == function) {
            return lists::member_definitions(encoder, list);
        }
        let mut facts = Reading.facts(encoder, occurrence);
        if function == theory.library.sum {
            facts.extend(sum::facts(&mut encoder.values, self.knowledge, occurrence, self.detail));
            return facts;
        }
        let known = self
            .knowledge
            .of(function)
            .iter()
            .filter(|it| occurrence.depth <= DEEPEST && self.wants(it));
        facts.extend(known.map(|it| Fact::Theorem(it.theorem.clone())));
        if call.is_round() || !declared.traits.recursive {
            return facts;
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
}

/// Whether it is a predicate on one list. Its last round would say nothing of that list.
fn is_of_list(encoder: &Encoder, function: FunctionId) -> bool {
    let declared = &encoder.theory[function];
    matches!(&declared.params[..], [only] if encoder.theory.library.list(only.ty).is_some())
        && declared.result == crate::ir::TypeId::BOOL
}

/// Says only what each call reads.
pub struct Reading;

impl Advice for Reading {
    fn facts(&self, encoder: &mut Encoder, Occurrence { call, .. }: &Occurrence) -> Vec<Fact> {
        let declared = &encoder.theory[call.function()];
        // A function of scalars alone is one unknown already.
        let takes_more =
            declared.params.iter().any(|param| !is_made_of_scalars(encoder.values.types, param.ty));
        Vec::from_iter((takes_more && !call.is_inlined()).then_some(Fact::Congruence))
    }
}
