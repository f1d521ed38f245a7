//! What follows from a term's having been evaluated to the end.

use super::Encoder;
use super::calls::UNLIMITED;
use super::evaluate::{OwnCalls, Scope};
use crate::ir::{EffectKind, Term, TermId, deep};
use crate::smt::formula::Expr;

impl Encoder<'_> {
    /// That the body goes through its effects and evaluates its result.
    pub(super) fn frame_finishes(&mut self, scope: &Scope) -> Expr {
        let (body, frame) = (self.frames.body(scope), self.frames.frame(scope).clone());
        let mut all = Vec::new();
        for effect in &body.effects {
            // In a round of a loop, the result alone says whether there is another.
            let is_own = |call| matches!(body.terms[call], Term::Call { callee, .. } if callee == frame.function);
            if frame.own_calls != OwnCalls::Ordinary
                && matches!(effect.kind, EffectKind::Call(call) if is_own(call))
            {
                continue;
            }
            let when = self.eval_scalar(scope, effect.when);
            all.push(self.finishes(scope, effect.when));
            all.push(self.finishes_if(scope, when, effect.kind.operand()));
            if let EffectKind::Assume(condition) = effect.kind
                && when != Expr::FALSE
            {
                let condition = self.eval_scalar(scope, condition);
                all.push(self.formulas.implies(when, condition));
            }
        }
        all.push(self.finishes(scope, body.result));
        self.formulas.and(all)
    }

    fn finishes_if(&mut self, scope: &Scope, reached: Expr, term: TermId) -> Expr {
        if reached == Expr::FALSE {
            return Expr::TRUE;
        }
        let finishes = self.finishes(scope, term);
        self.formulas.implies(reached, finishes)
    }

    pub(super) fn finishes(&mut self, scope: &Scope, term: TermId) -> Expr {
        let frame = self.frames.frame(scope);
        if frame.allowance == UNLIMITED && self.plan.size(frame.function).plain {
            return Expr::TRUE;
        }
        let key = (self.frames.narrow(scope, term), term);
        if let Some(&known) = self.frames.finishing.get(&key) {
            return known;
        }
        let finishes = deep(|| self.compute_finishes(&key.0, term));
        self.frames.finishing.insert(key, finishes);
        finishes
    }

    fn compute_finishes(&mut self, scope: &Scope, term: TermId) -> Expr {
        let terms = &self.frames.body(scope).terms;
        let (first, arms) = match terms[term] {
            Term::Ite(condition, then, otherwise) => (condition, [Some(otherwise), Some(then)]),
            Term::And(left, right) => (left, [None, Some(right)]),
            Term::Or(left, right) => (left, [Some(right), None]),
            Term::Lambda(var, body) | Term::Quantified(_, var, body) => {
                return self.forall(terms.var_name(var), terms.var_type(var), |this, value| {
                    this.finishes(&scope.with(var, value), body)
                });
            }
            ref strict => {
                let mut all: Vec<_> =
                    strict.operands().map(|operand| self.finishes(scope, operand)).collect();
                if matches!(strict, Term::Call { .. }) {
                    all.push(self.call_finishes(scope, term));
                }
                return self.formulas.and(all);
            }
        };
        let (mut all, decided) = (vec![self.finishes(scope, first)], self.eval(scope, first));
        for (case, arm) in arms.into_iter().enumerate() {
            let reached = self.is(decided, case);
            all.extend(arm.map(|arm| self.finishes_if(scope, reached, arm)));
        }
        self.formulas.and(all)
    }
}
