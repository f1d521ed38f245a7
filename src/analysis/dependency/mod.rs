//! Dependency analysis: which parts of its arguments a function reads, for each exit label.
//!
//! It follows Andreescu, Jensen and Lescuyer's dependency analysis of functional specifications,
//! called "the draft" in this folder, and adds quantifiers and summaries per demand.

mod coarsen;
mod domain;
mod relation;
mod summaries;
#[cfg(test)]
mod tests;
mod transfer;

pub use domain::{CaseNeed, Dependency, Lattice, Need};
pub use relation::agreement;
pub use summaries::Dependencies;
