//! What a query may say of a call by its definition is true, and so is a stated frame as a contract.

use fastrand::Rng;

use super::{EFFORT, is_false, run, small_ints, wording};
use crate::checker::{About, Advice, Condition, Encoder, Fact, Occurrence, Theory};
use crate::obligation::Subject;
use crate::tactics::{Encoding, Knowledge, Reading};
use crate::testing::function_named;
use crate::testing::laws::{Tally, seeds};
use crate::testing::named::system;
use crate::testing::phrases::{Grammar, expand};
use crate::testing::solver::solver;

const GRAMMAR: &Grammar = &[
    ("$NUM", "a \n b \n 0 \n 2 \n b + 1"),
    ("$ORDER", ">= \n <= \n != \n =="),
    (
        "$CLAIM",
        "f(a, b) $ORDER $NUM \n a >= 3 ==> f(a, b) $ORDER $NUM \n f(3, b) $ORDER $NUM \n \
         b >= 3 ==> f(a, b) $ORDER $NUM \n f(a, 3) $ORDER $NUM",
    ),
];
const SPEC: &str = "fn f(a: int, b: int) -> int { if a >= 3 { $NUM } else { f(a + 1, b) } }
    fn claim(a: int, b: int) -> bool { $CLAIM }";

struct Only(fn(&Occurrence) -> Fact);

impl Advice for Only {
    fn facts(&self, _: &mut Encoder, occurrence: &Occurrence) -> Vec<Fact> {
        Vec::from_iter((occurrence.depth == 0).then(|| self.0(occurrence)))
    }
}

fn check(advice: &Only) {
    let mut tally = Tally::default();
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let text = expand(rng, GRAMMAR, SPEC);
        let (system, knowledge) = (system(&text), Knowledge::default());
        let (theory, lemma) = (Theory::new(&system.program), system.lemmas[0]);
        let mut condition = Condition::new(
            &system,
            Encoding::Short.encoder(&theory, &knowledge),
            Subject::Lemma(lemma),
        );
        let failures = condition.goal(None).all();
        let is_proved =
            condition.attempt(None, &failures, &[], wording(advice)).ask(&solver(), EFFORT).is_ok();
        let fails = (0..100).any(|_| is_false(run(&system.program, lemma, &small_ints(rng, 2))));
        assert!(!(tally.premise("proved", is_proved) & tally.premise("false", fails)), "{text}");
    }
    tally.require(5);
}

#[test]
fn a_function_meets_its_definition_at_any_arguments() {
    check(&Only(|it| Fact::Definition {
        args: it.call.call.args.iter().rev().copied().collect(),
        triggers: Vec::new(),
    }));
}

#[test]
fn a_loop_gives_what_some_last_round_does() {
    check(&Only(|_| Fact::LastRound));
}

#[test]
fn only_the_proof_of_a_stated_frame_is_a_contract_and_of_that_function() {
    let system = system(
        "struct State { x: int, y: int }
        fn wrong(mut s: State) -> State modifies s.x { s.y += 1; s }
        fn right(mut s: State) -> State modifies s.x { s.x += 1; s }
        fn claim() -> bool { true }",
    );
    let (theory, knowledge) = (Theory::new(&system.program), Knowledge::default());
    let contract = |subject| {
        let mut condition =
            Condition::new(&system, Encoding::Short.encoder(&theory, &knowledge), subject);
        let failures = condition.goal(None).all();
        let step =
            condition.attempt(None, &failures, &[], wording(&Reading)).ask(&solver(), EFFORT);
        let proof = condition.conclude(None, &Vec::from_iter(step))?;
        Some(proof.as_contract(&theory)?.claim().about)
    };
    let contracts = Vec::from_iter(Subject::all(&system).into_iter().filter_map(contract));
    assert_eq!(contracts, [About::Calls(function_named(&system.program, "right"))]);
}
