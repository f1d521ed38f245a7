//! JUnit XML, for the test tab of a CI service: a suite for each system, a case for each obligation.

use std::fmt::Write;

use super::text::markup;
use super::{by_system, details, instance};
use crate::prove::{Finding, Report, Totals, Verdict};

pub fn render(report: &Report) -> String {
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let _ = writeln!(
        out,
        "<testsuites name=\"ceteris\" {}>",
        counts(report.totals, report.errors.len())
    );
    for findings in by_system(report) {
        let (name, counts) = (markup(&findings[0].system), counts(Totals::of(findings), 0));
        // Few services show a suite's properties, so its name says it.
        let instance = instance(report).map_or(String::new(), |it| markup(&format!(", {it}")));
        let _ = writeln!(out, "  <testsuite name=\"{name}{instance}\" {counts}>");
        findings.iter().for_each(|finding| case(&mut out, finding));
        out.push_str("  </testsuite>\n");
    }
    if !report.errors.is_empty() {
        let counts = counts(Totals::default(), report.errors.len());
        let _ = writeln!(out, "  <testsuite name=\"loading\" {counts}>");
        for (error, number) in report.errors.iter().zip(1..) {
            let error =
                outcome("error", "input", error.lines().next().unwrap_or_default(), error.lines());
            let _ = writeln!(
                out,
                "    <testcase classname=\"loading\" name=\"error {number}\">{error}</testcase>"
            );
        }
        out.push_str("  </testsuite>\n");
    }
    out + "</testsuites>\n"
}

fn counts(Totals { proved, refuted, open, admitted }: Totals, errors: usize) -> String {
    let (tests, failures) = (proved + refuted + open + admitted + errors, refuted + open);
    format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{admitted}\"")
}

fn case(out: &mut String, finding: &Finding) {
    let _ = write!(
        out,
        "    <testcase classname=\"{}\" name=\"{}\"",
        markup(&finding.system),
        markup(&finding.name())
    );
    if let Some(location) = &finding.location {
        let _ = write!(out, " file=\"{}\" line=\"{}\"", markup(&location.file), location.line);
    }
    let _ = match &finding.verdict {
        Verdict::Proved { .. } => writeln!(out, "/>"),
        Verdict::Admitted { reason } => {
            writeln!(out, "><skipped message=\"admitted: {}\"/></testcase>", markup(reason))
        }
        verdict => {
            let (status, lines) = (verdict.status(), details(verdict));
            let message = format!("{} is {status}", finding.name());
            let failure = outcome("failure", status, &message, lines.iter().map(String::as_str));
            writeln!(out, ">{failure}</testcase>")
        }
    };
}

fn outcome<'l>(
    tag: &str,
    kind: &str,
    message: &str,
    lines: impl Iterator<Item = &'l str>,
) -> String {
    let text = lines.map(markup).collect::<Vec<_>>().join("\n");
    format!("<{tag} type=\"{kind}\" message=\"{}\">{text}</{tag}>", markup(message))
}
