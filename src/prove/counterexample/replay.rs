//! Runs an obligation on concrete values.

use crate::ir::{Interpreter, Stop, System, Value, World};
use crate::prove::{Obligation, Subject};

/// What the interpreter makes of an alleged counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// An assumption is false, or the property is true.
    Contradicted,
    /// Something could not be evaluated, such as a quantifier over all integers.
    Undetermined,
    Confirmed,
}

pub struct Replay {
    /// Of the axioms, which do not depend on the arguments.
    pub axioms: Standing,
    /// Of all the rest.
    pub execution: Standing,
    /// The state in the result that breaks the invariant, or else the first one.
    pub after: Option<Value>,
}

pub fn replay(
    system: &System,
    obligation: Obligation,
    world: &dyn World,
    args: &[Value],
) -> Replay {
    let interpreter = Interpreter::new(&system.program, world);
    let gives = |outcome: Result<Value, Stop>, wanted: bool| match outcome {
        Ok(value) if value.as_bool() == Some(wanted) => Standing::Confirmed,
        Ok(_) | Err(Stop::Discarded) => Standing::Contradicted,
        Err(_) => Standing::Undetermined,
    };
    let axioms = system
        .program
        .axioms
        .iter()
        .map(|axiom| gives(interpreter.call(axiom.function, &[]), true))
        .min();
    let mut assumed = Vec::new();
    if let Subject::Operation(operation) = obligation.subject {
        let before = std::slice::from_ref(&args[operation.state_param]);
        assumed.extend(
            system
                .invariants
                .iter()
                .map(|&invariant| gives(interpreter.call(invariant, before), true)),
        );
        assumed.extend(
            operation.requires.map(|requires| gives(interpreter.call(requires, args), true)),
        );
    }
    let (fails, after) =
        match (interpreter.call(obligation.subject.function(system), args), obligation.invariant) {
            (Ok(result), Some(position)) => {
                let judged = |state: &Value| {
                    (
                        gives(
                            interpreter
                                .call(system.invariants[position], std::slice::from_ref(state)),
                            false,
                        ),
                        Some(state.clone()),
                    )
                };
                let states = obligation.subject.states_in(system, &result).into_iter().rev();
                states
                    .map(judged)
                    .max_by_key(|(standing, _)| *standing)
                    .unwrap_or((Standing::Contradicted, None))
            }
            (outcome, _) => (gives(outcome, false), None),
        };
    Replay {
        axioms: axioms.unwrap_or(Standing::Confirmed),
        execution: assumed.into_iter().fold(fails, Standing::min),
        after,
    }
}
