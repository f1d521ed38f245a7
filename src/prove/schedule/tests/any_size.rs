//! Each tactic for tables of unknown size proves an obligation that holds, and no near twin.

use super::summarised_proofs;
use crate::testing::named::system;

const PRELUDE: &str = "
    const N: int;
    axiom N > 0;
    struct State { to: Map<int, Option<int>>, from: Map<int, Option<int>>, m: Map<int, int>, q: List<int>, x: int, y: int }
    fn used(s: State) -> int { let mut n = 0; for k in 0..N { if s.from[k] != None { n += 1; } } n }
";
const LINKED: &str = "fn inv_linked(s: State) -> bool {
    forall i: int :: s.to[i] is Some(k) ==> 0 <= k && k < N && s.from[k] == Some(i) }";

/// `@` in the text stands for `right` where `op_it` keeps `inv_goal`, and for `wrong` where it does not.
#[track_caller]
fn twins(text: &str, right: &str, wrong: &str) {
    let is_proved = |filling| {
        let system = system(&format!("{PRELUDE}{}", text.replace('@', filling)));
        summarised_proofs(&system, &["op_it/inv_goal".into()])[0].is_some()
    };
    assert!(is_proved(right), "the true twin is not proved");
    assert!(!is_proved(wrong), "the false twin is proved");
}

#[test]
fn a_loop_writes_where_a_table_points() {
    let text = "fn inv_goal(s: State) -> bool { forall k: int :: s.from[k] is Some(i) ==> s.to[i] == Some(k) }
        fn op_it(mut s: State, n: int) -> State {
            let mut to = s.to;
            for i in 0..n { if to[i] is Some(k) { s.from[k] = None; } to[@] = None; }
            State { to, ..s }
        }";
    twins(text, "i", "i + 1");
}

#[test]
fn a_count_is_kept_by_a_loop_that_needs_the_invariants_before_it() {
    let text = "fn inv_goal(s: State) -> bool { s.x == used(s) }
        fn op_it(mut s: State, n: int) -> State {
            let to = s.to;
            for i in 0..n { if to[i] is Some(k) { s.from[k] = None; s.x -= 1; } @ }
            s
        }";
    twins(&format!("{LINKED}{text}"), "", "if i == 500 { s.x -= 1; }");
}

#[test]
fn a_key_that_a_round_searched_for_is_read_back_from_where_it_was_kept() {
    let text = "fn inv_goal(s: State) -> bool { forall i in 0..s.y :: s.from[s.m[i]] == Some(i) }
        fn free(s: State) -> Option<int> { for k in 0..N { if @ { return Some(k); } } None }
        fn op_it(mut s: State, n: int) -> Option<State> {
            let mut m = s.m;
            for i in 0..n { let k = free(s)?; s.from[k] = Some(i); m[i] = k; }
            Some(State { m, y: n, ..s })
        }";
    twins(text, "s.from[k] == None", "s.from[k] == None || k == 500");
}

#[test]
fn a_shifted_index_is_a_key_like_any_other() {
    let text =
        "fn inv_goal(s: State) -> bool { forall k in s.x + 1..N :: s.m[k] == 0 && s.to[k] == None }
        fn op_it(mut s: State) -> State {
            s.x = -1;
            for k in 0..N { if s.m[N - 1 - k] != 0 { s.x = N - 1 - k; break; } }
            for k in 0..N { s.to[@] = None; }
            s
        }";
    twins(text, "N - 1 - k", "N - k");
}

#[test]
fn a_sum_is_found_however_it_is_written() {
    let sums = [
        "let mut t = 0; for k in 0..N { t -= m[k]; } 0 - t",
        "let mut t = 0; for k in 0..N { t += m[N - 1 - k]; } t",
        "down(m, N)",
    ];
    for sum in sums {
        let text = format!(
            "fn down(m: Map<int, int>, n: int) -> int {{ if n <= 0 {{ 0 }} else {{ down(m, n - 1) + m[n - 1] }} }}
            fn total(m: Map<int, int>) -> int {{ {sum} }}
            fn inv_goal(s: State) -> bool {{ s.x == total(s.m) }}
            fn op_it(mut s: State, k: int) -> State {{ if 0 <= k && @ {{ s.m[k] += 2; s.x += 2; }} s }}"
        );
        twins(&text, "k < N", "k <= N");
    }
}

#[test]
fn a_sum_of_sums_over_words_changes_by_one_cell() {
    let text = "const W: u32;
        struct Grid { cells: Map<u32, Map<u32, bool>>, set: int }
        fn count(g: Grid) -> int { let mut n = 0; for a in 0..W { for b in 0..W { if g.cells[a][b] { n += 1; } } } n }
        fn inv_goal(g: Grid) -> bool { g.set == count(g) }
        fn op_it(mut g: Grid, a: u32, b: u32) -> Grid { if a < W && @ && !g.cells[a][b] { g.cells[a][b] = true; g.set += 1; } g }";
    twins(text, "b < W", "b <= W");
}

#[test]
fn a_chain_survives_a_write_to_a_cell_that_has_left_it() {
    let text = "fn chain(s: State, i: int, n: int) -> bool {
            if n <= 0 { n == 0 && i == -1 } else { i >= 0 && chain(s, s.m[i], n - 1) }
        }
        fn inv_goal(s: State) -> bool { chain(s, s.x, s.y) }
        fn op_it(mut s: State) -> State { let i = s.x; if i >= 0 { s.x = s.m[i]; s.y -= 1; s.m[@] = -1; } s }";
    twins(text, "i", "s.x");
}

#[test]
fn a_list_stays_sorted_if_no_key_of_a_member_changes() {
    let text = "fn has(l: List<int>, x: int) -> bool { match l { Nil => false, Cons(h, t) => h == x || has(t, x) } }
        fn sorted(m: Map<int, int>, l: List<int>) -> bool {
            match l { Nil => true, Cons(a, t) => (t is Cons(b, _) ==> m[a] <= m[b]) && sorted(m, t) }
        }
        fn insert(m: Map<int, int>, l: List<int>, x: int) -> List<int> {
            match l { Cons(h, t) if m[h] <= m[x] => Cons(h, insert(m, t, x)), _ => Cons(x, l) }
        }
        fn inv_goal(s: State) -> bool { sorted(s.m, s.q) }
        fn op_it(mut s: State, x: int, key: int) -> State { if @ { s.m[x] = key; s.q = insert(s.m, s.q, x); } s }";
    twins(text, "!has(s.q, x)", "x >= 0");
}

#[test]
fn a_count_over_a_list_follows_what_is_put_in_and_taken_out() {
    let text = "fn count(l: List<int>, x: int) -> int { match l { Nil => 0, Cons(h, t) => count(t, x) + if h == x { 1 } else { 0 } } }
        fn add(l: List<int>, x: int) -> List<int> { match l { Nil => Cons(x, Nil), Cons(h, t) => Cons(h, add(t, x)) } }
        fn take(l: List<int>, x: int) -> List<int> { match l { Nil => Nil, Cons(h, t) => if h == x { t } else { Cons(h, take(t, x)) } } }
        fn inv_goal(s: State) -> bool { forall k: int :: s.m[k] == count(s.q, k) }
        fn op_it(mut s: State, a: int, b: int) -> State { if @ { s.q = add(take(s.q, a), b); s.m[a] -= 1; s.m[b] += 1; } s }";
    twins(text, "s.m[a] > 0", "s.m[a] >= 0");
}

#[test]
fn a_sum_follows_a_range_that_grows() {
    let text = "fn total(s: State) -> int { let mut t = 0; for k in 0..s.y { t += s.m[k]; } t }
        fn inv_goal(s: State) -> bool { s.x == total(s) }
        fn op_it(mut s: State, v: int) -> State { if @ { s.m[s.y] = v; s.y += 1; s.x += v; } s }";
    twins(text, "s.y >= 0", "s.y >= -1");
}

#[test]
fn a_number_in_a_table_counts_along_with_a_loop() {
    let text = "fn inv_goal(s: State) -> bool { forall k: int :: s.m[k] == 0 }
        fn op_it(mut s: State, k: int, n: int) -> State { if n >= @ { s.m[k] = 2 * n; for _i in 0..n { s.m[k] -= 2; } } s }";
    twins(text, "0", "-1");
}

#[test]
fn a_ring_keeps_its_entries_when_its_head_moves() {
    let text = "fn inv_head(s: State) -> bool { 0 <= s.x && s.x < N && s.y <= N }
        fn inv_goal(s: State) -> bool { forall k in 0..s.y :: s.m[(s.x + k) % N] > 0 }
        fn op_it(mut s: State) -> State { s.x = (s.x + @) % N; s.y -= 1; s }";
    twins(text, "1", "2");
}

#[test]
fn multiples_of_a_block_add_up_to_one() {
    let text = "fn inv_goal(s: State) -> bool { s.x % N == 0 }
        fn op_it(mut s: State, blocks: int) -> State { s.x += blocks * N - @; s }";
    twins(text, "N", "1");
}

#[test]
fn a_field_of_an_entry_is_a_key() {
    let text = "struct Table { entries: Map<u32, u32>, owned: Map<u32, bool> }
        fn inv_goal(t: Table) -> bool { forall i: u32 :: t.entries[i] & 1 != 0 ==> t.owned[t.entries[i] >> 12] }
        fn op_it(mut t: Table, i: u32, frame: u32, flags: u32) -> Table {
            if frame < 0x100000 && flags < @ { t.owned[frame] = true; t.entries[i] = (frame << 12) | flags; }
            t
        }";
    twins(text, "0x1000", "0x1002");
}
