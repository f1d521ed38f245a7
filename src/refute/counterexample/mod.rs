//! From a solver's model to a counterexample that a person can read: replay, shrink, describe.

mod blame;
mod confirm;
mod describe;
mod facts;
mod paths;
mod replay;
mod scenario;
mod shown;
mod shrink;
mod simpler;
mod tabulate;
mod trace;

pub use self::shown::{Conjunct, Counterexample, Facts, StatePart};

pub(super) use self::confirm::Confirmer;
use self::replay::{Claim, Replay, Standing};
use self::scenario::Scenario;
use super::model::Model;
use super::suspect::Suspect;
use crate::analysis::dependency::Dependencies;
use crate::checker::{Condition, Goal};
use crate::ir::{Interpreter, System, TypeId, Value};
use crate::obligation::Obligation;

/// None unless the model is a counterexample.
pub(super) fn from_model(
    system: &System,
    dependencies: &Dependencies,
    confirmer: &Confirmer,
    (obligation, condition, goal): (Obligation, &Condition, &Goal),
    model: &Model,
) -> Option<Counterexample> {
    let program = &system.program;
    let places = condition
        .execution()
        .parameters
        .iter()
        .zip(&program[obligation.subject.function(system)].params);
    let args = places.map(|(&place, param)| (model.value(place, param.ty), param.ty)).collect();
    let scenario = Scenario::new(program, model, args);
    let replay = Replay::new(system, obligation, &scenario);
    let mut shown = confirm(&replay, dependencies, Some(confirmer), model.is_approximate())?;
    if shown.conjunct.is_none() && goal.failures.len() == 1 {
        for witness in &goal.witnesses {
            let value = model.constant(witness.symbol).map(|(value, ty)| program.show(&value, ty));
            shown.witness.extend(value.map(|value| (witness.name.clone(), value)));
        }
    }
    Some(shown)
}

/// None unless the interpreter confirms all that makes the suspect a counterexample.
pub(super) fn from_run(
    system: &System,
    dependencies: &Dependencies,
    Suspect { obligation, world, args }: Suspect,
) -> Option<Counterexample> {
    let params = &system.program[obligation.subject.function(system)].params;
    let (program, interpreter) = (&system.program, Interpreter::new(&system.program, world));
    let args: Vec<_> = args.into_iter().zip(params.iter().map(|param| param.ty)).collect();
    let as_table = |(arg, ty): &(Value, TypeId)| {
        Some((tabulate::tabulate(&interpreter, &program.types, *ty, arg)?, *ty))
    };
    let tables = args.iter().map(as_table).collect::<Option<Vec<_>>>().filter(|it| *it != args);
    tables.into_iter().chain([args]).find_map(|args| {
        let scenario = Scenario::new(program, world, args);
        confirm(&Replay::new(system, obligation, &scenario), dependencies, None, false)
    })
}

/// The same, except that an axiom which the interpreter cannot evaluate may be confirmed by a query.
pub(super) fn from_instance(
    system: &System,
    dependencies: &Dependencies,
    confirmer: &Confirmer,
    Suspect { obligation, world, args }: Suspect,
) -> Option<Counterexample> {
    let params = &system.program[obligation.subject.function(system)].params;
    let args = args.into_iter().zip(params.iter().map(|param| param.ty)).collect();
    let scenario = Scenario::new(&system.program, world, args);
    let replay = Replay::new(system, obligation, &scenario);
    let is_confirmed = |&claim: &Claim| {
        matches!(claim, Claim::Axiom(_)) || replay.judge(claim) == Standing::Confirmed
    };
    replay
        .claims
        .iter()
        .all(is_confirmed)
        .then(|| confirm(&replay, dependencies, Some(confirmer), false))?
}

/// Without a confirmer, the interpreter has to confirm everything.
fn confirm<'a>(
    replay: &'a Replay<'a>,
    dependencies: &'a Dependencies<'a>,
    confirmer: Option<&Confirmer>,
    is_approximate: bool,
) -> Option<Counterexample> {
    let mut standings = replay.standings();
    let is_whole = standings.iter().all(|&standing| standing == Standing::Confirmed);
    if !is_whole && (confirmer.is_none() || !is_worth_a_query(&standings, is_approximate)) {
        return None;
    }
    if standings[0] == Standing::Confirmed {
        shrink::shrink(replay, dependencies, &mut standings);
    }
    let is_confirmed = confirmer.is_none_or(|it| it.confirms(replay, &standings));
    is_confirmed.then(|| describe::describe(replay, dependencies, &standings))
}

/// The interpreter overrules the solver, with one exception. A table of samples can break a
/// hypothesis such as `forall i: int :: m[i] == i` that the solver's own map satisfies. Even then,
/// the interpreter must see the failure itself, whose standing comes first.
fn is_worth_a_query(standings: &[Standing], is_approximate: bool) -> bool {
    !standings.contains(&Standing::Contradicted)
        || (is_approximate && standings[0] == Standing::Confirmed)
}

#[cfg(test)]
mod tests {
    use super::Standing::{Confirmed, Contradicted, Undetermined};
    use super::is_worth_a_query;

    #[test]
    fn sampling_excuses_a_hypothesis_but_never_the_execution() {
        assert!(is_worth_a_query(&[Confirmed, Contradicted], true));
        assert!(!is_worth_a_query(&[Confirmed, Contradicted], false));
        assert!(!is_worth_a_query(&[Contradicted, Confirmed], true));
        assert!(!is_worth_a_query(&[Undetermined, Contradicted], true));
    }
}
