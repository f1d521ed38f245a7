//! What each construct evaluates to.

use super::{assert_true, program, run};
use crate::ir::{Stop, Value};

#[test]
fn integers() {
    assert_true(
        "const PAGE: int = 1 << 12; const FLAGS: int = PAGE | 3;",
        &[
            "1 + 2 * 3 - 4 - 1 == 2 && -2 * -3 == 6",
            "-7 / 2 == -4 && -7 % 2 == 1 && 7 / -2 == -3 && 7 / 0 == 0 && 7 % 0 == 7",
            "0xFF == 255 && 0b101 == 5 && 0o17 == 15 && 1_000 == 1000",
            "18446744073709551616 * 2 > 18446744073709551616",
            "FLAGS == 4099 && -5 >> 1 == -3 && 2 >= 2 && 1 != 2",
            "let mut x = 7; x *= 3; x -= 1; x /= 2; x %= 6; x <<= 2; x == 16",
        ],
    );
}

#[test]
fn machine_words() {
    assert_true(
        "fn div(a: u8, b: u8) -> (u8, u8) { (a / b, a % b) }
         fn shl(a: u8, by: int) -> u8 { a << by }
         fn shr(a: u8, by: u32) -> u8 { a >> by }",
        &[
            "let x: u8 = 200; x + 100 == 44 && 0 - x == 56 && -x == 56 && x * 2 == 144 && x > 100",
            "div(7, 0) == (0, 7) && div(7, 2) == (3, 1)",
            "!0u16 == 65535 && 6u8 & 3 == 2 && 6u8 | 1 == 7 && 6u8 ^ 3 == 5 && 1u8 | 2 ^ 3 & 1 == 3",
            "shl(1, 7) == 128 && shl(1, 8) == 0 && shl(1, 256) == 0 && shl(1, -256) == 0",
            "shr(128, 7) == 1 && shr(128, 256) == 0 && 1u8 << 256u16 == 0",
            "300 as u8 == 44 && -1 as u16 == 65535 && 0x1234u16 as u8 == 0x34 && true as int == 1",
            "255u8 as u32 + 1 == 256 && 255u8 as int < 256",
            "let mut x = 255; x += 1; let y: u8 = x; y == 0",
            "let mut n = 0; for i in 250u8..=255 { n += i as int; } n == 1515",
            "let mut n: u8 = 0; for i in 3..6 { n += i; } n == 12",
            "forall i in 0..=255u8 :: i + 1 != i",
        ],
    );
}

#[test]
fn logic_and_quantifiers() {
    assert_true(
        "const N: int = 3; fn small(i: int) -> bool { i < N }",
        &[
            "false ==> false ==> false",
            "(true || false && false) && (false <==> true ==> false) && (true ^ false)",
            "forall i in 0..N :: small(i)",
            "forall i in 0..N::small(i) && !small(i + N)",
            "!(forall i in 0..=N :: small(i)) && !(exists i in 5..5 :: true)",
            "forall i in 0..N, j in 0..i :: j < i",
            "exists a, b in 0..N :: a + b == 4",
            "true && forall b: bool :: b || !b",
            "forall i in 0..N :: { let mut n = 0; for j in 0..9 { if j == i { break; } n += 1; } n == i }",
        ],
    );
}

#[test]
fn records_and_maps() {
    assert_true(
        "struct P { x: int, y: int } struct S { ps: Array<P>, t: (int, (bool, int)) }
         fn start() -> S {
             S { t: (1, (true, 2)), ps: Array { len: 2, cells: [i: int => P { x: i, y: 0 }] } }
         }",
        &[
            "let (x, p) = (5, P { y: 2, x: 1 }); P { x, ..p } == P { x: 5, y: 2 }",
            "let mut s = start(); s.ps[1].y += 4; s.ps.cells[1] == P { x: 1, y: 4 } && s.ps[0].y == 0",
            "let mut s = start(); let old = s; s.t.1.1 = 9; s.t == (1, (true, 9)) && old.t.1.1 == 2",
            "let mut m = [_: bool => [_: int => 0]]; m[true][3] = 1; m[true][3] + m[false][3] == 1",
            "let P { x, y: mut z } = start().ps[7]; z += x; z == 7",
            "let (mut i, mut m) = (0, [_: int => 0]); m[i] = { i = 1; 5 }; m[1] == 5",
            "(1,).0 == (1) && () == ()",
        ],
    );
}

#[test]
fn patterns() {
    assert_true(
        "enum E { A(int), B(int, bool), C } enum F { C, D } struct P { x: int, y: int }
         const TWO: int = 2;
         fn pick(e: E) -> int {
             match e { A(n) | B(n, true) if n > 0 => n, A(-1) => 50, B(_, _) => { 60 } _ => 70 }
         }
         fn either(t: (int, int)) -> int { match t { (x, _) | (_, x) if x > 5 => x, _ => 0 } }
         fn inner(t: (Option<int>, Option<int>)) -> int {
             match t { (o, _) | (_, o) if o is Some(n) => n, _ => 0 }
         }
         fn or_zero(o: Option<int>) -> int { let Some(n) = o else { return 0; }; n }",
        &[
            "pick(A(3)) == 3 && pick(B(4, true)) == 4 && pick(B(4, false)) == 60",
            "pick(A(-1)) == 50 && pick(A(0)) == 70 && pick(C) == 70",
            "either((7, 9)) == 7 && either((1, 9)) == 9 && either((1, 2)) == 0",
            "inner((Some(1), Some(2))) == 1 && inner((None, Some(2))) == 2 && inner((None, None)) == 0",
            "match 2 { 1 | 3 => false, TWO => true, _ => false }",
            r#"match "a\n" { "a" => false, "\x61\u{a}" => true, _ => false }"#,
            "match (P { x: 1, y: 2 }) { P { x: 0, .. } => false, P { y, .. } => y == 2 }",
            "match (true, false) { (true, true) | (false, _) => false, (_, false) => true }",
            "match Some(1) { Some(_) => true, None => false, _ if true => false }",
            "let f = F::C; C == f && f is C | D && E::C is E::C",
            "or_zero(None) == 0 && or_zero(Some(4)) == 4",
            "let mut n = 0; match A(2) { A(k) => n = k, _ => n += 1 } n == 2",
        ],
    );
}

#[test]
fn names_bound_by_is() {
    assert_true(
        "fn big(o: Option<Option<int>>) -> bool { o is Some(p) && p is Some(n) && n > 1 }
         fn all_big(o: Option<int>) -> bool { o is Some(n) ==> n > 1 }
         fn sum(mut l: List<int>) -> int {
             let mut total = 0;
             while let Cons(head, tail) = l { total += head; l = tail; }
             total
         }",
        &[
            "big(Some(Some(2))) && !big(Some(None)) && !big(None)",
            "all_big(None) && all_big(Some(2)) && !all_big(Some(1))",
            "let n = 1; if Some(5) is Some(n) && n > 9 { false } else { n == 1 }",
            "let n = 1; let _ = Some(5) is Some(n); n == 1",
            "let n = 1; (Some(5) is Some(n) && n > 9) || n == 1",
            "if let Some(n) = Some(5) && n == 5 { true } else { false }",
            "sum(Cons(1, Cons(2, Nil))) == 3",
        ],
    );
}

#[test]
fn scopes() {
    assert_true(
        "fn größe(个数: int) -> int {\u{a0}个数 /* a /* nested */ comment */ }",
        &[
            "let x = 1; let x = x + 1; { let x = 10; let _ = x; } x == 2",
            "let mut x = 1; if true { x = 2; let mut x = 7; x += 1; } x == 2",
            "let i = 9; let mut n = 0; for i in 0..i { let i = i * 2; n = i; } n == 16 && i == 9",
            "let (modifies, ensures, invariant, result) = (1, 2, 3, 6); modifies + ensures + invariant == result",
            "größe(3) == 3",
        ],
    );
}

#[test]
fn loops_and_exits() {
    assert_true(
        "fn find(target: int) -> Option<(int, int)> {
             for i in 0..5 {
                 if i == 1 { continue; }
                 let mut j = 0;
                 while true {
                     j += 1;
                     if j > i { break; }
                     if i * j == target { return Some((i, j)); }
                 }
             }
             None
         }
         fn half(n: int) -> Result<int, string> { if n % 2 == 0 { Ok(n / 2) } else { Err(\"odd\") } }
         fn halve(mut n: int, times: int) -> Result<(int,), string> {
             for _ in 0..times { n = half(n)?; }
             Ok((n,))
         }
         fn plus(a: Option<int>, b: Option<int>) -> Option<bool> { a?; Some(a? + b? == 3) }",
        &[
            "find(6) == Some((3, 2)) && find(1) == None && find(4) == Some((2, 2))",
            "halve(8, 3) == Ok((1,)) && halve(8, 4) == Err(\"odd\")",
            "plus(Some(1), Some(2)) == Some(true) && plus(Some(1), None) == None",
            "let (mut end, mut rounds) = (3, 0); for _ in 0..end { end += 1; rounds += 1; } rounds == 3",
            "let mut seen = false; for i in 0..3 { seen = seen || i == 2; } seen",
            "let mut n = 0; for i in 0..9 { n += match i { 2 => continue, 4 => break, _ => i }; } n == 4",
            "for _ in 5..0 { return false; } true",
        ],
    );
}

#[test]
fn generics_and_inference() {
    assert_true(
        "struct Pair<A, B> { a: A, b: B } type Twice<T> = Pair<T, T>; type Bytes = List<u8>;
         struct Task { prio: int }
         fn swap<A, B>(p: Pair<A, B>) -> Pair<B, A> { Pair { a: p.b, b: p.a } }
         fn length<T>(l: List<T>) -> int { match l { Nil => 0, Cons(_, rest) => 1 + length(rest) } }
         fn none<T>() -> Option<T> { None }",
        &[
            "swap(Pair { a: 1, b: true }) == Pair { a: true, b: 1 }",
            "let p: Twice<u8> = Twice { a: 255, b: 1 }; p.a + p.b == 0",
            "let l: Bytes = Cons(1, Nil); length(l) + length(Cons(l, Nil)) == 2",
            "let mut l = Nil; for i in 0..3 { l = Cons(i, l); } length(l) == 3",
            "let o = none(); let e = Err(1); o != Some(true) && e != Ok(\"\")",
            "let x = any; let y = any as bool; (x + 1u8 != x) && y == y",
            "let mut best = None;
             for prio in 0..3 { if !(best is Some(b) && b.prio > 0) { best = Some(Task { prio }); } }
             best == Some(Task { prio: 1 })",
        ],
    );
}

#[test]
fn an_effect_happens_exactly_where_control_reaches_it() {
    let never = "fn never() -> bool { assume false; true }";
    assert_true(
        never,
        &[
            "true || never()",
            "!(false && never()) && (false ==> never())",
            "if 1 < 2 { return true; } never()",
            "match Some(1) { None if never() => false, _ => true }",
            "for _ in 0..3 { continue; assume false; } true",
        ],
    );
    for body in ["let _ = never(); true", "never() || true", "for _ in 0..1 { assume false; } true"]
    {
        let program = program(&format!("{never} fn f() -> bool {{ {body} }}"));
        assert_eq!(run(&program, "f", &[]), Err(Stop::Discarded), "{body}");
    }
}

#[test]
fn each_evaluation_of_any_is_new() {
    let program = program(
        "fn pick() -> int { any }
         fn varies() -> bool {
             let (first, mut seen) = (pick(), false);
             for _ in 0..50 { if pick() != first { seen = true; } }
             seen
         }",
    );
    assert_eq!(run(&program, "varies", &[]), Ok(Value::bool(true)));
}

#[test]
fn a_guard_is_tried_for_each_alternative_that_matches() {
    let wide = (0..100).map(|it| it.to_string()).collect::<Vec<_>>().join(" | ");
    for (subject, pattern, tries) in [
        ("(0, 0)", "(0, _) | (_, 0)", 2),
        ("(0, 1)", "(0, _) | (_, 0)", 1),
        ("(1, 1)", "(0, _) | (_, 0)", 0),
        ("(0, 0)", "(0 | _, _ | 0 | 1)", 4),
        ("(0, 0)", "(x, 0 | _)", 2),
        ("Some(3)", "Some(3 | THREE) | None | _", 3),
        ("\"a\"", "\"a\" | \"b\" | \"a\"", 2),
        ("7", &wide, 1),
    ] {
        let count = |guard: &str| {
            format!("let mut n = 0; match {subject} {{ {pattern} if {guard} => {{}}, _ => {{}} }}")
        };
        let (all, until_second) = (count("{ n += 1; false }"), count("{ n += 1; n == 2 }"));
        let claims =
            [format!("{all} n == {tries}"), format!("{until_second} n == {}", tries.min(2))];
        assert_true("const THREE: int = 3;", &claims.each_ref().map(String::as_str));
    }
    let overlapping = format!("match 7 {{ {wide} | _ if 1 < 2 => true, _ => false }}");
    assert_true("", &[&overlapping]);
}
