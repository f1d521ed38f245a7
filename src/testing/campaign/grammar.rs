//! Random texts from a grammar of correct code and its slips.
//!
//! | In a grammar | Meaning |
//! |---|---|
//! | A line `@@ name` | Starts one alternative of the rule `name`. A text starts from `spec` |
//! | `@name` | Any alternative of the rule; the same throughout a text if the name is in capitals |
//! | `‹a¦b›` | Either |
//! | `«a¦b¦c»` | Mostly `a`, and now and then one of the slips after it |
//! | `§` | A number that is new for each use of the alternative |

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::testing::pick;

/// A text has one of these rates, as one slip in so many chances.
const SLIP_RATES: [u32; 4] = [5, 10, 20, 40];

pub fn generate(grammar: &str, rng: &mut Rng) -> String {
    let mut rules = FxHashMap::<_, Vec<_>>::default();
    for section in grammar.split("\n@@ ").skip(1) {
        let (name, text) = section.split_once('\n').expect("an alternative has a text");
        rules.entry(name).or_default().push(text.trim_end());
    }
    let slip_rate = pick(rng, &SLIP_RATES);
    Expansion { rules, rng, slip_rate, settled: FxHashMap::default(), uses: 0 }.rule("spec") + "\n"
}

struct Expansion<'a> {
    rules: FxHashMap<&'a str, Vec<&'a str>>,
    rng: &'a mut Rng,
    slip_rate: u32,
    /// The texts of the rules whose names are in capitals.
    settled: FxHashMap<&'a str, String>,
    uses: usize,
}

impl<'a> Expansion<'a> {
    fn rule(&mut self, name: &'a str) -> String {
        if let Some(text) = self.settled.get(name) {
            return text.clone();
        }
        let alternatives = self.rules.get(name).unwrap_or_else(|| panic!("no rule `{name}`"));
        let alternative = pick(self.rng, alternatives);
        self.uses += 1;
        let text = self.expand(alternative, self.uses);
        if name.starts_with(char::is_uppercase) {
            self.settled.insert(name, text.clone());
        }
        text
    }

    fn expand(&mut self, mut rest: &'a str, number: usize) -> String {
        let mut text = String::new();
        while let Some((at, sign)) = rest.char_indices().find(|(_, c)| "@§‹«".contains(*c)) {
            text += &rest[..at];
            rest = &rest[at + sign.len_utf8()..];
            let piece;
            (piece, rest) = match sign {
                '§' => (number.to_string(), rest),
                '@' => {
                    let end = rest.find(|c: char| !c.is_ascii_alphabetic() && c != '_');
                    let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
                    (self.rule(name), after)
                }
                _ => {
                    let (choices, after) = choices(rest);
                    let open = match sign {
                        '‹' => &choices[..],
                        _ if self.rng.u32(..self.slip_rate) == 0 => &choices[1..],
                        _ => &choices[..1],
                    };
                    let chosen = pick(self.rng, open);
                    (self.expand(chosen, number), after)
                }
            };
            text += &piece;
        }
        text + rest
    }
}

/// The choices up to the bracket that closes them, and what follows it.
fn choices(text: &str) -> (Vec<&str>, &str) {
    let (mut choices, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in text.char_indices() {
        match c {
            '‹' | '«' => depth += 1,
            '›' | '»' if depth > 0 => depth -= 1,
            '¦' | '›' | '»' if depth == 0 => {
                choices.push(&text[start..at]);
                start = at + c.len_utf8();
                if c != '¦' {
                    return (choices, &text[start..]);
                }
            }
            _ => {}
        }
    }
    panic!("a choice is never closed: {text}")
}
