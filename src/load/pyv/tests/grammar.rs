//! How formulas are grouped, and what declarations become.

use super::system;

/// The terms of an invariant, which are the same for two ways to write one formula.
fn terms_of(formula: &str) -> String {
    let symbols = "sort s mutable relation a mutable relation b() mutable relation c
        mutable relation p(s) mutable constant n: int";
    let system = system(&format!("{symbols} invariant {formula}"));
    let terms = &system.program[system.invariants[0]].body.as_ref().unwrap().terms;
    format!("{:?}", terms.ids().map(|id| &terms[id]).collect::<Vec<_>>())
}

#[test]
fn operators_group_as_in_mypyvy() {
    for (written, meant, mistaken) in [
        ("a | b & c", "a | (b & c)", "(a | b) & c"),
        ("a -> b -> c", "a -> (b -> c)", "(a -> b) -> c"),
        ("a <-> b -> c", "a <-> (b -> c)", "(a <-> b) -> c"),
        ("!a = b", "(~a) = b", "!(a = b)"),
        ("! & a = b", "a ~= b", "(!a) = b"),
        ("a & | b | c", "(a & b) | c", "a & (b | c)"),
        (
            "a = if a then b else c & b",
            "a = (if a then b else (c & b))",
            "(a = if a then b else c) & b",
        ),
        ("a & forall x. p(x) | b", "a & (forall x. (p(x) | b))", "(a & forall x. p(x)) | b"),
        ("n - n - 2 * n > 0", "((n - n) - (2 * n)) > 0", "n - (n - 2 * n) > 0"),
        ("p(X_1) -> a", "forall X: s. p(X) -> a", "(forall X. p(X)) -> a"),
        ("let x = a in x & b", "a & b", "a"),
        ("distinct(a, b, c)", "a != b & a != c & b != c", "a != b & b != c"),
    ] {
        assert_eq!(terms_of(written), terms_of(meant), "{written}");
        assert_ne!(terms_of(written), terms_of(mistaken), "{written}");
    }
}

#[test]
fn an_invariant_without_a_name_is_named_after_its_line() {
    let system =
        system("mutable relation a\nsafety\n a\ninvariant [named] a\ninvariant a invariant !a");
    let names: Vec<_> = system.invariants.iter().map(|&it| &system.program[it].name).collect();
    assert_eq!(names, ["line_2", "named", "line_5", "line_5_"]);
}

#[test]
fn traces_theorems_and_fbii_blocks_are_listed_as_unchecked() {
    let system = system(
        "sort s @no-minimize @printed_by(f, g) mutable relation p(s) @x
        transition t(x, y: s) modifies p p'(x)
        unsat trace { assert init any transition t(*, *) | t assert p(X) }
        twostate theorem [kept] p(X) -> p'(X)
        fbii { forward [a] { invariant p(X) }
            backward prophecy x: s { safety p(x) } by { proph_select p(X) proph_default } }",
    );
    let texts: Vec<_> =
        system.program.unchecked.iter().map(|&it| system.sources.excerpt(it)).collect();
    assert_eq!(texts, ["unsat trace", "twostate theorem [kept] p(X) -> p'(X)", "fbii"]);
    assert!(system.invariants.is_empty());
}
