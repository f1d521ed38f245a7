//! The form of the IR that analyses rely on.

use super::{function, program};
use crate::ir::{Literal, LoopKind, Origin, Program, Term, TermId};

/// A function's result, with operators by their kind alone.
fn outline(program: &Program, name: &str) -> String {
    fn write(program: &Program, name: &str, id: TermId) -> String {
        let function = &program[function(program, name)];
        let term = &function.body.as_ref().unwrap().terms[id];
        let head = match term {
            Term::Param(position) => return function.params[*position].name.clone(),
            Term::Literal(Literal::Int(value)) => return value.to_string(),
            Term::Call { callee, .. } => program[*callee].name.clone(),
            _ => format!("{term:?}").chars().take_while(char::is_ascii_alphabetic).collect(),
        };
        let operands: Vec<_> = term.operands().map(|it| write(program, name, it)).collect();
        format!("{head}({})", operands.join(", "))
    }
    write(program, name, program[function(program, name)].body.as_ref().unwrap().result)
}

#[test]
fn results_keep_the_shape_of_the_source() {
    let program = program(
        "enum E { A, B, C } const K: int = 2 + 3;
         fn early(c: bool, a: int, b: int) -> int { if c { return a; } b }
         fn nested(c: bool, d: bool) -> int { if c { if d { return 1; } 2 } else { K } }
         fn cases(e: E) -> int { match e { A => 1, B => 2, C => 3 } }
         fn both(a: bool, b: bool) -> bool { a && b }
         fn attempt(o: Option<int>) -> Option<E> { let _ = o?; Some(A) }
         fn all(n: int, p: Map<int, bool>) -> bool { forall i in 0..n :: p[i] }",
    );
    for (name, expected) in [
        ("early", "Ite(c, a, b)"),
        ("nested", "Ite(c, Ite(d, 1, 2), 5)"),
        ("cases", "Ite(Is(e), 1, Ite(Is(e), 2, 3))"),
        ("both", "And(a, b)"),
        ("attempt", "Ite(Is(o), Construct(Record(Construct(Record()))), Construct(Record()))"),
        ("all", "Quantified(Or(Not(And(Apply(0, Var()), Apply(Var(), n))), Select(p, Var())))"),
    ] {
        assert_eq!(outline(&program, name), expected);
    }
}

#[test]
fn a_loop_is_a_tail_recursive_function() {
    let program = program(
        "fn f(unused: int, step: int, bound: int, mut x: int) -> int {
             for i in 0..9 invariant x <= bound { x += step; }
             let mut b = true;
             while b { b = x > 0; }
             x
         }",
    );
    let (parent, first) = (function(&program, "f"), &program[function(&program, "f#loop1")]);
    assert_eq!(first.origin, Origin::Loop { parent, kind: LoopKind::For });
    assert_eq!(first.body.as_ref().unwrap().hints.len(), 1);
    assert_eq!(
        outline(&program, "f#loop1"),
        "Ite(Apply(i, i#end), f#loop1(Apply(i, 1), i#end, i#start, step, bound, Apply(x, step)), x)"
    );
    assert_eq!(outline(&program, "f#loop2"), "Ite(b, f#loop2(x, Apply(0, x)), Record(b))");
}

#[test]
fn instances_are_made_on_demand() {
    let program = program(
        "fn id<T>(x: T) -> T { x } fn unused<T>(x: T) -> T { x }
         fn f() -> int { id((id(1), true)).0 + id(2) }",
    );
    let functions = program.function_ids().map(|id| (&*program[id].name, program[id].origin));
    let generated = ["id<int>", "id<(int, bool)>"].map(|name| (name, Origin::Generated));
    assert!(functions.eq([("f", Origin::Declared)].into_iter().chain(generated)));
}

#[test]
fn an_update_has_the_span_of_its_assignment() {
    let text = "struct S { m: Map<int, int>, n: int } fn f(mut s: S) -> S { s.m[0] = 1; s }";
    let program = program(text);
    let body = program[function(&program, "f")].body.as_ref().unwrap();
    let span = body.terms.span(body.result);
    assert_eq!(&text[span.start as usize..span.end as usize], "s.m[0] = 1");
}
