//! What the gate found: how a run differs from the lock.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::count;
use super::terminal::at;
use super::text::{Colour, Palette, visible};
use crate::prove::Location;

/// Progress is good news, so only this much of it is listed.
const MOST_GAINS_LISTED: usize = 10;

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
