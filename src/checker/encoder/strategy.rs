//! The choices that an encoder leaves to a tactic. Every one of them is sound.

use crate::checker::Theorem;
use crate::ir::FunctionId;

/// What becomes of a call of a loop or a recursive function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unrolling {
    /// An unknown result, of which a query states some facts.
    Summarise,
    /// A loop's rounds are written out, if it plainly ends within this many.
    WriteOut(u32),
    /// The same, if after one of these numbers of rounds a cut shows that there is no other.
    Bound(&'static [u32]),
    /// Executions that go deeper than this are left out. That serves to find counterexamples, and
    /// an encoder that has done so proves nothing.
    Truncate(u32),
}

pub trait Strategy: Send + Sync {
    /// `rounds` is the most that the loop makes, if its bounds are literals.
    fn unrolling(&self, function: FunctionId, rounds: Option<u64>) -> Unrolling;

    /// The theorems about the function's calls and rounds. Those that give a shape are applied, in
    /// this order.
    fn theorems(&self, function: FunctionId) -> Vec<Theorem>;
}

/// Summarises everything, and knows nothing.
pub struct Bare;

impl Strategy for Bare {
    fn unrolling(&self, _: FunctionId, _: Option<u64>) -> Unrolling {
        Unrolling::Summarise
    }

    fn theorems(&self, _: FunctionId) -> Vec<Theorem> {
        Vec::new()
    }
}
