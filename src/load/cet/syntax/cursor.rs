//! The parser's position in the tokens, and the moves that every rule shares.

use super::ast::{Name, Path};
use super::lexer::{Kind, Token};
use crate::ir::{Diagnostic, Span, deep};
use crate::load::cet::{Checked, limits};

/// What the token after a name belongs to, where the name's own rule could take it as well.
#[derive(Clone, Copy, Default)]
pub struct Reserved {
    /// `{` opens the block after a condition, not a struct value.
    pub brace: bool,
    /// `::` opens the body of a quantifier, not a constructor's name.
    pub colons: bool,
}

pub struct Parser<'s> {
    tokens: Vec<Token<'s>>,
    pub position: usize,
    pub reserved: Reserved,
    depth: usize,
}

impl<'s> Parser<'s> {
    pub fn new(tokens: Vec<Token<'s>>) -> Parser<'s> {
        Parser { tokens, position: 0, reserved: Reserved::default(), depth: 0 }
    }

    pub fn peek(&self) -> Token<'s> {
        self.tokens[self.position]
    }

    pub fn peek_second(&self) -> Token<'s> {
        self.tokens[(self.position + 1).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> Token<'s> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    #[inline]
    pub fn at(&self, text: &str) -> bool {
        self.tokens[self.position].text == text
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Parses what follows `text`, if `text` comes next.
    pub fn after<T>(
        &mut self,
        text: &str,
        rule: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<Option<T>> {
        if self.eat(text) { rule(self).map(Some) } else { Ok(None) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Keyword => format!("the keyword `{}`", token.text),
            _ => format!("`{}`", token.text),
        };
        Diagnostic::at(token.span, format!("expected {what}, found {found}"))
    }

    /// `what` is a plural.
    pub fn unsupported(&self, what: &str) -> Diagnostic {
        Diagnostic::at(self.peek().span, format!("{what} are not supported"))
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    /// The tokens taken since `position`, spaced in one way whatever their layout was.
    pub fn text_since(&self, position: usize) -> String {
        let tokens = &self.tokens[position..self.position];
        let ends_operand = |token: &Token| {
            !matches!(token.kind, Kind::Symbol | Kind::Keyword)
                || matches!(token.text, ")" | "]" | "?")
        };
        let mut text = String::new();
        let mut glued = true;
        for (at, token) in tokens.iter().enumerate() {
            let follows_operand = at > 0 && ends_operand(&tokens[at - 1]);
            let attaches = match token.text {
                "(" | "[" => follows_operand,
                text => matches!(text, "." | "," | ":" | ")" | "]" | "?" | "::"),
            };
            if !glued && !attaches {
                text.push(' ');
            }
            text.push_str(token.text);
            glued = matches!(token.text, "." | "(" | "[" | "!" | "::")
                || (token.text == "-" && !follows_operand);
        }
        text
    }

    pub fn name(&mut self) -> Checked<Name> {
        if self.peek().kind == Kind::Name { Ok(self.word()) } else { Err(self.expected("a name")) }
    }

    /// The next token as a name, whatever it is.
    pub fn word(&mut self) -> Name {
        let token = self.advance();
        Name { text: token.text.to_owned(), span: token.span }
    }

    pub fn path(&mut self) -> Checked<Path> {
        let first = self.name()?;
        if self.reserved.colons || !self.eat("::") {
            return Ok(Path { owner: None, name: first });
        }
        if self.at("<") {
            return Err(self
                .unsupported("explicit type arguments")
                .note("they are inferred; to give a value a type, write `let x: Type = ...`"));
        }
        Ok(Path { owner: Some(Box::new(first)), name: self.name()? })
    }

    /// Runs a rule one level of nesting further in.
    pub fn nested<T>(
        &mut self,
        reserved: Reserved,
        rule: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.depth == limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            return Err(Diagnostic::at(self.peek().span, message));
        }
        let outer = std::mem::replace(&mut self.reserved, reserved);
        self.depth += 1;
        let parsed = deep(|| rule(self));
        self.depth -= 1;
        self.reserved = outer;
        parsed
    }

    /// Elements with commas between them, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut element: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        self.nested(Reserved::default(), |parser| {
            let mut elements = Vec::new();
            while !parser.eat_closing(close) {
                elements.push(element(parser)?);
                if parser.eat_closing(close) {
                    break;
                }
                if !parser.eat(",") {
                    return Err(parser.expected(&format!("`,` or `{close}`")));
                }
            }
            Ok(elements)
        })
    }

    /// What follows `(`: a tuple, or one element in brackets.
    pub fn parenthesised<T>(
        &mut self,
        element: impl FnMut(&mut Self) -> Checked<T>,
        tuple: impl FnOnce(Vec<T>, Span) -> T,
    ) -> Checked<T> {
        let start = self.advance().span;
        let mut elements = self.list(")", element)?;
        if elements.len() == 1 && self.tokens[self.position - 2].text != "," {
            return Ok(elements.remove(0));
        }
        Ok(tuple(elements, self.since(start)))
    }

    /// Like [`Parser::eat`], but takes a `>` off the front of `>>` or `>=`.
    fn eat_closing(&mut self, close: &str) -> bool {
        let token = &mut self.tokens[self.position];
        if close == ">" && matches!(token.text, ">>" | ">=" | ">>=") {
            token.text = &token.text[1..];
            token.span.start += 1;
            return true;
        }
        self.eat(close)
    }
}
