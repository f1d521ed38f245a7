//! Reads values that the user writes outside a spec, in the spec's own notation.

use std::path::Path;

use super::{LoadError, cet, smtlib};
use crate::ir::{FunctionId, Notation, Program, Sources, TypeId, Types, Value};

/// `what` names the text in an error.
pub fn value(program: &Program, what: &str, text: &str, ty: TypeId) -> Result<Value, LoadError> {
    let mut sources = Sources::default();
    let file = sources.add(Path::new(what), text.to_owned());
    let value = match program.notation {
        Notation::SmtLib => smtlib::value::read(program, text, file, &[ty]).map(|it| it[0].clone()),
        _ => cet::value::read(program, text, file, ty),
    };
    value.map_err(|error| LoadError::new(&error, &sources))
}

/// The arguments in `f(1, 2)` or `(f 1 2)`; none if the text is no call of this function.
pub fn call_arguments(
    program: &Program,
    function: FunctionId,
    text: &str,
) -> Option<Result<Vec<Value>, LoadError>> {
    let (name, inputs) = (&program[function].name, program[function].inputs);
    let inside = text.strip_suffix(')')?;
    if program.notation != Notation::SmtLib {
        let args = inside.strip_prefix(name)?.strip_prefix('(')?.trim_end().trim_end_matches(',');
        let tuple = value(program, name, &format!("({args},)"), inputs);
        return Some(tuple.map(|tuple| tuple.fields().to_vec()));
    }
    let args = inside.strip_prefix('(')?.strip_prefix(name)?.strip_prefix(' ')?;
    let mut sources = Sources::default();
    let file = sources.add(Path::new(name), args.to_owned());
    let values = smtlib::value::read(program, args, file, &program.types.parts(inputs));
    Some(values.map_err(|error| LoadError::new(&error, &sources)))
}

/// The 2 of `T_2`, for the abstract type `T`.
pub(super) fn element_number(types: &Types, ty: TypeId, name: &str) -> Option<usize> {
    name.strip_prefix(&types.name(ty).replace('|', ""))?.strip_prefix('_')?.parse().ok()
}
