//! The schedule: what is tried on the obligations that are left, from the cheapest to the dearest.
//!
//! Every obligation gets one stage before any gets the next, since each proof helps others: its
//! hypotheses as a lesson for the same invariant, and its conclusion as a lemma for the same subject.

use Choice::{Everything, Lemmas, Lessons, Nearest};

use crate::checker::Dialect;
use crate::smt::solver::{CORE_ONLY, Effort};
use crate::tactics::Encoding::{Short, WithoutSums, WrittenOut};
use crate::tactics::Phase::{Guesses, Summaries};
use crate::tactics::{Detail, Encoding, Phase, efforts, in_place};

pub const SCHEDULE: &[Stage] = &[
    stage(For::Inexact, Short, Summaries, Action::Prove(&[TERSE])),
    stage(For::Inexact, Short, Summaries, Action::ProveInPlace(in_place::BRIEF)),
    stage(For::Inexact, Short, Summaries, Action::Prove(&[QUICK])),
    stage(For::ExactData, Short, Summaries, Action::Prove(&[PLAIN, PLAIN_WIDE])),
    stage(For::Data, Short, Summaries, Action::RefuteInSmallInstances),
    stage(For::Inexact, Short, Summaries, Action::Prove(&[TERSE_WIDE])),
    stage(For::Inexact, Short, Summaries, Action::RefuteByRuns),
    stage(For::Inexact, Short, Summaries, Action::ProveInPlace(in_place::THOROUGH)),
    stage(For::Inexact, Short, Summaries, Action::Prove(&[BROAD])),
    stage(For::FewLoops, WrittenOut, Summaries, Action::Prove(&[TERSE, QUICK])),
    stage(For::Relations, Short, Guesses, Action::ProveInBatches(FIRST_ROUNDS)),
    stage(For::All, Short, Guesses, Action::Prove(&[QUICK, WIDE])),
    stage(For::Inexact, Short, Guesses, Action::ProveInPlace(in_place::BRIEF)),
    stage(For::FewSums, WithoutSums, Guesses, Action::Prove(&[QUICK, WIDE])),
    // A counterexample is cheaper to find than it is to spend every effort on a false goal.
    stage(For::All, Short, Guesses, Action::Refute),
    stage(For::FewLoops, WrittenOut, Summaries, Action::Prove(&[TERSE_WIDE, WIDE])),
    stage(For::Relations, Short, Guesses, Action::ProveInBatches(LATER_ROUNDS)),
    stage(For::Inexact, Short, Guesses, Action::Prove(&[SPLIT])),
    stage(For::Exact, Short, Guesses, Action::Prove(&[FULL])),
    stage(For::All, Short, Guesses, Action::Conclude),
];

pub struct Stage {
    pub subjects: For,
    pub encoding: Encoding,
    /// The last phase of tactics whose theorems it uses.
    pub phase: Phase,
    pub action: Action,
}

const fn stage(subjects: For, encoding: Encoding, phase: Phase, action: Action) -> Stage {
    Stage { subjects, encoding, phase, action }
}

/// The subjects that a stage is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum For {
    All,
    /// Those with a call that is not inlined, or a state that has a shape.
    Inexact,
    Exact,
    /// Those with few loops and invariants, and a loop that one encoding writes out and another does not.
    FewLoops,
    /// Those with a loop that is a sum, if guessing is cheap.
    FewSums,
    /// Those of a system that has only relations and functions over abstract types.
    Relations,
    /// Those of any other system, and the inexact ones.
    Data,
    ExactData,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// These passes in turn, and from the first again after one that proves something.
    Prove(&'static [Pass]),
    /// One attempt with every hypothesis in each round.
    ProveInBatches(&'static [Round]),
    /// With loop invariants that are proved in their place, as each goal needs them.
    ProveInPlace(&'static [in_place::Try]),
    /// Models of instances with small sizes, in which quantifiers and loops are written out.
    RefuteInSmallInstances,
    /// Random runs from an initial state.
    RefuteByRuns,
    /// A model of the query, or of one in which loops are unrolled.
    Refute,
    /// The same with more effort. What is not refuted then is open.
    Conclude,
}

pub struct Pass {
    pub detail: Detail,
    /// Whether a query has the theorems about the invariants that served other subjects, beside
    /// those about its own.
    pub has_topics_of_lessons: bool,
    /// Whether each way in which the goal could fail is taken alone.
    pub splits: bool,
    pub attempts: &'static [Attempt],
    /// For a goal in which loops are written out at length. Taking it in costs as much as a cheap
    /// attempt may, lemmas would each be as long again, and no model is ever found.
    pub if_long: &'static [Attempt],
}

#[derive(Clone, Copy)]
pub struct Attempt {
    pub choice: Choice,
    pub dialect: Dialect,
    pub effort: Effort,
}

/// Which hypotheses an attempt assumes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// The invariant itself, what served it under other subjects, and what served this subject.
    Lessons,
    /// Those, and this many of the most relevant invariants.
    Nearest(usize),
    /// Those, a few of the nearest, and this many lemmas about the state afterwards, if there are any.
    Lemmas(usize),
    /// Every invariant and axiom. Only here does `sat` mean that more effort is of no use.
    Everything,
}

const fn by_patterns(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Integers, effort: efforts::by_patterns(divisor) }
}

const fn shallowly(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Integers, effort: efforts::shallowly(divisor) }
}

/// It is made only if the query has bitwise operators. Without them, integers lose nothing.
const fn by_bits(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Exact, effort: efforts::by_bits(divisor) }
}

/// The same.
const fn by_fields(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Fields, effort: efforts::lazily(divisor) }
}

const fn by_models(choice: Choice, dialect: Dialect, divisor: u64) -> Attempt {
    Attempt { choice, dialect, effort: efforts::by_models(divisor) }
}

const TERSE: Pass = Pass {
    detail: Detail::Terse,
    has_topics_of_lessons: true,
    splits: false,
    attempts: &[by_patterns(Lessons, 160), by_fields(Nearest(4), 80), shallowly(Nearest(6), 120)],
    if_long: &[shallowly(Lessons, 40)],
};

const TERSE_WIDE: Pass = Pass {
    attempts: &[shallowly(Nearest(18), 40), by_patterns(Lessons, 40)],
    if_long: &[shallowly(Nearest(16), 20)],
    ..TERSE
};

pub const QUICK: Pass = Pass {
    detail: Detail::Full,
    has_topics_of_lessons: false,
    splits: false,
    attempts: &[
        by_patterns(Nearest(10), 80),
        by_patterns(Lemmas(3), 80),
        by_fields(Nearest(10), 40),
        by_bits(Nearest(10), 20),
    ],
    if_long: &[],
};

/// An exact query is small, so many hypotheses cost it less than bit-vectors do.
const PLAIN: Pass = Pass { attempts: &[QUICK.attempts[0], QUICK.attempts[1]], ..QUICK };

const PLAIN_WIDE: Pass = Pass {
    attempts: &[
        by_patterns(Nearest(40), 40),
        by_patterns(Lemmas(12), 40),
        by_fields(Nearest(10), 160),
        by_bits(Nearest(10), 10),
        by_patterns(Lemmas(40), 20),
    ],
    ..QUICK
};

const BROAD: Pass =
    Pass { has_topics_of_lessons: true, attempts: &[by_patterns(Nearest(40), 20)], ..QUICK };

const WIDE: Pass = Pass {
    has_topics_of_lessons: true,
    attempts: &[
        BROAD.attempts[0],
        by_patterns(Lemmas(12), 20),
        by_fields(Lemmas(4), 20),
        by_bits(Nearest(24), 8),
        by_models(Everything, Dialect::Exact, 80),
        by_models(Nearest(14), Dialect::Integers, 40),
    ],
    ..QUICK
};

/// A failure that is taken alone may be easy enough for the quick attempts.
const FULL: Pass = Pass {
    splits: true,
    attempts: &[
        QUICK.attempts[0],
        QUICK.attempts[1],
        QUICK.attempts[2],
        QUICK.attempts[3],
        by_fields(Nearest(14), 8),
        by_patterns(Lessons, 8),
        by_bits(Nearest(14), 2),
        by_models(Nearest(14), Dialect::Integers, 8),
        by_models(Everything, Dialect::Exact, 1),
    ],
    if_long: &[by_patterns(Nearest(10), 8)],
    ..WIDE
};

/// An inexact query that is still left mostly lacks a fact, and no effort makes up for that.
const SPLIT: Pass = Pass {
    attempts: &[
        QUICK.attempts[0],
        QUICK.attempts[1],
        QUICK.attempts[2],
        by_fields(Nearest(14), 8),
        by_patterns(Lessons, 8),
        by_bits(Nearest(14), 8),
        by_models(Nearest(14), Dialect::Integers, 8),
        by_models(Everything, Dialect::Exact, 8),
    ],
    ..FULL
};

/// Queries about relations are small, and z3 settles them by building models. Most take a
/// millisecond, so they go in batches. The time of the others varies wildly with the seed.
pub struct Round {
    pub effort: Effort,
    /// How many queries share a script.
    pub batch: usize,
}

/// A lower threshold makes z3 follow patterns less far before it turns to models.
macro_rules! round {
    (seed $seed:literal, threshold $threshold:literal, divisor $divisor:literal, batch $batch:literal) => {
        Round {
            effort: Effort {
                divisor: $divisor,
                tuning: &[
                    CORE_ONLY,
                    ("auto_config", "false"),
                    ("smt.random_seed", $seed),
                    ("smt.qi.eager_threshold", $threshold),
                ],
            },
            batch: $batch,
        }
    };
}

const FIRST_ROUNDS: &[Round] = &[
    round!(seed "0", threshold "10", divisor 20, batch 48),
    round!(seed "1", threshold "2", divisor 8, batch 1),
    round!(seed "2", threshold "10", divisor 8, batch 1),
];

const LATER_ROUNDS: &[Round] = &[
    round!(seed "3", threshold "2", divisor 4, batch 1),
    round!(seed "4", threshold "4", divisor 4, batch 1),
];

/// Every effort in the schedule.
pub fn all_efforts() -> Vec<Effort> {
    let mut all = Vec::new();
    for stage in SCHEDULE {
        match stage.action {
            Action::Prove(passes) => all.extend(
                passes
                    .iter()
                    .flat_map(|it| it.attempts.iter().chain(it.if_long))
                    .map(|it| it.effort),
            ),
            Action::ProveInBatches(rounds) => all.extend(rounds.iter().map(|it| it.effort)),
            _ => {}
        }
    }
    all
}
