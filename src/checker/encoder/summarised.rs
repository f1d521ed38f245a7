//! Calls that are not written out: an unknown result, in the shape that theorems give it.
//!
//! In the model that an execution gives, the unknown is what the call returns. A pure function
//! returns something on any arguments, so what is known of it holds even where the execution does
//! not make the call. What is known of any other function holds only if the call finishes.

use std::sync::Arc;

use super::state::{Call, Encoder, Outcome, Summarised};
use crate::checker::claim::{About, Form, Theorem};
use crate::checker::values::{Place, Role, Val, arguments};
use crate::ir::{FunctionId, TypeId};
use crate::smt::formula::Expr;
use crate::smt::layout::is_made_of_scalars;

/// Shapes may mention each other's functions, so they are applied only this deep.
const DEEPEST_SHAPING: u32 = 8;

/// A record of the call that says nothing yet.
pub fn blank(encoder: &Encoder, call: &Call) -> Summarised {
    Summarised {
        call: call.clone(),
        vars: encoder.values.free(&call.args).vars().to_vec(),
        result: None,
        round: None,
        shapes: Vec::new(),
        guard: Expr::TRUE,
        reached: Expr::TRUE,
        known: Expr::TRUE,
        established: Vec::new(),
        rests_on: 0,
        inputs: Default::default(),
        is_inlined: false,
    }
}

/// Notes that these roots stand for the call.
pub fn register(encoder: &mut Encoder, roots: [Option<Place>; 2], mut call: Summarised) {
    let values: Vec<_> = call.call.args.iter().copied().chain(call.result).collect();
    call.inputs = encoder.values.roots_in(&values, &[call.guard, call.known]);
    let call = Arc::new(call);
    encoder.memory.summarised.extend(roots.into_iter().flatten().map(|it| (it, call.clone())));
}

/// The call, with nothing in it that depends on where it is made.
pub fn anywhere(encoder: &Encoder, call: &Call) -> Call {
    let mut same = encoder.outermost(call.function, &call.args);
    (same.setting.run, same.setting.shaping) = (call.setting.run, call.setting.shaping);
    same
}

/// A formula that is true if the call finishes, and its root. None is needed if every call does.
pub fn finishing(encoder: &mut Encoder, call: &Call) -> (Option<Place>, Expr) {
    if encoder.theory[call.function].traits.total {
        return (None, Expr::TRUE);
    }
    let (root, finishes) = unknown(encoder, call, "finishes", TypeId::BOOL);
    (Some(root), encoder.values.scalar(finishes))
}

pub fn unknown(encoder: &mut Encoder, call: &Call, role: &str, ty: TypeId) -> (Place, Val) {
    let name = format!("{}.{role}", encoder.theory[call.function].name);
    let free = encoder.values.free(&call.args);
    encoder.values.varying(Role::Call, &name, ty, free.vars())
}

pub fn result(encoder: &mut Encoder, call: &Call) -> Outcome {
    let (function, call) = (&encoder.theory[call.function], anywhere(encoder, call));
    let mut params = function.params.iter().map(|param| param.ty);
    if !function.traits.is_pure() || !params.all(|it| is_made_of_scalars(encoder.values.types, it))
    {
        return unknown_result(encoder, &call).1;
    }
    // One unknown function serves all calls, so equal arguments plainly give equal results.
    let mut variables = Vec::new();
    for param in &function.params {
        variables.push(encoder.values.bind(&param.name, param.ty, &variables).value);
    }
    let (root, _) = unknown_result(encoder, &encoder.outermost(call.function, &variables));
    let args: Vec<_> =
        call.args.iter().flat_map(|&it| arguments(&mut encoder.values, it)).collect();
    let result = encoder.values.at(root, &args);
    Outcome { value: shaped_result(encoder, &call, result), finishes: Expr::TRUE }
}

fn unknown_result(encoder: &mut Encoder, call: &Call) -> (Place, Outcome) {
    if let Some(&known) = encoder.memory.results.get(call) {
        return known;
    }
    let (root, result) = unknown(encoder, call, "result", encoder.theory[call.function].result);
    let (marker, finishes) = finishing(encoder, call);
    // A shape may call the function again, and then finds the bare result here.
    encoder.memory.results.insert(call.clone(), (root, Outcome { value: result, finishes }));
    let value = shaped_result(encoder, call, result);
    let summarised = Summarised { result: Some(value), guard: finishes, ..blank(encoder, call) };
    register(encoder, [marker, Some(root)], summarised);
    encoder.memory.results.insert(call.clone(), (root, Outcome { value, finishes }));
    (root, Outcome { value, finishes })
}

/// The theorems that give a shape to this, unless too many shapes are being evaluated.
pub fn shapes(encoder: &Encoder, call: &Call, about: About) -> Vec<Theorem> {
    let mut theorems = encoder.strategy.theorems(call.function);
    let is_shape = |it: &Theorem| it.claim().about == about && it.claim().form == Form::Shape;
    theorems.retain(|theorem| is_shape(theorem) && call.setting.shaping < DEEPEST_SHAPING);
    theorems
}

/// The shape with this statement, of a call and its result or later round.
pub fn apply_shape(
    encoder: &mut Encoder,
    call: &Call,
    statement: FunctionId,
    later: &[Val],
) -> Val {
    let mut shaping = encoder.outermost(statement, &[&call.args, later].concat());
    shaping.setting.shaping = call.setting.shaping + 1;
    encoder.invoke(shaping).value
}

pub fn shaped_result(encoder: &mut Encoder, call: &Call, mut result: Val) -> Val {
    for theorem in shapes(encoder, call, About::Calls(call.function)) {
        result = apply_shape(encoder, call, theorem.claim().statement, &[result]);
        encoder.memory.shapes.insert(theorem);
    }
    result
}

/// An inlined call is exact but for the loops in it, and a contract may know more of those. So it
/// gets an unknown that is true where the call is made, for a query to hang the contract on.
pub fn with_contracts(encoder: &mut Encoder, call: &Call, outcome: Outcome) -> Outcome {
    let (theory, id) = (encoder.theory, call.function);
    let is_inexact = theory.size(id).reaches_recursion && !theory[id].traits.recursive;
    if !is_inexact || theory.is_ghost(id) || encoder.strategy.theorems(id).is_empty() {
        return outcome;
    }
    let (root, is_made) = unknown(encoder, call, "called", TypeId::BOOL);
    let (guard, blank) = (encoder.values.scalar(is_made), blank(encoder, &anywhere(encoder, call)));
    let summarised = Summarised { result: Some(outcome.value), guard, is_inlined: true, ..blank };
    register(encoder, [None, Some(root)], summarised);
    Outcome { finishes: encoder.values.formulas.and([outcome.finishes, guard]), ..outcome }
}
