//! Formulas, the passes that rewrite them, their SMT-LIB text, and the solver that reads it.
//!
//! Nothing here knows of a function, a loop or an obligation.

pub mod formula;
pub mod integers;
pub mod layout;
mod linear;
pub mod names;
mod print;
pub mod solver;
pub mod split;
mod substitute;
#[cfg(test)]
mod tests;
mod traverse;

pub use print::{Assertion, Query, print};
pub use substitute::Substitution;
