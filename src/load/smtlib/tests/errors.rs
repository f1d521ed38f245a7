//! Each kind of faulty script is refused with its cause and its place.

use crate::ir::FileId;
use crate::load::smtlib::translate;

const PRELUDE: &str = "
(declare-datatype Opt (par (T) ((nothing) (just (it T)))))
(declare-datatype Light ((off) (on (level Int))))
(declare-const table (Array Int (_ BitVec 8)))
(declare-const light Light) ; caf\u{fffd}
";

/// Each case is a script, the text at which the error starts, and a part of the error.
fn assert_refused(cases: &[(&str, &str, &str)]) {
    for (script, place, cause) in cases {
        let text = format!("{PRELUDE}{script}");
        let Err(error) = translate(&text, FileId::default(), &Default::default()) else {
            panic!("accepted: {cause}")
        };
        let shown = format!("{} {}", error.message, error.notes.join(" "));
        assert!(shown.contains(cause), "{cause}: {shown}");
        assert!(text[error.span.unwrap().start as usize..].starts_with(place), "{place}: {shown}");
    }
}

#[test]
fn syntax() {
    assert_refused(&[
        ("(assert (not true)", "(assert", "never closed"),
        ("(assert true))", ")", "closes nothing"),
        ("(assert |a)", "|a", "quoted symbol is never closed"),
        ("(echo \"a\"\")", "\"a", "string is never closed"),
        ("(assert #xZ)", "#xZ", "not a symbol or a constant"),
        ("(assert §)", "§", "between bars"),
        ("(echo \"\u{fffd}\")", "\"", "not valid UTF-8"),
        ("true", "true", "expected a command"),
        ("(asert true)", "(asert", "did you mean `assert`?"),
        ("(define-fun f Bool true)", "(define", "(define-fun NAME ((NAME SORT) ...) SORT TERM)"),
        ("(assert ())", "()", "expected a term"),
        ("(assert (1 2))", "1", "expected a function"),
        ("(assert (let (x 1) x))", "x 1", "(NAME TERM)"),
        ("(assert (! true :named))", ":named", "a name after"),
    ]);
}

#[test]
fn names() {
    assert_refused(&[
        ("(assert (is-on ligth))", "ligth", "did you mean `light`?"),
        ("(assert ((_ is of) light))", "of)", "did you mean `off`?"),
        ("(declare-const x Ligth)", "Ligth", "did you mean `Light`?"),
        ("(assert later) (declare-const later Bool)", "later)", "further down"),
        ("(define-fun f ((n Int)) Int (f n))", "f n", "define-fun-rec"),
        ("(define-fun f ((n Int)) Int (n 1))", "n 1", "a variable, not a function"),
        ("(declare-const light Int)", "light Int", "already declared"),
        ("(declare-const and Int)", "and", "already built in"),
        ("(declare-sort Light 0)", "Light 0", "already declared"),
        ("(define-fun f ((n Int) (n Bool)) Int 0)", "n Bool", "bound twice"),
        ("(declare-datatype D ((a (x Int)) (b (x Bool))))", "x Bool", "bound twice"),
        ("(assert (forall ((light Bool)) (! light :named n)))", "light :", "bound outside"),
    ]);
}

#[test]
fn sorts() {
    assert_refused(&[
        ("(assert table)", "table)", "expected `Bool`, found `(Array Int (_ BitVec 8))`"),
        ("(assert (= (just 1) (just true)))", "true", "expected `Int`, found `Bool`"),
        ("(assert (bvult #x01 #b1))", "#b1", "expected `(_ BitVec 8)`, found `(_ BitVec 1)`"),
        ("(assert (bvult 1 1))", "1 1", "expected a bit-vector"),
        ("(assert (select light 1))", "light 1", "expected an array"),
        ("(assert (select table 1 2))", "(select", "takes 2 arguments, but has 3"),
        ("(assert (not))", "(not", "takes 1 argument, but has 0"),
        ("(assert (is-nothing nothing))", "nothing)", "(as nothing (Opt ...))"),
        ("(assert (is-just light))", "light)", "expected `Opt`, found `Light`"),
        ("(assert (it light))", "(it", "`Light` has no selector `it`"),
        ("(assert (as light Bool))", "(as", "expected `Bool`, found `Light`"),
        ("(assert ((as const Bool) 1))", "Bool", "array sort"),
        ("(assert ((_ extract 8 0) #x00))", "((_", "cannot extract bits 8 down to 0"),
        ("(assert (match light ((off true))))", "light (", "no case for `on`"),
        ("(assert (match light (((just x) x))))", "just x", "a constructor of `Light`"),
        ("(assert (match light (((on a b) true))))", "(on a", "takes 1 argument"),
        ("(declare-const x Opt)", "Opt)", "takes 1 argument, but has 0"),
        ("(declare-datatypes ((D 1)) (((d))))", "1)", "number of `par` parameters"),
        ("(declare-datatype D ())", "D ()", "needs a constructor"),
        ("(declare-datatype D ((d (next D))))", "D ((", "`D` has no values"),
        ("(declare-datatype D ((e) (d (set (Array D Bool)))))", "D ((", "indexed by the datatype"),
        ("(declare-datatype D ((e) (d (set (Array Int D Int)))))", "D ((", "indexed by the"),
        ("(declare-datatype D ((e) (d (s (Array (Array D Int) Int)))))", "D ((", "indexed by the"),
    ]);
}

#[test]
fn unsupported_features() {
    assert_refused(&[
        ("(declare-const x Real)", "Real", "`Real` is not supported"),
        ("(assert (< 1 1.5))", "1.5", "`Real` number is not supported"),
        (
            "(declare-const x (_ FloatingPoint 8 24))",
            "Floating",
            "`FloatingPoint` is not supported",
        ),
        ("(assert (fp.isNaN x))", "fp.", "floating-point operator `fp.isNaN`"),
        ("(assert (= 0 (str.len \"\")))", "str.", "string operator `str.len`"),
        ("(assert ((_ map not) table))", "((_", "`(_ map INDEX)` is not supported"),
        ("(push 1)", "(push", "`push` is not supported"),
    ]);
}

#[test]
fn limits() {
    let nest = |open: &str, core: &str, n| format!("{}{core}{}", open.repeat(n), ")".repeat(n));
    let doubling: String = (1..40)
        .map(|n| format!("(define-sort S{n} (X) (Array (S{0} X) (S{0} X)))", n - 1))
        .collect();
    assert_refused(&[
        (&nest("(", "", 600_000), "(", "limit of 500000"),
        (&format!("(assert {})", nest("(not ", "true", 100_001)), "(not", "limit of 100000"),
        (&format!("(assert {})", nest("(exists ((x Int)) ", "true", 1_001)), "((x", "1000 bound"),
        (&format!("(declare-const x {})", nest("(Opt ", "Int", 9_000)), "(Opt", "200 symbols"),
        (&format!("(define-sort S0 (X) X) {doubling}"), "(Array", "200 symbols"),
        (&format!("(assert (distinct {}))", "1 ".repeat(1_001)), "(distinct", "at most 1000"),
        (&format!("(assert {})", "9".repeat(20_001)), "9", "20000 digits"),
        ("(declare-const x (_ BitVec 0))", "0)", "1 to 65536 bits"),
        ("(assert ((_ repeat 4000000000) #xFF))", "((_", "1 to 65536 bits"),
        ("(assert (concat (_ bv0 65536) #b1))", "#b1", "not 65537"),
        ("(assert (_ bv0 99999999999))", "999", "below 2^32"),
        (
            "(declare-datatype N (par (T) ((z) (s (n (N (Opt T))))))) (declare-const x (N Int))",
            "",
            "limit of 10000 instances",
        ),
    ]);
}
