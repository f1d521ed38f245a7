//! No theorem of an induction fails on a run, and none comes of a ghost that is not well formed.

use fastrand::Rng;

use super::{EFFORT, int, is_false, run, small_ints, wording};
use crate::checker::{About, Claim, Form, Induction, Theorem, Theory};
use crate::ir::{Ghost, Param, Program, Span, Term, Terms, TypeId, Value};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge, Writer};
use crate::testing::laws::{Tally, seeds};
use crate::testing::phrases::{Grammar, expand};
use crate::testing::solver::solver;
use crate::testing::{function_named, load};

const CLAIMS: usize = 6;
const RUNS: usize = 40;

/// Tries each claim with all the others assumed, and then again without those that failed.
fn theorems(theory: &Theory, encoding: Encoding, claims: &[Claim]) -> Vec<Option<Theorem>> {
    let (knowledge, solver) = (Knowledge::default(), solver());
    let advisor = Advisor::new(&knowledge, Detail::Induction);
    let mut induction = Induction::new(encoding.for_claims(theory, &knowledge), claims).unwrap();
    let (mut assumed, mut steps) = (Vec::from_iter(0..claims.len()), Vec::new());
    for _ in 0..2 {
        let step = |&own: &usize| {
            Some((
                own,
                induction
                    .attempt_step(own, &assumed, wording(&advisor))
                    .ask(&solver, EFFORT)
                    .ok()?,
            ))
        };
        let made: Vec<_> = assumed.iter().filter_map(step).collect();
        steps.push(Vec::from_iter(made.iter().map(|(_, step)| step.clone())));
        assumed = made.into_iter().map(|(own, _)| own).collect();
    }
    let start = |own| induction.attempt_start(own, wording(&advisor))?.ask(&solver, EFFORT).ok();
    let starts: Vec<_> = (0..claims.len()).filter_map(start).collect();
    let [first, second] =
        [0, 1].map(|round| induction.conclude(&[&steps[round][..], &starts].concat()));
    first.into_iter().zip(second).map(|(first, second)| first.or(second)).collect()
}

/// The functions `claim_N`, which `text` has in place of `claim_#`, as claims.
fn program_with_claims(
    rng: &mut Rng,
    grammar: &Grammar,
    code: &str,
    claim: &str,
) -> (Program, String) {
    let claims: String =
        (0..CLAIMS).map(|number| claim.replace('#', &number.to_string())).collect();
    let text = expand(rng, grammar, &format!("{code}\n{claims}"));
    (load(&text).0, text)
}

fn claims(program: &Program, about: impl Fn(usize) -> About) -> Vec<Claim> {
    let claim = |number| Claim {
        about: about(number),
        form: Form::Holds,
        statement: function_named(program, &format!("claim_{number}")),
    };
    (0..CLAIMS).map(claim).collect()
}

const CALLS: &Grammar = &[
    ("$NUM", "b \n 0 \n 1 \n a \n b + 1 \n b - 1"),
    ("$CALLEE", "f \n g"),
    (
        "$BODY",
        "if a <= 0 { $NUM } else { $NUM + $CALLEE(a - 1, $NUM) } \n if a <= 0 { $NUM } else if b > 0 { 1 + $CALLEE(a - 1, b) } else { $NUM }",
    ),
    ("$ORDER", ">= \n >= \n <= \n !="),
    ("$AXIOM", "true \n f(0, 0) == f(0, 0) + 0 * g(1, 0) \n g(1, 1) < g(1, 1) + 1"),
    (
        "$CONTRACT",
        "r $ORDER $NUM \n b >= 0 ==> r $ORDER $NUM \n b >= 0 && a >= 0 ==> r >= 0 \n r $ORDER $CALLEE(a, b) \n false",
    ),
    (
        "$LEMMA",
        "f(a, b) $ORDER $NUM \n b >= 0 && a >= 0 ==> f(a, b) >= 0 \n b >= c ==> f(a, b) >= f(a, c) \n a > 0 \n f(a, c) $ORDER f(a, b)",
    ),
];
const RECURSION: &str =
    "fn f(a: int, b: int) -> int { $BODY } fn g(a: int, b: int) -> int { $BODY } axiom $AXIOM;";

#[test]
fn a_contract_holds_of_every_call() {
    let mut tally = Tally::default();
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let (program, text) = program_with_claims(
            rng,
            CALLS,
            RECURSION,
            "fn claim_#(a: int, b: int, r: int) -> bool { $CONTRACT }\n",
        );
        let claims = claims(&program, |number| {
            About::Calls(function_named(&program, ["f", "g"][number % 2]))
        });
        for (claim, theorem) in
            claims.iter().zip(theorems(&Theory::new(&program), Encoding::Short, &claims))
        {
            let fails = (0..RUNS).any(|_| {
                let args = small_ints(rng, 2);
                let result = run(&program, claim.about.function().unwrap(), &args).unwrap();
                is_false(run(&program, claim.statement, &[args, vec![result]].concat()))
            });
            assert!(
                !(tally.premise("proved", theorem.is_some()) & tally.premise("false", fails)),
                "{text}\n{claim:?}"
            );
        }
    }
    tally.require(10);
}

#[test]
fn a_lemma_holds_of_all_values_and_a_truncated_encoding_proves_none() {
    let mut tally = Tally::default();
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let (program, text) = program_with_claims(
            rng,
            CALLS,
            RECURSION,
            "fn claim_#(a: int, b: int, c: int) -> bool { $LEMMA }\n",
        );
        let claims = claims(&program, |number| {
            About::Anything((number > 0).then(|| function_named(&program, "f")))
        });
        let encoding = if seed % 4 == 0 { Encoding::Truncated(1) } else { Encoding::Short };
        for (claim, theorem) in
            claims.iter().zip(theorems(&Theory::new(&program), encoding, &claims))
        {
            let fails =
                (0..RUNS).any(|_| is_false(run(&program, claim.statement, &small_ints(rng, 3))));
            assert!(
                !(tally.premise("proved", theorem.is_some()) & tally.premise("false", fails)),
                "{text}\n{claim:?}"
            );
        }
    }
    tally.require(10);
}

const ROUNDS: &Grammar = &[
    ("$NEXT", "x \n x + 1 \n x + y \n y \n x - 1 \n if i > 1 { y } else { x }"),
    ("$NOW", "x \n y \n i"),
    ("$THEN", "0 \n x0 \n y0 \n i0 \n y"),
    ("$SHAPE", "x \n x0 \n x0 + i - i0 \n y0"),
    ("$INVARIANT", "$NOW >= $THEN \n $NOW >= $THEN \n $NOW == $THEN \n $THEN >= 0"),
];
const LOOP: &str = "fn next(i: int, x: int, y: int) -> (int, int, int) { (i + 1, $NEXT, if i < 9 { y } else { $NEXT }) }
    fn rounds(i: int, x: int, y: int) -> int { if i < 4 { let (j, u, v) = next(i, x, y); rounds(j, u, v) } else { x } }
    fn shape(i0: int, x0: int, y0: int, i: int, x: int, y: int) -> (int, int, int) { (i, $SHAPE, y) }";

fn fields(tuple: &Value) -> Vec<Value> {
    (0..3).map(|field| tuple.field(field).clone()).collect()
}

#[test]
fn a_loop_invariant_holds_of_every_round_if_its_conditions_hold_of_the_first() {
    let mut tally = Tally::default();
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let claim = "fn claim_#(i0: int, x0: int, y0: int, i: int, x: int, y: int) -> bool { $INVARIANT }\n";
        let (program, text) = program_with_claims(rng, ROUNDS, LOOP, claim);
        let [next, rounds, shape] =
            ["next", "rounds", "shape"].map(|name| function_named(&program, name));
        let mut claims = claims(&program, |_| About::Rounds(rounds));
        claims.extend((seed % 2 == 0).then_some(Claim {
            about: About::Rounds(rounds),
            form: Form::Shape,
            statement: shape,
        }));
        let holds = |claim: Claim, first: &[Value], now: &[Value]| {
            let value = run(&program, claim.statement, &[first, now].concat());
            if claim.form == Form::Shape {
                fields(&value.unwrap()) == now
            } else {
                !is_false(value)
            }
        };
        for theorem in
            theorems(&Theory::new(&program), Encoding::Short, &claims).into_iter().flatten()
        {
            tally.premise("a shape is proved", theorem.claim().form == Form::Shape);
            tally.premise(
                "it leans on another",
                theorem.conditions().iter().any(|it| *it != theorem.claim()),
            );
            for start in (0..RUNS).map(|_| rng.i32(-1..4)).collect::<Vec<_>>() {
                let first = [vec![int(start)], small_ints(rng, 2)].concat();
                let (applies, mut now) = (
                    theorem.conditions().iter().all(|&it| holds(it, &first, &first)),
                    first.clone(),
                );
                for _ in (start..=4).filter(|_| applies) {
                    assert!(
                        holds(theorem.claim(), &first, &now),
                        "{text}\n{:?} from {first:?}",
                        theorem.claim()
                    );
                    now = fields(&run(&program, next, &now).unwrap());
                }
            }
        }
    }
    tally.require(3);
}

#[test]
fn a_claim_must_show_that_its_payloads_are_there() {
    let (program, _) = load("fn of(o: Option<int>) -> bool { true }");
    let theory = Theory::new(&program);
    let is_proved = |is_guarded: bool| {
        let mut writer = Writer::new(&theory);
        let option = writer.params_of(function_named(&program, "of"))[0];
        let some = theory
            .types
            .cases(writer.ty(option))
            .iter()
            .position(|case| case.name == "Some")
            .unwrap();
        let (is_some, payload, zero) =
            (writer.build().is(option, some), writer.build().payload(option, some), writer.int(0));
        let number = writer.build().field(payload, 0);
        let either = [writer.at_most(number, zero), writer.at_most(zero, number)];
        let either = writer.any(either);
        let holds = writer.implies(is_guarded.then_some(is_some), either);
        let claim = Claim {
            about: About::Anything(None),
            form: Form::Holds,
            statement: writer.define("claim", holds).unwrap(),
        };
        theorems(&theory, Encoding::Short, &[claim])[0].is_some()
    };
    assert!(is_proved(true) && !is_proved(false));

    // An induction along a ghost would assume that its payloads are there.
    let mut writer = Writer::new(&theory);
    let holds = writer.build().bool(true);
    let ghost = writer.define("ghost", holds).unwrap();
    let along =
        |function| Claim { about: About::Anything(function), form: Form::Holds, statement: ghost };
    assert!(along(None).is_well_formed(&theory) && !along(Some(ghost)).is_well_formed(&theory));
}

#[test]
fn the_theory_refuses_a_ghost_that_is_open_or_impure_or_ill_typed() {
    let (program, _) = load(
        "fn pure(n: int) -> bool { n > 0 } fn partial(n: int) -> bool { assume n > 0; true } fn chooses(n: int) -> bool { any }",
    );
    let theory = Theory::new(&program);
    let calls = |name: &str, ty: TypeId, is_open: bool| {
        let mut writer = Writer::new(&theory);
        let arg = if is_open { writer.var("n", ty).1 } else { writer.param("n", ty) };
        let call = writer.call(function_named(&program, name), &[arg]);
        writer.define("ghost", call).is_some()
    };
    assert!(calls("pure", TypeId::INT, false));
    assert!(!calls("pure", TypeId::INT, true) && !calls("pure", TypeId::BOOL, false));
    assert!(!calls("partial", TypeId::INT, false) && !calls("chooses", TypeId::INT, false));

    let (mut types, mut terms) = (theory.types.clone(), Terms::default());
    let result = crate::ir::Builder { types: &mut types, terms: &mut terms, span: Span::default() }
        .param(0, TypeId::BOOL);
    assert_eq!(terms[result], Term::Param(0));
    let params = vec![Param { name: "n".into(), ty: TypeId::INT }];
    assert_eq!(theory.define(Ghost { name: "ghost".into(), params, terms, result }), None);
}
