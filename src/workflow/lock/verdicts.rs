//! The status of each obligation, and which changes of it are for the worse.

use std::collections::BTreeMap;

use crate::ir::{FunctionId, System};
use crate::load::digest::Digest;
use crate::obligation::Obligation;
use crate::prove::{Finding, Verdict};
use crate::report::changes::{Change, Direction};
use crate::report::details;

/// The two halves of `OP/INV`.
pub type Pair = (String, String);
pub type Verdicts = BTreeMap<Pair, Status>;
pub type Findings<'r> = BTreeMap<Pair, &'r Finding>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Proved,
    Refuted,
    Open,
    /// With the digest of the code that is vouched for.
    Admitted(Digest),
}

impl Status {
    pub fn word(&self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Open => "open",
            Status::Admitted(_) => "admitted",
        }
    }
}

/// `findings` has one for each obligation of the system, in order. `vouched_for` gives the digest
/// of an admitted one from its subject, its `requires` and its property.
pub fn record<'r>(
    system: &System,
    findings: &[&'r Finding],
    vouched_for: impl Fn(FunctionId, Option<FunctionId>, FunctionId) -> Digest,
) -> (Verdicts, Findings<'r>) {
    let (mut verdicts, mut by_pair) = (Verdicts::new(), Findings::new());
    for (obligation, &finding) in Obligation::all(system).into_iter().zip(findings) {
        let status = match finding.verdict {
            Verdict::Proved { .. } => Status::Proved,
            Verdict::Refuted { .. } => Status::Refuted,
            Verdict::Open { .. } => Status::Open,
            Verdict::Admitted { .. } => {
                let subject = obligation.subject.function(system);
                let operation = system.operations.iter().find(|it| it.function == subject);
                let requires = operation.and_then(|it| it.requires);
                Status::Admitted(vouched_for(subject, requires, obligation.property(system)))
            }
        };
        let pair = (finding.operation.clone(), finding.invariant.clone());
        verdicts.insert(pair.clone(), status);
        by_pair.insert(pair, finding);
    }
    (verdicts, by_pair)
}

/// The old properties and verdicts, with each property that `may_move` under the name that has its
/// `content` now. One that is named after its line gets another name when a line is added above it.
pub fn following_moves<P: Clone, C: PartialEq>(
    (old, verdicts): (&BTreeMap<String, P>, &Verdicts),
    new: &BTreeMap<String, P>,
    content: impl Fn(&P) -> &C,
    may_move: impl Fn(&str) -> bool,
) -> (BTreeMap<String, P>, Verdicts) {
    let differs = |from: &BTreeMap<String, P>, (name, property): &(&String, &P)| {
        from.get(*name).map(&content) != Some(content(property))
    };
    let mut arrived: Vec<_> = new.iter().filter(|it| differs(old, it)).collect();
    let mut moves = BTreeMap::new();
    for (name, property) in old.iter().filter(|it| may_move(it.0) && differs(new, it)) {
        let found = arrived.iter().position(|(_, same)| content(same) == content(property));
        moves.extend(found.map(|at| (name, arrived.remove(at).0)));
    }
    let rename = |name: &String| match moves.get(name) {
        Some(&moved) => moved.clone(),
        None if moves.values().any(|&taken| taken == name) => format!("{name} (as it was)"),
        None => name.clone(),
    };
    (
        old.iter().map(|(name, it)| (rename(name), it.clone())).collect(),
        verdicts.iter().map(|((op, name), it)| ((op.clone(), rename(name)), it.clone())).collect(),
    )
}

pub fn compare(old: &Verdicts, new: &Verdicts, findings: &Findings) -> Vec<Change> {
    let mut changes = Vec::new();
    for (pair, now) in new {
        let finding = findings[pair];
        let Some((direction, what)) = judge(old.get(pair), now) else { continue };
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
    for (pair @ (operation, invariant), before) in old {
        if !new.contains_key(pair) {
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
