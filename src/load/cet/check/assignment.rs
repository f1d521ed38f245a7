//! Checks assignments, to one place or to a tuple of them.

use super::body::{Checker, Variable};
use super::tree::{Expr, Kind, Local, Pattern, Step};
use super::ty::{Head, Ty};
use crate::ir::{Diagnostic, Span, deep};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, BinaryOp, ExprKind};

/// How to change what an `Option` or a `Result` holds.
pub const TAKE_IT_OUT: &str = "take the value out, change it and put it back, as in \
    `if s.slot is Some(mut p) { p.field = 1; s.slot = Some(p); }`";

impl<'a> Checker<'a, '_> {
    pub fn assignment(
        &mut self,
        place: &'a ast::Expr,
        op: Option<BinaryOp>,
        value: &'a ast::Expr,
    ) -> Checked<Kind> {
        if op.is_none() && matches!(*place.kind, ExprKind::Tuple(_) | ExprKind::Ignored) {
            return self.destructuring(place, value);
        }
        let (root, path, ty) = self.assigned_place(place)?;
        let value = match op {
            None => self.expr(value, ty)?,
            Some(op) => {
                let operand = self.operand_of(op, place.span);
                self.expect(operand, ty, place.span)?;
                self.right_operand(op, ty, value)?
            }
        };
        Ok(Kind::Assign { root, path, op, value })
    }

    /// `(a, b) = e` is `{ let (x, y) = e; a = x; b = y; }`.
    fn destructuring(&mut self, places: &'a ast::Expr, value: &'a ast::Expr) -> Checked<Kind> {
        let mut statements = Vec::new();
        let (pattern, ty) = self.receiver(places, &mut statements)?;
        let value = self.expr(value, ty)?;
        statements.insert(0, Expr::new(Kind::Let { pattern, value, otherwise: None }, places.span));
        Ok(Kind::Block(statements, Expr::unit(places.span)))
    }

    /// The pattern that takes a value for these places, with its type. The assignments from its
    /// variables are added to `stores`.
    fn receiver(
        &mut self,
        places: &'a ast::Expr,
        stores: &mut Vec<Expr>,
    ) -> Checked<(Pattern, Ty)> {
        match &*places.kind {
            ExprKind::Ignored => Ok((Pattern::Wildcard, self.types.unknown())),
            ExprKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| deep(|| self.receiver(part, stores)));
                let (patterns, types): (Vec<_>, Vec<_>) = parts.collect::<Checked<_>>()?;
                Ok((Pattern::Record(None, patterns), self.types.apply(Head::Tuple, &types)))
            }
            _ => {
                let (root, path, ty) = self.assigned_place(places)?;
                let name = self.variables[root.0].name;
                let part = self.new_variable(Variable { name, ty, mutable: false });
                let value = Expr::new(Kind::Local(part), places.span);
                stores.push(Expr::new(Kind::Assign { root, path, op: None, value }, places.span));
                Ok((Pattern::Bind(part), ty))
            }
        }
    }

    /// The variable that a place is in, the way from there, and the place's type.
    fn assigned_place(&mut self, place: &'a ast::Expr) -> Checked<(Local, Vec<Step>, Ty)> {
        refuse_attempt(place)?;
        let (mut target, ty) = self.infer(place)?;
        let mut path = Vec::new();
        let root = loop {
            target = match std::mem::replace(&mut *target.kind, Kind::Break) {
                Kind::Local(root) => break root,
                Kind::Field(record, position) => {
                    path.push(Step::Field(position));
                    record
                }
                Kind::Index(map, key) => {
                    path.push(Step::Index(key));
                    map
                }
                _ => {
                    let message = "only a variable, or a field or cell of one, can be assigned";
                    return Err(Diagnostic::at(target.span, message));
                }
            };
        };
        path.reverse();
        self.note_assignment(root, target.span)?;
        Ok((root, path, ty))
    }

    fn note_assignment(&mut self, root: Local, span: Span) -> Checked<()> {
        let name = self.variables[root.0].name;
        if !self.variables[root.0].mutable {
            return Err(Diagnostic::at(
                span,
                format!("cannot assign to `{name}`: it is immutable"),
            )
            .note(format!("declare it as `mut {name}`, or copy it: `let mut {name} = {name};`")));
        }
        if self.formula.is_some_and(|formula| root.0 < formula.outer_variables) {
            self.outside_formula(&format!("assigning to `{name}`"), span)?;
        }
        self.assignments.push(root);
        if let Some(innermost) = self.loops.last_mut() {
            innermost.assigned.insert(root);
        }
        Ok(())
    }
}

/// `s.slot?.field` is a place in a stated frame, and only a value in a body.
fn refuse_attempt(mut place: &ast::Expr) -> Checked<()> {
    while let ExprKind::Field(whole, _) | ExprKind::Index(whole, _) = &*place.kind {
        place = whole;
    }
    match *place.kind {
        ExprKind::Try(_) => {
            Err(Diagnostic::at(place.span, "cannot assign through `?`").note(TAKE_IT_OUT))
        }
        _ => Ok(()),
    }
}
