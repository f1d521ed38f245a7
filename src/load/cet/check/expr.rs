//! Checks an expression against the type that its context expects; operators and formulas.

use super::body::{Checker, Question};
use super::tree::{Binder, Expr, Kind, Range};
use super::ty::{Head, Ty};
use crate::ir::{Diagnostic, Quantifier, Span, deep};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, BinaryOp, Domain, ExprKind, Literal, LogicOp};

impl<'a> Checker<'a, '_> {
    pub fn expr(&mut self, expr: &'a ast::Expr, expected: Ty) -> Checked<Expr> {
        self.scoped(|checker| checker.binding(expr, expected))
    }

    pub fn infer(&mut self, expr: &'a ast::Expr) -> Checked<(Expr, Ty)> {
        let ty = self.types.unknown();
        Ok((self.expr(expr, ty)?, ty))
    }

    /// Leaves in scope the names that `is` has bound whenever the condition is true.
    pub fn condition(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        match *expr.kind {
            ExprKind::Is(..) | ExprKind::Logic(LogicOp::And, ..) => self.binding(expr, Ty::BOOL),
            _ => self.expr(expr, Ty::BOOL),
        }
    }

    /// Leaves in scope whatever the expression declares.
    fn binding(&mut self, expr: &'a ast::Expr, expected: Ty) -> Checked<Expr> {
        Ok(Expr::new(deep(|| self.kind(&expr.kind, expected, expr.span))?, expr.span))
    }

    fn kind(&mut self, kind: &'a ExprKind, expected: Ty, span: Span) -> Checked<Kind> {
        match kind {
            ExprKind::Literal(literal) => self.literal(literal, expected, span),
            ExprKind::Path(path) => self.named(path, expected),
            ExprKind::Any => {
                self.outside_formula("`any`", span)?;
                self.ask(Question::Inferred, expected, span);
                Ok(Kind::Any(expected))
            }
            ExprKind::Ignored => Err(Diagnostic::at(span, "expected an expression, found `_`")
                .note("`_` drops a value that is assigned to it; `any` is an arbitrary value")),
            ExprKind::Call(path, args) => self.call(path, args, expected, span),
            ExprKind::Tuple(parts) => self.tuple(parts, expected, span),
            ExprKind::Struct { name, fields, base } => {
                self.struct_value(name, fields, base.as_ref(), expected)
            }
            ExprKind::MapFormula { key, ty, value } => {
                let (ty, cell) = (self.resolve(ty)?, self.types.unknown());
                let map = self.types.apply(Head::Map, &[ty, cell]);
                self.expect(expected, map, span)?;
                self.in_formula("a map formula", |checker| {
                    let key = checker.declare(&key.text, ty, false);
                    Ok(Kind::MapFormula { key, ty, value: checker.expr(value, cell)? })
                })
            }
            ExprKind::Field(record, name) => self.field(record, name, expected, span),
            ExprKind::Index(map, key) => self.index(map, key, expected, span),
            ExprKind::Try(value) => self.attempt(value, expected, span),
            ExprKind::Cast(value, ty) => self.cast(value, ty, expected, span),
            ExprKind::Not(operand) => {
                self.ask(Question::Invertible, expected, span);
                Ok(Kind::Not(self.expr(operand, expected)?))
            }
            ExprKind::Negate(operand) => {
                self.expect_number(expected, span)?;
                Ok(Kind::Negate(self.expr(operand, expected)?))
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right, expected, span),
            ExprKind::Logic(op, left, right) => {
                self.expect(expected, Ty::BOOL, span)?;
                let left = match op {
                    LogicOp::And | LogicOp::Implies => self.condition(left)?,
                    LogicOp::Or => self.expr(left, Ty::BOOL)?,
                };
                let (right, _) = self.conditional(|checker| checker.condition(right))?;
                Ok(Kind::Logic(*op, left, right))
            }
            ExprKind::Is(subject, pattern) => {
                self.expect(expected, Ty::BOOL, span)?;
                let (subject, ty) = self.infer(subject)?;
                Ok(Kind::Is(subject, self.test_pattern(pattern, ty)?))
            }
            ExprKind::Quantified(quantifier, binders, body) => {
                self.expect(expected, Ty::BOOL, span)?;
                self.in_formula("a quantifier", |it| it.quantified(*quantifier, binders, body))
            }
            ExprKind::If(condition, then, otherwise) => {
                self.choice(condition, then, otherwise.as_ref(), expected, span)
            }
            ExprKind::Match(subject, arms) => self.cases(subject, arms, expected),
            ExprKind::Block(statements, last) => {
                self.block(statements, last.as_ref(), expected, span)
            }
            ExprKind::Assign { place, op, value } => {
                self.expect(expected, Ty::UNIT, span)?;
                self.assignment(place, *op, value)
            }
            ExprKind::Loop { header, invariants, body } => {
                self.expect(expected, Ty::UNIT, span)?;
                self.repetition(header, invariants, body, span)
            }
            ExprKind::Assume(condition) => {
                self.outside_formula("`assume`", span)?;
                self.expect(expected, Ty::UNIT, span)?;
                Ok(Kind::Assume(self.expr(condition, Ty::BOOL)?))
            }
            ExprKind::Return(value) => {
                self.note_return("`return`", span)?;
                let value = self.expr(value, self.result)?;
                self.diverges = true;
                Ok(Kind::Return(value))
            }
            ExprKind::Break => self.jump("`break`", span).map(|()| Kind::Break),
            ExprKind::Continue => self.jump("`continue`", span).map(|()| Kind::Continue),
        }
    }

    pub fn literal(&mut self, literal: &'a Literal, expected: Ty, span: Span) -> Checked<Kind> {
        let (kind, ty) = match literal {
            Literal::Bool(value) => (Kind::Bool(*value), Ty::BOOL),
            Literal::String(value) => (Kind::String(value.clone()), Ty::STRING),
            Literal::Number(value, width) => {
                let ty = match *width {
                    Some(width) => self.types.apply(Head::Bits(width), &[]),
                    None => self.types.number(),
                };
                self.ask(Question::Fits(value), ty, span);
                (Kind::Number(value.clone(), ty), ty)
            }
        };
        self.expect(expected, ty, span).map(|()| kind)
    }

    /// Requires that the context take a number.
    fn expect_number(&mut self, expected: Ty, span: Span) -> Checked<()> {
        let number = self.types.number();
        self.expect(expected, number, span)
    }

    fn cast(
        &mut self,
        value: &'a ast::Expr,
        target: &ast::Type,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let target = self.resolve(target)?;
        self.expect(expected, target, span)?;
        if matches!(*value.kind, ExprKind::Any) {
            return self.kind(&value.kind, target, value.span);
        }
        if !matches!(self.types.head(target), Head::Int | Head::Bits(_)) {
            let message = format!("`as` converts to a number, not to `{}`", self.show(target));
            return Err(Diagnostic::at(span, message));
        }
        let (value, ty) = self.infer(value)?;
        self.ask(Question::Scalar, ty, value.span);
        Ok(Kind::Cast(value, target))
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        left: &'a ast::Expr,
        right: &'a ast::Expr,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        use BinaryOp::{Equal, Greater, GreaterEq, Iff, Less, LessEq, NotEqual};
        let (operands, result) = match op {
            Iff => (Ty::BOOL, Ty::BOOL),
            Equal | NotEqual => (self.types.unknown(), Ty::BOOL),
            Less | LessEq | Greater | GreaterEq => (self.types.number(), Ty::BOOL),
            _ => {
                let ty = self.operand_of(op, span);
                (ty, ty)
            }
        };
        self.expect(expected, result, span)?;
        // In `Ready == p.status` the right side says which enum is meant.
        if matches!(&*left.kind, ExprKind::Path(path) if self.is_shared_constructor(path)) {
            let right = self.expr(right, operands)?;
            return Ok(Kind::Binary(op, self.expr(left, operands)?, right));
        }
        let left = self.expr(left, operands)?;
        Ok(Kind::Binary(op, left, self.right_operand(op, operands, right)?))
    }

    /// The type of the left operand and of the result of an arithmetic or bitwise operator.
    pub fn operand_of(&mut self, op: BinaryOp, span: Span) -> Ty {
        if !matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor) {
            return self.types.number();
        }
        let ty = self.types.unknown();
        self.ask(Question::Scalar, ty, span);
        ty
    }

    pub fn right_operand(&mut self, op: BinaryOp, left: Ty, right: &'a ast::Expr) -> Checked<Expr> {
        if !matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) {
            return self.expr(right, left);
        }
        let amount = self.types.number();
        if matches!(*right.kind, ExprKind::Literal(_)) {
            self.ask(Question::DefaultsTo(left), amount, right.span);
        }
        self.expr(right, amount)
    }

    /// The range, and the type of its numbers.
    pub fn range(&mut self, range: &'a ast::Range) -> Checked<(Range, Ty)> {
        let ty = self.types.number();
        let (start, end) = (self.expr(&range.start, ty)?, self.expr(&range.end, ty)?);
        Ok((Range { start, end, inclusive: range.inclusive }, ty))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &'a [ast::Binder],
        body: &'a ast::Expr,
    ) -> Checked<Kind> {
        let mut checked = Vec::new();
        for binder in binders {
            let (range, ty) = match &binder.domain {
                Domain::Type(ty) => (None, self.resolve(ty)?),
                Domain::Range(range) => self.range(range).map(|(range, ty)| (Some(range), ty))?,
            };
            let variables =
                binder.names.iter().map(|name| self.declare(&name.text, ty, false)).collect();
            checked.push(Binder { variables, ty, range });
        }
        Ok(Kind::Quantified(quantifier, checked, self.expr(body, Ty::BOOL)?))
    }
}
