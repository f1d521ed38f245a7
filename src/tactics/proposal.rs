//! A claim as a tactic proposes it.

use super::relevance::Symbol;
use crate::checker::{About, Claim, Form};
use crate::ir::FunctionId;

/// A claim, with how to check it and when to use it.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub claim: Claim,
    pub support: Support,
    pub purpose: Purpose,
    /// Whether it is seldom false, and so worth a dear attempt.
    pub is_likely: bool,
    /// It is of no use if this stronger one is proved, or is one that the loop cannot affect.
    pub unless: Option<Claim>,
}

/// When the other claims in its induction assume a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    Always,
    /// If they fail without it, and it is among the nearest.
    IfNear,
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// For every query.
    General,
    /// A correlation, which adds little to a sweep.
    Correlation,
    /// It says what a loop does to this leaf, so terse queries about others leave it out.
    Leaf(Symbol),
    /// Seldom needed, so terse queries leave it out.
    Detail,
    /// For queries about the invariant `topic`, which then need the invariants `needs` as well.
    Invariant { topic: FunctionId, needs: Vec<FunctionId> },
    /// The user's hint at this position.
    Hint(usize),
    /// A shape that says all there is to say of the result.
    ClosedForm,
    /// Such a shape, which gives the result as a sum.
    Sum,
    /// A shape of a loop's rounds, which says where they write.
    Sweep,
    /// A lemma, which only the tactic that proposed it knows where to state.
    Law(Law),
}

/// How much of what is known a query states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Without what proofs seldom need: that a search stops at the first match, what a loop that only
    /// computes a small value gives, and the bodies of recursive functions.
    Terse,
    Full,
    /// With the body of `sum` too, as the step of an induction needs.
    Induction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// Of a sum: its bounds, and those that are seldom needed.
    Bounds,
    MoreBounds,
    /// The same for those from which a solver gets an index, such as that of a term that is not zero.
    Zeros,
    MoreWitnesses,
    LastTerm,
    OneWrite,
    Split,
    /// Of two sums whose ranges differ by one index.
    Resized,
    /// Of a recursive function: what it gives on other tables.
    Framing,
    /// Of a function that gives a list: what it does to this measure.
    Measure(FunctionId),
}

impl Proposal {
    /// That the statement is true. None if the theory did not take it.
    pub fn holds(about: About, statement: Option<FunctionId>) -> Option<Proposal> {
        let claim = Claim { about, form: Form::Holds, statement: statement? };
        Some(Proposal {
            claim,
            support: Support::Always,
            purpose: Purpose::General,
            is_likely: false,
            unless: None,
        })
    }

    pub fn shape(about: About, statement: Option<FunctionId>) -> Option<Proposal> {
        let proposal = Proposal::holds(about, statement)?;
        Some(Proposal {
            claim: Claim { form: Form::Shape, ..proposal.claim },
            is_likely: true,
            ..proposal
        })
    }

    pub fn with(self, support: Support, purpose: Purpose) -> Proposal {
        Proposal { support, purpose, ..self }
    }
}
