//! The numeric domain against enumeration of a small box of points.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;

use super::*;
use crate::testing::laws::{Domain, Tally, check_laws, seeds};

pub const VARS: u32 = 3;
const REACH: i64 = 3;

pub fn random_linear(rng: &mut Rng, vars: u32) -> Linear {
    let factor = |var| (Var(var), Int::from([0, 0, 0, 1, 1, -1, -1, 2, -3][rng.usize(..9)]));
    Linear::new((0..vars).map(factor).collect::<Vec<_>>(), rng.i64(-2..=4).into())
}

fn random_constraint(rng: &mut Rng, vars: u32) -> Constraint {
    match (rng.u8(..8), random_linear(rng, vars)) {
        (0, linear) => Constraint::Zero(linear),
        (1, linear) => Constraint::Multiple(linear, rng.u32(1..=2)),
        (_, linear) => Constraint::NonNegative(linear),
    }
}

pub fn numbers(constraints: impl IntoIterator<Item = Constraint>) -> Numbers {
    let mut numbers = Numbers::default();
    constraints.into_iter().for_each(|constraint| numbers.assume(constraint));
    numbers
}

/// Some constraints on the first variables, in the form that a projection leaves.
pub fn random_numbers(rng: &mut Rng, vars: u32) -> Numbers {
    numbers((0..rng.usize(1..=3)).map(|_| random_constraint(rng, vars))).forget_from(Var(vars))
}

/// The value of an expression, where each variable has one.
pub fn value(linear: &Linear, point: impl Fn(Var) -> BigInt) -> BigInt {
    let terms = linear.terms().iter().map(|(var, factor)| factor.to_big() * point(*var));
    terms.sum::<BigInt>() + linear.constant.to_big()
}

pub fn satisfies(constraint: &Constraint, point: impl Fn(Var) -> BigInt) -> bool {
    let value = value(constraint.linear(), point);
    match *constraint {
        Constraint::Zero(_) => value == BigInt::ZERO,
        Constraint::NonNegative(_) => value >= BigInt::ZERO,
        Constraint::Multiple(_, bits) => value.is_multiple_of(&(BigInt::from(1) << bits)),
    }
}

pub fn contains(numbers: &Numbers, point: &[i64]) -> bool {
    numbers.constraints().iter().all(|it| satisfies(it, |var| point[var.0 as usize].into()))
}

fn points() -> impl Iterator<Item = [i64; VARS as usize]> {
    let axis = || -REACH..=REACH;
    axis().flat_map(move |x| axis().flat_map(move |y| axis().map(move |z| [x, y, z])))
}

struct Sets;

impl Domain for Sets {
    type Element = Numbers;
    type Point = [i64; VARS as usize];
    /// Each test of inclusion rounds to integers once, so two in a row can show more than one.
    const IS_TRANSITIVE: bool = false;

    fn element(&self, rng: &mut Rng) -> Numbers {
        random_numbers(rng, VARS)
    }

    fn point(&self, rng: &mut Rng) -> Self::Point {
        std::array::from_fn(|_| rng.i64(-REACH..=REACH))
    }

    fn contains(&self, element: &Numbers, point: &Self::Point) -> bool {
        contains(element, point)
    }

    fn leq(&self, smaller: &Numbers, larger: &Numbers) -> bool {
        smaller.leq(larger)
    }

    fn join(&self, a: &Numbers, b: &Numbers) -> Numbers {
        a.join(b)
    }

    fn widen(&self, old: &Numbers, new: &Numbers, _: usize) -> Numbers {
        old.widen(&old.join(new), &[Var(0).into()])
    }
}

#[test]
fn numbers_obey_the_lattice_laws() {
    let mut tally = Tally::default();
    seeds(200).for_each(|seed| check_laws(&Sets, seed, &mut tally));
    tally.require(50);
}

#[test]
fn every_answer_agrees_with_enumeration() {
    let mut tally = Tally::default();
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let constraints: Vec<_> =
            (0..rng.usize(2..=5)).map(|_| random_constraint(rng, VARS)).collect();
        let (set, other) = (numbers(constraints.clone()), random_numbers(rng, VARS));
        let (shadow, joined) = (set.clone().forget_from(Var(2)), set.join(&other));
        let (question, linear) = (random_constraint(rng, VARS), random_linear(rng, VARS));
        let is_entailed = tally.premise("entailed", set.entails(&question));
        let is_empty = tally.premise("empty", set.is_empty());
        let (constant, (bits, is_multiple)) = (set.constant(&linear), set.residue(&linear));
        for point in points() {
            let at = |var: Var| BigInt::from(point[var.0 as usize]);
            let is_inside = constraints.iter().all(|it| satisfies(it, at));
            assert_eq!(contains(&set, &point), is_inside, "seed {seed} at {point:?}");
            if tally.premise("inside", is_inside) {
                assert!(!is_empty && (!is_entailed || satisfies(&question, at)), "seed {seed}");
                assert!(contains(&shadow, &point[..2]) && contains(&joined, &point), "seed {seed}");
                assert!(constant.iter().all(|it| it.to_big() == value(&linear, at)), "seed {seed}");
                assert_eq!(satisfies(&Constraint::Multiple(linear.clone(), bits), at), is_multiple);
            }
        }
    }
    tally.require(10);
}

fn linear(factors: &[i64], constant: i64) -> Linear {
    Linear::new((0..).map(Var).zip(factors.iter().map(|&it| it.into())), constant.into())
}

#[test]
fn a_join_finds_the_sides_of_a_triangle_and_the_stride_of_its_corners() {
    let corner =
        |(x, y): (i64, i64)| numbers([linear(&[1], -x), linear(&[0, 1], -y)].map(Constraint::Zero));
    let triangle =
        [(0, 0), (4, 0), (4, 8)].map(corner).into_iter().reduce(|a, b| a.join(&b)).unwrap();
    let inside: Vec<_> = (-9..9)
        .flat_map(|x| (-9..9).map(move |y| [x, y]))
        .filter(|it| contains(&triangle, it))
        .collect();
    assert_eq!(inside, [[0, 0], [4, 0], [4, 8]]);
    assert!(triangle.entails(&Constraint::NonNegative(linear(&[2, -1], 0))));
}

#[test]
fn arithmetic_is_exact_across_the_size_of_a_word() {
    let edges = [0, 1, -1, 7, i64::MAX, i64::MIN].map(BigInt::from);
    let all: Vec<_> = edges.iter().flat_map(|it| [it.clone(), it * 3, it - 1]).collect();
    for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
        let (x, y) = (Int::from(a.clone()), Int::from(b.clone()));
        assert_eq!(
            [&x + &y, &x - &y, &x * &y, x.gcd(&y)],
            [a + b, a - b, a * b, a.gcd(b)].map(Int::from)
        );
        assert_eq!((x.cmp(&y), x.bits()), (a.cmp(b), a.bits()));
        assert_eq!(BigInt::from(x.low_word()), a.mod_floor(&(BigInt::from(1) << 64)));
        if y.is_positive() {
            assert_eq!(x.div_floor(&y), a.div_floor(b).into());
        }
    }
}
