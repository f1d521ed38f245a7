//! Cuts: what is proved at some point of an operation, and assumed after it.
//!
//! The values of a verification condition rest on some cuts, which every proof then needs. Any other
//! cut is an invariant of one call of a loop. It is proved in its place, so it may use what is known
//! there. That is the rule of `induction.rs`, with a context:
//!
//! | Goal | May assume |
//! |---|---|
//! | The start | The invariants before; the loops beside it that were opened earlier, as ended; the loop around it, in its round; and all that the start of that one may |
//! | The step | The same; the loop itself, in its round; and the loops inside it, as ended |
//!
//! A loop's round is made of unknowns that are new when it is opened. So nothing that its start may
//! assume speaks of that round, and the step holds of every round. That needs no order of execution:
//! a tactic may open any call anywhere, and under any assumption.

use std::collections::BTreeSet;
use std::iter::successors;
use std::sync::Arc;

use super::claim::{About, Claim, Form, Hypothesis, Support};
use super::encoder::Summarised;
use super::goal::{Goal, Step};
use super::induction::Instance;
use super::query::Queries;
use super::values::Place;
use crate::ir::FunctionId;
use crate::smt::formula::Expr;
use crate::smt::split::clauses;

#[derive(Clone)]
pub struct Cut {
    /// What must be shown: one goal, or the start and the step of a loop invariant.
    pub goals: Vec<Arc<Goal>>,
    /// The loop that it is about, if any.
    pub function: Option<FunctionId>,
    /// For a loop invariant, the claim and the number of its opened loop.
    pub invariant: Option<(Claim, usize)>,
    /// What it says of that loop's first round, of its current one, and once it has ended.
    pub of_rounds: [Expr; 3],
    pub(super) steps: Vec<Step<Hypothesis>>,
}

/// One call of a loop, with a round of it.
#[derive(Clone)]
struct Opened {
    call: Arc<Summarised>,
    within: Option<usize>,
    instance: Instance,
}

#[derive(Default)]
pub struct Cuts {
    pub(super) all: Vec<Cut>,
    loops: Vec<Opened>,
    is_copy: bool,
}

/// A step names cuts by their positions, so a copy takes no new ones.
impl Clone for Cuts {
    fn clone(&self) -> Cuts {
        Cuts { all: self.all.clone(), loops: self.loops.clone(), is_copy: true }
    }
}

impl Cuts {
    pub fn all(&self) -> &[Cut] {
        &self.all
    }

    /// Adds a cut that every proof needs.
    pub(super) fn require(&mut self, goal: Arc<Goal>, function: Option<FunctionId>) {
        let (goals, of_rounds) = (vec![goal], [Expr::TRUE; 3]);
        self.all.push(Cut { goals, function, invariant: None, of_rounds, steps: Vec::new() });
    }

    /// Opens the loop whose last round has this root, and gives its number. What is proved of it
    /// will hold where `assuming` does. None unless that and the call are closed.
    pub(super) fn open(
        &mut self,
        queries: &mut Queries,
        root: Place,
        within: Option<usize>,
        assuming: Expr,
    ) -> Option<usize> {
        let (call, encoder) =
            (queries.encoder.summarised().get(&root)?.clone(), &mut queries.encoder);
        let is_closed =
            call.vars.is_empty() && encoder.values.formulas.free(assuming).vars().is_empty();
        (is_closed && call.round.is_some() && within < Some(self.loops.len())).then_some(())?;
        self.loops.push(Opened {
            instance: Instance::of_rounds(encoder, &call, assuming),
            call,
            within,
        });
        Some(self.loops.len() - 1)
    }

    /// Adds a cut for an invariant of an opened loop, and gives its position.
    pub(super) fn propose(
        &mut self,
        queries: &mut Queries,
        at: usize,
        claim: Claim,
    ) -> Option<usize> {
        let (Opened { call, instance, .. }, encoder) = (self.loops.get(at)?, &mut queries.encoder);
        let fits = claim.about == About::Rounds(call.call.function) && claim.form == Form::Holds;
        (fits && !self.is_copy && claim.is_well_formed(encoder.theory)).then_some(())?;
        let (case, rounds) =
            (instance.case(encoder, claim), [&call.call.args[..], call.round.as_ref()?]);
        let (at_last, [first, now]) = (encoder.state(claim, rounds).0, case.of_rounds?);
        let formulas = &mut encoder.values.formulas;
        let pieces = clauses(formulas, at_last);
        let at_last = formulas.and(pieces);
        let ended = formulas.implies(instance.context, at_last);
        let (goals, function) = (vec![case.start?, case.step], Some(call.call.function));
        let (invariant, of_rounds) = (Some((claim, at)), [first, now, ended]);
        self.all.push(Cut { goals, function, invariant, of_rounds, steps: Vec::new() });
        Some(self.all.len() - 1)
    }

    /// Whether this goal of this cut may assume the hypothesis. With no cut, an obligation's goal is meant.
    pub fn may_assume(&self, goal: Option<(usize, usize)>, hypothesis: Hypothesis) -> bool {
        let loop_of = |cut: usize| Some(self.all.get(cut)?.invariant?.1);
        let around = |at: &usize| self.loops[*at].within;
        let (other, is_round) = match hypothesis {
            Hypothesis::Before(_) => return true,
            Hypothesis::After(_) => return goal.is_none(),
            Hypothesis::Ended(cut) => (loop_of(cut), false),
            Hypothesis::Round(cut) => (loop_of(cut), true),
        };
        let Some(other) = other else { return false };
        let Some((cut, goal)) = goal else { return !is_round && around(&other).is_none() };
        let in_step = loop_of(cut).filter(|_| goal == 1);
        let mut outward = successors(loop_of(cut), around);
        if is_round {
            in_step == Some(other) || outward.any(|own| around(&own) == Some(other))
        } else {
            (in_step.is_some() && in_step == around(&other))
                || outward.any(|own| around(&own) == around(&other) && other < own)
        }
    }

    /// Adds all that its cuts rest on, and those that every proof needs. None if one is not shown.
    pub(super) fn complete(&self, queries: &Queries, mut support: Support) -> Option<Support> {
        let required = (0..self.all.len()).filter(|&at| self.all[at].invariant.is_none());
        let mut pending =
            Vec::from_iter(support.hypotheses.iter().filter_map(|it| it.cut()).chain(required));
        let mut needed = BTreeSet::new();
        while let Some(next) = pending.pop() {
            for goal in self.all[next].goals.iter().filter(|_| !needed.contains(&next)) {
                let (used, evidence) = goal.closed_by(queries, &self.all[next].steps)?;
                pending.extend(used.iter().filter_map(|it| it.cut()));
                support.hypotheses.extend(used);
                support.evidence.extend(&evidence);
            }
            needed.insert(next);
        }
        for cut in needed.into_iter().map(|at| &self.all[at]) {
            match cut.invariant {
                Some((claim, _)) => support.loop_invariants.push(claim),
                None => support.cuts.push(cut.goals[0].says.clone()),
            }
        }
        Some(support)
    }
}
