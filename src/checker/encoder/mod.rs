//! From the IR to formulas, by evaluating it on symbolic values.
//!
//! A call is inlined where that is possible. A loop may be written out. Any other call gets an
//! unknown result, and a query adds what is known of each such result that it mentions.

pub(super) mod activation;
mod calls;
pub(super) mod loops;
mod paths;
pub(super) mod reads;
pub(super) mod state;
mod strategy;
mod summarised;

pub use state::{Encoder, Summarised};
pub use strategy::{Room, Strategy, Unrolling};
