//! Turns formulas into queries: adds the facts and axioms that bear on them, and labels premises.

use rustc_hash::FxHashSet;

use super::claim::{Evidence, Theorem};
use super::encoder::Encoder;
use super::facts::{Advice, Gathered, Templates};
use crate::ir::FunctionId;
use crate::smt::formula::Expr;
use crate::smt::integers::Integers;
use crate::smt::{Assertion, Query, print};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Exact,
    /// With integers for bit-vectors, where that is possible.
    Integers,
    /// The same, with masks and shifts by the fields that they pick out.
    Fields,
}

/// What goes into a query beside its formulas, and in which terms.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub advice: &'a dyn Advice,
    pub dialect: Dialect,
    /// Otherwise, the advice picks some.
    pub every_axiom: bool,
}

/// Something that a query may assume, and an unsat core may do without.
#[derive(Clone, Debug)]
pub struct Premise<S> {
    pub source: S,
    pub label: String,
    pub pieces: Vec<Expr>,
}

pub struct Posed<S> {
    pub query: Query,
    /// Whether the formulas outgrew their room, so that it says nothing.
    pub is_too_large: bool,
    /// The functions that unknowns stand in for.
    pub summarised: Vec<FunctionId>,
    /// Whether it was restated over integers.
    pub restated: bool,
    /// The theorems of its facts, and the shapes in the encoder's values.
    pub assumed: Evidence,
    pub(super) rests_on: usize,
    pub(super) sources: Vec<(String, S)>,
}

impl<S: Copy + Ord> Posed<S> {
    /// The premises in an unsat core, sorted; all of them if there is no core to go by.
    pub fn used(&self, core: Option<&[String]>) -> Vec<S> {
        let is_known = |name: &String| self.sources.iter().any(|(label, _)| label == name);
        let core = core.filter(|core| core.iter().all(is_known));
        let in_core =
            self.sources.iter().filter(|(label, _)| core.is_none_or(|it| it.contains(label)));
        let mut used: Vec<S> = in_core.map(|(_, source)| *source).collect();
        used.sort();
        used.dedup();
        used
    }
}

/// An encoder, with what the queries made of its formulas share.
#[derive(Clone)]
pub struct Queries<'t> {
    pub encoder: Encoder<'t>,
    axioms: Vec<Expr>,
    templates: Templates,
    integers: [Integers; 2],
}

impl<'t> Queries<'t> {
    pub fn new(encoder: Encoder<'t>) -> Self {
        // A new encoder assumes nothing, whatever this one has been made to.
        let mut encoder = Encoder::new(encoder.theory, encoder.strategy, encoder.room);
        let axioms = encoder.theory.program.axioms.iter();
        let axioms = axioms.map(|axiom| encoder.holds(axiom.function, &[])).collect();
        Queries { axioms, ..Queries::without_axioms(encoder) }
    }

    pub fn without_axioms(encoder: Encoder<'t>) -> Self {
        let integers = [Integers::default(), Integers::with_fields()];
        Queries { encoder, axioms: Vec::new(), templates: Templates::default(), integers }
    }

    /// The formulas with their facts, and the functions that unknowns stand in for there.
    pub fn with_facts(
        &mut self,
        formulas: &[Expr],
        advice: &dyn Advice,
    ) -> (Vec<Expr>, Vec<FunctionId>) {
        let mut facts = Gathered::default();
        facts.add(&mut self.encoder, &mut self.templates, advice, formulas);
        let all = formulas.iter().copied().chain(facts.formulas).collect();
        (all, facts.summarised.into_iter().collect())
    }

    /// Asks whether the closed `formulas` can hold along with the premises.
    pub fn pose<S: Copy>(
        &mut self,
        formulas: &[Expr],
        premises: &[Premise<S>],
        wording: Wording,
    ) -> Posed<S> {
        let (mut all, mut labels, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for premise in premises {
            for &piece in premise.pieces.iter().filter(|&&piece| seen.insert(piece)) {
                all.push(piece);
                labels.push((&premise.label, premise.source));
            }
        }
        all.extend(formulas.iter().filter(|&&formula| formula != Expr::TRUE));
        let facts = self.complete(&mut all, wording);

        let (values, mut restated, rests_on) = (&mut self.encoder.values, false, facts.rests_on);
        let integers = &mut self.integers[usize::from(wording.dialect == Dialect::Fields)];
        if values.is_exhausted() {
            (all, labels) = Default::default();
        } else if wording.dialect != Dialect::Exact
            && let Some(over_integers) = integers.restate(&mut values.formulas, values.types, &all)
        {
            restated = over_integers != all;
            all = over_integers;
        }
        let labelled = |(at, &formula): (usize, &Expr)| Assertion {
            label: labels.get(at).map(|it| it.0.clone()),
            formula,
        };
        let assertions: Vec<_> = all.iter().enumerate().map(labelled).collect();
        let query = print(&values.formulas, values.types, &assertions);
        let (is_too_large, summarised) = (values.is_exhausted(), Vec::from_iter(facts.summarised));
        let sources =
            query.labels.iter().map(|(label, at)| (label.clone(), labels[*at].1)).collect();
        let mut assumed = Evidence { queries: Vec::new(), theorems: self.shapes() };
        assumed.extend(&Evidence { queries: Vec::new(), theorems: facts.theorems });
        Posed { query, is_too_large, summarised, restated, assumed, rests_on, sources }
    }

    /// The theorems that the encoder's values rest on.
    pub(super) fn shapes(&self) -> Vec<Theorem> {
        self.encoder.memory.shapes.iter().cloned().collect()
    }

    /// Adds the axioms and the facts. Each may bring in more of the other.
    fn complete(&mut self, all: &mut Vec<Expr>, wording: Wording) -> Gathered {
        let (mut facts, mut waiting) = (Gathered::default(), self.axioms.clone());
        let mut new = all.clone();
        loop {
            facts.add(&mut self.encoder, &mut self.templates, wording.advice, &new);
            let mut wanted = waiting.clone();
            if !wording.every_axiom && !waiting.is_empty() {
                let so_far = Vec::from_iter(all.iter().chain(&facts.formulas).copied());
                wanted = wording.advice.axioms(&self.encoder.values, &waiting, &so_far);
            }
            new = waiting.extract_if(.., |axiom| wanted.contains(axiom)).collect();
            if new.is_empty() {
                all.extend(&facts.formulas);
                return facts;
            }
            all.extend(&new);
        }
    }
}
