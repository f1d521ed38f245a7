//! Long input loads, and runaway input is refused.

use super::{assert_refused, assert_true, function, program, run};
use crate::ir::Value;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

#[test]
fn nesting_has_a_limit() {
    for (open, close) in [("(", ")"), ("{", "}"), ("-", ""), ("if true {", "} else { 0 }")] {
        let nest = |depth| format!("{} 1 {}", open.repeat(depth), close.repeat(depth));
        assert_true("", &[&format!("1 == {}", nest(990))]);
        assert_refused(&format!("const A: int = {};", nest(5000)), "more than 1000 levels");
    }
    let (open, close) = ("Option<".repeat(5000), ">".repeat(5000));
    assert_refused(&format!("type T = {open}int{close};"), "more than 1000 levels");
}

#[test]
fn chains_do_not_count_as_nesting() {
    let count = 3000;
    let bodies = [
        format!("{} 0", "n + ".repeat(count)),
        format!("{} {{ 0 }}", lines(count, |at| format!("if n == {at} {{ {count} }} else"))),
        format!("match n {{ {} _ => 0 }}", lines(count, |at| format!("{at} => {count},"))),
        format!("{} 0", lines(count, |at| format!("if n == {at} {{ return {count}; }}"))),
        format!("if {} false {{ 0 }} else {{ {count} }}", "n > 0 ==> ".repeat(count)),
    ];
    for body in bodies {
        let program = program(&format!("fn f(n: int) -> int {{ {body} }}"));
        assert_eq!(run(&program, "f", &[Value::int(1)]), Ok(Value::int(count)));
    }
}

#[test]
fn exits_in_a_long_chain_stay_linear() {
    let arms = lines(500, |at| format!("{at} => {{ if m > {at} {{ return {at}; }} }}"));
    let program =
        program(&format!("fn f(n: int, m: int) -> int {{ match n {{ {arms} _ => {{}} }} -1 }}"));
    assert!(program[function(&program, "f")].body.as_ref().unwrap().terms.len() < 20_000);
    for (n, m, expected) in
        [(0, 1, 0), (250, 999, 250), (499, 999, 499), (499, 3, -1), (500, 999, -1)]
    {
        assert_eq!(run(&program, "f", &[Value::int(n), Value::int(m)]), Ok(Value::int(expected)));
    }
}

#[test]
fn a_type_may_double_at_each_level() {
    let aliases = lines(60, |at| format!("type T{} = (T{at}, T{at});", at + 1));
    let doubled = |x: &str| lines(60, |_| format!("let {x} = twice(({x}, {x}).0);"));
    let items = format!("type T0 = u8; {aliases} fn twice<T>(x: T) -> (T, T) {{ (x, x) }}");
    let body =
        format!("let (a, b) = (1, 2); {} {} if c {{ a }} else {{ b }}", doubled("a"), doubled("b"));
    let program = program(&format!("{items} fn f(c: bool) -> T60 {{ {body} }}"));
    assert_eq!(program.function_count(), 61);
    assert_refused(&format!("{items} fn f(c: bool) -> int {{ {body} }}"), "...");
    assert_refused(&format!("{items} fn f(x: u8) -> T60 modifies x;"), "more than 100000 parts");
}

#[test]
fn endless_instances_are_refused() {
    for text in [
        "struct N<T> { next: Option<N<(T, T)>> } const X: N<int>;",
        "struct N<T> { a: Option<N<(T, int)>>, b: Option<N<(T, bool)>> } const X: N<int>;",
        "fn f<T>(x: T) -> int { f((x, x)) } const X: int = f(1);",
        "fn f<T>(x: T) -> int { f((x, 1)) + f((x, true)) } const X: int = f(1);",
    ] {
        assert_refused(text, "no end of instances");
    }
}

#[test]
fn overlapping_alternatives_under_a_guard_have_a_limit() {
    let parts = lines(8, |at| format!("(x{at}, _) | (_, x{at}),"));
    let ty = "(int, int),".repeat(8);
    let text =
        format!("fn f(t: ({ty})) -> int {{ match t {{ ({parts}) if x0 > 0 => 1, _ => 0 }} }}");
    assert_refused(&text, "more than 64 times");
}
