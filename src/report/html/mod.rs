//! One self-contained page: the matrix of operations and invariants, with what lies behind each cell.

mod notes;

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};

pub use notes::Attachment;

use super::text::markup;
use super::{Kind, by_system, terminal};
use crate::prove::{Finding, Remark, Report, SystemNotes};

/// A wider matrix gets smaller cells.
const MOST_ROOMY_COLUMNS: usize = 32;

/// `attachments` is empty, or has one for each obligation.
pub fn render(report: &Report, attachments: &[Attachment]) -> String {
    let mut systems = String::new();
    for error in &report.errors {
        let lines: Vec<_> = error.lines().map(markup).collect();
        let _ = writeln!(systems, "<pre class=\"error\">{}</pre>", lines.join("\n"));
    }
    let mut first = 0;
    for findings in by_system(report) {
        let notes = report.systems.iter().find(|notes| notes.name == findings[0].system);
        system(&mut systems, notes, findings, first);
        first += findings.len();
    }
    let names: Vec<_> = by_system(report).map(|findings| markup(&findings[0].system)).collect();
    format!(
        include_str!("page.html"),
        title = names.join(", "),
        totals = markup(&terminal::totals_line(report)),
        filters = filters(&report.obligations),
        systems = systems,
        notes = notes::json(&report.obligations, attachments),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
    )
}

/// What stands in a cell, so that the matrix can be read without colour.
fn sign(kind: Kind) -> char {
    match kind {
        Kind::Frame => 'f',
        Kind::Numeric => 'n',
        Kind::Smt => 's',
        Kind::Admitted => 'A',
        Kind::Refuted => 'X',
        Kind::Open => '?',
    }
}

fn filters(findings: &[Finding]) -> String {
    let filter = |kind: Kind| {
        let (name, sign, count) = (kind.name(), sign(kind), kind.count(findings));
        format!(
            "<label><input type=\"checkbox\" name=\"kind\" value=\"{name}\" checked>\
             <span class=\"sign {name}\">{sign}</span> {name} <b>{count}</b></label>\n"
        )
    };
    Kind::ALL.map(filter).concat()
}

/// `first` is the position of the first finding in the whole report.
fn system(out: &mut String, notes: Option<&SystemNotes>, findings: &[Finding], first: usize) {
    let file = notes.map_or(String::new(), |notes| markup(&notes.file));
    let _ =
        writeln!(out, "<section>\n<h2>{} <small>{file}</small></h2>", markup(&findings[0].system));
    let (paired, alone): (Vec<_>, Vec<_>) =
        (first..).zip(findings).partition(|(_, it)| it.invariant_location.is_some());
    let cells = paired.into_iter().map(|(at, it)| (it.operation.clone(), &*it.invariant, at, it));
    matrix(out, "operation", cells.collect());
    matrix(out, "claim", alone.into_iter().map(|(at, it)| (it.name(), "", at, it)).collect());
    for (title, lines) in
        notes.map(remarks).into_iter().flatten().filter(|(_, lines)| !lines.is_empty())
    {
        let _ = write!(out, "<details><summary>{title} ({})</summary><ul>", lines.len());
        lines.iter().for_each(|line| _ = write!(out, "<li>{}", markup(line)));
        out.push_str("</ul></details>\n");
    }
    out.push_str("</section>\n");
}

fn remarks(notes: &SystemNotes) -> Vec<(&'static str, Vec<String>)> {
    let lines = |remarks: &[Remark]| {
        remarks.iter().map(|it| terminal::at(&it.text, it.location.as_ref())).collect()
    };
    vec![
        ("Warnings", lines(&notes.warnings)),
        ("Assumed", lines(&notes.assumptions)),
        ("Not checked", lines(&notes.unchecked)),
        ("Invariants that are not established", notes.unestablished.clone()),
    ]
}

/// Each cell is given as its row, its column, its position in the report, and its finding.
fn matrix(out: &mut String, corner: &str, cells: Vec<(String, &str, usize, &Finding)>) {
    let (mut columns, mut rows) = (IndexSet::new(), IndexMap::<_, IndexMap<_, _>>::new());
    for (row, column, position, finding) in cells {
        rows.entry(row).or_default().insert(columns.insert_full(column).0, (position, finding));
    }
    if rows.is_empty() {
        return;
    }
    let size = if columns.len() > MOST_ROOMY_COLUMNS { "dense" } else { "roomy" };
    let _ = write!(
        out,
        "<table role=\"grid\" class=\"{size}\"><thead><tr><th scope=\"col\">{corner}<th scope=\"col\">left"
    );
    columns
        .iter()
        .for_each(|name| _ = write!(out, "<th scope=\"col\"><span>{}</span>", markup(name)));
    out.push_str("</thead>\n<tbody>");
    for (name, row) in rows {
        let left = row.values().filter(|(_, finding)| !finding.verdict.is_discharged()).count();
        let left = if left == 0 { String::new() } else { left.to_string() };
        let _ = write!(out, "<tr><th scope=\"row\">{}<th>{left}", markup(&name));
        for column in 0..columns.len() {
            let _ = match row.get(&column).map(|&(position, finding)| (position, Kind::of(finding)))
            {
                Some((position, kind)) => {
                    write!(out, "<td id=o{position} class={}>{}", kind.name(), sign(kind))
                }
                None => write!(out, "<td>"),
            };
        }
        out.push_str("</tr>\n");
    }
    out.push_str("</table>\n");
}
