//! Loops that add up a term over a range, such as a count of the free cells of a table.
//!
//! The sum over a table that has been written to is the sum over the old table, corrected at each
//! key that was written. The old sum is then one term before and after, and the solver never has
//! to go through the range.

use super::calls::Invocation;
use super::evaluate::OwnCalls;
use super::place::Root;
use super::{Encoder, Outcome};
use crate::analysis::Motion;
use crate::ir::{IntOp, Literal, Operator, TypeId, deep};
use crate::smt::formula::{Expr, Head, Node, Var};

/// A sum over at most this many indices, known in advance, is written out.
const LONGEST_WRITTEN: u64 = 64;
/// After this many corrections, the rest of the writes stay in the sum.
const MOST_CORRECTIONS: usize = 128;

const ADD: Head = Head::Operator(Operator::Int(IntOp::Add));

/// The sum of `term` over the values of `index` that are `within` its range, from `first` up.
#[derive(Clone, Copy)]
struct Sum {
    index: Var,
    first: Expr,
    within: Expr,
    term: Expr,
}

impl Encoder<'_> {
    /// `rounds` is the most that the loop makes, if that is known.
    pub(super) fn sum(&mut self, start: &Invocation, rounds: Option<u64>) -> Option<Outcome> {
        let (function, shape) =
            (&self.program[start.function], self.plan.analyses.as_loop(start.function)?);
        let moving = |wanted| shape.motion.iter().position(|&motion| motion == wanted);
        let (counter, total) = (moving(Motion::Up)?, moving(Motion::Other)?);
        let is_plain = |callee: &_| *callee == start.function || self.plan.size(*callee).plain;
        let adds_only = function.traits.is_pure()
            && shape.motion.iter().filter(|&&motion| motion != Motion::Steady).count() == 2
            && [counter, total].iter().all(|&param| function.params[param].ty == TypeId::INT)
            && self.program.call_graph.callees(start.function).iter().all(is_plain);
        let guard = self.guard(start, shape, counter, true).filter(|_| adds_only)?;
        let (first, initial) = (self.scalar(start.args[counter]), self.scalar(start.args[total]));
        let round = |this: &mut Self, index, so_far| {
            let mut args = start.args.to_vec();
            (args[counter], args[total]) = (index, so_far);
            this.open(&Invocation { args: args.into(), ..start.clone() }, OwnCalls::Ignored)
        };
        let (_, outcome) = self.bind("index", TypeId::INT, |this, index| {
            let (_, found) = this.bind("total", TypeId::INT, |this, so_far| {
                let scope = round(this, index, so_far);
                let (goes_on, next) = this.next_round(&scope, shape, guard.rest);
                let (test, next) = (this.eval(&scope, guard.test), this.field(next, total));
                let (test, next, so_far) =
                    (this.is(test, guard.passes.into()), this.scalar(next), this.scalar(so_far));
                let facts = this.finishes(&scope, guard.rest);
                let is_steady =
                    goes_on == Expr::TRUE && facts == Expr::TRUE && !this.mentions(test, so_far);
                Some((test, this.added(next, so_far).filter(|_| is_steady)?))
            });
            let ((test, term), position) = (found?, this.scalar(index));
            let started = this.operate(Operator::Int(IntOp::LessEq), &[first, position]);
            let sum = Sum {
                index: *this.formulas.free(position).vars().first()?,
                first,
                within: this.formulas.and([started, test]),
                term,
            };
            if [sum.within, term].iter().any(|&part| this.formulas.is_quantified(part)) {
                return None;
            }
            let (rest, corrections) = this.corrections(sum);
            let (base, finishes) = match rounds {
                Some(rounds @ ..=LONGEST_WRITTEN) => (this.written_out(rest, rounds), Expr::TRUE),
                _ if this.is_terse() => (this.unknown_sum(rest), this.abstracted(start.function)),
                // The loop's summary and invariants may say more than the laws of a sum.
                _ => return None,
            };
            let all = [base].into_iter().chain(corrections.into_iter().rev());
            let all = all.fold(initial, |sum, part| this.plus(sum, part));
            let all = this.native(TypeId::INT, all);
            let last = round(this, index, all);
            let value = this.eval(&last, guard.exhausted?);
            let finishes = [finishes, this.finishes(&last, guard.exhausted?)];
            let finishes = this.formulas.and(finishes);
            let free = this.free_in(&[value]).union(this.formulas.free(finishes));
            (!free.vars().contains(&sum.index)).then_some(Outcome { value, finishes })
        });
        outcome.inspect(|_| self.note_gain())
    }

    fn mentions(&self, expr: Expr, variable: Expr) -> bool {
        let free = self.formulas.free(expr).vars();
        self.formulas.free(variable).vars().iter().any(|var| free.contains(var))
    }

    fn number(&mut self, value: impl Into<num_bigint::BigInt>) -> Expr {
        self.formulas.literal(Literal::Int(value.into()))
    }

    fn plus(&mut self, left: Expr, right: Expr) -> Expr {
        match self.number(0) {
            zero if zero == left => right,
            zero if zero == right => left,
            _ => self.formulas.apply(ADD, &[left, right]),
        }
    }

    /// What `next` adds to the variable `so_far`, if that does not depend on it.
    fn added(&mut self, next: Expr, so_far: Expr) -> Option<Expr> {
        if next == so_far {
            return Some(self.number(0));
        }
        let Node::Apply(head, operands) = self.formulas.node(next).clone() else { return None };
        let is_free = |at: usize| !self.mentions(operands[at], so_far);
        match head {
            ADD if is_free(0) || is_free(1) => {
                let (own, more) = if is_free(1) { (0, 1) } else { (1, 0) };
                let inner = deep(|| self.added(operands[own], so_far))?;
                Some(self.plus(inner, operands[more]))
            }
            Head::Ite if is_free(0) => {
                let [then, otherwise] = [1, 2].map(|at| deep(|| self.added(operands[at], so_far)));
                Some(self.formulas.ite(operands[0], then?, otherwise?))
            }
            _ => None,
        }
    }

    /// A sum whose term treats no index apart, and what must be added to it, latest write first.
    fn corrections(&mut self, mut sum: Sum) -> (Sum, Vec<Expr>) {
        let (index, zero, mut corrections) = (self.formulas.var(sum.index), self.number(0), vec![]);
        while corrections.len() < MOST_CORRECTIONS {
            let key_of = |test: Expr| match **self.formulas.matching(test, Head::Equal)? {
                [own, key] | [key, own] if own == index && !self.mentions(key, index) => {
                    Some((test, key))
                }
                _ => None,
            };
            let Some((test, key)) = self.formulas.parts(sum.term).into_iter().find_map(key_of)
            else {
                break;
            };
            let elsewhere =
                self.formulas.replace(sum.term, |_, it| (it == test).then_some(Expr::FALSE));
            let [within, new, old] = [sum.within, sum.term, elsewhere]
                .map(|part| self.formulas.substitute(part, &[(sum.index, key)]));
            let difference = self.operate(Operator::Int(IntOp::Sub), &[new, old]);
            corrections.push(if new == old {
                zero
            } else {
                self.formulas.ite(within, difference, zero)
            });
            sum.term = elsewhere;
        }
        (sum, corrections)
    }

    fn written_out(&mut self, sum: Sum, rounds: u64) -> Expr {
        let zero = self.number(0);
        let counted = self.formulas.ite(sum.within, sum.term, zero);
        (0..rounds).fold(zero, |total, round| {
            let offset = self.number(round);
            let index = self.plus(sum.first, offset);
            let term = self.formulas.substitute(counted, &[(sum.index, index)]);
            self.plus(total, term)
        })
    }

    /// An unknown number, the same for the same sum. It is zero if every term is, and at least
    /// each term if none is negative.
    fn unknown_sum(&mut self, sum: Sum) -> Expr {
        let zero = self.number(0);
        // The index is renamed so that its level, which depends on where the loop is, plays no part.
        let counted = self.formulas.ite(sum.within, sum.term, zero);
        let name = self.formulas.var(Var { level: u32::MAX, ..sum.index });
        let identity = self.formulas.substitute(counted, &[(sum.index, name)]);
        let outer: Vec<_> = self.formulas.free(counted).vars().to_vec();
        let outer: Vec<_> = outer.into_iter().filter(|&var| var != sum.index).collect();
        let args = outer.iter().map(|&var| (self.formulas.var(var), var.sort)).collect();
        let total = self.unknown(Root::Sum(identity), "sum", TypeId::INT, args);
        let total = self.scalar(total);

        let at_most =
            |this: &mut Self, low, high| this.operate(Operator::Int(IntOp::LessEq), &[low, high]);
        let bodies = [
            self.formulas.equal(counted, zero),
            at_most(self, zero, counted),
            at_most(self, counted, total),
        ];
        let [none, positive, covers] =
            bodies.map(|it| self.formulas.forall(sum.index, "index", it));
        let (is_zero, covers) =
            (self.formulas.equal(total, zero), [covers, at_most(self, zero, total)]);
        let covers = self.formulas.and(covers);
        let laws = [self.formulas.implies(none, is_zero), self.formulas.implies(positive, covers)];
        let laws = self.formulas.and(laws);
        let laws = if outer.is_empty() { laws } else { self.triggered(laws, &[&[total]]) };
        let outer: Vec<_> = outer.into_iter().map(|var| (var, "x".to_owned())).collect();
        if let Node::Apply(Head::Symbol(symbol), _) = *self.formulas.node(total) {
            let definition = self.close(&outer, laws);
            self.formulas.define(symbol, definition);
        }
        total
    }
}
