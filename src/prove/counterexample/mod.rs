//! From a solver's model to a counterexample that a person can read.

mod replay;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use self::replay::{Standing, replay};
use super::setting::{Goal, Setting};
use super::{Obligation, Subject};
use crate::ir::{System, World};
use crate::smt::model::Model;

/// An execution in which an obligation fails. Values are in the spec's own notation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counterexample {
    /// By the parameters' names, without the state.
    pub arguments: IndexMap<String, String>,
    /// The state before an operation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// The state in which the invariant is false.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// The constants that have no value in the spec.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub constants: IndexMap<String, String>,
    /// The values of quantified variables at which the property fails.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub witness: IndexMap<String, String>,
    /// Whether the interpreter confirmed the execution on these values. If not, it could not
    /// evaluate some part, and the solver vouches for that.
    pub replayed: bool,
}

/// None if the interpreter shows that the model is no counterexample.
pub(super) fn from_model(
    system: &System,
    obligation: Obligation,
    setting: &Setting,
    goal: &Goal,
    model: &Model,
) -> Option<Counterexample> {
    let program = &system.program;
    let params = &program[obligation.subject.function(system)].params;
    let args: Vec<_> = setting
        .encoder
        .fresh_places()
        .into_iter()
        .zip(params)
        .map(|(place, param)| model.value(place, param.ty))
        .collect();
    let run = replay(system, obligation, model, &args);
    let standing = run.execution.min(run.axioms);
    if standing == Standing::Contradicted && !model.is_approximate() {
        return None;
    }
    let mut shown = Counterexample {
        replayed: standing > Standing::Contradicted && run.execution == Standing::Confirmed,
        ..Default::default()
    };
    for (position, (param, value)) in params.iter().zip(&args).enumerate() {
        match obligation.subject {
            Subject::Operation(operation) if operation.state_param == position => {
                shown.state = Some(program.show(value, param.ty))
            }
            _ => drop(shown.arguments.insert(param.name.clone(), program.show(value, param.ty))),
        }
    }
    shown.after = run.after.zip(system.state).map(|(after, ty)| program.show(&after, ty));
    for constant in program.function_ids().filter(|&id| {
        program[id].params.is_empty() && setting.encoder.place_of_unknown(id).is_some()
    }) {
        shown.constants.extend(model.unknown(constant, &[]).map(|value| {
            (program[constant].name.clone(), program.show(&value, program[constant].result))
        }));
    }
    if goal.failures.len() == 1 {
        let value = |witness: &crate::smt::Witness| {
            model
                .constant(witness.symbol)
                .map(|(value, ty)| (witness.name.clone(), program.show(&value, ty)))
        };
        shown.witness = goal.witnesses.iter().filter_map(value).collect();
    }
    Some(shown)
}
