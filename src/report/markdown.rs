//! A short summary for a pull request.

use std::fmt::Write;

use super::text::visible;
use super::{Kind, by_system, details, instance, terminal::totals_line};
use crate::ir::shorten;
use crate::prove::{Finding, Report, Verdict};

/// With these, a summary stays under the 65,536 characters that a comment may have on GitHub.
const MOST_ITEMS: usize = 30;
const LONGEST_TEXT: usize = 200;

pub fn render(report: &Report) -> String {
    // The values of an instance are the user's text.
    let totals = totals_line(report);
    let totals = match instance(report) {
        Some(instance) => totals.replace(&instance, &code(&instance)),
        None => totals,
    };
    let mut out = format!("## ceteris\n\n{}\n\n| System |", visible(&totals));
    Kind::ALL.iter().for_each(|kind| _ = write!(out, " {} |", kind.name()));
    out += &format!("\n|:--|{}\n", "--:|".repeat(Kind::ALL.len()));
    for findings in by_system(report) {
        let _ = write!(out, "| {} |", code(&findings[0].system).replace('|', "\\|"));
        Kind::ALL.iter().for_each(|kind| _ = write!(out, " {} |", kind.count(findings)));
        out.push('\n');
    }
    let first_line = |error: &String| code(error.lines().next().unwrap_or_default());
    section(&mut out, "Not loaded", report.errors.iter().map(first_line));
    for (title, kind) in
        [("Refuted", Kind::Refuted), ("Open", Kind::Open), ("Admitted", Kind::Admitted)]
    {
        section(
            &mut out,
            title,
            report.obligations.iter().filter(|it| Kind::of(it) == kind).map(item),
        );
    }
    let warnings = report.systems.iter().flat_map(|system| &system.warnings);
    section(&mut out, "Warnings", warnings.map(|warning| code(&warning.text)));
    out
}

fn section(out: &mut String, title: &str, items: impl Iterator<Item = String>) {
    let items: Vec<_> = items.collect();
    if !items.is_empty() {
        let _ = writeln!(out, "\n### {title} ({})\n", items.len());
        items.iter().take(MOST_ITEMS).for_each(|item| _ = writeln!(out, "- {item}"));
    }
    if items.len() > MOST_ITEMS {
        let _ = writeln!(out, "- and {} more", items.len() - MOST_ITEMS);
    }
}

fn item(finding: &Finding) -> String {
    let place = finding.location.as_ref().map(|it| format!(" at {}", code(&it.to_string())));
    let why = match &finding.verdict {
        Verdict::Refuted { counterexample } => {
            counterexample.conjunct.as_ref().map(|it| format!("{} fails", it.text))
        }
        verdict => details(verdict).into_iter().next(),
    };
    let why = why.map(|why| format!(": {}", code(&why)));
    format!(
        "{} in {}{}{}",
        code(&finding.name()),
        code(&finding.system),
        place.unwrap_or_default(),
        why.unwrap_or_default()
    )
}

/// Only in a code span is text safe from every extension, such as mentions and automatic links.
fn code(text: &str) -> String {
    let text = shorten(&visible(text), LONGEST_TEXT).into_owned();
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest_run + 1);
    let padding = if longest_run > 0 || text.is_empty() { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}
