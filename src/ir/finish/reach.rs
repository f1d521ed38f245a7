//! The conditions under which lazy evaluation gets to a call.

use std::collections::BTreeMap;

use crate::ir::{Body, Builder, EffectKind, FunctionId, Quantifier, Term, TermId, Types, VarId};

/// A call, with the condition under which it is evaluated. The condition is safe to evaluate, and
/// has free variables only if the call has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reached {
    pub call: TermId,
    pub when: TermId,
}

/// The calls of `wanted` functions that no effect lists, operands first. Their conditions are
/// added to the body's terms.
pub(super) fn unlisted_calls(
    types: &mut Types,
    body: &mut Body,
    wanted: impl Fn(FunctionId) -> bool,
) -> Vec<Reached> {
    let terms = &mut body.terms;
    let is_wanted = |term| matches!(terms[term], Term::Call { callee, .. } if wanted(callee));
    let mut sought: Vec<bool> = terms.ids().map(is_wanted).collect();
    for effect in &body.effects {
        if let EffectKind::Call(call) = effect.kind {
            sought[call.index()] = false;
        }
    }
    if !sought.contains(&true) {
        return Vec::new();
    }
    let mut leads = sought.clone();
    for term in terms.ids() {
        leads[term.index()] |= terms[term].operands().any(|operand| leads[operand.index()]);
    }

    let span = terms.span(body.result);
    let mut walk = Walk { builder: Builder { types, terms, span }, sought, leads };
    let always = walk.builder.bool(true);
    let mut pending = Pending::new();
    walk.arrive(&mut pending, body.result, always);
    for effect in &body.effects {
        walk.arrive(&mut pending, effect.when, always);
        walk.arrive(&mut pending, effect.kind.operand(), effect.when);
    }
    let (mut calls, _) = walk.spread(pending, None);
    calls.sort_by_key(|reached| reached.call);
    calls
}

/// Terms yet to be entered, each with the condition under which something evaluates it.
type Pending = BTreeMap<TermId, TermId>;

struct Walk<'a> {
    builder: Builder<'a>,
    sought: Vec<bool>,
    /// Whether a term is or contains a sought call.
    leads: Vec<bool>,
}

impl Walk<'_> {
    fn arrive(&mut self, pending: &mut Pending, term: TermId, when: TermId) {
        if self.leads[term.index()] {
            let either = pending.get(&term).map_or(when, |&known| self.builder.or(known, when));
            pending.insert(term, either);
        }
    }

    fn arrive_if(&mut self, pending: &mut Pending, term: TermId, when: TermId, guard: TermId) {
        if self.leads[term.index()] {
            let both = self.builder.and(when, guard);
            self.arrive(pending, term, both);
        }
    }

    /// Hands conditions down from users to operands. Under a binder, the terms that do not
    /// depend on its variable are not entered but returned, for the walk outside it.
    fn spread(&mut self, mut pending: Pending, bound: Option<VarId>) -> (Vec<Reached>, Pending) {
        let (mut calls, mut outside) = (Vec::new(), Pending::new());
        while let Some((term, when)) = pending.pop_last() {
            self.builder.span = self.builder.terms.span(term);
            if let Some(var) = bound
                && !self.builder.terms.free_vars(term).contains(&var)
            {
                outside.insert(term, self.builder.quantify(Quantifier::Exists, var, when));
                continue;
            }
            if self.sought[term.index()] {
                calls.push(Reached { call: term, when });
            }
            match self.builder.terms[term].clone() {
                Term::Ite(test, then, otherwise) => {
                    let fails = self.builder.not(test);
                    self.arrive(&mut pending, test, when);
                    self.arrive_if(&mut pending, then, when, test);
                    self.arrive_if(&mut pending, otherwise, when, fails);
                }
                Term::And(left, right) => {
                    self.arrive(&mut pending, left, when);
                    self.arrive_if(&mut pending, right, when, left);
                }
                Term::Or(left, right) => {
                    let fails = self.builder.not(left);
                    self.arrive(&mut pending, left, when);
                    self.arrive_if(&mut pending, right, when, fails);
                }
                Term::Lambda(var, body) | Term::Quantified(_, var, body) => {
                    let start = Pending::from([(body, self.builder.bool(true))]);
                    let (inner, escaped) = crate::ir::deep(|| self.spread(start, Some(var)));
                    for Reached { call, when: guard } in inner {
                        calls.push(Reached { call, when: self.builder.and(when, guard) });
                    }
                    for (operand, guard) in escaped {
                        self.arrive_if(&mut pending, operand, when, guard);
                    }
                }
                strict => {
                    strict.operands().for_each(|operand| self.arrive(&mut pending, operand, when));
                }
            }
        }
        (calls, outside)
    }
}
