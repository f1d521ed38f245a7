//! Calls that are not written out: an unknown result, in the shape that theorems give it.
//!
//! In the model that an execution gives, the unknown is what the call returns. A pure function
//! returns something on any arguments, so what is known of it holds even where the execution does
//! not make the call. What is known of any other function holds only if the call finishes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Path;
use super::{Call, Encoder, Outcome, loops};
use crate::checker::values::layout::is_made_of_scalars;
use crate::checker::values::{Place, Role, Val, arguments};
use crate::checker::{About, Form, Theorem};
use crate::ir::{FunctionId, Loop, TypeId};
use crate::smt::formula::{Expr, Var};

/// Shapes may mention each other's functions, so they are applied only this deep.
const DEEPEST_SHAPING: u32 = 8;

/// A call that an unknown stands for.
#[derive(Clone, Debug)]
pub struct Summarised {
    pub(in crate::checker) call: Call,
    /// The variables in the arguments. The unknown's first arguments give their values.
    pub(in crate::checker) vars: Vec<Var>,
    pub(in crate::checker) result: Option<Val>,
    /// For a loop, the arguments of the round that the unknown stands for.
    pub(in crate::checker) round: Option<Vec<Val>>,
    /// Facts about the call hold wherever this does.
    pub(in crate::checker) guard: Expr,
    /// What is true of it by the rules of the encoder.
    pub(in crate::checker) known: Expr,
    /// The conditions of theorems that the guard implies.
    pub(in crate::checker) established: Vec<Expr>,
    /// The unknowns that the code itself gives rise to on the way, as against those of claims.
    pub(in crate::checker) inputs: FxHashSet<Place>,
    pub(super) is_inlined: bool,
}

impl Summarised {
    pub(super) fn of(encoder: &Encoder, call: &Call) -> Summarised {
        let vars = encoder.values.free(&call.args).vars().to_vec();
        let (result, round, established, inputs) = Default::default();
        Summarised {
            call: call.clone(),
            vars,
            result,
            round,
            guard: Expr::TRUE,
            known: Expr::TRUE,
            established,
            inputs,
            is_inlined: false,
        }
    }

    pub fn function(&self) -> FunctionId {
        self.call.function
    }

    pub fn args(&self) -> &[Val] {
        &self.call.args
    }

    /// Whether the call is inlined, and the unknown only says that it is made.
    pub fn is_inlined(&self) -> bool {
        self.is_inlined
    }

    /// Whether the unknown is a round of a loop, and not a result.
    pub fn is_round(&self) -> bool {
        self.round.is_some()
    }
}

#[derive(Clone, Default)]
pub(super) struct Summaries {
    pub by_root: FxHashMap<Place, Arc<Summarised>>,
    /// The unknown results, by their calls.
    results: FxHashMap<Call, (Place, Outcome)>,
    /// The last rounds, by their calls and the shapes that were applied.
    pub last_rounds: FxHashMap<(Call, Vec<Theorem>), Outcome>,
}

/// Notes that these roots stand for the call.
pub(super) fn register(encoder: &mut Encoder, roots: &[Place], mut summarised: Summarised) {
    let values: Vec<_> = summarised.args().iter().copied().chain(summarised.result).collect();
    summarised.inputs = encoder.values.roots_in(&values, &[summarised.guard, summarised.known]);
    let summarised = Arc::new(summarised);
    encoder.summaries.by_root.extend(roots.iter().map(|&root| (root, summarised.clone())));
}

/// The call, with nothing in it that depends on where it is made.
pub(super) fn anywhere(encoder: &Encoder, call: &Call) -> Call {
    Call { run: call.run, shaping: call.shaping, ..encoder.outermost(call.function, &call.args) }
}

/// A formula that is true if the call finishes, and its root. None is needed if every call does.
pub(super) fn finishing(encoder: &mut Encoder, call: &Call) -> (Option<Place>, Expr) {
    if encoder.theory[call.function].traits.total {
        return (None, Expr::TRUE);
    }
    let (root, finishes) = unknown(encoder, call, "finishes", TypeId::BOOL);
    (Some(root), encoder.values.scalar(finishes))
}

pub(super) fn unknown(encoder: &mut Encoder, call: &Call, role: &str, ty: TypeId) -> (Place, Val) {
    let name = format!("{}.{role}", encoder.theory[call.function].name);
    let free = encoder.values.free(&call.args);
    encoder.values.varying(Role::Call, &name, ty, free.vars())
}

/// `shape` is given for a loop that there is room to look into. None if a cut must be answered first.
pub(super) fn summarise(
    encoder: &mut Encoder,
    call: &Call,
    shape: Option<&Loop>,
) -> Option<Outcome> {
    let function = &encoder.theory[call.function];
    let is_small = function.traits.is_pure() && !encoder.theory.types.holds_map(function.result);
    if let Some(shape) = shape.filter(|_| !is_small) {
        return loops::last_round(encoder, call, shape);
    }
    let call = anywhere(encoder, call);
    if !function.traits.is_pure()
        || !function.params.iter().all(|it| is_made_of_scalars(&encoder.theory.types, it.ty))
    {
        return Some(unknown_result(encoder, &call).1);
    }
    // One unknown function serves all calls, so equal arguments plainly give equal results.
    let mut variables = Vec::new();
    for param in &function.params {
        variables.push(encoder.values.bind(&param.name, param.ty, &variables).value);
    }
    let (root, _) = unknown_result(encoder, &encoder.outermost(call.function, &variables));
    let args: Vec<_> =
        call.args.iter().flat_map(|&arg| arguments(&mut encoder.values, arg)).collect();
    let result = encoder.values.at(root, &args);
    Some(Outcome { value: shaped_result(encoder, &call, result), finishes: Expr::TRUE })
}

fn unknown_result(encoder: &mut Encoder, call: &Call) -> (Place, Outcome) {
    if let Some(&known) = encoder.summaries.results.get(call) {
        return known;
    }
    let (root, result) = unknown(encoder, call, "result", encoder.theory[call.function].result);
    let (marker, finishes) = finishing(encoder, call);
    // A shape may call the function again, and then finds the bare result here.
    encoder.summaries.results.insert(call.clone(), (root, Outcome { value: result, finishes }));
    let value = shaped_result(encoder, call, result);
    let summarised =
        Summarised { result: Some(value), guard: finishes, ..Summarised::of(encoder, call) };
    register(encoder, &Vec::from_iter(marker.into_iter().chain([root])), summarised);
    encoder.summaries.results.insert(call.clone(), (root, Outcome { value, finishes }));
    (root, Outcome { value, finishes })
}

/// The theorems that give a shape to this, unless too many shapes are being evaluated.
pub(super) fn shapes(encoder: &Encoder, call: &Call, about: About) -> Vec<Theorem> {
    let mut theorems = encoder.strategy.theorems(call.function);
    let is_shape = |it: &Theorem| it.claim().about == about && it.claim().form == Form::Shape;
    theorems.retain(|theorem| is_shape(theorem) && call.shaping < DEEPEST_SHAPING);
    theorems
}

/// The shape with this statement, of a call and its result or later round.
pub(super) fn apply_shape(
    encoder: &mut Encoder,
    call: &Call,
    statement: FunctionId,
    later: &[Val],
) -> Val {
    let shaping = Call {
        shaping: call.shaping + 1,
        path: Path::EMPTY,
        ..encoder.outermost(statement, &[&call.args, later].concat())
    };
    encoder.invoke(shaping).value
}

pub(super) fn shaped_result(encoder: &mut Encoder, call: &Call, mut result: Val) -> Val {
    for theorem in shapes(encoder, call, About::Calls(call.function)) {
        result = apply_shape(encoder, call, theorem.claim().statement, &[result]);
        encoder.shapes.insert(theorem);
    }
    result
}

/// An inlined call is exact but for the loops in it, and a contract may know more of those. So it
/// gets an unknown that is true where the call is made, for a query to hang the contract on.
pub(super) fn with_contracts(encoder: &mut Encoder, call: &Call, outcome: Outcome) -> Outcome {
    let is_inexact = encoder.theory.size(call.function).reaches_recursion
        && !encoder.theory[call.function].traits.recursive
        && !encoder.theory.is_ghost(call.function);
    if !is_inexact
        || encoder.cuts.pending.is_some()
        || encoder.strategy.theorems(call.function).is_empty()
    {
        return outcome;
    }
    let (root, is_made) = unknown(encoder, call, "called", TypeId::BOOL);
    let guard = encoder.values.scalar(is_made);
    let summarised = Summarised {
        result: Some(outcome.value),
        guard,
        is_inlined: true,
        ..Summarised::of(encoder, &anywhere(encoder, call))
    };
    register(encoder, &[root], summarised);
    Outcome { finishes: encoder.values.formulas.and([outcome.finishes, guard]), ..outcome }
}
