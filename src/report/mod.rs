//! Results for people and for programs.

pub mod audit;
pub mod changes;
mod counterexample;
pub mod explain;
pub mod html;
pub mod junit;
pub mod markdown;
mod notation;
pub mod proof;
pub mod sarif;
pub mod simulation;
pub mod summary;
pub mod terminal;
pub mod text;

use crate::load::instance::{Assignment, describe};
use crate::prove::{Engine, Finding, Report, Verdict};

pub fn json(report: &Report) -> String {
    serde_json::to_string_pretty(report).unwrap_or_default() + "\n"
}

/// `1 query`, `2 queries`.
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// A status, with `proved` told apart by engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Frame,
    Numeric,
    Smt,
    Admitted,
    Refuted,
    Open,
}

impl Kind {
    const ALL: [Kind; 6] =
        [Kind::Frame, Kind::Numeric, Kind::Smt, Kind::Admitted, Kind::Refuted, Kind::Open];

    fn of(finding: &Finding) -> Kind {
        match finding.verdict {
            Verdict::Proved { method: Engine::Frame, .. } => Kind::Frame,
            Verdict::Proved { method: Engine::Numeric, .. } => Kind::Numeric,
            Verdict::Proved { method: Engine::Smt, .. } => Kind::Smt,
            Verdict::Admitted { .. } => Kind::Admitted,
            Verdict::Refuted { .. } => Kind::Refuted,
            Verdict::Open { .. } => Kind::Open,
        }
    }

    fn name(self) -> &'static str {
        ["frame", "numeric", "smt", "admitted", "refuted", "open"][self as usize]
    }

    fn count<'f>(self, findings: impl IntoIterator<Item = &'f Finding>) -> usize {
        findings.into_iter().filter(|finding| Kind::of(finding) == self).count()
    }
}

/// `one instance only (N = 4)`, if constants were given values.
fn instance(report: &Report) -> Option<String> {
    one_instance(&Vec::from_iter(report.instance.clone()))
}

fn one_instance(assignments: &[Assignment]) -> Option<String> {
    (!assignments.is_empty()).then(|| format!("one instance only ({})", describe(assignments)))
}

fn by_system(report: &Report) -> impl Iterator<Item = &[Finding]> {
    report.obligations.chunk_by(|one, next| one.system == next.system)
}

/// What a verdict says beyond its status.
pub fn details(verdict: &Verdict) -> Vec<String> {
    match verdict {
        Verdict::Refuted { counterexample } => counterexample::counterexample_lines(counterexample),
        Verdict::Admitted { reason } | Verdict::Open { reason, query: None } => {
            vec![reason.clone()]
        }
        Verdict::Open { reason, query: Some(query) } => {
            vec![reason.clone(), format!("query: {query}")]
        }
        Verdict::Proved { uses, lemmas, unestablished, .. } => {
            let lists = [
                ("assumes", uses),
                ("uses of the new state", lemmas),
                ("not established", unestablished),
            ];
            let lists = lists.into_iter().filter(|(_, names)| !names.is_empty());
            lists.map(|(label, names)| format!("{label}: {}", names.join(", "))).collect()
        }
    }
}
