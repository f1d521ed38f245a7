//! The facts for a query that compares a function's results on two related states.

use std::sync::{Mutex, PoisonError};

use crate::checker::values::Val;
use crate::checker::{Advice, Encoder, Fact, Occurrence};
use crate::tactics::{Advisor, Detail, Knowledge, sum};

/// A dependency may tell this many of a list's first nodes apart.
const NODES: u32 = 4;

/// Beside the usual facts, it unfolds functions of lists, and compares the sums in the query.
pub struct Comparing<'a> {
    knowledge: &'a Knowledge,
    /// The terms of each sum so far.
    sums: Mutex<Vec<Val>>,
}

impl<'a> Comparing<'a> {
    pub fn new(knowledge: &'a Knowledge) -> Self {
        Comparing { knowledge, sums: Mutex::default() }
    }
}

impl Advice for Comparing<'_> {
    fn facts(&self, encoder: &mut Encoder, occurrence: &Occurrence) -> Vec<Fact> {
        let (theory, call) = (encoder.theory, occurrence.call);
        let mut facts = Advisor::new(self.knowledge, Detail::Full).facts(encoder, occurrence);
        let is_of_list =
            theory[call.call.function].params.iter().any(|it| theory.library.list(it.ty).is_some());
        if occurrence.depth > 0 {
            return facts;
        } else if theory.library.as_sum(call.call.function).is_some() {
            let (mut sums, own) =
                (self.sums.lock().unwrap_or_else(PoisonError::into_inner), call.call.args[0]);
            sums.retain(|&other| other != own);
            facts.extend(
                sums.iter().filter_map(|&other| sum::equal_terms(self.knowledge, call, other)),
            );
            sums.push(own);
        } else if is_of_list && occurrence.is_ground && !theory.is_ghost(call.call.function) {
            facts.push(Fact::Unfolding(NODES));
        }
        facts
    }
}
