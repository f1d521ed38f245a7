//! What happened to an obligation in an earlier run, kept in the solver's memory.
//!
//! Which queries an obligation poses depends on what other subjects taught. So the moves that proved
//! it are kept, and an edit elsewhere costs it nothing. They are only a hint: they go through the
//! checker again, and it is the solver's memory of the same queries that makes that quick.

use serde::{Deserialize, Serialize};

use super::encoded::Move;
use super::progress::Obstacle;
use super::table::all_efforts;
use crate::checker::{Dialect, Hypothesis};
use crate::ir::System;
use crate::obligation::Obligation;
use crate::smt::solver::Solver;
use crate::tactics::Detail;

const DIALECTS: [Dialect; 3] = [Dialect::Exact, Dialect::Integers, Dialect::Fields];

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The stages that did not prove it.
    pub failed: Vec<Failed>,
    /// The stage that did, and its moves.
    proved: Option<(usize, Vec<NamedMove>)>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Failed {
    pub stage: usize,
    /// Of the whole query, and of the obligations that could have given it lemmas.
    pub digest: String,
    pub obstacle: Obstacle,
}

/// A [`Move`] with names for its invariants, so that it survives a change of their order.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct NamedMove {
    failures: Vec<usize>,
    before: Vec<String>,
    after: Vec<String>,
    topics: Option<Vec<String>>,
    is_terse: bool,
    /// Its position in [`DIALECTS`].
    dialect: usize,
    /// Its position among those of the schedule.
    effort: usize,
}

fn key(solver: &Solver, system: &System, obligation: Obligation) -> blake3::Hash {
    solver.key("record", &format!("{}\n{}", system.name, obligation.name(system)))
}

impl Record {
    pub fn recall(solver: &Solver, system: &System, obligation: Obligation) -> Record {
        solver
            .has_memory()
            .then(|| solver.recall(&key(solver, system, obligation)))
            .flatten()
            .unwrap_or_default()
    }

    pub fn keep(&self, solver: &Solver, system: &System, obligation: Obligation) {
        solver.remember(&key(solver, system, obligation), self);
    }

    pub fn proved_at(&self) -> Option<usize> {
        self.proved.as_ref().map(|(stage, _)| *stage)
    }

    pub fn set_proof(&mut self, system: &System, stage: usize, moves: &[Move]) {
        let (name, efforts) = (
            |position: usize| system.program[system.invariants[position]].name.clone(),
            all_efforts(),
        );
        let named = |chosen: &Move| {
            let (before, after): (Vec<Hypothesis>, Vec<_>) =
                chosen.hypotheses.iter().partition(|it| matches!(it, Hypothesis::Before(_)));
            let [before, after] =
                [before, after].map(|all| all.into_iter().map(|it| name(it.position())).collect());
            NamedMove {
                failures: chosen.failures.clone(),
                before,
                after,
                topics: chosen.topics.as_ref().map(|all| all.iter().map(|&it| name(it)).collect()),
                is_terse: chosen.detail == Detail::Terse,
                dialect: DIALECTS.iter().position(|&it| it == chosen.dialect).unwrap_or_default(),
                effort: efforts.iter().position(|&it| it == chosen.effort).unwrap_or_default(),
            }
        };
        self.proved = Some((stage, moves.iter().map(named).collect()));
    }

    /// The moves that proved it at this stage, if they still make sense for a goal with this many failures.
    pub fn moves_at(&self, system: &System, stage: usize, failures: usize) -> Option<Vec<Move>> {
        let ((_, moves), efforts) =
            (self.proved.as_ref().filter(|it| it.0 == stage)?, all_efforts());
        let positions = |names: &[String]| -> Option<Vec<usize>> {
            names
                .iter()
                .map(|name| {
                    system.invariants.iter().position(|&it| system.program[it].name == *name)
                })
                .collect()
        };
        let unnamed = |named: &NamedMove| {
            let [before, after] = [positions(&named.before)?, positions(&named.after)?];
            let hypotheses = before
                .into_iter()
                .map(Hypothesis::Before)
                .chain(after.into_iter().map(Hypothesis::After));
            Some(Move {
                failures: Some(named.failures.clone())
                    .filter(|all| all.iter().all(|&it| it < failures))?,
                hypotheses: hypotheses.collect(),
                topics: named
                    .topics
                    .as_ref()
                    .map_or(Some(None), |names| positions(names).map(Some))?,
                detail: if named.is_terse { Detail::Terse } else { Detail::Full },
                dialect: *DIALECTS.get(named.dialect)?,
                effort: *efforts.get(named.effort)?,
            })
        };
        moves.iter().map(unnamed).collect()
    }
}
