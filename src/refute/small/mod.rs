//! Looks for counterexamples in small instances: few processes, short lists, and loops of few rounds.
//!
//! Within such a scope every quantifier and loop can be written out, and the solver gets a formula
//! that it can decide. Nothing here is trusted: the interpreter runs each model on the spec as written.

mod arithmetic;
mod evaluator;
mod instance;
mod ranges;
mod scope;
mod search;
mod sizes;
mod solution;
#[cfg(test)]
mod tests;
mod unknowns;
mod values;
mod window;

pub use instance::size_constants;
pub use search::{QUICK, Round, SmallSearch, THOROUGH};
