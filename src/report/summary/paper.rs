//! Correlations and dependencies in the notation of the papers.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Exit;
use crate::analysis::correlation::{Algebra, Correlation, Node, Side};
use crate::analysis::dependency::{CaseNeed, Dependency, Lattice, Need};
use crate::analysis::outline::Names;
use crate::analysis::{Analyses, Step};
use crate::ir::{Type, deep};

/// A formula that is longer is broken into lines, or named if it occurs again.
const WIDTH: usize = 72;

/// The top of a formula: its brackets, and a labelled part for each entry.
struct Shape<T> {
    open: &'static str,
    entries: Vec<(String, Option<T>)>,
    separator: &'static str,
    close: String,
}

impl<T> Shape<T> {
    fn atom(text: &'static str) -> Self {
        Shape { open: text, entries: Vec::new(), separator: "", close: String::new() }
    }
}

pub(super) fn exit(analyses: &Analyses, names: Names, exit: &Exit) -> Vec<String> {
    let (algebra, lattice) = (analyses.correlations.algebra(), analyses.dependencies.lattice());
    let params = &names.program[names.function].params;
    let result = names.path("result", &exit.path);
    let pairs = params.iter().enumerate().filter_map(|(position, param)| {
        let pair = algebra.project(exit.correlation, Side::Left, &Step::Field(position));
        (pair != Correlation::TOP).then(|| (format!("({}, {result}) ↦ ", param.name), pair))
    });
    let needs = params.iter().enumerate().map(|(position, param)| {
        (format!("{} ↦ ", param.name), lattice.field(exit.dependency, position))
    });
    let mut pairs: Vec<_> = pairs.collect();
    if pairs.is_empty() {
        pairs.push((format!("(⋆, {result}) ↦ "), exit.correlation));
    }
    let mut lines = vec!["correlation".to_owned()];
    lines.extend(layout("C", pairs, &|it| correlation(algebra, names, it)));
    lines.push("dependency".into());
    lines.extend(layout("δ", needs.collect(), &|it| dependency(lattice, names, it)));
    lines
}

/// As in the paper, a field that is not listed is `⊤`, and a constructor that is not listed is `⊥`.
fn correlation(algebra: &Algebra, names: Names, correlation: Correlation) -> Shape<Correlation> {
    let types = algebra.types;
    match *algebra.node(correlation) {
        Node::Top => Shape::atom("⊤"),
        Node::Bottom => Shape::atom("⊥"),
        Node::Eq(_) => Shape::atom("Eq"),
        Node::Parts { side, ty, ref parts } => {
            let mut parts = parts.to_vec();
            let (open, separator, close) = match types[ty] {
                Type::Record { .. } => ("{", ";", "}"),
                Type::Map { .. } => ("⟨", ";", "⟩"),
                _ => {
                    let case =
                        |step: Step| (step.clone(), algebra.project(correlation, side, &step));
                    parts = Step::all(types, ty).map(case).collect();
                    parts.retain(|(_, part)| *part != Correlation::BOTTOM);
                    ("[", " |", "]")
                }
            };
            let entry = |(step, part): (Step, Correlation)| {
                let label = match step {
                    Step::Field(field) => types.fields(ty)[field].name.clone(),
                    Step::Case(case) => types.cases(ty)[case].name.clone(),
                    Step::Cell(index) => names.index(&index),
                };
                (format!("{label} → "), Some(part))
            };
            let close = format!("{close}{}", if side == Side::Left { "ᴸ" } else { "ᴿ" });
            Shape { open, entries: parts.into_iter().map(entry).collect(), separator, close }
        }
        Node::Pointwise(ref maps) => {
            let cells = maps.exceptions.iter().map(|(index, cell)| (names.index(index), *cell));
            let cells = cells.chain([("*".into(), maps.default)]);
            let entries = cells.map(|(label, cell)| (format!("{label} ⇒ "), Some(cell))).collect();
            Shape { open: "⟨", entries, separator: ";", close: "⟩".into() }
        }
    }
}

/// A field that is not listed is `∅`.
fn dependency(lattice: &Lattice, names: Names, dependency: Dependency) -> Shape<Dependency> {
    let types = lattice.types;
    match lattice.need(dependency) {
        Need::Impossible => Shape::atom("⊥"),
        Need::Nothing => Shape::atom("∅"),
        Need::Everything => Shape::atom("⊤"),
        Need::Record(ty, fields) => {
            let fields = types.fields(*ty).iter().zip(fields.iter().copied());
            let needed = fields.filter(|(_, part)| *part != Dependency::NOTHING);
            let entries = needed.map(|(field, part)| (format!("{} ↦ ", field.name), Some(part)));
            Shape { open: "{", entries: entries.collect(), separator: ";", close: "}".into() }
        }
        Need::Variant(ty, cases) => {
            let entries =
                types.cases(*ty).iter().zip(cases.iter()).map(|(case, need)| match *need {
                    CaseNeed::Free => (format!("{} ↦ free", case.name), None),
                    CaseNeed::Keep(payload) => (format!("{} ↦ ", case.name), Some(payload)),
                });
            Shape { open: "[", entries: entries.collect(), separator: ";", close: "]".into() }
        }
        Need::Map { default, exceptions, .. } => {
            let cells =
                exceptions.iter().map(|(at, cell)| (format!("{} : ", names.index(at)), *cell));
            let entries = [(String::new(), *default)].into_iter().chain(cells);
            let entries = entries.map(|(label, cell)| (label, Some(cell))).collect();
            Shape { open: "⟨", entries, separator: " ▷", close: "⟩".into() }
        }
    }
}

/// The lines for some labelled formulas, and then for each long part that they share.
fn layout<T: Copy + Eq + Hash>(
    letter: &'static str,
    mut formulas: Vec<(String, T)>,
    shape: &dyn Fn(T) -> Shape<T>,
) -> Vec<String> {
    let (uses, short, named, lines) = Default::default();
    let mut page = Page { shape, letter, uses, short, named, lines };
    formulas.iter().for_each(|(_, formula)| page.survey(*formula));
    let (given, mut next) = (formulas.len(), 0);
    while let Some((label, formula)) = formulas.get(next).cloned() {
        page.write(1, &label, formula, "");
        next += 1;
        let new = page.named.iter().enumerate().skip(formulas.len() - given);
        formulas.extend(new.map(|(at, &part)| (format!("where {letter}{} = ", at + 1), part)));
    }
    page.lines
}

struct Page<'a, T> {
    shape: &'a dyn Fn(T) -> Shape<T>,
    letter: &'static str,
    uses: FxHashMap<T, usize>,
    /// The formulas that fit on a line.
    short: FxHashMap<T, String>,
    named: indexmap::IndexSet<T>,
    lines: Vec<String>,
}

impl<T: Copy + Eq + Hash> Page<'_, T> {
    fn survey(&mut self, formula: T) {
        let uses = self.uses.entry(formula).or_default();
        *uses += 1;
        if *uses > 1 {
            return;
        }
        let Shape { open, entries, separator, close } = (self.shape)(formula);
        entries.iter().filter_map(|(_, part)| *part).for_each(|part| deep(|| self.survey(part)));
        let entry = |(label, part): &(String, Option<T>)| match part {
            Some(part) => Some(format!("{label}{}", self.short.get(part)?)),
            None => Some(label.clone()),
        };
        if let Some(entries) = entries.iter().map(entry).collect::<Option<Vec<_>>>() {
            let text = format!("{open}{}{close}", entries.join(&format!("{separator} ")));
            if text.chars().count() <= WIDTH {
                self.short.insert(formula, text);
            }
        }
    }

    fn write(&mut self, depth: usize, label: &str, formula: T, ending: &str) {
        let (indent, is_part) = ("  ".repeat(depth), depth > 1 || !ending.is_empty());
        if let Some(text) = self.short.get(&formula) {
            return self.lines.push(format!("{indent}{label}{text}{ending}"));
        }
        if is_part && self.uses[&formula] > 1 {
            let number = self.named.insert_full(formula).0 + 1;
            return self.lines.push(format!("{indent}{label}{}{number}{ending}", self.letter));
        }
        let Shape { open, entries, separator, close } = (self.shape)(formula);
        if let [(inner, Some(part))] = &entries[..] {
            let (label, ending) = (format!("{label}{open}{inner}"), format!("{close}{ending}"));
            return deep(|| self.write(depth, &label, *part, &ending));
        }
        self.lines.push(format!("{indent}{label}{open}"));
        for (at, (label, part)) in entries.iter().enumerate() {
            let separator = if at + 1 < entries.len() { separator } else { "" };
            match part {
                Some(part) => deep(|| self.write(depth + 1, label, *part, separator)),
                None => self.lines.push(format!("{indent}  {label}{separator}")),
            }
        }
        self.lines.push(format!("{indent}{close}{ending}"));
    }
}
