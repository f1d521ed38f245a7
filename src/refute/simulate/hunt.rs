//! Random runs in search of calls that break particular obligations.
//!
//! A solver must build a whole state that meets every invariant, which is hard when there are many
//! and they count or walk lists. A run from an init gets such states for free.
//!
//! The runs, and the calls of each subject that are tried along them, have seeds and budgets of
//! their own. So what is found for one obligation does not depend on which others are wanted.

use fastrand::Rng;

use super::driver::{Driver, WEIGHTS};
use super::machine::{Call, Machine, state_position};
use super::sample::{Pool, pick};
use super::world::{RandomWorld, Sizes};
use crate::ir::{System, Value, World};
use crate::obligation::{Obligation, Subject};
use crate::refute::small::size_constants;
use crate::refute::suspect::Suspect;

/// The operations drawn in one run. Most faults lie a few calls from the start.
const STEPS: usize = 200;
const MOST_RUNS: usize = 200;
/// The search in small instances has covered the least sizes.
const LARGEST_SIZE: u32 = 8;
/// After this many draws without a move, a run goes back one state.
const PATIENCE: usize = 8;
/// The interpreter's steps grow with the spec, as the cost of asking a solver does.
const STEPS_PER_TERM_AND_INVARIANT: u64 = 20;
/// For all the runs. Each obligation gets half as many.
const LARGEST_BUDGET: u64 = 5_000_000;
/// What is charged for having a suspect looked into.
const STEPS_PER_SUSPECT: u64 = 20_000;

/// A state that a run reached, and the values in it.
type Visit = (Value, Pool);

/// Hands suspects to `accept`, and stops looking at an obligation once that says yes.
pub fn hunt(system: &System, wanted: &[Obligation], accept: &mut dyn FnMut(Suspect) -> bool) {
    let program = &system.program;
    let bodies = program.function_ids().filter_map(|function| program[function].body.as_ref());
    let size = bodies.map(|body| body.terms.len()).sum::<usize>() * system.invariants.len();
    let budget = LARGEST_BUDGET.min(size as u64 * STEPS_PER_TERM_AND_INVARIANT);
    let target = |subject: Subject| Target {
        driver: Driver::new(system, subject).at_root(),
        rng: Rng::with_seed(0),
        wanted: wanted
            .iter()
            .filter(|it| it.subject == subject)
            .map(|&it| (it, budget / 2))
            .collect(),
    };
    let is_wanted = |subject: &Subject| {
        wanted.iter().any(|it| it.subject == *subject && it.invariant.is_some())
    };
    let mut targets: Vec<_> =
        Subject::all(system).into_iter().filter(is_wanted).map(target).collect();
    if targets.is_empty() || system.inits.is_empty() {
        return;
    }
    let (mut walker, literals) =
        (Walker::new(system), Pool::of_literals(program, program.function_ids()));
    let (mut spent, constants) = (0, size_constants(system));
    let sizes = Sizes { constants: &constants, largest: LARGEST_SIZE, like: None };
    for _ in 0..MOST_RUNS {
        let Ok(world) = RandomWorld::satisfying_axioms(program, &literals, sizes, &mut walker.rng)
        else {
            return;
        };
        let (machine, constants) = (Machine::new(system, &world), world.pool_of_constants());
        let visits = walker.walk(&machine, &constants, budget - spent);
        spent += machine.steps();
        for target in &mut targets {
            target.try_along(&machine, &world, &constants, &visits, accept);
        }
        targets.retain(|target| !target.wanted.is_empty());
        if targets.is_empty() || visits.is_empty() || spent >= budget {
            return;
        }
    }
}

struct Walker {
    inits: Vec<Driver>,
    operations: Vec<Driver>,
    rng: Rng,
}

impl Walker {
    fn new(system: &System) -> Walker {
        let driver = |subject| Driver::new(system, subject);
        Walker {
            inits: system.inits.iter().copied().map(Subject::Init).map(driver).collect(),
            operations: system
                .operations
                .iter()
                .copied()
                .map(Subject::Operation)
                .map(driver)
                .collect(),
            rng: Rng::with_seed(0),
        }
    }

    /// The states of one run; none if its init gives none.
    fn walk(&mut self, machine: &Machine, constants: &Pool, budget: u64) -> Vec<Visit> {
        let (system, rng) = (machine.system, &mut self.rng);
        let ty = system.state.expect("a system with an init has a state");
        let visit = |rng: &mut Rng, (_, states): (Call, Vec<Value>)| {
            let state = pick(rng, &states);
            let parts = Pool::of_parts(&system.program.types, ty, &state);
            (state, parts)
        };
        let init = rng.usize(..self.inits.len());
        let first = self.inits[init].search(machine, None, &[constants], rng);
        let mut visits = Vec::from_iter(first.map(|found| visit(rng, found)));
        let tickets = |at| std::iter::repeat_n(at, pick(rng, &WEIGHTS));
        let lottery: Vec<_> = (0..self.operations.len()).flat_map(tickets).collect();
        let (mut path, mut stalled) = (Vec::from_iter(0..visits.len()), 0);
        for _ in 0..STEPS {
            let Some((&at, &operation)) = path.last().zip(rng.choice(&lottery)) else { break };
            if machine.steps() >= budget {
                break;
            }
            let (state, parts) = &visits[at];
            match self.operations[operation].search(machine, Some(state), &[constants, parts], rng)
            {
                Some(found) => {
                    path.push(visits.len());
                    visits.push(visit(rng, found));
                    stalled = 0;
                }
                None if stalled < PATIENCE || path.len() == 1 => stalled += 1,
                None => (_, stalled) = (path.pop(), 0),
            }
        }
        visits
    }
}

/// A subject that has obligations which are wanted.
struct Target {
    driver: Driver,
    rng: Rng,
    /// Each with the steps that may still be spent on it.
    wanted: Vec<(Obligation, u64)>,
}

impl Target {
    fn try_along(
        &mut self,
        machine: &Machine,
        world: &dyn World,
        constants: &Pool,
        visits: &[Visit],
        accept: &mut dyn FnMut(Suspect) -> bool,
    ) {
        let position = state_position(self.driver.subject);
        for (state, parts) in visits.iter().take(position.map_or(1, |_| visits.len())) {
            if self.wanted.is_empty() {
                return;
            }
            let (before, start) = (position.map(|_| state), machine.steps());
            let found = self.driver.search(machine, before, &[constants, parts], &mut self.rng);
            let searching = machine.steps() - start;
            let (mut args, states) =
                found.map(|(call, states)| (call.args, states)).unwrap_or_default();
            if let Some(own) = position.and_then(|at| args.get_mut(at)) {
                *own = state.clone();
            }
            self.wanted.retain_mut(|&mut (obligation, ref mut steps_left)| {
                let (property, start) = (obligation.property(machine.system), machine.steps());
                let is_suspect = states.iter().any(|state| machine.breaks(property, state))
                    && !before.is_some_and(|state| machine.breaks(property, state));
                let judging = machine.steps() - start + u64::from(is_suspect) * STEPS_PER_SUSPECT;
                *steps_left = steps_left.saturating_sub(searching + judging);
                let is_found =
                    is_suspect && accept(Suspect { obligation, world, args: args.clone() });
                !is_found && *steps_left > 0
            });
        }
    }
}
