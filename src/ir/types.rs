//! Monomorphic types. A loader instantiates its generics before they get here.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Literal;

/// Two values have the same type exactly when their ids are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);

impl TypeId {
    /// The payload of every constructor that has no arguments. It is not the tuple `()`.
    pub const UNIT: TypeId = TypeId(0);
    pub const BOOL: TypeId = TypeId(1);
    pub const INT: TypeId = TypeId(2);
    pub const STRING: TypeId = TypeId(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    /// Strings can only be compared for equality.
    String,
    Bits(u32),
    /// Some set with at least one element.
    Abstract,
    Record {
        style: RecordStyle,
        fields: Vec<Field>,
    },
    Variant(Vec<Case>),
    /// A total function.
    Map {
        key: TypeId,
        value: TypeId,
    },
}

/// How a record is written in the source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RecordStyle {
    /// With the name of the struct, or of the only constructor.
    Named(String),
    /// By position: a tuple, or the arguments of a constructor.
    Positional,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// For a field that has only a position, the position in decimal.
    pub name: String,
    pub ty: TypeId,
}

/// A constructor. Its arguments, however many, form one record: see [`Types::payload`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub name: String,
    pub payload: TypeId,
}

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    kind: Type,
    /// Types that contain each other have the same number; none if this one is not recursive.
    cycle: Option<usize>,
}

/// Every type of a program.
#[derive(Clone, Debug)]
pub struct Types {
    entries: Vec<Entry>,
    structural: FxHashMap<Type, TypeId>,
    bool_cases: [Case; 2],
    /// The other names that the user has given to types.
    pub aliases: Vec<(String, TypeId)>,
}

/// Names are for display, and a type that doubles at each level would have an enormous one.
const LONGEST_NAME: usize = 200;

impl Default for Types {
    fn default() -> Types {
        let bool_cases =
            ["false", "true"].map(|name| Case { name: name.into(), payload: TypeId::UNIT });
        let (entries, structural, aliases) = Default::default();
        let mut types = Types { entries, structural, bool_cases, aliases };
        let unit = types.declare("()");
        types.define(unit, Type::Record { style: RecordStyle::Positional, fields: Vec::new() });
        types.intern("bool".into(), Type::Bool);
        types.intern("int".into(), Type::Int);
        types.intern("string".into(), Type::String);
        types
    }
}

impl Types {
    /// A new named type. It is abstract until [`Types::define`] says otherwise.
    pub fn declare(&mut self, name: impl Into<String>) -> TypeId {
        let mut name = name.into();
        if let Some((cut, _)) = name.char_indices().nth(LONGEST_NAME) {
            name.replace_range(cut.., "...");
        }
        self.entries.push(Entry { name, kind: Type::Abstract, cycle: None });
        TypeId(self.entries.len() as u32 - 1)
    }

    pub fn define(&mut self, ty: TypeId, kind: Type) {
        self.entries[ty.index()].kind = kind;
    }

    fn intern(&mut self, name: String, kind: Type) -> TypeId {
        if let Some(&known) = self.structural.get(&kind) {
            return known;
        }
        let ty = self.declare(name);
        self.define(ty, kind.clone());
        self.structural.insert(kind, ty);
        ty
    }

    pub fn bits(&mut self, width: u32) -> TypeId {
        self.intern(format!("u{width}"), Type::Bits(width))
    }

    pub fn map(&mut self, key: TypeId, value: TypeId) -> TypeId {
        let name = format!("Map<{}, {}>", self.name(key), self.name(value));
        self.intern(name, Type::Map { key, value })
    }

    pub fn tuple(&mut self, parts: &[TypeId]) -> TypeId {
        let fields = numbered(parts);
        self.intern(self.listed(&fields), Type::Record { style: RecordStyle::Positional, fields })
    }

    /// The record of one constructor's arguments. No spec can name it, so nothing that looks for
    /// values of a type, such as the states in a result, takes it for a tuple. No other constructor
    /// shares it, so it is recursive only if its own variant is.
    pub fn payload(&mut self, fields: Vec<Field>) -> TypeId {
        if fields.is_empty() {
            return TypeId::UNIT;
        }
        let ty = self.declare(self.listed(&fields));
        self.define(ty, Type::Record { style: RecordStyle::Positional, fields });
        ty
    }

    /// A constructor whose arguments have no names.
    pub fn case(&mut self, name: impl Into<String>, args: &[TypeId]) -> Case {
        Case { name: name.into(), payload: self.payload(numbered(args)) }
    }

    fn listed(&self, fields: &[Field]) -> String {
        let names: Vec<_> = fields.iter().map(|field| self.name(field.ty)).collect();
        format!("({})", names.join(", "))
    }

    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.entries.len() as u32).map(TypeId)
    }

    /// Whether `ty` is one of these types, and not one that a copy of them has gained since.
    pub fn has(&self, ty: TypeId) -> bool {
        ty.index() < self.entries.len()
    }

    pub fn name(&self, ty: TypeId) -> &str {
        &self.entries[ty.index()].name
    }

    /// The fields of a record; none for any other type.
    pub fn fields(&self, ty: TypeId) -> &[Field] {
        match &self[ty] {
            Type::Record { fields, .. } => fields,
            _ => &[],
        }
    }

    /// The constructors of a variant, or `false` and `true` in that order; none for any other type.
    pub fn cases(&self, ty: TypeId) -> &[Case] {
        match &self[ty] {
            Type::Variant(cases) => cases,
            Type::Bool => &self.bool_cases,
            _ => &[],
        }
    }

    /// The key and value types of a map.
    pub fn map_parts(&self, ty: TypeId) -> (TypeId, TypeId) {
        match self[ty] {
            Type::Map { key, value } => (key, value),
            _ => panic!("`{}` is not a map", self.name(ty)),
        }
    }

    /// The types that `ty` is directly made of.
    pub fn parts(&self, ty: TypeId) -> Vec<TypeId> {
        match &self[ty] {
            Type::Record { fields, .. } => fields.iter().map(|field| field.ty).collect(),
            Type::Variant(cases) => cases.iter().map(|case| case.payload).collect(),
            Type::Map { key, value } => vec![*key, *value],
            _ => Vec::new(),
        }
    }

    /// The type of a literal that occurs in the program.
    pub fn of_literal(&self, literal: &Literal) -> TypeId {
        match *literal {
            Literal::Bool(_) => TypeId::BOOL,
            Literal::Int(_) => TypeId::INT,
            Literal::String(_) => TypeId::STRING,
            Literal::Bits { width, .. } => self.structural[&Type::Bits(width)],
        }
    }

    /// Whether `ty`, or any type that it is made of, passes `test`.
    pub fn contains(&self, ty: TypeId, test: impl Fn(TypeId) -> bool) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
        while let Some(next) = pending.pop() {
            if test(next) {
                return true;
            }
            pending.extend(self.parts(next).into_iter().filter(|&part| seen.insert(part)));
        }
        false
    }

    pub fn holds_map(&self, ty: TypeId) -> bool {
        self.contains(ty, |part| matches!(self[part], Type::Map { .. }))
    }

    /// Whether a value of this type can contain another. Valid after [`Types::mark_recursive`].
    pub fn is_recursive(&self, ty: TypeId) -> bool {
        self.entries[ty.index()].cycle.is_some()
    }

    /// Whether a value of this type can contain another that is not inside a `boundary`. With
    /// `struct S { saved: Option<S> }`, an `Option<S>` holds another only inside its `S`.
    pub fn recurs_outside(&self, ty: TypeId, boundary: TypeId) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
        while let Some(next) = pending.pop() {
            if next != boundary && self.is_recursive(next) {
                pending.extend(self.parts(next).into_iter().filter(|&part| seen.insert(part)));
            }
        }
        seen.contains(&ty)
    }

    pub fn mark_recursive(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        for _ in self.ids() {
            graph.add_node(());
        }
        for ty in self.ids() {
            graph.extend_with_edges(self.parts(ty).into_iter().map(|part| (ty.0, part.0)));
        }
        for (number, group) in kosaraju_scc(&graph).into_iter().enumerate() {
            let recursive = group.len() > 1 || graph.contains_edge(group[0], group[0]);
            for node in group {
                self.entries[node.index()].cycle = recursive.then_some(number);
            }
        }
    }

    /// The types that contain a map whose keys contain the type again. A loader refuses them: there
    /// are more such maps than keys, so no set holds their values. Valid after
    /// [`Types::mark_recursive`].
    pub fn self_keyed(&self) -> Vec<TypeId> {
        let cycle = |ty: TypeId| self.entries[ty.index()].cycle;
        let through_key = |ty: TypeId| match self[ty] {
            Type::Map { key, .. } if cycle(key) == cycle(ty) => cycle(ty),
            _ => None,
        };
        let faulty: FxHashSet<usize> = self.ids().filter_map(through_key).collect();
        self.ids().filter(|&ty| cycle(ty).is_some_and(|it| faulty.contains(&it))).collect()
    }

    /// The types that have no finite value. A loader refuses them: every rule assumes that each
    /// type has a value.
    pub fn uninhabited(&self) -> Vec<TypeId> {
        let mut inhabited = vec![false; self.entries.len()];
        let mut pending: Vec<TypeId> = self.ids().collect();
        loop {
            let before = pending.len();
            pending.retain(|&ty| {
                let has_value = |part: &TypeId| inhabited[part.index()];
                inhabited[ty.index()] = match self[ty] {
                    Type::Variant(_) => self.parts(ty).iter().any(has_value),
                    _ => self.parts(ty).iter().all(has_value),
                };
                !inhabited[ty.index()]
            });
            if pending.len() == before {
                return pending;
            }
            // A type is declared before or after its parts, depending on the loader.
            pending.reverse();
        }
    }
}

fn numbered(parts: &[TypeId]) -> Vec<Field> {
    let field = |(position, &ty): (usize, &TypeId)| Field { name: position.to_string(), ty };
    parts.iter().enumerate().map(field).collect()
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, ty: TypeId) -> &Type {
        &self.entries[ty.index()].kind
    }
}
