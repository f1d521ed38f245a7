//! Verdicts that turn on what a type or a clause of the language means.

use crate::support::{Outcome, Project};

const GOALS: &str = "(state State) (invariants inv) (operations op)";

fn check(file: &str, spec: &str, goals: &str) -> Outcome {
    let goals = format!("(goals g (spec \"{file}\") {goals})");
    Project::with(&[(file, spec), ("g.sexp", &goals)]).run("check --json -")
}

fn verdict(spec: &str) -> String {
    check("s.cet", spec, GOALS).statuses()["op/inv"].clone()
}

#[test]
fn the_arguments_of_a_constructor_are_no_state() {
    let spec = |error: &str, value: &str| {
        format!(
            "type State = (int, int); enum Error {{ {error} }}
             fn inv(s: State) -> bool {{ s.0 >= 0 }}
             fn op(s: State, i: int) -> Result<State, Error> {{
                 if i < 0 {{ Err({value}) }} else {{ Ok(s) }}
             }}"
        )
    };
    assert_eq!(verdict(&spec("Range(int, int)", "Range(i, 0)")), "proved");
    assert_eq!(verdict(&spec("Range((int, int))", "Range((i, 0))")), "refuted");
    for (state, result) in [("(int,)", "Option<int> { Some(0) }"), ("()", "Option<int> { None }")] {
        let spec = format!(
            "type State = {state}; fn inv(s: State) -> bool {{ true }} fn op(s: State) -> {result}"
        );
        check("s.cet", &spec, GOALS).exits(2).says("holds no");
    }
}

#[test]
fn a_state_that_saves_a_state_can_be_returned_inside_other_types() {
    for (saved, result, value) in [
        ("Option<State>", "Result<State, int>", "Ok(s)"),
        ("Option<State>", "Option<State>", "Some(s)"),
        ("Option<(State, int)>", "(State, int)", "(s, 0)"),
    ] {
        for (step, expected) in [("1", "proved"), ("-1", "refuted")] {
            let spec = format!(
                "struct State {{ n: int, saved: {saved} }}
                 fn inv(s: State) -> bool {{ s.n >= 0 }}
                 fn op(mut s: State) -> {result} {{ s.n += {step}; {value} }}"
            );
            assert_eq!(verdict(&spec), expected, "{spec}");
        }
    }
    let hidden = "struct State { n: int, saved: List<State> }
        fn inv(s: State) -> bool { s.n >= 0 }
        fn op(s: State) -> List<State> { s.saved }";
    check("s.cet", hidden, GOALS).exits(2).says("recursive type");
}

#[test]
fn instances_of_a_datatype_share_no_constructor() {
    let spec = "(declare-datatypes ((Res 2)) ((par (T E) ((ok (value T)) (err (code E))))))
        (declare-datatype State ((state (n Int) (saved (Res State Bool)))))
        (define-fun inv ((s State)) Bool (>= (n s) 0))
        (define-fun op ((s State)) (Res State Int)
          ((as ok (Res State Int)) (state (- (n s) 1) (saved s))))";
    assert_eq!(check("s.smt2", spec, GOALS).statuses()["op/inv"], "refuted");
}

#[test]
fn modifies_nothing_says_nothing_of_a_number() {
    let spec = "struct State { n: int }
        fn balance(s: State, id: int) -> int modifies nothing;
        fn inv(s: State) -> bool { s.n >= 0 }
        fn op(s: State) -> State { State { n: balance(s, 7) } }";
    assert_eq!(verdict(spec), "refuted");
}

#[test]
fn a_type_that_keys_its_own_map_is_refused() {
    let spec = "enum Set { Empty, Of(Map<Set, bool>) } fn l(s: Set) -> bool { s == s }";
    check("s.cet", spec, "(lemmas l)").exits(2).says("s.cet:1").says("keys contain `Set`");
}

#[test]
fn a_guard_runs_for_each_overlapping_alternative() {
    let spec = "fn tries() -> int {
            let mut n = 0;
            match (0, 0) { (0, _) | (_, 0) if { n += 1; false } => 0, _ => n }
        }
        fn once() -> bool { tries() == 1 }
        fn twice() -> bool { tries() == 2 }";
    let statuses = check("s.cet", spec, "(lemmas once twice)").statuses();
    assert_eq!([&statuses["lemma/once"], &statuses["lemma/twice"]], ["refuted", "proved"]);
}
