//! Proves each frame verdict again with the solver, trusting neither analysis nor the matcher.
//!
//! A frame proof is a chain of three links: the summary holds of the operation, the summary lies
//! within a relation between states, and that relation preserves the invariant. The analyses only
//! propose the summary and the relation. Each link is a query of its own. Numeric proofs
//! are checked likewise.

mod links;
mod numeric;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use self::links::{Auditor, Link};
use super::frame::Matcher;
use super::{Obligation, Subject};
use crate::analysis::Analyses;
use crate::ir::System;
use crate::smt::encode::Plan;
use crate::smt::solver::Solver;

/// From best to worst.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "status", content = "reason", rename_all = "lowercase")]
pub enum Judgement {
    Confirmed,
    Undecided(String),
    /// Some link is false, so the tool has a fault.
    Contradicted(String),
}

/// What the audit makes of one proof.
#[derive(Clone, Debug, Serialize)]
pub struct Audited {
    pub system: String,
    pub operation: String,
    pub invariant: String,
    #[serde(flatten)]
    pub judgement: Judgement,
}

pub struct AuditRequest<'a> {
    pub selects: &'a (dyn Fn(&str) -> bool + Sync),
    pub solver: &'a Solver<'a>,
    /// Where to write the queries.
    pub emit_smt: Option<&'a Path>,
}

pub fn audit(system: &System, request: &AuditRequest) -> anyhow::Result<Vec<Audited>> {
    let analyses =
        Analyses::stating(&system.program, &super::stated::proved(system, request.solver));
    audit_with(&Matcher::new(system, &analyses), request)
}

fn audit_with(matcher: &Matcher, request: &AuditRequest) -> anyhow::Result<Vec<Audited>> {
    let (system, plan) = (matcher.system, Plan::new(matcher.analyses));
    let auditor = Auditor { matcher, plan: &plan, request };
    let is_wanted =
        |it: &Obligation| (request.selects)(&it.name(system)) && it.admission(system).is_none();
    let of_subject = |subject: &Subject| {
        let mut obligations = subject.obligations(system);
        obligations.retain(is_wanted);
        let mut proved = matcher.proves(*subject, &obligations).into_iter();
        obligations.retain(|_| proved.next() == Some(true));
        auditor.inclusions(*subject, &obligations)
    };
    let proofs = Subject::all(system)
        .par_iter()
        .map(of_subject)
        .collect::<anyhow::Result<Vec<_>>>()?
        .concat();

    // A link may lean on the summaries of loops and recursion, which are links in their turn.
    let mut checked: BTreeMap<Link, (Judgement, Vec<Link>)> = BTreeMap::new();
    let mut pending: BTreeSet<Link> =
        proofs.iter().flat_map(|(_, _, links)| links.iter().cloned()).collect();
    while !pending.is_empty() {
        let results = pending
            .par_iter()
            .map(|link| Ok((link.clone(), auditor.check(link)?)))
            .collect::<anyhow::Result<Vec<_>>>()?;
        pending = results.iter().flat_map(|(_, (_, needs))| needs.iter().cloned()).collect();
        checked.extend(results);
        pending.retain(|link| !checked.contains_key(link));
    }
    let audited = |(obligation, mut judgement, mut links): (Obligation, Judgement, Vec<Link>)| {
        let mut seen = BTreeSet::new();
        while let Some(link) = links.pop() {
            let (own, needs) = &checked[&link];
            if seen.insert(link) {
                judgement = judgement.max(own.clone());
                links.extend(needs.iter().cloned());
            }
        }
        let (operation, invariant) = obligation.names(system);
        Audited {
            system: system.name.clone(),
            operation: operation.into(),
            invariant: invariant.into(),
            judgement,
        }
    };
    let framed: BTreeSet<_> =
        proofs.iter().map(|(obligation, ..)| obligation.name(system)).collect();
    let mut leftovers = Obligation::all(system);
    leftovers.retain(|it| is_wanted(it) && !framed.contains(&it.name(system)));
    Ok(proofs.into_iter().map(audited).chain(auditor.numeric(&leftovers)?).collect())
}
