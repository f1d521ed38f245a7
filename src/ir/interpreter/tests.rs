//! The meaning of programs, above all where the interpreter has to reason.

use crate::ir::{FunctionId, Interpreter, Occasion, Stop, TypeId, Value, World};
use crate::testing::{RandomWorld, function_named, load};

const ITEMS: &str = "type Node;
    enum Colour { Red, Green, Blue }
    fn table() -> Map<int, int> { [k: int => if k == 7 { 1 } else { 0 }] }
    fn nothing() -> Option<int> { None }
    fn shifted(by: int) -> Map<int, int> { [k: int => k + by] }
    fn colour(n: Node) -> Colour;
    fn hash(m: Map<int, int>) -> int;
    fn insist(b: bool) -> bool { assume b; b }";

/// The outcome of `main`, whose body is given, among other `items`.
fn run_with(items: &str, body: &str, budget: u64) -> Result<bool, Stop> {
    let (program, _) = load(&format!("{ITEMS}\n{items}\nfn main() -> bool {{ {body} }}"));
    let world = RandomWorld::new(&program, 0);
    let interpreter = Interpreter::new(&program, &world).with_budget(budget);
    interpreter.call(function_named(&program, "main"), &[]).map(|value| value.as_bool().unwrap())
}

fn run(body: &str) -> Result<bool, Stop> {
    run_with("", body, 100_000)
}

#[track_caller]
fn check(cases: &[(&str, bool)]) {
    for &(body, expected) in cases {
        assert_eq!(run(body), Ok(expected), "{body}");
    }
}

#[track_caller]
fn check_undetermined(body: &str) {
    assert!(matches!(run(body), Err(Stop::Undetermined(_))), "{body}: {:?}", run(body));
}

#[test]
fn an_effect_counts_exactly_when_control_reaches_it() {
    assert_eq!(run("let _unused = insist(false); true"), Err(Stop::Discarded));
    assert_eq!(run("let _unused = insist(false); insist(true)"), Err(Stop::Discarded));
    assert_eq!(run("table()[7] == 1 || insist(false)"), Ok(true));
    assert_eq!(run("while table()[7] == 1 { } true"), Err(Stop::OutOfFuel));
}

#[test]
fn each_evaluation_of_any_has_its_own_occasion() {
    struct Echo;
    impl World for Echo {
        fn any(&self, occasion: Occasion, _: TypeId) -> Option<Value> {
            Some(Value::int(occasion.0))
        }
        fn unknown(&self, _: FunctionId, _: &[Value]) -> Option<Value> {
            None
        }
    }
    let (program, _) = load(
        "fn pick() -> int { any }
        fn main() -> Map<int, bool> {
            let mut seen = [k: int => false];
            for _i in 0..5 { for _j in 0..4 { seen[pick()] = true; seen[pick()] = true; } }
            seen
        }",
    );
    let call = || Interpreter::new(&program, &Echo).call(function_named(&program, "main"), &[]);
    assert_eq!(call().unwrap().as_map().keys().count(), 40);
    assert_eq!(call(), call());
}

#[test]
fn long_loops_and_deep_values_fit() {
    let count = "let mut n = 0; while n < 100000 { n += 1; } n == 100000";
    assert_eq!(run_with("", count, u64::MAX), Ok(true));
    let items =
        "fn length(l: List<int>) -> int { match l { Nil => 0, Cons(_, t) => 1 + length(t) } }";
    let fill = "let (mut m, mut a, mut b) = (table(), Nil, Nil);
        for i in 0..20000 { m[i] = i; a = Cons(i, a); b = Cons(m[i], b); }
        a == b && length(a) == 20000";
    assert_eq!(run_with(items, fill, u64::MAX), Ok(true));
}

#[test]
fn a_number_that_keeps_squaring_runs_out_of_fuel() {
    assert_eq!(run("let mut n = 2; for _i in 0..100 { n = n * n; } n > 0"), Err(Stop::OutOfFuel));
}

#[test]
fn small_types_are_gone_through() {
    check(&[
        ("forall x: u8 :: x * x != 2", true),
        ("exists x: u8 :: x * 3 == 1", true),
        ("exists p: (bool, Option<Colour>) :: p.0 && p.1 is Some(Blue)", true),
        ("forall m: Map<bool, bool> :: m[true] == m[false]", false),
        ("forall n: Node :: colour(n) == Red || colour(n) is Green | Blue", true),
    ]);
}

#[test]
fn guards_bound_a_quantifier() {
    check(&[
        ("forall i in 0..10 :: i * i < 82", true),
        ("forall i in 0..10 :: i * i < 81", false),
        ("exists i in 5..5 :: i > 0", false),
        ("exists i: int :: i > -4 && 0 >= i && i * i == 9", true),
        ("forall i: int, j: int :: 0 <= i && i < j && j < 5 ==> i + j < 8", true),
        ("forall i: int, j: int :: 0 <= i && i < j && j < 5 ==> i + j < 7", false),
        ("forall x: u64 :: x < 100 ==> x * x < 10000", true),
        ("forall x: u32 :: (x as int) <= 9 ==> x * x < 82", true),
        ("forall i: int :: nothing() is Some(n) && 0 <= i && i < n ==> i * i < 0", true),
    ]);
    check_undetermined("forall i: int :: i >= 0 ==> i * i >= 0");
    check_undetermined("forall i: int :: i >= 0 || i < 3 ==> i * i != 1522756");
}

#[test]
fn a_signed_guard_bounds_a_quantifier() {
    let holds = |limit: &str| {
        let program = crate::load::smtlib::program(&format!(
            "(define-fun main () Bool (forall ((x (_ BitVec 32)))
                (=> (and (bvsle #xfffffffd x) (bvslt x #x00000003)) (bvult (bvmul x x) {limit}))))"
        ));
        let world = RandomWorld::new(&program, 0);
        Interpreter::new(&program, &world).call(function_named(&program, "main"), &[])
    };
    assert_eq!(holds("#x0000000a"), Ok(Value::bool(true)));
    assert_eq!(holds("#x00000009"), Ok(Value::bool(false)));
}

#[test]
fn a_variable_used_only_as_a_key_needs_no_bound() {
    check(&[
        ("forall i: int :: table()[i] == 0 || i == 7", true),
        ("forall i: int :: table()[i] == 0", false),
        ("exists i: int :: i != 0 && i != 1 && table()[i] == 0", true),
        ("forall s: string :: s == \"\" || s == \"a\"", false),
    ]);
}

#[test]
fn a_variable_that_is_only_compared_goes_by_intervals() {
    let items = "fn has(l: List<int>, x: int) -> bool { l is Cons(h, t) && (h == x || has(t, x)) }
        fn valid(t: int) -> bool { 0 <= t && t < 8 }
        fn pairs() -> Map<(int, bool), int> { let mut m = [k: (int, bool) => 0]; m[(-9, true)] = 1; m }";
    for (body, expected) in [
        ("forall t: int :: has(Cons(7, Nil), t) <==> valid(t) && table()[t] == 1", true),
        (
            "forall t: int :: has(Cons(7, Cons(-90, Nil)), t) <==> valid(t) && table()[t] == 1",
            false,
        ),
        ("forall t: int :: valid(t) ==> t * t < 50", true),
        ("forall t: int :: valid(t) ==> t * t < 49", false),
        ("forall a, b: int :: valid(a) && valid(b) && a < b ==> a + b < 14", true),
        ("forall a, b: int :: valid(a) && valid(b) && a < b ==> a + b < 13", false),
        ("forall t: int :: pairs()[(t, true)] == 0 || Some(t) == Some(-9)", true),
        ("forall t: int :: pairs()[(t, true)] == 0 || valid(t)", false),
        ("forall x: u64 :: valid(x as int) || x > 7", true),
        ("forall x: u64 :: valid(x as int) || x > 8", false),
    ] {
        assert_eq!(run_with(items, body, 100_000), Ok(expected), "{body}");
    }
    check_undetermined("forall a: int :: exists b: int :: a < b && b - a == 1000");
}

#[test]
fn going_by_intervals_agrees_with_trying_each_value() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let mut atom = || {
            let (side, number) = (random.choice(["x", "y"]).unwrap(), random.i32(-12..12));
            match random.u8(..7) {
                0 => format!("{side} < {number}"),
                1 => format!("{number} <= {side}"),
                2 => format!("Some({side}) != Some({number})"),
                3 => format!("table()[{side}] == 1"),
                4 => format!("shifted(2)[{side}] == {number}"),
                5 => "x < y".to_owned(),
                _ => format!("[k: int => k > {number}][{side}]"),
            }
        };
        let test = format!("({} || {}) == ({} && {})", atom(), atom(), atom(), atom());
        let items = format!("fn test(x: int, y: int) -> bool {{ {test} }}");
        let swept = "exists x in -10..10 :: forall y in -10..10 :: test(x, y)";
        let looped = "for x in -10..10 {
            let mut all = true;
            for y in -10..10 { all = all && test(x, y); }
            if all { return true; }
        } false";
        assert_eq!(run_with(&items, swept, u64::MAX), run_with(&items, looped, u64::MAX), "{test}");
    }
}

#[test]
fn a_witness_in_sight_decides() {
    check(&[
        ("exists i: int :: i > 1000 && i % 2 == 1", true),
        ("let t = table(); forall i: int :: t[i + 1] == 0", false),
    ]);
}

#[test]
fn maps_are_equal_pointwise() {
    check(&[
        ("let mut t = table(); t[7] = 0; t == [k: int => 0]", true),
        ("let mut m = [k: bool => 0]; m[true] = 1; m[false] = 1; m == [k: bool => 1]", true),
        ("[k: u8 => k + k] == [k: u8 => k * 2]", true),
        ("let mut m = shifted(1); m[3] = 4; m == shifted(1) && m[9] == 10", true),
        ("let mut m = shifted(1); m[300] = 0; m == shifted(1)", false),
        ("shifted(1) == shifted(2)", false),
        ("[k: int => k > 500] == [k: int => false]", false),
        ("[a: int => [b: int => a - b]][5][3] == 2", true),
    ]);
    check_undetermined("[k: int => k + k] == [k: int => k * 2]");
    check_undetermined("hash(shifted(0)) == hash([k: int => k])");
}
