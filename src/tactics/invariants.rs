//! Guesses that a loop or a recursion keeps the system's own invariants.

use super::correlation::Translation;
use super::rounds::{Counter, Rounds};
use super::writer::{Copier, Writer};
use super::{Proposal, Purpose, Scope, Support};
use crate::checker::About;
use crate::ir::{FunctionId, Motion, Quantifier, Term, TermId};
use crate::obligation::state_paths;

/// With more invariants than this, a loop that a sweep says all of gets no guess for each.
const MOST_BESIDE_A_SWEEP: usize = 32;

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let sweep = scope.knowledge.sweep(function).map(|known| &known.purpose);
    let is_swept = sweep == Some(&Purpose::Sweep { is_complete: true });
    match Rounds::of(scope, function).filter(|it| it.shape.strictly_tail) {
        Some(_) if is_swept && scope.system.invariants.len() > MOST_BESIDE_A_SWEEP => Vec::new(),
        Some(rounds) => state_params(scope, function)
            .flat_map(|param| in_rounds(scope, rounds, param))
            .collect(),
        None => scope
            .system
            .invariants
            .iter()
            .flat_map(|&it| preserved(scope, function, it, &[it]))
            .collect(),
    }
}

/// For the invariants that a recursion does not keep alone, that it keeps them given all the others.
pub fn propose_together(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (all, known) = (&scope.system.invariants, scope.knowledge.of(function));
    let is_wanted =
        |&&invariant: &&FunctionId| known.iter().all(|it| it.topic() != Some(invariant));
    let wanted = all
        .iter()
        .filter(is_wanted)
        .filter(|_| all.len() > 1 && scope.theory.as_loop(function).is_none());
    wanted.flat_map(|&invariant| preserved(scope, function, invariant, all)).collect()
}

/// None for a function that an invariant calls: to guess there would be to go in circles.
fn state_params(scope: &Scope, function: FunctionId) -> impl Iterator<Item = usize> {
    let (system, declared) = (scope.system, &scope.theory[function]);
    let in_invariant =
        system.program.call_graph.reachable(system.invariants.iter().copied()).contains(&function);
    let is_wanted = declared.traits.recursive && !in_invariant;
    (0..declared.params.len())
        .filter(move |&it| is_wanted && Some(declared.params[it].ty) == system.state)
}

fn preserved(
    scope: &Scope,
    function: FunctionId,
    invariant: FunctionId,
    assumed: &[FunctionId],
) -> Vec<Proposal> {
    let (theory, about) = (scope.theory, About::Calls(function));
    let Some(param) = state_params(scope, function).next() else { return Vec::new() };
    let (mut writer, args, result) = Writer::about(theory, about);
    let mut proposals = Vec::new();
    for path in state_paths(&theory.types, theory[function].result, writer.ty(args[param])) {
        let state = Translation::new(&mut writer, scope.analyses.correlations.algebra(), result[0])
            .follow(result[0], &path);
        let before: Vec<_> = assumed.iter().map(|&it| writer.call(it, &[args[param]])).collect();
        let after = writer.call(invariant, &[state.value]);
        let kept = writer.implies(before.into_iter().chain([state.present]), after);
        let proposal = Proposal::holds(
            about,
            writer.define(format!("it keeps `{}`", theory[invariant].name), kept),
        );
        proposals.extend(proposal.map(|it| {
            it.with(
                Support::IfNear,
                Purpose::Invariant { topic: invariant, needs: assumed.to_vec() },
            )
        }));
    }
    proposals
}

fn in_rounds(scope: &Scope, rounds: Rounds, param: usize) -> Vec<Proposal> {
    let (theory, about) = (scope.theory, About::Rounds(rounds.function));
    let (mut writer, first, current) = Writer::about(theory, about);
    let counter = rounds.counter().filter(|_| rounds.shape.motion[param] != Motion::Steady);
    let (mut everywhere, mut so_far) = (Vec::new(), Vec::new());
    for &invariant in &scope.system.invariants {
        let (name, purpose) =
            (&theory[invariant].name, Purpose::Invariant { topic: invariant, needs: Vec::new() });
        let holds = writer.call(invariant, &[current[param]]);
        let proposal = Proposal::holds(about, writer.define(format!("`{name}` holds"), holds));
        everywhere.extend(proposal.map(|it| it.with(Support::IfNear, purpose.clone())));
        if let Some(holds) = counter
            .and_then(|it| where_visited(&mut writer, invariant, it, [&first, &current], param))
        {
            let proposal = Proposal::holds(
                about,
                writer.define(format!("`{name}` holds at the visited indices"), holds),
            );
            // These are many, and mostly false.
            so_far.extend(proposal.map(|it| it.with(Support::Never, purpose)));
        }
    }
    [everywhere, so_far].concat()
}

/// The universal quantifiers over the counter's type that open the invariant, at the visited indices only.
fn where_visited(
    writer: &mut Writer,
    invariant: FunctionId,
    counter: Counter,
    rounds: [&[TermId]; 2],
    param: usize,
) -> Option<TermId> {
    let (body, ty) =
        (writer.theory[invariant].body.as_ref()?, writer.ty(rounds[0][counter.position]));
    let (mut copier, mut pending, mut parts) =
        (Copier::new(&body.terms, &[rounds[1][param]]), vec![body.result], Vec::new());
    while let Some(term) = pending.pop().filter(|_| parts.len() < body.terms.len()) {
        match body.terms[term] {
            Term::And(left, right) => pending.extend([right, left]),
            Term::Quantified(Quantifier::Forall, var, inner) if body.terms.var_type(var) == ty => {
                let (var, holds) = (copier.var(writer, var), copier.term(writer, inner));
                let index = writer.build().var(var);
                let visited = counter.has_visited(writer, rounds, index);
                let holds = writer.implies([visited], holds);
                parts.push(writer.forall(&[var], holds));
            }
            // What follows a test of another kind may only make sense once that has passed.
            _ => break,
        }
    }
    (!parts.is_empty()).then(|| writer.all(parts))
}
