//! A loop as its last round, started from any arguments that its rounds can reach.

use rustc_hash::FxHashMap;

use super::calls::Invocation;
use super::evaluate::{OwnCalls, Scope};
use super::{About, Encoder, Outcome, Val};
use crate::analysis::{Fork, Loop, Motion};
use crate::ir::{
    BitsOp, FunctionId, IntOp, LoopKind, Operator, Origin, TermId, Type, TypeId, deep,
};
use crate::smt::formula::Expr;

pub struct Round {
    /// What is known of the calls that it makes.
    pub facts: Expr,
    pub goes_on: Expr,
    /// The arguments of the next round, if there is one.
    pub next: Val,
}

impl Encoder<'_> {
    pub(super) fn last_round(&mut self, start: &Invocation, shape: &Loop) -> Outcome {
        let (current, reached) = self.some_round(start, shape);
        let scope = self.open(&current, OwnCalls::Excluded);
        let facts = [self.abstracted(start.function), reached, self.frame_finishes(&scope)];
        Outcome { value: self.eval(&scope, shape.root), finishes: self.formulas.and(facts) }
    }

    /// An arbitrary round of a loop, and what is known of its arguments.
    pub(super) fn some_round(&mut self, start: &Invocation, shape: &Loop) -> (Invocation, Expr) {
        let function = &self.program[start.function];
        let rounds = self.plan.analyses.correlations.rounds(start.function, shape);
        let (first, fresh) = (
            self.record(function.inputs, start.args.to_vec()),
            self.unknown_of_call(start, "round", function.inputs),
        );
        let framed = self.framed(rounds, first, fresh, first);
        let args = self.fields(framed);
        let mut facts = vec![self.holds(rounds, first, framed, first)];
        let current = self.record(function.inputs, args.clone());
        facts.push(self.claimed(start.function, About::Rounds, first, current));
        let is_for = matches!(function.origin, Origin::Loop { kind: LoopKind::For, .. });
        for (position, &motion) in shape.motion.iter().enumerate() {
            // A bit-vector could wrap around, unless a `for` loop's end stops it.
            let steady_pace =
                self.type_of(args[position]) == TypeId::INT || (is_for && position == 0);
            match motion {
                Motion::Up if steady_pace => {
                    facts.push(self.at_most(start.args[position], args[position]))
                }
                Motion::Down if steady_pace => {
                    facts.push(self.at_most(args[position], start.args[position]))
                }
                _ => {}
            }
        }
        if is_for {
            let (within, unmoved) =
                (self.at_most(args[0], args[1]), self.equal(args[0], start.args[0]));
            facts.push(self.formulas.or([within, unmoved]));
        }
        (Invocation { args: args.into(), ..start.clone() }, self.formulas.and(facts))
    }

    /// One round of a loop from any tuple of arguments. Its callees must be pure.
    pub fn round_from(&mut self, function: FunctionId, shape: &Loop, args: Val) -> Round {
        let args = self.fields(args);
        let scope = self.open(&self.outermost(function, &args), OwnCalls::Ignored);
        let (goes_on, next) = self.next_round(&scope, shape, shape.root);
        Round { facts: self.finishes(&scope, shape.root), goes_on, next }
    }

    /// `low <= high`, on integers or unsigned bit-vectors.
    pub fn at_most(&mut self, low: Val, high: Val) -> Expr {
        let operator = match self.types[self.type_of(low)] {
            Type::Bits(_) => Operator::Bits(BitsOp::Ule),
            _ => Operator::Int(IntOp::LessEq),
        };
        let operands = [self.scalar(low), self.scalar(high)];
        self.operate(operator, &operands)
    }

    /// If the call is a loop's next round, one tuple of arguments for every way of getting there.
    /// A body that goes on in two places would otherwise double with each round.
    pub(super) fn merged_round(&mut self, scope: &Scope, callee: FunctionId) -> Option<Val> {
        let is_own = callee == self.frames.frame(scope).function;
        let shape = self.plan.analyses.as_loop(callee).filter(|_| is_own && self.merges(callee))?;
        let (_, next) = self.next_round(scope, shape, shape.root);
        (!self.is_never(next)).then_some(next)
    }

    /// Whether the function is a loop whose calls of itself may stand for each other.
    pub(super) fn merges(&self, function: FunctionId) -> bool {
        let declared = &self.program[function];
        // A recursion may make a call and drop the result. That this call finishes says nothing
        // of another, unless all do.
        let finish_alike = declared.traits.total || matches!(declared.origin, Origin::Loop { .. });
        // What an `any` chooses goes by the call that led to it.
        declared.traits.deterministic
            && finish_alike
            && self.plan.analyses.as_loop(function).is_some_and(|shape| shape.strictly_tail)
    }

    /// Whether `term` leads to another round, and the tuple of that round's arguments.
    pub(super) fn next_round(&mut self, scope: &Scope, shape: &Loop, term: TermId) -> (Expr, Val) {
        self.next_round_shared(scope, shape, Some(term), &mut FxHashMap::default())
    }

    fn next_round_shared(
        &mut self,
        scope: &Scope,
        shape: &Loop,
        term: Option<TermId>,
        done: &mut FxHashMap<Option<TermId>, (Expr, Val)>,
    ) -> (Expr, Val) {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (terms, inputs) = (
            &self.frames.body(scope).terms,
            self.program[self.frames.frame(scope).function].inputs,
        );
        let next = match term.map_or(Fork::Exit, |term| shape.fork(terms, term)) {
            Fork::Exit => (Expr::FALSE, self.never(inputs)),
            Fork::Again(args) => {
                let args = self.eval_all(scope, args);
                (Expr::TRUE, self.record(inputs, args))
            }
            Fork::Test { condition, arms } => {
                let condition = self.eval_scalar(scope, condition);
                let [otherwise, then] =
                    arms.map(|arm| deep(|| self.next_round_shared(scope, shape, arm, done)));
                (
                    self.formulas.ite(condition, then.0, otherwise.0),
                    self.ite(condition, then.1, otherwise.1),
                )
            }
        };
        done.insert(term, next);
        next
    }
}
