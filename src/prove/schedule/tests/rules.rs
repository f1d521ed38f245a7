//! Each rule proves an obligation that holds, and none of its near twins that do not.

use super::summarised_proofs;
use crate::prove::Verdict;
use crate::testing::named::{system, verdict};

const PRELUDE: &str = include_str!("prelude.cet");
const OWN_KEY: &str =
    "fn inv_own(s: State) -> bool { forall k: int :: s.procs[k] is Some(p) ==> p.id == k }";

/// The invariants that the proof of `op_it/inv_goal`, or else of the lemma `claim`, uses.
fn proof(text: &str) -> Option<Vec<String>> {
    let name = if text.contains("fn op_it") { "op_it/inv_goal" } else { "lemma/claim" };
    summarised_proofs(&system(&format!("{PRELUDE}{text}")), &[name.into()]).remove(0)
}

/// `@` in the text stands for `right` where the goal holds, and for each of `wrong` where it does
/// not. Returns the invariants that the proof uses.
#[track_caller]
fn twins(text: &str, right: &str, wrong: &[&str]) -> Vec<String> {
    for filling in wrong {
        assert_eq!(proof(&text.replace('@', filling)), None, "with `{filling}`");
    }
    proof(&text.replace('@', right)).expect("the true twin is proved")
}

#[test]
fn a_record_goes_back_to_the_cell_that_it_came_from() {
    let text =
        "fn inv_own(s: State) -> bool { forall k: int :: s.procs[k] is Some(p) && @ ==> p.id == k }
        fn inv_goal(s: State) -> bool { forall k: int :: s.procs[k] is Some(p) ==> p.v == s.m[k] }
        fn op_it(mut s: State, a: int) -> Result<State, int> {
            let p = get_below(s, a)?;
            s.m[a] += 1;
            Ok(put(s, Proc { v: p.v + 1, ..p }))
        }";
    let uses = twins(text, "0 <= k && k < s.n", &["0 < k", "k < s.n - 1", "p.v > 0", "p.id > 0"]);
    assert_eq!(uses, ["inv_own", "inv_goal"]);
}

#[test]
fn writing_back_fills_no_cell_that_was_empty() {
    let text = "fn inv_goal(s: State) -> bool { s.procs[0] is None }
        fn op_it(mut s: State, a: int, b: int) -> State {
            s.x = b;
            if s.procs[a] is Some(p) { s = put(s, Proc { v: b, @ ..p }); }
            s
        }";
    twins(&format!("{OWN_KEY}{text}"), "", &["id: b,", "id: a - 1,"]);
}

#[test]
fn a_test_settles_only_what_every_new_state_has_passed() {
    let text = "fn inv_goal(s: State) -> bool { s.x > 0 }
        fn op_it(mut s: State, a: int) -> (Option<State>, Option<State>) {
            let mut other = s;
            other.x = a;
            s.x = if a > 0 { a } else { 0 };
            if a > 0 { (Some(s), None) } else { (None, @) }
        }";
    twins(&format!("{OWN_KEY}{text}"), "None", &["Some(other)", "Some(s)"]);
}

#[test]
fn a_test_says_nothing_of_a_variable_that_is_bound_anew() {
    let text = "fn inv_goal(s: State) -> bool { forall k: int :: s.procs[k] is Some(p) ==> p.id == 0 || s.x == 0 }
        fn fill(mut s: State, id: int) -> State {
            s.procs = [k: int => if s.m[k] > 0 { Some(Proc { id, v: 0, wait: Idle }) } else { None }];
            s.x = 1;
            s
        }
        fn op_it(s: State) -> State { fill(s, if (forall j: int :: s.m[j] > 0) { 0 } else { @ }) }";
    twins(&format!("{OWN_KEY}{text}"), "0", &["1"]);
}

#[test]
fn a_proof_by_models_names_the_own_keys_that_it_took_for_granted() {
    let text = "type Id;
        struct Cell { id: Id }
        struct State { cells: Map<Id, Cell>, current: Id, marked: Map<Id, bool> }
        fn inv_own(s: State) -> bool { forall i: Id :: s.cells[i].id == i }
        fn inv_two(s: State) -> bool { s.marked[s.current] ==> exists i: Id, j: Id :: i != j }
        fn inv_goal(s: State) -> bool { s.marked[s.current] }
        fn op_it(mut s: State, a: Id) -> State {
            assume forall i: Id, j: Id :: i == j || s.cells[j].id == a;
            s.current = a;
            s
        }";
    let found = verdict(&system(text), "op_it/inv_goal");
    let names_it = |uses: &[String]| uses.contains(&"inv_own".into());
    assert!(matches!(&found, Verdict::Proved { uses, .. } if names_it(uses)), "{found:?}");
}

#[test]
fn a_loop_is_written_out_as_far_as_an_invariant_lets_it_run() {
    let text = "fn inv_short(s: State) -> bool { @ }
        fn inv_goal(s: State) -> bool { s.x <= 8 }
        fn op_it(mut s: State) -> State { s.x = 1; for i in 0..s.n { s.x += s.x; s.m[s.x] = i; } s }";
    let uses = twins(text, "s.n <= 3", &["s.n <= 4", "s.n <= 17", "s.n >= 0"]);
    assert_eq!(uses, ["inv_short", "inv_goal"]);
}

#[test]
fn a_precondition_may_bound_a_loop_whose_counter_wraps() {
    let text = "fn inv_goal(s: State) -> bool { s.x <= 2 }
        fn pre_it(s: State, from: u8, to: u8) -> bool { @ }
        fn op_it(mut s: State, from: u8, to: u8) -> State {
            let mut i = from;
            s.x = 0;
            while i != to { s.x += 1; s.m[s.x] = 0; i += 1; }
            s
        }";
    twins(text, "to == from + 2", &["to == from + 3", "to <= from"]);
}

#[test]
fn what_follows_a_loop_does_not_bound_it() {
    let text = "fn inv_goal(s: State) -> bool { s.x <= 2 }
        fn op_it(mut s: State) -> Option<State> {
            s.x = 0;
            for i in 0..s.n { s.x += 1; s.m[s.x] = 0; }
            if @ { Some(s) } else { None }
        }";
    for (test, holds) in [("s.n <= 2", true), ("s.x > 2", false), ("s.x != 2", false)] {
        let verdict =
            verdict(&system(&format!("{PRELUDE}{}", text.replace('@', test))), "op_it/inv_goal");
        assert_eq!(matches!(verdict, Verdict::Proved { .. }), holds, "with `{test}`");
    }
}

#[test]
fn a_loop_in_a_map_formula_is_not_cut_short() {
    let text = "fn inner(n: int) -> Map<int, int> {
            let mut m = [k: int => 0];
            for j in 0..n { m[0] += 1; }
            m
        }
        fn outer(k: int, n: int) -> int {
            let mut t = 0;
            for i in 0..k { if i == 20 { t = inner(n)[0]; } }
            t
        }
        fn claim(n: int) -> bool { let m = [k: int => outer(k, n)]; m[21] <= 10 }";
    assert_eq!(proof(text), None);
}

#[test]
fn a_call_whose_result_is_dropped_is_not_the_next_round() {
    let text = "fn go(i: int, m: Map<int, int>) -> Map<int, int> {
            assume m[0] != 5;
            if i == 1 { let dropped = go(i + 1, [k: int => 0]); }
            if i == 7 { go(i + 1, [k: int => 5]) } else { m }
        }
        fn claim(i: int, m: Map<int, int>) -> bool { go(i, m)[0] != 5 && i != 1 }";
    let found = verdict(&system(text), "lemma/claim");
    assert!(matches!(found, Verdict::Refuted { .. }), "{found:?}");
}

#[test]
fn a_loop_that_goes_on_in_two_places_does_not_double_with_each_round() {
    let text = "fn go(mut m: Map<int, int>) -> Map<int, int> {
            for i in 0..30 { let step: int = @; if step < 0 { continue; } m[0] += step; }
            m
        }
        fn claim(m: Map<int, int>) -> bool { go(m)[0] > m[0] }";
    for step in ["any", "m[i]"] {
        assert_eq!(proof(&text.replace('@', step)), None);
    }
}

#[test]
fn a_sweep_gives_each_cell_in_its_range_what_its_own_round_wrote() {
    let text = "fn go(mut s: State, a: int, b: int) -> State { for i in a..b { @ } s }
        fn claim(s: State, a: int, b: int, k: int) -> bool {
            go(s, a, b).m[k] == s.m[k] + if a <= k && k < b { s.x } else { 0 }
        }";
    let wrong = [
        "s.m[i + 1] += s.x;",
        "s.m[i] += s.x; s.m[i - 1] = 0;",
        "s.m[i] += s.x; s.x += 1;",
        "s.m[i] += s.x; if i == 5 { break; }",
        "if i == 5 { continue; } s.m[i] += s.x;",
    ];
    twins(text, "s.m[i] += s.x;", &wrong);
}

#[test]
fn a_sweep_does_not_read_an_earlier_cell_as_it_was_at_first() {
    let text = "fn go(mut s: State) -> State { for i in 1..s.n { s.m[i] = @(s, i - 1); } s }
        fn m_of(s: State, k: int) -> int { s.m[k] }
        fn claim(s: State, k: int) -> bool { 1 <= k && k < s.n ==> go(s).m[k] == @(s, k - 1) }";
    twins(text, "v_of", &["m_of"]);
}

#[test]
fn a_sweep_does_not_take_a_variable_for_the_same_in_every_round() {
    let text = "fn go(mut s: State) -> State { for i in 0..9 { s.m[i] = s.x; s.@ += 1; } s }
        fn claim(s: State) -> bool { go(s).m[1] == go(s).m[8] }";
    twins(text, "n", &["x"]);
}

#[test]
fn a_sweep_gives_a_value_to_a_payload_that_had_none() {
    let text = "fn go(n: int) -> Map<int, Option<bool>> {
            let mut marks: Map<int, Option<bool>> = [k: int => None];
            for i in 0..n { marks[i] = Some(@); }
            marks
        }
        fn claim(n: int, k: int) -> bool { match go(n)[k] { Some(mark) => mark, None => true } }";
    twins(text, "true", &["false"]);
}

#[test]
fn a_sweep_may_empty_and_fill_cells() {
    let text = "fn go(mut s: State) -> State {
            for i in 0..s.n {
                s.procs[i] = if s.procs[i] is None { Some(Proc { id: i, v: 7, wait: Idle }) } else { None };
            }
            s
        }
        fn claim(s: State, k: int) -> bool { go(s).procs[k] is Some(p) ==> @ }";
    let right = "s.procs[k] == Some(p) || s.procs[k] is None && p.v == 7";
    twins(text, right, &["p.v == 7", "s.procs[k] is None", "p.v == v_of(s, k)"]);
}

#[test]
fn a_sweep_keeps_to_a_bound_only_if_that_stays() {
    let text = "fn go(mut s: State, i: int) -> State {
            if i < s.n { s.m[i] = 1; @ go(s, i + 1) } else { s }
        }
        fn claim(s: State, k: int) -> bool { 0 <= k && k < s.n ==> go(s, 0).m[k] == 1 }";
    let steady = "fn go(mut s: State, i: int, n: int) -> State {
            if i < n { s.m[i] = 1; go(s, i + 1, @) } else { s }
        }
        fn claim(s: State, k: int) -> bool { 0 <= k && k < s.n ==> go(s, 0, s.n).m[k] == 1 }";
    assert_eq!(proof(&text.replace('@', "s.n -= 1;")), None);
    twins(steady, "n", &["n - 1"]);
}

#[test]
fn a_count_changes_by_what_is_written_within_its_range() {
    let text = "fn count(s: State) -> int {
            let mut c = 0;
            for i in 0..s.n { if s.procs[i] is None { c += 1; } }
            c
        }
        fn inv_goal(s: State) -> bool { s.x == count(s) }
        fn op_it(mut s: State, a: int) -> State { if @ { s.procs[a] = None; s.x += 1; } s }";
    let wrong = [
        "0 <= a && a < s.n",
        "a < s.n && s.procs[a] is Some(_)",
        "0 <= a && a <= s.n && s.procs[a] is Some(_)",
    ];
    twins(text, "0 <= a && a < s.n && s.procs[a] is Some(_)", &wrong);
}

#[test]
fn a_sum_covers_each_of_its_terms_if_none_is_negative() {
    let text = "fn total(s: State) -> int { let mut c = 0; for i in 0..s.n { c += s.m[i]; } c }
        fn claim(s: State, k: int) -> bool {
            (forall i in 0..s.n :: s.m[i] >= @ ==> s.m[k] <= total(s)
        }";
    twins(text, "0) && 0 <= k && k < s.n", &["-1) && 0 <= k && k < s.n", "0) && 0 <= k"]);
}

#[test]
fn sums_over_different_ranges_are_different_numbers() {
    let text = "fn total(s: State, a: int, b: int) -> int { let mut c = 0; for i in a..b { c += s.m[i]; } c }
        fn claim(s: State, a: int, b: int) -> bool { let mut t = s; t.m[b] = 0; total(s, a, b) == @ }";
    twins(text, "total(t, a, b)", &["total(t, a, b + 2)", "total(t, a + 1, b)", "0"]);
}

/// The cases share a system, so that what the list functions do is inferred once.
#[test]
fn queues_are_followed_through_calls_and_sweeps() {
    let sweep = |round: &str| format!("for i in 0..s.n {{ {round} }}");
    let cases = [
        (true, "s.m[a] = 1; s.queues[0] = append(remove(s.queues[0], a), a);".into()),
        (false, "s.m[a] = 1; s.queues[0] = append(remove(s.queues[0], a + 1), a);".into()),
        (false, "s.m[a] = 1; s.queues[0] = append(remove(s.queues[1], a), a);".into()),
        (true, sweep("if s.m[i] != 1 { s.m[i] = 1; s.queues[0] = append(s.queues[0], i); }")),
        (false, sweep("s.m[i] = 1; s.queues[0] = append(s.queues[0], i);")),
        (false, sweep("if s.m[i] != 1 { s.m[i] = 1; s.queues[0] = append(s.queues[0], 0); }")),
        (false, sweep("if s.m[i] != 1 { s.m[i] = 2; s.queues[0] = append(s.queues[0], i); }")),
        (false, sweep("s.m[i] = 0; s.queues[0] = remove(s.queues[0], i + 1);")),
    ];
    let mut text = format!(
        "{PRELUDE}{OWN_KEY} fn inv_goal(s: State) -> bool {{
            distinct(s.queues[0]) && forall k: int :: has(s.queues[0], k) ==> s.m[k] == 1
        }}"
    );
    let mut names = Vec::new();
    for (at, (_, body)) in cases.iter().enumerate() {
        text += &format!("fn op_{at}(mut s: State, a: int) -> State {{ {body} s }}\n");
        names.push(format!("op_{at}/inv_goal"));
    }
    for ((holds, body), proof) in cases.iter().zip(summarised_proofs(&system(&text), &names)) {
        assert_eq!(proof.is_some(), *holds, "{body}");
    }
}
