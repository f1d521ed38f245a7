//! Reading maps, and equality of values that may hold maps.

use super::terms::{Evaluator, Outcome};
use crate::ir::{Term, Type, TypeId, deep};
use crate::refute::small::unknowns::Route;
use crate::refute::small::values::{Node, Val};
use crate::smt::formula::Expr;

impl Evaluator<'_> {
    pub(super) fn select(&mut self, map: Val, key: Val, key_type: TypeId) -> Val {
        if let Some(&known) = self.cells.get(&(map, key)) {
            return known;
        }
        let Some(node) = self.values.node(map).filter(|_| self.step()) else { return Val::Absent };
        let cell = deep(|| self.cell(node, key, key_type));
        if self.steps > 0 {
            self.cells.insert((map, key), cell);
        }
        cell
    }

    fn cell(&mut self, map: Node, key: Val, key_type: TypeId) -> Val {
        match map {
            Node::Store { map, key: written, value } => match self.equal(written, key, key_type) {
                Expr::TRUE => value,
                is_written => {
                    let earlier = self.select(map, key, key_type);
                    self.values.choice(is_written, value, earlier)
                }
            },
            Node::Choice(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.select(it, key, key_type));
                self.values.choice(condition, then, otherwise)
            }
            Node::Formula(context, lambda) => {
                let Term::Lambda(var, body) = self.body(context).terms[lambda] else {
                    unreachable!("only a map formula makes such a value")
                };
                let inner = self.bind(context, var, key);
                self.eval(inner, body).value
            }
            Node::Unknown(table, outer) => {
                let (types, values, mut keys) =
                    (&self.program.types, &mut self.values, outer.to_vec());
                values.flatten(key, key_type, &mut keys);
                let (_, ty) = types.map_parts(values.unknowns[table].ty);
                let cell = values.unknowns.place(types, Route::Cell(table), ty, &[key_type]);
                values.unknown(cell, keys.into())
            }
            Node::Record(_) | Node::Variant(..) => unreachable!("only a map has cells"),
        }
    }

    pub(super) fn equal(&mut self, a: Val, b: Val, ty: TypeId) -> Expr {
        match (a, b) {
            (Val::Scalar(a), Val::Scalar(b)) => self.values.arithmetic.equal(a, b),
            (Val::Compound(_), Val::Compound(_)) if a != b && self.step() => {
                deep(|| self.equal_parts(a, b, ty))
            }
            _ => Expr::TRUE,
        }
    }

    fn equal_parts(&mut self, a: Val, b: Val, ty: TypeId) -> Expr {
        let mut parts = Vec::new();
        match &self.program.types[ty] {
            &Type::Map { key, value } => {
                let differ = self.exists(key, &|this, at| {
                    let [a, b] = [a, b].map(|map| this.select(map, at, key));
                    let same = this.equal(a, b, value);
                    this.deny(Outcome::of(Val::Scalar(same)))
                });
                let differ = self.values.truth(differ.value);
                self.values.arithmetic.formulas.not(differ)
            }
            Type::Variant(cases) => {
                for (at, case) in cases.iter().enumerate() {
                    let tags = [a, b].map(|it| self.values.is(it, at));
                    let both = self.all(tags);
                    if both != Expr::FALSE {
                        let [a, b] = [a, b].map(|it| self.values.payload(it, at));
                        let same = self.equal(a, b, case.payload);
                        parts.push(self.all([both, same]));
                    }
                }
                self.values.arithmetic.formulas.or(parts)
            }
            _ => {
                for (at, field) in self.program.types.fields(ty).iter().enumerate() {
                    let [a, b] = [a, b].map(|it| self.values.field(it, at));
                    parts.push(self.equal(a, b, field.ty));
                }
                self.all(parts)
            }
        }
    }
}
