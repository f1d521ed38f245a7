//! What digests say of types.

use std::collections::BTreeSet;

use super::number::{Hash, Hasher};
use crate::ir::{FunctionId, Program, RecordStyle, Type, TypeId, Types};

/// All that operators need to know of a type. A new name or field does not change it.
pub fn kind(types: &Types, ty: TypeId) -> String {
    match types[ty] {
        Type::Bool => "bool",
        Type::Int => "int",
        Type::String => "string",
        Type::Bits(width) => return format!("u{width}"),
        Type::Abstract => "abstract",
        Type::Record { .. } => "record",
        Type::Variant(_) => "variant",
        Type::Map { .. } => "map",
    }
    .to_owned()
}

/// The functions that run when the roots do, and the types of all that they compute.
pub fn reached(
    program: &Program,
    roots: &[FunctionId],
) -> (BTreeSet<FunctionId>, BTreeSet<TypeId>) {
    let (mut functions, mut used, mut pending) = (BTreeSet::new(), BTreeSet::new(), roots.to_vec());
    while let Some(function) = pending.pop() {
        if !functions.insert(function) {
            continue;
        }
        pending.extend(program.call_graph.callees(function));
        used.extend([program[function].inputs, program[function].result]);
        if let Some(body) = &program[function].body {
            let terms = body.terms.used_by(body.executed_roots());
            used.extend(terms.into_iter().map(|term| body.terms.ty(term)));
        }
    }
    let mut pending = Vec::from_iter(used.iter().copied());
    while let Some(ty) = pending.pop() {
        pending.extend(program.types.parts(ty).into_iter().filter(|&part| used.insert(part)));
    }
    (functions, used)
}

/// The name and the type of each field of a struct, or of each constructor that the user declared.
pub fn members(types: &Types, ty: TypeId) -> Vec<(&str, String)> {
    let listed = |payload| {
        let names: Vec<_> = types.fields(payload).iter().map(|it| types.name(it.ty)).collect();
        format!("({})", names.join(", "))
    };
    match &types[ty] {
        Type::Record { style: RecordStyle::Named(_), fields } => {
            fields.iter().map(|it| (it.name.as_str(), types.name(it.ty).to_owned())).collect()
        }
        Type::Variant(cases) if !types.name(ty).ends_with("#outcome") => {
            cases.iter().map(|it| (it.name.as_str(), listed(it.payload))).collect()
        }
        _ => Vec::new(),
    }
}

/// Of the members of every type that these functions use.
pub fn digest(program: &Program, roots: &[FunctionId]) -> Hash {
    let of_type = |ty| {
        let sorted = BTreeSet::from_iter(members(&program.types, ty));
        let add = |hasher: Hasher, (name, ty): &(&str, String)| hasher.text(name).text(ty);
        (!sorted.is_empty()).then(|| sorted.iter().fold(Hasher::new("type"), add).finish())
    };
    let all: BTreeSet<_> = reached(program, roots).1.into_iter().filter_map(of_type).collect();
    all.iter().fold(Hasher::new("types"), Hasher::hash).finish()
}
