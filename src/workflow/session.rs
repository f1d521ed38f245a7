//! What every command that solves needs: threads, the cache, and a solver started on demand.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};

use super::Breakdown;
use super::cache::Cache;
use crate::smt::solver::{Failure, InProcess, Limits, Memory, Pool, Solver, can_serve};

#[derive(Clone, Debug)]
pub struct SolverOptions {
    /// Threads, and so solver processes; by default one for each core.
    pub jobs: Option<usize>,
    pub timeout: Duration,
    pub rlimit: Option<u64>,
    pub memory_mib: u64,
    /// An SMT-LIB program that reads standard input, in place of the linked z3.
    pub command: Option<String>,
    pub use_cache: bool,
    pub cache_folder: Option<PathBuf>,
}

impl SolverOptions {
    pub const DEFAULT_TIMEOUT_SECONDS: f64 = 60.0;
    pub const DEFAULT_MEMORY_MIB: u64 = 4096;
}

impl Default for SolverOptions {
    fn default() -> Self {
        SolverOptions {
            jobs: None,
            timeout: Duration::from_secs_f64(Self::DEFAULT_TIMEOUT_SECONDS),
            rlimit: None,
            memory_mib: Self::DEFAULT_MEMORY_MIB,
            command: None,
            use_cache: true,
            cache_folder: None,
        }
    }
}

pub struct Session<'a> {
    options: &'a SolverOptions,
    command: Vec<String>,
    cache: Option<&'a Cache>,
    solver: OnceLock<Result<Solver<'a>, String>>,
}

/// Runs `work` on the session's threads. The solver processes are gone when it returns.
pub fn with_session<R: Send>(
    options: &SolverOptions,
    work: impl FnOnce(&Session) -> anyhow::Result<R> + Send,
) -> anyhow::Result<R> {
    let command = options.command.as_deref().map(parse_command).transpose()?.unwrap_or_default();
    let cache = options.use_cache.then(|| Cache::new(options.cache_folder.as_deref()));
    let session = Session { options, command, cache: cache.as_ref(), solver: OnceLock::new() };
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.unwrap_or(0))
        .stack_size(16 << 20)
        .build();
    threads
        .map_err(|error| Breakdown(format!("cannot start threads: {error}")))?
        .install(|| work(&session))
}

impl<'a> Session<'a> {
    pub fn solver(&self) -> anyhow::Result<&Solver<'a>> {
        self.solver
            .get_or_init(|| self.start())
            .as_ref()
            .map_err(|why| anyhow!(Breakdown(why.clone())))
    }

    /// The solver, if anything has needed it.
    pub fn started(&self) -> Option<&Solver<'a>> {
        self.solver.get()?.as_ref().ok()
    }

    fn start(&self) -> Result<Solver<'a>, String> {
        let limits = Limits { rlimit: self.options.rlimit, timeout: self.options.timeout };
        let memory = self.cache.map(|cache| cache as &dyn Memory);
        if !can_serve() {
            return Ok(Solver::linked(Box::new(InProcess), limits, memory));
        }
        let memory_mib = self.options.memory_mib;
        let solver = match &self.command[..] {
            [] => Pool::new(memory_mib, Vec::new())
                .map(|pool| Solver::linked(Box::new(pool), limits, memory)),
            command => Solver::external(command, memory_mib, limits, memory),
        };
        solver.map_err(|failure| match failure {
            Failure::CannotStart(why) | Failure::Crashed(why) => why,
            Failure::TimedOut(_) => "the solver does not answer".into(),
        })
    }
}

fn parse_command(command: &str) -> anyhow::Result<Vec<String>> {
    let words = match Path::new(command).is_file() {
        true => vec![command.to_owned()],
        false => shlex::split(command)
            .with_context(|| format!("--solver has an unclosed quote: {command}"))?,
    };
    ensure!(!words.is_empty(), "--solver names no program");
    Ok(words)
}
