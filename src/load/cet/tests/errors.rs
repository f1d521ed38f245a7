//! Each kind of fault is refused, with a place and a message that says what to do.

use super::assert_refused;

#[track_caller]
fn items_refused(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(text, expected)| assert_refused(text, expected));
}

/// Each text is the body of a function that returns `int`.
#[track_caller]
fn bodies_refused(cases: &[(&str, &str)]) {
    let items = "struct State { clock: int, table: Map<int, int> }
                 enum Ipc { Ready, Sending(int) } enum Job { Ready, Done }
                 fn tick(s: State) -> State; fn choose() -> int { any }";
    for (body, expected) in cases {
        let text = format!("{items}\nfn f(s: State, ipc: Ipc, n: int) -> int {{ {body} }}");
        assert_refused(&text, expected);
    }
}

#[test]
fn tokens() {
    bodies_refused(&[
        ("1 /* 2", "comment is never closed"),
        ("\"abc", "string is not closed"),
        (r#""\q""#, "unknown escape"),
        (r#""\é""#, "unknown escape"),
        ("12ab", "`12ab` is not a number"),
        ("0x", "`0x` is not a number"),
        ("1 − 2", "U+2212"),
        ("\"caf\u{fffd}\"", "not valid UTF-8"),
    ]);
}

#[test]
fn syntax() {
    bodies_refused(&[
        ("let x = 1 x", "expected `;`, found `x`"),
        ("let type = 1; 2", "found the keyword `type`"),
        ("if 0 < n < 3 { 1 } else { 2 }", "cannot be chained"),
        ("retrun n;", "did you mean `return`?"),
        ("forall i :: true", "a type, or `in`"),
        ("for x in s.table { } 1", "only a range"),
    ]);
    items_refused(&[
        ("fn f() -> int { 1;", "never closed"),
        ("fn f(x: int) { }", "the type of the result"),
        ("strcut S { }", "did you mean `struct`?"),
        ("struct S { x: int", "the end of the file"),
        ("use types;", "a path in quotes"),
    ]);
}

#[test]
fn unsupported_constructs_are_named() {
    bodies_refused(&[
        ("s.len()", "methods are not"),
        ("loop { }", "`loop` statements are not"),
        ("1.5", "floating-point numbers are not"),
        ("[1, 2]", "array literals are not"),
        ("|x| x", "closures are not"),
        ("tick(&s)", "references are not"),
        ("panic!()", "macros are not"),
        ("assert n > 0; n", "`assert` is not"),
        ("choose::<int>()", "explicit type arguments are not"),
        ("match n { 1..=3 => 1, _ => 2 }", "range patterns are not"),
    ]);
    items_refused(&[
        ("impl S { }", "`impl` items are not"),
        ("#[derive(Eq)] struct S { }", "attributes are not"),
        ("struct S(int);", "tuple structs are not"),
        ("enum E { A { x: int } }", "named fields are not"),
        ("fn f<T: Eq>(x: T) -> T;", "trait bounds are not"),
        ("fn f(x: int) -> int requires x > 0;", "`requires` clauses"),
    ]);
}

#[test]
fn names() {
    bodies_refused(&[
        ("ipx", "did you mean `ipc`?"),
        ("tock(s).clock", "did you mean `tick`?"),
        ("s.clok", "did you mean `clock`?"),
        ("let t: Stat = s; 1", "did you mean `State`?"),
        ("match ipc { Redy => 1, _ => 2 }", "did you mean `Ready`?"),
        ("match ipc { Sendin(_) => 1, _ => 2 }", "did you mean `Sending`?"),
        ("let x = Job::Sending(1); 1", "`Job` has no constructor `Sending`"),
        ("let x = Ready; 1", "write `Ipc::Ready` or `Job::Ready`"),
        ("choose", "is a function, not a value"),
        ("n(1)", "`n` is not a function"),
        ("if ipc is Sending(to) || to > 0 { 1 } else { 2 }", "unknown name `to`"),
        ("if !(ipc is Sending(to)) { to } else { 2 }", "unknown name `to`"),
        ("if ipc is Sending(to) { 1 } else { to }", "unknown name `to`"),
    ]);
}

#[test]
fn declarations() {
    items_refused(&[
        ("type T; struct T { }", "`T` is defined twice"),
        ("const f: int; fn f() -> int;", "`f` is defined twice"),
        ("struct S { x: int, x: int }", "`x` is defined twice"),
        ("enum E { A, A }", "`A` is defined twice"),
        ("fn f(x: int, x: int) -> int;", "`x` is defined twice"),
        ("type int;", "built-in type"),
        ("type A = Option<B>; type B = (A, int);", "is defined by itself"),
        ("type A = A;", "is defined by itself"),
        ("const X: Map<int>;", "takes 2 type arguments, but has 1"),
        ("const X: usize;", "the numbers are"),
        ("enum E { }", "needs a constructor"),
        ("struct Top { s: S } struct S { next: S }", "`S` has no finite value"),
        ("const A: int = B; const B: int = A + 1;", "is defined by itself"),
        ("const A: int = f(); fn f() -> int { A + 1 }", "constant `A` must terminate"),
        ("fn unused<T>(x: T) -> int { x }", "expected `int`, found `T`"),
    ]);
}

#[test]
fn no_type_is_in_the_keys_of_its_own_map() {
    let cause = "contains a map whose keys contain";
    items_refused(&[
        ("enum Set { Empty, Of(Map<Set, bool>) }", "whose keys contain `Set` itself"),
        ("struct S { seen: Map<S, bool> }", cause),
        ("enum A { No, Of(B) } struct B { seen: Map<(int, List<A>), int> }", cause),
        ("enum A { No, Of(Map<Map<A, bool>, bool>) }", cause),
        ("enum A { No, Of(Map<int, Map<Option<A>, bool>>) }", cause),
        ("type Set<T> = Map<T, bool>; enum A { No, Of(Set<A>) }", cause),
        ("struct Set<T> { has: Map<T, bool> } enum A { No, Of(Set<A>) }", cause),
        ("enum G<T> { No(T), Of(Map<G<T>, T>) } fn f() -> bool { No(1) is No(_) }", cause),
    ]);
    super::assert_true(
        "enum Tree { Leaf, Node(Map<List<int>, Tree>) } struct Marks { at: Map<Tree, bool> }",
        &["Node([path: List<int> => Leaf]) is Node(_)"],
    );
}

#[test]
fn types() {
    bodies_refused(&[
        ("true", "expected `int`, found `bool`"),
        ("n + 1u8", "convert it with `as int`"),
        ("let x: u8 = 256; 1", "256 does not fit in `u8`"),
        ("tick(s, 1).clock", "takes 1 argument, but has 2"),
        ("let x = None; 1", "cannot infer"),
        ("if any == any { 1 } else { 2 }", "cannot infer"),
        ("let mut x = None; x = Some(x); 1", "cannot contain itself"),
        ("State { clock: 1 }.clock", "lacks `table`"),
        ("State { clock: 1, clock: 2, ..s }.clock", "given twice"),
        ("Ipc { }.x", "not a struct"),
        ("n[0]", "`int` cannot be indexed"),
        ("(1, 2).2", "has no field `2`"),
        ("s as int", "expected a number or `bool`"),
        ("let b = n as bool; 1", "converts to a number"),
        ("!n", "`!` needs"),
        ("n & 1", "need a `uN`"),
        ("1 << n", "only by a literal"),
        ("if n > 0 { 1 }", "needs an `else`"),
        ("let x = 1;", "must end in a value"),
        ("while true { return 1; }", "expected `int`, found `()`"),
        ("tick(s); 1", "is not used"),
        ("Some(1)?", "cannot return from"),
    ]);
    assert_refused("fn f(r: Result<int, int>) -> Result<int, bool> { Ok(r?) }", "Result<int, int>");
}

#[test]
fn statements() {
    bodies_refused(&[
        ("s.clock = 1; 1", "cannot assign to `s`"),
        ("for i in 0..3 { i = 1; } 1", "cannot assign to `i`"),
        ("tick(s).clock = 1; 1", "only a variable"),
        ("break;", "outside any loop"),
        ("let Sending(to) = ipc else { }; to", "must end in `return`"),
    ]);
}

#[test]
fn patterns() {
    bodies_refused(&[
        ("match ipc { Ready => 1 }", "does not cover `Sending(_)`"),
        ("match ipc { Ready => 1, Sending(_) if n > 0 => 2 }", "a guard covers nothing"),
        ("match n { 0 => 1 }", "does not cover `_`"),
        ("match n { }", "does not cover `_`"),
        (
            "match (Some(ipc), true) { (None, _) | (_, true) | (Some(Ready), _) => 1 }",
            "`(Some(Sending(_)), false)`",
        ),
        ("let Sending(to) = ipc; to", "does not cover `Ready`"),
        ("match ipc { Ready | Sending(to) => 1 }", "`to` is not bound in every"),
        ("let (x, x) = (1, 2); x", "bound twice"),
        ("match ipc { Sending => 1, _ => 2 }", "takes 1 argument"),
        ("let State { clock } = s; clock", "lacks `table`"),
    ]);
    assert_refused(
        "struct S { a: int, b: bool } fn f(s: S) -> int { match s { S { b: true, .. } => 1 } }",
        "`S { b: false, .. }`",
    );
}

#[test]
fn formulas_are_pure() {
    bodies_refused(&[
        ("[i: int => any][0]", "`any` is not allowed in a map formula"),
        ("[i: int => { assume i > 0; 1 }][0]", "`assume` is not allowed"),
        ("[i: int => { while false { } 1 }][0]", "`while` is not allowed"),
        ("[i: int => return 1][0]", "`return` is not allowed"),
        ("let mut x = 0; [i: int => { x = i; 1 }][0]", "assigning to `x` is not allowed"),
        ("for _ in 0..1 { let _ = forall i: int :: break; } 1", "`break` is not allowed"),
        ("for _ in 0..1 invariant any { } 1", "not allowed in a loop invariant"),
        ("[i: int => choose()][0]", "call chain: f -> choose"),
        ("let _ = forall i: int :: choose() > 0; 1", "a quantifier must be deterministic"),
    ]);
    items_refused(&[
        ("axiom any;", "not allowed in an axiom"),
        ("const A: int = any;", "not allowed in a constant"),
        ("const A: int = f(); fn f() -> int { any }", "must be deterministic"),
    ]);
}
