//! `ceteris summary`.

use std::path::PathBuf;

use super::{Status, output};
use crate::load;
use crate::report::summary::{self, Style};

/// Show what a function changes and what it reads, for each way that it can return
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A spec, or a goal file that names one
    spec: PathBuf,
    /// The name of a function in the spec
    function: String,
    /// How to write the summaries
    #[arg(long, value_enum, default_value_t = Style::Paths)]
    notation: Style,
}

const EXAMPLES: &str = "\
Examples:
  ceteris summary specs/minios.cet kill_proc
  ceteris summary obligations/minios.sexp nr_is_index --notation paper";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let (program, sources) = load::spec(&args.spec)?;
    let function = load::function(&program, &sources, &args.spec, &args.function)?;
    output::print(&summary::render(&program, function, args.notation))?;
    Ok(Status::Clean)
}
