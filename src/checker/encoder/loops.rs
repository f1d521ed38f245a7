//! Loops: one round, all rounds written out, and the last round in place of them all.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::paths::Path;
use super::summarised::{self, Summarised};
use super::{Activation, Call, Cut, Encoder, Outcome, Unrolling};
use crate::checker::theory::Branch;
use crate::checker::values::{Place, Val, Values};
use crate::checker::{About, Theorem};
use crate::ir::{
    BitsOp, Fork, FunctionId, IntOp, Loop, LoopKind, Motion, Operator, Origin, Site, Term, TermId,
    TypeId, deep,
};
use crate::smt::formula::{Expr, Head};

/// The site by which a round that is not written out is reached. No call has it.
const SOME_ROUND: Site = Site(u32::MAX);

#[derive(Clone, Copy)]
pub struct Round {
    pub goes_on: Expr,
    /// The tuple of the next round's arguments, where it goes on.
    pub next: Option<Val>,
    /// The loop's result, where it does not.
    pub exit: Option<Val>,
    /// As [`Outcome::finishes`], of this round alone.
    pub finishes: Expr,
}

pub fn round(encoder: &mut Encoder, call: &Call, shape: &Loop) -> Round {
    let mut walk = Walk {
        activation: Activation::new(encoder, call.clone(), None),
        shape,
        done: FxHashMap::default(),
    };
    let effects = walk.activation.effects(encoder, false);
    let round = walk.from(encoder, shape.root, Branch::ROOT);
    Round { finishes: encoder.values.formulas.and([effects, round.finishes]), ..round }
}

/// Goes down the tree of tests that a loop's body is.
struct Walk<'a> {
    activation: Activation<'a>,
    shape: &'a Loop,
    done: FxHashMap<TermId, Round>,
}

impl Walk<'_> {
    fn from(&mut self, encoder: &mut Encoder, term: TermId, branch: Branch) -> Round {
        if let Some(&known) = self.done.get(&term) {
            return known;
        }
        let home = self.activation.home(term);
        let round = match self.shape.fork(&self.activation.body.terms, term) {
            Fork::Exit => {
                let Outcome { value, finishes } = self.activation.operand(encoder, term, branch);
                return Round { goes_on: Expr::FALSE, next: None, exit: Some(value), finishes };
            }
            Fork::Again(args) => {
                let (args, finishes) =
                    self.activation.operands(encoder, args.iter().copied(), home);
                let next = encoder
                    .values
                    .record(encoder.theory[self.activation.call.function].inputs, args);
                Round { goes_on: Expr::TRUE, next: Some(next), exit: None, finishes }
            }
            Fork::Test { condition, arms } => deep(|| self.test(encoder, home, condition, arms)),
        };
        self.done.insert(term, round);
        round
    }

    fn test(
        &mut self,
        encoder: &mut Encoder,
        home: Branch,
        test: TermId,
        arms: [Option<TermId>; 2],
    ) -> Round {
        let (condition, tested) = self.activation.test(encoder, test, home);
        let [then, otherwise] = [true, false].map(|holds| {
            let nothing =
                Round { goes_on: Expr::FALSE, next: None, exit: None, finishes: Expr::TRUE };
            match arms[usize::from(holds)] {
                _ if condition == Expr::of_bool(!holds) => nothing,
                Some(arm) => self.from(encoder, arm, self.activation.within(home, test, holds)),
                None => {
                    Round { exit: Some(encoder.values.boolean(Expr::of_bool(holds))), ..nothing }
                }
            }
        });
        let values = &mut encoder.values;
        let taken = values.formulas.ite(condition, then.finishes, otherwise.finishes);
        Round {
            goes_on: values.formulas.ite(condition, then.goes_on, otherwise.goes_on),
            next: values.either(condition, then.next, otherwise.next),
            exit: values.either(condition, then.exit, otherwise.exit),
            finishes: values.formulas.and([tested, taken]),
        }
    }
}

/// The most rounds that a `for` loop has left, if its bounds are literals.
pub(super) fn literal_rounds(encoder: &Encoder, call: &Call) -> Option<u64> {
    let Origin::Loop { kind: LoopKind::For, .. } = encoder.theory[call.function].origin else {
        return None;
    };
    let [counter, end] = [0, 1].map(|position| {
        encoder.values.formulas.as_literal(encoder.values.scalar(call.args[position]))?.number()
    });
    (end? - counter?).max(0.into()).to_u64()
}

/// None if the loop is not shown to end within what `unrolling` allows.
pub(super) fn write_out(
    encoder: &mut Encoder,
    start: &Call,
    shape: &Loop,
    unrolling: Unrolling,
) -> Option<Outcome> {
    let site = own_site(encoder, start.function, unrolling)?;
    let may_cut = start.may_cut
        && encoder.values.free(&start.args).vars().is_empty()
        && !encoder.cuts.unbounded.contains(&start.function);
    let (most, checkpoints) = match unrolling {
        Unrolling::WriteOut(most) | Unrolling::Truncate(most) => (most, &[][..]),
        Unrolling::Bound(checkpoints) if may_cut => (*checkpoints.last()?, checkpoints),
        Unrolling::Bound(_) | Unrolling::Summarise => return None,
    };
    let mut call = Call { allowance: start.allowance / u64::from(most.max(1)), ..start.clone() };
    let mut earlier: Vec<Round> = Vec::new();
    let (mut value, mut finishes) = loop {
        let count = earlier.len() as u32;
        let is_over = checkpoints.contains(&count) && ends_here(encoder, &mut call, shape, count)?;
        if !is_over && count == most && !checkpoints.is_empty() {
            encoder.cuts.unbounded.insert(start.function);
            return None;
        }
        let round = round(encoder, &call, shape);
        let Some(next) = round.next.filter(|_| !is_over && round.goes_on != Expr::FALSE) else {
            break (round.exit, round.finishes);
        };
        if count == most {
            matches!(unrolling, Unrolling::Truncate(_)).then(|| encoder.has_truncated = true)?;
            let stops = encoder.values.formulas.not(round.goes_on);
            break (round.exit, encoder.values.formulas.and([round.finishes, stops]));
        }
        encoder.cuts.pending.is_none().then_some(())?;
        call.args = encoder.values.fields(next).into();
        call.path = encoder.paths.extend(&mut encoder.values.formulas, call.path, round.goes_on);
        if !encoder.theory[call.function].traits.deterministic {
            call.run = encoder.child(call.run, site);
        }
        earlier.push(round);
    };
    for round in earlier.into_iter().rev() {
        value = encoder.values.either(round.goes_on, value, round.exit);
        let later = encoder.values.formulas.implies(round.goes_on, finishes);
        finishes = encoder.values.formulas.and([round.finishes, later]);
    }
    let value =
        value.unwrap_or_else(|| encoder.values.arbitrary(encoder.theory[call.function].result));
    Some(Outcome { value, finishes })
}

/// The site of the loop's call of itself. The choices of the later rounds are named after it, so
/// with several a counterexample could not be replayed.
fn own_site(encoder: &Encoder, function: FunctionId, unrolling: Unrolling) -> Option<Site> {
    let terms = &encoder.theory[function].body.as_ref()?.terms;
    let mut sites = terms.ids().filter_map(|term| match terms[term] {
        Term::Call { callee, site, .. } if callee == function => Some(site),
        _ => None,
    });
    let first = sites.next()?;
    (!matches!(unrolling, Unrolling::Truncate(_)) || sites.all(|site| site == first))
        .then_some(first)
}

/// Whether a cut shows that this round does not get past the test that opens it. If so, the call's
/// path says so too. None if the cut must be answered first.
fn ends_here(encoder: &mut Encoder, call: &mut Call, shape: &Loop, count: u32) -> Option<bool> {
    let mut activation = Activation::new(encoder, call.clone(), None);
    let mut passes = Expr::TRUE;
    if let Fork::Test { condition, arms } = shape.fork(&activation.body.terms, shape.root) {
        let (test, _) = activation.test(encoder, condition, Branch::ROOT);
        let [otherwise, then] =
            arms.map(|arm| Expr::of_bool(arm.is_some_and(|it| shape.leads_on(it))));
        passes = encoder.values.formulas.ite(test, then, otherwise);
    }
    encoder.cuts.pending.is_none().then_some(())?;
    let says = format!("`{}` makes at most {count} rounds", encoder.theory[call.function].name);
    let is_over = encoder.cuts.holds(Cut {
        says,
        reached: encoder.paths.formula(call.path),
        fails: passes,
    })?;
    if is_over {
        let stops = encoder.values.formulas.not(passes);
        call.path = encoder.paths.extend(&mut encoder.values.formulas, call.path, stops);
    }
    Some(is_over)
}

/// The result of a loop, as that of an unknown round which does not go on. None if a cut must be
/// answered first.
pub fn last_round(encoder: &mut Encoder, call: &Call, shape: &Loop) -> Option<Outcome> {
    let (theorems, established) = applicable_shapes(encoder, call)?;
    let path = if established.is_empty() { Path::EMPTY } else { call.path };
    let start = summarised::anywhere(encoder, call);
    let key = (Call { path, ..start.clone() }, theorems);
    if let Some(&known) = encoder.summaries.last_rounds.get(&key) {
        return Some(known);
    }
    let (roots, mut summarised, current) = unknown_round(encoder, &start, shape, &key.1, &[]);
    let (marker, last) = (summarised.guard, round(encoder, &current, shape));
    let exit =
        last.exit.unwrap_or_else(|| encoder.values.arbitrary(encoder.theory[call.function].result));
    let value = summarised::shaped_result(encoder, &start, exit);
    let (reached, formulas) = (encoder.paths.formula(path), &mut encoder.values.formulas);
    let (stops, finishes) = (formulas.not(last.goes_on), formulas.and([marker, last.finishes]));
    (summarised.guard, summarised.known) =
        (formulas.and([marker, reached]), formulas.and([summarised.known, stops]));
    summarised::register(
        encoder,
        &roots,
        Summarised { result: Some(value), established, ..summarised },
    );
    encoder.summaries.last_rounds.insert(key, Outcome { value, finishes });
    Some(Outcome { value, finishes })
}

/// The shapes of the loop's rounds whose conditions hold at this call, and those of the conditions
/// that took a cut. None if one must be answered first.
fn applicable_shapes(encoder: &mut Encoder, call: &Call) -> Option<(Vec<Theorem>, Vec<Expr>)> {
    let may_cut = call.may_cut && encoder.values.free(&call.args).vars().is_empty();
    let (mut theorems, mut established) = (Vec::new(), Vec::new());
    'theorems: for theorem in summarised::shapes(encoder, call, About::Rounds(call.function)) {
        for &condition in theorem.conditions() {
            if !may_cut {
                continue 'theorems;
            }
            let (holds, is_defined) = encoder.state(condition, &call.args.repeat(2));
            let met = encoder.values.formulas.and([is_defined, holds]);
            let names = [call.function, condition.statement].map(|it| &encoder.theory[it].name);
            let says = format!("as `{}` starts, {}", names[0], names[1]);
            let (reached, fails) =
                (encoder.paths.formula(call.path), encoder.values.formulas.not(met));
            if !encoder.cuts.holds(Cut { says, reached, fails })? {
                continue 'theorems;
            }
            established.push(met);
        }
        theorems.push(theorem);
    }
    Some((theorems, established))
}

/// Any round of a call that finishes, for the step of an induction: what holds of it, and the
/// round. `assumed` are the statements of shapes that the induction assumes.
pub fn some_round(
    encoder: &mut Encoder,
    start: &Call,
    shape: &Loop,
    assumed: &[FunctionId],
) -> (Expr, Call) {
    let mut theorems = summarised::shapes(encoder, start, About::Rounds(start.function));
    theorems.retain(|theorem| theorem.conditions().is_empty());
    let (roots, summarised, current) = unknown_round(encoder, start, shape, &theorems, assumed);
    let finishes = summarised.guard;
    summarised::register(encoder, &roots, summarised);
    (finishes, current)
}

fn unknown_round(
    encoder: &mut Encoder,
    start: &Call,
    shape: &Loop,
    theorems: &[Theorem],
    assumed: &[FunctionId],
) -> (Vec<Place>, Summarised, Call) {
    let function = &encoder.theory[start.function];
    let (root, unknown) = summarised::unknown(encoder, start, "round", function.inputs);
    let (marker, guard) = summarised::finishing(encoder, start);
    let mut args = encoder.values.fields(unknown);
    let statements =
        theorems.iter().map(|theorem| theorem.claim().statement).chain(assumed.iter().copied());
    keep_steady(&mut args, start, shape);
    for statement in statements {
        let shaped = summarised::apply_shape(encoder, start, statement, &args);
        args = encoder.values.fields(shaped);
        keep_steady(&mut args, start, shape);
    }
    encoder.shapes.extend(theorems.iter().cloned());
    let is_for = matches!(function.origin, Origin::Loop { kind: LoopKind::For, .. });
    let known = counters(&mut encoder.values, [&start.args, &args], shape, is_for);
    let current =
        Call { args: args[..].into(), run: encoder.child(start.run, SOME_ROUND), ..start.clone() };
    let summarised =
        Summarised { round: Some(args), guard, known, ..Summarised::of(encoder, start) };
    (marker.into_iter().chain([root]).collect(), summarised, current)
}

fn keep_steady(args: &mut [Val], start: &Call, shape: &Loop) {
    for position in (0..args.len()).filter(|&it| shape.motion[it] == Motion::Steady) {
        args[position] = start.args[position];
    }
}

/// A counter has not gone back, and that of a `for` loop has not passed its end.
fn counters(
    values: &mut Values,
    [first, current]: [&[Val]; 2],
    shape: &Loop,
    is_for: bool,
) -> Expr {
    let mut known = Vec::new();
    for (position, &motion) in shape.motion.iter().enumerate() {
        // A bit-vector could wrap around, unless a `for` loop's end stops it.
        let cannot_wrap =
            values.type_of(first[position]) == TypeId::INT || (is_for && position == 0);
        match motion {
            Motion::Up if cannot_wrap => {
                known.push(at_most(values, first[position], current[position]))
            }
            Motion::Down if cannot_wrap => {
                known.push(at_most(values, current[position], first[position]))
            }
            _ => {}
        }
    }
    if is_for {
        let either = [at_most(values, current[0], current[1]), values.equal(current[0], first[0])];
        known.push(values.formulas.or(either));
    }
    values.formulas.and(known)
}

fn at_most(values: &mut Values, low: Val, high: Val) -> Expr {
    let is_int = values.type_of(low) == TypeId::INT;
    let order = if is_int { Operator::Int(IntOp::LessEq) } else { Operator::Bits(BitsOp::Ule) };
    let operands = [values.scalar(low), values.scalar(high)];
    values.formulas.apply(Head::Operator(order), &operands)
}
