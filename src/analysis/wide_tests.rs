//! Both frame analyses stay cheap, and precise, where an enum has hundreds of constructors.

use super::Step;
use super::correlation::Correlations;
use super::dependency::Dependencies;
use crate::ir::Program;
use crate::testing::{function_named, load};

/// What stands between `<<` and `>>` is repeated for each constructor, with its number for `#`, and
/// the next one's for `+#`.
fn wide_program(width: usize, text: &str) -> Program {
    let mut pieces = text.split("<<");
    let mut spec =
        "struct S { a: K, b: K, n: int, t: Map<int, K> }".to_owned() + pieces.next().unwrap();
    for (repeated, rest) in pieces.map(|piece| piece.split_once(">>").unwrap()) {
        for at in 0..width {
            let next = ((at + 1) % width).to_string();
            spec += &repeated.replace("+#", &next).replace('#', &at.to_string());
        }
        spec += rest;
    }
    load(&spec).0
}

fn operation(width: usize, body: &str) -> Program {
    wide_program(width, &format!("enum K {{ <<K#,>> }} fn f(mut s: S) -> S {{ {body} s }}"))
}

/// Twice the width takes four times the steps if they are quadratic, and eight if cubic.
#[track_caller]
fn assert_quadratic(shape: &str, steps: impl Fn(usize) -> usize) {
    let [narrow, wide] = [100, 200].map(steps);
    assert!(wide < 5 * narrow, "`{shape}` takes {narrow} steps, and then {wide}");
}

#[test]
fn what_a_wide_choice_changes_takes_quadratic_work() {
    for body in [
        "s.a = match s.a { <<K# => K+#,>> };",
        "s.a = match s.a { <<K# if s.n > 0 => K+#,>> _ => s.a };",
        "s.a = match (s.a, s.b) { <<(K#, K+#) => K+#,>> _ => K0 };",
        "match s.a { <<K# => { s.t[#] = K+#; }>> }",
        "s.a = <<if s.a == K# { K+# } else >> { s.b };",
        "<<if s.a == K# { s.b = K+#; return s; }>>",
        "<<if s.a == K# { s.b = K+#; }>>",
    ] {
        assert_quadratic(body, |width| {
            let program = &operation(width, body);
            let correlations = Correlations::stating(program, &[]);
            correlations.summary(function_named(program, "f"));
            correlations.algebra().work.total()
        });
    }
}

#[test]
fn what_a_wide_choice_reads_takes_quadratic_work() {
    let text = "enum K { <<K#(int),>> }
        fn next(k: K) -> K { match k { <<K#(x) => K+#(x),>> } }
        fn f(s: S) -> bool { match next(s.a) { <<K#(x) => x >= #,>> } }";
    assert_quadratic(text, |width| {
        let program = &wide_program(width, text);
        let dependencies = Dependencies::new(program);
        dependencies.summary(function_named(program, "f"), dependencies.lattice().label(true));
        dependencies.lattice().work.total()
    });
}

#[test]
fn a_wide_choice_keeps_exactly_the_fields_that_it_leaves_alone() {
    for (body, kept) in [
        ("s.a = match s.a { <<K# => K#,>> };", [true, true, true, true]),
        ("s.a = match s.a { <<K# => K+#,>> };", [false, true, true, true]),
        ("<<if s.a == K# { s.b = K+#; }>>", [true, false, true, true]),
        ("for i in 0..s.n { s.a = match s.a { <<K# => K+#,>> }; }", [false, true, true, true]),
        (
            "for i in 0..s.n { s.t[i] = match s.t[i] { <<K# => K+#,>> }; }",
            [true, true, true, false],
        ),
    ] {
        let program = &operation(80, body);
        let (correlations, f) = (Correlations::stating(program, &[]), function_named(program, "f"));
        let (algebra, change) =
            (correlations.algebra(), correlations.between(correlations.summary(f), 0, &[]));
        let is_kept = |field: usize| {
            let step = Step::Field(field);
            let same = algebra.eq(step.target(&program.types, program[f].result));
            algebra.entails(algebra.diagonal(change, &step), same)
        };
        assert_eq!([0, 1, 2, 3].map(is_kept), kept, "{body}");
    }
}
