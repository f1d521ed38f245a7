//! Random text from a small grammar that a test has for itself.

use fastrand::Rng;

use super::pick;

/// Past this depth a word takes its first expansion, which leads to an end.
const DEEPEST: usize = 6;

/// The expansions of each `$WORD`, one to a line. The first entry for a word defines it.
pub type Grammar = [(&'static str, &'static str)];

pub fn expand(rng: &mut Rng, grammar: &Grammar, text: &str) -> String {
    expand_at(rng, grammar, text, 0)
}

fn expand_at(rng: &mut Rng, grammar: &Grammar, text: &str, depth: usize) -> String {
    let mut pieces = text.split('$');
    let mut result = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let end = piece.find(|it: char| !it.is_ascii_uppercase()).unwrap_or(piece.len());
        let (word, rest) = piece.split_at(end);
        let (_, lines) = grammar.iter().find(|it| it.0[1..] == *word).unwrap();
        let choices: Vec<_> = lines.lines().map(str::trim).collect();
        let chosen = if depth > DEEPEST { choices[0] } else { pick(rng, &choices) };
        result += &(expand_at(rng, grammar, chosen, depth + 1) + rest);
    }
    result
}
