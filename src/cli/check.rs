//! `ceteris check`.

use std::path::PathBuf;

use super::options::{InstanceArgs, SolverArgs, engine};
use super::reports::ReportArgs;
use super::{Status, output};
use crate::prove::Engine;
use crate::workflow::{self, Checked, Options, Share, Watcher};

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
    #[command(flatten)]
    instance: InstanceArgs,
    /// Do part K of N of the solver's work; `ceteris merge` joins the JSON reports
    #[arg(long, value_name = "K/N")]
    shard: Option<Share>,
    /// Check again whenever a goal file or a spec changes, until interrupted
    #[arg(long, conflicts_with = "shard")]
    watch: bool,
    /// Write DIR/SYSTEM/OP/INV.smt2 for each obligation that the static engines leave
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    /// Say on standard error how many queries reached the solver, and what took the most
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    reports: ReportArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris check obligations/
  ceteris check kernel.sexp --only 'sys_kill/*' --emit-smt queries/
  ceteris check kernel.sexp --set NPROC 4 --set NFRAME 16
  ceteris check --engines frame --json -
  ceteris check --watch --html report.html
  ceteris check --shard 2/3 --json shard-2.json";

pub fn run(args: Args) -> anyhow::Result<Status> {
    args.reports.validate()?;
    let assignments = args.instance.assignments();
    let options = Options {
        engines: args.engines,
        only: args.only,
        warns: true,
        shard: args.shard,
        emit_smt: args.emit_smt,
        attach: args.reports.html.is_some(),
        solver: args.solver.into(),
    };
    let publish = |checked: anyhow::Result<Checked>| {
        let Checked { report, attachments, queries, work } = checked?;
        let status = args.reports.publish(&report, &attachments);
        if args.stats {
            output::stats(queries, &work);
        }
        status
    };
    if !args.watch {
        let checked = workflow::check(&args.paths, &assignments, &options, &output::progress_bar());
        return publish(checked);
    }
    let mut watcher = Watcher::new(&args.paths, &assignments, &options);
    loop {
        let checked = watcher.check(&output::progress_bar());
        match publish(checked) {
            Ok(status) if output::is_unread() => return Ok(status),
            Ok(_) => {}
            Err(error) => output::complain(&error),
        }
        output::aside("Watching for changes; Ctrl-C stops.\n");
        watcher.wait();
    }
}
