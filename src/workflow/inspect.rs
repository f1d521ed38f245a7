//! A closer look at verdicts: explaining one, and auditing all that the frame engine gave.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail, ensure};

use super::run::{Loaded, Options, load_all, selection};
use super::session::{Session, SolverOptions, with_session};
use crate::analysis::Analyses;
use crate::ir::{Diagnostic, System};
use crate::prove::audit::{AuditRequest, Audited};
use crate::prove::explain::Explainer;
use crate::prove::{self, Finding, Obligation, Request, SystemNotes};
use crate::report;

/// The verdict on one obligation, and the frame engine's view of it. `name` is `OP/INV`, or
/// `SYSTEM/OP/INV` where that is not enough.
pub fn explain(path: &Path, name: &str, options: &Options) -> anyhow::Result<(Finding, String)> {
    with_session(&options.solver, |session| {
        let loaded = load_all(&[path.to_owned()])?;
        let (system, obligation) = find(&loaded, path, name)?;
        let own = obligation.name(system);
        let (notes, finding) = check_one(session, system, &own, options)?;
        let analyses = Analyses::stating(&system.program, &notes.proved_frames);
        Ok((
            finding,
            report::explain::render(system, &Explainer::new(system, &analyses), obligation),
        ))
    })
}

fn check_one(
    session: &Session,
    system: &System,
    own: &str,
    options: &Options,
) -> anyhow::Result<(SystemNotes, Finding)> {
    let request = Request {
        engines: &options.engines,
        selects: &|name| name == own,
        warns: false,
        delegate: None,
        emit_smt: None,
        solver: &|| session.solver(),
        progress: &|_| {},
    };
    let (notes, mut findings) = prove::check(system, &request)?;
    Ok((notes, findings.pop().ok_or_else(|| anyhow!("`{own}` was not checked"))?))
}

fn find<'l>(
    loaded: &'l Loaded,
    path: &Path,
    name: &str,
) -> anyhow::Result<(&'l System, Obligation)> {
    let of_system = |(_, system): &'l (PathBuf, System)| {
        Obligation::all(system).into_iter().map(move |obligation| (system, obligation))
    };
    let all: Vec<_> = loaded.systems.iter().flat_map(of_system).collect();
    let full = |(system, obligation): &(&System, Obligation)| {
        format!("{}/{}", system.name, obligation.name(system))
    };
    let named: Vec<_> =
        all.iter().filter(|it| it.1.name(it.0) == name || full(it) == name).collect();
    match named[..] {
        [only] => Ok(*only),
        [] => {
            ensure!(
                loaded.errors.is_empty(),
                "{}",
                loaded.errors.join("\n").trim_start_matches("error: ")
            );
            let error =
                Diagnostic::unplaced(format!("{} has no obligation `{name}`", path.display()))
                    .suggest(name, all.iter().map(|(system, it)| it.name(system)));
            bail!(
                "{}; {}",
                error.message,
                error.notes.first().map_or("an obligation is named OP/INV", String::as_str)
            )
        }
        _ => bail!(
            "`{name}` is in several systems; name one of {}",
            named.iter().map(|it| full(it)).collect::<Vec<_>>().join(", ")
        ),
    }
}

/// Also gives the messages for the files that could not be loaded.
pub fn audit(
    paths: &[PathBuf],
    only: &[String],
    emit_smt: Option<&Path>,
    options: &SolverOptions,
) -> anyhow::Result<(Vec<Audited>, Vec<String>)> {
    with_session(options, |session| {
        let loaded = load_all(paths)?;
        let selects = selection(only);
        let request = AuditRequest { selects: &selects, solver: session.solver()?, emit_smt };
        let each = loaded.systems.iter().map(|(_, system)| prove::audit::audit(system, &request));
        Ok((each.collect::<anyhow::Result<Vec<_>>>()?.concat(), loaded.errors.clone()))
    })
}
