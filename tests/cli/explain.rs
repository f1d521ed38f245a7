//! Explanations, stated frames, loop hints and vacuity warnings.

use crate::support::Project;

fn project(spec: &str, clauses: &str) -> Project {
    let goals = format!(
        r#"(goals s (spec "s.cet") (state State) (invariants inv_*) (operations op_* {clauses}))"#
    );
    Project::with(&[("s.cet", spec), ("s.sexp", &goals)])
}

const TABLE: &str = "\
struct Cell { key: int, hits: int }
struct State { table: Map<int, Option<Cell>> }
fn inv_keys(s: State) -> bool { forall i: int :: s.table[i] is Some(c) ==> c.key == i }
fn put(mut s: State, i: int, c: Cell) -> State { s.table[i] = Some(c); s }
fn renumber(mut c: Cell) -> Cell {
    c.key += 1;
    c
}
fn op_hit(s: State, i: int) -> State { if s.table[i] is Some(c) { put(s, i, Cell { hits: 1, ..c }) } else { s } }
fn op_drop(mut s: State, i: int) -> State { s.table[i] = None; s }
fn op_shift(s: State, i: int) -> State { if s.table[i] is Some(c) { put(s, i, renumber(c)) } else { s } }
";

#[test]
fn a_frame_proof_shows_what_is_read_and_what_changes() {
    let project = project(TABLE, "");
    project
        .run("explain s.sexp op_hit/inv_keys")
        .exits(0)
        .says("proved by the frame engine")
        .says("`s.table[i].Some.hits`")
        .says("`s.table[*].Some.key`")
        .says("do not meet");
    project
        .run("explain . op_drop/inv_keys")
        .exits(0)
        .says("To be false")
        .says("already so before");
}

#[test]
fn a_frame_proof_names_the_own_key_that_it_assumes() {
    let spec = "
        struct Cell { key: int, size: int, hits: int }
        struct State { table: Map<int, Cell>, clock: int }
        fn inv_keys(s: State) -> bool { forall i in 0..4 :: s.table[i].key == i }
        fn inv_sizes(s: State) -> bool { forall i in 0..4 :: s.table[i].size > i }
        fn inv_clock(s: State) -> bool { s.clock > 0 }
        fn op_hit(mut s: State, i: int) -> State {
            if 0 <= i && i < 4 { s.table[s.table[i].key] = Cell { hits: 1, ..s.table[i] }; }
            s
        }";
    let project = project(spec, "");
    project
        .run("explain . op_hit/inv_sizes")
        .says("proved by the frame engine, assuming inv_keys, inv_sizes.")
        .says("for states that satisfy `inv_keys`")
        .says("changes:\n  `s.table[i].hits`\n\n");
    project
        .run("explain . op_hit/inv_clock")
        .says("proved by the frame engine.")
        .says("`s.table[s.table[i].key]")
        .never_says("inv_keys");
    project.run("audit .").exits(0).says("3 confirmed");
}

#[test]
fn a_leftover_shows_the_line_that_writes_and_the_calls_that_lead_there() {
    let explained =
        project(TABLE, "").run("explain s.sexp op_shift/inv_keys").exits(0).says("is refuted");
    explained
        .says("They meet at:\n  `s.table[i].Some.key`")
        .says("s.cet:6: c.key += 1")
        .says("by op_shift -> renumber")
        .never_says("s.cet:4");
}

#[test]
fn an_unknown_obligation_gets_a_suggestion() {
    project(TABLE, "")
        .run("explain s.sexp op_hti/inv_keys")
        .exits(2)
        .says("did you mean `op_hit/inv_keys`");
}

#[test]
fn a_stated_frame_is_an_obligation_and_serves_callers_only_once_proved() {
    let spec = |step: &str| {
        format!(
            "struct State {{ a: int, b: int }}
            fn inv_a(s: State) -> bool {{ s.a * s.a != 2 * s.a + 7 }}
            fn spin(mut s: State, n: int) -> State modifies s.b {{
                for i in 0..n {{ s.a += 1; s.b += i; s.a -= {step}; }}
                s
            }}
            fn op_spin(s: State, n: int) -> State {{ spin(s, n) }}"
        )
    };
    let findings =
        |step| project(&spec(step), "").run("check --json -").json()["obligations"].clone();
    let (right, wrong) = (findings("1"), findings("2"));
    assert_eq!(
        (&right[0]["method"], &right[1]["operation"], &right[1]["status"]),
        (&"frame".into(), &"modifies".into(), &"proved".into())
    );
    assert_ne!(wrong[0]["method"], "frame");
    assert_eq!(wrong[1]["status"], "refuted");
}

#[test]
fn a_frame_without_a_body_is_listed_as_an_assumption() {
    let spec = "struct State { a: int, b: int }
        fn inv_a(s: State) -> bool { s.a > 0 }
        fn inv_b(s: State) -> bool { s.b > 0 }
        fn op_driver(s: State) -> State modifies s.b;";
    let project = project(spec, "");
    let report = project.run("check --json -").says("`op_driver` modifies s.b").statuses();
    assert_eq!([&report["op_driver/inv_a"], &report["op_driver/inv_b"]], ["proved", "refuted"]);
    project.run("check").says("`op_driver` modifies s.b");
}

fn hinted(start: &str, hint: &str) -> Project {
    let spec = format!(
        "struct State {{ x: int }}
        fn inv_square(s: State) -> bool {{ s.x >= 0 }}
        fn even(n: int) -> bool;
        axiom even(0) && forall n: int :: even(n) == even(n + 2) && even(n) != even(n + 1);
        fn op_step(mut s: State, n: int) -> State {{
            let mut y = {start};
            for i in 0..n
                invariant {hint}
            {{ y += 2; }}
            if !even(y) {{ s.x = -1; }}
            s
        }}"
    );
    project(&spec, "")
}

#[test]
fn a_hint_is_used_once_proved_and_reported_at_its_line_if_not() {
    hinted("0", "even(y)").run("check").exits(0).never_says("warning");
    hinted("1", "even(y)")
        .run("check --rlimit 4000000")
        .exits(1)
        .says("`even(y)` was not shown to hold when `op_step` starts its loop (s.cet:8)");
    hinted("0", "y == 0")
        .run("check --rlimit 4000000")
        .exits(1)
        .says("`y == 0` was not shown to be preserved")
        .says("s.cet:8");
}

#[test]
fn a_solver_proof_is_explained_and_emitted_with_the_claims_that_it_assumes() {
    let project = hinted("0", "even(y)");
    let explained = project.run("explain s.sexp op_step/inv_square").exits(0);
    explained.says("Loop invariants of `op_step#loop1` (s.cet:7):").says("\n  even(y)\n");
    project.run("check --emit-smt out").exits(0);
    let query = project.read("out/s/op_step/inv_square.smt2");
    let named = query
        .lines()
        .filter_map(|it| it.strip_prefix("; It assumes what ../")?.strip_suffix(" proves."));
    let claims: Vec<_> = named.map(|name| project.read(&format!("out/s/{name}"))).collect();
    assert!(
        claims
            .iter()
            .any(|it| it.contains("round of `op_step#loop1` this holds: the hint `even(y)` holds")),
        "{query}"
    );
}

#[test]
fn contradictions_are_warned_of_and_a_dead_branch_is_not() {
    let base = "struct State { n: int, m: Map<int, int> }
        fn inv_n(s: State) -> bool { s.n > 0 }
        fn op_dead_branch(s: State, i: int) -> State { if i > 0 { assume i < 0; } s }
        fn never(s: State, i: int) -> bool { s.n < 0 }";
    project(base, "").run("check").exits(0).never_says("warning");
    project(base, "(op_dead_branch (requires never))").run("check").says(
        "`op_dead_branch` has a precondition or assumptions that can never hold, given `inv_n`",
    );
    for (addition, warning) in [
        ("const K: int; axiom K > 1; axiom K < 1;", "the axioms are contradictory"),
        (
            "fn inv_up(s: State) -> bool { forall i: int :: s.m[i] > 0 } fn inv_down(s: State) -> bool { forall i: int :: s.m[i] < 0 }",
            "no state satisfies `inv_up` and `inv_down`",
        ),
        (
            "fn op_stuck(s: State, i: int) -> State { assume i > s.n && i < 0; s }",
            "`op_stuck` has a precondition or assumptions",
        ),
        ("fn op_forever(s: State) -> State { op_forever(s) }", "`op_forever` can never finish"),
    ] {
        project(&format!("{base}\n{addition}"), "").run("check").says(warning);
    }
}

#[test]
fn an_explanation_uses_the_stated_frames_that_were_proved() {
    let spec = "struct State { a: int, b: int }
        fn inv_a(s: State) -> bool { s.a > 0 }
        fn borrow(mut s: State) -> State modifies s.b { s.a += s.b; s.a -= s.b; s.b = 0; s }
        fn op_use(s: State) -> State { borrow(s) }";
    let project = project(spec, "");
    project.run("explain . op_use/inv_a").says("by the frame engine").says("They do not meet");
    project.run("check --html -").says("They do not meet").never_says("They meet at");
    project.run("explain . op_use/inv_a --engines frame").says("is open").says("They meet at");
}
