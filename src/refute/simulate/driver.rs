//! Looks for arguments with which an init or operation changes the state.
//!
//! Random arguments seldom pass all of a function's checks at once. So each try changes one part
//! of the arguments that have got furthest, and the checks are passed one after another.

use fastrand::Rng;

use super::coverage::Coverage;
use super::machine::{Call, Machine, state_position};
use super::sample::{Pool, Sampler, pick};
use crate::ir::{Occasion, Stop, System, Value};
use crate::obligation::Subject;

/// Each run draws one of these for each operation, so that some runs dwell on a few operations and
/// reach states that an even mix would undo too soon.
pub const WEIGHTS: [usize; 3] = [1, 3, 9];
/// The calls in one search, for each argument or other choice that there is to get right.
const TRIES_PER_CHOICE: usize = 12;
/// There is no run without an init, so it gets this many times more.
const INIT_PATIENCE: usize = 20;
/// How many calls that changed the state are kept, to start later searches from.
const REMEMBERED: usize = 16;

pub struct Driver {
    pub subject: Subject,
    tries: usize,
    /// Whether each call gets an occasion of its own, and so new values for `any`.
    varies_choices: bool,
    literals: Pool,
    successes: Vec<Call>,
    pub coverage: Coverage,
}

impl Driver {
    pub fn new(system: &System, subject: Subject) -> Driver {
        let (program, id) = (&system.program, subject.function(system));
        let (requires, patience) = match subject {
            Subject::Operation(operation) => (operation.requires, 1),
            _ => (None, INIT_PATIENCE),
        };
        let arguments = program[id].params.len() - state_position(subject).iter().count();
        let choices = arguments + usize::from(!program[id].traits.deterministic);
        let reachable = program.call_graph.reachable([id].into_iter().chain(requires));
        Driver {
            subject,
            tries: (choices * TRIES_PER_CHOICE * patience).max(1),
            varies_choices: true,
            literals: Pool::of_literals(program, reachable),
            successes: Vec::new(),
            coverage: Coverage::new(system, subject),
        }
    }

    /// Makes every call the outermost one, as a counterexample's is.
    pub fn at_root(self) -> Driver {
        Driver { varies_choices: false, ..self }
    }

    /// A call and the new states that it gives. `pools` hold values that matter in this run.
    pub fn search(
        &mut self,
        machine: &Machine,
        state: Option<&Value>,
        pools: &[&Pool],
        rng: &mut Rng,
    ) -> Option<(Call, Vec<Value>)> {
        let program = &machine.system.program;
        let params = &program[self.subject.function(machine.system)].params;
        let pools = [&[&self.literals], pools].concat();
        let sampler = Sampler { types: &program.types, pools: &pools };
        let mut call = if !self.successes.is_empty() && rng.u8(..3) == 0 {
            pick(rng, &self.successes)
        } else {
            let argument = |at: usize| match state_position(self.subject) == Some(at) {
                true => Value::unit(),
                false => sampler.value(rng, params[at].ty),
            };
            let args = (0..params.len()).map(argument).collect();
            Call { subject: self.subject, args, occasion: Occasion::ROOT, branch: 0 }
        };
        let free = call.free_positions();
        let (mut furthest, mut record) = (call.clone(), 0);
        for _ in 0..self.tries {
            if self.varies_choices {
                call.occasion = Occasion(rng.u64(..));
            }
            let attempt = machine.attempt(&call, state);
            self.coverage.count(&attempt);
            if !attempt.new_states.is_empty() {
                self.remember(&call, rng);
                return Some((call, attempt.new_states));
            }
            if attempt.result == Err(Stop::OutOfFuel) {
                break;
            }
            // A slightly shorter way may be the only one that leads on.
            if attempt.effort >= record || rng.u8(..16) == 0 {
                (furthest, record) = (call, attempt.effort);
            }
            call = furthest.clone();
            if let Some(&at) = rng.choice(&free) {
                call.args[at] = sampler.mutate(rng, params[at].ty, &call.args[at]);
            }
        }
        None
    }

    fn remember(&mut self, call: &Call, rng: &mut Rng) {
        if self.successes.len() == REMEMBERED {
            self.successes.swap_remove(rng.usize(..REMEMBERED));
        }
        self.successes.push(call.clone());
    }
}
