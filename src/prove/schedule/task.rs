//! One obligation on its way through the schedule.

use std::collections::BTreeMap;

use super::progress::{Context, Progress};
use super::record::{Failed, Record};
use crate::checker::{Hypothesis, Proof};
use crate::ir::System;
use crate::obligation::Obligation;
use crate::smt::solver::Solver;
use crate::tactics::Encoding;

pub struct Task {
    /// The positions of its row, and of the obligation in that.
    pub row: usize,
    pub at: usize,
    pub obligation: Obligation,
    pub progress: BTreeMap<Encoding, Progress>,
    /// Of an earlier run, and of this one.
    pub recalled: Record,
    pub record: Record,
    /// That of the whole query in each encoding, for as long as no theorem is added.
    digests: BTreeMap<Encoding, String>,
}

impl Task {
    pub fn new(row: usize, at: usize, obligation: Obligation, recalled: Record) -> Task {
        let (progress, record, digests) = Default::default();
        Task { row, at, obligation, progress, recalled, record, digests }
    }

    pub fn in_encoding(&mut self, encoding: Encoding) -> &mut Progress {
        self.progress.entry(encoding).or_default()
    }

    /// How many queries it has taken.
    pub fn work(&self) -> usize {
        self.progress.values().map(|progress| progress.work).sum()
    }

    pub fn keep_record(&self, solver: &Solver, system: &System) {
        if solver.has_memory() && self.record != self.recalled {
            self.record.keep(solver, system, self.obligation);
        }
    }

    /// For when there are new theorems.
    pub fn reconsider(&mut self) {
        self.progress.values_mut().for_each(Progress::reconsider);
        self.digests.clear();
    }

    /// Makes the moves that proved it at this stage of an earlier run, once their lemmas are proved.
    pub fn replay(
        &mut self,
        context: &Context,
        system: &System,
        stage: usize,
        encoding: Encoding,
    ) -> Option<Proof> {
        let failures =
            || context.encoded.lock().condition.goal(self.obligation.invariant).failures.len();
        let moves = context
            .solver
            .has_memory()
            .then(|| self.recalled.moves_at(system, stage, failures()))??;
        let is_ready = |it: &Hypothesis| !matches!(it, Hypothesis::After(lemma) if !context.lemmas.contains(lemma));
        let progress = self.in_encoding(encoding);
        let is_made = moves.iter().flat_map(|it| &it.hypotheses).all(is_ready)
            && moves.into_iter().all(|it| progress.make(context, it));
        is_made.then(|| progress.conclude(context))?
    }

    fn digest(&mut self, context: &Context, encoding: Encoding, peers: &str) -> &String {
        self.digests.entry(encoding).or_insert_with(|| {
            let whole = context.encoded.lock().whole(self.obligation.invariant, context.knowledge);
            context.solver.key(peers, &whole.query.text).to_string()
        })
    }

    /// Whether this stage of an earlier run failed on the very same obligation. If so, it gets that obstacle.
    pub fn has_failed_before(
        &mut self,
        context: &Context,
        stage: usize,
        encoding: Encoding,
        peers: &str,
    ) -> bool {
        let Some(failed) = self.recalled.failed.iter().find(|it| it.stage == stage).cloned() else {
            return false;
        };
        let is_same = *self.digest(context, encoding, peers) == failed.digest;
        if is_same {
            self.in_encoding(encoding).obstacle = failed.obstacle;
        }
        is_same
    }

    pub fn note_failure(
        &mut self,
        context: &Context,
        stage: usize,
        encoding: Encoding,
        peers: &str,
    ) {
        let obstacle = self.in_encoding(encoding).obstacle.clone();
        // A solver's failure may be the machine's, so the next run tries again.
        if context.solver.has_memory() && obstacle.failure.is_none() && !(context.should_stop)() {
            let digest = self.digest(context, encoding, peers).clone();
            self.record.failed.push(Failed { stage, digest, obstacle });
        }
    }
}
