//! From a system to verdicts: the obligations, and the engines in their order.

pub mod audit;
mod counterexample;
mod emit;
pub mod explain;
mod frame;
mod induction;
mod lemmas;
mod numeric;
mod obligation;
mod outcome;
mod refute;
mod relevance;
mod setting;
mod shard;
pub mod simulate;
mod solve;
mod standing;
mod stated;
#[cfg(test)]
mod tests;
mod vacuity;
mod workbench;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

pub use counterexample::{Conjunct, Counterexample, Facts, StatePart};
pub use emit::script;
pub use frame::Direction;
pub use obligation::{Obligation, Subject};
pub use outcome::{
    Engine, FORMAT, Finding, Location, Remark, Report, SystemNotes, Totals, Verdict,
};
pub use shard::Shard;
pub use standing::Grid;

use self::frame::Matcher;
use self::induction::{Checker, Inductions};
use self::setting::Setting;
use self::solve::Smt;
use crate::analysis::Analyses;
use crate::ir::{Span, System};
use crate::smt::encode::{Mode, Plan};
use crate::smt::solver::Solver;

/// What to check, and with what.
pub struct Request<'a> {
    pub engines: &'a [Engine],
    /// Whether an obligation, given as `OP/INV`, is to be checked and reported.
    pub selects: &'a (dyn Fn(&str) -> bool + Sync),
    /// Whether to look for assumptions that nothing can meet.
    pub warns: bool,
    /// For one shard of a run.
    pub delegate: Option<shard::Delegate<'a>>,
    pub emit_smt: Option<&'a PathBuf>,
    /// Called only if the smt engine is on.
    pub solver: &'a (dyn Fn() -> anyhow::Result<&'a Solver<'a>> + Sync),
    /// Told how many more obligations have been settled.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

/// The obligations of one subject, with their verdicts so far.
struct Row {
    subject: Subject,
    obligations: Vec<Obligation>,
    verdicts: Vec<Option<Verdict>>,
}

impl Row {
    fn has_leftovers(&self) -> bool {
        self.verdicts.iter().any(Option::is_none)
    }

    fn leftovers(&self) -> impl Iterator<Item = (usize, Obligation)> {
        self.obligations.iter().copied().enumerate().filter(|(at, _)| self.verdicts[*at].is_none())
    }
}

pub fn check(system: &System, request: &Request) -> anyhow::Result<(SystemNotes, Vec<Finding>)> {
    let row = |subject: Subject| {
        let obligations: Vec<_> = subject
            .obligations(system)
            .into_iter()
            .filter(|it| (request.selects)(&it.name(system)))
            .collect();
        let admitted = |it: &Obligation| {
            it.admission(system).map(|reason| Verdict::Admitted { reason: reason.to_owned() })
        };
        Row { subject, verdicts: obligations.iter().map(admitted).collect(), obligations }
    };
    let mut rows: Vec<Row> = Subject::all(system)
        .into_iter()
        .map(row)
        .filter(|row| !row.obligations.is_empty())
        .collect();

    let uses_solver = request.engines.contains(&Engine::Smt);
    let solver = uses_solver.then(request.solver).transpose()?;
    let frames = solver.map(|solver| stated::proved(system, solver)).unwrap_or_default();
    let analyses = Analyses::stating(&system.program, &frames);
    if request.engines.contains(&Engine::Frame) {
        by_frame(system, &analyses, &mut rows);
    }
    if let Some(delegate) = request.delegate {
        shard::leave_to_others(&mut rows, delegate);
    }
    let mut cut_short = BTreeSet::new();
    if request.engines.contains(&Engine::Numeric) {
        let solver_follows = request.engines.contains(&Engine::Smt);
        cut_short = numeric::settle(system, &analyses, &mut rows, solver_follows);
    }
    (request.progress)(rows.iter().flat_map(|row| &row.verdicts).flatten().count());

    let plan = Plan::new(&analyses);
    let wants_queries = request.emit_smt.is_some() || uses_solver;
    let mut settings = if wants_queries {
        settings(system, &plan, &rows)
    } else {
        rows.iter().map(|_| None).collect()
    };
    let leftovers: Vec<Vec<_>> =
        rows.iter().map(|row| row.leftovers().map(|(at, _)| at).collect()).collect();
    let subjects: Vec<_> = rows.iter().map(|row| row.subject).collect();
    let mut warnings = Vec::new();
    if let Some(solver) = solver {
        let mut inductions = Inductions::new(Checker { system, plan: &plan, solver });
        let smt = Smt {
            system,
            plan: &plan,
            solver,
            advance: request.progress,
            stated: stated::claims(system, &frames),
        };
        smt.settle(&mut settings, &mut rows, &mut inductions);
        warnings.extend(inductions.hint_warnings(&subjects));
    }
    if request.warns {
        warnings.extend(vacuity::warnings(system, &plan, &subjects, solver));
    }
    for row in &mut rows {
        for (&obligation, verdict) in row.obligations.iter().zip(&mut row.verdicts) {
            let verdict =
                verdict.get_or_insert_with(|| Verdict::open(left_by(request.engines, obligation)));
            if let Verdict::Open { reason, .. } = verdict
                && cut_short.contains(&obligation.name(system))
            {
                *reason += "; the numeric engine lost precision at the end of its budget";
            }
        }
    }
    if let Some(folder) = request.emit_smt {
        rows.par_iter_mut().zip(&leftovers).zip(&settings).try_for_each(
            |((row, leftovers), setting)| {
                setting
                    .iter()
                    .try_for_each(|setting| emit_queries(system, folder, row, leftovers, setting))
            },
        )?;
    }

    let verdicts = rows
        .into_iter()
        .flat_map(|row| row.obligations.into_iter().zip(row.verdicts.into_iter().flatten()));
    let mut findings: Vec<_> =
        verdicts.map(|(obligation, verdict)| Finding::of(system, obligation, verdict)).collect();
    let unestablished = Grid::of(system).mark_unestablished(&mut findings);
    Ok((
        SystemNotes {
            name: system.name.clone(),
            assumptions: assumptions(system),
            unchecked: system.program.unchecked.iter().map(|&span| quote(system, span)).collect(),
            unestablished,
            warnings,
            proved_frames: frames,
            ..Default::default()
        },
        findings,
    ))
}

/// A setting for each row that has leftovers.
fn settings<'p>(
    system: &'p System,
    plan: &'p Plan<'p>,
    rows: &[Row],
) -> Vec<Option<Mutex<Setting<'p>>>> {
    let setting = |row: &Row| {
        row.leftovers()
            .next()
            .map(|_| Mutex::new(Setting::new(system, plan, row.subject, Mode::Summarise)))
    };
    rows.par_iter().map(setting).collect()
}

fn by_frame(system: &System, analyses: &Analyses, rows: &mut [Row]) {
    analyses
        .correlations
        .prepare(&rows.iter().map(|row| row.subject.function(system)).collect::<Vec<_>>());
    let matcher = Matcher::new(system, analyses);
    rows.par_iter_mut().for_each(|row| {
        for (at, proved) in matcher.proves(row.subject, &row.obligations).into_iter().enumerate() {
            if proved && row.verdicts[at].is_none() {
                let own = row.obligations[at]
                    .invariant
                    .map(|position| system.program[system.invariants[position]].name.clone());
                row.verdicts[at] =
                    Some(Verdict::proved(Engine::Frame, own.into_iter().collect(), Vec::new()));
            }
        }
    });
}

/// Writes the query of each of the row's `leftovers`, and names the file in an open verdict.
fn emit_queries(
    system: &System,
    folder: &Path,
    row: &mut Row,
    leftovers: &[usize],
    setting: &Mutex<Setting>,
) -> anyhow::Result<()> {
    for &at in leftovers {
        let (operation, invariant) = row.obligations[at].names(system);
        let path = emit::query_path(folder, &[&system.name, operation, invariant]);
        let posed = solve::locked(setting).whole(row.obligations[at].invariant);
        emit::write_query(&path, &format!("{operation}/{invariant} holds"), &posed.query)?;
        if let Some(Verdict::Open { query, .. }) = &mut row.verdicts[at] {
            *query = Some(path.display().to_string());
        }
    }
    Ok(())
}

fn left_by(engines: &[Engine], obligation: Obligation) -> String {
    match obligation.subject {
        Subject::Operation(_) if engines.contains(&Engine::Frame) => {
            "the operation may change what the invariant reads, and the smt engine is off".into()
        }
        _ => "the static engines do not settle it, and the smt engine is off".into(),
    }
}

fn quote(system: &System, span: Span) -> Remark {
    const LONGEST: usize = 160;
    Remark::at(&system.sources, span, system.sources.excerpt_within(span, LONGEST))
}

fn assumptions(system: &System) -> Vec<Remark> {
    let (program, sources) = (&system.program, &system.sources);
    let frames = program.frames.iter().filter(|frame| frame.assumed);
    (program.axioms.iter().map(|axiom| quote(system, axiom.span)))
        .chain(frames.map(|frame| {
            Remark::at(
                sources,
                frame.span,
                format!("`{}` {}", program[frame.function].name, frame.text),
            )
        }))
        .collect()
}

impl Finding {
    fn of(system: &System, obligation: Obligation, verdict: Verdict) -> Finding {
        let (operation, invariant) = obligation.names(system);
        let locate = |function| Location::of(&system.sources, system.program[function].span);
        Finding {
            system: system.name.clone(),
            operation: operation.to_owned(),
            invariant: invariant.to_owned(),
            verdict,
            location: Some(locate(obligation.subject.function(system))),
            invariant_location: obligation
                .invariant
                .map(|position| locate(system.invariants[position])),
        }
    }
}
