//! Proves that the operations of a specified system preserve its invariants.
//!
//! ```
//! use ceteris::{Project, Settings, Verdict};
//!
//! let report = Project::load(["obligations/allocator.sexp"])?.check(&Settings::default())?;
//! for finding in &report.obligations {
//!     if let Verdict::Proved { method, .. } = &finding.verdict {
//!         println!("{} holds, by {}", finding.name(), method.name());
//!     }
//! }
//! assert_eq!(report.totals.proved, report.obligations.len());
//! # Ok::<(), ceteris::Error>(())
//! ```
//!
//! A [`Report`] serialises to the JSON report of the `ceteris` command.

#![warn(missing_docs)]

mod analysis;
mod api;
mod cli;
mod files;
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
pub use prove::{Counterexample, Engine, Finding, Location, Report, Totals, Verdict};
