//! Source files, places in them, and errors that point at those places.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{Files, SimpleFiles};
use codespan_reporting::term;

/// Programs write specs on one line. Of a longer line than this, an error quotes only a little.
const LONGEST_LINE: usize = 1000;
const LONGEST_QUOTE: usize = 80;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span { file, start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// The text of every file that one system was loaded from.
#[derive(Debug, Default)]
pub struct Sources {
    /// As messages show them, with LF in the place of each CR that ends a line alone.
    files: SimpleFiles<String, String>,
    paths: Vec<PathBuf>,
    /// The true text of each file that has such a CR.
    originals: BTreeMap<FileId, String>,
}

impl Sources {
    pub fn add(&mut self, path: &Path, text: String) -> FileId {
        let file = FileId(self.paths.len() as u32);
        self.paths.push(path.to_owned());
        let shown = match without_lone_returns(&text) {
            Some(shown) => {
                self.originals.insert(file, text);
                shown
            }
            None => text,
        };
        self.files.add(path.display().to_string(), shown);
        file
    }

    /// In the order in which they were read.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.paths.len() as u32).map(FileId)
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.paths[file.0 as usize]
    }

    pub fn text(&self, file: FileId) -> &str {
        self.originals.get(&file).map_or_else(|| self.shown(file), String::as_str)
    }

    fn shown(&self, file: FileId) -> &str {
        self.files.source(file.0 as usize).unwrap_or_default()
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.files.line_index(span.file.0 as usize, span.start as usize).map_or(1, |line| line + 1)
    }

    /// The text of a span, on one line.
    pub fn excerpt(&self, span: Span) -> String {
        let text =
            self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or_default();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The excerpt, cut to about this many characters.
    pub fn excerpt_within(&self, span: Span, longest: usize) -> String {
        shorten(&self.excerpt(span), longest).into_owned()
    }

    /// `file:line`, as editors understand it.
    pub fn locate(&self, span: Span) -> String {
        format!("{}:{}", self.path(span.file).display(), self.line(span))
    }

    /// The error with its file, line and source excerpt.
    pub fn render(&self, error: &Diagnostic) -> String {
        let message = shorten(&error.message, LONGEST_LINE);
        let mut shown = diagnostic::Diagnostic::error().with_message(&message);
        if let Some(span) = error.span {
            let (text, range) = (self.shown(span.file), span.start as usize..span.end as usize);
            let (before, after) = text.split_at_checked(range.start).unwrap_or_default();
            let line_start = before.rfind('\n').map_or(0, |at| at + 1);
            let lines = text[line_start..].lines();
            let spanned = text.get(range.clone()).unwrap_or_default().matches('\n').count() + 1;
            if lines.take(spanned).all(|line| line.len() <= LONGEST_LINE) {
                shown.labels.push(Label::primary(span.file.0 as usize, range));
            } else {
                let column = before[line_start..].chars().count() + 1;
                let quote = shorten(after.lines().next().unwrap_or_default(), LONGEST_QUOTE);
                shown.notes.push(format!("at {}:{column}: {quote}", self.locate(span)));
            }
        }
        shown.notes.extend(error.notes.iter().cloned());
        term::emit_into_string(&term::Config::default(), &self.files, &shown)
            .unwrap_or_else(|_| format!("error: {message}\n"))
            // A file's bytes must not drive the terminal.
            .replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
    }
}

/// The text with LF for each CR that no LF follows, so that spans stay right. None if it has none.
fn without_lone_returns(text: &str) -> Option<String> {
    let has_one = text.match_indices('\r').any(|(at, _)| !text[at..].starts_with("\r\n"));
    let parts = text.split("\r\n").map(|part| part.replace('\r', "\n"));
    has_one.then(|| parts.collect::<Vec<_>>().join("\r\n"))
}

/// The first `longest` characters, with a mark if there were more.
pub fn shorten(text: &str, longest: usize) -> Cow<'_, str> {
    text.char_indices()
        .nth(longest)
        .map_or(text.into(), |(cut, _)| format!("{}...", &text[..cut]).into())
}

/// A fault in the user's input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn at(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), span: Some(span), notes: Vec::new() }
    }

    /// An error with no place to point at. Its message names the file.
    pub fn unplaced(message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), span: None, notes: Vec::new() }
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// Adds the known name nearest to `unknown`, if one is near enough to be a slip.
    pub fn suggest<S: AsRef<str>>(
        self,
        unknown: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Diagnostic {
        let tolerance = unknown.chars().count().div_ceil(3);
        let lowered = unknown.to_lowercase();
        let nearest = known
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name))
            .filter(|(distance, name)| *distance <= tolerance && name != unknown)
            .min();
        match nearest {
            Some((_, name)) if unknown.chars().chain(name.chars()).any(is_unseen) => {
                let (unknown, name) = (unknown.escape_default(), name.escape_default());
                self.note(format!("did you mean `{name}`? Spelt out, this one is `{unknown}`"))
            }
            Some((_, name)) => self.note(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

/// Such as a zero-width space, or an accent that is stored apart from its letter.
fn is_unseen(character: char) -> bool {
    !character.is_ascii() && character.escape_debug().len() > 1
}
