//! Loops that write to tables: claims that say where, and what, for a range of any size.
//!
//! - `shape.rs`: a cell that no round so far could have written is as it was, and one that only its
//!   own round writes is as that round left it.
//! - `scatter.rs`: the same for keys that the rounds look up or search for.
//! - `counters.rs`: the numbers that each round moves by the same step.
//! - `lists.rs`: what is in a list that the rounds add to or take from.
//! - `cells.rs`: guesses, where evaluating a round leaves these in doubt.

mod cells;
mod claims;
mod counters;
mod lists;
mod scatter;
mod shape;

pub use cells::guess_cells;
pub use counters::propose_counts;
pub use scatter::propose_scatter;
pub use shape::propose;
