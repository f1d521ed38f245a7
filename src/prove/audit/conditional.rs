//! The conditional summaries of loops and recursion, as claims for the checker to prove.

use super::premises::met;
use crate::analysis::correlation::Correlation;
use crate::analysis::premises::{Conjunction, Premises};
use crate::checker::About;
use crate::ir::{FunctionId, Loop};
use crate::tactics::correlation::Translation;
use crate::tactics::{Proposal, Scope, Writer};

const NAME: &str = "its summary holds where records hold their own key";

/// A claim for each set of premises under which the function was summarised.
pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let claim = |(premises, summary): (Premises, Correlation)| {
        let proposal = match scope.theory.as_loop(function) {
            Some(shape) => of_rounds(scope, function, shape, &premises),
            None => of_calls(scope, function, &premises, summary),
        };
        Some(Proposal { is_likely: true, ..proposal? })
    };
    strongest(scope, function).into_iter().filter_map(claim).collect()
}

/// That the premises imply the summary.
fn of_calls(
    scope: &Scope,
    function: FunctionId,
    premises: &Premises,
    summary: Correlation,
) -> Option<Proposal> {
    let (about, algebra) = (About::Calls(function), scope.analyses.correlations.algebra());
    let (mut writer, args, result) = Writer::about(scope.theory, about);
    let tuple = writer.build().record(scope.theory[function].inputs, &args);
    let holds = Translation::new(&mut writer, algebra, tuple).holds(summary, tuple, result[0]);
    let given = met(&mut writer, premises, &args);
    let statement = writer.implies([given], holds);
    Proposal::holds(about, writer.define(NAME, statement))
}

/// That a loop which starts within the premises stays there, and changes no more than they allow.
fn of_rounds(
    scope: &Scope,
    function: FunctionId,
    shape: &Loop,
    premises: &Premises,
) -> Option<Proposal> {
    let (about, correlations) = (About::Rounds(function), &scope.analyses.correlations);
    let (mut writer, first, current) = Writer::about(scope.theory, about);
    let inputs = scope.theory[function].inputs;
    let [left, right] = [&first, &current].map(|args| writer.build().record(inputs, args));
    let rounds = correlations.rounds_given(function, shape, premises);
    let related =
        Translation::new(&mut writer, correlations.algebra(), left).holds(rounds, left, right);
    let [given, still] = [&first, &current].map(|args| met(&mut writer, premises, args));
    let both = writer.all([still, related]);
    let statement = writer.implies([given], both);
    Proposal::holds(about, writer.define(NAME, statement))
}

/// The conditional summaries that do not follow from another, or from the unconditional one.
fn strongest(scope: &Scope, function: FunctionId) -> Vec<(Premises, Correlation)> {
    let correlations = &scope.analyses.correlations;
    let tried = correlations.premises_tried(function);
    if tried.is_empty() {
        return Vec::new();
    }
    let without_bounds = tried.iter().map(|it| Premises { atoms: Vec::new(), ..it.clone() });
    let all = [Premises::default()].into_iter().chain(without_bounds).chain(tried.clone());
    let covers = |(weak, own): &(Premises, Correlation), (strong, other): &(Premises, _)| {
        let atoms = Conjunction::new(strong.atoms.clone());
        weak.own_keys.iter().all(|it| strong.own_keys.contains(it))
            && weak.atoms.iter().all(|it| atoms.entails(it))
            && correlations.algebra().entails(*own, *other)
    };
    let mut kept = Vec::new();
    for premises in all {
        let summary = correlations.summary_given(function, &premises);
        let next = (premises, summary);
        if !kept.iter().any(|other| covers(other, &next)) {
            kept.retain(|other| !covers(&next, other));
            kept.push(next);
        }
    }
    kept.retain(|(premises, _)| !premises.own_keys.is_empty());
    kept
}
