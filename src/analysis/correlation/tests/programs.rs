//! Every run of a random function lies within its summaries.

use fastrand::Rng;

use crate::analysis::Analyses;
use crate::analysis::correlation::Correlation;
use crate::ir::{Fork, Loop};
use crate::ir::{FunctionId, Interpreter, Program, Value};
use crate::testing::laws::{Tally, seeds};
use crate::testing::meaning::Meaning;
use crate::testing::{RandomWorld, load, quick_interpreter, random_args, random_spec};

const RUNS: usize = 8;
const ROUNDS: usize = 6;

#[test]
fn summaries_hold_of_every_run_and_round() {
    let mut tally = Tally::default();
    for seed in seeds(30) {
        check_runs(&random_spec(seed).text, seed, &mut tally);
    }
    tally.require(100);
}

#[test]
fn summaries_hold_of_the_twins() {
    let mut tally = Tally::default();
    for seed in seeds(2) {
        for (_, text) in crate::testing::TWINS.iter().filter(|(name, _)| name.ends_with(".cet")) {
            check_runs(text, seed, &mut tally);
        }
    }
    tally.require(10);
}

fn check_runs(text: &str, seed: u64, tally: &mut Tally) {
    let (program, rng) = (&load(text).0, &mut Rng::with_seed(seed));
    let analyses = Analyses::new(program);
    let (correlations, algebra) = (&analyses.correlations, analyses.correlations.algebra());
    for function in program.function_ids().flat_map(|function| [function; RUNS]) {
        let world = RandomWorld::new(program, rng.u64(..));
        let (interpreter, args) =
            (quick_interpreter(program, &world), random_args(rng, program, function));
        let tuple = Value::record(args.clone());
        let meaning = Meaning::new(program, &world, program[function].inputs, tuple.clone());
        let mut check = |what: &'static str, correlation: Correlation, right: &Value| {
            tally.premise(what, correlation != Correlation::TOP);
            tally.premise("an index is kept", !algebra.indices(correlation).is_empty());
            let (name, holds) =
                (&program[function].name, meaning.relates(algebra, correlation, [&tuple, right]));
            assert!(holds, "{text}\nseed {seed}: {what} of `{name}` omits {args:?}\nto {right:?}");
        };
        let Ok(result) = interpreter.call(function, &args) else { continue };
        check("the summary", correlations.summary(function), &result);

        if let Some(shape) = analyses.as_loop(function) {
            let next = |args: &Vec<Value>| next_round(program, &interpreter, function, shape, args);
            for round in std::iter::successors(next(&args), next).take(ROUNDS) {
                check("the rounds", correlations.rounds(function, shape), &Value::record(round));
            }
        }
    }
}

fn next_round(
    program: &Program,
    interpreter: &Interpreter,
    function: FunctionId,
    shape: &Loop,
    args: &[Value],
) -> Option<Vec<Value>> {
    // Evaluating a term skips the effects, so first make sure that they let this round through.
    interpreter.call(function, args).ok()?;
    let (terms, mut term) = (&program[function].body.as_ref()?.terms, shape.root);
    let value = |term| interpreter.evaluate(function, term, args, &[]).ok();
    loop {
        match shape.fork(terms, term) {
            Fork::Exit => return None,
            Fork::Again(next) => return next.iter().map(|&arg| value(arg)).collect(),
            Fork::Test { condition, arms } => term = arms[value(condition)?.case().0]?,
        }
    }
}
