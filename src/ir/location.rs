//! A place in a spec, as reports give it.

use serde::{Deserialize, Serialize};

use super::{Sources, Span};

/// A line of a source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// As reached from the paths that were given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
}

impl Location {
    pub(crate) fn of(sources: &Sources, span: Span) -> Location {
        Location { file: sources.path(span.file).display().to_string(), line: sources.line(span) }
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}
