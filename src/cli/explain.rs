//! `ceteris explain`.

use std::path::PathBuf;

use super::options::{SolverArgs, engine};
use super::{Status, output};
use crate::prove::Engine;
use crate::report;
use crate::workflow::{self, Options};

/// Show why an obligation holds, and where the operation and the invariant meet
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A goal file, or a folder to search for them
    path: PathBuf,
    /// The obligation
    #[arg(value_name = "OP/INV")]
    obligation: String,
    /// The engines that give the verdict
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = engine, default_value = "frame,numeric,smt")]
    engines: Vec<Engine>,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris explain obligations/ sys_kill/nr_is_index
  ceteris explain kernel.sexp sys_exec/names_set --engines frame

The exit status is 0 whatever the verdict.";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let options =
        Options { engines: args.engines, solver: args.solver.into(), ..Options::default() };
    let (finding, explanation) = workflow::explain(&args.path, &args.obligation, &options)?;
    output::print(&format!("{}\n\n{explanation}", report::explain::verdict(&finding)))?;
    Ok(Status::Clean)
}
