//! Tactics propose, and the checker decides. Nothing here is trusted.
//!
//! Most tactics propose claims about one function, and are listed in [`TACTICS`]. The rest of this
//! folder makes the checker's other choices: the shape of the state (`own_keys.rs`), what is
//! written out (`encoding.rs`), the facts in a query (`advice.rs`) and its hypotheses (`relevance.rs`).

mod advice;
pub mod correlation;
pub mod cuts;
mod effect;
pub mod efforts;
mod encoding;
mod houdini;
pub mod in_place;
mod inference;
mod instances;
mod invariants;
mod knowledge;
mod lists;
mod measures;
pub mod numeric;
mod own_keys;
mod proposal;
mod recursion;
pub mod relevance;
mod retelling;
mod rounds;
pub mod search;
mod stated;
pub mod sum;
mod sweep;
mod tactic;
mod writer;

pub use advice::Advisor;
pub use encoding::Encoding;
pub use inference::Inference;
pub use knowledge::Knowledge;
#[cfg(test)]
pub use proposal::Support;
pub use proposal::{Detail, Proposal, Purpose};
pub use relevance::Reading;
pub use stated::hint_predicate;
pub use tactic::{Phase, Propose, Scope, Tactic};
pub use writer::Writer;

/// For each function, callees first, the tactics run in this order.
pub const TACTICS: &[Tactic] = &[
    Tactic::alone(Phase::Summaries, correlation::propose),
    Tactic::alone(Phase::Summaries, search::closed_form),
    Tactic::alone(Phase::Summaries, sum::propose),
    Tactic::alone(Phase::Summaries, sum::propose_laws),
    Tactic::alone(Phase::Summaries, search::first_match),
    Tactic::alone(Phase::Summaries, rounds::propose_for_fold),
    Tactic::alone(Phase::Summaries, sweep::propose),
    Tactic::alone(Phase::Summaries, sweep::propose_scatter),
    Tactic::alone(Phase::Summaries, sweep::propose_counts),
    Tactic::alone(Phase::Summaries, lists::propose),
    Tactic::alone(Phase::Summaries, recursion::propose),
    Tactic::alone(Phase::Summaries, measures::propose),
    Tactic::alone(Phase::InPlace, invariants::of_loop),
    Tactic::alone(Phase::InPlace, stated::hints),
    Tactic::alone(Phase::Guesses, numeric::propose),
    Tactic::alone(Phase::Guesses, stated::propose),
    Tactic::joining(sweep::guess_cells),
    Tactic::joining(rounds::guess_replays),
    Tactic::joining(invariants::propose),
    Tactic::alone(Phase::Guesses, invariants::propose_together),
];
