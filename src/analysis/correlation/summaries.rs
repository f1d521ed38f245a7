//! One correlation per function, from the tuple of its arguments to its result.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::context::{Context, Tests};
use super::transfer::Transfer;
use super::{Algebra, Correlation, Side};

use crate::analysis::fixpoint::{Analysis, Lookup, MOST_ROUNDS, Summaries};
use crate::analysis::intern::Memo;
use crate::analysis::premises::{Atom, Premises};
use crate::analysis::{Index, Step};
use crate::ir::Loop;
use crate::ir::{FunctionId, Program, TypeId};

pub(super) struct Inference<'p> {
    pub program: &'p Program,
    pub algebra: Algebra<'p>,
    pub tests: Memo<FunctionId, Tests>,
    pub reads: Memo<(FunctionId, TypeId, Option<usize>), bool>,
    /// What holds of the arguments if the result has a constructor, or else has not.
    pub implied: Memo<(FunctionId, Premises, usize, bool), Option<Vec<Atom>>>,
    /// Every conditional summary that has been asked for.
    conditional: Mutex<BTreeSet<(FunctionId, Premises)>>,
    /// For each function whose stated frame is proved, the function that gives the frame's shape.
    shapes: Vec<(FunctionId, FunctionId)>,
}

impl Inference<'_> {
    /// What follows from `f(x) == shape(x, f(x))`, given what is `inferred` of `f`.
    fn through_shape(
        &self,
        shape: FunctionId,
        inferred: Correlation,
        of_shape: Correlation,
        inputs: TypeId,
    ) -> Correlation {
        let (algebra, count) = (&self.algebra, self.program.types.fields(inputs).len());
        let argument = |step: Step| {
            (
                step.clone(),
                algebra.through(
                    Side::Left,
                    inputs,
                    step.clone(),
                    algebra.eq(step.target(algebra.types, inputs)),
                ),
            )
        };
        let passed = algebra.parts(
            Side::Right,
            self.program[shape].inputs,
            Step::all(algebra.types, inputs).map(argument).chain([(Step::Field(count), inferred)]),
        );
        let of_shape = algebra.rename(of_shape, &mut |index| {
            index.substitute(&mut |root| (*root != Index::Param(count)).then(|| root.clone()))
        });
        algebra.simplify(algebra.meet(inferred, algebra.compose(passed, of_shape)))
    }
}

impl Analysis for Inference<'_> {
    type Question = Context;
    type Summary = Correlation;

    const BOTTOM: Correlation = Correlation::BOTTOM;
    const TOP: Correlation = Correlation::TOP;

    fn transfer(
        &self,
        function: FunctionId,
        context: &Context,
        callee: &mut Lookup<Self>,
    ) -> Correlation {
        let declared = &self.program[function];
        let Some(body) = &declared.body else { return Correlation::TOP };
        if !context.premises.own_keys.is_empty() {
            let mut asked = self.conditional.lock().unwrap_or_else(PoisonError::into_inner);
            asked.insert((function, context.premises.clone()));
        }
        let inferred =
            Transfer::new(self, declared, body, &mut |function, context| callee(function, context))
                .summary(context);
        let shapes = self.shapes.iter().filter(|(stated, _)| *stated == function);
        shapes.fold(inferred, |known, &(_, shape)| {
            self.through_shape(shape, known, callee(shape, Context::default()), declared.inputs)
        })
    }

    fn includes(&self, larger: Correlation, smaller: Correlation) -> bool {
        self.algebra.entails(smaller, larger)
    }

    fn widen(
        &self,
        _: FunctionId,
        old: Correlation,
        new: Correlation,
        round: usize,
    ) -> Correlation {
        self.algebra.widen(old, new, round)
    }

    fn is_common(&self, context: &Context) -> bool {
        *context == Context::default()
    }
}

/// The correlation analysis of a program.
pub struct Correlations<'p> {
    summaries: Summaries<'p, Inference<'p>, Context, Correlation>,
    rounds: Memo<(FunctionId, Premises), Correlation>,
}

impl<'p> Correlations<'p> {
    pub fn stating(program: &'p Program, frames: &[usize]) -> Self {
        let shapes = frames
            .iter()
            .map(|&position| (program.frames[position].function, program.frames[position].shape))
            .collect();
        let inference = Inference {
            program,
            algebra: Algebra::new(&program.types),
            tests: Memo::default(),
            reads: Memo::default(),
            implied: Memo::default(),
            conditional: Mutex::default(),
            shapes,
        };
        Correlations { summaries: Summaries::new(program, inference), rounds: Memo::default() }
    }

    pub fn algebra(&self) -> &Algebra<'p> {
        &self.summaries.analysis.algebra
    }

    /// Summarises all that `roots` call, bottom-up, with independent functions in parallel.
    pub fn prepare(&self, roots: &[FunctionId]) {
        let graph = &self.summaries.analysis.program.call_graph;
        let needed: FxHashSet<_> = graph.reachable(roots.iter().copied()).into_iter().collect();
        for level in graph.levels() {
            let leaders = level.par_iter().map(|&group| graph.groups()[group][0]);
            leaders.filter(|function| needed.contains(function)).for_each(|function| {
                self.summary(function);
            });
        }
    }

    /// Holds of every call that finishes. The summary for one exit label is its projection on
    /// that case of the result.
    pub fn summary(&self, function: FunctionId) -> Correlation {
        self.summaries.get(function, Context::default())
    }

    /// Holds of every call that finishes, if its arguments meet the premises.
    pub fn summary_given(&self, function: FunctionId, premises: &Premises) -> Correlation {
        self.summaries.get(function, Context { premises: premises.clone(), ..Context::default() })
    }

    /// The premises under which the function has been summarised so far, for itself or a caller.
    pub fn premises_tried(&self, function: FunctionId) -> Vec<Premises> {
        let asked = self.summaries.analysis.conditional.lock();
        let asked = asked.unwrap_or_else(PoisonError::into_inner);
        asked.iter().filter(|(own, _)| *own == function).map(|(_, it)| it.clone()).collect()
    }

    /// Makes callers believe this of the function, to test the audit.
    #[cfg(test)]
    pub fn plant(&self, function: FunctionId, summary: Correlation) {
        self.summaries.plant(function, Context::default(), summary);
    }

    /// How one argument relates to the part of the result at the end of `path`, by this summary.
    pub fn between(&self, summary: Correlation, param: usize, path: &[Step]) -> Correlation {
        let algebra = self.algebra();
        let part =
            path.iter().fold(summary, |whole, step| algebra.project(whole, Side::Right, step));
        algebra.without_impossible(algebra.project(
            algebra.without_impossible(part),
            Side::Left,
            &Step::Field(param),
        ))
    }

    /// How the arguments with which a loop starts relate to those of any of its rounds.
    pub fn rounds(&self, function: FunctionId, shape: &Loop) -> Correlation {
        self.rounds_given(function, shape, &Premises::default())
    }

    /// The same, as long as the arguments of each round meet the premises.
    pub fn rounds_given(
        &self,
        function: FunctionId,
        shape: &Loop,
        premises: &Premises,
    ) -> Correlation {
        self.rounds.get_or((function, premises.clone()), || {
            let algebra = self.algebra();
            let step = self.inside(function, |transfer| {
                transfer.premises = premises.clone();
                transfer.next_round(shape, shape.root, &mut Default::default())
            });
            let step = step.unwrap_or(Correlation::TOP);
            let mut reached = algebra.eq(self.summaries.analysis.program[function].inputs);
            for round in 0..MOST_ROUNDS {
                let next = algebra.compose(
                    reached,
                    algebra.rename(step, &mut |index| algebra.pull_back(reached, index)),
                );
                if algebra.entails(next, reached) {
                    return reached;
                }
                reached = algebra.widen(reached, algebra.without_impossible(next), round);
            }
            Correlation::TOP
        })
    }

    fn inside<R>(&self, function: FunctionId, work: impl FnOnce(&mut Transfer) -> R) -> Option<R> {
        let program = self.summaries.analysis.program;
        let callee = &mut |function, context| self.summaries.get(function, context);
        Some(work(&mut Transfer::new(
            &self.summaries.analysis,
            &program[function],
            program[function].body.as_ref()?,
            callee,
        )))
    }
}
