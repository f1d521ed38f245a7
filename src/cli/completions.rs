//! `ceteris completions`.

use clap::CommandFactory;

use super::{Cli, Status, output};

/// Print the script that makes a shell complete commands and options
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(ceteris completions bash)
  ceteris completions zsh > ~/.zfunc/_ceteris
  ceteris completions fish > ~/.config/fish/completions/ceteris.fish";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "ceteris", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Clean)
}
