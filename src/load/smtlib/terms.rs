//! Terms: variables, binders, annotations, and the choice of what an application means.

use super::sorts::key_type;
use super::spelling::spell;
use super::symbols::Symbol;
use super::syntax::{Kind, Sexpr};
use super::{Loader, bindings, items_of, name_of, unsupported, wrong_count};
use crate::ir::{
    Diagnostic, FunctionId, Origin, Param, Quantifier, Site, Span, Term, TermId, TypeId, deep,
};

/// A `let` in the body of a `let` does not count.
const DEEPEST_TERM: usize = 100_000;
const MOST_BOUND_VARIABLES: usize = 1_000;

/// A function symbol with its arguments, which are not yet read.
#[derive(Clone, Copy)]
pub struct Application<'a> {
    pub name: &'a str,
    pub span: Span,
    pub args: &'a [Sexpr<'a>],
    /// The sort that the context demands of the result.
    pub expected: Option<TypeId>,
}

impl<'a> Application<'a> {
    pub fn exactly<const N: usize>(&self) -> Result<&'a [Sexpr<'a>; N], Diagnostic> {
        self.args.try_into().map_err(|_| self.wrong_count(&N.to_string()))
    }

    pub fn require_count(&self, count: usize) -> Result<(), Diagnostic> {
        if self.args.len() == count { Ok(()) } else { Err(self.wrong_count(&count.to_string())) }
    }

    /// The first argument and the others, of at least `count`, which is not 0.
    pub fn at_least(&self, count: usize) -> Result<(&'a Sexpr<'a>, &'a [Sexpr<'a>]), Diagnostic> {
        let split = self.args.split_first().filter(|_| self.args.len() >= count);
        split.ok_or_else(|| self.wrong_count(&format!("at least {count}")))
    }

    fn wrong_count(&self, wanted: &str) -> Diagnostic {
        wrong_count(self.span, self.name, wanted, self.args.len())
    }
}

impl<'a> Loader<'a> {
    /// Reads a term, which must have the `expected` sort if one is given.
    pub(super) fn term(
        &mut self,
        expr: &'a Sexpr<'a>,
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        if self.depth == DEEPEST_TERM {
            let message = format!("terms nest deeper than the limit of {DEEPEST_TERM}");
            let first_byte = Span { end: expr.span.start + 1, ..expr.span };
            return Err(Diagnostic::at(first_byte, message).note("name the parts with `let`"));
        }
        self.depth += 1;
        let term = deep(|| self.unchecked_term(expr, expected))?;
        self.depth -= 1;
        self.require_sort(term, expected, expr.span)
    }

    pub(super) fn require_sort(
        &self,
        term: TermId,
        expected: Option<TypeId>,
        span: Span,
    ) -> Result<TermId, Diagnostic> {
        match expected {
            Some(ty) if ty != self.terms.ty(term) => {
                Err(self.wrong_sort(term, &format!("`{}`", spell(&self.program.types, ty)), span))
            }
            _ => Ok(term),
        }
    }

    pub(super) fn wrong_sort(&self, term: TermId, wanted: &str, span: Span) -> Diagnostic {
        let found = spell(&self.program.types, self.terms.ty(term));
        Diagnostic::at(span, format!("expected {wanted}, found `{found}`"))
    }

    /// Reads terms that all have sort `ty`.
    pub(super) fn all(
        &mut self,
        exprs: &'a [Sexpr<'a>],
        ty: TypeId,
    ) -> Result<Vec<TermId>, Diagnostic> {
        exprs.iter().map(|expr| self.term(expr, Some(ty))).collect()
    }

    fn unchecked_term(
        &mut self,
        expr: &'a Sexpr<'a>,
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        let span = expr.span;
        match expr.form() {
            Some(("let", _)) => self.let_chain(expr, expected),
            Some((binder @ ("forall" | "exists" | "lambda"), [variables, body])) => {
                self.binder(binder, variables, body, span)
            }
            Some((binder @ ("forall" | "exists" | "lambda"), _)) => {
                Err(expr.expected(&format!("`({binder} ((NAME SORT) ...) TERM)`")))
            }
            Some(("match", [subject, arms])) => self.matching(subject, arms, expected),
            Some(("match", _)) => Err(expr.expected("`(match TERM ((PATTERN TERM) ...))`")),
            Some(("!", [term, attributes @ ..])) => self.annotated(term, attributes, expected),
            Some(("as" | "_", _)) => self.apply(expr, &[], span, expected),
            _ => match expr.list() {
                Some([head, args @ ..]) => self.apply(head, args, span, expected),
                _ => self.apply(expr, &[], span, expected),
            },
        }
    }

    /// Generated specs put each step in a `let` of its own, so a chain is read in a loop.
    fn let_chain(
        &mut self,
        mut expr: &'a Sexpr<'a>,
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        let scope = self.locals.enter();
        while let Some(("let", parts)) = expr.form() {
            let [entries, body] = parts else {
                return Err(expr.expected("`(let ((NAME TERM) ...) TERM)`"));
            };
            let entries = bindings(items_of(entries, "bindings")?, "`(NAME TERM)`")?;
            let values = entries.iter().map(|entry| self.term(entry.value, None));
            for (entry, value) in entries.iter().zip(values.collect::<Result<Vec<_>, _>>()?) {
                self.locals.bind(entry.name, value);
            }
            expr = body;
        }
        let body = self.term(expr, expected)?;
        self.locals.leave(scope);
        Ok(body)
    }

    fn binder(
        &mut self,
        binder: &str,
        variables: &'a Sexpr<'a>,
        body: &'a Sexpr<'a>,
        span: Span,
    ) -> Result<TermId, Diagnostic> {
        let params = self.params(items_of(variables, "variables")?)?;
        let scope = self.locals.enter();
        self.locals.quantified += params.len();
        if params.is_empty() || self.locals.quantified > MOST_BOUND_VARIABLES {
            let wanted = format!("between 1 and {MOST_BOUND_VARIABLES} bound variables in scope");
            return Err(variables.expected(&wanted));
        }
        let term = match binder {
            "forall" => self.quantified(Quantifier::Forall, &params, body, span),
            "exists" => self.quantified(Quantifier::Exists, &params, body, span),
            _ => self.lambda(&params, body, span),
        };
        self.locals.leave(scope);
        term
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        params: &[(&'a str, TypeId)],
        body: &'a Sexpr<'a>,
        span: Span,
    ) -> Result<TermId, Diagnostic> {
        let vars: Vec<_> = params.iter().map(|&(name, ty)| self.terms.new_var(name, ty)).collect();
        for (&(name, _), &var) in params.iter().zip(&vars) {
            let value = self.build(span).var(var);
            self.locals.bind(name, value);
        }
        let body = self.term(body, Some(TypeId::BOOL))?;
        let mut build = self.build(span);
        Ok(vars.into_iter().rfold(body, |body, var| build.quantify(quantifier, var, body)))
    }

    fn lambda(
        &mut self,
        params: &[(&'a str, TypeId)],
        body: &'a Sexpr<'a>,
        span: Span,
    ) -> Result<TermId, Diagnostic> {
        let (names, indices): (Vec<_>, Vec<_>) = params.iter().copied().unzip();
        let var = self.terms.new_var(&names.join("_"), key_type(&mut self.program.types, &indices));
        let key = self.build(span).var(var);
        for (position, &name) in names.iter().enumerate() {
            let value = if names.len() == 1 { key } else { self.build(span).field(key, position) };
            self.locals.bind(name, value);
        }
        let body = self.term(body, None)?;
        Ok(self.build(span).lambda(var, body))
    }

    /// Only `:named` has a meaning. The other attributes are advice to a solver.
    fn annotated(
        &mut self,
        term: &'a Sexpr<'a>,
        attributes: &'a [Sexpr<'a>],
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        if let Some(first) = attributes.first().filter(|it| !matches!(it.kind, Kind::Keyword(_))) {
            return Err(first.expected("an attribute such as `:named`"));
        }
        match attributes.iter().position(|it| matches!(it.kind, Kind::Keyword(":named"))) {
            Some(at) => {
                let missing = || attributes[at].expected("a name after `:named`");
                let name = attributes.get(at + 1).ok_or_else(missing)?;
                let function = self.define_named(name, term, expected)?;
                Ok(self.call(function, &[], term.span))
            }
            None => self.term(term, expected),
        }
    }

    /// Reads `head`, which may be indexed or qualified, applied to `args`, which may be none.
    fn apply(
        &mut self,
        head: &'a Sexpr<'a>,
        args: &'a [Sexpr<'a>],
        span: Span,
        expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        if let Some(name) = head.symbol() {
            if args.is_empty()
                && let Some(value) = self.locals.get(name, head.span)?
            {
                return Ok(self.under_guards(value));
            }
            let application = Application { name, span, args, expected };
            if let Some(&symbol) = self.symbols.get(name) {
                return self.apply_symbol(symbol, application);
            }
            if let Some(constructor) = name.strip_prefix("is-")
                && let Some(&Symbol::Constructor(sort, case)) = self.symbols.get(constructor)
            {
                return self.tester(sort, case, application);
            }
        }
        if let Some(literal) = head.literal()? {
            return match args {
                [] => Ok(self.build(span).literal(literal)),
                _ => Err(head.expected("a function")),
            };
        }
        match (head.symbol(), head.form()) {
            (Some(name), _) => Err(self.unknown_symbol(name, head.span)),
            (_, Some(("_", [name, indices @ ..]))) => {
                self.indexed(indices, Application { name: name_of(name)?, span, args, expected })
            }
            (_, Some(("as", [inner, sort]))) if !matches!(inner.form(), Some(("as", _))) => {
                let ty = self.sort(sort)?;
                let term = match (inner.word(), args) {
                    (Some("const"), [value]) => self.constant_array(ty, sort.span, value)?,
                    (Some("const"), _) => return Err(wrong_count(span, "const", "1", args.len())),
                    _ => self.apply(inner, args, span, Some(ty))?,
                };
                self.require_sort(term, Some(ty), span)
            }
            _ => Err(head.expected(if args.is_empty() { "a term" } else { "a function" })),
        }
    }

    /// A `let` may have bound a selector before the test that decides its constructor.
    fn under_guards(&self, term: TermId) -> TermId {
        if let Term::Ite(condition, then, otherwise) = self.terms[term]
            && let Term::Is(value, case) = self.terms[condition]
            && let Some(holds) = self.has_constructor(value, case)
        {
            return if holds { then } else { otherwise };
        }
        term
    }

    fn apply_symbol(&mut self, symbol: Symbol, it: Application<'a>) -> Result<TermId, Diagnostic> {
        match symbol {
            Symbol::Function(function) => {
                it.require_count(self.program[function].params.len())?;
                let mut args = Vec::with_capacity(it.args.len());
                for (position, arg) in it.args.iter().enumerate() {
                    args.push(self.term(arg, Some(self.program[function].params[position].ty))?);
                }
                Ok(self.call(function, &args, it.span))
            }
            Symbol::Constructor(sort, case) => self.construct(sort, case, it),
            Symbol::Selector => self.selector(it),
            Symbol::Core(op) => self.core(op, it),
            Symbol::Arithmetic(op) => self.arithmetic(op, it),
            Symbol::Vector(op) => self.vector_op(op, it),
            Symbol::Select => self.select(it),
            Symbol::Store => self.store(it),
        }
    }

    fn indexed(
        &mut self,
        indices: &'a [Sexpr<'a>],
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        match (it.name, indices) {
            ("is", [constructor]) => {
                let (sort, case) = self.constructor_named(constructor)?;
                self.tester(sort, case, it)
            }
            ("update-field", [selector]) => self.update_field(selector, it),
            ("divisible", [divisor]) => self.divisible(divisor, it),
            _ => self.indexed_vector_op(indices, it)?.ok_or_else(|| {
                let name = format!("`(_ {}{})`", it.name, " INDEX".repeat(indices.len().min(9)));
                unsupported(it.span, &name)
            }),
        }
    }

    fn call(&mut self, function: FunctionId, args: &[TermId], span: Span) -> TermId {
        let result = self.program[function].result;
        match self.inlined.get(&function).cloned() {
            Some(literal) => self.build(span).literal(literal),
            None => self.build(span).call(function, args, result, Site::SHARED),
        }
    }

    /// What a partial operator gives where SMT-LIB does not say: some function of its argument.
    pub(super) fn unspecified(
        &mut self,
        it: Application<'a>,
        arg: TermId,
        result: TypeId,
    ) -> TermId {
        let ty = self.terms.ty(arg);
        let function = *self.unspecified.entry((it.name, ty)).or_insert_with(|| {
            let name = format!("{}.{}.unspecified", spell(&self.program.types, ty), it.name);
            let params = vec![Param { name: "x".into(), ty }];
            self.program.declare(&name, it.span, Origin::Generated, params, result)
        });
        self.call(function, &[arg], it.span)
    }
}
