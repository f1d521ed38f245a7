//! The result of a whole run. Every kind of report is made from it, and the JSON report is it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::outcome::{Finding, SystemNotes, Totals};
use super::shard::Shard;
use crate::smt::solver::Identity;

/// The version of the JSON report. Fields may be added within a version, and none removed.
pub const FORMAT: u32 = 1;

/// The outcome of a run over any number of systems.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON format.
    pub format: u32,
    /// One for each obligation, in a stable order.
    pub obligations: Vec<Finding>,
    /// How many obligations have each status.
    pub totals: Totals,
    /// What was assumed and noticed in each system.
    #[serde(default)]
    pub systems: Vec<SystemNotes>,
    /// The solver, if any obligation needed one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solver: Option<Identity>,
    /// The inputs that could not be loaded, each as a message for people.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<String>,
    /// The constants that were given values, and those values. If there are any, the verdicts are
    /// about that one instance of the spec.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub instance: IndexMap<String, String>,
    /// Which part of a split run this is, if it is not the whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

impl Report {
    pub(crate) fn new(systems: Vec<SystemNotes>, obligations: Vec<Finding>) -> Report {
        Report {
            format: FORMAT,
            totals: Totals::of(&obligations),
            obligations,
            systems,
            solver: None,
            errors: Vec::new(),
            instance: IndexMap::new(),
            shard: None,
        }
    }
}
