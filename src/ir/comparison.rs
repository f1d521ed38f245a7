//! Order tests on integers and bit-vectors, in one form.

use super::{BitsOp, IntOp, Operator, Term, TermId, Terms};

/// How a bit-vector is taken as a number. An integer is `Plain`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Plain,
    Signed,
}

/// `high` is at least `low`, or above it if `strict`.
pub struct Comparison {
    pub low: TermId,
    pub high: TermId,
    pub strict: bool,
    pub reading: Reading,
}

impl Comparison {
    /// What it says that `test` has the value `holds`, if it is an order test.
    pub fn of(terms: &Terms, test: TermId, holds: bool) -> Option<Comparison> {
        let Term::Apply(operator, operands) = &terms[test] else { return None };
        let (strict, reading) = match operator {
            Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult) => (true, Reading::Plain),
            Operator::Int(IntOp::LessEq) | Operator::Bits(BitsOp::Ule) => (false, Reading::Plain),
            Operator::Bits(BitsOp::Slt) => (true, Reading::Signed),
            Operator::Bits(BitsOp::Sle) => (false, Reading::Signed),
            _ => return None,
        };
        let (low, high) = (operands[usize::from(!holds)], operands[usize::from(holds)]);
        Some(Comparison { low, high, strict: strict == holds, reading })
    }
}
