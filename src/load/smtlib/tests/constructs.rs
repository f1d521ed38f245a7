//! The meaning of each construct.

use super::{assert_hold, assert_hold_as_in_z3, evaluate, function};
use crate::ir::{Origin, Program, RecordStyle, Stop, Term, Type};
use crate::load::smtlib::program;

const DATATYPES: &str = "
(declare-datatypes ((Lst 1)) ((par (T) ((none) (link (hd T) (tl (Lst T)))))))
(declare-datatypes ((Pair 2)) ((par (A B) ((pair (fst A) (snd B))))))
(declare-datatype Shape ((dot) (line (len Int)) (box (w Int) (h Int))))
(declare-datatypes ((Tree 0) (Forest 0))
  (((node (label Int) (kids Forest))) ((bare) (grove (first Tree) (rest Forest)))))
";

fn unspecified(program: &Program) -> usize {
    program.function_ids().filter(|&id| program[id].name.ends_with(".unspecified")).count()
}

#[test]
fn connectives_binders_and_symbols() {
    assert_hold_as_in_z3(
        "(set-info :source |two\nlines ; )|) (define-fun |odd name| ((x Int)) Int (+ x 1))",
        &[
            "(=> false true false)",
            "(not (=> true true false))",
            "(xor true true true)",
            "(let ((x 1) (y 2)) (let ((x y) (y x)) (= (- x y) 1)))",
            "(let ((x 1)) (= (+ (let ((x 5)) x) |x|) 6))",
            "(= (|odd name| -3) (- 2))",
            "(forall ((a Bool) (b Bool)) (exists ((c Bool)) (= c (and a b))))",
            "(forall ((v (_ BitVec 2))) (! (bvule v #b11) :weight 2))",
        ],
    );
    assert_hold(
        "(define-fun abs ((|let| Int)) Int (+ |let| 1))",
        &[
            "(= (abs 1) 2)",
            "((_ divisible 3) (- 6))",
            "(not ((_ divisible 4) 6))",
            "(= (div 20 2 5) 2)",
        ],
    );
}

#[test]
fn strings_are_compared_by_value() {
    assert_hold(
        "",
        &[
            r#"(= "A""" "\u{41}\u0022")"#,
            r#"(= "\u{}" "\u{5c}u{}")"#,
            r#"(= "\u{30000}" "\u005Cu{30000}")"#,
            r#"(distinct "" """" "a;" "\n" "\u{a}")"#,
        ],
    );
}

#[test]
fn arrays() {
    assert_hold_as_in_z3(
        "(define-sort Table (V) (Array Int V))
         (define-fun zeros () (Table Int) ((as const (Table Int)) 0))
         (define-fun sums () (Array Int Int Int) (lambda ((i Int) (j Int)) (- i j)))",
        &[
            "(= (select (store zeros 1 5) 1) 5)",
            "(= (select (store zeros 1 5) 2) 0)",
            "(= (store zeros 1 0) zeros)",
            "(= (select (lambda ((i Int)) (* i i)) 3) 9)",
            "(= (select sums 5 3) 2)",
            "(= (select (store sums 1 2 7) 1 2) 7)",
        ],
    );
}

#[test]
fn datatypes() {
    let prelude = format!(
        "{DATATYPES}
         (define-fun area ((s Shape)) Int (match s (((box a b) (* a b)) (dot 0) (other (len other)))))
         (define-funs-rec ((size ((t Tree)) Int) (sizes ((f Forest)) Int))
           ((+ 1 (sizes (kids t))) (ite (is-bare f) 0 (+ (size (first f)) (sizes (rest f))))))"
    );
    assert_hold_as_in_z3(
        &prelude,
        &[
            "(= (+ (area (box 2 3)) (area dot) (area (line 4))) 10)",
            "(= (size (node 1 (grove (node 2 bare) (grove (node 3 bare) bare)))) 3)",
            "((_ is line) (line 1))",
            "((_ is node) (node 1 bare))",
            "(= ((_ update-field h) (box 1 2) 5) (box 1 5))",
            "(= ((_ update-field h) (line 1) 5) (line 1))",
            "(= (label ((_ update-field label) (node 1 bare) 5)) 5)",
        ],
    );
    let program = program(&prelude);
    assert!(program[function(&program, "size")].traits.total);
    let tree = program[function(&program, "size")].params[0].ty;
    let Type::Record { style, .. } = &program.types[tree] else { panic!("not a record") };
    assert_eq!(*style, RecordStyle::Named("node".into()));
}

#[test]
fn parameters_are_inferred_from_arguments_and_context() {
    assert_hold(
        &format!(
            "{DATATYPES}
             (define-fun-rec count ((l (Lst Int))) Int (ite (= none l) 0 (+ 1 (count (tl l)))))"
        ),
        &[
            "(= (count (link 1 (link 2 none))) 2)",
            "(hd (link true (as none (Lst Bool))))",
            "(snd (hd (link (pair 1 true) none)))",
            "(is-none (fst ((as pair (Pair (Lst Bool) Int)) none 1)))",
            "(match (pair 1 2) (((pair _ _) true)))",
        ],
    );
}

#[test]
fn older_syntax_and_shared_selectors() {
    assert_hold_as_in_z3(
        "(declare-datatypes () ((Colour red green) (A (a (id Int))) (B (b (id Bool)))))
         (declare-datatypes (T) ((Stack empty (push (top T) (below Stack)))))",
        &[
            "(distinct red green)",
            "(= (id (b true)) (= (id (a 1)) 1))",
            "(= (top (push 1 (as empty (Stack Int)))) 1)",
        ],
    );
}

#[test]
fn partial_operators_are_unspecified_but_functions() {
    for open in ["(= (len dot) 0)", "(= (div 1 0) 0)", "(= (mod 1 0) 1)"] {
        assert!(matches!(evaluate(DATATYPES, open), Err(Stop::Undetermined(_))), "{open}");
    }
    assert_hold(DATATYPES, &["(= (len dot) (len dot))", "(= (div 1 0) (div 1 (- 2 2)))"]);
    let uses = "(define-fun f ((a (Lst Int)) (b (Lst Int)) (c (Lst Bool)) (n Int)) Bool
                  (= (hd c) (= (hd a) (hd b) (div n n) (div 1 n) (mod n 2))))";
    assert_eq!(unspecified(&program(&format!("{DATATYPES} {uses}"))), 3);
}

#[test]
fn a_selector_is_plain_exactly_where_its_constructor_is_known() {
    for (body, is_plain) in [
        ("(=> ((_ is line) s) (> (len s) 0))", true),
        ("(and p (and (is-line s) p) (> (len s) 0))", true),
        ("(or (= s dot) (is-box s) (> (len s) 0))", true),
        ("(ite (not (is-line s)) p (> (len s) 0))", true),
        ("(match s (((line n) (> (len s) n)) (other p)))", true),
        ("(let ((n (len s))) (=> (is-line s) (> n 0)))", true),
        ("(or (is-line s) (> (len s) 0))", false),
        ("(or (is-box s) (is-box s) (> (len s) 0))", false),
        ("(=> (or p (is-line s)) (> (len s) 0))", false),
        ("(and (=> (is-line s) p) (> (len s) 0))", false),
        ("(= (is-line s) (> (len s) 0))", false),
        ("(and (match s ((dot p) ((box a b) p) (other p))) (> (len s) 0))", false),
        ("(=> (is-line s) (forall ((s Shape)) (> (len s) 0)))", false),
    ] {
        let program =
            program(&format!("{DATATYPES} (define-fun f ((s Shape) (p Bool)) Bool {body})"));
        let terms = &program[function(&program, "f")].body.as_ref().unwrap().terms;
        let has_call = terms.ids().any(|id| matches!(terms[id], Term::Call { .. }));
        assert_eq!(!has_call, is_plain, "{body}");
    }
}

#[test]
fn declarations_axioms_and_names() {
    let program = program(
        "(set-logic ALL) (declare-sort Id 0) (declare-sort Box 1) (declare-const me Id)
         (declare-fun rank (Id (Box Id)) Int) (define-fun limit () Int (* 2 4))
         (assert (! (forall ((b (Box Id))) (< (rank me b) limit)) :named bounded))
         (define-fun again () Bool bounded) (define-fun twice () Int (+ limit limit))
         (check-sat) (get-model) (exit) (assert false)",
    );
    assert_eq!(program.axioms.len(), 1);
    let [me, rank, limit, twice] =
        ["me", "rank", "limit", "twice"].map(|name| &program[function(&program, name)]);
    assert_eq!([me.origin, limit.origin], [Origin::Constant, Origin::Declared]);
    assert!(rank.body.is_none() && program.types[rank.params[1].ty] == Type::Abstract);
    let body = twice.body.as_ref().unwrap();
    assert_eq!(body.terms.as_literal(body.result).unwrap().number(), Some(16.into()));
}

#[test]
fn long_chains_of_let() {
    let rounds = 30_000;
    let body = format!("{}x{}", "(let ((x (+ x 1))) ".repeat(rounds), ")".repeat(rounds));
    let prelude = format!("(define-fun f ((x Int)) Int {body})");
    assert_hold(&prelude, &[&format!("(= (f 0) {rounds})")]);
}
