//! Whole runs: many goal files, one solver, and what is kept between runs.

mod cache;
mod evaluate;
mod run;
mod session;

pub use evaluate::{Inputs, evaluate};
pub use run::{Options, check};
pub use session::SolverOptions;

/// The tool or the solver broke, as opposed to the input being at fault.
#[derive(Debug)]
pub struct Breakdown(pub String);

impl std::fmt::Display for Breakdown {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Breakdown {}
