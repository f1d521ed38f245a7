//! From a solver's model to a counterexample that a person can read: replay, shrink, describe.

mod blame;
mod describe;
mod facts;
mod paths;
mod replay;
mod scenario;
mod shrink;
mod simpler;
mod tabulate;
mod trace;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use self::replay::{Replay, Standing};
use self::scenario::Scenario;
use super::setting::{Goal, Setting};
use super::simulate::Suspect;
use super::{Location, Obligation};
use crate::analysis::dependency::Dependencies;
use crate::ir::{Interpreter, System, TypeId, Value};
use crate::smt::model::Model;

/// An execution in which an obligation fails. Values are in the spec's own notation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counterexample {
    /// By the parameters' names, without the state.
    pub arguments: IndexMap<String, String>,
    /// The constants without a value that the execution reads.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub constants: IndexMap<String, String>,
    /// What functions without a body gave, by call.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub calls: IndexMap<String, String>,
    /// What each `any` chose, in order of evaluation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// The part of the property that fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conjunct: Option<Conjunct>,
    /// The quantified variables and loop counters at which it fails.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub witness: IndexMap<String, String>,
    /// The parts of the state that matter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<StatePart>,
    /// In place of paths, calls and choices, for a system of relations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Facts>,
    /// The whole state before an operation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// The whole state in which the invariant is false.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// Whether the interpreter confirmed the execution and the invariants before it.
    pub replayed: bool,
    /// What the interpreter did not confirm, so that only the solver vouches for it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// Whether the solver's model has a map that no table can hold, so that the one shown differs
    /// from it at distant keys.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sampled: bool,
    /// The words of a `ceteris run` command that repeats the execution.
    pub command: Vec<String>,
}

/// The innermost part of a property that explains why it is false.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conjunct {
    /// As written, on one line.
    pub text: String,
    /// Where it is written.
    pub location: Location,
    /// In a lemma, the two sides of a comparison, by their text.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub values: IndexMap<String, String>,
}

/// One part of the state, before and after.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatePart {
    /// Such as `procs[3].Some.nr`. `[_]` stands for all the keys that are not listed.
    pub path: String,
    /// None for an initial state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<String>,
    /// Where the invariant is false.
    pub after: String,
}

/// A step between two finite structures. A tuple that is not listed is not in its relation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Facts {
    /// How many elements each sort has.
    pub universe: IndexMap<String, usize>,
    /// About the symbols that never change.
    pub fixed: Vec<String>,
    /// None for an initial state.
    pub before: Vec<String>,
    /// Those that are true afterwards and were not before.
    pub gained: Vec<String>,
    /// The tuples that left their relations.
    pub lost: Vec<String>,
}

/// How far a solver's `sat` can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trust {
    /// Every model of the query is an execution.
    Exact,
    /// The model is a guess, and the interpreter must confirm all of it.
    Guess,
}

/// None unless the model is a counterexample.
pub(super) fn from_model(
    system: &System,
    obligation: Obligation,
    setting: &Setting,
    goal: &Goal,
    model: &Model,
    trust: Trust,
) -> Option<Counterexample> {
    let (program, dependencies) = (&system.program, &setting.encoder.analyses().dependencies);
    let params = &program[obligation.subject.function(system)].params;
    let places = setting.encoder.fresh_places().into_iter().zip(params);
    let args = places.map(|(place, param)| (model.value(place, param.ty), param.ty)).collect();
    let scenario = Scenario::new(program, model, args);
    let replay = Replay::new(system, obligation, &scenario);
    let mut shown = confirm(&replay, dependencies, trust, model.is_approximate())?;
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
        confirm(&Replay::new(system, obligation, &scenario), dependencies, Trust::Guess, false)
    })
}

fn confirm<'a>(
    replay: &'a Replay<'a>,
    dependencies: &'a Dependencies<'a>,
    trust: Trust,
    approximate: bool,
) -> Option<Counterexample> {
    let mut standings = replay.standings();
    if !is_credible(&standings, trust, approximate) {
        return None;
    }
    if standings[0] == Standing::Confirmed {
        shrink::shrink(replay, dependencies, &mut standings);
    }
    Some(describe::describe(replay, dependencies, &standings))
}

/// Whether claims with these standings, the execution's first, may be reported as a refutation.
///
/// The interpreter overrules the solver, with one exception. A table of samples can break a
/// hypothesis such as `forall i: int :: m[i] == i` that the solver's own map satisfies. Even
/// then, the interpreter must see the failure itself.
fn is_credible(standings: &[Standing], trust: Trust, approximate: bool) -> bool {
    match standings.iter().min() {
        None | Some(Standing::Confirmed) => true,
        Some(_) if trust == Trust::Guess => false,
        Some(Standing::Undetermined) => true,
        Some(Standing::Contradicted) => approximate && standings[0] == Standing::Confirmed,
    }
}

#[cfg(test)]
mod tests {
    use super::Standing::{Confirmed, Contradicted, Undetermined};
    use super::{Trust, is_credible};

    #[test]
    fn a_guess_must_be_confirmed_in_full() {
        assert!(is_credible(&[Confirmed, Confirmed], Trust::Guess, true));
        assert!(!is_credible(&[Confirmed, Undetermined], Trust::Guess, false));
    }

    #[test]
    fn sampling_excuses_a_hypothesis_but_never_the_execution() {
        assert!(is_credible(&[Confirmed, Contradicted], Trust::Exact, true));
        assert!(!is_credible(&[Confirmed, Contradicted], Trust::Exact, false));
        assert!(!is_credible(&[Contradicted, Confirmed], Trust::Exact, true));
        assert!(!is_credible(&[Undetermined, Contradicted], Trust::Exact, true));
    }
}
