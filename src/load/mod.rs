//! From files to the IR: text decoding, goal files, and one folder per language.

pub mod cet;
mod constant;
pub mod digest;
mod discover;
pub mod file_system;
mod goals;
pub mod instance;
mod limits;
mod lookup;
mod pyv;
pub mod smtlib;
pub mod text;
pub mod values;

use std::fmt;
use std::path::Path;

pub use discover::{Discovered, discover};
pub use file_system::{Disk, FileSystem};
pub use lookup::function;
pub use pyv::{is_pyv, names::system_names as pyv_names};

use self::constant::Literals;
use self::instance::Assignment;
use crate::ir::{Diagnostic, Program, Sources, System};

/// A fault in the input. It displays with its file, line and source excerpt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadError(String);

impl LoadError {
    fn new(error: &Diagnostic, sources: &Sources) -> LoadError {
        LoadError(sources.render(error).trim_end().to_owned())
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for LoadError {}

/// The system that a goal file or a `.pyv` file describes.
pub fn system(path: &Path) -> Result<System, LoadError> {
    system_in(&Disk, path)
}

/// The same, with every file that it reaches read from `files`.
pub fn system_in(files: &dyn FileSystem, path: &Path) -> Result<System, LoadError> {
    system_with(files, path, &Literals::new())
}

fn system_with(
    files: &dyn FileSystem,
    path: &Path,
    literals: &Literals,
) -> Result<System, LoadError> {
    if pyv::is_pyv(path) { pyv::load(files, path) } else { goals::load(files, path, literals) }
}

/// What [`system_or_spec`] has loaded from `path`, with those of the assignments that name its constants.
pub fn instance_of(
    system: System,
    files: &dyn FileSystem,
    path: &Path,
    assignments: &[Assignment],
) -> Result<System, LoadError> {
    instance::instantiate(system, assignments, |literals| {
        let Some(language) = Language::of(path) else { return system_with(files, path, literals) };
        let mut sources = Sources::default();
        let program = language.load(files, path, literals, &mut sources);
        let program = program.map_err(|error| LoadError::new(&error, &sources))?;
        Ok(System { program, sources, ..System::default() })
    })
}

/// The finished program of a spec, or of the spec that a goal file names.
pub fn spec(path: &Path) -> Result<(Program, Sources), LoadError> {
    if pyv::is_pyv(path) {
        return pyv::load(&Disk, path).map(|system| (system.program, system.sources));
    }
    let mut sources = Sources::default();
    let program = match Language::of(path) {
        Some(language) => language.load(&Disk, path, &Literals::new(), &mut sources),
        None => goals::load_spec(&Disk, path, &mut sources),
    };
    let program = program.map_err(|error| LoadError::new(&error, &sources))?;
    Ok((program, sources))
}

/// The system of a goal file, or a spec as a system with no goals.
pub fn system_or_spec(path: &Path) -> Result<System, LoadError> {
    match Language::of(path) {
        Some(_) => {
            spec(path).map(|(program, sources)| System { program, sources, ..System::default() })
        }
        None => system(path),
    }
}

/// Whether a file is named like a goal file or a spec.
pub fn is_input(path: &Path) -> bool {
    Language::of(path).is_some() || pyv::is_pyv(path) || is_sexp(path)
}

fn is_sexp(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sexp"))
}

#[derive(Clone, Copy)]
enum Language {
    Cet,
    SmtLib,
}

impl Language {
    fn of(path: &Path) -> Option<Language> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "cet" => Some(Language::Cet),
            "smt2" => Some(Language::SmtLib),
            _ => None,
        }
    }

    fn load(
        self,
        files: &dyn FileSystem,
        path: &Path,
        literals: &Literals,
        sources: &mut Sources,
    ) -> Result<Program, Diagnostic> {
        let mut program = match self {
            Language::Cet => cet::load(files, path, literals, sources)?,
            Language::SmtLib => smtlib::load(files, path, literals, sources)?,
        };
        limits::check_functions(&program)?;
        program.finish()?;
        limits::check_types(&program)?;
        Ok(program)
    }
}

/// The error for a spec that is given where a goal file is wanted.
fn not_a_goal_file(path: &Path) -> Diagnostic {
    let file = path.file_name().unwrap_or_default().display();
    Diagnostic::unplaced(format!("{} is a spec, not a goal file", path.display()))
        .note("a goal file says what to prove about a spec; write a `.sexp` file beside it:")
        .note(format!(
            "(goals NAME (spec \"{file}\") (state State) (invariants inv_*) (operations op_*))"
        ))
}
