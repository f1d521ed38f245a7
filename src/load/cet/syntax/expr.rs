//! Parses operators and operands.

use super::ast::{BinaryOp, Binder, Domain, Expr, ExprKind, LogicOp, Name, Path, Range, Type};
use super::cursor::{Parser, Reserved};
use super::lexer::Kind;
use crate::ir::{Diagnostic, Quantifier, Span, deep};
use crate::load::cet::Checked;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Whole,
    Iff,
    /// What the right side of `==>` stops at, so that it takes in another `==>`.
    Conclusion,
    Implies,
    Or,
    And,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
}

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOp),
    Logic(LogicOp),
    Is,
    As,
}

fn infix(text: &str) -> Option<(Level, Infix)> {
    let binary = |level, op| (level, Infix::Binary(op));
    Some(match text {
        "<==>" => binary(Level::Iff, BinaryOp::Iff),
        "==>" => (Level::Implies, Infix::Logic(LogicOp::Implies)),
        "||" => (Level::Or, Infix::Logic(LogicOp::Or)),
        "&&" => (Level::And, Infix::Logic(LogicOp::And)),
        "is" => (Level::Comparison, Infix::Is),
        "==" => binary(Level::Comparison, BinaryOp::Equal),
        "!=" => binary(Level::Comparison, BinaryOp::NotEqual),
        "<" => binary(Level::Comparison, BinaryOp::Less),
        "<=" => binary(Level::Comparison, BinaryOp::LessEq),
        ">" => binary(Level::Comparison, BinaryOp::Greater),
        ">=" => binary(Level::Comparison, BinaryOp::GreaterEq),
        "|" => binary(Level::BitOr, BinaryOp::BitOr),
        "^" => binary(Level::BitXor, BinaryOp::BitXor),
        "&" => binary(Level::BitAnd, BinaryOp::BitAnd),
        "<<" => binary(Level::Shift, BinaryOp::ShiftLeft),
        ">>" => binary(Level::Shift, BinaryOp::ShiftRight),
        "+" => binary(Level::Sum, BinaryOp::Add),
        "-" => binary(Level::Sum, BinaryOp::Sub),
        "*" => binary(Level::Product, BinaryOp::Mul),
        "/" => binary(Level::Product, BinaryOp::Div),
        "%" => binary(Level::Product, BinaryOp::Mod),
        "as" => (Level::Cast, Infix::As),
        _ => return None,
    })
}

/// The operator of an assignment such as `+=`.
pub fn compound_assignment(text: &str) -> Option<BinaryOp> {
    match infix(text.strip_suffix('=')?)? {
        (level, Infix::Binary(op)) if level > Level::Comparison => Some(op),
        _ => None,
    }
}

const BEFORE_BLOCK: Reserved = Reserved { brace: true, colons: false };

impl Parser<'_> {
    /// An expression that runs from `start` to the last token taken.
    pub fn finish(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind: Box::new(kind), span: self.since(start) }
    }

    pub fn expr(&mut self) -> Checked<Expr> {
        self.tighter_than(Level::Whole)
    }

    /// An expression in brackets of some kind.
    pub fn inner(&mut self) -> Checked<Expr> {
        self.nested(Reserved::default(), Self::expr)
    }

    /// An expression that a block follows.
    pub fn condition(&mut self) -> Checked<Expr> {
        self.nested(BEFORE_BLOCK, Self::expr)
    }

    /// The right side of `==` in a function's heading.
    pub fn compared(&mut self) -> Checked<Expr> {
        self.nested(BEFORE_BLOCK, |parser| parser.tighter_than(Level::Comparison))
    }

    /// Goes on from a block, `if` or `match` that starts a statement, unless the next token could
    /// start another statement or arm.
    pub fn continued(&mut self, first: Expr) -> Checked<Expr> {
        match self.peek().text {
            "-" | "|" | "[" | "(" => Ok(first),
            _ => {
                let operand = self.postfixes(first)?;
                self.infixes(operand, Level::Whole)
            }
        }
    }

    fn tighter_than(&mut self, floor: Level) -> Checked<Expr> {
        let first = self.unary()?;
        self.infixes(first, floor)
    }

    fn infixes(&mut self, mut left: Expr, floor: Level) -> Checked<Expr> {
        let mut previous = None;
        while let Some((level, op)) = infix(self.peek().text).filter(|&(level, _)| level > floor) {
            let operator = self.advance();
            if previous.replace(level) == Some(level) && level == Level::Comparison {
                return Err(Diagnostic::at(operator.span, "comparisons cannot be chained")
                    .note("write `a < b && b < c`, or add parentheses"));
            }
            let start = left.span;
            let kind = match op {
                Infix::Is => ExprKind::Is(left, Box::new(self.pattern()?)),
                // No generic type can be cast to, so a `<` after the name compares.
                Infix::As => ExprKind::Cast(left, Type::Named(self.name()?, Vec::new())),
                Infix::Binary(op) => ExprKind::Binary(op, left, self.tighter_than(level)?),
                Infix::Logic(op) => {
                    let floor = if op == LogicOp::Implies { Level::Conclusion } else { level };
                    ExprKind::Logic(op, left, deep(|| self.tighter_than(floor))?)
                }
            };
            left = self.finish(start, kind);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Checked<Expr> {
        let start = self.peek().span;
        let operator = match self.peek().text {
            "!" => ExprKind::Not,
            "-" => ExprKind::Negate,
            _ => {
                let operand = self.operand()?;
                return self.postfixes(operand);
            }
        };
        self.advance();
        let operand = self.nested(self.reserved, Self::unary)?;
        Ok(self.finish(start, operator(operand)))
    }

    fn postfixes(&mut self, mut operand: Expr) -> Checked<Expr> {
        let start = operand.span;
        loop {
            let kind = if self.eat(".") {
                let field = self.field_name()?;
                if self.at("(") && self.peek().span.start == field.span.end {
                    let hint = format!("call a function instead: `{}(value, ...)`", field.text);
                    return Err(Diagnostic::at(field.span, "methods are not supported").note(hint));
                }
                ExprKind::Field(operand, field)
            } else if self.eat("[") {
                let key = self.inner()?;
                self.expect("]")?;
                ExprKind::Index(operand, key)
            } else if self.eat("?") {
                ExprKind::Try(operand)
            } else {
                return Ok(operand);
            };
            operand = self.finish(start, kind);
        }
    }

    pub fn field_name(&mut self) -> Checked<Name> {
        if self.peek().kind == Kind::Number { Ok(self.word()) } else { self.name() }
    }

    fn operand(&mut self) -> Checked<Expr> {
        let token = self.peek();
        let kind = match token.text {
            _ if token.kind == Kind::Name => self.named()?,
            "(" => {
                let tuple = |parts, span| Expr { kind: Box::new(ExprKind::Tuple(parts)), span };
                let mut inner = self.parenthesised(Self::expr, tuple)?;
                inner.span = self.since(token.span);
                return Ok(inner);
            }
            "{" | "if" | "match" => return self.block_like(),
            "[" => self.map_formula()?,
            "forall" => self.quantified(Quantifier::Forall)?,
            "exists" => self.quantified(Quantifier::Exists)?,
            "let" if self.reserved.brace => self.let_condition()?,
            "_" | "any" | "break" | "continue" | "return" => match self.advance().text {
                "_" => ExprKind::Ignored,
                "any" => ExprKind::Any,
                "break" => ExprKind::Break,
                "continue" => ExprKind::Continue,
                _ => ExprKind::Return(self.nested(self.reserved, Self::expr)?),
            },
            "&" | "*" => return Err(self.unsupported("references")),
            "|" => return Err(self.unsupported("closures")),
            _ => ExprKind::Literal(self.literal()?.ok_or_else(|| self.expected("an expression"))?),
        };
        Ok(self.finish(token.span, kind))
    }

    fn named(&mut self) -> Checked<ExprKind> {
        if self.peek_second().text == "!" {
            return Err(self.unsupported("macros"));
        }
        let path = self.path()?;
        if self.eat("(") {
            return Ok(ExprKind::Call(path, self.list(")", Self::expr)?));
        }
        if self.reserved.brace || path.owner.is_some() || !self.eat("{") {
            return Ok(ExprKind::Path(path));
        }
        let mut base = None;
        let fields = self.list("}", |parser| {
            if base.is_some() {
                return Err(parser.expected("`}` after the `..` value"));
            }
            base = parser.after("..", Self::expr)?;
            if base.is_some() { Ok(None) } else { parser.field_value().map(Some) }
        })?;
        Ok(ExprKind::Struct {
            name: path.name,
            fields: fields.into_iter().flatten().collect(),
            base,
        })
    }

    fn field_value(&mut self) -> Checked<(Name, Expr)> {
        let field = self.name()?;
        let value = self.after(":", Self::expr)?.unwrap_or_else(|| {
            let name = Name { text: field.text.clone(), span: field.span };
            self.finish(field.span, ExprKind::Path(Path { owner: None, name }))
        });
        Ok((field, value))
    }

    /// `let P = e` in a condition is another way to write `e is P`.
    fn let_condition(&mut self) -> Checked<ExprKind> {
        self.advance();
        let pattern = self.nested(Reserved::default(), Self::pattern)?;
        self.expect("=")?;
        let value = self.nested(self.reserved, |parser| parser.tighter_than(Level::And))?;
        Ok(ExprKind::Is(value, Box::new(pattern)))
    }

    fn map_formula(&mut self) -> Checked<ExprKind> {
        let not_a_formula =
            self.unsupported("array literals").note("a map is written `[i: int => value]`");
        self.advance();
        if self.peek_second().text != ":" {
            return Err(not_a_formula);
        }
        let key = self.variable()?;
        self.advance();
        let ty = self.ty()?;
        self.expect("=>")?;
        let value = self.inner()?;
        self.expect("]")?;
        Ok(ExprKind::MapFormula { key, ty, value })
    }

    /// A name, or `_` for a variable that is not used.
    pub fn variable(&mut self) -> Checked<Name> {
        if self.at("_") { Ok(self.word()) } else { self.name() }
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Checked<ExprKind> {
        self.advance();
        let mut binders = vec![self.binder()?];
        while self.eat(",") && !self.at("::") {
            binders.push(self.binder()?);
        }
        self.expect("::")?;
        Ok(ExprKind::Quantified(quantifier, binders, self.nested(self.reserved, Self::expr)?))
    }

    fn binder(&mut self) -> Checked<Binder> {
        let mut names = vec![self.variable()?];
        while self.eat(",") {
            names.push(self.variable()?);
        }
        let domain = if self.eat(":") {
            Domain::Type(self.ty()?)
        } else if self.eat("in") {
            Domain::Range(self.range(Reserved { brace: false, colons: true })?)
        } else {
            return Err(self.expected("`:` and a type, or `in` and a range"));
        };
        Ok(Binder { names, domain })
    }

    pub fn range(&mut self, reserved: Reserved) -> Checked<Range> {
        let start = self.nested(reserved, Self::expr)?;
        let inclusive = self.eat("..=");
        if !inclusive {
            self.expect("..").map_err(|error| error.note("only a range `a..b` can follow `in`"))?;
        }
        Ok(Range { start, end: self.nested(reserved, Self::expr)?, inclusive })
    }
}
