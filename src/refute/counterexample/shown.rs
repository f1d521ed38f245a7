//! A counterexample as the reports show it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::ir::Location;

/// An execution in which an obligation fails. Values are in the spec's own notation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counterexample {
    /// By the parameters' names, without the state.
    pub arguments: IndexMap<String, String>,
    /// The constants without a value that the execution reads.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub constants: IndexMap<String, String>,
    /// What functions without a body gave, by call.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub calls: IndexMap<String, String>,
    /// What each `any` chose, in order of evaluation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// The part of the property that fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conjunct: Option<Conjunct>,
    /// The quantified variables and loop counters at which it fails.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub witness: IndexMap<String, String>,
    /// The parts of the state that matter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<StatePart>,
    /// In place of paths, calls and choices, for a system of relations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Facts>,
    /// The whole state before an operation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// The whole state in which the invariant is false.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// Whether the interpreter confirmed the execution and the invariants before it.
    pub replayed: bool,
    /// What the interpreter could not evaluate, and a separate query about these values confirmed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// Whether the solver's model has a map that no table can hold, so that the one shown differs
    /// from it at distant keys.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sampled: bool,
    /// The words of a `ceteris run` command that repeats the execution.
    pub command: Vec<String>,
}

/// The innermost part of a property that explains why it is false.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conjunct {
    /// As written, on one line.
    pub text: String,
    /// Where it is written.
    pub location: Location,
    /// In a lemma, the two sides of a comparison, by their text.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub values: IndexMap<String, String>,
}

/// One part of the state, before and after.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatePart {
    /// Such as `procs[3].Some.nr`. `[_]` stands for all the keys that are not listed.
    pub path: String,
    /// None for an initial state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<String>,
    /// Where the invariant is false.
    pub after: String,
}

/// A step between two finite structures. A tuple that is not listed is not in its relation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Facts {
    /// How many elements each sort has.
    pub universe: IndexMap<String, usize>,
    /// About the symbols that never change.
    pub fixed: Vec<String>,
    /// None for an initial state.
    pub before: Vec<String>,
    /// Those that are true afterwards and were not before.
    pub gained: Vec<String>,
    /// The tuples that left their relations.
    pub lost: Vec<String>,
}
