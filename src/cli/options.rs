//! The options that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::load::instance::Assignment;
use crate::prove::Engine;
use crate::smt::solver::SYSTEM_LIMITS_MEMORY;
use crate::workflow::SolverOptions;

#[derive(clap::Args)]
pub struct InstanceArgs {
    /// Give a constant this value, and so take one instance of the spec; may be repeated
    #[arg(long, num_args = 2, value_names = ["NAME", "VALUE"], allow_negative_numbers = true)]
    set: Vec<String>,
}

impl InstanceArgs {
    pub fn assignments(&self) -> Vec<Assignment> {
        pairs(&self.set)
    }
}

/// The values of an option that takes two.
pub fn pairs(words: &[String]) -> Vec<(String, String)> {
    words.chunks(2).map(|it| (it[0].clone(), it[1].clone())).collect()
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Threads and solver processes [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Resource limit for one query, the same on every run; 0 for none [default: 40000000 for z3]
    #[arg(long, value_name = "N")]
    rlimit: Option<u64>,
    /// Wall-clock limit for one query, as a backstop
    #[arg(long, value_name = "SECONDS", default_value_t = SolverOptions::DEFAULT_TIMEOUT_SECONDS, value_parser = seconds)]
    timeout: f64,
    /// Memory limit for one solver process
    #[arg(long, value_name = "MIB", default_value_t = SolverOptions::DEFAULT_MEMORY_MIB, value_parser = clap::value_parser!(u64).range(1..))]
    memory: u64,
    /// An SMT-LIB solver that reads standard input, in place of the linked z3
    #[arg(long, value_name = "COMMAND")]
    solver: Option<String>,
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// Where the cache is [default: $CETERIS_CACHE_DIR, or .git/ceteris-cache, or .ceteris-cache outside git]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
}

impl From<SolverArgs> for SolverOptions {
    fn from(args: SolverArgs) -> SolverOptions {
        let sets_memory = args.memory != SolverOptions::DEFAULT_MEMORY_MIB;
        if sets_memory && args.solver.is_some() && !SYSTEM_LIMITS_MEMORY {
            super::output::remark("warning: this system cannot hold another solver to --memory");
        }
        SolverOptions {
            jobs: args.jobs.map(NonZeroUsize::get),
            timeout: Duration::from_secs_f64(args.timeout),
            rlimit: args.rlimit,
            memory_mib: args.memory,
            command: args.solver,
            use_cache: !args.no_cache,
            cache_folder: args.cache_dir,
        }
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    const A_YEAR: f64 = 365.0 * 24.0 * 3600.0;
    text.parse()
        .ok()
        .filter(|seconds: &f64| *seconds > 0.0)
        .map(|seconds: f64| seconds.min(A_YEAR))
        .ok_or("expected a number of seconds above 0".into())
}

pub fn engine(name: &str) -> Result<Engine, String> {
    Engine::ALL
        .into_iter()
        .find(|engine| engine.name() == name.trim())
        .ok_or("the engines are frame, numeric and smt".into())
}
