//! The laws that every abstract domain obeys, and the bookkeeping of seeded property tests.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Range;

use fastrand::Rng;

/// How many elements and points one call of [`check_laws`] draws.
const ELEMENTS: usize = 4;
const POINTS: usize = 12;
/// How many elements a sequence of widenings takes in, and how often it may grow on the way.
const WIDENINGS: usize = 12;
const MOST_GROWTH: usize = 40;

/// The seeds of a property test. `CETERIS_SEEDS=50` makes them fifty times as many.
pub fn seeds(usual: u64) -> Range<u64> {
    let factor = std::env::var("CETERIS_SEEDS").map_or(1, |factor| {
        factor.parse().expect("CETERIS_SEEDS is a whole number, by which the seeds are multiplied")
    });
    0..usual * factor
}

/// Counts how often the premise of each property held, so that no test passes by never applying.
#[derive(Debug, Default)]
pub struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    /// Passes `held` through.
    pub fn premise(&mut self, name: &'static str, held: bool) -> bool {
        *self.0.entry(name).or_default() += usize::from(held);
        held
    }

    /// Every premise that was tried must have held this often.
    #[track_caller]
    pub fn require(&self, least: usize) {
        println!("{self:?}");
        assert!(!self.0.is_empty() && self.0.values().all(|&count| count >= least), "{self:?}");
    }
}

/// An abstract domain, with its meaning and a way to draw from it.
pub trait Domain {
    type Element: Clone + Debug;
    /// An element stands for a set of these.
    type Point: Debug;
    /// Whether `leq` finds each inclusion that follows from two that it finds. An order that only
    /// has to be sound may miss some.
    const IS_TRANSITIVE: bool = true;

    fn element(&self, rng: &mut Rng) -> Self::Element;
    fn point(&self, rng: &mut Rng) -> Self::Point;
    fn contains(&self, element: &Self::Element, point: &Self::Point) -> bool;

    fn leq(&self, smaller: &Self::Element, larger: &Self::Element) -> bool;
    fn join(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    /// `round` counts the earlier widenings of `old`.
    fn widen(&self, old: &Self::Element, new: &Self::Element, round: usize) -> Self::Element;

    /// The test by which a fixpoint iteration stops.
    fn is_stable(&self, old: &Self::Element, new: &Self::Element) -> bool {
        self.leq(new, old)
    }

    fn show(&self, element: &Self::Element) -> String {
        format!("{element:?}")
    }
}

/// Checks on a few random elements that the order is sound, reflexive and transitive, that the join
/// is an upper bound, and that widening loses no point and comes to rest.
pub fn check_laws<D: Domain>(domain: &D, seed: u64, tally: &mut Tally) {
    let rng = &mut Rng::with_seed(seed);
    let points: Vec<_> = (0..POINTS).map(|_| domain.point(rng)).collect();
    let suite = Suite { domain, seed, points };
    let mut elements: Vec<_> = (0..ELEMENTS).map(|_| domain.element(rng)).collect();
    // Joins of joins make chains, which random elements seldom do.
    for next in 1..ELEMENTS {
        let (a, b) = (&elements[if next == 1 { 0 } else { elements.len() - 1 }], &elements[next]);
        let joined = domain.join(a, b);
        for part in [a, b] {
            suite.demand(domain.leq(part, &joined), "a join is an upper bound", &[a, b, &joined]);
        }
        elements.push(joined);
    }
    suite.order(&elements, tally);
    suite.widening(rng, tally);
}

struct Suite<'a, D: Domain> {
    domain: &'a D,
    seed: u64,
    points: Vec<D::Point>,
}

impl<D: Domain> Suite<'_, D> {
    fn demand(&self, holds: bool, law: &str, of: &[&D::Element]) {
        let shown = || of.iter().map(|it| self.domain.show(it)).collect::<Vec<_>>().join("\n");
        assert!(holds, "seed {} breaks the law that {law}:\n{}", self.seed, shown());
    }

    fn covers(&self, law: &'static str, [small, large]: [&D::Element; 2], tally: &mut Tally) {
        for point in &self.points {
            if tally.premise(law, self.domain.contains(small, point))
                && !self.domain.contains(large, point)
            {
                self.demand(false, &format!("{law}, at {point:?}"), &[small, large]);
            }
        }
    }

    fn order(&self, elements: &[D::Element], tally: &mut Tally) {
        let row = |a| elements.iter().map(|b| self.domain.leq(a, b)).collect();
        let leq: Vec<Vec<bool>> = elements.iter().map(row).collect();
        let strictly = |a: usize, b: usize| leq[a][b] && !leq[b][a];
        for (a, first) in elements.iter().enumerate() {
            self.demand(leq[a][a], "the order is reflexive", &[first]);
            for (b, second) in elements.iter().enumerate().filter(|&(b, _)| a != b && leq[a][b]) {
                self.covers("the order is sound", [first, second], tally);
                for (c, third) in elements.iter().enumerate().filter(|&(c, _)| leq[b][c]) {
                    tally.premise("a strict chain of three", strictly(a, b) && strictly(b, c));
                    let is_found = leq[a][c] || !D::IS_TRANSITIVE;
                    self.demand(is_found, "the order is transitive", &[first, second, third]);
                }
            }
        }
    }

    fn widening(&self, rng: &mut Rng, tally: &mut Tally) {
        let domain = self.domain;
        let (mut old, mut round) = (domain.element(rng), 0);
        for _ in 0..WIDENINGS {
            let new = domain.element(rng);
            while tally.premise("an iterate grows", !domain.is_stable(&old, &new)) {
                let wider = domain.widen(&old, &new, round);
                self.covers("widening keeps the old points", [&old, &wider], tally);
                self.covers("widening keeps the new points", [&new, &wider], tally);
                (old, round) = (wider, round + 1);
                self.demand(round <= MOST_GROWTH, "widening comes to rest", &[&old, &new]);
            }
        }
    }
}
