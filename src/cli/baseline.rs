//! `ceteris baseline`.

use std::path::{Path, PathBuf};

use super::options::{SolverArgs, engine};
use super::{Status, output};
use crate::prove::Engine;
use crate::{report, workflow};

/// Record the verdicts and assumptions of today in ceteris.lock, for the gate to compare with
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Goal files, or folders to search for them [default: those in the lock, or .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The engines that this run and the gate use [default: those in the lock, or all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = engine)]
    engines: Option<Vec<Engine>>,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
It exits with 0 once the lock is written, whatever is open or refuted.

Examples:
  ceteris baseline obligations/
  ceteris baseline && git add ceteris.lock    # accept what the gate listed";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let (here, solver) = (Path::new("."), args.solver.into());
    let checked =
        workflow::baseline(here, &args.paths, args.engines, solver, &output::progress_bar())?;
    output::tell(&format!(
        "Wrote ceteris.lock with {}\n",
        report::terminal::totals_line(&checked.report)
    ))?;
    Ok(Status::Clean)
}
