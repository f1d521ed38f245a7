//! `--set`: a run on one instance of a spec, and the sizes that `simulate` picks without it.

use serde_json::json;

use crate::support::{BINARY, Outcome, Project};

/// `op_next` leaves the range only if there are more than 40 slots.
const SPEC: &str = "const SLOTS: int;
    const SPARE: int;
    const STEP: int = 1;
    const WRAP: int = 40 * STEP;
    const LAST: int = SLOTS - 1;
    axiom SPARE >= 0 && SLOTS > 0;
    axiom SLOTS <= SPARE;
    axiom SPARE < 1000;
    struct State { at: int, seen: Map<int, bool> }
    fn boot() -> State { State { at: 0, seen: [i: int => false] } }
    fn op_next(mut s: State) -> State { s.at = if s.at == LAST { 0 } else { s.at + 1 }; s }
    fn inv_below(s: State) -> bool { 0 <= s.at && s.at <= LAST && s.at < WRAP }
    fn inv_unseen(s: State) -> bool { forall i in 0..SLOTS :: !s.seen[i] }";

fn project_of(file: &str, spec: &str) -> Project {
    let clauses = "(state State) (invariants inv_*) (operations op_*) (init boot)";
    Project::with(&[(file, spec), ("g.sexp", &format!("(goals g (spec \"{file}\") {clauses})"))])
}

fn project() -> Project {
    project_of("s.cet", SPEC)
}

#[track_caller]
fn replays(project: &Project, options: &str) {
    let report = project.run(&format!("check --json - {options}")).exits(1).json();
    let words = report["obligations"][0]["counterexample"]["command"].as_array().unwrap();
    let words = words.iter().skip(1).map(|word| word.as_str().unwrap());
    Outcome::of(project.command(BINARY).args(words))
        .exits(1)
        .says("broken: ")
        .never_says("false before");
}

#[test]
fn a_verdict_is_about_the_values_given() {
    let project = project();
    project.run("check --set SLOTS 40").exits(0);
    project.run("check").exits(1).never_says("instance");
    replays(&project, "--set SLOTS 41");
    project.run("check --set SLOTS 41 --set STEP 2").exits(0);
    replays(&project, "--set SLOTS 5 --set WRAP 3");
    project.run("check --set SLOTS 5 --set STEP -1").exits(1);
}

#[test]
fn every_report_says_that_it_is_about_one_instance() {
    let (project, words) = (project(), "one instance only (SLOTS = 41, SPARE = 64)");
    let formats = ["html", "sarif", "junit", "markdown"];
    let reports = formats.map(|format| format!("--{format} r.{format}")).join(" ");
    let check = "check --set SLOTS 41 --set SPARE 0x40";
    project.run(&format!("{check} --shard 1/2 --json 1.json"));
    project.run(&format!("{check} --shard 2/2 --json 2.json"));
    for command in [check, "merge 1.json 2.json"] {
        project.run(&format!("{command} --json r.json {reports}")).exits(1).says(words);
        for format in formats {
            assert!(project.read(&format!("r.{format}")).contains(words), "{command}: {format}");
        }
        let report: serde_json::Value = serde_json::from_str(&project.read("r.json")).unwrap();
        assert_eq!(report["instance"], json!({ "SLOTS": "41", "SPARE": "64" }));
    }
    assert!(project.run("check --set SLOTS 3 --sarif -").exits(0).stdout.contains("one instance"));
    project.run("check --set SLOTS 42 --set SPARE 64 --shard 2/2 --json 2.json");
    project.run("merge 1.json 2.json").exits(2).says("different inputs");
}

#[test]
fn an_instance_never_reaches_a_lock() {
    let project = project();
    project.run("baseline --set SLOTS 3").exits(2);
    project.run("gate --set SLOTS 3").exits(2);
    project.run("check --set SLOTS 3").exits(0);
    project.run("baseline");
    assert!(project.read("ceteris.lock").contains("refuted"));
}

#[test]
fn a_bad_name_or_value_is_refused() {
    let project = project();
    for (options, complaint) in [
        ("--set SLOT 3", "did you mean `SLOTS`?"),
        ("--set boot 3", "there is no constant `boot`"),
        ("--set SLOTS 3 --set SLOTS 4", "`SLOTS` is given twice"),
        ("--set SLOTS true", "expected a value of `int`"),
        ("--set LAST 3", "`LAST` is defined from `SLOTS`"),
        ("--set SLOTS 0", "this axiom is false with SLOTS = 0"),
        ("--set SLOTS 3 --set SPARE 2", "s.cet:7"),
    ] {
        for command in ["check", "simulate"] {
            project.run(&format!("{command} {options}")).exits(2).says(complaint);
        }
    }
    // No axiom is false by itself.
    for command in ["check", "check --engines frame"] {
        project
            .run(&format!("{command} --set SLOTS 1000"))
            .exits(2)
            .says("s.cet:7")
            .says("s.cet:8");
    }
    project.run("simulate --set SLOTS 1000 --runs 1").exits(2);
}

#[test]
fn a_value_may_be_of_any_type_that_has_names() {
    let spec = "struct Limits { most: Map<u8, Option<int>> }
        type Id; const ROOT: Id;
        const LIMITS: Limits;
        struct State { n: int }
        fn boot() -> State { State { n: 0 } }
        fn op_reset(s: State) -> State { State { n: 5 } }
        fn inv_within(s: State) -> bool { LIMITS.most[1] is Some(most) ==> s.n <= most }";
    let project = project_of("s.cet", spec);
    let set = |most| {
        format!(
            "--set LIMITS 'Limits {{ most: [k: u8 => if k == 1 {{ Some({most}) }} else {{ None }}] }}'"
        )
    };
    project.run(&format!("check {}", set(5))).exits(0);
    replays(&project, &set(4));
    project.run("check --set ROOT Id_0").exits(2).says("abstract type");
}

#[test]
fn smtlib_constants_are_set_alike() {
    let spec = "(declare-const N Int) (define-fun TOP () Int 3) (define-fun END () Int (+ TOP 1))
        (assert (> N 0))
        (declare-datatype State ((state (at Int))))
        (define-fun boot () State (state 0))
        (define-fun op_jump ((s State)) State (state N))
        (define-fun inv_below ((s State)) Bool (< (at s) END))";
    let project = project_of("s.smt2", spec);
    project.run("check --set N 3").exits(0);
    project.run("check --set N 9 --set TOP 9").exits(0);
    replays(&project, "--set N 3 --set TOP 2");
    project.run("check --set N '(- 1)'").exits(2).says("this axiom is false");
}

#[test]
fn a_simulation_picks_small_sizes_unless_it_is_given_them() {
    let project = project();
    project.run("simulate --runs 30 --steps 50").exits(0).says("size  SLOTS: 1 to ");
    let outcome = project.run("simulate --set SLOTS 41 --steps 50").exits(1);
    outcome.says("failed  op_next/inv_below").says("one instance only (SLOTS = 41)");
    project.edit("s.cet", "SLOTS > 0", "SLOTS > 29");
    project.run("simulate --runs 5 --steps 5").exits(0).says("size  SLOTS: 30\n");
}
