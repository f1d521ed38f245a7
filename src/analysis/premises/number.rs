//! Numbers of the form `x + c`, and the terms that have such a value.

use num_bigint::BigInt;

use crate::analysis::Index;
use crate::ir::{BitsOp, IntOp, Literal, Operator, Program, Reading, Site, Term, TermId, Terms};
use crate::ir::{FunctionId, Type, TypeId, Types};

/// How a value is taken as an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum View {
    Int,
    Unsigned(u32),
    Signed(u32),
    /// It is not a number, and can only differ from others.
    Opaque,
}

impl View {
    pub fn of(types: &Types, ty: TypeId, reading: Reading) -> View {
        match (&types[ty], reading) {
            _ if ty == TypeId::INT => View::Int,
            (&Type::Bits(width), Reading::Plain) => View::Unsigned(width),
            (&Type::Bits(width), Reading::Signed) => View::Signed(width),
            _ => View::Opaque,
        }
    }

    pub fn reading(self) -> Reading {
        if let View::Signed(_) = self { Reading::Signed } else { Reading::Plain }
    }

    /// The least and the greatest value of a word.
    pub fn range(self) -> Option<[BigInt; 2]> {
        let power = |bits: u32| BigInt::from(1) << bits;
        match self {
            View::Unsigned(width) => Some([BigInt::ZERO, power(width) - 1]),
            View::Signed(width) => Some([-power(width - 1), power(width - 1) - 1]),
            View::Int | View::Opaque => None,
        }
    }

    fn read(self, literal: &Literal) -> Option<BigInt> {
        let number = literal.number()?;
        Some(match self {
            View::Signed(width) if number.bit(u64::from(width) - 1) => {
                number - (BigInt::from(1) << width)
            }
            _ => number,
        })
    }
}

/// A named value, if there is one, plus an offset. The sum is an integer, and never wraps.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Number {
    pub name: Option<(Index, View)>,
    pub offset: BigInt,
}

impl Number {
    pub fn literal(offset: impl Into<BigInt>) -> Number {
        Number { name: None, offset: offset.into() }
    }

    /// The value of an index. Literals and constants that are defined by others are seen through.
    pub fn named(program: &Program, index: Index, view: View) -> Number {
        let defined = match &index {
            Index::Literal(literal) => view.read(literal).map(Number::literal),
            &Index::Constant(constant) => Number::of_constant(program, constant, view),
            _ => None,
        };
        defined.unwrap_or(Number { name: Some((index, view)), offset: BigInt::ZERO })
    }

    fn of_constant(program: &Program, constant: FunctionId, view: View) -> Option<Number> {
        let body =
            program[constant].body.as_ref().filter(|_| !program[constant].traits.recursive)?;
        // A word might wrap.
        let shift = Shift::of(&program.types, &body.terms, body.result, view)
            .filter(|_| view == View::Int)
            .unwrap_or(Shift { operand: body.result, view, by: BigInt::ZERO });
        let number = match body.terms[shift.operand] {
            Term::Literal(ref literal) => Number::literal(shift.view.read(literal)?),
            Term::Call { callee, ref args, site: Site::SHARED } if args.is_empty() => {
                crate::ir::deep(|| Number::named(program, Index::Constant(callee), shift.view))
            }
            _ => return None,
        };
        Some(number.plus(shift.by))
    }

    pub fn plus(self, more: impl Into<BigInt>) -> Number {
        Number { offset: self.offset + more.into(), ..self }
    }
}

/// A term's number is that of an operand plus a literal, provided that the sum fits the term's view.
pub struct Shift {
    pub operand: TermId,
    pub view: View,
    pub by: BigInt,
}

impl Shift {
    pub fn of(types: &Types, terms: &Terms, term: TermId, view: View) -> Option<Shift> {
        let Term::Apply(operator, ref operands) = terms[term] else { return None };
        let view_of = |at: usize, reading| View::of(types, terms.ty(operands[at]), reading);
        // To add a word with its top bit set is to subtract.
        let literal =
            |at: usize| view_of(at, Reading::Signed).read(terms.as_literal(operands[at])?);
        let shift = |at: usize, view, by| Some(Shift { operand: operands[at], view, by });
        match operator {
            Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add) => match literal(1) {
                Some(by) => shift(0, view, by),
                None => shift(1, view, literal(0)?),
            },
            Operator::Int(IntOp::Sub) | Operator::Bits(BitsOp::Sub) => shift(0, view, -literal(1)?),
            Operator::BitsToInt
            | Operator::IntToBits(_)
            | Operator::ZeroExtend(_)
            | Operator::Extract { low: 0, .. } => {
                shift(0, view_of(0, Reading::Plain), BigInt::ZERO)
            }
            Operator::SignExtend(_) => shift(0, view_of(0, Reading::Signed), BigInt::ZERO),
            _ => None,
        }
    }
}
