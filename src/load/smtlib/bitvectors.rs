//! The bit-vector operators, of which many are spelled out in the few that the IR has.

use num_bigint::BigInt;

use super::Loader;
use super::literals::width;
use super::operators::differ;
use super::syntax::Sexpr;
use super::terms::Application;
use crate::ir::{BitsOp, Builder, Diagnostic, IntOp, Literal, Operator, TermId, Type, TypeId};

#[derive(Clone, Copy)]
pub enum VectorOp {
    /// Two or more operands, grouped to the left.
    Fold(BitsOp),
    Plain(BitsOp),
    Swapped(BitsOp),
    /// The result with every bit flipped.
    Inverted(BitsOp),
    Unary(fn(&mut Vectors, TermId) -> TermId),
    Binary(fn(&mut Vectors, TermId, TermId) -> TermId),
    Concat,
}

use VectorOp::{Binary, Concat, Fold, Inverted, Plain, Swapped, Unary};

pub const OPERATORS: &[(&str, VectorOp)] = &[
    ("bvadd", Fold(BitsOp::Add)),
    ("bvsub", Fold(BitsOp::Sub)),
    ("bvmul", Fold(BitsOp::Mul)),
    ("bvand", Fold(BitsOp::And)),
    ("bvor", Fold(BitsOp::Or)),
    ("bvxor", Fold(BitsOp::Xor)),
    ("bvudiv", Plain(BitsOp::Udiv)),
    ("bvurem", Plain(BitsOp::Urem)),
    ("bvsdiv", Plain(BitsOp::Sdiv)),
    ("bvsrem", Plain(BitsOp::Srem)),
    ("bvsmod", Plain(BitsOp::Smod)),
    ("bvshl", Plain(BitsOp::Shl)),
    ("bvlshr", Plain(BitsOp::Lshr)),
    ("bvashr", Plain(BitsOp::Ashr)),
    ("bvult", Plain(BitsOp::Ult)),
    ("bvule", Plain(BitsOp::Ule)),
    ("bvslt", Plain(BitsOp::Slt)),
    ("bvsle", Plain(BitsOp::Sle)),
    ("bvugt", Swapped(BitsOp::Ult)),
    ("bvuge", Swapped(BitsOp::Ule)),
    ("bvsgt", Swapped(BitsOp::Slt)),
    ("bvsge", Swapped(BitsOp::Sle)),
    ("bvnand", Inverted(BitsOp::And)),
    ("bvnor", Inverted(BitsOp::Or)),
    ("bvxnor", Inverted(BitsOp::Xor)),
    ("concat", Concat),
    ("bvnot", Unary(|v, a| v.build.apply(Operator::BitsNot, &[a]))),
    ("bvneg", Unary(|v, a| v.negate(a))),
    ("bvcomp", Binary(|v, a, b| v.compare(a, b))),
    ("bvredand", Unary(|v, a| v.reduce_and(a))),
    ("bvredor", Unary(|v, a| v.reduce_or(a))),
    ("bv2nat", Unary(|v, a| v.unsigned(a))),
    ("bv2int", Unary(|v, a| v.unsigned(a))),
    ("ubv_to_int", Unary(|v, a| v.unsigned(a))),
    ("sbv_to_int", Unary(|v, a| v.signed(a))),
    ("bvnego", Unary(|v, a| v.is_least(a))),
    ("bvuaddo", Binary(|v, a, b| v.overflows(Operator::ZeroExtend(1), BitsOp::Add, a, b))),
    ("bvsaddo", Binary(|v, a, b| v.overflows(Operator::SignExtend(1), BitsOp::Add, a, b))),
    ("bvusubo", Plain(BitsOp::Ult)),
    ("bvssubo", Binary(|v, a, b| v.overflows(Operator::SignExtend(1), BitsOp::Sub, a, b))),
    ("bvumulo", Binary(|v, a, b| v.overflows(Operator::ZeroExtend(v.width), BitsOp::Mul, a, b))),
    ("bvsmulo", Binary(|v, a, b| v.overflows(Operator::SignExtend(v.width), BitsOp::Mul, a, b))),
    ("bvsdivo", Binary(|v, a, b| v.division_overflows(a, b))),
];

/// Builds terms over vectors of one width.
pub struct Vectors<'a> {
    build: Builder<'a>,
    width: u32,
}

impl Vectors<'_> {
    fn constant(&mut self, value: impl Into<BigInt>) -> TermId {
        self.build.literal(Literal::wrap(self.width, &value.into()))
    }

    fn is(&mut self, vector: TermId, value: impl Into<BigInt>) -> TermId {
        let value = self.constant(value);
        self.build.equal(vector, value)
    }

    /// Whether this is the most negative number, the one with no opposite.
    fn is_least(&mut self, vector: TermId) -> TermId {
        self.is(vector, BigInt::from(1) << (self.width - 1))
    }

    fn bit(&mut self, condition: TermId) -> TermId {
        let [one, zero] = [1, 0].map(|bit| self.build.literal(Literal::wrap(1, &bit.into())));
        self.build.ite(condition, one, zero)
    }

    fn negate(&mut self, vector: TermId) -> TermId {
        let zero = self.constant(0);
        self.build.bits_op(BitsOp::Sub, zero, vector)
    }

    fn compare(&mut self, left: TermId, right: TermId) -> TermId {
        let same = self.build.equal(left, right);
        self.bit(same)
    }

    fn reduce_and(&mut self, vector: TermId) -> TermId {
        let all_set = self.is(vector, -1);
        self.bit(all_set)
    }

    fn reduce_or(&mut self, vector: TermId) -> TermId {
        let zero = self.constant(0);
        let any_set = differ(&mut self.build, vector, zero);
        self.bit(any_set)
    }

    fn unsigned(&mut self, vector: TermId) -> TermId {
        self.build.apply(Operator::BitsToInt, &[vector])
    }

    fn signed(&mut self, vector: TermId) -> TermId {
        let (unsigned, zero) = (self.unsigned(vector), self.constant(0));
        let modulus = self.build.int(BigInt::from(1) << self.width);
        let negative = self.build.bits_op(BitsOp::Slt, vector, zero);
        let wrapped = self.build.int_op(IntOp::Sub, unsigned, modulus);
        self.build.ite(negative, wrapped, unsigned)
    }

    /// Whether `op` gives another number once `extend` has made room for the exact result.
    fn overflows(&mut self, extend: Operator, op: BitsOp, left: TermId, right: TermId) -> TermId {
        let wrapped = self.build.bits_op(op, left, right);
        let [left, right, wrapped] = [left, right, wrapped].map(|v| self.build.apply(extend, &[v]));
        let exact = self.build.bits_op(op, left, right);
        differ(&mut self.build, exact, wrapped)
    }

    fn division_overflows(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        let (least, minus_one) = (self.is_least(dividend), self.is(divisor, -1));
        self.build.and(least, minus_one)
    }

    fn extract(&mut self, vector: TermId, high: u32, low: u32) -> TermId {
        if high - low + 1 == self.width {
            return vector;
        }
        self.build.apply(Operator::Extract { high, low }, &[vector])
    }

    fn rotate_left(&mut self, vector: TermId, distance: u64) -> TermId {
        let distance = (distance % u64::from(self.width)) as u32;
        if distance == 0 {
            return vector;
        }
        let cut = self.width - distance;
        let parts = [self.extract(vector, cut - 1, 0), self.extract(vector, self.width - 1, cut)];
        self.build.apply(Operator::Concat, &parts)
    }

    fn repeat(&mut self, vector: TermId, count: u64) -> TermId {
        if count == 1 {
            return vector;
        }
        let half = self.repeat(vector, count / 2);
        let even = self.build.apply(Operator::Concat, &[half, half]);
        if count % 2 == 1 { self.build.apply(Operator::Concat, &[even, vector]) } else { even }
    }
}

impl<'a> Loader<'a> {
    /// Reads a bit-vector of any width.
    fn vector(&mut self, expr: &'a Sexpr<'a>) -> Result<(TermId, u32), Diagnostic> {
        let term = self.term(expr, None)?;
        match self.program.types[self.terms.ty(term)] {
            Type::Bits(width) => Ok((term, width)),
            _ => Err(self.wrong_sort(term, "a bit-vector", expr.span)),
        }
    }

    pub(super) fn vector_op(
        &mut self,
        op: VectorOp,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        match op {
            Fold(_) | Concat => {}
            Unary(_) => it.require_count(1)?,
            _ => it.require_count(2)?,
        }
        let (first, rest) = it.at_least(1)?;
        let (first, width) = self.vector(first)?;
        let rest = match op {
            Concat => self.lower_parts(rest, width)?,
            _ => self.all(rest, self.terms.ty(first))?,
        };
        let mut vectors = Vectors { build: self.build(it.span), width };
        let build = &mut vectors.build;
        Ok(match op {
            Fold(op) | Plain(op) => rest.into_iter().fold(first, |a, b| build.bits_op(op, a, b)),
            Concat => rest.into_iter().fold(first, |a, b| build.apply(Operator::Concat, &[a, b])),
            Swapped(op) => build.bits_op(op, rest[0], first),
            Inverted(op) => {
                let plain = build.bits_op(op, first, rest[0]);
                build.apply(Operator::BitsNot, &[plain])
            }
            Unary(make) => make(&mut vectors, first),
            Binary(make) => make(&mut vectors, first, rest[0]),
        })
    }

    /// Reads the vectors that `concat` puts below `total` bits.
    fn lower_parts(
        &mut self,
        exprs: &'a [Sexpr<'a>],
        mut total: u32,
    ) -> Result<Vec<TermId>, Diagnostic> {
        let part = |expr: &'a Sexpr<'a>| {
            let (part, bits) = self.vector(expr)?;
            total = width(u64::from(total + bits), expr.span)?;
            Ok(part)
        };
        exprs.iter().map(part).collect()
    }

    /// None if there is no bit-vector operator with this name and this many indices.
    pub(super) fn indexed_vector_op(
        &mut self,
        indices: &[Sexpr],
        it: Application<'a>,
    ) -> Result<Option<TermId>, Diagnostic> {
        let term = match (it.name, indices) {
            ("int2bv" | "nat2bv" | "int_to_bv", [size]) => {
                let wrap = Operator::IntToBits(width(size.index()?, size.span)?);
                let [number] = it.exactly()?;
                let number = self.term(number, Some(TypeId::INT))?;
                self.build(it.span).apply(wrap, &[number])
            }
            ("extract", [high, low]) => {
                let (high, low) = (high.index()? as u32, low.index()? as u32);
                let (vector, mut vectors) = self.only_vector(it)?;
                if low > high || high >= vectors.width {
                    let source = format!("`(_ BitVec {})`", vectors.width);
                    let message = format!("cannot extract bits {high} down to {low} of {source}");
                    return Err(Diagnostic::at(it.span, message));
                }
                vectors.extract(vector, high, low)
            }
            ("zero_extend" | "sign_extend", [more]) => {
                let (vector, mut vectors) = self.only_vector(it)?;
                let total = width(u64::from(vectors.width) + more.index()?, it.span)?;
                match (it.name, total - vectors.width) {
                    (_, 0) => vector,
                    ("zero_extend", n) => vectors.build.apply(Operator::ZeroExtend(n), &[vector]),
                    (_, n) => vectors.build.apply(Operator::SignExtend(n), &[vector]),
                }
            }
            ("repeat", [count]) => {
                let (vector, mut vectors) = self.only_vector(it)?;
                width(u64::from(vectors.width) * count.index()?, it.span)?;
                vectors.repeat(vector, count.index()?)
            }
            ("rotate_left", [distance]) => {
                let (vector, mut vectors) = self.only_vector(it)?;
                vectors.rotate_left(vector, distance.index()?)
            }
            ("rotate_right", [distance]) => {
                let (vector, mut vectors) = self.only_vector(it)?;
                let full_turn = u64::from(vectors.width);
                vectors.rotate_left(vector, full_turn - distance.index()? % full_turn)
            }
            _ => return Ok(None),
        };
        Ok(Some(term))
    }

    fn only_vector(&mut self, it: Application<'a>) -> Result<(TermId, Vectors<'_>), Diagnostic> {
        let [operand] = it.exactly()?;
        let (vector, width) = self.vector(operand)?;
        Ok((vector, Vectors { build: self.build(it.span), width }))
    }
}
