//! Goal files: which spec to load, and what to prove about it.

mod clauses;
mod resolve;
mod roles;
#[cfg(test)]
mod tests;
mod tree;

use std::path::{Component, Path, PathBuf};

use super::{Language, LoadError, not_a_goal_file, text};
use crate::ir::{Diagnostic, Program, Sources, System};
use clauses::GoalFile;
use resolve::{Goals, resolve};

pub fn load(path: &Path) -> Result<System, LoadError> {
    let mut sources = Sources::default();
    let (file, program) =
        read(path, &mut sources).map_err(|error| LoadError::new(&error, &sources))?;
    let Goals { state, invariants, operations, inits, lemmas, admissions } =
        resolve(&file, &program, &sources).map_err(|error| LoadError::new(&error, &sources))?;
    let name = file.name.text;
    Ok(System { name, program, sources, state, invariants, operations, inits, lemmas, admissions })
}

/// The spec that a goal file names, whether or not its goals make sense.
pub fn load_spec(path: &Path, sources: &mut Sources) -> Result<Program, Diagnostic> {
    read(path, sources).map(|(_, program)| program)
}

fn read(path: &Path, sources: &mut Sources) -> Result<(GoalFile, Program), Diagnostic> {
    if Language::of(path).is_some() {
        return Err(not_a_goal_file(path));
    }
    let id = sources.add(path, text::read(path)?);
    let file = GoalFile::read(&tree::read(sources.text(id), id)?)?;
    let spec = beside(path, Path::new(&file.spec.text));
    let language = Language::of(&spec).ok_or_else(|| {
        Diagnostic::at(file.spec.span, "the name of a spec ends in `.cet` or `.smt2`")
    })?;
    let program = language.load(&spec, sources).map_err(|error| match error.span {
        Some(_) => error,
        None => Diagnostic { span: Some(file.spec.span), ..error },
    })?;
    Ok((file, program))
}

/// `relative` as seen from the folder of `file`. A `..` cancels the folder before it, unless
/// that is a link, whose parent lies elsewhere.
fn beside(file: &Path, relative: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in file.with_file_name("").join(relative).components() {
        let is_real_folder = || tidy.symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() && is_real_folder() => {
                _ = tidy.pop()
            }
            _ => tidy.push(part),
        }
    }
    tidy
}
