#![doc = include_str!("../docs/library.md")]
#![warn(missing_docs)]

mod analysis;
mod api;
mod checker;
mod cli;
mod files;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod ir;
mod load;
mod obligation;
mod prove;
mod refute;
mod report;
mod smt;
mod tactics;
#[cfg(test)]
mod testing;
mod workflow;

pub use api::{Error, Project, Settings, use_worker_processes};
#[doc(hidden)]
pub use cli::main;
pub use ir::Location;
pub use prove::{Engine, Finding, Remark, Report, Shard, SystemNotes, Totals, Verdict};
pub use refute::{Conjunct, Counterexample, Facts, StatePart};
pub use smt::solver::Identity;
