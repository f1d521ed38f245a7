//! Search loops as quantifiers.
//!
//! A loop in which only a cursor changes does nothing but look for the first place to stop. That
//! can be said without induction: exactly for a counter, and nearly so for a list.

use super::calls::Invocation;
use super::evaluate::{OwnCalls, Scope};

use super::{Encoder, List, Mode, Outcome, Val};
use crate::analysis::{Fork, Loop, Motion};
use crate::ir::{BitsOp, Comparison, IntOp, Operator, Reading, Term, TermId, TypeId};
use crate::smt::formula::{Expr, Var};

/// The first test of a round, where it keeps the counter within a bound that does not move.
pub(super) struct Guard {
    pub test: TermId,
    /// The value that lets the round go on, and the rest of the round.
    pub passes: bool,
    pub rest: TermId,
    /// The result when it does not; none if that is the test's own value.
    pub exhausted: Option<TermId>,
    reading: Reading,
}

impl Encoder<'_> {
    pub(super) fn search(&mut self, start: &Invocation) -> Option<Outcome> {
        let (traits, shape) =
            (self.program[start.function].traits, self.plan.analyses.as_loop(start.function)?);
        let (cursor, motion) = shape
            .cursor()
            .filter(|_| traits.deterministic && (traits.total || shape.strictly_tail))?;
        // Unrolling must be exact. Only a total search is, and only if nothing in it is cut short.
        let exact = traits.total && !matches!(motion, Motion::Tail { .. });
        let is_plain = |callee: &_| *callee == start.function || self.plan.size(*callee).plain;
        if matches!(self.mode, Mode::Unroll(_))
            && !(exact && self.program.call_graph.callees(start.function).iter().all(is_plain))
        {
            return None;
        }
        let outcome = match motion {
            Motion::Up | Motion::Down => {
                self.search_range(start, shape, cursor, motion == Motion::Up)?
            }
            Motion::Tail { case, field } => self.search_list(
                start,
                shape,
                cursor,
                List { ty: self.type_of(start.args[cursor]), cons: case, tail: field },
            )?,
            _ => return None,
        };
        let mark = if exact { Expr::TRUE } else { self.abstracted(start.function) };
        Some(Outcome { finishes: self.formulas.and([mark, outcome.finishes]), ..outcome })
    }

    fn round_at(&mut self, start: &Invocation, cursor: usize, position: Val) -> Scope {
        let mut args = start.args.to_vec();
        args[cursor] = position;
        self.open(&Invocation { args: args.into(), ..start.clone() }, OwnCalls::Ignored)
    }

    /// What the calls in a round tell. If the function is total, that holds of any round at all.
    fn round_facts(&mut self, scope: &Scope) -> Expr {
        if self.program[self.frames.frame(scope).function].traits.total {
            self.frame_finishes(scope)
        } else {
            Expr::TRUE
        }
    }

    fn search_range(
        &mut self,
        start: &Invocation,
        shape: &Loop,
        cursor: usize,
        up: bool,
    ) -> Option<Outcome> {
        let (first, guard) = (start.args[cursor], self.guard(start, shape, cursor, up));
        let (ty, name) = (self.type_of(first), &self.program[start.function].params[cursor].name);
        let order = match guard.as_ref().map(|guard| guard.reading) {
            _ if ty == TypeId::INT => Operator::Int(IntOp::LessEq),
            Some(Reading::Plain) => Operator::Bits(BitsOp::Ule),
            Some(Reading::Signed) => Operator::Bits(BitsOp::Sle),
            None => return None,
        };
        let no_later = |this: &mut Self, early: Val, late: Val| {
            let operands = [if up { early } else { late }, if up { late } else { early }]
                .map(|value| this.scalar(value));
            this.operate(order, &operands)
        };
        let facts = self.forall(name, ty, |this, position| {
            let scope = this.round_at(start, cursor, position);
            let (started, facts) = (no_later(this, first, position), this.round_facts(&scope));
            this.formulas.implies(started, facts)
        });

        if let Some(guard) = guard {
            let (vars, (passes_on, stopped, exhausted)) = self.bind(name, ty, |this, position| {
                let scope = this.round_at(start, cursor, position);
                let test = this.eval(&scope, guard.test);
                let within = [no_later(this, first, position), this.is(test, guard.passes.into())];
                let (within, goes_on) =
                    (this.formulas.and(within), this.next_round(&scope, shape, guard.rest).0);
                let exhausted = match guard.exhausted {
                    Some(term) => this.eval(&scope, term),
                    None => this.boolean(Expr::of_bool(!guard.passes)),
                };
                (this.formulas.implies(within, goes_on), this.eval(&scope, guard.rest), exhausted)
            });
            if self.is_free_of(&vars, &[stopped, exhausted]) {
                let never_stops = self.close(&vars, passes_on);
                return Some(Outcome {
                    value: self.ite(never_stops, exhausted, stopped),
                    finishes: facts,
                });
            }
        }

        // The result depends on where the search stops, so that place gets a name.
        let last = self.unknown_of_call(start, "stop", ty);
        let earlier_go_on = self.forall(name, ty, |this, position| {
            let (scope, reached) =
                (this.round_at(start, cursor, position), no_later(this, last, position));
            let earlier = [no_later(this, first, position), this.formulas.not(reached)];
            let (earlier, goes_on) =
                (this.formulas.and(earlier), this.next_round(&scope, shape, shape.root).0);
            this.formulas.implies(earlier, goes_on)
        });
        let scope = self.round_at(start, cursor, last);
        let goes_on = self.next_round(&scope, shape, shape.root).0;
        let all = [
            facts,
            no_later(self, first, last),
            self.formulas.not(goes_on),
            if self.is_terse() { self.abstracted(start.function) } else { earlier_go_on },
            self.round_facts(&scope),
        ];
        Some(Outcome { value: self.eval(&scope, shape.root), finishes: self.formulas.and(all) })
    }

    pub(super) fn guard(
        &self,
        start: &Invocation,
        shape: &Loop,
        cursor: usize,
        up: bool,
    ) -> Option<Guard> {
        let terms = &self.program[start.function].body.as_ref()?.terms;
        let Fork::Test { condition, arms } = shape.fork(terms, shape.root) else { return None };
        let passes = match arms.map(|arm| arm.is_some_and(|arm| shape.leads_on(arm))) {
            [true, true] => return None,
            [_, passes] => passes,
        };
        let comparison = match terms[condition] {
            Term::Not(inner) => Comparison::of(terms, inner, !passes),
            _ => Comparison::of(terms, condition, passes),
        }?;
        let (counter, bound) =
            if up { (comparison.low, comparison.high) } else { (comparison.high, comparison.low) };
        let mut moves = vec![false; terms.len()];
        for term in terms.ids() {
            moves[term.index()] = terms[term] == Term::Param(cursor)
                || terms[term].operands().any(|operand| moves[operand.index()]);
        }
        let cannot_wrap = comparison.strict || terms.ty(counter) == TypeId::INT;
        (terms[counter] == Term::Param(cursor) && !moves[bound.index()] && cannot_wrap).then_some(
            Guard {
                test: condition,
                passes,
                rest: arms[usize::from(passes)]?,
                exhausted: arms[usize::from(!passes)],
                reading: comparison.reading,
            },
        )
    }

    pub(super) fn is_free_of(&self, vars: &[(Var, String)], values: &[Val]) -> bool {
        self.free_in(values).vars().iter().all(|free| vars.iter().all(|(var, _)| var != free))
    }

    fn search_list(
        &mut self,
        start: &Invocation,
        shape: &Loop,
        cursor: usize,
        list: List,
    ) -> Option<Outcome> {
        let cases = self.types.cases(list.ty);
        if cases.len() != 2 || cases[1 - list.cons].payload != TypeId::UNIT {
            return None;
        }
        let (node, whole) = (cases[list.cons].payload, start.args[cursor]);
        let at_node = |this: &mut Self, fields: Val| {
            let cons = this.construct(list.ty, list.cons, fields);
            let scope = this.round_at(start, cursor, cons);
            let (member, goes_on) =
                (this.member(list, fields, whole), this.next_round(&scope, shape, shape.root).0);
            (scope, member, goes_on)
        };
        let (vars, (tail, passes_on, stopped, facts)) =
            self.bind("element", node, |this, fields| {
                let (scope, member, goes_on) = at_node(this, fields);
                let facts = this.round_facts(&scope);
                (
                    this.field(fields, list.tail),
                    this.formulas.implies(member, goes_on),
                    this.eval(&scope, shape.root),
                    this.formulas.implies(member, facts),
                )
            });
        // Whether to stop must depend on the element alone, not on those after it.
        let tail = self.free_in(&[tail]);
        if self.formulas.free(passes_on).vars().iter().any(|var| tail.vars().contains(var)) {
            return None;
        }
        let (never_stops, unit) =
            (self.close(&vars, passes_on), self.record(TypeId::UNIT, Vec::new()));
        let nil = self.construct(list.ty, 1 - list.cons, unit);
        let end = self.round_at(start, cursor, nil);
        let mut facts = vec![self.close(&vars, facts), self.round_facts(&end)];
        let stopped = if self.is_free_of(&vars, &[stopped]) {
            stopped
        } else {
            let last = self.unknown_of_call(start, "stop", node);
            let (scope, member, goes_on) = at_node(self, last);
            let stops = self.formulas.not(goes_on);
            let found = self.formulas.and([member, stops]);
            facts.push(self.formulas.or([never_stops, found]));
            self.eval(&scope, shape.root)
        };
        let exhausted = self.eval(&end, shape.root);
        Some(Outcome {
            value: self.ite(never_stops, exhausted, stopped),
            finishes: self.formulas.and(facts),
        })
    }
}
