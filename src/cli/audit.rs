//! `ceteris audit`.

use std::path::PathBuf;

use super::options::SolverArgs;
use super::{Status, output};
use crate::report::audit::{self, Tally};
use crate::workflow;

/// Check every proof again with a solver, trusting no analysis and no tactic
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Goal files, or folders to search for them [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Audit only the obligations whose OP/INV matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Write the findings as JSON; `-` is standard output, which then carries nothing else
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write every query under DIR/SYSTEM/, for another solver to check; each should be `unsat`
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris audit obligations/
  ceteris audit kernel.sexp --solver cvc5 --emit-smt audit/

Exit status:
  0  every proof is confirmed
  1  some are undecided
  2  bad input or usage
  3  one is contradicted: the tool has a fault";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let (proofs, errors) =
        workflow::audit(&args.paths, &args.only, args.emit_smt.as_deref(), &args.solver.into())?;
    errors.iter().for_each(|error| output::remark(error));
    if !args.json.as_deref().is_some_and(output::is_stdout) {
        output::print(&audit::render(&proofs))?;
    }
    if let Some(path) = &args.json {
        output::save(path, &audit::json(&proofs))?;
    }
    Ok(match Tally::of(&proofs) {
        Tally { contradicted: 1.., .. } => Status::Broke,
        _ if !errors.is_empty() => Status::BadInput,
        Tally { undecided: 1.., .. } => Status::Remaining,
        _ => Status::Clean,
    })
}
