//! A specification as text, with its goals, and the edits of it that change no meaning.

use std::fmt;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use indexmap::IndexSet;

use super::grammar;
use crate::ir::System;
use crate::testing::spec::{Size, sized_spec};

/// The words of `.cet` that a specification does not choose.
const RESERVED: &str = "any as assume axiom bool break const continue else ensures enum exists \
    false fn for forall if in int invariant is let match modifies mut nothing result return \
    string struct true type u8 u16 u32 u64 while Array cells len Cons Err List Map Nil None Ok \
    Option Result Some";
/// A new name ends in this and the old one.
const RENAMED: &str = "__";

const FREE: Size = Size { candidates: 16, invariants: 6, operations: 12, jointly: true };
const WIDE: Size = Size { candidates: 40, invariants: 24, operations: 24, jointly: false };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    /// Random types and code.
    Free,
    /// The same, with many operations, and many invariants that seldom hold together.
    Wide,
    Kernel,
    Machine,
    Shape(Shape),
}

/// A shape of code that is easy to get wrong. Its grammar says why, and knows the answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Axioms,
    Claims,
    Guards,
    Keys,
    Payloads,
    Scalars,
    Searches,
    Unknowns,
    Widths,
}

impl Shape {
    /// The name of the specification's file, and the grammar.
    fn source(self) -> (&'static str, &'static str) {
        match self {
            Shape::Axioms => ("spec.cet", include_str!("shapes/axioms.grammar")),
            Shape::Claims => ("spec.cet", include_str!("shapes/claims.grammar")),
            Shape::Guards => ("spec.cet", include_str!("shapes/guards.grammar")),
            Shape::Keys => ("spec.cet", include_str!("shapes/keys.grammar")),
            Shape::Payloads => ("spec.cet", include_str!("shapes/payloads.grammar")),
            Shape::Scalars => ("spec.cet", include_str!("shapes/scalars.grammar")),
            Shape::Searches => ("spec.cet", include_str!("shapes/searches.grammar")),
            Shape::Unknowns => ("spec.cet", include_str!("shapes/unknowns.grammar")),
            Shape::Widths => ("spec.smt2", include_str!("shapes/widths.grammar")),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Case {
    /// The name of the specification's file.
    pub file: &'static str,
    pub text: String,
    pub state: String,
    pub invariants: Vec<String>,
    /// Each with its `requires`.
    pub operations: Vec<(String, Option<String>)>,
    pub inits: Vec<String>,
    pub lemmas: Vec<String>,
}

impl Case {
    pub fn random(family: Family, rng: &mut Rng) -> Case {
        let (file, grammar) = match family {
            Family::Kernel => ("spec.cet", include_str!("kernel.grammar")),
            Family::Machine => ("spec.smt2", include_str!("machine.grammar")),
            Family::Shape(shape) => shape.source(),
            Family::Free => return Case::free(rng, FREE),
            Family::Wide => return Case::free(rng, WIDE),
        };
        Case::by_prefixes(file, grammar::generate(grammar, rng))
    }

    fn free(rng: &mut Rng, size: Size) -> Case {
        let spec = sized_spec(rng.u64(..), size);
        Case {
            invariants: spec.invariants,
            operations: spec.operations.into_iter().map(|name| (name, None)).collect(),
            lemmas: spec.lemmas,
            ..Case::by_prefixes("spec.cet", spec.text)
        }
    }

    /// The goals are the `inv_*`, `op_*`, `init_*` and `lemma_*`, and `op_x` requires `pre_x`.
    pub fn by_prefixes(file: &'static str, text: String) -> Case {
        let words: IndexSet<&str> = text.split(|c| !is_in_word(c)).collect();
        let starting = |prefix| -> Vec<_> {
            words.iter().filter(|word| word.starts_with(prefix)).map(|it| it.to_string()).collect()
        };
        let with_requires = |name: String| {
            let requires = name.replacen("op_", "pre_", 1);
            (name, words.contains(&*requires).then_some(requires))
        };
        Case {
            file,
            state: "State".into(),
            invariants: starting("inv_"),
            operations: starting("op_").into_iter().map(with_requires).collect(),
            inits: starting("init_"),
            lemmas: starting("lemma_"),
            text,
        }
    }

    pub fn is_cet(&self) -> bool {
        self.file.ends_with(".cet")
    }

    /// Goes through files, as a user's specification does.
    pub fn load(&self) -> Result<System, String> {
        let folder = tempfile::tempdir().unwrap();
        let goals = folder.path().join("goals.sexp");
        fs::write(folder.path().join(self.file), &self.text).unwrap();
        fs::write(&goals, self.goals()).unwrap();
        crate::load::system(&goals).map_err(|error| error.to_string())
    }

    fn goals(&self) -> String {
        let operation = |(name, requires): &(String, Option<String>)| match requires {
            Some(requires) => format!("({name} (requires {requires}))"),
            None => name.clone(),
        };
        let operations: Vec<_> = self.operations.iter().map(operation).collect();
        let [invariants, operations, inits, lemmas] =
            [&self.invariants, &operations, &self.inits, &self.lemmas].map(|names| names.join(" "));
        format!(
            "(goals random (spec \"{}\") (state {}) (invariants {invariants})\n  \
             (operations {operations})\n  (init {inits}) (lemmas {lemmas}))",
            self.file, self.state
        )
    }

    /// A `.cet` case in which every name that it chose sorts and hashes differently.
    pub fn renamed(&self, salt: u64) -> Case {
        let reserved: IndexSet<_> = RESERVED.split_whitespace().collect();
        let word = |word: &str| {
            let Some(first) = word.chars().next().filter(|c| c.is_alphabetic()) else {
                return word.to_owned();
            };
            if reserved.contains(word) {
                return word.to_owned();
            }
            let mut hasher = DefaultHasher::new();
            (salt, word).hash(&mut hasher);
            let letter = if first.is_uppercase() { 'Z' } else { 'z' };
            format!("{letter}{}{RENAMED}{word}", hasher.finish() % 100)
        };
        // Words in strings change too, and equal strings stay equal.
        let piece = |piece: &str| {
            let name = piece.trim_end_matches(|c| !is_in_word(c));
            word(name) + &piece[name.len()..]
        };
        let all = |names: &[String]| names.iter().map(|name| word(name)).collect();
        let operation = |(name, requires): &(String, Option<String>)| {
            (word(name), requires.as_deref().map(word))
        };
        Case {
            file: self.file,
            text: self.text.split_inclusive(|c| !is_in_word(c)).map(piece).collect(),
            state: word(&self.state),
            invariants: all(&self.invariants),
            operations: self.operations.iter().map(operation).collect(),
            inits: all(&self.inits),
            lemmas: all(&self.lemmas),
        }
    }

    /// A `.cet` case with its items, fields, constructors and goals in another order.
    pub fn reordered(mut self, rng: &mut Rng) -> Case {
        let mut items = Vec::<String>::new();
        for line in self.text.lines().filter(|line| !line.is_empty()) {
            match items.last_mut().filter(|_| line.starts_with([' ', '}'])) {
                Some(item) => *item += &format!("{line}\n"),
                None => items.push(format!("{}\n", shuffle_members(line, rng))),
            }
        }
        rng.shuffle(&mut items);
        rng.shuffle(&mut self.invariants);
        rng.shuffle(&mut self.operations);
        Case { text: items.concat(), ..self }
    }
}

/// The name before [`Case::renamed`].
pub fn original_name(name: &str) -> &str {
    name.split_once(RENAMED).map_or(name, |(_, old)| old)
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Changes a line only if it declares a whole struct or enum.
fn shuffle_members(line: &str, rng: &mut Rng) -> String {
    let declares = line.starts_with("struct ") || line.starts_with("enum ");
    let parts = line.strip_suffix(" }").and_then(|line| line.split_once(" { "));
    let Some((head, members)) = parts.filter(|_| declares) else { return line.to_owned() };
    let mut depth = 0;
    let separates = |c: char| {
        depth += i32::from("(<".contains(c)) - i32::from(")>".contains(c));
        c == ',' && depth == 0
    };
    let mut members: Vec<_> = members.split(separates).map(str::trim).collect();
    rng.shuffle(&mut members);
    format!("{head} {{ {} }}", members.join(", "))
}

/// Two files that `ceteris check` can be run on.
impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "--- goals.sexp\n{}\n--- {}\n{}", self.goals(), self.file, self.text)
    }
}
