//! The gate's rules for what proofs take for granted: more of it is worse, and less is better.

use std::collections::BTreeMap;

use super::entries::{Entries, Kind, Subject};
use super::matching::{Difference, difference};
use super::record::Snapshot;
use crate::ir::{FunctionId, Span, Type};
use crate::report::changes::{Change, Direction, LONGEST_EXCERPT, listed};

pub fn compare(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let mut changes = axioms(old, new);
    changes.extend(frames(old, new));
    changes.extend(definitions(old, new));
    changes.extend(restrictions(old, new));
    changes.extend(trust(old, new));
    changes
}

fn verb(is_replacement: bool) -> &'static str {
    if is_replacement { "has changed" } else { "was added" }
}

fn quoting(new: &Snapshot, span: Span, change: Change) -> Change {
    let details = vec![new.system.sources.excerpt_within(span, LONGEST_EXCERPT)];
    Change { details, ..change.at(&new.locate(span)) }
}

fn axioms(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let lost = old.axioms.difference(&new.entries.axioms).count();
    let mut gained: Vec<_> =
        new.entries.axioms.difference(&old.axioms).map(|it| new.axioms[it]).collect();
    gained.sort();
    gained.dedup();
    if gained.is_empty() && lost > 0 {
        return vec![Change::new(
            Direction::Better,
            "an axiom, or a part of one, was removed".into(),
        )];
    }
    let added = |(at, span)| {
        quoting(new, span, Change::new(Direction::Worse, format!("an axiom {}", verb(at < lost))))
    };
    gained.into_iter().enumerate().map(added).collect()
}

fn frames(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let generic = |name: &str| name.split_once('<').map(|(generic, _)| generic.to_owned());
    let mut changes = Vec::new();
    for frame in new.system.program.frames.iter().filter(|frame| frame.assumed) {
        let name = new.name(frame.function);
        let (direction, what) = match old.frames.get(name) {
            Some(before) => match difference(before, &new.entries.frames[name]) {
                Difference { gained, .. } if !gained.is_empty() => (Direction::Worse, verb(true)),
                Difference { lost, .. } if !lost.is_empty() => (Direction::Better, "says less"),
                _ => continue,
            },
            // Another instance of a frame that was accepted is judged where it is called.
            None if generic(name).is_some()
                && old.frames.keys().any(|it| generic(it) == generic(name)) =>
            {
                (Direction::Sideways, verb(false))
            }
            None => (Direction::Worse, verb(false)),
        };
        let text = format!("the assumed frame of `{name}` {what}");
        changes.push(Change::new(direction, text).at(&new.locate(frame.span)));
    }
    for name in old.frames.keys().filter(|name| !new.entries.frames.contains_key(*name)) {
        let text = format!("the assumed frame of `{name}` was removed");
        changes.push(Change::new(Direction::Better, text));
    }
    changes
}

/// To define what was unknown is to add an axiom about it.
fn definitions(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let (program, mut changes) = (&new.system.program, Vec::new());
    for function in program.function_ids().filter(|&it| program[it].body.is_some()) {
        let name = new.name(function);
        if old.unknowns.contains_key(name) && !new.entries.frames.contains_key(name) {
            let text = format!("`{name}` was unknown, and is now defined");
            changes.push(Change::new(Direction::Worse, text).at(&new.locate_function(function)));
        }
    }
    let types = &program.types;
    let defined = types.ids().filter(|&ty| types[ty] != Type::Abstract).map(|ty| types.name(ty));
    // An alias of another abstract type is a definition too: the two can no longer differ.
    let aliases = types.aliases.iter().map(|(name, _)| name.as_str());
    for name in defined.chain(aliases).filter(|&name| old.abstract_types.contains(name)) {
        let text = format!("the type `{name}` was abstract, and is now defined");
        changes.push(Change::new(Direction::Worse, text));
    }
    changes
}

/// An assumption that some subjects did not rest on before.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Addition {
    span: Span,
    owner: FunctionId,
    kind: Kind,
    is_replacement: bool,
    /// What only new code rests on weakens no proof that was accepted.
    is_accepted: bool,
}

fn restrictions(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let (mut additions, mut removals) = (BTreeMap::<_, Vec<&str>>::new(), Vec::new());
    let nothing = Subject::default();
    for (name, now) in &new.entries.subjects {
        let (before, is_accepted) = (old.subjects.get(name).unwrap_or(&nothing), old.accepts(name));
        let Difference { lost, gained } =
            difference(before.assumptions.keys(), now.assumptions.keys());
        let has_lost = |kind| lost.iter().any(|&it| before.assumptions[it] == kind);
        for &formula in &gained {
            let ((owner, span), kind) =
                (new.sites[name].assumptions[formula], now.assumptions[formula]);
            let had_one =
                kind == Kind::Requires && before.assumptions.values().any(|&it| it == kind);
            let is_replacement = had_one || has_lost(kind);
            let addition = Addition { span, owner, kind, is_replacement, is_accepted };
            additions.entry(addition).or_default().push(name);
        }
        for kind in Kind::ALL {
            if has_lost(kind) && gained.iter().all(|&it| now.assumptions[it] != kind) {
                removals.push(Change::new(Direction::Better, removal(kind, name)));
            }
        }
    }
    let added =
        additions.into_iter().filter_map(|(addition, users)| describe(new, addition, users));
    added.chain(removals).collect()
}

fn removal(kind: Kind, subject: &str) -> String {
    match kind {
        Kind::Requires => format!("the `requires` of `{subject}`, or a part of it, was removed"),
        Kind::Assume => format!("an `assume` of `{subject}`, or a part of one, was removed"),
        Kind::Finishes => {
            format!("a loop or recursion of `{subject}` that may not end was removed")
        }
        Kind::Guard => format!("a guard of `{subject}` was removed"),
    }
}

fn describe(new: &Snapshot, addition: Addition, mut users: Vec<&str>) -> Option<Change> {
    let Addition { span, owner, kind, is_replacement, is_accepted } = addition;
    let owner = new.name(owner);
    let what = match kind {
        Kind::Requires => format!("the `requires` of `{owner}`"),
        Kind::Assume => format!("an `assume` in `{owner}`"),
        Kind::Finishes => format!("a loop or recursion in `{owner}` that may not end"),
        Kind::Guard if !is_accepted => return None,
        Kind::Guard => format!("a guard of `{owner}`"),
    };
    users.dedup();
    let whose = if users == [owner] { String::new() } else { format!(" for {}", listed(&users)) };
    // A guard is how a transition says when it runs, as `if` is in the other languages.
    let weakens = is_accepted && kind != Kind::Guard;
    let direction = if weakens { Direction::Worse } else { Direction::Sideways };
    let change = Change::new(direction, format!("{what} {}{whose}", verb(is_replacement)));
    Some(match kind {
        Kind::Assume | Kind::Guard => quoting(new, span, change),
        Kind::Requires | Kind::Finishes => change.at(&new.locate(span)),
    })
}

/// Accepted code that starts to call a function whose frame is assumed.
fn trust(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let mut callers = BTreeMap::<_, Vec<&str>>::new();
    for (name, now) in new.entries.subjects.iter().filter(|(name, _)| old.accepts(name)) {
        let before = old.subjects.get(name).map(|it| &it.trusted);
        for function in now.trusted.iter().filter(|&it| before.is_none_or(|all| !all.contains(it)))
        {
            callers.entry(function).or_default().push(name);
        }
    }
    let change = |(function, callers): (_, Vec<_>)| {
        let text = format!("the assumed frame of `{function}` is now used by {}", listed(&callers));
        Change::new(Direction::Worse, text)
    };
    callers.into_iter().map(change).collect()
}
