//! `ceteris summary`.

use crate::support::Project;

const SPEC: &str = "struct State { clock: int, owner: int }
fn same<T>(it: T) -> T { it }
fn hand_over(mut s: State, to: int) -> State { s.owner = same(to); s }";

const SCRIPT: &str = "(declare-datatype State ((state (clock Int) (owner Int))))
(define-fun hand_over ((s State) (to Int)) State (state (clock s) to))";

fn project() -> Project {
    Project::with(&[("a.cet", SPEC), ("a.smt2", SCRIPT), ("a.sexp", "(goals a (spec \"a.cet\"))")])
}

#[test]
fn it_takes_either_language_or_a_goal_file() {
    for file in ["a.cet", "a.smt2", "a.sexp"] {
        let outcome = project().run(&format!("summary {file} hand_over"));
        outcome.exits(0).says("`s.owner`, which equals `to`").says("`s.clock`");
    }
    project().run("summary a.cet hand_over --notation paper").exits(0).says("{owner → Eq}ᴿ");
}

#[test]
fn a_wrong_name_gets_a_suggestion() {
    let project = project();
    project.run("summary a.cet handover").exits(2).says("a.cet").says("did you mean `hand_over`?");
    project.run("summary a.cet same").exits(2).says("`same<int>`");
    project.run("summary a.cet 'same<int>'").exits(0).says("`result` is `it`, unchanged");
    project.run("summary missing.cet f").exits(2).says("missing.cet");
}
