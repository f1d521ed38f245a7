//! False obligations get counterexamples that the interpreter has confirmed, and their true twins none.

use crate::analysis::Analyses;
use crate::checker::Theory;
use crate::refute::{Counterexample, Refuter};
use crate::testing::named::{obligation, system};
use crate::testing::solver::solver;

fn search(text: &str, names: &[&str]) -> Vec<Option<Counterexample>> {
    let system = &system(text);
    let (theory, analyses) = (&Theory::new(&system.program), &Analyses::new(&system.program));
    let refuter =
        Refuter { system, theory, analyses, knowledge: &Default::default(), solver: &solver() };
    refuter.in_small_instances(&Vec::from_iter(names.iter().map(|name| obligation(system, name))))
}

/// The spec breaks `op_go/inv_goal` with `wrong` in place of `SLIP`, and keeps it with `right`.
#[track_caller]
fn twins(text: &str, wrong: &str, right: &str) -> Counterexample {
    let with = |slip| search(&text.replace("SLIP", slip), &["op_go/inv_goal"]).remove(0);
    assert_eq!(with(right), None);
    let found = with(wrong).expect("there is a counterexample");
    assert!(found.replayed, "{found:?}");
    found
}

const POOL: &str = "
    struct State { used: Map<int, bool>, count: int }
    fn tally(s: State) -> int { let mut n = 0; for i in 0..N { if s.used[i] { n += 1; } } n }
    fn inv_goal(s: State) -> bool { s.count == tally(s) }
    fn op_go(mut s: State, i: int) -> State {
        if 0 <= i && i < N && SLIP { s.used[i] = true; s.count += 1; }
        s
    }
";

#[test]
fn a_size_is_as_small_as_the_axioms_allow() {
    for (axiom, least) in
        [("N > 0", "1"), ("N >= 7", "7"), ("N > 3 && N % 5 == 0", "5"), ("N >= 4096", "4096")]
    {
        let found = twins(&format!("const N: int; axiom {axiom}; {POOL}"), "true", "!s.used[i]");
        assert_eq!(found.constants["N"], least);
    }
}

#[test]
fn a_table_may_be_as_full_as_the_axioms_make_it_large() {
    let text = "
        const N: int; axiom N >= 6;
        struct State { cells: Map<int, int>, len: int }
        fn inv_filled(s: State) -> bool { forall i in 0..s.len :: s.cells[i] > 0 }
        fn inv_goal(s: State) -> bool { s.len <= N }
        fn op_go(mut s: State) -> State { if s.len SLIP N { s.cells[s.len] = 1; s.len += 1; } s }";
    twins(text, "<=", "<");
}

#[test]
fn one_size_leaves_room_for_another() {
    let sizes = "const M: int; const N: int; axiom M > 0 && N >= 2 * M + 1;
        fn inv_other(s: State) -> bool { forall i in 0..M :: s.used[i] }";
    twins(&format!("{sizes} {POOL}"), "(M == 2 || !s.used[i])", "!s.used[i]");
}

#[test]
fn contradictory_axioms_give_no_counterexample() {
    let text = format!("const N: int; axiom N > 2; axiom N < 2; {}", POOL.replace("SLIP", "true"));
    assert_eq!(search(&text, &["op_go/inv_goal"]), [None]);
}

#[test]
fn an_axiom_that_the_interpreter_cannot_evaluate_is_put_to_the_solver() {
    let text = "
        fn cost(x: int) -> int;
        axiom forall x: int :: cost(x) > 0;
        struct State { left: int }
        fn inv_goal(s: State) -> bool { s.left >= 0 }
        fn op_go(s: State, x: int) -> State { State { left: s.left + cost(x) - SLIP } }";
    assert_eq!(twins(text, "2", "1").unconfirmed, ["the axioms"]);
}

#[test]
fn a_long_table_is_uniform_beyond_its_first_cells() {
    let text = "
        const N: int = 5000;
        const RESERVED: int = 300;
        struct State { owner: Map<int, int>, free: int }
        fn tally(s: State) -> int { let mut n = 0; for i in 0..N { if s.owner[i] == 0 { n += 1; } } n }
        fn inv_reserved(s: State) -> bool { forall i in 0..N :: s.owner[i] == -1 <==> i < RESERVED }
        fn inv_roomy(s: State) -> bool { s.free > 100 }
        fn inv_goal(s: State) -> bool { s.free == tally(s) }
        fn op_go(mut s: State, who: int) -> State {
            for i in RESERVED..N {
                if s.owner[i] == 0 && SLIP { s.owner[i] = who; s.free -= 1; return s; }
            }
            s
        }";
    twins(text, "who >= 0", "who > 0");
}

#[test]
fn a_constant_that_is_no_size_may_be_large() {
    let text = "
        const N: int; const LIMIT: int;
        struct State { m: Map<int, int> }
        fn inv_goal(s: State) -> bool { forall i in 0..N :: s.m[i] <= LIMIT }
        fn op_go(mut s: State, i: int) -> State { s.m[i] = if LIMIT > 900 { SLIP } else { LIMIT }; s }";
    twins(text, "LIMIT + 1", "LIMIT - 1");
}

#[test]
fn sizes_may_be_words_and_divisors() {
    let text = "
        const SLOTS: u32; axiom SLOTS > 1 && SLOTS & (SLOTS - 1) == 0 && SLOTS != 2 && SLOTS < 999;
        struct State { head: u32, len: u32, ring: Map<u32, u8> }
        fn inv_bounds(s: State) -> bool { s.head < SLOTS && s.len <= SLOTS }
        fn inv_goal(s: State) -> bool { forall k in 0..s.len :: s.ring[(s.head + k) % SLOTS] != 0 }
        fn op_go(mut s: State) -> State { if s.len < SLOTS { s.ring[SLIP] = 1; s.len += 1; } s }";
    let found = twins(text, "s.head + s.len", "(s.head + s.len) % SLOTS");
    assert_eq!(found.constants["SLOTS"], "4");
}

#[test]
fn a_list_bounds_a_quantifier_over_all_integers() {
    let text = "
        const N: int;
        struct State { queue: List<int>, waits: Map<int, bool> }
        fn has(l: List<int>, x: int) -> bool { match l { Nil => false, Cons(h, t) => h == x || has(t, x) } }
        fn valid(t: int) -> bool { 0 <= t && t < N }
        fn inv_goal(s: State) -> bool { forall t: int :: has(s.queue, t) <==> valid(t) && s.waits[t] }
        fn op_go(mut s: State) -> State {
            if s.queue is Cons(t, rest) && SLIP { s.queue = rest; s.waits[t] = false; }
            s
        }";
    twins(text, "true", "!has(rest, t)");
}

#[test]
fn a_type_may_recur_through_a_map() {
    let text = "
        enum Tree { Leaf(int), Fork(Map<int, Option<Tree>>) }
        struct State { tree: Tree }
        fn fine(t: Tree) -> bool {
            match t { Leaf(n) => n > 0, Fork(m) => forall k: int :: m[k] is Some(c) ==> fine(c) }
        }
        fn inv_goal(s: State) -> bool { fine(s.tree) }
        fn op_go(mut s: State, k: int) -> State {
            if s.tree is Fork(mut m) { m[k] = Some(Leaf(SLIP)); s.tree = Fork(m); }
            s
        }";
    twins(text, "0", "1");
}

#[test]
fn keys_choices_and_unknown_functions_of_any_type_are_read_back() {
    let text = "
        type Node;
        enum Key { Any, Named(string), Pair(Node, u8) }
        fn weight(key: Key) -> int;
        struct State { m: Map<Key, int>, last: Key }
        fn inv_goal(s: State) -> bool { s.m[s.last] >= 0 }
        fn op_go(mut s: State, a: Node, b: Node) -> State {
            let n: u8 = any;
            if a != b && n > 7 && weight(Pair(a, n)) > weight(Named(\"x\")) && s.m[Pair(b, n)] == SLIP {
                s.last = Pair(b, n);
            }
            s
        }";
    twins(text, "-4", "4");
}

#[test]
fn obligations_that_share_a_query_get_the_counterexamples_that_they_get_alone() {
    let text = "
        const N: int;
        struct State { m: Map<int, int> }
        fn inv_low(s: State) -> bool { forall i in 0..N :: s.m[i] >= 0 }
        fn inv_high(s: State) -> bool { forall i in 0..N :: s.m[i] < 9 }
        fn inv_even(s: State) -> bool { forall i in 0..N :: s.m[i] % 2 == 0 }
        fn op_go(mut s: State, i: int, by: int) -> State { s.m[i] += 2 * by; s }";
    let names = ["op_go/inv_low", "op_go/inv_even", "op_go/inv_high"];
    let together = search(text, &names);
    assert_eq!(Vec::from_iter(together.iter().map(Option::is_some)), [true, false, true]);
    assert_eq!(together, names.map(|name| search(text, &[name]).remove(0)));
}
