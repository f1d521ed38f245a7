//! The theorems that have been proved so far, and what each is for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::proposal::{Law, Purpose};
use crate::checker::Theorem;
use crate::ir::FunctionId;

#[derive(Clone)]
pub struct Known {
    pub theorem: Theorem,
    pub purpose: Purpose,
    /// The system's invariants that a query must assume for it to be of use.
    pub needs: Vec<FunctionId>,
}

impl Known {
    /// The invariant that it concludes, if any.
    pub fn topic(&self) -> Option<FunctionId> {
        if let Purpose::Invariant { topic, .. } = self.purpose { Some(topic) } else { None }
    }
}

/// A copy is cheap, and does not learn what the original learns later.
#[derive(Clone, Default)]
pub struct Knowledge(Arc<BTreeMap<FunctionId, Vec<Known>>>);

impl Knowledge {
    pub fn add(&mut self, function: FunctionId, known: Known) {
        Arc::make_mut(&mut self.0).entry(function).or_default().push(known);
    }

    pub fn of(&self, function: FunctionId) -> &[Known] {
        self.0.get(&function).map_or(&[], Vec::as_slice)
    }

    pub fn all(&self) -> impl Iterator<Item = &Known> {
        self.0.values().flatten()
    }

    pub fn has_closed_form(&self, function: FunctionId) -> bool {
        self.of(function)
            .iter()
            .any(|known| matches!(known.purpose, Purpose::ClosedForm | Purpose::Sum))
    }

    pub fn has_leaves(&self) -> bool {
        self.all().any(|known| matches!(known.purpose, Purpose::Leaf(_)))
    }

    pub fn sweep(&self, function: FunctionId) -> Option<&Known> {
        self.of(function).iter().find(|known| known.purpose == Purpose::Sweep)
    }

    pub fn laws(&self, function: FunctionId, law: Law) -> impl Iterator<Item = &Theorem> {
        self.of(function)
            .iter()
            .filter(move |it| it.purpose == Purpose::Law(law))
            .map(|it| &it.theorem)
    }

    /// These invariants and all that the theorems about them need; none if no theorem has a topic.
    pub fn topics_for(
        &self,
        invariants: impl IntoIterator<Item = FunctionId>,
    ) -> Option<BTreeSet<FunctionId>> {
        self.all().find_map(Known::topic)?;
        let mut topics = BTreeSet::from_iter(invariants);
        loop {
            let wanted =
                self.all().filter(|known| known.topic().is_none_or(|it| topics.contains(&it)));
            let more: Vec<_> = wanted
                .flat_map(|known| &known.needs)
                .filter(|need| !topics.contains(need))
                .copied()
                .collect();
            if more.is_empty() {
                return Some(topics);
            }
            topics.extend(more);
        }
    }
}
