//! A closer look at verdicts: explaining one, and auditing all that are proved.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail, ensure};

use super::run::{Loaded, Options, load_all, selection};
use super::session::{SolverOptions, with_session};
use crate::checker::Theory;
use crate::ir::{Diagnostic, System};
use crate::obligation::Obligation;
use crate::prove::audit::{AuditRequest, Audited};
use crate::prove::explain::Explainer;
use crate::prove::{self, Checked, Finding, Request};
use crate::report;
use crate::smt::solver::Solver;

/// The verdict on one obligation, the frame engine's view of it, and the solver's proof. `name` is `OP/INV`, or
/// `SYSTEM/OP/INV` where that is not enough.
pub fn explain(path: &Path, name: &str, options: &Options) -> anyhow::Result<(Finding, String)> {
    with_session(&options.solver, |session| {
        let loaded = load_all(&[path.to_owned()])?;
        let (system, obligation) = find(&loaded, path, name)?;
        let (own, theory) = (obligation.name(system), Theory::new(&system.program));
        let (start, selects) = (|| session.solver(), |name: &str| name == own);
        let request = Request { selects: &selects, ..Request::new(&options.engines, &start) };
        let Checked { mut findings, proofs, analyses, .. } =
            prove::check_in(system, &theory, &request)?;
        let finding = findings.pop().ok_or_else(|| anyhow!("`{own}` was not checked"))?;
        let frame = report::explain::render(system, &Explainer::new(system, &analyses), obligation);
        let proof = proofs.iter().map(|proof| report::proof::render(system, &theory, proof));
        Ok((finding, [frame].into_iter().chain(proof).collect::<Vec<_>>().join("\n")))
    })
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
    let run = |finder: &Solver, solver: &Solver| {
        let (loaded, selects) = (load_all(paths)?, selection(only));
        let request = AuditRequest { selects: &selects, finder, solver, emit_smt };
        let each = loaded.systems.iter().map(|(_, system)| prove::audit::audit(system, &request));
        Ok((each.collect::<anyhow::Result<Vec<_>>>()?.concat(), loaded.errors.clone()))
    };
    with_session(options, |session| {
        let solver = session.solver()?;
        if options.command.is_none() {
            return run(solver, solver);
        }
        // The limits are meant for the other solver, whose units may differ.
        let SolverOptions { jobs, use_cache, cache_folder, .. } = options.clone();
        let usual = SolverOptions { jobs, use_cache, cache_folder, ..SolverOptions::default() };
        with_session(&usual, |linked| run(linked.solver()?, solver))
    })
}
