//! Paths into concrete values, and where two values differ.

use std::collections::BTreeSet;

use crate::analysis::dependency::{Dependency, Lattice, Need};
use crate::ir::{Interpreter, Program, Type, TypeId, Types, Value, deep};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Field(usize),
    /// To the payload of this constructor.
    Case(usize),
    Cell(Value),
    /// To what a map gives for every key that has no cell.
    Default,
}

pub type Path = Vec<Step>;

impl Step {
    fn target(&self, types: &Types, whole: TypeId) -> TypeId {
        match *self {
            Step::Field(field) => types.fields(whole)[field].ty,
            Step::Case(case) => types.cases(whole)[case].payload,
            Step::Cell(_) | Step::Default => types.map_parts(whole).1,
        }
    }

    fn follow(&self, interpreter: &Interpreter, whole: &Value) -> Option<Value> {
        match self {
            Step::Field(field) => Some(whole.field(*field).clone()),
            Step::Case(case) => (whole.case().0 == *case).then(|| whole.case().1.clone()),
            Step::Cell(key) => interpreter.select(whole, key).ok(),
            Step::Default => whole.as_map().default().cloned(),
        }
    }
}

/// How many steps of the path the value has, and the part that those lead to.
pub fn follow(interpreter: &Interpreter, whole: &Value, path: &[Step]) -> (usize, Value) {
    let mut part = whole.clone();
    for (taken, step) in path.iter().enumerate() {
        let Some(inner) = step.follow(interpreter, &part) else { return (taken, part) };
        part = inner;
    }
    (path.len(), part)
}

pub fn type_at(types: &Types, whole: TypeId, path: &[Step]) -> TypeId {
    path.iter().fold(whole, |ty, step| step.target(types, ty))
}

/// A copy of `whole`, which has the path and no map formula along it, with that part replaced.
pub fn replace(types: &Types, whole: &Value, ty: TypeId, path: &[Step], new: Value) -> Value {
    let Some((step, rest)) = path.split_first() else { return new };
    let inner = |part| replace(types, part, step.target(types, ty), rest, new);
    let at = |cell: Option<&'_ Value>| cell.expect("the map is a table").clone();
    match step {
        Step::Field(field) => whole.with_field(*field, inner(whole.field(*field))),
        Step::Case(case) => Value::variant(*case, inner(whole.case().1)),
        Step::Cell(key) => {
            let cell = at(whole.as_map().get(key));
            whole.as_map().with_cells(types, [(key.clone(), inner(&cell))])
        }
        Step::Default => {
            let (map, default) = (whole.as_map(), at(whole.as_map().default()));
            let cells = map.cells().map(|(key, cell)| (key.clone(), cell.clone()));
            Value::map(types, ty, inner(&default), cells)
        }
    }
}

/// Such as `procs[3].Some.nr`.
pub fn show(program: &Program, mut ty: TypeId, path: &[Step]) -> String {
    let (types, mut text, mut in_payload) = (&program.types, String::new(), false);
    for step in path {
        text += &match step {
            Step::Field(_) if in_payload && types.fields(ty).len() == 1 => String::new(),
            Step::Field(field) => format!(".{}", types.fields(ty)[*field].name),
            Step::Case(case) => format!(".{}", types.cases(ty)[*case].name),
            Step::Cell(key) => format!("[{}]", program.show(key, types.map_parts(ty).0)),
            Step::Default => "[_]".to_owned(),
        };
        (ty, in_payload) = (step.target(types, ty), matches!(step, Step::Case(_)));
    }
    match text.strip_prefix('.').unwrap_or(&text) {
        "" => "state".to_owned(),
        text => text.to_owned(),
    }
}

/// The smallest parts in which two values differ. A list or a tree is one part.
pub fn differences(types: &Types, a: &Value, b: &Value, ty: TypeId) -> Vec<Path> {
    let parts: Vec<(Step, &Value, &Value)> = match (a, b) {
        _ if a == b => Vec::new(),
        _ if types.is_recursive(ty) => return vec![Vec::new()],
        (Value::Record(a), Value::Record(b)) => {
            (0..a.len()).map(|at| (Step::Field(at), &a[at], &b[at])).collect()
        }
        (Value::Variant(case, a), Value::Variant(same, b)) if case == same => {
            vec![(Step::Case(*case), a, b)]
        }
        (Value::Map(a), Value::Map(b)) if let (Some(x), Some(y)) = (a.default(), b.default()) => {
            let keys: BTreeSet<&Value> = a.keys().chain(b.keys()).collect();
            let cell = |key: &Value| Some((Step::Cell(key.clone()), a.get(key)?, b.get(key)?));
            keys.into_iter().filter_map(cell).chain([(Step::Default, x, y)]).collect()
        }
        _ => return vec![Vec::new()],
    };
    let below = |(step, a, b): (Step, &Value, &Value)| {
        let inner = deep(|| differences(types, a, b, step.target(types, ty)));
        inner.into_iter().map(move |path| [vec![step.clone()], path].concat())
    };
    parts.into_iter().flat_map(below).collect()
}

/// Whether two values are the same in all that is `needed` of them. False if in doubt.
pub fn agree(lattice: &Lattice, needed: Dependency, a: &Value, b: &Value, ty: TypeId) -> bool {
    let types = lattice.types;
    let part = |needed, a, b, ty| deep(|| agree(lattice, needed, a, b, ty));
    match (lattice.need(needed), &types[ty]) {
        (Need::Nothing, _) => true,
        (Need::Record(..), Type::Record { fields, .. }) => (fields.iter().enumerate())
            .all(|(at, field)| part(lattice.field(needed, at), a.field(at), b.field(at), field.ty)),
        (Need::Variant(..), Type::Variant(cases)) if a.case().0 == b.case().0 => {
            let (case, payload) = a.case();
            part(lattice.case(needed, case).payload(), payload, b.case().1, cases[case].payload)
        }
        (Need::Map { .. }, &Type::Map { value, .. }) if a != b => {
            let (a, b, needed) = (a.as_map(), b.as_map(), lattice.some_cell(needed, |_| true));
            let cells = a.keys().chain(b.keys()).map(|key| (a.get(key), b.get(key)));
            cells.chain([(a.default(), b.default())]).all(|pair| match pair {
                (Some(a), Some(b)) => part(needed, a, b, value),
                _ => false,
            })
        }
        _ => a == b,
    }
}
