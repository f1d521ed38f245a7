//! What the names of functions stand for.

use rustc_hash::FxHashMap;

use super::bitvectors::{self, VectorOp};
use super::operators::{self, Arithmetic, Core};
use super::sorts::SortId;
use super::syntax::Sexpr;
use super::{Loader, name_of, unsupported};
use crate::ir::{Diagnostic, FunctionId, Span};

#[derive(Clone, Copy)]
pub enum Symbol {
    Function(FunctionId),
    Constructor(SortId, usize),
    /// Datatypes may share the name of a selector: its argument tells which is meant.
    Selector,
    Core(Core),
    Arithmetic(Arithmetic),
    Vector(VectorOp),
    Select,
    Store,
}

pub fn built_in<'a>() -> FxHashMap<&'a str, Symbol> {
    let core = operators::CORE.iter().map(|&(name, op)| (name, Symbol::Core(op)));
    let ints = operators::ARITHMETIC.iter().map(|&(name, op)| (name, Symbol::Arithmetic(op)));
    let vectors = bitvectors::OPERATORS.iter().map(|&(name, op)| (name, Symbol::Vector(op)));
    let arrays = [("select", Symbol::Select), ("store", Symbol::Store)];
    core.chain(ints).chain(vectors).chain(arrays).collect()
}

impl<'a> Loader<'a> {
    /// Gives a name its meaning. It may hide a theory's operator, as it would in a smaller logic.
    pub(super) fn introduce(&mut self, name: &Sexpr<'a>, symbol: Symbol) -> Result<(), Diagnostic> {
        let text = name_of(name)?;
        let clash = match self.symbols.insert(text, symbol) {
            _ if matches!(text, "true" | "false") => "built in",
            Some(Symbol::Core(_)) if !matches!(text, "implies" | "iff") => "built in",
            Some(Symbol::Selector) if matches!(symbol, Symbol::Selector) => return Ok(()),
            Some(Symbol::Selector) => "a selector",
            Some(Symbol::Constructor(..)) => "a constructor",
            Some(Symbol::Function(_)) => "declared",
            _ => return Ok(()),
        };
        Err(Diagnostic::at(name.span, format!("`{text}` is already {clash}")))
    }

    pub(super) fn unknown_symbol(&self, name: &str, span: Span) -> Diagnostic {
        if self.locals.names().any(|local| local == name) {
            return Diagnostic::at(span, format!("`{name}` is a variable, not a function"));
        }
        let unknown = Diagnostic::at(span, format!("unknown name `{name}`"));
        let defines = |command: &&Sexpr| match command.form() {
            Some((word, [first, ..])) => {
                first.symbol() == Some(name) && (word.contains("-fun") || word.ends_with("-const"))
            }
            _ => false,
        };
        match (self.script.iter().find(defines), foreign_theory(name)) {
            (Some(command), _) if command.span.start < span.start => {
                unknown.note("a function that calls itself needs `define-fun-rec`")
            }
            (Some(_), _) => {
                unknown.note("it is declared further down, and must come before its use")
            }
            (None, Some(theory)) => unsupported(span, &format!("the {theory} operator `{name}`")),
            (None, None) => {
                let known = self.symbols.keys().copied().chain(self.locals.names());
                unknown.suggest(name, known.chain(["true", "false"]))
            }
        }
    }
}

/// The theory that an operator belongs to, if it is one that has no counterpart in the IR.
fn foreign_theory(name: &str) -> Option<&'static str> {
    match name.split_once('.').map_or(name, |(family, _)| family) {
        "/" | "to_real" | "to_int" | "is_int" => Some("`Real`"),
        "fp" | "to_fp" | "to_fp_unsigned" | "RNE" | "RNA" | "RTP" | "RTN" | "RTZ" => {
            Some("floating-point")
        }
        "str" | "re" | "int" | "char" => Some("string"),
        "seq" => Some("sequence"),
        "set" | "bag" => Some("collection"),
        "^" | "rem" => Some("non-standard"),
        _ => None,
    }
}
