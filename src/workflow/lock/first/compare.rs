//! Which differences from a lock of format 1 are for the worse.

use super::record::Snapshot;
use super::{Assumption, Entries, Kind};
use crate::report::changes::{Change, Direction};
use crate::workflow::lock::verdicts;

/// How a system differs from what the lock has for it. Either may be empty.
pub fn compare(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let (properties, obligations) = verdicts::following_moves(
        (&old.properties, &old.obligations),
        &new.entries.properties,
        |digest| digest,
        |_| true,
    );
    let old = &Entries { assumptions: old.assumptions.clone(), properties, obligations };
    let mut changes = assumptions(old, new);
    changes.extend(verdicts::compare(&old.obligations, &new.entries.obligations, &new.findings));
    for (name, digest) in &new.entries.properties {
        if old.properties.get(name).is_some_and(|earlier| earlier != digest) {
            let about = new.findings.iter().find(|((_, property), _)| property == name);
            let Some((_, finding)) = about else { continue };
            let (noun, location) = match &finding.invariant_location {
                Some(location) => ("invariant", Some(location.clone())),
                None => ("lemma", finding.location.clone()),
            };
            let text = format!("the {noun} `{}` has changed", finding.invariant);
            changes.push(Change { location, ..Change::new(Direction::Sideways, text) });
        }
    }
    changes
}

fn assumptions(old: &Entries, new: &Snapshot) -> Vec<Change> {
    // A lemma or a stated frame goes by the second half of its obligation's name.
    let is_known = |subject: &String| {
        old.obligations.keys().any(|(first, second)| subject == first || subject == second)
    };
    let mut gone: Vec<_> = old.assumptions.difference(&new.entries.assumptions).collect();
    let mut changes = Vec::new();
    for added in new.entries.assumptions.difference(&old.assumptions) {
        let site = &new.sites[added];
        let replaced =
            gone.iter().position(|it| (it.kind, &it.owner) == (added.kind, &added.owner));
        let verb =
            if replaced.map(|at| gone.remove(at)).is_some() { "has changed" } else { "was added" };
        // What only new code rests on weakens no proof that was accepted.
        let weakens = site.users.as_ref().is_none_or(|users| users.iter().any(is_known));
        let direction = if weakens { Direction::Worse } else { Direction::Sideways };
        let quoted = matches!(added.kind, Kind::Axiom | Kind::Assume).then(|| site.excerpt.clone());
        changes.push(Change {
            location: Some(site.location.clone()),
            details: quoted.into_iter().collect(),
            ..Change::new(direction, format!("{} {verb}", describe(added)))
        });
    }
    let removal = |it| Change::new(Direction::Better, format!("{} was removed", describe(it)));
    changes.into_iter().chain(gone.into_iter().map(removal)).collect()
}

fn describe(Assumption { kind, owner, .. }: &Assumption) -> String {
    match kind {
        Kind::Axiom => "an axiom".to_owned(),
        Kind::Frame => format!("the assumed frame of `{owner}`"),
        Kind::Requires => format!("the `requires` of `{owner}`"),
        Kind::Assume => format!("an `assume` in `{owner}`"),
    }
}
