//! Checks every proof again, trusting no analysis and running no tactic on the way to a judgement.
//!
//! A proof by the solver has its queries on record, and they are asked again. A proof by a static
//! engine is first restated as queries (`links.rs`, `numeric.rs`).

mod advice;
mod judge;
mod links;
mod numeric;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use self::judge::Judge;
pub use self::judge::Judgement;
use super::engines::{Request, check_in};
use super::frame::Matcher;
use super::outcome::{Engine, Finding, Verdict};
use super::stated::StatedFrames;
use crate::analysis::Analyses;
use crate::checker::Theory;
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
    let checked = check_in(
        system,
        theory,
        &Request { selects: request.selects, ..Request::new(&Engine::ALL, &start) },
    )?;
    let obligations: BTreeMap<_, _> =
        Obligation::all(system).into_iter().map(|it| (it.name(system), it)).collect();
    let proved_by = |engine: Engine| {
        let with_uses = |finding: &Finding| match &finding.verdict {
            Verdict::Proved { method, uses, .. } if *method == engine => {
                Some((obligations[&finding.name()], uses.clone()))
            }
            _ => None,
        };
        Vec::from_iter(checked.findings.iter().filter_map(with_uses))
    };
    let frames = StatedFrames::prove(system, theory, finder, TACTICS);
    let analyses = Analyses::stating(&system.program, &frames.positions);
    let for_frames = links::tactics();
    let inference = |tactics| {
        let mut inference = Inference::new(system, theory, &analyses, finder, tactics);
        frames.grant_to(&mut inference);
        inference
    };

    let judge = Judge { system, solver: request.solver, emit_smt: request.emit_smt };
    let framed: Vec<_> =
        proved_by(Engine::Frame).into_iter().map(|(obligation, _)| obligation).collect();
    let mut judgements =
        links::audit(&judge, &Matcher::new(system, &analyses), inference(&for_frames), &framed)?;
    judgements.extend(numeric::audit(&judge, inference(TACTICS), &proved_by(Engine::Numeric))?);
    let replayed = checked
        .proofs
        .par_iter()
        .with_max_len(1)
        .map(|proof| Ok((proof.obligation(), judge.proof("smt", proof)?)));
    judgements.extend(replayed.collect::<anyhow::Result<Vec<_>>>()?);

    let mut judgements: BTreeMap<_, _> =
        judgements.into_iter().map(|(it, judgement)| (it.name(system), judgement)).collect();
    let audited = |finding: Finding| {
        let Verdict::Proved { method, .. } = finding.verdict else { return None };
        let judgement =
            judgements.remove(&finding.name()).expect("each engine's proofs are audited");
        Some(Audited {
            system: finding.system,
            operation: finding.operation,
            invariant: finding.invariant,
            method,
            judgement,
        })
    };
    Ok(checked.findings.into_iter().filter_map(audited).collect())
}
