//! The command line: one file for each command, and no logic in any.

mod audit;
mod baseline;
mod check;
mod completions;
mod explain;
mod gate;
mod hook;
mod init;
mod merge;
mod options;
mod output;
mod reports;
mod run;
mod simulate;
mod summary;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::workflow::Breakdown;

#[derive(Parser)]
#[command(name = "ceteris", version, about, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    manner: output::Manner,
}

const EXAMPLES: &str = "\
Examples:
  ceteris init                          # start a small project
  ceteris check                         # prove what can be proved, and list the rest
  ceteris baseline && ceteris gate      # record today's verdicts, then compare with them

Exit status:
  0  nothing is open or refuted (for gate: nothing got worse)
  1  something is
  2  bad input or usage, or no goals found
  3  the tool or the solver broke";

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Explain(explain::Args),
    Audit(audit::Args),
    Run(run::Args),
    Baseline(baseline::Args),
    Gate(gate::Args),
    Init(init::Args),
    Hook(hook::Args),
    Simulate(simulate::Args),
    Merge(merge::Args),
    Completions(completions::Args),
    Summary(summary::Args),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Clean = 0,
    Remaining = 1,
    BadInput = 2,
    Broke = 3,
}

/// Runs the `ceteris` command on this process's arguments.
pub fn main() -> ExitCode {
    crate::smt::solver::serve_if_worker();
    // SAFETY: no handler is installed. A write past `ulimit -f` then fails like any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let Cli { command, manner } = Cli::parse();
    output::adopt(manner);
    let run = || match command {
        Command::Check(args) => check::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Run(args) => run::run(args),
        Command::Baseline(args) => baseline::run(args),
        Command::Gate(args) => gate::run(args),
        Command::Init(args) => init::run(args),
        Command::Hook(args) => hook::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Summary(args) => summary::run(args),
    };
    let status = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            output::complain(&error);
            if error.is::<Breakdown>() { Status::Broke } else { Status::BadInput }
        }
        Err(_) => Status::Broke,
    };
    ExitCode::from(status as u8)
}
