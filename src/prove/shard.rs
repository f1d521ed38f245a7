//! One part of a run that is split between machines.

use serde::{Deserialize, Serialize};

use super::outcome::Verdict;
use super::row::Row;
use super::standing::Grid;

/// Given, for each operation, init and lemma, the obligations that the static engines have left,
/// it picks those to leave to other shards. An obligation is its position among the findings.
pub type Delegate<'a> = &'a (dyn Fn(&[Vec<usize>]) -> Vec<usize> + Sync);

/// What it takes to join a report with those of the other shards.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shard {
    /// From 1 to `count`.
    pub index: usize,
    /// How many shards the run has.
    pub count: usize,
    /// A digest of the sources, the selection, the engines and the release.
    pub inputs: String,
    /// How many obligations the whole run has.
    pub total: usize,
    /// Where each obligation of this report stands in the whole run.
    pub positions: Vec<usize>,
    /// One for each system.
    pub(crate) grids: Vec<Grid>,
}

/// Closes the obligations that belong to other shards, so that no later engine works on them.
pub(super) fn leave_to_others(rows: &mut [Row], delegate: Delegate) {
    let mut positions = 0..;
    let mut left_in = |row: &Row| {
        let numbered = row.verdicts.iter().zip(&mut positions);
        numbered.filter(|(verdict, _)| verdict.is_none()).map(|(_, position)| position).collect()
    };
    let others = delegate(&rows.iter().map(&mut left_in).collect::<Vec<_>>());
    let mut verdicts: Vec<_> = rows.iter_mut().flat_map(|row| &mut row.verdicts).collect();
    for position in others {
        *verdicts[position] = Some(Verdict::open("it belongs to another shard"));
    }
}
