//! Writes the lock.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use indicatif::ProgressBar;

use super::SolverOptions;
use super::git::WholeTree;
use super::lock::{self, Lock, Scope};
use super::run::{Checked, Loaded, Options, check_loaded, load_found, require_goals};
use super::scope::refuse_to_lose;
use super::session::with_session;
use crate::files::{relative, tidy};
use crate::load::{self, FileSystem};
use crate::prove::Engine;

/// Checks `paths` and records the outcome in the lock in `folder`, unless some input is broken.
/// Paths, engines and a resource limit that are not given are those of the lock that is there.
pub fn baseline(
    folder: &Path,
    paths: &[PathBuf],
    engines: Option<Vec<Engine>>,
    solver: SolverOptions,
    progress: &ProgressBar,
) -> anyhow::Result<Checked> {
    let file = tidy(&folder.join(lock::FILE_NAME));
    let files = WholeTree::default();
    let replaced = match load::text::read(&files, &file) {
        Ok(text) => {
            Lock::salvage(&load::text::with_line_feeds(&text), &file.display().to_string())?
        }
        Err(_) => Lock::default(),
    };
    let earlier = replaced.scope.clone();
    let mut scope = Scope {
        paths: paths.iter().map(|path| portable(folder, path)).collect::<anyhow::Result<_>>()?,
        engines: engines.map(in_order).or(earlier.engines).filter(|it| *it != Engine::ALL),
        rlimit: solver.rlimit.or(earlier.rlimit),
    };
    if scope.paths.is_empty() {
        scope.paths = earlier.paths;
        scope.paths.retain(|path| !files.lacks(&folder.join(path)));
    }
    if scope.paths.is_empty() {
        scope.paths.insert(".".into());
    }

    let paths = scope.paths_from(&files, folder);
    let found = load::discover(&files, &paths);
    let loaded = load_found(&files, &found);
    refuse_to_lose(&files, &replaced, folder, &loaded, found.unseen.clone())?;
    require_goals(&found, &paths)?;
    let checked = scope.survey(&loaded, true, solver, progress)?;
    let lock = Lock::of(scope, &loaded, &checked.report);
    crate::files::write(&file, lock.to_string().as_bytes())
        .with_context(|| format!("cannot write {}", file.display()))?;
    Ok(checked)
}

/// Inputs that do not load, each as a finished message. No lock is written or compared then.
#[derive(Debug)]
pub struct Broken(pub Vec<String>);

impl std::fmt::Display for Broken {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0.join("\n"))
    }
}

impl std::error::Error for Broken {}

fn in_order(engines: Vec<Engine>) -> Vec<Engine> {
    Engine::ALL.into_iter().filter(|engine| engines.contains(engine)).collect()
}

fn portable(folder: &Path, path: &Path) -> anyhow::Result<String> {
    let from_folder =
        relative(folder, path).with_context(|| format!("cannot read {}", path.display()))?;
    let text =
        from_folder.to_str().with_context(|| format!("{} is not valid UTF-8", path.display()))?;
    Ok(text.to_owned())
}

impl Scope {
    pub(super) fn paths_from(&self, files: &dyn FileSystem, folder: &Path) -> Vec<PathBuf> {
        self.paths.iter().map(|path| files.tidy(&folder.join(path))).collect()
    }

    /// The verdicts. `warns` is whether to look for assumptions that nothing can meet.
    pub(super) fn survey(
        &self,
        loaded: &Loaded,
        warns: bool,
        solver: SolverOptions,
        progress: &ProgressBar,
    ) -> anyhow::Result<Checked> {
        ensure!(loaded.errors.is_empty(), Broken(loaded.errors.clone()));
        let options = Options {
            engines: self.engines.clone().unwrap_or(Engine::ALL.to_vec()),
            solver: SolverOptions { rlimit: solver.rlimit.or(self.rlimit), ..solver },
            warns,
            ..Options::default()
        };
        with_session(&options.solver, |session| check_loaded(session, loaded, &options, progress))
    }
}
