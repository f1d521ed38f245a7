//! Each form of recursion that is accepted, with near twins that may not end.

use crate::testing::{function_named, try_load};

const TYPES: &str = "const N: int;
    fn size(a: Array<int>) -> int;
    enum Tree { Leaf, Node(int, Map<int, Tree>) }
    struct Queue { items: List<int>, served: int }";

fn is_total(text: &str) -> bool {
    match try_load(&format!("{TYPES}\n{text}")) {
        Ok((program, _)) => program[function_named(&program, "f")].traits.total,
        // Under a quantifier, recursion that may not end is an error.
        Err(error) if error.contains("not known to end") => false,
        Err(error) => panic!("{error}"),
    }
}

/// `f` is total as written, and is not after any one of the `slips`.
#[track_caller]
fn twins(text: &str, slips: &[(&str, &str)]) {
    assert!(is_total(text), "refused: {text}");
    for (right, wrong) in slips {
        assert!(text.contains(right), "no `{right}` in {text}");
        let twin = text.replace(right, wrong);
        assert!(!is_total(&twin), "accepted: {twin}");
    }
}

#[test]
fn an_integer_falls_to_a_bound() {
    twins(
        "fn f(n: int) -> int { if n <= 0 { 0 } else { 1 + f(n - 1) } }",
        &[("n <= 0", "n == 0"), ("n <= 0", "n >= 0"), ("n - 1", "n"), ("n - 1", "n + 1")],
    );
    twins("fn f(n: int) -> bool { n < 0 || n == 0 || f(n - 1) }", &[("n < 0 || ", "")]);
    twins("fn f(n: int, k: int) -> bool { n > 0 && k > 0 && f(n - k, k) }", &[("k > 0", "k >= 0")]);
    twins(
        "fn f(n: int, b: bool) -> bool { n > 0 && f(if b { n - 1 } else { n - 2 }, !b) }",
        &[("n - 2", "n + 1")],
    );
}

#[test]
fn the_test_must_be_on_every_path_to_the_call() {
    twins(
        "fn f(n: int, b: bool) -> int { if n <= 0 || b { return 0; } f(n - 1, b) }",
        &[("|| b", "&& b")],
    );
    // The call is made even though its result is used only under the test.
    twins(
        "fn f(n: int) -> int { if n <= 0 { return 0; } let r = f(n - 1); if n > 0 { r } else { 0 } }",
        &[("if n <= 0 { return 0; }", "")],
    );
}

#[test]
fn an_integer_rises_to_a_bound_that_stays() {
    twins("fn f(i: int) -> bool { i < N && f(i + 1) }", &[("i < N", "i != N"), ("i + 1", "i - 1")]);
    twins("fn f(i: int, n: int) -> bool { i < n && f(i + 1, n) }", &[(", n) }", ", n + 1) }")]);
    twins(
        "fn f(mut a: Array<int>, i: int) -> Array<int> {
            if i >= a.len { return a; }
            if a[i] < 0 { a[i] = 0; }
            f(a, i + 1)
        }",
        &[("a[i] = 0", "a.len += 1"), ("i >= a.len", "i >= a[0]")],
    );
    twins(
        "fn f(mut a: Array<int>, i: int) -> bool { i < size(a) && f(a, i + 1) }",
        &[("{ i <", "{ a[i] = 0; i <")],
    );
    twins("fn f(i: int) -> bool { let n: int = N; i < n && f(i + 1) }", &[("= N", "= any")]);
}

#[test]
fn division_shrinks_only_a_positive_number() {
    twins(
        "fn f(n: int) -> int { if n > 0 { 1 + f(n / 2) } else { 0 } }",
        &[("n > 0", "n >= 0"), ("n > 0", "n != 0"), ("n / 2", "n / 1"), ("n / 2", "(n + 1) / 2")],
    );
    twins(
        "fn f(a: int, b: int) -> int { if b <= 0 { a } else { f(b, a % b) } }",
        &[("<= 0", "< 0")],
    );
    twins(
        "fn f(m: Map<int, int>, low: int, high: int) -> int {
            if low >= high { return low; }
            let mid = (low + high) / 2;
            if m[mid] < 0 { f(m, mid + 1, high) } else { f(m, low, mid) }
        }",
        &[("mid + 1", "mid"), ("low >= high", "low > high")],
    );
}

#[test]
fn a_bit_vector_must_not_wrap() {
    twins(
        "fn f(n: u8) -> bool { n != 0 && f(n - 1) }",
        &[("n - 1", "n - 2"), ("n != 0", "n >= 0")],
    );
    twins(
        "fn f(i: u8, n: u8) -> bool { i < n && f(i + 1, n) }",
        &[("i < n", "i <= n"), ("i + 1", "i + 2")],
    );
    twins("fn f(i: u8) -> bool { i < 254 && f(i + 2) }", &[("254", "255")]);
    twins(
        "fn f(n: u32) -> bool { n != 0 && f(n >> 1) }",
        &[(">> 1", ">> 0"), ("n != 0", "n != 1")],
    );
    twins("fn f(i: u8) -> bool { (i as int) < 200 && f(i + 1) }", &[("200", "N")]);
}

#[test]
fn a_part_of_an_argument_is_smaller() {
    twins(
        "fn f(l: List<int>) -> int { match l { Nil => 0, Cons(x, rest) => x + f(rest) } }",
        &[("f(rest)", "f(l)"), ("f(rest)", "f(Cons(0, rest))")],
    );
    twins(
        "fn f(t: Tree) -> bool { t is Node(n, kids) ==> forall i in 0..n :: f(kids[i]) }",
        &[("f(kids[i])", "f(Node(i + n, kids))")],
    );
    twins(
        "fn f(q: Queue) -> Queue {
            if q.items is Cons(x, rest) { f(Queue { items: rest, served: x }) } else { q }
        }",
        &[("items: rest", "items: q.items")],
    );
}

#[test]
fn measures_combine() {
    twins(
        "fn f(m: int, n: int) -> int {
            if m <= 0 { n + 1 } else if n <= 0 { f(m - 1, 1) } else { f(m - 1, f(m, n - 1)) }
        }",
        &[("f(m, n - 1)", "f(m + 1, n - 1)")],
    );
    twins(
        "fn f(a: List<int>, b: List<int>) -> bool { a is Cons(x, rest) && f(b, rest) }",
        &[("f(b, rest)", "f(Cons(x, b), rest)")],
    );
    twins(
        "fn f(a: int, b: int) -> bool { a > 0 && b > 0 && (f(a - 1, b) || f(a, b - 1)) }",
        &[("f(a - 1, b) || f(a, b - 1)", "f(a - 1, b + 1) || f(a + 1, b - 1)")],
    );
}

#[test]
fn mutual_recursion_may_test_in_one_function_and_step_in_another() {
    twins(
        "fn f(n: int) -> bool { n <= 0 || g(0, n) }
        fn g(x: int, m: int) -> bool { h(m - 1) }
        fn h(k: int) -> bool { f(k) }",
        &[("f(k)", "f(k + 1)"), ("h(m - 1)", "h(m - 1) && g(x, m - 1)"), ("m - 1", "x + 1")],
    );
}

#[test]
fn loops() {
    twins(
        "fn f(n: int) -> int { let mut i = 0; for _k in 0..n { i += 1; } i }",
        &[("for _k in 0..n", "while i < n")],
    );
    twins(
        "fn f(n: int) -> int {
            if n <= 0 { return 1; }
            let mut sum = 0;
            for i in 0..n { for _j in 0..i { sum += f(n - 1); } }
            sum
        }",
        &[("f(n - 1)", "f(n)"), ("f(n - 1)", "f(i + 1)")],
    );
    twins(
        "fn f(t: Tree) -> int {
            let mut sum = 1;
            if t is Node(n, kids) { for i in 0..n { sum += f(kids[i]); } }
            sum
        }",
        &[("kids[i]", "t")],
    );
}

#[test]
fn smtlib_selectors_and_signed_tests_count_only_under_their_guards() {
    let is_total = |sort: &str, body: &str| {
        let program = crate::load::smtlib::program(&format!(
            "(declare-datatype L ((nil) (cons (head Int) (tail L))))
            (define-fun-rec f ((x {sort})) Bool {body})"
        ));
        program[function_named(&program, "f")].traits.total
    };
    assert!(is_total("L", "(or (= x nil) (f (tail x)))"));
    assert!(!is_total("L", "(or (= (head x) 0) (f (tail x)))"));
    assert!(is_total("(_ BitVec 8)", "(or (bvsle x #xf0) (f (bvadd x #xff)))"));
    assert!(!is_total("(_ BitVec 8)", "(or (bvslt x #x80) (f (bvadd x #xff)))"));
}

#[test]
fn a_long_cycle_is_checked() {
    let links: String =
        (0..500).map(|at| format!("fn g{at}(n: int) -> bool {{ g{}(n) }}\n", at + 1)).collect();
    let ends = "fn f(n: int) -> bool { n > 0 && g0(n) } fn g500(n: int) -> bool { f(n - 1) }";
    twins(&(links + ends), &[("n - 1", "n")]);
}
