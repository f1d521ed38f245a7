//! Finds, replays and shrinks counterexamples, and simulates systems.
//!
//! A solver's model or a random run only suggests a counterexample. The interpreter decides, and
//! what it cannot evaluate is put to the solver in a separate query about the concrete values.

mod axioms;
mod counterexample;
pub mod model;
mod search;
pub mod simulate;
mod small;
mod suspect;
#[cfg(test)]
mod tests;
mod whole;

pub use axioms::contradictory_axioms;
pub use counterexample::{Conjunct, Counterexample, Facts, StatePart};
pub use search::{Refuter, Search};
pub use whole::{Fidelity, whole};
