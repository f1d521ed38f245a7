//! The attempts of one pass on one obligation, and what is left of its goal after them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::encoded::{Move, Shared};
use super::table::{Attempt, Choice, Pass, QUICK};
use crate::checker::{self, Dialect, Goal, Hypothesis, Proof, Step};
use crate::obligation::{Obligation, Subject};
use crate::smt::formula::Expr;
use crate::smt::integers::bitwise_operators;
use crate::smt::solver::{Answer, Solver};
use crate::smt::split::factor;
use crate::tactics::{Detail, Knowledge};

/// How many of the nearest invariants go with lemmas.
const NEAREST_WITH_LEMMAS: usize = 6;

/// Past this many bytes, a query with summaries and every invariant only uses up its effort.
const LONGEST_WITH_EVERYTHING: usize = 100_000;

/// Why an obligation is not proved yet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    /// The solver broke, and is not asked again.
    pub failure: Option<String>,
    /// The whole query has a model, which took this share of the resource limit.
    pub satisfiable: Option<u64>,
    pub gave_up: String,
}

/// What an attempt on an obligation has to go by.
#[derive(Clone, Copy)]
pub struct Context<'a, 't> {
    pub solver: &'a Solver<'a>,
    pub knowledge: &'a Knowledge,
    pub encoded: &'a Shared<'t>,
    pub obligation: Obligation,
    /// Whether the goal may be long: some call is not inlined, or the state has a shape.
    pub is_inexact: bool,
    /// The hypotheses that served the same invariant under other subjects.
    pub lessons: &'a [Hypothesis],
    /// Those that served several other invariants under this subject.
    pub staples: &'a [Hypothesis],
    /// The invariants that are proved of the state afterwards.
    pub lemmas: &'a [usize],
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

/// How far one obligation has got in one encoding.
#[derive(Default)]
pub struct Progress {
    pub obstacle: Obstacle,
    /// How many queries it has taken.
    pub work: usize,
    /// The moves that have ruled out failures.
    pub moves: Vec<Move>,
    steps: Vec<Step<Hypothesis>>,
    /// The failures that are left, in sets to be ruled out together; none before the first attempt.
    parts: Option<Vec<Vec<usize>>>,
    tried: Vec<Move>,
    is_long: Option<bool>,
}

impl Progress {
    /// With more theorems, what has failed may succeed.
    pub fn reconsider(&mut self) {
        self.tried.clear();
        self.obstacle.satisfiable = None;
    }

    pub fn is_long(&mut self, context: &Context) -> bool {
        *self.is_long.get_or_insert_with(|| {
            context.is_inexact
                && context.encoded.lock().is_long(context.obligation.invariant, context.knowledge)
        })
    }

    pub fn run(&mut self, context: &Context, pass: &Pass) -> Option<Proof> {
        let mut pending = self.parts.take().unwrap_or_else(|| self.first_parts(context, pass));
        let (attempts, mut left) =
            (if self.is_long(context) { pass.if_long } else { pass.attempts }, Vec::new());
        while let Some(part) = pending.pop() {
            // One part that resists the most effort decides; the others need not use it up too.
            if self.is_stuck() || (pass.splits && !left.is_empty()) {
                left.push(part);
            } else if pass.splits && part.len() > 1 {
                pending.extend(part.into_iter().rev().map(|failure| vec![failure]));
            } else if !self.rule_out(context, pass, &part, attempts) {
                left.push(part);
            }
        }
        left.reverse();
        self.parts.insert(left).is_empty().then(|| self.conclude(context))?
    }

    pub fn conclude(&self, context: &Context) -> Option<Proof> {
        context.encoded.lock().condition.conclude(context.obligation.invariant, &self.steps)
    }

    pub fn is_stuck(&self) -> bool {
        self.obstacle.failure.is_some() || self.obstacle.satisfiable.is_some()
    }

    /// What one quick attempt leaves, grouped by the bitwise operators in it. Some groups need their
    /// meaning, and others are far easier without.
    fn first_parts(&mut self, context: &Context, pass: &Pass) -> Vec<Vec<usize>> {
        let mut groups: Vec<(_, Vec<usize>)> = Vec::new();
        let mut encoded = context.encoded.lock();
        let goal = encoded.condition.goal(context.obligation.invariant);
        let formulas = &mut encoded.condition.queries.encoder.values.formulas;
        for (failure, rest) in factor(formulas, &goal.failures).1.into_iter().enumerate() {
            let operators = bitwise_operators(formulas, [rest]);
            match groups.iter_mut().find(|(same, _)| *same == operators) {
                Some((_, part)) => part.push(failure),
                None => groups.push((operators, vec![failure])),
            }
        }
        drop(encoded);
        if groups.len() > 1 && self.rule_out(context, pass, &goal.all(), &QUICK.attempts[..1]) {
            return Vec::new();
        }
        groups.into_iter().map(|(_, part)| part).collect()
    }

    fn rule_out(
        &mut self,
        context: &Context,
        pass: &Pass,
        failures: &[usize],
        attempts: &[Attempt],
    ) -> bool {
        for attempt in attempts {
            let is_by_bits =
                attempt.dialect != Dialect::Integers && attempt.choice != Choice::Everything;
            if self.is_stuck()
                || (context.should_stop)()
                || (is_by_bits && !has_bitwise(context, pass, failures))
            {
                continue;
            }
            if let Some(chosen) = choose(context, pass, failures, attempt)
                && self.make(context, chosen)
            {
                return true;
            }
        }
        false
    }

    /// Whether the move rules out its failures.
    pub fn make(&mut self, context: &Context, chosen: Move) -> bool {
        if self.tried.contains(&chosen) {
            return false;
        }
        let attempt = context.encoded.lock().attempt(
            context.obligation.invariant,
            &chosen,
            context.knowledge,
        );
        if context.is_inexact
            && chosen.topics.is_none()
            && attempt.posed().query.text.len() > LONGEST_WITH_EVERYTHING
        {
            return false;
        }
        let outcome = attempt.ask(context.solver, chosen.effort);
        self.note(chosen, &attempt, outcome)
    }

    /// Takes in the solver's answer, and says whether it is a step.
    pub fn note(
        &mut self,
        chosen: Move,
        attempt: &checker::Attempt<Hypothesis>,
        outcome: Result<Step<Hypothesis>, Answer>,
    ) -> bool {
        self.work += 1;
        match outcome {
            Ok(step) => {
                self.steps.push(step);
                self.moves.push(chosen);
                return true;
            }
            Err(Answer::Sat(_)) if chosen.topics.is_none() && !attempt.posed().restated => {
                self.obstacle.satisfiable = Some(chosen.effort.divisor);
            }
            Err(Answer::Failed(why)) => self.obstacle.failure = Some(why),
            Err(Answer::Unknown(why)) => self.obstacle.gave_up = why,
            Err(Answer::Sat(_) | Answer::Unsat(_)) => {}
        }
        self.tried.push(chosen);
        false
    }
}

/// At first, the operation's own tests of bits are taken to have no bearing on the goal.
fn has_bitwise(context: &Context, pass: &Pass, failures: &[usize]) -> bool {
    let condition = &mut context.encoded.lock().condition;
    let Goal { given, failures: all, .. } = &*condition.goal(context.obligation.invariant);
    let mut formulas: Vec<Expr> = failures.iter().map(|&it| all[it]).collect();
    formulas.extend(given.iter().filter(|_| pass.detail != Detail::Terse));
    if context.is_inexact && pass.detail != Detail::Terse {
        let advisor = crate::tactics::Advisor::new(context.knowledge, pass.detail);
        formulas = condition.queries.with_facts(&formulas, &advisor).0;
    }
    !bitwise_operators(&condition.queries.encoder.values.formulas, formulas).is_empty()
}

/// None if the attempt wants lemmas, and there are none.
fn choose(context: &Context, pass: &Pass, failures: &[usize], attempt: &Attempt) -> Option<Move> {
    let (encoded, Obligation { subject, invariant }) =
        (&mut context.encoded.lock(), context.obligation);
    let is_operation = matches!(subject, Subject::Operation(_));
    let is_available = |hypothesis: &Hypothesis| match *hypothesis {
        Hypothesis::Before(_) => is_operation,
        Hypothesis::After(position) => context.lemmas.contains(&position),
        Hypothesis::Ended(_) | Hypothesis::Round(_) => false,
    };
    let learnt = context.lessons.iter().chain(context.staples).copied();
    let mut chosen: BTreeSet<_> =
        learnt.chain(invariant.map(Hypothesis::Before)).filter(is_available).collect();
    let of_lessons =
        context.lessons.iter().map(|it| it.position()).filter(|_| pass.has_topics_of_lessons);
    let mut topics = Some(Vec::from_iter(BTreeSet::from_iter(of_lessons.chain(invariant))));
    match attempt.choice {
        Choice::Everything => {
            (chosen, topics) = (encoded.condition.assumable().into_iter().collect(), None)
        }
        Choice::Lessons => {}
        Choice::Nearest(count) => chosen.extend(encoded.nearest(invariant, failures, count)),
        Choice::Lemmas(count) => {
            chosen.extend(
                Some(encoded.nearest_lemmas(invariant?, context.lemmas, count))
                    .filter(|it| !it.is_empty())?,
            );
            chosen.extend(encoded.nearest(invariant, failures, NEAREST_WITH_LEMMAS));
        }
    }
    let (failures, hypotheses) = (failures.to_vec(), Vec::from_iter(chosen));
    Some(Move {
        failures,
        hypotheses,
        topics,
        detail: pass.detail,
        dialect: attempt.dialect,
        effort: attempt.effort,
    })
}
