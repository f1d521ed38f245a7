//! The engine on the corpus and on random systems, and its summaries in the hands of z3.

use std::path::Path;

use super::*;
use crate::analysis::numeric::tests::programs::random_program;
use crate::ir::Program;
use crate::smt::encode::{About, Claim, Claims, Encoder, Mode, NumericClaim, Plan};
use crate::smt::formula::Expr;
use crate::smt::solver::{self, Answer, Evidence};
use crate::smt::{Assertion, print};
use crate::testing::laws::{Tally, seeds};
use crate::testing::{self, function_named, random_spec};

fn corpus(name: &str) -> System {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/numeric");
    crate::load::system(&folder.join(name).with_extension("sexp")).unwrap()
}

/// The verdict of this engine alone on each obligation.
fn verdicts(system: &System, solver_follows: bool) -> Vec<(Obligation, Option<Verdict>)> {
    let row = |subject: Subject| {
        let obligations = subject.obligations(system);
        Row { subject, verdicts: vec![None; obligations.len()], obligations }
    };
    let mut rows: Vec<_> = Subject::all(system).into_iter().map(row).collect();
    settle(system, &Analyses::new(&system.program), &mut rows, solver_follows);
    rows.into_iter().flat_map(|row| row.obligations.into_iter().zip(row.verdicts)).collect()
}

#[test]
fn true_lemmas_are_proved_and_their_false_twins_are_not() {
    for system in ["counters", "arrays"].map(corpus) {
        for (obligation, verdict) in verdicts(&system, true) {
            let name = obligation.name(&system);
            assert_eq!(verdict.is_some(), name.starts_with("lemma/true_"), "{name}");
        }
    }
}

#[test]
fn operations_and_inits_are_proved_from_the_invariants_that_they_need() {
    let system = corpus("quotas");
    let mut open = Vec::new();
    for (obligation, verdict) in verdicts(&system, true) {
        match (&obligation.name(&system)[..], verdict) {
            (name, None) => open.push(name.to_owned()),
            ("refill/clock_started", Some(Verdict::Proved { uses, .. })) => {
                assert_eq!(uses, ["clock_started", "credit_within_limit"])
            }
            ("boot/clock_started", Some(Verdict::Proved { uses, .. })) => assert!(uses.is_empty()),
            _ => {}
        }
    }
    assert_eq!(open, ["overdraw/pages_not_negative", "overdraw/used_within_total"]);
}

#[test]
fn nothing_proved_of_a_random_system_has_a_counterexample() {
    let mut tally = Tally::default();
    for seed in seeds(12) {
        let spec = random_spec(seed);
        let (system, effort) =
            (spec.system(), Effort { budget: BUDGET / 100, wants_summaries: false });
        let analyses = Analyses::new(&system.program);
        let prover = Prover::new(&system, &analyses);
        for obligation in Obligation::all(&system) {
            let property = obligation.property(&system);
            if tally.premise("proved", prover.search(obligation, effort).0.proved) {
                let broken = match obligation.subject {
                    Subject::Operation(it) => {
                        testing::search_counterexample(&system, it, property, seed, 40)
                    }
                    _ => testing::search_lemma_counterexample(&system, property, seed, 40),
                };
                assert!(
                    broken.is_none(),
                    "{}: {broken:?}\n{}",
                    obligation.name(&system),
                    spec.text
                );
            }
        }
    }
    tally.require(30);
}

fn solve(encoder: &Encoder, program: &Program, formulas: &[Expr]) -> Answer {
    let assertions: Vec<_> = formulas.iter().copied().map(Assertion::from).collect();
    let query = print(&encoder.formulas, &program.types, &assertions);
    testing::solver::solver().check(
        &query.text,
        solver::Effort { divisor: 2, tuning: &[] },
        Evidence::Nothing,
    )
}

fn claims(program: &Program, summaries: &[Summary]) -> Claims {
    let mut claims = Claims::default();
    summaries.iter().for_each(|summary| claims.add_numeric(&program.types, summary));
    claims
}

/// For each summary, z3's search for a step that breaks it while all of them held before.
fn inductions(analyses: &Analyses, summaries: &[Summary]) -> Vec<Answer> {
    let (program, plan) = (analyses.program, Plan::new(analyses));
    let check = |summary: &Summary| {
        let claim = NumericClaim::new(&program.types, summary);
        let mut encoder = Encoder::new(&plan, Mode::Summarise).assuming(claims(program, summaries));
        let step = encoder.induction(summary.relation.function(), claim.about());
        let mut holds = vec![claim.state(&mut encoder, step.first, step.next).holds];
        if claim.about() == About::Rounds {
            holds.push(claim.state(&mut encoder, step.first, step.first).holds);
        }
        let holds = encoder.formulas.and(holds);
        let fails = encoder.formulas.not(holds);
        solve(&encoder, program, &[step.given, fails])
    };
    summaries.iter().map(check).collect()
}

#[test]
fn z3_confirms_the_summaries_of_the_corpus() {
    for system in ["counters", "arrays", "quotas"].map(corpus) {
        let analyses = Analyses::new(&system.program);
        let mut obligations = Obligation::all(&system);
        obligations.retain(|it| !it.name(&system).starts_with("lemma/false_"));
        let summaries = Prover::new(&system, &analyses).summaries(&obligations);
        assert!(summaries.len() >= 5);
        for (summary, answer) in summaries.iter().zip(inductions(&analyses, &summaries)) {
            assert!(
                matches!(answer, Answer::Unsat(_)),
                "{answer:?}: {:#?}",
                summary.lines(&system.program)
            );
        }
    }
}

#[test]
fn z3_breaks_no_summary_of_a_random_program() {
    let mut tally = Tally::default();
    for seed in seeds(15) {
        let text = random_program(seed);
        let (program, _) = testing::load(&text);
        let analyses = Analyses::new(&program);
        let goal = Goal {
            function: function_named(&program, "lemma0"),
            premises: Vec::new(),
            conclusion: None,
        };
        let mut summaries = goal
            .attempt(&analyses, Effort { budget: BUDGET / 40, wants_summaries: true })
            .summaries;
        summaries.retain(|it| program[it.relation.function()].traits.recursive);
        for (summary, answer) in summaries.iter().zip(inductions(&analyses, &summaries)) {
            assert!(!matches!(answer, Answer::Sat(_)), "{text}\n{:#?}", summary.lines(&program));
            tally.premise("confirmed", matches!(answer, Answer::Unsat(_)));
        }
    }
    tally.require(10);
}

#[test]
fn a_summary_lets_z3_prove_what_neither_can_alone() {
    let text = "
        fn count(n: int) -> int { let mut x = 0; for _i in 0..n { x += 2; } x }
        fn holds(n: int, m: int) -> bool { n >= 0 ==> count(n) * m == 2 * (n * m) }
        fn fails(n: int, m: int) -> bool { count(n) * m == 2 * (n * m) }";
    let (program, _) = testing::load(text);
    let analyses = Analyses::new(&program);
    let plan = Plan::new(&analyses);
    for (lemma, with_summaries, proved) in
        [("holds", true, true), ("holds", false, false), ("fails", true, false)]
    {
        let function = function_named(&program, lemma);
        let goal = Goal { function, premises: Vec::new(), conclusion: None };
        let attempt =
            goal.attempt(&analyses, Effort { budget: BUDGET, wants_summaries: with_summaries });
        assert!(!attempt.proved);
        let mut encoder =
            Encoder::new(&plan, Mode::Summarise).assuming(claims(&program, &attempt.summaries));
        let args = encoder.arguments(function);
        let (finishes, holds) = encoder.test(function, &args);
        let fails = encoder.formulas.not(holds);
        assert_eq!(
            matches!(solve(&encoder, &program, &[finishes, fails]), Answer::Unsat(_)),
            proved,
            "{lemma}"
        );
    }
}
