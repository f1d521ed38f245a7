//! Checks the places and values in `modifies` and `ensures` clauses.

use super::body::Checker;
use super::data::ARRAY_CELLS;
use super::declarations::Signature;
use super::tree::{Expr, Frame, Hop, Place};
use super::ty::Ty;
use crate::ir::Diagnostic;
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, Step};

impl<'a> Checker<'a, '_> {
    pub fn frame(mut self, signature: &Signature<'a>) -> Checked<Option<Frame<'a>>> {
        let Some(written) = &signature.item.frame else { return Ok(None) };
        self.enter(signature);
        let (modifies, ensures) = self.in_formula("a stated frame", |checker| {
            let modifies = written.modifies.as_ref().map(|places| {
                places.iter().map(|place| checker.modified(place)).collect::<Checked<_>>()
            });
            let modifies = modifies.transpose()?;
            let ensures =
                written.ensures.iter().map(|(place, value)| checker.ensured(place, value));
            Ok((modifies, ensures.collect::<Checked<_>>()?))
        })?;
        Ok(Some(Frame { written, locals: self.conclude()?, modifies, ensures }))
    }

    fn modified(&mut self, place: &'a ast::Place) -> Checked<(usize, Place)> {
        let root = &place.root;
        let Some(&param) = self.visible.get(&*root.text) else {
            return Err(Diagnostic::at(root.span, format!("`{}` is not a parameter", root.text))
                .suggest(&root.text, self.visible.keys().chain(&["nothing"])));
        };
        Ok((param.0, self.place(place, self.variables[param.0].ty)?.0))
    }

    fn ensured(&mut self, place: &'a ast::Place, value: &'a ast::Expr) -> Checked<(Place, Expr)> {
        if place.steps.iter().any(|step| matches!(step, Step::EveryCell)) {
            return Err(Diagnostic::at(place.span, "`[*]` is allowed only after `modifies`")
                .note("give the whole map: `ensures result.cells == [i: int => ...]`"));
        }
        let (place, ty) = self.place(place, self.result)?;
        Ok((place, self.expr(value, ty)?))
    }

    /// The place and its type, given the type of its root.
    fn place(&mut self, place: &'a ast::Place, mut ty: Ty) -> Checked<(Place, Ty)> {
        let (mut hops, span) = (Vec::new(), place.span);
        for step in &place.steps {
            ty = match step {
                Step::Field(name) => {
                    let (position, field) = self.field_of(ty, name, span)?;
                    hops.push(Hop::Field(position));
                    field
                }
                Step::Index(_) | Step::EveryCell => {
                    let indexing = self.indexing(ty, span)?;
                    hops.extend(indexing.through_array.then_some(Hop::Field(ARRAY_CELLS)));
                    hops.push(match step {
                        Step::Index(key) => Hop::Cell(self.expr(key, indexing.key)?),
                        _ => Hop::EveryCell,
                    });
                    indexing.cell
                }
                Step::Success => {
                    let Some(case) = self.types.head(ty).success() else {
                        let found = self.show(ty);
                        let message = format!("`?` needs an `Option` or a `Result`, not `{found}`");
                        return Err(Diagnostic::at(span, message));
                    };
                    hops.extend([Hop::Case(case), Hop::Field(0)]);
                    self.types.args(ty)[0]
                }
            };
        }
        Ok((Place { hops, span }, ty))
    }
}
