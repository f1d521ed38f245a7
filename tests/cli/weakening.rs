//! Edits that leave every verdict as it was: the gate stops those that weaken a claim, and no others.

use crate::gate::labelled;
use crate::support::{Outcome, Project};

const COUNTER: &str = "struct S { n: int, secret: int } fn inv(s: S) -> bool { s.n >= 0 }\n";
const GOALS: &str = "(invariants inv*) (operations op*)";
const BOOT: &str = "fn boot() -> S { S { n: 0, secret: 0 } }";

/// A spec whose verdicts have been accepted.
struct Accepted {
    project: Project,
    spec: &'static str,
}

fn accepted(spec: &'static str, text: &str, clauses: &str) -> Accepted {
    let goals = format!("(goals g (spec \"{spec}\") (state S) {clauses})");
    let project = Project::with(&[(spec, text)]);
    if !spec.ends_with(".pyv") {
        project.write("g.sexp", &goals);
    }
    project.run("baseline").exits(0);
    Accepted { project, spec }
}

fn counter(items: &str) -> Accepted {
    counter_with(items, "")
}

fn counter_with(items: &str, clauses: &str) -> Accepted {
    accepted("s.cet", &format!("{COUNTER}{items}"), &format!("{GOALS} {clauses}"))
}

impl Accepted {
    /// The gate's outcome after the edits, each to the spec or else to the goal file. They are undone.
    #[track_caller]
    fn after(&self, edits: &[(&str, &str)]) -> Outcome {
        let files = [self.spec, "g.sexp"].into_iter().filter(|it| self.project.path(it).exists());
        let originals: Vec<_> = files.map(|file| (file, self.project.read(file))).collect();
        for (old, new) in edits {
            let file =
                if self.project.read(self.spec).contains(old) { self.spec } else { "g.sexp" };
            self.project.edit(file, old, new);
        }
        let outcome = self.project.run("gate");
        originals.iter().for_each(|(file, text)| self.project.write(file, text));
        outcome
    }

    #[track_caller]
    fn stops(&self, edits: &[(&str, &str)], worse: &[&str]) {
        assert_eq!(labelled(&self.after(edits).exits(1), "worse"), worse);
    }

    #[track_caller]
    fn notes(&self, edits: &[(&str, &str)], notes: &[&str]) {
        assert_eq!(labelled(&self.after(edits).exits(0), "note"), notes);
    }

    #[track_caller]
    fn ignores(&self, edits: &[(&str, &str)]) {
        self.after(edits).exits(0).says("nothing differs");
    }
}

#[test]
fn an_assume_is_all_that_decides_which_executions_it_discards() {
    let spec = counter(
        "fn op(mut s: S, urgent: bool) -> S {
            let lo: int = any; let hi: int = any; let least = 0;
            s.secret += 1;
            if urgent { assume lo <= hi + least; }
            s.secret += lo - hi; s
        }",
    );
    for edit in [
        ("lo <= hi +", "hi <= lo +"),
        ("least = 0", "least = -5"),
        ("let hi: int = any", "let hi = 7"),
        ("if urgent", "if true"),
        ("s.secret += 1;", "if s.n == 3 { return s; }"),
    ] {
        spec.stops(&[edit], &["an `assume` in `op` has changed"]);
    }
    spec.ignores(&[("urgent: bool", "urgent: bool, caller: int")]);
    spec.ignores(&[("mut s: S, urgent: bool", "first: bool, urgent: bool, mut s: S")]);
    spec.ignores(&[("s.secret += 1", "s.secret = any")]);
    spec.ignores(&[("let least = 0;", ""), ("least", "0")]);
    spec.after(&[("assume lo <= hi + least;", "")]).exits(0).says("better g: an `assume` of `op`");
}

#[test]
fn two_parameters_cannot_change_places_in_an_assume() {
    let spec = counter("fn op(s: S, lo: int, hi: int) -> S { assume lo <= hi; s }");
    spec.stops(&[("lo <= hi", "hi <= lo")], &["an `assume` in `op` has changed"]);
    spec.ignores(&[("lo: int,", "lo: int, between: int,")]);
    spec.ignores(&[("lo <= hi", "hi >= lo")]);
}

#[test]
fn accepted_code_may_not_start_to_reach_an_assumption() {
    let spec = counter(
        "fn halt() -> () { assume false; }
        fn wipe(s: S) -> S modifies s.secret;
        fn op_stop(s: S, fatal: bool) -> S { if fatal { halt(); } wipe(s) }
        fn op(s: S) -> S { S { n: s.n + 1, ..s } }",
    );
    let body = "S { n: s.n + 1, ..s }";
    spec.after(&[(body, "halt(); S { n: -1, ..s }")])
        .exits(1)
        .says("worse  g: an `assume` in `halt` was added for `op`");
    spec.stops(
        &[("if fatal", "if fatal || s.n == 1")],
        &["an `assume` in `halt` has changed for `op_stop`"],
    );
    spec.stops(&[(body, "wipe(s)")], &["the assumed frame of `wipe` is now used by `op`"]);
    spec.ignores(&[("fn halt", "fn panic"), ("halt()", "panic()")]);
    spec.notes(
        &[("fn op(", "fn op_new(s: S) -> S { if s.n == 1 { halt(); } wipe(s) } fn op(")],
        &["an `assume` in `halt` was added for `op_new`"],
    );
}

#[test]
fn an_assume_in_a_generic_function_weakens_its_stated_frame() {
    let spec = counter(
        "struct Pair<T> { a: T, b: T } fn op(s: S) -> S { s }
        fn set<T>(mut p: Pair<T>, x: T) -> Pair<T> modifies p.a { p.a = x; p }
        fn user(p: Pair<int>) -> Pair<int> { set(p, 1) }",
    );
    let worse = "an `assume` in `set<int>` was added for `modifies/set<int>`";
    spec.stops(&[("p.a = x;", "assume false; p.b = x;")], &[worse]);
    spec.ignores(&[(
        "<T>(mut p: Pair<T>, x: T) -> Pair<T>",
        "<U>(mut p: Pair<U>, x: U) -> Pair<U>",
    )]);
}

#[test]
fn a_loop_or_recursion_that_may_not_end_is_an_assumption() {
    let spec = counter(
        "fn spin(n: int) -> int { if n <= 0 { 0 } else { spin(n - 1) } }
        fn op(mut s: S) -> S { s.n += 1; s.secret = spin(s.secret); s }
        fn op_wait(mut s: S) -> S {
            let mut left = s.n; let step = 1;
            while left > 0 { left -= step; s.secret += 1; }
            s
        }",
    );
    let (added, changed) = ("that may not end was added", "that may not end has changed");
    spec.stops(
        &[("s.n += 1;", "s.n -= 1; while s.n < 0 {}")],
        &[&format!("a loop or recursion in `op` {added}")],
    );
    spec.stops(
        &[("n <= 0", "n == 0")],
        &[&format!("a loop or recursion in `spin` {added} for `op`")],
    );
    spec.stops(
        &[("step = 1", "step = 0")],
        &[&format!("a loop or recursion in `op_wait` {changed}")],
    );
    spec.ignores(&[("s.secret += 1;", "s.secret += left;")]);
    spec.ignores(&[("s.n += 1;", "s.n += 1; for i in 0..3 { s.secret += i; }")]);
}

#[test]
fn a_new_invariant_must_not_hide_a_broken_operation() {
    let spec = counter("fn op(s: S) -> S { S { n: s.n + 1, ..s } }");
    let with = |body: &str| format!("fn inv_new(s: S) -> bool {{ {body} }} fn op");
    spec.after(&[("s.n + 1", "-1"), ("fn op", &with("s.n < 0"))])
        .exits(1)
        .says("worse  g: the invariants are contradictory");
    spec.stops(
        &[("s.n + 1", "s.secret"), ("fn op", &with("s.secret > 0"))],
        &["the new invariant `inv_new` is assumed by `op/inv`, and no init establishes it"],
    );
    spec.notes(
        &[("fn op", &with("s.secret > 0"))],
        &["the new invariant `inv_new` may contradict the others, and no init establishes it"],
    );
    let spec =
        counter_with(&format!("{BOOT} fn op(s: S) -> S {{ S {{ n: 1, ..s }} }}"), "(init boot)");
    spec.notes(&[("n: 1", "n: s.secret"), ("fn op", &with("s.secret >= 0"))], &[]);
}

#[test]
fn an_init_must_stay_one() {
    let items = "fn op(s: S) -> S { s } fn boot(s: S) -> S { S { n: 0, ..s } }";
    counter_with(items, "(init boot)").stops(
        &[("(init boot)", "(operations boot)"), ("S { n: 0, ..s }", "s")],
        &["`boot` was an init, and is now an operation"],
    );
}

#[test]
fn an_invariant_must_stay_established() {
    let items = "fn inv_secret(s: S) -> bool { s.secret >= 0 }
        fn op_leak(s: S) -> S { S { secret: s.secret - 1, ..s } }
        fn op(s: S) -> S { S { n: s.n + 1, ..s } }";
    let spec = counter_with(&format!("{BOOT}{items}"), "(init boot)");
    let edit = [("s.n + 1", "s.secret")];
    spec.stops(&edit, &["the invariant `inv` was established, and now rests on one that is not"]);
    spec.after(&edit).says("the proof of op/inv assumes `inv_secret`");
}

#[test]
fn a_stated_frame_may_only_say_more() {
    let spec = counter("fn op(mut s: S) -> S modifies s.n { s.n += 1; s }");
    let frame = "the stated frame of `op` has changed";
    spec.stops(
        &[("modifies s.n {", "modifies s { s.secret = 0;")],
        &[&format!("{frame}, and says less")],
    );
    spec.stops(&[("s.n { s.n", "s.secret { s.secret")], &[frame]);
    spec.notes(&[("s.n { s.n += 1;", "nothing {")], &[&format!("{frame}, and says more")]);
    spec.ignores(&[("mut s: S", "by: int, mut s: S")]);
}

#[test]
fn an_invariant_or_lemma_may_not_lose_a_conjunct() {
    let spec = counter_with(
        "fn inv_range(s: S) -> bool { forall k in 0..s.secret :: k < 9 && k != s.secret - 20 }
        fn op(mut s: S) -> S { s.n += 1; s }
        fn small(k: int) -> bool { k < 9 }
        fn grows(s: S) -> bool { small(s.n) ==> op(s).n > s.n }",
        "(lemmas grows)",
    );
    let less = |what: &str| format!("the {what} has changed, and says less");
    spec.stops(&[("s.n >= 0", "true")], &[&less("invariant `inv`")]);
    spec.stops(&[("k < 9 && ", "")], &[&less("invariant `inv_range`")]);
    spec.stops(&[("small(s.n) ==>", "false ==>")], &[&less("lemma `grows`")]);
    spec.notes(
        &[("s.n >= 0", "s.n >= 0 && s.n > 5")],
        &["the invariant `inv` has changed, and says more, which no init establishes"],
    );
    spec.notes(&[("{ k < 9 }", "{ k < 0 }")], &["the lemma `grows` has changed"]);
    spec.notes(
        &[
            ("k < 9 && ", ""),
            ("fn op", "fn inv_top(s: S) -> bool { forall j in 0..s.secret :: j < 9 } fn op"),
        ],
        &["the invariant `inv_range` has changed"],
    );
    spec.ignores(&[("s.n += 1", "s.n += 2")]);
}

#[test]
fn what_was_unknown_may_not_be_defined_and_a_narrower_type_is_noted() {
    let spec = counter(
        "type Key; const STEP: int; enum Mode { Idle, Busy } fn weight(key: Key) -> int;
        fn op(mut s: S, key: Key, mode: Mode, count: int) -> S { s.secret += STEP + weight(key); s }",
    );
    spec.stops(&[("STEP: int;", "STEP: int = 0;")], &["`STEP` was unknown, and is now defined"]);
    spec.stops(&[("-> int;", "-> int { 0 }")], &["`weight` was unknown, and is now defined"]);
    spec.stops(
        &[("type Key;", "type Key = ();")],
        &["the type `Key` was abstract, and is now defined"],
    );
    spec.notes(&[("Idle, Busy", "Idle")], &["the type `Mode` no longer has `Busy`"]);
    spec.notes(
        &[("STEP: int", "STEP: u8"), ("+= STEP", "+= STEP as int")],
        &["the type of `STEP` was `int`, and is now `u8`"],
    );
    spec.notes(&[("count: int", "count: u8")], &["`op` has lost a parameter of type `int`"]);
    spec.ignores(&[("Idle, Busy", "Busy, Gone, Idle"), ("secret: int", "secret: int, more: bool")]);
}

#[test]
fn smtlib_preconditions_go_by_their_meaning() {
    let spec = accepted(
        "s.smt2",
        "(declare-datatype S ((state (n Int))))
        (define-fun inv ((s S)) Bool (>= (n s) 0))
        (define-funs-rec ((small ((s S) (k Int)) Bool) (tiny ((s S) (k Int)) Bool))
          ((<= k (n s)) (< k 0)))
        (define-fun op ((s S) (k Int)) S (state (- (n s) k)))",
        "(invariants inv) (operations (op (requires small)))",
    );
    spec.stops(&[("requires small", "requires tiny")], &["the `requires` of `op` has changed"]);
    spec.ignores(&[("(small ((s S)", "(small ((state S)"), ("k (n s)", "k (n state)")]);
    spec.ignores(&[("(< k 0)", "false")]);
    spec.ignores(&[("(small", "(fits"), ("requires small", "requires fits")]);
    let endless =
        "(define-fun-rec spin ((k Int)) Int (ite (= k 3) (+ (spin k) 1) k)) (define-fun op";
    spec.stops(
        &[("(define-fun op", endless), ("(n s) k)))", "(n s) (spin k))))")],
        &["a loop or recursion in `spin` that may not end was added for `op`"],
    );
}

#[test]
fn a_protocol_has_its_axioms_and_constraints_held_and_its_guards_noted() {
    let spec = accepted(
        "s.pyv",
        "sort node immutable relation le(node, node) axiom le(A, B) & le(B, A) -> A = B
        mutable relation p(node) mutable relation q(node)
        derived relation d(node): d(X) -> p(X)
        init !p(N) init q(N)
        transition t(n: node) modifies p q(n) & (new(p(N)) <-> p(N) | N = n)
        invariant [i] p(N) -> q(N)",
        "",
    );
    spec.ignores(&[("le(A, B) & le(B, A) -> A = B", "le(Z, Y) & le(Y, Z) -> Y = Z")]);
    spec.stops(&[("& le(B, A)", "")], &["an axiom has changed"]);
    spec.stops(&[("d(X) -> p(X)", "d(X) -> !q(X)")], &["an axiom has changed"]);
    spec.notes(&[("q(n) &", "q(n) & le(n, n) &")], &["a guard of `t` was added"]);
    spec.after(&[("q(n) &", "q(n) & !p(n) & (forall N. p(N)) &")]).exits(1).says("vacuous");
}
