//! Parses patterns and literals.

use super::ast::{Literal, Name, Path, Pattern, PatternKind};
use super::cursor::Parser;
use super::lexer::Kind;
use crate::load::cet::Checked;

impl Parser<'_> {
    pub fn pattern(&mut self) -> Checked<Pattern> {
        self.eat("|");
        let first = self.alternative()?;
        if !self.at("|") {
            return Ok(first);
        }
        let start = first.span;
        let mut alternatives = vec![first];
        while self.eat("|") {
            alternatives.push(self.alternative()?);
        }
        Ok(Pattern { kind: PatternKind::Or(alternatives), span: self.since(start) })
    }

    fn alternative(&mut self) -> Checked<Pattern> {
        let start = self.peek().span;
        let kind = if self.at("(") {
            let tuple = |parts, span| Pattern { kind: PatternKind::Tuple(parts), span };
            return self.parenthesised(Self::pattern, tuple);
        } else if self.eat("_") {
            PatternKind::Wildcard
        } else if self.eat("mut") {
            PatternKind::Mutable(self.name()?)
        } else if self.at("-") && self.peek_second().kind == Kind::Number {
            self.advance();
            let (value, width) = self.advance().number()?;
            PatternKind::Literal(Literal::Number(-value, width))
        } else if let Some(literal) = self.literal()? {
            PatternKind::Literal(literal)
        } else if self.peek().kind == Kind::Name {
            self.named_pattern()?
        } else if self.at("..") {
            return Err(self
                .unsupported("`..` patterns outside a struct")
                .note("write `_` for each"));
        } else {
            return Err(self.expected("a pattern"));
        };
        if matches!(kind, PatternKind::Literal(_)) && (self.at("..") || self.at("..=")) {
            return Err(self
                .unsupported("range patterns")
                .note("use a guard: `n if n < 10 => ...`"));
        }
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn named_pattern(&mut self) -> Checked<PatternKind> {
        let path = self.path()?;
        if self.eat("(") {
            return Ok(PatternKind::Constructor(path, self.list(")", Self::pattern)?));
        }
        if self.reserved.brace || path.owner.is_some() || !self.eat("{") {
            return Ok(PatternKind::Path(path));
        }
        let mut has_rest = false;
        let fields = self.list("}", |parser| {
            if has_rest {
                return Err(parser.expected("`}` after `..`"));
            }
            has_rest = parser.eat("..");
            if has_rest { Ok(None) } else { parser.field_pattern().map(Some) }
        })?;
        let fields = fields.into_iter().flatten().collect();
        Ok(PatternKind::Struct { name: path.name, fields, has_rest })
    }

    fn field_pattern(&mut self) -> Checked<(Name, Pattern)> {
        let mutable = self.eat("mut");
        let field = self.name()?;
        let name = Name { text: field.text.clone(), span: field.span };
        let kind = if mutable {
            PatternKind::Mutable(name)
        } else if self.eat(":") {
            return Ok((field, self.pattern()?));
        } else {
            PatternKind::Path(Path { owner: None, name })
        };
        let span = field.span;
        Ok((field, Pattern { kind, span }))
    }

    pub fn literal(&mut self) -> Checked<Option<Literal>> {
        let token = self.peek();
        let literal = match token.kind {
            Kind::Number if self.peek_second().text == "." => {
                return Err(self.unsupported("fractions and floating-point numbers"));
            }
            Kind::Number => {
                let (value, width) = token.number()?;
                Literal::Number(value, width)
            }
            Kind::String => Literal::String(token.string()?),
            _ if matches!(token.text, "true" | "false") => Literal::Bool(token.text == "true"),
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(literal))
    }
}
