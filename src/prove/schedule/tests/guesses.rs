//! Each kind of guess proves a lemma that needs it, and not a near twin that is false.

use crate::prove::{self, Engine, Request, Verdict};
use crate::smt::solver::{InProcess, Limits, Solver};
use crate::testing::{RandomSpec, search_lemma_counterexample};

const PRELUDE: &str = "
    struct Cell { a: int, b: int }
    struct State { cells: Map<int, Cell>, slots: Map<int, Option<Cell>>, n: int }
    fn positive(s: State) -> bool { forall i in 0..s.n :: s.cells[i].a > 0 }
    fn has(l: List<int>, x: int) -> bool { match l { Nil => false, Cons(h, t) => h == x || has(t, x) } }
    fn distinct(l: List<int>) -> bool { match l { Nil => true, Cons(h, t) => !has(t, h) && distinct(t) } }
    fn append(l: List<int>, x: int) -> List<int> { match l { Nil => Cons(x, Nil), Cons(h, t) => Cons(h, append(t, x)) } }
    fn remove(l: List<int>, x: int) -> List<int> {
        match l { Nil => Nil, Cons(h, t) => if h == x { t } else { Cons(h, remove(t, x)) } }
    }
    fn bump(mut s: State, k: int) -> State { s.cells[k].a += 1; s }
";

/// `@` in the text is replaced by `right` for the lemma that holds, and by `wrong` for its twin.
fn twins(text: &str, right: &str, wrong: &str) {
    for (filling, holds) in [(right, true), (wrong, false)] {
        let text = format!("{PRELUDE}{}", text.replace('@', filling));
        let spec = RandomSpec {
            text,
            operations: Vec::new(),
            invariants: vec!["positive".into()],
            lemmas: vec!["claim".into()],
        };
        let limits = Limits { rlimit: None, timeout: std::time::Duration::MAX };
        let (system, solver) = (spec.system(), Solver::linked(Box::new(InProcess), limits, None));
        assert_eq!(
            search_lemma_counterexample(&system, system.lemmas[0], 1, 4000).is_none(),
            holds,
            "the interpreter on `{filling}`"
        );
        let start = || Ok(&solver);
        let request = Request::new(&[Engine::Smt], &start);
        let verdict = prove::check(&system, &request).unwrap().findings.remove(0).verdict;
        assert_eq!(matches!(verdict, Verdict::Proved { .. }), holds, "`{filling}`: {verdict:?}");
    }
}

#[test]
fn a_loop_keeps_an_invariant() {
    let text = "fn run(mut s: State, n: int, k: int) -> State { for i in 0..n { s.cells[k].a += @; } s }
        fn claim(s: State, n: int, k: int) -> bool { let t = run(s, n, k); positive(s) ==> positive(t) }";
    twins(text, "i", "i - 1");
}

#[test]
fn a_loop_establishes_an_invariant_where_it_has_been() {
    let text = "fn run(mut s: State) -> State { for i in 0..s.n { let x: int = any; assume x > @; s.cells[i].a = x; } s }
        fn claim(s: State) -> bool { positive(run(s)) }";
    twins(text, "0", "-1");
}

#[test]
fn each_round_writes_its_own_cell() {
    let text = "fn run(mut s: State) -> State {
            for i in 0..s.n { if s.slots[i] is Some(c) { s.slots[@] = Some(Cell { a: c.a + 1, ..c }); } }
            s
        }
        fn claim(s: State, k: int) -> bool {
            0 <= k && k < s.n && s.slots[k] is Some(c) ==> run(s).slots[k] is Some(d) && d.a == c.a + 1
        }";
    twins(text, "i", "i + 1");
}

#[test]
fn a_round_that_reads_an_earlier_cell_is_not_replayed_from_the_start() {
    let text = "fn run(mut s: State) -> State { for i in 1..s.n { s.cells[i].a = s.cells[i - 1].@; } s }
        fn claim(s: State, k: int) -> bool { 1 <= k && k < s.n ==> run(s).cells[k].a == s.cells[k - 1].@ }";
    twins(text, "b", "a");
}

#[test]
fn a_maximum_bounds_every_cell_and_is_one_of_them() {
    let text = "fn top(s: State) -> int { let mut m = 0; for i in 0..s.n { if s.cells[i].a > m { m = s.cells[i].a; } } m }
        fn claim(s: State) -> bool { let m = top(s); @ }";
    twins(
        text,
        "forall i in 0..s.n :: s.cells[i].a <= m",
        "forall i in 0..s.n + 1 :: s.cells[i].a <= m",
    );
    twins(
        text,
        "m == 0 || exists i in 0..s.n :: s.cells[i].a == m",
        "exists i in 0..s.n :: s.cells[i].a == m",
    );
}

#[test]
fn rounds_before_an_early_exit_went_on() {
    let text = "fn run(mut s: State) -> Option<State> { for i in 0..s.n { if s.cells[i].b < 0 { return None; } s.cells[i].a = 1; } Some(s) }
        fn claim(s: State, k: int) -> bool { run(s) is Some(_) && 0 <= k && k < s.n ==> s.cells[k].b >= @ }";
    twins(text, "0", "1");
}

#[test]
fn recursion_keeps_an_invariant() {
    let text = "fn run(s: State, n: int) -> State { if n <= 0 { s } else { let mut t = run(bump(s, n), n - 1); t.cells[0].a += @; t } }
        fn claim(s: State, n: int) -> bool { positive(s) ==> positive(run(s, n)) }";
    twins(text, "1", "-1");
}

#[test]
fn list_functions_keep_track_of_elements() {
    let text = "fn claim(l: List<int>, x: int, y: int) -> bool { @ }";
    twins(
        text,
        "has(append(l, x), y) <==> has(l, y) || x == y",
        "has(append(l, x), y) <==> has(l, y)",
    );
    twins(text, "distinct(l) ==> !has(remove(l, x), x)", "!has(remove(l, x), x)");
    twins(
        text,
        "distinct(l) && !has(l, x) ==> distinct(append(l, x))",
        "distinct(l) ==> distinct(append(l, x))",
    );
}
