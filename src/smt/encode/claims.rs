//! Claims: facts about functions that stand in for them beside their correlations, and the
//! induction that checks such a fact.
//!
//! Any number of claims may be checked together, each assuming all the others. That is sound
//! because a claim is only ever assumed of an execution shorter than the one being checked.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::evaluate::OwnCalls;
use super::{Encoder, Outcome, Val};
use crate::ir::{FunctionId, Quantifier, Term, TypeId};
use crate::smt::formula::{Expr, Head};

/// What the two values of a claim are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum About {
    /// The tuple of a call's arguments, and its result.
    Result,
    /// The tuples of arguments with which a loop starts, and with which any of its rounds does.
    Rounds,
}

/// A relation between two values.
pub trait Claim: Send + Sync {
    fn state(&self, encoder: &mut Encoder, first: Val, later: Val) -> Stated;

    /// The invariant that it concludes, if any. A query about others may leave it out.
    fn topic(&self) -> Option<FunctionId> {
        None
    }

    /// The invariants that it takes for granted.
    fn needs(&self) -> Vec<FunctionId> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Stated {
    /// What is known of the calls that the claim itself makes. It is true whether or not the claim is.
    pub facts: Expr,
    pub holds: Expr,
}

impl Stated {
    pub fn implying(
        encoder: &mut Encoder,
        premises: &[Stated],
        conclusion: impl FnOnce(&mut Encoder) -> Stated,
    ) -> Stated {
        let conclusion = conclusion(encoder);
        let all = encoder.formulas.and(premises.iter().map(|premise| premise.holds));
        let facts = premises.iter().chain([&conclusion]).map(|stated| stated.facts);
        Stated {
            facts: encoder.formulas.and(facts),
            holds: encoder.formulas.implies(all, conclusion.holds),
        }
    }
}

impl From<Expr> for Stated {
    fn from(holds: Expr) -> Stated {
        Stated { facts: Expr::TRUE, holds }
    }
}

/// The claims that an encoder takes as true.
#[derive(Clone, Default)]
pub struct Claims(BTreeMap<(FunctionId, About), Vec<Arc<dyn Claim>>>);

impl Claims {
    pub fn add(&mut self, function: FunctionId, about: About, claim: Arc<dyn Claim>) {
        self.0.entry((function, about)).or_default().push(claim);
    }

    pub fn extend(&mut self, more: &Claims) {
        for (&key, claims) in &more.0 {
            self.0.entry(key).or_default().extend(claims.iter().cloned());
        }
    }

    pub fn has(&self, function: FunctionId, about: About) -> bool {
        self.0.contains_key(&(function, about))
    }
}

/// One step of an induction. A claim passes if, wherever `given` holds, it relates `first` to `next`.
#[derive(Clone, Copy, Debug)]
pub struct Induction {
    /// It includes the encoder's claims, of the current round or of the calls in the body.
    pub given: Expr,
    pub first: Val,
    /// The arguments of the round before `next`. For a result, `first` again.
    pub current: Val,
    pub next: Val,
}

impl Encoder<'_> {
    pub fn assuming(self, claims: Claims) -> Self {
        Encoder { claims: Arc::new(claims), ..self }
    }

    /// That every claim about the function holds of these values.
    pub(super) fn claimed(
        &mut self,
        function: FunctionId,
        about: About,
        first: Val,
        later: Val,
    ) -> Expr {
        let claims = self.claims.clone();
        let state = |claim: &Arc<dyn Claim>| {
            let Stated { facts, holds } = claim.state(self, first, later);
            let wanted = claim
                .topic()
                .map_or(Expr::TRUE, |topic| self.formulas.apply(Head::Topic(topic), &[]));
            let both = self.formulas.and([facts, holds]);
            self.formulas.implies(wanted, both)
        };
        let each: Vec<_> =
            claims.0.get(&(function, about)).into_iter().flatten().map(state).collect();
        self.formulas.and(each)
    }

    /// These invariants and all that the claims about them need; none if no claim has a topic.
    pub fn topics_for(
        &self,
        invariants: impl IntoIterator<Item = FunctionId>,
    ) -> Option<BTreeSet<FunctionId>> {
        let claims: Vec<_> =
            self.claims.0.values().flatten().map(|claim| (claim.topic(), claim.needs())).collect();
        claims.iter().find_map(|(topic, _)| *topic)?;
        let mut topics = BTreeSet::from_iter(invariants);
        loop {
            let wanted = claims
                .iter()
                .filter(|(topic, _)| topic.is_none_or(|topic| topics.contains(&topic)));
            let more: Vec<_> = wanted
                .flat_map(|(_, needs)| needs)
                .filter(|need| !topics.contains(need))
                .copied()
                .collect();
            if more.is_empty() {
                return Some(topics);
            }
            topics.extend(more);
        }
    }

    /// The universal quantifiers over `ty` that a pure predicate is a conjunction of, each only at
    /// the values that `within` picks. This goes by the predicate's text, so that it means the
    /// same whatever the arguments.
    pub fn test_where(
        &mut self,
        predicate: FunctionId,
        args: &[Val],
        ty: TypeId,
        within: &dyn Fn(&mut Encoder, Val) -> Expr,
    ) -> Stated {
        let Some(body) = &self.program[predicate].body else { return Expr::TRUE.into() };
        let scope = self.open(&self.outermost(predicate, args), OwnCalls::Ordinary);
        let (mut pending, mut parts) = (vec![body.result], Vec::new());
        while let Some(term) = pending.pop().filter(|_| parts.len() < body.terms.len()) {
            match body.terms[term] {
                Term::And(left, right) => pending.extend([right, left]),
                Term::Quantified(Quantifier::Forall, var, inner)
                    if body.terms.var_type(var) == ty =>
                {
                    parts.push(self.forall(body.terms.var_name(var), ty, |this, value| {
                        let (picked, holds) =
                            (within(this, value), this.eval_scalar(&scope.with(var, value), inner));
                        this.formulas.implies(picked, holds)
                    }));
                }
                // What follows a test of another kind may only make sense once that has passed.
                _ => break,
            }
        }
        Stated { facts: self.frame_finishes(&scope), holds: self.formulas.and(parts) }
    }

    /// The step for a function that has a body. For [`About::Rounds`] it must be a loop, and the
    /// claim must also relate `first` to itself.
    pub fn induction(&mut self, function: FunctionId, about: About) -> Induction {
        let args = self.arguments(function);
        let (start, first) =
            (self.outermost(function, &args), self.record(self.program[function].inputs, args));
        match self.plan.analyses.as_loop(function).filter(|_| about == About::Rounds) {
            Some(shape) => {
                let (round, reached) = self.some_round(&start, shape);
                let scope = self.open(&round, OwnCalls::Ignored);
                let (goes_on, next) = self.next_round(&scope, shape, shape.root);
                let given = [reached, goes_on, self.frame_finishes(&scope)];
                Induction {
                    given: self.formulas.and(given),
                    first,
                    current: self.record(self.type_of(first), round.args.to_vec()),
                    next,
                }
            }
            None => {
                let outcome = self.unfold(function, first);
                Induction { given: outcome.finishes, first, current: first, next: outcome.value }
            }
        }
    }

    /// The body of a function on a tuple of arguments, even if it is recursive.
    pub fn unfold(&mut self, function: FunctionId, args: Val) -> Outcome {
        let args = self.fields(args);
        let scope = self.open(&self.outermost(function, &args), OwnCalls::Ordinary);
        Outcome {
            value: self.eval(&scope, self.frames.body(&scope).result),
            finishes: self.frame_finishes(&scope),
        }
    }
}
