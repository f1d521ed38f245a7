//! `ceteris init`.

use std::path::PathBuf;

use super::{Status, output};
use crate::workflow;

/// Start a small project that passes: a spec, its goal file and a lock
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to write it; nothing that is there is overwritten
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

const EXAMPLES: &str = "\
Examples:
  ceteris init
  ceteris init proofs/";

pub fn run(args: Args) -> anyhow::Result<Status> {
    for path in workflow::init(&args.folder, &output::progress_bar())? {
        output::tell(&format!("Wrote {}\n", path.display()))?;
    }
    output::tell(
        "Next, in that folder: `ceteris check`, and `ceteris hook install` to gate each commit.\n",
    )?;
    Ok(Status::Clean)
}
