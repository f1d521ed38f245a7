//! The stages that look for counterexamples, and the reason why an obligation stays open.

use super::progress::{Context, Obstacle};
use super::task::Task;
use crate::ir::{FunctionId, System};
use crate::prove::outcome::Verdict;
use crate::refute::Fidelity;
use crate::refute::{Counterexample, Refuter, Search};
use crate::tactics::{Encoding, efforts};

/// How many functions a reason names.
const MOST_NAMED: usize = 3;

pub fn refuted(counterexample: Counterexample) -> Verdict {
    Verdict::Refuted { counterexample: Box::new(counterexample) }
}

/// The verdict on an obligation that is not proved; none if more effort might change it.
pub fn verdict(
    refuter: &Refuter,
    context: &Context,
    task: &mut Task,
    encoding: Encoding,
    is_last: bool,
) -> Option<Verdict> {
    let (obligation, progress) = (task.obligation, task.in_encoding(encoding));
    let (is_long, Obstacle { failure, satisfiable, gave_up }) =
        (progress.is_long(context), progress.obstacle.clone());
    if let Some(failure) = failure {
        return Some(Verdict::open(failure));
    }
    if !is_last && let Some(counterexample) = refuter.in_larger_instances(obligation) {
        return Some(refuted(counterexample));
    }
    let fidelity = context.is_inexact.then(|| {
        Fidelity::of(&context.encoded.lock().whole(obligation.invariant, context.knowledge))
    });
    let model = |divisor: u64| {
        let mut condition = match context.is_inexact {
            true => context.encoded.lock().condition.clone(),
            // This one has none of the symbols that other goals have added.
            false => refuter.condition(obligation.subject, encoding),
        };
        refuter.find(obligation, &mut condition, efforts::by_models(divisor.min(4)))
    };
    let Some(Fidelity::Summarised(summarised)) = fidelity else {
        return match satisfiable.map(model) {
            Some(Search::Found(counterexample)) => Some(refuted(*counterexample)),
            Some(Search::Exhausted) => {
                Some(Verdict::open("the solver answered both `sat` and `unsat`"))
            }
            Some(Search::GaveUp(why)) => Some(Verdict::open(why)),
            None if is_last => {
                Some(refuter.in_small_universes(obligation).map_or_else(
                    || Verdict::open(format!("the solver gave up ({gave_up})")),
                    refuted,
                ))
            }
            None => None,
        };
    };
    if is_long {
        return is_last.then(|| {
            Verdict::open(format!(
                "the solver gave up ({gave_up}); the operation's loops are written out at length"
            ))
        });
    }
    let searched = match refuter.by_unrolling(obligation) {
        Ok(counterexample) => return Some(refuted(counterexample)),
        Err(0) => String::new(),
        Err(1) => "; there is no counterexample within one round".to_owned(),
        Err(depth) => format!("; there is no counterexample within {depth} rounds"),
    };
    if let Some(Search::Found(counterexample)) = satisfiable.map(model) {
        return Some(refuted(*counterexample));
    }
    // The loops of the other invariants are seldom to blame.
    let own = context.encoded.lock().summarised_in_goal(obligation.invariant);
    let names = names(refuter, if own.is_empty() { &summarised } else { &own });
    is_last.then(|| match satisfiable {
        Some(_) => {
            Verdict::open(format!("what is known of {names} is too weak to prove it{searched}"))
        }
        None => Verdict::open(format!(
            "the solver gave up ({gave_up}), with summaries for {names}{searched}"
        )),
    })
}

fn names(Refuter { system, theory, .. }: &Refuter, functions: &[FunctionId]) -> String {
    let System { program, sources, .. } = system;
    let name = |&function: &FunctionId| match theory.is_ghost(function) {
        true if theory.library.as_sum(function).is_some() => "a sum over a range".to_owned(),
        true => "the members of a list".to_owned(),
        false => {
            format!("`{}` ({})", program[function].name, sources.locate(program[function].span))
        }
    };
    let more =
        (functions.len() > MOST_NAMED).then(|| format!("{} more", functions.len() - MOST_NAMED));
    functions.iter().take(MOST_NAMED).map(name).chain(more).collect::<Vec<_>>().join(", ")
}
