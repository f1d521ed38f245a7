//! The report for a terminal: a row for each operation, then each obligation that remains.

use std::fmt::Write;

use indexmap::IndexMap;

use super::text::{Colour, Palette, visible};
use super::{Kind, by_system, count, details, instance};
use crate::ir::Location;
use crate::prove::{Finding, Remark, Report, SystemNotes, Totals, Verdict};

/// Past this many, the open obligations of an operation that share a reason go on one line.
const LISTED_SINGLY: usize = 3;

pub fn render(report: &Report, palette: Palette) -> String {
    let mut out = String::new();
    for findings in by_system(report) {
        let findings: Vec<&Finding> = findings.iter().collect();
        let system = report.systems.iter().find(|system| system.name == findings[0].system);
        let file = system.map_or(String::new(), |system| format!(" ({})", system.file));
        let _ = writeln!(out, "{}{}\n", visible(&findings[0].system), visible(&file));
        table(&mut out, &findings, palette);
        remaining(&mut out, &findings, palette);
        system.into_iter().for_each(|system| notes(&mut out, system, &findings, palette));
    }
    if !report.errors.is_empty() {
        let errors = count(report.errors.len(), "file", "files");
        let _ = writeln!(
            out,
            "{}",
            palette.paint(Colour::Red, &format!("{errors} could not be checked."))
        );
    }
    let colour = match report.totals {
        Totals { refuted: 1.., .. } => Colour::Red,
        Totals { open: 1.., .. } => Colour::Yellow,
        _ => Colour::Green,
    };
    out + &palette.paint(colour, &visible(&totals_line(report))) + "\n"
}

pub fn totals_line(report: &Report) -> String {
    let Totals { proved, refuted, open, admitted } = report.totals;
    let solver = report
        .solver
        .as_ref()
        .map_or(String::new(), |solver| format!(" (solver: {} {})", solver.name, solver.version));
    let shard = report
        .shard
        .as_ref()
        .map_or(String::new(), |it| format!(" in shard {}/{}", it.index, it.count));
    let instance = instance(report).map_or(String::new(), |it| format!(" of {it}"));
    format!(
        "{}{instance}{shard}: {proved} proved, {refuted} refuted, {open} open, {admitted} admitted{solver}",
        count(report.obligations.len(), "obligation", "obligations")
    )
}

fn by_operation<'f>(findings: &[&'f Finding]) -> IndexMap<&'f str, Vec<&'f Finding>> {
    let mut rows = IndexMap::<_, Vec<_>>::new();
    findings
        .iter()
        .for_each(|&finding| rows.entry(finding.operation.as_str()).or_default().push(finding));
    rows
}

fn table(out: &mut String, findings: &[&Finding], palette: Palette) {
    let rows = by_operation(findings);
    let names = rows.keys().chain(&["operation"]);
    let width = names.map(|name| visible(name).chars().count()).max().unwrap_or_default();
    let column = |kind: Kind, text: &str| format!("  {text:>0$}", kind.name().len().max(5));
    let heads = Kind::ALL.map(|kind| column(kind, kind.name())).concat();
    let _ = writeln!(out, "  {:width$}{heads}  discharged", "operation");
    for (name, row) in rows.iter().map(|(name, row)| (*name, &row[..])).chain([("total", findings)])
    {
        let cell = |kind: Kind| match (kind, kind.count(row.iter().copied())) {
            (_, 0) => column(kind, "-"),
            (Kind::Refuted, number) => {
                palette.paint(Colour::Red, &column(kind, &number.to_string()))
            }
            (Kind::Open, number) => {
                palette.paint(Colour::Yellow, &column(kind, &number.to_string()))
            }
            (_, number) => column(kind, &number.to_string()),
        };
        // Rounded down, so that 100% means all.
        let percent = 100 * row.iter().filter(|it| it.verdict.is_discharged()).count() / row.len();
        let _ = writeln!(
            out,
            "  {:width$}{}  {percent:>9}%",
            visible(name),
            Kind::ALL.map(cell).concat()
        );
    }
    out.push('\n');
}

fn entry(out: &mut String, label: &str, text: &str, palette: Palette) {
    let colour = match label {
        "refuted" => Colour::Red,
        "open" | "warning" => Colour::Yellow,
        _ => Colour::Cyan,
    };
    let _ = writeln!(out, "  {} {}", palette.paint(colour, &format!("{label:8}")), visible(text));
}

fn below(out: &mut String, lines: &[String]) {
    lines.iter().for_each(|line| _ = writeln!(out, "             {}", visible(line)));
}

fn remaining(out: &mut String, findings: &[&Finding], palette: Palette) {
    let start = out.len();
    for (operation, row) in by_operation(findings) {
        let mut open = IndexMap::<&str, Vec<&Finding>>::new();
        for finding in row {
            match &finding.verdict {
                Verdict::Proved { .. } => {}
                Verdict::Admitted { reason } => {
                    entry(out, "admitted", &format!("{}: {reason}", finding.name()), palette)
                }
                Verdict::Open { reason, .. } => open.entry(reason).or_default().push(finding),
                Verdict::Refuted { .. } => {
                    entry(out, "refuted", &at(&finding.name(), finding.location.as_ref()), palette);
                    below(out, &details(&finding.verdict));
                }
            }
        }
        for (reason, alike) in open {
            if alike.len() > LISTED_SINGLY {
                let names: Vec<_> =
                    alike.iter().map(|finding| finding.invariant.as_str()).collect();
                entry(
                    out,
                    "open",
                    &format!("{operation}/{{{}}}: {reason}", names.join(", ")),
                    palette,
                );
                continue;
            }
            for finding in alike {
                entry(out, "open", &format!("{}: {reason}", finding.name()), palette);
                below(out, &details(&finding.verdict)[1..]);
            }
        }
    }
    if out.len() > start {
        out.push('\n');
    }
}

pub(super) fn at(text: &str, location: Option<&Location>) -> String {
    location.map_or_else(|| text.to_owned(), |location| format!("{text} ({location})"))
}

fn notes(out: &mut String, system: &SystemNotes, findings: &[&Finding], palette: Palette) {
    let start = out.len();
    let mut remark = |label: &str, remark: &Remark| {
        entry(out, label, &at(&remark.text, remark.location.as_ref()), palette)
    };
    system.assumptions.iter().for_each(|assumption| remark("assumed", assumption));
    system.warnings.iter().for_each(|warning| remark("warning", warning));
    system.unchecked.iter().for_each(|claim| remark("note     not checked:", claim));
    let leans = |finding: &&&Finding| matches!(&finding.verdict, Verdict::Proved { unestablished, .. } if !unestablished.is_empty());
    let leaning = findings.iter().filter(leans).count();
    if leaning > 0 {
        let (proofs, names) =
            (count(leaning, "proof assumes", "proofs assume"), system.unestablished.join(", "));
        entry(
            out,
            "note",
            &format!("{proofs} invariants that are not established: {names}"),
            palette,
        );
    }
    if out.len() > start {
        out.push('\n');
    }
}
