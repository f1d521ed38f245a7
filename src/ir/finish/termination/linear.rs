//! Linear inequalities over the integers, and a sound but incomplete test of what they imply.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// Elimination gives up when it holds this many inequalities.
const MOST_INEQUALITIES: usize = 400;

/// A constant plus multiples of numbered unknowns. As a fact, it says that this is at least 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear {
    /// No coefficient is 0.
    coefficients: BTreeMap<usize, BigInt>,
    constant: BigInt,
}

impl Linear {
    pub fn constant(value: impl Into<BigInt>) -> Linear {
        Linear { coefficients: BTreeMap::new(), constant: value.into() }
    }

    pub fn unknown(number: usize) -> Linear {
        Linear { coefficients: BTreeMap::from([(number, 1.into())]), constant: BigInt::zero() }
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.coefficients.is_empty().then_some(&self.constant)
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        let mut sum = self.offset(other.constant.clone());
        for (&unknown, coefficient) in &other.coefficients {
            *sum.coefficients.entry(unknown).or_default() += coefficient;
        }
        sum.coefficients.retain(|_, coefficient| !coefficient.is_zero());
        sum
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&other.times(&BigInt::from(-1)))
    }

    pub fn offset(&self, by: impl Into<BigInt>) -> Linear {
        Linear { coefficients: self.coefficients.clone(), constant: &self.constant + by.into() }
    }

    pub fn times(&self, factor: &BigInt) -> Linear {
        if factor.is_zero() {
            return Linear::default();
        }
        let scaled = self.coefficients.iter().map(|(&unknown, old)| (unknown, old * factor));
        Linear { coefficients: scaled.collect(), constant: &self.constant * factor }
    }

    fn without_constant(&self) -> Linear {
        self.offset(-&self.constant)
    }

    /// The same fact about integers, with the smallest coefficients.
    fn tightened(mut self) -> Linear {
        let divisor = self.coefficients.values().fold(BigInt::zero(), |all, one| all.gcd(one));
        if !divisor.is_zero() {
            self.coefficients.values_mut().for_each(|coefficient| *coefficient /= &divisor);
            self.constant = self.constant.div_floor(&divisor);
        }
        self
    }
}

/// Whether `goal` is at least 0 wherever the facts hold.
pub fn implies(facts: &[Linear], goal: &Linear) -> bool {
    if let Some(value) = goal.as_constant() {
        return !value.is_negative();
    }
    let mut system = relevant(facts, goal);
    system.insert(Linear::constant(-1).minus(goal).tightened());
    is_contradictory(system)
}

/// Whether some constant is below `value` wherever the facts hold. That is so if no direction in
/// which the facts stay true makes `value` fall.
pub fn bounds_below(facts: &[Linear], value: &Linear) -> bool {
    let directions: Vec<_> = facts.iter().map(Linear::without_constant).collect();
    implies(&directions, &value.without_constant())
}

/// The facts that are linked to `goal` through shared unknowns.
fn relevant(facts: &[Linear], goal: &Linear) -> BTreeSet<Linear> {
    let mut unknowns: BTreeSet<usize> = goal.coefficients.keys().copied().collect();
    let mut others: Vec<&Linear> = facts.iter().collect();
    let mut linked = BTreeSet::new();
    loop {
        let before = others.len();
        others.retain(|&fact| {
            let shares = fact.coefficients.keys().any(|unknown| unknowns.contains(unknown));
            if shares {
                unknowns.extend(fact.coefficients.keys());
                linked.insert(fact.clone().tightened());
            }
            !shares
        });
        if others.len() == before {
            return linked;
        }
    }
}

/// Fourier-Motzkin elimination, latest unknown first.
fn is_contradictory(mut system: BTreeSet<Linear>) -> bool {
    loop {
        if system.iter().any(|fact| fact.as_constant().is_some_and(Signed::is_negative)) {
            return true;
        }
        let unknowns = system.iter().flat_map(|fact| fact.coefficients.keys());
        let Some(&unknown) = unknowns.max() else { return false };
        let (bounds, rest): (BTreeSet<_>, _) =
            system.into_iter().partition(|fact| fact.coefficients.contains_key(&unknown));
        let (lower, upper): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|fact| fact.coefficients[&unknown].is_positive());
        system = rest;
        if system.len() + lower.len() * upper.len() > MOST_INEQUALITIES {
            return false;
        }
        for low in &lower {
            for high in &upper {
                let (up, down) = (&low.coefficients[&unknown], -&high.coefficients[&unknown]);
                system.insert(low.times(&down).plus(&high.times(up)).tightened());
            }
        }
    }
}
