//! What the analysis is asked: to prove a goal, or to summarise a function for its own sake.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::Summary;
use super::cases::Case;
use super::inference::{Inference, Precision};
use super::leaf::{Leaf, Relation, Root};
use super::run::{Flow, Halt, Role, Run, Val};
use crate::analysis::{Analyses, Step};
use crate::ir::FunctionId;

/// The precisions to try in turn, for as long as the budget does not suffice.
const PRECISIONS: [Precision; 2] = [Precision::High, Precision::Low { largest_inlined: 64 }];

/// A predicate that may be assumed before the call.
#[derive(Clone, Copy, Debug)]
pub enum Premise {
    Axiom(FunctionId),
    OfArguments(FunctionId),
    OfArgument(FunctionId, usize),
}

/// A statement about every call of a function that finishes.
pub struct Goal<'a> {
    pub function: FunctionId,
    pub premises: Vec<Premise>,
    /// A predicate, and the parts of the result that must satisfy it. Without one, the result
    /// itself must be true.
    pub conclusion: Option<(FunctionId, &'a [Vec<Step>])>,
}

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The steps allowed at each precision.
    pub budget: u64,
    /// Whether to go on past a path that fails, to collect the summaries of every path.
    pub wants_summaries: bool,
}

#[derive(Debug, Default)]
pub struct Attempt {
    pub proved: bool,
    /// Whether it ran out of steps somewhere.
    pub cut_short: bool,
    /// Whether it got as far as the loops.
    surveyed: bool,
    /// Whether some summary had no room for a leaf or a case.
    pub crowded: bool,
    /// The leaves of the arguments, and the constants, that it looked at.
    pub read: BTreeSet<Leaf>,
    /// Together they are inductive.
    pub summaries: Vec<Summary>,
}

impl Goal<'_> {
    pub fn attempt(&self, analyses: &Analyses, effort: Effort) -> Attempt {
        let mut attempt = self.attempt_at(analyses, PRECISIONS[0], effort);
        if attempt.cut_short && attempt.surveyed && !attempt.proved {
            attempt =
                Attempt { cut_short: true, ..self.attempt_at(analyses, PRECISIONS[1], effort) };
        }
        attempt
    }

    /// Whether it involves a loop or a recursion.
    fn repeats(&self, analyses: &Analyses) -> bool {
        let premises = self.premises.iter().map(|premise| match *premise {
            Premise::Axiom(it) | Premise::OfArguments(it) | Premise::OfArgument(it, _) => it,
        });
        let mut functions = premises.chain([self.function]).chain(self.conclusion.map(|it| it.0));
        functions.any(|function| analyses.profiles()[function].repeats)
    }

    pub(super) fn attempt_at(
        &self,
        analyses: &Analyses,
        precision: Precision,
        effort: Effort,
    ) -> Attempt {
        let (inference, failed) =
            (Inference::new(analyses, precision, effort.budget), Cell::new(false));
        let needs_survey = precision != Precision::High || self.repeats(analyses);
        let surveyed = if needs_survey {
            inference.survey(|run| {
                self.deny(analyses, run)?;
                run.apply_rules()?;
                // No summary can rule out a path that uses none.
                if run.has_repeated || effort.wants_summaries {
                    Ok(())
                } else {
                    Err(Halt::Abandoned)
                }
            })
        } else {
            Ok(())
        };
        let outcome = surveyed.and_then(|()| {
            Run::new(&inference, None).explore(|run| {
                self.deny(analyses, run)?;
                run.apply_rules()?;
                failed.set(true);
                if effort.wants_summaries { Ok(()) } else { Err(Halt::Abandoned) }
            })
        });
        Attempt {
            proved: outcome.is_ok() && !failed.get(),
            cut_short: outcome == Err(Halt::Exhausted) || inference.cut_short.get(),
            surveyed: inference.goal_surveyed.get(),
            crowded: inference.was_crowded(),
            read: inference.read.take(),
            summaries: if effort.wants_summaries { inference.used_summaries() } else { Vec::new() },
        }
    }

    /// Assumes the premises, and that the conclusion is false.
    fn deny(&self, analyses: &Analyses, run: &mut Run) -> Flow {
        let role = Role { relation: None, root: Root::Left, is_input: true };
        let inputs = run.unknown(analyses.program[self.function].inputs, role, None)?;
        let args = run.fields(inputs)?;
        for premise in &self.premises {
            let holds = match *premise {
                Premise::Axiom(axiom) => run.call(axiom, Rc::new([]))?,
                Premise::OfArguments(predicate) => run.call(predicate, args.clone())?,
                Premise::OfArgument(predicate, at) => run.call(predicate, Rc::new([args[at]]))?,
            };
            run.require(holds, true)?;
        }
        let result = run.enter(self.function, args)?;
        let Some((predicate, paths)) = self.conclusion else { return run.require(result, false) };
        let path = &paths[run.choose(paths.len())?];
        let part = path.iter().try_fold(result, |whole: Val, step| match *step {
            Step::Field(field) => run.field(whole, field),
            Step::Case(case) => run.payload(whole, case),
            Step::Cell(_) => unreachable!("a state is never inside a map"),
        })?;
        let holds = run.call(predicate, Rc::new([part]))?;
        run.require(holds, false)
    }
}

/// How the arguments of a function with a body relate to all of its result, and whether the budget
/// made that less precise.
pub fn summarise(
    analyses: &Analyses,
    function: FunctionId,
    budget: u64,
) -> (Option<Summary>, bool) {
    let relation = Relation::Call(function);
    let at = |precision| {
        let inference = Inference::new(analyses, precision, budget);
        let number = inference
            .survey(|run| {
                let left = run.arbitrary(analyses.program[function].inputs);
                inference.leaves(relation);
                let result = run.right_of(relation, left, false)?;
                run.read_all(result)
            })
            .and_then(|()| inference.summarise(relation, Case::default()));
        let summary = number.ok().map(|number| inference.export(number));
        (summary, number.is_err() || inference.cut_short.get(), inference.was_crowded())
    };
    match at(PRECISIONS[0]) {
        (summary, false, crowded) => (summary, crowded),
        _ => (at(PRECISIONS[1]).0, true),
    }
}
