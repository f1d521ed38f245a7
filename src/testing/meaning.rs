//! What correlations and dependencies say of concrete values. The analyses are tested against this.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

use super::{pick, quick_interpreter, random_value};
use crate::analysis::correlation::{Algebra, Correlation, Node, Side};
use crate::analysis::dependency::{CaseNeed, Dependency, Lattice, Need};
use crate::analysis::{Index, Step};
use crate::ir::{Domains, Interpreter, Program, Type, TypeId, Value, World};

/// How many keys of a map are tried beside those that are written or named.
const OTHER_KEYS: usize = 3;

/// Gives each index a value, from one tuple of arguments.
///
/// Every answer is exact on maps that are tables. On a map formula, a few keys stand for all.
pub struct Meaning<'a> {
    program: &'a Program,
    interpreter: Interpreter<'a>,
    inputs: TypeId,
    args: Value,
}

impl<'a> Meaning<'a> {
    pub fn new(program: &'a Program, world: &'a dyn World, inputs: TypeId, args: Value) -> Self {
        Meaning { program, interpreter: quick_interpreter(program, world), inputs, args }
    }

    /// An index that has no value is given a random one, since a summary must hold for any.
    pub fn index(&self, index: &Index) -> Value {
        let (value, ty) = self.typed_index(index);
        value.unwrap_or_else(|| {
            let mut hasher = DefaultHasher::new();
            (index, &self.args).hash(&mut hasher);
            random_value(&mut Rng::with_seed(hasher.finish()), &self.program.types, ty)
        })
    }

    fn typed_index(&self, index: &Index) -> (Option<Value>, TypeId) {
        let types = &self.program.types;
        match *index {
            Index::Param(at) => {
                (Some(self.args.field(at).clone()), types.fields(self.inputs)[at].ty)
            }
            Index::Literal(ref literal) => {
                (Some(Value::Literal((**literal).clone())), types.of_literal(literal))
            }
            Index::Tag(ty, case) => (Some(Value::of_case(ty, case, Value::unit())), ty),
            Index::Constant(name) => {
                (self.interpreter.call(name, &[]).ok(), self.program[name].result)
            }
            Index::Part(ref part) => {
                let (whole, ty) = self.typed_index(&part.0);
                (whole.and_then(|whole| self.follow(&whole, &part.1)), part.1.target(types, ty))
            }
            Index::Bound(_) | Index::Local(_) => panic!("{index:?} has left its function"),
        }
    }

    /// None if the value has no such part, or the interpreter cannot find it.
    pub fn follow(&self, value: &Value, step: &Step) -> Option<Value> {
        match *step {
            Step::Field(field) => Some(value.field(field).clone()),
            Step::Case(case) => (value.case().0 == case).then(|| value.case().1.clone()),
            Step::Cell(ref index) => self.interpreter.select(value, &self.index(index)).ok(),
        }
    }

    /// The two cells at each key that could matter.
    fn cells(&self, maps: [&Value; 2], named: &[Value]) -> Vec<(Value, [Value; 2])> {
        let written = maps.iter().flat_map(|map| map.as_map().keys());
        let mut keys: BTreeSet<Value> = written.chain(named).cloned().collect();
        let domains = Domains::new(&self.program.types);
        keys.extend(domains.some(maps[0].as_map().key_type(), keys.len() + OTHER_KEYS));
        let both = |key: Value| {
            let [left, right] = maps.map(|map| self.interpreter.select(map, &key).ok());
            Some((key, [left?, right?]))
        };
        keys.into_iter().filter_map(both).collect()
    }

    fn equal(&self, left: &Value, right: &Value) -> bool {
        self.interpreter.equal(left, right).unwrap_or(true)
    }

    pub fn relates(&self, algebra: &Algebra, correlation: Correlation, pair: [&Value; 2]) -> bool {
        match algebra.node(correlation) {
            Node::Top => true,
            Node::Bottom => false,
            Node::Eq(_) => self.equal(pair[0], pair[1]),
            Node::Parts { side, parts, .. } => parts.iter().all(|(step, inner)| {
                let at = usize::from(*side == Side::Right);
                self.follow(pair[at], step).is_none_or(|part| {
                    let mut pair = pair;
                    pair[at] = &part;
                    self.relates(algebra, *inner, pair)
                })
            }),
            Node::Pointwise(maps) => {
                let named: Vec<_> = maps.indices().map(|index| self.index(index)).collect();
                self.cells(pair, &named).iter().all(|(key, cells)| {
                    let exception = named.iter().position(|own| own == key);
                    let cell = exception.map_or(maps.default, |at| maps.exceptions[at].1);
                    self.relates(algebra, cell, cells.each_ref())
                })
            }
        }
    }

    /// Whether the dependency does not rule the value out.
    pub fn admits(&self, lattice: &Lattice, dependency: Dependency, value: &Value) -> bool {
        self.agrees(lattice, dependency, [value, value])
    }

    /// Whether the first value is not ruled out, and the second agrees with it.
    pub fn agrees(&self, lattice: &Lattice, dependency: Dependency, pair: [&Value; 2]) -> bool {
        match lattice.need(dependency) {
            Need::Impossible => false,
            Need::Nothing => true,
            Need::Everything => self.equal(pair[0], pair[1]),
            Need::Record(_, fields) => (fields.iter().enumerate())
                .all(|(at, &field)| self.agrees(lattice, field, pair.map(|it| it.field(at)))),
            Need::Variant(_, cases) => {
                let [(case, first), (other, second)] = pair.map(Value::case);
                match cases[case] {
                    CaseNeed::Free => true,
                    CaseNeed::Keep(payload) => {
                        case == other && self.agrees(lattice, payload, [first, second])
                    }
                }
            }
            Need::Map { default, exceptions, .. } => {
                let named: Vec<_> = exceptions.iter().map(|(index, _)| self.index(index)).collect();
                self.cells(pair, &named).iter().all(|(key, cells)| {
                    let here = exceptions.iter().zip(&named).filter(|(_, own)| *own == key);
                    let mut needs = here.map(|((_, cell), _)| cell).chain([default]);
                    needs.all(|&cell| self.agrees(lattice, cell, cells.each_ref()))
                })
            }
        }
    }
}

/// Random types, with two parameters for each type of key, which often have equal values.
pub struct Universe {
    pub program: Program,
    pub types: Vec<TypeId>,
    pub inputs: TypeId,
    pub args: Value,
}

impl Universe {
    pub fn random(rng: &mut Rng) -> Universe {
        let (mut program, (all, mut types)) = (Program::default(), super::random_types(rng));
        program.types = all;
        let maps = types.iter().filter(|&&ty| matches!(program.types[ty], Type::Map { .. }));
        let keys: BTreeSet<_> = maps.map(|&ty| program.types.map_parts(ty).0).collect();
        let inputs =
            program.types.tuple(&keys.iter().flat_map(|&key| [key; 2]).collect::<Vec<_>>());
        types.retain(|&ty| !program.types.parts(ty).is_empty());
        let args = random_value(rng, &program.types, inputs);
        Universe { program, types, inputs, args }
    }

    /// An index for a cell of a map of this type.
    pub fn index(&self, rng: &mut Rng, map: TypeId) -> Index {
        let (types, (key, _)) = (&self.program.types, self.program.types.map_parts(map));
        let params = types.fields(self.inputs).iter().enumerate();
        let params: Vec<_> = params.filter(|(_, it)| it.ty == key).map(|(at, _)| at).collect();
        match random_value(rng, types, key) {
            _ if rng.u8(..3) > 0 => Index::Param(pick(rng, &params)),
            Value::Literal(literal) => Index::Literal(literal.into()),
            tag => Index::Tag(key, tag.case().0),
        }
    }
}
