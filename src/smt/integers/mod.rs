//! Restates bit-vector formulas over bounded integers.
//!
//! A spec mostly compares its machine words, counts with them and indexes by them, and a solver
//! that turns each into 64 Boolean variables is slow at all three. Order, addition, subtraction
//! and division are restated exactly; other operators become unknown functions. So `unsat` carries over to the
//! original formulas, and `sat` does not.

mod fields;
mod remainder;
mod restating;

pub use restating::{Integers, bitwise_operators};
