//! One stage that proves, over all the obligations that it is for.
//!
//! The obligations of one invariant form a column. Each learns from the proofs of those before it
//! in the column, and columns do not wait for each other. What an attempt may use is fixed before
//! the pass or batch that runs it, so verdicts do not depend on the number of threads.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::encoded::Move;
use super::progress::Context;
use super::subjects::Encodings;
use super::table::{Action, Pass, Round, SCHEDULE};
use super::task::Task;
use crate::checker::{Attempt, Dialect, Hypothesis, Proof};
use crate::ir::System;
use crate::prove::outcome::{Engine, Verdict};
use crate::prove::row::Row;
use crate::smt::solver::Solver;
use crate::tactics::in_place::{InPlace, Lessons, Search, Try};
use crate::tactics::{Detail, Encoding, Inference, Knowledge, Scope};

/// The most obligations of a column that are tried at once, without learning from each other.
const LARGEST_BATCH: usize = 8;
/// The most hypotheses that a column passes on. Those that served least recently go first.
const MOST_LESSONS: usize = 10;
const MOST_STAPLES: usize = 3;

pub struct Proving<'a, 't> {
    pub inference: &'a Inference<'t>,
    pub system: &'t System,
    pub solver: &'a Solver<'a>,
    pub knowledge: &'a Knowledge,
    pub encodings: &'a [Encodings<'t>],
    /// Its position in the schedule.
    pub stage: usize,
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
    /// Told how many more obligations have been settled.
    pub advance: &'a (dyn Fn(usize) + Sync),
}

/// What the proofs so far offer to the other obligations of a row.
#[derive(Default)]
pub struct Offer {
    lemmas: Vec<usize>,
    staples: Vec<Hypothesis>,
}

#[derive(Default)]
struct Column {
    tasks: Vec<Task>,
    lessons: Vec<Hypothesis>,
}

pub type Proved = Vec<(Task, Proof)>;

impl<'a, 't> Proving<'a, 't> {
    fn encoding(&self) -> Encoding {
        SCHEDULE[self.stage].encoding
    }

    pub fn context<'c>(
        &'c self,
        task: &Task,
        offer: &'c Offer,
        lessons: &'c [Hypothesis],
    ) -> Context<'c, 't> {
        let (&Proving { solver, knowledge, should_stop, .. }, encodings) =
            (self, &self.encodings[task.row]);
        let encoded = encodings.get(self.encoding()).expect("a stage builds its encodings first");
        let (obligation, is_inexact, Offer { lemmas, staples }) =
            (task.obligation, encodings.is_inexact, offer);
        Context {
            solver,
            knowledge,
            encoded,
            obligation,
            is_inexact,
            lessons,
            staples,
            lemmas,
            should_stop,
        }
    }

    /// Gives the rows the proofs that it finds. Returns the tasks that it proved, and the others.
    pub fn run(&self, rows: &mut [Row], mut tasks: Vec<Task>) -> (Vec<Task>, Vec<Task>) {
        let (mut done, nothing) = (Vec::new(), Offer::default());
        loop {
            let offers = self.offers(rows);
            let replayed = self.each(&mut tasks, |task| {
                task.replay(
                    &self.context(task, &offers[task.row], &[]),
                    self.system,
                    self.stage,
                    self.encoding(),
                )
            });
            if !self.record(rows, replayed, &mut done) {
                break;
            }
        }
        let peers: Vec<String> = rows
            .iter()
            .map(|row| row.obligations.iter().map(|it| it.name(self.system) + " ").collect())
            .collect();
        let has_failed = |task: &mut Task| {
            task.has_failed_before(
                &self.context(task, &nothing, &[]),
                self.stage,
                self.encoding(),
                &peers[task.row],
            )
        };
        let mut has_failed = tasks.par_iter_mut().map(has_failed).collect::<Vec<_>>().into_iter();
        let (mut left, tasks): (Vec<_>, Vec<_>) =
            tasks.into_iter().partition(|_| has_failed.next() == Some(true));
        left.extend(match SCHEDULE[self.stage].action {
            Action::Prove(passes) => self.passes(passes, rows, tasks, &mut done),
            Action::ProveInBatches(rounds) => self.rounds(rounds, rows, tasks, &mut done),
            Action::ProveInPlace(tries) => self.in_place(tries, rows, tasks, &mut done),
            _ => tasks,
        });
        left.par_iter_mut().for_each(|task| {
            task.note_failure(
                &self.context(task, &nothing, &[]),
                self.stage,
                self.encoding(),
                &peers[task.row],
            )
        });
        (done, left)
    }

    /// Takes out the tasks that `attempt` proves.
    fn each(
        &self,
        tasks: &mut Vec<Task>,
        attempt: impl Fn(&mut Task) -> Option<Proof> + Sync,
    ) -> Proved {
        let attempt = |task: &mut Task| attempt(task).inspect(|_| (self.advance)(1));
        let proofs: Vec<_> = tasks.par_iter_mut().with_max_len(1).map(attempt).collect();
        take_proved(tasks, proofs)
    }

    /// Says whether there was any proof.
    fn record(&self, rows: &mut [Row], proved: Proved, done: &mut Vec<Task>) -> bool {
        let (system, has_any) = (self.system, !proved.is_empty());
        let name = |position: usize| system.program[system.invariants[position]].name.clone();
        for (mut task, proof) in proved {
            let uses = proof.uses().iter().copied().map(name).collect();
            let lemmas = proof
                .lemmas()
                .iter()
                .filter_map(|it| it.obligation().invariant)
                .map(name)
                .collect();
            rows[task.row].verdicts[task.at] = Some(Verdict::proved(Engine::Smt, uses, lemmas));
            rows[task.row].proofs.push(Arc::new(proof));
            let moves = task.in_encoding(self.encoding()).moves.clone();
            task.record.set_proof(system, self.stage, &moves);
            done.push(task);
        }
        has_any
    }

    fn offers(&self, rows: &[Row]) -> Vec<Offer> {
        let offer = |(row, encodings): (&Row, &Encodings)| {
            let Some(encoded) = encodings.get(self.encoding()) else { return Offer::default() };
            let (condition, mut users) =
                (&mut encoded.lock().condition, BTreeMap::<usize, usize>::new());
            let granted = condition.execution().shaped.clone().map_or(Vec::new(), |it| it.1);
            for proof in &row.proofs {
                condition.learn(proof);
                let own = proof.uses().iter().filter(|it| !granted.contains(it));
                own.for_each(|&it| *users.entry(it).or_default() += 1);
            }
            let mut staples: Vec<_> = users.into_iter().filter(|&(_, users)| users > 3).collect();
            staples.sort_by_key(|&(_, users)| std::cmp::Reverse(users));
            let mut lemmas: Vec<_> =
                row.proofs.iter().filter_map(|it| it.obligation().invariant).collect();
            lemmas.sort_unstable();
            Offer {
                lemmas,
                staples: staples
                    .into_iter()
                    .take(MOST_STAPLES)
                    .map(|(it, _)| Hypothesis::Before(it))
                    .collect(),
            }
        };
        rows.iter().zip(self.encodings).map(offer).collect()
    }

    fn passes(
        &self,
        passes: &[Pass],
        rows: &mut [Row],
        tasks: Vec<Task>,
        done: &mut Vec<Task>,
    ) -> Vec<Task> {
        let mut columns = BTreeMap::<_, Column>::new();
        for task in tasks {
            columns.entry(task.obligation.invariant.ok_or(task.row)).or_default().tasks.push(task);
        }
        for proof in rows.iter().flat_map(|row| &row.proofs) {
            let column = proof.obligation().invariant.and_then(|it| columns.get_mut(&Ok(it)));
            column.into_iter().for_each(|column| column.learn(proof));
        }
        let (mut columns, mut next) = (Vec::from_iter(columns.into_values()), 0);
        while let Some(pass) = passes.get(next) {
            let offers = self.offers(rows);
            let proved = columns
                .par_iter_mut()
                .with_max_len(1)
                .flat_map_iter(|column| self.down(column, pass, &offers));
            // New proofs are new lemmas and lessons, with which the cheap attempts may now succeed.
            next = if self.record(rows, proved.collect(), done) { 0 } else { next + 1 };
        }
        columns.into_iter().flat_map(|column| column.tasks).collect()
    }

    fn down(&self, column: &mut Column, pass: &Pass, offers: &[Offer]) -> Proved {
        let mut proved = Vec::new();
        for mut batch in growing_batches(std::mem::take(&mut column.tasks), 1) {
            let new = self.each(&mut batch, |task| {
                let context = self.context(task, &offers[task.row], &column.lessons);
                task.in_encoding(self.encoding()).run(&context, pass)
            });
            new.iter().for_each(|(_, proof)| column.learn(proof));
            proved.extend(new);
            column.tasks.extend(batch);
        }
        proved
    }

    /// The obligations of one subject share their loop invariants, so they take turns.
    fn in_place(
        &self,
        tries: &[Try],
        rows: &mut [Row],
        mut tasks: Vec<Task>,
        done: &mut Vec<Task>,
    ) -> Vec<Task> {
        let (mut columns, mut lessons) = (BTreeMap::<usize, Column>::new(), Lessons::default());
        for proof in rows.iter().flat_map(|row| &row.proofs) {
            proof
                .obligation()
                .invariant
                .into_iter()
                .for_each(|it| columns.entry(it).or_default().learn(proof));
        }
        for (invariant, column) in columns {
            lessons.of_invariant(invariant, column.lessons.iter().map(|it| it.position()));
        }
        let mut proofs = Vec::new();
        for batch in growing_batches(tasks.chunk_by_mut(|a, b| a.row == b.row), 2) {
            let batch = batch.into_par_iter().with_max_len(1);
            for (own, learnt) in batch
                .map(|tasks| self.of_subject(tries, tasks, lessons.clone()))
                .collect::<Vec<_>>()
            {
                proofs.extend(own);
                lessons.extend(learnt);
            }
        }
        self.record(rows, take_proved(&mut tasks, proofs), done);
        tasks
    }

    fn of_subject(
        &self,
        tries: &[Try],
        tasks: &mut [Task],
        lessons: Lessons,
    ) -> (Vec<Option<Proof>>, Lessons) {
        let (scope, encodings) = (
            &Scope { knowledge: self.knowledge, ..self.inference.scope() },
            &self.encodings[tasks[0].row],
        );
        let encoded = &mut *encodings.get(self.encoding()).expect("it has been built").lock();
        let condition = &mut encoded.condition;
        let new = || InPlace::new(scope, condition, encodings.subject, &self.inference.in_place());
        let found = encoded.in_place.get_or_insert_with(new);
        found.reconsider();
        let (solver, should_stop) = (self.solver, self.should_stop);
        let mut search = Search { scope, solver, condition, tries, lessons, should_stop };
        let prove = |task: &mut Task| {
            let proof = found.prove(&mut search, task.obligation.invariant);
            task.in_encoding(self.encoding()).work += std::mem::take(&mut found.work);
            proof.inspect(|_| (self.advance)(1))
        };
        (tasks.iter_mut().map(prove).collect(), search.lessons)
    }

    fn rounds(
        &self,
        rounds: &[Round],
        rows: &mut [Row],
        mut tasks: Vec<Task>,
        done: &mut Vec<Task>,
    ) -> Vec<Task> {
        let (nothing, mut left) = (Offer::default(), Vec::new());
        for round in rounds {
            // No seed changes a model or a crash.
            left.extend(tasks.extract_if(.., |task| task.in_encoding(self.encoding()).is_stuck()));
            tasks
                .par_chunks_mut(round.batch)
                .with_max_len(1)
                .filter(|_| !(self.should_stop)())
                .for_each(|batch| self.ask_all(batch, round));
            let proved = self.each(&mut tasks, |task| {
                task.progress.get(&self.encoding())?.conclude(&self.context(task, &nothing, &[]))
            });
            self.record(rows, proved, done);
        }
        left.into_iter().chain(tasks).collect()
    }

    fn ask_all(&self, batch: &mut [Task], round: &Round) {
        let (nothing, mut asked, mut attempts) = (Offer::default(), Vec::new(), Vec::new());
        for task in batch {
            let (encoded, invariant) =
                (&mut self.context(task, &nothing, &[]).encoded.lock(), task.obligation.invariant);
            let (failures, hypotheses) =
                (encoded.condition.goal(invariant).all(), encoded.condition.assumable());
            let chosen = Move {
                failures,
                hypotheses,
                topics: None,
                detail: Detail::Full,
                dialect: Dialect::Exact,
                effort: round.effort,
            };
            if !chosen.failures.is_empty() {
                attempts.push(encoded.attempt(invariant, &chosen, self.knowledge));
                asked.push((task, chosen));
            }
        }
        let outcomes = Attempt::ask_all(&attempts, self.solver, round.effort);
        for (((task, chosen), attempt), outcome) in asked.into_iter().zip(&attempts).zip(outcomes) {
            task.in_encoding(self.encoding()).note(chosen, attempt, outcome);
        }
    }
}

/// Takes out the tasks that have a proof.
fn take_proved(tasks: &mut Vec<Task>, proofs: Vec<Option<Proof>>) -> Proved {
    let mut proved = Vec::new();
    for (task, proof) in std::mem::take(tasks).into_iter().zip(proofs) {
        match proof {
            Some(proof) => proved.push((task, proof)),
            None => tasks.push(task),
        }
    }
    proved
}

impl Column {
    fn learn(&mut self, proof: &Proof) {
        let used = Vec::from_iter(
            proof.support().hypotheses.iter().copied().filter(|it| it.cut().is_none()),
        );
        self.lessons.retain(|lesson| !used.contains(lesson));
        self.lessons.extend(&used);
        self.lessons.drain(..self.lessons.len().saturating_sub(MOST_LESSONS.max(used.len())));
    }
}

/// Each batch learns from those before it, so the first ones are small.
fn growing_batches<T>(
    all: impl IntoIterator<Item = T>,
    first: usize,
) -> impl Iterator<Item = Vec<T>> {
    let mut waiting = all.into_iter();
    let batch = move |size: usize| waiting.by_ref().take(size.min(LARGEST_BATCH)).collect();
    (first..).map(batch).take_while(|batch: &Vec<T>| !batch.is_empty())
}
