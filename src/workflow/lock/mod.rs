//! The lock: the claims and assumptions that a team has accepted. It is compared with a fresh
//! run, and never believed.

mod assumptions;
mod claims;
mod entries;
mod first;
mod matching;
mod record;
#[cfg(test)]
mod tests;
mod text;
mod verdicts;

use std::collections::{BTreeMap, BTreeSet};

use self::entries::Entries;
use self::record::{Snapshot, snapshot};
use super::namesakes;
use super::run::Loaded;
use crate::ir::System;
use crate::load::digest::syntax::Syntax;
use crate::prove::{Engine, Finding, Report};
use crate::report::changes::Change;

pub const FILE_NAME: &str = "ceteris.lock";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lock {
    pub scope: Scope,
    systems: Systems,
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

/// What is recorded of each system, by its name.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Systems {
    First(BTreeMap<String, first::Entries>),
    Current(BTreeMap<String, Entries>),
}

impl Lock {
    /// Of a run that checked every obligation and looked for vacuity.
    pub fn of(scope: Scope, loaded: &Loaded, report: &Report) -> Lock {
        let record =
            |(_, system): &(_, System)| (system.name.clone(), snapshot(system, report).entries);
        Lock { scope, systems: Systems::Current(loaded.systems.iter().map(record).collect()) }
    }

    /// Whether a run must look for vacuity to be compared with it.
    pub fn records_vacuity(&self) -> bool {
        matches!(self.systems, Systems::Current(_))
    }

    pub fn system_names(&self) -> Vec<&String> {
        match &self.systems {
            Systems::First(systems) => systems.keys().collect(),
            Systems::Current(systems) => systems.keys().collect(),
        }
    }

    /// How a run differs from it.
    pub fn compare(&self, loaded: &Loaded, report: &Report) -> anyhow::Result<Vec<Change>> {
        match &self.systems {
            Systems::Current(recorded) => each_system(
                recorded,
                loaded,
                |system| Ok(snapshot(system, report)),
                |old, new| match new {
                    Some(new) => compare(old, new),
                    None => verdicts::compare(&old.obligations, &BTreeMap::new(), &BTreeMap::new()),
                },
            ),
            Systems::First(recorded) => each_system(
                recorded,
                loaded,
                |system| {
                    let syntax = Syntax::of(&system.sources)?;
                    Ok(first::snapshot(system, syntax, &findings(system, report)))
                },
                |old, new| first::compare(old, new.unwrap_or(&Default::default())),
            ),
        }
    }
}

/// The changes of each system that is recorded or loaded.
fn each_system<'l, E: Clone + Default, S>(
    recorded: &BTreeMap<String, E>,
    loaded: &'l Loaded,
    snapshot: impl Fn(&'l System) -> anyhow::Result<S>,
    compare: impl Fn(&E, Option<&S>) -> Vec<Change>,
) -> anyhow::Result<Vec<Change>> {
    let mut now = BTreeMap::new();
    for (_, system) in &loaded.systems {
        now.insert(system.name.clone(), snapshot(system)?);
    }
    let recorded = namesakes::follow(recorded, loaded, |name, old| compare(old, now.get(name)));
    let names: BTreeSet<_> = recorded.keys().chain(now.keys()).collect();
    let (mut all, nothing) = (Vec::new(), E::default());
    for name in names {
        let changes = compare(recorded.get(name).unwrap_or(&nothing), now.get(name));
        all.extend(changes.into_iter().map(|change| Change { system: name.clone(), ..change }));
    }
    Ok(all)
}

fn compare(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let (invariants, obligations) = verdicts::following_moves(
        (&old.invariants, &old.obligations),
        &new.entries.invariants,
        |invariant| &invariant.conjuncts,
        |name| new.system.program.relational && name.starts_with("line_"),
    );
    let old = &Entries { invariants, obligations, ..old.clone() };
    let mut changes = assumptions::compare(old, new);
    changes.extend(verdicts::compare(&old.obligations, &new.entries.obligations, &new.findings));
    changes.extend(claims::compare(old, new));
    changes
}

fn findings<'r>(system: &System, report: &'r Report) -> Vec<&'r Finding> {
    report.obligations.iter().filter(|finding| finding.system == system.name).collect()
}
