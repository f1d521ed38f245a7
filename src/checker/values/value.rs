//! The table of symbolic values, and the ways to build one.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::unknowns::{Place, Role, Unknowns};
use crate::ir::{Literal, TypeId, Types, deep};
use crate::smt::formula::{Expr, Formulas, Free, Head, Sort, Var};
use crate::smt::layout::{is_flattened, is_scalar};

/// An interned symbolic value. Two that are equal here are equal in every model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Val(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// The solver's own form. A scalar has no other shape.
    Native(Expr),
    /// With the arguments of its root, and the keys of the cells that lead to it.
    Unknown(Place, Arc<[Expr]>),
    Record(Arc<[Val]>),
    Construct(usize, Val),
    Ite(Expr, Val, Val),
    /// A map, a key and a value.
    Store(Val, Val, Val),
    /// The map whose cell is this value, at the key that the variables make up.
    Table(Arc<[Var]>, Val),
    Overwritten(Overwritten),
}

/// `new` where `here` holds, and otherwise `elsewhere`: a cell that a store may have written.
/// Most stores write back most of what they read, and for such a part both are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Overwritten {
    pub here: Expr,
    pub new: Val,
    /// What the written cell held. Wherever `here` holds, it equals `elsewhere`.
    pub old: Val,
    pub elsewhere: Val,
}

impl Shape {
    pub(super) fn parts(&self) -> (Vec<Expr>, Vec<Val>) {
        match *self {
            Shape::Native(expr) => (vec![expr], vec![]),
            Shape::Unknown(_, ref args) => (args.to_vec(), vec![]),
            Shape::Record(ref fields) => (vec![], fields.to_vec()),
            Shape::Construct(_, inner) | Shape::Table(_, inner) => (vec![], vec![inner]),
            Shape::Ite(condition, then, otherwise) => (vec![condition], vec![then, otherwise]),
            Shape::Store(map, key, value) => (vec![], vec![map, key, value]),
            Shape::Overwritten(it) => (vec![it.here], vec![it.new, it.old, it.elsewhere]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Field(usize),
    Payload(usize),
    Is(usize),
    Select(Val),
    Equal(Val),
    Pack,
}

#[derive(Clone)]
struct Entry {
    shape: Shape,
    ty: TypeId,
    free: Free,
    /// The most stores that lie one upon another in it.
    stores: u32,
}

/// Some branches of a value, if there are any, after the condition for taking one.
type Branching = Option<(Expr, Val)>;

/// A value made of new variables, one for each of its arguments (see [`arguments`]).
pub struct Binder {
    pub value: Val,
    vars: Vec<(Var, String)>,
}

impl Binder {
    pub fn vars(&self) -> Vec<Var> {
        self.vars.iter().map(|(var, _)| *var).collect()
    }

    /// That `body` holds whatever the value.
    pub fn forall(&self, formulas: &mut Formulas, body: Expr) -> Expr {
        self.vars.iter().rev().fold(body, |body, (var, name)| formulas.forall(*var, name, body))
    }
}

#[derive(Clone)]
pub struct Values<'t> {
    pub formulas: Formulas,
    pub types: &'t Types,
    pub unknowns: Unknowns,
    entries: Vec<Entry>,
    ids: FxHashMap<(Shape, TypeId), Val>,
    pub(super) accessed: FxHashMap<(Val, Access), Option<Val>>,
    arbitrary: FxHashMap<TypeId, Place>,
    /// For each array that stands for a map: the map, and the array as a value.
    pub(super) arrays: FxHashMap<Place, (Val, Val)>,
    /// The most values and parts of values that are worked out.
    capacity: usize,
}

impl<'t> Values<'t> {
    pub fn new(types: &'t Types, capacity: usize) -> Self {
        let (formulas, unknowns, entries, ids, accessed, arbitrary, arrays) = Default::default();
        Values { formulas, types, unknowns, entries, ids, accessed, arbitrary, arrays, capacity }
    }

    /// Whether the values have grown past what a solver could use. From then on they mean
    /// nothing, and no query is made of them.
    pub fn is_exhausted(&self) -> bool {
        self.entries.len() + self.accessed.len() > self.capacity
    }

    pub(super) fn intern(&mut self, ty: TypeId, shape: Shape) -> Val {
        let key = (shape, ty);
        if let Some(&known) = self.ids.get(&key) {
            return known;
        }
        let (exprs, values) = key.0.parts();
        let inner =
            exprs.iter().fold(self.free(&values), |all, &it| all.union(self.formulas.free(it)));
        let free = if let Shape::Table(vars, _) = &key.0 { inner.without(vars) } else { inner };
        let stores = match key.0 {
            Shape::Store(map, ..) => self.entry(map).stores + 1,
            Shape::Ite(_, then, otherwise) => {
                self.entry(then).stores.max(self.entry(otherwise).stores)
            }
            _ => 0,
        };
        let value = Val(self.entries.len() as u32);
        self.entries.push(Entry { shape: key.0.clone(), ty, free, stores });
        self.ids.insert(key, value);
        value
    }

    fn entry(&self, value: Val) -> &Entry {
        &self.entries[value.0 as usize]
    }

    pub fn shape(&self, value: Val) -> &Shape {
        &self.entry(value).shape
    }

    /// Whether a store into this map is compared with what it overwrites. Finding that for each
    /// store takes time quadratic in their number.
    pub fn has_few_stores(&self, map: Val) -> bool {
        self.entry(map).stores < 256
    }

    pub fn type_of(&self, value: Val) -> TypeId {
        self.entry(value).ty
    }

    pub fn free(&self, values: &[Val]) -> Free {
        values.iter().fold(Free::default(), |all, &value| all.union(&self.entry(value).free))
    }

    pub fn is_scalar(&self, ty: TypeId) -> bool {
        is_scalar(self.types, ty)
    }

    /// The term for a value of a scalar type.
    pub fn scalar(&self, value: Val) -> Expr {
        self.as_term(value).expect("a scalar is one term")
    }

    pub fn as_term(&self, value: Val) -> Option<Expr> {
        if let Shape::Native(expr) = *self.shape(value) { Some(expr) } else { None }
    }

    /// The unknown that a term is a leaf of.
    pub fn place_of(&self, term: Expr) -> Option<Place> {
        self.unknowns.place_of(self.formulas.symbol_of(term)?)
    }

    /// The branches of `value` that are not simply `unwanted`.
    pub fn other_than(&mut self, value: Val, unwanted: Val) -> Branching {
        self.except(value, &mut FxHashMap::from_iter([(unwanted, None)]))
    }

    fn except(&mut self, value: Val, done: &mut FxHashMap<Val, Branching>) -> Branching {
        if let Some(&known) = done.get(&value) {
            return known;
        }
        let Shape::Ite(condition, then, otherwise) = *self.shape(value) else {
            return Some((Expr::TRUE, value));
        };
        let branches = [then, otherwise].map(|it| deep(|| self.except(it, done)));
        let [then, otherwise] = branches.map(|branch| branch.map_or(Expr::FALSE, |it| it.0));
        let taken = self.formulas.ite(condition, then, otherwise);
        let [then, otherwise] = branches.map(|branch| branch.map(|it| it.1));
        let kept = self.either(condition, then, otherwise).map(|value| (taken, value));
        done.insert(value, kept);
        kept
    }

    /// The roots of the unknowns that the values and the formulas mention.
    pub fn roots_in(&self, values: &[Val], formulas: &[Expr]) -> FxHashSet<Place> {
        let (mut pending, mut exprs) = (values.to_vec(), formulas.to_vec());
        let (mut seen, mut places) = (FxHashSet::default(), Vec::new());
        while let Some(value) = pending.pop() {
            if seen.insert(value) {
                let (own, inner) = self.shape(value).parts();
                exprs.extend(own);
                pending.extend(inner);
                if let Shape::Unknown(place, _) = *self.shape(value) {
                    places.push(place);
                }
            }
        }
        let symbols = self.formulas.symbols_in(exprs).into_iter();
        places.extend(symbols.filter_map(|symbol| self.unknowns.place_of(symbol)));
        places.into_iter().map(|place| self.unknowns.root_of(place)).collect()
    }

    /// `expr` must have the solver's own sort for the type.
    pub fn native(&mut self, ty: TypeId, expr: Expr) -> Val {
        self.intern(ty, Shape::Native(expr))
    }

    pub fn boolean(&mut self, expr: Expr) -> Val {
        self.native(TypeId::BOOL, expr)
    }

    pub fn literal(&mut self, literal: &Literal) -> Val {
        let expr = self.formulas.literal(literal.clone());
        self.native(self.types.of_literal(literal), expr)
    }

    pub fn record(&mut self, ty: TypeId, fields: Vec<Val>) -> Val {
        self.intern(ty, Shape::Record(fields.into()))
    }

    pub fn ite(&mut self, condition: Expr, then: Val, otherwise: Val) -> Val {
        let ty = self.type_of(then);
        if then == otherwise || condition == Expr::TRUE {
            then
        } else if condition == Expr::FALSE {
            otherwise
        } else if self.is_scalar(ty) {
            let expr = self.formulas.ite(condition, self.scalar(then), self.scalar(otherwise));
            self.native(ty, expr)
        } else {
            self.intern(ty, Shape::Ite(condition, then, otherwise))
        }
    }

    /// A choice whose value is of no interest where it takes a branch that has none.
    pub fn either(
        &mut self,
        condition: Expr,
        then: Option<Val>,
        otherwise: Option<Val>,
    ) -> Option<Val> {
        match (then, otherwise) {
            (Some(then), Some(otherwise)) => Some(self.ite(condition, then, otherwise)),
            _ => then.or(otherwise),
        }
    }

    pub fn store(&mut self, map: Val, key: Val, value: Val) -> Val {
        self.intern(self.type_of(map), Shape::Store(map, key, value))
    }

    /// The map of type `ty` that sends the binder's value to `cell`.
    pub fn table(&mut self, ty: TypeId, key: &Binder, cell: Val) -> Val {
        self.intern(ty, Shape::Table(key.vars().into(), cell))
    }

    /// A value that nothing constrains.
    pub fn input(&mut self, name: &str, ty: TypeId) -> (Place, Val) {
        let place = self.unknowns.root(Role::Input, name, ty, Vec::new());
        (place, self.at(place, &[]))
    }

    /// Some value of the type, always the same, for where any will do.
    pub fn arbitrary(&mut self, ty: TypeId) -> Val {
        let new = || self.unknowns.root(Role::Input, "arbitrary", ty, Vec::new());
        let place = *self.arbitrary.entry(ty).or_insert_with(new);
        self.at(place, &[])
    }

    /// The unknown at `place`, applied to its arguments.
    pub fn at(&mut self, place: Place, args: &[Expr]) -> Val {
        let ty = self.unknowns.ty(place);
        if !self.is_scalar(ty) {
            return self.intern(ty, Shape::Unknown(place, args.into()));
        }
        let symbol = self.unknowns.symbol(&mut self.formulas, place, Sort::Of(ty));
        let leaf = self.formulas.apply(Head::Symbol(symbol), args);
        self.native(ty, leaf)
    }

    /// A new unknown that may vary with these variables, and its root.
    pub fn varying(&mut self, role: Role, name: &str, ty: TypeId, vars: &[Var]) -> (Place, Val) {
        let root = self.unknowns.root(role, name, ty, vars.iter().map(|var| var.sort).collect());
        let args: Vec<_> = vars.iter().map(|&var| self.formulas.var(var)).collect();
        (root, self.at(root, &args))
    }

    /// New variables that are free in none of `visible`.
    pub fn bind(&mut self, name: &str, ty: TypeId, visible: &[Val]) -> Binder {
        self.bind_from(self.free(visible).next_level(), name, ty)
    }

    pub fn bind_from(&mut self, level: u32, name: &str, ty: TypeId) -> Binder {
        if !is_flattened(self.types, ty) {
            let var = Var { level, sort: Sort::Of(ty) };
            let expr = self.formulas.var(var);
            return Binder { value: self.native(ty, expr), vars: vec![(var, name.to_owned())] };
        }
        let (mut vars, mut fields) = (Vec::new(), Vec::new());
        for field in self.types.fields(ty) {
            let name = format!("{name}.{}", field.name);
            let inner = self.bind_from(level + vars.len() as u32, &name, field.ty);
            vars.extend(inner.vars);
            fields.push(inner.value);
        }
        Binder { value: self.record(ty, fields), vars }
    }
}
