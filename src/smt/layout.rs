//! How many terms of the solver a value of each type becomes.

use super::formula::Sort;
use crate::ir::{Type, TypeId, Types};

/// A record with more leaves than this is one argument or variable, not one for each.
const MOST_FLATTENED: usize = 32;

/// Whether the solver always sees a value of this type as one term. Of variants, those are the
/// recursive ones, which have no end of leaves, and those without payloads.
pub fn is_scalar(types: &Types, ty: TypeId) -> bool {
    match &types[ty] {
        Type::Record { .. } | Type::Map { .. } => false,
        Type::Variant(cases) => {
            types.is_recursive(ty) || cases.iter().all(|case| case.payload == TypeId::UNIT)
        }
        _ => true,
    }
}

/// Whether a value of this type becomes several arguments, or several bound variables.
pub fn is_flattened(types: &Types, ty: TypeId) -> bool {
    let (mut pending, mut count) = (vec![ty], 0);
    while let Some(next) = pending.pop().filter(|_| count <= MOST_FLATTENED) {
        pending.extend(types.fields(next).iter().map(|field| field.ty));
        count += 1;
    }
    matches!(types[ty], Type::Record { .. }) && count <= MOST_FLATTENED
}

/// Whether a value of this type is a few scalars, each an argument of its own.
pub fn is_made_of_scalars(types: &Types, ty: TypeId) -> bool {
    let is_leaf = |sort: &Sort| matches!(*sort, Sort::Of(leaf) if is_scalar(types, leaf));
    argument_sorts(types, ty).iter().all(is_leaf)
}

pub fn argument_sorts(types: &Types, ty: TypeId) -> Vec<Sort> {
    if !is_flattened(types, ty) {
        return vec![Sort::Of(ty)];
    }
    types.fields(ty).iter().flat_map(|field| argument_sorts(types, field.ty)).collect()
}
