//! The smt engine: tries each leftover with few hypotheses and little effort first.
//!
//! The obligations of one invariant form a column. Each learns from the unsat cores of those
//! before it in the column, and columns do not wait for each other. What an attempt may use is
//! fixed before the pass or batch that runs it, so verdicts do not depend on the number of threads.

mod ladder;
mod relevance;

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;

use self::ladder::{Climber, Pass, Progress, Proof};
use super::refute::{self, Search};
use super::setting::{Hypothesis, Setting};
use super::{Engine, Obligation, Row, Verdict};
use crate::ir::System;
use crate::smt::encode::Plan;
use crate::smt::solver::Solver;

/// The most obligations of a column that are tried at once, without learning from each other.
const LARGEST_BATCH: usize = 8;

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

struct Task<'a, 'p> {
    row: usize,
    at: usize,
    obligation: Obligation,
    setting: &'a Mutex<Setting<'p>>,
    progress: Progress,
}

#[derive(Default)]
struct Column<'a, 'p> {
    tasks: Vec<Task<'a, 'p>>,
    /// The hypotheses of each proof so far.
    lessons: Vec<Vec<Hypothesis>>,
}

pub fn settle<'p>(
    system: &'p System,
    plan: &'p Plan<'p>,
    solver: &Solver,
    advance: &(dyn Fn(usize) + Sync),
    rows: &mut [Row],
    settings: &[Option<Mutex<Setting<'p>>>],
) {
    let mut columns = BTreeMap::<_, Column>::new();
    for (row, setting) in
        settings.iter().enumerate().filter_map(|(row, setting)| Some((row, setting.as_ref()?)))
    {
        for (at, obligation) in rows[row].leftovers() {
            let task = Task { row, at, obligation, setting, progress: Progress::default() };
            columns.entry(obligation.invariant.ok_or(row)).or_default().tasks.push(task);
        }
    }
    let mut columns: Vec<Column> = columns.into_values().collect();
    for pass in Pass::ALL {
        // A proof is a new lemma for the rest of its row, so a pass is repeated while it finds any.
        loop {
            let lemmas: Vec<Vec<usize>> = rows.iter().map(proved_by_solver).collect();
            let climber = Climber { system, solver, pass };
            let proofs: Vec<_> = columns
                .par_iter_mut()
                .with_max_len(1)
                .flat_map_iter(|column| column.attempt(&climber, &lemmas, advance))
                .collect();
            let found = !proofs.is_empty();
            for (row, at, proof) in proofs {
                rows[row].verdicts[at] = Some(verdict(system, &rows[row], proof));
            }
            if !found {
                break;
            }
        }
    }
    let unproved: Vec<Task> = columns.into_iter().flat_map(|column| column.tasks).collect();
    let conclude = |task: &Task<'_, 'p>| {
        let verdict = task.conclude(system, plan, solver);
        advance(1);
        verdict
    };
    for (task, verdict) in
        unproved.iter().zip(unproved.par_iter().with_max_len(1).map(conclude).collect::<Vec<_>>())
    {
        rows[task.row].verdicts[task.at] = Some(verdict);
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

fn verdict(system: &System, row: &Row, proof: Proof) -> Verdict {
    let name = |position: usize| &system.program[system.invariants[position]].name;
    let (mut uses, mut lemmas) = (Vec::new(), Vec::new());
    for hypothesis in proof {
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
    let uses = (0..system.invariants.len())
        .map(name)
        .filter(|name| uses.contains(name))
        .cloned()
        .collect();
    Verdict::proved(Engine::Smt, uses, lemmas)
}

impl Column<'_, '_> {
    /// Takes out the tasks that this pass proves.
    fn attempt(
        &mut self,
        climber: &Climber,
        lemmas: &[Vec<usize>],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Vec<(usize, usize, Proof)> {
        let (mut proved, mut waiting, mut size) = (Vec::new(), std::mem::take(&mut self.tasks), 1);
        while !waiting.is_empty() {
            let mut batch: Vec<Task> = waiting.drain(..size.min(waiting.len())).collect();
            let climb = |task: &mut Task| {
                climber.climb(
                    task.obligation,
                    task.setting,
                    &mut task.progress,
                    &self.lessons,
                    &lemmas[task.row],
                )
            };
            let proofs: Vec<Option<Proof>> =
                batch.par_iter_mut().with_max_len(1).map(climb).collect();
            for (task, proof) in batch.into_iter().zip(proofs) {
                let Some(proof) = proof else {
                    self.tasks.push(task);
                    continue;
                };
                if !self.lessons.contains(&proof) {
                    self.lessons.push(proof.clone());
                }
                proved.push((task.row, task.at, proof));
                advance(1);
            }
            size = (size + 1).min(LARGEST_BATCH);
        }
        proved
    }
}

impl<'p> Task<'_, 'p> {
    /// The verdict on an obligation that no pass proved.
    fn conclude(&self, system: &'p System, plan: &'p Plan<'p>, solver: &Solver) -> Verdict {
        let refuted =
            |counterexample| Verdict::Refuted { counterexample: Box::new(counterexample) };
        if let Some(failure) = &self.progress.failure {
            return Verdict::open(failure);
        }
        let abstracted = locked(self.setting).whole(self.obligation.invariant).query.abstracted;
        if abstracted.is_empty() {
            let Some(effort) = self.progress.satisfiable else {
                return Verdict::open(format!("the solver gave up ({})", self.progress.gave_up));
            };
            let mut setting = Setting::new(
                system,
                plan,
                self.obligation.subject,
                crate::smt::encode::Mode::Summarise,
            );
            return match refute::find(system, self.obligation, &mut setting, solver, Some(effort)) {
                Search::Found(counterexample) => refuted(counterexample),
                Search::Exhausted => Verdict::open("the solver answered both `sat` and `unsat`"),
                Search::GaveUp(why) => Verdict::open(why),
            };
        }
        let searched = match refute::by_unrolling(system, plan, self.obligation, solver) {
            Ok(counterexample) => return refuted(counterexample),
            Err(0) => String::new(),
            Err(depth) => format!("; there is no counterexample within {depth} rounds"),
        };
        let names: Vec<_> = abstracted
            .iter()
            .map(|&function| {
                format!(
                    "`{}` ({})",
                    system.program[function].name,
                    system.sources.locate(system.program[function].span)
                )
            })
            .collect();
        Verdict::open(match self.progress.satisfiable {
            Some(_) => {
                format!("the summary of {} is too weak to prove it{searched}", names.join(", "))
            }
            None => format!(
                "the solver gave up ({}), with a summary in place of {}{searched}",
                self.progress.gave_up,
                names.join(", ")
            ),
        })
    }
}
