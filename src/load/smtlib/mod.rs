//! The SMT-LIB 2.6 front end. One pass over the commands checks sorts and builds the IR.

mod bitvectors;
mod commands;
mod datatypes;
mod digest;
mod guards;
mod literals;
mod locals;
mod operators;
mod sorts;
mod spelling;
mod symbols;
pub mod syntax;
mod terms;
#[cfg(test)]
mod tests;
pub mod value;

use std::path::Path;

use rustc_hash::FxHashMap;

use super::FileSystem;
use super::constant::Literals;
use crate::ir::{
    Builder, Diagnostic, FileId, FunctionId, Literal, Notation, Program, Sources, Span, Terms,
    TypeId,
};
pub(super) use digest::items;
use guards::Guards;
use locals::Locals;
use sorts::Sorts;
pub use spelling::spell;
use symbols::Symbol;
use syntax::Sexpr;

/// The program of a `.smt2` file, not yet finished.
pub fn load(
    files: &dyn FileSystem,
    path: &Path,
    literals: &Literals,
    sources: &mut Sources,
) -> Result<Program, Diagnostic> {
    let file = sources.add(path, super::text::read(files, path)?);
    translate(sources.text(file), file, literals)
}

/// The finished program of a script that is known to be correct.
#[cfg(test)]
pub fn program(text: &str) -> Program {
    let mut sources = Sources::default();
    let file = sources.add(Path::new("test.smt2"), text.to_owned());
    let finished = translate(text, file, &Literals::new())
        .and_then(|mut program| program.finish().map(|()| program));
    finished.unwrap_or_else(|error| panic!("{}", sources.render(&error)))
}

fn translate(text: &str, file: FileId, literals: &Literals) -> Result<Program, Diagnostic> {
    let script = syntax::read_script(text, file)?;
    let mut loader = Loader { script: &script, symbols: symbols::built_in(), ..Loader::default() };
    loader.literals = literals.clone();
    loader.program.notation = Notation::SmtLib;
    for command in &script {
        loader.command(command)?;
    }
    loader.sorts.check_well_founded(&mut loader.program.types)?;
    Ok(loader.program)
}

#[derive(Default)]
struct Loader<'a> {
    script: &'a [Sexpr<'a>],
    program: Program,
    sorts: Sorts<'a>,
    symbols: FxHashMap<&'a str, Symbol>,
    /// The functions with no parameters whose body is a literal.
    inlined: FxHashMap<FunctionId, Literal>,
    literals: Literals,
    /// For a partial operator and the sort of its argument, the function that fills its gaps.
    unspecified: FxHashMap<(&'a str, TypeId), FunctionId>,
    locals: Locals<'a>,
    /// The terms of the body that is being read.
    terms: Terms,
    guards: Guards,
    /// How many terms enclose the one that is being read.
    depth: usize,
}

impl Loader<'_> {
    fn build(&mut self, span: Span) -> Builder<'_> {
        Builder { types: &mut self.program.types, terms: &mut self.terms, span }
    }
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::at(span, format!("{what} is not supported"))
}

fn name_of<'a>(expr: &Sexpr<'a>) -> Result<&'a str, Diagnostic> {
    expr.symbol().ok_or_else(|| expr.expected("a name"))
}

/// An entry such as `(x Int)`: a name, and the sort or the term that goes with it.
struct Binding<'a> {
    name: &'a str,
    span: Span,
    value: &'a Sexpr<'a>,
}

/// Reads entries that look like `shape` and have different names.
fn bindings<'a>(entries: &'a [Sexpr<'a>], shape: &str) -> Result<Vec<Binding<'a>>, Diagnostic> {
    let binding = |entry: &'a Sexpr<'a>| match entry.list() {
        Some([name, value]) => Ok(Binding { name: name_of(name)?, span: name.span, value }),
        _ => Err(entry.expected(shape)),
    };
    let bindings = entries.iter().map(binding).collect::<Result<Vec<_>, _>>()?;
    require_distinct(bindings.iter().map(|binding| (binding.name, binding.span)))?;
    Ok(bindings)
}

fn require_distinct<'a>(names: impl Iterator<Item = (&'a str, Span)>) -> Result<(), Diagnostic> {
    let mut seen = rustc_hash::FxHashSet::default();
    for (name, span) in names {
        if !seen.insert(name) {
            return Err(Diagnostic::at(span, format!("`{name}` is bound twice")));
        }
    }
    Ok(())
}

/// The names in a list of symbols, which must differ.
fn distinct_names<'a>(items: &[Sexpr<'a>]) -> Result<Vec<&'a str>, Diagnostic> {
    let names = items.iter().map(name_of).collect::<Result<Vec<_>, _>>()?;
    require_distinct(names.iter().copied().zip(items.iter().map(|item| item.span)))?;
    Ok(names)
}

fn items_of<'a>(expr: &'a Sexpr<'a>, what: &str) -> Result<&'a [Sexpr<'a>], Diagnostic> {
    expr.list().ok_or_else(|| expr.expected(&format!("a list of {what}")))
}

fn wrong_count(span: Span, name: &str, wanted: &str, given: usize) -> Diagnostic {
    let noun = if matches!(wanted, "1" | "at least 1") { "argument" } else { "arguments" };
    Diagnostic::at(span, format!("`{name}` takes {wanted} {noun}, but has {given}"))
}
