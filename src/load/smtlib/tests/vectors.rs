//! Every integer and bit-vector operator against z3, on the values where mistakes show.

use num_bigint::BigInt;

use super::z3;
use crate::ir::{FileId, Literal};
use crate::load::smtlib::{bitvectors, syntax, translate};

/// The operators that are newer than the oldest z3 supported, in terms of numbers. `A` and `B`
/// are the operands, and `N` is 2 to the power of their width.
const NEWER: &[(&str, &str)] = &[
    ("ubv_to_int", "(bv2nat A)"),
    ("sbv_to_int", "(signed A)"),
    ("bvnego", "(outside (- (signed A)))"),
    ("bvuaddo", "(>= (+ (bv2nat A) (bv2nat B)) N)"),
    ("bvusubo", "(< (- (bv2nat A) (bv2nat B)) 0)"),
    ("bvumulo", "(>= (* (bv2nat A) (bv2nat B)) N)"),
    ("bvsaddo", "(outside (+ (signed A) (signed B)))"),
    ("bvssubo", "(outside (- (signed A) (signed B)))"),
    ("bvsmulo", "(outside (* (signed A) (signed B)))"),
    ("bvsdivo", "(ite (= (signed B) 0) false (outside (div (signed A) (signed B))))"),
];

fn edges(width: u32) -> Vec<String> {
    let half: BigInt = BigInt::from(1) << (width - 1);
    let near = [0, 1, 2, 3, -1, -2, width.into(), i64::from(width) - 1].map(BigInt::from);
    let all = near.into_iter().chain([&half - 1, &half + 1, half]);
    let mut values: Vec<_> =
        all.filter_map(|value| Literal::wrap(width, &value).number()).collect();
    values.sort();
    values.dedup();
    values.iter().map(|value| format!("(_ bv{value} {width})")).collect()
}

/// The literal that each closed term folds to, through [`crate::ir::Operator::apply`].
fn fold(terms: &[String]) -> Vec<Literal> {
    let named = terms.iter().enumerate().map(|(at, term)| format!("(! {term} :named t{at})"));
    let script: String = named.map(|term| format!("(assert (let ((x {term})) true))")).collect();
    let program = translate(&script, FileId::default(), &Default::default()).unwrap();
    let constants = program.function_ids().filter(|&id| program[id].name.starts_with('t'));
    let bodies = constants.filter_map(|id| program[id].body.as_ref());
    bodies.map(|body| body.terms.as_literal(body.result).unwrap().clone()).collect()
}

/// Each pair is a term for the loader, and one for z3 that must have the same value.
fn assert_agree(prelude: &str, pairs: Vec<(String, String)>) {
    let (ours, theirs): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
    let commands: String = theirs.iter().map(|term| format!("(simplify {term})")).collect();
    let printed = z3(&format!("{prelude}{commands}"));
    assert!(!printed.contains("error"), "{printed}");
    let answers = syntax::read(&printed, FileId::default()).unwrap();
    let text = |answer: &syntax::Sexpr| {
        printed[answer.span.start as usize..answer.span.end as usize].to_owned()
    };
    let (found, expected) = (fold(&ours), fold(&answers.iter().map(text).collect::<Vec<_>>()));
    assert_eq!((found.len(), expected.len()), (ours.len(), ours.len()));
    for ((term, found), expected) in ours.iter().zip(found).zip(expected) {
        assert_eq!(found, expected, "{term}");
    }
}

#[test]
fn plain_operators_agree_with_z3() {
    for width in [1, 3, 8, 65] {
        let (values, modulus) = (edges(width), (BigInt::from(1) << width).to_string());
        let prelude = format!(
            "(define-fun outside ((n Int)) Bool (or (>= (* 2 n) {modulus}) (< (* 2 n) (- {modulus}))))
             (define-fun signed ((v (_ BitVec {width}))) Int
               (- (bv2nat v) (ite (outside (bv2nat v)) {modulus} 0)))"
        );
        let mut pairs = Vec::new();
        for (name, op) in bitvectors::OPERATORS {
            let is_unary = matches!(op, bitvectors::VectorOp::Unary(_));
            let seconds = if is_unary { &[String::new()][..] } else { &values };
            for (a, b) in values.iter().flat_map(|a| seconds.iter().map(move |b| (a, b))) {
                let term = format!("({name} {a} {b})");
                let reference = match NEWER.iter().find(|(newer, _)| newer == name) {
                    Some((_, text)) => text.replace('A', a).replace('B', b).replace('N', &modulus),
                    None => term.clone(),
                };
                pairs.push((term, reference));
            }
        }
        assert_agree(&prelude, pairs);
    }
}

#[test]
fn indexed_operators_agree_with_z3() {
    let mut terms = Vec::new();
    for width in [1, 5, 64] {
        for value in edges(width) {
            for index in [0, 1, 3, width, width + 1] {
                for name in ["zero_extend", "sign_extend", "rotate_left", "rotate_right"] {
                    terms.push(format!("((_ {name} {index}) {value})"));
                }
                terms.push(format!("((_ repeat {}) {value})", index + 1));
                terms.push(format!("((_ extract {} 0) {value})", index % width));
                terms.push(format!("((_ extract {} {}) {value})", width - 1, index % width));
            }
            terms.push(format!("((_ int2bv 4) (bv2nat {value}))"));
            terms.push(format!("((_ int2bv 70) (- (bv2nat {value})))"));
            terms.push(format!("(concat {value} #b10 #xA)"));
            terms.push(format!("(bvadd {value} {value} {value})"));
        }
    }
    assert_agree("", terms.into_iter().map(|term| (term.clone(), term)).collect());
}

#[test]
fn integer_operators_agree_with_z3() {
    let values = ["0", "1", "2", "7", "(- 1)", "(- 2)", "(- 7)", "18446744073709551617"];
    let mut terms = Vec::new();
    for a in values {
        terms.extend([format!("(abs {a})"), format!("(- {a})")]);
        for b in values {
            for name in ["+", "-", "*", "<", "<=", ">", ">=", "=", "distinct"] {
                terms.extend([format!("({name} {a} {b})"), format!("({name} {a} {b} 1)")]);
            }
            if b != "0" {
                terms.extend([format!("(div {a} {b})"), format!("(mod {a} {b})")]);
            }
        }
    }
    assert_agree("", terms.into_iter().map(|term| (term.clone(), term)).collect());
}
