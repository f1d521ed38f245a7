//! Segmentations: what holds of the cells between symbolic bounds (chapter 9 of the thesis).
//!
//! Maps are total, so the first and the last segment have no outer bound. One segmentation covers
//! all the maps of a summary at the same key, which is how a cell after is related to the cell before.

use std::collections::BTreeSet;

use super::cases::{Cases, Facts};
use super::domain::{Lattice, Linear};

/// Expressions that all have one value. There is at least one.
pub type Bound = BTreeSet<Linear>;

/// The bounds do not decrease, and no two share an expression. Segment `k` has the keys from
/// bound `k - 1` up to, and without, bound `k`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Segmentation {
    pub bounds: Vec<Bound>,
    /// One more than there are bounds.
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    /// What holds at each of its keys.
    pub cells: Cases<Facts>,
    /// True of the two outer segments as well, of which nothing is claimed.
    pub may_be_empty: bool,
}

impl Default for Segmentation {
    /// Says nothing.
    fn default() -> Segmentation {
        Segmentation::uniform(Cases(vec![Facts::default()]))
    }
}

impl Segmentation {
    /// Says the same of every key.
    pub fn uniform(cells: Cases<Facts>) -> Segmentation {
        Segmentation { bounds: Vec::new(), segments: vec![Segment { cells, may_be_empty: true }] }
    }

    /// What the bounds alone say: expressions that are non-negative.
    pub fn order(&self) -> Vec<Linear> {
        let mut order = Vec::new();
        for (at, bound) in self.bounds.iter().enumerate() {
            let first = representative(bound);
            order.extend(bound.iter().skip(1).flat_map(|it| [it.minus(first), first.minus(it)]));
            if let Some(next) = self.bounds.get(at + 1) {
                let least = i64::from(!self.segments[at + 1].may_be_empty);
                order.push(representative(next).minus(first).offset(-least));
            }
        }
        order
    }

    /// The runs of segments between some of the bounds, given by positions that do not decrease.
    fn runs<'a>(&'a self, cuts: &'a [usize]) -> impl Iterator<Item = &'a [Segment]> {
        let ends = cuts.iter().map(|cut| cut + 1).chain([self.segments.len()]);
        let starts = std::iter::once(0).chain(ends.clone());
        starts.zip(ends).map(|(start, end)| &self.segments[start..end])
    }
}

pub fn representative(bound: &Bound) -> &Linear {
    bound.first().expect("a bound has an expression")
}

fn may_be_empty(run: &[Segment]) -> bool {
    run.iter().all(|segment| segment.may_be_empty)
}

impl Lattice for Segmentation {
    /// Definition 37. The two are not unified first: that would weaken `other`, and accept bounds
    /// that it lists in another order (section 9.4.2).
    fn leq(&self, other: &Segmentation) -> bool {
        let place = |bound: &Bound| self.bounds.iter().position(|own| bound.is_subset(own));
        let Some(cuts) = other.bounds.iter().map(place).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let fits = |(run, segment): (&[Segment], &Segment)| {
            (segment.may_be_empty || !may_be_empty(run))
                && run.iter().all(|own| own.cells.leq(&segment.cells))
        };
        cuts.is_sorted() && self.runs(&cuts).zip(&other.segments).all(fits)
    }

    /// Keeps the expressions that both have, unless they disagree on their order.
    fn join(&self, other: &Segmentation) -> Segmentation {
        let pairs =
            (0..self.bounds.len()).flat_map(|i| (0..other.bounds.len()).map(move |j| (i, j)));
        let common: Vec<_> =
            pairs.filter(|&(i, j)| !self.bounds[i].is_disjoint(&other.bounds[j])).collect();
        let is_crossed = |&(i, j): &(usize, usize)| {
            common.iter().any(|&(k, l)| (k < i && l > j) || (k > i && l < j))
        };
        let (own, theirs): (Vec<_>, Vec<_>) =
            common.iter().filter(|it| !is_crossed(it)).copied().unzip();

        let bounds = own.iter().zip(&theirs).map(|(&i, &j)| &self.bounds[i] & &other.bounds[j]);
        let merge = |(a, b): (&[Segment], &[Segment])| {
            let all = a.iter().chain(b).map(|segment| segment.cells.clone());
            let cells = all.reduce(|sum, next| sum.join(&next)).unwrap_or(Cases::NONE);
            Segment { cells, may_be_empty: may_be_empty(a) || may_be_empty(b) }
        };
        let segments = self.runs(&own).zip(other.runs(&theirs)).map(merge).collect();
        Segmentation { bounds: bounds.collect(), segments }
    }

    /// A join only drops expressions or splits bounds, so the bounds settle by themselves.
    fn widen(&self, larger: &Segmentation, thresholds: &[Linear]) -> Segmentation {
        let mut widened = larger.clone();
        if self.bounds == larger.bounds {
            for (old, new) in self.segments.iter().zip(&mut widened.segments) {
                new.cells = old.cells.widen(&new.cells, thresholds);
            }
        }
        widened
    }
}
