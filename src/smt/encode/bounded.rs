//! Loops written out up to a bound that the invariants impose.
//!
//! A call that would pass the bound is assumed not to happen. Whoever uses the formulas must
//! first show that it cannot, by ruling out each of [`Encoder::overruns`].

use super::calls::Invocation;
use super::finishing::Concern;
use super::sweeps::LONGEST_WRITTEN;
use super::{Encoder, Outcome, Val};
use crate::analysis::Motion;
use crate::ir::{FunctionId, Type};
use crate::smt::formula::Expr;

/// The bounds that are tried, in turn.
pub const BOUNDS: [u32; 4] = [2, 4, 8, 16];

/// A loop passing its bound.
pub struct Overrun {
    pub function: FunctionId,
    pub happens: Expr,
    /// The loop's numbers at that point, which tell what may bound it.
    pub counters: Vec<Expr>,
}

impl Encoder<'_> {
    /// As [`Encoder::call`], but a specialised encoder may bound the loops that it runs.
    pub fn call_bounding(&mut self, function: FunctionId, args: &[Val]) -> Outcome {
        let treatment = self.treat(self.bounding(function, args));
        Outcome { value: self.value_of(&treatment), finishes: self.finishing_of(&treatment) }
    }

    fn bounding(&self, function: FunctionId, args: &[Val]) -> Invocation {
        Invocation { may_bound: self.specialised.is_some(), ..self.outermost(function, args) }
    }

    /// For each loop that such a call bounds, when the loop would pass its bound.
    ///
    /// Values after an overrun mean nothing, and neither do facts about them. So these formulas
    /// hold nothing but the tests on the way, which are right up to the first overrun.
    pub fn overruns(&mut self, function: FunctionId, args: &[Val]) -> Vec<Overrun> {
        let treatment = self.treat(self.bounding(function, args));
        let reachable = self.program.call_graph.reachable([function]);
        let loops: Vec<_> = reachable.into_iter().filter(|&it| self.counts_rounds(it)).collect();
        let overrun = |watched: FunctionId| {
            let within = self.met_by(&treatment, Concern::Within(watched));
            let counters = self.specialised.as_ref().and_then(|it| it.counters.get(&watched));
            let (happens, counters) =
                (self.formulas.not(within), counters.cloned().unwrap_or_default());
            (happens != Expr::FALSE).then_some(Overrun { function: watched, happens, counters })
        };
        loops.into_iter().filter_map(overrun).collect()
    }

    /// Whether the function is a loop with a counter, and does more than search.
    pub fn counts_rounds(&self, function: FunctionId) -> bool {
        self.plan.analyses.as_loop(function).is_some_and(|shape| {
            shape.strictly_tail
                && shape.cursor().is_none()
                && shape.motion.iter().any(|motion| matches!(motion, Motion::Up | Motion::Down))
        })
    }

    /// Any result at all, where a terse encoder meets a loop that only works something out.
    pub(super) fn unexamined(&mut self, call: &Invocation) -> Option<Outcome> {
        let result = self.program[call.function].result;
        let applies = self.is_terse()
            && call.may_bound
            && self.counts_rounds(call.function)
            && !self.types.holds_map(result);
        applies.then(|| {
            self.note_gain();
            let value = self.unknown_of_call(call, "result", result);
            Outcome { value, finishes: self.abstracted(call.function) }
        })
    }

    /// How many rounds to write out, given how many are left if that is known.
    pub(super) fn bound(&mut self, call: &Invocation, left: Option<u64>) -> Option<u64> {
        let doubles = self.plan.size(call.function).own_calls > 1 && !self.merges(call.function);
        if !call.may_bound || !self.counts_rounds(call.function) || doubles {
            return None;
        }
        let chosen = self.specialised.as_ref()?.choices.rounds.get(&call.function);
        let bound = match left {
            Some(left @ ..=LONGEST_WRITTEN) => left + u64::from(call.nesting),
            _ => chosen.copied().unwrap_or(Some(BOUNDS[0]))?.into(),
        };
        self.note_gain();
        if u64::from(call.nesting) > bound {
            let mut numbers = call.args.to_vec();
            numbers.retain(|&it| matches!(self.types[self.type_of(it)], Type::Int | Type::Bits(_)));
            let numbers: Vec<_> = numbers.into_iter().map(|it| self.scalar(it)).collect();
            self.specialised.as_mut()?.counters.entry(call.function).or_default().extend(numbers);
        }
        Some(bound)
    }
}
