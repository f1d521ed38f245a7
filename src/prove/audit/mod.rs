//! Checks every proof again, trusting no analysis and running no tactic on the way to a judgement.
//!
//! A proof by the solver has its queries on record, and they are asked again. A proof by a static
//! engine is first restated as queries (`links.rs`, `numeric.rs`).

mod advice;
mod conditional;
mod judge;
mod links;
mod numeric;
mod premises;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

pub use self::judge::Judgement;
use self::judge::{Claimed, Judge};
use super::engines::{Checked, Request, check_in};
use super::frame::Matcher;
use super::outcome::{Engine, Finding, Verdict};
use crate::checker::{Proof, Theory};
use crate::ir::System;
use crate::obligation::Obligation;
use crate::smt::solver::Solver;
use crate::tactics::{Inference, TACTICS};

/// What the audit makes of one proof.
#[derive(Clone, Debug, Serialize)]
pub struct Audited {
    pub system: String,
    pub operation: String,
    pub invariant: String,
    /// The engine that gave the proof.
    pub method: Engine,
    #[serde(flatten)]
    pub judgement: Judgement,
}

pub struct AuditRequest<'a> {
    pub selects: &'a (dyn Fn(&str) -> bool + Sync),
    /// The solver with which the proofs are found.
    pub finder: &'a Solver<'a>,
    /// The solver whose answers count.
    pub solver: &'a Solver<'a>,
    /// Where to write the queries.
    pub emit_smt: Option<&'a Path>,
}

pub fn audit(system: &System, request: &AuditRequest) -> anyhow::Result<Vec<Audited>> {
    let (theory, finder) = (&Theory::new(&system.program), request.finder);
    let start = || Ok(finder);
    let run = Request { selects: request.selects, ..Request::new(&Engine::ALL, &start) };
    let Checked { findings, obligations, proofs, analyses, frames, .. } =
        check_in(system, theory, &run)?;
    let for_frames = links::tactics();
    let inference = |tactics| {
        let mut inference = Inference::new(system, theory, &analyses, finder, tactics);
        frames.grant_to(&mut inference);
        inference
    };
    let judge = Judge { system, solver: request.solver, emit_smt: request.emit_smt };

    let mut audited = Vec::new();
    for method in Engine::ALL {
        let (positions, claimed): (Vec<_>, Vec<_>) = (0..findings.len())
            .filter_map(|at| Some((at, claimed(system, method, obligations[at], &findings[at])?)))
            .unzip();
        let judgements = match method {
            Engine::Frame => {
                let matcher = Matcher::new(system, &analyses);
                links::audit(&judge, &matcher, inference(&for_frames), &claimed)?
            }
            Engine::Numeric => numeric::audit(&judge, inference(TACTICS), &claimed)?,
            Engine::Smt => replay(&judge, &proofs, &claimed)?,
        };
        audited.extend(positions.into_iter().zip(judgements).map(|(at, it)| (at, method, it)));
    }
    audited.sort_by_key(|(at, ..)| *at);
    let named = |(at, method, judgement): (usize, _, _)| {
        let Finding { system, operation, invariant, .. } = findings[at].clone();
        Audited { system, operation, invariant, method, judgement }
    };
    Ok(audited.into_iter().map(named).collect())
}

/// What the finding claims, if it is a proof by this engine.
fn claimed(
    system: &System,
    engine: Engine,
    obligation: Obligation,
    finding: &Finding,
) -> Option<Claimed> {
    let Verdict::Proved { method, uses, .. } = &finding.verdict else { return None };
    let is_used = |&at: &usize| uses.contains(&system.program[system.invariants[at]].name);
    let positions = 0..system.invariants.len();
    (*method == engine).then(|| Claimed { obligation, uses: positions.filter(is_used).collect() })
}

fn replay(
    judge: &Judge,
    proofs: &[Arc<Proof>],
    claimed: &[Claimed],
) -> anyhow::Result<Vec<Judgement>> {
    let judged = |claimed: &Claimed| {
        let proof = proofs.iter().find(|proof| proof.obligation() == claimed.obligation);
        judge.proof("smt", proof.expect("the smt engine keeps each of its proofs"))
    };
    claimed.par_iter().with_max_len(1).map(judged).collect()
}
