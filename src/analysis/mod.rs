//! Static analyses that summarise each function once, for all its callers.

mod branches;
pub mod correlation;
pub mod dependency;
mod fixpoint;
mod intern;
pub mod numeric;
pub mod outline;
mod path;
pub mod premises;
#[cfg(test)]
mod wide_tests;

use std::sync::OnceLock;

pub use path::{Index, Step};

use crate::ir::{FunctionId, Loop, Program};
use correlation::Correlations;
use dependency::Dependencies;
use numeric::Profiles;

/// Every analysis of one program. Each does its work when first asked, from any thread.
pub struct Analyses<'p> {
    pub program: &'p Program,

    pub correlations: Correlations<'p>,
    pub dependencies: Dependencies<'p>,
    loops: Vec<OnceLock<Option<Loop>>>,
    profiles: OnceLock<Profiles>,
}

impl<'p> Analyses<'p> {
    pub fn new(program: &'p Program) -> Self {
        Analyses::stating(program, &[])
    }

    /// Takes the stated frames at these positions as proved. None may call its own function.
    pub fn stating(program: &'p Program, frames: &[usize]) -> Self {
        Analyses {
            program,
            correlations: Correlations::stating(program, frames),
            dependencies: Dependencies::new(program),
            loops: program.function_ids().map(|_| OnceLock::new()).collect(),
            profiles: OnceLock::new(),
        }
    }

    pub fn profiles(&self) -> &Profiles {
        self.profiles.get_or_init(|| Profiles::new(self.program))
    }

    pub fn as_loop(&self, function: FunctionId) -> Option<&Loop> {
        self.loops[function.index()].get_or_init(|| Loop::of(self.program, function)).as_ref()
    }
}
