//! Splits a run into shards. Every shard runs the static engines, and so all of them arrive at
//! the same division of the rest without talking to each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::str::FromStr;

use super::run::{Loaded, Options};
use crate::load::text::with_line_feeds;
use crate::prove::{Finding, Grid, Report, Shard, Totals};

const MOST_SHARDS: usize = 100_000;

/// `K/N` on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// From 0.
    index: usize,
    count: usize,
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Share, String> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((k, count @ ..=MOST_SHARDS)) if (1..=count).contains(&k) => {
                Ok(Share { index: k - 1, count })
            }
            _ => Err(format!("expected K/N with 1 <= K <= N <= {MOST_SHARDS}, such as 1/3")),
        }
    }
}

/// Deals out the solver's work, one system after another.
pub(super) struct Dealer {
    share: Share,
    /// How many obligations each shard has been dealt.
    loads: Vec<usize>,
    /// The shard of each of those, by its position in the whole run.
    owners: BTreeMap<usize, usize>,
}

impl Dealer {
    pub fn new(share: Share) -> Dealer {
        Dealer { share, loads: vec![0; share.count], owners: BTreeMap::new() }
    }

    /// Deals the rows of a system whose findings start at `offset`, and gives what goes to others.
    ///
    /// The largest row goes to the shard with least. One proof in a row can be a lemma for the
    /// next, so a row is cut only if it would put that shard over a tenth above an even share.
    pub fn deal(&mut self, offset: usize, rows: &[Vec<usize>]) -> Vec<usize> {
        let total = self.owners.len() + rows.iter().map(Vec::len).sum::<usize>();
        let even = total.div_ceil(self.share.count);
        let ranked = |row: &'_ [usize]| (row.len(), Reverse(row.to_vec()));
        let mut waiting: BinaryHeap<_> = rows.iter().map(|row| ranked(row)).collect();
        let mut others = Vec::new();
        while let Some((1.., Reverse(mut row))) = waiting.pop() {
            let shard = (0..self.share.count).min_by_key(|&it| self.loads[it]).unwrap_or_default();
            if self.loads[shard] + row.len() > even + even / 10 {
                waiting.push(ranked(&row.split_off(even - self.loads[shard])));
            }
            self.loads[shard] += row.len();
            self.owners.extend(row.iter().map(|position| (offset + position, shard)));
            if shard != self.share.index {
                others.extend(row);
            }
        }
        others
    }

    /// Keeps this shard's part of the report. What the static engines settled is dealt in turn.
    pub fn keep_own(self, report: Report, loaded: &Loaded, options: &Options) -> Report {
        let Share { index, count } = self.share;
        let total = report.obligations.len();
        let is_own = |(position, _): &(usize, Finding)| {
            self.owners.get(position).copied().unwrap_or(position % count) == index
        };
        let (positions, obligations): (_, Vec<_>) =
            report.obligations.into_iter().enumerate().filter(is_own).unzip();
        let grids = loaded.systems.iter().map(|(_, system)| Grid::of(system)).collect();
        let shard = Shard {
            index: index + 1,
            count,
            inputs: inputs(loaded, options),
            total,
            positions,
            grids,
        };
        Report { totals: Totals::of(&obligations), obligations, shard: Some(shard), ..report }
    }
}

/// Covers all that decides the division. Paths and the solver's limits may differ between machines.
fn inputs(loaded: &Loaded, options: &Options) -> String {
    let mut engines = options.engines.clone();
    engines.sort();
    engines.dedup();
    let mut hasher = blake3::Hasher::new();
    let mut add = |text: &str| _ = hasher.update(blake3::hash(text.as_bytes()).as_bytes());
    add(&format!("{} {engines:?} {:?}", env!("CARGO_PKG_VERSION"), options.only));
    for (_, system) in &loaded.systems {
        add(&system.name);
        let values = BTreeMap::from_iter(system.program.instance.iter().cloned());
        values.iter().for_each(|(name, value)| add(&format!("{name} = {value}")));
        system.sources.files().for_each(|file| add(&with_line_feeds(system.sources.text(file))));
    }
    hasher.finalize().to_hex()[..32].to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shard of each obligation, after one system for each list of row sizes.
    fn owners(share: Share, systems: &[Vec<usize>]) -> Vec<usize> {
        let (mut dealer, mut offset) = (Dealer::new(share), 0);
        for sizes in systems {
            let mut positions = 0..;
            let rows: Vec<_> =
                sizes.iter().map(|&size| positions.by_ref().take(size).collect()).collect();
            let others = dealer.deal(offset, &rows);
            for position in 0..positions.start {
                assert_eq!(
                    others.contains(&position),
                    dealer.owners[&(offset + position)] != share.index
                );
            }
            offset += positions.start;
        }
        dealer.owners.into_values().collect()
    }

    #[test]
    fn rows_stay_whole_unless_that_is_uneven() {
        let share = Share { index: 0, count: 2 };
        assert_eq!(owners(share, &[vec![1, 3, 0, 2]]), [1, 0, 0, 0, 1, 1]);
        assert_eq!(owners(share, &[vec![5, 1]]), [0, 0, 0, 1, 1, 1]);
        assert_eq!(owners(share, &[vec![1], vec![1], vec![1]]), [0, 1, 0]);
    }

    #[test]
    fn all_shards_agree_and_none_is_much_above_its_share() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..200 {
            let count = random.usize(1..8);
            let system = |_| (0..random.usize(..9)).map(|_| random.usize(..30)).collect();
            let systems: Vec<_> = (0..3).map(system).collect();
            let dealt = owners(Share { index: 0, count }, &systems);
            assert_eq!(dealt, owners(Share { index: count - 1, count }, &systems));
            let even = dealt.len().div_ceil(count);
            for shard in 0..count {
                assert!(dealt.iter().filter(|&&it| it == shard).count() <= even + even / 10);
            }
        }
    }
}
