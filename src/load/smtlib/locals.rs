//! The names that parameters, binders and patterns bring into scope.

use rustc_hash::FxHashMap;

use crate::ir::{Diagnostic, Span, TermId};

#[derive(Default)]
pub struct Locals<'a> {
    /// For each name, its innermost binding, as a position in `bound`.
    innermost: FxHashMap<&'a str, usize>,
    bound: Vec<Local<'a>>,
    /// The bindings below this position belong to a function around the one being read.
    function_start: usize,
    /// How many of the bindings are those of quantifiers and lambdas.
    pub quantified: usize,
}

struct Local<'a> {
    name: &'a str,
    value: TermId,
    hides: Option<usize>,
}

/// What [`Locals::leave`] restores.
pub struct Scope {
    bound: usize,
    function_start: usize,
    quantified: usize,
}

impl<'a> Locals<'a> {
    pub fn enter(&self) -> Scope {
        let Locals { function_start, quantified, .. } = *self;
        Scope { bound: self.bound.len(), function_start, quantified }
    }

    pub fn enter_function(&mut self) -> Scope {
        let scope = self.enter();
        self.function_start = self.bound.len();
        scope
    }

    pub fn bind(&mut self, name: &'a str, value: TermId) {
        let hides = self.innermost.insert(name, self.bound.len());
        self.bound.push(Local { name, value, hides });
    }

    pub fn leave(&mut self, scope: Scope) {
        for local in self.bound.drain(scope.bound..).rev() {
            match local.hides {
                Some(hidden) => self.innermost.insert(local.name, hidden),
                None => self.innermost.remove(local.name),
            };
        }
        (self.function_start, self.quantified) = (scope.function_start, scope.quantified);
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.bound.iter().map(|local| local.name)
    }

    pub fn get(&self, name: &str, span: Span) -> Result<Option<TermId>, Diagnostic> {
        match self.innermost.get(name) {
            Some(&position) if position < self.function_start => Err(Diagnostic::at(
                span,
                format!("a `:named` term cannot use `{name}`, which is bound outside it"),
            )),
            position => Ok(position.map(|&position| self.bound[position].value)),
        }
    }
}
