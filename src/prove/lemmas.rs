//! The claims that the smt engine may assume of loops and recursion, beyond their correlations.

use super::Obligation;
use crate::analysis::Analyses;
use crate::ir::{FunctionId, System};
use crate::smt::encode::Claims;

/// What the static engines know of `abstracted`, the functions that summaries stand in for in the
/// queries of `leftovers`. Those obligations have one subject. The claims are not checked here.
pub fn from_analyses(
    _system: &System,
    _analyses: &Analyses,
    _leftovers: &[Obligation],
    _abstracted: &[FunctionId],
) -> Claims {
    Claims::default()
}
