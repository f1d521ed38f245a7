//! The lock: the verdicts and assumptions that a team has accepted. It is compared with a fresh
//! run, and never believed.

mod compare;
mod record;
mod text;

use std::collections::{BTreeMap, BTreeSet};

pub use compare::compare;
pub use record::{Snapshot, snapshot};

use crate::load::outline::Digest;
use crate::prove::Engine;

pub const FILE_NAME: &str = "ceteris.lock";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lock {
    pub scope: Scope,
    pub systems: BTreeMap<String, Entries>,
}

/// How to repeat the run. It names no solver, since a lock must not be able to run a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// Relative to the lock's folder.
    pub paths: BTreeSet<String>,
    /// None for all.
    pub engines: Option<Vec<Engine>>,
    pub rlimit: Option<u64>,
}

/// What is recorded of one system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    pub assumptions: BTreeSet<Assumption>,
    /// The digest of each invariant and lemma.
    pub properties: BTreeMap<String, Digest>,
    pub obligations: BTreeMap<Pair, Status>,
}

/// The two halves of `OP/INV`.
pub type Pair = (String, String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Proved,
    Refuted,
    Open,
    /// With the digest of the code that is vouched for.
    Admitted(Digest),
}

/// Something that proofs take for granted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumption {
    pub kind: Kind,
    /// The function that it belongs to; empty for an axiom.
    pub owner: String,
    pub digest: Digest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Axiom,
    /// The stated frame of a function that has no body.
    Frame,
    Requires,
    /// An `assume` statement.
    Assume,
}

impl Kind {
    const ALL: [Kind; 4] = [Kind::Axiom, Kind::Frame, Kind::Requires, Kind::Assume];

    fn word(self) -> &'static str {
        match self {
            Kind::Axiom => "axiom",
            Kind::Frame => "frame",
            Kind::Requires => "requires",
            Kind::Assume => "assume",
        }
    }
}

impl Status {
    fn word(&self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Open => "open",
            Status::Admitted(_) => "admitted",
        }
    }
}
