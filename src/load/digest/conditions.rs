//! What must hold for a call to finish: each `assume`, loop and recursion, if control gets there.

use rustc_hash::FxHashSet;

use super::graph::{Label, NodeId};
use super::slice::{Conditions, Part, Slice, Slices};
use super::slicer::Slicer;
use crate::ir::{self, Effect, EffectKind, FunctionId, LoopKind, Program, Span, Term, TermId};

/// A function with more conditions shows them as one to its callers, or their number could double
/// with each level of calls.
const MOST_SEPARATE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Assume,
    /// A `while`, or a recursion that is not known to end.
    Loop,
}

/// Where a condition comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub cause: Cause,
    /// The function in which it is written, and not a loop's own.
    pub owner: FunctionId,
    pub span: Span,
}

/// One for each conjunct of each `assume`, and for each condition of each call.
pub fn of(slicer: &mut Slicer) -> Vec<(NodeId, Origin)> {
    let (slices, mut found) = (slicer.slices, Vec::new());
    for effect in effects(slicer) {
        let when = slicer.value(effect.when, &[]);
        let mut own = Vec::new();
        match effect.kind {
            EffectKind::Assume(test) => {
                let test = slicer.value(test, &[]);
                own.push((
                    test,
                    origin(slices.program, slicer.function, Cause::Assume, effect.span),
                ));
            }
            EffectKind::Call(call) => {
                for (slice, origin) in slices.conditions(callee(slicer, call)).iter() {
                    own.push((slicer.apply(slice, call), *origin));
                }
            }
        }
        for (test, origin) in own {
            let guarded = slicer.graph.implies(when, test);
            found.extend(slicer.graph.conjuncts(guarded).into_iter().map(|it| (it, origin)));
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|&(node, _)| seen.insert(node));
    found
}

/// Whether the function finishes.
pub fn all(slicer: &mut Slicer) -> NodeId {
    let mut conditions = Vec::new();
    for effect in effects(slicer) {
        let when = slicer.value(effect.when, &[]);
        let test = match effect.kind {
            EffectKind::Assume(test) => slicer.value(test, &[]),
            EffectKind::Call(call) => slicer.call(call, callee(slicer, call), Part::Finishes),
        };
        conditions.push(slicer.graph.implies(when, test));
    }
    conditions.sort_by_key(|&it| slicer.graph.shape(it));
    slicer.graph.add(Label::And, conditions)
}

/// The conditions of a function, as slices that a caller can apply.
pub fn for_callers<'p>(slices: &Slices<'p>, function: FunctionId) -> Conditions<'p> {
    if !slices.program[function].traits.recursive {
        let mut slicer = Slicer::new(slices, function);
        let separate = of(&mut slicer);
        if separate.len() <= MOST_SEPARATE {
            return separate.into_iter().map(|(it, from)| (Slice::of(&slicer, it), from)).collect();
        }
    }
    let whole = slices.of(function, Part::Finishes);
    let slice = Slice { hash: whole.hash, inputs: whole.inputs.clone() };
    vec![(slice, first_cause(slices.program, function))]
}

fn effects<'p>(slicer: &Slicer<'_, 'p>) -> &'p [Effect] {
    slicer.body.map_or(&[], |body| &body.effects)
}

fn callee(slicer: &Slicer, call: TermId) -> FunctionId {
    match slicer.body.map(|body| &body.terms[call]) {
        Some(&Term::Call { callee, .. }) => callee,
        _ => unreachable!("the operand of a call's effect is a call"),
    }
}

/// What to blame for conditions that are not kept apart: the first `while` or `assume` that the
/// function reaches, or else its recursion.
fn first_cause(program: &Program, function: FunctionId) -> Origin {
    let (mut pending, mut seen) = (vec![function], FxHashSet::default());
    while let Some(next) = pending.pop() {
        if let ir::Origin::Loop { kind: LoopKind::While, .. } = program[next].origin {
            return origin(program, next, Cause::Loop, program[next].span);
        }
        let mut effects = program[next].body.iter().flat_map(|body| &body.effects);
        if let Some(effect) = effects.find(|it| matches!(it.kind, EffectKind::Assume(_))) {
            return origin(program, next, Cause::Assume, effect.span);
        }
        let callees = program.call_graph.callees(next).iter();
        pending.extend(callees.filter(|&&it| !program[it].traits.total && seen.insert(it)));
    }
    origin(program, function, Cause::Loop, program[function].span)
}

fn origin(program: &Program, function: FunctionId, cause: Cause, span: Span) -> Origin {
    match program[function].origin {
        ir::Origin::Loop { parent, .. } => Origin { cause, owner: parent, span },
        _ => Origin { cause, owner: function, span },
    }
}
