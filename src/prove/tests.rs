//! Whatever the engines say of a specification, no run of it says otherwise.

use super::{Engine, Request, Verdict, check};
use crate::ir::System;
use crate::obligation::Subject;
use crate::testing::laws::{Tally, seeds};
use crate::testing::solver::solver_within;
use crate::testing::{
    TWINS, random_spec, search_counterexample, search_lemma_counterexample, twins,
};

const TRIES: usize = 30;
/// One in this many obligations is checked.
const STRIDE: usize = 4;
/// Enough for the easy obligations. The others stay open, which no run can contradict.
const RLIMIT: u64 = 300_000;

/// The verdict on each obligation that `selects` picks, by name.
fn verdicts(
    system: &System,
    engines: &[Engine],
    selects: &(dyn Fn(&str) -> bool + Sync),
) -> Vec<(String, Verdict)> {
    let solver = solver_within(RLIMIT);
    let start = || Ok(&solver);
    let findings = check(system, &Request { selects, ..Request::new(engines, &start) })
        .unwrap()
        .findings
        .into_iter();
    findings.map(|it| (format!("{}/{}", it.operation, it.invariant), it.verdict)).collect()
}

#[test]
fn no_run_of_a_random_spec_breaks_a_proof() {
    let mut tally = Tally::default();
    for seed in seeds(2) {
        let spec = random_spec(seed);
        let system = &spec.system();
        // Without the static engines, the solver also gets the obligations that are easy to get wrong.
        let all = [Engine::Frame, Engine::Numeric, Engine::Smt];
        let obligations = Subject::all(system).into_iter().flat_map(|it| it.obligations(system));
        let obligations: Vec<_> = obligations.step_by(STRIDE).collect();
        let selects = |name: &str| obligations.iter().any(|it| it.name(system) == name);
        let found = verdicts(system, if seed % 2 == 0 { &all } else { &[Engine::Smt] }, &selects);
        for (obligation, (name, verdict)) in obligations.iter().zip(found) {
            assert_eq!(name, obligation.name(system));
            let run = match (obligation.subject, obligation.invariant) {
                (Subject::Operation(operation), Some(at)) => {
                    search_counterexample(system, operation, system.invariants[at], seed, TRIES)
                }
                (other, _) => {
                    search_lemma_counterexample(system, other.function(system), seed, TRIES)
                }
            };
            tally.premise("a run breaks it", run.is_some());
            if tally.premise("proved", matches!(verdict, Verdict::Proved { .. })) {
                assert!(
                    run.is_none(),
                    "{}\nseed {seed}: {name} is {verdict:?}, yet {run:?}",
                    spec.text
                );
            }
        }
    }
    tally.require(1);
}

#[test]
fn the_solver_treats_each_search_like_its_quantified_twin() {
    let (name, text) = TWINS.iter().find(|(name, _)| *name == "searches.cet").unwrap();
    let mut system = twins::system(name, text);
    let mut wrong = Vec::new();
    // One at a time, so that no invariant gets help from its twins.
    for invariant in std::mem::take(&mut system.invariants) {
        system.invariants = vec![invariant];
        let pair = match &system.program[invariant].name[..] {
            // It never stops early, so it is no search.
            "inv_accumulated" => continue,
            "inv_some_idle" => ["keep_add_idle/", "break_remove_idle/"],
            _ => ["keep_remove/", "break_add/"],
        };
        let selects = |name: &str| pair.iter().any(|operation| name.starts_with(operation));
        for (name, verdict) in verdicts(&system, &[Engine::Smt], &selects) {
            match (name.starts_with("keep_"), verdict) {
                (true, Verdict::Proved { .. }) | (false, Verdict::Refuted { .. }) => {}
                (_, verdict) => wrong.push(format!("{name}: {verdict:?}")),
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
