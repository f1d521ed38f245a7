//! From text to a syntax tree.

pub mod ast;
mod declaration;
mod expr;
mod lexer;

use self::ast::{Binder, File, Name};
use self::lexer::{Class, Token};
use super::Checked;
use crate::ir::{Diagnostic, FileId, Span};

pub fn parse(text: &str, id: FileId) -> Checked<File<'_>> {
    let (file, bound, implicit) = Default::default();
    let mut parser =
        Parser { tokens: lexer::tokens(text, id)?, position: 0, file, bound, implicit };
    while parser.peek().class != Class::End {
        parser.declaration()?;
    }
    Ok(parser.file)
}

struct Parser<'s> {
    tokens: Vec<Token<'s>>,
    position: usize,
    file: File<'s>,
    /// The variables in scope.
    bound: Vec<&'s str>,
    /// The free names in capitals that the formula has had so far.
    implicit: Vec<Binder<'s>>,
}

impl<'s> Parser<'s> {
    fn peek(&self) -> Token<'s> {
        self.tokens[self.position]
    }

    fn advance(&mut self) -> Token<'s> {
        let token = self.peek();
        self.position += usize::from(token.class != Class::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            Token { class: Class::End, .. } => "the end of the file".to_owned(),
            Token { text, .. } => format!("`{text}`"),
        };
        Diagnostic::at(self.peek().span, format!("expected {what}, found {found}"))
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    fn word(&mut self) -> Name<'s> {
        let Token { text, span, .. } = self.advance();
        Name { text, span }
    }

    fn name(&mut self) -> Checked<Name<'s>> {
        if self.peek().class == Class::Name {
            Ok(self.word())
        } else {
            Err(self.expected("a name"))
        }
    }

    fn sort(&mut self) -> Checked<Name<'s>> {
        match self.peek() {
            Token { class: Class::Name, .. } | Token { text: "bool" | "int", .. } => {
                Ok(self.word())
            }
            _ => Err(self.expected("a sort")),
        }
    }

    fn binder(&mut self) -> Checked<Binder<'s>> {
        let name = self.name()?;
        let sort = if self.eat(":") { Some(self.sort()?) } else { None };
        Ok(self.numbered(name, sort))
    }

    fn numbered(&mut self, name: Name<'s>, sort: Option<Name<'s>>) -> Binder<'s> {
        self.file.binders += 1;
        Binder { id: self.file.binders - 1, name, sort }
    }

    /// One item or more, with commas between them.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items in parentheses; none without the parentheses.
    fn optional_list<T>(&mut self, item: impl Fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        if !self.eat("(") || self.eat(")") {
            return Ok(Vec::new());
        }
        let items = self.list(item)?;
        self.expect(")").map(|()| items)
    }

    /// Items between braces.
    fn block(&mut self, item: impl Fn(&mut Self) -> Checked<()>) -> Checked<()> {
        self.expect("{")?;
        while !self.eat("}") {
            item(self)?;
        }
        Ok(())
    }
}
