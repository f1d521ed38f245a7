//! Cuts a run that breaks an invariant down to a few calls with simple arguments.

use num_traits::Signed;

use super::machine::{Call, Machine};
use crate::ir::{FunctionId, Type, TypeId, Types, Value, deep};

/// A run is played again at most this many times.
const REPLAYS: usize = 2_000;
/// An argument is simplified down to this depth.
const DEPTH: usize = 4;

/// Calls, of which the first is an init, that still end in a state where `invariant` is false.
pub fn shrink(machine: &Machine, invariant: FunctionId, calls: Vec<Call>) -> Vec<Call> {
    let mut shrinker = Shrinker { machine, invariant, calls, replays: 0 };
    while shrinker.drop_calls() | shrinker.simplify_arguments() {}
    shrinker.calls
}

struct Shrinker<'a> {
    machine: &'a Machine<'a>,
    invariant: FunctionId,
    calls: Vec<Call>,
    replays: usize,
}

impl Shrinker<'_> {
    /// Takes the candidate, without the calls that do nothing, if it fails too.
    fn accept(&mut self, candidate: &[Call]) -> bool {
        self.replays += 1;
        if self.replays > REPLAYS {
            return false;
        }
        let moves = self.machine.replay(candidate);
        let fails = moves.last().is_some_and(|(_, end)| self.machine.breaks(self.invariant, end));
        if fails {
            self.calls = moves.into_iter().map(|(call, _)| call).collect();
        }
        fails
    }

    /// Leaves out long stretches first, and at last single calls. Says whether any could go.
    fn drop_calls(&mut self) -> bool {
        let before = self.calls.len();
        let mut length = before.next_power_of_two() / 2;
        while length > 0 {
            let mut start = 1;
            while start + length <= self.calls.len() {
                if !self.accept(&[&self.calls[..start], &self.calls[start + length..]].concat()) {
                    start += length.div_ceil(2);
                }
            }
            length /= 2;
        }
        self.calls.len() < before
    }

    fn simplify_arguments(&mut self) -> bool {
        let mut progress = false;
        for step in 0..self.calls.len() {
            while step < self.calls.len() && self.simplify_call(step) {
                progress = true;
            }
        }
        progress
    }

    fn simplify_call(&mut self, step: usize) -> bool {
        let (system, call) = (self.machine.system, self.calls[step].clone());
        let params = &system.program[call.subject.function(system)].params;
        call.free_positions().into_iter().any(|at| {
            let choices = simpler(&system.program.types, params[at].ty, &call.args[at], DEPTH);
            choices.into_iter().any(|value| {
                let mut candidate = self.calls.clone();
                candidate[step].args[at] = value;
                self.accept(&candidate)
            })
        })
    }
}

/// Values that are one step nearer to the simplest of their type.
fn simpler(types: &Types, ty: TypeId, value: &Value, depth: usize) -> Vec<Value> {
    let simplest = Value::default_of(types, ty);
    if *value == simplest || depth == 0 {
        return Vec::new();
    }
    let within = |ty, part| deep(|| simpler(types, ty, part, depth - 1));
    let mut found = vec![simplest];
    match value {
        Value::Record(fields) => {
            for (at, field) in types.fields(ty).iter().enumerate() {
                let parts = within(field.ty, &fields[at]);
                found.extend(parts.into_iter().map(|part| value.with_field(at, part)));
            }
        }
        Value::Variant(case, payload) => {
            let payloads = within(types.cases(ty)[*case].payload, payload);
            found.extend(payloads.into_iter().map(|payload| Value::variant(*case, payload)));
        }
        _ => {
            let smaller = value.number().into_iter().flat_map(|n| [&n / 2, &n - n.signum()]);
            found.extend(smaller.map(|number| match types[ty] {
                Type::Bits(width) => Value::bits(width, number),
                _ => Value::int(number),
            }));
        }
    }
    found.dedup();
    found
}
