//! Reads SMT-LIB text, from a spec or from a solver, into s-expressions that know their place.

use crate::ir::{Diagnostic, FileId, Span, deep};
use crate::load::text::{UNDECODABLE, is_space, rest_of_line, undecodable};

const DEEPEST_LIST: usize = 500_000;

pub struct Sexpr<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

/// [`Sexpr::literal`] gives the value of a constant.
pub enum Kind<'a> {
    List(Vec<Sexpr<'a>>),
    /// Without its bars, if it has any.
    Symbol(&'a str),
    /// With its colon.
    Keyword(&'a str),
    Numeral(&'a str),
    /// A number with a point in it.
    Decimal,
    /// The digits after `#x`.
    Hex(&'a str),
    /// The digits after `#b`.
    Binary(&'a str),
    /// What stands between the quotes, escapes and all.
    String(&'a str),
}

impl<'a> Sexpr<'a> {
    pub fn list(&self) -> Option<&[Sexpr<'a>]> {
        match &self.kind {
            Kind::List(items) => Some(items),
            _ => None,
        }
    }

    pub fn symbol(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Symbol(name) => Some(name),
            _ => None,
        }
    }

    /// A symbol written without bars. Only such a one can be a reserved word.
    pub fn word(&self) -> Option<&'a str> {
        self.symbol().filter(|name| name.len() as u32 == self.span.end - self.span.start)
    }

    /// The first word and the other items of a list such as `(define-fun f ...)`.
    pub fn form(&self) -> Option<(&'a str, &[Sexpr<'a>])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.word()?, rest))
    }

    /// The error for an expression that is not `what` its place calls for.
    pub fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::at(self.span, format!("expected {what}"))
    }
}

impl Drop for Sexpr<'_> {
    fn drop(&mut self) {
        if let Kind::List(items) = &mut self.kind {
            deep(|| items.clear());
        }
    }
}

/// Every expression of `text`. For text that is in no file, `file` is `FileId::default()`.
pub fn read(text: &str, file: FileId) -> Result<Vec<Sexpr<'_>>, Diagnostic> {
    read_until(text, file, |_| false)
}

/// The commands before `(exit)`. A solver reads no further, so anything may follow it.
pub fn read_script(text: &str, file: FileId) -> Result<Vec<Sexpr<'_>>, Diagnostic> {
    read_until(text, file, |command| matches!(command.form(), Some(("exit", _))))
}

/// The expressions before the first outermost list that `is_end` accepts.
fn read_until(
    text: &str,
    file: FileId,
    is_end: fn(&Sexpr) -> bool,
) -> Result<Vec<Sexpr<'_>>, Diagnostic> {
    let span = |start, end| Span::new(file, start, end);
    let mut done = Vec::new();
    // For each open list: where it starts in `text`, and where its items start in `done`.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let start = at;
        at += 1;
        match byte {
            _ if byte.is_ascii_whitespace() => {}
            0x80.. if text[start..].starts_with(is_space) => at = text.ceil_char_boundary(at),
            b';' => at += rest_of_line(&text[at..]),
            b'(' if open.len() == DEEPEST_LIST => {
                let message = format!("parentheses nest deeper than the limit of {DEEPEST_LIST}");
                return Err(Diagnostic::at(span(start, at), message));
            }
            b'(' => open.push((start, done.len())),
            b')' => {
                let unopened = || Diagnostic::at(span(start, at), "this `)` closes nothing");
                let (start, first) = open.pop().ok_or_else(unopened)?;
                let items = done.drain(first..).collect();
                let list = Sexpr { kind: Kind::List(items), span: span(start, at) };
                if open.is_empty() && is_end(&list) {
                    break;
                }
                done.push(list);
            }
            _ => {
                let atom = atom(text, start, file)?;
                at = atom.span.end as usize;
                done.push(atom);
            }
        }
    }
    match open.first() {
        Some(&(at, _)) => Err(Diagnostic::at(span(at, at + 1), "this `(` is never closed")),
        None => Ok(done),
    }
}

fn atom(text: &str, start: usize, file: FileId) -> Result<Sexpr<'_>, Diagnostic> {
    let rest = &text[start..];
    let span = |length| Span::new(file, start, start + length);
    let unclosed = |what| Diagnostic::at(span(1), format!("this {what} is never closed"));
    let length = match rest.as_bytes()[0] {
        b'|' => rest[1..].find('|').ok_or_else(|| unclosed("quoted symbol"))? + 2,
        b'"' => string_length(rest).ok_or_else(|| unclosed("string"))?,
        _ => rest.find(ends_word).unwrap_or(rest.len()),
    };
    let (token, span) = (&rest[..length], span(length));
    if !token.is_ascii() && token.contains(UNDECODABLE) {
        return Err(undecodable(span));
    }
    let kind = classify(token).ok_or_else(|| {
        Diagnostic::at(span, format!("`{}` is not a symbol or a constant", token.escape_debug()))
            .note("a name with unusual characters, or a digit first, goes between bars: `|2nd|`")
    })?;
    Ok(Sexpr { kind, span })
}

fn ends_word(character: char) -> bool {
    match character {
        '(' | ')' | ';' | '"' | '|' => true,
        _ => character.is_ascii_whitespace() || !character.is_ascii() && is_space(character),
    }
}

/// The length of the string that starts `text`, with its quotes. A doubled quote does not end it.
fn string_length(text: &str) -> Option<usize> {
    let mut length = 0;
    while text[length..].starts_with('"') {
        length += text[length + 1..].find('"')? + 2;
    }
    Some(length)
}

fn classify(token: &str) -> Option<Kind<'_>> {
    let digits = |text: &str, radix| !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    let simple = |text: &str| {
        text.chars().all(|c| unicode_ident::is_xid_continue(c) || "-+=<>.!$%&*/?@^~".contains(c))
    };
    match token.as_bytes() {
        [b'|', ..] => Some(Kind::Symbol(&token[1..token.len() - 1])),
        [b'"', ..] => Some(Kind::String(&token[1..token.len() - 1])),
        [b':', ..] => simple(&token[1..]).then_some(Kind::Keyword(token)),
        [b'#', b'x', ..] => digits(&token[2..], 16).then(|| Kind::Hex(&token[2..])),
        [b'#', b'b', ..] => digits(&token[2..], 2).then(|| Kind::Binary(&token[2..])),
        [b'0'..=b'9', ..] => match token.split_once('.') {
            Some((whole, part)) => (digits(whole, 10) && digits(part, 10)).then_some(Kind::Decimal),
            None => digits(token, 10).then_some(Kind::Numeral(token)),
        },
        _ => simple(token).then_some(Kind::Symbol(token)),
    }
}
