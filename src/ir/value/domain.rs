//! Counting and listing the values of a type.

use super::Value;
use crate::ir::{Type, TypeId, Types, World, deep};

/// How many recursive types a listed value goes through before it takes a simplest value.
const RECURSION_DEPTH: usize = 6;

/// The types as sets of values. An abstract type is infinite unless a world gives its size.
#[derive(Clone, Copy)]
pub struct Domains<'a> {
    types: &'a Types,
    world: Option<&'a dyn World>,
}

impl<'a> Domains<'a> {
    pub fn new(types: &'a Types) -> Domains<'a> {
        Domains { types, world: None }
    }

    pub fn in_world(types: &'a Types, world: &'a dyn World) -> Domains<'a> {
        Domains { types, world: Some(world) }
    }

    /// How many values the type has; none if they are infinitely many, or too many to count.
    pub fn count(self, ty: TypeId) -> Option<usize> {
        if self.types.is_recursive(ty) {
            return None;
        }
        let count = |part| deep(|| self.count(part));
        match &self.types[ty] {
            Type::Bool => Some(2),
            Type::Int | Type::String => None,
            Type::Bits(width) => 1_usize.checked_shl(*width),
            Type::Abstract => self.world?.size(ty),
            Type::Record { fields, .. } => {
                fields.iter().try_fold(1_usize, |all, field| all.checked_mul(count(field.ty)?))
            }
            Type::Variant(cases) => {
                cases.iter().try_fold(0_usize, |all, case| all.checked_add(count(case.payload)?))
            }
            Type::Map { key, value } => match count(*value)? {
                1 => Some(1),
                values => values.checked_pow(count(*key)?.try_into().ok()?),
            },
        }
    }

    /// Every value of the type, if it has at most `limit`.
    pub fn all(self, ty: TypeId, limit: usize) -> Option<Vec<Value>> {
        self.count(ty).filter(|&count| count <= limit).map(|count| self.some(ty, count))
    }

    /// At most `limit` different values, simple ones first. Of a type that can be counted, it
    /// gives as many as there is room for.
    pub fn some(self, ty: TypeId, limit: usize) -> Vec<Value> {
        self.list(ty, limit, &mut Vec::new())
    }

    fn list(self, ty: TypeId, limit: usize, enclosing: &mut Vec<TypeId>) -> Vec<Value> {
        let recursive = enclosing.iter().filter(|&&it| self.types.is_recursive(it));
        if enclosing.contains(&ty)
            || self.types.is_recursive(ty) && recursive.count() >= RECURSION_DEPTH
        {
            return vec![Value::default_of(self.types, ty)];
        }
        enclosing.push(ty);
        let mut list = |part| deep(|| self.list(part, limit, enclosing));
        let numbers = || 0..self.count(ty).map_or(limit, |count| count.min(limit));
        let mut values: Vec<Value> = match &self.types[ty] {
            Type::Bool => numbers().map(|n| Value::bool(n == 1)).collect(),
            Type::Int => numbers().map(Value::int).collect(),
            Type::String => numbers().map(|n| Value::string("a".repeat(n))).collect(),
            Type::Bits(width) => numbers().map(|n| Value::bits(*width, n)).collect(),
            Type::Abstract => numbers().map(Value::Abstract).collect(),
            Type::Record { fields, .. } => {
                let choices: Vec<_> = fields.iter().map(|field| list(field.ty)).collect();
                combinations(choices.iter(), limit).into_iter().map(Value::record).collect()
            }
            Type::Variant(cases) => (cases.iter().enumerate())
                .flat_map(|(at, case)| {
                    list(case.payload).into_iter().map(move |payload| Value::variant(at, payload))
                })
                .collect(),
            Type::Map { key, value } => {
                let (keys, values) = (list(*key), list(*value));
                let table = |row: Vec<Value>| {
                    Value::map(self.types, ty, values[0].clone(), keys.iter().cloned().zip(row))
                };
                combinations(keys.iter().map(|_| &values), limit).into_iter().map(table).collect()
            }
        };
        enclosing.pop();
        values.truncate(limit);
        values
    }
}

/// The first `limit` ways to pick one value from each list.
fn combinations<'a>(lists: impl Iterator<Item = &'a Vec<Value>>, limit: usize) -> Vec<Vec<Value>> {
    lists.fold(vec![Vec::new()], |rows, list| {
        let extended = list.iter().flat_map(|value| {
            rows.iter().map(move |row| row.iter().chain([value]).cloned().collect())
        });
        extended.take(limit).collect()
    })
}
