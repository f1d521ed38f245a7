//! Literals, and the operators on integers and bit-vectors with their meaning.

use num_bigint::{BigInt, BigUint};
use num_traits::{Euclid, One, ToPrimitive, Zero};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    Bool(bool),
    Int(BigInt),
    /// `value` is below 2 to the power `width`.
    Bits {
        width: u32,
        value: BigUint,
    },
    String(String),
}

impl Literal {
    /// The bit-vector congruent to `value`.
    pub fn wrap(width: u32, value: &BigInt) -> Literal {
        let (_, value) = value.rem_euclid(&(BigInt::one() << width)).into_parts();
        Literal::Bits { width, value }
    }

    /// The integer or bit-vector that is `by` more than this one.
    pub fn offset(&self, by: i32) -> Literal {
        match self {
            Literal::Int(value) => Literal::Int(value + by),
            Literal::Bits { width, value } => {
                Literal::wrap(*width, &(BigInt::from(value.clone()) + by))
            }
            other => other.clone(),
        }
    }

    /// The number that an integer is, or that a bit-vector is when read without a sign.
    pub fn number(&self) -> Option<BigInt> {
        match self {
            Literal::Int(value) => Some(value.clone()),
            Literal::Bits { value, .. } => Some(value.clone().into()),
            _ => None,
        }
    }
}

/// Division is Euclidean and total: `x / 0` is 0 and `x % 0` is `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Less,
    LessEq,
}

/// Each takes two vectors of one width, and means what its SMT-LIB namesake means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BitsOp {
    Add,
    Sub,
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    And,
    Or,
    Xor,
    Shl,
    Lshr,
    Ashr,
    Ult,
    Ule,
    Slt,
    Sle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Int(IntOp),
    Bits(BitsOp),
    BitsNot,
    /// The first operand becomes the high bits.
    Concat,
    Extract {
        high: u32,
        low: u32,
    },
    /// Adds this many bits.
    ZeroExtend(u32),
    SignExtend(u32),
    /// Wraps an integer to this width.
    IntToBits(u32),
    /// Reads a bit-vector without a sign.
    BitsToInt,
}

impl Operator {
    /// The result on well-typed operands.
    pub fn apply(self, operands: &[&Literal]) -> Literal {
        use Literal::{Bits, Int};
        match (self, operands) {
            (Operator::Int(op), [Int(a), Int(b)]) => op.apply(a, b),
            (Operator::Bits(op), [Bits { width, value: a }, Bits { value: b, .. }]) => {
                op.apply(*width, a, b)
            }
            (Operator::BitsNot, [Bits { width, value }]) => {
                Literal::wrap(*width, &!BigInt::from(value.clone()))
            }
            (Operator::Concat, [Bits { width: upper, value: a }, Bits { width, value: b }]) => {
                Bits { width: upper + width, value: (a << width) | b }
            }
            (Operator::Extract { high, low }, [Bits { value, .. }]) => {
                Literal::wrap(high - low + 1, &(value >> low).into())
            }
            (Operator::ZeroExtend(more), [Bits { width, value }]) => {
                Bits { width: width + more, value: value.clone() }
            }
            (Operator::SignExtend(more), [Bits { width, value }]) => {
                Literal::wrap(width + more, &signed(*width, value))
            }
            (Operator::IntToBits(width), [Int(value)]) => Literal::wrap(width, value),
            (Operator::BitsToInt, [Bits { value, .. }]) => Int(value.clone().into()),
            _ => panic!("{self:?} is not defined on {operands:?}"),
        }
    }
}

impl IntOp {
    fn apply(self, a: &BigInt, b: &BigInt) -> Literal {
        Literal::Int(match self {
            IntOp::Add => a + b,
            IntOp::Sub => a - b,
            IntOp::Mul => a * b,
            IntOp::Div if b.is_zero() => BigInt::zero(),
            IntOp::Div => a.div_euclid(b),
            IntOp::Mod if b.is_zero() => a.clone(),
            IntOp::Mod => a.rem_euclid(b),
            IntOp::Less => return Literal::Bool(a < b),
            IntOp::LessEq => return Literal::Bool(a <= b),
        })
    }
}

impl BitsOp {
    pub fn is_comparison(self) -> bool {
        matches!(self, BitsOp::Ult | BitsOp::Ule | BitsOp::Slt | BitsOp::Sle)
    }

    fn apply(self, width: u32, left: &BigUint, right: &BigUint) -> Literal {
        let (a, b) = (BigInt::from(left.clone()), BigInt::from(right.clone()));
        let (signed_a, signed_b) = (signed(width, left), signed(width, right));
        let shift = right.to_u32().map_or(width, |shift| shift.min(width));
        let result = match self {
            BitsOp::Add => a + b,
            BitsOp::Sub => a - b,
            BitsOp::Mul => a * b,
            BitsOp::Udiv if b.is_zero() => BigInt::from(-1),
            BitsOp::Sdiv if b.is_zero() => BigInt::from(if signed_a < b { 1 } else { -1 }),
            BitsOp::Urem | BitsOp::Srem | BitsOp::Smod if b.is_zero() => a,
            BitsOp::Udiv => a / b,
            BitsOp::Urem => a % b,
            BitsOp::Sdiv => signed_a / signed_b,
            BitsOp::Srem => signed_a % signed_b,
            BitsOp::Smod => num_integer::Integer::mod_floor(&signed_a, &signed_b),
            BitsOp::And => a & b,
            BitsOp::Or => a | b,
            BitsOp::Xor => a ^ b,
            BitsOp::Shl => a << shift,
            BitsOp::Lshr => a >> shift,
            BitsOp::Ashr => signed_a >> shift,
            BitsOp::Ult => return Literal::Bool(a < b),
            BitsOp::Ule => return Literal::Bool(a <= b),
            BitsOp::Slt => return Literal::Bool(signed_a < signed_b),
            BitsOp::Sle => return Literal::Bool(signed_a <= signed_b),
        };
        Literal::wrap(width, &result)
    }
}

/// The two's complement reading of a bit-vector.
pub(super) fn signed(width: u32, value: &BigUint) -> BigInt {
    let unsigned = BigInt::from(value.clone());
    if value.bit(u64::from(width) - 1) { unsigned - (BigInt::one() << width) } else { unsigned }
}
