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
pub mod numeric;
mod own_keys;
mod proposal;
mod recursion;
pub mod relevance;
mod retelling;
mod rounds;
mod search;
mod stated;
pub mod sum;
mod sweep;
mod tactic;
mod writer;

pub use advice::Advisor;
pub use encoding::Encoding;
pub use inference::Inference;
pub use knowledge::Knowledge;
pub use own_keys::OwnKeys;
pub use proposal::{Detail, Proposal, Purpose, Support};
pub use relevance::Reading;
pub use stated::hint_predicate;
pub use tactic::{Phase, Scope, Tactic};
pub use writer::Writer;

/// For each function, callees first, the tactics run in this order.
pub const TACTICS: &[Tactic] = &[
    Tactic::alone("correlations", Phase::Summaries, correlation::propose),
    Tactic::alone("searches", Phase::Summaries, search::closed_form),
    Tactic::alone("sums", Phase::Summaries, sum::propose),
    Tactic::alone("laws of sums", Phase::Summaries, sum::propose_laws),
    Tactic::alone("first matches", Phase::Summaries, search::first_match),
    Tactic::alone("folds", Phase::Summaries, rounds::propose_for_fold),
    Tactic::alone("sweeps", Phase::Summaries, sweep::propose),
    Tactic::alone("scattered writes", Phase::Summaries, sweep::propose_scatter),
    Tactic::alone("list laws", Phase::Summaries, lists::propose),
    Tactic::alone("recursion", Phase::Summaries, recursion::propose),
    Tactic::alone("kept predicates", Phase::Summaries, lists::propose_kept),
    Tactic::alone("invariants in place", Phase::InPlace, invariants::of_loop),
    Tactic::alone("hints in place", Phase::InPlace, stated::hints),
    Tactic::alone("numeric summaries", Phase::Guesses, numeric::propose),
    Tactic::alone("stated frames and hints", Phase::Guesses, stated::propose),
    Tactic::joining("cells", sweep::guess_cells),
    Tactic::joining("replays", rounds::guess_replays),
    Tactic::joining("invariants", invariants::propose),
    Tactic::alone("invariants together", Phase::Guesses, invariants::propose_together),
];
