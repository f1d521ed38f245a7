//! The smt engine: one loop that takes the leftovers through the stages of the schedule.

mod encoded;
mod progress;
mod proving;
mod record;
mod refuting;
mod subjects;
mod table;
mod task;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::proving::{Offer, Proving};
use self::record::Record;
use self::subjects::Encodings;
use self::table::{Action, SCHEDULE, Stage};
use self::task::Task;
use super::numeric::Prover;
use super::outcome::Verdict;
use super::row::Row;
use crate::checker::{Evidence, Hypothesis, Posed};
use crate::obligation::Obligation;
use crate::refute::Refuter;
use crate::tactics::{Encoding, Inference, Knowledge, Phase};

/// The encoding whose query stands for an obligation that is not proved.
const USUAL: Encoding = Encoding::Short;

pub struct Schedule<'a, 't> {
    pub inference: Inference<'t>,
    /// What was known before anything was guessed.
    summaries: Knowledge,
    /// One for each row.
    encodings: Vec<Encodings<'t>>,
    /// The tasks that have their verdicts.
    done: Vec<Task>,
    /// Asked before each attempt. Once it says so, whatever is left gets no verdict.
    should_stop: &'a (dyn Fn() -> bool + Sync),
    /// Told how many more obligations have been settled.
    advance: &'a (dyn Fn(usize) + Sync),
}

impl<'a, 't> Schedule<'a, 't> {
    pub fn new(
        mut inference: Inference<'t>,
        rows: &[Row],
        should_stop: &'a (dyn Fn() -> bool + Sync),
        advance: &'a (dyn Fn(usize) + Sync),
    ) -> Self {
        let unsettled: Vec<_> =
            rows.iter().filter(|row| row.leftovers().next().is_some()).collect();
        if !unsettled.is_empty() {
            inference.summarise_below(
                unsettled.iter().flat_map(|row| row.subject.entry_points(inference.system)),
            );
        }
        let encodings = rows.iter().map(|row| Encodings::new(&inference, row.subject)).collect();
        Schedule {
            summaries: inference.knowledge.clone(),
            inference,
            encodings,
            done: Vec::new(),
            should_stop,
            advance,
        }
    }

    /// Gives a verdict to each leftover of the rows.
    pub fn settle(&mut self, rows: &mut [Row]) {
        self.settle_within(rows, |_, _| true);
    }

    /// The same with only some stages, by their positions and actions, so that some may get none.
    fn settle_within(&mut self, rows: &mut [Row], is_wanted: impl Fn(usize, Action) -> bool) {
        let (system, solver) = (self.inference.system, self.inference.solver);
        let leftovers: Vec<_> = rows
            .iter()
            .enumerate()
            .flat_map(|(row, it)| it.leftovers().map(move |own| (row, own)))
            .collect();
        let task = |(row, (at, obligation))| {
            Task::new(row, at, obligation, Record::recall(solver, system, obligation))
        };
        let mut tasks: Vec<_> = leftovers.into_par_iter().map(task).collect();
        let stages = SCHEDULE.iter().enumerate().filter(|(at, stage)| is_wanted(*at, stage.action));
        for (position, stage) in stages.take_while(|_| !(self.should_stop)()) {
            let mut own: Vec<_> = tasks
                .extract_if(.., |task| self.encodings[task.row].is_among(stage.subjects))
                .collect();
            if own.is_empty() {
                continue;
            }
            if self.prepare(stage, &own) {
                tasks.iter_mut().chain(&mut own).for_each(Task::reconsider);
            }
            tasks.extend(self.run(position, rows, own));
            tasks.sort_by_key(|task| (task.row, task.at));
        }
        self.done.par_iter().for_each(|task| task.keep_record(solver, system));
    }

    fn knowledge(&self, phase: Phase) -> &Knowledge {
        if phase == Phase::Summaries { &self.summaries } else { &self.inference.knowledge }
    }

    /// Builds the encodings that the stage needs, and guesses if it says so. Says whether that gave new theorems.
    fn prepare(&mut self, stage: &Stage, tasks: &[Task]) -> bool {
        let is_needed = |(row, _): &(usize, _)| tasks.iter().any(|task| task.row == *row);
        let needed: Vec<_> = self.encodings.iter_mut().enumerate().filter(is_needed).collect();
        needed
            .into_par_iter()
            .with_max_len(1)
            .for_each(|(_, it)| it.build(&self.inference, &self.summaries, stage.encoding));
        let is_proving = matches!(
            stage.action,
            Action::Prove(_) | Action::ProveInBatches(_) | Action::ProveInPlace(_)
        );
        let (mut functions, mut obligations) = (Vec::new(), Vec::new());
        for task in tasks.iter().filter(|it| {
            is_proving && stage.phase == Phase::Guesses && self.encodings[it.row].is_inexact
        }) {
            let encoded =
                self.encodings[task.row].get(stage.encoding).expect("it has just been built");
            let mut summarised = encoded.lock().summarised_in_goal(task.obligation.invariant);
            summarised.retain(|&function| self.inference.has_yet_to_guess(function));
            obligations.extend((!summarised.is_empty()).then_some(task.obligation));
            functions.extend(summarised);
        }
        let known = self.inference.knowledge.all().count();
        let numeric =
            Prover::new(self.inference.system, self.inference.analyses).summaries(&obligations);
        self.inference.guess_below(&functions, &numeric);
        self.inference.knowledge.all().count() > known
    }

    /// Returns the tasks that get no verdict.
    fn run(&mut self, position: usize, rows: &mut [Row], mut tasks: Vec<Task>) -> Vec<Task> {
        let (stage, Inference { system, theory, analyses, solver, .. }) =
            (&SCHEDULE[position], &self.inference);
        let (knowledge, should_stop, advance) =
            (self.knowledge(stage.phase), self.should_stop, self.advance);
        let proving = Proving {
            inference: &self.inference,
            system,
            solver,
            knowledge,
            encodings: &self.encodings,
            stage: position,
            should_stop,
            advance,
        };
        let (refuter, nothing) = (
            Refuter { system, theory, analyses, solver, knowledge: &self.summaries },
            Offer::default(),
        );
        let verdicts: Vec<Option<Verdict>> = match stage.action {
            Action::Prove(_) | Action::ProveInBatches(_) | Action::ProveInPlace(_) => {
                let (proved, left) = proving.run(rows, tasks);
                self.done.extend(proved);
                return left;
            }
            Action::RefuteInSmallInstances => {
                let wanted: Vec<_> = tasks.iter().map(|task| task.obligation).collect();
                let found = refuter.in_small_instances(&wanted);
                found.into_iter().map(|found| found.map(refuting::refuted)).collect()
            }
            Action::RefuteByRuns => {
                let wanted: Vec<_> = tasks.iter().map(|task| task.obligation).collect();
                refuter
                    .by_runs(&wanted)
                    .into_iter()
                    .map(|found| found.map(refuting::refuted))
                    .collect()
            }
            Action::Refute | Action::Conclude => {
                let is_last = matches!(stage.action, Action::Conclude);
                let verdict = |task: &mut Task| {
                    let context = proving.context(task, &nothing, &[]);
                    (!should_stop()).then(|| {
                        refuting::verdict(&refuter, &context, task, stage.encoding, is_last)
                    })?
                };
                tasks.par_iter_mut().with_max_len(1).map(verdict).collect()
            }
        };
        advance(verdicts.iter().flatten().count());
        tasks
            .iter()
            .zip(verdicts)
            .for_each(|(task, verdict)| rows[task.row].verdicts[task.at] = verdict);
        self.done.extend(tasks.extract_if(.., |task| rows[task.row].verdicts[task.at].is_some()));
        tasks
    }

    /// How many queries each obligation has taken.
    pub fn work(&self) -> impl Iterator<Item = (Obligation, usize)> {
        self.done.iter().map(|task| (task.obligation, task.work()))
    }

    /// The obligation as one query, in the encoding that proved it if one did, and all that the query takes as proved.
    pub fn whole(&mut self, row: usize, obligation: Obligation) -> (Posed<Hypothesis>, Evidence) {
        let proved_at = self
            .done
            .iter()
            .find(|task| task.obligation == obligation)
            .and_then(|task| task.record.proved_at());
        let (encoding, phase) = proved_at
            .map_or((USUAL, Phase::Guesses), |it| (SCHEDULE[it].encoding, SCHEDULE[it].phase));
        self.encodings[row].build(&self.inference, &self.summaries, encoding);
        let mut encoded = self.encodings[row].get(encoding).expect("it has just been built").lock();
        let posed = encoded.whole(obligation.invariant, self.knowledge(phase));
        let mut assumed = posed.assumed.clone();
        assumed.extend(&encoded.condition.shown().evidence);
        (posed, assumed)
    }
}
