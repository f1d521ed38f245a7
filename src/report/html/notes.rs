//! The text behind the cells. Thousands of cells share most of their lines, so each is stored once.

use indexmap::IndexSet;
use serde_json::json;

use crate::prove::{Finding, Verdict};
use crate::report::{details, text::visible};

/// What only a run that has the spec at hand can add to a finding.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub explanation: String,
    /// The SMT-LIB text.
    pub query: Option<String>,
}

/// `{lines, cells}`, safe inside a `<script>`. A cell is a list of sections, and a section is a
/// list of positions in `lines`, with its title first.
pub fn json(findings: &[Finding], attachments: &[Attachment]) -> String {
    let mut lines = IndexSet::new();
    let mut store = |(title, text): (&str, Vec<String>)| {
        let all = std::iter::once(title).chain(text.iter().map(String::as_str));
        all.map(|line| lines.insert_full(visible(line).into_owned()).0).collect::<Vec<_>>()
    };
    let cells: Vec<Vec<_>> = (findings.iter().enumerate())
        .map(|(at, finding)| sections(finding, attachments.get(at)).map(&mut store).collect())
        .collect();
    json!({ "lines": lines, "cells": cells }).to_string().replace('<', "\\u003c")
}

fn sections(
    finding: &Finding,
    attachment: Option<&Attachment>,
) -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let title = match finding.verdict {
        Verdict::Proved { .. } => "Proof",
        Verdict::Refuted { .. } => "Counterexample",
        Verdict::Open { .. } | Verdict::Admitted { .. } => "Reason",
    };
    let places = [("", &finding.location), ("invariant: ", &finding.invariant_location)];
    let places =
        places.iter().filter_map(|(label, place)| Some(format!("{label}{}", place.as_ref()?)));
    let lines =
        |text: Option<&String>| text.iter().flat_map(|it| it.lines()).map(str::to_owned).collect();
    let sections = [
        (title, details(&finding.verdict)),
        ("Explanation", lines(attachment.map(|it| &it.explanation))),
        ("Source", places.collect()),
        ("Query", lines(attachment.and_then(|it| it.query.as_ref()))),
    ];
    sections.into_iter().filter(|(_, lines)| !lines.is_empty())
}
