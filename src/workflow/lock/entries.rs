//! What a lock records of one system, and the line that says each fact.

use std::collections::{BTreeMap, BTreeSet};

use super::text::{Lines, Record};
use super::verdicts::{Pair, Verdicts};
use crate::load::digest::{Digest, Formula, Position};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    /// The conjuncts of all the axioms.
    pub axioms: BTreeSet<Digest>,
    /// The conjuncts of the stated frame of each function that has no body.
    pub frames: BTreeMap<String, BTreeSet<Formula>>,
    /// The constants and functions that the claims hold for all values of, with their types.
    pub unknowns: BTreeMap<String, String>,
    /// The same for types.
    pub abstract_types: BTreeSet<String>,
    /// For each struct and enum that the goals reach, the type of each field or constructor.
    pub members: BTreeMap<String, BTreeMap<String, String>>,
    /// The axioms, or the invariants, were found to have no model.
    pub contradictory: bool,
    pub invariants: BTreeMap<String, Invariant>,
    /// By [`subject_of`] their obligations.
    pub subjects: BTreeMap<String, Subject>,
    pub obligations: Verdicts,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Invariant {
    /// Every obligation of it is discharged, on the strength of established invariants alone.
    pub established: bool,
    pub conjuncts: BTreeSet<Digest>,
}

/// An operation, an init, a lemma, or a function that is held to a stated frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Subject {
    /// None for a lemma or a frame, whose name says what it is.
    pub role: Option<Role>,
    /// The sorted types of its parameters, without the state.
    pub parameters: Vec<String>,
    /// The conjuncts of a lemma or a frame.
    pub claims: BTreeSet<Formula>,
    /// What decides which of its executions are checked.
    pub assumptions: BTreeMap<Formula, Kind>,
    /// The functions that it reaches whose frames are assumed.
    pub trusted: BTreeSet<String>,
    /// It was found to have no execution.
    pub vacuous: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Operation,
    Init,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Requires,
    Assume,
    /// That a `while` loop or a recursion ends.
    Finishes,
    /// A part of a `.pyv` transition or `init` that is no update.
    Guard,
}

impl Role {
    pub fn word(self) -> &'static str {
        match self {
            Role::Operation => "operation",
            Role::Init => "init",
        }
    }
}

impl Kind {
    pub const ALL: [Kind; 4] = [Kind::Requires, Kind::Assume, Kind::Finishes, Kind::Guard];

    fn word(self) -> &'static str {
        match self {
            Kind::Requires => "requires",
            Kind::Assume => "assume",
            Kind::Finishes => "finishes",
            Kind::Guard => "guard",
        }
    }
}

/// The name of an operation or init, or else the whole name of the obligation.
pub fn subject_of((operation, property): &Pair) -> String {
    match operation.as_str() {
        "lemma" | "modifies" => format!("{operation}/{property}"),
        _ => operation.clone(),
    }
}

impl Entries {
    /// Whether there is a verdict on this subject.
    pub fn accepts(&self, subject: &str) -> bool {
        let from = |pair: Pair| self.obligations.range(pair..).next();
        let halves = subject.split_once('/').into_iter().chain([(subject, "")]);
        let mut candidates = halves.filter_map(|(first, rest)| from((first.into(), rest.into())));
        candidates.any(|(pair, _)| subject_of(pair) == subject)
    }
}

impl Record for Entries {
    fn verdicts(&mut self) -> &mut Verdicts {
        &mut self.obligations
    }

    fn read(&mut self, word: &str, rest: &[&str]) -> Option<()> {
        match (word, rest) {
            ("axiom", &[digest]) => drop(self.axioms.insert(digest.into())),
            ("frame", &[name, ref all @ ..]) => {
                self.frames.entry(name.into()).or_default().extend(formulas(all)?)
            }
            ("unknown", &[name, ty]) => drop(self.unknowns.insert(name.into(), ty.into())),
            ("abstract", &[name]) => drop(self.abstract_types.insert(name.into())),
            ("member", &[owner, name, ty]) => {
                self.members.entry(owner.into()).or_default().insert(name.into(), ty.into());
            }
            ("contradictory", []) => self.contradictory = true,
            ("invariant", &[name, standing @ ("established" | "unestablished"), ref all @ ..]) => {
                let invariant = self.invariants.entry(name.into()).or_default();
                invariant.established |= standing == "established";
                invariant.conjuncts.extend(all.iter().map(|it| it.to_string()));
            }
            (_, &[name, ref rest @ ..]) => {
                self.subjects.entry(name.into()).or_default().read(word, rest)?
            }
            _ => return None,
        }
        Some(())
    }

    fn write(&self, out: &mut Lines) {
        self.axioms.iter().for_each(|digest| out.fact("axiom", [digest]));
        for (name, conjuncts) in &self.frames {
            out.fact("frame", [name.clone()].into_iter().chain(conjuncts.iter().map(spell)));
        }
        self.unknowns.iter().for_each(|(name, ty)| out.fact("unknown", [name, ty]));
        self.abstract_types.iter().for_each(|name| out.fact("abstract", [name]));
        for (owner, members) in &self.members {
            members.iter().for_each(|(name, ty)| out.fact("member", [owner, name, ty]));
        }
        if self.contradictory {
            out.fact("contradictory", None::<&str>);
        }
        for (name, Invariant { established, conjuncts }) in &self.invariants {
            let standing = if *established { "established" } else { "unestablished" };
            let conjuncts = conjuncts.iter().map(String::as_str);
            out.fact("invariant", [name, standing].into_iter().chain(conjuncts));
        }
        let mut unwritten: BTreeMap<_, _> = self.subjects.iter().collect();
        out.obligations(&self.obligations, |out, pair| {
            if let Some((name, subject)) = unwritten.remove_entry(&subject_of(pair)) {
                subject.write(name, out);
            }
        });
        unwritten.into_iter().for_each(|(name, subject)| subject.write(name, out));
    }
}

impl Subject {
    fn read(&mut self, word: &str, rest: &[&str]) -> Option<()> {
        match (word, rest) {
            ("operation" | "init" | "claim", _) => {
                self.role = [Role::Operation, Role::Init].into_iter().find(|it| it.word() == word);
                self.parameters = rest.iter().map(|it| it.to_string()).collect();
            }
            ("says", [_, ..]) => self.claims.extend(formulas(rest)?),
            ("trusts", &[name]) => drop(self.trusted.insert(name.into())),
            ("vacuous", []) => self.vacuous = true,
            (_, &[formula]) => {
                let kind = Kind::ALL.into_iter().find(|it| it.word() == word)?;
                self.assumptions.insert(parse(formula)?, kind);
            }
            _ => return None,
        }
        Some(())
    }

    fn write(&self, name: &str, out: &mut Lines) {
        let parameters = self.parameters.iter().map(String::as_str);
        out.fact(self.role.map_or("claim", Role::word), [name].into_iter().chain(parameters));
        if !self.claims.is_empty() {
            out.fact("says", [name.to_owned()].into_iter().chain(self.claims.iter().map(spell)));
        }
        for (formula, kind) in &self.assumptions {
            out.fact(kind.word(), [name, &spell(formula)]);
        }
        self.trusted.iter().for_each(|function| out.fact("trusts", [name, function]));
        if self.vacuous {
            out.fact("vacuous", [name]);
        }
    }
}

/// `DIGEST@int.1/3` reads the second of three `int` parameters, and nothing else.
fn spell(formula: &Formula) -> String {
    let input = |Position { class, rank, count }: &Position| format!("@{class}.{rank}/{count}");
    formula.digest.clone() + &formula.inputs.iter().map(input).collect::<String>()
}

fn parse(word: &str) -> Option<Formula> {
    let input = |text: &str| {
        let (class, rest) = text.split_once('.')?;
        let (rank, count) = rest.split_once('/')?;
        Some(Position { class: class.into(), rank: rank.parse().ok()?, count: count.parse().ok()? })
    };
    let mut parts = word.split('@');
    Some(Formula { digest: parts.next()?.into(), inputs: parts.map(input).collect::<Option<_>>()? })
}

fn formulas(words: &[&str]) -> Option<Vec<Formula>> {
    words.iter().map(|word| parse(word)).collect()
}
