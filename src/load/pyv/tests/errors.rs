//! Each fault is named, at its line.

use super::load;

const VOCABULARY: &str = "sort node sort key mutable relation p(node) mutable relation b \
    mutable constant c: node immutable constant k: key derived relation d: d <-> b\n";

#[test]
fn faults_are_named_at_their_line() {
    for (text, message) in [
        ("automaton { }", "expected a declaration, found `automaton`"),
        ("invariant b $", "unexpected character '$'"),
        ("invariant b <-> b <-> b", "`<->` cannot be chained"),
        ("invariant c = c = b", "`=` cannot be chained"),
        ("invariant b()", "write the name alone"),
        ("invariant if b then b", "expected `else`, found the end of the file"),
        ("invariant p(cc)", "did you mean `c`?"),
        ("invariant p(Xa)", "unknown name `Xa`"),
        ("invariant p(k)", "expected `node`, found `key`"),
        ("invariant p(c, c)", "takes 1 argument, but has 2"),
        ("invariant p(N) & N = k", "expected `node`, found `key`"),
        ("invariant b & X = Y", "the sort of `X` cannot be inferred"),
        ("invariant forall c. p(c)", "hides a global name"),
        ("invariant forall x, x. p(x)", "bound twice"),
        ("immutable constant ROOT: node invariant p(ROOT)", "a name in capitals is a variable"),
        ("mutable relation q(nod)", "unknown sort `nod`"),
        ("invariant [p] b", "`p` is declared twice"),
        ("invariant new(b)", "there is no next state"),
        ("axiom b", "`b` depends on the state"),
        ("zerostate definition z() = b", "`b` depends on the state"),
        ("definition e() = f definition f() = e", "refers to itself"),
        ("safety safety", "refers to itself"),
        ("transition t() modifies b new(new(b))", "do not nest"),
        ("transition t() modifies b b' & k' = k", "takes no `'`"),
        ("transition t(n) modifies b b' & p(n')", "takes no `'`"),
        ("transition t() modifies b b' & new(p(c))", "`t` does not list it in `modifies`"),
        ("transition t() modifies b, p b'", "`p` is listed in `modifies`, but never read"),
        ("transition t() modifies k b", "`k` is not mutable"),
        ("transition t() modifies d d'", "`d` is derived"),
        ("transition t() modifies b b' invariant t", "reads two states"),
        ("twostate definition e(x) = new(x) transition t() modifies b e(b')", "under `new` twice"),
        ("sat trace { any }", "expected `transition`"),
    ] {
        let error = load(&format!("{VOCABULARY}{text}")).expect_err(text);
        assert!(error.contains(message) && error.contains("test.pyv:2:"), "{text}:\n{error}");
    }
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let depth = 20_000;
    let nested = format!("{}b{}", "!(b & ".repeat(depth), ")".repeat(depth));
    assert!(load(&format!("{VOCABULARY}invariant {nested}")).is_ok());
    assert!(load(&format!("{VOCABULARY}invariant {}", "(".repeat(depth))).is_err());
}

#[test]
fn definitions_that_double_are_refused_at_a_limit() {
    let level = |at| format!("definition e{}() = e{at} & e{at}\n", at + 1);
    let levels: String = (0..40).map(level).collect();
    let error =
        load(&format!("{VOCABULARY}definition e0() = b\n{levels}invariant e40")).unwrap_err();
    assert!(error.contains("expands to more than"), "{error}");
}
