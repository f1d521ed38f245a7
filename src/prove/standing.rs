//! Which invariants are established: preserved by everything, on the strength of established ones.

use rustc_hash::FxHashSet;

use super::{Finding, Obligation, Verdict};
use crate::ir::System;

/// Marks each proof that assumes an invariant which is not established, and lists those invariants.
pub fn mark_unestablished(
    system: &System,
    obligations: &[Obligation],
    findings: &mut [Finding],
) -> Vec<String> {
    let name = |position: usize| system.program[system.invariants[position]].name.as_str();
    let mut discharged = vec![0; system.invariants.len()];
    let about_invariants = || {
        obligations
            .iter()
            .zip(findings.iter())
            .filter_map(|(obligation, finding)| Some((obligation.invariant?, &finding.verdict)))
    };
    for (position, verdict) in about_invariants() {
        discharged[position] += usize::from(verdict.is_discharged());
    }
    // One that was not even checked counts as missing.
    let needed = system.operations.len() + system.inits.len();
    let mut doubtful: FxHashSet<&str> =
        (0..discharged.len()).filter(|&position| discharged[position] < needed).map(name).collect();
    loop {
        let leans_on_doubt = |verdict: &Verdict| matches!(verdict, Verdict::Proved { uses, .. } if uses.iter().any(|used| doubtful.contains(used.as_str())));
        let more: Vec<_> = about_invariants()
            .filter(|(position, verdict)| {
                !doubtful.contains(name(*position)) && leans_on_doubt(verdict)
            })
            .collect();
        if more.is_empty() {
            break;
        }
        doubtful.extend(more.into_iter().map(|(position, _)| name(position)));
    }
    for finding in findings {
        if let Verdict::Proved { uses, unestablished, .. } = &mut finding.verdict {
            *unestablished =
                uses.iter().filter(|used| doubtful.contains(used.as_str())).cloned().collect();
        }
    }
    (0..system.invariants.len())
        .map(name)
        .filter(|name| doubtful.contains(name))
        .map(str::to_owned)
        .collect()
}
