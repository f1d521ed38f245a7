//! The claims that the smt engine may assume of loops and recursion, beyond their correlations.

use super::Obligation;
use super::numeric::Prover;
use crate::analysis::Analyses;
use crate::ir::{FunctionId, System};
use crate::smt::encode::Claims;

/// What the static engines know of `abstracted`, the functions that summaries stand in for in the
/// queries of `leftovers`. Those obligations have one subject. The claims are not checked here.
pub fn from_analyses(
    system: &System,
    analyses: &Analyses,
    leftovers: &[Obligation],
    abstracted: &[FunctionId],
) -> Claims {
    let mut claims = Claims::default();
    if abstracted.iter().any(|&function| system.program[function].traits.recursive) {
        for summary in Prover::new(system, analyses).summaries(leftovers) {
            claims.add_numeric(&system.program.types, &summary);
        }
    }
    claims
}
