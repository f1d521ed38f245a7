//! Commands: the declarations, definitions and assertions of a script.

use std::mem::take;

use super::sorts::{Definition, Sort, SortId};
use super::symbols::Symbol;
use super::syntax::Sexpr;
use super::{Loader, bindings, distinct_names, items_of, name_of, unsupported};
use crate::ir::{Axiom, Body, Diagnostic, FunctionId, Origin, Param, TypeId, Value};
use crate::load::constant::body_of;

const USAGE: &[(&str, &str)] = &[
    ("assert", "TERM"),
    ("declare-const", "NAME SORT"),
    ("declare-datatype", "NAME (CONSTRUCTOR ...)"),
    ("declare-datatypes", "((NAME ARITY) ...) ((CONSTRUCTOR ...) ...)"),
    ("declare-fun", "NAME (SORT ...) SORT"),
    ("declare-sort", "NAME ARITY"),
    ("define-const", "NAME SORT TERM"),
    ("define-fun", "NAME ((NAME SORT) ...) SORT TERM"),
    ("define-fun-rec", "NAME ((NAME SORT) ...) SORT TERM"),
    ("define-funs-rec", "((NAME ((NAME SORT) ...) SORT) ...) (TERM ...)"),
    ("define-sort", "NAME (NAME ...) SORT"),
];

/// Commands that only tune or question a solver, besides those that start with `get-`.
const IGNORED: &[&str] = &[
    "check-sat",
    "check-sat-assuming",
    "check-sat-using",
    "echo",
    "eval",
    "set-info",
    "set-logic",
    "set-option",
    "simplify",
];

/// The parameters of a function.
type Params<'a> = Vec<(&'a str, TypeId)>;

impl<'a> Loader<'a> {
    pub(super) fn command(&mut self, command: &'a Sexpr<'a>) -> Result<(), Diagnostic> {
        match command.form().ok_or_else(|| command.expected("a command"))? {
            ("declare-sort", [name]) => self.declare_sort(name, 0),
            ("declare-sort", [name, arity]) => self.declare_sort(name, arity.index()? as usize),
            ("define-sort", [name, params, body]) => self.define_sort(name, params, body),
            ("declare-datatype", [name, body]) => self.declare_datatype(name, body),
            ("declare-datatypes", [heads, bodies]) => self.declare_datatypes(heads, bodies),
            ("declare-const", [name, sort]) => self.declare_unknown(name, &[], sort),
            ("declare-fun", [name, sorts, result]) => {
                self.declare_unknown(name, items_of(sorts, "sorts")?, result)
            }
            ("define-const", [name, sort, body]) => self.define(name, &[], sort, body),
            ("define-fun", [name, params, result, body]) => {
                self.define(name, items_of(params, "parameters")?, result, body)
            }
            ("define-fun-rec", [name, params, result, body]) => {
                self.define_recursive(&[([name, params, result], body)])
            }
            ("define-funs-rec", [heads, bodies]) => self.define_group(heads, bodies),
            ("assert", [formula]) => self.assert(formula),
            (word, _) if word.starts_with("get-") || IGNORED.contains(&word) => Ok(()),
            (word, _) => Err(bad_command(word, command)),
        }
    }

    /// The type of a sort that has no parameters.
    pub(super) fn sort(&mut self, expr: &Sexpr) -> Result<TypeId, Diagnostic> {
        let sort = self.sorts.read(&mut self.program.types, expr, &[])?;
        self.sorts.instantiate(&mut self.program.types, &sort, &[])
    }

    /// Gives a sort that takes no arguments its type at once, so that a goal file can name it.
    pub(super) fn publish_sort(&mut self, id: SortId) -> Result<(), Diagnostic> {
        if self.sorts[id].arity == 0 {
            self.sorts.instantiate(
                &mut self.program.types,
                &Sort::Declared(id, Vec::new()),
                &[],
            )?;
        }
        Ok(())
    }

    fn declare_sort(&mut self, name: &Sexpr<'a>, arity: usize) -> Result<(), Diagnostic> {
        let id = self.sorts.declare(name, arity)?;
        self.publish_sort(id)
    }

    fn define_sort(
        &mut self,
        name: &Sexpr<'a>,
        params: &'a Sexpr<'a>,
        body: &Sexpr,
    ) -> Result<(), Diagnostic> {
        let params = distinct_names(items_of(params, "sort parameters")?)?;
        let sort = if params.is_empty() {
            let ty = self.sort(body)?;
            self.program.types.aliases.push((name_of(name)?.to_owned(), ty));
            Sort::Known(ty)
        } else {
            self.sorts.read(&mut self.program.types, body, &params)?
        };
        let id = self.sorts.declare(name, params.len())?;
        self.sorts.define(id, Definition::Alias(sort));
        Ok(())
    }

    pub(super) fn params(&mut self, entries: &'a [Sexpr<'a>]) -> Result<Params<'a>, Diagnostic> {
        let entries = bindings(entries, "`(NAME SORT)`")?;
        entries.iter().map(|entry| Ok((entry.name, self.sort(entry.value)?))).collect()
    }

    fn declare(
        &mut self,
        name: &Sexpr<'a>,
        origin: Origin,
        params: &[(impl ToString, TypeId)],
        result: TypeId,
    ) -> Result<FunctionId, Diagnostic> {
        let params = params.iter().map(|(name, ty)| Param { name: name.to_string(), ty: *ty });
        let id = self.program.declare(name_of(name)?, name.span, origin, params.collect(), result);
        self.introduce(name, Symbol::Function(id))?;
        Ok(id)
    }

    fn declare_unknown(
        &mut self,
        name: &Sexpr<'a>,
        sorts: &[Sexpr],
        result: &Sexpr,
    ) -> Result<(), Diagnostic> {
        let mut params = Vec::new();
        for (position, sort) in sorts.iter().enumerate() {
            params.push((format!("x{position}"), self.sort(sort)?));
        }
        let origin = if params.is_empty() { Origin::Constant } else { Origin::Declared };
        let result = self.sort(result)?;
        let function = self.declare(name, origin, &params, result)?;
        self.given_body(function).into_iter().for_each(|body| self.attach(function, body));
        Ok(())
    }

    fn define(
        &mut self,
        name: &Sexpr<'a>,
        params: &'a [Sexpr<'a>],
        result: &Sexpr,
        body: &'a Sexpr<'a>,
    ) -> Result<(), Diagnostic> {
        let (params, result) = (self.params(params)?, self.sort(result)?);
        let body = self.body(&params, Some(result), body)?;
        let function = self.declare(name, Origin::Declared, &params, result)?;
        self.attach(function, body);
        Ok(())
    }

    /// Defines the constant that a `:named` annotation asks for.
    pub(super) fn define_named(
        &mut self,
        name: &Sexpr<'a>,
        term: &'a Sexpr<'a>,
        expected: Option<TypeId>,
    ) -> Result<FunctionId, Diagnostic> {
        let params = Params::new();
        let body = self.body(&params, expected, term)?;
        let function = self.declare(name, Origin::Constant, &params, body.terms.ty(body.result))?;
        self.attach(function, body);
        Ok(function)
    }

    fn define_group(
        &mut self,
        heads: &'a Sexpr<'a>,
        bodies: &'a Sexpr<'a>,
    ) -> Result<(), Diagnostic> {
        let (signatures, terms) = (items_of(heads, "signatures")?, items_of(bodies, "terms")?);
        if signatures.len() != terms.len() {
            return Err(bodies.expected("one body for each function"));
        }
        let member = |(head, body): (&'a Sexpr<'a>, _)| match head.list() {
            Some([name, params, result]) => Ok(([name, params, result], body)),
            _ => Err(head.expected("`(NAME ((NAME SORT) ...) SORT)`")),
        };
        let group: Result<Vec<_>, _> = signatures.iter().zip(terms).map(member).collect();
        self.define_recursive(&group?)
    }

    fn define_recursive(
        &mut self,
        group: &[([&'a Sexpr<'a>; 3], &'a Sexpr<'a>)],
    ) -> Result<(), Diagnostic> {
        let mut declared = Vec::new();
        for &([name, params, result], body) in group {
            let params = self.params(items_of(params, "parameters")?)?;
            let result = self.sort(result)?;
            declared.push((self.declare(name, Origin::Declared, &params, result)?, params, body));
        }
        for (function, params, body) in declared {
            let body = self.body(&params, Some(self.program[function].result), body)?;
            self.attach(function, body);
        }
        Ok(())
    }

    fn assert(&mut self, formula: &'a Sexpr<'a>) -> Result<(), Diagnostic> {
        let body = self.body(&[], Some(TypeId::BOOL), formula)?;
        let (name, span) = (format!("assert.{}", self.program.axioms.len() + 1), formula.span);
        let function = self.program.declare(&name, span, Origin::Generated, vec![], TypeId::BOOL);
        self.attach(function, body);
        self.program.axioms.push(Axiom { function, span });
        Ok(())
    }

    /// Reads the body of a function. Another may be half read, if this one is `:named` in it.
    fn body(
        &mut self,
        params: &[(&'a str, TypeId)],
        result: Option<TypeId>,
        term: &'a Sexpr<'a>,
    ) -> Result<Body, Diagnostic> {
        let interrupted = (take(&mut self.terms), take(&mut self.guards));
        let scope = self.locals.enter_function();
        for (position, &(name, ty)) in params.iter().enumerate() {
            let value = self.build(term.span).param(position, ty);
            self.locals.bind(name, value);
        }
        let result = self.term(term, result)?;
        self.locals.leave(scope);
        let terms = take(&mut self.terms);
        (self.terms, self.guards) = interrupted;
        Ok(Body { terms, effects: Vec::new(), result, hints: Vec::new() })
    }

    /// That of a constant which the command line gives a value.
    fn given_body(&mut self, function: FunctionId) -> Option<Body> {
        let declared = &self.program[function];
        let is_constant = declared.params.is_empty() && declared.origin != Origin::Generated;
        let literal = self.literals.get(&declared.name).filter(|_| is_constant)?.clone();
        Some(body_of(&mut self.program, function, &Value::Literal(literal)))
    }

    fn attach(&mut self, function: FunctionId, body: Body) {
        let body = self.given_body(function).unwrap_or(body);
        if self.program[function].params.is_empty()
            && let Some(literal) = body.terms.as_literal(body.result)
        {
            self.inlined.insert(function, literal.clone());
        }
        self.program[function].body = Some(body);
    }
}

fn bad_command(word: &str, command: &Sexpr) -> Diagnostic {
    match USAGE.iter().find(|(known, _)| *known == word) {
        Some((_, usage)) => command.expected(&format!("`({word} {usage})`")),
        None if matches!(word, "push" | "pop" | "reset" | "reset-assertions") => {
            unsupported(command.span, &format!("`{word}`"))
                .note("a spec is one set of definitions and axioms; goals go in the goal file")
        }
        None => unsupported(command.span, &format!("the command `{word}`"))
            .suggest(word, USAGE.iter().map(|(known, _)| known).chain(IGNORED)),
    }
}
