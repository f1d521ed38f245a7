//! The keys that stand for all, where a range is too long to write out.
//!
//! A table that is read across such a range has a cell of its own at each key of the window, and is
//! uniform in each gap. With the runs `0..=2` and `256..=258`, the key 3 stands for `3..256`, and 259
//! for every key that is larger or negative.

use std::collections::BTreeSet;

use super::arithmetic::{Arithmetic, Interval, Width, largest};
use crate::smt::formula::Expr;

/// Each run makes every long range dearer.
const MOST_RUNS: usize = 3;

#[derive(Clone)]
pub struct Window {
    /// In order, with a gap after each. The first starts at 0.
    runs: Vec<Interval>,
}

impl Window {
    /// A run of `length` keys at 0, and one at each of the first few `starts`.
    pub fn new(starts: &BTreeSet<i128>, length: i128) -> Window {
        let mut runs = vec![Interval { low: 0, high: length - 1 }];
        for &start in starts.range(length..).take(MOST_RUNS - 1) {
            let (last, high) = (runs.len() - 1, start + length - 1);
            match start <= runs[last].high + 2 {
                true => runs[last].high = high,
                false => runs.push(Interval { low: start, high }),
            }
        }
        Window { runs }
    }

    /// The key that stands for all those beyond the window.
    pub fn beyond(&self) -> i128 {
        self.runs[self.runs.len() - 1].high + 1
    }

    /// Those between two runs.
    pub fn gaps(&self) -> impl Iterator<Item = Interval> {
        self.runs.windows(2).map(|pair| Interval { low: pair[0].high + 1, high: pair[1].low - 1 })
    }

    /// Its own keys, and two of each gap: one alone could hold its own key, which the rest cannot.
    pub fn samples(&self) -> impl Iterator<Item = i128> {
        self.runs.iter().flat_map(|run| run.low..=run.high + 2)
    }

    /// The first key of the window after this one, if this one is in a gap.
    pub fn end_of_gap(&self, key: i128) -> Option<i128> {
        let next = self.runs.iter().find(|run| key <= run.high).map_or(i128::MAX, |run| run.low);
        (key < next).then_some(next)
    }

    pub fn representative(&self, key: i128) -> i128 {
        match self.runs.iter().rfind(|run| run.low <= key) {
            Some(run) => key.min(run.high + 1),
            None => self.beyond(),
        }
    }

    /// The same as a formula.
    pub fn clamp(&self, arithmetic: &mut Arithmetic, width: Width, key: Expr) -> Expr {
        if self.beyond() > largest(width) {
            return key;
        }
        let mut clamped = key;
        for gap in self.gaps() {
            let (is_in, first) =
                (arithmetic.within(key, width, gap), arithmetic.number(width, gap.low));
            clamped = arithmetic.ite(is_in, first, clamped);
        }
        let is_near = arithmetic.within(key, width, Interval { low: 0, high: self.beyond() });
        let beyond = arithmetic.number(width, self.beyond());
        arithmetic.ite(is_near, clamped, beyond)
    }
}
