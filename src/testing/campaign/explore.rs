//! The interpreter's search for runs that break the obligations of a system, all at once.
//!
//! It also starts from states that break some invariants. A proof says which ones it assumes, so
//! it has to cover such states too.

use std::collections::BTreeMap;
use std::slice::from_ref;

use fastrand::Rng;

use crate::ir::{FunctionId, Interpreter, Stop, System, TypeId, Value};
use crate::obligation::{Obligation, Subject};
use crate::refute::simulate::sample::{Pool, Sampler};
use crate::testing::{RandomWorld, quick_interpreter, states_in};

/// How many meanings of the unknown functions share the rounds.
const WORLDS: usize = 4;
/// How many worlds are drawn in the hope of one that meets the axioms.
const WORLD_TRIES: usize = 20;
/// How many states are kept to start from.
const POPULATION: usize = 12;
/// One in this many states may take the place of one that meets one more invariant. Some states,
/// such as a fuller table with a higher counter, cannot be reached without a step back.
const SETBACKS: u8 = 16;

/// Some of the system's invariants, with a bit for each position.
pub type Invariants = u64;

/// The invariants that are known to hold around a run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Circumstances {
    pub before: Invariants,
    pub after: Invariants,
}

pub struct Run {
    pub world: u64,
    pub args: Vec<Value>,
}

/// For one obligation, a run that breaks it in each of the circumstances that were met.
pub type Breaks = BTreeMap<Circumstances, Run>;

/// The breaks of each of [`Obligation::all`]. A round runs every subject once.
pub fn explore(system: &System, rounds: usize, rng: &mut Rng) -> Vec<Breaks> {
    let program = &system.program;
    let literals = Pool::of_literals(program, program.function_ids());
    let mut breaks: Vec<_> = Obligation::all(system).iter().map(|_| Breaks::new()).collect();
    let mut states = Vec::new();
    for _ in 0..WORLDS {
        let Some(world) =
            (0..WORLD_TRIES).map(|_| rng.u64(..)).find(|&it| meets_axioms(system, it))
        else {
            continue;
        };
        let answers = RandomWorld::new(program, world);
        let mut search = Search {
            system,
            world,
            interpreter: quick_interpreter(program, &answers),
            literals: &literals,
            rng,
            population: Vec::new(),
        };
        let fresh = search.draw(system.state.unwrap());
        states.drain(..).chain([fresh]).for_each(|state| _ = search.admit(state));
        (0..rounds / WORLDS).for_each(|_| search.round(&mut breaks));
        states.extend(search.population.into_iter().map(|judged| judged.state));
    }
    breaks
}

fn meets_axioms(system: &System, world: u64) -> bool {
    let answers = RandomWorld::new(&system.program, world);
    let interpreter = quick_interpreter(&system.program, &answers);
    system
        .program
        .axioms
        .iter()
        .all(|it| interpreter.call(it.function, &[]) == Ok(Value::bool(true)))
}

/// An invariant that the interpreter cannot settle neither holds nor fails.
#[derive(Clone)]
struct Judged {
    state: Value,
    holds: Invariants,
    fails: Invariants,
}

struct Search<'a> {
    system: &'a System,
    world: u64,
    interpreter: Interpreter<'a>,
    literals: &'a Pool,
    rng: &'a mut Rng,
    /// It drifts toward states that meet many invariants.
    population: Vec<Judged>,
}

impl Search<'_> {
    fn call(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let outcome = self.interpreter.call(function, args);
        assert!(!matches!(outcome, Err(Stop::Fault(_))), "{outcome:?}");
        outcome.ok()
    }

    /// Tiny values collide often, and the spec's own literals reach the ends of its tables.
    fn sampled<R>(&mut self, work: impl FnOnce(Sampler, &mut Rng) -> R) -> R {
        let pools = &[self.literals][..usize::from(self.rng.bool())];
        work(Sampler { types: &self.system.program.types, pools }, self.rng)
    }

    fn draw(&mut self, ty: TypeId) -> Value {
        self.sampled(|sampler, rng| sampler.value(rng, ty))
    }

    /// Judges a state, which may then take the place of a worse one.
    fn admit(&mut self, state: Value) -> Judged {
        let mut judged = Judged { state, holds: 0, fails: 0 };
        for (at, &invariant) in self.system.invariants.iter().enumerate() {
            let truth = self.call(invariant, from_ref(&judged.state)).and_then(|it| it.as_bool());
            judged.holds |= u64::from(truth == Some(true)) << at;
            judged.fails |= u64::from(truth == Some(false)) << at;
        }
        let merit = judged.holds.count_ones() + u32::from(self.rng.u8(..SETBACKS) == 0);
        match self.population.get_mut(self.rng.usize(..POPULATION)) {
            None => self.population.push(judged.clone()),
            Some(old) if old.holds.count_ones() <= merit => *old = judged.clone(),
            Some(_) => {}
        }
        judged
    }

    /// A known state, a mutant of one, or a new one.
    fn start(&mut self) -> Judged {
        let ty = self.system.state.unwrap();
        let known = self.population[self.rng.usize(..self.population.len())].clone();
        let state = match self.rng.u8(..4) {
            0 => return known,
            1 => self.draw(ty),
            changes => (1..changes).fold(known.state, |state, _| {
                self.sampled(|sampler, rng| sampler.mutate(rng, ty, &state))
            }),
        };
        self.admit(state)
    }

    fn round(&mut self, mut breaks: &mut [Breaks]) {
        let start = self.start();
        for subject in Subject::all(self.system) {
            let own;
            (own, breaks) = breaks.split_at_mut(subject.obligations(self.system).len());
            let function = subject.function(self.system);
            let mut args = self.draw(self.system.program[function].inputs).fields().to_vec();
            let Some((circumstances, fails)) = self.run(subject, &start, &mut args) else {
                continue;
            };
            for (_, found) in own.iter_mut().enumerate().filter(|(at, _)| fails >> at & 1 == 1) {
                let run = || Run { world: self.world, args: args.clone() };
                found.entry(circumstances).or_insert_with(run);
            }
        }
    }

    /// Gives a bit for each of the subject's obligations that the run breaks.
    fn run(
        &mut self,
        subject: Subject,
        start: &Judged,
        args: &mut [Value],
    ) -> Option<(Circumstances, u64)> {
        let (program, function) = (&self.system.program, subject.function(self.system));
        let mut around = Circumstances { before: Invariants::MAX, after: Invariants::MAX };
        if let Subject::Operation(operation) = subject {
            (args[operation.state_param], around.before) = (start.state.clone(), start.holds);
            if operation.requires.is_some_and(|it| self.call(it, args) != Some(Value::bool(true))) {
                return None;
            }
        }
        let result = self.call(function, args)?;
        if let Subject::Lemma(_) | Subject::Frame(_) = subject {
            return Some((around, u64::from(result == Value::bool(false))));
        }
        let mut fails = 0;
        for state in
            states_in(&program.types, &result, program[function].result, self.system.state?)
        {
            let judged = if state == start.state { start.clone() } else { self.admit(state) };
            around.after &= judged.holds;
            fails |= judged.fails;
        }
        Some((around, fails))
    }
}
