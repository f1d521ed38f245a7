//! Total maps: written cells over a constant or a formula.

use std::collections::BTreeMap;
use std::ops::Bound;

use rpds::RedBlackTreeMapSync;

use super::{Domains, Shared, Value};
use crate::ir::{FunctionId, Occasion, TermId, TypeId, Types, VarId};

/// Over a constant, a map has one form: no cell holds the default, and the default is the value
/// that most keys have (the least one, in a tie).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MapValue {
    key_type: TypeId,
    base: MapBase,
    /// Persistent, so that a loop which fills a table does not copy it in each round.
    cells: RedBlackTreeMapSync<Value, Value>,
}

/// What a map gives for a key that has no cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum MapBase {
    Constant(Value),
    Formula(Shared<Closure>),
}

/// A map formula, with all that is needed to evaluate it later.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Closure {
    pub function: FunctionId,
    pub lambda: TermId,
    pub args: Vec<Value>,
    pub occasion: Occasion,
    pub bindings: Vec<(VarId, Value)>,
    /// Closed terms of the formula that were already evaluated. They only save time.
    pub known: Vec<(TermId, Value)>,
}

impl MapValue {
    pub(super) fn new(key_type: TypeId, base: MapBase) -> MapValue {
        MapValue { key_type, base, cells: RedBlackTreeMapSync::new_sync() }
    }

    pub(in crate::ir) fn formula(key_type: TypeId, closure: Closure) -> Value {
        Value::Map(Shared::new(MapValue::new(key_type, MapBase::Formula(Shared::new(closure)))))
    }

    pub fn key_type(&self) -> TypeId {
        self.key_type
    }

    pub fn base(&self) -> &MapBase {
        &self.base
    }

    /// The value of every key without a cell; none if a formula gives those.
    pub fn default(&self) -> Option<&Value> {
        match &self.base {
            MapBase::Constant(default) => Some(default),
            MapBase::Formula(_) => None,
        }
    }

    /// In order of their keys.
    pub fn cells(&self) -> impl Iterator<Item = (&Value, &Value)> {
        self.cells.iter()
    }

    /// Those whose key is not below `first`.
    pub fn cells_from(&self, first: Option<Value>) -> impl Iterator<Item = (&Value, &Value)> {
        self.cells.range((first.map_or(Bound::Unbounded, Bound::Included), Bound::Unbounded))
    }

    pub fn keys(&self) -> impl Iterator<Item = &Value> {
        self.cells.keys()
    }

    /// The value at `key`; none if it takes [`crate::ir::Interpreter::select`] to evaluate a formula.
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.cells.get(key).or(self.default())
    }

    /// A copy with these cells written, in order.
    pub fn with_cells(
        &self,
        types: &Types,
        cells: impl IntoIterator<Item = (Value, Value)>,
    ) -> Value {
        let mut map = self.clone();
        for (key, value) in cells {
            if self.default() == Some(&value) {
                map.cells.remove_mut(&key);
            } else {
                map.cells.insert_mut(key, value);
            }
        }
        Value::Map(Shared::new(map.with_commonest_default(types)))
    }

    fn with_commonest_default(self, types: &Types) -> MapValue {
        let Some(default) = self.default() else { return self };
        // With more keys than this, most of them have the default already.
        let most_keys = 2 * self.cells.size();
        let Some(keys) = Domains::new(types).all(self.key_type, most_keys) else { return self };
        let at = |key: &Value| self.cells.get(key).unwrap_or(default);
        let mut counts = BTreeMap::<&Value, usize>::new();
        keys.iter().for_each(|key| *counts.entry(at(key)).or_default() += 1);
        let commonest = counts.into_iter().min_by_key(|&(_, count)| std::cmp::Reverse(count));
        let default = commonest.map_or(default, |(value, _)| value);
        let differing = keys.iter().filter(|key| at(key) != default);
        MapValue {
            key_type: self.key_type,
            base: MapBase::Constant(default.clone()),
            cells: differing.map(|key| (key.clone(), at(key).clone())).collect(),
        }
    }
}
