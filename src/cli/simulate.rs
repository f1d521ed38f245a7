//! `ceteris simulate`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::options::InstanceArgs;
use super::{Status, output};
use crate::refute::simulate::Settings;
use crate::report::simulation::{render, warnings};
use crate::workflow;

/// Run random sequences of operations from the inits, and check the invariants after each step
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Goal files, or folders to search for them [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The same seed gives the same runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many times to start from an init
    #[arg(long, value_name = "N", default_value = "100")]
    runs: NonZeroUsize,
    /// How many operations to draw in each run
    #[arg(long, value_name = "N", default_value_t = 100)]
    steps: usize,
    #[command(flatten)]
    instance: InstanceArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris simulate corpus/kernel
  ceteris simulate kernel.sexp --seed 7 --runs 1000 --steps 300
  ceteris simulate kernel.sexp --set NPROC 8";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let settings = Settings { seed: args.seed, runs: args.runs.get(), steps: args.steps };
    let found = workflow::simulate(
        &args.paths,
        &args.instance.assignments(),
        settings,
        &output::progress_bar_of("runs"),
    )?;
    found.errors.iter().for_each(|error| output::remark(error));
    for system in &found.without_init {
        output::remark(&format!("warning: {system} is left out: its goals have no `(init ...)`"));
    }
    for simulation in &found.simulations {
        if simulation.runs > 0 {
            output::print(&render(simulation, settings.seed))?;
        }
        warnings(simulation).iter().for_each(|warning| output::remark(warning));
    }
    if let Some(stuck) = found.simulations.iter().find(|simulation| simulation.runs == 0) {
        anyhow::bail!("no initial state of {} was found", stuck.system);
    }
    anyhow::ensure!(
        !found.simulations.is_empty() || !found.errors.is_empty(),
        "nothing to simulate: a run starts from an init"
    );
    let failed = found.simulations.iter().any(|simulation| simulation.failure.is_some());
    Ok(match (found.errors.is_empty(), failed) {
        (false, _) => Status::BadInput,
        (true, false) => Status::Clean,
        (true, true) => Status::Remaining,
    })
}
