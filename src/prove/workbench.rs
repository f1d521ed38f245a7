//! Turns formulas into queries: adds the axioms that matter, and labels what a core may name.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::smt::encode::Encoder;
use crate::smt::formula::{Expr, Formulas, SymbolId};
use crate::smt::integers::Integers;
use crate::smt::solver::{CORE_ONLY, Effort};
use crate::smt::{Assertion, Query, print};

pub type Symbols = IndexSet<SymbolId, FxBuildHasher>;

/// Instantiates quantifiers by patterns alone. That gives up early, and never answers `sat`.
pub const BY_PATTERNS: &[(&str, &str)] =
    &[CORE_ONLY, ("auto_config", "false"), ("smt.mbqi", "false"), ("smt.arith.solver", "2")];

/// The same, but an instance gives rise to few others. Invariants that lead from one cell to
/// another, as from a process to its parent, would otherwise be followed without end.
pub const SHALLOW: &[(&str, &str)] = &[
    CORE_ONLY,
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.arith.solver", "2"),
    ("smt.qi.eager_threshold", "3"),
    ("smt.qi.lazy_threshold", "3"),
];

/// For the many small questions whose failure costs only precision.
pub const GLANCE: Effort = Effort { divisor: 80, tuning: BY_PATTERNS };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Exact,
    /// With integers for bit-vectors, where that is possible. Then only `unsat` means anything.
    Integers,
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
    /// Whether it was restated over integers.
    pub restated: bool,
    sources: Vec<(String, S)>,
}

impl<S: Copy + Ord> Posed<S> {
    /// The premises in an unsat core, sorted; all of them if there is no core to go by.
    pub fn used(&self, core: Option<&[String]>) -> Vec<S> {
        let is_known = |name: &String| self.sources.iter().any(|(label, _)| label == name);
        let core = core.filter(|core| core.iter().all(is_known));
        let mut used: Vec<S> = self
            .sources
            .iter()
            .filter(|(label, _)| core.is_none_or(|core| core.contains(label)))
            .map(|(_, source)| *source)
            .collect();
        used.sort();
        used.dedup();
        used
    }
}

/// Belongs to one encoder. The default one knows no axioms.
#[derive(Clone, Default)]
pub struct Workbench {
    axioms: Vec<(Expr, Symbols)>,
    integers: Integers,
}

impl Workbench {
    pub fn new(encoder: &mut Encoder) -> Workbench {
        let program = encoder.program;
        let axiom = |axiom: &crate::ir::Axiom| {
            let formula = encoder.assume(axiom.function, &[]);
            (formula, encoder.formulas.symbols_in([formula]))
        };
        Workbench {
            axioms: program.axioms.iter().map(axiom).collect(),
            integers: Integers::default(),
        }
    }

    /// Asks whether `formulas` can hold along with the premises. With `every_axiom` false, the
    /// axioms that share no symbol with the rest are left out.
    pub fn pose<S: Copy>(
        &mut self,
        encoder: &mut Encoder,
        formulas: &[Expr],
        premises: &[Premise<S>],
        every_axiom: bool,
        dialect: Dialect,
    ) -> Posed<S> {
        let (mut assertions, mut sources, mut seen) =
            (Vec::new(), Vec::new(), FxHashSet::default());
        for premise in premises {
            for &formula in premise.pieces.iter().filter(|&&piece| seen.insert(piece)) {
                assertions.push(Assertion { label: Some(premise.label.clone()), formula });
                sources.push(premise.source);
            }
        }
        assertions.extend(formulas.iter().copied().map(Assertion::from));
        assertions.extend(
            self.axioms_for(&encoder.formulas, &assertions, every_axiom)
                .into_iter()
                .map(Assertion::from),
        );
        let mut restated = false;
        if dialect == Dialect::Integers {
            let restate = |assertion: &Assertion| {
                self.integers.restate(&mut encoder.formulas, encoder.types, assertion.formula)
            };
            for (position, formula) in assertions
                .iter()
                .map(restate)
                .collect::<Option<Vec<_>>>()
                .into_iter()
                .flatten()
                .enumerate()
            {
                restated |=
                    std::mem::replace(&mut assertions[position].formula, formula) != formula;
            }
        }
        let query = Query {
            truncated: encoder.is_exhausted(),
            ..print(&encoder.formulas, encoder.types, &assertions)
        };
        let sources = query
            .labels
            .iter()
            .map(|(label, position)| (label.clone(), sources[*position]))
            .collect();
        Posed { query, restated, sources }
    }

    fn axioms_for(
        &self,
        formulas: &Formulas,
        assertions: &[Assertion],
        every_axiom: bool,
    ) -> Vec<Expr> {
        let mut taken: Vec<bool> =
            self.axioms.iter().map(|(_, symbols)| every_axiom || symbols.is_empty()).collect();
        if taken.contains(&false) {
            let mut used =
                formulas.symbols_in(assertions.iter().map(|assertion| assertion.formula));
            while let Some(next) =
                (0..taken.len()).find(|&at| !taken[at] && !self.axioms[at].1.is_disjoint(&used))
            {
                taken[next] = true;
                used.extend(self.axioms[next].1.iter().copied());
            }
        }
        self.axioms
            .iter()
            .zip(taken)
            .filter(|(_, taken)| *taken)
            .map(|((formula, _), _)| *formula)
            .collect()
    }
}
