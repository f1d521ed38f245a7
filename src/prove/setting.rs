//! The formulas that all the obligations of one subject share, and the queries made of them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Subject;
use crate::analysis::Step;
use crate::ir::System;
use crate::smt::encode::{Encoder, Mode, Plan, Val};
use crate::smt::formula::{Expr, SymbolId};
use crate::smt::{Assertion, Query, Witness, print};

pub type Symbols = IndexSet<SymbolId, FxBuildHasher>;

/// An invariant, by position, as something to assume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Hypothesis {
    Before(usize),
    /// Only once the obligation that says so has been proved.
    After(usize),
}

/// What must be shown of the result, ready for the solver to look for a way to make it false.
#[derive(Clone, Debug)]
pub struct Goal {
    /// What is known of the calls that the property makes.
    facts: Expr,
    /// The property fails if any of these holds.
    pub failures: Vec<Expr>,
    pub witnesses: Vec<Witness>,
}

/// A query, with the hypothesis behind each of its labels.
pub struct Posed {
    pub query: Query,
    pub labels: FxHashMap<String, Hypothesis>,
}

pub struct Setting<'p> {
    pub encoder: Encoder<'p>,
    system: &'p System,
    subject: Subject,
    pub args: Vec<Val>,
    /// That the precondition holds and the call finishes.
    pub given: Vec<Expr>,
    result: Val,
    /// Each state in the result that is not simply the state before, and when there is one.
    states: Vec<(Expr, Val)>,
    axioms: Vec<(Expr, Symbols)>,
    hypotheses: FxHashMap<Hypothesis, Vec<Expr>>,
    goals: FxHashMap<Option<usize>, Goal>,
}

impl<'p> Setting<'p> {
    pub fn new(system: &'p System, plan: &'p Plan<'p>, subject: Subject, mode: Mode) -> Self {
        Setting::with(system, Encoder::new(plan, mode), subject)
    }

    /// The encoder must be unused.
    pub fn with(system: &'p System, mut encoder: Encoder<'p>, subject: Subject) -> Self {
        let function = subject.function(system);
        let args = encoder.arguments(function);
        let outcome = encoder.call(function, &args);
        let mut given = vec![outcome.finishes];
        let mut before = None;
        if let Subject::Operation(operation) = subject {
            given.extend(operation.requires.map(|requires| encoder.assume(requires, &args)));
            before = Some(args[operation.state_param]);
        }
        let state_at = |path: &Vec<Step>| {
            let (mut present, mut value) = (Vec::new(), outcome.value);
            for step in path {
                if let Step::Case(case) = *step {
                    present.push(encoder.is(value, case));
                }
                value = encoder.follow(value, step, value);
            }
            // Where the state is returned as it came, the invariant is assumed already.
            let (changed, state) =
                before.map_or((Expr::TRUE, value), |before| encoder.other_than(value, before));
            (encoder.formulas.and(present.into_iter().chain([changed])), state)
        };
        let states = subject
            .state_paths(system)
            .iter()
            .map(state_at)
            .filter(|(present, _)| *present != Expr::FALSE)
            .collect();
        let axiom = |axiom: &crate::ir::Axiom| {
            let formula = encoder.assume(axiom.function, &[]);
            (formula, encoder.formulas.symbols_in([formula]))
        };
        let axioms = system.program.axioms.iter().map(axiom).collect();
        let (hypotheses, goals) = Default::default();
        Setting {
            encoder,
            system,
            subject,
            args,
            given,
            result: outcome.value,
            states,
            axioms,
            hypotheses,
            goals,
        }
    }

    /// Every invariant of the state before; none unless the subject is an operation.
    pub fn assumable(&self) -> Vec<Hypothesis> {
        let count = if matches!(self.subject, Subject::Operation(_)) {
            self.system.invariants.len()
        } else {
            0
        };
        (0..count).map(Hypothesis::Before).collect()
    }

    /// The hypothesis, as formulas that are each of use alone.
    pub fn pieces(&mut self, hypothesis: Hypothesis) -> Vec<Expr> {
        if let Some(known) = self.hypotheses.get(&hypothesis) {
            return known.clone();
        }
        let pieces = match (hypothesis, self.subject) {
            (Hypothesis::Before(position), Subject::Operation(operation)) => {
                let whole = self
                    .encoder
                    .assume(self.system.invariants[position], &[self.args[operation.state_param]]);
                self.encoder.formulas.conjuncts(whole)
            }
            (Hypothesis::Before(_), _) => Vec::new(),
            (Hypothesis::After(position), _) => {
                let (facts, parts) = self.property(Some(position));
                parts.into_iter().chain([facts]).filter(|&part| part != Expr::TRUE).collect()
            }
        };
        self.hypotheses.insert(hypothesis, pieces.clone());
        pieces
    }

    /// What is known of the property's calls, and those of its conjuncts that may have changed.
    fn property(&mut self, invariant: Option<usize>) -> (Expr, Vec<Expr>) {
        let Some(position) = invariant else {
            let holds = self.encoder.scalar(self.result);
            return (Expr::TRUE, self.encoder.formulas.conjuncts(holds));
        };
        let assumed = self.pieces(Hypothesis::Before(position));
        let (mut facts, mut parts) = (Vec::new(), Vec::new());
        let single = self.states.len() == 1;
        for (present, state) in self.states.clone() {
            let (known, holds) = self.encoder.test(self.system.invariants[position], &[state]);
            let (formulas, present) =
                (&mut self.encoder.formulas, if single { Expr::TRUE } else { present });
            facts.push(formulas.implies(present, known));
            let changed =
                formulas.conjuncts(holds).into_iter().filter(|part| !assumed.contains(part));
            parts.extend(
                changed.collect::<Vec<_>>().into_iter().map(|part| formulas.implies(present, part)),
            );
        }
        (self.encoder.formulas.and(facts), parts)
    }

    pub fn goal(&mut self, invariant: Option<usize>) -> Goal {
        if let Some(known) = self.goals.get(&invariant) {
            return known.clone();
        }
        let ((facts, parts), mut witnesses) = (self.property(invariant), Vec::new());
        let failures = parts
            .into_iter()
            .map(|part| self.encoder.formulas.deny(part, &mut witnesses))
            .collect();
        // A lone state's condition is stated once here, and not in each goal and lemma.
        let present = if let [(present, _)] = self.states[..] { present } else { Expr::TRUE };
        let goal = Goal { facts: self.encoder.formulas.and([present, facts]), failures, witnesses };
        self.goals.insert(invariant, goal.clone());
        goal
    }

    /// The formulas that say that the call happens and the goal fails in one of these ways.
    pub fn denial(&mut self, goal: &Goal, failures: &[Expr]) -> Vec<Expr> {
        let fails = self.encoder.formulas.or(failures.iter().copied());
        self.given
            .iter()
            .copied()
            .chain([goal.facts, fails])
            .filter(|&formula| formula != Expr::TRUE)
            .collect()
    }

    /// Asks whether `formulas` can hold along with the hypotheses. With `every_axiom` false,
    /// the axioms that share no symbol with the rest are left out.
    pub fn pose(
        &mut self,
        formulas: &[Expr],
        hypotheses: &[Hypothesis],
        every_axiom: bool,
    ) -> Posed {
        let (mut assertions, mut sources, mut seen) =
            (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default());
        for &hypothesis in hypotheses {
            let label = match hypothesis {
                Hypothesis::Before(position) => {
                    self.system.program[self.system.invariants[position]].name.clone()
                }
                Hypothesis::After(position) => {
                    format!("{}.after", self.system.program[self.system.invariants[position]].name)
                }
            };
            for formula in self.pieces(hypothesis).into_iter().filter(|&piece| seen.insert(piece)) {
                assertions.push(Assertion { label: Some(label.clone()), formula });
                sources.push(hypothesis);
            }
        }
        assertions.extend(formulas.iter().copied().map(Assertion::from));
        let axioms = self.axioms_for(&assertions, every_axiom);
        assertions.extend(axioms.into_iter().map(Assertion::from));
        let query = print(&self.encoder.formulas, &self.system.program.types, &assertions);
        Posed {
            labels: query
                .labels
                .iter()
                .map(|(label, position)| (label.clone(), sources[*position]))
                .collect(),
            query,
        }
    }

    fn axioms_for(&self, assertions: &[Assertion], every_axiom: bool) -> Vec<Expr> {
        let mut taken: Vec<bool> =
            self.axioms.iter().map(|(_, symbols)| every_axiom || symbols.is_empty()).collect();
        if taken.contains(&false) {
            let mut used = self
                .encoder
                .formulas
                .symbols_in(assertions.iter().map(|assertion| assertion.formula));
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

    /// The whole obligation: every invariant before, every axiom, and no lemma.
    pub fn whole(&mut self, invariant: Option<usize>) -> Posed {
        let goal = self.goal(invariant);
        let (denial, hypotheses) = (self.denial(&goal, &goal.failures), self.assumable());
        self.pose(&denial, &hypotheses, true)
    }
}
