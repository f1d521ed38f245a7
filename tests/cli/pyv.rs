//! `.pyv` files: their verdicts, their counterexamples, and the places where a frame goes wrong.

use serde_json::json;

use crate::counterexamples::replayed;
use crate::support::Project;

const LEASE: &str = include_str!("../../specs/lease.pyv");
const VOCABULARY: &str = "sort node mutable relation p(node) mutable relation q(node)
    mutable constant c: node mutable relation b\n";

/// Asserts the status of the obligation `t/i`, or of `init/i` if there is no transition.
#[track_caller]
fn verdict(text: &str, status: &str) {
    let name = if text.contains("transition t") { "t/i" } else { "init/i" };
    let project = Project::with(&[("s.pyv", &format!("{VOCABULARY}{text}"))]);
    assert_eq!(
        project.run(&format!("check --only {name} --json -")).statuses()[name],
        status,
        "{text}"
    );
}

/// `?` in the text is first what makes the obligation hold, and then what makes it fail.
#[track_caller]
fn twins(text: &str, holds: &str, fails: &str) {
    verdict(&text.replace('?', holds), "proved");
    verdict(&text.replace('?', fails), "refuted");
}

#[test]
fn a_protocol_needs_no_goal_file() {
    let project =
        Project::with(&[("protocols/lease.pyv", &format!("{LEASE}sat trace {{ grant }}"))]);
    project.run("check").exits(0).says("lease (").says("35 proved").says("not checked: sat trace");
    project.run("summary protocols/lease.pyv reclaim").exits(0).says("vacant");
}

#[test]
fn the_gate_sees_what_a_formula_says_and_not_how_it_is_laid_out() {
    let project = Project::with(&[("lease.pyv", LEASE)]);
    project.run("baseline").exits(0);
    project.edit(
        "lease.pyv",
        "active(C1) & active(C2) -> C1 = C2",
        "(active(A) & active(B))\n -> A = B",
    );
    project.run("gate").exits(0).never_says("has changed");
    project.edit("lease.pyv", "exists E. holds(C, E)", "holds(C, latest)");
    project.run("gate").says("`one_holder` has changed");
    project.write("lease.pyv", &format!("{LEASE} axiom forall X: client. X = Y"));
    project.run("gate").exits(1).says("X = Y");
}

#[test]
fn the_gate_follows_an_unnamed_invariant_to_its_new_line() {
    let start = "mutable relation a mutable relation b init a & b\n";
    let project = Project::with(&[("s.pyv", &format!("{start}invariant a\ninvariant b"))]);
    project.run("baseline").exits(0);
    project.write("s.pyv", &format!("{start}\ninvariant a\ninvariant b"));
    project.run("gate").exits(0).never_says("has changed");
    project.write("s.pyv", &format!("{start}\ninvariant a"));
    project.run("gate").exits(1).says("init/line_3 (as it was) was proved, and has disappeared");
}

#[test]
fn taking_a_tuple_away_is_settled_by_the_frame_engine() {
    let text = "transition t(n) modifies p p'(N) <-> p(N) & N != n invariant [i] p(N) -> q(N)";
    Project::with(&[("s.pyv", &format!("{VOCABULARY}{text}"))])
        .run("check --engines frame --only t/i")
        .exits(0);
}

#[test]
fn a_counterexample_is_a_few_facts_in_a_smallest_universe() {
    let project = Project::with(&[("lease.pyv", &LEASE.replace("  & vacant\n", ""))]);
    let found = replayed(&project, "old_grants_returned");
    assert_eq!(found["facts"]["universe"], json!({ "client": 1, "epoch": 2 }));
    assert_eq!(found["facts"]["before"].as_array().unwrap().len(), 2, "{found:#}");
    project.run("check").says("universe: 1 client, 2 epoch").says("changes: latest = epoch_");
}

#[test]
fn derived_relations_change_with_their_inputs() {
    let text = "derived relation d(node): d(X) <-> p(X) derived relation e: e <-> exists X. d(X)
        transition t(n) modifies ? ?'(n) invariant [i] !e";
    twins(text, "q", "p");
}

#[test]
fn an_undetermined_derived_relation_may_change_in_any_transition() {
    let text = "derived relation d(node): ? transition t() modifies b b' invariant [i] d(c)";
    twins(text, "d(X) <-> p(X)", "d(X) -> p(X)");
    twins(text, "(d(X) -> p(X)) & (p(X) -> d(X))", "d(X) <-> d(X) & p(X)");
    let diagonal = "derived relation d(node, node): d(X, X) <-> p(X)
        transition t() modifies b b' invariant [i] d(c, ?)";
    twins(diagonal, "c", "N");
}

#[test]
fn symbols_hide_in_definitions_names_arguments_and_conditions() {
    for invariant in [
        "definition e() = p(c) invariant [i] e",
        "init [first] p(c) invariant [i] first",
        "safety p(c) invariant [i] safety",
        "invariant [i] let x = c in p(x)",
        "invariant [i] if p(c) then true else false",
        "immutable function f(node): node invariant [i] p(f(c))",
    ] {
        twins(&format!("transition t(n: node) modifies c c' = ? {invariant}"), "c", "n");
    }
}

#[test]
fn a_listed_symbol_is_free_wherever_the_body_is_silent() {
    let text = "transition t(n: node) modifies p ? invariant [i] p(N)";
    twins(text, "p'(N) <-> p(N) | N = n", "new(p(n))");
    twins(text, "if b then p'(N) else p'(N) = p(N)", "b -> p'(N) = p(N)");
}

#[test]
fn only_the_callers_modifies_clause_frames() {
    let text = "twostate definition e() modifies b b' transition u() modifies b b'
        transition t() modifies b? invariant [i] p(c)";
    twins(text, " e & u", ", p e & u & (p'(c) | true)");
}

#[test]
fn a_body_is_a_relation_and_parameters_may_be_equal() {
    twins("transition t() modifies p ? invariant [i] p(c)", "p(N) -> p'(N)", "p'(N) -> p(N)");
    let indexed = "transition t() modifies p, c c' = c' & (p'(N) <-> N = ?) invariant [i] p(c)";
    twins(indexed, "c'", "c");
    let mutual = "transition t() modifies p, q (p'(N) <-> q'(N)) ? invariant [i] q(c)";
    twins(mutual, "& p'(N)", "& (q'(N) <-> p'(N))");
    let aliased = "transition t(m, n) modifies p, q ? & (p'(N) <-> N = m) & (q'(N) <-> N = n)
        invariant [i] !(p(N) & q(N))";
    twins(aliased, "m != n", "true");
}

#[test]
fn an_untouched_invariant_still_needs_init() {
    twins("init ? invariant [i] p(c)", "p(N)", "b");
    let text = "init b transition t() modifies b b' invariant [i] p(c)";
    let project = Project::with(&[("s.pyv", &format!("{VOCABULARY}{text}"))]);
    project.run("check").exits(1).says("refuted  init/i").says("not established: i");
}

#[test]
fn hypotheses_that_share_no_symbol_can_rule_a_counterexample_out() {
    let sized = "? transition t(n) modifies c c' = n invariant [i] p(c)";
    twins(sized, "axiom forall X: node, Y: node. X = Y", "");
    let disabled = "transition t() modifies p, b !p'(c) & b' invariant [i] p(c) ?";
    twins(disabled, "invariant q(N) & !q(c)", "invariant q(N)");
    twins(disabled, "derived relation d: d & !b", "derived relation d: d & b");
}

#[test]
fn a_prime_moves_its_symbol_alone_and_let_binds_by_value() {
    let text = "transition t() modifies p, c c' = c' & ? invariant [i] p(c)";
    twins(text, "new(p(c))", "p'(c)");
    twins(text, "new(let x = c in p(x))", "let x = c in new(p(x))");
}

#[test]
fn definitions_take_arguments_by_name_and_keep_their_primes() {
    let text = "twostate definition by_new(x) = new(p(x)) twostate definition by_prime(x) = p'(x)
        definition now(x) = p(x)
        transition t() modifies p, c c' = c' & ? invariant [i] p(c)";
    twins(text, "by_new(c)", "by_prime(c)");
    twins(text, "by_prime(c) & c' = c", "by_prime(c)");
    twins(text, "now'(c) & c' = c", "now'(c)");
    twins(text, "new(now(c))", "now(c) & (p'(c) | true)");
}

#[test]
fn expansion_captures_no_variable() {
    let text = "definition alone(x) = forall Y: node, Y0: node. Y = x & Y0 = x ? invariant [i] b | alone(Y)";
    twins(text, "axiom forall X: node. X = Z", "");
    let named = "invariant [i] first & later init [first] p(N) definition later() = ?(N)";
    twins(named, "p", "q");
}

#[test]
fn integers_are_unbounded() {
    let text = "mutable constant n: int transition t(k) modifies n n' = n + ? invariant [i] n >= 0";
    twins(text, "k * k", "k - 1");
}
