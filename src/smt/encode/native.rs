//! Values as single terms: datatypes and arrays, for where a value cannot be flattened.
//!
//! That is inside a recursive type, as a key, or as the argument of an unknown function.

use super::place::Root;
use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::ir::{Type, TypeId};
use crate::smt::formula::{Expr, Head, Sort};

/// A record with more leaves than this is one argument or variable, not one for each.
const MOST_FLATTENED: usize = 32;

impl Encoder<'_> {
    /// Whether a value of this type becomes several arguments, or several bound variables.
    pub fn is_flattened(&self, ty: TypeId) -> bool {
        let (mut pending, mut count) = (vec![ty], 0);
        while let Some(next) = pending.pop().filter(|_| count <= MOST_FLATTENED) {
            pending.extend(self.types.fields(next).iter().map(|field| field.ty));
            count += 1;
        }
        matches!(self.types[ty], Type::Record { .. }) && count <= MOST_FLATTENED
    }

    pub(super) fn argument_sorts(&self, ty: TypeId, sorts: &mut Vec<Sort>) {
        if !self.is_flattened(ty) {
            return sorts.push(Sort::Of(ty));
        }
        self.types.fields(ty).iter().for_each(|field| self.argument_sorts(field.ty, sorts));
    }

    /// Terms that are equal for two values exactly when the values are.
    pub(super) fn as_arguments(&mut self, value: Val, args: &mut Vec<(Expr, Sort)>) {
        let ty = self.type_of(value);
        if !self.is_flattened(ty) {
            return args.push((self.pack(value), Sort::Of(ty)));
        }
        for field in 0..self.types.fields(ty).len() {
            let part = self.field(value, field);
            self.as_arguments(part, args);
        }
    }

    pub(super) fn pack_anew(&mut self, value: Val) -> Expr {
        let ty = self.type_of(value);
        match (self.shape(value).clone(), &self.types[ty]) {
            (Shape::Native(expr), _) => expr,
            (Shape::Never, _) => {
                let junk = self.junk(ty);
                self.pack(junk)
            }
            (Shape::Ite(condition, then, otherwise), _) => {
                let (then, otherwise) = (self.pack(then), self.pack(otherwise));
                self.formulas.ite(condition, then, otherwise)
            }
            (Shape::Overwritten(cell), Type::Map { .. }) => {
                let choice = self.ite(cell.here, cell.new, cell.elsewhere);
                self.pack(choice)
            }
            (_, &Type::Map { key, .. }) => self.pack_map(value, key),
            (_, Type::Variant(cases)) => {
                let mut packed = None;
                for case in (0..cases.len()).rev() {
                    let (here, payload) = (self.is(value, case), self.payload(value, case));
                    if here != Expr::FALSE || (case == 0 && packed.is_none()) {
                        let made = self.pack_constructor(ty, case, payload);
                        packed =
                            Some(packed.map_or(made, |later| self.formulas.ite(here, made, later)));
                    }
                }
                packed.unwrap_or(Expr::FALSE)
            }
            _ => self.pack_constructor(ty, 0, value),
        }
    }

    pub(super) fn pack_constructor(&mut self, ty: TypeId, case: usize, fields: Val) -> Expr {
        let width = self.types.fields(self.type_of(fields)).len();
        let pack_field = |field| {
            let part = self.field(fields, field);
            self.pack(part)
        };
        let packed: Vec<_> = (0..width).map(pack_field).collect();
        self.formulas.apply(Head::Construct(ty, case), &packed)
    }

    /// A new array, defined to have the map's cells. No `lambda` is ever sent to the solver.
    fn pack_map(&mut self, map: Val, key: TypeId) -> Expr {
        let ty = self.type_of(map);
        let (args, sorts): (Vec<_>, Vec<_>) = self.variables_in(&[map]).into_iter().unzip();
        let place = self.root(Root::Array(map), "array", ty, sorts);
        let symbol = self.symbol(place, Sort::Of(ty));
        let array = self.formulas.apply(Head::Symbol(symbol), &args);
        let copy = self.native(ty, array);
        let cells = self.forall("key", key, |this, key| {
            let (read, cell) = (this.select(copy, key), this.select(map, key));
            let (read, cell) = (this.pack(read), this.pack(cell));
            this.formulas.equal(read, cell)
        });
        let outer: Vec<_> =
            self.free_in(&[map]).vars().iter().map(|&var| (var, "x".to_owned())).collect();
        let definition = self.close(&outer, cells);
        self.formulas.define(symbol, definition);
        array
    }
}
