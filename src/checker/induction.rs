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

use super::claim::{About, Claim, Evidence, Form, Theorem};
use super::encoder::activation::{Activation, Hypothesis};
use super::encoder::state::Outcome;
use super::encoder::{Encoder, Summarised, loops};
use super::goal::{Attempt, Goal, Step};
use super::query::{Premise, Queries, Wording};
use super::values::Val;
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
pub(super) struct Instance {
    first: Vec<Val>,
    current: Vec<Val>,
    /// The result, or the arguments of the next round.
    next: Vec<Val>,
    /// What every goal may assume, and what a step may as well.
    pub context: Expr,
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
            let mut new = || Instance::new(encoder, claim, claims);
            let instance = match claim.about {
                About::Anything(_) => new(),
                about => shared.entry(about).or_insert_with(new).clone(),
            };
            cases.push(instance.case(encoder, claim));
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
            let new = || instance.assumption(encoder, about, assumed);
            self.premises.entry((about, other)).or_insert_with(new).clone()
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

impl Instance {
    fn new(encoder: &mut Encoder, claim: Claim, all: &[Claim]) -> Instance {
        let (current, mut next, mut given, context) =
            (Vec::new(), Vec::new(), Vec::new(), Expr::TRUE);
        let (_, first) = match claim.about {
            About::Rounds(function) => {
                let shapes = all.iter().filter(|&&it| is_assumed_shape(it, claim.about));
                let call = loops::any_call(
                    encoder,
                    function,
                    &Vec::from_iter(shapes.map(|it| it.statement)),
                );
                // Its conditions and its start have to hold even of a call that does not finish.
                let mut instance = Instance::of_rounds(encoder, &call, Expr::TRUE);
                instance.given.insert(0, std::mem::replace(&mut instance.context, Expr::TRUE));
                return instance;
            }
            About::Calls(function) => encoder.parameters(function),
            About::Anything(_) => encoder.parameters(claim.statement),
        };
        if let About::Calls(function) = claim.about {
            let body = run_body(encoder, function, &first, None);
            (next, given) = (vec![body.value], vec![body.finishes]);
        }
        Instance { first, current, next, context, given }
    }

    /// Any round of a call of a loop, where the call finishes and `assuming` holds.
    pub fn of_rounds(encoder: &mut Encoder, call: &Summarised, assuming: Expr) -> Instance {
        let shape = encoder.theory.as_loop(call.call.function).expect("only a loop has rounds");
        let (current, round) = loops::some_round(encoder, call, shape);
        let next = round.next.map_or(current.clone(), |next| encoder.values.fields(next));
        let context = encoder.values.formulas.and([assuming, call.guard]);
        let (first, given) = (call.call.args.to_vec(), vec![round.goes_on, round.finishes]);
        Instance { first, current, next, context, given }
    }

    pub fn case(&self, encoder: &mut Encoder, claim: Claim) -> Case {
        let theory = encoder.theory;
        let says = |what: &str| match (claim.about.function(), &theory[claim.statement].name) {
            (Some(function), name) => {
                format!("{what} `{}` this holds: {name}", theory[function].name)
            }
            (None, name) => name.clone(),
        };
        let (mut parts, mut start, mut of_rounds) =
            (self.duties(encoder, claim, &self.next).1, None, None);
        if let About::Rounds(_) = claim.about {
            let (at_first, at_start) = self.duties(encoder, claim, &self.first);
            let (now, _) = encoder.state(claim, [&self.first, &self.current]);
            let formulas = &mut encoder.values.formulas;
            let assumed = conjuncts(formulas, now);
            parts.retain(|part| !assumed.contains(part));
            start =
                Some(Goal::new(formulas, says("at the start of"), vec![self.context], &at_start));
            of_rounds = Some([at_first, now]);
        }
        let says =
            says(if start.is_some() { "after one more round of" } else { "of each call of" });
        let given = [&[self.context], &self.given[..]].concat();
        Case {
            claim,
            step: Goal::new(&mut encoder.values.formulas, says, given, &parts),
            start,
            of_rounds,
        }
    }

    /// What the claim says of these later values, and the parts of showing that it is defined and true.
    fn duties(&self, encoder: &mut Encoder, claim: Claim, later: &[Val]) -> (Expr, Vec<Expr>) {
        let (holds, is_defined) = encoder.state(claim, [&self.first, later]);
        (holds, [is_defined, holds].map(|it| conjuncts(&mut encoder.values.formulas, it)).concat())
    }

    /// The induction hypothesis that `assumed` gives to a goal about `about`.
    fn assumption(&self, encoder: &mut Encoder, about: About, assumed: Claim) -> Vec<Expr> {
        let Some(function) = about.function() else { return Vec::new() };
        let (args, others) = self.first.split_at(encoder.theory[function].params.len());
        let of_call = |encoder: &mut Encoder, callee, args: &[Val], result| match assumed.about {
            About::Calls(own) if own == callee => encoder.state(assumed, [args, &[result]]).0,
            About::Anything(_) if function == callee => encoder.state(assumed, [args, others]).0,
            _ => Expr::TRUE,
        };
        let whole = match about {
            About::Rounds(_) => encoder.state(assumed, [&self.first, &self.current]).0,
            _ => run_body(encoder, function, args, Some(&of_call)).finishes,
        };
        clauses(&mut encoder.values.formulas, whole)
    }
}

fn run_body(
    encoder: &mut Encoder,
    of: FunctionId,
    args: &[Val],
    assumed: Option<Hypothesis>,
) -> Outcome {
    Activation::new(encoder, encoder.outermost(of, args), assumed).run(encoder)
}
