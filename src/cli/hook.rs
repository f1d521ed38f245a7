//! `ceteris hook`.

use super::{Status, output};
use crate::workflow;

/// Run the gate before each commit and merge
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write git's pre-commit and pre-merge-commit hooks, where core.hooksPath says; another hook is never overwritten
    #[command(after_help = EXAMPLES)]
    Install,
}

const EXAMPLES: &str = "\
Examples:
  ceteris hook install
  (cd proofs && ceteris hook install)    # gate on proofs/ceteris.lock";

pub fn run(Args { action: Action::Install }: Args) -> anyhow::Result<Status> {
    let installation = workflow::install_hooks()?;
    for hook in &installation.written {
        output::tell(&format!("Installed {}\n", hook.display()))?;
    }
    let advice = installation.foreign.iter().map(|hook| {
        format!(
            "{} exists already, and is left as it is; to run the gate from it, add this line:\n  {}",
            hook.display(),
            installation.line
        )
    });
    anyhow::ensure!(installation.foreign.is_empty(), "{}", advice.collect::<Vec<_>>().join("\n"));
    Ok(Status::Clean)
}
