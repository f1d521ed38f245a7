//! Random runs refute with counterexamples that replay, and from sound states only.

use super::{Counterexample, Refuter};
use crate::analysis::Analyses;
use crate::checker::Theory;
use crate::testing::named::{obligation, system};
use crate::testing::solver::solver;

/// `op_drain` breaks `inv_goal` once there are two tokens, and only `op_add` makes any.
const TOKENS: &str = "
    struct State { tokens: List<int>, level: int }
    fn length(l: List<int>) -> int { match l { Nil => 0, Cons(_, t) => 1 + length(t) } }
    fn boot() -> State { State { tokens: Nil, level: 0 } }
    fn op_add(mut s: State, x: int) -> State { s.tokens = Cons(x, s.tokens); s }
    fn op_drain(mut s: State) -> State { if length(s.tokens) >= 2 { s.level -= 1; } s }
    fn inv_goal(s: State) -> bool { s.level >= 0 }
";

fn refutation(more: &str) -> Option<Counterexample> {
    by_runs(&format!("{TOKENS}{more}"))
}

fn by_runs(text: &str) -> Option<Counterexample> {
    let system = &system(text);
    let (theory, analyses) = (&Theory::new(&system.program), &Analyses::new(&system.program));
    let refuter =
        Refuter { system, theory, analyses, knowledge: &Default::default(), solver: &solver() };
    refuter.by_runs(&[obligation(system, "op_drain/inv_goal")]).remove(0)
}

#[test]
fn a_fault_some_calls_from_the_start_is_found_and_replayed() {
    let found = refutation("fn inv_few(s: State) -> bool { length(s.tokens) <= 2 }").unwrap();
    assert!(found.replayed && found.unconfirmed.is_empty(), "{found:?}");
    assert_eq!(found.state.unwrap().matches("Cons").count(), 2);
    assert!(found.after.unwrap().contains("level: -1"));
}

#[test]
fn a_state_that_breaks_another_invariant_is_no_counterexample() {
    assert_eq!(refutation("fn inv_few(s: State) -> bool { length(s.tokens) <= 1 }"), None);
}

#[test]
fn a_call_that_its_precondition_forbids_is_no_counterexample() {
    assert_eq!(refutation("fn pre_drain(s: State) -> bool { s.level > 0 }"), None);
}

#[test]
fn a_map_that_an_init_made_by_a_formula_is_shown_as_a_table() {
    let found = by_runs(
        "struct State { m: Map<int, int> }
        fn boot() -> State { State { m: [k: int => if k < 2 { 1 } else { 0 }] } }
        fn op_drain(mut s: State) -> State { s.m[0] -= s.m[1]; s }
        fn inv_goal(s: State) -> bool { s.m[0] > 0 && s.m[2] == 0 }",
    );
    let state = found.unwrap().state.unwrap();
    assert!(state.contains("if k == ") && !state.contains("formula"), "{state}");
}
