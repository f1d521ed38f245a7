//! Numeric analysis: linear relations between the numbers inside records, variants and arrays.
//!
//! It follows Bautista, "Static analysis of algebraic data types and arrays" (2023), called "the
//! thesis" in this folder.

mod cases;
mod domain;
mod fixpoint;
mod goal;
mod inference;
mod leaf;
mod profile;
mod run;
mod segmentation;
mod show;
mod summary;
#[cfg(test)]
pub mod tests;

pub use domain::{Constraint, Int, Linear, Var};
pub use goal::{Attempt, Effort, Goal, Premise, summarise};
pub use leaf::{Leaf, Leaves, Part, Relation, Root};
pub use profile::{Profile, Profiles};
pub use summary::{Clause, Statement, Summary};

/// The operations that one inference may take: some tenths of a second's worth.
pub const BUDGET: u64 = 24_000_000;
