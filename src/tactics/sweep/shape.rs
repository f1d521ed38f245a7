//! The arguments of a sweep's current round, with each leaf taken from where its change says.

use super::leaves::{Change, Changes};
use super::{Sweep, end_of};
use crate::checker::values::Part;
use crate::ir::{TermId, Type, deep};
use crate::tactics::writer::key_name;

pub fn shape(sweep: &mut Sweep, changes: &Changes) -> TermId {
    let mut args = sweep.args(sweep.current);
    for param in sweep.rounds.moving() {
        args[param] = part(sweep, changes, &[Part::Field(param)], &[], Change::Kept);
    }
    let inputs = sweep.writer.ty(sweep.current);
    sweep.writer.build().record(inputs, &args)
}

/// `kept` is where the kept leaves come from. Inside a variant whose constructor a round may change,
/// that is the same place as the constructor.
fn part(
    sweep: &mut Sweep,
    changes: &Changes,
    path: &[Part],
    keys: &[TermId],
    kept: Change,
) -> TermId {
    let source_of = |change: Change| if change == Change::Kept { kept } else { change };
    let mut within = changes
        .range(path.to_vec()..)
        .take_while(|(own, _)| own.starts_with(path))
        .map(|(_, &it)| source_of(it));
    let first = within.next().unwrap_or(kept);
    let has_its_key = !matches!(first, Change::ByOwnRound(depth) if depth >= keys.len());
    if has_its_key && within.all(|source| source == first) {
        return from(sweep, first, path, keys);
    }
    let types = &sweep.writer.theory.types;
    let ty = end_of(types, sweep.writer.ty(sweep.current), path);
    let inner = |sweep: &mut Sweep, step: Part, keys: &[TermId], kept| {
        deep(|| part(sweep, changes, &[path, &[step]].concat(), keys, kept))
    };
    match types[ty] {
        Type::Map { key, .. } => {
            let (var, key) = sweep.writer.var(&key_name(keys.len()), key);
            let cell = inner(sweep, Part::Cells, &[keys, &[key]].concat(), kept);
            sweep.writer.build().lambda(var, cell)
        }
        Type::Variant(_) if first == Change::Other => from(sweep, first, path, keys),
        Type::Variant(_) => {
            let payloads: Vec<_> = Part::all(types, ty)
                .into_iter()
                .map(|step| inner(sweep, step, keys, first))
                .collect();
            let model = from(sweep, first, path, keys);
            sweep.writer.like(model, |_, case| payloads[case])
        }
        _ => {
            let fields: Vec<_> = Part::all(types, ty)
                .into_iter()
                .map(|step| inner(sweep, step, keys, kept))
                .collect();
            sweep.writer.build().record(ty, &fields)
        }
    }
}

fn from(sweep: &mut Sweep, source: Change, path: &[Part], keys: &[TermId]) -> TermId {
    let tuple = match source {
        Change::Kept => sweep.first,
        Change::Other => sweep.current,
        Change::ByOwnRound(depth) => {
            let (visited, replayed) = (sweep.has_visited(keys[depth]), sweep.replay(keys[depth]));
            sweep.writer.build().ite(visited, replayed.unwrap_or(sweep.current), sweep.first)
        }
    };
    sweep.writer.follow(tuple, path, keys).value
}
