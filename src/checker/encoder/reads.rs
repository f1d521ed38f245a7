//! Calls of a pure function that agree on all that it reads give equal results.
//!
//! What it reads is found by evaluating its body: the leaves of the arguments that the result
//! mentions, and those that the calls in it read. That is repeated until nothing is added. By
//! induction on the depth of calls, the result then depends on no other leaf.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::activation::Activation;
use super::state::{Encoder, Summarised};
use super::strategy::Room;
use crate::checker::theory::{Reads, Theory};
use crate::checker::values::{Part, Place, Role, Val, Values, array_definition};
use crate::ir::{FunctionId, TypeId, Types, deep};
use crate::smt::formula::{Expr, Head, Sort};

/// The level of the variables that stand for keys. Those of the code are far below.
const KEY_LEVEL: u32 = 1 << 24;
const ROOM: Room = Room { inlined_terms: 20_000, values: 1_000_000 };

/// That the result of this call of a pure function is an unknown function of what it reads.
pub fn congruence(encoder: &mut Encoder, call: &Summarised, result: Val) -> Expr {
    let (function, values) = (&encoder.theory[call.call.function], &mut encoder.values);
    let (mut args, mut sorts, mut tables) = (Vec::new(), Vec::new(), Vec::new());
    for path in reads(encoder.theory, call.call.function) {
        for (leaf, ty) in leaves(values, &call.call.args, path) {
            if path.contains(&Part::Cells) {
                tables.push(leaf);
            } else {
                args.push(leaf);
                sorts.push(Sort::Of(ty));
            }
        }
    }
    let together = values.formulas.apply(Head::Group, &tables);
    for var in values.formulas.free(together).vars().to_vec() {
        if var.level < KEY_LEVEL {
            args.push(values.formulas.var(var));
            sorts.push(var.sort);
        }
    }
    let new = || values.unknowns.root(Role::Call, &function.name, function.result, sorts);
    let root = *encoder.memory.canonical.entry((call.call.function, tables)).or_insert_with(new);
    let canonical = values.at(root, &args);
    let is_apart = values.free(&call.call.args).next_level() <= KEY_LEVEL;
    if is_apart { values.equal(result, canonical) } else { Expr::TRUE }
}

/// The scalar at the end of the path, or the tests of the constructor there, at any keys.
fn leaves(values: &mut Values, args: &[Val], path: &[Part]) -> Vec<(Expr, TypeId)> {
    let [Part::Field(position), rest @ ..] = path else {
        unreachable!("a path starts at an argument")
    };
    let (mut value, mut level) = (args[*position], KEY_LEVEL);
    for &part in rest {
        value = match part {
            Part::Field(field) => values.field(value, field),
            Part::Payload(case) => values.payload(value, case),
            Part::Cells => {
                let key =
                    values.bind_from(level, "key", values.types.map_parts(values.type_of(value)).0);
                level += key.vars().len() as u32;
                values.select(value, key.value)
            }
        };
    }
    let ty = values.type_of(value);
    if values.is_scalar(ty) {
        return vec![(values.scalar(value), ty)];
    }
    (1..values.types.cases(ty).len()).map(|case| (values.is(value, case), TypeId::BOOL)).collect()
}

/// Every path to a leaf of the values of these types.
fn everything(types: &Types, all: impl Iterator<Item = TypeId>) -> Reads {
    fn add(types: &Types, ty: TypeId, path: Vec<Part>, paths: &mut Reads) {
        let is_scalar = crate::smt::layout::is_scalar(types, ty);
        for part in Part::all(types, ty).into_iter().filter(|_| !is_scalar) {
            deep(|| add(types, part.target(types, ty), [&path[..], &[part]].concat(), paths));
        }
        if is_scalar || !types.cases(ty).is_empty() {
            paths.insert(path);
        }
    }
    let mut paths = Reads::new();
    all.enumerate()
        .for_each(|(position, ty)| add(types, ty, vec![Part::Field(position)], &mut paths));
    paths
}

fn all_arguments(theory: &Theory, function: FunctionId) -> Reads {
    everything(&theory.types, theory[function].params.iter().map(|param| param.ty))
}

pub fn reads<'t>(theory: &'t Theory<'t>, function: FunctionId) -> &'t Reads {
    theory.reads(function, || {
        if !theory[function].traits.recursive {
            return all_arguments(theory, function);
        }
        let group = theory.group(function);
        let mut found: FxHashMap<_, _> =
            group.iter().map(|&member| (member, Reads::new())).collect();
        loop {
            let before = found.clone();
            for &member in &group {
                let more = deep(|| read_by_body(theory, member, &before));
                let more = more.unwrap_or_else(|| all_arguments(theory, member));
                found.entry(member).or_default().extend(more);
            }
            if found == before {
                return found.remove(&function).unwrap_or_default();
            }
        }
    })
}

/// What the body reads, if the calls of its group read what is `assumed`. None if it is too large.
fn read_by_body(
    theory: &Theory,
    function: FunctionId,
    assumed: &FxHashMap<FunctionId, Reads>,
) -> Option<Reads> {
    let encoder = &mut Encoder::new(theory, Arc::new(()), ROOM);
    let (places, args) = encoder.parameters(function);
    let result =
        Activation::new(encoder, encoder.outermost(function, &args), None).run(encoder).value;
    let whole = everything(&theory.types, [theory[function].result].into_iter());
    let (mut pending, mut found) = (terms_at(&mut encoder.values, &[result], &whole), Reads::new());
    let (mut seen_parts, mut seen_roots) = (FxHashSet::default(), FxHashSet::default());
    while !pending.is_empty() {
        for part in encoder.values.formulas.unseen(std::mem::take(&mut pending), &mut seen_parts) {
            let unknowns = &encoder.values.unknowns;
            let Some(place) = encoder.values.place_of(part) else { continue };
            let root = unknowns.root_of(place);
            if let Some(position) = places.iter().position(|&it| it == root) {
                found.insert([vec![Part::Field(position)], unknowns.path(place)].concat());
            } else if seen_roots.insert(root) {
                pending.extend(behind(encoder, root, assumed));
            }
        }
    }
    encoder.is_faithful().then_some(found)
}

/// The terms that decide the value of an unknown, beside its own arguments.
fn behind(encoder: &mut Encoder, root: Place, assumed: &FxHashMap<FunctionId, Reads>) -> Vec<Expr> {
    let theory = encoder.theory;
    match encoder.values.unknowns.role(root) {
        Role::Input => Vec::new(),
        Role::Array => vec![array_definition(&mut encoder.values, root)],
        Role::Call => {
            let call = encoder.summarised()[&root].clone();
            let paths = match assumed.get(&call.call.function) {
                _ if call.round.is_some() => &all_arguments(theory, call.call.function),
                Some(paths) => paths,
                None => reads(theory, call.call.function),
            };
            terms_at(&mut encoder.values, &call.call.args, paths)
        }
    }
}

/// The leaves of these values at the ends of the paths.
pub fn terms_at(values: &mut Values, all: &[Val], paths: &Reads) -> Vec<Expr> {
    paths.iter().flat_map(|path| leaves(values, all, path)).map(|(term, _)| term).collect()
}
