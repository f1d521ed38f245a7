//! Turns formulas into queries: adds the facts and axioms that bear on them, and labels premises.

use rustc_hash::FxHashSet;

use super::facts::{Gathered, Templates};
use super::{Advice, Encoder, Evidence, Theorem};
use crate::ir::FunctionId;
use crate::smt::formula::Expr;
use crate::smt::integers::Integers;
use crate::smt::{Assertion, Query, print};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Exact,
    /// With integers for bit-vectors, where that is possible.
    Integers,
}

/// What goes into a query beside its formulas, and in which terms.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub advice: &'a dyn Advice,
    pub dialect: Dialect,
    /// Otherwise, the axioms that share no symbol with the rest are left out.
    pub every_axiom: bool,
}

/// What a model of a query means. That it has none means the same in every case but the last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fidelity {
    /// Each of its symbols is an input or has a definition, so a model is an execution.
    Exact,
    /// Unknowns stand in for calls of these functions.
    Summarised(Vec<FunctionId>),
    /// It has integers for words, or quantifies over maps, of which a model need not hold all.
    Approximate,
    /// The formulas outgrew their room, and it says nothing.
    TooLarge,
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
    pub fidelity: Fidelity,
    /// Whether it was restated over integers.
    pub restated: bool,
    /// The theorems that its facts state.
    theorems: Vec<Theorem>,
    sources: Vec<(String, S)>,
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
    integers: Integers,
}

impl<'t> Queries<'t> {
    pub fn new(encoder: Encoder<'t>) -> Self {
        let mut encoder = encoder.afresh();
        let program = encoder.theory.program;
        let axioms =
            program.axioms.iter().map(|axiom| encoder.holds(axiom.function, &[])).collect();
        Queries { axioms, ..Queries::without_axioms(encoder) }
    }

    pub fn without_axioms(encoder: Encoder<'t>) -> Self {
        Queries {
            encoder,
            axioms: Vec::new(),
            templates: Templates::default(),
            integers: Integers::default(),
        }
    }

    /// The formulas with their facts, and the functions that unknowns stand in for there.
    pub fn with_facts(
        &mut self,
        formulas: &[Expr],
        advice: &dyn Advice,
    ) -> (Vec<Expr>, Vec<FunctionId>) {
        let mut facts = Gathered::default();
        facts.add(&mut self.encoder, &mut self.templates, advice, formulas);
        (
            formulas.iter().copied().chain(facts.formulas).collect(),
            facts.summarised.into_iter().collect(),
        )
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

        let (values, mut restated) = (&mut self.encoder.values, false);
        if values.is_exhausted() {
            (all, labels) = Default::default();
        } else if wording.dialect == Dialect::Integers
            && let Some(over_integers) =
                self.integers.restate(&mut values.formulas, values.types, &all)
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
        let fidelity = if values.is_exhausted() {
            Fidelity::TooLarge
        } else if !facts.summarised.is_empty() {
            Fidelity::Summarised(facts.summarised.into_iter().collect())
        } else if restated || query.second_order {
            Fidelity::Approximate
        } else {
            Fidelity::Exact
        };
        let sources =
            query.labels.iter().map(|(label, at)| (label.clone(), labels[*at].1)).collect();
        Posed { query, fidelity, restated, theorems: facts.theorems, sources }
    }

    /// The theorems that a query rests on: those of its facts, and the shapes in the encoder's values.
    pub fn assumed_by<S>(&self, posed: &Posed<S>) -> Evidence {
        let mut evidence =
            Evidence { queries: Vec::new(), theorems: self.encoder.shapes().cloned().collect() };
        evidence.extend(&Evidence { queries: Vec::new(), theorems: posed.theorems.clone() });
        evidence
    }

    /// Adds the axioms and the facts. Each may bring in more of the other.
    fn complete(&mut self, all: &mut Vec<Expr>, wording: Wording) -> Gathered {
        let (mut facts, mut waiting) = (Gathered::default(), self.axioms.clone());
        let mut new = all.clone();
        loop {
            facts.add(&mut self.encoder, &mut self.templates, wording.advice, &new);
            new = match wording.every_axiom || waiting.is_empty() {
                true => std::mem::take(&mut waiting),
                false => {
                    self.take_related(&mut waiting, all.iter().chain(&facts.formulas).copied())
                }
            };
            if new.is_empty() {
                all.extend(&facts.formulas);
                return facts;
            }
            all.extend(&new);
        }
    }

    /// Takes out the axioms that share a symbol with the formulas, directly or through each other.
    /// One that has no symbol, or has a summarised call, may bear on anything.
    fn take_related(
        &self,
        axioms: &mut Vec<Expr>,
        formulas: impl Iterator<Item = Expr>,
    ) -> Vec<Expr> {
        let values = &self.encoder.values;
        let is_call = |&symbol: &_| {
            values
                .unknowns
                .place_of(symbol)
                .is_some_and(|it| values.unknowns.role(it) == super::values::Role::Call)
        };
        let (mut used, mut taken) = (values.formulas.symbols_in(formulas), FxHashSet::default());
        let symbols: Vec<_> =
            axioms.iter().map(|&axiom| values.formulas.symbols_in([axiom])).collect();
        while let Some(next) = (0..axioms.len()).find(|at| {
            let own = &symbols[*at];
            !taken.contains(&axioms[*at])
                && (own.is_empty() || !own.is_disjoint(&used) || own.iter().any(is_call))
        }) {
            taken.insert(axioms[next]);
            used.extend(&symbols[next]);
        }
        axioms.extract_if(.., |axiom| taken.contains(axiom)).collect()
    }
}
