//! Goal files: which spec to load, and what to prove about it.

mod clauses;
mod resolve;
mod roles;
#[cfg(test)]
mod tests;
mod tree;

use std::path::Path;

use super::constant::Literals;
use super::{FileSystem, Language, LoadError, not_a_goal_file, text};
use crate::ir::{Diagnostic, Program, Sources, System};
use clauses::GoalFile;
use resolve::resolve;

pub fn load(files: &dyn FileSystem, path: &Path, literals: &Literals) -> Result<System, LoadError> {
    let mut sources = Sources::default();
    let (file, program) = read(files, path, literals, &mut sources)
        .map_err(|error| LoadError::new(&error, &sources))?;
    let mut system = System { name: file.name.text.clone(), program, sources, ..System::default() };
    resolve(&file, &mut system).map_err(|error| LoadError::new(&error, &system.sources))?;
    Ok(system)
}

/// The spec that a goal file names, whether or not its goals make sense.
pub fn load_spec(
    files: &dyn FileSystem,
    path: &Path,
    sources: &mut Sources,
) -> Result<Program, Diagnostic> {
    read(files, path, &Literals::new(), sources).map(|(_, program)| program)
}

fn read(
    files: &dyn FileSystem,
    path: &Path,
    literals: &Literals,
    sources: &mut Sources,
) -> Result<(GoalFile, Program), Diagnostic> {
    if Language::of(path).is_some() {
        return Err(not_a_goal_file(path));
    }
    let id = sources.add(path, text::read(files, path)?);
    let file = GoalFile::read(&tree::read(sources.text(id), id)?)?;
    let spec = files.tidy(&path.with_file_name("").join(&file.spec.text));
    let language = Language::of(&spec).ok_or_else(|| {
        Diagnostic::at(file.spec.span, "the name of a spec ends in `.cet` or `.smt2`")
    })?;
    let program =
        language.load(files, &spec, literals, sources).map_err(|error| match error.span {
            Some(_) => error,
            None => Diagnostic { span: Some(file.spec.span), ..error },
        })?;
    Ok((file, program))
}
