//! Expressions, by precedence climbing.

use super::Parser;
use super::ast::{Binder, Expr, Kind, Op};
use super::lexer::Class;
use crate::ir::{Diagnostic, Quantifier, Span, deep};
use crate::load::pyv::Checked;

const LONGEST_NUMBER: usize = 20_000;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Operand,
}

/// An operator, its level, and the loosest level that its right side can have.
fn operator(text: &str) -> Option<(Op, Level, Level)> {
    let comparison = |op| (op, Level::Comparison, Level::Sum);
    Some(match text {
        "<->" => (Op::Iff, Level::Iff, Level::Implies),
        "->" => (Op::Implies, Level::Implies, Level::Implies),
        "|" => (Op::Or, Level::Or, Level::And),
        "&" => (Op::And, Level::And, Level::Comparison),
        "=" => comparison(Op::Equal),
        "!=" | "~=" => comparison(Op::NotEqual),
        "<" => comparison(Op::Less),
        "<=" => comparison(Op::LessEq),
        ">" => comparison(Op::Greater),
        ">=" => comparison(Op::GreaterEq),
        "+" => (Op::Add, Level::Sum, Level::Product),
        "-" => (Op::Sub, Level::Sum, Level::Product),
        "*" => (Op::Mul, Level::Product, Level::Operand),
        _ => return None,
    })
}

fn is_in_capitals(name: &str) -> bool {
    name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
}

impl<'s> Parser<'s> {
    /// A declaration's whole formula, with its free names in capitals bound around it.
    pub(super) fn formula(&mut self, params: &[Binder<'s>]) -> Checked<Expr<'s>> {
        let body = self.under(params)?;
        let (implicit, span) = (std::mem::take(&mut self.implicit), body.span);
        if implicit.is_empty() {
            return Ok(body);
        }
        Ok(Expr { kind: Box::new(Kind::Quantified(Quantifier::Forall, implicit, body)), span })
    }

    fn under(&mut self, binders: &[Binder<'s>]) -> Checked<Expr<'s>> {
        let outer = self.bound.len();
        self.bound.extend(binders.iter().map(|binder| binder.name.text));
        let body = self.expr();
        self.bound.truncate(outer);
        body
    }

    fn expr(&mut self) -> Checked<Expr<'s>> {
        self.expr_from(Level::Iff)
    }

    fn expr_before(&mut self, closing: &str) -> Checked<Expr<'s>> {
        let expr = self.expr()?;
        self.expect(closing).map(|()| expr)
    }

    fn expr_from(&mut self, loosest: Level) -> Checked<Expr<'s>> {
        let start = self.peek().span;
        let (mut left, mut previous) = (deep(|| self.operand())?, None);
        while let Some((op, level, right)) = operator(self.peek().text).filter(|it| it.1 >= loosest)
        {
            let sign = self.advance();
            if previous.replace(level) == Some(level)
                && matches!(level, Level::Iff | Level::Comparison)
            {
                let message = format!("`{}` cannot be chained; add parentheses", sign.text);
                return Err(Diagnostic::at(sign.span, message));
            }
            let right = deep(|| self.expr_from(right))?;
            left = self.finish(start, Kind::Binary(op, left, right));
        }
        Ok(left)
    }

    fn finish(&self, start: Span, kind: Kind<'s>) -> Expr<'s> {
        Expr { kind: Box::new(kind), span: self.since(start) }
    }

    fn operand(&mut self) -> Checked<Expr<'s>> {
        let first = self.peek();
        if first.class == Class::Name || first.text == "safety" {
            return self.name_use();
        }
        let no_operand = self.expected("an expression");
        let kind = match self.advance().text {
            digits if first.class == Class::Number => {
                let number =
                    (digits.len() <= LONGEST_NUMBER).then(|| digits.parse().ok()).flatten();
                Kind::Int(
                    number.ok_or_else(|| Diagnostic::at(first.span, "this number is too long"))?,
                )
            }
            truth @ ("true" | "false") => Kind::Bool(truth == "true"),
            "(" => return self.expr_before(")"),
            // A leading connective is dropped, but takes in what it would as an operator.
            "&" => return self.expr_from(Level::Comparison),
            "|" => return self.expr_from(Level::And),
            "!" | "~" => Kind::Not(self.expr_from(Level::Operand)?),
            "new" => Kind::New(self.expect("(").and_then(|()| self.expr_before(")"))?),
            "distinct" => Kind::Distinct(self.expect("(").and_then(|()| self.arguments())?),
            "if" => Kind::If(self.expr_before("then")?, self.expr_before("else")?, self.expr()?),
            "let" => {
                let binder = self.binder()?;
                let value = self.expect("=").and_then(|()| self.expr_before("in"))?;
                let body = self.under(std::slice::from_ref(&binder))?;
                Kind::Let(binder, value, body)
            }
            word @ ("forall" | "exists") => {
                let binders = self.list(Self::binder)?;
                let body = self.expect(".").and_then(|()| self.under(&binders))?;
                let all = word == "forall";
                Kind::Quantified(
                    if all { Quantifier::Forall } else { Quantifier::Exists },
                    binders,
                    body,
                )
            }
            _ => return Err(no_operand),
        };
        Ok(self.finish(first.span, kind))
    }

    /// What follows an opening parenthesis.
    fn arguments(&mut self) -> Checked<Vec<Expr<'s>>> {
        if self.peek().text == ")" {
            return Err(self
                .expected("an argument")
                .note("with no arguments, write the name alone"));
        }
        let args = self.list(Self::expr)?;
        self.expect(")").map(|()| args)
    }

    fn name_use(&mut self) -> Checked<Expr<'s>> {
        let (name, primed) = (self.word(), self.eat("'"));
        let args = if self.eat("(") { self.arguments()? } else { Vec::new() };
        let is_known = |this: &Self| {
            this.bound.contains(&name.text)
                || this.implicit.iter().any(|it| it.name.text == name.text)
        };
        if args.is_empty() && is_in_capitals(name.text) && !is_known(self) {
            let binder = self.numbered(name, None);
            self.implicit.push(binder);
        }
        Ok(self.finish(name.span, Kind::Use { name, primed, args }))
    }
}
