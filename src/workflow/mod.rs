//! Whole runs: many goal files, one solver, and what is kept between runs.

mod baseline;
mod cache;
mod evaluate;
mod gate;
mod git;
mod inspect;
mod lock;
mod run;
mod session;
mod simulate;
mod starter;

pub use baseline::{Broken, baseline};
pub use evaluate::{Inputs, evaluate};
pub use gate::gate;
pub use git::install_hook;
pub use inspect::{audit, explain};
pub use run::{Options, check};
pub use session::SolverOptions;
pub use simulate::simulate;
pub use starter::init;

/// The tool or the solver broke, as opposed to the input being at fault.
#[derive(Debug)]
pub struct Breakdown(pub String);

impl std::fmt::Display for Breakdown {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Breakdown {}
