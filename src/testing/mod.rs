//! Seeded generators for property tests.

mod values;

pub use values::{RandomWorld, mutate, random_types, random_value};
