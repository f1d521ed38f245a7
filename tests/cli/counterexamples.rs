//! Counterexamples are small, say what fails and where, and replay.

use serde_json::{Value, json};

use crate::support::{BINARY, Outcome, Project};

const GOALS: &str = "(state State) (invariants inv_*) (operations op)";

fn project(file: &str, spec: &str, goals: &str) -> Project {
    Project::with(&[(file, spec), ("g.sexp", &format!("(goals g (spec \"{file}\") {goals})"))])
}

/// The counterexample to the first refuted obligation.
#[track_caller]
pub fn first_counterexample(project: &Project) -> Value {
    let report = project.run("check --json -").exits(1).json();
    let refuted =
        report["obligations"].as_array().unwrap().iter().find(|it| it["status"] == "refuted");
    refuted.unwrap_or_else(|| panic!("nothing is refuted: {report:#}"))["counterexample"].clone()
}

/// The same, once its command has broken `property` from a state that breaks nothing.
#[track_caller]
pub fn replayed(project: &Project, property: &str) -> Value {
    let found = first_counterexample(project);
    let words = found["command"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
    Outcome::of(project.command(BINARY).args(words.skip(1)))
        .exits(1)
        .says("broken: ")
        .says(property)
        .never_says("false before");
    assert_eq!(found["replayed"], true);
    found
}

#[test]
fn only_the_failing_conjunct_and_its_paths_are_shown() {
    let spec = "const N: int;
        struct Job { owner: int, name: string }
        struct State { jobs: Map<int, Job>, log: List<int>, clock: int }
        fn inv_jobs(s: State) -> bool {
            forall i in 0..N :: s.jobs[i].name != \"\"
                && s.jobs[i].owner <= i
        }
        fn op(mut s: State, j: int) -> State {
            s.jobs[j].owner += 1; s.clock += 1; s.log = Cons(j, s.log); s
        }";
    let project = project("s.cet", spec, GOALS);
    let found = replayed(&project, "inv_jobs");
    assert_eq!(found["arguments"], json!({ "j": "0" }));
    assert_eq!(found["constants"], json!({ "N": "1" }));
    assert_eq!(found["conjunct"]["text"], "s.jobs[i].owner <= i");
    assert_eq!(found["conjunct"]["location"]["line"], 6);
    assert_eq!(found["witness"], json!({ "i": "0" }));
    let owner = json!({ "path": "jobs[0].owner", "before": "0", "after": "1" });
    assert_eq!(found["paths"][0], owner);
    assert!(found["state"].as_str().unwrap().ends_with("log: Nil, clock: 0 }"));
    project.run("check").says("jobs[0].owner: 0 -> 1").never_says("clock: 0 -> 1");
}

#[test]
fn a_search_loop_has_a_witness() {
    let spec = "struct State { m: Map<int, int> }
        fn inv_small(s: State) -> bool {
            for at in 0..40 { if s.m[at] > 9 { return false; } }
            true
        }
        fn op(mut s: State) -> State { s.m[23] += 1; s }";
    let found = replayed(&project("s.cet", spec, GOALS), "inv_small");
    assert_eq!(found["conjunct"]["text"], "s.m[at] > 9");
    assert_eq!(found["witness"], json!({ "at": "23" }));
    assert_eq!(found["paths"], json!([{ "path": "m[23]", "before": "9", "after": "10" }]));
}

#[test]
fn choices_and_unknown_calls_are_shown_and_replayed() {
    let spec = "type Key; fn weight(k: Key, n: int) -> int;
        struct State { load: int }
        fn inv_load(s: State) -> bool { s.load >= 0 }
        fn op(mut s: State, k: Key) -> State {
            let go: bool = any;
            let n: int = any;
            assume n > 1;
            if go { s.load += weight(k, n); }
            s
        }";
    let found = replayed(&project("s.cet", spec, GOALS), "inv_load");
    assert_eq!(found["choices"].as_array().unwrap().len(), 2);
    let calls = found["calls"].as_object().unwrap();
    assert!(calls.len() == 1 && calls.keys().all(|call| call.starts_with("weight(Key_0, ")));
}

#[test]
fn lists_are_shortened_and_strings_made_readable() {
    let spec =
        "fn length(l: List<string>) -> int { match l { Nil => 0, Cons(_, t) => 1 + length(t) } }
        fn short(l: List<string>, name: string) -> bool { name == \"\" || length(l) < 2 }";
    let found = replayed(&project("s.cet", spec, "(lemmas short)"), "short");
    let arguments = json!({ "l": "Cons(\"\", Cons(\"\", Nil))", "name": "\"a\"" });
    assert_eq!(found["arguments"], arguments);
}

#[test]
fn what_an_undecided_hypothesis_reads_is_not_shrunk() {
    let spec = "struct State { n: int, spare: int }
        fn inv_above(s: State) -> bool { forall i: int :: i + 1 < 50 ==> i < s.n }
        fn inv_spare(s: State) -> bool { s.spare < 1000 }
        fn op(mut s: State) -> State { s.spare += 1; s }";
    let found = first_counterexample(&project("s.cet", spec, GOALS));
    let state = found["state"].as_str().unwrap();
    let n: i64 = state.split([' ', ',']).nth(3).unwrap().parse().unwrap();
    assert!(n >= 49, "{state}");
    assert_eq!(found["unconfirmed"], json!(["`inv_above`"]));
    assert_eq!(found["replayed"], false);
}

#[test]
fn a_map_that_no_table_holds_is_said_to_be_sampled() {
    let spec = "struct State { m: Map<int, int>, n: int }
        fn inv_same(s: State) -> bool { forall i: int :: s.m[i] == i }
        fn inv_n(s: State) -> bool { s.n < 3 }
        fn op(mut s: State) -> State { s.n += 1; s }";
    let found = first_counterexample(&project("s.cet", spec, GOALS));
    assert_eq!((&found["sampled"], &found["replayed"]), (&json!(true), &json!(false)));
}

#[test]
fn an_smtlib_counterexample_is_in_smtlib() {
    let spec = "(declare-sort Id 0)
        (declare-datatype State ((state (cells (Array (_ BitVec 8) Int)) (owner Id))))
        (declare-fun cost (Id Int) Int)
        (define-fun inv_first ((s State)) Bool (>= (select (cells s) #x07) 0))
        (define-fun op ((s State) (at (_ BitVec 8))) State
          (state (store (cells s) at (cost (owner s) (- 2))) (owner s)))";
    let found = replayed(&project("s.smt2", spec, GOALS), "inv_first");
    assert_eq!(found["arguments"], json!({ "at": "(_ bv7 8)" }));
    assert_eq!(found["calls"], json!({ "(cost (as @Id_0 Id) (- 2))": "(- 1)" }));
}
