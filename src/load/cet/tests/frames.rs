//! `modifies` and `ensures`.

use fastrand::Rng;

use super::{assert_refused, function, program};
use crate::ir::{Interpreter, Program, Value};
use crate::testing::{RandomWorld, mutate, random_value};

/// Keys are `bool`, so that the interpreter settles every quantifier and indices often coincide.
const ITEMS: &str = "
    struct Cell { key: int, hits: int }
    struct State { cells: Map<bool, Cell>, slots: Map<bool, Option<Cell>>, clock: int }";

fn framed(result: &str, rest: &str) -> String {
    format!("{ITEMS} fn f(mut s: State, i: bool, j: bool) -> {result} {rest}")
}

fn random_arguments(rng: &mut Rng, program: &Program) -> Vec<Value> {
    let params = &program[program.frames[0].function].params;
    params.iter().map(|param| random_value(rng, &program.types, param.ty)).collect()
}

fn check_passes(result: &str, rest: &str) -> bool {
    let program = program(&framed(result, rest));
    (0..60).all(|seed| {
        let args = random_arguments(&mut Rng::with_seed(seed), &program);
        let world = RandomWorld::new(&program, seed);
        Interpreter::new(&program, &world).call(program.frames[0].check, &args).unwrap()
            == Value::bool(true)
    })
}

#[test]
fn a_check_passes_exactly_if_the_body_keeps_to_the_statement() {
    let hit_slot = "{ if s.slots[i] is Some(mut c) { c.hits += 1; s.slots[i] = Some(c); } s }";
    for (body, kept, broken) in [
        ("{ s.clock = 0; s }", "modifies s.clock", "modifies nothing"),
        ("{ s.cells[i].hits = 9; s }", "modifies s.cells[i].hits", "modifies s.cells[j].hits"),
        ("{ s.cells[i].hits = 9; s }", "modifies s.cells[*].hits", "modifies s.cells[*].key"),
        ("{ s.cells[i].key = 9; s }", "modifies s.cells[j], s.cells[!j]", "modifies s.slots[*]"),
        (hit_slot, "modifies s.slots[i]?.hits", "modifies s.slots[*]?.key"),
        ("{ s.slots[i] = None; s }", "modifies s.slots[i]", "modifies s.slots[i]?"),
        ("{ s.clock += 1; s }", "ensures result.clock == s.clock + 1", "ensures result == s"),
    ] {
        assert!(check_passes("State", &format!("{kept} {body}")), "{kept}");
        assert!(!check_passes("State", &format!("{broken} {body}")), "{broken}");
    }
    let (result, body) =
        ("Result<(State, int), State>", "{ if i { s.clock = 9; Err(s) } else { Ok((s, 1)) } }");
    assert!(check_passes(result, &format!("modifies s.clock ensures result?.1 == 1 {body}")));
    assert!(!check_passes(result, &format!("modifies nothing {body}")));
}

const STATEMENTS: [(&str, &str); 8] = [
    ("State", "modifies nothing"),
    ("State", "modifies s.cells[i].key, s.cells[j].hits, s.clock"),
    ("State", "modifies s.cells[*].hits, s.cells[i]"),
    ("State", "modifies s.slots[i]?.hits, s.slots[j], s.slots[*]?.key"),
    ("State", "modifies s.cells[i] ensures result.cells[i].key == s.clock"),
    ("State", "ensures result.cells[true].key == 1, result.cells[false].key == 2"),
    ("(State, Option<State>)", "modifies s.clock ensures result.1?.clock == 0"),
    ("Result<(State, int), State>", "modifies s.slots[i] ensures result?.1 == s.clock"),
];

#[test]
fn a_result_satisfies_the_statement_exactly_if_it_has_the_shape() {
    for (result, clauses) in STATEMENTS {
        let program = program(&framed(result, &format!("{clauses};")));
        let frame = &program.frames[0];
        assert!(frame.assumed);
        assert_eq!(frame.text, clauses);
        let mut outcomes = [0, 0];
        for seed in 0..150 {
            let (rng, world) = (&mut Rng::with_seed(seed), RandomWorld::new(&program, seed));
            let interpreter = Interpreter::new(&program, &world);
            let mut args = random_arguments(rng, &program);
            assert_eq!(interpreter.call(frame.check, &args), Ok(Value::bool(true)), "{clauses}");
            let ty = program[frame.function].result;
            let near = interpreter.call(frame.function, &args).unwrap();
            let near = mutate(rng, &program.types, ty, &near);
            args.push(near.clone());
            let holds = interpreter.call(frame.holds, &args) == Ok(Value::bool(true));
            let shape = interpreter.call(frame.shape, &args).unwrap();
            assert_eq!(interpreter.equal(&shape, &near), Ok(holds), "{clauses}");
            outcomes[usize::from(holds)] += 1;
        }
        assert!(!outcomes.contains(&0), "{clauses}");
    }
}

#[test]
fn the_text_has_one_layout() {
    let clauses =
        "modifies s . cells [ * ] , // all\n s.clock,\n ensures result.clock==-s.clock*(2-1) { s }";
    let program = program(&framed("State", clauses));
    assert!(!program.frames[0].assumed);
    assert_eq!(
        program.frames[0].text,
        "modifies s.cells[*], s.clock ensures result.clock == -s.clock * (2 - 1)"
    );
}

#[test]
fn faulty_statements_are_refused() {
    for (result, rest, expected) in [
        ("State", "modifies t.clock;", "`t` is not a parameter"),
        ("State", "modifies s.clok;", "did you mean `clock`?"),
        ("State", "modifies s.clock?;", "`?` needs"),
        ("int", "modifies s.clock;", "has no `State`"),
        ("bool", "modifies i, j;", "could be a copy of either"),
        ("State", "ensures s.clock == 1;", "expected `result`"),
        ("State", "ensures result.clock > 1;", "expected `==`"),
        ("State", "ensures result.clock == 1 && i;", "takes equations"),
        ("State", "ensures result.cells[*].key == 1;", "only after `modifies`"),
        ("int", "ensures result == any;", "not allowed in a stated frame"),
        ("int", "ensures result == g(); fn g() -> int { any }", "must be deterministic"),
        ("int", "ensures result == f(s, i, j) + 1;", "must terminate"),
        ("State", "ensures result.cells[i].key == 1, result.cells[j].key == 2;", "may overlap"),
        ("State", "modifies nothing ensures result.clock == 1;", "does not let this place change"),
    ] {
        assert_refused(&framed(result, rest), expected);
    }
}

/// Whether a function with no body can return a value that passes `test`, under its stated frame.
fn can_return(items: &str, signature: &str, test: &str) -> bool {
    let text = format!("{items} fn f{signature}; fn seen() -> bool {{ {test} }}");
    let program = program(&text);
    (0..200).any(|seed| {
        let world = RandomWorld::new(&program, seed);
        Interpreter::new(&program, &world).call(function(&program, "seen"), &[])
            == Ok(Value::bool(true))
    })
}

#[test]
fn the_arguments_of_a_constructor_are_no_copy_of_a_tuple() {
    let items = "enum Error { Range(int, int) }";
    for clause in ["modifies nothing", "modifies p.1"] {
        let signature = format!("(p: (int, int)) -> Result<(int, int), Error> {clause}");
        assert!(can_return(items, &signature, "f((1, 2)) is Err(Range(x, _)) && x != 1"));
        assert!(!can_return(items, &signature, "f((1, 2)) is Ok((x, _)) && x != 1"));
    }
}

#[test]
fn modifies_nothing_speaks_of_structs_tuples_maps_and_abstract_values_only() {
    let items = "struct Cell { key: int } enum Code { Low, High } type Key; const KEY: Key;";
    for (ty, value, is_kept) in [
        ("int", "7", false),
        ("bool", "true", false),
        ("u8", "7", false),
        ("string", "\"a\"", false),
        ("Code", "Low", false),
        ("Option<int>", "None", false),
        ("List<int>", "Nil", false),
        ("Cell", "(Cell { key: 7 })", true),
        ("(int, bool)", "(7, true)", true),
        ("Map<bool, int>", "[b: bool => 7]", true),
        ("Key", "KEY", true),
    ] {
        for (result, part) in [(ty.to_owned(), ""), (format!("({ty}, u16)"), ".0")] {
            let signature = format!("(x: {ty}) -> {result} modifies nothing");
            let differs = format!("f({value}){part} != {value}");
            assert_eq!(can_return(items, &signature, &differs), !is_kept, "{signature}");
        }
    }
    let next = "(x: int, y: int) -> int modifies nothing ensures result == x + 1";
    assert!(can_return("", next, "f(1, 5) == 2"));
}
