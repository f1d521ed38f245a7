//! Keeps the largest set of claims that the checker can prove together.
//!
//! Each claim is tried with the others assumed. Those that fail are dropped, and those that leaned
//! on them are tried again (Flanagan and Leino's Houdini).

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::advice::Advisor;
use super::efforts::{by_models, by_patterns, shallowly};
use super::encoding::Encoding;
use super::knowledge::{Knowledge, Known};
use super::proposal::{Detail, Proposal, Purpose, Support};
use super::relevance::nearest;
use crate::checker::{About, Dialect, Form, Induction, Step, Theorem, Theory, Wording};
use crate::smt::formula::Expr;
use crate::smt::integers::bitwise_operators;
use crate::smt::solver::{Answer, Effort, Solver};

/// How many other claims the step of one may lean on, beside those that it always assumes.
const MOST_PREMISES: usize = 24;

/// One way to try a step.
struct Try {
    /// Whether it assumes the nearest claims too.
    is_wide: bool,
    detail: Detail,
    dialect: Dialect,
    effort: Effort,
}

const TRIES: &[Try] = &[
    Try {
        is_wide: false,
        detail: Detail::Terse,
        dialect: Dialect::Integers,
        effort: shallowly(80),
    },
    Try {
        is_wide: false,
        detail: Detail::Induction,
        dialect: Dialect::Integers,
        effort: by_patterns(80),
    },
    Try {
        is_wide: true,
        detail: Detail::Induction,
        dialect: Dialect::Integers,
        effort: by_patterns(80),
    },
    Try {
        is_wide: false,
        detail: Detail::Induction,
        dialect: Dialect::Integers,
        effort: by_models(320),
    },
    Try {
        is_wide: true,
        detail: Detail::Induction,
        dialect: Dialect::Exact,
        effort: by_patterns(80),
    },
];

/// For a claim that is seldom false.
const LAST_TRY: Try = Try {
    is_wide: true,
    detail: Detail::Induction,
    dialect: Dialect::Exact,
    effort: by_models(10),
};

pub struct Houdini<'a> {
    pub theory: &'a Theory<'a>,
    pub solver: &'a Solver<'a>,
    pub knowledge: &'a Knowledge,
}

/// One induction, which threads pose their queries in turn.
struct Run<'a> {
    houdini: &'a Houdini<'a>,
    proposals: &'a [Proposal],
    induction: Mutex<Induction<'a>>,
}

impl<'a> Houdini<'a> {
    /// What was proved of each proposal, in order.
    pub fn check(&self, proposals: &[Proposal]) -> Vec<Option<Known>> {
        let claims: Vec<_> = proposals.iter().map(|it| it.claim).collect();
        let encoder = Encoding::Summarised.for_claims(self.theory, self.knowledge);
        let Some(induction) = Induction::new(encoder, &claims) else {
            return vec![None; claims.len()];
        };
        let run = Run { houdini: self, proposals, induction: Mutex::new(induction) };
        match run.steps() {
            Ok(steps) => run.conclude(steps),
            // The others were stated of a round in that shape, so they start again without it.
            Err(failed_shape) => {
                let others = [&proposals[..failed_shape], &proposals[failed_shape + 1..]].concat();
                let mut known = self.check(&others);
                known.insert(failed_shape, None);
                known
            }
        }
    }
}

impl<'a> Run<'a> {
    fn induction(&self) -> MutexGuard<'_, Induction<'a>> {
        self.induction.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The steps of the claims that survive, or the position of a loop's shape that does not.
    fn steps(&self) -> Result<Vec<Step<usize>>, usize> {
        let mut alive: BTreeSet<usize> =
            (0..self.proposals.len()).filter(|&it| self.is_worth_checking(it)).collect();
        let mut steps: Vec<Option<Step<usize>>> = vec![None; self.proposals.len()];
        let is_plain: Vec<_> =
            self.induction().cases().iter().map(|case| case.step.failures.is_empty()).collect();
        loop {
            let stands = |at: usize| {
                is_plain[at]
                    || steps[at]
                        .as_ref()
                        .is_some_and(|it| it.used().iter().all(|it| alive.contains(it)))
            };
            let unsettled: Vec<usize> = alive.iter().copied().filter(|&at| !stands(at)).collect();
            if unsettled.is_empty() {
                return Ok(alive.into_iter().filter_map(|at| steps[at].take()).collect());
            }
            let tried: Vec<_> =
                unsettled.par_iter().with_max_len(1).map(|&at| self.step(at, &alive)).collect();
            for (at, step) in unsettled.into_iter().zip(tried) {
                let claim = self.proposals[at].claim;
                if step.is_none()
                    && claim.form == Form::Shape
                    && matches!(claim.about, About::Rounds(_))
                {
                    return Err(at);
                } else if step.is_none() {
                    alive.remove(&at);
                }
                steps[at] = step;
            }
        }
    }

    /// Whether the claim says of the current round what it says of the first. It is then of use
    /// only as a condition of others.
    fn is_constant(&self, at: usize) -> bool {
        let is_predicate = self.proposals[at].claim.form == Form::Holds;
        is_predicate
            && self.induction().cases()[at].of_rounds.is_some_and(|[first, now]| first == now)
    }

    /// An invariant that the loop cannot affect needs no weaker guess beside it.
    fn is_worth_checking(&self, at: usize) -> bool {
        let is_stronger =
            |&other: &usize| Some(self.proposals[other].claim) == self.proposals[at].unless;
        !(0..self.proposals.len()).filter(is_stronger).any(|it| self.is_constant(it))
    }

    fn step(&self, at: usize, alive: &BTreeSet<usize>) -> Option<Step<usize>> {
        let with_support = |support| {
            alive
                .iter()
                .copied()
                .filter(move |&it| it != at && self.proposals[it].support == support)
        };
        let always: Vec<_> = with_support(Support::Always).chain([at]).collect();
        let (goal, is_likely) =
            (self.induction().cases()[at].step.clone(), self.proposals[at].is_likely);
        let mut wide = None;
        for one in TRIES.iter().chain(is_likely.then_some(&LAST_TRY)) {
            if one.dialect == Dialect::Exact && !is_likely && !self.has_bitwise(&goal.failures) {
                continue;
            }
            let advisor = Advisor::new(self.houdini.knowledge, one.detail);
            let attempt = {
                let induction = &mut *self.induction();
                let nearest = || {
                    let premises: Vec<_> =
                        with_support(Support::IfNear).map(|it| induction.premise(at, it)).collect();
                    [
                        always.clone(),
                        nearest(
                            &mut induction.queries,
                            &goal.failures,
                            &goal.given,
                            &premises,
                            MOST_PREMISES,
                        ),
                    ]
                    .concat()
                };
                let assumed = if one.is_wide { wide.get_or_insert_with(nearest) } else { &always };
                induction.attempt_step(
                    at,
                    assumed,
                    Wording { advice: &advisor, dialect: one.dialect, every_axiom: false },
                )
            };
            match attempt.ask(self.houdini.solver, one.effort) {
                Ok(step) => return Some(step),
                Err(Answer::Failed(_)) => return None,
                Err(_) => {}
            }
        }
        None
    }

    fn has_bitwise(&self, formulas: &[Expr]) -> bool {
        !bitwise_operators(
            &self.induction().queries.encoder.values.formulas,
            formulas.iter().copied(),
        )
        .is_empty()
    }

    /// That a loop invariant holds of every first round, if that is likely and is not plain.
    fn start(&self, at: usize) -> Option<Step<usize>> {
        let (proposal, advisor) =
            (&self.proposals[at], Advisor::new(self.houdini.knowledge, Detail::Full));
        let is_likely = proposal.support == Support::Always && !self.is_constant(at);
        let is_plain = self.induction().cases()[at].start.as_ref()?.failures.is_empty();
        let wording = Wording { advice: &advisor, dialect: Dialect::Integers, every_axiom: false };
        let attempt =
            (is_likely && !is_plain).then(|| self.induction().attempt_start(at, wording))??;
        attempt.ask(self.houdini.solver, by_patterns(80)).ok()
    }

    fn conclude(&self, mut steps: Vec<Step<usize>>) -> Vec<Option<Known>> {
        let is_proved: Vec<_> =
            self.induction().conclude(&steps).iter().map(Option::is_some).collect();
        steps.par_extend(
            (0..self.proposals.len())
                .into_par_iter()
                .filter(|&at| is_proved[at])
                .filter_map(|at| self.start(at)),
        );
        let theorems = self.induction().conclude(&steps);
        let proved: Vec<_> = theorems.iter().flatten().map(Theorem::claim).collect();
        let known = |(at, theorem): (usize, Option<Theorem>)| {
            let (theorem, purpose) = (theorem?, self.proposals[at].purpose.clone());
            let conditions =
                self.proposals.iter().filter(|it| theorem.conditions().contains(&it.claim));
            let mut needs = Vec::new();
            for purpose in conditions.map(|it| &it.purpose).chain([&purpose]) {
                if let Purpose::Invariant { topic, needs: own } = purpose {
                    needs.extend(own.iter().chain([topic]));
                }
            }
            let is_outdone =
                self.proposals[at].unless.is_some_and(|stronger| proved.contains(&stronger));
            let is_of_use =
                matches!(purpose, Purpose::Hint(_)) || !(is_outdone || self.is_constant(at));
            is_of_use.then_some(Known { theorem, purpose, needs })
        };
        theorems.into_iter().enumerate().map(known).collect()
    }
}
