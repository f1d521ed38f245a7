//! The options that choose the reports of a run, and what is done about them.

use std::path::PathBuf;

use anyhow::ensure;

use super::{Status, output};
use crate::prove::Report;
use crate::report::{self, html::Attachment};
use crate::{load, workflow};

#[derive(clap::Args)]
#[command(next_help_heading = "Reports (`-` is standard output, which then carries nothing else)")]
pub struct ReportArgs {
    /// Write the JSON report
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the matrix of operations and invariants as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write SARIF 2.1.0, for code scanning and editors
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Write JUnit XML, for the test tab of a CI service
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a summary for a pull request
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
}

type Render = fn(&Report, &[Attachment]) -> String;

impl ReportArgs {
    fn chosen(&self) -> Vec<(&PathBuf, Render)> {
        let formats: [(_, Render); 5] = [
            (&self.json, |it, _| report::json(it)),
            (&self.html, report::html::render),
            (&self.sarif, |it, _| report::sarif::render(it)),
            (&self.junit, |it, _| report::junit::render(it)),
            (&self.markdown, |it, _| report::markdown::render(it)),
        ];
        formats.into_iter().filter_map(|(path, render)| Some((path.as_ref()?, render))).collect()
    }

    /// To be called before a run, so that no long run is lost to a slip.
    pub fn validate(&self) -> anyhow::Result<()> {
        let paths: Vec<_> = self.chosen().into_iter().map(|(path, _)| path).collect();
        for (position, path) in paths.iter().enumerate() {
            ensure!(
                !paths[..position].contains(path),
                "two reports would both go to `{}`",
                path.display()
            );
            ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
            // As in `check --json kernel.sexp`, where the report's name was left out.
            ensure!(
                !load::is_input(path) && !path.ends_with(workflow::LOCK_NAME),
                "a report would overwrite {}, which is named like an input; give the report a name of its own",
                path.display()
            );
        }
        Ok(())
    }

    pub fn publish(&self, report: &Report, attachments: &[Attachment]) -> anyhow::Result<Status> {
        let chosen = self.chosen();
        report.errors.iter().for_each(|error| output::remark(error));
        let is_all_errors = report.obligations.is_empty() && !report.errors.is_empty();
        if !is_all_errors && !chosen.iter().any(|(path, _)| output::is_stdout(path)) {
            output::tell(&report::terminal::render(report, output::palette()))?;
        }
        for (path, render) in chosen {
            output::save(path, &render(report, attachments))?;
        }
        Ok(match (report.errors.is_empty(), report.totals.open + report.totals.refuted) {
            (false, _) => Status::BadInput,
            (true, 0) => Status::Clean,
            (true, _) => Status::Remaining,
        })
    }
}
