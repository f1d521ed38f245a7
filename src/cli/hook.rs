//! `ceteris hook`.

use super::{Status, output};
use crate::workflow;

/// Run the gate before each commit
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write git's pre-commit hook, where core.hooksPath says; another hook is never overwritten
    #[command(after_help = EXAMPLES)]
    Install,
}

const EXAMPLES: &str = "\
Examples:
  ceteris hook install
  (cd proofs && ceteris hook install)    # gate on proofs/ceteris.lock";

pub fn run(Args { action: Action::Install }: Args) -> anyhow::Result<Status> {
    output::tell(&format!("Installed {}\n", workflow::install_hook()?.display()))?;
    Ok(Status::Clean)
}
