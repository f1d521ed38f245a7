//! Tests of the reader that need no solver.

mod errors;
mod grammar;
mod updates;

use std::path::Path;

use crate::ir::System;

fn load(text: &str) -> Result<System, String> {
    super::load_text(Path::new("test.pyv"), text.to_owned()).map_err(|error| error.to_string())
}

#[track_caller]
fn system(text: &str) -> System {
    load(text).unwrap_or_else(|error| panic!("{error}"))
}
