//! What a goal file says, before its names are looked up in the spec.

use wildmatch::WildMatchPattern;

use super::tree::{Kind, Node};
use crate::ir::{Diagnostic, Span};
use crate::load::text::with_line_feeds;

const USAGE: [(&str, &str); 7] = [
    ("spec", "\"FILE\""),
    ("state", "TYPE"),
    ("invariants", "NAME ..."),
    ("operations", "NAME ..."),
    ("init", "NAME ..."),
    ("lemmas", "NAME ..."),
    ("admit", "OPERATION INVARIANT \"REASON\""),
];

pub struct GoalFile {
    pub name: Name,
    pub spec: Name,
    pub state: Option<Name>,
    pub invariants: Listing,
    pub operations: Listing,
    pub inits: Listing,
    pub lemmas: Listing,
    pub admits: Vec<Admit>,
}

pub struct Name {
    pub text: String,
    pub span: Span,
    /// `?` is a letter in SMT-LIB, so only `*` is special; no text holds a NUL.
    wildcard: Option<WildMatchPattern<'*', '\0'>>,
}

/// The functions that the clauses of one kind ask for.
#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// What the wildcards among the entries are to leave out.
    pub exceptions: Vec<Name>,
}

pub struct Entry {
    pub name: Name,
    pub requires: Option<Name>,
}

pub struct Admit {
    pub operation: Name,
    pub property: Name,
    pub reason: String,
}

impl Name {
    /// Between quotes, or between bars as in SMT-LIB, a name is taken letter for letter.
    fn read(node: &Node) -> Result<Name, Diagnostic> {
        let (text, is_wildcard) = match &node.kind {
            Kind::Word(word) => match word.strip_prefix('|').and_then(|it| it.strip_suffix('|')) {
                Some(inner) => (inner, false),
                None => (word.as_str(), word.contains('*')),
            },
            Kind::Quoted(text) if !text.is_empty() => (text.as_str(), false),
            _ => return Err(node.expected("a name")),
        };
        let wildcard = is_wildcard.then(|| WildMatchPattern::new(text));
        Ok(Name { text: text.to_owned(), span: node.span, wildcard })
    }

    pub fn is_wildcard(&self) -> bool {
        self.wildcard.is_some()
    }

    pub fn matches(&self, name: &str) -> bool {
        self.wildcard.as_ref().map_or(self.text == name, |wildcard| wildcard.matches(name))
    }
}

impl GoalFile {
    pub fn read(root: &Node) -> Result<GoalFile, Diagnostic> {
        let Some(("goals", [name, clauses @ ..])) = root.form() else {
            let start = Span { end: root.span.start, ..root.span };
            return Err(Diagnostic::at(start, "expected `(goals NAME CLAUSE ...)`"));
        };
        let name =
            Name::read(name).map_err(|_| name.expected("the system's name after `goals`"))?;
        let (mut spec, mut state, mut admits) = (None, None, Vec::new());
        let [mut invariants, mut operations, mut inits, mut lemmas]: [Listing; 4] =
            Default::default();
        for clause in clauses {
            let once = |slot: &mut Option<Name>, word: &str, value: &Node| {
                let again = format!("there is already a `{word}` clause");
                slot.replace(Name::read(value)?)
                    .map_or(Ok(()), |_| Err(Diagnostic::at(clause.span, again)))
            };
            match clause
                .form()
                .ok_or_else(|| clause.expected("a clause such as `(spec \"FILE\")`"))?
            {
                ("spec", [path]) => once(&mut spec, "spec", path)?,
                ("state", [ty]) => once(&mut state, "state", ty)?,
                ("invariants", items) => invariants.extend(items, false)?,
                ("operations", items) => operations.extend(items, true)?,
                ("init", items) => inits.extend(items, false)?,
                ("lemmas", items) => lemmas.extend(items, false)?,
                ("admit", [operation, property, reason]) => admits.push(Admit {
                    operation: Name::read(operation)?,
                    property: Name::read(property)?,
                    reason: match &reason.kind {
                        Kind::Quoted(text) if !text.trim().is_empty() => with_line_feeds(text),
                        _ => return Err(reason.expected("a reason, in quotes")),
                    },
                }),
                (word, _) => return Err(bad_clause(word, clause)),
            }
        }
        let spec = spec.ok_or_else(|| {
            Diagnostic::at(name.span, "the goal file names no spec").note("add `(spec \"FILE\")`")
        })?;
        Ok(GoalFile { name, spec, state, invariants, operations, inits, lemmas, admits })
    }
}

impl Listing {
    fn extend(&mut self, items: &[Node], may_require: bool) -> Result<(), Diagnostic> {
        for item in items {
            match &item.kind {
                Kind::List(parts) => self.add_list(item, parts, may_require)?,
                _ => self.entries.push(Entry { name: Name::read(item)?, requires: None }),
            }
        }
        Ok(())
    }

    fn add_list(
        &mut self,
        item: &Node,
        parts: &[Node],
        may_require: bool,
    ) -> Result<(), Diagnostic> {
        if may_require
            && let [name, condition] = parts
            && let Some(("requires", [predicate])) = condition.form()
        {
            let requires = Some(Name::read(predicate)?);
            self.entries.push(Entry { name: Name::read(name)?, requires });
            return Ok(());
        }
        match item.form() {
            Some(("except", names)) => {
                self.exceptions
                    .extend(names.iter().map(Name::read).collect::<Result<Vec<_>, _>>()?);
                Ok(())
            }
            _ if may_require => {
                Err(item.expected("a name, `(NAME (requires PREDICATE))` or `(except NAME ...)`"))
            }
            _ => Err(item.expected("a name or `(except NAME ...)`")),
        }
    }
}

fn bad_clause(word: &str, clause: &Node) -> Diagnostic {
    let known = USAGE.map(|(known, _)| known);
    match USAGE.iter().find(|(known, _)| *known == word) {
        Some((_, usage)) => clause.expected(&format!("`({word} {usage})`")),
        None => Diagnostic::at(clause.span, format!("unknown clause `{word}`"))
            .suggest(word, known)
            .note(format!("the clauses are {}", known.join(", "))),
    }
}
