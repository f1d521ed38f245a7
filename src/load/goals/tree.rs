//! Reads a goal file with the `sexp` crate, and gives back the places that the crate drops.
//!
//! The crate recurses, and turns names such as `inf` into floats. So a first pass bounds the depth
//! and finds where each expression stands, and a word is then taken from the text itself.

use sexp::{Atom, Sexp};

use crate::ir::{Diagnostic, FileId, Span};
use crate::load::text::{UNDECODABLE, rest_of_line, undecodable};

const DEEPEST_LIST: usize = 32;

pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Word(String),
    Quoted(String),
    List(Vec<Node>),
}

impl Node {
    /// The text of a word or of a quoted string.
    pub fn text(&self) -> Option<&str> {
        match &self.kind {
            Kind::Word(text) | Kind::Quoted(text) => Some(text),
            Kind::List(_) => None,
        }
    }

    /// The text of the first item of a list, and the other items.
    pub fn form(&self) -> Option<(&str, &[Node])> {
        let Kind::List(items) = &self.kind else { return None };
        let (head, rest) = items.split_first()?;
        Some((head.text()?, rest))
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::at(self.span, format!("expected {what}"))
    }
}

/// The one expression in `text`.
pub fn read(text: &str, file: FileId) -> Result<Node, Diagnostic> {
    let spans = locate(text, file)?;
    let tree = sexp::parse(&for_the_crate(text, &spans)).map_err(|error| {
        // The crate's line and column count characters up to an offset in bytes.
        match spans.iter().find(|span| span.start as usize >= error.index) {
            Some(&extra) => Diagnostic::at(extra, "this stands outside `(goals ...)`")
                .note("a goal file holds one list; is there a `)` too many before this?"),
            None => Diagnostic::at(Span::new(file, 0, 0), "expected `(goals NAME CLAUSE ...)`"),
        }
    })?;
    Ok(place(tree, text, &mut spans.into_iter()))
}

/// The crate ends a comment only at LF, so each CR outside a string becomes one.
fn for_the_crate(text: &str, spans: &[Span]) -> String {
    let (mut copy, mut at) = (String::new(), 0);
    for (start, end) in spans.iter().map(|span| (span.start as usize, span.end as usize)) {
        if text[start..].starts_with('"') {
            copy += &text[at..start].replace('\r', "\n");
            copy += &text[start..end];
            at = end;
        }
    }
    copy + &text[at..].replace('\r', "\n")
}

/// The span of every expression, in the order in which they start.
fn locate(text: &str, file: FileId) -> Result<Vec<Span>, Diagnostic> {
    let (mut spans, mut open) = (Vec::<Span>::new(), Vec::new());
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let span = |length| Span::new(file, at, at + length);
        let refuse = |message: &str| Diagnostic::at(span(first.len_utf8()), message);
        let ends_word = |c: char| c.is_whitespace() || "();".contains(c);
        let length = match first {
            ';' => rest_of_line(rest),
            '"' => string_length(rest).ok_or_else(|| refuse("this string is never closed"))?,
            _ if ends_word(first) => first.len_utf8(),
            _ => rest.find(ends_word).unwrap_or(rest.len()),
        };
        match first {
            '(' if open.len() == DEEPEST_LIST => {
                return Err(refuse(&format!("lists nest deeper than the limit of {DEEPEST_LIST}")));
            }
            '(' => {
                open.push(spans.len());
                spans.push(span(1));
            }
            ')' => {
                let list = open.pop().ok_or_else(|| refuse("this `)` closes nothing"))?;
                spans[list] = spans[list].to(span(1));
            }
            '“' | '”' | '„' => {
                return Err(refuse("this is a curly quotation mark; write `\"`"));
            }
            _ if ends_word(first) => {}
            _ if rest[..length].contains(UNDECODABLE) => return Err(undecodable(span(length))),
            _ => spans.push(span(length)),
        }
        at += length;
    }
    match open.last() {
        Some(&list) => Err(Diagnostic::at(spans[list], "this `(` is never closed")),
        None => Ok(spans),
    }
}

/// The length of the string that starts `text`, with its quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next()? {
            (at, b'"') => return Some(at + 1),
            (_, b'\\') => _ = bytes.next(),
            _ => {}
        }
    }
}

fn place(tree: Sexp, text: &str, spans: &mut impl Iterator<Item = Span>) -> Node {
    let span = spans.next().unwrap_or_default();
    let written = &text[span.start as usize..span.end as usize];
    let kind = match tree {
        Sexp::List(items) => {
            Kind::List(items.into_iter().map(|item| place(item, text, spans)).collect())
        }
        Sexp::Atom(Atom::S(content)) if written.starts_with('"') => Kind::Quoted(content),
        Sexp::Atom(_) => Kind::Word(written.to_owned()),
    };
    Node { kind, span }
}
