//! On arguments that agree, a random function gives results that agree.

use fastrand::Rng;

use super::{agreeing, random_dependency};
use crate::analysis::Index;
use crate::analysis::dependency::{Dependencies, Dependency};
use crate::ir::{Stop, TypeId, Value};
use crate::testing::laws::{Tally, seeds};
use crate::testing::meaning::Meaning;
use crate::testing::{RandomWorld, load, quick_interpreter, random_spec, random_value};

const RUNS: usize = 4;

#[test]
fn results_meet_each_demand_on_arguments_that_agree() {
    let mut tally = Tally::default();
    for seed in seeds(20) {
        check_demands(&random_spec(seed).text, seed, &mut tally);
    }
    tally.require(100);
}

#[test]
fn the_twins_meet_each_demand() {
    let mut tally = Tally::default();
    for seed in seeds(2) {
        for (_, text) in crate::testing::TWINS.iter().filter(|(name, _)| name.ends_with(".cet")) {
            check_demands(text, seed, &mut tally);
        }
    }
    tally.require(20);
}

fn check_demands(text: &str, seed: u64, tally: &mut Tally) {
    let (program, rng) = (&load(text).0, &mut Rng::with_seed(seed));
    let (dependencies, types) = (Dependencies::new(program), &program.types);
    let lattice = dependencies.lattice();
    let literal = |rng: &mut Rng, map: TypeId| {
        let key = random_value(rng, types, types.map_parts(map).0);
        Some(Index::Literal(key.as_literal()?.clone().into()))
    };
    for id in program.function_ids().flat_map(|function| [function; RUNS]) {
        let (function, world) = (&program[id], RandomWorld::new(program, rng.u64(..)));
        let (interpreter, args) =
            (quick_interpreter(program, &world), random_value(rng, types, function.inputs));
        let Ok(result) = interpreter.call(id, args.fields()) else { continue };
        let meaning = Meaning::new(program, &world, function.inputs, args.clone());

        let demand = match function.result {
            TypeId::BOOL if result == Value::bool(true) => ("the true label", lattice.label(true)),
            TypeId::BOOL => ("the false label", lattice.label(false)),
            _ if rng.u8(..4) == 0 => ("everything", Dependency::EVERYTHING),
            ty => ("a part", random_dependency(rng, lattice, ty, &literal, 5)),
        };
        let (kind, demand) = demand;
        if demand == Dependency::NOTHING || !meaning.admits(lattice, demand, &result) {
            continue;
        }
        let needed = dependencies.summary(id, demand);
        let fault = || format!("{text}\nseed {seed}, {kind} of `{}` on {args:?}", function.name);
        assert!(meaning.admits(lattice, needed, &args), "{}\nis ruled out", fault());

        let other = agreeing(rng, &meaning, lattice, needed, function.inputs, &args);
        match interpreter.call(id, other.fields()) {
            Ok(again) => {
                tally.premise(kind, other != args);
                assert!(
                    meaning.agrees(lattice, demand, [&result, &again]),
                    "{}\nand {other:?}",
                    fault()
                );
            }
            Err(stop) => assert!(!matches!(stop, Stop::Fault(_)), "{}\n{stop:?}", fault()),
        }
    }
}
