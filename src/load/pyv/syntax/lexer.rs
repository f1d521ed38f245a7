//! Splits text into tokens.

use crate::ir::{Diagnostic, FileId, Span};
use crate::load::pyv::Checked;
use crate::load::text::{UNDECODABLE, undecodable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Name,
    Number,
    Annotation,
    /// A keyword or a sign, which its text identifies.
    Fixed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    pub class: Class,
    pub text: &'s str,
    pub span: Span,
    pub line: usize,
}

#[rustfmt::skip]
const KEYWORDS: [&str; 39] = [
    "any", "assert", "axiom", "bool", "by", "constant", "definition", "derived", "distinct", "else",
    "exists", "false", "fbii", "forall", "function", "if", "immutable", "in", "init", "int",
    "invariant", "let", "modifies", "mutable", "new", "onestate", "prophecy", "relation", "safety",
    "sat", "sort", "then", "theorem", "trace", "transition", "true", "twostate", "unsat",
    "zerostate",
];
const LONG_SIGNS: [&str; 6] = ["<->", "->", "!=", "~=", "<=", ">="];
const SHORT_SIGNS: &str = "()[]{}.:,!~|&=<>+-*'";

/// The tokens of `text`, ending with [`Class::End`].
pub fn tokens(text: &str, file: FileId) -> Checked<Vec<Token<'_>>> {
    let (mut tokens, mut start, mut line) = (Vec::new(), 0, 1);
    let in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |goes_on: &dyn Fn(char) -> bool| {
            rest[1..].find(|c| !goes_on(c)).map_or(rest.len(), |length| length + 1)
        };
        let here = Span::new(file, start, start + first.len_utf8());
        let (class, length) = match first {
            _ if first.is_ascii_whitespace() => (None, 1),
            '#' => (None, run(&|c| c != '\n')),
            '@' => (Some(Class::Annotation), run(&|c| in_name(c) || c == '-')),
            '0'..='9' => (Some(Class::Number), run(&|c| c.is_ascii_digit())),
            _ if in_name(first) => {
                let word = &rest[..run(&in_name)];
                (
                    Some(if KEYWORDS.contains(&word) { Class::Fixed } else { Class::Name }),
                    word.len(),
                )
            }
            _ if SHORT_SIGNS.contains(first) => {
                let long = LONG_SIGNS.iter().find(|sign| rest.starts_with(**sign));
                (Some(Class::Fixed), long.map_or(1, |sign| sign.len()))
            }
            UNDECODABLE => return Err(undecodable(here)),
            _ => return Err(Diagnostic::at(here, format!("unexpected character {first:?}"))),
        };
        let span = Span::new(file, start, start + length);
        tokens.extend(class.map(|class| Token { class, text: &rest[..length], span, line }));
        line += usize::from(first == '\n');
        start += length;
    }
    tokens.push(Token { class: Class::End, text: "", span: Span::new(file, start, start), line });
    Ok(tokens)
}
