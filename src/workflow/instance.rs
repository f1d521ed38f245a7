//! Keeps a run on one instance from being vacuous.

use super::session::Session;
use crate::ir::System;
use crate::load::instance::{check_axioms, false_axioms};
use crate::refute::contradictory_axioms;

/// Fails if the values that were given to constants leave no way to satisfy the axioms.
pub(super) fn require_consistent(session: &Session, system: &System) -> anyhow::Result<()> {
    if system.program.instance.is_empty() || check_axioms(system)?.is_empty() {
        return Ok(());
    }
    match contradictory_axioms(&system.program, session.solver()?) {
        Some(positions) => Err(false_axioms(system, &positions).into()),
        None => Ok(()),
    }
}
