//! Assignment to several places at once, and to places that are not there.

use super::{assert_refused, assert_true};

const ITEMS: &str = "struct S { n: int, m: Map<int, int>, slot: Option<(int, int)> }
    fn start() -> S { S { n: 0, m: [k: int => 0], slot: None } }
    fn take(s: S) -> Option<(S, int)> { if s.n < 3 { Some((S { n: s.n + 1, ..s }, s.n)) } else { None } }
    fn last(rounds: int) -> Option<(int, int)> {
        let (mut s, mut got) = (start(), -1);
        for _ in 0..rounds { (s, got) = take(s)?; }
        Some((s.n, got))
    }";

#[test]
fn a_tuple_of_places_takes_the_parts_of_a_value() {
    assert_true(
        ITEMS,
        &[
            "let (mut a, mut b) = (1, 2); (a, b) = (b, a); a == 2 && b == 1",
            "let mut s = start(); (s.m[4], (_, s.n)) = (5, (true, 6)); s.m[4] == 5 && s.n == 6",
            "let mut s = start(); (s.n, s.m[s.n]) = (7, 8); s.m[7] == 8 && s.m[0] == 0",
            "let mut a = 0u8; if a == 0 { (a, _) = (255, 300); } (a, a) = (0, a + 2); a == 1",
            "_ = start(); last(2) == Some((2, 1)) && last(4) is None",
        ],
    );
}

#[test]
fn what_cannot_be_assigned_is_explained() {
    for (statement, expected) in [
        ("(s, k) = (s, 1);", "cannot assign to `k`"),
        ("(s, 1) = (s, 1);", "only a variable"),
        ("(s, s.n) = (s, true);", "expected `int`, found `bool`"),
        ("(s, s.n) = take(s);", "found `Option<(S, int)>`"),
        ("(s.n, s.n) += (1, 1);", "only a variable"),
        ("s.n = _;", "found `_`"),
        ("let b = forall i: int :: { (s.n, _) = (i, i); true };", "not allowed in a quantifier"),
        ("s.slot?.0 = 1;", "cannot assign through `?`"),
        ("s.slot.0 = 1;", "put it back"),
    ] {
        assert_refused(
            &format!("{ITEMS} fn f(mut s: S, k: int) -> S {{ {statement} s }}"),
            expected,
        );
    }
}
