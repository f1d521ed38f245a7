//! What a query says of the unknowns in it: one pass, after evaluation, to a bounded depth.
//!
//! Each fact is true of the call whatever the values of its variables. So it may be stated at the
//! terms to which the query applies the unknown, even under the query's own quantifiers.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::claim::{About, Theorem};
use super::encoder::activation::Activation;
use super::encoder::{Encoder, Summarised, loops, reads};
use super::values::{Place, Role, Val, Values, array_definition};
use crate::ir::FunctionId;
use crate::smt::formula::{Expr, Formulas};
use crate::smt::split::Witness;

/// Facts mention calls, which have facts in their turn. They are followed this far.
const DEEPEST: u32 = 4;
const MOST_OCCURRENCES: usize = 4_000;

/// Something true that a tactic wants said of a call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A contract of the function, or an invariant of the loop.
    Theorem(Theorem),
    /// A lemma, of these values.
    Lemma(Theorem, Vec<Val>),
    /// The result is what the body gives, with this many levels of recursion inlined.
    Unfolding(u32),
    /// The same for one level of a pure function, at these arguments and whatever their variables.
    Definition { args: Vec<Val>, triggers: Vec<Vec<Expr>> },
    /// The result of a pure loop is that of a round which does not go on.
    LastRound,
    /// The result of a pure function depends only on what the function reads.
    Congruence,
}

/// A call, as a query mentions it.
pub struct Occurrence<'a> {
    pub call: &'a Summarised,
    /// How many facts lead here from the formulas that were asked about.
    pub depth: u32,
    /// Whether it is outside every quantifier that it depends on.
    pub is_ground: bool,
    /// The calls that the query mentions before it, with the least depth of each.
    pub earlier: &'a [(Arc<Summarised>, u32)],
}

pub trait Advice: Sync {
    fn facts(&self, encoder: &mut Encoder, occurrence: &Occurrence) -> Vec<Fact>;

    /// Which of the axioms bear on the formulas.
    fn axioms(&self, _: &Values, axioms: &[Expr], _formulas: &[Expr]) -> Vec<Expr> {
        axioms.to_vec()
    }

    /// Terms at which to state a universal hypothesis, for a goal that has these witnesses.
    fn instances(&self, _: &mut Formulas, _hypothesis: Expr, _: &[Witness]) -> Vec<Vec<Expr>> {
        Vec::new()
    }
}

/// The facts of one query.
#[derive(Default)]
pub(super) struct Gathered {
    pub formulas: indexmap::IndexSet<Expr, rustc_hash::FxBuildHasher>,
    pub theorems: Vec<Theorem>,
    /// How many cuts they take for granted.
    pub rests_on: usize,
    /// The functions that unknowns stand in for.
    pub summarised: indexmap::IndexSet<FunctionId, rustc_hash::FxBuildHasher>,
    earlier: Vec<(Arc<Summarised>, u32)>,
    seen: FxHashSet<Expr>,
    occurrences: FxHashSet<(Place, Vec<Expr>)>,
    /// Each with the terms for the call's variables, and its depth. The shallowest come first.
    pending: VecDeque<(Place, Vec<Expr>, u32)>,
}

/// The formula of each fact, over the variables of its call.
pub(super) type Templates = FxHashMap<(Place, Fact), Expr>;

impl Gathered {
    /// Adds the facts about the unknowns in `roots`, and about those that the facts bring in.
    pub fn add(
        &mut self,
        encoder: &mut Encoder,
        templates: &mut Templates,
        advice: &dyn Advice,
        roots: &[Expr],
    ) {
        roots.iter().for_each(|&root| self.scan(encoder, root, None, 0));
        let mut advised = FxHashMap::default();
        while let Some((root, terms, depth)) = self.pending.pop_front() {
            let call = encoder.summarised()[&root].clone();
            self.rests_on = self.rests_on.max(call.rests_on);
            let is_ground =
                terms.iter().all(|&term| encoder.values.formulas.free(term).vars().is_empty());
            let occurrence = Occurrence { call: &call, depth, is_ground, earlier: &self.earlier };
            let facts = advised.entry((root, depth, is_ground));
            let facts = facts.or_insert_with(|| advice.facts(encoder, &occurrence));
            if !self.earlier.iter().any(|(other, _)| Arc::ptr_eq(other, &call)) {
                self.earlier.push((call.clone(), depth));
            }
            let mut formulas = vec![encoder.values.formulas.implies(call.guard, call.known)];
            for fact in facts.iter() {
                let new = || state(encoder, &call, fact).unwrap_or(Expr::TRUE);
                let formula = *templates.entry((root, fact.clone())).or_insert_with(new);
                if let Fact::Theorem(theorem) | Fact::Lemma(theorem, _) = fact
                    && formula != Expr::TRUE
                    && !self.theorems.contains(theorem)
                {
                    self.theorems.push(theorem.clone());
                }
                formulas.push(formula);
            }
            let values: Vec<_> = call.vars.iter().copied().zip(terms).collect();
            for formula in formulas {
                let instance = encoder.values.formulas.substitute(formula, &values);
                let instance = encoder.values.formulas.close(instance, &[]);
                if instance != Expr::TRUE && self.formulas.insert(instance) {
                    self.scan(encoder, instance, Some(&call), depth);
                }
            }
        }
    }

    /// Notes the unknowns in a formula, which is a fact about `source` if that is given.
    fn scan(
        &mut self,
        encoder: &mut Encoder,
        formula: Expr,
        source: Option<&Summarised>,
        depth: u32,
    ) {
        for part in encoder.values.formulas.unseen([formula], &mut self.seen) {
            let (formulas, unknowns) = (&encoder.values.formulas, &encoder.values.unknowns);
            let Some(place) = encoder.values.place_of(part) else { continue };
            let root = unknowns.root_of(place);
            match (unknowns.role(root), encoder.summarised().get(&root)) {
                (Role::Array, _) => {
                    let definition = array_definition(&mut encoder.values, root);
                    if self.formulas.insert(definition) {
                        self.scan(encoder, definition, source, depth);
                    }
                }
                (Role::Call, Some(call)) => {
                    self.summarised.insert(call.call.function);
                    let terms = formulas.node(part).operands()[..call.vars.len()].to_vec();
                    let is_own = |source: &Summarised| {
                        source.inputs.contains(&root) && !std::ptr::eq(source, &**call)
                    };
                    let depth = depth + u32::from(!source.is_none_or(is_own));
                    let has_room = depth <= DEEPEST && self.occurrences.len() < MOST_OCCURRENCES;
                    if has_room && self.occurrences.insert((root, terms.clone())) {
                        let position = self.pending.partition_point(|(.., other)| *other <= depth);
                        self.pending.insert(position, (root, terms, depth));
                    }
                }
                // The other side of a congruence has no facts of its own.
                (Role::Input, _) | (Role::Call, None) => {}
            }
        }
    }
}

/// None if the fact does not apply to the call.
fn state(encoder: &mut Encoder, call: &Summarised, fact: &Fact) -> Option<Expr> {
    let (theory, function) = (encoder.theory, call.call.function);
    let pure_result =
        call.result.filter(|_| theory[function].traits.is_pure() && call.round.is_none());
    let formula = match fact {
        Fact::Theorem(theorem) => of_theorem(encoder, call, theorem)?,
        Fact::Lemma(theorem, args) => {
            let claim = theorem.claim();
            (matches!(claim.about, About::Anything(_)) && fits(encoder, claim.statement, args))
                .then_some(())?;
            let (holds, _) = encoder.state(claim, [args, &[]]);
            return Some(encoder.values.formulas.close(holds, &call.vars));
        }
        &Fact::Unfolding(levels) => {
            let result = call.result.filter(|_| theory[function].traits.deterministic)?;
            let mut unfolded = call.call.clone();
            unfolded.setting.unfoldings = levels;
            let body = Activation::new(encoder, unfolded, None).run(encoder);
            let same = encoder.values.equal(result, body.value);
            encoder.values.formulas.and([body.finishes, same])
        }
        Fact::Definition { args, triggers } => {
            pure_result.filter(|_| fits(encoder, function, args))?;
            let named = encoder.call(function, args).value;
            let body =
                Activation::new(encoder, encoder.outermost(function, args), None).run(encoder);
            let same = encoder.values.equal(named, body.value);
            let same = encoder.values.formulas.triggered(same, triggers);
            return Some(encoder.values.formulas.close(same, &[]));
        }
        Fact::LastRound => {
            let (result, shape) = (pure_result?, theory.as_loop(function)?);
            let last = loops::last_round(encoder, &call.call, shape);
            let same = encoder.values.equal(result, last.value);
            encoder.values.formulas.and([last.finishes, same])
        }
        Fact::Congruence => reads::congruence(encoder, call, pure_result?),
    };
    Some(encoder.values.formulas.implies(call.guard, formula))
}

fn fits(encoder: &Encoder, function: FunctionId, args: &[Val]) -> bool {
    let params = encoder.theory[function].params.iter().map(|param| param.ty);
    params.eq(args.iter().map(|&arg| encoder.values.type_of(arg)))
}

fn of_theorem(encoder: &mut Encoder, call: &Summarised, theorem: &Theorem) -> Option<Expr> {
    let later = match theorem.claim().about {
        About::Calls(function) if function == call.call.function => vec![call.result?],
        About::Rounds(function) if function == call.call.function => call.round.clone()?,
        _ => return None,
    };
    let mut conditions = Vec::new();
    for &condition in theorem.conditions() {
        let (holds, is_defined) = encoder.state(condition, [&call.call.args; 2]);
        let met = encoder.values.formulas.and([is_defined, holds]);
        conditions.extend(Some(met).filter(|met| !call.established.contains(met)));
    }
    let (holds, _) = encoder.state(theorem.claim(), [&call.call.args, &later]);
    let conditions = encoder.values.formulas.and(conditions);
    Some(encoder.values.formulas.implies(conditions, holds))
}
