//! `ceteris check`.

use std::path::PathBuf;

use super::options::{SolverArgs, engine};
use super::{Status, output};
use crate::prove::Engine;
use crate::report;
use crate::workflow::{self, Options};

/// Prove that each operation preserves each invariant, and report what remains
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Goal files, or folders to search for them [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The engines to use
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = engine, default_value = "frame,numeric,smt")]
    engines: Vec<Engine>,
    /// Check only the obligations whose OP/INV matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Write the JSON report; `-` is standard output, which then carries nothing else
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write DIR/SYSTEM/OP/INV.smt2 for each obligation that the static engines leave
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    /// Say on standard error how many queries reached the solver
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris check obligations/
  ceteris check kernel.sexp --only 'sys_kill/*' --emit-smt queries/
  ceteris check --engines frame --json -";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let options = Options {
        engines: args.engines,
        only: args.only,
        emit_smt: args.emit_smt,
        solver: args.solver.into(),
    };
    let checked = workflow::check(&args.paths, &options, &output::progress_bar())?;
    let report = &checked.report;
    report.errors.iter().for_each(|error| output::remark(error));
    if !args.json.as_deref().is_some_and(output::is_stdout) && !report.obligations.is_empty() {
        output::tell(&report::terminal::render(report))?;
    }
    if let Some(path) = &args.json {
        output::save(path, &report::json(report))?;
    }
    if args.stats {
        output::stats(checked.queries);
    }
    Ok(match (report.errors.is_empty(), report.totals.open + report.totals.refuted) {
        (false, _) => Status::BadInput,
        (true, 0) => Status::Clean,
        (true, _) => Status::Remaining,
    })
}
