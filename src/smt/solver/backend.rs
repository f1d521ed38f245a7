//! What runs a script, and what can go wrong there.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Why a script got no output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    TimedOut(Duration),
    Crashed(String),
    /// Nothing can be solved at all.
    CannotStart(String),
}

/// Something that runs an SMT-LIB script in a fresh solver state, and gives all that it printed.
pub trait Backend: Send + Sync {
    fn run(&self, script: &str, timeout: Duration) -> Result<String, Failure>;
}

/// As the first option of a tuning, this spares z3 the building of its default strategy, which
/// takes longer than a small query does.
pub const CORE_ONLY: (&str, &str) = ("tactic.default_tactic", "smt");

/// Which solver gave the answers, as it says itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    /// Such as `z3`.
    pub name: String,
    /// Such as `4.8.12`.
    pub version: String,
}

impl Identity {
    pub(super) fn is_z3(&self) -> bool {
        self.name == "z3"
    }
}
