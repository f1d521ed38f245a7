//! The state of one inference: its budget, the leaves that it tracks and the summaries so far.
//!
//! It starts with a survey, which runs the goal and the loops below it without summaries, to find
//! the leaves that the goal depends on. Summaries then track those leaves and no others.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::cases::{Case, Cases, Disjunct};
use super::domain::{Linear, Var, take_work};
use super::leaf::{Leaf, Leaves, Relation, Root};
use super::run::{Flow, Halt, Pair, Role, Run, Val};
use super::{Profiles, Summary};
use crate::analysis::Analyses;
use crate::analysis::correlation::Correlation;
use crate::ir::Loop;
use crate::ir::{FunctionId, TypeId};

/// A step of evaluation costs about as much as this many operations on integers.
const WORK_PER_STEP: usize = 8;
/// What one pass of the survey may take of the budget. Where the paths are too many even for that,
/// the rest would be spent in vain.
const GOAL_SURVEY_SHARE: (u64, u64) = (1, 32);
const BODY_SURVEY_SHARE: (u64, u64) = (1, 3);
const MOST_KEYS: usize = 6;
const MOST_COMPARISONS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Calls are inlined, and a loop is analysed for what is known where it starts.
    High,
    /// Each loop is analysed once, and so is each function with more terms than this.
    Low { largest_inlined: u64 },
}

/// What the survey has found out about one relation.
#[derive(Default)]
struct Survey {
    leaves: Rc<Leaves>,
    /// Read since `leaves` last grew. It cannot grow while a run explores.
    wanted: IndexSet<Leaf, FxBuildHasher>,
    keys: IndexSet<Linear, FxBuildHasher>,
    comparisons: IndexSet<Linear, FxBuildHasher>,
}

/// A summary, with the numbers of those that it was inferred from.
pub struct Inferred {
    pub cases: Cases<Case>,
    pub uses: BTreeSet<usize>,
}

pub struct Inference<'a> {
    pub analyses: &'a Analyses<'a>,
    profiles: &'a Profiles,
    pub precision: Precision,
    fuel: Cell<u64>,
    surveying: Cell<bool>,
    /// Whether the survey has got through the goal's own paths.
    pub(super) goal_surveyed: Cell<bool>,
    surveys: RefCell<BTreeMap<Relation, Survey>>,
    /// By relation and by what is given of its left side.
    pub(super) summaries: RefCell<IndexMap<(Relation, Case), Rc<Inferred>, FxBuildHasher>>,
    /// The summaries that the run in hand has relied on.
    pub(super) used: RefCell<BTreeSet<usize>>,
    /// The leaves of the goal's arguments that have been read.
    pub(super) read: RefCell<BTreeSet<Leaf>>,
    /// Whether some summary was given up.
    pub(super) cut_short: Cell<bool>,
    /// Whether cases with different constructors had to be merged.
    crowded: Cell<bool>,
}

impl<'a> Inference<'a> {
    pub fn new(analyses: &'a Analyses<'a>, precision: Precision, budget: u64) -> Self {
        let (surveying, surveys, summaries, used, read, cut_short, crowded) = Default::default();
        take_work();
        let (profiles, fuel) = (analyses.profiles(), Cell::new(budget));
        Inference {
            analyses,
            profiles,
            precision,
            fuel,
            surveying,
            goal_surveyed: Cell::new(false),
            surveys,
            summaries,
            used,
            read,
            cut_short,
            crowded,
        }
    }

    /// Charges for these steps, and for the arithmetic since the last charge.
    pub fn charge(&self, steps: usize) -> Flow {
        let left = self.fuel.get().checked_sub((WORK_PER_STEP * steps + take_work()) as u64);
        self.fuel.set(left.unwrap_or(0));
        left.map(drop).ok_or(Halt::Exhausted)
    }

    /// Runs `work` on this fraction of the remaining budget.
    pub(super) fn within_share<T>(
        &self,
        (parts, whole): (u64, u64),
        work: impl FnOnce() -> Flow<T>,
    ) -> Flow<T> {
        let reserve = self.fuel.get() / whole * (whole - parts);
        self.fuel.set(self.fuel.get() - reserve);
        let outcome = work();
        self.fuel.set(self.fuel.get() + reserve);
        outcome
    }

    /// Joins each of `more` into `cases`.
    pub fn merge<T: Disjunct>(&self, cases: &mut Cases<T>, more: &[T]) -> Flow {
        for case in more {
            let joined = cases.insert(case);
            if joined && !cases.0.iter().any(|own| own.tags() == case.tags()) {
                self.crowded.set(true);
            }
            self.charge(cases.0.len())?;
        }
        Ok(())
    }

    /// A predicate is never summarised: that would lose its quantifiers and disjunctions.
    pub fn inlines(&self, function: FunctionId) -> bool {
        let declared = &self.analyses.program[function];
        let is_small = match self.precision {
            Precision::High => true,
            Precision::Low { largest_inlined } => self.profiles[function].size <= largest_inlined,
        };
        declared.body.is_some()
            && !declared.traits.recursive
            && (is_small || declared.result == TypeId::BOOL)
    }

    pub fn assumes(&self, function: FunctionId) -> bool {
        self.profiles[function].assumes
    }

    pub fn as_loop(&self, function: FunctionId) -> Option<&'a Loop> {
        self.analyses.as_loop(function).filter(|shape| shape.strictly_tail)
    }

    pub fn correlation(&self, relation: Relation) -> Correlation {
        let (correlations, function) = (&self.analyses.correlations, relation.function());
        match (relation, self.as_loop(function)) {
            (Relation::Rounds(_), Some(shape)) => correlations.rounds(function, shape),
            _ => correlations.summary(function),
        }
    }

    pub fn is_surveying(&self) -> bool {
        self.surveying.get()
    }

    fn with_survey<R>(&self, relation: Relation, work: impl FnOnce(&mut Survey) -> R) -> R {
        work(self.surveys.borrow_mut().entry(relation).or_default())
    }

    pub fn leaves(&self, relation: Relation) -> Rc<Leaves> {
        self.with_survey(relation, |survey| survey.leaves.clone())
    }

    /// Gives the leaf's variable, during the survey and if it has one yet.
    pub fn note_read(&self, relation: Option<Relation>, leaf: Leaf) -> Option<Var> {
        let Some(relation) = relation else {
            self.read.borrow_mut().insert(leaf);
            return None;
        };
        let note = |survey: &mut Survey| {
            survey.leaves.var(&leaf).or_else(|| {
                survey.wanted.insert(leaf);
                None
            })
        };
        self.is_surveying().then(|| self.with_survey(relation, note))?
    }

    pub fn note_key(&self, relation: Relation, key: Linear) {
        self.with_survey(relation, |survey| {
            if survey.keys.len() < MOST_KEYS && !key.vars().any(|var| survey.leaves.is_in_cell(var))
            {
                survey.keys.insert(key);
            }
        });
    }

    pub fn note_comparison(&self, relation: Relation, difference: Linear) {
        self.with_survey(relation, |survey| {
            if survey.comparisons.len() < MOST_COMPARISONS && difference.as_constant().is_none() {
                survey.comparisons.insert(difference);
            }
        });
    }

    /// The ranges of keys that may have been visited: for a key that moves, from its first value to
    /// its current one in either direction, and for any other, just that key.
    pub fn ranges(&self, relation: Relation) -> Vec<[Linear; 2]> {
        let (leaves, keys) = self.with_survey(relation, |it| (it.leaves.clone(), it.keys.clone()));
        let (mut swept, mut single) = (Vec::new(), Vec::new());
        for key in keys {
            match key.substitute(|var| Some(leaves.twin(var, Root::Left).into())) {
                Some(first) if first != key => {
                    swept.extend([[first.clone(), key.clone()], [key.offset(1), first.offset(1)]])
                }
                _ => single.push([key.clone(), key.offset(1)]),
            }
        }
        [swept, single].concat()
    }

    /// Each way in which a comparison in the body could bound a loop's variables.
    pub(super) fn thresholds(&self, relation: Relation) -> Vec<Linear> {
        let comparisons = self.with_survey(relation, |survey| survey.comparisons.clone());
        let sides = comparisons.into_iter().flat_map(|it| [it.negated(), it]);
        sides.flat_map(|it| [it.offset(-1), it.offset(1), it]).collect()
    }

    /// The unknown arguments of the relation's function, in a run that it owns.
    pub(super) fn left_of(&self, run: &mut Run, relation: Relation) -> Flow<Val> {
        let role = Role { relation: Some(relation), root: Root::Left, is_input: true };
        run.unknown(relation.root_type(self.analyses.program, Root::Left), role, None)
    }

    /// Finds the leaves that `goal` depends on, through any number of loops and calls.
    pub fn survey(&'a self, goal: impl Fn(&mut Run<'a>) -> Flow) -> Flow {
        self.surveying.set(true);
        let mut surveyed = 0;
        loop {
            self.within_share(GOAL_SURVEY_SHARE, || Run::new(self, None).explore(&goal))?;
            self.goal_surveyed.set(true);
            if self.track_wanted() == surveyed {
                self.surveying.set(false);
                return Ok(());
            }
            while self.track_wanted() != surveyed {
                surveyed = self.track_wanted();
                let relations: Vec<_> = self.surveys.borrow().keys().copied().collect();
                for relation in relations {
                    self.within_share(BODY_SURVEY_SHARE, || self.survey_body(relation))?;
                }
            }
        }
    }

    fn survey_body(&'a self, relation: Relation) -> Flow {
        let (function, leaves) = (relation.function(), self.leaves(relation));
        let paths = Run::new(self, Some(relation)).explore(|run| {
            let left = self.left_of(run, relation)?;
            let right = match (relation, self.as_loop(function)) {
                (Relation::Rounds(_), Some(shape)) => {
                    let current = run.right_of(relation, left, true)?;
                    run.next_round(function, shape, current)?
                }
                _ => run.fields(left).and_then(|args| run.enter(function, args))?,
            };
            run.survey(&leaves, Pair { left, right: Some(right), index: None })
        });
        paths.map(drop)
    }

    /// Tracks the leaves that have been read, and tells how many leaves and relations there are.
    fn track_wanted(&self) -> usize {
        let track = |(&relation, survey): (&Relation, &mut Survey)| {
            for leaf in mem::take(&mut survey.wanted) {
                Rc::make_mut(&mut survey.leaves).track(self.analyses.program, relation, &leaf);
            }
            1 + survey.leaves.iter().count()
        };
        self.surveys.borrow_mut().iter_mut().map(track).sum()
    }

    /// Whether some summary had no room for a leaf or a case.
    pub fn was_crowded(&self) -> bool {
        self.crowded.get() || self.surveys.borrow().values().any(|it| it.leaves.overflowed)
    }

    pub fn use_summary(&self, number: usize) -> Rc<Inferred> {
        self.used.borrow_mut().insert(number);
        self.summaries.borrow()[number].clone()
    }

    pub fn export(&self, number: usize) -> Summary {
        let summaries = self.summaries.borrow();
        let ((relation, given), inferred) =
            summaries.get_index(number).expect("numbers are positions");
        let leaves = Leaves::clone(&self.leaves(*relation));
        Summary { relation: *relation, leaves, given: given.clone(), cases: inferred.cases.clone() }
    }

    /// The summaries that the last run relied on, and those that they were inferred from.
    pub fn used_summaries(&self) -> Vec<Summary> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(self.used.take()));
        while let Some(number) = pending.pop() {
            if found.insert(number) {
                pending.extend(&self.summaries.borrow()[number].uses);
            }
        }
        found.into_iter().map(|number| self.export(number)).collect()
    }
}
