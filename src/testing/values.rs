//! Random types, values and worlds. Ranges are tiny, so that equal values and keys are frequent.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

use crate::ir::{
    Case, Field, FunctionId, Occasion, Program, RecordStyle, Type, TypeId, Types, Value, World,
};

/// How many recursive types a random value goes through before it takes a simplest value.
const RECURSION_DEPTH: usize = 6;
/// Random values of an abstract type are among this many.
const ABSTRACT_ELEMENTS: usize = 3;

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// Some types of every kind, and their ids. Later ones are built from earlier ones.
pub fn random_types(rng: &mut Rng) -> (Types, Vec<TypeId>) {
    let mut types = Types::default();
    let (byte, opaque, colour) = (types.bits(8), types.declare("Opaque"), types.declare("Colour"));
    define_variant(&mut types, colour, &[vec![], vec![], vec![]]);
    let keys = [TypeId::INT, TypeId::INT, TypeId::BOOL, byte, colour];
    let mut ids = vec![TypeId::UNIT, TypeId::BOOL, TypeId::INT, byte, opaque, colour];
    let mut kinds = [0, 0, 1, 2, 2, 3, 3, 4, 5];
    rng.shuffle(&mut kinds);
    for kind in kinds {
        let name = format!("T{}", ids.len());
        let parts = |rng: &mut Rng, least, most| -> Vec<_> {
            (0..rng.usize(least..=most)).map(|_| pick(rng, &ids)).collect()
        };
        let ty = match kind {
            0 => {
                let field = |(at, ty)| Field { name: format!("f{at}"), ty };
                let fields = parts(rng, 1, 3).into_iter().enumerate().map(field).collect();
                let ty = types.declare(&name);
                types.define(ty, Type::Record { style: RecordStyle::Named(name), fields });
                ty
            }
            1 => types.tuple(&parts(rng, 2, 3)),
            2 => types.map(pick(rng, &keys), pick(rng, &ids)),
            _ => {
                let ty = types.declare(name);
                let cases = match kind {
                    3 => (0..rng.usize(2..=3)).map(|_| parts(rng, 0, 2)).collect(),
                    4 => vec![parts(rng, 0, 2)],
                    _ => vec![parts(rng, 0, 1), [parts(rng, 0, 1), vec![ty]].concat()],
                };
                define_variant(&mut types, ty, &cases);
                ty
            }
        };
        ids.push(ty);
    }
    types.mark_recursive();
    (types, ids)
}

fn define_variant(types: &mut Types, ty: TypeId, payloads: &[Vec<TypeId>]) {
    let case = |(at, parts): (usize, &Vec<TypeId>)| Case {
        name: format!("{}C{at}", types.name(ty)),
        payload: types.tuple(parts),
    };
    let cases = payloads.iter().enumerate().map(case).collect();
    types.define(ty, Type::Variant(cases));
}

pub fn random_value(rng: &mut Rng, types: &Types, ty: TypeId) -> Value {
    value_within(rng, types, ty, RECURSION_DEPTH)
}

fn value_within(rng: &mut Rng, types: &Types, ty: TypeId, depth: usize) -> Value {
    let Some(depth) = depth.checked_sub(usize::from(types.is_recursive(ty))) else {
        return Value::default_of(types, ty);
    };
    let part = |rng: &mut Rng, ty| value_within(rng, types, ty, depth);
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
pub fn mutate(rng: &mut Rng, types: &Types, ty: TypeId, value: &Value) -> Value {
    match value {
        Value::Record(fields) if !fields.is_empty() => {
            let at = rng.usize(..fields.len());
            value.with_field(at, mutate(rng, types, types.fields(ty)[at].ty, &fields[at]))
        }
        Value::Variant(case, payload) if !payload.fields().is_empty() && rng.u8(..3) > 0 => {
            Value::variant(*case, mutate(rng, types, types.cases(ty)[*case].payload, payload))
        }
        Value::Map(map) => {
            let (key_type, value_type) = types.map_parts(ty);
            if let Some(default) = map.default().filter(|_| rng.u8(..6) == 0) {
                let cells = map.cells().map(|(key, value)| (key.clone(), value.clone()));
                return Value::map(types, ty, mutate(rng, types, value_type, default), cells);
            }
            let key = random_value(rng, types, key_type);
            let cell = match map.get(&key) {
                Some(old) => mutate(rng, types, value_type, old),
                None => random_value(rng, types, value_type),
            };
            map.with_cells(types, [(key, cell)])
        }
        _ => random_value(rng, types, ty),
    }
}

/// Answers every question with a random value that the seed and the question fix. It pays no
/// heed to axioms.
pub struct RandomWorld<'a> {
    program: &'a Program,
    seed: u64,
}

impl<'a> RandomWorld<'a> {
    pub fn new(program: &'a Program, seed: u64) -> RandomWorld<'a> {
        RandomWorld { program, seed }
    }

    fn answer(&self, question: impl Hash, ty: TypeId) -> Option<Value> {
        let mut hasher = DefaultHasher::new();
        (self.seed, question).hash(&mut hasher);
        Some(random_value(&mut Rng::with_seed(hasher.finish()), &self.program.types, ty))
    }
}

impl World for RandomWorld<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        self.answer(occasion, ty)
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        self.answer((function, args), self.program[function].result)
    }

    fn size(&self, _ty: TypeId) -> Option<usize> {
        Some(ABSTRACT_ELEMENTS)
    }
}
