//! A run that breaks an invariant, in the specification's own notation.

use super::machine::{Call, Machine, state_position};
use super::shrink::shrink;
use super::world::RandomWorld;
use crate::ir::{FunctionId, Program, System};

pub struct Trace {
    /// The `OP/INV` that the last call breaks. No earlier call breaks any.
    pub obligations: Vec<String>,
    /// Which run it was, from 1.
    pub run: usize,
    /// How many calls it had before it was shrunk.
    pub original_length: usize,
    /// `NAME = value` for each constant that has no value in the specification.
    pub constants: Vec<String>,
    /// An init and then operations, each with its arguments other than the state.
    pub calls: Vec<String>,
    /// Whether some call chooses with `any`, or some function is unknown.
    pub has_hidden_choices: bool,
    pub final_state: String,
}

impl Trace {
    /// From calls after which `invariant` is false.
    pub(super) fn new(
        machine: &Machine,
        world: &RandomWorld,
        invariant: FunctionId,
        calls: Vec<Call>,
        run: usize,
    ) -> Trace {
        let (system, original_length) = (machine.system, calls.len());
        let program = &system.program;
        let mut moves = machine.replay(&shrink(machine, invariant, calls));
        // With calls left out, the first state to break an invariant may come before the end.
        let broken_in =
            |state| system.invariants.iter().filter(move |&&it| machine.breaks(it, state));
        let last = (moves.iter())
            .position(|(_, state)| broken_in(state).next().is_some())
            .expect("a run gives the same states when it is played again");
        let (culprit, state) = &moves[last];
        let operation = &program[culprit.subject.function(system)].name;
        let obligations = broken_in(state).map(|&it| format!("{operation}/{}", program[it].name));
        let obligations = obligations.collect();
        let final_state = program.show(state, program[invariant].params[0].ty);
        moves.truncate(last + 1);
        let constants = world.constants().map(|(id, value)| {
            format!("{} = {}", program[id].name, program.show(&value, program[id].result))
        });
        let called = moves.iter().map(|(call, _)| call.subject.function(system));
        Trace {
            obligations,
            run,
            original_length,
            constants: constants.collect(),
            calls: moves.iter().map(|(call, _)| show_call(system, call)).collect(),
            has_hidden_choices: makes_choices(program, called),
            final_state,
        }
    }
}

fn makes_choices(program: &Program, called: impl Iterator<Item = FunctionId>) -> bool {
    program.call_graph.reachable(called).into_iter().map(|id| &program[id]).any(|function| {
        !function.traits.deterministic || function.body.is_none() && !function.params.is_empty()
    })
}

fn show_call(system: &System, call: &Call) -> String {
    let function = &system.program[call.subject.function(system)];
    let arguments: Vec<_> = (function.params.iter().zip(&call.args).enumerate())
        .filter(|(at, _)| Some(*at) != state_position(call.subject))
        .map(|(_, (param, value))| {
            format!("{}: {}", param.name, system.program.show(value, param.ty))
        })
        .collect();
    format!("{}({})", function.name, arguments.join(", "))
}
