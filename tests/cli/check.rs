//! `ceteris check`: its exit status and its output.

use crate::support::Project;

const SPEC: &str = "
struct State { n: int }
fn positive(s: State) -> bool { s.n > 0 }
fn step(mut s: State) -> State { s.n += 1; s }";
const GOALS: &str =
    r#"(goals g (spec "s.cet") (state State) (invariants positive) (operations step))"#;

#[test]
fn the_exit_status_tells_proved_from_refuted_from_bad_input() {
    let project = Project::with(&[("s.cet", SPEC), ("g.sexp", GOALS)]);
    project.run("check").exits(0).says("1 proved").never_says("warning");
    project.edit("s.cet", "+=", "-=");
    assert_eq!(project.run("check --json -").exits(1).statuses()["step/positive"], "refuted");
    project.edit("s.cet", "s.n > 0", "s.m > 0");
    project.run("check").exits(2).says("s.cet:3");
}

#[test]
fn a_file_that_states_nothing_does_not_pass() {
    Project::with(&[("empty.pyv", "sort node")]).run("check").exits(2).says("nothing to check");
}

#[test]
fn a_cell_that_is_written_twice_holds_the_later_value() {
    let spec =
        "fn overwrite(mut m: Map<int, Option<int>>, i: int, j: int) -> Map<int, Option<int>> {
            m[i] = None; m[j] = Some(1); m[i] = Some(2); m
        }
        fn later(m: Map<int, Option<int>>, i: int, j: int) -> bool {
            overwrite(m, i, j)[i] == Some(2)
        }
        fn original(m: Map<int, Option<int>>, i: int, j: int, k: int) -> bool {
            k != j && m[k] is Some(w) ==> overwrite(m, i, j)[k] == Some(w)
        }";
    let goals = r#"(goals cells (spec "cells.cet") (lemmas later original))"#;
    let project = Project::with(&[("cells.cet", spec), ("cells.sexp", goals)]);
    let statuses = project.run("check --json -").exits(1).statuses();
    assert_eq!(statuses.values().collect::<Vec<_>>(), ["proved", "refuted"]);
}

#[test]
fn words_still_wrap_when_the_solver_gets_them_as_integers() {
    let spec = "fn guarded(a: u64, b: u64) -> bool { a < b ==> a < a + 1 && b - a > 0 }
        fn unguarded_add(a: u64, b: u64) -> bool { a <= b ==> a < a + 1 }
        fn unguarded_sub(a: u64, b: u64) -> bool { a != b ==> b - a <= b }";
    let goals = r#"(goals words (spec "words.cet") (lemmas guarded unguarded_*))"#;
    let project = Project::with(&[("words.cet", spec), ("words.sexp", goals)]);
    let statuses = project.run("check --engines smt --json -").exits(1).statuses();
    assert_eq!(statuses.values().collect::<Vec<_>>(), ["proved", "refuted", "refuted"]);
}
