//! Checks names, calls, and the expressions that build values or take them apart.

use super::assignment::TAKE_IT_OUT;
use super::body::{Checker, Question};
use super::declarations::{Constructor, Global, Shape, expect_count};
use super::tree::{Expr, Kind};
use super::ty::{DeclId, Head, Ty};
use crate::ir::{Diagnostic, Span};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, Name, Path};

/// The position of `cells` in `Array`.
pub const ARRAY_CELLS: usize = 1;

/// What `[...]` does to a value.
pub struct Indexing {
    pub key: Ty,
    pub cell: Ty,
    /// The value is an `Array`, so the map is its field [`ARRAY_CELLS`].
    pub through_array: bool,
}

impl<'a> Checker<'a, '_> {
    pub fn named(&mut self, path: &'a Path, expected: Ty) -> Checked<Kind> {
        let name = &path.name;
        if path.owner.is_none() {
            if let Some(&local) = self.visible.get(&*name.text) {
                if let Some(innermost) = self.loops.last_mut() {
                    innermost.mentioned.insert(local);
                }
                self.expect(expected, self.variables[local.0].ty, name.span)?;
                return Ok(Kind::Local(local));
            }
            match self.declarations.globals.get(&*name.text) {
                Some(&Global::Constant(constant)) => {
                    self.expect(expected, self.declarations.constants[constant].ty, name.span)?;
                    return Ok(Kind::Constant(constant));
                }
                Some(Global::Function(_)) if !self.is_constructor(path) => {
                    let message = format!("`{}` is a function, not a value", name.text);
                    return Err(Diagnostic::at(name.span, message)
                        .note(format!("call it: `{}(...)`", name.text)));
                }
                _ if !self.is_constructor(path) => return Err(self.unknown("name", name)),
                _ => {}
            }
        }
        self.construct(path, &[], expected, name.span)
    }

    pub fn unknown(&self, what: &str, name: &Name) -> Diagnostic {
        let globals = self.declarations.globals.keys().chain(self.declarations.constructors.keys());
        Diagnostic::at(name.span, format!("unknown {what} `{}`", name.text))
            .suggest(&name.text, self.visible.keys().chain(globals))
    }

    pub fn call(
        &mut self,
        path: &'a Path,
        args: &'a [ast::Expr],
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let name = &path.name;
        let function = match self.declarations.globals.get(&*name.text) {
            Some(&Global::Function(function)) if path.owner.is_none() => function,
            _ if self.is_constructor(path) => return self.construct(path, args, expected, span),
            None if !self.visible.contains_key(&*name.text) => {
                return Err(self.unknown("function", name));
            }
            _ => {
                return Err(Diagnostic::at(
                    name.span,
                    format!("`{}` is not a function", name.text),
                ));
            }
        };
        let signature = &self.declarations.functions[function];
        expect_count(name, "argument", signature.params.len(), args.len())?;
        let type_args = self.types.unknowns(signature.item.generics.len());
        let result = self.types.substitute(signature.result, &type_args);
        self.expect(expected, result, span)?;
        let args = self.arguments(args, &signature.params, &type_args)?;
        for &ty in &type_args {
            self.ask(Question::Inferred, ty, span);
        }
        Ok(Kind::Call { function, type_args, args })
    }

    fn arguments(
        &mut self,
        args: &'a [ast::Expr],
        params: &[Ty],
        type_args: &[Ty],
    ) -> Checked<Vec<Expr>> {
        let check = |(arg, &param)| {
            let param = self.types.substitute(param, type_args);
            self.expr(arg, param)
        };
        args.iter().zip(params).map(check).collect()
    }

    fn construct(
        &mut self,
        path: &Path,
        args: &'a [ast::Expr],
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let Constructor { owner, case } = self.constructor(path, expected, span)?;
        let params = &self.declarations.cases(owner)[case].1;
        expect_count(&path.name, "argument", params.len(), args.len())?;
        let args = self.arguments(args, params, &self.types.args(expected))?;
        self.ask(Question::Inferred, expected, span);
        Ok(Kind::Construct { ty: expected, case, args })
    }

    pub fn is_constructor(&self, path: &Path) -> bool {
        path.owner.is_some() || self.declarations.constructors.contains_key(&*path.name.text)
    }

    pub fn is_shared_constructor(&self, path: &Path) -> bool {
        let name = &*path.name.text;
        self.declarations.constructors.get(name).is_some_and(|all| all.len() > 1)
            && !self.visible.contains_key(name)
    }

    /// The constructor that `path` names, whose enum `expected` is then known to be.
    pub fn constructor(&mut self, path: &Path, expected: Ty, span: Span) -> Checked<Constructor> {
        let (declarations, name) = (self.declarations, &path.name);
        let candidates = declarations.constructors.get(&*name.text).map_or(&[][..], Vec::as_slice);
        let ty = match &path.owner {
            Some(owner) => {
                let ty = self.named_type(owner)?;
                self.expect(expected, ty, span)?;
                ty
            }
            None => expected,
        };
        let head = self.types.head(ty);
        if let Some(&found) = candidates.iter().find(|it| head == Head::Declared(it.owner)) {
            return Ok(found);
        }
        match (candidates, head) {
            ([only], _) if path.owner.is_none() => {
                let ty = declarations.instance(only.owner, self.types);
                self.expect(expected, ty, span).map(|()| *only)
            }
            ([], Head::Unknown) => Err(self.unknown("constructor", name)),
            (_, Head::Unknown) => {
                let long =
                    |it: &Constructor| format!("`{}::{}`", declarations.name(it.owner), name.text);
                let choices: Vec<_> = candidates.iter().map(long).collect();
                Err(Diagnostic::at(name.span, format!("`{}` is ambiguous", name.text))
                    .note(format!("write {}", choices.join(" or "))))
            }
            _ => {
                let cases =
                    if let Head::Declared(decl) = head { declarations.cases(decl) } else { &[] };
                let message = format!("`{}` has no constructor `{}`", self.show(ty), name.text);
                Err(Diagnostic::at(name.span, message)
                    .suggest(&name.text, cases.iter().map(|it| it.0)))
            }
        }
    }

    /// The type called `name`, with unknown arguments.
    fn named_type(&mut self, name: &Name) -> Checked<Ty> {
        match self.declarations.type_names.get(&*name.text) {
            Some(&decl) => Ok(self.declarations.instance(decl, self.types)),
            None => Err(self.declarations.unknown_type(name, &[])),
        }
    }

    /// The types of the parts of `expected`, which must be a tuple of `count`.
    pub fn tuple_parts(&mut self, count: usize, expected: Ty, span: Span) -> Checked<Vec<Ty>> {
        let parts = self.types.unknowns(count);
        let tuple = self.types.apply(Head::Tuple, &parts);
        self.expect(expected, tuple, span).map(|()| parts)
    }

    pub fn tuple(&mut self, parts: &'a [ast::Expr], expected: Ty, span: Span) -> Checked<Kind> {
        let types = self.tuple_parts(parts.len(), expected, span)?;
        let parts = parts.iter().zip(types).map(|(part, ty)| self.expr(part, ty));
        Ok(Kind::Tuple(parts.collect::<Checked<_>>()?))
    }

    /// The struct called `name`, which `expected` must be, and the position and type of each
    /// field listed. Unless the list is `partial`, it must have them all.
    pub fn struct_fields<T>(
        &mut self,
        name: &Name,
        listed: &[(Name, T)],
        partial: bool,
        expected: Ty,
    ) -> Checked<(DeclId, Vec<(usize, Ty)>)> {
        let ty = self.named_type(name)?;
        let decl = match self.types.head(ty) {
            Head::Declared(decl)
                if matches!(self.declarations.types[decl.0].shape, Shape::Struct(_)) =>
            {
                decl
            }
            _ => return Err(Diagnostic::at(name.span, format!("`{}` is not a struct", name.text))),
        };
        self.expect(expected, ty, name.span)?;
        let mut missing: Vec<_> = self.declarations.fields(decl).iter().map(Some).collect();
        let mut fields = Vec::new();
        for (field, _) in listed {
            let (position, ty) = self.field_of(ty, field, name.span)?;
            if missing[position].take().is_none() {
                let message = format!("the field `{}` is given twice", field.text);
                return Err(Diagnostic::at(field.span, message));
            }
            fields.push((position, ty));
        }
        if partial || fields.len() == missing.len() {
            return Ok((decl, fields));
        }
        let missing: Vec<_> = missing.iter().flatten().map(|it| format!("`{}`", it.0)).collect();
        Err(Diagnostic::at(name.span, format!("this `{}` lacks {}", name.text, missing.join(", "))))
    }

    pub fn struct_value(
        &mut self,
        name: &Name,
        listed: &'a [(Name, ast::Expr)],
        base: Option<&'a ast::Expr>,
        expected: Ty,
    ) -> Checked<Kind> {
        let (_, slots) = self.struct_fields(name, listed, base.is_some(), expected)?;
        let mut fields = Vec::new();
        for ((position, ty), (_, value)) in slots.into_iter().zip(listed) {
            fields.push((position, self.expr(value, ty)?));
        }
        let base = base.map(|base| self.expr(base, expected)).transpose()?;
        self.ask(Question::Inferred, expected, name.span);
        Ok(Kind::Struct { ty: expected, fields, base })
    }

    pub fn field(
        &mut self,
        record: &'a ast::Expr,
        name: &Name,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let (record, ty) = self.infer(record)?;
        let (position, found) = self.field_of(ty, name, record.span)?;
        self.expect(expected, found, span).map(|()| Kind::Field(record, position))
    }

    /// The position and type of a field of the value at `span`.
    pub fn field_of(&mut self, ty: Ty, name: &Name, span: Span) -> Checked<(usize, Ty)> {
        let (declarations, args) = (self.declarations, self.types.args(ty));
        let mut known: &[_] = &[];
        match self.types.head(ty) {
            Head::Tuple => {
                if let Some(position) = name.text.parse().ok().filter(|&at| at < args.len()) {
                    return Ok((position, args[position]));
                }
            }
            Head::Declared(decl) => {
                known = declarations.fields(decl);
                if let Some(position) = declarations.field_position(decl, &name.text) {
                    return Ok((position, self.types.substitute(known[position].1, &args)));
                }
            }
            // In a loop, a variable can be read above the assignment that gives its type.
            Head::Unknown => {
                let mut owners = (0..declarations.types.len())
                    .map(DeclId)
                    .filter(|&decl| declarations.field_position(decl, &name.text).is_some());
                let (Some(only), None) = (owners.next(), owners.next()) else {
                    return Err(self.cannot_infer(span));
                };
                let guess = declarations.instance(only, self.types);
                self.expect(ty, guess, span)?;
                return self.field_of(guess, name, span);
            }
            _ => {}
        }
        let message = format!("`{}` has no field `{}`", self.show(ty), name.text);
        let error = Diagnostic::at(name.span, message);
        Err(match self.types.head(ty).success() {
            Some(_) => error
                .note("to read what it holds, use `is`, `match` or `?`")
                .note(format!("to assign to that, {TAKE_IT_OUT}")),
            None => error.suggest(&name.text, known.iter().map(|it| it.0)),
        })
    }

    pub fn index(
        &mut self,
        map: &'a ast::Expr,
        key: &'a ast::Expr,
        expected: Ty,
        span: Span,
    ) -> Checked<Kind> {
        let (mut map, ty) = self.infer(map)?;
        let indexing = self.indexing(ty, map.span)?;
        if indexing.through_array {
            map = Expr::new(Kind::Field(map, ARRAY_CELLS), span);
        }
        let key = self.expr(key, indexing.key)?;
        self.expect(expected, indexing.cell, span).map(|()| Kind::Index(map, key))
    }

    pub fn indexing(&self, ty: Ty, span: Span) -> Checked<Indexing> {
        match (self.types.head(ty), &*self.types.args(ty)) {
            (Head::Map, &[key, cell]) => Ok(Indexing { key, cell, through_array: false }),
            (Head::Declared(DeclId::ARRAY), &[cell]) => {
                Ok(Indexing { key: Ty::INT, cell, through_array: true })
            }
            (Head::Unknown, _) => Err(self.cannot_infer(span)),
            _ => Err(Diagnostic::at(span, format!("`{}` cannot be indexed", self.show(ty)))
                .note("only a `Map` or an `Array` can")),
        }
    }
}
