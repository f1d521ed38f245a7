//! Encoding again with some facts in hand, so that what they settle never reaches the solver.
//!
//! The formulas of a specialised encoder hold only of executions in which those facts are true.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Claims, Encoder};
use crate::ir::{FunctionId, TypeId};
use crate::smt::formula::{Expr, Head, Node, SymbolId, Var};

/// A larger formula is unlikely to be built again, and so is no use as a fact.
const LARGEST_FACT: usize = 64;

/// A leaf of a table that holds its own key wherever the guards hold, as in `procs[i].pid == i`.
#[derive(Clone, Debug)]
pub struct OwnKey {
    symbol: SymbolId,
    /// The symbol's arguments, of which `key` is one.
    vars: Vec<Var>,
    key: Expr,
    guards: Vec<Expr>,
    /// The record that the leaf is a field of, and which.
    pub(super) field: Option<(TypeId, usize)>,
}

/// What to take for granted, and how much to say.
#[derive(Clone, Default)]
pub struct Specialisation {
    /// Closed formulas. Every query must assert them.
    pub facts: Vec<Expr>,
    pub own_keys: Vec<OwnKey>,
    /// The most rounds of each loop that are written out, or none if it is to be summarised.
    pub rounds: BTreeMap<FunctionId, Option<u32>>,
    /// Whether to leave out what proofs seldom need: that a search stops at the first place where
    /// it can, and the bodies of recursive functions.
    pub terse: bool,
}

#[derive(Clone)]
pub(super) struct Specialised {
    pub choices: Specialisation,
    truths: FxHashMap<Expr, Expr>,
    pub idle: super::overwritten::IdleWrites,
    /// Whether a loop has been written out or summed that would otherwise have been summarised.
    pub has_gained: bool,
    /// The numbers with which each loop passes its bound.
    pub counters: BTreeMap<FunctionId, Vec<Expr>>,
}

impl Encoder<'_> {
    /// An encoder with the same symbols and values, which evaluates everything anew.
    pub fn specialised(&self, choices: Specialisation, claims: Claims) -> Self {
        let mut encoder = self.clone().assuming(claims);
        encoder.values.forget_parts();
        encoder.frames.forget_results();
        encoder.calls.clear();
        let (facts, has_gained) = (choices.facts.clone(), !choices.own_keys.is_empty());
        let (truths, idle, counters) = Default::default();
        encoder.specialised = Some(Specialised { choices, truths, idle, has_gained, counters });
        facts.into_iter().for_each(|fact| encoder.take_as_true(fact));
        encoder
    }

    pub(super) fn take_as_true(&mut self, fact: Expr) {
        let denial = self.formulas.not(fact);
        if let Some(specialised) = self.specialised.as_mut().filter(|_| fact.as_bool().is_none()) {
            specialised.truths.extend([(fact, Expr::TRUE), (denial, Expr::FALSE)]);
        }
    }

    /// Whether specialising has done more than simplify.
    pub fn has_gained(&self) -> bool {
        self.specialised.as_ref().is_some_and(|it| it.has_gained)
    }

    pub(super) fn note_gain(&mut self) {
        self.specialised.iter_mut().for_each(|it| it.has_gained = true);
    }

    pub(super) fn is_terse(&self) -> bool {
        self.specialised.as_ref().is_some_and(|it| it.choices.terse)
    }

    /// The truth value of the formula if a fact gives it one, and else the formula.
    pub(super) fn settled(&self, expr: Expr) -> Expr {
        self.specialised.as_ref().and_then(|it| it.truths.get(&expr).copied()).unwrap_or(expr)
    }

    /// The conjuncts of a closed formula that are fit to be facts: small, and about arguments only.
    pub fn facts_in(&self, formula: Expr) -> Vec<Expr> {
        let formulas = &self.formulas;
        let is_fit = |&conjunct: &Expr| {
            !formulas.is_quantified(conjunct)
                && conjunct.as_bool().is_none()
                && formulas.reachable([conjunct]).len() <= LARGEST_FACT
                && formulas.symbols_in([conjunct]).iter().all(|&symbol| self.is_of_argument(symbol))
        };
        let (mut pending, mut facts) = (vec![formula], Vec::new());
        while let Some(next) = pending.pop() {
            match formulas.matching(next, Head::And) {
                Some(conjuncts) => pending.extend(conjuncts.iter().rev()),
                None => facts.extend(Some(next).filter(is_fit)),
            }
        }
        facts
    }

    /// The leaves that a closed hypothesis equates with their own keys.
    pub fn own_keys_in(&mut self, hypothesis: Expr) -> Vec<OwnKey> {
        let conjuncts = self.formulas.conjuncts(hypothesis);
        conjuncts.into_iter().filter_map(|conjunct| self.own_key(conjunct)).collect()
    }

    fn own_key(&mut self, conjunct: Expr) -> Option<OwnKey> {
        let (bound, matrix) = self.formulas.prefix(conjunct);
        if bound.is_empty() || self.formulas.is_quantified(matrix) {
            return None;
        }
        let denied = self.formulas.not(matrix);
        let mut guards = match self.formulas.matching(denied, Head::And) {
            Some(operands) => operands.to_vec(),
            None => vec![denied],
        };
        let equation = self.formulas.not(guards.pop()?);
        let sides = self.formulas.matching(equation, Head::Equal)?;
        let is_var = |side: Expr| matches!(self.formulas.node(side), Node::Var(_));
        let (key, leaf) =
            if is_var(sides[0]) { (sides[0], sides[1]) } else { (sides[1], sides[0]) };
        let Node::Apply(Head::Symbol(symbol), args) = self.formulas.node(leaf).clone() else {
            return None;
        };
        let as_var = |&arg: &Expr| match *self.formulas.node(arg) {
            Node::Var(var) => Some(var),
            _ => None,
        };
        let vars: Vec<_> = args.iter().map(as_var).collect::<Option<_>>()?;
        let is_defined = args.contains(&key)
            && vars.len() == bound.len()
            && bound.iter().all(|(var, _)| vars.contains(var))
            && self.is_of_argument(symbol);
        if !is_defined {
            return None;
        }
        // Where the leaf is absent nothing reads it, so it may as well be the key there too.
        let presence = self.presence(symbol, &args);
        guards.retain(|guard| !presence.contains(guard));
        Some(OwnKey { symbol, vars, key, guards, field: self.as_field(symbol) })
    }

    /// The term for the leaf `symbol` at these keys.
    pub(super) fn leaf(&mut self, symbol: SymbolId, args: &[Expr]) -> Expr {
        let plain = self.formulas.apply(Head::Symbol(symbol), args);
        let mut own_keys = self.specialised.iter().flat_map(|it| &it.choices.own_keys);
        let Some(own) = own_keys.find(|own| own.symbol == symbol).cloned() else { return plain };
        let values: Vec<_> = own.vars.iter().copied().zip(args.iter().copied()).collect();
        let instance = |&guard: &Expr| {
            let guard = self.formulas.substitute(guard, &values);
            self.settled(guard)
        };
        let guards: Vec<_> = own.guards.iter().map(instance).collect();
        let (guard, key) = (self.formulas.and(guards), self.formulas.substitute(own.key, &values));
        self.formulas.ite(guard, key, plain)
    }
}
