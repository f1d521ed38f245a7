//! What a conditional summary takes for granted: that records hold their own key, and that keys
//! lie where they do so.
//!
//! Given `forall i in 0..N :: s.procs[i].pid == i`, the key `s.procs[j].pid` is the key `j` wherever
//! `0 <= j && j < N` has been tested. So a record that is read at `j` and stored under its `pid`
//! goes back to the cell that it came from.

mod atom;
mod entailment;
mod number;
mod own_key;
mod predicate;
mod tested;
#[cfg(test)]
mod tests;
mod ways;

pub use atom::Atom;
pub use entailment::Conjunction;
pub use number::{Number, Shift, View};
pub use own_key::{OwnKey, Premises};
pub use predicate::consequences;
pub use tested::Tested;
