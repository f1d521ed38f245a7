//! Checks blocks, branches, loops and jumps.

use super::body::{Checker, LoopUses};
use super::coverage::missing_pattern;
use super::tree::{Arm, Expr, Header, Kind, Local, Loop};
use super::ty::Ty;
use crate::ir::{Diagnostic, Span};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, ExprKind, LoopHeader, Statement};

impl<'a> Checker<'a, '_> {
    pub fn block(
        &mut self,
        statements: &'a [Statement],
        last: Option<&'a ast::Expr>,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let (statements, diverges) = self.conditional(|checker| {
            let check = |statement: &'a Statement| match statement {
                Statement::Let(binding) => checker.declaration(binding),
                Statement::Expr(expr) => checker.statement(expr),
            };
            statements.iter().map(check).collect()
        })?;
        self.diverges |= diverges;
        if let Some(last) = last {
            return Ok(Kind::Block(statements, self.expr(last, expected)?));
        }
        if !diverges && !self.types.unify(expected, Ty::UNIT) {
            let message =
                format!("this block must end in a value of type `{}`", self.show(expected));
            return Err(Diagnostic::at(Span { start: span.end - 1, ..span }, message));
        }
        Ok(Kind::Block(statements, Expr::unit(span)))
    }

    fn statement(&mut self, statement: &'a ast::Expr) -> Checked<Expr> {
        let (checked, ty) = self.infer(statement)?;
        if matches!(*statement.kind, ExprKind::Try(_)) || self.types.unify(ty, Ty::UNIT) {
            return Ok(checked);
        }
        let message = format!("this value of type `{}` is not used", self.show(ty));
        Err(Diagnostic::at(statement.span, message).note(
            "nothing is changed in place: assign the value, return it, or write `let _ = ...`",
        ))
    }

    fn declaration(&mut self, binding: &'a ast::Let) -> Checked<Expr> {
        let span = binding.pattern.span;
        let ty = match &binding.ty {
            Some(ty) => self.resolve(ty)?,
            None => self.types.unknown(),
        };
        let value = self.expr(&binding.value, ty)?;
        let Some(otherwise) = &binding.otherwise else {
            let pattern = self.let_pattern(&binding.pattern, ty)?;
            if let Some(missing) = missing_pattern(self.declarations, [&pattern], span)? {
                return Err(Diagnostic::at(span, format!("this `let` does not cover `{missing}`"))
                    .note("use `match` or `is`, or add `else { return ...; }`"));
            }
            return Ok(Expr::new(Kind::Let { pattern, value, otherwise: None }, span));
        };
        let (otherwise, diverges) = self.conditional(|it| it.expr(otherwise, Ty::UNIT))?;
        if !diverges {
            let message = "the `else` of a `let` must end in `return`, `break` or `continue`";
            return Err(Diagnostic::at(otherwise.span, message));
        }
        let pattern = self.test_pattern(&binding.pattern, ty)?;
        Ok(Expr::new(Kind::Let { pattern, value, otherwise: Some(otherwise) }, span))
    }

    pub fn choice(
        &mut self,
        condition: &'a ast::Expr,
        then: &'a ast::Expr,
        otherwise: Option<&'a ast::Expr>,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        if otherwise.is_none() && !self.types.unify(expected, Ty::UNIT) {
            let message = format!("this `if` needs an `else` to give `{}`", self.show(expected));
            return Err(Diagnostic::at(span, message));
        }
        let (condition, (then, then_diverges)) = self.scoped(|checker| {
            let condition = checker.condition(condition)?;
            Ok((condition, checker.conditional(|checker| checker.expr(then, expected))?))
        })?;
        let (otherwise, otherwise_diverges) = match otherwise {
            Some(otherwise) => self.conditional(|checker| checker.expr(otherwise, expected))?,
            None => (Expr::unit(span), false),
        };
        self.diverges |= then_diverges && otherwise_diverges;
        Ok(Kind::If(condition, then, otherwise))
    }

    pub fn cases(
        &mut self,
        subject: &'a ast::Expr,
        written: &'a [ast::Arm],
        expected: Ty,
    ) -> Checked<Kind> {
        let (subject, ty) = self.infer(subject)?;
        let (mut arms, mut all_diverge) = (Vec::new(), true);
        for arm in written {
            let (arm, diverges) = self.scoped(|checker| checker.arm(arm, ty, expected))?;
            all_diverge &= diverges;
            arms.push(arm);
        }
        self.diverges |= all_diverge;
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern);
        if let Some(missing) = missing_pattern(self.declarations, unguarded, subject.span)? {
            let message = format!("this `match` does not cover `{missing}`");
            let error = Diagnostic::at(subject.span, message);
            let guarded = arms.iter().any(|arm| arm.guard.is_some());
            return Err(if guarded {
                error.note("an arm with a guard covers nothing")
            } else {
                error
            });
        }
        while arms.pop_if(|arm| arm.guard.is_some()).is_some() {}
        Ok(Kind::Match(subject, arms))
    }

    /// The arm, and whether its body diverges.
    fn arm(&mut self, arm: &'a ast::Arm, subject: Ty, expected: Ty) -> Checked<(Arm, bool)> {
        let first = Local(self.variables.len());
        let pattern = self.test_pattern(&arm.pattern, subject)?;
        let earlier = self.assignments.len();
        let (guard, _) =
            self.conditional(|it| arm.guard.as_ref().map(|guard| it.condition(guard)).transpose())?;
        let guard_assigns = self.assignments[earlier..].iter().any(|&local| local < first);
        let bound = self.in_scope_from(first);
        let (body, diverges) = self.conditional(|checker| checker.expr(&arm.body, expected))?;
        Ok((Arm { pattern, guard, guard_assigns, bound, body }, diverges))
    }

    pub fn repetition(
        &mut self,
        header: &'a LoopHeader,
        invariants: &'a [ast::Expr],
        body: &'a ast::Expr,
        span: Span,
    ) -> Checked<Kind> {
        let first = Local(self.variables.len());
        let (header, invariants) = match header {
            LoopHeader::For(counter, range) => {
                let (range, ty) = self.range(range)?;
                let header = Header::For(self.declare(&counter.text, ty, false), range);
                (header, self.open_loop(invariants)?)
            }
            LoopHeader::While(condition) => {
                self.outside_formula("`while`", span.to(condition.span))?;
                let invariants = self.open_loop(invariants)?;
                (Header::While(self.conditional(|it| it.condition(condition))?.0), invariants)
            }
        };
        let (body, _) = self.conditional(|checker| checker.expr(body, Ty::UNIT))?;
        let uses = self.loops.pop().unwrap_or_default();
        let mentioned: Vec<_> = uses.mentioned.range(..first).copied().collect();
        let assigned: Vec<_> = uses.assigned.range(..first).copied().collect();
        if let Some(outer) = self.loops.last_mut() {
            outer.mentioned.extend(&mentioned);
            outer.assigned.extend(&assigned);
            outer.returns |= uses.returns;
        }
        let returns = uses.returns;
        Ok(Kind::Loop(Box::new(Loop { header, invariants, body, mentioned, assigned, returns })))
    }

    fn open_loop(&mut self, invariants: &'a [ast::Expr]) -> Checked<Vec<Expr>> {
        self.loops.push(LoopUses::default());
        self.in_formula("a loop invariant", |checker| {
            invariants.iter().map(|invariant| checker.expr(invariant, Ty::BOOL)).collect()
        })
    }

    pub fn jump(&mut self, keyword: &str, span: Span) -> Checked<()> {
        if self.loops.is_empty() {
            return Err(Diagnostic::at(span, format!("{keyword} is outside any loop")));
        }
        if self.formula.is_some_and(|formula| formula.outer_loops == self.loops.len()) {
            self.outside_formula(keyword, span)?;
        }
        self.diverges = true;
        Ok(())
    }

    pub fn note_return(&mut self, keyword: &str, span: Span) -> Checked<()> {
        if let Some(innermost) = self.loops.last_mut() {
            innermost.returns = true;
        }
        self.outside_formula(keyword, span)
    }

    /// `value?`
    pub fn attempt(&mut self, value: &'a ast::Expr, expected: Ty, span: Span) -> Checked<Kind> {
        self.note_return("`?`", span)?;
        let head = self.types.head(self.result);
        let Some(success) = head.success() else {
            let result = self.show(self.result);
            let message = format!("`?` cannot return from a function that gives `{result}`");
            return Err(Diagnostic::at(span, message).note("it must give `Option` or `Result`"));
        };
        let mut args = self.types.args(self.result).to_vec();
        args[0] = self.types.unknown();
        let ty = self.types.apply(head, &args);
        let value = self.expr(value, ty)?;
        self.expect(expected, args[0], span).map(|()| Kind::Try { value, success })
    }
}
