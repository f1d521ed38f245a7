//! The `.cet` language: text is parsed, then checked, then lowered to the IR.

mod check;
mod digest;
mod files;
mod limits;
mod lower;
mod syntax;
#[cfg(test)]
mod tests;
pub mod value;

use std::path::Path;

pub(super) use digest::items;

use super::FileSystem;
use super::constant::Literals;
use crate::ir::{Diagnostic, Program, Sources};

/// A value, or the first fault found in the specification.
type Checked<T> = Result<T, Diagnostic>;

/// Loads a file and those that it uses. The caller finishes the program.
pub fn load(
    files: &dyn FileSystem,
    path: &Path,
    literals: &Literals,
    sources: &mut Sources,
) -> Checked<Program> {
    translate(files, path, super::text::read(files, path)?, literals, sources)
}

#[cfg(test)]
pub fn load_text(path: &Path, text: String, sources: &mut Sources) -> Checked<Program> {
    translate(&super::Disk, path, text, &Literals::new(), sources)
}

fn translate(
    files: &dyn FileSystem,
    path: &Path,
    text: String,
    literals: &Literals,
    sources: &mut Sources,
) -> Checked<Program> {
    let items = files::gather(files, path, text, sources)?;
    let builtins = syntax::parse(check::BUILTINS, Default::default())?.items;
    let (declarations, types, bodies) = check::check(&builtins, &items)?;
    lower::lower(&declarations, types, &bodies, literals)
}

/// The finished program of `text`, or the rendered error.
#[cfg(test)]
fn try_program(text: &str) -> Result<Program, String> {
    let mut sources = Sources::default();
    load_text(Path::new("test.cet"), text.to_owned(), &mut sources)
        .and_then(|mut program| program.finish().map(|()| program))
        .map_err(|error| sources.render(&error))
}

/// The finished program of `text`, which must be free of errors.
#[cfg(test)]
pub fn program(text: &str) -> Program {
    try_program(text).unwrap_or_else(|error| panic!("{error}"))
}
