//! Puts a replayed scenario into words: its values, the conjunct that fails, and how to rerun it.

use std::collections::BTreeSet;

use super::blame::{Blame, blame};
use super::facts::facts;
use super::paths::{self, Path};
use super::replay::{Claim, Replay, Standing};
use super::scenario::Slot;
use super::shown::{Conjunct, Counterexample, StatePart};
use super::trace::Tracer;
use crate::analysis::dependency::{Dependencies, Dependency};
use crate::ir::{FileId, Location, Type, TypeId, Value, World};
use crate::obligation::Subject;

/// How many parts of the state before are tested for whether the failure needs them.
const MOST_TESTED_PARTS: usize = 64;

pub fn describe(
    replay: &Replay,
    dependencies: &Dependencies,
    standings: &[Standing],
) -> Counterexample {
    let (system, program, scenario) = (replay.system, &replay.system.program, replay.scenario);
    let mut shown =
        Counterexample { command: command(replay, standings), ..Counterexample::default() };
    for (&claim, &standing) in replay.claims.iter().zip(standings) {
        let name = match claim {
            Claim::Fails => "the execution".to_owned(),
            Claim::Axiom(_) => "the axioms".to_owned(),
            _ => format!("`{}`", program[replay.function_of(claim)].name),
        };
        if standing != Standing::Confirmed && !shown.unconfirmed.contains(&name) {
            shown.unconfirmed.push(name);
        }
    }
    shown.replayed = replay.claims.iter().zip(standings).all(|(claim, &standing)| match claim {
        Claim::Axiom(_) => standing != Standing::Contradicted,
        _ => standing == Standing::Confirmed,
    });
    shown.sampled = standings.contains(&Standing::Contradicted);

    let params = &program[replay.function_of(Claim::Fails)].params;
    for slot in scenario.arguments().chain(scenario.asked_by(|| replay.execute())) {
        let (value, ty) = scenario.get(&slot);
        let value = program.show(&value, ty);
        match slot {
            _ if Some(&slot) == state_slot(replay).as_ref() => shown.state = Some(value),
            Slot::Argument(at) => drop(shown.arguments.insert(params[at].name.clone(), value)),
            _ if program.relational => {}
            Slot::Choice(_) => shown.choices.push(value),
            Slot::Call(function, args) => {
                let list = if args.is_empty() { &mut shown.constants } else { &mut shown.calls };
                list.insert(program.show_call(function, &args), value);
            }
        }
    }

    let (standing, after) = replay.execute();
    let (predicate, args) = match &after {
        Some(after) => (replay.obligation.property(system), vec![after.clone()]),
        None => (replay.function_of(Claim::Fails), scenario.args()),
    };
    let mut tracer = Tracer::new(program, &replay.interpreter);
    let blame = (standing == Standing::Confirmed).then(|| blame(&mut tracer, predicate, args));
    let blame = blame.flatten();
    if let Some(blame) = &blame {
        add_conjunct(replay, blame, &mut shown);
    }
    if let (Some(after), Some(ty)) = (&after, system.state) {
        shown.after = Some(program.show(after, ty));
        if program.relational {
            let before = state_slot(replay).map(|slot| scenario.get(&slot).0);
            shown.facts = Some(facts(replay, ty, before.as_ref(), after));
        } else {
            let read = blame.map(|blame| blame.reads).unwrap_or_default();
            shown.paths = parts_that_matter(replay, dependencies, after, ty, read);
        }
    }
    shown
}

fn state_slot(replay: &Replay) -> Option<Slot> {
    match replay.obligation.subject {
        Subject::Operation(operation) => Some(Slot::Argument(operation.state_param)),
        _ => None,
    }
}

fn add_conjunct(replay: &Replay, blame: &Blame, shown: &mut Counterexample) {
    let (program, sources) = (&replay.system.program, &replay.system.sources);
    for (name, value, ty) in &blame.witnesses {
        let mut name = name.clone();
        while shown.witness.contains_key(&name) {
            name.push('\'');
        }
        shown.witness.insert(name, program.show(value, *ty));
    }
    // For an invariant, the paths of the state say the same.
    let sides = blame.sides.iter().filter(|_| replay.obligation.invariant.is_none());
    shown.conjunct = Some(Conjunct {
        text: sources.excerpt(blame.span),
        location: Location::of(sources, blame.span),
        values: sides
            .map(|(span, value, ty)| (sources.excerpt(*span), program.show(value, *ty)))
            .collect(),
    });
}

/// What the conjunct reads, what changed of all that the invariant reads, and what the failure
/// needs of the state before.
fn parts_that_matter(
    replay: &Replay,
    dependencies: &Dependencies,
    after: &Value,
    ty: TypeId,
    mut wanted: BTreeSet<Path>,
) -> Vec<StatePart> {
    let (program, interpreter) = (&replay.system.program, &replay.interpreter);
    let (types, lattice) = (&program.types, dependencies.lattice());
    let before = state_slot(replay).map(|slot| (replay.scenario.get(&slot).0, slot));
    // A conjunct that takes the whole state, as a function without a body may, points at nothing.
    wanted.retain(|path| !path.is_empty() || types.fields(ty).is_empty());
    if let Some((before, slot)) = &before {
        let invariant = replay.obligation.property(replay.system);
        let needed = lattice.field(dependencies.summary(invariant, Dependency::EVERYTHING), 0);
        let with_part_of = |other: &Value, path: &Path| {
            paths::replace(types, before, ty, path, paths::follow(interpreter, other, path).1)
        };
        let is_read =
            |path: &Path| !paths::agree(lattice, needed, before, &with_part_of(after, path), ty);
        wanted.extend(paths::differences(types, before, after, ty).into_iter().filter(is_read));

        let simplest = Value::default_of(types, ty);
        let is_needed = |path: &Path| {
            replay.scenario.set(slot, with_part_of(&simplest, path));
            replay.judge(Claim::Fails) != Standing::Confirmed
        };
        let unusual = paths::differences(types, before, &simplest, ty);
        wanted.extend(unusual.into_iter().take(MOST_TESTED_PARTS).filter(is_needed));
        replay.scenario.set(slot, before.clone());
    }

    let before = before.as_ref().map(|(before, _)| before);
    let in_both = |mut path: Path| {
        for state in before.into_iter().chain([after]) {
            path.truncate(paths::follow(interpreter, state, &path).0);
        }
        path
    };
    let mut listed: Vec<Path> =
        BTreeSet::from_iter(wanted.into_iter().map(in_both)).into_iter().collect();
    listed.dedup_by(|later, earlier| later.starts_with(earlier));
    let part = |path: Path| {
        let at = |state| {
            program
                .show(&paths::follow(interpreter, state, &path).1, paths::type_at(types, ty, &path))
        };
        StatePart {
            path: paths::show(program, ty, &path),
            before: before.map(at),
            after: at(after),
        }
    };
    listed.into_iter().map(part).collect()
}

/// The command that repeats the execution and evaluates the invariants before and after it.
fn command(replay: &Replay, standings: &[Standing]) -> Vec<String> {
    let (system, program, scenario) = (replay.system, &replay.system.program, replay.scenario);
    let file = system.sources.path(FileId::default()).display().to_string();
    let function = &program[replay.function_of(Claim::Fails)].name;
    let mut words = ["ceteris", "run", &file, function].map(String::from).to_vec();
    let confirmed =
        replay.claims.iter().zip(standings).filter(|(_, it)| **it == Standing::Confirmed);
    let claims = [&Claim::Fails].into_iter().chain(confirmed.map(|(claim, _)| claim));
    let asked = scenario.asked_by(|| claims.map(|&claim| replay.judge(claim)).min());
    let is_complete = standings.iter().all(|&standing| standing == Standing::Confirmed);
    let mut defaulted = BTreeSet::new();
    for slot in scenario.arguments().chain(asked) {
        let (value, ty) = scenario.get(&slot);
        match &slot {
            Slot::Argument(_) => {}
            Slot::Choice(_) => words.push("--any".into()),
            // One option stands for all the calls of a function that give the simplest value.
            Slot::Call(function, _)
                if is_complete && value == Value::default_of(&program.types, ty) =>
            {
                if !defaulted.insert(*function) {
                    continue;
                }
                words.extend(["--set".into(), program[*function].name.clone()]);
            }
            Slot::Call(function, args) => {
                words.extend(["--set".into(), program.show_call(*function, args)]);
            }
        }
        words.push(program.show(&value, ty));
    }
    for (name, value) in &program.instance {
        words.extend(["--set".into(), name.clone(), value.clone()]);
    }
    for ty in program.types.ids().filter(|&ty| program.types[ty] == Type::Abstract) {
        if let Some(size) = scenario.size(ty) {
            words.extend(["--size".into(), program.types.name(ty).into(), size.to_string()]);
        }
    }
    words
}
