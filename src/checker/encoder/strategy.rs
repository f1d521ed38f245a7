//! The choices that an encoder leaves to a tactic. Every one of them is sound.

use crate::checker::claim::Theorem;
use crate::checker::values::{Val, Values};
use crate::ir::FunctionId;

/// How large an encoder's formulas may grow.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// How many terms inlining may add to one call from outside. Past that, calls are summarised.
    pub inlined_terms: u64,
    /// See [`Values::is_exhausted`].
    pub values: usize,
}

/// What becomes of a call of a loop or a recursive function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unrolling {
    /// An unknown result, of which a query states some facts.
    Summarise,
    /// A loop's rounds are written out, if it plainly ends within this many.
    WriteOut(u32),
    /// The same, with a cut to show that there is no further round.
    Bound(u32),
    /// Executions that go deeper than this are left out. That serves to find counterexamples, and
    /// an encoder that has done so proves nothing.
    Truncate(u32),
}

/// By default, it summarises everything and knows nothing.
pub trait Strategy: Send + Sync {
    fn unrolling(&self, _: &Values, _function: FunctionId, _args: &[Val]) -> Unrolling {
        Unrolling::Summarise
    }

    /// The theorems about the function's calls and rounds. Those that give a shape are applied, in
    /// this order, with a cut for each of their conditions.
    fn theorems(&self, _function: FunctionId) -> Vec<Theorem> {
        Vec::new()
    }
}

impl Strategy for () {}
