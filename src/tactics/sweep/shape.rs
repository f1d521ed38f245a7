//! The arguments of a loop's current round, built from those of the first wherever that is possible.
//!
//! In `for i in 0..n { t[i].v += 1; }`, the leaf `t[k].v` is `old(t)[k].v + 1` if `k` has been
//! visited, and else `old(t)[k].v`. Every other leaf of `t` is the very symbol that it was.

use super::claims::{Sweep, end_of};
use super::lists::about_list;
use crate::checker::values::Part;
use crate::ir::{FunctionId, TermId, Type, TypeId, deep};
use crate::smt::layout::is_scalar;
use crate::tactics::effect::{Keys, Written};
use crate::tactics::lists::simple_list;
use crate::tactics::proposal::{Proposal, Purpose, Support};
use crate::tactics::tactic::Scope;
use crate::tactics::writer::key_name;

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(mut sweep) = Sweep::of(scope, function) else { return Vec::new() };
    let (about, inputs, mut args) = (sweep.about(), sweep.inputs(), sweep.current.clone());
    for param in sweep.effect.rounds.moving() {
        args[param] = part(&mut sweep, &[Part::Field(param)], &[]).unwrap_or(args[param]);
    }
    if args == sweep.current {
        return Vec::new();
    }
    let shape = sweep.writer.build().record(inputs, &args);
    let shape =
        Proposal::shape(about, sweep.writer.define("it writes to these cells alone", shape));
    let mut others =
        Vec::from_iter(sweep.conditions().into_iter().filter_map(|it| Proposal::holds(about, it)));
    for (path, leaf) in sweep.effect.written.clone() {
        let is_list =
            simple_list(scope.theory, end_of(&scope.theory.types, inputs, &path)).is_some();
        if is_list && !leaf.is_predictable {
            others.extend(
                about_list(&mut sweep, &path)
                    .into_iter()
                    .filter_map(|it| sweep.about_leaf(&path, it)),
            );
        }
    }
    shape.map(|it| it.with(Support::Always, Purpose::Sweep)).into_iter().chain(others).collect()
}

/// The part of the current round's arguments at this path and these keys.
fn part(sweep: &mut Sweep, path: &[Part], keys: &[TermId]) -> Option<TermId> {
    let within = sweep.effect.written.range(path.to_vec()..);
    let within: Vec<_> =
        within.take_while(|it| it.0.starts_with(path)).map(|it| it.1.clone()).collect();
    let (types, own) = (&sweep.writer.theory.types, sweep.effect.written.get(path).cloned());
    let ty = end_of(types, sweep.inputs(), path);
    let [first, current] = sweep.tuples().map(|tuple| sweep.writer.follow(tuple, path, keys).value);
    let inner = |sweep: &mut Sweep, step: Part, keys: &[TermId]| {
        deep(|| part(sweep, &[path, &[step]].concat(), keys))
    };
    match (&types[ty], own) {
        _ if within.is_empty() => Some(first),
        (_, Some(leaf)) if !leaf.is_predictable => {
            // Whatever lies inside a variant comes from the same place as its constructor.
            let each = within.iter().map(|it| may_be_written(sweep, it, keys));
            let each: Vec<_> = each.collect::<Option<_>>()?;
            let is_written = sweep.writer.any(each);
            Some(sweep.writer.build().ite(is_written, current, first))
        }
        (_, Some(leaf)) if is_scalar(types, ty) => predicted(sweep, &leaf, 0, keys, first),
        (&Type::Map { key, .. }, _) => {
            let (var, key) = sweep.writer.var(&key_name(keys.len()), key);
            let cell = inner(sweep, Part::Cells, &[keys, &[key]].concat())?;
            let is_unknown = cell == sweep.writer.build().select(current, key);
            Some(if is_unknown { current } else { sweep.writer.build().lambda(var, cell) })
        }
        (Type::Variant(cases), own) => {
            let mut later = None;
            for (case, declared) in cases.iter().enumerate().rev() {
                let payload = match declared.payload {
                    TypeId::UNIT => sweep.writer.build().record(TypeId::UNIT, &[]),
                    _ => inner(sweep, Part::Payload(case), keys)?,
                };
                let mut test = sweep.writer.build().is(first, case);
                if let Some(leaf) = &own {
                    test = predicted(sweep, leaf, case, keys, test)?;
                }
                let made = sweep.writer.build().inject(ty, case, payload);
                later =
                    Some(later.map_or(made, |later| sweep.writer.build().ite(test, made, later)));
            }
            later
        }
        _ => {
            let fields = Part::all(types, ty).into_iter().map(|step| inner(sweep, step, keys));
            let fields: Vec<_> = fields.collect::<Option<_>>()?;
            Some(sweep.writer.build().record(ty, &fields))
        }
    }
}

/// That some round so far may have written the leaf in a cell with these outer keys.
fn may_be_written(sweep: &mut Sweep, leaf: &Written, keys: &[TermId]) -> Option<TermId> {
    let mut each = Vec::new();
    for ((_, written), &key) in leaf.keys.iter().zip(keys) {
        match written {
            Keys::Any => {}
            &Keys::Own(own) => {
                let index = sweep.effect.round_of(&mut sweep.writer, &sweep.first, own, key)?;
                each.push(sweep.has_visited(index)?);
            }
            Keys::Fixed(fixed) => {
                let mut tests = Vec::new();
                for &fixed in fixed {
                    let fixed =
                        sweep.effect.retelling(&sweep.first).term(&mut sweep.writer, fixed)?;
                    tests.push(sweep.writer.build().equal(key, fixed));
                }
                each.push(sweep.writer.any(tests));
            }
        }
    }
    Some(sweep.writer.all(each))
}

/// What its own round makes of this term of the leaf, once that round has run; until then, `old`.
fn predicted(
    sweep: &mut Sweep,
    leaf: &Written,
    at: usize,
    keys: &[TermId],
    old: TermId,
) -> Option<TermId> {
    let ((depth, own), (counter, _)) = (leaf.own_key()?, sweep.effect.index?);
    let index = sweep.effect.round_of(&mut sweep.writer, &sweep.first, own, keys[depth])?;
    let mut known = vec![(own, keys[depth])];
    for ((vars, _), &key) in leaf.keys.iter().zip(keys) {
        known.extend(vars.iter().copied().zip(sweep.writer.flattened(key)));
    }
    let mut retelling = sweep.effect.retelling(&counter.at(&sweep.first, index)).with(known);
    let new = retelling.term(&mut sweep.writer, leaf.after[at])?;
    let is_written = may_be_written(sweep, leaf, keys)?;
    Some(sweep.writer.build().ite(is_written, new, old))
}
