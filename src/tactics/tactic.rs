//! What a tactic is: a function from all that it may look at to the claims that it proposes.

use super::knowledge::Knowledge;
use super::own_keys::OwnKeys;
use super::proposal::Proposal;
use crate::analysis::Analyses;
use crate::analysis::numeric::Summary;
use crate::checker::Theory;
use crate::ir::{FunctionId, System};

/// When a tactic runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Before the first attempt on an obligation. Its claims are few, and mostly true.
    Summaries,
    /// Only for what cheap attempts leave. Its claims are many, and mostly false.
    Guesses,
    /// For one call of a loop at a time, and only those of its claims that a goal needs.
    InPlace,
}

#[derive(Clone, Copy)]
pub struct Tactic {
    pub phase: Phase,
    /// Whether its claims are checked in one induction with those of the tactic before it.
    pub joins_previous: bool,
    pub propose: Propose,
}

pub type Propose = fn(&Scope, FunctionId) -> Vec<Proposal>;

impl Tactic {
    pub const fn alone(phase: Phase, propose: Propose) -> Tactic {
        Tactic { phase, joins_previous: false, propose }
    }

    pub const fn joining(propose: Propose) -> Tactic {
        Tactic { phase: Phase::Guesses, joins_previous: true, propose }
    }
}

/// All that a tactic may look at.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub system: &'a System,
    pub theory: &'a Theory<'a>,
    pub analyses: &'a Analyses<'a>,
    pub own_keys: &'a OwnKeys,
    /// What has been proved of the function's callees, and by earlier tactics of the function itself.
    pub knowledge: &'a Knowledge,
    /// What the numeric engine found for the obligations that are left.
    pub numeric: &'a [Summary],
}
