//! Datatypes: their declarations, and their constructors, selectors, testers and `match`.

use super::sorts::{Constructor, Definition, Sort, SortId};
use super::spelling::spell;
use super::symbols::Symbol;
use super::syntax::Sexpr;
use super::terms::Application;
use super::{Loader, bindings, distinct_names, items_of, name_of, require_distinct};
use crate::ir::{Diagnostic, Span, Term, TermId, Type, TypeId};

/// A datatype as it is written, in either syntax.
struct Written<'a> {
    name: &'a Sexpr<'a>,
    params: Vec<&'a str>,
    constructors: &'a [Sexpr<'a>],
}

impl<'a> Written<'a> {
    /// From `(CONSTRUCTOR ...)` or `(par (NAME ...) (CONSTRUCTOR ...))`.
    fn standard(name: &'a Sexpr<'a>, body: &'a Sexpr<'a>) -> Result<Written<'a>, Diagnostic> {
        let (params, body) = match body.form() {
            Some(("par", [params, body])) => (items_of(params, "sort parameters")?, body),
            _ => (&[][..], body),
        };
        let constructors = items_of(body, "constructors")?;
        Ok(Written { name, params: distinct_names(params)?, constructors })
    }
}

/// The place of a selector in its datatype.
#[derive(Clone, Copy)]
struct Slot {
    case: usize,
    field: usize,
    ty: TypeId,
}

impl<'a> Loader<'a> {
    pub(super) fn declare_datatype(
        &mut self,
        name: &'a Sexpr<'a>,
        body: &'a Sexpr<'a>,
    ) -> Result<(), Diagnostic> {
        self.declare_group(&[Written::standard(name, body)?])
    }

    pub(super) fn declare_datatypes(
        &mut self,
        heads: &'a Sexpr<'a>,
        list: &'a Sexpr<'a>,
    ) -> Result<(), Diagnostic> {
        let (heads, bodies) = (items_of(heads, "sorts")?, items_of(list, "datatypes")?);
        let mut group = Vec::new();
        if heads.iter().all(|head| head.symbol().is_some()) {
            // z3's older syntax: `(PARAM ...) ((NAME CONSTRUCTOR ...) ...)`.
            for body in bodies {
                let Some([name, constructors @ ..]) = body.list() else {
                    return Err(body.expected("`(NAME CONSTRUCTOR ...)`"));
                };
                group.push(Written { name, params: distinct_names(heads)?, constructors });
            }
        } else if heads.len() == bodies.len() {
            for (head, body) in heads.iter().zip(bodies) {
                let Some([name, arity]) = head.list() else {
                    return Err(head.expected("`(NAME ARITY)`"));
                };
                let written = Written::standard(name, body)?;
                if arity.index()? != written.params.len() as u64 {
                    let count = written.params.len();
                    return Err(arity.expected(&format!("{count}, the number of `par` parameters")));
                }
                group.push(written);
            }
        } else {
            return Err(list.expected("one list of constructors for each sort"));
        }
        self.declare_group(&group)
    }

    fn declare_group(&mut self, group: &[Written<'a>]) -> Result<(), Diagnostic> {
        let ids =
            group.iter().map(|written| self.sorts.declare(written.name, written.params.len()));
        let ids = ids.collect::<Result<Vec<_>, _>>()?;
        for (written, &id) in group.iter().zip(&ids) {
            let constructors = self.declare_constructors(written, id)?;
            self.sorts.define(id, Definition::Datatype(constructors));
        }
        ids.into_iter().try_for_each(|id| self.publish_sort(id))
    }

    fn declare_constructors(
        &mut self,
        written: &Written<'a>,
        id: SortId,
    ) -> Result<Vec<Constructor<'a>>, Diagnostic> {
        if written.constructors.is_empty() {
            return Err(Diagnostic::at(written.name.span, "a datatype needs a constructor"));
        }
        let (mut constructors, mut selectors) = (Vec::new(), Vec::new());
        for (case, constructor) in written.constructors.iter().enumerate() {
            let (name, entries) = head_and_rest(constructor);
            self.introduce(name, Symbol::Constructor(id, case))?;
            let mut fields = Vec::new();
            for (field, entry) in bindings(entries, "`(SELECTOR SORT)`")?.iter().zip(entries) {
                self.introduce(head_and_rest(entry).0, Symbol::Selector)?;
                selectors.push((field.name, field.span));
                let sort =
                    self.sorts.read(&mut self.program.types, field.value, &written.params)?;
                fields.push((field.name, sort));
            }
            constructors.push(Constructor { name: name_of(name)?, fields });
        }
        require_distinct(selectors.into_iter())?;
        Ok(constructors)
    }

    pub(super) fn constructor_named(&self, name: &Sexpr) -> Result<(SortId, usize), Diagnostic> {
        // z3 prints a tester as `(_ is (C (SORT ...) SORT))`.
        let (name, span) = (name_of(head_and_rest(name).0)?, name.span);
        if let Some(&Symbol::Constructor(sort, case)) = self.symbols.get(name) {
            return Ok((sort, case));
        }
        let known = self.symbols.iter().filter(|(_, it)| matches!(it, Symbol::Constructor(..)));
        Err(Diagnostic::at(span, format!("unknown constructor `{name}`"))
            .suggest(name, known.map(|(name, _)| name)))
    }

    /// Whether this is a name like `nil`, which does not tell its own sort.
    pub(super) fn is_bare_constructor(&self, expr: &Sexpr) -> bool {
        let symbol = expr.symbol().and_then(|name| self.symbols.get(name));
        matches!(symbol, Some(&Symbol::Constructor(sort, _)) if self.sorts[sort].arity > 0)
    }

    pub(super) fn construct(
        &mut self,
        sort: SortId,
        case: usize,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        it.require_count(self.sorts.constructors(sort)[case].fields.len())?;
        let mut params = vec![None; self.sorts[sort].arity];
        let generic = Sort::Declared(sort, (0..params.len()).map(Sort::Param).collect());
        if let Some(ty) = it.expected {
            self.sorts.infer(&self.program.types, &generic, ty, &mut params);
        }
        let mut args = Vec::with_capacity(it.args.len());
        for (position, arg) in it.args.iter().enumerate() {
            let field = self.sorts.constructors(sort)[case].fields[position].1.clone();
            let expected = self.instance(&field, &params)?;
            let arg = self.term(arg, expected)?;
            self.sorts.infer(&self.program.types, &field, self.terms.ty(arg), &mut params);
            args.push(arg);
        }
        let ty = self.instance(&generic, &params)?.or_else(|| self.sorts.only_instance(sort));
        let ty = ty.ok_or_else(|| {
            Diagnostic::at(it.span, format!("the sort of `{}` is ambiguous", it.name))
                .note(format!("write `(as {} ({} ...))`", it.name, self.sorts[sort].name))
        })?;
        let record = self.payload_type(ty, case);
        for ((&arg, expr), field) in args.iter().zip(it.args).zip(self.program.types.fields(record))
        {
            self.require_sort(arg, Some(field.ty), expr.span)?;
        }
        let payload = self.build(it.span).record(record, &args);
        Ok(if record == ty { payload } else { self.build(it.span).inject(ty, case, payload) })
    }

    /// The type of `sort`, once all of `params` are known.
    fn instance(
        &mut self,
        sort: &Sort,
        params: &[Option<TypeId>],
    ) -> Result<Option<TypeId>, Diagnostic> {
        let params: Option<Vec<_>> = params.iter().copied().collect();
        params.map(|args| self.sorts.instantiate(&mut self.program.types, sort, &args)).transpose()
    }

    /// The record of a constructor's arguments. With one constructor, that is the datatype.
    fn payload_type(&self, ty: TypeId, case: usize) -> TypeId {
        self.program.types.cases(ty).get(case).map_or(ty, |case| case.payload)
    }

    fn is_variant(&self, value: TermId) -> bool {
        matches!(self.program.types[self.terms.ty(value)], Type::Variant(_))
    }

    fn payload(&mut self, value: TermId, case: usize, span: Span) -> TermId {
        if self.is_variant(value) { self.build(span).payload(value, case) } else { value }
    }

    fn test(&mut self, value: TermId, case: usize, span: Span) -> TermId {
        if self.is_variant(value) {
            self.build(span).is(value, case)
        } else {
            self.build(span).bool(true)
        }
    }

    /// Whether a value of a datatype has this constructor, if that is known where it stands.
    pub(super) fn has_constructor(&self, value: TermId, case: usize) -> Option<bool> {
        match (&self.terms[value], self.program.types.cases(self.terms.ty(value)).len()) {
            (_, 0) => Some(true),
            (&Term::Construct(made, _), _) => Some(made == case),
            (_, cases) => self.guards.decide(value, case, cases),
        }
    }

    fn datatype_of(&self, value: TermId) -> Option<SortId> {
        let (sort, _) = self.sorts.origin(self.terms.ty(value))?;
        (!self.sorts.constructors(sort).is_empty()).then_some(sort)
    }

    pub(super) fn tester(
        &mut self,
        sort: SortId,
        case: usize,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        let [arg] = it.exactly()?;
        let value = self.term(arg, None)?;
        if self.datatype_of(value) != Some(sort) {
            return Err(self.wrong_sort(value, &format!("`{}`", self.sorts[sort].name), arg.span));
        }
        Ok(self.test(value, case, it.span))
    }

    fn slot(&self, selector: &str, value: TermId, span: Span) -> Result<Slot, Diagnostic> {
        let (types, ty) = (&self.program.types, self.terms.ty(value));
        let fields = |case| types.fields(self.payload_type(ty, case));
        let cases =
            0..self.datatype_of(value).map_or(0, |sort| self.sorts.constructors(sort).len());
        let slot = cases.clone().find_map(|case| {
            let field = fields(case).iter().position(|field| field.name == selector)?;
            Some(Slot { case, field, ty: fields(case)[field].ty })
        });
        slot.ok_or_else(|| {
            Diagnostic::at(span, format!("`{}` has no selector `{selector}`", spell(types, ty)))
                .suggest(selector, cases.flat_map(fields).map(|field| &field.name))
        })
    }

    pub(super) fn selector(&mut self, it: Application<'a>) -> Result<TermId, Diagnostic> {
        let [arg] = it.exactly()?;
        let value = self.term(arg, None)?;
        let slot = self.slot(it.name, value, it.span)?;
        let known = self.has_constructor(value, slot.case);
        if known == Some(false) {
            return Ok(self.unspecified(it, value, slot.ty));
        }
        let payload = self.payload(value, slot.case, it.span);
        let field = self.build(it.span).field(payload, slot.field);
        if known == Some(true) {
            return Ok(field);
        }
        let applies = self.test(value, slot.case, it.span);
        let unspecified = self.unspecified(it, value, slot.ty);
        Ok(self.build(it.span).ite(applies, field, unspecified))
    }

    /// As in z3, a value with another constructor stays as it is.
    pub(super) fn update_field(
        &mut self,
        selector: &Sexpr,
        it: Application<'a>,
    ) -> Result<TermId, Diagnostic> {
        let [whole, part] = it.exactly()?;
        let whole = self.term(whole, None)?;
        let slot = self.slot(name_of(selector)?, whole, selector.span)?;
        let part = self.term(part, Some(slot.ty))?;
        let payload = self.payload(whole, slot.case, it.span);
        let payload = self.build(it.span).with_field(payload, slot.field, part);
        if !self.is_variant(whole) {
            return Ok(payload);
        }
        let (ty, known) = (self.terms.ty(whole), self.has_constructor(whole, slot.case));
        let mut build = self.build(it.span);
        let applies = match known {
            Some(holds) => build.bool(holds),
            None => build.is(whole, slot.case),
        };
        let updated = build.inject(ty, slot.case, payload);
        Ok(build.ite(applies, updated, whole))
    }

    pub(super) fn matching(
        &mut self,
        subject: &'a Sexpr<'a>,
        arms: &'a Sexpr<'a>,
        mut expected: Option<TypeId>,
    ) -> Result<TermId, Diagnostic> {
        let value = self.term(subject, None)?;
        let not_datatype = || self.wrong_sort(value, "a datatype", subject.span);
        let sort = self.datatype_of(value).ok_or_else(not_datatype)?;
        let mut uncovered: Vec<usize> = (0..self.sorts.constructors(sort).len()).collect();
        let mut reachable = Vec::new();
        let before_match = self.guards.mark();
        for arm in items_of(arms, "cases")? {
            let Some([pattern, body]) = arm.list() else {
                return Err(arm.expected("`(PATTERN TERM)`"));
            };
            let (scope, before_arm) = (self.locals.enter(), self.guards.mark());
            let case = self.bind_pattern(pattern, value, sort)?;
            let applies = match case {
                Some(case) => self.test(value, case, pattern.span),
                None => self.build(pattern.span).bool(true),
            };
            self.guards.assume(&self.terms, applies, true);
            let result = self.term(body, expected)?;
            expected = Some(self.terms.ty(result));
            self.locals.leave(scope);
            self.guards.rewind(before_arm);
            self.guards.assume(&self.terms, applies, false);
            let open = uncovered.len();
            uncovered.retain(|&other| case.is_some_and(|case| case != other));
            if uncovered.len() < open {
                reachable.push((applies, result, arm.span));
            }
        }
        self.guards.rewind(before_match);
        match reachable.pop().filter(|_| uncovered.is_empty()) {
            Some((_, last, _)) => Ok(reachable
                .into_iter()
                .rfold(last, |rest, (test, then, span)| self.build(span).ite(test, then, rest))),
            None => {
                let missing = self.sorts.constructors(sort)[uncovered[0]].name;
                Err(Diagnostic::at(subject.span, format!("`match` has no case for `{missing}`")))
            }
        }
    }

    /// Binds the variables of a pattern and gives its constructor; none if it matches anything.
    fn bind_pattern(
        &mut self,
        pattern: &'a Sexpr<'a>,
        value: TermId,
        sort: SortId,
    ) -> Result<Option<usize>, Diagnostic> {
        let (head, variables) = head_and_rest(pattern);
        let name = name_of(head)?;
        let is_own =
            matches!(self.symbols.get(name), Some(&Symbol::Constructor(of, _)) if of == sort);
        if pattern.list().is_none() && !is_own {
            self.locals.bind(name, value);
            return Ok(None);
        }
        let (_, case) = self.constructor_named(head)?;
        if !is_own {
            return Err(head.expected(&format!("a constructor of `{}`", self.sorts[sort].name)));
        }
        Application { name, span: pattern.span, args: variables, expected: None }
            .require_count(self.sorts.constructors(sort)[case].fields.len())?;
        let names = variables.iter().map(name_of).collect::<Result<Vec<_>, _>>()?;
        let named = names.iter().copied().filter(|&name| name != "_");
        require_distinct(named.map(|name| (name, pattern.span)))?;
        for (field, name) in names.into_iter().enumerate() {
            let payload = self.payload(value, case, pattern.span);
            let part = self.build(pattern.span).field(payload, field);
            self.locals.bind(name, part);
        }
        Ok(Some(case))
    }
}

/// Splits `(C a b)`, and takes a bare `C` for `(C)`.
fn head_and_rest<'e, 'a>(expr: &'e Sexpr<'a>) -> (&'e Sexpr<'a>, &'e [Sexpr<'a>]) {
    expr.list().and_then(<[_]>::split_first).unwrap_or((expr, &[]))
}
