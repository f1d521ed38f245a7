//! Runs the inits, operations and invariants of a system in one world.

use std::cell::Cell;

use crate::ir::{FunctionId, Interpreter, Occasion, Stop, System, Value, World};
use crate::obligation::Subject;

/// The interpreter's steps for one call.
pub const BUDGET: u64 = 1_000_000;

/// One call of an init or operation. Given the state, it has one outcome.
#[derive(Clone)]
pub struct Call {
    pub subject: Subject,
    /// By the position of their parameters. That of the state is filled in when the call is made.
    pub args: Vec<Value>,
    /// Fixes what each `any` gives.
    pub occasion: Occasion,
    /// Which of the new states in the result the run goes on from.
    pub branch: usize,
}

impl Call {
    /// The positions of the arguments other than the state.
    pub fn free_positions(&self) -> Vec<usize> {
        (0..self.args.len()).filter(|&at| Some(at) != state_position(self.subject)).collect()
    }
}

pub fn state_position(subject: Subject) -> Option<usize> {
    match subject {
        Subject::Operation(operation) => Some(operation.state_param),
        _ => None,
    }
}

pub struct Attempt {
    /// A call whose `requires` is false counts as discarded.
    pub result: Result<Value, Stop>,
    /// The states in the result that differ from the one before.
    pub new_states: Vec<Value>,
    /// The interpreter's steps, which tell roughly how many of its checks the call got past.
    pub effort: u64,
}

pub struct Machine<'a> {
    pub system: &'a System,
    interpreter: Interpreter<'a>,
    steps: Cell<u64>,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System, world: &'a dyn World) -> Machine<'a> {
        let interpreter = Interpreter::new(&system.program, world).with_budget(BUDGET);
        Machine { system, interpreter, steps: Cell::new(0) }
    }

    /// The interpreter's steps so far.
    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    fn call(
        &self,
        occasion: Occasion,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Value, Stop> {
        let result = self.interpreter.call_on(occasion, function, args);
        self.steps.set(self.steps() + self.interpreter.steps_taken());
        result
    }

    /// An init has no state before it.
    pub fn attempt(&self, call: &Call, state: Option<&Value>) -> Attempt {
        let (mut args, mut effort, mut allowed) = (call.args.clone(), 0, Ok(true));
        if let (Subject::Operation(operation), Some(state)) = (call.subject, state) {
            args[operation.state_param] = state.clone();
            if let Some(requires) = operation.requires {
                allowed = self.holds(requires, &args);
                effort = self.interpreter.steps_taken();
            }
        }
        let result = allowed.and_then(|allowed| {
            if !allowed {
                return Err(Stop::Discarded);
            }
            let function = call.subject.function(self.system);
            let result = self.call(call.occasion, function, &args);
            effort += self.interpreter.steps_taken();
            result
        });
        let states = result.iter().flat_map(|result| call.subject.states_in(self.system, result));
        let new_states = states.filter(|&after| Some(after) != state).cloned().collect();
        Attempt { result, new_states, effort }
    }

    pub fn holds(&self, predicate: FunctionId, args: &[Value]) -> Result<bool, Stop> {
        self.call(Occasion::ROOT, predicate, args).map(|value| value == Value::bool(true))
    }

    pub fn breaks(&self, invariant: FunctionId, state: &Value) -> bool {
        self.holds(invariant, std::slice::from_ref(state)) == Ok(false)
    }

    /// The calls that change the state, each with the state after it. The first call is an init.
    pub fn replay(&self, calls: &[Call]) -> Vec<(Call, Value)> {
        let mut moves: Vec<(Call, Value)> = Vec::new();
        for call in calls {
            let attempt = self.attempt(call, moves.last().map(|(_, state)| state));
            match attempt.new_states.into_iter().nth(call.branch) {
                Some(state) => moves.push((call.clone(), state)),
                None if moves.is_empty() => break,
                None => {}
            }
        }
        moves
    }
}
