//! Ways to tune z3, which the schedule and the tactics choose from.

use crate::smt::solver::{CORE_ONLY, Effort};

type Tuning = &'static [(&'static str, &'static str)];

/// Instantiates quantifiers by patterns alone. That gives up early, and never answers `sat`.
const BY_PATTERNS: Tuning =
    &[CORE_ONLY, ("auto_config", "false"), ("smt.mbqi", "false"), ("smt.arith.solver", "2")];

/// The same, but an instance gives rise to few others. Invariants that lead from one cell to
/// another, as from a process to its parent, would otherwise be followed without end.
const SHALLOW: Tuning = &[
    CORE_ONLY,
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.arith.solver", "2"),
    ("smt.qi.eager_threshold", "3"),
    ("smt.qi.lazy_threshold", "3"),
];

/// Between the two: the deeper instances wait until nothing else is left to try.
const LAZY: Tuning = &[
    CORE_ONLY,
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.arith.solver", "2"),
    ("smt.qi.eager_threshold", "2"),
    ("smt.qi.lazy_threshold", "6"),
];

/// With bitwise operators each instance of a quantifier is costly. So patterns are followed one
/// step, and z3 spends nothing on deciding which bits are relevant.
const BY_BITS: Tuning = &[
    CORE_ONLY,
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.relevancy", "0"),
    ("smt.qi.eager_threshold", "1"),
    ("smt.qi.lazy_threshold", "1"),
];

/// Each of these gets the resource limit divided by `divisor`.
pub const fn by_patterns(divisor: u64) -> Effort {
    Effort { divisor, tuning: BY_PATTERNS }
}

pub const fn shallowly(divisor: u64) -> Effort {
    Effort { divisor, tuning: SHALLOW }
}

pub const fn lazily(divisor: u64) -> Effort {
    Effort { divisor, tuning: LAZY }
}

pub const fn by_bits(divisor: u64) -> Effort {
    Effort { divisor, tuning: BY_BITS }
}

/// With the solver's own defaults, which for z3 build models to instantiate quantifiers.
pub const fn by_models(divisor: u64) -> Effort {
    Effort { divisor, tuning: &[] }
}
