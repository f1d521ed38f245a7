//! Results for people and for programs.

pub mod audit;
pub mod changes;
mod counterexample;
pub mod explain;
pub mod simulation;
pub mod summary;
pub mod terminal;
pub mod text;

use crate::prove::Report;

pub fn json(report: &Report) -> String {
    serde_json::to_string_pretty(report).unwrap_or_default() + "\n"
}

/// `1 query`, `2 queries`.
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
