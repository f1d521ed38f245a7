//! Cases and segmentations as lattices.

use fastrand::Rng;
use num_bigint::BigInt;

use crate::analysis::numeric::cases::{Case, Cases, Facts};
use crate::analysis::numeric::domain::tests::{contains, numbers, random_numbers, value};
use crate::analysis::numeric::domain::{
    Constraint, Int, Lattice, Linear, Numbers, NumericDomain, Var,
};
use crate::analysis::numeric::segmentation::{Bound, Segment, Segmentation, representative};
use crate::testing::laws::{Domain, Tally, check_laws, seeds};

/// The key is variable 0, its cell is variable 1, and `A` and `B` are outside the map.
const CELL: Var = Var(1);
const A: Var = Var(2);
const B: Var = Var(3);
const TAG: Var = Var(4);

#[derive(Debug)]
struct Point {
    a: i64,
    b: i64,
    tag: usize,
    /// The map repeats these.
    cells: [i64; 3],
}

impl Point {
    fn fits(&self, facts: &Facts, key: i64) -> bool {
        let cell = self.cells[key.rem_euclid(3) as usize];
        facts.tags.values().all(|&tag| tag == self.tag)
            && contains(&facts.numbers, &[key, cell, self.a, self.b])
    }

    fn value(&self, linear: &Linear) -> BigInt {
        value(linear, |var| if var == A { self.a } else { self.b }.into())
    }

    fn is_in(&self, cells: &Segmentation) -> bool {
        let fits_at = |key: i64| {
            let passed =
                cells.bounds.iter().filter(|it| self.value(representative(it)) <= key.into());
            cells.segments[passed.count()].cells.0.iter().any(|facts| self.fits(facts, key))
        };
        cells.order().iter().all(|it| self.value(it) >= BigInt::ZERO) && (-3..6).all(fits_at)
    }
}

fn constant(value: i64) -> Linear {
    Int::from(value).into()
}

fn segment(numbers: Numbers, may_be_empty: bool) -> Segment {
    Segment { cells: Cases(vec![Facts { numbers, ..Facts::default() }]), may_be_empty }
}

/// Says nothing of the cells, and that every inner segment has some.
fn ordered(bounds: &[&[Linear]]) -> Segmentation {
    let is_outer = |at| at == 0 || at == bounds.len();
    Segmentation {
        bounds: bounds.iter().map(|it| it.iter().cloned().collect()).collect(),
        segments: (0..=bounds.len()).map(|at| segment(Default::default(), is_outer(at))).collect(),
    }
}

fn random_segmentation(rng: &mut Rng) -> Segmentation {
    let mut names = [constant(0), A.into(), B.into()];
    if rng.u8(..4) == 0 {
        rng.shuffle(&mut names);
    }
    let mut bounds: Vec<Bound> = Vec::new();
    for name in names {
        match (rng.u8(..6), bounds.last_mut()) {
            (0, _) => {}
            (1, Some(last)) => drop(last.insert(name)),
            _ => bounds.push(Bound::from([name])),
        }
    }
    let segment = |at| {
        let is_outer = at == 0 || at == bounds.len();
        let cells =
            if is_outer || rng.bool() { Default::default() } else { random_numbers(rng, 3) };
        segment(cells, is_outer || rng.bool())
    };
    Segmentation { segments: (0..=bounds.len()).map(segment).collect(), bounds }
}

struct Disjunctions;

impl Domain for Disjunctions {
    type Element = Cases<Case>;
    type Point = Point;

    fn element(&self, rng: &mut Rng) -> Cases<Case> {
        let mut facts = Facts { tags: [(TAG, rng.usize(..2))].into(), ..Facts::default() };
        facts.numbers.assume(Constraint::NonNegative(Linear::from(B).offset(rng.i64(-2..=1))));
        Cases(vec![Case { facts, cells: random_segmentation(rng) }])
    }

    fn point(&self, rng: &mut Rng) -> Point {
        let cells = std::array::from_fn(|_| rng.i64(-1..=2));
        Point { a: rng.i64(0..=2), b: rng.i64(0..=3), tag: rng.usize(..2), cells }
    }

    fn contains(&self, element: &Cases<Case>, point: &Point) -> bool {
        element.0.iter().any(|case| point.fits(&case.facts, 0) && point.is_in(&case.cells))
    }

    fn leq(&self, smaller: &Cases<Case>, larger: &Cases<Case>) -> bool {
        smaller.leq(larger)
    }

    fn join(&self, a: &Cases<Case>, b: &Cases<Case>) -> Cases<Case> {
        a.join(b)
    }

    fn widen(&self, old: &Cases<Case>, new: &Cases<Case>, _: usize) -> Cases<Case> {
        old.widen(&old.join(new), &[])
    }
}

#[test]
fn segmented_cases_obey_the_lattice_laws() {
    let mut tally = Tally::default();
    seeds(200).for_each(|seed| check_laws(&Disjunctions, seed, &mut tally));
    tally.require(50);
}

#[test]
fn the_inclusion_of_section_9_4_2_is_refused() {
    let [zero, a, b, c, length] =
        [constant(0), Var(2).into(), Var(3).into(), Var(4).into(), Var(5).into()].map(|it| [it]);
    let (upward, downward) =
        (ordered(&[&zero, &a, &b, &c, &length]), ordered(&[&zero, &c, &b, &a, &length]));
    assert!(!upward.leq(&downward) && !downward.leq(&upward));
    // Both lie within what unifying them gives, which is why unifying first is wrong.
    let unified = ordered(&[&zero, &b, &length]);
    assert!(upward.leq(&unified) && downward.leq(&unified));
}

#[test]
fn an_inclusion_may_split_a_bound_and_merge_segments() {
    let at_least =
        |least: i64| numbers([Constraint::NonNegative(Linear::from(CELL).offset(-least))]);
    let mut fine = ordered(&[&[constant(3), A.into()], &[constant(5)], &[constant(7)]]);
    (fine.segments[1], fine.segments[2]) =
        (segment(at_least(6), false), segment(at_least(15), false));
    let mut coarse = ordered(&[&[constant(3)], &[A.into()], &[constant(7)]]);
    (coarse.segments[1], coarse.segments[2]) =
        (segment(at_least(99), true), segment(at_least(0), false));
    assert!(fine.leq(&coarse) && !coarse.leq(&fine));

    let (mut occupied, mut demanding) = (coarse.clone(), coarse);
    occupied.segments[1].may_be_empty = false;
    demanding.segments[2] = segment(at_least(7), false);
    assert!(!fine.leq(&occupied) && !fine.leq(&demanding));
}
