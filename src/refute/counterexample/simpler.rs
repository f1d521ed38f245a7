//! The ways to make one value simpler, tried greedily.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::Signed;

use crate::ir::{Domains, Literal, Type, TypeId, Types, Value, deep};

/// Says whether a candidate still does its job. The last that it accepts is the one that stays.
pub type Test<'t> = &'t mut dyn FnMut(&Value) -> bool;

/// How many of a type's first values are tried in place of a scalar, or as keys.
const FIRST_FEW: usize = 5;
const WORDS: [&str; 4] = ["", "a", "b", "c"];

pub struct Simplifier<'a> {
    pub types: &'a Types,
    pub domains: Domains<'a>,
    /// The scalars of the counterexample and of the code, among which are the keys that matter.
    pub likely_keys: BTreeSet<(TypeId, Value)>,
}

impl Simplifier<'_> {
    pub fn simplify(&self, value: &Value, ty: TypeId, test: Test) -> Value {
        let simplest = Value::default_of(self.types, ty);
        if *value == simplest || test(&simplest) {
            return simplest;
        }
        deep(|| match value {
            Value::Literal(_) | Value::Abstract(_) => {
                let mut value = value.clone();
                while let Some(next) = self.below(&value, ty).into_iter().find(|next| test(next)) {
                    value = next;
                }
                value
            }
            Value::Record(_) => self.types.parts(ty).into_iter().enumerate().fold(
                value.clone(),
                |whole, (at, ty)| {
                    let mut within = |part: &Value| test(&whole.with_field(at, part.clone()));
                    whole.with_field(at, self.simplify(whole.field(at), ty, &mut within))
                },
            ),
            Value::Variant(case, payload) => self.variant(*case, payload, ty, test),
            Value::Map(_) => self.map(value, ty, test),
        })
    }

    /// Scalars that are simpler than this one, the simplest first.
    pub fn below(&self, value: &Value, ty: TypeId) -> Vec<Value> {
        let first: Vec<Value> = match self.types[ty] {
            Type::String => WORDS.map(Value::string).into(),
            _ => self.domains.some(ty, FIRST_FEW),
        };
        if let Some(rank) = first.iter().position(|simple| simple == value) {
            return first[..rank].to_vec();
        }
        let nearer = match value.as_literal() {
            Some(Literal::Int(number)) if number.is_negative() => {
                let nearer = [BigInt::from(-1), number / 2];
                nearer.into_iter().filter(|next| next > number).map(Value::int).collect()
            }
            Some(Literal::Int(number)) => nearer_zero(number).map(Value::int).into(),
            Some(Literal::Bits { width, value }) => {
                nearer_zero(&value.clone().into()).map(|next| Value::bits(*width, next)).into()
            }
            _ => Vec::new(),
        };
        [first, nearer].concat()
    }

    fn variant(&self, case: usize, payload: &Value, ty: TypeId, test: Test) -> Value {
        let cases = self.types.cases(ty);
        let earlier = (0..case).filter(|&other| self.types.fields(cases[other].payload).is_empty());
        let tails = payload.parts(self.types, cases[case].payload);
        let tails = tails.into_iter().filter(|(_, part)| *part == ty).map(|(tail, _)| tail.clone());
        let mut others = earlier.map(|other| Value::variant(other, Value::unit())).chain(tails);
        if let Some(other) = others.find(|other| test(other)) {
            return self.simplify(&other, ty, test);
        }
        let mut within = |payload: &Value| test(&Value::variant(case, payload.clone()));
        Value::variant(case, self.simplify(payload, cases[case].payload, &mut within))
    }

    fn map(&self, value: &Value, ty: TypeId, test: Test) -> Value {
        let (map, (key_type, value_type)) = (value.as_map(), self.types.map_parts(ty));
        let Some(mut default) = map.default().cloned() else { return value.clone() };
        let mut cells: Vec<_> = map.cells().map(|(key, at)| (key.clone(), at.clone())).collect();
        let table = |default: &Value, cells: &[(Value, Value)]| {
            Value::map(self.types, ty, default.clone(), cells.iter().cloned())
        };

        // The default may be needed at a few keys only, which then get cells of their own.
        let simplest = Value::default_of(self.types, value_type);
        if default != simplest {
            let seen =
                self.likely_keys.iter().filter(|(ty, _)| *ty == key_type).map(|(_, key)| key);
            let mut keys = BTreeSet::from_iter(self.domains.some(key_type, FIRST_FEW));
            keys.extend(seen.cloned());
            keys.retain(|key| map.get(key) == Some(&default));
            let pinned = keys.into_iter().map(|key| (key, default.clone()));
            let pinned: Vec<_> = pinned.chain(cells.iter().cloned()).collect();
            if test(&table(&simplest, &pinned)) {
                (default, cells) = (simplest, pinned);
            }
        }
        drop_needless(&mut cells, |fewer| test(&table(&default, fewer)));
        default = self.simplify(&default, value_type, &mut |other| test(&table(other, &cells)));
        for at in 0..cells.len() {
            let (key, cell) = cells[at].clone();
            let whole = table(&default, &cells);
            let mut within = |cell: &Value| {
                test(&whole.as_map().with_cells(self.types, [(key.clone(), cell.clone())]))
            };
            cells[at].1 = self.simplify(&cell, value_type, &mut within);
        }
        table(&default, &cells)
    }
}

fn nearer_zero(positive: &BigInt) -> [BigInt; 2] {
    [positive / 2, positive - (positive / 4_u8).max(1.into())]
}

/// Removes runs of items, long ones first, wherever `test` accepts what is left.
fn drop_needless<T: Clone>(items: &mut Vec<T>, mut test: impl FnMut(&[T]) -> bool) {
    let mut run = items.len();
    while run > 0 {
        let mut start = 0;
        while start < items.len() {
            let fewer = [&items[..start], &items[items.len().min(start + run)..]].concat();
            if test(&fewer) { *items = fewer } else { start += run }
        }
        run = (run / 2).min(items.len());
    }
}

/// Adds the scalars that a value holds, keys included.
pub fn scalars(types: &Types, value: &Value, ty: TypeId, found: &mut BTreeSet<(TypeId, Value)>) {
    let mut pending = vec![(value, ty)];
    while let Some((value, ty)) = pending.pop() {
        if matches!(value, Value::Literal(_) | Value::Abstract(_)) && ty != TypeId::BOOL {
            found.insert((ty, value.clone()));
        }
        pending.extend(value.parts(types, ty));
    }
}

/// The value with every scalar, keys included, passed through `rename`.
pub fn renamed(
    types: &Types,
    value: &Value,
    ty: TypeId,
    rename: &impl Fn(&Value, TypeId) -> Value,
) -> Value {
    let part = |(value, ty): (&Value, TypeId)| deep(|| renamed(types, value, ty, rename));
    match value {
        Value::Literal(_) | Value::Abstract(_) => rename(value, ty),
        Value::Record(_) => Value::record(value.parts(types, ty).into_iter().map(part)),
        Value::Variant(case, payload) => {
            Value::variant(*case, part((payload, types.cases(ty)[*case].payload)))
        }
        Value::Map(map) => {
            let (key_type, value_type) = types.map_parts(ty);
            let cells =
                map.cells().map(|(key, at)| (part((key, key_type)), part((at, value_type))));
            let table = |default| Value::map(types, ty, part((default, value_type)), cells);
            map.default().map_or_else(|| value.clone(), table)
        }
    }
}
