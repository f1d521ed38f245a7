//! The linked z3, run inside the test process.

use std::time::Duration;

use crate::smt::solver::{InProcess, Limits, Solver};

/// A tenth of the usual limit: nothing can kill a query here.
const RLIMIT: u64 = 4_000_000;

/// A solver with no cache and no worker processes.
pub fn solver() -> Solver<'static> {
    solver_within(RLIMIT)
}

pub fn solver_within(rlimit: u64) -> Solver<'static> {
    let limits = Limits { rlimit: Some(rlimit), timeout: Duration::from_secs(60) };
    Solver::linked(Box::new(InProcess), limits, None)
}
