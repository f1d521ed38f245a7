//! `ceteris gate`.

use std::path::PathBuf;

use super::options::SolverArgs;
use super::{Status, output};
use crate::workflow;

/// Fail if any verdict or assumption is worse than in ceteris.lock
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Judge what is in git's index, the lock included, in place of the work tree
    #[arg(long)]
    staged: bool,
    /// The lock [default: the nearest ceteris.lock in this folder or above]
    #[arg(long, value_name = "FILE")]
    lock: Option<PathBuf>,
    /// Say on standard error how many queries reached the solver, and what took the most
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
It exits with 0 if nothing got worse, and with 1 if something did.

Examples:
  ceteris gate
  ceteris gate --staged --lock proofs/ceteris.lock";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let (lock, solver) = (args.lock.as_deref(), args.solver.into());
    let (comparison, checked) = workflow::gate(lock, args.staged, solver, &output::progress_bar())?;
    let show = if comparison.passes() { output::tell } else { output::print };
    show(&comparison.render(output::palette()))?;
    if args.stats {
        output::stats(checked.queries, &checked.work);
    }
    Ok(if comparison.passes() { Status::Clean } else { Status::Remaining })
}
