//! Warns of obligations that hold only because nothing can meet their assumptions.
//!
//! A warning is given only for a contradiction that was found, so the small budget costs
//! warnings and never adds one.

use rayon::prelude::*;

use super::relevance::rank;
use super::setting::{Hypothesis, Setting};
use super::workbench::{Dialect, Workbench};
use super::{Remark, Subject};
use crate::analysis::Analyses;
use crate::analysis::correlation::Correlation;
use crate::ir::System;
use crate::smt::encode::{Encoder, Mode, Plan};
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, CORE_ONLY, Effort, Evidence, Solver};

/// Contradictory quantifiers often have no term for a pattern to match, so models are built too.
const BUDGET: Effort = Effort {
    divisor: 400,
    tuning: &[
        CORE_ONLY,
        ("auto_config", "false"),
        ("smt.arith.solver", "2"),
        ("smt.mbqi.max_iterations", "3"),
    ],
};
/// How many invariants a precondition is held against.
const MOST_INVARIANTS: usize = 12;

/// Without a solver, only what the summaries show.
pub fn warnings(
    system: &System,
    plan: &Plan,
    subjects: &[Subject],
    solver: Option<&Solver>,
) -> Vec<Remark> {
    let everywhere = solver.and_then(|solver| {
        of_axioms(system, plan, solver).or_else(|| of_invariants(system, plan, subjects, solver))
    });
    if let Some(warning) = everywhere {
        return vec![warning];
    }
    let of_subject = |&subject: &Subject| {
        let function = &system.program[subject.function(system)];
        let why = never_finishes(plan.analyses, system, subject)
            .or_else(|| never_runs(system, plan, subject, solver?))?;
        Some(Remark::at(
            &system.sources,
            function.span,
            format!("`{}` {why}, so all that is proved of it is vacuous", function.name),
        ))
    };
    subjects
        .par_iter()
        .filter(|subject| !matches!(subject, Subject::Frame(_)))
        .filter_map(of_subject)
        .collect()
}

fn is_contradictory(
    solver: &Solver,
    query: &str,
    evidence: Evidence,
) -> Option<Option<Vec<String>>> {
    match solver.check(query, BUDGET, evidence) {
        Answer::Unsat(core) => Some(core),
        _ => None,
    }
}

fn of_axioms(system: &System, plan: &Plan, solver: &Solver) -> Option<Remark> {
    let first = system.program.axioms.first()?;
    let mut encoder = Encoder::new(plan, Mode::Summarise);
    let posed =
        Workbench::new(&mut encoder).pose::<usize>(&mut encoder, &[], &[], true, Dialect::Integers);
    is_contradictory(solver, &posed.query.text, Evidence::Nothing)?;
    Some(Remark::at(
        &system.sources,
        first.span,
        "the axioms are contradictory, so every proof is vacuous".into(),
    ))
}

fn of_invariants(
    system: &System,
    plan: &Plan,
    subjects: &[Subject],
    solver: &Solver,
) -> Option<Remark> {
    let subject = *subjects.iter().find(|subject| matches!(subject, Subject::Operation(_)))?;
    let mut setting = Setting::new(system, plan, subject, Mode::Summarise);
    let premises = setting.premises(&setting.assumable());
    let posed = setting.pose_in(&[], &premises, true, Dialect::Integers);
    let used = posed.used(is_contradictory(solver, &posed.query.text, Evidence::Core)?.as_deref());
    let first = used.first()?.position();
    let text = format!(
        "the invariants are contradictory: no state satisfies {}, so every proof about an operation is vacuous",
        list(&setting, &used)
    );
    Some(Remark::at(&system.sources, system.program[system.invariants[first]].span, text))
}

fn list(setting: &Setting, hypotheses: &[Hypothesis]) -> String {
    hypotheses
        .iter()
        .map(|&hypothesis| format!("`{}`", setting.label(hypothesis)))
        .collect::<Vec<_>>()
        .join(" and ")
}

fn never_finishes(analyses: &Analyses, system: &System, subject: Subject) -> Option<String> {
    let function = subject.function(system);
    (!system.program[function].traits.total
        && analyses.correlations.summary(function) == Correlation::BOTTOM)
        .then(|| "can never finish".into())
}

fn never_runs(system: &System, plan: &Plan, subject: Subject, solver: &Solver) -> Option<String> {
    let has_precondition =
        matches!(subject, Subject::Operation(operation) if operation.requires.is_some());
    if !has_precondition && system.program[subject.function(system)].traits.total {
        return None;
    }
    let mut setting = Setting::new(system, plan, subject, Mode::Summarise);
    let given: Vec<_> =
        setting.given.iter().copied().filter(|&formula| formula != Expr::TRUE).collect();
    let all = setting.premises(&setting.assumable());
    let nearest = rank(&setting.encoder.formulas, &given, &[], &all, MOST_INVARIANTS);
    let premises = setting.premises(&nearest);
    let posed = setting.pose_in(&given, &premises, false, Dialect::Integers);
    let used = posed.used(is_contradictory(solver, &posed.query.text, Evidence::Core)?.as_deref());
    let given =
        if used.is_empty() { String::new() } else { format!(", given {}", list(&setting, &used)) };
    Some(format!("has a precondition or assumptions that can never hold{given}"))
}
