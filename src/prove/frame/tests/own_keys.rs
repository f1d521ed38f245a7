//! Summaries that are conditional on records holding their own key.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{misjudged, verdicts};
use crate::analysis::Analyses;
use crate::ir::{Interpreter, Operation, System, Type, Value};
use crate::obligation::{Obligation, Subject};
use crate::prove::frame::Matcher;
use crate::prove::{Engine, Request, Verdict, check};
use crate::testing::laws::{Tally, seeds};
use crate::testing::meaning::Meaning;
use crate::testing::{RandomWorld, function_named, grammar, named, pick, quick_interpreter};
use crate::testing::{random_args, random_value, states_in, twins};

const RUNS: usize = 12;
const OWN: usize = 0;
const SERIALS: usize = 1;

fn spec(seed: u64) -> String {
    grammar::generate(include_str!("own_keys.grammar"), &mut Rng::with_seed(seed))
}

/// Arguments that meet the invariants and `requires`, with keys near the ends of the range.
fn arguments(
    rng: &mut Rng,
    system: &System,
    interpreter: &Interpreter,
    operation: Operation,
) -> Option<Vec<Value>> {
    let (program, repair) = (&system.program, function_named(&system.program, "repair"));
    let state = random_value(rng, &program.types, system.state?);
    let mut key = || {
        let number = pick(rng, &[-1, 0, 0, 1, 1, 2, 2, 3, 4, 5]);
        match program.types[program[repair].params[1].ty] {
            Type::Bits(width) => Value::bits(width, number),
            _ => Value::int(number),
        }
    };
    let mut args = vec![interpreter.call(repair, &[state, key(), key()]).ok()?];
    args.resize_with(program[operation.function].params.len(), key);
    let holds = |test, args| interpreter.call(test, args) == Ok(Value::bool(true));
    let is_allowed = system.invariants.iter().all(|&it| holds(it, &args[..1]))
        && operation.requires.is_none_or(|it| holds(it, &args));
    is_allowed.then_some(args)
}

#[test]
fn conditional_summaries_hold_of_every_run_and_tell_the_twins_apart() {
    let (mut tally, mut wrong, mut broken) = (Tally::default(), BTreeSet::new(), BTreeSet::new());
    for seed in seeds(12) {
        let (text, rng) = (spec(seed), &mut Rng::with_seed(seed));
        let system = &named::system(&text);
        let (program, analyses) = (&system.program, Analyses::new(&system.program));
        let matcher = Matcher::new(system, &analyses);
        for &operation in &system.operations {
            let (subject, function) = (Subject::Operation(operation), &program[operation.function]);
            let obligation = Obligation { subject, invariant: Some(SERIALS) };
            let (name, proof) = (&function.name, matcher.proves(subject, &[obligation]).remove(0));
            if name.starts_with("op_keep") {
                assert_eq!(proof, Some(vec![OWN]), "{text}\nseed {seed}: {name}");
            } else if name.starts_with("op_break") {
                assert_eq!(proof, None, "{text}\nseed {seed}: {name}");
                wrong.insert(name.clone());
            } else {
                tally.premise("a random operation needs the premise", proof == Some(vec![OWN]));
                tally.premise("a random operation is left open", proof.is_none());
            }
            let summary = matcher.summary(subject, &[OWN]);
            for _ in 0..if name.starts_with("op_keep") { RUNS / 4 } else { RUNS } {
                let world = RandomWorld::new(program, rng.u64(..));
                let interpreter = quick_interpreter(program, &world);
                let Some(args) = arguments(rng, system, &interpreter, operation) else { continue };
                let Ok(result) = interpreter.call(operation.function, &args) else { continue };
                let tuple = Value::record(args);
                let meaning = Meaning::new(program, &world, function.inputs, tuple.clone());
                let holds =
                    meaning.relates(analyses.correlations.algebra(), summary, [&tuple, &result]);
                assert!(holds, "{text}\nseed {seed}: {name} takes {tuple:?}\nto {result:?}");
                let state = function.params[0].ty;
                for after in states_in(&program.types, &result, function.result, state) {
                    let kept = interpreter.call(system.invariants[SERIALS], &[after]);
                    if tally.premise("a run breaks it", kept == Ok(Value::bool(false))) {
                        assert_eq!(proof, None, "{text}\nseed {seed}: {name} on {tuple:?}");
                        broken.insert(name.clone());
                    }
                }
            }
        }
    }
    tally.require(8);
    assert_eq!(Vec::from_iter(wrong.difference(&broken)), Vec::<&String>::new());
}

#[test]
fn nested_tables_words_and_arrays_have_twins_too() {
    let system = &twins::system("own_keys.cet", include_str!("own_keys.cet"));
    assert_eq!(misjudged(system, &verdicts(system)), Vec::<String>::new());

    let (program, rng) = (&system.program, &mut Rng::with_seed(0));
    let world = RandomWorld::new(program, 0);
    let call = |function, args: &[Value]| quick_interpreter(program, &world).call(function, args);
    let is_sound = |state: Value| {
        let args = [state];
        system.invariants.iter().all(|&it| call(it, &args).unwrap() == Value::bool(true))
    };
    let start = call(function_named(program, "start"), &[]).unwrap();
    assert!(is_sound(start.clone()));
    for Operation { function, .. } in system.operations.iter().copied() {
        let breaks = (0..60).any(|_| {
            let mut args = random_args(rng, program, function);
            args[0] = start.clone();
            !is_sound(call(function, &args).unwrap())
        });
        let name = &program[function].name;
        assert_eq!(breaks, name.starts_with("break_"), "{name}");
    }
}

/// What the frame engine's proof of each obligation uses, or `open`.
fn uses(text: &str, names: &[&str]) -> Vec<String> {
    let (system, no_solver) = (named::system(text), || unreachable!("no solver is needed"));
    let findings = check(&system, &Request::new(&[Engine::Frame], &no_solver)).unwrap().findings;
    let of = |name: &&str| match &findings.iter().find(|it| it.name() == *name).unwrap().verdict {
        Verdict::Proved { uses, .. } => uses.join(" "),
        other => other.status().to_owned(),
    };
    names.iter().map(of).collect()
}

#[test]
fn a_proof_lists_just_the_invariants_that_it_needs() {
    let text = "
        struct Item { id: int, size: int, hits: int }
        struct State { a: Map<int, Item>, b: Map<int, Item>, current: int, clock: int }
        const N: int;
        axiom N > 0;
        fn inv_a(s: State) -> bool { forall i in 0..N :: s.a[i].id == i }
        fn inv_b(s: State) -> bool { forall i in 0..N :: s.b[i].id == i }
        fn inv_current(s: State) -> bool { 0 <= s.current && s.current < N }
        fn inv_sizes(s: State) -> bool { forall i in 0..N :: s.a[i].size <= s.b[i].size }
        fn inv_a_sizes(s: State) -> bool { forall i in 0..N :: s.a[i].size > i }
        fn inv_clock(s: State) -> bool { s.clock >= 0 }
        fn hit(mut table: Map<int, Item>, i: int) -> Map<int, Item> {
            table[table[i].id] = Item { hits: 1, ..table[i] };
            table
        }
        fn op_both(mut s: State, i: int) -> State {
            if 0 <= i && i < N { s.a = hit(s.a, i); s.b = hit(s.b, i); }
            s
        }
        fn op_current(mut s: State) -> State { s.a = hit(s.a, s.current); s }
        fn op_first(mut s: State) -> State { s.a = hit(s.a, 0); s }
        fn op_second(mut s: State) -> State { s.a = hit(s.a, 1); s }";
    let expected = [
        ("op_both/inv_clock", "inv_clock"),
        ("op_both/inv_a", "inv_a"),
        ("op_both/inv_a_sizes", "inv_a inv_a_sizes"),
        ("op_both/inv_sizes", "inv_a inv_b inv_sizes"),
        ("op_current/inv_sizes", "inv_a inv_current inv_sizes"),
        ("op_first/inv_sizes", "inv_a inv_sizes"),
        ("op_second/inv_sizes", "open"),
    ];
    assert_eq!(uses(text, &expected.map(|it| it.0)), expected.map(|it| it.1));
}

#[test]
fn recursion_that_permutes_its_arguments_is_asked_only_so_many_questions() {
    let names: Vec<_> = (0..24).map(|at| format!("a{at}")).collect();
    let (mut rotated, mut swapped) = (names.clone(), names.clone());
    rotated.rotate_left(1);
    swapped.swap(0, 1);
    let [params, rotated, swapped] =
        [names.join(": int, "), rotated.join(", "), swapped.join(", ")];
    let args = "1, ".repeat(12) + &"x, ".repeat(12);
    let text = format!(
        "struct Item {{ id: int, hits: int }}
        struct State {{ a: Map<int, Item>, clock: int }}
        fn inv_a(s: State) -> bool {{ forall i in 0..100 :: s.a[i].id == i }}
        fn inv_clock(s: State) -> bool {{ s.clock >= 0 }}
        fn go(mut s: State, n: int, {params}: int) -> State {{
            if n <= 0 {{ s.a[s.a[a0].id] = Item {{ hits: 1, ..s.a[a0] }}; s }}
            else if n % 2 == 0 {{ go(s, n - 1, {rotated}) }} else {{ go(s, n - 1, {swapped}) }}
        }}
        fn op_it(s: State, n: int, x: int) -> State {{ go(s, n, {args}) }}"
    );
    assert_eq!(uses(&text, &["op_it/inv_a", "op_it/inv_clock"]), ["open", "inv_clock"]);
}
