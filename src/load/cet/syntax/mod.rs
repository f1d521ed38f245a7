//! From text to a syntax tree.

pub mod ast;
mod cursor;
mod expr;
mod item;
mod lexer;
mod pattern;
mod statement;

use crate::ir::FileId;

use super::Checked;

pub fn parse(text: &str, file: FileId) -> Checked<ast::File> {
    cursor::Parser::new(lexer::tokens(text, file)?).file()
}

/// A text that is one value. Its names may come from a language with other keywords.
pub fn parse_value(text: &str, file: FileId) -> Checked<ast::Expr> {
    let mut tokens = lexer::tokens(text, file)?;
    for token in tokens.iter_mut().filter(|token| token.kind == lexer::Kind::Keyword) {
        if !matches!(token.text, "if" | "else" | "true" | "false") {
            token.kind = lexer::Kind::Name;
        }
    }
    let mut parser = cursor::Parser::new(tokens);
    let expr = parser.expr()?;
    match parser.peek().kind {
        lexer::Kind::End => Ok(expr),
        _ => Err(parser.expected("the end of the value")),
    }
}
