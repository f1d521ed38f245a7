//! Splits text into tokens, and reads the values of literals.

use num_bigint::BigInt;

use crate::ir::{Diagnostic, FileId, Span};
use crate::load::cet::{Checked, limits};
use crate::load::limits::LONGEST_NUMERAL;
use crate::load::text::{UNDECODABLE, is_space, rest_of_line, undecodable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    Number,
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    pub kind: Kind,
    /// As written, so a string keeps its quotes and never looks like another token.
    pub text: &'s str,
    pub span: Span,
}

/// Each comes before its own prefixes.
const LONG_SYMBOLS: [&str; 24] = [
    "<==>", "==>", "..=", "<<=", ">>=", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->", "=>",
    "::", "..", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
];

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "_" | "any" | "as" | "assume" | "axiom" | "break" | "const" | "continue" | "else" | "enum"
            | "exists" | "false" | "fn" | "for" | "forall" | "if" | "in" | "is" | "let" | "match"
            | "mut" | "return" | "struct" | "true" | "type" | "use" | "while"
    )
}

fn starts_item(keyword: &str) -> bool {
    matches!(keyword, "axiom" | "const" | "enum" | "fn" | "struct" | "type" | "use")
}

/// The tokens of `text`, ending with [`Kind::End`].
pub fn tokens(text: &str, file: FileId) -> Checked<Vec<Token<'_>>> {
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let (mut start, mut item_start) = (0, 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let error = |length: usize, message: &str| {
            Diagnostic::at(Span::new(file, start, start + length), message)
        };
        let (kind, length) = match first {
            _ if is_space(first) => (None, first.len_utf8()),
            '/' if rest.starts_with("//") => (None, rest_of_line(rest)),
            '/' if rest.starts_with("/*") => (
                None,
                comment_length(rest).ok_or_else(|| error(2, "this comment is never closed"))?,
            ),
            '"' => {
                let unclosed = || error(1, "this string is not closed on its line");
                let length = string_length(rest).ok_or_else(unclosed)?;
                if rest[..length].contains(UNDECODABLE) {
                    return Err(undecodable(Span::new(file, start, start + length)));
                }
                (Some(Kind::String), length)
            }
            UNDECODABLE => {
                return Err(undecodable(Span::new(file, start, start + first.len_utf8())));
            }
            '0'..='9' => match word_length(rest) {
                length @ ..=LONGEST_NUMERAL => (Some(Kind::Number), length),
                _ => {
                    return Err(error(
                        1,
                        &format!("a number has at most {LONGEST_NUMERAL} digits"),
                    ));
                }
            },
            _ if first == '_' || unicode_ident::is_xid_start(first) => {
                let length = word_length(rest);
                (Some(if is_keyword(&rest[..length]) { Kind::Keyword } else { Kind::Name }), length)
            }
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | '?' => (Some(Kind::Symbol), 1),
            '<' | '>' | '=' | '!' | '&' | '|' | '^' | '+' | '-' | '*' | '/' | '%' | ':' | '.' => {
                (Some(Kind::Symbol), symbol_length(rest))
            }
            '#' => return Err(error(1, "attributes are not supported")),
            '\'' => return Err(error(1, "character literals and labels are not supported")),
            _ => {
                let (shown, code) = (first.escape_debug(), u32::from(first));
                let message = format!("unexpected character `{shown}` (U+{code:04X})");
                return Err(error(first.len_utf8(), &message));
            }
        };
        if let Some(kind) = kind {
            let (text, span) = (&rest[..length], Span::new(file, start, start + length));
            if kind == Kind::Keyword && starts_item(text) {
                item_start = tokens.len();
            } else if tokens.len() - item_start == limits::ITEM_TOKENS {
                let limit = limits::ITEM_TOKENS;
                return Err(error(
                    length,
                    &format!("this item is longer than the limit of {limit} tokens"),
                ));
            }
            tokens.push(Token { kind, text, span });
        }
        start += length;
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(file, end, end) });
    Ok(tokens)
}

fn word_length(text: &str) -> usize {
    text.find(|character| !unicode_ident::is_xid_continue(character)).unwrap_or(text.len())
}

fn symbol_length(text: &str) -> usize {
    match text.as_bytes() {
        [b'^', b'=', ..] => 2,
        [_, second, ..] if second.is_ascii_punctuation() => {
            LONG_SYMBOLS.iter().find(|&symbol| text.starts_with(symbol)).map_or(1, |it| it.len())
        }
        _ => 1,
    }
}

/// Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at + 2, depth + 1),
            b"*/" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

fn string_length(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'\n' => return None,
            b'\\' => 2,
            _ => 1,
        };
    }
}

impl Token<'_> {
    /// The value of a number, and the width that its suffix names.
    pub fn number(&self) -> Checked<(BigInt, Option<u32>)> {
        let (digits, width) = [("u8", 8), ("u16", 16), ("u32", 32), ("u64", 64)]
            .into_iter()
            .find_map(|(suffix, width)| Some((self.text.strip_suffix(suffix)?, Some(width))))
            .unwrap_or((self.text, None));
        let (digits, radix) = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)))
            .unwrap_or((digits, 10));
        let value = BigInt::parse_bytes(digits.trim_start_matches('_').as_bytes(), radix);
        let invalid = || Diagnostic::at(self.span, format!("`{}` is not a number", self.text));
        Ok((value.ok_or_else(invalid)?, width))
    }

    /// The value of a string.
    pub fn string(&self) -> Checked<String> {
        let mut value = String::new();
        let mut rest = &self.text[1..self.text.len() - 1];
        while let Some((plain, escaped)) = rest.split_once('\\') {
            let (character, after) = escape(escaped).ok_or_else(|| {
                Diagnostic::at(self.span, "this string has an unknown escape")
                    .note(r#"the escapes are \n, \r, \t, \0, \\, \", \', \x7F and \u{20AC}"#)
            })?;
            value.push_str(plain);
            value.push(character);
            rest = after;
        }
        Ok(value + rest)
    }
}

/// The character meant by the escape that starts `text`, after its backslash, and what follows it.
fn escape(text: &str) -> Option<(char, &str)> {
    let coded = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    let (letter, rest) = text.split_at_checked(1)?;
    Some(match letter {
        "n" => ('\n', rest),
        "r" => ('\r', rest),
        "t" => ('\t', rest),
        "0" => ('\0', rest),
        "\\" | "\"" | "'" => (letter.chars().next()?, rest),
        "x" => {
            let (digits, rest) = rest.split_at_checked(2)?;
            (coded(digits)?, rest)
        }
        "u" => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            (coded(digits)?, rest)
        }
        _ => return None,
    })
}
