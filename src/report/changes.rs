//! What the gate found: how a run differs from the lock.

use std::fmt::{Display, Write};
use std::path::{Path, PathBuf};

use super::count;
use super::terminal::at;
use super::text::{Colour, Palette, visible};
use crate::ir::Location;

/// Progress is good news, so only this much of it is listed.
const MOST_GAINS_LISTED: usize = 10;

/// Of a formula that a change quotes.
pub const LONGEST_EXCERPT: usize = 160;

pub struct Comparison {
    /// From the current folder.
    pub lock: PathBuf,
    pub changes: Vec<Change>,
}

pub struct Change {
    pub direction: Direction,
    pub system: String,
    pub text: String,
    pub location: Option<Location>,
    /// Further lines, such as a counterexample.
    pub details: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// It fails the gate.
    Worse,
    Sideways,
    Better,
}

impl Change {
    pub fn new(direction: Direction, text: String) -> Change {
        Change { direction, system: String::new(), text, location: None, details: Vec::new() }
    }

    pub fn at(self, location: &Location) -> Change {
        Change { location: Some(location.clone()), ..self }
    }

    fn render(&self, out: &mut String, palette: Palette) {
        let label = match self.direction {
            Direction::Worse => palette.paint(Colour::Red, "worse "),
            Direction::Sideways => palette.paint(Colour::Yellow, "note  "),
            Direction::Better => palette.paint(Colour::Green, "better"),
        };
        let text = at(&format!("{}: {}", self.system, self.text), self.location.as_ref());
        let _ = writeln!(out, "{label} {}", visible(&text));
        for detail in &self.details {
            let _ = writeln!(out, "         {}", visible(detail));
        }
    }
}

/// The first few names, in quotes.
pub fn listed(names: &[impl Display]) -> String {
    const MOST: usize = 3;
    let mut shown: Vec<_> = names.iter().take(MOST).map(|name| format!("`{name}`")).collect();
    let last = match names.len().saturating_sub(MOST) {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

impl Comparison {
    fn going(&self, direction: Direction) -> impl Iterator<Item = &Change> {
        self.changes.iter().filter(move |change| change.direction == direction)
    }

    pub fn passes(&self) -> bool {
        self.going(Direction::Worse).next().is_none()
    }

    /// What fails the gate comes last, where the eye is.
    pub fn render(&self, palette: Palette) -> String {
        let mut out = String::new();
        self.going(Direction::Better)
            .take(MOST_GAINS_LISTED)
            .for_each(|it| it.render(&mut out, palette));
        if let more @ 1.. = self.going(Direction::Better).skip(MOST_GAINS_LISTED).count() {
            let _ = writeln!(out, "{} and {more} more", palette.paint(Colour::Green, "better"));
        }
        for change in self.going(Direction::Sideways).chain(self.going(Direction::Worse)) {
            change.render(&mut out, palette);
        }
        let (lock, accept) = (self.lock.display(), self.acceptance());
        let [passed, failed] = [(Colour::Green, "passed"), (Colour::Red, "failed")]
            .map(|(colour, word)| palette.paint(colour, word));
        out + &match self.going(Direction::Worse).count() {
            0 if self.changes.is_empty() => {
                format!("The gate {passed}: nothing differs from {lock}.\n")
            }
            0 => format!(
                "\nThe gate {passed}: nothing is worse than in {lock}.\nTo record the changes: {accept}\n"
            ),
            worse => format!(
                "\nThe gate {failed}: {} worse than in {lock}.\nIf that is meant, accept it: {accept}\n",
                count(worse, "thing is", "things are")
            ),
        }
    }

    /// The command that brings the lock up to date.
    fn acceptance(&self) -> String {
        const COMMAND: &str = "ceteris baseline && git add ceteris.lock";
        match self.lock.parent().filter(|folder| !["", "."].map(Path::new).contains(folder)) {
            None => COMMAND.to_owned(),
            Some(folder) => {
                let folder = folder.to_string_lossy();
                format!("(cd {} && {COMMAND})", shlex::try_quote(&folder).unwrap_or_default())
            }
        }
    }
}
