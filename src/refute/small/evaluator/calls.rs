//! Calls, and how far loops and recursion are followed.

use std::rc::Rc;

use super::terms::{Context, Evaluator, Frame, Outcome};
use crate::ir::{
    Comparison, EffectKind, FunctionId, IntOp, LoopKind, Occasion, Operator, Origin, Site, Term,
    TypeId,
};
use crate::refute::small::arithmetic::{Interval, Width};
use crate::refute::small::scope::LARGEST_SMALL_SIZE;
use crate::refute::small::unknowns::{Route, width_of};
use crate::refute::small::values::Val;
use crate::refute::small::window::Window;
use crate::smt::formula::{Expr, Head};

/// A counter with further to go is not followed to its end.
const LONGEST_COUNT: i128 = 64;
/// Recursion may go this much deeper than a list is long, since operations make lists longer.
const SPARE_DEPTH: i128 = 2;

impl Evaluator<'_> {
    pub(super) fn call(
        &mut self,
        function: FunctionId,
        args: Rc<[Val]>,
        occasion: Occasion,
    ) -> Outcome {
        let spare = if matches!(self.program[function].origin, Origin::Loop { .. }) {
            0
        } else {
            SPARE_DEPTH
        };
        self.enter(Frame { function, args, occasion, fuel: self.scope.reach + spare })
    }

    pub(super) fn call_from(
        &mut self,
        context: usize,
        callee: FunctionId,
        args: &[Val],
        site: Site,
    ) -> Outcome {
        let (caller, graph) = (self.frame(context).clone(), &self.program.call_graph);
        let is_deterministic = self.program[callee].traits.deterministic;
        let occasion = if is_deterministic { Occasion::ROOT } else { caller.occasion.child(site) };
        if graph.group_of(callee) != graph.group_of(caller.function) {
            return self.call(callee, args.into(), occasion);
        }
        let next = Frame { function: callee, args: args.into(), occasion, fuel: caller.fuel };
        if callee == caller.function {
            if let Some(outcome) = self.round_of_long_loop(&caller, &next) {
                return outcome;
            }
            if self.is_counted(context, args) {
                return self.enter(next);
            }
        }
        match caller.fuel {
            0 => Outcome::OUT_OF_SCOPE,
            fuel => self.enter(Frame { fuel: fuel - 1, ..next }),
        }
    }

    fn enter(&mut self, frame: Frame) -> Outcome {
        let Some(body) = &self.program[frame.function].body else {
            return Outcome::of(self.unknown_result(frame.function, &frame.args));
        };
        let frame = self.frames.insert_full(frame).0;
        let context = self.contexts.insert_full(Context { frame, binding: None }).0;
        let mut fits = Vec::new();
        for effect in &body.effects {
            let when = self.eval(context, effect.when);
            let is_reached = self.values.truth(when.value);
            fits.push(when.fits);
            if is_reached != Expr::FALSE {
                let outcome = self.eval(context, effect.kind.operand());
                let passes = match effect.kind {
                    EffectKind::Assume(_) => {
                        self.all([outcome.fits, self.values.truth(outcome.value)])
                    }
                    EffectKind::Call(_) => outcome.fits,
                };
                fits.push(self.values.arithmetic.formulas.implies(is_reached, passes));
            }
        }
        let result = self.eval(context, body.result);
        fits.push(result.fits);
        Outcome { fits: self.all(fits), ..result }
    }

    fn unknown_result(&mut self, function: FunctionId, args: &[Val]) -> Val {
        let (types, declared, values) =
            (&self.program.types, &self.program[function], &mut self.values);
        let (params, mut keys) = (types.parts(declared.inputs), Vec::new());
        args.iter().zip(&params).for_each(|(&arg, &ty)| values.flatten(arg, ty, &mut keys));
        let place = values.unknowns.place(types, Route::Result(function), declared.result, &params);
        let result = values.unknown(place, keys.into());
        let (Some(&high), Val::Scalar(size)) = (self.scope.sizes.get(&function), result) else {
            return result;
        };
        let (width, is_fixed) = (width_of(types, declared.result), high > LARGEST_SMALL_SIZE);
        if values.arithmetic.interval(size).is_none() {
            let interval = Interval { low: if is_fixed { high } else { 0 }, high };
            self.limits.push(values.arithmetic.confine(size, width, interval));
        }
        if is_fixed { Val::Scalar(values.arithmetic.number(width, high)) } else { result }
    }

    /// Whether the function tests a counter against an end that is in sight, and this call of itself
    /// moves the counter towards it.
    fn is_counted(&mut self, context: usize, next: &[Val]) -> bool {
        let (terms, args) = (&self.body(context).terms, self.frame(context).args.clone());
        let mut is_counted = false;
        for test in terms.ids() {
            let Some(Comparison { low, high, .. }) = Comparison::of(terms, test, true) else {
                continue;
            };
            for (counter, end) in [(low, high), (high, low)] {
                let (&Term::Param(at), Some(end)) =
                    (&terms[counter], self.known.get(&(context, end)))
                else {
                    continue;
                };
                let [now, then, end] =
                    [args[at], next[at], end.value].map(|it| self.values.truth(it));
                if now == then {
                    continue;
                }
                self.note_sizes(end);
                let intervals = [now, then, end].map(|it| self.values.arithmetic.interval(it));
                let [Some(now), Some(then), Some(end)] = intervals else { continue };
                let rises =
                    now.low < then.low && (0..LONGEST_COUNT).contains(&(end.high - now.low));
                let falls =
                    then.high < now.high && (0..LONGEST_COUNT).contains(&(now.high - end.low));
                is_counted |= rises || falls;
            }
        }
        is_counted
    }

    /// A `for` loop over a long range of literals goes through the window and its own first rounds.
    /// One round in a gap then stands for the rest of that gap.
    fn round_of_long_loop(&mut self, round: &Frame, next: &Frame) -> Option<Outcome> {
        let function = &self.program[round.function];
        matches!(function.origin, Origin::Loop { kind: LoopKind::For, .. }).then_some(())?;
        let number =
            |at: usize| self.values.arithmetic.as_number(self.values.truth(round.args[at]));
        let (counter, end, start) = (number(0)?, number(1)?, number(2)?);
        if end - start <= self.scope.longest_short_range() {
            return None;
        }
        self.survey.starts.entry(end - 1).or_default().insert(start);
        let window = self.scope.window(Some(end - 1));
        let resume = window.end_of_gap(counter).map(|resume| resume.min(end));
        let Some(resume) = resume.filter(|_| counter - start >= self.scope.reach) else {
            return Some(self.enter(next.clone()));
        };
        let width = width_of(&self.program.types, function.params[0].ty);
        let (mut args, mut fits, mut changes) = (next.args.to_vec(), Vec::new(), Vec::new());
        args[0] = Val::Scalar(self.values.arithmetic.number(width, resume));
        for (at, param) in function.params.iter().enumerate().skip(3) {
            match (round.args[at], next.args[at]) {
                (Val::Scalar(old), Val::Scalar(new)) if param.ty == TypeId::INT && old != new => {
                    let (total, change) = self.extrapolate(old, new, resume - counter);
                    args[at] = Val::Scalar(total);
                    changes.push(change);
                }
                (old, new) => {
                    fits.push(self.values.is_unchanged(old, new));
                    args[at] = old;
                }
            }
        }
        changes.extend(&fits);
        let skipped = Interval { low: counter, high: resume - 1 };
        fits.push(self.stands_for(round, &changes, &window, (skipped, width)));
        let rest = self.enter(Frame { args: args.into(), ..next.clone() });
        fits.push(rest.fits);
        Some(Outcome { fits: self.all(fits), ..rest })
    }

    /// Makes the rounds that are skipped do as this one does: the tables that it reads are uniform,
    /// and the formula says that none of their cells there has been written.
    fn stands_for(
        &mut self,
        round: &Frame,
        changes: &[Expr],
        window: &Window,
        (skipped, width): (Interval, Width),
    ) -> Expr {
        let (formulas, mut earlier) = (&self.values.arithmetic.formulas, Default::default());
        let args: Vec<_> = round.args.iter().map(|&arg| self.values.truth(arg)).collect();
        formulas.unseen(args.iter().copied(), &mut earlier);
        let own = formulas.unseen(changes.iter().copied(), &mut earlier);
        let compared = own.iter().filter_map(|&test| formulas.matching(test, Head::Equal));
        let written: Vec<_> =
            compared.filter(|sides| sides[1] == args[0]).map(|sides| sides[0]).collect();
        self.make_uniform(&own, window, |_, key| key == args[0]);
        let arithmetic = &mut self.values.arithmetic;
        let outside: Vec<_> =
            written.into_iter().map(|key| arithmetic.keep_out(key, width, skipped)).collect();
        self.all(outside)
    }

    /// A sum after so many rounds that each change it as this one did, and that change.
    fn extrapolate(&mut self, old: Expr, new: Expr, rounds: i128) -> (Expr, Expr) {
        let arithmetic = &mut self.values.arithmetic;
        let rounds = arithmetic.number(None, rounds);
        let mut apply = |op, a, b| arithmetic.apply(Operator::Int(op), &[a, b], [None; 2]);
        let change = apply(IntOp::Sub, new, old);
        let all = apply(IntOp::Mul, rounds, change);
        (apply(IntOp::Add, old, all), change)
    }
}
