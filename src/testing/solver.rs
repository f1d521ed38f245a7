//! The linked z3, run inside the test process.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::smt::solver::{Backend, Failure, Limits, Solver, run_linked};

/// A tenth of the usual limit: nothing can kill a query here.
const RLIMIT: u64 = 4_000_000;

pub struct InProcess;

impl Backend for InProcess {
    fn run(&self, script: &str, _timeout: Duration) -> Result<String, Failure> {
        // z3's options are global.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(stacker::grow(64 << 20, || run_linked(script)))
    }
}

/// A solver with no cache and no worker processes.
pub fn solver() -> Solver<'static> {
    solver_within(RLIMIT)
}

pub fn solver_within(rlimit: u64) -> Solver<'static> {
    let limits = Limits { rlimit: Some(rlimit), timeout: Duration::from_secs(60) };
    Solver::linked(Box::new(InProcess), limits, None)
}
