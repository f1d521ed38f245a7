//! Runs a function on unknown values, along one path at a time.
//!
//! Evaluation is lazy, so a condition is decided only if something that is asked for depends on it.
//! Where a condition could go either way, the run takes one; [`Run::explore`] then starts over and
//! takes the next. The paths together cover every execution that finishes.

mod arithmetic;
mod calls;
mod describe;
mod equality;
mod evaluate;
mod rules;
mod value;

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::describe::Pair;
pub use self::value::{Role, Val};
use super::domain::{Constraint, Linear, Numbers, NumericDomain, Var};
use super::inference::Inference;
use super::leaf::{Leaves, Relation};
use crate::ir::{FunctionId, Operator, Program, TypeId};

/// Why a path has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// No execution takes it.
    Impossible,
    /// The budget is spent.
    Exhausted,
    /// The caller of [`Run::explore`] has seen enough.
    Abandoned,
}

pub type Flow<T = ()> = Result<T, Halt>;

/// The answers given along the current path, each with the number of others still to try.
#[derive(Clone, Default)]
struct Script {
    answers: Vec<(usize, usize)>,
    position: usize,
}

/// All that is known at one point of a path.
#[derive(Clone)]
pub struct Run<'a> {
    inference: &'a Inference<'a>,
    program: &'a Program,
    /// The summary being inferred; none in the run of a goal.
    owner: Option<Relation>,
    script: Script,
    numbers: Numbers,
    /// The leaf of the owner, if any, behind each variable after [`Leaves::END`].
    vars: Vec<Option<Var>>,
    values: value::Values,
    scopes: evaluate::Scopes,
    classes: equality::Classes<'a>,
    rules: rules::Rules,
    /// The calls of deterministic functions that were not inlined, with their results.
    applications: Vec<(FunctionId, Rc<[Val]>, Val)>,
    /// The results of the operations that are not linear.
    operations: FxHashMap<(Operator, TypeId, [Linear; 2]), Linear>,
    /// Whether a loop has gone past its first round, or a recursive function has been called. In
    /// a survey, whether anything has been called that will have a summary.
    pub has_repeated: bool,
    /// The width of each variable that stands for a bit-vector.
    widths: FxHashMap<Linear, u32>,
}

impl<'a> Run<'a> {
    pub fn new(inference: &'a Inference<'a>, owner: Option<Relation>) -> Run<'a> {
        Run {
            inference,
            program: inference.analyses.program,
            owner,
            script: Script::default(),
            numbers: Numbers::default(),
            vars: Vec::new(),
            values: Default::default(),
            scopes: Default::default(),
            classes: Default::default(),
            rules: Default::default(),
            applications: Vec::new(),
            operations: Default::default(),
            has_repeated: false,
            widths: Default::default(),
        }
    }

    /// What `work` gives on each possible path from here. Given the same answers, it must ask the
    /// same questions.
    pub fn explore<T>(&self, mut work: impl FnMut(&mut Run<'a>) -> Flow<T>) -> Flow<Vec<T>> {
        let (mut results, mut answers) = (Vec::new(), Vec::new());
        loop {
            self.charge(16 + self.values.len() / 2 + self.numbers.size())?;
            let mut run = Run { script: Script { answers, position: 0 }, ..self.clone() };
            match work(&mut run) {
                Ok(result) => results.push(result),
                Err(Halt::Impossible) => {}
                Err(halt) => return Err(halt),
            }
            answers = mem::take(&mut run.script.answers);
            let Some(open) = answers.iter().rposition(|&(_, others)| others > 0) else {
                return Ok(results);
            };
            answers.truncate(open + 1);
            answers[open] = (answers[open].0 + 1, answers[open].1 - 1);
        }
    }

    /// One of `count` alternatives, each on a path of its own.
    pub fn choose(&mut self, count: usize) -> Flow<usize> {
        let others = count.checked_sub(1).ok_or(Halt::Impossible)?;
        self.answer(|_| Ok((0, others)))
    }

    /// A costly result, computed once for all the paths that come through here.
    fn recall(&mut self, compute: impl FnOnce(&Self) -> Flow<usize>) -> Flow<usize> {
        self.answer(|run| Ok((compute(run)?, 0)))
    }

    fn answer(&mut self, first: impl FnOnce(&Self) -> Flow<(usize, usize)>) -> Flow<usize> {
        if self.script.position == self.script.answers.len() {
            let answer = first(self)?;
            self.script.answers.push(answer);
        }
        self.script.position += 1;
        Ok(self.script.answers[self.script.position - 1].0)
    }

    fn charge(&self, steps: usize) -> Flow {
        self.inference.charge(steps)
    }

    /// Asks the numeric domain a question.
    fn ask(&mut self, question: impl FnOnce(&Numbers) -> usize) -> Flow<usize> {
        self.recall(|run| {
            run.charge(2)?;
            Ok(question(&run.numbers))
        })
    }

    fn knows(&mut self, constraint: Constraint) -> Flow<bool> {
        Ok(self.ask(|numbers| numbers.entails(&constraint).into())? == 1)
    }

    fn knows_non_negative(&mut self, linear: &Linear) -> Flow<bool> {
        match linear.as_constant() {
            Some(constant) => Ok(!constant.is_negative()),
            None => self.knows(Constraint::NonNegative(linear.clone())),
        }
    }

    /// Records a constraint that is known to be satisfiable.
    fn record(&mut self, constraint: Constraint) -> Flow {
        self.charge(2)?;
        self.numbers.assume(constraint);
        Ok(())
    }

    fn assume_all(&mut self, constraints: impl IntoIterator<Item = Constraint>) -> Flow {
        constraints.into_iter().try_for_each(|constraint| self.record(constraint))?;
        let is_empty = self.ask(|numbers| numbers.is_empty().into())? == 1;
        if is_empty { Err(Halt::Impossible) } else { Ok(()) }
    }

    fn new_var(&mut self, leaf: Option<Var>) -> Linear {
        self.vars.push(leaf);
        Var(Leaves::END.0 + self.vars.len() as u32 - 1).into()
    }

    /// The expression over the owner's leaves, if it has no other variable.
    fn over_leaves(&self, linear: &Linear) -> Option<Linear> {
        linear.substitute(|var| self.vars[(var.0 - Leaves::END.0) as usize].map(Linear::from))
    }
}
