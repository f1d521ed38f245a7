//! Which invariants are established: preserved by everything, on the strength of established ones.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::outcome::{Finding, Verdict};
use crate::ir::System;

/// The shape of a system's obligations, whichever of them were checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    invariants: Vec<String>,
    /// How many operations and inits there are.
    rows: usize,
}

impl Grid {
    pub fn of(system: &System) -> Grid {
        let invariants = system.invariants.iter().map(|&it| system.program[it].name.clone());
        Grid {
            invariants: invariants.collect(),
            rows: system.operations.len() + system.inits.len(),
        }
    }

    /// Marks each proof that assumes an invariant which is not established, and lists those invariants.
    pub fn mark_unestablished(&self, findings: &mut [Finding]) -> Vec<String> {
        // Each invariant, with the verdicts that discharge it.
        let mut columns: FxHashMap<&str, Vec<&Verdict>> =
            self.invariants.iter().map(|name| (name.as_str(), Vec::new())).collect();
        for finding in findings
            .iter()
            .filter(|it| it.invariant_location.is_some() && it.verdict.is_discharged())
        {
            columns
                .get_mut(finding.invariant.as_str())
                .into_iter()
                .for_each(|it| it.push(&finding.verdict));
        }
        let mut doubtful = FxHashSet::<&String>::default();
        loop {
            let leans_on_doubt = |verdict: &&Verdict| matches!(verdict, Verdict::Proved { uses, .. } if uses.iter().any(|used| doubtful.contains(used)));
            // An obligation that was not even checked counts as missing.
            let is_doubtful = |name: &&String| {
                let column = &columns[name.as_str()];
                column.len() < self.rows || column.iter().any(leans_on_doubt)
            };
            let more: Vec<_> = self
                .invariants
                .iter()
                .filter(|it| !doubtful.contains(it))
                .filter(is_doubtful)
                .collect();
            if more.is_empty() {
                break;
            }
            doubtful.extend(more);
        }
        for finding in findings {
            if let Verdict::Proved { uses, unestablished, .. } = &mut finding.verdict {
                *unestablished =
                    uses.iter().filter(|used| doubtful.contains(used)).cloned().collect();
            }
        }
        self.invariants.iter().filter(|name| doubtful.contains(name)).cloned().collect()
    }
}
