//! What a function needs of its arguments, for each demand on its result.

use super::transfer::Transfer;
use super::{Dependency, Lattice};
use crate::analysis::Index;
use crate::analysis::fixpoint::{Analysis, Lookup, Summaries};
use crate::ir::{FunctionId, Program, TermId};

/// How many rounds of a loop or recursion may single out cells by what the arguments say.
const FREE_ROUNDS: usize = 3;

pub(super) struct Inference<'p> {
    program: &'p Program,
    lattice: Lattice<'p>,
}

impl Inference<'_> {
    fn analyse(
        &self,
        function: FunctionId,
        term: Option<TermId>,
        demand: Dependency,
        callee: &mut Lookup<Self>,
    ) -> Dependency {
        let function = &self.program[function];
        let Some(body) = &function.body else { return Dependency::EVERYTHING };
        let callee = &mut |function, demand| callee(function, demand);
        Transfer::new(&self.lattice, self.program, function, body, callee)
            .summary(term.unwrap_or(body.result), demand)
    }
}

impl Analysis for Inference<'_> {
    type Question = Dependency;
    type Summary = Dependency;

    const BOTTOM: Dependency = Dependency::IMPOSSIBLE;
    const TOP: Dependency = Dependency::EVERYTHING;

    fn transfer(
        &self,
        function: FunctionId,
        demand: &Dependency,
        callee: &mut Lookup<Self>,
    ) -> Dependency {
        self.analyse(function, None, *demand, callee)
    }

    fn includes(&self, larger: Dependency, smaller: Dependency) -> bool {
        self.lattice.leq(smaller, larger)
    }

    fn widen(&self, _: FunctionId, old: Dependency, new: Dependency, round: usize) -> Dependency {
        let keep = |index: &Index| round < FREE_ROUNDS || !matches!(index, Index::Part(_));
        self.lattice.coarsen(self.lattice.either(old, new), keep)
    }

    fn is_common(&self, demand: &Dependency) -> bool {
        *demand == Dependency::EVERYTHING
    }
}

/// The dependency analysis of a program. Each answer is about the tuple of a function's arguments.
pub struct Dependencies<'p>(Summaries<'p, Inference<'p>, Dependency, Dependency>);

impl<'p> Dependencies<'p> {
    pub fn new(program: &'p Program) -> Self {
        Dependencies(Summaries::new(
            program,
            Inference { program, lattice: Lattice::new(&program.types) },
        ))
    }

    pub fn lattice(&self) -> &Lattice<'p> {
        &self.0.analysis.lattice
    }

    /// What it takes for the result to meet `demand`, whose indices must all be fixed.
    pub fn summary(&self, function: FunctionId, demand: Dependency) -> Dependency {
        self.0.get(function, demand)
    }

    /// What it takes for a closed condition in the function's body to keep `value`.
    pub fn of_condition(&self, function: FunctionId, condition: TermId, value: bool) -> Dependency {
        let callee = &mut |function, demand| self.0.get(function, demand);
        self.0.analysis.analyse(function, Some(condition), self.lattice().label(value), callee)
    }
}
