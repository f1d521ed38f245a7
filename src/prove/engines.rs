//! Takes the obligations of a system through the engines, and gathers the verdicts.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::frame::Matcher;
use super::outcome::{Engine, Finding, Remark, SystemNotes, Verdict};
use super::row::Row;
use super::schedule::Schedule;
use super::standing::Grid;
use super::stated::StatedFrames;
use super::{emit, hints, numeric, shard, vacuity};
use crate::analysis::Analyses;
use crate::checker::{Proof, Theory};
use crate::ir::{Location, Span, System};
use crate::obligation::{Obligation, Subject};
use crate::smt::solver::Solver;
use crate::tactics::{Encoding, Inference, Knowledge, TACTICS, Tactic};

/// Starts the solver, or finds it started.
pub type StartSolver<'a> = &'a (dyn Fn() -> anyhow::Result<&'a Solver<'a>> + Sync);

/// What to check, and with what.
pub struct Request<'a> {
    pub engines: &'a [Engine],
    pub tactics: &'a [Tactic],
    /// Whether an obligation, given as `OP/INV`, is to be checked and reported.
    pub selects: &'a (dyn Fn(&str) -> bool + Sync),
    /// Whether to look for assumptions that nothing can meet.
    pub warns: bool,
    /// For one shard of a run.
    pub delegate: Option<shard::Delegate<'a>>,
    pub emit_smt: Option<&'a PathBuf>,
    /// Called only if the smt engine is on, or an emitted query needs claims.
    pub solver: StartSolver<'a>,
    /// Told how many more obligations have been settled.
    pub progress: &'a (dyn Fn(usize) + Sync),
    /// Once it says so, the smt engine leaves open what it has not settled.
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Request<'a> {
    /// For the verdicts on all obligations, and nothing else.
    pub fn new(engines: &'a [Engine], solver: StartSolver<'a>) -> Self {
        Request {
            engines,
            tactics: TACTICS,
            selects: &|_| true,
            warns: false,
            delegate: None,
            emit_smt: None,
            solver,
            progress: &|_| {},
            should_stop: &|| false,
        }
    }
}

pub struct Checked<'s> {
    pub notes: SystemNotes,
    pub findings: Vec<Finding>,
    /// What each finding is about.
    pub obligations: Vec<Obligation>,
    /// One for each obligation that the smt engine proved.
    pub proofs: Vec<Arc<Proof>>,
    /// How many queries each obligation that reached the smt engine took.
    pub work: Vec<(Obligation, usize)>,
    /// What the engines worked from, for a closer look at their verdicts.
    pub analyses: Analyses<'s>,
    pub frames: StatedFrames,
}

pub fn check<'s>(system: &'s System, request: &Request) -> anyhow::Result<Checked<'s>> {
    check_in(system, &Theory::new(&system.program), request)
}

/// The claims in the proofs are functions of `theory`.
pub fn check_in<'s>(
    system: &'s System,
    theory: &Theory,
    request: &Request,
) -> anyhow::Result<Checked<'s>> {
    let mut rows = selected_rows(system, request.selects);
    let subjects: Vec<_> = rows.iter().map(|row| row.subject).collect();
    let solver = request.engines.contains(&Engine::Smt).then(request.solver).transpose()?;
    let frames = solver.map(|it| StatedFrames::prove(system, theory, it, request.tactics));
    let frames = frames.unwrap_or_default();
    let analyses = Analyses::stating(&system.program, &frames.positions);
    let cut_short = by_static_engines(system, &analyses, &mut rows, request);

    let schedule_for = |rows: &[Row], solver| {
        let mut inference = Inference::new(system, theory, &analyses, solver, request.tactics);
        frames.grant_to(&mut inference);
        Schedule::new(inference, rows, request.should_stop, request.progress)
    };
    let leftovers: Vec<Vec<_>> = rows.iter().map(|row| row.leftovers().collect()).collect();
    let finish = |rows: &mut [Row], schedule: Option<&mut Schedule>| {
        leave_open(system, rows, request, &cut_short);
        let Some(folder) = request.emit_smt else { return Ok(()) };
        emit::leftovers(system, theory, folder, rows, &leftovers, schedule)
    };

    let (mut work, mut warnings, mut knowledge) = (Vec::new(), Vec::new(), Knowledge::default());
    if let Some(solver) = solver {
        let mut schedule = schedule_for(&rows, solver);
        schedule.settle(&mut rows);
        finish(&mut rows, Some(&mut schedule))?;
        work.extend(schedule.work());
        warnings.extend(hints::warnings(&mut schedule.inference, &subjects));
        knowledge = schedule.inference.knowledge;
    } else if request.emit_smt.is_some() && has_summarised_calls(system, theory, &rows) {
        // The solver settles nothing, and only proves the claims that the queries assume.
        let mut schedule = schedule_for(&rows, (request.solver)()?);
        finish(&mut rows, Some(&mut schedule))?;
    } else {
        finish(&mut rows, None)?;
    }
    if request.warns {
        let knowledge = &knowledge;
        let search = solver.map(|solver| vacuity::Search { system, theory, knowledge, solver });
        warnings.extend(vacuity::warnings(system, &analyses, &subjects, search.as_ref()));
    }

    let obligations = rows.iter().flat_map(|row| row.obligations.iter().copied()).collect();
    let proofs = rows.iter().flat_map(|row| row.proofs.iter().cloned()).collect();
    let mut findings: Vec<_> = rows.into_iter().flat_map(|row| findings(system, row)).collect();
    let notes = SystemNotes {
        name: system.name.clone(),
        assumptions: assumptions(system),
        unchecked: system.program.unchecked.iter().map(|&span| quote(system, span)).collect(),
        unestablished: Grid::of(system).mark_unestablished(&mut findings),
        warnings,
        proved_frames: frames.positions.clone(),
        ..Default::default()
    };
    Ok(Checked { notes, findings, obligations, proofs, work, analyses, frames })
}

/// With a verdict for what the goal file admits.
fn selected_rows(system: &System, selects: &dyn Fn(&str) -> bool) -> Vec<Row> {
    let row = |subject: Subject| {
        let mut obligations = subject.obligations(system);
        obligations.retain(|it| selects(&it.name(system)));
        let admitted = |it: &Obligation| {
            it.admission(system).map(|reason| Verdict::Admitted { reason: reason.to_owned() })
        };
        Row {
            verdicts: obligations.iter().map(admitted).collect(),
            ..Row::new(subject, obligations)
        }
    };
    Subject::all(system).into_iter().map(row).filter(|row| !row.obligations.is_empty()).collect()
}

/// Gives the names of the obligations on which the numeric engine ran out of budget.
fn by_static_engines(
    system: &System,
    analyses: &Analyses,
    rows: &mut [Row],
    request: &Request,
) -> BTreeSet<String> {
    if request.engines.contains(&Engine::Frame) {
        by_frame(system, analyses, rows);
    }
    if let Some(delegate) = request.delegate {
        shard::leave_to_others(rows, delegate);
    }
    let mut cut_short = BTreeSet::new();
    if request.engines.contains(&Engine::Numeric) {
        let solver_follows = request.engines.contains(&Engine::Smt);
        cut_short = numeric::settle(system, analyses, rows, solver_follows);
    }
    (request.progress)(rows.iter().flat_map(|row| &row.verdicts).flatten().count());
    cut_short
}

fn by_frame(system: &System, analyses: &Analyses, rows: &mut [Row]) {
    let functions: Vec<_> = rows.iter().map(|row| row.subject.function(system)).collect();
    analyses.correlations.prepare(&functions);
    let matcher = Matcher::new(system, analyses);
    rows.par_iter_mut().for_each(|row| {
        for (at, proof) in matcher.proves(row.subject, &row.obligations).into_iter().enumerate() {
            if let (Some(assumed), None) = (proof, &row.verdicts[at]) {
                let uses: BTreeSet<_> =
                    assumed.into_iter().chain(row.obligations[at].invariant).collect();
                let name =
                    |position: usize| system.program[system.invariants[position]].name.clone();
                let uses = uses.into_iter().map(name).collect();
                row.verdicts[at] = Some(Verdict::proved(Engine::Frame, uses, Vec::new()));
            }
        }
    });
}

/// Whether the query of some leftover has a call that cannot be inlined.
fn has_summarised_calls(system: &System, theory: &Theory, rows: &[Row]) -> bool {
    let unsettled = rows.iter().filter(|row| row.leftovers().next().is_some());
    let mut functions = unsettled
        .flat_map(|row| [row.subject.entry_points(system), system.invariants.clone()].concat());
    functions.any(|function| !Encoding::is_plain(theory, function))
}

/// Gives a reason to each obligation that no engine has settled.
fn leave_open(system: &System, rows: &mut [Row], request: &Request, cut_short: &BTreeSet<String>) {
    let left_by = |obligation: Obligation| match obligation.subject {
        _ if request.engines.contains(&Engine::Smt) => {
            "the run was stopped before the smt engine had settled it"
        }
        Subject::Operation(_) if request.engines.contains(&Engine::Frame) => {
            "the operation may change what the invariant reads, and the smt engine is off"
        }
        _ => "the static engines do not settle it, and the smt engine is off",
    };
    for row in rows {
        for (&obligation, verdict) in row.obligations.iter().zip(&mut row.verdicts) {
            if let Verdict::Open { reason, .. } =
                verdict.get_or_insert_with(|| Verdict::open(left_by(obligation)))
                && cut_short.contains(&obligation.name(system))
            {
                *reason += "; the numeric engine lost precision at the end of its budget";
            }
        }
    }
}

fn quote(system: &System, span: Span) -> Remark {
    const LONGEST: usize = 160;
    Remark::at(&system.sources, span, system.sources.excerpt_within(span, LONGEST))
}

fn assumptions(system: &System) -> Vec<Remark> {
    let (program, sources) = (&system.program, &system.sources);
    let frames = program.frames.iter().filter(|frame| frame.assumed).map(|frame| {
        Remark::at(
            sources,
            frame.span,
            format!("`{}` {}", program[frame.function].name, frame.text),
        )
    });
    program.axioms.iter().map(|axiom| quote(system, axiom.span)).chain(frames).collect()
}

fn findings(system: &System, row: Row) -> impl Iterator<Item = Finding> {
    let locate = |function| Location::of(&system.sources, system.program[function].span);
    let finding = move |(obligation, verdict): (Obligation, Verdict)| {
        let (operation, invariant) = obligation.names(system);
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
    };
    row.obligations.into_iter().zip(row.verdicts.into_iter().flatten()).map(finding)
}
