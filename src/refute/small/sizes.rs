//! Finds how small the axioms let the sizes be.

use std::collections::{BTreeMap, BTreeSet};

use super::arithmetic::{Interval, Width, largest};
use super::evaluator::Evaluator;
use super::scope::Scope;
use super::unknowns::width_of;
use crate::ir::{FunctionId, Program};
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, CORE_ONLY, Effort, Evidence, Solver};
use crate::smt::{Assertion, print};

const EFFORT: Effort = Effort { divisor: 200, tuning: &[CORE_ONLY] };
const STEPS_PER_AXIOM: usize = 10_000;
/// A constant that has to be larger is left unknown.
const LARGEST_SIZE: i128 = 1 << 20;

/// For each size in turn, the least value from `wanted` up that the axioms allow beside those of the
/// sizes before it. So `FRAMES >= 2 * PROCS` leaves room for as many processes as are wanted.
pub fn smallest(
    program: &Program,
    solver: &Solver,
    sizes: &BTreeSet<FunctionId>,
    wanted: i128,
) -> BTreeMap<FunctionId, i128> {
    let scope = Scope::least();
    let mut axioms = Axioms::new(program, solver, &scope);
    let mut found = BTreeMap::new();
    for &constant in sizes {
        let width = width_of(&program.types, program[constant].result);
        found.extend(
            axioms.settle(constant, width, wanted.min(largest(width))).map(|it| (constant, it)),
        );
    }
    found
}

struct Axioms<'a> {
    evaluator: Evaluator<'a>,
    solver: &'a Solver<'a>,
    /// With the values chosen so far. Their quantifiers are only sampled.
    formulas: Vec<Expr>,
}

impl<'a> Axioms<'a> {
    fn new(program: &'a Program, solver: &'a Solver<'a>, scope: &'a Scope) -> Self {
        let (mut evaluator, mut formulas) = (Evaluator::new(program, scope), Vec::new());
        for axiom in &program.axioms {
            let Some(outcome) = evaluator.run(axiom.function, &[], STEPS_PER_AXIOM) else {
                continue;
            };
            let holds = evaluator.values.truth(outcome.value);
            let store = &mut evaluator.values.arithmetic.formulas;
            for conjunct in store.operands_of_and(holds) {
                // A conjunct that needs no loop counts even where another does not fit.
                let is_plain = store.reachable([conjunct]).len() < 32;
                formulas.push(if is_plain {
                    conjunct
                } else {
                    store.implies(outcome.fits, conjunct)
                });
            }
        }
        Axioms { evaluator, solver, formulas }
    }

    fn settle(&mut self, constant: FunctionId, width: Width, wanted: i128) -> Option<i128> {
        let size = self.evaluator.run(constant, &[], STEPS_PER_AXIOM)?.value;
        let size = self.evaluator.values.truth(size);
        let store = &self.evaluator.values.arithmetic.formulas;
        if !store.reachable(self.formulas.iter().copied()).contains(&size) {
            return Some(wanted);
        }
        let between = |low, high| Interval { low, high };
        let (mut low, mut high) = (wanted, wanted);
        while !self.allow(size, width, between(low, high)) {
            if high >= LARGEST_SIZE.min(largest(width)) {
                return self.allow(size, width, between(0, wanted)).then_some(wanted);
            }
            (low, high) = (high + 1, if high == wanted { 2 * high } else { high * high });
            high = high.min(LARGEST_SIZE).min(largest(width));
        }
        while low < high {
            let middle = low.midpoint(high);
            match self.allow(size, width, between(low, middle)) {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        let chosen = self.evaluator.values.arithmetic.within(size, width, between(low, low));
        self.formulas.push(chosen);
        Some(low)
    }

    fn allow(&mut self, size: Expr, width: Width, interval: Interval) -> bool {
        let values = &mut self.evaluator.values;
        let within = values.arithmetic.within(size, width, interval);
        let all: Vec<_> =
            self.formulas.iter().copied().chain([within]).map(Assertion::from).collect();
        let query = print(&values.arithmetic.formulas, values.types, &all);
        !matches!(self.solver.check(&query.text, EFFORT, Evidence::Nothing), Answer::Unsat(_))
    }
}
