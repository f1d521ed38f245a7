//! No proof of an obligation fails on a run that meets the invariants which the proof says it uses.

use std::sync::Arc;

use fastrand::Rng;

use super::{EFFORT, is_false, run, small_ints, wording};
use crate::checker::{Condition, Hypothesis, Proof, StateShape, Theory};
use crate::ir::{System, Value};
use crate::obligation::Subject;
use crate::tactics::{Advisor, Detail, Encoding, Knowledge};
use crate::testing::function_named;
use crate::testing::laws::{Tally, seeds};
use crate::testing::named::system;
use crate::testing::phrases::{Grammar, expand};
use crate::testing::solver::solver;

const RUNS: usize = 300;

pub const COMMON: &Grammar = &[
    ("$FIELD", "s.x \n s.y \n s.n"),
    ("$NUM", "$FIELD \n 0 \n 1 \n 2 \n $FIELD + 1"),
    ("$TEST", "$FIELD <= $NUM \n $FIELD >= $NUM \n $FIELD != $NUM"),
    ("$INVARIANT", "$TEST \n $TEST && $TEST \n forall k in 0..$FIELD :: k < $NUM"),
    (
        "$WRITE",
        "$FIELD = $NUM; \n $FIELD += 1; \n if $TEST { $FIELD = $NUM; } \n if a > 0 { $FIELD += a; }",
    ),
    ("$BODY", "$WRITE \n $WRITE $WRITE"),
    ("$FIRST", "$INVARIANT"),
    ("$SHAPE", "s"),
    ("$MORE", " "),
];
/// Without its table, a state would be a few scalars, and a function of it one unknown.
pub const SPEC: &str = "struct State { x: int, y: int, n: int, table: Map<int, int> }
    fn state(x: int, y: int, n: int) -> State { State { x, y, n, table: [k: int => 0] } }
    fn shape(s: State) -> State { $SHAPE }
    fn inv_first(s: State) -> bool { $FIRST }
    fn inv_second(s: State) -> bool { $INVARIANT }
    fn inv_third(s: State) -> bool { $INVARIANT }
    fn op_it(mut s: State, a: int) -> State { $BODY s }
    $MORE";

/// Attempts each failure alone with every hypothesis, proved or not, and concludes from all steps so far.
fn proofs(system: &System, encoding: Encoding) -> Vec<Arc<Proof>> {
    let (theory, knowledge, solver) =
        (Theory::new(&system.program), Knowledge::default(), &solver());
    let advisor = Advisor::new(&knowledge, Detail::Full);
    let shape =
        StateShape { statement: function_named(&system.program, "shape"), invariants: vec![0] };
    let (subject, encoder) =
        (Subject::Operation(system.operations[0]), encoding.encoder(&theory, &knowledge));
    let is_shaped = system.program[shape.statement].body.as_ref().unwrap().terms.len() > 1;
    let mut condition = Condition::with_cuts(system, encoder, subject, is_shaped.then_some(&shape));
    let hypotheses: Vec<_> =
        (0..3).flat_map(|it| [Hypothesis::Before(it), Hypothesis::After(it)]).collect();
    for cut in 0..condition.cuts().all().len() {
        let step =
            condition.attempt_cut((cut, 0), &hypotheses, wording(&advisor)).ask(solver, EFFORT);
        condition.show(cut, Vec::from_iter(step));
    }
    let (mut steps, mut proofs) = (Vec::new(), Vec::new());
    for invariant in (0..3).map(Some) {
        for failure in condition.goal(invariant).all() {
            steps.extend(
                condition
                    .attempt(invariant, &[failure], &hypotheses, wording(&advisor))
                    .ask(solver, EFFORT),
            );
        }
        proofs.extend(
            condition
                .conclude(invariant, &steps)
                .map(Arc::new)
                .inspect(|proof| condition.learn(proof)),
        );
    }
    proofs
}

pub fn breaking_run(system: &System, proof: &Proof, rng: &mut Rng) -> Option<Value> {
    let (program, goal) =
        (&system.program, system.invariants[proof.obligation().invariant.unwrap()]);
    let fails =
        |invariant, state: &Value| is_false(run(program, invariant, std::slice::from_ref(state)));
    (0..RUNS).find_map(|_| {
        let before = run(program, function_named(program, "state"), &small_ints(rng, 3))?;
        proof.uses().iter().all(|&it| !fails(system.invariants[it], &before)).then_some(())?;
        let after = run(
            program,
            system.operations[0].function,
            &[vec![before.clone()], small_ints(rng, 1)].concat(),
        )?;
        fails(goal, &after).then_some(before)
    })
}

/// `is_by_rule` picks the proofs that the rule under test had a part in.
fn check(grammar: &Grammar, encoding: Encoding, count: u64, is_by_rule: fn(&Proof) -> bool) {
    let mut tally = Tally::default();
    for seed in seeds(count) {
        let rng = &mut Rng::with_seed(seed);
        let text = expand(rng, &[grammar, COMMON].concat(), SPEC);
        let (system, mut unproved) = (system(&text), 3);
        for proof in proofs(&system, encoding) {
            tally.premise("the rule proves it", is_by_rule(&proof));
            assert_eq!(
                breaking_run(&system, &proof, rng),
                None,
                "{text}\n{:?}",
                proof.obligation()
            );
            unproved -= 1;
        }
        tally.premise("some are not proved", unproved > 0);
    }
    tally.require(3);
}

#[test]
fn every_failure_of_a_goal_is_ruled_out_by_a_step_of_its_own() {
    let grammar =
        [("$INVARIANT", "$TEST && $TEST && $TEST"), ("$BODY", "s.x += 1; s.y += 1; $WRITE")];
    check(&grammar, Encoding::Short, 40, |proof| proof.evidence().queries.len() > 1);
}

#[test]
fn only_what_is_proved_of_the_state_afterwards_is_a_lemma() {
    let grammar = [
        ("$INVARIANT", "s.x >= $NUM \n s.x >= 0 \n $TEST"),
        ("$BODY", "s.x = s.x + s.y * s.y; \n s.x += s.y; \n $WRITE"),
    ];
    check(&grammar, Encoding::Short, 60, |proof| !proof.lemmas().is_empty());
}

#[test]
fn a_loop_is_cut_short_only_where_it_cannot_go_on() {
    let grammar = [
        ("$FIRST", "s.n <= 2 \n s.n <= 1 \n s.n <= 3 \n s.n <= s.y"),
        ("$INVARIANT", "s.x <= 2 \n s.x <= 3 \n s.x <= 1"),
        ("$BODY", "s.x = 0; $LOOP \n s.x = 0; if a > 0 && s.n < 3 { $LOOP } else { $LOOP }"),
        ("$LOOP", "for _i in 0..s.n { s.x += 1; } \n for _i in 0..s.n + 1 { s.x += 1; }"),
    ];
    check(&grammar, Encoding::WrittenOut, 40, |proof| {
        proof.support().cuts.iter().any(|cut| cut.contains("rounds"))
    });
}

#[test]
fn a_state_takes_a_shape_only_if_the_invariants_give_it() {
    let grammar = [
        ("$FIRST", "s.x == s.y \n s.x <= s.y \n s.x == 1"),
        ("$SHAPE", "State { x: s.y, ..s } \n State { x: 1, ..s }"),
    ];
    check(&grammar, Encoding::Short, 40, |proof| proof.support().cuts.len() == 1);
}

#[test]
fn a_recursive_function_depends_on_all_that_it_reads() {
    let grammar = [
        (
            "$MORE",
            "fn deep(s: State, k: int) -> int { if k <= 0 { s.x } else { 1 + deep($NEXT, k - 1) } }",
        ),
        ("$NEXT", "s \n State { x: s.y, ..s } \n State { y: s.n, x: s.y, ..s }"),
        ("$INVARIANT", "deep(s, 4) <= 5 \n deep(s, 3) <= 5"),
        ("$BODY", "$FIELD = a;"),
    ];
    check(&grammar, Encoding::Short, 16, |proof| !proof.evidence().queries.is_empty());
}

#[test]
fn a_summarised_loop_has_made_any_number_of_rounds() {
    let grammar = [
        (
            "$BODY",
            "let mut i = $NUM; while i < s.n { i += 1; $WRITE } s.y = i; \n let mut i = s.n; while i > $NUM && i > 0 { i -= 1; } s.y = i;",
        ),
        ("$WRITE", "s.x += 1; \n if i == a { break; }"),
        ("$INVARIANT", "s.y >= $NUM \n s.y <= $NUM"),
    ];
    check(&grammar, Encoding::Short, 40, |proof| !proof.evidence().queries.is_empty());
}

#[test]
fn a_truncated_loop_proves_nothing() {
    let system = system(&expand(
        &mut Rng::with_seed(0),
        &[
            &[("$INVARIANT", "s.x <= 2"), ("$BODY", "s.x = 0; for _i in 0..s.n { s.x += 1; }")],
            COMMON,
        ]
        .concat(),
        SPEC,
    ));
    assert!(proofs(&system, Encoding::Truncated(1)).is_empty());
}
