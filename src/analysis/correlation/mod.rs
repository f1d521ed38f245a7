//! Correlation analysis: which parts of a function's result equal which parts of its arguments.
//!
//! It follows Andreescu, Jensen, Lescuyer and Montagu, "Inferring Frame Conditions with Static
//! Correlation Analysis" (POPL 2019), called "the paper" in this folder.

mod compose;
mod context;
mod domain;
mod indices;
mod keeping;
mod lattice;
mod order;
mod simplify;
mod summaries;
#[cfg(test)]
mod tests;
mod transfer;
mod updates;

pub use domain::{Algebra, Correlation, Node, Pointwise, Side};
pub use summaries::Correlations;
