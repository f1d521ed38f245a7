//! Runs passes over all the leftovers of a system.
//!
//! The obligations of one invariant form a column. Each learns from the unsat cores of those
//! before it in the column, and columns do not wait for each other. What an attempt may use is
//! fixed before the pass or batch that runs it, so verdicts do not depend on the number of threads.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rayon::prelude::*;

use super::ladder::{Climb, Obstacle, Progress, Proof};
use super::passes::Pass;
use super::recall::Recall;
use super::{Smt, locked};
use crate::prove::setting::{Hypothesis, Setting};
use crate::prove::{Engine, Obligation, Row, Verdict};

/// The most obligations of a column that are tried at once, without learning from each other.
const LARGEST_BATCH: usize = 8;
/// The most hypotheses that a column passes on. Those that served least recently go first.
const MOST_LESSONS: usize = 10;
const MOST_STAPLES: usize = 3;

pub struct Task<'a, 'p> {
    pub row: usize,
    pub at: usize,
    pub obligation: Obligation,
    pub setting: &'a Mutex<Setting<'p>>,
    pub progress: Progress,
}

#[derive(Default)]
struct Column<'a, 'p> {
    tasks: Vec<Task<'a, 'p>>,
    lessons: Vec<Hypothesis>,
}

impl<'p> Smt<'_, 'p> {
    /// Gives the rows the proofs that these passes find, and returns what is left.
    pub(super) fn run_passes<'a>(
        &self,
        passes: &[Pass],
        rows: &mut [Row],
        settings: &'a [Option<Mutex<Setting<'p>>>],
    ) -> Vec<Task<'a, 'p>> {
        let peers: Vec<String> = rows
            .iter()
            .map(|row| row.obligations.iter().map(|it| it.name(self.system) + " ").collect())
            .collect();
        let recall_row = |(row, setting): (&mut Row, &Option<Mutex<Setting>>)| {
            setting.as_ref().map(|setting| self.recall_proofs(row, setting)).unwrap_or_default()
        };
        let recalled: Vec<_> =
            rows.par_iter_mut().zip(settings).flat_map_iter(recall_row).collect();

        let task = |(row, (at, obligation), setting)| Task {
            row,
            at,
            obligation,
            setting,
            progress: Progress::default(),
        };
        let of_row = |(row, setting): (usize, &'a Option<_>)| {
            setting
                .iter()
                .flat_map(|setting| {
                    rows[row].leftovers().map(move |leftover| (row, leftover, setting))
                })
                .collect::<Vec<_>>()
        };
        let mut tasks: Vec<Task> = settings.iter().enumerate().flat_map(of_row).map(task).collect();
        let known = |task: &mut Task| {
            self.remembering(task, |recall| recall.obstacle(passes, &peers[task.row])).flatten()
        };
        let obstacles: Vec<Option<Obstacle>> = tasks.par_iter_mut().map(known).collect();

        let (mut columns, mut left) = (BTreeMap::<_, Column>::new(), Vec::new());
        for (mut task, obstacle) in tasks.into_iter().zip(obstacles) {
            match obstacle {
                None => columns
                    .entry(task.obligation.invariant.ok_or(task.row))
                    .or_default()
                    .tasks
                    .push(task),
                Some(obstacle) => {
                    task.progress.obstacle = obstacle;
                    left.push(task);
                }
            }
        }
        for (invariant, proof) in recalled {
            columns.get_mut(&Ok(invariant)).into_iter().for_each(|column| column.learn(&proof));
        }
        let mut columns: Vec<Column> = columns.into_values().collect();
        let mut next = 0;
        while let Some(&pass) = passes.get(next) {
            let lemmas: Vec<_> =
                rows.iter().map(|row| (proved_by_solver(row), self.staples(row))).collect();
            let proofs: Vec<_> = columns
                .par_iter_mut()
                .with_max_len(1)
                .flat_map_iter(|column| self.attempt(column, pass, &lemmas))
                .collect();
            // New proofs are new lemmas and lessons, with which the cheap attempts may now succeed.
            next = if proofs.is_empty() { next + 1 } else { 0 };
            for (row, at, proof) in proofs {
                rows[row].verdicts[at] = Some(self.verdict(&rows[row], &proof));
            }
        }
        let unproved: Vec<Task> = columns.into_iter().flat_map(|column| column.tasks).collect();
        unproved.par_iter().for_each(|task| {
            self.remembering(task, |recall| {
                recall.keep_obstacle(passes, &peers[task.row], &task.progress.obstacle)
            });
        });
        left.extend(unproved);
        left.sort_by_key(|task| (task.row, task.at));
        left
    }

    fn remembering<R>(&self, task: &Task, work: impl FnOnce(&mut Recall) -> R) -> Option<R> {
        self.solver.has_memory().then(|| {
            work(&mut Recall {
                solver: self.solver,
                setting: &mut locked(task.setting),
                obligation: task.obligation,
            })
        })
    }

    /// Settles what earlier runs proved, lemmas first, and returns those proofs by invariant.
    pub(super) fn recall_proofs(
        &self,
        row: &mut Row,
        setting: &Mutex<Setting>,
    ) -> Vec<(usize, Proof)> {
        let recall = |(at, obligation)| {
            Some((
                at,
                Recall { solver: self.solver, setting: &mut locked(setting), obligation }
                    .proof()?,
            ))
        };
        let (mut waiting, mut settled): (Vec<(usize, Proof)>, _) =
            (row.leftovers().filter_map(recall).collect(), Vec::new());
        loop {
            let lemmas = proved_by_solver(row);
            let is_ready = |(_, proof): &mut (usize, Proof)| {
                proof.iter().all(
                    |used| !matches!(used, Hypothesis::After(lemma) if !lemmas.contains(lemma)),
                )
            };
            let ready: Vec<_> = waiting.extract_if(.., is_ready).collect();
            if ready.is_empty() {
                return settled;
            }
            (self.advance)(ready.len());
            for (at, proof) in ready {
                row.verdicts[at] = Some(self.verdict(row, &proof));
                settled.extend(row.obligations[at].invariant.map(|invariant| (invariant, proof)));
            }
        }
    }

    /// The invariants that the proofs of several others in the row have used.
    fn staples(&self, row: &Row) -> Vec<Hypothesis> {
        let users = |position: usize| {
            let name = &self.system.program[self.system.invariants[position]].name;
            row.verdicts.iter().filter(|verdict| matches!(verdict, Some(Verdict::Proved { uses, .. }) if uses.len() > 1 && uses.contains(name))).count()
        };
        let mut counted: Vec<_> = (0..self.system.invariants.len())
            .map(|position| (users(position), position))
            .filter(|(users, _)| *users > 2)
            .collect();
        counted.sort_by_key(|&(users, _)| std::cmp::Reverse(users));
        counted
            .into_iter()
            .take(MOST_STAPLES)
            .map(|(_, position)| Hypothesis::Before(position))
            .collect()
    }

    /// Takes out the tasks that this pass proves.
    fn attempt(
        &self,
        column: &mut Column,
        pass: Pass,
        lemmas: &[(Vec<usize>, Vec<Hypothesis>)],
    ) -> Vec<(usize, usize, Proof)> {
        let (mut proved, mut waiting, mut size) =
            (Vec::new(), std::mem::take(&mut column.tasks), 1);
        while !waiting.is_empty() {
            let mut batch: Vec<Task> = waiting.drain(..size.min(waiting.len())).collect();
            let lessons = &column.lessons.iter().copied().collect();
            let climb = |task: &mut Task| {
                let (obligation, setting, (lemmas, staples)) =
                    (task.obligation, task.setting, &lemmas[task.row]);
                let proof = Climb {
                    solver: self.solver,
                    pass,
                    obligation,
                    setting,
                    lessons,
                    staples,
                    lemmas,
                }
                .run(&mut task.progress)?;
                self.remembering(task, |recall| recall.keep_proof(&proof));
                (self.advance)(1);
                Some(proof)
            };
            let proofs: Vec<Option<Proof>> =
                batch.par_iter_mut().with_max_len(1).map(climb).collect();
            for (task, proof) in batch.into_iter().zip(proofs) {
                match proof {
                    None => column.tasks.push(task),
                    Some(proof) => {
                        column.learn(&proof);
                        proved.push((task.row, task.at, proof));
                    }
                }
            }
            size = (size + 1).min(LARGEST_BATCH);
        }
        proved
    }

    pub(super) fn verdict(&self, row: &Row, proof: &Proof) -> Verdict {
        let name = |position: usize| &self.system.program[self.system.invariants[position]].name;
        let (mut uses, mut lemmas) = (Vec::new(), Vec::new());
        for &hypothesis in proof {
            match hypothesis {
                Hypothesis::Before(position) => uses.push(name(position)),
                Hypothesis::After(position) => {
                    lemmas.push(name(position).clone());
                    let lemma = row
                        .obligations
                        .iter()
                        .position(|obligation| obligation.invariant == Some(position));
                    if let Some(Verdict::Proved { uses: inherited, .. }) =
                        lemma.and_then(|at| row.verdicts[at].as_ref())
                    {
                        uses.extend(inherited);
                    }
                }
            }
        }
        let uses = (0..self.system.invariants.len())
            .map(name)
            .filter(|name| uses.contains(name))
            .cloned()
            .collect();
        Verdict::proved(Engine::Smt, uses, lemmas)
    }
}

impl Column<'_, '_> {
    fn learn(&mut self, proof: &Proof) {
        self.lessons.retain(|lesson| !proof.contains(lesson));
        self.lessons.extend(proof);
        self.lessons.drain(..self.lessons.len().saturating_sub(MOST_LESSONS.max(proof.len())));
    }
}

/// The invariants that may be assumed of the row's result. A frame proof's would add nothing.
fn proved_by_solver(row: &Row) -> Vec<usize> {
    let proved = |verdict: &Option<Verdict>| {
        matches!(verdict, Some(Verdict::Proved { method: Engine::Smt | Engine::Numeric, .. }))
    };
    row.obligations
        .iter()
        .zip(&row.verdicts)
        .filter(|(_, verdict)| proved(verdict))
        .filter_map(|(obligation, _)| obligation.invariant)
        .collect()
}
