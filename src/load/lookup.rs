//! Finds the function that a command line names.

use std::path::Path;

use super::LoadError;
use crate::ir::{Diagnostic, FunctionId, Origin, Program, Sources};

/// The function `name` of the program that was loaded from `path`. An instance of a generic
/// function goes by a name such as `swap<int>`.
pub fn function(
    program: &Program,
    sources: &Sources,
    path: &Path,
    name: &str,
) -> Result<FunctionId, LoadError> {
    let named = |id: &FunctionId| match program[*id].origin {
        Origin::Declared | Origin::Constant => true,
        Origin::Generated => program[*id].name.ends_with('>'),
        Origin::Loop { .. } => false,
    };
    let functions = || program.function_ids().filter(named).map(|id| (id, &program[id].name));
    if let Some((id, _)) = functions().find(|(_, own)| *own == name) {
        return Ok(id);
    }
    let error = match program.generics.iter().find(|(own, _)| own == name) {
        Some((_, span)) => {
            let instances = functions().filter(|(_, own)| own.starts_with(&format!("{name}<")));
            let instances: Vec<_> = instances.map(|(_, own)| format!("`{own}`")).collect();
            Diagnostic::at(*span, format!("`{name}` is generic")).note(match &instances[..] {
                [] => "name a function that calls it with particular types".into(),
                _ => format!("name one of its instances: {}", instances.join(", ")),
            })
        }
        None => Diagnostic::unplaced(format!("{} has no function `{name}`", path.display()))
            .suggest(name, functions().map(|(_, own)| own)),
    };
    Err(LoadError::new(&error, sources))
}
