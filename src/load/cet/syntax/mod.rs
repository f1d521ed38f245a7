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
