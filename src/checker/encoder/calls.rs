//! What becomes of a call: it is inlined, written out or summarised.

use super::activation::Activation;
use super::loops::{self, Round};
use super::paths::Path;
use super::state::{Call, Encoder, Outcome, Run, Setting};
use super::strategy::Unrolling;
use super::summarised;
use crate::checker::claim::{About, Claim, Form};
use crate::checker::values::{Role, Val, arguments};
use crate::ir::{FunctionId, Site, deep};
use crate::smt::formula::Expr;
use crate::smt::layout;

/// The allowance of a call in which everything can be inlined.
const UNLIMITED: u64 = u64::MAX;

impl Encoder<'_> {
    /// A call from outside the program. Two of a function that is not deterministic choose alike.
    pub fn call(&mut self, function: FunctionId, args: &[Val]) -> Outcome {
        self.invoke(self.outermost(function, args))
    }

    /// The first round of such a call, if the function is a loop.
    pub fn round(&mut self, function: FunctionId, args: &[Val]) -> Option<Round> {
        let (call, shape) = (self.outermost(function, args), self.theory.as_loop(function)?);
        Some(loops::round(self, &call, shape))
    }

    /// That a predicate's evaluation finishes, and gives `true`.
    pub fn holds(&mut self, predicate: FunctionId, args: &[Val]) -> Expr {
        let Outcome { value, finishes } = self.call(predicate, args);
        let truth = self.values.scalar(value);
        self.values.formulas.and([finishes, truth])
    }

    /// What the claim says of these earlier and later values, and that this is well defined.
    pub(in crate::checker) fn state(&mut self, claim: Claim, args: [&[Val]; 2]) -> (Expr, Expr) {
        let Outcome { value, finishes } = self.call(claim.statement, &args.concat());
        let holds = match (claim.form, claim.about) {
            (Form::Holds, _) => self.values.scalar(value),
            (Form::Shape, About::Calls(_)) => self.values.equal(args[1][0], value),
            (Form::Shape, _) => {
                let later = self.values.record(self.values.type_of(value), args[1].to_vec());
                self.values.equal(later, value)
            }
        };
        (holds, if self.theory.is_ghost(claim.statement) { finishes } else { Expr::TRUE })
    }

    /// From now on, a call of `callee` finishes only if `predicate` holds of its arguments. That
    /// leaves out executions, so the encoder proves nothing any more.
    pub fn requiring(&mut self, callee: FunctionId, predicate: FunctionId) {
        self.memory.outcomes.clear();
        (self.memory.required, self.memory.has_truncated) = (Some((callee, predicate)), true);
    }

    pub(super) fn call_within(
        &mut self,
        caller: &Call,
        (function, site): (FunctionId, Site),
        args: &[Val],
        path: Path,
    ) -> Outcome {
        let (theory, outer) = (self.theory, caller.setting);
        let is_recursive = theory.share_group(caller.function, function);
        let allowance = match outer.allowance {
            UNLIMITED => UNLIMITED,
            most => theory.size(caller.function).share(most, theory.size(function), is_recursive),
        };
        let chooses = !theory[function].traits.deterministic;
        let run = if chooses { self.child(outer.run, site) } else { Run::default() };
        let (nesting, unfoldings) =
            if is_recursive { (outer.nesting + 1, outer.unfoldings) } else { (0, 0) };
        let setting = Setting { run, path, allowance, nesting, unfoldings, ..outer };
        self.invoke(Call { function, args: args.into(), setting })
    }

    pub(in crate::checker) fn invoke(&mut self, mut call: Call) -> Outcome {
        let (size, setting) = (self.theory.size(call.function), &mut call.setting);
        // What cannot matter to a call is left out of it, so that more calls are one.
        if !size.reaches_recursion && size.inlined <= setting.allowance {
            (setting.allowance, setting.shaping, setting.may_cut) = (UNLIMITED, 0, false);
        }
        if !size.reaches_store && !setting.may_cut {
            setting.path = Path::default();
        }
        if let Some(&known) = self.memory.outcomes.get(&call) {
            return known;
        } else if self.values.is_exhausted() {
            return self.any_outcome(&call, Expr::TRUE);
        }
        let mut outcome = deep(|| self.treat(&call));
        let is_start =
            |it: &mut (FunctionId, _)| (it.0, 0) == (call.function, call.setting.nesting);
        if let Some(required) = self.memory.required.take_if(is_start) {
            let is_met = self.holds(required.1, &call.args);
            outcome.finishes = self.values.formulas.and([is_met, outcome.finishes]);
            self.memory.required = Some(required);
        }
        self.memory.outcomes.insert(call, outcome);
        outcome
    }

    fn any_outcome(&mut self, call: &Call, finishes: Expr) -> Outcome {
        Outcome { value: self.values.arbitrary(self.theory[call.function].result), finishes }
    }

    fn treat(&mut self, call: &Call) -> Outcome {
        let (theory, id, setting) = (self.theory, call.function, call.setting);
        let (function, shape) = (&theory[id], theory.as_loop(id));
        if function.body.is_none() {
            return self.bodiless(call);
        } else if theory.size(id).own > setting.allowance && !theory.is_proposed(id) {
            return summarised::result(self, call);
        } else if !function.traits.recursive || setting.nesting < setting.unfoldings {
            let outcome = Activation::new(self, call.clone(), None).run(self);
            return summarised::with_contracts(self, call, outcome);
        }
        let unrolling = self.strategy.unrolling(&self.values, id, &call.args);
        if let Some(outcome) = shape.and_then(|it| loops::write_out(self, call, it, unrolling)) {
            return outcome;
        }
        let is_small = function.traits.is_pure() && !theory.types.holds_map(function.result);
        match (unrolling, shape) {
            (Unrolling::Truncate(depth), _) if setting.nesting <= depth => {
                Activation::new(self, call.clone(), None).run(self)
            }
            (Unrolling::Truncate(_), _) => {
                self.memory.has_truncated = true;
                self.any_outcome(call, Expr::FALSE)
            }
            (_, Some(shape)) if !is_small => loops::last_round(self, call, shape),
            _ => summarised::result(self, call),
        }
    }

    fn bodiless(&mut self, call: &Call) -> Outcome {
        let (function, values) = (&self.theory[call.function], &mut self.values);
        let root = *self.memory.bodiless.entry(call.function).or_insert_with(|| {
            let sorts =
                function.params.iter().map(|it| layout::argument_sorts(values.types, it.ty));
            let sorts = sorts.flatten().collect();
            values.unknowns.root(Role::Input, &function.name, function.result, sorts)
        });
        let args: Vec<_> = call.args.iter().flat_map(|&arg| arguments(values, arg)).collect();
        Outcome { value: values.at(root, &args), finishes: Expr::TRUE }
    }
}
