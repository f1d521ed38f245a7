//! Random search for an execution that breaks a goal.

use fastrand::Rng;

use super::{RandomWorld, mutate, random_value};
use crate::ir::{
    FunctionId, Interpreter, Operation, Program, Stop, System, TypeId, Types, Value, World,
};

/// A run that needs more steps than this is given up.
const BUDGET: u64 = 10_000;
/// How many changes are tried to make a random state satisfy the invariants.
const REPAIRS: usize = 4;

/// The arguments of a run, and the seed of its [`RandomWorld`].
#[derive(Clone, Debug)]
pub struct Run {
    pub world: u64,
    pub args: Vec<Value>,
}

/// An interpreter whose budget suits a test that makes thousands of runs.
pub fn quick_interpreter<'a>(program: &'a Program, world: &'a dyn World) -> Interpreter<'a> {
    Interpreter::new(program, world).with_budget(BUDGET)
}

pub fn random_args(rng: &mut Rng, program: &Program, function: FunctionId) -> Vec<Value> {
    random_value(rng, &program.types, program[function].inputs).fields().to_vec()
}

/// A run before which the axioms, every invariant and `requires` hold, and after which `invariant`
/// is false of some state in the result.
pub fn search_counterexample(
    system: &System,
    operation: Operation,
    invariant: FunctionId,
    seed: u64,
    tries: usize,
) -> Option<Run> {
    let (program, function) = (&system.program, operation.function);
    let state = program[function].params[operation.state_param].ty;
    search(program, seed, tries, |rng, interpreter| {
        let mut args = random_args(rng, program, function);
        args[operation.state_param] = sound_state(rng, system, interpreter, state)?;
        if operation.requires.is_some_and(|test| truth(interpreter, test, &args) != Some(true)) {
            return None;
        }
        let result = finished(interpreter.call(function, &args))?;
        let after = states_in(&program.types, &result, program[function].result, state);
        let breaks = |after: Value| truth(interpreter, invariant, &[after]) == Some(false);
        after.into_iter().any(breaks).then_some(args)
    })
}

/// A run in which the axioms hold and the lemma returns `false`.
pub fn search_lemma_counterexample(
    system: &System,
    lemma: FunctionId,
    seed: u64,
    tries: usize,
) -> Option<Run> {
    search(&system.program, seed, tries, |rng, interpreter| {
        let args = random_args(rng, &system.program, lemma);
        (truth(interpreter, lemma, &args) == Some(false)).then_some(args)
    })
}

fn search(
    program: &Program,
    seed: u64,
    tries: usize,
    attempt: impl Fn(&mut Rng, &Interpreter) -> Option<Vec<Value>>,
) -> Option<Run> {
    let mut rng = Rng::with_seed(seed);
    (0..tries).find_map(|_| {
        let world = rng.u64(..);
        let answers = RandomWorld::new(program, world);
        let interpreter = quick_interpreter(program, &answers);
        let mut axioms = program.axioms.iter();
        if !axioms.all(|axiom| truth(&interpreter, axiom.function, &[]) == Some(true)) {
            return None;
        }
        Some(Run { world, args: attempt(&mut rng, &interpreter)? })
    })
}

/// A random state, changed bit by bit until every invariant holds of it.
fn sound_state(
    rng: &mut Rng,
    system: &System,
    interpreter: &Interpreter,
    ty: TypeId,
) -> Option<Value> {
    let types = &system.program.types;
    let failures = |state: &Value| {
        let holds = |invariant| truth(interpreter, invariant, std::slice::from_ref(state));
        system.invariants.iter().filter(|&&invariant| holds(invariant) != Some(true)).count()
    };
    let mut state = random_value(rng, types, ty);
    let mut failing = failures(&state);
    for _ in 0..REPAIRS {
        if failing == 0 {
            break;
        }
        let changed = mutate(rng, types, ty, &state);
        let still_failing = failures(&changed);
        if still_failing <= failing {
            (state, failing) = (changed, still_failing);
        }
    }
    (failing == 0).then_some(state)
}

/// The outermost values of type `state` in a result.
pub fn states_in(types: &Types, result: &Value, ty: TypeId, state: TypeId) -> Vec<Value> {
    if ty == state {
        return vec![result.clone()];
    }
    let parts = result.parts(types, ty).into_iter();
    parts.flat_map(|(part, ty)| states_in(types, part, ty, state)).collect()
}

fn truth(interpreter: &Interpreter, predicate: FunctionId, args: &[Value]) -> Option<bool> {
    finished(interpreter.call(predicate, args))?.as_bool()
}

/// A fault is a bug in a loader, so it fails whichever test meets it.
fn finished(outcome: Result<Value, Stop>) -> Option<Value> {
    assert!(!matches!(outcome, Err(Stop::Fault(_))), "{outcome:?}");
    outcome.ok()
}
