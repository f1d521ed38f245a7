//! Parses blocks, statements and control flow.

use super::ast::{Arm, Expr, ExprKind, Let, LoopHeader, Statement};
use super::cursor::{Parser, Reserved};
use super::expr::compound_assignment;
use super::lexer::Kind;
use crate::ir::{Diagnostic, deep};
use crate::load::cet::Checked;

impl Parser<'_> {
    pub fn block(&mut self) -> Checked<Expr> {
        let start = self.peek().span;
        self.expect("{")?;
        let kind = self.nested(Reserved::default(), |parser| {
            let mut statements = Vec::new();
            while !parser.eat("}") {
                if parser.peek().kind == Kind::End {
                    return Err(Diagnostic::at(start, "this `{` is never closed"));
                }
                if parser.eat(";") {
                    continue;
                }
                if parser.eat("let") {
                    statements.push(Statement::Let(Box::new(parser.binding()?)));
                    continue;
                }
                let expr = parser.statement()?;
                if parser.eat("}") {
                    return Ok(ExprKind::Block(statements, Some(expr)));
                }
                if !parser.eat(";") && !ends_in_block(&expr) {
                    return Err(parser.missing_semicolon(&expr));
                }
                statements.push(Statement::Expr(expr));
            }
            Ok(ExprKind::Block(statements, None))
        })?;
        Ok(self.finish(start, kind))
    }

    fn missing_semicolon(&self, statement: &Expr) -> Diagnostic {
        let error = self.expected("`;` or `}`");
        match &*statement.kind {
            ExprKind::Path(path) if path.name.text == "assert" => {
                Diagnostic::at(statement.span, "`assert` is not supported")
                    .note("state it as an invariant or a lemma in the goal file")
            }
            ExprKind::Path(path) => {
                error.suggest(&path.name.text, ["let", "assume", "return", "while", "match"])
            }
            _ => error,
        }
    }

    fn binding(&mut self) -> Checked<Let> {
        let pattern = self.pattern()?;
        let ty = self.after(":", Self::ty)?;
        self.expect("=")?;
        let value = self.expr()?;
        let otherwise = self.after("else", Self::block)?;
        self.expect(";")?;
        Ok(Let { pattern, ty, value, otherwise })
    }

    /// A statement other than `let`, without its semicolon. Also the body of an arm.
    fn statement(&mut self) -> Checked<Expr> {
        let start = self.peek().span;
        let kind = match self.peek().text {
            "{" | "if" | "match" => {
                let first = self.block_like()?;
                return self.continued(first);
            }
            "while" | "for" => self.repetition()?,
            "loop" if self.peek_second().text == "{" => {
                return Err(self.unsupported("`loop` statements").note("write `while true`"));
            }
            "fn" | "struct" | "enum" | "const" => {
                return Err(self.unsupported("items inside a function").note("is a `}` missing?"));
            }
            "assume" => {
                self.advance();
                ExprKind::Assume(self.expr()?)
            }
            _ => {
                let place = self.expr()?;
                let op = compound_assignment(self.peek().text);
                if op.is_none() && !self.at("=") {
                    return Ok(place);
                }
                self.advance();
                ExprKind::Assign { place, op, value: self.expr()? }
            }
        };
        Ok(self.finish(start, kind))
    }

    fn repetition(&mut self) -> Checked<ExprKind> {
        let header = if self.advance().text == "while" {
            LoopHeader::While(self.condition()?)
        } else {
            let counter = self.variable()?;
            self.expect("in")?;
            LoopHeader::For(counter, self.range(Reserved { brace: true, colons: false })?)
        };
        let mut invariants = Vec::new();
        while self.eat("invariant") {
            invariants.push(self.condition()?);
            self.eat(",");
        }
        Ok(ExprKind::Loop { header, invariants, body: self.block()? })
    }

    /// A block, an `if` or a `match`.
    pub fn block_like(&mut self) -> Checked<Expr> {
        let start = self.peek().span;
        let kind = if self.eat("if") {
            let (condition, then) = (self.condition()?, self.block()?);
            let otherwise = self.after("else", |parser| {
                if parser.at("if") { deep(|| parser.block_like()) } else { parser.block() }
            })?;
            ExprKind::If(condition, then, otherwise)
        } else if self.eat("match") {
            let subject = self.condition()?;
            self.expect("{")?;
            ExprKind::Match(subject, self.nested(Reserved::default(), Self::arms)?)
        } else {
            return self.block();
        };
        Ok(self.finish(start, kind))
    }

    fn arms(&mut self) -> Checked<Vec<Arm>> {
        let mut arms = Vec::new();
        while !self.eat("}") {
            let pattern = self.pattern()?;
            let guard = self.after("if", Self::expr)?;
            self.expect("=>")?;
            let body = self.statement()?;
            if !self.eat(",") && !self.at("}") && !ends_in_block(&body) {
                return Err(self.expected("`,` or `}`"));
            }
            arms.push(Arm { pattern, guard, body });
        }
        Ok(arms)
    }
}

fn ends_in_block(expr: &Expr) -> bool {
    matches!(
        *expr.kind,
        ExprKind::Block(..) | ExprKind::If(..) | ExprKind::Match(..) | ExprKind::Loop { .. }
    )
}
