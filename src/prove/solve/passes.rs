//! The passes over the leftovers, and the attempts that each makes on one of them.

use serde::{Deserialize, Serialize};

use crate::prove::workbench::{BY_PATTERNS, Dialect, SHALLOW};
use crate::smt::solver::{CORE_ONLY, Effort};

/// Every obligation gets one pass before any gets the next, since each proof helps others: its
/// core as a lesson for the same invariant, and its conclusion as a lemma for the same operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    /// This and the next are for a setting that is specialised and terse, whose queries
    /// mention many cells.
    Terse,
    TerseWide,
    Quick,
    Wide,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The invariant itself, what served it under other operations, and what served this operation.
    Lessons,
    /// Those, and this many of the most relevant invariants.
    Nearest(usize),
    /// Those, a few of the nearest, and this many lemmas about the state afterwards, if there are any.
    Lemmas(usize),
    /// Every invariant and axiom. Only here is `sat` a counterexample.
    Everything,
}

#[derive(Clone, Copy, Debug)]
pub struct Attempt {
    pub choice: Choice,
    pub dialect: Dialect,
    pub effort: Effort,
}

const fn by_patterns(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Integers, effort: Effort { divisor, tuning: BY_PATTERNS } }
}

const fn shallowly(choice: Choice, divisor: u64) -> Attempt {
    Attempt { choice, dialect: Dialect::Integers, effort: Effort { divisor, tuning: SHALLOW } }
}

/// Only for queries with bitwise operators. Each instance of a quantifier is then costly, so
/// patterns are followed one step, and z3 spends nothing on deciding which bits are relevant.
const fn by_bits(choice: Choice, divisor: u64) -> Attempt {
    const TUNING: &[(&str, &str)] = &[
        CORE_ONLY,
        ("auto_config", "false"),
        ("smt.mbqi", "false"),
        ("smt.relevancy", "0"),
        ("smt.qi.eager_threshold", "1"),
        ("smt.qi.lazy_threshold", "1"),
    ];
    Attempt { choice, dialect: Dialect::Exact, effort: Effort { divisor, tuning: TUNING } }
}

/// With the solver's own defaults, which for z3 build models to instantiate quantifiers.
const fn by_models(choice: Choice, dialect: Dialect, divisor: u64) -> Attempt {
    Attempt { choice, dialect, effort: Effort { divisor, tuning: &[] } }
}

impl Pass {
    /// For a goal in which loops are written out at length. Taking it in costs as much as a cheap
    /// attempt may, lemmas would each be as long again, and no model is ever found.
    pub fn unwieldy_attempts(self) -> &'static [Attempt] {
        use Choice::*;
        const TERSE: &[Attempt] = &[shallowly(Lessons, 40), by_bits(Lessons, 20)];
        const TERSE_WIDE: &[Attempt] = &[shallowly(Nearest(16), 4)];
        const FULL: &[Attempt] = &[by_patterns(Nearest(10), 8)];
        match self {
            Pass::Terse => TERSE,
            Pass::TerseWide => TERSE_WIDE,
            Pass::Quick | Pass::Wide => &[],
            Pass::Full => FULL,
        }
    }

    pub fn attempts(self) -> &'static [Attempt] {
        use {Choice::*, Dialect::*};
        const QUICK: &[Attempt] =
            &[by_patterns(Nearest(10), 80), by_bits(Nearest(10), 20), by_patterns(Lemmas(3), 80)];
        const TERSE: &[Attempt] =
            &[by_patterns(Lessons, 160), by_bits(Lessons, 40), shallowly(Nearest(6), 80)];
        const TERSE_WIDE: &[Attempt] = &[shallowly(Nearest(18), 40), by_patterns(Lessons, 40)];
        const WIDE: &[Attempt] = &[
            by_patterns(Nearest(40), 20),
            by_patterns(Lemmas(12), 20),
            by_bits(Nearest(24), 8),
            by_models(Everything, Exact, 80),
            by_models(Nearest(14), Integers, 40),
        ];
        const FULL: &[Attempt] = &[
            by_patterns(Lessons, 8),
            by_bits(Nearest(14), 2),
            by_models(Nearest(14), Integers, 8),
            by_models(Everything, Exact, 1),
        ];
        match self {
            Pass::Terse => TERSE,
            Pass::TerseWide => TERSE_WIDE,
            Pass::Quick => QUICK,
            Pass::Wide => WIDE,
            Pass::Full => FULL,
        }
    }
}
