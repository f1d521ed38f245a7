//! `ceteris merge`.

use std::path::PathBuf;

use super::Status;
use super::reports::ReportArgs;
use crate::workflow;

/// Join the JSON reports of `check --shard` into the report of the whole run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// One for each shard, in any order; or one of a whole run, to convert it
    #[arg(value_name = "REPORT", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reports: ReportArgs,
}

const EXAMPLES: &str = "\
Examples:
  ceteris merge shard-*.json --json all.json --html all.html
  ceteris merge all.json --markdown -";

pub fn run(args: Args) -> anyhow::Result<Status> {
    args.reports.validate()?;
    args.reports.publish(&workflow::merge(&args.files)?, &[])
}
