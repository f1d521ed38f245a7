//! Taking symbolic values apart, and comparing them.

use super::pack::{self, arguments};
use super::substitute::substitute;
use super::unknowns::{Part, Place};
use super::value::{Access, Overwritten, Shape, Val, Values};
use crate::ir::{Type, TypeId, deep};
use crate::smt::formula::{Expr, Head, Sort};

impl Values<'_> {
    pub fn construct(&mut self, ty: TypeId, case: usize, payload: Val) -> Val {
        if !self.is_scalar(ty) {
            return self.intern(ty, Shape::Construct(case, payload));
        }
        let expr = pack::constructor(self, ty, case, payload);
        self.native(ty, expr)
    }

    /// A constructor that has no arguments.
    pub fn tag(&mut self, ty: TypeId, case: usize) -> Val {
        let unit = self.record(TypeId::UNIT, Vec::new());
        self.construct(ty, case, unit)
    }

    pub fn field(&mut self, record: Val, field: usize) -> Val {
        if let Shape::Record(fields) = self.shape(record) {
            return fields[field];
        }
        self.part(record, Access::Field(field))
    }

    pub fn fields(&mut self, record: Val) -> Vec<Val> {
        let width = self.types.fields(self.type_of(record)).len();
        (0..width).map(|field| self.field(record, field)).collect()
    }

    /// The payload where the value has this constructor, and some value elsewhere. Which one may
    /// differ between two equal variants, so nothing may be concluded from it.
    pub fn payload(&mut self, variant: Val, case: usize) -> Val {
        self.part(variant, Access::Payload(case))
    }

    /// Whether a variant has this constructor.
    pub fn is(&mut self, variant: Val, case: usize) -> Expr {
        let test = self.part(variant, Access::Is(case));
        self.scalar(test)
    }

    pub fn select(&mut self, map: Val, key: Val) -> Val {
        self.part(map, Access::Select(key))
    }

    /// Structural equality, with maps compared cell by cell.
    pub fn equal(&mut self, left: Val, right: Val) -> Expr {
        if left == right {
            return Expr::TRUE;
        }
        let test = self.part(left, Access::Equal(right));
        self.scalar(test)
    }

    /// The value as one term of the solver's own sort for its type.
    pub(super) fn pack(&mut self, value: Val) -> Expr {
        let packed = self.part(value, Access::Pack);
        self.as_term(packed).unwrap_or(Expr::FALSE)
    }

    fn part(&mut self, whole: Val, access: Access) -> Val {
        let part = self.access(whole, access);
        part.unwrap_or_else(|| self.arbitrary(self.type_of_part(whole, access)))
    }

    fn type_of_part(&self, whole: Val, access: Access) -> TypeId {
        let ty = self.type_of(whole);
        match access {
            Access::Field(field) => Part::Field(field).target(self.types, ty),
            Access::Payload(case) => Part::Payload(case).target(self.types, ty),
            Access::Select(_) => Part::Cells.target(self.types, ty),
            Access::Is(_) | Access::Equal(_) => TypeId::BOOL,
            Access::Pack => ty,
        }
    }

    /// None for a payload that the value plainly lacks, and once the values are exhausted.
    fn access(&mut self, whole: Val, access: Access) -> Option<Val> {
        if let Some(&known) = self.accessed.get(&(whole, access)) {
            return known;
        }
        if self.is_exhausted() {
            return None;
        }
        let part = deep(|| self.access_anew(whole, access));
        self.accessed.insert((whole, access), part);
        part
    }

    fn access_anew(&mut self, whole: Val, access: Access) -> Option<Val> {
        let (ty, part_type) = (self.type_of(whole), self.type_of_part(whole, access));
        Some(match (self.shape(whole).clone(), access) {
            (_, Access::Payload(_)) if part_type == TypeId::UNIT => {
                self.record(part_type, Vec::new())
            }
            (_, Access::Equal(other)) => {
                let same = self.equal_anew(whole, other);
                self.boolean(same)
            }
            (_, Access::Pack) => {
                let packed = pack::pack_anew(self, whole);
                self.native(ty, packed)
            }
            (Shape::Native(expr), _) => self.of_native(ty, expr, access, part_type),
            (Shape::Unknown(place, args), _) => self.of_unknown(place, args.to_vec(), access),
            (Shape::Ite(condition, then, otherwise), _) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.access(it, access));
                self.either(condition, then, otherwise)?
            }
            (Shape::Overwritten(cell), _) => self.of_overwritten(cell, access)?,
            (Shape::Record(fields), Access::Field(field)) => fields[field],
            (Shape::Construct(made, payload), Access::Payload(case)) => {
                (made == case).then_some(payload)?
            }
            (Shape::Construct(made, _), Access::Is(case)) => {
                self.boolean(Expr::of_bool(made == case))
            }
            (Shape::Store(map, written, value), Access::Select(key)) => {
                self.of_store(map, written, value, key)
            }
            (Shape::Table(vars, cell), Access::Select(key)) => {
                let values: Vec<_> = vars.iter().copied().zip(arguments(self, key)).collect();
                substitute(self, cell, &values)
            }
            (shape, _) => unreachable!("{shape:?} has no {access:?}"),
        })
    }

    fn of_native(&mut self, ty: TypeId, expr: Expr, access: Access, part_type: TypeId) -> Val {
        let part = match access {
            Access::Field(field) => {
                self.formulas.apply(Head::Select { ty, case: 0, field }, &[expr])
            }
            Access::Payload(case) => {
                let mut fields = Vec::new();
                for (field, declared) in self.types.fields(part_type).iter().enumerate() {
                    let selected = self.formulas.apply(Head::Select { ty, case, field }, &[expr]);
                    fields.push(self.native(declared.ty, selected));
                }
                return self.record(part_type, fields);
            }
            Access::Is(case) if ty == TypeId::BOOL => {
                self.formulas.equal(Expr::of_bool(case == 1), expr)
            }
            Access::Is(case) if self.types.cases(ty)[case].payload == TypeId::UNIT => {
                let constant = self.formulas.apply(Head::Construct(ty, case), &[]);
                self.formulas.equal(expr, constant)
            }
            Access::Is(case) => self.formulas.apply(Head::Test(ty, case), &[expr]),
            Access::Select(key) => {
                let key = self.pack(key);
                self.formulas.apply(Head::Read, &[expr, key])
            }
            Access::Equal(_) | Access::Pack => unreachable!("these go by the type"),
        };
        self.native(part_type, part)
    }

    fn of_unknown(&mut self, place: Place, mut args: Vec<Expr>, access: Access) -> Val {
        let part = match access {
            Access::Field(field) => Part::Field(field),
            Access::Payload(case) => Part::Payload(case),
            Access::Select(key) => {
                args.extend(arguments(self, key));
                Part::Cells
            }
            Access::Is(case) => {
                let test = self.tag_is(place, &args, case);
                return self.boolean(test);
            }
            Access::Equal(_) | Access::Pack => unreachable!("these go by the type"),
        };
        let inner = self.unknowns.part(self.types, place, part);
        self.at(inner, &args)
    }

    /// Of two constructors, the tag is a `Bool` that is true for the second.
    fn tag_is(&mut self, place: Place, args: &[Expr], case: usize) -> Expr {
        let ty = self.unknowns.ty(place);
        let (sort, wanted) = match self.types.cases(ty).len() {
            1 => return Expr::TRUE,
            2 => (Sort::BOOL, Expr::of_bool(case == 1)),
            _ => (Sort::Tag(ty), self.formulas.apply(Head::Tag(ty, case), &[])),
        };
        let symbol = self.unknowns.symbol(&mut self.formulas, place, sort);
        let tag = self.formulas.apply(Head::Symbol(symbol), args);
        self.formulas.equal(tag, wanted)
    }

    /// The cell at `key` of the map `older`, once `value` is stored at `written`.
    fn of_store(&mut self, older: Val, written: Val, value: Val, key: Val) -> Val {
        let here = self.equal(key, written);
        if here == Expr::TRUE {
            return value;
        }
        let elsewhere = self.select(older, key);
        if here == Expr::FALSE || !self.has_few_stores(older) {
            return self.ite(here, value, elsewhere);
        }
        let old = self.select(older, written);
        self.overwritten(Overwritten { here, new: value, old, elsewhere })
    }

    pub(super) fn overwritten(&mut self, cell: Overwritten) -> Val {
        let ty = self.type_of(cell.new);
        if cell.new == cell.old {
            cell.elsewhere
        } else if self.is_scalar(ty) || cell.here.as_bool().is_some() {
            self.ite(cell.here, cell.new, cell.elsewhere)
        } else {
            self.intern(ty, Shape::Overwritten(cell))
        }
    }

    fn of_overwritten(&mut self, cell: Overwritten, access: Access) -> Option<Val> {
        let [new, elsewhere] = [cell.new, cell.elsewhere].map(|it| self.access(it, access));
        let mut here = cell.here;
        // Equal variants need not agree on a payload that they lack. So the old payload is of use
        // only if the store kept the constructor, and only where that was this one.
        if let Access::Payload(case) = access {
            let had = self.is(cell.old, case);
            if had != self.is(cell.new, case) {
                return self.either(here, new, elsewhere);
            }
            here = self.formulas.and([here, had]);
        }
        match (new, self.access(cell.old, access), elsewhere) {
            (Some(new), Some(old), Some(elsewhere)) => {
                Some(self.overwritten(Overwritten { here, new, old, elsewhere }))
            }
            _ => self.either(cell.here, new, elsewhere),
        }
    }

    fn equal_anew(&mut self, left: Val, right: Val) -> Expr {
        let (ty, types, mut each) = (self.type_of(left), self.types, Vec::new());
        if self.is_scalar(ty) {
            return self.formulas.equal(self.scalar(left), self.scalar(right));
        }
        if let Type::Map { key, .. } = types[ty] {
            let key = self.bind("key", key, &[left, right]);
            let [left, right] = [left, right].map(|map| self.select(map, key.value));
            let same = self.equal(left, right);
            return key.forall(&mut self.formulas, same);
        }
        for field in 0..types.fields(ty).len() {
            let [left, right] = [left, right].map(|record| self.field(record, field));
            each.push(self.equal(left, right));
        }
        for case in 0..types.cases(ty).len() {
            let [here, mut there] = [left, right].map(|variant| self.is(variant, case));
            if here != Expr::FALSE && there != Expr::FALSE {
                let [left, right] = [left, right].map(|variant| self.payload(variant, case));
                let payloads = self.equal(left, right);
                there = self.formulas.and([there, payloads]);
            }
            each.push(self.formulas.implies(here, there));
        }
        self.formulas.and(each)
    }
}
