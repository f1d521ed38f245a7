//! Shows a state of relations over small universes as the facts that are true in it.

use std::collections::BTreeSet;

use super::replay::Replay;
use super::shown::Facts;
use crate::ir::{Domains, Type, TypeId, Value, World};

/// A symbol with more tuples of arguments than this is listed at the first of them only.
const MOST_TUPLES: usize = 4096;

pub fn facts(replay: &Replay, ty: TypeId, before: Option<&Value>, after: &Value) -> Facts {
    let (program, scenario) = (&replay.system.program, replay.scenario);
    let (types, mut facts) = (&program.types, Facts::default());
    for sort in types.ids().filter(|&sort| types[sort] == Type::Abstract) {
        facts.universe.extend(scenario.size(sort).map(|size| (types.name(sort).into(), size)));
    }
    for id in program.function_ids().filter(|&id| program[id].body.is_none()) {
        let function = &program[id];
        let table =
            Table { replay, name: &function.name, key: function.inputs, value: function.result };
        facts.fixed.extend(table.rows(|key| scenario.unknown(id, key.fields())));
    }
    for (at, field) in types.fields(ty).iter().enumerate() {
        let (key, value) = match types[field.ty] {
            Type::Map { key, value } => (key, value),
            _ => (TypeId::UNIT, field.ty),
        };
        let rows = |state: &Value| {
            Table { replay, name: &field.name, key, value }.rows(|cell| match key {
                TypeId::UNIT => Some(state.field(at).clone()),
                _ => replay.interpreter.select(state.field(at), cell).ok(),
            })
        };
        let (old, new) = (before.map(rows).unwrap_or_default(), rows(after));
        let [was, is] = [&old, &new].map(BTreeSet::from_iter);
        facts.gained.extend(new.iter().filter(|fact| !was.contains(fact)).cloned());
        // That a function has a new value says that it lost the old one.
        let lost = old.iter().filter(|fact| value == TypeId::BOOL && !is.contains(fact));
        facts.lost.extend(lost.cloned());
        facts.before.extend(old);
    }
    facts
}

/// A relation, a function or a constant.
struct Table<'a> {
    replay: &'a Replay<'a>,
    name: &'a str,
    key: TypeId,
    value: TypeId,
}

impl Table<'_> {
    /// `r(a, b)` wherever a relation holds, and `f(a) = b` for anything else.
    fn rows(&self, at: impl Fn(&Value) -> Option<Value>) -> Vec<String> {
        let program = &self.replay.system.program;
        let mut keys =
            Domains::in_world(&program.types, self.replay.scenario).some(self.key, MOST_TUPLES);
        keys.sort();
        let row = |key: &Value| {
            let args = match key {
                Value::Record(_) => key.parts(&program.types, self.key),
                _ => vec![(key, self.key)],
            };
            let args: Vec<_> = args.into_iter().map(|(arg, ty)| program.show(arg, ty)).collect();
            let atom = match args.is_empty() {
                true => self.name.to_owned(),
                false => format!("{}({})", self.name, args.join(", ")),
            };
            let value = at(key)?;
            match value.as_bool() {
                Some(holds) => holds.then_some(atom),
                None => Some(format!("{atom} = {}", program.show(&value, self.value))),
            }
        };
        keys.iter().filter_map(row).collect()
    }
}
