#![doc = include_str!("../docs/library.md")]
#![warn(missing_docs)]

mod analysis;
mod api;
mod cli;
mod files;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod ir;
mod load;
mod prove;
mod report;
mod smt;
#[cfg(test)]
mod testing;
mod workflow;

pub use api::{Error, Project, Settings, use_worker_processes};
#[doc(hidden)]
pub use cli::main;
pub use prove::{
    Conjunct, Counterexample, Engine, Facts, Finding, Location, Remark, Report, Shard, StatePart,
    SystemNotes, Totals, Verdict,
};
pub use smt::solver::Identity;
