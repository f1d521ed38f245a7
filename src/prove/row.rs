//! The obligations of one subject, with their verdicts so far.

use std::sync::Arc;

use super::outcome::Verdict;
use crate::checker::Proof;
use crate::obligation::{Obligation, Subject};

pub struct Row {
    pub subject: Subject,
    pub obligations: Vec<Obligation>,
    pub verdicts: Vec<Option<Verdict>>,
    /// What the smt engine has proved, in the order in which it did.
    pub proofs: Vec<Arc<Proof>>,
}

impl Row {
    pub fn new(subject: Subject, obligations: Vec<Obligation>) -> Row {
        Row { subject, verdicts: vec![None; obligations.len()], obligations, proofs: Vec::new() }
    }

    /// The obligations without a verdict, each with its position.
    pub fn leftovers(&self) -> impl Iterator<Item = (usize, Obligation)> {
        self.obligations.iter().copied().enumerate().filter(|(at, _)| self.verdicts[*at].is_none())
    }
}
