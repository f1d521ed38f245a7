//! Random runs of a system from its inits, with the invariants checked after each step.
//!
//! It proves nothing, but needs only the interpreter: a state that it finds is reachable, however
//! many loops and lists lie on the way.

mod coverage;
mod driver;
mod hunt;
mod machine;
pub mod sample;
mod shrink;
mod trace;
pub mod world;

use std::collections::BTreeSet;

use fastrand::Rng;
use num_bigint::BigInt;

pub use self::coverage::{Coverage, Exit};
use self::driver::{Driver, WEIGHTS};
pub use self::hunt::hunt;
use self::machine::{Call, Machine};
use self::sample::{Pool, pick};
pub use self::trace::Trace;
use self::world::{RandomWorld, Sizes};
use super::small::size_constants;
use crate::ir::{Axiom, FunctionId, Stop, System, Value};
use crate::obligation::Subject;

/// An operation that is short of its share of the moves by this factor is weighted up by it.
const BEHIND: usize = 2;
/// If none of this many runs can start, the rest are not tried.
const FALSE_STARTS: usize = 10;
/// An invariant that runs out of fuel this many times is not evaluated again.
const EXHAUSTIONS: usize = 3;

/// How large sizes may be, in each attempt to find some that make for a good run.
const LARGEST_SIZES: [u32; 8] = [16, 16, 16, 8, 8, 4, 3, 2];
/// Sizes are too large if the invariants take more steps than this on an initial state.
const STEPS_PER_STATE: u64 = 20_000;

#[derive(Clone, Copy)]
pub struct Settings {
    pub seed: u64,
    pub runs: usize,
    /// The operations drawn in each run.
    pub steps: usize,
}

/// What the runs of one system found. They end at the first failure.
pub struct Simulation {
    pub system: String,
    /// The constants that were given values, with those values.
    pub instance: Vec<(String, String)>,
    /// The unknown constants that are sizes, each with the least and the most that it was in a run.
    pub sizes: Vec<(String, BigInt, BigInt)>,
    /// The runs that got an initial state.
    pub runs: usize,
    /// The states on which the invariants were evaluated.
    pub states: usize,
    /// For each init, and then each operation.
    pub coverage: Vec<Coverage>,
    pub invariants: Vec<Checked>,
    /// The place of an axiom that kept some run from starting.
    pub unsatisfied_axiom: Option<String>,
    /// The places of the axioms that could not be evaluated, and so may be false in some run.
    pub unchecked_axioms: Vec<String>,
    pub failure: Option<Trace>,
}

/// How the evaluations of one invariant went.
pub struct Checked {
    pub name: String,
    /// The states in which it was found true or false.
    pub evaluated: usize,
    /// Why it could not be evaluated, the first time.
    pub stop: Option<Stop>,
    exhaustions: usize,
}

/// The system must have an init. The same settings give the same runs. `progress` is called after
/// each.
pub fn simulate(system: &System, settings: Settings, progress: &dyn Fn()) -> Simulation {
    let program = &system.program;
    let checked = |&id: &FunctionId| Checked {
        name: program[id].name.clone(),
        evaluated: 0,
        stop: None,
        exhaustions: 0,
    };
    let driver = |subject| Driver::new(system, subject);
    let mut simulator = Simulator {
        system,
        inits: system.inits.iter().copied().map(Subject::Init).map(driver).collect(),
        operations: system.operations.iter().copied().map(Subject::Operation).map(driver).collect(),
        rng: Rng::with_seed(settings.seed),
        sizes: size_constants(system),
        liveliest: (0, Vec::new()),
        steps: 0,
        found: Simulation {
            system: system.name.clone(),
            instance: program.instance.clone(),
            sizes: Vec::new(),
            runs: 0,
            states: 0,
            coverage: Vec::new(),
            invariants: system.invariants.iter().map(checked).collect(),
            unsatisfied_axiom: None,
            unchecked_axioms: Vec::new(),
            failure: None,
        },
    };
    let literals = Pool::of_literals(program, program.function_ids());
    for run in 0..settings.runs {
        let is_hopeless = run >= FALSE_STARTS && simulator.found.runs == 0;
        if is_hopeless || simulator.found.failure.is_some() {
            break;
        }
        match simulator.world(&literals) {
            Ok(world) => {
                let before = simulator.moves();
                simulator.run(&world, run + 1, settings.steps);
                simulator.note_liveliness(&world, &before);
            }
            Err(axiom) => {
                simulator.found.unsatisfied_axiom = Some(system.sources.locate(axiom.span))
            }
        }
        progress();
    }
    let drivers = simulator.inits.into_iter().chain(simulator.operations);
    Simulation { coverage: drivers.map(|driver| driver.coverage).collect(), ..simulator.found }
}

struct Simulator<'a> {
    system: &'a System,
    inits: Vec<Driver>,
    operations: Vec<Driver>,
    rng: Rng,
    sizes: BTreeSet<FunctionId>,
    /// The most operations that have moved in one run, and the sizes of the latest such run.
    liveliest: (usize, Vec<(FunctionId, Value)>),
    /// Those of all runs so far.
    steps: usize,
    found: Simulation,
}

/// A call that changed the state, and the state after it.
struct Move {
    call: Call,
    state: Value,
    in_state: Pool,
}

impl<'a> Simulator<'a> {
    /// One with sizes that let an init succeed and keep the invariants quick, if a few draws find any.
    fn world<'w>(&mut self, literals: &'w Pool) -> Result<RandomWorld<'w>, Axiom>
    where
        'a: 'w,
    {
        let mut best = None;
        let is_fresh = self.sizes.is_empty() || self.rng.u8(..3) == 0;
        let like = (!is_fresh).then(|| self.liveliest.1.clone());
        let like = like.as_deref();
        for largest in LARGEST_SIZES {
            let sizes = Sizes { constants: &self.sizes, largest, like };
            let world = RandomWorld::satisfying_axioms(
                &self.system.program,
                literals,
                sizes,
                &mut self.rng,
            )?;
            let cost = if self.sizes.is_empty() { 0 } else { self.cost_of_a_state(&world) };
            if cost <= STEPS_PER_STATE {
                return Ok(world);
            }
            best = best.into_iter().chain([(cost, world)]).min_by_key(|(cost, _)| *cost);
        }
        Ok(best.expect("there is an attempt").1)
    }

    /// The steps that the invariants take on an initial state; the most there are, if there is none.
    fn cost_of_a_state(&mut self, world: &RandomWorld) -> u64 {
        let (machine, init) =
            (Machine::new(self.system, world), self.rng.usize(..self.inits.len()));
        let mut driver = Driver::new(self.system, self.inits[init].subject);
        let found = driver.search(&machine, None, &[&world.pool_of_constants()], &mut self.rng);
        let Some((_, states)) = found else { return u64::MAX };
        let start = machine.steps();
        self.system.invariants.iter().for_each(|&it| _ = machine.holds(it, &states[..1]));
        machine.steps() - start
    }

    /// How often each operation has moved.
    fn moves(&self) -> Vec<usize> {
        self.operations.iter().map(|driver| driver.coverage.moves).collect()
    }

    /// Sizes are independent draws, and one that is too small can starve many operations. So later
    /// runs start from those with which most operations have moved.
    fn note_liveliness(&mut self, world: &RandomWorld, before: &[usize]) {
        let moved = self.moves().iter().zip(before).filter(|(now, before)| now > before).count();
        if moved >= self.liveliest.0 {
            let sizes = world.constants().filter(|(constant, _)| self.sizes.contains(constant));
            self.liveliest = (moved, sizes.collect());
        }
    }

    fn note_sizes(&mut self, world: &RandomWorld) {
        let sizes = world.constants().filter(|(constant, _)| self.sizes.contains(constant));
        for (at, (constant, value)) in sizes.enumerate() {
            let size = value.number().expect("a size is a number");
            match self.found.sizes.get_mut(at) {
                Some((_, least, _)) if size < *least => *least = size,
                Some((_, _, most)) => *most = size.max(most.clone()),
                None => self.found.sizes.push((
                    self.system.program[constant].name.clone(),
                    size.clone(),
                    size,
                )),
            }
        }
    }

    fn run(&mut self, world: &RandomWorld, number: usize, steps: usize) {
        let machine = Machine::new(self.system, world);
        self.note_unchecked_axioms(&machine);
        let constants = world.pool_of_constants();
        let weights: Vec<_> =
            self.operations.iter().map(|_| pick(&mut self.rng, &WEIGHTS)).collect();
        let (mut path, mut stalled) = (Vec::<Move>::new(), 0);
        for step in 0..=steps {
            let found = match path.last() {
                None if step == 0 => {
                    let init = self.rng.usize(..self.inits.len());
                    self.inits[init].search(&machine, None, &[&constants], &mut self.rng)
                }
                Some(Move { state, in_state, .. }) if !weights.is_empty() => {
                    let at = self.draw_operation(&weights);
                    let pools = [&constants, in_state];
                    self.operations[at].search(&machine, Some(state), &pools, &mut self.rng)
                }
                _ => return,
            };
            self.steps += 1;
            let Some((call, states)) = found else {
                stalled += 1;
                if stalled > self.patience() && path.len() > 1 {
                    path.pop();
                    stalled = 0;
                }
                continue;
            };
            stalled = 0;
            if step == 0 {
                self.found.runs += 1;
                self.note_sizes(world);
            }
            let (next, broken) = self.judge(&machine, call, states);
            path.push(next);
            if let Some(invariant) = broken {
                let calls = path.into_iter().map(|it| it.call).collect();
                self.found.failure = Some(Trace::new(&machine, world, invariant, calls, number));
                return;
            }
        }
    }

    /// An operation that has seldom moved is drawn more often, to catch a state that allows it.
    fn draw_operation(&mut self, weights: &[usize]) -> usize {
        let share = self.found.states / weights.len();
        let tickets = |(at, &weight): (usize, &usize)| {
            let is_behind = self.operations[at].coverage.moves * BEHIND < share;
            std::iter::repeat_n(at, if is_behind { weight * BEHIND } else { weight })
        };
        let lottery: Vec<_> = weights.iter().enumerate().flat_map(tickets).collect();
        pick(&mut self.rng, &lottery)
    }

    /// After this many steps without a move, which is twice the usual number, the state is taken
    /// for a dead end and the run goes back to the one before.
    fn patience(&self) -> usize {
        2 * (self.steps + self.operations.len()) / (self.found.states + 1)
    }

    /// Goes to a state that breaks an invariant, if one of them does, and else to any of them.
    fn judge(
        &mut self,
        machine: &Machine,
        call: Call,
        mut states: Vec<Value>,
    ) -> (Move, Option<FunctionId>) {
        let broken = (states.iter().enumerate())
            .find_map(|(branch, state)| Some((branch, self.first_broken(machine, state)?)));
        let branch = broken.map_or_else(|| self.rng.usize(..states.len()), |(branch, _)| branch);
        let state = states.swap_remove(branch);
        let ty = self.system.state.expect("a system with an init has a state");
        let in_state = Pool::of_parts(&self.system.program.types, ty, &state);
        let next = Move { call: Call { branch, ..call }, state, in_state };
        (next, broken.map(|(_, invariant)| invariant))
    }

    fn note_unchecked_axioms(&mut self, machine: &Machine) {
        for axiom in &self.system.program.axioms {
            let place = self.system.sources.locate(axiom.span);
            if !self.found.unchecked_axioms.contains(&place)
                && machine.holds(axiom.function, &[]).is_err()
            {
                self.found.unchecked_axioms.push(place);
            }
        }
    }

    fn first_broken(&mut self, machine: &Machine, state: &Value) -> Option<FunctionId> {
        self.found.states += 1;
        let mut broken = None;
        let invariants = self.system.invariants.iter().zip(&mut self.found.invariants);
        for (&invariant, checked) in invariants.filter(|(_, it)| it.exhaustions < EXHAUSTIONS) {
            match machine.holds(invariant, std::slice::from_ref(state)) {
                Ok(holds) => {
                    checked.evaluated += 1;
                    broken = broken.or((!holds).then_some(invariant));
                }
                Err(stop) => {
                    checked.exhaustions += usize::from(stop == Stop::OutOfFuel);
                    checked.stop.get_or_insert(stop);
                }
            }
        }
        broken
    }
}
