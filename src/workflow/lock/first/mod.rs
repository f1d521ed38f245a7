//! Lock format 1. It is read and judged as its release did, until `baseline` replaces it.

mod compare;
mod record;

use std::collections::{BTreeMap, BTreeSet};

pub use compare::compare;
pub use record::snapshot;

use super::text::{Lines, Record};
use super::verdicts::Verdicts;
use crate::load::digest::Digest;

/// What is recorded of one system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    pub assumptions: BTreeSet<Assumption>,
    /// The digest of each invariant and lemma.
    pub properties: BTreeMap<String, Digest>,
    pub obligations: Verdicts,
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

impl Record for Entries {
    fn verdicts(&mut self) -> &mut Verdicts {
        &mut self.obligations
    }

    fn read(&mut self, word: &str, rest: &[&str]) -> Option<()> {
        let (digest, owner) = rest.split_last()?;
        if let ("property", [name]) = (word, owner) {
            self.properties.insert(name.to_string(), digest.to_string());
            return Some(());
        }
        let fits =
            |kind: &Kind| kind.word() == word && owner.len() == usize::from(*kind != Kind::Axiom);
        let kind = Kind::ALL.into_iter().find(fits)?;
        let (owner, digest) = (owner.concat(), digest.to_string());
        self.assumptions.insert(Assumption { kind, owner, digest });
        Some(())
    }

    fn write(&self, out: &mut Lines) {
        for Assumption { kind, owner, digest } in &self.assumptions {
            let owner = (*kind != Kind::Axiom).then_some(owner);
            out.fact(kind.word(), owner.into_iter().chain([digest]));
        }
        self.properties.iter().for_each(|(name, digest)| out.fact("property", [name, digest]));
        out.obligations(&self.obligations, |_, _| {});
    }
}
