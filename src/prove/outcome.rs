//! What a run found. Every kind of report is made from these, and the JSON report is these.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Shard;
use crate::ir::{Location, Sources, Span};
use crate::refute::Counterexample;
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

/// The verdict on one obligation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The name that the goal file gives.
    pub system: String,
    /// An operation, an init, `lemma`, or `modifies` for a stated frame.
    pub operation: String,
    /// An invariant, or the name of the lemma or function.
    pub invariant: String,
    /// What was shown.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// Where the operation or lemma is written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// Where the invariant is written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invariant_location: Option<Location>,
}

/// What was shown of an obligation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Verdict {
    /// It holds.
    #[non_exhaustive]
    Proved {
        /// The engine that closed it.
        method: Engine,
        /// The invariants that the proof assumes of the state before.
        #[serde(default)]
        uses: Vec<String>,
        /// The invariants, already proved, that it uses of the state afterwards.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        lemmas: Vec<String>,
        /// Those of `uses` that are not themselves established.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        unestablished: Vec<String>,
    },
    /// It fails in the spec as written.
    #[non_exhaustive]
    Refuted {
        /// An execution in which it fails.
        counterexample: Box<Counterexample>,
    },
    /// Neither was shown.
    #[non_exhaustive]
    Open {
        /// Why not.
        reason: String,
        /// The SMT-LIB file, if one was written.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        query: Option<String>,
    },
    /// The goal file vouches for it.
    #[non_exhaustive]
    Admitted {
        /// In the goal file's words.
        reason: String,
    },
}

/// A way to prove obligations. They are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The operation leaves alone what the invariant reads.
    Frame,
    /// Relations between numbers settle it.
    Numeric,
    /// The solver finds no counterexample.
    Smt,
}

/// How many obligations have each status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// See [`Verdict::Proved`].
    pub proved: usize,
    /// See [`Verdict::Refuted`].
    pub refuted: usize,
    /// See [`Verdict::Open`].
    pub open: usize,
    /// See [`Verdict::Admitted`].
    pub admitted: usize,
}

/// What holds of a system as a whole.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SystemNotes {
    /// The name that the goal file gives.
    pub name: String,
    /// The goal file.
    pub file: String,
    /// The axioms, and the frames stated for functions without a body.
    pub assumptions: Vec<Remark>,
    /// The invariants that some reachable state may break, for all that this run showed.
    pub unestablished: Vec<String>,
    /// Signs that the spec does not say what was meant.
    pub warnings: Vec<Remark>,
    /// The claims in the spec that were read but not checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unchecked: Vec<Remark>,
    /// The positions of the stated frames that the run's summaries took as proved.
    #[serde(skip)]
    pub(crate) proved_frames: Vec<usize>,
}

/// A sentence about a place in the spec.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remark {
    /// For people.
    pub text: String,
    /// The place, if there is a single one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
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

impl Finding {
    /// `OP/INV`.
    pub fn name(&self) -> String {
        format!("{}/{}", self.operation, self.invariant)
    }
}

impl Verdict {
    /// The `status` of the JSON report.
    pub fn status(&self) -> &'static str {
        match self {
            Verdict::Proved { .. } => "proved",
            Verdict::Refuted { .. } => "refuted",
            Verdict::Open { .. } => "open",
            Verdict::Admitted { .. } => "admitted",
        }
    }

    /// Whether it is proved or admitted.
    pub fn is_discharged(&self) -> bool {
        matches!(self, Verdict::Proved { .. } | Verdict::Admitted { .. })
    }

    pub(crate) fn proved(method: Engine, uses: Vec<String>, lemmas: Vec<String>) -> Verdict {
        Verdict::Proved { method, uses, lemmas, unestablished: Vec::new() }
    }

    pub(crate) fn open(reason: impl Into<String>) -> Verdict {
        Verdict::Open { reason: reason.into(), query: None }
    }
}

impl Engine {
    pub(crate) const ALL: [Engine; 3] = [Engine::Frame, Engine::Numeric, Engine::Smt];

    /// As `--engines` and the reports spell it.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Frame => "frame",
            Engine::Numeric => "numeric",
            Engine::Smt => "smt",
        }
    }
}

impl Remark {
    pub(crate) fn at(sources: &Sources, span: Span, text: String) -> Remark {
        Remark { text, location: Some(Location::of(sources, span)) }
    }
}

impl Totals {
    pub(crate) fn of<'f>(findings: impl IntoIterator<Item = &'f Finding>) -> Totals {
        let mut totals = Totals::default();
        for finding in findings {
            *match finding.verdict {
                Verdict::Proved { .. } => &mut totals.proved,
                Verdict::Refuted { .. } => &mut totals.refuted,
                Verdict::Open { .. } => &mut totals.open,
                Verdict::Admitted { .. } => &mut totals.admitted,
            } += 1;
        }
        totals
    }
}
