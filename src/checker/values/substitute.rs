//! Puts terms in the place of a value's free variables.

use rustc_hash::FxHashMap;

use super::value::{Overwritten, Shape, Val, Values};
use crate::ir::deep;
use crate::smt::Substitution;
use crate::smt::formula::{Expr, Var};

pub fn substitute(values: &mut Values, value: Val, terms: &[(Var, Expr)]) -> Val {
    let substitution = Substitution::new(&values.formulas, terms.iter().copied());
    Substituting { values, substitution, done: FxHashMap::default() }.value(value)
}

struct Substituting<'v, 't> {
    values: &'v mut Values<'t>,
    substitution: Substitution,
    done: FxHashMap<Val, Val>,
}

impl Substituting<'_, '_> {
    fn expr(&mut self, expr: Expr) -> Expr {
        self.substitution.apply(&mut self.values.formulas, expr)
    }

    fn value(&mut self, value: Val) -> Val {
        if !self.substitution.affects(&self.values.free(&[value])) {
            return value;
        }
        if let Some(&known) = self.done.get(&value) {
            return known;
        }
        let replaced = deep(|| self.rebuild(value));
        self.done.insert(value, replaced);
        replaced
    }

    fn rebuild(&mut self, value: Val) -> Val {
        let (ty, shape) = (self.values.type_of(value), self.values.shape(value).clone());
        if let Shape::Table(vars, cell) = shape {
            return self.table(value, &vars, cell);
        }
        let (exprs, parts) = shape.parts();
        let exprs: Vec<_> = exprs.into_iter().map(|it| self.expr(it)).collect();
        let parts: Vec<_> = parts.into_iter().map(|it| self.value(it)).collect();
        match shape {
            Shape::Native(_) => self.values.native(ty, exprs[0]),
            Shape::Unknown(place, _) => self.values.at(place, &exprs),
            Shape::Record(_) => self.values.record(ty, parts),
            Shape::Construct(case, _) => self.values.construct(ty, case, parts[0]),
            Shape::Ite(..) => self.values.ite(exprs[0], parts[0], parts[1]),
            Shape::Store(..) => self.values.store(parts[0], parts[1], parts[2]),
            Shape::Overwritten(_) => {
                let (here, new, old, elsewhere) = (exprs[0], parts[0], parts[1], parts[2]);
                self.values.overwritten(Overwritten { here, new, old, elsewhere })
            }
            Shape::Table(..) => unreachable!("a table binds variables of its own"),
        }
    }

    /// The table gets new variables, so that it captures none of the terms'.
    fn table(&mut self, table: Val, vars: &[Var], cell: Val) -> Val {
        let (ty, free) = (self.values.type_of(table), self.values.free(&[table]));
        let level = self.substitution.level_after(&self.values.formulas, &free);
        let key = self.values.bind_from(level, "key", self.values.types.map_parts(ty).0);
        let mut terms = self.substitution.values_for(&free);
        for (&old, new) in vars.iter().zip(key.vars()) {
            terms.push((old, self.values.formulas.var(new)));
        }
        let cell = substitute(self.values, cell, &terms);
        self.values.table(ty, &key, cell)
    }
}
