//! What the tactics prove through the schedule, and what they must not.

mod any_size;
mod executions;
mod guesses;
mod rules;
mod saboteur;

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Schedule;
use super::table::SCHEDULE;
use crate::analysis::Analyses;
use crate::checker::Theory;
use crate::ir::System;
use crate::prove::row::Row;
use crate::prove::{Engine, Request, Verdict, check};
use crate::tactics::{Inference, Phase, TACTICS};
use crate::testing::named::{RLIMIT, obligation, system};
use crate::testing::solver::solver_within;

/// A row for each of these obligations.
fn rows(system: &System, names: &[String]) -> Vec<Row> {
    names
        .iter()
        .map(|name| obligation(system, name))
        .map(|it| Row::new(it.subject, vec![it]))
        .collect()
}

/// For each obligation, the invariants that its proof uses, if it gets one before anything is guessed.
fn summarised_proofs(system: &System, names: &[String]) -> Vec<Option<Vec<String>>> {
    let (theory, analyses, solver) =
        (Theory::new(&system.program), Analyses::new(&system.program), solver_within(RLIMIT));
    let (mut rows, inference) =
        (rows(system, names), Inference::new(system, &theory, &analyses, &solver, TACTICS));
    let stages = SCHEDULE.iter().take_while(|stage| stage.phase == Phase::Summaries).count();
    Schedule::new(inference, &rows, &|| false, &|_| {})
        .settle_within(&mut rows, |at, _| at < stages);
    let uses = |mut row: Row| match row.verdicts.remove(0)? {
        Verdict::Proved { uses, .. } => Some(uses),
        _ => None,
    };
    rows.into_iter().map(uses).collect()
}

#[test]
fn a_run_that_is_stopped_keeps_its_verdicts_and_leaves_the_rest_open() {
    let system = system(
        "struct State { m: Map<int, int>, x: int }
        fn inv_m(s: State) -> bool { forall k: int :: s.m[k] >= 0 }
        fn inv_x(s: State) -> bool { s.x >= 0 }
        fn op_add(mut s: State, k: int) -> State { s.m[k] += s.x; s.x += s.m[k]; s }
        fn op_all(mut s: State, n: int) -> State { for i in 0..n { s.m[i] += 1; s.x -= 1; } s }",
    );
    let (solver, asked) = (solver_within(RLIMIT), AtomicUsize::new(0));
    let statuses = |patience: usize| {
        let start = || Ok(&solver);
        asked.store(0, Ordering::Relaxed);
        let should_stop = || asked.fetch_add(1, Ordering::Relaxed) >= patience;
        let checked = check(
            &system,
            &Request { should_stop: &should_stop, ..Request::new(&[Engine::Smt], &start) },
        )
        .unwrap();
        let is_stopped = |verdict: &Verdict| matches!(verdict, Verdict::Open { reason, .. } if reason.contains("stopped"));
        let statuses: Vec<_> = checked
            .findings
            .iter()
            .map(|it| (!is_stopped(&it.verdict)).then(|| it.verdict.status()))
            .collect();
        assert_eq!(checked.work.len(), statuses.iter().flatten().count());
        statuses
    };
    let whole = statuses(usize::MAX);
    assert_eq!(whole, ["proved", "proved", "proved", "refuted"].map(Some));
    let partial: Vec<_> = (0..asked.load(Ordering::Relaxed)).map(statuses).collect();
    assert!(
        partial
            .iter()
            .all(|run| run.iter().zip(&whole).all(|(own, last)| own.is_none() || own == last))
    );
    assert_eq!(partial[0], [None; 4]);
    assert!(partial.iter().any(|run| run.contains(&None) && run.contains(&Some("proved"))));
}
