//! Symbolic values, and the operations that take them apart.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::correlation::Framed;
use super::evaluate::Scope;
use super::overwritten::Overwritten;
use super::place::Root;
use super::swept::Swept;
use super::{Encoder, Mode, Part, Place};
use crate::ir::{TermId, Type, TypeId, VarId, deep};
use crate::smt::formula::{Expr, Free, Head, Sort};

/// How many parts of values an encoder works out before it gives up on the rest.
const MOST_PARTS: usize = 4_000_000;
const MOST_UNROLLED_PARTS: usize = 200_000;

/// An interned symbolic value. Two that are equal here are equal in every model, and the greater
/// of two was made later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Val(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// The solver's own form. A scalar has no other shape, bar `Never`.
    Native(Expr),
    /// With the keys of the cells that lead to it.
    Unknown(Place, Arc<[Expr]>),
    Record(Arc<[Val]>),
    Construct(usize, Val),
    Ite(Expr, Val, Val),
    Overwritten(Overwritten),
    Store {
        map: Val,
        key: Val,
        value: Val,
    },
    Lambda {
        scope: Scope,
        var: VarId,
        body: TermId,
    },
    Framed(Framed),
    Swept(Swept),
    /// The value of an evaluation that is assumed not to happen.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Access {
    Field(usize),
    Payload(usize),
    Is(usize),
    Select(Val),
    Equal(Val),
    Pack,
}

#[derive(Clone, Default)]
pub(super) struct Values {
    entries: Vec<(Shape, TypeId, Free)>,
    ids: FxHashMap<(Shape, TypeId), Val>,
    accessed: FxHashMap<(Val, Access), Val>,
}

impl Values {
    pub fn forget_parts(&mut self) {
        self.accessed.clear();
    }
}

impl Encoder<'_> {
    pub(super) fn value(&mut self, ty: TypeId, shape: Shape) -> Val {
        let key = (shape, ty);
        if let Some(&known) = self.values.ids.get(&key) {
            return known;
        }
        let in_exprs = |exprs: &[Expr]| {
            exprs.iter().fold(Free::default(), |all, &expr| all.union(self.formulas.free(expr)))
        };
        let free = match key.0 {
            Shape::Never => Free::default(),
            Shape::Native(expr) => in_exprs(&[expr]),
            Shape::Unknown(_, ref args) => in_exprs(args),
            Shape::Record(ref fields) => self.free_in(fields),
            Shape::Construct(_, payload) => self.free_in(&[payload]),
            Shape::Ite(condition, then, otherwise) => {
                self.free_in(&[then, otherwise]).union(self.formulas.free(condition))
            }
            Shape::Overwritten(Overwritten { here, new, old, elsewhere, present }) => {
                self.free_in(&[new, old, elsewhere]).union(&in_exprs(&[here, present]))
            }
            Shape::Store { map, key, value } => self.free_in(&[map, key, value]),
            Shape::Lambda { ref scope, .. } => self.free_in(&self.visible(scope)),
            Shape::Swept(Swept { versions: it, .. }) => {
                self.free_in(&[it.initial, it.next, it.last, it.unknown])
            }
            Shape::Framed(Framed { left, fresh, args, .. }) => self.free_in(&[left, fresh, args]),
        };
        let value = Val(self.values.entries.len() as u32);
        self.values.entries.push((key.0.clone(), ty, free));
        self.values.ids.insert(key, value);
        value
    }

    pub(super) fn shape(&self, value: Val) -> &Shape {
        &self.values.entries[value.0 as usize].0
    }

    pub fn type_of(&self, value: Val) -> TypeId {
        self.values.entries[value.0 as usize].1
    }

    pub(super) fn free_in(&self, values: &[Val]) -> Free {
        values
            .iter()
            .fold(Free::default(), |all, value| all.union(&self.values.entries[value.0 as usize].2))
    }

    /// Whether the solver sees a value of this type as one term. Of variants, those are the
    /// recursive ones, which have no end of leaves, and those without payloads.
    pub fn is_scalar(&self, ty: TypeId) -> bool {
        match &self.types[ty] {
            Type::Record { .. } | Type::Map { .. } => false,
            Type::Variant(cases) => {
                self.types.is_recursive(ty) || cases.iter().all(|case| case.payload == TypeId::UNIT)
            }
            _ => true,
        }
    }

    pub fn native(&mut self, ty: TypeId, expr: Expr) -> Val {
        self.value(ty, Shape::Native(self.settled(expr)))
    }

    pub(super) fn never(&mut self, ty: TypeId) -> Val {
        self.value(ty, Shape::Never)
    }

    pub fn is_never(&self, value: Val) -> bool {
        *self.shape(value) == Shape::Never
    }

    /// The term for a value of a scalar type.
    pub fn scalar(&mut self, value: Val) -> Expr {
        match *self.shape(value) {
            Shape::Native(expr) => expr,
            _ if self.type_of(value) == TypeId::BOOL => Expr::FALSE,
            _ => {
                let junk = self.junk(self.type_of(value));
                self.scalar(junk)
            }
        }
    }

    pub(super) fn junk(&mut self, ty: TypeId) -> Val {
        self.unknown(Root::Junk, "unused", ty, Vec::new())
    }

    pub fn record(&mut self, ty: TypeId, fields: Vec<Val>) -> Val {
        self.value(ty, Shape::Record(fields.into()))
    }

    pub(super) fn construct(&mut self, ty: TypeId, case: usize, payload: Val) -> Val {
        if !self.is_scalar(ty) {
            return self.value(ty, Shape::Construct(case, payload));
        }
        let expr = self.pack_constructor(ty, case, payload);
        self.native(ty, expr)
    }

    pub fn ite(&mut self, condition: Expr, then: Val, otherwise: Val) -> Val {
        let ty = self.type_of(then);
        match (condition.as_bool(), self.shape(then), self.shape(otherwise)) {
            _ if then == otherwise => then,
            (Some(true), ..) | (None, _, Shape::Never) => then,
            (Some(false), ..) | (None, Shape::Never, _) => otherwise,
            (_, &Shape::Native(a), &Shape::Native(b)) if self.is_scalar(ty) => {
                let expr = self.choice(condition, a, b);
                self.native(ty, expr)
            }
            _ => self.value(ty, Shape::Ite(condition, then, otherwise)),
        }
    }

    fn remembered(
        &mut self,
        value: Val,
        access: Access,
        compute: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        if let Some(&known) = self.values.accessed.get(&(value, access)) {
            return known;
        }
        let result = if self.is_exhausted() {
            self.forgotten(value, access)
        } else {
            deep(|| compute(self))
        };
        self.values.accessed.insert((value, access), result);
        result
    }

    /// Whether the values have grown past what any solver could use. Parts of them are then left
    /// unknown, so formulas still hold of every execution, and are no longer exact.
    pub fn is_exhausted(&self) -> bool {
        self.values.accessed.len()
            > if matches!(self.mode, Mode::Unroll(_)) { MOST_UNROLLED_PARTS } else { MOST_PARTS }
    }

    fn forgotten(&mut self, value: Val, access: Access) -> Val {
        let (whole, types) = (self.type_of(value), self.types);
        let (ty, other) = match access {
            Access::Field(field) => (types.fields(whole)[field].ty, value),
            Access::Payload(case) => (types.cases(whole)[case].payload, value),
            Access::Select(key) => (types.map_parts(whole).1, key),
            Access::Is(_) => (TypeId::BOOL, value),
            Access::Equal(other) => (TypeId::BOOL, other),
            Access::Pack => (whole, value),
        };
        let (args, sorts): (Vec<_>, Vec<_>) =
            self.variables_in(&[value, other]).into_iter().unzip();
        let symbol = self.formulas.declare("forgotten".into(), sorts, Sort::Of(ty));
        let expr = self.formulas.apply(Head::Symbol(symbol), &args);
        self.native(ty, expr)
    }

    fn remembered_expr(
        &mut self,
        value: Val,
        access: Access,
        ty: TypeId,
        compute: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let result = self.remembered(value, access, |this| {
            let expr = compute(this);
            this.native(ty, expr)
        });
        self.scalar(result)
    }

    pub(super) fn in_both_branches(
        &mut self,
        (condition, then, otherwise): (Expr, Val, Val),
        access: impl Fn(&mut Self, Val) -> Val,
    ) -> Val {
        let (then, otherwise) = (access(self, then), access(self, otherwise));
        self.ite(condition, then, otherwise)
    }

    pub fn field(&mut self, record: Val, field: usize) -> Val {
        if let Shape::Record(fields) = self.shape(record) {
            return fields[field];
        }
        let whole = self.type_of(record);
        let ty = self.types.fields(whole)[field].ty;
        self.remembered(record, Access::Field(field), |this| match this.shape(record).clone() {
            Shape::Native(expr) => {
                let selected =
                    this.formulas.apply(Head::Select { ty: whole, case: 0, field }, &[expr]);
                this.native(ty, selected)
            }
            Shape::Unknown(place, args) => {
                let inner = this.part(place, Part::Field(field));
                this.at_place(inner, &args)
            }
            Shape::Ite(condition, a, b) => {
                this.in_both_branches((condition, a, b), |this, branch| this.field(branch, field))
            }
            Shape::Overwritten(cell) => {
                this.in_each_version(cell, |this, version| this.field(version, field))
            }
            Shape::Framed(framed) => this.framed_field(framed, field),
            Shape::Swept(swept) => this.swept_field(swept, field),
            _ => this.never(ty),
        })
    }

    pub fn fields(&mut self, record: Val) -> Vec<Val> {
        (0..self.types.fields(self.type_of(record)).len())
            .map(|field| self.field(record, field))
            .collect()
    }

    /// The payload, if the value has this constructor, and anything at all if not.
    pub fn payload(&mut self, variant: Val, case: usize) -> Val {
        let whole = self.type_of(variant);
        let ty = self.types.cases(whole)[case].payload;
        if ty == TypeId::UNIT {
            return self.record(ty, Vec::new());
        }
        self.remembered(variant, Access::Payload(case), |this| match this.shape(variant).clone() {
            Shape::Native(expr) => {
                let declared = this.types.fields(ty);
                let select = |(field, declared): (usize, &crate::ir::Field)| {
                    let selected =
                        this.formulas.apply(Head::Select { ty: whole, case, field }, &[expr]);
                    this.native(declared.ty, selected)
                };
                let fields = declared.iter().enumerate().map(select).collect();
                this.record(ty, fields)
            }
            Shape::Unknown(place, args) => {
                let inner = this.part(place, Part::Payload(case));
                this.at_place(inner, &args)
            }
            Shape::Construct(made, payload) if made == case => payload,
            Shape::Ite(condition, a, b) => {
                let (a, b) = (this.payload(a, case), this.payload(b, case));
                let payload = this.ite(condition, a, b);
                // Only one branch has a payload, so it is read only where that branch is taken.
                match (this.is_never(a), this.is_never(b)) {
                    (false, true) => this.with_keys_given(payload, condition),
                    (true, false) => {
                        let opposite = this.formulas.not(condition);
                        this.with_keys_given(payload, opposite)
                    }
                    _ => payload,
                }
            }
            Shape::Overwritten(cell) => this.overwritten_payload(cell, case),
            Shape::Framed(framed) => this.framed_payload(framed, case),
            Shape::Swept(swept) => this.swept_payload(swept, case),
            _ => this.never(ty),
        })
    }

    /// Whether a variant, or a `bool`, has this constructor.
    pub fn is(&mut self, variant: Val, case: usize) -> Expr {
        let ty = self.type_of(variant);
        self.remembered_expr(variant, Access::Is(case), TypeId::BOOL, |this| {
            match this.shape(variant).clone() {
                Shape::Native(expr) if ty == TypeId::BOOL => {
                    this.formulas.equal(Expr::of_bool(case == 1), expr)
                }
                Shape::Native(expr) if this.types.cases(ty)[case].payload == TypeId::UNIT => {
                    let constant = this.formulas.apply(Head::Construct(ty, case), &[]);
                    this.formulas.equal(expr, constant)
                }
                Shape::Native(expr) => this.formulas.apply(Head::Test(ty, case), &[expr]),
                Shape::Unknown(place, args) => this.tag_is(place, &args, case),
                Shape::Construct(made, _) => Expr::of_bool(made == case),
                Shape::Ite(condition, then, otherwise) => {
                    let (then, otherwise) = (this.is(then, case), this.is(otherwise, case));
                    this.choice(condition, then, otherwise)
                }
                Shape::Overwritten(cell) => this.overwritten_is(cell, case),
                Shape::Framed(framed) => this.framed_is(framed, case),
                Shape::Swept(swept) => this.swept_is(swept, case),
                _ => Expr::FALSE,
            }
        })
    }

    pub fn select(&mut self, map: Val, key: Val) -> Val {
        let (_, ty) = self.types.map_parts(self.type_of(map));
        self.remembered(map, Access::Select(key), |this| match this.shape(map).clone() {
            Shape::Native(array) => {
                let key = this.pack(key);
                let read = this.formulas.apply(Head::Read, &[array, key]);
                this.native(ty, read)
            }
            Shape::Unknown(place, args) => {
                let (cells, mut all) = (this.part(place, Part::Cells), Vec::new());
                this.as_arguments(key, &mut all);
                let all: Vec<_> =
                    args.iter().copied().chain(all.into_iter().map(|(expr, _)| expr)).collect();
                this.at_place(cells, &all)
            }
            Shape::Store { map, key: written, value } => this.stored_cell(map, written, value, key),
            Shape::Lambda { scope, var, body } => this.eval(&scope.with(var, key), body),
            Shape::Ite(condition, a, b) => {
                this.in_both_branches((condition, a, b), |this, branch| this.select(branch, key))
            }
            Shape::Overwritten(cell) => {
                this.in_each_version(cell, |this, version| this.select(version, key))
            }
            Shape::Framed(framed) => this.framed_cell(framed, key),
            Shape::Swept(swept) => this.swept_cell(swept, key),
            _ => this.never(ty),
        })
    }

    /// Structural equality, with maps compared cell by cell.
    pub fn equal(&mut self, left: Val, right: Val) -> Expr {
        let (ty, types) = (self.type_of(left), self.types);
        if left == right {
            return Expr::TRUE;
        }
        self.remembered_expr(left, Access::Equal(right), TypeId::BOOL, |this| match &types[ty] {
            _ if this.is_scalar(ty) => {
                let (left, right) = (this.scalar(left), this.scalar(right));
                this.formulas.equal(left, right)
            }
            &Type::Map { key, .. } => this.forall("key", key, |this, key| {
                let (left, right) = (this.select(left, key), this.select(right, key));
                this.equal(left, right)
            }),
            Type::Variant(cases) => {
                let same = |case: usize| {
                    let (here, there) = (this.is(left, case), this.is(right, case));
                    if here == Expr::FALSE || there == Expr::FALSE {
                        return this.formulas.not(here);
                    }
                    let (left, right) = (this.payload(left, case), this.payload(right, case));
                    let payloads = this.equal(left, right);
                    let both = this.formulas.and([there, payloads]);
                    this.formulas.implies(here, both)
                };
                let each: Vec<_> = (0..cases.len()).map(same).collect();
                this.formulas.and(each)
            }
            _ => {
                let same = |field: usize| {
                    let (left, right) = (this.field(left, field), this.field(right, field));
                    this.equal(left, right)
                };
                let each: Vec<_> = (0..types.fields(ty).len()).map(same).collect();
                this.formulas.and(each)
            }
        })
    }

    /// The value as one term of the solver's own sort for its type.
    pub(super) fn pack(&mut self, value: Val) -> Expr {
        self.remembered_expr(value, Access::Pack, self.type_of(value), |this| this.pack_anew(value))
    }

    /// The branches of `value` that are not simply `unwanted`, and the condition for taking one.
    pub fn other_than(&mut self, value: Val, unwanted: Val) -> (Expr, Val) {
        self.other_than_shared(value, unwanted, &mut FxHashMap::default())
    }

    fn other_than_shared(
        &mut self,
        value: Val,
        unwanted: Val,
        done: &mut FxHashMap<Val, (Expr, Val)>,
    ) -> (Expr, Val) {
        if value == unwanted || self.is_never(value) {
            return (Expr::FALSE, self.never(self.type_of(value)));
        }
        let Shape::Ite(condition, then, otherwise) = *self.shape(value) else {
            return (Expr::TRUE, value);
        };
        if let Some(&known) = done.get(&value) {
            return known;
        }
        let [then, otherwise] =
            [then, otherwise].map(|branch| deep(|| self.other_than_shared(branch, unwanted, done)));
        let kept = (
            self.formulas.ite(condition, then.0, otherwise.0),
            self.ite(condition, then.1, otherwise.1),
        );
        done.insert(value, kept);
        kept
    }
}
