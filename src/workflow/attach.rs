//! Gathers what the HTML report shows behind its cells, within a size that a browser opens at once.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::run::Loaded;
use crate::analysis::Analyses;
use crate::checker::Theory;
use crate::ir::System;
use crate::obligation::Obligation;
use crate::prove::explain::Explainer;
use crate::prove::{self, Finding, Report, SystemNotes, Verdict};
use crate::report::{self, html::Attachment};

/// The bytes of SMT-LIB in one page.
const QUERY_BUDGET: usize = 1 << 20;
const NO_ROOM: &str =
    "This page has no room for more queries. `ceteris check --emit-smt DIR` writes them all.";

/// One for each obligation of the report.
pub fn attachments(loaded: &Loaded, report: &Report) -> Vec<Attachment> {
    let (mut all, mut budget) = (Vec::new(), QUERY_BUDGET);
    for ((_, system), notes) in loaded.systems.iter().zip(&report.systems) {
        let findings: Vec<_> =
            report.obligations.iter().filter(|it| it.system == system.name).collect();
        all.extend(of_system(system, notes, &findings, &mut budget));
    }
    all
}

fn of_system(
    system: &System,
    notes: &SystemNotes,
    findings: &[&Finding],
    budget: &mut usize,
) -> Vec<Attachment> {
    let named: FxHashMap<_, _> =
        Obligation::all(system).into_iter().map(|it| (it.names(system), it)).collect();
    let obligation = |finding: &Finding| named[&(&*finding.operation, &*finding.invariant)];
    let analyses = Analyses::stating(&system.program, &notes.proved_frames);
    let explainer = Explainer::new(system, &analyses);
    let explain =
        |finding: &&Finding| report::explain::render(system, &explainer, obligation(finding));
    let explanations: Vec<_> = findings.par_iter().map(explain).collect();

    let theory = Theory::new(&system.program);
    let mut query = |finding: &Finding| {
        let Verdict::Open { query: file, .. } = &finding.verdict else { return None };
        let written = || std::fs::read_to_string(file.as_ref()?).ok();
        let text = (*budget > 0).then(|| {
            written().unwrap_or_else(|| prove::script(system, &theory, obligation(finding)))
        });
        let fitting = text.filter(|text| text.len() <= *budget);
        *budget = fitting.as_ref().map_or(0, |text| *budget - text.len());
        fitting.or(Some(NO_ROOM.to_owned()))
    };
    let attach =
        |(finding, explanation): (&&Finding, _)| Attachment { explanation, query: query(finding) };
    findings.iter().zip(explanations).map(attach).collect()
}
