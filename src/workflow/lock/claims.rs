//! The gate's rules for claims that say less than they did, though their verdicts are the same.

use super::entries::{Entries, Invariant, Role, Subject};
use super::matching::{Difference, difference};
use super::record::Snapshot;
use super::verdicts::Status;
use crate::prove::{Remark, Verdict};
use crate::report::changes::{Change, Direction, listed};

pub fn compare(old: &Entries, new: &Snapshot) -> Vec<Change> {
    let mut changes = Vec::new();
    if let Some(warning) = new.contradiction.filter(|_| !old.contradictory) {
        changes.push(warned(Direction::Worse, warning));
    }
    for &function in &new.system.invariants {
        let name = new.name(function);
        let (before, now) = (old.invariants.get(name), &new.entries.invariants[name]);
        let own = match before {
            Some(before) => {
                [wording(name, before, now, new), standing(name, before, now, old, new)]
            }
            None => [hypothesis(name, now, old, new), None],
        };
        changes.extend(own.into_iter().flatten().map(|it| it.at(&new.locate_function(function))));
    }
    for (name, now) in &new.entries.subjects {
        let (before, sites) = (old.subjects.get(name), &new.sites[name]);
        // A contradiction is reported in place of all that it makes vacuous.
        let was_vacuous = old.contradictory || before.is_some_and(|it| it.vacuous);
        if let Some(warning) = sites.vacuity.filter(|_| !was_vacuous) {
            changes.push(warned(failing_if(old.accepts(name)), warning));
        }
        let Some(before) = before else { continue };
        let own =
            [role(name, before, now), statement(name, before, now, old), domain(name, before, now)];
        let location = new.locate_function(sites.function);
        changes.extend(own.into_iter().flatten().map(|it| it.at(&location)));
    }
    changes.extend(types(old, &new.entries));
    changes
}

fn failing_if(is_worse: bool) -> Direction {
    if is_worse { Direction::Worse } else { Direction::Sideways }
}

fn warned(direction: Direction, warning: &Remark) -> Change {
    Change { location: warning.location.clone(), ..Change::new(direction, warning.text.clone()) }
}

/// A digest cannot tell whether a conjunct that was rewritten is weaker, but one that is gone is.
fn wording(name: &str, before: &Invariant, now: &Invariant, new: &Snapshot) -> Option<Change> {
    if before.conjuncts == now.conjuncts {
        return None;
    }
    let elsewhere = |it| new.entries.invariants.values().any(|other| other.conjuncts.contains(it));
    let (direction, what) = if now.conjuncts.is_superset(&before.conjuncts) {
        match new.system.inits[..] {
            [] => (Direction::Sideways, "has changed, and says more, which no init establishes"),
            _ => (Direction::Sideways, "has changed, and says more"),
        }
    } else if now.conjuncts.is_subset(&before.conjuncts) && !before.conjuncts.iter().all(elsewhere)
    {
        (failing_if(before.established), "has changed, and says less")
    } else {
        (Direction::Sideways, "has changed")
    };
    Some(Change::new(direction, format!("the invariant `{name}` {what}")))
}

/// An invariant can fall with no verdict changed, if a proof of it comes to lean on a doubtful one.
fn standing(
    name: &str,
    before: &Invariant,
    now: &Invariant,
    old: &Entries,
    new: &Snapshot,
) -> Option<Change> {
    if !before.established || now.established {
        return None;
    }
    let mut details = Vec::new();
    for finding in new.findings.values().filter(|it| it.invariant == name) {
        let Verdict::Proved { unestablished, .. } = &finding.verdict else { continue };
        // One that was established has fallen too, and that is reported in its own right.
        let is_cause = |it: &&str| old.invariants.get(*it).is_none_or(|it| !it.established);
        let causes: Vec<_> = unestablished.iter().map(String::as_str).filter(is_cause).collect();
        if !causes.is_empty() {
            details.push(format!("the proof of {} assumes {}", finding.name(), listed(&causes)));
        }
    }
    let text = format!("the invariant `{name}` was established, and now rests on one that is not");
    (!details.is_empty()).then(|| Change { details, ..Change::new(Direction::Worse, text) })
}

/// Every proof about an operation may assume a new invariant. That costs nothing only if the
/// invariant is shown to hold of every state that can be reached.
fn hypothesis(name: &str, now: &Invariant, old: &Entries, new: &Snapshot) -> Option<Change> {
    let is_known = |it| old.invariants.values().any(|other| other.conjuncts.contains(it));
    let has_init = !new.system.inits.is_empty();
    if (now.established && has_init)
        || old.obligations.is_empty()
        || now.conjuncts.iter().all(is_known)
    {
        return None;
    }
    let mut users = Vec::new();
    for (pair, finding) in &new.findings {
        if let Verdict::Proved { uses, .. } = &finding.verdict
            && uses.iter().any(|used| used == name)
            && old.obligations.get(pair) == Some(&Status::Proved)
        {
            users.push(finding.name());
        }
    }
    let why = if has_init { "it is not established" } else { "no init establishes it" };
    let risk = match users.len() {
        0 => "may contradict the others".to_owned(),
        _ => format!("is assumed by {}", listed(&users)),
    };
    let text = format!("the new invariant `{name}` {risk}, and {why}");
    Some(Change::new(failing_if(!users.is_empty()), text))
}

fn role(name: &str, before: &Subject, now: &Subject) -> Option<Change> {
    let [before, now] = [before.role?, now.role?].map(Role::word);
    let text = format!("`{name}` was an {before}, and is now an {now}");
    (before != now).then(|| Change::new(Direction::Worse, text))
}

/// What a lemma or a stated frame says.
fn statement(name: &str, before: &Subject, now: &Subject, old: &Entries) -> Option<Change> {
    let (clause, function) = name.split_once('/')?;
    let Difference { lost, gained } = difference(&before.claims, &now.claims);
    let status = old.obligations.get(&(clause.to_owned(), function.to_owned()));
    let (held, is_lemma) = (status == Some(&Status::Proved), clause == "lemma");
    let (direction, what) = match (lost.is_empty(), gained.is_empty()) {
        (true, true) => return None,
        (true, false) => (Direction::Sideways, "has changed, and says more"),
        (false, true) => (failing_if(held), "has changed, and says less"),
        // A frame has few ways to say one thing, so a part that differs is a part that is lost.
        (false, false) => (failing_if(held && !is_lemma), "has changed"),
    };
    let noun = if is_lemma { "the lemma" } else { "the stated frame of" };
    Some(Change::new(direction, format!("{noun} `{function}` {what}")))
}

/// A claim is about all arguments, so it says less once a parameter is gone or has fewer values.
fn domain(name: &str, before: &Subject, now: &Subject) -> Option<Change> {
    let count = |subject: &Subject, ty| subject.parameters.iter().filter(|&it| it == ty).count();
    let gone = before.parameters.iter().find(|&ty| count(now, ty) < count(before, ty))?;
    Some(Change::new(
        Direction::Sideways,
        format!("`{name}` has lost a parameter of type `{gone}`"),
    ))
}

/// The same for the values of a type.
fn types(old: &Entries, new: &Entries) -> Vec<Change> {
    let mut changes = Vec::new();
    for (name, before) in &old.unknowns {
        if let Some(now) = new.unknowns.get(name).filter(|&now| now != before) {
            let text = format!("the type of `{name}` was `{before}`, and is now `{now}`");
            changes.push(Change::new(Direction::Sideways, text));
        }
    }
    for (owner, members) in &old.members {
        let Some(current) = new.members.get(owner) else { continue };
        for (name, before) in members {
            let text = match current.get(name) {
                None => format!("the type `{owner}` no longer has `{name}`"),
                Some(now) if now == before => continue,
                Some(now) => format!("`{name}` in `{owner}` was `{before}`, and is now `{now}`"),
            };
            changes.push(Change::new(Direction::Sideways, text));
        }
    }
    changes
}
