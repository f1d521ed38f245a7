//! The generators give what the property tests rely on.

use fastrand::Rng;
use rayon::prelude::*;

use super::*;
use crate::ir::Stop;

fn specs(count: u64) -> impl ParallelIterator<Item = (u64, RandomSpec)> {
    (0..count).into_par_iter().map(|seed| (seed, random_spec(seed)))
}

/// The share of the outcomes that are `true`, in percent.
fn percent(outcomes: &[bool]) -> usize {
    100 * outcomes.iter().filter(|&&outcome| outcome).count() / outcomes.len()
}

#[test]
fn a_seed_fixes_the_specification() {
    assert_eq!(random_spec(7).text, random_spec(7).text);
    assert_ne!(random_spec(7).text, random_spec(8).text);
}

#[test]
fn specifications_load_and_most_runs_finish() {
    let finishes = |(seed, spec): (u64, RandomSpec)| {
        let system = spec.system();
        let (program, mut rng) = (&system.program, Rng::with_seed(seed));
        let world = RandomWorld::new(program, seed);
        let interpreter = quick_interpreter(program, &world);
        for &invariant in &system.invariants {
            assert_eq!(program.require_pure(invariant, "invariant"), Ok(()), "{}", spec.text);
        }
        let mut finishes = Vec::new();
        for function in system.operations.iter().map(|operation| operation.function) {
            let outcome = interpreter.call(function, &random_args(&mut rng, program, function));
            finishes.push(outcome.is_ok());
            let result = match outcome {
                Ok(result) => result,
                Err(Stop::Discarded | Stop::OutOfFuel) => continue,
                Err(stop) => panic!("{}\n{}: {stop:?}", spec.text, program[function].name),
            };
            let state = system.state.unwrap();
            for after in states_in(&program.types, &result, program[function].result, state) {
                for &invariant in &system.invariants {
                    let holds = interpreter.call(invariant, std::slice::from_ref(&after));
                    assert!(holds.is_ok(), "{}\n{}: {holds:?}", spec.text, program[invariant].name);
                }
            }
        }
        finishes
    };
    let finished = percent(&specs(200).flat_map_iter(finishes).collect::<Vec<_>>());
    assert!(finished >= 85, "{finished}% finish");
}

#[test]
fn kept_and_broken_goals_are_both_common() {
    let search = |(seed, spec): (u64, RandomSpec)| -> (Vec<bool>, Vec<bool>) {
        let system = &spec.system();
        let pairs = system.operations.iter().flat_map(|&operation| {
            let broken = move |&inv| search_counterexample(system, operation, inv, seed, 20);
            system.invariants.iter().map(broken).map(|run| run.is_some())
        });
        let refuted = |&lemma| search_lemma_counterexample(system, lemma, seed, 20).is_some();
        (pairs.collect(), system.lemmas.iter().map(refuted).collect())
    };
    let (pairs, lemmas): (Vec<_>, Vec<_>) = specs(30).map(search).unzip();
    for broken in [percent(&pairs.concat()), percent(&lemmas.concat())] {
        assert!((10..=70).contains(&broken), "{broken}% are broken");
    }
}

#[test]
fn a_counterexample_replays_and_respects_the_other_invariants() {
    let text = "struct State { a: int, b: int }
        fn a_positive(s: State) -> bool { s.a > 0 }
        fn b_positive(s: State) -> bool { s.b > 0 }
        fn copy(mut s: State) -> State { s.a = s.b; s }
        fn spoil(s: State) -> Option<(State, State)> { Some((s, State { a: any, ..s })) }";
    let names = |names: [&str; 2]| names.map(String::from).to_vec();
    let (operations, invariants) = (names(["copy", "spoil"]), names(["a_positive", "b_positive"]));
    let system = RandomSpec { text: text.into(), operations, invariants, lemmas: vec![] }.system();
    let search = |at: usize| {
        search_counterexample(&system, system.operations[at], system.invariants[0], 0, 100)
    };
    assert!(search(0).is_none());

    let run = search(1).unwrap();
    let world = RandomWorld::new(&system.program, run.world);
    let spoil = system.operations[1].function;
    let result = quick_interpreter(&system.program, &world).call(spoil, &run.args).unwrap();
    assert!(result.case().1.field(0).field(1).field(0).number().unwrap() <= 0.into());
}

#[test]
fn a_mutant_usually_differs_and_a_second_draw_is_often_equal() {
    let (mut differs, mut repeats) = (Vec::new(), Vec::new());
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (types, ids) = random_types(&mut rng);
        assert_eq!(types.uninhabited(), []);
        assert!(ids.iter().any(|&ty| types.is_recursive(ty)));
        for ty in ids {
            let value = random_value(&mut rng, &types, ty);
            differs.push(mutate(&mut rng, &types, ty, &value) != value);
            repeats.push(random_value(&mut rng, &types, ty) == value);
        }
    }
    assert!(percent(&differs) >= 50 && percent(&repeats) >= 15);
}
