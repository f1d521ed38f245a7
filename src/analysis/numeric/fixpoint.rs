//! Summaries of loops and of functions, by iteration with widening (chapter 7 of the thesis).

use std::collections::BTreeSet;
use std::rc::Rc;

use super::cases::{Case, Cases};
use super::domain::{Constraint, Lattice, Linear, NumericDomain};
use super::inference::{Inference, Inferred};
use super::leaf::{Relation, Root};
use super::run::{Flow, Halt, Pair, Run};
use crate::ir::Loop;
use crate::ir::deep;

/// What one summary may take of the remaining budget. Past that it says nothing.
const SUMMARY_SHARE: (u64, u64) = (3, 4);
/// Widening starts with this iteration.
const FIRST_WIDENING: usize = 1;
/// A summary that still grows after this many iterations is given up.
const MOST_ITERATIONS: usize = 24;

impl<'a> Inference<'a> {
    /// The number of the summary that holds wherever `given` holds of the left side.
    pub fn summarise(&'a self, relation: Relation, given: Case) -> Flow<usize> {
        let key = (relation, given);
        if let Some(number) = self.summaries.borrow().get_index_of(&key) {
            return Ok(number);
        }
        let (outer, function) = (self.used.take(), relation.function());
        let graph = &self.analyses.program.call_graph;
        let shape = self.as_loop(function).filter(|_| relation == Relation::Rounds(function));
        let members: Vec<_> = match shape {
            Some(_) => vec![relation],
            None => graph.groups()[graph.group_of(function)]
                .iter()
                .copied()
                .map(Relation::Call)
                .collect(),
        };
        let outcome = self.within_share(SUMMARY_SHARE, || {
            deep(|| match shape {
                Some(shape) => self.infer_rounds(relation, shape, &key.1),
                None => self.infer_calls(&members),
            })
        });
        if outcome.is_err() {
            self.cut_short.set(true);
            for member in members {
                self.store(member, &key.1, Cases(vec![Case::default()]), BTreeSet::new());
            }
        }
        self.used.replace(outer);
        Ok(self.summaries.borrow().get_index_of(&key).expect("it has just been stored"))
    }

    fn store(&self, relation: Relation, given: &Case, cases: Cases<Case>, uses: BTreeSet<usize>) {
        self.summaries
            .borrow_mut()
            .insert((relation, given.clone()), Rc::new(Inferred { cases, uses }));
    }

    /// Makes `cases` cover `reached`, and tells whether it did so already.
    fn grow(
        &self,
        cases: &mut Cases<Case>,
        reached: &[Case],
        iteration: usize,
        thresholds: &[Linear],
    ) -> Flow<bool> {
        let mut joined = cases.clone();
        self.merge(&mut joined, reached)?;
        if joined == *cases && reached.iter().all(|case| cases.covers(case)) {
            return Ok(true);
        }

        *cases = if iteration < FIRST_WIDENING { joined } else { cases.widen(&joined, thresholds) };
        Ok(false)
    }

    /// Relates the first round to every later one.
    fn infer_rounds(&'a self, relation: Relation, shape: &Loop, given: &Case) -> Flow {
        let leaves = self.leaves(relation);
        let after = |before: Option<&Cases<Case>>| {
            Run::new(self, Some(relation)).explore(|run| {
                let left = self.left_of(run, relation)?;
                let (start, mut current) = (Pair::of_left(left), left);
                run.assume_case(&leaves, given, start)?;
                if let Some(Cases(cases)) = before {
                    let case = &cases[run.choose(cases.len())?];
                    current = run.right_of(relation, left, true)?;
                    run.assume_case(&leaves, case, Pair { right: Some(current), ..start })?;
                }
                let next = run.next_round(relation.function(), shape, current)?;
                run.describe(&leaves, Pair { right: Some(next), ..start })
            })
        };
        // What held at the start may well hold throughout.
        let mut thresholds = self.thresholds(relation);
        for constraint in given.facts.numbers.constraints() {
            if let Constraint::NonNegative(bound) = constraint {
                thresholds
                    .extend(bound.substitute(|var| Some(leaves.twin(var, Root::Right).into())));
            }
        }

        let mut second = Cases::NONE;
        self.merge(&mut second, &after(None)?)?;
        let (mut cases, used_at_first) = (second.clone(), self.used.take());
        for iteration in 0..MOST_ITERATIONS {
            self.used.replace(used_at_first.clone());
            let reached = after(Some(&cases))?;
            if self.grow(&mut cases, &reached, iteration, &thresholds)? {
                // One more step takes back some of what widening gave away.
                self.merge(&mut second, &reached)?;
                let narrowed = if second.leq(&cases) { second } else { cases };
                self.store(relation, given, narrowed, self.used.take());
                return Ok(());
            }
        }
        Err(Halt::Exhausted)
    }

    /// Relates arguments to results, for functions that call each other. While this goes on, their
    /// stored summaries are the current iterates, which start from no case at all.
    fn infer_calls(&'a self, members: &[Relation]) -> Flow {
        let given = Case::default();
        let is_inductive = |relation: &Relation| {
            let function = relation.function();
            self.analyses.program[function].traits.recursive && self.as_loop(function).is_none()
        };
        members.iter().for_each(|&member| self.store(member, &given, Cases::NONE, BTreeSet::new()));
        for iteration in 0..MOST_ITERATIONS {
            let mut is_stable = true;
            for &member in members {
                let leaves = self.leaves(member);
                self.used.take();
                let reached = Run::new(self, Some(member)).explore(|run| {
                    let left = self.left_of(run, member)?;
                    let args = run.fields(left)?;
                    let result = run.enter(member.function(), args)?;
                    run.describe(&leaves, Pair { left, right: Some(result), index: None })
                })?;
                let mut cases = self.summaries.borrow()[&(member, given.clone())].cases.clone();
                // The first iteration only finds the base cases.
                let thresholds = self.thresholds(member);
                is_stable &=
                    self.grow(&mut cases, &reached, iteration.saturating_sub(1), &thresholds)?;
                self.store(member, &given, cases, self.used.take());
            }
            if is_stable || !members.iter().any(is_inductive) {
                return Ok(());
            }
        }
        Err(Halt::Exhausted)
    }
}
