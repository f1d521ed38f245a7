//! What stands in for a call that is not inlined: an unknown result, and what is known of it.

use super::calls::Invocation;
use super::evaluate::OwnCalls;
use super::place::Root;
use super::{About, Encoder, Mode, Outcome, Val};
use crate::analysis::dependency::{Dependency, Need};
use crate::ir::{FunctionId, Literal, Type, TypeId, deep};
use crate::smt::formula::{Expr, Head};

/// How often a recursive definition is unfolded beside its summary; once, if there are claims too.
const UNFOLDINGS: u32 = 2;
/// The level from which the keys of a fingerprint are numbered, above any real variable.
const FINGERPRINT_LEVEL: u32 = 1 << 24;

impl Encoder<'_> {
    /// What stands in for a loop or a recursion. Its body is used only if it `fits`.
    pub(super) fn abstraction(
        &mut self,
        invocation: &Invocation,
        fits: bool,
        is_fold: bool,
    ) -> Outcome {
        if self.is_terse() && self.has_axioms(invocation.function) {
            return self.by_axioms(invocation);
        }
        let shape = self.plan.analyses.as_loop(invocation.function);
        match shape.filter(|shape| fits && shape.strictly_tail) {
            Some(shape) if !is_fold => self.last_round(invocation, shape),
            // As an unknown function, a fold has equal results on equal arguments as well.
            Some(shape) if invocation.nesting == 0 => {
                let (result, last) =
                    (self.summarised(invocation, fits), self.last_round(invocation, shape));
                let all = [result.finishes, last.finishes, self.equal(result.value, last.value)];
                Outcome { finishes: self.formulas.and(all), ..result }
            }
            _ => self.summarised(invocation, fits),
        }
    }

    /// An unknown result, of which the correlation summary is assumed.
    pub(super) fn summarised(&mut self, invocation: &Invocation, may_unfold: bool) -> Outcome {
        let function = &self.program[invocation.function];
        let summary = self.plan.analyses.correlations.summary(invocation.function);
        let (args, fresh) = (
            self.record(function.inputs, invocation.args.to_vec()),
            self.unknown_result(invocation),
        );
        self.summarised.insert(invocation.function);
        let value = if matches!(self.mode, Mode::Audit { .. }) {
            fresh
        } else {
            self.framed(summary, args, fresh, args)
        };
        let mut facts =
            vec![self.abstracted(invocation.function), self.holds(summary, args, value, args)];
        // Under a quantifier, each unfolding would give the solver a reason for the next.
        let unfoldings =
            if self.claims.has(invocation.function, About::Result) { 1 } else { UNFOLDINGS };
        if may_unfold && invocation.nesting < unfoldings && self.free_in(&[args]).vars().is_empty()
        {
            let scope = self.open(invocation, OwnCalls::Ordinary);
            let unfolded = self.eval(&scope, self.frames.body(&scope).result);
            facts.extend([self.frame_finishes(&scope), self.equal(value, unfolded)]);
        }
        Outcome { value, finishes: self.formulas.and(facts) }
    }

    pub(super) fn abstracted(&mut self, function: FunctionId) -> Expr {
        self.formulas.apply(Head::Abstracted(function), &[])
    }

    /// Something unknown about one call, which may vary with the variables in its arguments.
    pub(super) fn unknown_of_call(
        &mut self,
        invocation: &Invocation,
        role: &'static str,
        ty: TypeId,
    ) -> Val {
        let (name, args) = (
            format!("{}.{role}", self.program[invocation.function].name),
            self.variables_in(&invocation.args),
        );
        let same_call = Invocation { nesting: 0, allowance: 0, ..invocation.clone() };
        self.unknown(Root::Call(same_call, role), &name, ty, args)
    }

    /// Calls of a pure function that agree on all it reads get the same unknown result.
    fn unknown_result(&mut self, invocation: &Invocation) -> Val {
        let function = &self.program[invocation.function];
        if !(function.traits.deterministic && function.traits.total) {
            return self.unknown_of_call(invocation, "result", function.result);
        }
        let dependencies = &self.plan.analyses.dependencies;
        let needed = match self.mode {
            Mode::Audit { by_dependency: false } => Dependency::EVERYTHING,
            _ => dependencies.summary(invocation.function, Dependency::EVERYTHING),
        };
        let (outer, base) = (self.depth, self.depth.max(FINGERPRINT_LEVEL));
        let (mut args, mut read) =
            (Vec::new(), vec![self.formulas.literal(Literal::Int(base.into()))]);
        self.depth = base;
        for (position, &arg) in invocation.args.iter().enumerate() {
            match dependencies.lattice().field(needed, position) {
                Dependency::NOTHING => {}
                _ if self.is_scalar(self.type_of(arg)) => self.as_arguments(arg, &mut args),
                part => self.fingerprint(arg, part, &mut read),
            }
        }
        self.depth = outer;
        let whole = self.formulas.apply(Head::Group, &read);
        let free = self.formulas.free(whole).clone();
        args.extend(
            free.vars()
                .iter()
                .filter(|var| var.level < base)
                .map(|&var| (self.formulas.var(var), var.sort)),
        );
        self.unknown(Root::Result(invocation.function, read), &function.name, function.result, args)
    }

    /// Terms for all that `needed` reads of the value. Two values with the same terms agree.
    fn fingerprint(&mut self, value: Val, needed: Dependency, read: &mut Vec<Expr>) {
        let (lattice, ty) = (self.plan.analyses.dependencies.lattice(), self.type_of(value));
        match (&self.types[ty], lattice.need(needed)) {
            (_, Need::Nothing) => {}
            _ if self.is_scalar(ty) => read.push(self.scalar(value)),
            (&Type::Map { key, .. }, _) => {
                self.bind("key", key, |this, key| {
                    let cell = this.select(value, key);
                    this.fingerprint(cell, lattice.some_cell(needed, |_| true), read);
                });
            }
            (Type::Variant(cases), _) => {
                for case in 0..cases.len() {
                    read.push(self.is(value, case));
                    let payload = self.payload(value, case);
                    self.fingerprint(payload, lattice.case(needed, case).payload(), read);
                }
            }
            _ => {
                for field in 0..self.types.fields(ty).len() {
                    let part = self.field(value, field);
                    deep(|| self.fingerprint(part, lattice.field(needed, field), read));
                }
            }
        }
    }
}
