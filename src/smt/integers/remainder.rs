//! Restates remainders by an unknown divisor in linear terms.
//!
//! For `n > 0`, `(a + b) % n` is `a % n + b % n`, less `n` if that is too much. So a sum comes apart,
//! a multiple of `n` drops out, and what is left is an unknown function with a few laws. That serves
//! ring indices and block sizes, on which a solver's own reasoning about products runs without end.

use crate::ir::{IntOp, Literal, Operator, TypeId};
use crate::smt::formula::{Expr, Formulas, Head, Node, Sort, SymbolId, Var};
use crate::smt::linear::summands;

/// How deep a dividend is taken apart.
const DEEPEST: u32 = 4;

pub struct Remainders<'f> {
    pub formulas: &'f mut Formulas,
    /// It stands for the remainder.
    pub symbol: SymbolId,
}

impl Remainders<'_> {
    fn int(&mut self, op: IntOp, left: Expr, right: Expr) -> Expr {
        self.formulas.apply(Head::Operator(Operator::Int(op)), &[left, right])
    }

    fn zero(&mut self) -> Expr {
        self.formulas.literal(Literal::Int(0.into()))
    }

    fn unknown(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        self.formulas.apply(Head::Symbol(self.symbol), &[dividend, divisor])
    }

    /// It is below the divisor, and differs from a small dividend by at most the divisor.
    pub fn laws(&mut self) -> Expr {
        let [a, n] =
            [0, 1].map(|level| self.formulas.var(Var { level, sort: Sort::Of(TypeId::INT) }));
        let (rest, zero) = (self.unknown(a, n), self.zero());
        let mut laws = vec![self.is_reduced(rest, n)];
        for near in [a, self.int(IntOp::Sub, a, n), self.int(IntOp::Add, a, n)] {
            let (is_it, same) = (self.is_reduced(near, n), self.formulas.equal(rest, near));
            laws.push(self.formulas.implies(is_it, same));
        }
        let (is_positive, laws) = (self.int(IntOp::Less, zero, n), self.formulas.and(laws));
        let laws = self.formulas.implies(is_positive, laws);
        self.formulas.close(laws, &[])
    }

    fn is_reduced(&mut self, value: Expr, divisor: Expr) -> Expr {
        let zero = self.zero();
        let bounds = [self.int(IntOp::LessEq, zero, value), self.int(IntOp::Less, value, divisor)];
        self.formulas.and(bounds)
    }

    pub fn of(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        // Under a quantifier, a part would be a pattern that the whole matches, without end.
        if !self.formulas.free(dividend).vars().is_empty() {
            return self.unknown(dividend, divisor);
        }
        let (zero, apart) = (self.zero(), self.apart(dividend, divisor, DEEPEST));
        let (is_positive, whole) =
            (self.int(IntOp::Less, zero, divisor), self.unknown(dividend, divisor));
        // The laws settle a small sum of small terms, as a ring's index is, with fewer cases.
        let (low, high) =
            (self.int(IntOp::Sub, zero, divisor), self.int(IntOp::Add, divisor, divisor));
        let mut is_large = Vec::new();
        for term in self.terms(dividend).into_iter().chain([dividend]) {
            is_large
                .extend([self.int(IntOp::Less, term, low), self.int(IntOp::LessEq, high, term)]);
        }
        let is_sum = self.terms(dividend) != [dividend];
        let is_large = if is_sum { self.formulas.or(is_large) } else { Expr::TRUE };
        let comes_apart = self.formulas.and([is_positive, is_large]);
        self.formulas.ite(comes_apart, apart, whole)
    }

    fn terms(&self, sum: Expr) -> Vec<Expr> {
        let Node::Apply(Head::Operator(operator), operands) = self.formulas.node(sum) else {
            return vec![sum];
        };
        summands(self.formulas, *operator, operands)
            .map_or(vec![sum], |all| all.iter().map(|it| it.0).collect())
    }

    /// The remainder, where the divisor is positive.
    fn apart(&mut self, dividend: Expr, n: Expr, depth: u32) -> Expr {
        let (zero, whole) = (self.zero(), self.unknown(dividend, n));
        let (head, operands) = match self.formulas.node(dividend).clone() {
            _ if dividend == n || dividend == zero => return zero,
            Node::Apply(head, operands) if depth > 0 && operands.len() > 1 => (head, operands),
            _ => return whole,
        };
        let [a, b] =
            [2, 1].map(|from_end| self.apart(operands[operands.len() - from_end], n, depth - 1));
        match head {
            // A choice by the divisor is another remainder, which is apart already.
            Head::Ite if self.formulas.reachable([operands[0]]).contains(&n) => whole,
            Head::Ite => self.formulas.ite(operands[0], a, b),
            Head::Operator(Operator::Int(op @ (IntOp::Add | IntOp::Sub))) => {
                let (near, back) =
                    (self.int(op, a, b), if op == IntOp::Add { IntOp::Sub } else { IntOp::Add });
                let (is_it, wrapped) = (self.is_reduced(near, n), self.int(back, near, n));
                self.formulas.ite(is_it, near, wrapped)
            }
            Head::Operator(Operator::Int(IntOp::Mul)) => {
                let either = [a, b].map(|factor| self.formulas.equal(factor, zero));
                let is_multiple = self.formulas.or(either);
                self.formulas.ite(is_multiple, zero, whole)
            }
            _ => whole,
        }
    }
}
