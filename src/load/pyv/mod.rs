//! mypyvy's `.pyv` language: text is parsed, its sorts are inferred, and it is lowered to a system.

mod check;
mod clauses;
mod derived;
mod digest;
mod expand;
mod lower;
pub mod names;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod updates;

use std::path::Path;

pub use digest::items;

use super::{FileSystem, LoadError};
use crate::ir::{Diagnostic, Sources, System};

/// A value, or the first fault found in the file.
type Checked<T> = Result<T, Diagnostic>;

pub fn is_pyv(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pyv"))
}

pub fn load(files: &dyn FileSystem, path: &Path) -> Result<System, LoadError> {
    let text = super::text::read(files, path);
    load_text(path, text.map_err(|error| LoadError::new(&error, &Sources::default()))?)
}

fn load_text(path: &Path, text: String) -> Result<System, LoadError> {
    let mut sources = Sources::default();
    let id = sources.add(path, text);
    let system = syntax::parse(sources.text(id), id).and_then(|file| {
        let scope = scope::Scope::new(&file)?;
        lower::lower(&scope, &check::binder_sorts(&scope)?)
    });
    let system = system.map_err(|error| LoadError::new(&error, &sources))?;
    Ok(System { name: names::stem(path), sources, ..system })
}
