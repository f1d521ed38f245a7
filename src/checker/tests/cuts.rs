//! No loop invariant in its place leads to a proof that fails on a run, however the loops are opened.

use std::sync::Arc;

use fastrand::Rng;

use super::condition::{COMMON, SPEC, breaking_run};
use super::{EFFORT, wording};
use crate::checker::values::Place;
use crate::checker::{
    About, Advice, Claim, Condition, Encoder, Fact, Form, Hypothesis, Induction, Occurrence, Proof,
    Strategy, Theorem, Theory,
};
use crate::ir::{FunctionId, System};
use crate::obligation::Subject;
use crate::smt::formula::{Expr, Formulas};
use crate::smt::split::Witness;
use crate::tactics::{Advisor, Detail, Encoding, Knowledge};
use crate::testing::function_named;
use crate::testing::laws::{Tally, seeds};
use crate::testing::named::system;
use crate::testing::phrases::{Grammar, expand};
use crate::testing::solver::solver;

const LOOPS: &Grammar = &[
    (
        "$MORE",
        "fn inner(mut s: State, i: int) -> State { if i <= 0 { s } else { $STEP inner(s, i - 1) } } \
         fn outer(mut s: State, i: int) -> State { if i <= 0 { s } else { $ROUND outer(s, i - 1) } } \
         fn claim_0(s0: State, i0: int, s: State, i: int) -> bool { s.x >= 0 } \
         fn claim_1(s0: State, i0: int, s: State, i: int) -> bool { $CLAIM }",
    ),
    ("$STEP", "s.x += s.y; \n s.x += 1; \n s.x += s.n; \n s.y -= 1; s.x += s.y; \n s.x += any;"),
    ("$ROUND", "s = inner(s, i); \n s = inner(s, 2); s.y -= 1; \n $STEP"),
    (
        "$CLAIM",
        "s.y >= 0 \n s.y >= 0 \n s.y == s0.y \n s0.n >= 0 \n s0.y >= 0 && s.y >= s0.y \n i < 0",
    ),
    ("$CALL", "s = outer(s, a); \n s = inner(s, a); \n if s.n >= 0 { s = outer(s, a); }"),
    ("$BODY", "$CALL \n $CALL $CALL \n s.y -= 1; $CALL"),
    ("$FIRST", "s.x >= 0"),
    ("$INVARIANT", "s.y >= 0 \n s.y >= 0 \n s.n >= 0"),
];

/// Opens each loop, and the new ones inside it, mostly where they belong.
fn open_all(
    system: &System,
    condition: &mut Condition,
    rng: &mut Rng,
    known: &mut Vec<Place>,
    within: Option<usize>,
) {
    let mut roots = Vec::from_iter(condition.queries.encoder.summarised().keys().copied());
    roots.retain(|root| !known.contains(root));
    roots.sort();
    known.extend(&roots);
    for root in roots {
        let own = condition.queries.encoder.summarised()[&root].clone();
        let assuming = if rng.u8(..4) == 0 { Expr::TRUE } else { own.reached };
        let within = within.filter(|_| rng.u8(..6) > 0);
        let Some(opened) = own.result.and_then(|_| condition.open(root, within, assuming)) else {
            continue;
        };
        for name in ["claim_0", "claim_1"] {
            let (about, statement) =
                (About::Rounds(own.call.function), function_named(&system.program, name));
            condition.propose(opened, Claim { about, form: Form::Holds, statement }).unwrap();
        }
        open_all(system, condition, rng, known, Some(opened));
    }
}

/// Attempts every goal with every hypothesis, and then again without the cuts that failed.
fn proofs(system: &System, rng: &mut Rng) -> Vec<Proof> {
    let (theory, knowledge, solver) =
        (Theory::new(&system.program), Knowledge::default(), &solver());
    let (advisor, subject) =
        (Advisor::new(&knowledge, Detail::Terse), Subject::Operation(system.operations[0]));
    let mut condition =
        Condition::new(system, Encoding::Short.encoder(&theory, &knowledge), subject);
    open_all(system, &mut condition, rng, &mut Vec::new(), None);
    let (mut alive, mut proofs) = (Vec::from_iter(0..condition.cuts().all().len()), Vec::new());
    loop {
        let of_cuts = alive.iter().flat_map(|&it| [Hypothesis::Ended(it), Hypothesis::Round(it)]);
        let (hypotheses, before) =
            (Vec::from_iter(of_cuts.chain(condition.assumable())), alive.len());
        alive.retain(|&cut| {
            let step = |goal| {
                condition
                    .attempt_cut((cut, goal), &hypotheses, wording(&advisor))
                    .ask(solver, EFFORT)
                    .ok()
            };
            let steps: Vec<_> = [0, 1].into_iter().filter_map(step).collect();
            let is_shown = steps.len() == 2;
            condition.show(cut, steps);
            is_shown
        });
        let failures = condition.goal(Some(0)).all();
        let step = condition
            .attempt(Some(0), &failures, &hypotheses, wording(&advisor))
            .ask(solver, EFFORT);
        proofs.extend(condition.conclude(Some(0), &Vec::from_iter(step)));
        if alive.len() == before {
            return proofs;
        }
    }
}

#[test]
fn a_loop_invariant_in_its_place_rests_on_nothing_that_comes_of_itself() {
    let mut tally = Tally::default();
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let text = expand(rng, &[LOOPS, COMMON].concat(), SPEC);
        let system = system(&text);
        let proofs = proofs(&system, rng);
        tally.premise("it is not proved", proofs.is_empty());
        for proof in proofs {
            let loops = &proof.support().loop_invariants;
            tally.premise("it takes two loops", loops.iter().any(|it| it.about != loops[0].about));
            tally.premise("a loop needs another invariant", proof.uses().len() > 1);
            assert_eq!(breaking_run(&system, &proof, rng), None, "{text}");
        }
    }
    tally.require(3);
}

#[test]
fn a_start_assumes_only_loops_that_were_opened_earlier_and_an_obligation_no_round() {
    let mut tally = Tally::default();
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let system = system(&expand(rng, &[LOOPS, COMMON].concat(), SPEC));
        let (theory, knowledge) = (Theory::new(&system.program), Knowledge::default());
        let encoder = Encoding::Short.encoder(&theory, &knowledge);
        let mut condition =
            Condition::new(&system, encoder, Subject::Operation(system.operations[0]));
        open_all(&system, &mut condition, rng, &mut Vec::new(), None);
        let cuts = condition.cuts();
        let loops: Vec<_> = cuts.all().iter().map(|cut| cut.invariant.unwrap().1).collect();
        for (other, its_loop) in loops.iter().enumerate() {
            assert!(!cuts.may_assume(None, Hypothesis::Round(other)));
            for (own, own_loop) in loops.iter().enumerate() {
                let each = [Hypothesis::Ended(other), Hypothesis::Round(other)];
                let assumes = each.into_iter().any(|it| cuts.may_assume(Some((own, 0)), it));
                assert!(!tally.premise("a start assumes a loop", assumes) || its_loop < own_loop);
            }
        }
    }
    tally.require(10);
}

#[test]
fn the_round_of_a_step_makes_choices_of_its_own() {
    // Were the last round's choice also the step's, no round could go on, and anything would be kept.
    let more = "fn go(mut s: State, i: int) -> State { if any { s } else { s.x -= 1; go(s, i) } } \
        fn claim_0(s0: State, i0: int, s: State, i: int) -> bool { s.x >= 0 } \
        fn claim_1(s0: State, i0: int, s: State, i: int) -> bool { true }";
    let grammar = [("$MORE", more), ("$BODY", "s = go(s, a);"), ("$FIRST", "s.x >= 0")];
    let system = system(&expand(&mut Rng::with_seed(0), &[&grammar, COMMON].concat(), SPEC));
    assert!(proofs(&system, &mut Rng::with_seed(0)).is_empty());
}

#[test]
fn a_copy_of_a_condition_takes_no_new_cut() {
    let system = system(&expand(&mut Rng::with_seed(0), &[LOOPS, COMMON].concat(), SPEC));
    let (theory, knowledge) = (Theory::new(&system.program), Knowledge::default());
    let subject = Subject::Operation(system.operations[0]);
    let mut condition =
        Condition::new(&system, Encoding::Short.encoder(&theory, &knowledge), subject);
    open_all(&system, &mut condition, &mut Rng::with_seed(0), &mut Vec::new(), None);
    let (claim, opened) = condition.cuts().all()[0].invariant.unwrap();
    assert_eq!(condition.clone().propose(opened, claim), None);
    assert!(condition.propose(opened, claim).is_some());
}

/// States every theorem, and leads each query to this term.
#[derive(Clone)]
struct Leading(Vec<Theorem>, Option<Expr>);

impl Strategy for Leading {
    fn theorems(&self, _: FunctionId) -> Vec<Theorem> {
        self.0.clone()
    }
}

impl Advice for Leading {
    fn facts(&self, _: &mut Encoder, _: &Occurrence) -> Vec<Fact> {
        self.0.iter().cloned().map(Fact::Theorem).collect()
    }

    fn instances(&self, _: &mut Formulas, _: Expr, _: &[Witness]) -> Vec<Vec<Expr>> {
        Vec::from_iter(self.1.map(|term| vec![term]))
    }
}

#[test]
fn a_cut_cannot_be_shown_from_the_loop_that_rests_on_it() {
    let system = system(
        "struct State { x: int, y: int, n: int, table: Map<int, int> }
        fn go(mut s: State, i: int) -> State {
            if i <= 0 { s } else { if s.x <= 0 { s.y += 1; } s.n += 1; go(s, i - 1) }
        }
        fn shape(s0: State, i0: int, s: State, i: int) -> (State, int) { (State { y: s0.y, ..s }, i) }
        fn positive(s0: State, i0: int, s: State, i: int) -> bool { s.x > 0 }
        fn began(s0: State, i0: int, s: State, i: int) -> bool { s0.x > 0 }
        fn inv_table(s: State) -> bool { forall k: int :: s.table[k] >= 0 }
        fn op_it(s: State, a: int) -> State { go(s, a) }",
    );
    let (theory, solver) = (Theory::new(&system.program), &solver());
    let named = |name| function_named(&system.program, name);
    let claims = [("shape", Form::Shape), ("positive", Form::Holds), ("began", Form::Holds)].map(
        |(name, form)| Claim { about: About::Rounds(named("go")), form, statement: named(name) },
    );
    let mut leading = Leading(Vec::new(), None);
    let room = crate::checker::Room { inlined_terms: 10_000, values: 100_000 };
    let encoder = |leading: &Leading| Encoder::new(&theory, Arc::new(leading.clone()), room);
    let mut induction = Induction::new(encoder(&leading), &claims).unwrap();
    let steps = [0, 1, 2].map(|at| {
        induction.attempt_step(at, &[1], wording(&leading)).ask(solver, EFFORT).ok().unwrap()
    });
    leading.0 = induction.conclude(&steps).into_iter().flatten().collect();
    // The first rounds meet this condition if the cut holds, and then the cut follows from it.
    let mut again = Induction::new(encoder(&Leading(Vec::new(), None)), &claims[2..]).unwrap();
    let step = again.attempt_step(0, &[], wording(&leading)).ask(solver, EFFORT).ok();
    leading.0.extend(again.conclude(&Vec::from_iter(step)).into_iter().flatten());

    let subject = Subject::Operation(system.operations[0]);
    let mut condition = Condition::with_cuts(&system, encoder(&leading), subject, None);
    let (after, values) =
        (condition.execution().states[0].1, &mut condition.queries.encoder.values);
    let counter = values.field(after, 2);
    leading.1 = Some(values.scalar(counter));
    let attempt = condition.attempt_cut((0, 0), &[Hypothesis::Before(0)], wording(&leading));
    let answer =
        solver.check(&attempt.posed().query.text, EFFORT, crate::smt::solver::Evidence::Core);
    assert!(matches!(answer, crate::smt::solver::Answer::Unsat(_)), "the facts do give the cut");
    assert!(attempt.ask(solver, EFFORT).is_err());
}
