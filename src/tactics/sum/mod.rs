//! Loops and recursions that add up a term over a range, such as a count of the free cells of a table.
//!
//! The closed form of one is a call of the library's `sum`, whose laws are proved once. The sum over
//! a table that has been written to is then the sum over the old table, corrected at each key that
//! was written. So the old sum is one term before and after, and the range may be of any size.

mod closed_form;
mod facts;
mod laws;

pub use closed_form::propose;
pub use facts::{equal_terms, facts};
pub use laws::propose_laws;
