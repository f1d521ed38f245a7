//! What a finished program promises, and what it refuses.

use crate::ir::{
    Body, Builder, EffectKind, Interpreter, Origin, Param, Program, Quantifier, Site, Span, Stop,
    Term, TermId, Terms, TypeId, Value,
};
use crate::testing::{RandomWorld, function_named, load, random_spec, try_load};

fn body<'a>(program: &'a Program, name: &str) -> &'a Body {
    program[function_named(program, name)].body.as_ref().unwrap()
}

fn calls(body: &Body) -> Vec<TermId> {
    body.terms.ids().filter(|&term| matches!(body.terms[term], Term::Call { .. })).collect()
}

#[test]
fn only_deterministic_calls_are_shared() {
    let (program, _) = load(
        "fn unknown(x: int) -> int;
        fn fixed(x: int) -> int { unknown(x) }
        fn free(x: int) -> int { any }
        fn twice_fixed(x: int) -> int { fixed(x) + fixed(x) }
        fn twice_free(x: int) -> int { free(x) + free(x) }",
    );
    assert_eq!(calls(body(&program, "twice_fixed")).len(), 1);
    assert_eq!(calls(body(&program, "twice_free")).len(), 2);
    let traits = program[function_named(&program, "twice_free")].traits;
    assert!(traits.total && !traits.deterministic && !traits.recursive);
}

#[test]
fn an_unused_call_stays_only_if_it_may_not_finish() {
    let (program, _) = load(
        "fn total(x: int) -> int { x }
        fn partial(x: int) -> int { assume x > 0; x }
        fn f(x: int) -> int { let _a = total(x); let _b = partial(x); if false { assume x > 1; } 0 }",
    );
    let body = body(&program, "f");
    let kinds: Vec<_> = body.effects.iter().map(|effect| effect.kind).collect();
    assert_eq!(kinds, calls(body).into_iter().map(EffectKind::Call).collect::<Vec<_>>());
    assert_eq!(kinds.len(), 1);
}

#[test]
fn random_programs_are_in_final_form() {
    for seed in 0..30 {
        let (program, _) = load(&random_spec(seed).text);
        for body in program.function_ids().filter_map(|function| program[function].body.as_ref()) {
            let roots = body.executed_roots().chain(body.hints.iter().map(|hint| hint.condition));
            assert_eq!(body.terms.used_by(roots).len(), body.terms.len());
            for call in calls(body) {
                let Term::Call { callee, site, .. } = body.terms[call] else { unreachable!() };
                let listed = body.effects.iter().any(|e| e.kind == EffectKind::Call(call));
                assert_eq!(listed, !program[callee].traits.total);
                assert_eq!(site == Site::SHARED, program[callee].traits.deterministic);
            }
        }
    }
}

#[test]
fn an_unlisted_call_gets_the_condition_that_reaches_it() {
    // `f(x, b)` is `x == 0 || exists v: bool :: v && b && partial(x)`.
    let (mut program, _) = load("fn partial(x: int) -> bool { assume x > 0; true }");
    let (partial, span) = (function_named(&program, "partial"), Span::default());
    let params = [TypeId::INT, TypeId::BOOL].map(|ty| Param { name: "p".into(), ty });
    let f = program.declare("f", span, Origin::Declared, params.into(), TypeId::BOOL);
    let mut terms = Terms::default();
    let (var, site) = (terms.new_var("v", TypeId::BOOL), terms.new_site());
    let mut build = Builder { types: &mut program.types, terms: &mut terms, span };
    let (x, b, zero) = (build.param(0, TypeId::INT), build.param(1, TypeId::BOOL), build.int(0));
    let (v, call) = (build.var(var), build.call(partial, &[x], TypeId::BOOL, site));
    let guard = build.and(v, b);
    let inner = build.and(guard, call);
    let (is_zero, exists) = (build.equal(x, zero), build.quantify(Quantifier::Exists, var, inner));
    let result = build.or(is_zero, exists);
    program[f].body = Some(Body { terms, effects: vec![], result, hints: vec![] });
    program.finish().unwrap();

    let [effect] = body(&program, "f").effects[..] else { panic!("one effect is expected") };
    let world = RandomWorld::new(&program, 0);
    let interpreter = Interpreter::new(&program, &world);
    for (x, b, reached) in [(0, true, false), (-1, false, false), (-1, true, true)] {
        let args = [Value::int(x), Value::bool(b)];
        assert_eq!(interpreter.evaluate(f, effect.when, &args, &[]), Ok(Value::bool(reached)));
        assert_eq!(interpreter.call(f, &args) == Err(Stop::Discarded), reached);
    }
}

const IMPURE: &str = "fn choose(x: int) -> int { any }
    fn insist(x: int) -> int { assume x > 0; x }
    fn spin(mut x: int) -> int { while x > 0 { x -= 1; } x }
    fn sink(x: int) -> int { if x == 0 { 0 } else { sink(x - 1) } }";

#[test]
fn an_error_points_at_the_cause_and_names_the_chain() {
    for (name, cause) in
        [("choose", "any"), ("insist", "assume"), ("spin", "while"), ("sink", "sink(x - 1)")]
    {
        let (program, sources) = load(&format!(
            "{IMPURE}
            fn middle(x: int) -> bool {{ for i in 0..x {{ if {name}(i) > 0 {{ return true; }} }} false }}
            fn inv(x: int) -> bool {{ middle(x) }}"
        ));
        let error = program.require_pure(function_named(&program, "inv"), "invariant").unwrap_err();
        let span = error.span.unwrap();
        assert!(sources.text(span.file)[span.start as usize..].starts_with(cause), "{error:?}");
        assert!(error.message.starts_with("invariant `inv` must"), "{error:?}");
        assert_eq!(error.notes[0], format!("call chain: inv -> middle -> {name}"));
    }
}

#[test]
fn every_formula_must_be_pure() {
    for (item, subject) in [
        ("axiom insist(1) > 0;", "an axiom"),
        ("const C: int = spin(3);", "constant `C`"),
        ("fn f() -> bool { forall i in 0..3 :: sink(i) == 0 }", "quantifier over `i`"),
        ("fn f() -> Map<int, int> { [k: int => choose(k)] }", "map formula over `k`"),
        ("fn f() -> int { for i in 0..3 invariant spin(i) == 0 { } 0 }", "a loop invariant"),
    ] {
        let error = try_load(&format!("{IMPURE}\n{item}")).unwrap_err();
        assert!(error.contains(subject), "{error}");
    }
}

#[test]
fn a_value_from_outside_may_be_used_under_a_binder() {
    let item = "fn f() -> bool { let n = spin(choose(0)); forall i in 0..3 :: i < n }";
    assert!(try_load(&format!("{IMPURE}\n{item}")).is_ok());
}

#[test]
fn the_call_graph_puts_callees_first() {
    let (program, _) = load(
        "fn top(n: int) -> bool { even(n) && leaf() }
        fn even(n: int) -> bool { n <= 0 || odd(n - 1) }
        fn odd(n: int) -> bool { leaf() && even(n) }
        fn leaf() -> bool;
        fn apart() -> bool { leaf() }",
    );
    let [top, even, odd, leaf, apart] =
        ["top", "even", "odd", "leaf", "apart"].map(|name| function_named(&program, name));
    let graph = &program.call_graph;
    assert_eq!(graph.callees(top), [even, leaf]);
    assert_eq!(graph.groups()[graph.group_of(odd)], [even, odd]);
    assert_eq!(graph.reachable([top]), [leaf, even, odd, top]);
    let levels = graph.levels();
    let level = |f| levels.iter().position(|level| level.contains(&graph.group_of(f))).unwrap();
    assert_eq!([leaf, apart, even, top].map(level), [0, 1, 1, 2]);
}

#[test]
fn a_deep_chain_is_finished_and_reported_briefly() {
    let link = |at| format!("fn f{at}() -> bool {{ f{}() }}\n", at + 1);
    let (program, _) =
        load(&((0..10_000).map(link).collect::<String>() + "fn f10000() -> bool { any }"));
    let error = program.require_pure(function_named(&program, "f0"), "invariant").unwrap_err();
    assert!(
        error.notes[0]
            .ends_with("f5 -> ... -> f9995 -> f9996 -> f9997 -> f9998 -> f9999 -> f10000")
    );
}
