//! From the IR to SMT-LIB text, from text to a solver's answer, and from a model back to values.

pub mod encode;
pub mod formula;
pub mod integers;
pub mod model;
pub mod names;
mod print;
pub mod solver;
mod split;
mod traverse;

pub use print::{Assertion, Query, print};
pub use split::Witness;
