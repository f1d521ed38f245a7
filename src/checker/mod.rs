//! The trusted core of the smt engine, and the only code that can make a [`Proof`].
//!
//! It gives the IR its meaning as formulas (`values/`, `encoder/`), and has four rules:
//!
//! - [`Induction`] turns claims about calls, rounds and all values into [`Theorem`]s.
//! - [`Condition`] proves an obligation.
//! - On the way it may make cuts, of which a loop invariant in its place is one (`cuts.rs`).
//! - A query may state what theorems and definitions say of the calls in it (`facts.rs`).
//!
//! Tactics choose the claims, the hypotheses, the facts and how far loops are written out. A bad
//! choice can cost a proof, and cannot give a wrong one.

mod claim;
mod condition;
mod cuts;
mod encoder;
mod facts;
mod goal;
mod induction;
mod query;
#[cfg(test)]
mod tests;
mod theory;
pub mod values;

pub use claim::{About, Claim, Discharged, Evidence, Form, Hypothesis, Proof, Theorem};
pub use condition::{Condition, StateShape, follow};
pub use encoder::reads::{reads, terms_at};
pub use encoder::{Encoder, Room, Strategy, Summarised, Unrolling};
pub use facts::{Advice, Fact, Occurrence};
pub use goal::{Attempt, Goal, Step};
pub use induction::Induction;
pub use query::{Dialect, Posed, Premise, Queries, Wording};
pub use theory::Theory;
