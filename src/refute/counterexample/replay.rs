//! Runs an obligation on concrete values.

use std::cell::Cell;

use super::scenario::Scenario;
use crate::ir::{FunctionId, Interpreter, Stop, System, Value};
use crate::obligation::{Obligation, Subject};

/// The steps that one call may take. A solver's model is small, so few need more.
const STEPS_PER_CALL: u64 = 2_000_000;

/// One of the things that together make a counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// The subject finishes, and the property is false of its result.
    Fails,
    /// This invariant holds of the argument at this position.
    Invariant(FunctionId, usize),
    Requires(FunctionId),
    Axiom(FunctionId),
}

/// What the interpreter makes of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Contradicted,
    /// Something could not be evaluated, such as a quantifier over all integers.
    Undetermined,
    Confirmed,
}

pub struct Replay<'a> {
    pub system: &'a System,
    pub obligation: Obligation,
    pub scenario: &'a Scenario<'a>,
    pub interpreter: Interpreter<'a>,
    /// [`Claim::Fails`] comes first.
    pub claims: Vec<Claim>,
    steps: Cell<u64>,
}

impl<'a> Replay<'a> {
    pub fn new(system: &'a System, obligation: Obligation, scenario: &'a Scenario<'a>) -> Self {
        let mut claims = vec![Claim::Fails];
        if let Subject::Operation(operation) = obligation.subject {
            claims.extend(operation.requires.map(Claim::Requires));
            let before = |&invariant| Claim::Invariant(invariant, operation.state_param);
            claims.extend(system.invariants.iter().map(before));
        }
        claims.extend(system.program.axioms.iter().map(|axiom| Claim::Axiom(axiom.function)));
        let interpreter = Interpreter::new(&system.program, scenario).with_budget(STEPS_PER_CALL);
        Replay { system, obligation, scenario, interpreter, claims, steps: Cell::new(0) }
    }

    /// The interpreter's steps so far.
    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    /// The function that a claim runs first.
    pub fn function_of(&self, claim: Claim) -> FunctionId {
        match claim {
            Claim::Fails => self.obligation.subject.function(self.system),
            Claim::Invariant(function, _) | Claim::Requires(function) | Claim::Axiom(function) => {
                function
            }
        }
    }

    pub fn standings(&self) -> Vec<Standing> {
        self.claims.iter().map(|&claim| self.judge(claim)).collect()
    }

    pub fn judge(&self, claim: Claim) -> Standing {
        let args = self.scenario.args();
        let args = match claim {
            Claim::Fails => return self.execute().0,
            Claim::Invariant(_, state) => &args[state..=state],
            Claim::Requires(_) => &args,
            Claim::Axiom(_) => &[][..],
        };
        gives(self.call(self.function_of(claim), args), true)
    }

    /// The standing of [`Claim::Fails`], and the first state in the result that bears it out best.
    pub fn execute(&self) -> (Standing, Option<Value>) {
        let outcome = self.call(self.function_of(Claim::Fails), &self.scenario.args());
        let (Ok(result), Some(position)) = (&outcome, self.obligation.invariant) else {
            return (gives(outcome, false), None);
        };
        let judged = |state: &Value| {
            let holds = self.call(self.system.invariants[position], std::slice::from_ref(state));
            (gives(holds, false), Some(state.clone()))
        };
        let states = self.obligation.subject.states_in(self.system, result).into_iter().rev();
        let best = states.map(judged).max_by_key(|(standing, _)| *standing);
        best.unwrap_or((Standing::Contradicted, None))
    }

    fn call(&self, function: FunctionId, args: &[Value]) -> Result<Value, Stop> {
        let outcome = self.interpreter.call(function, args);
        self.steps.set(self.steps.get() + self.interpreter.steps_taken());
        outcome
    }
}

fn gives(outcome: Result<Value, Stop>, wanted: bool) -> Standing {
    match outcome {
        Ok(value) if value.as_bool() == Some(wanted) => Standing::Confirmed,
        Ok(_) | Err(Stop::Discarded | Stop::Fault(_)) => Standing::Contradicted,
        Err(Stop::OutOfFuel | Stop::Undetermined(_)) => Standing::Undetermined,
    }
}
