//! The rule that turns claims into theorems.
//!
//! Claims are checked together, and each may assume all the others, but only of something smaller:
//!
//! | Claim | To be shown | Assumed |
//! |---|---|---|
//! | Contract | Of the body's result | Of each call that the body makes, where it makes it |
//! | Loop invariant | Of the next round | Of this round |
//! | Lemma | Of any values | Of the arguments of each call that its function makes of itself |
//!
//! Nowhere else is a claim under check assumed: not in an axiom, and not in a statement. The
//! encoder's strategy holds theorems alone.
//!
//! A loop invariant need not be shown of the first round. It is then a condition of its theorem,
//! and of each theorem that leans on it, so one proof serves every caller that can meet it.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::encoder::{self, Activation, Hypothesis};
use super::values::Val;
use super::{
    About, Attempt, Claim, Encoder, Evidence, Form, Goal, Premise, Queries, Step, Theorem, Wording,
};
use crate::ir::FunctionId;
use crate::smt::formula::Expr;
use crate::smt::split::{clauses, conjuncts};

/// What must be shown of one claim.
pub struct Case {
    pub claim: Claim,
    pub step: Arc<Goal>,
    /// For a loop invariant, that it holds of every first round.
    pub start: Option<Arc<Goal>>,
    /// For a loop invariant, what it says of the first round and of the current one.
    pub of_rounds: Option<[Expr; 2]>,
}

/// The values that the claims about one thing are stated of.
#[derive(Clone)]
struct Instance {
    first: Vec<Val>,
    current: Vec<Val>,
    /// The result, or the arguments of the next round.
    next: Vec<Val>,
    given: Vec<Expr>,
}

pub struct Induction<'t> {
    pub queries: Queries<'t>,
    cases: Vec<Case>,
    instances: Vec<Instance>,
    /// By what the goal is about, and the claim that is assumed.
    premises: FxHashMap<(About, usize), Vec<Expr>>,
}

impl<'t> Induction<'t> {
    /// None if some claim is not well formed.
    pub fn new(encoder: Encoder<'t>, claims: &[Claim]) -> Option<Self> {
        claims.iter().all(|claim| claim.is_well_formed(encoder.theory)).then_some(())?;
        let (mut queries, mut shared) = (Queries::new(encoder), FxHashMap::default());
        let (mut cases, mut instances) = (Vec::new(), Vec::new());
        for &claim in claims {
            let encoder = &mut queries.encoder;
            let mut new = || instance(encoder, claim, claims);
            let instance = match claim.about {
                About::Anything(_) => new(),
                about => shared.entry(about).or_insert_with(new).clone(),
            };
            cases.push(case(encoder, claim, &instance));
            instances.push(instance);
        }
        Some(Induction { queries, cases, instances, premises: FxHashMap::default() })
    }

    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// What the step of the claim at `own` may assume of the claim at `other`.
    pub fn premise(&mut self, own: usize, other: usize) -> Premise<usize> {
        let (about, assumed) = (self.cases[own].claim.about, self.cases[other].claim);
        let is_related = match (about, assumed.about) {
            (About::Calls(_), About::Calls(_)) => true,
            (About::Rounds(_), _) => about == assumed.about,
            _ => own == other,
        };
        let (encoder, instance) = (&mut self.queries.encoder, &self.instances[own]);
        let pieces = is_related.then(|| {
            self.premises
                .entry((about, other))
                .or_insert_with(|| assumption(encoder, about, instance, assumed))
                .clone()
        });
        Premise { source: other, label: "claim".into(), pieces: pieces.unwrap_or_default() }
    }

    /// A query for the step of a claim, which assumes these claims.
    pub fn attempt_step(
        &mut self,
        own: usize,
        assumed: &[usize],
        wording: Wording,
    ) -> Attempt<usize> {
        let premises: Vec<_> = assumed.iter().map(|&other| self.premise(own, other)).collect();
        let goal = &self.cases[own].step;
        goal.attempt(&mut self.queries, &goal.all(), &premises, wording)
    }

    pub fn attempt_start(&mut self, own: usize, wording: Wording) -> Option<Attempt<usize>> {
        let goal = self.cases[own].start.as_ref()?;
        Some(goal.attempt(&mut self.queries, &goal.all(), &[], wording))
    }

    /// A theorem for each claim whose step is among `steps`, as are those of all that it leans on.
    pub fn conclude(&self, steps: &[Step<usize>]) -> Vec<Option<Theorem>> {
        let closed: Vec<_> =
            self.cases.iter().map(|case| case.step.closed_by(&self.queries, steps)).collect();
        (0..self.cases.len()).map(|own| self.theorem(own, &closed, steps)).collect()
    }

    fn theorem(
        &self,
        own: usize,
        closed: &[Option<(Vec<usize>, Evidence)>],
        steps: &[Step<usize>],
    ) -> Option<Theorem> {
        let claim = self.cases[own].claim;
        let shapes =
            (0..self.cases.len()).filter(|&at| is_assumed_shape(self.cases[at].claim, claim.about));
        let mut needed = BTreeSet::from_iter(shapes.chain([own]));
        let mut pending = Vec::from_iter(needed.iter().copied());
        while let Some(next) = pending.pop() {
            pending.extend(closed[next].as_ref()?.0.iter().filter(|&&other| needed.insert(other)));
        }
        let (mut conditions, mut evidence) = (Vec::new(), Evidence::default());
        for at in needed {
            evidence.extend(&closed[at].as_ref()?.1);
            match self.cases[at].start.as_ref().map(|start| start.closed_by(&self.queries, steps)) {
                Some(Some((_, shown))) => evidence.extend(&shown),
                Some(None) => conditions.push(self.cases[at].claim),
                None => {}
            }
        }
        Some(Theorem::new(claim, conditions, evidence))
    }
}

/// The current round of a loop is built in the shapes that are under check for it. That is how they
/// are assumed, so every other claim about the loop leans on them.
fn is_assumed_shape(claim: Claim, about: About) -> bool {
    claim.form == Form::Shape && claim.about == about && matches!(about, About::Rounds(_))
}

fn instance(encoder: &mut Encoder, claim: Claim, all: &[Claim]) -> Instance {
    match claim.about {
        About::Calls(function) => {
            let (_, first) = encoder.parameters(function);
            let body = run_body(encoder, function, &first, None);
            Instance {
                first,
                current: Vec::new(),
                next: vec![body.value],
                given: vec![body.finishes],
            }
        }
        About::Rounds(function) => {
            let shape = encoder.theory.as_loop(function).expect("the claim is well formed");
            let (_, first) = encoder.parameters(function);
            let assumed =
                all.iter().filter(|&&it| is_assumed_shape(it, claim.about)).map(|it| it.statement);
            let (finishes, current) = encoder::some_round(
                encoder,
                &encoder.outermost(function, &first),
                shape,
                &Vec::from_iter(assumed),
            );
            let round = encoder::round(encoder, &current, shape);
            let next = round.next.map_or(current.args.to_vec(), |next| encoder.values.fields(next));
            Instance {
                first,
                current: current.args.to_vec(),
                next,
                given: vec![finishes, round.goes_on, round.finishes],
            }
        }
        About::Anything(_) => {
            let (_, first) = encoder.parameters(claim.statement);
            Instance { first, current: Vec::new(), next: Vec::new(), given: Vec::new() }
        }
    }
}

fn run_body(
    encoder: &mut Encoder,
    function: FunctionId,
    args: &[Val],
    hypothesis: Option<Hypothesis>,
) -> encoder::Outcome {
    Activation::new(encoder, encoder.outermost(function, args), hypothesis).run(encoder)
}

fn case(encoder: &mut Encoder, claim: Claim, instance: &Instance) -> Case {
    let name = &encoder.theory[claim.statement].name;
    let (says, mut start, mut of_rounds) = match claim.about {
        About::Calls(function) => (
            format!("each call of `{}` has this property: {name}", encoder.theory[function].name),
            None,
            None,
        ),
        About::Rounds(function) => (
            format!("a round of `{}` keeps this true: {name}", encoder.theory[function].name),
            None,
            None,
        ),
        About::Anything(_) => (name.clone(), None, None),
    };
    let (_, mut parts) = duties(encoder, claim, &instance.first, &instance.next);
    if let About::Rounds(function) = claim.about {
        let (at_first, at_start) = duties(encoder, claim, &instance.first, &instance.first);
        let (now, _) = encoder.state(claim, &[&instance.first[..], &instance.current].concat());
        let formulas = &mut encoder.values.formulas;
        let assumed = conjuncts(formulas, now);
        parts.retain(|part| !assumed.contains(part));
        let says = format!(
            "the first round of `{}` has this property: {name}",
            encoder.theory[function].name
        );
        (start, of_rounds) =
            (Some(Goal::new(formulas, says, Vec::new(), &at_start)), Some([at_first, now]));
    }
    let step = Goal::new(&mut encoder.values.formulas, says, instance.given.clone(), &parts);
    Case { claim, step, start, of_rounds }
}

/// What the claim says of these values, and the parts of showing that it is defined and true.
fn duties(encoder: &mut Encoder, claim: Claim, first: &[Val], later: &[Val]) -> (Expr, Vec<Expr>) {
    let (holds, is_defined) = encoder.state(claim, &[first, later].concat());
    (
        holds,
        [is_defined, holds]
            .into_iter()
            .flat_map(|it| conjuncts(&mut encoder.values.formulas, it))
            .collect(),
    )
}

/// The induction hypothesis that `assumed` gives to a goal about `about`.
fn assumption(
    encoder: &mut Encoder,
    about: About,
    instance: &Instance,
    assumed: Claim,
) -> Vec<Expr> {
    let whole = match about {
        About::Rounds(_) => {
            encoder.state(assumed, &[&instance.first[..], &instance.current].concat()).0
        }
        About::Calls(function) => {
            let of_call = |encoder: &mut Encoder, callee, args: &[Val], result| match assumed.about
            {
                About::Calls(own) if own == callee => {
                    encoder.state(assumed, &[args, &[result]].concat()).0
                }
                _ => Expr::TRUE,
            };
            run_body(encoder, function, &instance.first, Some(&of_call)).finishes
        }
        About::Anything(Some(along)) => {
            let (args, others) = instance.first.split_at(encoder.theory[along].params.len());
            let of_call = |encoder: &mut Encoder, callee, args: &[Val], _| match callee == along {
                true => encoder.state(assumed, &[args, others].concat()).0,
                false => Expr::TRUE,
            };
            run_body(encoder, along, args, Some(&of_call)).finishes
        }
        About::Anything(None) => Expr::TRUE,
    };
    clauses(&mut encoder.values.formulas, whole)
}
