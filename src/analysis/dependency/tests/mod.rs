//! The dependency domain and analysis, against concrete values and the draft's results.

mod draft;
mod lattice;
mod programs;

use fastrand::Rng;

use super::{CaseNeed, Dependency, Lattice};
use crate::analysis::Index;
use crate::ir::{Type, TypeId, Value};
use crate::testing::meaning::Meaning;
use crate::testing::{mutate, pick};

type Indices<'a> = &'a dyn Fn(&mut Rng, TypeId) -> Option<Index>;

/// `index` names a cell of a map of the given type.
fn random_dependency(
    rng: &mut Rng,
    lattice: &Lattice,
    ty: TypeId,
    index: Indices,
    depth: usize,
) -> Dependency {
    let types = lattice.types;
    let part = |rng: &mut Rng, ty| random_dependency(rng, lattice, ty, index, depth - 1);
    match types[ty] {
        _ if depth == 0 || rng.u8(..8) == 0 => {
            pick(rng, &[Dependency::NOTHING, Dependency::EVERYTHING])
        }
        Type::Record { ref fields, .. } => lattice.record(ty, |field| part(rng, fields[field].ty)),
        Type::Bool | Type::Variant(_) => lattice.variant(ty, |case| match rng.u8(..5) {
            0 => CaseNeed::Free,
            1 => CaseNeed::RULED_OUT,
            _ => CaseNeed::Keep(part(rng, types.cases(ty)[case].payload)),
        }),
        Type::Map { value, .. } => {
            let default =
                if rng.bool() { lattice.perhaps(part(rng, value)) } else { Dependency::NOTHING };
            let count = rng.usize(..3);
            lattice.map(
                ty,
                default,
                (0..count).filter_map(|_| Some((index(rng, ty)?, part(rng, value)))),
            )
        }
        _ => pick(rng, &[Dependency::NOTHING, Dependency::EVERYTHING]),
    }
}

/// A value that agrees with `value`, and differs from it in many of the places where it may.
fn agreeing(
    rng: &mut Rng,
    meaning: &Meaning,
    lattice: &Lattice,
    dependency: Dependency,
    ty: TypeId,
    value: &Value,
) -> Value {
    (0..12).fold(value.clone(), |kept, _| {
        let changed = mutate(rng, lattice.types, ty, &kept);
        if meaning.agrees(lattice, dependency, [value, &changed]) { changed } else { kept }
    })
}
