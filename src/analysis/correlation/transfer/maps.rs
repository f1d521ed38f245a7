//! Reads of maps, and maps that are given by a formula.

use super::Transfer;
use crate::analysis::branches::Known;
use crate::analysis::correlation::{Correlation, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::{EffectKind, Term, TermId, TypeId, VarId, deep};

impl Transfer<'_, '_> {
    /// The cell at `key` is also the cell at each key that is known to equal it.
    pub(super) fn select(&mut self, map: TermId, key: TermId, known: Known) -> Correlation {
        let (algebra, map) = (self.algebra, self.of(map, known));
        let aliases = self.branches.equals(known, key).into_iter();
        let aliases = aliases.filter(|(fields, _)| fields.is_empty()).map(|(_, alias)| alias);
        [key].into_iter().chain(aliases).fold(Correlation::TOP, |all, key| {
            algebra.meet(all, algebra.project(map, Side::Right, &Step::Cell(self.index(key))))
        })
    }

    /// The correlation of one field of a new record.
    ///
    /// The domain can speak of every cell of a map only by relating it to another map. So what all
    /// the cells of a formula such as `[k => None]` have in common is stated of the formula and the
    /// map that it replaces.
    pub(super) fn field(
        &mut self,
        ty: TypeId,
        fields: &[TermId],
        field: usize,
        known: Known,
    ) -> Correlation {
        let (algebra, terms, own) = (self.algebra, self.terms, self.of(fields[field], known));
        let Term::Lambda(var, cell) = terms[fields[field]] else { return own };
        let copied_from = |&sibling: &TermId| match terms[sibling] {
            Term::Field(record, _) if terms.ty(record) == ty => Some(record),
            _ => None,
        };
        let Some(record) = fields.iter().find_map(copied_from).filter(|_| own == Correlation::TOP)
        else {
            return own;
        };
        let common = algebra.compose(Correlation::TOP, self.of(cell, known));
        let default = algebra
            .rename(common, &mut |index| (!index.varies_with(var, terms)).then(|| index.clone()));
        let map = terms.ty(fields[field]);
        let replaced = algebra.project(self.of(record, known), Side::Right, &Step::Field(field));
        let cells = Pointwise { left: map, right: map, exceptions: Vec::new(), default };
        algebra.compose(replaced, algebra.pointwise(cells))
    }

    pub(super) fn lambda(
        &mut self,
        ty: TypeId,
        var: VarId,
        cell: TermId,
        known: Known,
    ) -> Correlation {
        let (algebra, terms) = (self.algebra, self.terms);
        // `[k => if k == i { a } else { b }]` updates `[k => b]`, provided that `b` always finishes.
        if let Term::Ite(condition, then, otherwise) = terms[cell]
            && let Term::Equal(a, b) = terms[condition]
            && let Some(key) = [(a, b), (b, a)]
                .into_iter()
                .find_map(|(bound, key)| (terms[bound] == Term::Var(var)).then_some(key))
            && !terms.free_vars(key).contains(&var)
            && !self.body.effects.iter().any(|effect| matches!(effect.kind, EffectKind::Call(_)))
        {
            let index = self.index(key);
            let at_key = &mut |root: &Index| match root {
                Index::Bound(bound) if *bound == var => Some(index.clone()),
                other => (!other.varies_with(var, terms)).then(|| other.clone()),
            };
            let value = algebra.rename(self.of(then, known), &mut |inner| inner.substitute(at_key));
            return algebra.store(
                ty,
                deep(|| self.lambda(ty, var, otherwise, known)),
                index,
                value,
            );
        }
        let cells = self.of(cell, known);
        self.spread(cells, self.inputs, ty, var)
    }

    /// From what relates the left value to the cell at `var`, for every `var`, to what relates
    /// it to the whole map: each map on the left that is read at `var` is related pointwise.
    fn spread(&self, cell: Correlation, left: TypeId, right: TypeId, var: VarId) -> Correlation {
        let (algebra, own) = (self.algebra, Step::Cell(Index::Bound(var)));
        if !algebra.indices(cell).contains(&Index::Bound(var)) {
            return if cell == Correlation::BOTTOM { cell } else { Correlation::TOP };
        }
        let varies = |index: &Index| index.varies_with(var, self.terms);
        let steps = &algebra.mentions(cell, Side::Left).steps;
        if steps.contains(&own) {
            let default = algebra.rename(algebra.project(cell, Side::Left, &own), &mut |index| {
                (!varies(index)).then(|| index.clone())
            });
            return algebra.pointwise(Pointwise { left, right, exceptions: Vec::new(), default });
        }
        let steady =
            steps.iter().filter(|step| !matches!(step, Step::Cell(index) if varies(index)));
        let inner = |step: &Step| {
            deep(|| {
                self.spread(
                    algebra.project(cell, Side::Left, step),
                    step.target(algebra.types, left),
                    right,
                    var,
                )
            })
        };
        algebra.parts(Side::Left, left, steady.map(|step| (step.clone(), inner(step))))
    }
}
