//! Exact integers that stay off the heap while they are small.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::meter::add_work;

/// `Large` holds only what `Small` cannot, so each number has one form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Int {
    Small(i64),
    Large(Box<BigInt>),
}

impl Int {
    pub const ZERO: Int = Int::Small(0);
    pub const ONE: Int = Int::Small(1);

    pub fn power_of_two(exponent: u32) -> Int {
        (BigInt::from(1) << exponent).into()
    }

    pub fn to_big(&self) -> BigInt {
        match self {
            Int::Small(small) => (*small).into(),
            Int::Large(large) => (**large).clone(),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Int::Small(0))
    }

    pub fn is_positive(&self) -> bool {
        *self > Int::ZERO
    }

    pub fn is_negative(&self) -> bool {
        *self < Int::ZERO
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The length of the magnitude in binary.
    pub fn bits(&self) -> u64 {
        match self {
            Int::Small(small) => (u64::BITS - small.unsigned_abs().leading_zeros()).into(),
            Int::Large(large) => large.bits(),
        }
    }

    /// The remainder modulo 2 to the power 64.
    pub fn low_word(&self) -> u64 {
        match self {
            Int::Small(small) => *small as u64,
            Int::Large(large) => (&**large & BigInt::from(u64::MAX)).to_u64().expect("masked"),
        }
    }

    /// The quotient by a positive number, rounded down.
    pub fn div_floor(&self, divisor: &Int) -> Int {
        self.combine(divisor, i64::checked_div_euclid, |a, b| a.div_floor(&b))
    }

    pub fn gcd(&self, other: &Int) -> Int {
        let small = |a: i64, b: i64| {
            let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a.try_into().ok()
        };
        self.combine(other, small, |a, b| a.gcd(&b))
    }

    /// The greatest common divisor; zero if all are zero.
    pub fn gcd_of<'a>(numbers: impl IntoIterator<Item = &'a Int>) -> Int {
        let mut divisor = Int::ZERO;
        for number in numbers {
            divisor = divisor.gcd(number);
            if divisor == Int::ONE {
                break;
            }
        }
        divisor
    }

    #[inline]
    fn combine(
        &self,
        other: &Int,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        large: impl FnOnce(BigInt, BigInt) -> BigInt,
    ) -> Int {
        if let (&Int::Small(a), &Int::Small(b)) = (self, other)
            && let Some(result) = small(a, b)
        {
            add_work(1);
            return Int::Small(result);
        }
        add_work(16 + (self.bits() + other.bits()) as usize / 8);
        large(self.to_big(), other.to_big()).into()
    }
}

impl From<i64> for Int {
    fn from(small: i64) -> Int {
        Int::Small(small)
    }
}

impl From<BigInt> for Int {
    fn from(number: BigInt) -> Int {
        number.to_i64().map_or_else(|| Int::Large(Box::new(number)), Int::Small)
    }
}

impl Add for &Int {
    type Output = Int;

    fn add(self, other: &Int) -> Int {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }
}

impl Sub for &Int {
    type Output = Int;

    fn sub(self, other: &Int) -> Int {
        self.combine(other, i64::checked_sub, |a, b| a - b)
    }
}

impl Mul for &Int {
    type Output = Int;

    fn mul(self, other: &Int) -> Int {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }
}

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Int) -> Ordering {
        match (self, other) {
            (Int::Small(a), Int::Small(b)) => a.cmp(b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_big().fmt(f)
    }
}
