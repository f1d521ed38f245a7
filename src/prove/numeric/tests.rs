//! The engine on the corpus and on random systems, and its summaries in the hands of z3.

use std::path::Path;

use super::*;
use crate::analysis::numeric::tests::programs::random_program;
use crate::checker::Theory;
use crate::prove::audit::{AuditRequest, Audited, Judgement, audit};
use crate::prove::schedule::Schedule;
use crate::tactics::{Inference, Phase, Tactic};
use crate::testing::laws::{Tally, seeds};
use crate::testing::{self, function_named, random_spec};

fn corpus(name: &str) -> System {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/numeric");
    crate::load::system(&folder.join(name).with_extension("sexp")).unwrap()
}

/// The verdict of this engine alone on each obligation.
fn verdicts(system: &System, solver_follows: bool) -> Vec<(Obligation, Option<Verdict>)> {
    let row = |subject: Subject| Row::new(subject, subject.obligations(system));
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
fn the_sorts_keep_the_sum() {
    for system in ["programs/bubble_sort", "programs/selection_sort"].map(corpus) {
        assert!(verdicts(&system, false)[0].1.is_some(), "{}", system.name);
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
            (spec.system(), Effort { budget: BUDGET / 40, wants_summaries: false });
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

#[test]
fn a_summary_lets_z3_prove_what_neither_can_alone() {
    let text = "
        fn count(n: int) -> int { let mut x = 0; for _i in 0..n { x += 2; } x }
        fn holds(n: int, m: int) -> bool { n >= 0 ==> count(n) * m == 2 * (n * m) }
        fn fails(n: int, m: int) -> bool { count(n) * m == 2 * (n * m) }";
    let system = with_lemmas(text, &["holds", "fails"]);
    let analyses = Analyses::new(&system.program);
    let (theory, solver) = (Theory::new(&system.program), testing::solver::solver());
    let proved_with = |tactics: &[Tactic]| {
        let mut rows: Vec<_> =
            Obligation::all(&system).into_iter().map(|it| Row::new(it.subject, vec![it])).collect();
        let inference = Inference::new(&system, &theory, &analyses, &solver, tactics);
        Schedule::new(inference, &rows, &|| false, &|_| {}).settle(&mut rows);
        Vec::from_iter(rows.iter().map(|row| row.proofs.len()))
    };
    assert!(verdicts(&system, true).iter().all(|(_, verdict)| verdict.is_none()));
    let correlations = Tactic::alone(Phase::Summaries, crate::tactics::correlation::propose);
    let numeric = Tactic::alone(Phase::Guesses, crate::tactics::numeric::propose);
    assert_eq!(proved_with(&[correlations]), [0, 0]);
    assert_eq!(proved_with(&[correlations, numeric]), [1, 0]);
}

fn with_lemmas(text: &str, lemmas: &[&str]) -> System {
    let (program, sources) = testing::load(text);
    let lemmas = lemmas.iter().map(|name| function_named(&program, name)).collect();
    let (name, state, invariants, operations, inits, admissions) = Default::default();
    System { name, program, sources, state, invariants, operations, inits, lemmas, admissions }
}

fn audited(system: &System) -> Vec<Audited> {
    let selects = |name: &str| !name.starts_with("lemma/false_");
    let solver = &testing::solver::solver();
    audit(system, &AuditRequest { selects: &selects, finder: solver, solver, emit_smt: None })
        .unwrap()
}

#[test]
fn the_audit_confirms_the_proofs_of_the_corpus() {
    for system in ["counters", "arrays", "quotas"].map(corpus) {
        let mut proofs = audited(&system);
        assert!(proofs.len() >= 7);
        proofs.retain(|it| it.judgement != Judgement::Confirmed);
        assert!(proofs.is_empty(), "{proofs:#?}");
    }
}

#[test]
fn the_audit_contradicts_nothing_about_a_random_program() {
    let mut tally = Tally::default();
    for seed in seeds(10) {
        let text = random_program(seed);
        for it in audited(&with_lemmas(&text, &["lemma0"])) {
            assert!(!matches!(it.judgement, Judgement::Contradicted(_)), "{text}\n{it:?}");
            tally.premise("confirmed", it.judgement == Judgement::Confirmed);
        }
    }
    tally.require(3);
}
