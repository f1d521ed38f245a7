//! The keys at which a model's functions are sampled, to turn them into tables.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;

use crate::ir::{Literal, Type, TypeId, Types, Value};
use crate::load::smtlib::syntax::Sexpr;
use crate::smt::names::coded_string;

/// Every number from 0 up to the largest in sight is sampled, if that is below this.
const DENSE_BELOW: u32 = 130;
const MOST_KEYS: usize = 400;

/// What a model and its query mention. A function in a model changes its value only near there.
#[derive(Default)]
pub struct Landmarks<'m> {
    /// By width; 0 for integers.
    numbers: BTreeMap<u32, BTreeSet<BigInt>>,
    /// The elements of each uninterpreted sort, by the sort's name.
    elements: BTreeMap<&'m str, Vec<&'m str>>,
}

impl<'m> Landmarks<'m> {
    pub fn find(texts: impl IntoIterator<Item = &'m Sexpr<'m>>) -> Self {
        let mut found = Landmarks::default();
        let mut pending: Vec<_> = texts.into_iter().collect();
        while let Some(expr) = pending.pop() {
            let mut element =
                expr.symbol().and_then(|name| Some((name.split_once("!val!")?.0, name)));
            match (expr.literal(), expr.form()) {
                (Ok(Some(Literal::Int(value))), _) => {
                    found.numbers.entry(0).or_default().insert(value);
                }
                (Ok(Some(Literal::Bits { width, value })), _) => {
                    found.numbers.entry(width).or_default().insert(value.into());
                }
                (_, Some(("-", [operand])))
                    if let Ok(Some(Literal::Int(value))) = operand.literal() =>
                {
                    found.numbers.entry(0).or_default().insert(-value);
                }
                (_, Some(("as", [name, sort])))
                    if name.symbol().is_some_and(|name| name.starts_with('@')) =>
                {
                    element = sort.symbol().zip(name.symbol())
                }
                _ => pending.extend(expr.list().unwrap_or_default()),
            }
            if let Some((sort, name)) = element {
                found.elements.entry(sort).or_default().push(name);
            }
        }
        for names in found.elements.values_mut() {
            names.sort_by_key(|name| (name.len(), *name));
            names.dedup();
        }
        found
    }

    pub fn elements(&self, sort: &str) -> &[&'m str] {
        self.elements.get(sort).map_or(&[], Vec::as_slice)
    }

    /// Keys of the type. The last stands for all that are not listed.
    pub fn keys(
        &self,
        types: &Types,
        ty: TypeId,
        size: &impl Fn(TypeId) -> usize,
        depth: u32,
    ) -> Vec<Value> {
        let mut keys: Vec<Value> = match &types[ty] {
            Type::Bool => vec![Value::bool(false), Value::bool(true)],
            Type::Abstract => (0..size(ty)).map(Value::Abstract).collect(),
            Type::Int => self.numbers(0).map(Value::int).collect(),
            Type::String => {
                self.numbers(0).map(|code| Value::string(coded_string(&code))).collect()
            }
            &Type::Bits(width) => {
                self.numbers(width).map(|number| Value::bits(width, number)).collect()
            }
            Type::Record { fields, .. } => {
                let extend = |rows: Vec<Vec<Value>>, field: &crate::ir::Field| {
                    let values = self.keys(types, field.ty, size, depth);
                    rows.iter()
                        .flat_map(|row| {
                            values
                                .iter()
                                .map(move |value| [&row[..], std::slice::from_ref(value)].concat())
                        })
                        .take(16 * MOST_KEYS)
                        .collect()
                };
                fields
                    .iter()
                    .fold(vec![Vec::new()], extend)
                    .into_iter()
                    .map(Value::record)
                    .collect()
            }
            Type::Variant(cases) if depth < 2 => {
                let depth = depth + u32::from(types.is_recursive(ty));
                let of_case = |case: usize| {
                    self.keys(types, cases[case].payload, size, depth)
                        .into_iter()
                        .map(move |payload| Value::variant(case, payload))
                };
                (0..cases.len()).flat_map(of_case).collect()
            }
            _ => vec![Value::default_of(types, ty)],
        };
        if keys.len() > 16 * MOST_KEYS {
            keys.drain(16 * MOST_KEYS - 1..keys.len() - 1);
        }
        keys
    }

    fn numbers(&self, width: u32) -> impl Iterator<Item = BigInt> {
        let seen = self.numbers.get(&width).into_iter().flatten();
        let dense = seen
            .clone()
            .filter_map(|number| u32::try_from(number).ok())
            .filter(|&number| number < DENSE_BELOW)
            .max()
            .unwrap_or(0);
        let near = seen.flat_map(|number| [number - 1, number.clone(), number + 1]).take(MOST_KEYS);
        let all: BTreeSet<BigInt> = near.chain((0..=dense).map(BigInt::from)).collect();
        let far = all.last().cloned().unwrap_or_default() + 7;
        all.into_iter().chain([far])
    }
}
