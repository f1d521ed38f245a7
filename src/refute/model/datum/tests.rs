//! Models that are unusual, vast or not understood.

use super::*;
use crate::load::smtlib::syntax;

/// Whether `body` has a value, and that value if it is a number.
fn evaluate(helpers: &str, body: &str) -> Option<Option<BigInt>> {
    let text = format!("{helpers} (define-fun x () Int {body})");
    let model = syntax::read(&text, Default::default()).unwrap();
    let constructors = FxHashSet::from_iter(["leaf", "node", "nil", "cons"]);
    let datatypes = Datatypes { constructors, ..Datatypes::default() };
    Some(match Definitions::new(&model, datatypes).call("x", Vec::new())? {
        Datum::Literal(literal) => literal.number(),
        _ => None,
    })
}

fn has_value(helpers: &str, body: &str) -> bool {
    evaluate(helpers, body).is_some()
}

#[test]
fn conversions_are_read_under_their_old_and_new_names() {
    for (body, value) in [
        ("(bv2int #xfe)", 254),
        ("(bv2nat #xfe)", 254),
        ("(ubv_to_int #xfe)", 254),
        ("(sbv_to_int #xfe)", -2),
        ("(sbv_to_int #x7e)", 126),
        ("(ubv_to_int ((_ int_to_bv 8) (abs (- 259))))", 3),
    ] {
        assert_eq!(evaluate("", body), Some(Some(value.into())), "{body}");
    }
}

#[test]
fn what_is_not_understood_has_no_value() {
    let helpers = "(define-fun two ((a Int) (b Int)) Int 0) (define-const c Int 1)";
    for body in [
        "(novel 1)",
        "undefined",
        "c",
        "(ite (= (novel 1) (newer 1)) 1 2)",
        "(ite (= undefined leaf) 1 2)",
        "(two 1)",
        "(select (_ as-array two) 1)",
        "(_ novel two)",
        "((_ extract 9 8) #x01)",
    ] {
        assert!(!has_value(helpers, body), "{body}");
    }
    assert!(has_value("", "(ite (= S!val!0 (as @S_1 S)) leaf (node leaf leaf))"));
}

#[test]
fn a_model_that_stands_for_too_much_has_no_value() {
    for (levels, is_small) in [(5, true), (60, false)] {
        for (start, head) in [("3", "*"), ("#b1", "concat"), ("leaf", "node")] {
            let lets = format!("(let ((a ({head} a a))) ").repeat(levels);
            let body = format!("(let ((a {start})) {lets} a {})", ")".repeat(levels));
            assert_eq!(has_value("", &body), is_small, "{head}");
        }
        let call = |n| format!("(define-fun f{n} () Int (- f{0} f{0}))", n + 1);
        let calls: String = (0..levels).map(call).collect();
        assert_eq!(has_value(&format!("{calls} (define-fun f{levels} () Int 1)"), "f0"), is_small);
    }
    for body in [
        "((_ zero_extend 4294967295) #b1)",
        "((_ extract 4294967295 0) #b1)",
        "((_ sign_extend 1) ((_ int2bv 0) 1))",
        &format!("{} nil {}", "(cons 1 ".repeat(50_000), ")".repeat(50_000)),
    ] {
        assert!(!has_value("", body), "{body:.40}");
    }
}

#[test]
fn arrays_are_compared_where_that_is_certain() {
    let helpers = "(define-fun zeros () (Array Int Int) ((as const (Array Int Int)) 0))
        (define-fun spike ((k Int)) Int (ite (= k 3) 7 0))
        (define-fun slope ((k Int)) Int (ite (= k 3) 7 k))
        (define-fun flag ((k Bool)) Int (ite k 0 9))
        (define-fun endless ((k Int)) Bool (= (_ as-array endless) (_ as-array endless)))";
    let bits = |default| format!("(store (store ((as const A) {default}) #b0 1) #b1 2)");
    for (a, b, same) in [
        ("(store zeros 3 7)", "(_ as-array spike)", Some(true)),
        ("(store zeros 4 7)", "(_ as-array spike)", Some(false)),
        ("(store zeros 3 0)", "zeros", Some(true)),
        ("(store ((as const A) 1) 3 7)", "(_ as-array spike)", Some(false)),
        ("(store ((as const A) 9) true 0)", "(_ as-array flag)", Some(true)),
        ("((as const A) 0)", "(_ as-array flag)", Some(false)),
        ("(store zeros 3 7)", "(_ as-array slope)", None),
        ("(store zeros 3 7)", "(let ((k 0)) (lambda ((k Int)) (ite (= k 3) 7 k)))", None),
        (&bits(5), &bits(6), None),
        ("(_ as-array endless)", "(_ as-array endless)", None),
    ] {
        let expected = same.map(|same: bool| Some(same.into()));
        assert_eq!(evaluate(helpers, &format!("(ite (= {a} {b}) 1 0)")), expected, "{a} {b}");
    }
}
