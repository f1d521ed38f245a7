//! Values as single terms: datatypes and arrays, for where a value cannot be flattened.
//!
//! That is inside a recursive type, as a key, or as the argument of an unknown function.

use super::unknowns::{Place, Role};
use super::value::{Shape, Val, Values};
use crate::ir::{Type, TypeId};
use crate::smt::formula::{Expr, Head, Sort};
use crate::smt::layout::is_flattened;

/// Terms that are equal for two values exactly when the values are.
pub fn arguments(values: &mut Values, value: Val) -> Vec<Expr> {
    if !is_flattened(values.types, values.type_of(value)) {
        return vec![values.pack(value)];
    }
    values.fields(value).into_iter().flat_map(|field| arguments(values, field)).collect()
}

pub(super) fn pack_anew(values: &mut Values, value: Val) -> Expr {
    let ty = values.type_of(value);
    match (values.shape(value).clone(), &values.types[ty]) {
        (Shape::Native(expr), _) => expr,
        (Shape::Ite(condition, then, otherwise), _) => {
            let [then, otherwise] = [then, otherwise].map(|it| values.pack(it));
            values.formulas.ite(condition, then, otherwise)
        }
        (Shape::Overwritten(cell), Type::Map { .. }) => {
            let choice = values.ite(cell.here, cell.new, cell.elsewhere);
            values.pack(choice)
        }
        (_, Type::Map { .. }) => array(values, value),
        (_, Type::Variant(cases)) => {
            let mut packed = None;
            for case in (0..cases.len()).rev() {
                let here = values.is(value, case);
                if here != Expr::FALSE || (case == 0 && packed.is_none()) {
                    let payload = values.payload(value, case);
                    let made = constructor(values, ty, case, payload);
                    packed =
                        Some(packed.map_or(made, |later| values.formulas.ite(here, made, later)));
                }
            }
            packed.expect("a variant has a constructor")
        }
        _ => constructor(values, ty, 0, value),
    }
}

pub(super) fn constructor(values: &mut Values, ty: TypeId, case: usize, fields: Val) -> Expr {
    let packed: Vec<_> = values.fields(fields).into_iter().map(|it| values.pack(it)).collect();
    values.formulas.apply(Head::Construct(ty, case), &packed)
}

/// A new array for the map. No `lambda` and no store is ever sent to the solver.
fn array(values: &mut Values, map: Val) -> Expr {
    let (ty, free) = (values.type_of(map), values.free(&[map]));
    let sorts = free.vars().iter().map(|var| var.sort).collect();
    let root = values.unknowns.root(Role::Array, "array", ty, sorts);
    let symbol = values.unknowns.symbol(&mut values.formulas, root, Sort::Of(ty));
    let args: Vec<_> = free.vars().iter().map(|&var| values.formulas.var(var)).collect();
    let array = values.formulas.apply(Head::Symbol(symbol), &args);
    let copy = values.native(ty, array);
    values.arrays.insert(root, (map, copy));
    array
}

/// That the array at this root has the cells of its map.
pub fn array_definition(values: &mut Values, root: Place) -> Expr {
    let (map, copy) = values.arrays[&root];
    let key = values.bind("key", values.types.map_parts(values.type_of(map)).0, &[map]);
    let [read, cell] = [copy, map].map(|it| values.select(it, key.value)).map(|it| values.pack(it));
    let same = values.formulas.equal(read, cell);
    let everywhere = key.forall(&mut values.formulas, same);
    values.formulas.close(everywhere, &[])
}
