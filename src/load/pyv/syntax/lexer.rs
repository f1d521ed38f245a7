//! Splits text into tokens.

use crate::ir::{Diagnostic, FileId, Span};
use crate::load::limits::LONGEST_NUMERAL;
use crate::load::pyv::Checked;
use crate::load::text::{UNDECODABLE, is_space, rest_of_line, undecodable};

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
/// It also bounds nesting, and so the stack that parsing takes.
const MOST_TOKENS: usize = 1_000_000;

/// The tokens of `text`, ending with [`Class::End`].
pub fn tokens(text: &str, file: FileId) -> Checked<Vec<Token<'_>>> {
    let (mut tokens, mut start, mut line) = (Vec::new(), 0, 1);
    let in_name = unicode_ident::is_xid_continue;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |goes_on: &dyn Fn(char) -> bool| {
            rest.char_indices().skip(1).find(|&(_, c)| !goes_on(c)).map_or(rest.len(), |(at, _)| at)
        };
        let here = Span::new(file, start, start + first.len_utf8());
        let (class, length) = match first {
            _ if is_space(first) => (None, first.len_utf8()),
            '#' => (None, rest_of_line(rest)),
            '@' => (Some(Class::Annotation), run(&|c| in_name(c) || c == '-')),
            '0'..='9' => match run(&|c| c.is_ascii_digit()) {
                length @ ..=LONGEST_NUMERAL => (Some(Class::Number), length),
                _ => {
                    let message = format!("a number has at most {LONGEST_NUMERAL} digits");
                    return Err(Diagnostic::at(here, message));
                }
            },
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
        if tokens.len() > MOST_TOKENS {
            let message = format!("the file is longer than the limit of {MOST_TOKENS} tokens");
            return Err(Diagnostic::at(here, message));
        }
        let span = Span::new(file, start, start + length);
        tokens.extend(class.map(|class| Token { class, text: &rest[..length], span, line }));
        line += usize::from(first == '\n' || first == '\r' && !rest.starts_with("\r\n"));
        start += length;
    }
    tokens.push(Token { class: Class::End, text: "", span: Span::new(file, start, start), line });
    Ok(tokens)
}
