//! Turns the map formulas in a value into tables, which can be shown, shrunk and typed in again.

use crate::ir::{Domains, Interpreter, Type, TypeId, Types, Value, deep};

/// A formula is read at this many keys. Its value at the last stands for all the others.
const KEYS: usize = 128;

/// It differs from the value at distant keys, so it must be judged afresh. None if a formula has
/// keys that cannot be listed, or cannot be evaluated.
pub fn tabulate(
    interpreter: &Interpreter,
    types: &Types,
    ty: TypeId,
    value: &Value,
) -> Option<Value> {
    let inner = |ty, part: &Value| deep(|| tabulate(interpreter, types, ty, part));
    match value {
        _ if !types.holds_map(ty) => Some(value.clone()),
        Value::Record(_) => {
            let fields = value.parts(types, ty).into_iter().map(|(field, ty)| inner(ty, field));
            Some(Value::record(fields.collect::<Option<Vec<_>>>()?))
        }
        Value::Variant(case, payload) => {
            Some(Value::variant(*case, inner(types.cases(ty)[*case].payload, payload)?))
        }
        Value::Map(map) => {
            let (key_type, cell_type) = types.map_parts(ty);
            let at = |key: &Value| inner(cell_type, &interpreter.select(value, key).ok()?);
            let sampled =
                if map.default().is_some() { Vec::new() } else { first_keys(types, key_type)? };
            let default = match map.default() {
                Some(default) => inner(cell_type, default)?,
                None => at(sampled.last()?)?,
            };
            let cells = map.keys().chain(&sampled).map(|key| Some((key.clone(), at(key)?)));
            Some(Value::map(types, ty, default, cells.collect::<Option<Vec<_>>>()?))
        }
        Value::Literal(_) | Value::Abstract(_) => Some(value.clone()),
    }
}

fn first_keys(types: &Types, ty: TypeId) -> Option<Vec<Value>> {
    Domains::new(types).all(ty, KEYS).or_else(|| match types[ty] {
        Type::Int => Some((0..KEYS).map(Value::int).collect()),
        Type::Bits(width) => Some((0..KEYS).map(|key| Value::bits(width, key)).collect()),
        _ => None,
    })
}
