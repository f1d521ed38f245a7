//! The attempts for a system that has only relations and functions over abstract types.
//!
//! Its queries are small, and z3 settles them by building models. Most take a millisecond, so they
//! go in batches. The time that the others take varies wildly with the seed, so they get several.

use std::sync::Mutex;

use rayon::prelude::*;

use super::ladder::Proof;
use super::recall::Recall;
use super::{Smt, locked};
use crate::ir::{System, Type};
use crate::prove::Row;
use crate::prove::setting::{Hypothesis, Setting};
use crate::prove::{Obligation, Subject};
use crate::smt::solver::{Answer, CORE_ONLY, Effort, Evidence};

/// One attempt on every leftover, with every hypothesis.
#[derive(Clone, Copy)]
pub struct Round {
    effort: Effort,
    /// How many queries share a script.
    batch: usize,
}

/// A lower threshold makes z3 follow patterns less far before it turns to models.
macro_rules! round {
    (seed $seed:literal, threshold $threshold:literal, divisor $divisor:literal, batch $batch:literal) => {
        Round {
            effort: Effort {
                divisor: $divisor,
                tuning: &[
                    CORE_ONLY,
                    ("auto_config", "false"),
                    ("smt.random_seed", $seed),
                    ("smt.qi.eager_threshold", $threshold),
                ],
            },
            batch: $batch,
        }
    };
}

pub const FIRST: &[Round] = &[
    round!(seed "0", threshold "10", divisor 20, batch 48),
    round!(seed "1", threshold "2", divisor 8, batch 1),
    round!(seed "2", threshold "10", divisor 8, batch 1),
];

/// For what the cheap passes of the ladder leave.
pub const LATER: &[Round] = &[
    round!(seed "3", threshold "2", divisor 4, batch 1),
    round!(seed "4", threshold "4", divisor 4, batch 1),
];

fn suits(system: &System) -> bool {
    let types = &system.program.types;
    let is_interpreted = |ty| {
        types.is_recursive(ty) || matches!(types[ty], Type::Int | Type::String | Type::Bits(_))
    };
    system.state.is_some_and(|state| {
        types.contains(state, |ty| types[ty] == Type::Abstract)
            && !types.contains(state, is_interpreted)
    })
}

#[derive(Clone, Copy)]
struct Entry<'a, 'p> {
    row: usize,
    at: usize,
    obligation: Obligation,
    setting: &'a Mutex<Setting<'p>>,
}

impl<'p> Smt<'_, 'p> {
    /// Gives the rows the proofs that these rounds find, if the system is of this kind.
    pub(super) fn run_rounds(
        &self,
        rounds: &[Round],
        rows: &mut [Row],
        settings: &[Option<Mutex<Setting<'p>>>],
    ) {
        if !suits(self.system) {
            return;
        }
        let mut entries = Vec::new();
        for (row, setting) in
            settings.iter().enumerate().filter_map(|(row, it)| Some((row, it.as_ref()?)))
        {
            self.recall_proofs(&mut rows[row], setting);
            entries.extend(rows[row].leftovers().map(|(at, obligation)| Entry {
                row,
                at,
                obligation,
                setting,
            }));
        }
        for round in rounds {
            let batches = entries.par_chunks(round.batch).with_max_len(1);
            let outcomes: Vec<_> =
                batches.flat_map_iter(|batch| self.ask_all(batch, round.effort)).collect();
            for (entry, outcome) in std::mem::take(&mut entries).into_iter().zip(outcomes) {
                match outcome {
                    Ok(proof) => {
                        rows[entry.row].verdicts[entry.at] =
                            Some(self.verdict(&rows[entry.row], &proof))
                    }
                    Err(Answer::Unknown(_)) => entries.push(entry),
                    // No seed changes that. The ladder finds it again, and says what it means.
                    Err(_) => {}
                }
            }
        }
    }

    fn ask_all(&self, batch: &[Entry], effort: Effort) -> Vec<Result<Proof, Answer>> {
        let posed: Vec<_> =
            batch.iter().map(|it| locked(it.setting).whole(it.obligation.invariant)).collect();
        let queries: Vec<_> = posed.iter().map(|posed| posed.query.text.as_str()).collect();
        let answers = self.solver.check_all(&queries, effort, Evidence::Core);
        let outcome = |(at, answer): (usize, Answer)| {
            let Answer::Unsat(core) = answer else { return Err(answer) };
            let Entry { obligation, setting, .. } = batch[at];
            // The goal leaves out the conjuncts that the invariant already had before.
            let own = obligation
                .invariant
                .filter(|_| matches!(obligation.subject, Subject::Operation(_)));
            let used = posed[at].used(core.as_deref()).into_iter();
            let granted = locked(setting).granted.clone();
            let proof: Proof = used.chain(granted).chain(own.map(Hypothesis::Before)).collect();
            if self.solver.has_memory() {
                Recall { solver: self.solver, setting: &mut locked(setting), obligation }
                    .keep_proof(&proof);
            }
            (self.advance)(1);
            Ok(proof)
        };
        answers.into_iter().enumerate().map(outcome).collect()
    }
}
