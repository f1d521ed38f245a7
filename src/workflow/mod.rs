//! Whole runs: many goal files, one solver, and what is kept between runs.

mod attach;
mod baseline;
mod cache;
mod evaluate;
mod gate;
mod git;
mod inspect;
mod instance;
mod lock;
mod merge;
mod namesakes;
mod run;
mod scope;
mod session;
mod shard;
mod simulate;
mod starter;
mod watch;

pub use baseline::{Broken, baseline};
pub use evaluate::{Inputs, evaluate};
pub use gate::gate;
pub use git::install_hooks;
pub use inspect::{audit, explain};
pub use lock::FILE_NAME as LOCK_NAME;
#[cfg(any(test, fuzzing))]
pub use lock::Lock;
pub use merge::merge;
pub use run::{Checked, Loaded, Options, check, check_quietly, load_instance};
pub use session::SolverOptions;
pub use shard::Share;
pub use simulate::simulate;
pub use starter::init;
pub use watch::Watcher;

/// The tool or the solver broke, as opposed to the input being at fault.
#[derive(Debug)]
pub struct Breakdown(pub String);

impl std::fmt::Display for Breakdown {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Breakdown {}
