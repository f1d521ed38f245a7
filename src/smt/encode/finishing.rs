//! What follows from a term's having been evaluated to the end.

use super::Encoder;
use super::calls::{Treatment, UNLIMITED};
use super::evaluate::{OwnCalls, Scope};
use crate::ir::{EffectKind, FunctionId, Term, TermId, deep};
use crate::smt::formula::Expr;

/// What to collect along the way that an evaluation takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Concern {
    /// All that it assumes, and all that is known of its calls.
    Facts,
    /// Only that this loop stays within its bound.
    Within(FunctionId),
}

impl Encoder<'_> {
    /// That the body goes through its effects and evaluates its result.
    pub(super) fn frame_finishes(&mut self, scope: &Scope) -> Expr {
        self.frame_meets(scope, Concern::Facts)
    }

    pub(super) fn finishes(&mut self, scope: &Scope, term: TermId) -> Expr {
        self.meets(scope, term, Concern::Facts)
    }

    pub(super) fn finishing_of(&mut self, treatment: &Treatment) -> Expr {
        self.met_by(treatment, Concern::Facts)
    }

    pub(super) fn met_by(&mut self, treatment: &Treatment, concern: Concern) -> Expr {
        match (treatment, concern) {
            (Treatment::Inlined(scope), _) => self.frame_meets(scope, concern),
            (Treatment::Replaced(outcome), Concern::Facts) => outcome.finishes,
            // What stands in for a call bounds no loop inside it.
            (Treatment::Replaced(_), Concern::Within(_)) => Expr::TRUE,
            (Treatment::Overrun(_), Concern::Facts) => Expr::FALSE,
            (&Treatment::Overrun(own), Concern::Within(watched)) => Expr::of_bool(own != watched),
        }
    }

    fn frame_meets(&mut self, scope: &Scope, concern: Concern) -> Expr {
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
            all.push(self.meets(scope, effect.when, concern));
            all.push(self.meets_if(scope, when, effect.kind.operand(), concern));
            if let EffectKind::Assume(condition) = effect.kind
                && when != Expr::FALSE
                && concern == Concern::Facts
            {
                let condition = self.eval_scalar(scope, condition);
                all.push(self.formulas.implies(when, condition));
            }
        }
        all.push(self.meets(scope, body.result, concern));
        self.formulas.and(all)
    }

    fn meets_if(&mut self, scope: &Scope, reached: Expr, term: TermId, concern: Concern) -> Expr {
        if reached == Expr::FALSE {
            return Expr::TRUE;
        }
        let met = self.meets(scope, term, concern);
        self.formulas.implies(reached, met)
    }

    fn meets(&mut self, scope: &Scope, term: TermId, concern: Concern) -> Expr {
        let frame = self.frames.frame(scope);
        if frame.allowance == UNLIMITED && self.plan.size(frame.function).plain {
            return Expr::TRUE;
        }
        let key = (self.frames.narrow(scope, term), term, concern);
        if let Some(&known) = self.frames.finishing.get(&key) {
            return known;
        }
        let met = deep(|| self.compute_meets(&key.0, term, concern));
        self.frames.finishing.insert(key, met);
        met
    }

    fn compute_meets(&mut self, scope: &Scope, term: TermId, concern: Concern) -> Expr {
        let terms = &self.frames.body(scope).terms;
        let (first, arms) = match terms[term] {
            Term::Ite(condition, then, otherwise) => (condition, [Some(otherwise), Some(then)]),
            Term::And(left, right) => (left, [None, Some(right)]),
            Term::Or(left, right) => (left, [Some(right), None]),
            Term::Lambda(var, body) | Term::Quantified(_, var, body) => {
                return self.forall(terms.var_name(var), terms.var_type(var), |this, value| {
                    this.meets(&scope.with(var, value), body, concern)
                });
            }
            ref strict => {
                let mut all: Vec<_> =
                    strict.operands().map(|operand| self.meets(scope, operand, concern)).collect();
                if matches!(strict, Term::Call { .. }) {
                    let treatment = self.treatment(scope, term);
                    all.push(self.met_by(&treatment, concern));
                }
                return self.formulas.and(all);
            }
        };
        let (mut all, decided) = (vec![self.meets(scope, first, concern)], self.eval(scope, first));
        for (case, arm) in arms.into_iter().enumerate() {
            let reached = self.is(decided, case);
            all.extend(arm.map(|arm| self.meets_if(scope, reached, arm, concern)));
        }
        self.formulas.and(all)
    }
}
