//! The gate's rules: which differences from the lock are for the worse.

use std::collections::BTreeMap;

use super::{Assumption, Entries, Kind, Snapshot, Status};
use crate::load::outline::Digest;
use crate::report::changes::{Change, Direction};
use crate::report::details;

/// How a system differs from what the lock has for it. Either may be empty.
pub fn compare(system: &str, old: &Entries, new: &Snapshot) -> Vec<Change> {
    let old = &following_moves(old, &new.entries);
    let mut changes = assumptions(old, new);
    changes.extend(obligations(old, new));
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
    changes.into_iter().map(|change| Change { system: system.to_owned(), ..change }).collect()
}

/// The old entries, with each property under the name that its digest has now. A property that
/// is named after its line gets another name whenever a line is added above it.
fn following_moves(old: &Entries, new: &Entries) -> Entries {
    let differs = |from: &Entries, (name, digest): &(&String, &Digest)| {
        from.properties.get(*name) != Some(*digest)
    };
    let mut arrived: Vec<_> = new.properties.iter().filter(|it| differs(old, it)).collect();
    let mut moves = BTreeMap::new();
    for (name, digest) in old.properties.iter().filter(|it| differs(new, it)) {
        let found = arrived.iter().position(|(_, same)| *same == digest);
        moves.extend(found.map(|at| (name, arrived.remove(at).0)));
    }
    let rename = |name: &String| match moves.get(name) {
        Some(&moved) => moved.clone(),
        None if moves.values().any(|&taken| taken == name) => format!("{name} (as it was)"),
        None => name.clone(),
    };
    let obligations = old.obligations.iter();
    Entries {
        properties: old.properties.iter().map(|(name, it)| (rename(name), it.clone())).collect(),
        obligations: obligations
            .map(|((op, name), it)| ((op.clone(), rename(name)), it.clone()))
            .collect(),
        assumptions: old.assumptions.clone(),
    }
}

fn obligations(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let mut changes = Vec::new();
    for (pair, now) in &new.entries.obligations {
        let finding = new.findings[pair];
        let Some((direction, what)) = judge(old.obligations.get(pair), now) else { continue };
        let change = Change::new(direction, format!("{} {what}", finding.name()));
        changes.push(match direction {
            Direction::Worse => Change {
                location: finding.location.clone(),
                details: details(&finding.verdict),
                ..change
            },
            _ => change,
        });
    }
    for (pair @ (operation, invariant), before) in &old.obligations {
        if !new.entries.obligations.contains_key(pair) {
            let text =
                format!("{operation}/{invariant} was {}, and has disappeared", before.word());
            changes.push(Change::new(Direction::Worse, text));
        }
    }
    changes
}

fn judge(before: Option<&Status>, now: &Status) -> Option<(Direction, String)> {
    let Some(before) = before else {
        let direction = if *now == Status::Proved { Direction::Better } else { Direction::Worse };
        return Some((direction, format!("is new, and {}", now.word())));
    };
    let direction = match (before, now) {
        _ if before == now => return None,
        (Status::Admitted(_), Status::Admitted(_)) => {
            return Some((
                Direction::Worse,
                "is admitted, and the code behind it has changed".into(),
            ));
        }
        (_, Status::Proved) => Direction::Better,
        (Status::Refuted, Status::Open) => Direction::Sideways,
        _ => Direction::Worse,
    };
    Some((direction, format!("was {}, and is now {}", before.word(), now.word())))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_move_between_statuses_has_its_direction() {
        let admitted = |digest: &str| Status::Admitted(digest.into());
        let statuses = [Status::Proved, admitted("a"), Status::Open, Status::Refuted];
        let row = |before: Option<&Status>| -> String {
            let sign = |now| match judge(before, now) {
                None => '=',
                Some((Direction::Better, _)) => '+',
                Some((Direction::Sideways, _)) => '~',
                Some((Direction::Worse, _)) => '-',
            };
            statuses.iter().map(sign).collect()
        };
        let rows: Vec<_> = statuses.iter().map(Some).map(row).collect();
        assert_eq!(rows, ["=---", "+=--", "+-=-", "+-~="]);
        assert_eq!([row(None), row(Some(&admitted("b")))], ["+---", "+---"]);
    }
}
