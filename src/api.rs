//! The library: load goal files, check them, and read the results.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::prove::{Engine, Report};
use crate::workflow::{self, Loaded, Options};

/// The systems under some paths, loaded and ready to check.
pub struct Project(Loaded);

/// How to check. Start from [`Settings::default`], which is what `ceteris check` does, less the cache.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The engines to use.
    pub engines: Vec<Engine>,
    /// Patterns for `OP/INV`, with `*` as a wildcard. With none, every obligation is checked.
    pub only: Vec<String>,
    /// The solver's resource limit for one query.
    pub rlimit: Option<u64>,
    /// A folder in which to keep the solver's answers between runs.
    pub cache: Option<PathBuf>,
}

/// Bad input, or a solver that cannot be started. It displays as a message for people.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Project {
    /// Loads each goal file or `.pyv` file, and searches each folder for more.
    ///
    /// # Errors
    ///
    /// If any of them is broken, or there is none.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Project, Error> {
        Project::load_instance(paths, &[])
    }

    /// The same, with values for some constants, as `--set NAME VALUE` gives them.
    ///
    /// # Errors
    ///
    /// Also if there is no such constant, or a value has another type or makes an axiom false.
    pub fn load_instance(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        constants: &[(&str, &str)],
    ) -> Result<Project, Error> {
        let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let assignments: Vec<_> =
            constants.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let loaded = workflow::load_instance(&paths, &assignments).map_err(Error::of)?;
        if loaded.errors.is_empty() {
            Ok(Project(loaded))
        } else {
            Err(Error(loaded.errors.join("\n")))
        }
    }

    /// Gives each obligation a verdict. See [`use_worker_processes`] for where the solver runs.
    ///
    /// # Errors
    ///
    /// If `only` matches nothing, the values of constants contradict the axioms, or the solver cannot be started.
    pub fn check(&self, settings: &Settings) -> Result<Report, Error> {
        let Settings { engines, only, rlimit, cache } = settings.clone();
        let solver = workflow::SolverOptions {
            rlimit,
            use_cache: cache.is_some(),
            cache_folder: cache,
            ..Default::default()
        };
        workflow::check_quietly(&self.0, &Options { engines, only, solver, ..Options::default() })
            .map_err(Error::of)
    }
}

/// Lets the solver run in copies of this program, in parallel and under time and memory limits.
/// Call it first thing in `main`: in such a copy, it never returns.
///
/// Without it, the solver runs in this process, one query at a time, under the resource limit alone.
pub fn use_worker_processes() {
    crate::smt::solver::serve_if_worker();
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { engines: Engine::ALL.to_vec(), only: Vec::new(), rlimit: None, cache: None }
    }
}

impl Error {
    fn of(error: anyhow::Error) -> Error {
        Error(format!("{error:#}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
