//! The values that terms evaluate to.

mod domain;
mod map;
mod shared;
mod show;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;

pub use self::domain::Domains;
pub use self::map::{Closure, MapBase, MapValue};
use self::shared::Shared;
use super::{Literal, Type, TypeId, Types, deep};

/// Values that compare equal are equal. The converse holds unless they contain a map formula, or
/// a map keyed by an abstract type that is taken as finite; [`super::Interpreter::equal`] covers
/// those too.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Literal(Literal),
    /// An element of an abstract type. They are numbered from 0.
    Abstract(usize),
    Record(Shared<[Value]>),
    /// A constructor and its payload record. A `bool` is a literal instead.
    Variant(usize, Shared<Value>),
    Map(Shared<MapValue>),
}

impl Value {
    pub fn bool(value: bool) -> Value {
        Value::Literal(Literal::Bool(value))
    }

    pub fn int(value: impl Into<BigInt>) -> Value {
        Value::Literal(Literal::Int(value.into()))
    }

    /// The bit-vector congruent to `value`.
    pub fn bits(width: u32, value: impl Into<BigInt>) -> Value {
        Value::Literal(Literal::wrap(width, &value.into()))
    }

    pub fn string(value: impl Into<String>) -> Value {
        Value::Literal(Literal::String(value.into()))
    }

    pub fn record(fields: impl IntoIterator<Item = Value>) -> Value {
        let fields: Vec<_> = fields.into_iter().collect();
        let size = fields.iter().map(Value::size).fold(0, u32::saturating_add);
        Value::Record(Shared::of_size(fields, size))
    }

    pub fn unit() -> Value {
        Value::record([])
    }

    /// A constructor, of any type but `bool`, applied to its payload record.
    pub fn variant(case: usize, payload: Value) -> Value {
        let size = payload.size().saturating_add(1);
        Value::Variant(case, Shared::of_size(payload, size))
    }

    /// The constructors and leaves that it would have if no part were shared. A map is one leaf.
    pub fn size(&self) -> u32 {
        match self {
            Value::Record(fields) => fields.size(),
            Value::Variant(_, payload) => payload.size(),
            _ => 1,
        }
    }

    /// The inverse of [`Value::case`], for a variant or `bool`.
    #[cfg(test)]
    pub fn of_case(ty: TypeId, case: usize, payload: Value) -> Value {
        if ty == TypeId::BOOL { Value::bool(case == 1) } else { Value::variant(case, payload) }
    }

    /// The map of type `ty` that has these cells, the later of two with one key, and `default`
    /// everywhere else.
    pub fn map(
        types: &Types,
        ty: TypeId,
        default: Value,
        cells: impl IntoIterator<Item = (Value, Value)>,
    ) -> Value {
        let (key, _) = types.map_parts(ty);
        MapValue::new(key, MapBase::Constant(default)).with_cells(types, cells)
    }

    /// A simplest value of an inhabited type.
    pub fn default_of(types: &Types, ty: TypeId) -> Value {
        simplest(types, ty, &mut Vec::new()).expect("loaders refuse types that have no value")
    }

    pub fn as_literal(&self) -> Option<&Literal> {
        match self {
            Value::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match *self {
            Value::Literal(Literal::Bool(value)) => Some(value),
            _ => None,
        }
    }

    /// See [`Literal::number`].
    pub fn number(&self) -> Option<BigInt> {
        self.as_literal()?.number()
    }

    /// The fields of a record; none for any other value.
    pub fn fields(&self) -> &[Value] {
        match self {
            Value::Record(fields) => fields,
            _ => &[],
        }
    }

    pub fn field(&self, field: usize) -> &Value {
        &self.fields()[field]
    }

    /// A copy of a record with one field replaced.
    pub fn with_field(&self, field: usize, value: Value) -> Value {
        let mut fields = self.fields().to_vec();
        fields[field] = value;
        Value::record(fields)
    }

    /// The constructor and payload of a variant. `false` and `true` are 0 and 1, with a unit.
    pub fn case(&self) -> (usize, &Value) {
        static UNIT: std::sync::LazyLock<Value> = std::sync::LazyLock::new(Value::unit);
        match self {
            Value::Variant(case, payload) => (*case, payload),
            Value::Literal(Literal::Bool(value)) => (usize::from(*value), &UNIT),
            _ => panic!("{self:?} has no constructor"),
        }
    }

    pub fn as_map(&self) -> &MapValue {
        match self {
            Value::Map(map) => map,
            _ => panic!("{self:?} is not a map"),
        }
    }

    /// The values that this one, of type `ty`, directly holds, with their types. Those of a map
    /// are its default and the keys and values of its cells.
    pub fn parts(&self, types: &Types, ty: TypeId) -> Vec<(&Value, TypeId)> {
        match self {
            Value::Literal(_) | Value::Abstract(_) => Vec::new(),
            Value::Record(fields) => fields.iter().zip(types.parts(ty)).collect(),
            Value::Variant(case, payload) => vec![(payload, types.cases(ty)[*case].payload)],
            Value::Map(map) => {
                let (key_type, value_type) = types.map_parts(ty);
                let cells = map.cells().flat_map(|(key, at)| [(key, key_type), (at, value_type)]);
                cells.chain(map.default().map(|default| (default, value_type))).collect()
            }
        }
    }
}

/// A value that contains none of the `enclosing` types.
fn simplest(types: &Types, ty: TypeId, enclosing: &mut Vec<TypeId>) -> Option<Value> {
    if enclosing.contains(&ty) {
        return None;
    }
    enclosing.push(ty);
    let mut part = |ty| deep(|| simplest(types, ty, enclosing));
    let value = match &types[ty] {
        Type::Bool => Some(Value::bool(false)),
        Type::Int => Some(Value::int(0)),
        Type::String => Some(Value::string("")),
        Type::Bits(width) => Some(Value::bits(*width, 0)),
        Type::Abstract => Some(Value::Abstract(0)),
        Type::Record { fields, .. } => {
            fields.iter().map(|field| part(field.ty)).collect::<Option<Vec<_>>>().map(Value::record)
        }
        Type::Variant(cases) => (cases.iter().enumerate())
            .find_map(|(at, case)| Some(Value::variant(at, part(case.payload)?))),
        Type::Map { value, .. } => part(*value).map(|default| Value::map(types, ty, default, [])),
    };
    enclosing.pop();
    value
}
