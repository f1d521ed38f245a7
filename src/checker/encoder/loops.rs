//! Loops: one round, all rounds written out, and the last round in place of them all.

use rustc_hash::FxHashMap;

use super::activation::Activation;
use super::paths::Path;
use super::state::{Call, Encoder, Outcome, Summarised};
use super::strategy::Unrolling;
use super::summarised;
use crate::checker::claim::About;
use crate::checker::values::{Place, Val, Values};
use crate::ir::{
    BitsOp, Branch, Fork, FunctionId, IntOp, Loop, LoopKind, Motion, Operator, Origin, Term,
    TermId, TypeId, deep,
};
use crate::smt::formula::{Expr, Head};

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
    let activation = Activation::new(encoder, call.clone(), None);
    let mut walk = Walk { activation, shape, done: FxHashMap::default() };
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
        let home = self.activation.branches.home(term);
        let round = match self.shape.fork(&self.activation.body.terms, term) {
            Fork::Exit => {
                let Outcome { value, finishes } = self.activation.operand(encoder, term, branch);
                return Round { goes_on: Expr::FALSE, next: None, exit: Some(value), finishes };
            }
            Fork::Again(args) => {
                let (args, finishes) =
                    self.activation.operands(encoder, args.iter().copied(), home);
                let inputs = encoder.theory[self.activation.call.function].inputs;
                let next = encoder.values.record(inputs, args);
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
        let branches = self.activation.branches;
        let [then, otherwise] = [true, false].map(|holds| {
            let nothing =
                Round { goes_on: Expr::FALSE, next: None, exit: None, finishes: Expr::TRUE };
            match arms[usize::from(holds)] {
                _ if condition == Expr::of_bool(!holds) => nothing,
                Some(arm) => self.from(encoder, arm, branches.within(home, test, holds)),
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

/// None if the loop is not shown to end within what `unrolling` allows.
pub fn write_out(
    encoder: &mut Encoder,
    start: &Call,
    shape: &Loop,
    unrolling: Unrolling,
) -> Option<Outcome> {
    let function = &encoder.theory[start.function];
    let terms = &function.body.as_ref()?.terms;
    let mut sites = terms.ids().filter_map(|term| match terms[term] {
        Term::Call { callee, site, .. } if callee == start.function => Some(site),
        _ => None,
    });
    let site = sites.next()?;
    let most = match unrolling {
        Unrolling::WriteOut(most) => most,
        Unrolling::Bound(most) if may_cut(encoder, start) => most,
        // The choices of later rounds are named after the site, so with several no model is a run.
        Unrolling::Truncate(most) if sites.all(|other| other == site) => most,
        _ => return None,
    };
    let (mut call, mut earlier) = (start.clone(), Vec::<Round>::new());
    call.setting.allowance /= u64::from(most.max(1));
    let (mut value, mut finishes) = loop {
        let round = round(encoder, &call, shape);
        let Some(next) = round.next.filter(|_| round.goes_on != Expr::FALSE) else {
            break (round.exit, round.finishes);
        };
        if earlier.len() as u32 == most {
            let stops = encoder.values.formulas.not(round.goes_on);
            match unrolling {
                Unrolling::Bound(_) => {
                    cut(encoder, &call, stops, format!("makes at most {most} rounds"))
                }
                Unrolling::Truncate(_) => encoder.memory.has_truncated = true,
                _ => return None,
            }
            break (round.exit, encoder.values.formulas.and([round.finishes, stops]));
        }
        let (formulas, setting) = (&mut encoder.values.formulas, &mut call.setting);
        setting.path = encoder.memory.paths.extend(formulas, setting.path, round.goes_on);
        if !function.traits.deterministic {
            setting.run = encoder.child(setting.run, site);
        }
        call.args = encoder.values.fields(next).into();
        earlier.push(round);
    };
    for round in earlier.into_iter().rev() {
        value = encoder.values.either(round.goes_on, value, round.exit);
        let later = encoder.values.formulas.implies(round.goes_on, finishes);
        finishes = encoder.values.formulas.and([round.finishes, later]);
    }
    Some(Outcome {
        value: value.unwrap_or_else(|| encoder.values.arbitrary(function.result)),
        finishes,
    })
}

fn may_cut(encoder: &Encoder, call: &Call) -> bool {
    call.setting.may_cut && encoder.values.free(&call.args).vars().is_empty()
}

/// Takes for granted that the formula holds where the call is made.
fn cut(encoder: &mut Encoder, call: &Call, holds: Expr, says: String) {
    let says = format!("`{}` {says}", encoder.theory[call.function].name);
    let reached = encoder.memory.paths.formula(call.setting.path);
    encoder.memory.cuts.entry((reached, holds)).or_insert((call.function, says));
}

/// The result of a loop, as that of an unknown round which does not go on.
pub fn last_round(encoder: &mut Encoder, call: &Call, shape: &Loop) -> Outcome {
    let (shapes, established) = shapes(encoder, call);
    let start = summarised::anywhere(encoder, call);
    let mut key = (start.clone(), shapes.clone());
    key.0.setting.path = if established.is_empty() { Path::default() } else { call.setting.path };
    if let Some(&known) = encoder.memory.last_rounds.get(&key) {
        return known;
    }
    let (marker, guard) = summarised::finishing(encoder, &start);
    let rests_on = if established.is_empty() { 0 } else { encoder.memory.cuts.len() };
    let blank = Summarised { shapes, established, rests_on, ..summarised::blank(encoder, &start) };
    let (root, mut own, current) = unknown_round(encoder, blank, shape);
    let (last, result) = (round(encoder, &current, shape), encoder.theory[call.function].result);
    let exit = last.exit.unwrap_or_else(|| encoder.values.arbitrary(result));
    let value = summarised::shaped_result(encoder, &start, exit);
    let (paths, formulas) = (&encoder.memory.paths, &mut encoder.values.formulas);
    let (stops, finishes) = (formulas.not(last.goes_on), formulas.and([guard, last.finishes]));
    own.guard = formulas.and([guard, paths.formula(key.0.setting.path)]);
    own.known = formulas.and([own.known, stops]);
    (own.result, own.reached) = (Some(value), paths.formula(call.setting.path));
    summarised::register(encoder, [marker, Some(root)], own);
    encoder.memory.last_rounds.insert(key, Outcome { value, finishes });
    Outcome { value, finishes }
}

/// The statement of the last shape that applies to the call's rounds, and its conditions, which take cuts.
fn shapes(encoder: &mut Encoder, call: &Call) -> (Vec<FunctionId>, Vec<Expr>) {
    let mut theorems = summarised::shapes(encoder, call, About::Rounds(call.function));
    theorems.retain(|theorem| theorem.conditions().is_empty() || may_cut(encoder, call));
    theorems.drain(..theorems.len().saturating_sub(1));
    let mut established = Vec::new();
    for &condition in theorems.iter().flat_map(|theorem| theorem.conditions()) {
        let (holds, is_defined) = encoder.state(condition, [&call.args; 2]);
        let met = encoder.values.formulas.and([is_defined, holds]);
        let says = format!("starts where {}", encoder.theory[condition.statement].name);
        cut(encoder, call, met, says);
        established.push(met);
    }
    encoder.memory.shapes.extend(theorems.iter().cloned());
    (theorems.iter().map(|theorem| theorem.claim().statement).collect(), established)
}

/// A call of the loop on any arguments, for an induction that assumes these shapes of its rounds.
pub fn any_call(encoder: &mut Encoder, function: FunctionId, assumed: &[FunctionId]) -> Summarised {
    let (_, args) = encoder.parameters(function);
    let start = encoder.outermost(function, &args);
    let ((_, guard), (proved, _)) =
        (summarised::finishing(encoder, &start), shapes(encoder, &start));
    Summarised { guard, shapes: [&proved, assumed].concat(), ..summarised::blank(encoder, &start) }
}

/// Any round of the call, with unknowns of its own, and what that round does.
pub fn some_round(encoder: &mut Encoder, of: &Summarised, shape: &Loop) -> (Vec<Val>, Round) {
    let (root, own, current) =
        unknown_round(encoder, Summarised { result: None, ..of.clone() }, shape);
    summarised::register(encoder, [None, Some(root)], own);
    (current.args.to_vec(), round(encoder, &current, shape))
}

fn unknown_round(encoder: &mut Encoder, of: Summarised, shape: &Loop) -> (Place, Summarised, Call) {
    let (start, function) = (&of.call, &encoder.theory[of.call.function]);
    let (root, unknown) = summarised::unknown(encoder, start, "round", function.inputs);
    let with_steady = |encoder: &mut Encoder, tuple: Val| {
        let own = encoder.values.fields(tuple).into_iter().zip(&shape.motion).zip(&*start.args);
        Vec::from_iter(
            own.map(|((now, &motion), &first)| if motion == Motion::Steady { first } else { now }),
        )
    };
    let mut args = with_steady(encoder, unknown);
    for &statement in &of.shapes {
        let shaped = summarised::apply_shape(encoder, start, statement, &args);
        args = with_steady(encoder, shaped);
    }
    let is_for = matches!(function.origin, Origin::Loop { kind: LoopKind::For, .. });
    let known = counters(&mut encoder.values, [&start.args, &args], shape, is_for);
    let mut current = Call { args: args[..].into(), ..start.clone() };
    current.setting.run = encoder.new_run();
    (root, Summarised { round: Some(args), known, ..of }, current)
}

/// A counter has not gone back, and that of a `for` loop has not passed its end.
fn counters(
    values: &mut Values,
    [first, current]: [&[Val]; 2],
    shape: &Loop,
    is_for: bool,
) -> Expr {
    let mut known = Vec::new();
    for (at, &motion) in shape.motion.iter().enumerate() {
        // A bit-vector could wrap around, unless a `for` loop's end stops it.
        let cannot_wrap = values.type_of(first[at]) == TypeId::INT || (is_for && at == 0);
        match motion {
            Motion::Up if cannot_wrap => known.push(at_most(values, first[at], current[at])),
            Motion::Down if cannot_wrap => known.push(at_most(values, current[at], first[at])),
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
