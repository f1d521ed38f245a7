//! Lowers the operators that evaluate all their operands, and conversions between numbers.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::flow::Lowering;
use crate::ir::{BitsOp, Diagnostic, IntOp, Literal, Operator, TermId, Type, TypeId};
use crate::load::cet::syntax::ast::BinaryOp;
use crate::load::cet::{Checked, limits};

impl Lowering<'_, '_> {
    fn width(&self, ty: TypeId) -> Option<u32> {
        match self.module.program.types[ty] {
            Type::Bits(width) => Some(width),
            _ => None,
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: TermId, right: TermId) -> Checked<TermId> {
        Ok(match op {
            BinaryOp::Iff | BinaryOp::Equal => self.build().equal(left, right),
            BinaryOp::NotEqual => self.differ(left, right),
            BinaryOp::Less => self.less(left, right, false),
            BinaryOp::LessEq => self.less(left, right, true),
            BinaryOp::Greater => self.less(right, left, false),
            BinaryOp::GreaterEq => self.less(right, left, true),
            BinaryOp::Add => self.arithmetic(IntOp::Add, BitsOp::Add, left, right),
            BinaryOp::Sub => self.arithmetic(IntOp::Sub, BitsOp::Sub, left, right),
            BinaryOp::Mul => self.arithmetic(IntOp::Mul, BitsOp::Mul, left, right),
            BinaryOp::Mod => self.arithmetic(IntOp::Mod, BitsOp::Urem, left, right),
            BinaryOp::Div => self.divide(left, right),
            BinaryOp::BitAnd => self.bitwise(BitsOp::And, left, right)?,
            BinaryOp::BitOr => self.bitwise(BitsOp::Or, left, right)?,
            BinaryOp::BitXor => self.bitwise(BitsOp::Xor, left, right)?,
            BinaryOp::ShiftLeft => self.shift(IntOp::Mul, BitsOp::Shl, left, right)?,
            BinaryOp::ShiftRight => self.shift(IntOp::Div, BitsOp::Lshr, left, right)?,
        })
    }

    pub fn arithmetic(&mut self, int: IntOp, bits: BitsOp, left: TermId, right: TermId) -> TermId {
        match self.type_of(left) {
            TypeId::INT => self.build().int_op(int, left, right),
            _ => self.build().bits_op(bits, left, right),
        }
    }

    pub fn less(&mut self, left: TermId, right: TermId, or_equal: bool) -> TermId {
        if or_equal {
            self.arithmetic(IntOp::LessEq, BitsOp::Ule, left, right)
        } else {
            self.arithmetic(IntOp::Less, BitsOp::Ult, left, right)
        }
    }

    fn differ(&mut self, left: TermId, right: TermId) -> TermId {
        let equal = self.build().equal(left, right);
        self.build().not(equal)
    }

    pub fn invert(&mut self, operand: TermId) -> TermId {
        match self.type_of(operand) {
            TypeId::BOOL => self.build().not(operand),
            _ => self.build().apply(Operator::BitsNot, &[operand]),
        }
    }

    fn divide(&mut self, left: TermId, right: TermId) -> TermId {
        let quotient = self.arithmetic(IntOp::Div, BitsOp::Udiv, left, right);
        let ty = self.type_of(left);
        if ty == TypeId::INT {
            return quotient;
        }
        // The IR's division of bit-vectors by zero gives all ones; the language's gives zero.
        let zero = self.number(0, ty);
        let by_zero = self.build().equal(right, zero);
        self.build().ite(by_zero, zero, quotient)
    }

    fn known_number(&self, term: TermId) -> Option<BigInt> {
        self.draft.terms.as_literal(term).and_then(Literal::number)
    }

    fn bitwise(&mut self, op: BitsOp, left: TermId, right: TermId) -> Checked<TermId> {
        Ok(match (self.type_of(left), op) {
            (TypeId::BOOL, BitsOp::And) => self.build().and(left, right),
            (TypeId::BOOL, BitsOp::Or) => self.build().or(left, right),
            (TypeId::BOOL, _) => self.differ(left, right),
            (TypeId::INT, _) => {
                let Some((left, right)) = self.known_number(left).zip(self.known_number(right))
                else {
                    return Err(Diagnostic::at(
                        self.span,
                        "bitwise operators need a `uN`, not `int`",
                    )
                    .note("convert the operands, as in `x as u32`"));
                };
                self.build().int(match op {
                    BitsOp::And => left & right,
                    BitsOp::Or => left | right,
                    _ => left ^ right,
                })
            }
            _ => self.build().bits_op(op, left, right),
        })
    }

    fn shift(
        &mut self,
        int: IntOp,
        bits: BitsOp,
        value: TermId,
        amount: TermId,
    ) -> Checked<TermId> {
        let (ty, amount_type) = (self.type_of(value), self.type_of(amount));
        let Some(width) = self.width(ty) else {
            let amount = self.known_number(amount).and_then(|amount| amount.to_u32());
            let Some(amount) = amount.filter(|&amount| amount <= limits::INT_SHIFT) else {
                let most = limits::INT_SHIFT;
                let message = format!("an `int` can be shifted only by a literal from 0 to {most}");
                return Err(Diagnostic::at(self.span, message).note("convert it, as in `x as u32`"));
            };
            let factor = self.build().int(BigInt::from(1) << amount);
            return Ok(self.build().int_op(int, value, factor));
        };
        let converted = self.cast(amount, ty);
        let shifted = self.build().bits_op(bits, value, converted);
        if self.width(amount_type).is_some_and(|amount_width| amount_width <= width) {
            return Ok(shifted);
        }
        // The conversion wraps, and could bring an amount that is out of range back into it.
        let (least, most) = (self.number(0, amount_type), self.number(width, amount_type));
        let (above, below) = (self.less(least, amount, true), self.less(amount, most, false));
        let (in_range, zero) = (self.build().and(above, below), self.number(0, ty));
        Ok(self.build().ite(in_range, shifted, zero))
    }

    pub fn cast(&mut self, value: TermId, target: TypeId) -> TermId {
        let source = self.type_of(value);
        if source == TypeId::BOOL {
            let (one, zero) = (self.number(1, target), self.number(0, target));
            return self.build().ite(value, one, zero);
        }
        let operator = match (self.width(source), self.width(target)) {
            (None, None) => return value,
            (None, Some(width)) => Operator::IntToBits(width),
            (Some(_), None) => Operator::BitsToInt,
            (Some(from), Some(to)) => match from.cmp(&to) {
                Ordering::Equal => return value,
                Ordering::Less => Operator::ZeroExtend(to - from),
                Ordering::Greater => Operator::Extract { high: to - 1, low: 0 },
            },
        };
        self.build().apply(operator, &[value])
    }
}
