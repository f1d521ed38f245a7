//! Seeded generators for property tests, and ways to run a specification from a test.

mod campaign;
pub mod laws;
pub mod meaning;
pub mod named;
pub mod phrases;
mod search;
pub mod solver;
mod spec;
mod tests;
pub mod twins;
mod values;

use std::path::Path;

pub use self::campaign::grammar;
pub use self::search::{
    quick_interpreter, random_args, search_counterexample, search_lemma_counterexample, states_in,
};
pub use self::spec::{RandomSpec, random_spec};
pub use self::twins::{TWINS, doubling_spec};
pub use self::values::{mutate, random_types, random_value};
use crate::ir::{FunctionId, Program, Sources};
pub use crate::refute::simulate::sample::pick;
pub use crate::refute::simulate::world::RandomWorld;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub const MINIOS: &str = include_str!("minios.cet");

/// The finished program of a `.cet` text, or the rendered error.
pub fn try_load(text: &str) -> Result<(Program, Sources), String> {
    let mut sources = Sources::default();
    let loaded = crate::load::cet::load_text(Path::new("test.cet"), text.into(), &mut sources);
    match loaded.and_then(|mut program| program.finish().map(|()| program)) {
        Ok(program) => Ok((program, sources)),
        Err(error) => Err(sources.render(&error)),
    }
}

pub fn load(text: &str) -> (Program, Sources) {
    try_load(text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn function_named(program: &Program, name: &str) -> FunctionId {
    let found = program.function_ids().find(|&function| program[function].name == name);
    found.unwrap_or_else(|| panic!("there is no function `{name}`"))
}
