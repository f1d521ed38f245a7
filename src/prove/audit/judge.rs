//! Puts the audit's queries to the solver, and reads its answers as judgements.

use std::path::Path;

use serde::Serialize;

use super::advice::Comparing;
use crate::checker::{Dialect, Discharged, Evidence, Posed, Proof, Queries, Wording};
use crate::ir::System;
use crate::obligation::Obligation;
use crate::prove::{emit, evidence};
use crate::refute::Fidelity;
use crate::smt::formula::Expr;
use crate::smt::solver::{self, Answer, Effort, Solver};
use crate::smt::split::{conjuncts, deny};
use crate::tactics::{Knowledge, efforts};

/// How far loops are unrolled to show that what was not confirmed is also false.
pub const UNROLLING: u32 = 3;

/// The ways in which a new query is put, in order. Only the last can find a model.
pub const TRIES: [(Dialect, Effort); 3] = [
    (Dialect::Integers, efforts::by_patterns(20)),
    (Dialect::Exact, efforts::by_bits(20)),
    (Dialect::Exact, efforts::by_models(4)),
];

/// That an obligation follows from the invariants at these positions.
pub struct Claimed {
    pub obligation: Obligation,
    pub uses: Vec<usize>,
}

/// From best to worst.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "status", content = "reason", rename_all = "lowercase")]
pub enum Judgement {
    Confirmed,
    Undecided(String),
    /// Some step is false, so the tool or a solver has a fault.
    Contradicted(String),
}

/// That `given` implies `goal`.
pub struct Sequent {
    pub given: Vec<Expr>,
    pub goal: Expr,
}

/// A step of a proof, in words, and the file for its query if it has one.
#[derive(Clone, Copy)]
pub struct Title<'a> {
    pub claim: &'a str,
    pub file: Option<&'a [&'a str]>,
}

pub struct Judge<'a> {
    pub system: &'a System,
    pub solver: &'a Solver<'a>,
    pub emit_smt: Option<&'a Path>,
}

impl Judge<'_> {
    /// Asks each query of the proof and of its lemmas again. Its own are written under `folder`.
    pub fn proof(&self, folder: &str, proof: &Proof) -> anyhow::Result<Judgement> {
        let (operation, invariant) = proof.obligation().names(self.system);
        for (number, query) in proof.evidence().queries.iter().enumerate() {
            if let Some(path) = self.path(&[folder, operation, &format!("{invariant}.{number}")]) {
                emit::write_discharged(&path, query)?;
            }
        }
        evidence::with_lemmas(proof).into_iter().try_fold(Judgement::Confirmed, |worst, it| {
            Ok(worst.max(self.evidence(it.evidence())?))
        })
    }

    /// Asks again its own queries, and those of the theorems that it assumes.
    pub fn evidence(&self, evidence: &Evidence) -> anyhow::Result<Judgement> {
        let assumed = evidence::queries(&Evidence {
            queries: Vec::new(),
            theorems: evidence.theorems.clone(),
        });
        if let Some(folder) = self.emit_smt {
            emit::write_claims(self.system, folder, &assumed)?;
        }
        Ok(evidence
            .queries
            .iter()
            .chain(&assumed)
            .map(|query| self.recorded(query))
            .fold(Judgement::Confirmed, Ord::max))
    }

    /// Confirmed only if the solver, too, does without the premises that the proof did not use.
    fn recorded(&self, query: &Discharged) -> Judgement {
        let (needed, mut why_not) = (evidence::as_needed(query), String::new());
        let is_used = |core: &Vec<String>| core.iter().all(|it| !query.unused.contains(it));
        let efforts = [query.effort, Effort { divisor: 1, ..query.effort }, efforts::by_models(1)];
        // An unused premise may still have given the solver the terms that its patterns match.
        let tries = efforts.into_iter().flat_map(|effort| [(effort, false), (effort, true)]);
        for (effort, is_whole) in tries.filter(|it| !it.1 || !query.unused.is_empty()) {
            // The comment keeps the answer that the finder got from being recalled.
            let text = format!("; audit\n{}", if is_whole { &query.text } else { &*needed });
            match self.solver.check(&text, effort, solver::Evidence::Core) {
                Answer::Unsat(core) if !is_whole || core.as_ref().is_some_and(is_used) => {
                    return Judgement::Confirmed;
                }
                Answer::Unsat(_) => {}
                Answer::Sat(_) => {
                    return Judgement::Contradicted(format!(
                        "the query that shows this has a model: {}",
                        query.shows
                    ));
                }
                Answer::Unknown(why) | Answer::Failed(why) => why_not = why,
            }
        }
        Judgement::Undecided(format!("the solver did not show that {} ({why_not})", query.shows))
    }

    fn path(&self, names: &[&str]) -> Option<std::path::PathBuf> {
        Some(emit::query_path(self.emit_smt?, &[&[self.system.name.as_str()], names].concat()))
    }

    /// The judgement on the sequent and on the theorems that its query assumes.
    pub fn sequent(
        &self,
        queries: &mut Queries,
        knowledge: &Knowledge,
        sequent: &Sequent,
        title: Title,
    ) -> anyhow::Result<Judgement> {
        let formulas = &mut queries.encoder.values.formulas;
        let goals = conjuncts(formulas, sequent.goal);
        let (failures, _) = deny(formulas, &goals);
        let any = formulas.or(failures.iter().copied());
        let mut judge = |failure, title| {
            self.denial(queries, knowledge, &[&sequent.given[..], &[failure]].concat(), title)
        };
        let whole = judge(any, title)?;
        if !matches!(whole, Judgement::Undecided(_)) || failures.len() == 1 {
            return Ok(whole);
        }
        for failure in failures {
            match judge(failure, Title { file: None, ..title })? {
                Judgement::Confirmed => {}
                other => return Ok(other),
            }
        }
        Ok(Judgement::Confirmed)
    }

    /// Confirmed if the formulas cannot all hold.
    fn denial(
        &self,
        queries: &mut Queries,
        knowledge: &Knowledge,
        denial: &[Expr],
        title: Title,
    ) -> anyhow::Result<Judgement> {
        let (claim, advisor) = (title.claim, Comparing::new(knowledge));
        let mut pose = |dialect| -> Posed<()> {
            queries.pose(denial, &[], Wording { advice: &advisor, dialect, every_axiom: true })
        };
        let (exact, quick) = (pose(Dialect::Exact), pose(Dialect::Integers));
        if let Some(path) = title.file.and_then(|file| self.path(file)) {
            emit::write_query(&path, claim, &exact, &[])?;
        }
        let ask = |(dialect, effort)| {
            let posed = if dialect == Dialect::Exact { &exact } else { &quick };
            self.solver.check(&posed.query.text, effort, solver::Evidence::Nothing)
        };
        let [first @ .., last] = TRIES;
        let answer = first.into_iter().map(ask).find(|it| matches!(it, Answer::Unsat(_)));
        let answer = answer.unwrap_or_else(|| ask(last));
        Ok(match answer {
            Answer::Unsat(_) if queries.encoder.is_faithful() => self.evidence(&exact.assumed)?,
            Answer::Sat(_) if Fidelity::of(&exact) == Fidelity::Exact => {
                Judgement::Contradicted(format!("it is false that {claim}"))
            }
            Answer::Sat(_) | Answer::Unsat(_) => {
                Judgement::Undecided(format!("induction does not show that {claim}"))
            }
            Answer::Unknown(why) | Answer::Failed(why) => {
                Judgement::Undecided(format!("the solver did not show that {claim} ({why})"))
            }
        })
    }
}
