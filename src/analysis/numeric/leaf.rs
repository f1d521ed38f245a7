//! Leaves: the paths into a pair of values that serve as the variables of a summary.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::domain::Var;
use crate::ir::{FunctionId, Program, Type, TypeId, Types};

/// What a summary relates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// The tuple of a function's arguments, on the left, to its result.
    Call(FunctionId),
    /// The tuple of the arguments of a loop's first round, on the left, to that of a later one.
    Rounds(FunctionId),
}

impl Relation {
    pub fn function(self) -> FunctionId {
        let (Relation::Call(function) | Relation::Rounds(function)) = self;
        function
    }

    pub fn root_type(self, program: &Program, root: Root) -> TypeId {
        match (root, self) {
            (Root::Constant(function), _) | (Root::Right, Relation::Call(function)) => {
                program[function].result
            }
            _ => program[self.function()].inputs,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    Left,
    Right,
    /// A constant whose value is not given.
    Constant(FunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    Field(usize),
    /// The payload of this constructor.
    Case(usize),
    /// The cell at [`Leaves::INDEX`].
    Cell,
}

impl Part {
    pub fn target(self, types: &Types, whole: TypeId) -> TypeId {
        match self {
            Part::Field(field) => types.fields(whole)[field].ty,
            Part::Case(case) => types.cases(whole)[case].payload,
            Part::Cell => types.map_parts(whole).1,
        }
    }
}

/// What is tracked of the value at the end of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Aspect {
    /// An integer, or a bit-vector read without a sign.
    Number,
    /// The constructor of a variant or `bool`.
    Tag,
    /// Which other leaves it equals.
    Identity,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Leaf {
    pub root: Root,
    pub path: Vec<Part>,
    pub aspect: Aspect,
    pub ty: TypeId,
}

impl Leaf {
    pub fn is_in_cell(&self) -> bool {
        self.path.contains(&Part::Cell)
    }
}

/// The leaves that one summary tracks. The tags on the way to a leaf come before it.
#[derive(Clone, Debug, Default)]
pub struct Leaves {
    list: IndexSet<Leaf, FxBuildHasher>,
    /// The type of the keys of every map whose cells are tracked.
    pub key: Option<TypeId>,
    /// Whether a leaf was refused for lack of room.
    pub overflowed: bool,
}

/// The order matters, since it numbers the variables.
impl PartialEq for Leaves {
    fn eq(&self, other: &Leaves) -> bool {
        self.list.as_slice() == other.list.as_slice()
    }
}

impl Leaves {
    /// The variable that ranges over the keys of a segment.
    pub const INDEX: Var = Var(0);
    const MOST: u32 = 64;
    /// The first variable that is not a leaf.
    pub const END: Var = Var(Leaves::MOST + 1);

    pub fn iter(&self) -> impl Iterator<Item = (Var, &Leaf)> {
        (1..).map(Var).zip(&self.list)
    }

    pub fn var(&self, leaf: &Leaf) -> Option<Var> {
        self.list.get_index_of(leaf).map(|at| Var(at as u32 + 1))
    }

    /// None for the index.
    pub fn get(&self, var: Var) -> Option<&Leaf> {
        self.list.get_index((var.0 as usize).checked_sub(1)?)
    }

    /// Whether the variable is the index, or varies with it.
    pub fn is_in_cell(&self, var: Var) -> bool {
        self.get(var).is_none_or(Leaf::is_in_cell)
    }

    pub fn type_of(&self, var: Var) -> TypeId {
        self.get(var).map(|leaf| leaf.ty).or(self.key).expect("an index comes with its type")
    }

    /// In a loop, the variable with the same path under `root`, or else the variable itself.
    pub fn twin(&self, var: Var, root: Root) -> Var {
        let leaf = self.get(var).filter(|leaf| !matches!(leaf.root, Root::Constant(_)));
        leaf.and_then(|leaf| self.var(&Leaf { root, ..leaf.clone() })).unwrap_or(var)
    }

    /// Adds the leaf, unless it lies too deep in a recursive type, or in a map that segments cannot
    /// describe.
    pub fn track(&mut self, program: &Program, relation: Relation, leaf: &Leaf) {
        let (types, mut ty) = (&program.types, relation.root_type(program, leaf.root));
        let (mut wanted, mut key) = (Vec::new(), None);
        for (depth, &part) in leaf.path.iter().enumerate() {
            match part {
                Part::Case(_) => {
                    let path = leaf.path[..depth].to_vec();
                    wanted.push(Leaf { root: leaf.root, path, aspect: Aspect::Tag, ty });
                }
                Part::Cell if key.replace(types.map_parts(ty).0).is_some() => return,
                _ => {}
            }
            ty = part.target(types, ty);
        }
        wanted.push(leaf.clone());
        let unfolded =
            wanted.iter().filter(|it| it.aspect == Aspect::Tag && types.is_recursive(it.ty));
        let is_usable = |key| is_number(types, key) && self.key.is_none_or(|known| known == key);
        if unfolded.count() > 1 || !key.is_none_or(is_usable) {
            return;
        }
        if leaf.root == Root::Right && matches!(relation, Relation::Rounds(_)) {
            let initial = wanted.iter().map(|it| Leaf { root: Root::Left, ..it.clone() });
            wanted = initial.chain(wanted.iter().cloned()).collect();
        }
        wanted.retain(|it| !self.list.contains(it));
        if self.list.len() + wanted.len() > Leaves::MOST as usize {
            self.overflowed = true;
            return;
        }
        self.key = self.key.or(key);
        self.list.extend(wanted);
    }
}

pub fn is_number(types: &Types, ty: TypeId) -> bool {
    matches!(types[ty], Type::Int | Type::Bits(_))
}
