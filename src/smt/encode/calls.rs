//! What a call becomes: its body, an unknown function, or an unknown result with a summary.

use std::sync::Arc;

use num_traits::ToPrimitive;

use super::evaluate::{Frame, OwnCalls, Run, Scope};
use super::{About, Encoder, Mode, Outcome, Val};
use crate::ir::{FunctionId, LoopKind, Origin, Term, TermId, deep};
use crate::smt::formula::Expr;

/// The allowance of a frame in which every call can be inlined.
pub(super) const UNLIMITED: u64 = u64::MAX;
/// How many terms inlining may add to one call from outside. Past that, summaries stand in.
const ALLOWANCE: u64 = 400_000;
/// A `for` loop with at most this many rounds, known in advance, is written out.
const SHORT_LOOP: u64 = 8;
/// The same for one that only computes a number or the like, such as a count.
const SHORT_FOLD: u64 = 64;
/// The same when looking for a counterexample, where there is nothing else to do with it.
const LONGEST_UNROLLED: u64 = 256;

/// All that decides what a call becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Invocation {
    pub function: FunctionId,
    pub args: Arc<[Val]>,
    pub run: Run,
    pub nesting: u32,
    pub allowance: u64,
    /// Whether only inlined calls lead here from one whose overruns will be ruled out.
    pub may_bound: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Treatment {
    Inlined(Scope),
    Replaced(Outcome),
    /// A round of this loop past its bound.
    Overrun(FunctionId),
}

impl Encoder<'_> {
    /// A call from outside the program. Two of a non-deterministic function make the same choices.
    pub fn call(&mut self, function: FunctionId, args: &[Val]) -> Outcome {
        let treatment = self.treat(self.outermost(function, args));
        Outcome { value: self.value_of(&treatment), finishes: self.finishing_of(&treatment) }
    }

    pub(super) fn outermost(&self, function: FunctionId, args: &[Val]) -> Invocation {
        Invocation {
            function,
            args: args.into(),
            run: Run::ROOT,
            nesting: 0,
            allowance: ALLOWANCE.max(self.plan.size(function).own),
            may_bound: false,
        }
    }

    pub(super) fn called(&mut self, scope: &Scope, call: TermId) -> Val {
        let treatment = self.treatment(scope, call);
        self.value_of(&treatment)
    }

    pub(super) fn value_of(&mut self, treatment: &Treatment) -> Val {
        match treatment {
            Treatment::Inlined(scope) => self.eval(scope, self.frames.body(scope).result),
            Treatment::Replaced(outcome) => outcome.value,
            &Treatment::Overrun(function) => self.never(self.program[function].result),
        }
    }

    pub(super) fn treatment(&mut self, scope: &Scope, call: TermId) -> Treatment {
        let terms = &self.frames.body(scope).terms;
        let Term::Call { callee, ref args, site } = terms[call] else {
            unreachable!("only calls have a treatment")
        };
        let (caller, graph) = (self.frames.frame(scope).clone(), &self.program.call_graph);
        if callee == caller.function && caller.own_calls != OwnCalls::Ordinary {
            let finishes = Expr::of_bool(caller.own_calls == OwnCalls::Ignored);
            return Treatment::Replaced(Outcome { value: self.never(terms.ty(call)), finishes });
        }
        let args = match self.merged_round(scope, callee) {
            Some(next) => self.fields(next).into(),
            None => self.eval_all(scope, args).into(),
        };
        let run = if self.program[callee].traits.deterministic {
            Run::ROOT
        } else {
            self.frames.child(caller.run, site)
        };
        let within_group = graph.group_of(callee) == graph.group_of(caller.function);
        let size = self.plan.size(caller.function);
        let allowance = match caller.allowance {
            UNLIMITED => UNLIMITED,
            // A loop's rounds share its allowance, which was divided among them at the start.
            limited if within_group && self.plan.analyses.as_loop(callee).is_some() => limited,
            limited if size.inlined <= limited && !within_group => {
                limited / size.inlined * self.plan.size(callee).inlined
            }
            limited => limited.saturating_sub(size.own) / size.calls.max(1),
        };
        self.treat(Invocation {
            function: callee,
            args,
            run,
            nesting: if within_group { caller.nesting + 1 } else { 0 },
            allowance,
            // Overruns in a map formula are looked for at an unknown key, and the same call may
            // become something else at a known one.
            may_bound: caller.may_bound && !self.plan.size(callee).plain && scope.is_closed(),
        })
    }

    pub(super) fn treat(&mut self, mut invocation: Invocation) -> Treatment {
        let size = self.plan.size(invocation.function);
        if size.inlined <= invocation.allowance && (size.plain || invocation.allowance == UNLIMITED)
        {
            invocation.allowance = UNLIMITED;
        }
        if let Some(known) = self.calls.get(&invocation) {
            return known.clone();
        }
        let mut treatment = deep(|| self.choose_treatment(&invocation));
        if self.probes_hints && invocation.nesting == 0 {
            treatment = self.with_probes(&invocation, treatment);
        }
        let is_stated = match treatment {
            // Wrapping these would hide their overruns, and they are exact without claims.
            Treatment::Inlined(_) | Treatment::Overrun(_) => invocation.may_bound,
            Treatment::Replaced(_) => self.is_terse() && self.has_axioms(invocation.function),
        };
        if !is_stated && self.claims.has(invocation.function, About::Result) {
            let args =
                self.record(self.program[invocation.function].inputs, invocation.args.to_vec());
            let (value, finishes) = (self.value_of(&treatment), self.finishing_of(&treatment));
            let claimed = self.claimed(invocation.function, About::Result, args, value);
            treatment = Treatment::Replaced(Outcome {
                value,
                finishes: self.formulas.and([finishes, claimed]),
            });
        }
        self.calls.insert(invocation, treatment.clone());
        treatment
    }

    fn choose_treatment(&mut self, invocation: &Invocation) -> Treatment {
        let function = &self.program[invocation.function];
        if function.body.is_none() {
            let value = self.applied(invocation.function, &invocation.args);
            return Treatment::Replaced(Outcome { value, finishes: Expr::TRUE });
        }
        let fits = self.plan.size(invocation.function).own <= invocation.allowance;
        let rounds = self.known_rounds(invocation);
        let inline = |this: &mut Self, rounds: u64| {
            let shares = if invocation.nesting == 0
                && this.plan.analyses.as_loop(invocation.function).is_some()
            {
                rounds.max(1)
            } else {
                1
            };
            let allowance = if invocation.allowance == UNLIMITED {
                UNLIMITED
            } else {
                invocation.allowance / shares
            };
            Treatment::Inlined(
                this.open(&Invocation { allowance, ..invocation.clone() }, OwnCalls::Ordinary),
            )
        };
        match (self.mode, rounds) {
            _ if fits && !function.traits.recursive => return inline(self, 1),
            (_, Some(rounds @ ..=SHORT_LOOP)) if fits => return inline(self, rounds),
            _ => {}
        }
        let unbounded = &Invocation { may_bound: false, ..invocation.clone() };
        if fits && let Some(outcome) = self.search(unbounded) {
            return Treatment::Replaced(outcome);
        }
        if fits
            && self.specialised.is_some()
            && let Some(outcome) =
                self.sum(unbounded, rounds).or_else(|| self.sweep(unbounded, rounds))
        {
            return Treatment::Replaced(outcome);
        }
        if let Some(outcome) = self.unexamined(invocation) {
            return Treatment::Replaced(outcome);
        }
        if fits && let Some(bound) = self.bound(invocation, rounds) {
            let is_within = u64::from(invocation.nesting) <= bound;
            return if is_within {
                inline(self, bound)
            } else {
                Treatment::Overrun(invocation.function)
            };
        }
        let is_fold = function.traits.is_pure() && self.is_scalar(function.result);
        Treatment::Replaced(match (self.mode, rounds) {
            (_, Some(rounds @ ..=SHORT_FOLD)) if fits && is_fold => return inline(self, rounds),
            (Mode::Unroll(_), Some(rounds @ ..=LONGEST_UNROLLED)) if fits => {
                return inline(self, rounds);
            }
            (Mode::Unroll(most), _) if fits && invocation.nesting <= most => {
                return inline(self, most.into());
            }
            (Mode::Unroll(_), _) => {
                Outcome { value: self.never(function.result), finishes: Expr::FALSE }
            }
            (Mode::Summarise, _) => self.abstraction(unbounded, fits, is_fold),
            (Mode::Audit { .. }, _) => self.summarised(unbounded, false),
        })
    }

    /// The frame of a call of a function that has a body.
    pub(super) fn open(&mut self, invocation: &Invocation, own_calls: OwnCalls) -> Scope {
        let Invocation { function, args, run, nesting, allowance, may_bound } = invocation.clone();
        let body =
            self.program[function].body.as_ref().expect("only functions with a body are opened");
        self.enter(Frame { function, args, run, own_calls, nesting, allowance, may_bound }, body)
    }

    /// The most rounds that a `for` loop has left, if its bounds are literals.
    fn known_rounds(&mut self, invocation: &Invocation) -> Option<u64> {
        let Origin::Loop { kind: LoopKind::For, .. } = self.program[invocation.function].origin
        else {
            return None;
        };
        let [counter, end] = [0, 1].map(|position| {
            let bound = self.scalar(invocation.args[position]);
            self.formulas.as_literal(bound)?.number()
        });
        (end? - counter?).max(0.into()).to_u64()
    }
}
