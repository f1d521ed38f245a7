//! The operators on booleans, integers and arrays.

use num_traits::Zero;

use super::Loader;
use super::sorts::array_parts;
use super::syntax::Sexpr;
use super::terms::Application;
use crate::ir::{Builder, Diagnostic, IntOp, Literal, Span, TermId, Type, TypeId};

/// `distinct` compares every pair.
const MOST_DISTINCT: usize = 1_000;

#[derive(Clone, Copy)]
pub enum Core {
    Not,
    And,
    Or,
    Implies,
    Xor,
    Equal,
    Distinct,
    Ite,
}

pub const CORE: &[(&str, Core)] = &[
    ("not", Core::Not),
    ("and", Core::And),
    ("or", Core::Or),
    ("=>", Core::Implies),
    ("implies", Core::Implies),
    ("xor", Core::Xor),
    ("=", Core::Equal),
    ("iff", Core::Equal),
    ("distinct", Core::Distinct),
    ("ite", Core::Ite),
];

#[derive(Clone, Copy)]
pub enum Arithmetic {
    /// Groups to the left.
    Fold(IntOp),
    Ascending(IntOp),
    Descending(IntOp),
    Abs,
}

pub const ARITHMETIC: &[(&str, Arithmetic)] = &[
    ("+", Arithmetic::Fold(IntOp::Add)),
    ("-", Arithmetic::Fold(IntOp::Sub)),
    ("*", Arithmetic::Fold(IntOp::Mul)),
    ("div", Arithmetic::Fold(IntOp::Div)),
    ("mod", Arithmetic::Fold(IntOp::Mod)),
    ("<", Arithmetic::Ascending(IntOp::Less)),
    ("<=", Arithmetic::Ascending(IntOp::LessEq)),
    (">", Arithmetic::Descending(IntOp::Less)),
    (">=", Arithmetic::Descending(IntOp::LessEq)),
    ("abs", Arithmetic::Abs),
];

impl<'a> Loader<'a> {
    pub(super) fn core(&mut self, op: Core, it: Application<'a>) -> Result<TermId, Diagnostic> {
        match op {
            Core::Not => {
                let [operand] = it.exactly()?;
                let operand = self.term(operand, Some(TypeId::BOOL))?;
                Ok(self.build(it.span).not(operand))
            }
            Core::And => {
                let operands = self.short_circuit(it.args, true)?;
                let mut build = self.build(it.span);
                let all = operands.into_iter().reduce(|left, right| build.and(left, right));
                Ok(all.unwrap_or_else(|| build.bool(true)))
            }
            Core::Or => {
                let operands = self.short_circuit(it.args, false)?;
                let mut build = self.build(it.span);
                let any = operands.into_iter().reduce(|left, right| build.or(left, right));
                Ok(any.unwrap_or_else(|| build.bool(false)))
            }
            Core::Implies => {
                it.at_least(2)?;
                let operands = self.short_circuit(it.args, true)?;
                let (premises, last) = operands.split_at(operands.len() - 1);
                let mut build = self.build(it.span);
                Ok(premises.iter().rfold(last[0], |rest, &premise| build.implies(premise, rest)))
            }
            Core::Xor => {
                it.at_least(2)?;
                let operands = self.all(it.args, TypeId::BOOL)?;
                let mut build = self.build(it.span);
                Ok(operands[1..].iter().fold(operands[0], |a, &b| differ(&mut build, a, b)))
            }
            Core::Equal => {
                let operands = self.alike(it)?;
                Ok(chain(&mut self.build(it.span), &operands, |build, a, b| build.equal(a, b)))
            }
            Core::Distinct => self.distinct(it),
            Core::Ite => {
                let [condition, then, otherwise] = it.exactly()?;
                let condition = self.term(condition, Some(TypeId::BOOL))?;
                let then = self.branch(condition, true, then, it.expected)?;
                let otherwise =
                    self.branch(condition, false, otherwise, Some(self.terms.ty(then)))?;
                Ok(self.build(it.span).ite(condition, then, otherwise))
            }
        }
    }

    /// Reads a term that is evaluated only if `condition` has this `outcome`.
    fn branch(
        &mut self,
        condition: TermId,
        outcome: bool,
        expr: &'a Sexpr<'a>,
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        let mark = self.guards.mark();
        self.guards.assume(&self.terms, condition, outcome);
        let term = self.term(expr, expected);
        self.guards.rewind(mark);
        term
    }

    /// Reads formulas of which each is evaluated only if all before it have this `outcome`.
    fn short_circuit(
        &mut self,
        exprs: &'a [Sexpr<'a>],
        outcome: bool,
    ) -> Result<Vec<TermId>, Diagnostic> {
        let mark = self.guards.mark();
        let mut operands = Vec::with_capacity(exprs.len());
        for expr in exprs {
            if let Some(&previous) = operands.last() {
                self.guards.assume(&self.terms, previous, outcome);
            }
            operands.push(self.term(expr, Some(TypeId::BOOL))?);
        }
        self.guards.rewind(mark);
        Ok(operands)
    }

    /// Reads two or more arguments of one sort. A bare `nil` takes its sort from its neighbour.
    fn alike(&mut self, it: Application<'a>) -> Result<Vec<TermId>, Diagnostic> {
        let (first, _) = it.at_least(2)?;
        let lead = usize::from(self.is_bare_constructor(first));
        let leader = self.term(&it.args[lead], None)?;
        let ty = self.terms.ty(leader);
        let mut operands = self.all(&it.args[..lead], ty)?;
        operands.push(leader);
        operands.extend(self.all(&it.args[lead + 1..], ty)?);
        Ok(operands)
    }

    fn distinct(&mut self, it: Application<'a>) -> Result<TermId, Diagnostic> {
        if it.args.len() > MOST_DISTINCT {
            let message = format!("`distinct` takes at most {MOST_DISTINCT} arguments");
            return Err(Diagnostic::at(it.span, message));
        }
        let operands = self.alike(it)?;
        let mut build = self.build(it.span);
        let mut all = build.bool(true);
        for (position, &later) in operands.iter().enumerate() {
            let mut is_new = build.bool(true);
            for &earlier in &operands[..position] {
                let differs = differ(&mut build, earlier, later);
                is_new = build.and(is_new, differs);
            }
            all = build.and(all, is_new);
        }
        Ok(all)
    }

    pub(super) fn arithmetic(
        &mut self,
        op: Arithmetic,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        match op {
            Arithmetic::Abs => it.require_count(1)?,
            Arithmetic::Fold(IntOp::Mod) => it.require_count(2)?,
            Arithmetic::Fold(IntOp::Add | IntOp::Sub | IntOp::Mul) => _ = it.at_least(1)?,
            _ => _ = it.at_least(2)?,
        }
        let operands = self.all(it.args, TypeId::INT)?;
        let (first, rest) = (operands[0], &operands[1..]);
        let mut build = self.build(it.span);
        Ok(match op {
            Arithmetic::Fold(IntOp::Sub) if rest.is_empty() => negate(&mut build, first),
            Arithmetic::Fold(op @ (IntOp::Div | IntOp::Mod)) => {
                rest.iter().fold(first, |dividend, &divisor| self.divide(op, dividend, divisor, it))
            }
            Arithmetic::Fold(op) => rest.iter().fold(first, |a, &b| build.int_op(op, a, b)),
            Arithmetic::Ascending(op) => {
                chain(&mut build, &operands, |build, a, b| build.int_op(op, a, b))
            }
            Arithmetic::Descending(op) => {
                chain(&mut build, &operands, |build, a, b| build.int_op(op, b, a))
            }
            Arithmetic::Abs => {
                let (zero, negated) = (build.int(0), negate(&mut build, first));
                let negative = build.int_op(IntOp::Less, first, zero);
                build.ite(negative, negated, first)
            }
        })
    }

    /// The IR gives division by zero a value. SMT-LIB leaves it open.
    fn divide(
        &mut self,
        op: IntOp,
        dividend: TermId,
        divisor: TermId,
        it: Application<'a>,
    ) -> TermId {
        let defined = self.build(it.span).int_op(op, dividend, divisor);
        if matches!(self.terms.as_literal(divisor), Some(Literal::Int(value)) if !value.is_zero()) {
            return defined;
        }
        let unspecified = self.unspecified(it, dividend, TypeId::INT);
        let mut build = self.build(it.span);
        let zero = build.int(0);
        let by_zero = build.equal(divisor, zero);
        build.ite(by_zero, unspecified, defined)
    }

    pub(super) fn divisible(
        &mut self,
        divisor: &Sexpr,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        let divisor = match divisor.literal()? {
            Some(Literal::Int(value)) if value > Zero::zero() => value,
            _ => return Err(divisor.expected("a positive numeral")),
        };
        let [dividend] = it.exactly()?;
        let dividend = self.term(dividend, Some(TypeId::INT))?;
        let mut build = self.build(it.span);
        let (divisor, zero) = (build.int(divisor), build.int(0));
        let remainder = build.int_op(IntOp::Mod, dividend, divisor);
        Ok(build.equal(remainder, zero))
    }

    pub(super) fn select(&mut self, it: Application<'a>) -> Result<TermId, Diagnostic> {
        let (map, key) = self.cell(it, 0)?;
        Ok(self.build(it.span).select(map, key))
    }

    pub(super) fn store(&mut self, it: Application<'a>) -> Result<TermId, Diagnostic> {
        let (map, key) = self.cell(it, 1)?;
        let (_, element) = self.program.types.map_parts(self.terms.ty(map));
        let value = self.term(&it.args[it.args.len() - 1], Some(element))?;
        Ok(self.build(it.span).store(map, key, value))
    }

    /// Reads the array and the indices of an application that has `more` arguments after them.
    fn cell(&mut self, it: Application<'a>, more: usize) -> Result<(TermId, TermId), Diagnostic> {
        let (array, rest) = it.at_least(2 + more)?;
        let map = self.term(array, None)?;
        let parts = array_parts(&self.program.types, self.terms.ty(map));
        let Some((_, sorts)) = parts.split_last() else {
            return Err(self.wrong_sort(map, "an array", array.span));
        };
        it.require_count(1 + sorts.len() + more)?;
        let indices = rest.iter().zip(sorts).map(|(index, &ty)| self.term(index, Some(ty)));
        match indices.collect::<Result<Vec<_>, _>>()?.as_slice() {
            [only] => Ok((map, *only)),
            several => Ok((map, self.build(it.span).tuple(several))),
        }
    }

    /// `((as const SORT) value)`, where the sort is `ty`, written at `span`.
    pub(super) fn constant_array(
        &mut self,
        ty: TypeId,
        span: Span,
        value: &'a Sexpr<'a>,
    ) -> Result<TermId, Diagnostic> {
        let Type::Map { key, value: element } = self.program.types[ty] else {
            return Err(Diagnostic::at(span, "expected an array sort"));
        };
        let value = self.term(value, Some(element))?;
        let var = self.terms.new_var("key", key);
        Ok(self.build(span).lambda(var, value))
    }
}

/// Each operand stands in `relation` to the next.
fn chain(
    build: &mut Builder,
    operands: &[TermId],
    relation: impl Fn(&mut Builder, TermId, TermId) -> TermId,
) -> TermId {
    let first = relation(build, operands[0], operands[1]);
    operands[1..].windows(2).fold(first, |all, pair| {
        let next = relation(build, pair[0], pair[1]);
        build.and(all, next)
    })
}

pub(super) fn differ(build: &mut Builder, left: TermId, right: TermId) -> TermId {
    let same = build.equal(left, right);
    build.not(same)
}

fn negate(build: &mut Builder, operand: TermId) -> TermId {
    let zero = build.int(0);
    build.int_op(IntOp::Sub, zero, operand)
}
