//! Guesses that a loop or a recursion keeps the system's own invariants.

use super::correlation::Translation;
use super::encoding::Encoding;
use super::proposal::{Proposal, Purpose, Support};
use super::retelling::Retelling;
use super::rounds::{Counter, Rounds};
use super::tactic::Scope;
use super::writer::{Copier, Writer};
use crate::checker::{About, Theory};
use crate::ir::{FunctionId, LoopKind, Motion, Origin, Quantifier, Term, TermId};
use crate::obligation::state_paths;
use crate::smt::split::conjuncts;

const MOST_PARTS: usize = 6;

/// For a recursion, and for the loops in one, since those have no place in an operation's own code.
pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, program) = (scope.theory, &scope.system.program);
    let is_recursion =
        |&it: &FunctionId| theory[it].traits.recursive && theory.as_loop(it).is_none();
    if theory.as_loop(function).is_none() {
        return scope
            .system
            .invariants
            .iter()
            .flat_map(|&it| preserved(scope, function, it, &[it]))
            .collect();
    }
    let in_recursion = program.call_graph.reachable(program.function_ids().filter(is_recursion));
    if in_recursion.contains(&function) { of_loop(scope, function) } else { Vec::new() }
}

/// That each round starts from a state that meets an invariant, or else a part of one, or one
/// where the loop has been.
pub fn of_loop(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(rounds) = Rounds::of(scope, function) else { return Vec::new() };
    let moving =
        state_params(scope, function).filter(|&it| rounds.shape.motion[it] != Motion::Steady);
    moving.flat_map(|param| in_rounds(scope, rounds, param)).collect()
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
    let (counter, bound) = (rounds.counter(), constant_bound(theory, rounds));
    let (mut everywhere, mut so_far) = (Vec::new(), Vec::new());
    for &invariant in &scope.system.invariants {
        let (name, purpose) =
            (&theory[invariant].name, Purpose::Invariant { topic: invariant, needs: Vec::new() });
        let holds = writer.call(invariant, &[current[param]]);
        let proposal = Proposal::holds(about, writer.define(format!("`{name}` holds"), holds));
        let unless = proposal.as_ref().map(|it| it.claim);
        everywhere.extend(proposal.map(|it| it.with(Support::IfNear, purpose.clone())));
        for holds in conjuncts_of(scope, &mut writer, invariant, current[param]) {
            let proposal =
                Proposal::holds(about, writer.define(format!("a part of `{name}` holds"), holds));
            so_far.extend(
                proposal.map(|it| Proposal { unless, ..it.with(Support::Never, purpose.clone()) }),
            );
        }
        if let Some(holds) = counter.and_then(|it| {
            where_visited(&mut writer, invariant, (it, &bound), [&first, &current], param)
        }) {
            let proposal = Proposal::holds(
                about,
                writer.define(format!("`{name}` holds at the visited indices"), holds),
            );
            // These are many, and mostly false.
            so_far
                .extend(proposal.map(|it| Proposal { unless, ..it.with(Support::Never, purpose) }));
        }
    }
    [everywhere, so_far].concat()
}

/// The parts of the invariant, even under its quantifiers, if it has a few. A loop may keep only some.
fn conjuncts_of(
    scope: &Scope,
    writer: &mut Writer,
    invariant: FunctionId,
    state: TermId,
) -> Vec<TermId> {
    let mut encoder = Encoding::Short.for_claims(scope.theory, scope.knowledge);
    let (places, args) = encoder.parameters(invariant);
    let holds = encoder.call(invariant, &args).value;
    let holds = encoder.values.scalar(holds);
    let mut parts = conjuncts(&mut encoder.values.formulas, holds);
    parts.truncate(if (2..=MOST_PARTS).contains(&parts.len()) { MOST_PARTS } else { 0 });
    let mut retelling = Retelling::new(&mut encoder, &places, &[state]);
    parts.into_iter().filter_map(|part| retelling.term(writer, part)).collect()
}

/// The constant at which a `for` loop ends, if its call names one.
fn constant_bound(theory: &Theory, rounds: Rounds) -> Option<Term> {
    let Origin::Loop { parent, kind: LoopKind::For } = theory[rounds.function].origin else {
        return None;
    };
    let terms = &theory[parent].body.as_ref()?.terms;
    let end = terms.ids().find_map(|term| match &terms[term] {
        Term::Call { callee, args, .. } if *callee == rounds.function => Some(&terms[args[1]]),
        _ => None,
    })?;
    (end.operands().next().is_none() && !matches!(end, Term::Param(_))).then(|| end.clone())
}

/// The universal quantifiers over the counter's range that open the invariant, at the visited indices only.
fn where_visited(
    writer: &mut Writer,
    invariant: FunctionId,
    (counter, bound): (Counter, &Option<Term>),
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
                let is_bound = |&term: &TermId| Some(&body.terms[term]) == bound.as_ref();
                if bound.is_some() && !body.terms.used_by([inner]).iter().any(is_bound) {
                    continue;
                }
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
