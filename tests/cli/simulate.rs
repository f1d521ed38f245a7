//! `ceteris simulate`: what it finds, what it respects, and the gaps that it owns up to.

use crate::support::Project;

/// The functions are given roles by their names.
fn project(spec: &str, operations: &str) -> Project {
    let goals = format!(
        r#"(goals g (spec "s.cet") (state State) (invariants inv_*) (init boot)
             (operations {operations}))"#
    );
    let counter = "struct State { n: int }\nfn inv_small(s: State) -> bool { s.n < 3 }\n";
    Project::with(&[("s.cet", &format!("{counter}{spec}")), ("g.sexp", &goals)])
}

const BOOT: &str = "fn boot() -> State { State { n: 0 } }\n";
const BRIEFLY: &str = "simulate --runs 10 --steps 30";

#[test]
fn a_failing_run_is_shrunk_to_the_calls_and_arguments_that_matter() {
    let spec = "
        fn op_up(s: State, noise: int) -> State { State { n: s.n + 1 } }
        fn op_down(s: State) -> State { State { n: s.n - 1 } }";
    let trace = "    1. boot()
    2. op_up(noise: 0)
    3. op_up(noise: 0)
    4. op_up(noise: 0)
  state: State { n: 3 }";
    let project = project(&format!("{BOOT}{spec}"), "op_*");
    let first = project.run("simulate").exits(1).says("failed  op_up/inv_small").says(trace);
    assert_eq!(project.run("simulate").stdout, first.stdout);
    assert_ne!(project.run("simulate --seed 1").exits(1).says(trace).stdout, first.stdout);
}

#[test]
fn an_init_and_every_state_in_a_result_are_checked() {
    let spec = "fn op(s: State) -> (State, State) { (State { n: 1 }, State { n: s.n + 5 }) }";
    let project = project(&format!("{BOOT}{spec}"), "op");
    project.run(BRIEFLY).exits(1).says("op/inv_small").says("after 2 calls");
    project.edit("s.cet", "n: 0", "n: 7");
    project.run(BRIEFLY).exits(1).says("boot/inv_small").says("after 1 call,");
}

#[test]
fn requires_and_assume_rule_calls_out() {
    let spec = "
        fn below(s: State, n: int) -> bool { n < 3 }
        fn set(s: State, n: int) -> State { State { n } }
        fn drift(s: State) -> State { let n = any; assume n < 3; State { n } }";
    let project = project(&format!("{BOOT}{spec}"), "(set (requires below)) drift");
    project.run(BRIEFLY).exits(0).says("discarded").never_says("warning");
    project.edit("s.cet", "assume n < 3", "assume n < 4");
    project.run(BRIEFLY).exits(1).says("drift/inv_small").says("values of `any`");
}

#[test]
fn arguments_get_past_a_chain_of_exact_checks() {
    let spec = r#"
        fn open(s: State, a: int, b: u32, c: string) -> Option<State> {
            if a != 31337 { return None; }
            if b != 0xCAFE { return None; }
            if c != "sesame" { return None; }
            Some(State { n: 3 })
        }"#;
    let project = project(&format!("{BOOT}{spec}"), "open");
    project.run("simulate").exits(1).says(r#"open(a: 31337, b: 51966, c: "sesame")"#);
}

#[test]
fn arguments_are_drawn_from_the_state() {
    let spec = "
        fn boot(seed: int) -> State { State { n: -1000 - 77 * seed * seed } }
        fn guess(s: State, n: int) -> State { State { n: if n == s.n && n < -1001 { 3 } else { s.n } } }";
    project(spec, "guess").run(BRIEFLY).exits(1).says("guess(n: -");
}

#[test]
fn constants_and_unknown_functions_obey_the_axioms() {
    let spec = "
        const LOW: int;
        const HIGH: int;
        axiom 100 < LOW && LOW < HIGH && HIGH < 103;
        type Node;
        fn le(a: Node, b: Node) -> bool;
        axiom forall a, b: Node :: le(a, b) || le(b, a);
        axiom forall a, b: Node :: le(a, b) && le(b, a) ==> a == b;
        axiom forall a, b, c: Node :: le(a, b) && le(b, c) ==> le(a, c);
        fn op(s: State, a: Node) -> State { State { n: if le(a, a) { HIGH - LOW } else { 3 } } }";
    let project = project(&format!("{BOOT}{spec}"), "op");
    project.run(BRIEFLY).exits(0).says("10 runs").never_says("warning");
    project.edit("s.cet", "HIGH - LOW", "HIGH");
    project.run(BRIEFLY).exits(1).says("with LOW = 101").says("with HIGH = 102");
    project.edit("s.cet", "HIGH < 103", "HIGH < 102");
    project
        .run("simulate --runs 1")
        .exits(2)
        .says("satisfy the axiom at")
        .says("no initial state of g");
}

#[test]
fn a_failure_that_rests_on_an_unchecked_axiom_says_so() {
    let spec = "
        fn weight(x: int) -> int;
        axiom forall x: int :: weight(x) >= 0;
        fn op(s: State, x: int) -> State { State { n: s.n + 1 + weight(x) } }";
    let outcome = project(&format!("{BOOT}{spec}"), "op").run(BRIEFLY).exits(1);
    outcome.says("real only if it obeys the axioms at").says("s.cet:6 could not be evaluated");
}

#[test]
fn what_was_not_tested_is_warned_of() {
    let spec = "
        enum Error { Negative, Large }
        fn inv_squares(s: State) -> bool { forall i: int :: i * i >= s.n }
        fn op_fails(s: State) -> Result<State, Error> { if s.n > 0 { Ok(s) } else { Err(Large) } }
        fn op_barred(s: State) -> State { assume s.n > 0; s }";
    let outcome = project(&format!("{BOOT}{spec}"), "op_*").run(BRIEFLY).exits(0);
    let outcome = outcome.says("Ok 0, Err ").says("(Large ").never_says("Negative");
    outcome
        .says("`op_fails` never returned `Ok`")
        .says("`op_barred` never got past")
        .says("`inv_squares` could not be evaluated in 10 of 10 states");
}

#[test]
fn a_call_that_never_ends_is_given_up() {
    let spec = "fn spin(mut s: State) -> State { while s.n <= 0 { s.n -= 1; } s }";
    let project = project(&format!("{BOOT}{spec}"), "spin");
    project.run("simulate --runs 1 --steps 1").exits(0).says("1 call of `spin` did not finish");
}

#[test]
fn a_system_needs_an_init() {
    let project = project("fn op(s: State) -> State { s }", "op");
    project.edit("g.sexp", "(init boot)", "");
    project.run("simulate").exits(2).says("g is left out").says("nothing to simulate");
}
