//! Text that is safe to show, and colour for terminals.

use std::borrow::Cow;

/// With control characters spelt out, so that a name can neither break a line nor drive a terminal.
pub fn visible(text: &str) -> Cow<'_, str> {
    let is_hidden = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    if !text.contains(is_hidden) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_hidden(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// For the text or an attribute of an HTML or XML element.
pub fn markup(text: &str) -> String {
    let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    escapes
        .iter()
        .fold(visible(text).into_owned(), |text, (sign, escape)| text.replace(sign, escape))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Ansi,
}

#[derive(Clone, Copy)]
pub enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

impl Palette {
    pub fn paint(self, colour: Colour, text: &str) -> String {
        match self {
            Palette::Plain => text.to_owned(),
            Palette::Ansi => format!("\x1b[{}m{text}\x1b[0m", colour as u8),
        }
    }
}
