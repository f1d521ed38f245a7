//! Checks every system under some paths.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::ensure;
use indicatif::ProgressBar;
use wildmatch::WildMatch;

use super::attach::attachments;
use super::git::WorkTree;
use super::instance::require_consistent;
use super::session::{Session, SolverOptions, with_session};
use super::shard::{Dealer, Share};
use crate::ir::System;
use crate::load::instance::{self, Assignment};
use crate::load::{self, Discovered, FileSystem};
use crate::obligation::Obligation;
use crate::prove::{self, Engine, Report, Request};
use crate::report::html::Attachment;

#[derive(Clone, Debug)]
pub struct Options {
    pub engines: Vec<Engine>,
    /// Patterns for `OP/INV`. With none, every obligation is checked.
    pub only: Vec<String>,
    /// Whether to look for assumptions that nothing can meet.
    pub warns: bool,
    pub shard: Option<Share>,
    pub emit_smt: Option<PathBuf>,
    /// Whether to gather what the HTML report shows behind its cells.
    pub attach: bool,
    pub solver: SolverOptions,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            engines: Engine::ALL.to_vec(),
            only: Vec::new(),
            warns: true,
            shard: None,
            emit_smt: None,
            attach: false,
            solver: SolverOptions::default(),
        }
    }
}

/// The systems under some paths, each with its goal file, and what could not be loaded.
pub struct Loaded {
    pub systems: Vec<(PathBuf, System)>,
    pub errors: Vec<String>,
}

/// One broken file does not keep the others from loading. No path means the current folder.
pub fn load_all(paths: &[PathBuf]) -> anyhow::Result<Loaded> {
    let (files, paths) = (WorkTree::default(), or_here(paths));
    let found = load::discover(&files, &paths);
    require_goals(&found, &paths)?;
    Ok(load_found(&files, &found))
}

/// The same, with values for some constants. A system that has none of them is left as it is.
pub fn load_instance(paths: &[PathBuf], assignments: &[Assignment]) -> anyhow::Result<Loaded> {
    let Loaded { systems, errors } = load_all(paths)?;
    let named =
        instance::check_names(&Vec::from_iter(systems.iter().map(|(_, it)| it)), assignments);
    // The constant may well be in a file that did not load.
    if named.is_err() && !errors.is_empty() {
        return Ok(Loaded { systems: Vec::new(), errors });
    }
    named?;
    let mut instances = Vec::new();
    for (file, system) in systems {
        let system = load::instance_of(system, &WorkTree::default(), &file, assignments)?;
        if !system.program.instance.is_empty() {
            instance::check_axioms(&system)?;
        }
        instances.push((file, system));
    }
    Ok(Loaded { systems: instances, errors })
}

pub(super) fn require_goals(found: &Discovered, paths: &[PathBuf]) -> anyhow::Result<()> {
    let shown: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
    ensure!(
        !found.files.is_empty() || !found.errors.is_empty(),
        "no goal files found in {}{}",
        shown.join(", "),
        found.unseen.iter().map(|cause| format!("\nnote: {cause}")).collect::<String>()
    );
    Ok(())
}

pub(super) fn or_here(paths: &[PathBuf]) -> Vec<PathBuf> {
    if paths.is_empty() { vec![".".into()] } else { paths.to_vec() }
}

pub(super) fn load_found(files: &dyn FileSystem, found: &Discovered) -> Loaded {
    let errors = found.errors.iter().map(ToString::to_string).collect();
    let mut loaded = Loaded { systems: Vec::new(), errors };
    let mut pyv_names = load::pyv_names(files, &found.files);
    for file in &found.files {
        match load::system_in(files, file) {
            Err(error) => loaded.errors.push(error.to_string()),
            Ok(mut system) => {
                system.name = pyv_names.remove(file).unwrap_or(system.name);
                match loaded.systems.iter().find(|(_, other)| other.name == system.name) {
                    Some((first, _)) => loaded.errors.push(format!(
                        "error: {} and {} both name their system `{}`",
                        first.display(),
                        file.display(),
                        system.name
                    )),
                    None => loaded.systems.push((file.clone(), system)),
                }
            }
        }
    }
    loaded
}

/// A run's report, and how many queries it took.
pub struct Checked {
    pub report: Report,
    pub queries: usize,
    /// How many of the smt engine's attempts each `SYSTEM/OP/INV` took, if it took any.
    pub work: Vec<(String, usize)>,
    pub attachments: Vec<Attachment>,
}

pub fn check(
    paths: &[PathBuf],
    assignments: &[Assignment],
    options: &Options,
    progress: &ProgressBar,
) -> anyhow::Result<Checked> {
    with_session(&options.solver, |session| {
        check_loaded(session, &load_instance(paths, assignments)?, options, progress)
    })
}

/// For the library, which shows no progress.
pub fn check_quietly(loaded: &Loaded, options: &Options) -> anyhow::Result<Report> {
    with_session(&options.solver, |session| {
        Ok(check_loaded(session, loaded, options, &ProgressBar::hidden())?.report)
    })
}

/// Whether `OP/INV` matches one of the patterns, or there is none.
pub(super) fn selection(only: &[String]) -> impl Fn(&str) -> bool + use<> {
    let patterns: Vec<_> = only.iter().map(|pattern| WildMatch::new(pattern)).collect();
    move |name| patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(name))
}

pub(super) fn check_loaded(
    session: &Session,
    loaded @ Loaded { systems, errors }: &Loaded,
    options: &Options,
    progress: &ProgressBar,
) -> anyhow::Result<Checked> {
    let selects = selection(&options.only);
    let selected = |(_, system): &(_, System)| {
        Obligation::all(system).iter().filter(|it| selects(&it.name(system))).count()
    };
    let total: usize = systems.iter().map(selected).sum();
    ensure!(
        total > 0 || systems.is_empty() || !options.only.is_empty() || !errors.is_empty(),
        "there is nothing to check: no invariant or lemma is stated"
    );
    ensure!(
        total > 0 || options.only.is_empty() || !errors.is_empty(),
        "--only {} matches no obligation; it is matched against the whole of OP/INV, as in 'sys_kill/*'",
        options.only.join(" ")
    );
    systems.iter().try_for_each(|(_, system)| require_consistent(session, system))?;
    progress.set_length(total as u64);

    let dealer = options.shard.map(|share| Mutex::new(Dealer::new(share)));
    let (mut notes, mut findings, mut work) = (Vec::new(), Vec::new(), Vec::new());
    for (file, system) in systems {
        progress.set_message(system.name.clone());
        let offset = findings.len();
        let deal = dealer.as_ref().map(|dealer| {
            move |rows: &[Vec<usize>]| {
                dealer.lock().unwrap_or_else(PoisonError::into_inner).deal(offset, rows)
            }
        });
        let start = || session.solver();
        let request = Request {
            selects: &selects,
            warns: options.warns,
            delegate: deal.as_ref().map(|deal| deal as _),
            emit_smt: options.emit_smt.as_ref(),
            progress: &|settled| progress.inc(settled as u64),
            ..Request::new(&options.engines, &start)
        };
        let prove::Checked { notes: own, findings: found, work: spent, .. } =
            prove::check(system, &request)?;
        work.extend(
            spent
                .into_iter()
                .map(|(it, queries)| (format!("{}/{}", system.name, it.name(system)), queries)),
        );
        notes.push(prove::SystemNotes { file: file.display().to_string(), ..own });
        findings.extend(found);
        progress.set_position(findings.len() as u64);
    }
    let solver = session.started();
    let mut report = Report {
        solver: solver.map(|solver| solver.identity().clone()),
        errors: errors.clone(),
        instance: systems.iter().flat_map(|(_, it)| it.program.instance.clone()).collect(),
        ..Report::new(notes, findings)
    };
    if let Some(dealer) = dealer {
        report = dealer
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .keep_own(report, loaded, options);
    }
    let attachments = if options.attach { attachments(loaded, &report) } else { Vec::new() };
    Ok(Checked { report, attachments, work, queries: solver.map_or(0, |solver| solver.asked()) })
}
