//! The report for a terminal: a row for each operation, then each obligation that remains.

use std::fmt::Write;

use indexmap::IndexMap;

use super::count;
pub use super::counterexample::counterexample_lines;
use crate::prove::{Engine, Finding, Remark, Report, SystemNotes, Totals, Verdict};

/// Past this many, the open obligations of an operation that share a reason go on one line.
const LISTED_SINGLY: usize = 3;

pub fn render(report: &Report) -> String {
    let mut out = String::new();
    for system in &report.systems {
        let findings: Vec<&Finding> =
            report.obligations.iter().filter(|finding| finding.system == system.name).collect();
        if !findings.is_empty() {
            let _ = writeln!(out, "{} ({})\n", system.name, system.file);
            table(&mut out, &findings);
            remaining(&mut out, &findings);
            notes(&mut out, system, &findings);
        }
    }
    out + &totals_line(report) + "\n"
}

pub fn totals_line(report: &Report) -> String {
    let Totals { proved, refuted, open, admitted } = report.totals;
    let solver = report
        .solver
        .as_ref()
        .map_or(String::new(), |solver| format!(" (solver: {} {})", solver.name, solver.version));
    format!(
        "{}: {proved} proved, {refuted} refuted, {open} open, {admitted} admitted{solver}",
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

fn table(out: &mut String, findings: &[&Finding]) {
    let rows = by_operation(findings);
    let width = rows
        .keys()
        .map(|name| name.chars().count())
        .chain(["operation".len()])
        .max()
        .unwrap_or_default();
    let _ = writeln!(
        out,
        "  {:width$}  frame  numeric    smt  admitted  refuted   open  discharged",
        "operation"
    );
    for (name, row) in rows.iter().map(|(name, row)| (*name, &row[..])).chain([("total", findings)])
    {
        let by = |engine| {
            row.iter().filter(|finding| matches!(finding.verdict, Verdict::Proved { method, .. } if method == engine)).count()
        };
        let totals = Totals::of(row.iter().copied());
        let [frame, numeric, smt, admitted, refuted, open] = [
            by(Engine::Frame),
            by(Engine::Numeric),
            by(Engine::Smt),
            totals.admitted,
            totals.refuted,
            totals.open,
        ]
        .map(|number| if number == 0 { "-".to_owned() } else { number.to_string() });
        // Rounded down, so that 100% means all.
        let percent = 100 * (totals.proved + totals.admitted) / row.len();
        let _ = writeln!(
            out,
            "  {name:width$}  {frame:>5}  {numeric:>7}  {smt:>5}  {admitted:>8}  {refuted:>7}  {open:>5}  {percent:>9}%"
        );
    }
    out.push('\n');
}

fn remaining(out: &mut String, findings: &[&Finding]) {
    let start = out.len();
    for (operation, row) in by_operation(findings) {
        let mut open = IndexMap::<&str, Vec<&Finding>>::new();
        for finding in row {
            let place = finding
                .location
                .as_ref()
                .map_or(String::new(), |location| format!(" ({location})"));
            match &finding.verdict {
                Verdict::Proved { .. } => {}
                Verdict::Admitted { reason } => {
                    drop(writeln!(out, "  admitted {}: {reason}", finding.name()))
                }
                Verdict::Open { reason, .. } => open.entry(reason).or_default().push(finding),
                Verdict::Refuted { counterexample } => {
                    let _ = writeln!(out, "  refuted  {}{place}", finding.name());
                    counterexample_lines(counterexample)
                        .iter()
                        .for_each(|line| drop(writeln!(out, "             {line}")));
                }
            }
        }
        for (reason, alike) in open {
            if alike.len() > LISTED_SINGLY {
                let names: Vec<_> =
                    alike.iter().map(|finding| finding.invariant.as_str()).collect();
                let _ = writeln!(out, "  open     {operation}/{{{}}}: {reason}", names.join(", "));
                continue;
            }
            for finding in alike {
                let _ = writeln!(out, "  open     {}: {reason}", finding.name());
                if let Verdict::Open { query: Some(query), .. } = &finding.verdict {
                    let _ = writeln!(out, "             query: {query}");
                }
            }
        }
    }
    if out.len() > start {
        out.push('\n');
    }
}

fn notes(out: &mut String, system: &SystemNotes, findings: &[&Finding]) {
    let start = out.len();
    let mut remark = |label: &str, remark: &Remark| {
        let place =
            remark.location.as_ref().map_or(String::new(), |location| format!(" ({location})"));
        let _ = writeln!(out, "  {label} {}{place}", remark.text);
    };
    system.assumptions.iter().for_each(|assumption| remark("assumed ", assumption));
    system.warnings.iter().for_each(|warning| remark("warning ", warning));
    system.unchecked.iter().for_each(|claim| remark("note     not checked:", claim));
    let leans = |finding: &&&Finding| matches!(&finding.verdict, Verdict::Proved { unestablished, .. } if !unestablished.is_empty());
    let leaning = findings.iter().filter(leans).count();
    if leaning > 0 {
        let (proofs, names) =
            (count(leaning, "proof assumes", "proofs assume"), system.unestablished.join(", "));
        let _ = writeln!(out, "  note     {proofs} invariants that are not established: {names}");
    }
    if out.len() > start {
        out.push('\n');
    }
}
