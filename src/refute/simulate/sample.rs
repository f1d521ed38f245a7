//! Random values: tiny ones, so that equal values and keys are frequent, and ones seen elsewhere.

use std::collections::VecDeque;

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::ir::{FunctionId, Literal, Program, Type, TypeId, Types, Value, deep};

/// How many recursive types a random value goes through before it takes a simplest value.
const RECURSION_DEPTH: usize = 6;
/// Random values of an abstract type are among this many.
pub const ABSTRACT_ELEMENTS: usize = 3;
/// A pool takes this many parts of one value, outermost first.
const PARTS_TAKEN: usize = 2_000;

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// Values that are worth trying, by type.
#[derive(Clone, Default)]
pub struct Pool(FxHashMap<TypeId, IndexSet<Value>>);

impl Pool {
    /// The literals in these functions, and the numbers next to them.
    pub fn of_literals(program: &Program, functions: impl IntoIterator<Item = FunctionId>) -> Pool {
        let mut pool = Pool::default();
        for body in functions.into_iter().filter_map(|function| program[function].body.as_ref()) {
            for term in body.terms.ids() {
                if let Some(literal) = body.terms.as_literal(term) {
                    pool.add_nearby(literal, body.terms.ty(term));
                }
            }
        }
        pool
    }

    pub fn add_nearby(&mut self, literal: &Literal, ty: TypeId) {
        let values = self.0.entry(ty).or_default();
        match (literal, literal.number()) {
            (&Literal::Bits { width, .. }, Some(number)) => {
                values.extend([-1, 0, 1].map(|by| Value::bits(width, &number + by)));
            }
            (Literal::Int(number), _) => {
                values.extend([-1, 0, 1].map(|by| Value::int(number + by)))
            }
            _ => values.extend([Value::Literal(literal.clone())]),
        }
    }

    /// The parts of a value that hold no map, which are the ones that arguments tend to name.
    pub fn of_parts(types: &Types, ty: TypeId, value: &Value) -> Pool {
        let (mut pool, mut pending) = (Pool::default(), VecDeque::from([(value, ty)]));
        let mut is_large = FxHashMap::default();
        for _ in 0..PARTS_TAKEN {
            let Some((value, ty)) = pending.pop_front() else { break };
            if !*is_large.entry(ty).or_insert_with(|| types.holds_map(ty)) {
                pool.0.entry(ty).or_default().insert(value.clone());
            }
            pending.extend(value.parts(types, ty));
        }
        pool
    }
}

/// Takes about half of its values from the pools, where they have any of the right type.
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub types: &'a Types,
    pub pools: &'a [&'a Pool],
}

impl Sampler<'_> {
    pub fn value(self, rng: &mut Rng, ty: TypeId) -> Value {
        self.value_within(rng, ty, RECURSION_DEPTH)
    }

    fn pooled(self, rng: &mut Rng, ty: TypeId) -> Option<Value> {
        let stocked: Vec<_> = self.pools.iter().filter_map(|pool| pool.0.get(&ty)).collect();
        if stocked.is_empty() || rng.bool() {
            return None;
        }
        let values = pick(rng, &stocked);
        Some(values[rng.usize(..values.len())].clone())
    }

    fn value_within(self, rng: &mut Rng, ty: TypeId, depth: usize) -> Value {
        let types = self.types;
        let Some(depth) = depth.checked_sub(usize::from(types.is_recursive(ty))) else {
            return Value::default_of(types, ty);
        };
        if let Some(value) = self.pooled(rng, ty) {
            return value;
        }
        let part = |rng: &mut Rng, ty| deep(|| self.value_within(rng, ty, depth));
        match &types[ty] {
            Type::Bool => Value::bool(rng.bool()),
            Type::Int => Value::int(rng.i32(-1..=3)),
            Type::String => Value::string(pick(rng, &["", "a", "b"])),
            Type::Bits(width) => Value::bits(*width, rng.i32(-1..=3)),
            Type::Abstract => Value::Abstract(rng.usize(..ABSTRACT_ELEMENTS)),
            Type::Record { fields, .. } => Value::record(fields.iter().map(|f| part(rng, f.ty))),
            Type::Variant(cases) => {
                let case = rng.usize(..cases.len());
                Value::variant(case, part(rng, cases[case].payload))
            }
            &Type::Map { key, value } => {
                let default = part(rng, value);
                let cells = (0..rng.usize(..=3)).map(|_| (part(rng, key), part(rng, value)));
                Value::map(types, ty, default, cells)
            }
        }
    }

    /// A copy in which one part, most often a small one, is drawn anew. It may come out equal.
    pub fn mutate(self, rng: &mut Rng, ty: TypeId, value: &Value) -> Value {
        let types = self.types;
        let mutate = |rng: &mut Rng, ty, part: &Value| deep(|| self.mutate(rng, ty, part));
        match value {
            Value::Record(fields) if !fields.is_empty() => {
                let at = rng.usize(..fields.len());
                value.with_field(at, mutate(rng, types.fields(ty)[at].ty, &fields[at]))
            }
            Value::Variant(case, payload) if !payload.fields().is_empty() && rng.u8(..3) > 0 => {
                Value::variant(*case, mutate(rng, types.cases(ty)[*case].payload, payload))
            }
            Value::Map(map) => {
                let (key_type, value_type) = types.map_parts(ty);
                if let Some(default) = map.default().filter(|_| rng.u8(..6) == 0) {
                    let cells = map.cells().map(|(key, value)| (key.clone(), value.clone()));
                    return Value::map(types, ty, mutate(rng, value_type, default), cells);
                }
                let key = self.value(rng, key_type);
                let cell = match map.get(&key) {
                    Some(old) => mutate(rng, value_type, old),
                    None => self.value(rng, value_type),
                };
                map.with_cells(types, [(key, cell)])
            }
            _ => self.value(rng, ty),
        }
    }
}
