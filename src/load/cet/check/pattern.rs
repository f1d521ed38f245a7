//! Checks patterns, and brings their variables into scope.

use std::rc::Rc;

use super::body::{Checker, Variable};
use super::declarations::{Global, expect_count};
use super::tree::{Expr, Kind, Local, Pattern};
use super::ty::{Head, Ty};
use crate::ir::{Diagnostic, Span, deep};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, Name, Path, PatternKind};

/// The variables of the pattern in hand.
#[derive(Default)]
struct Bindings {
    /// The pattern may fail, so a capitalised name is something to compare with.
    is_test: bool,
    /// Those of every alternative so far. Alternatives share the variable for a name.
    all: Vec<Local>,
    /// Those of the alternatives that enclose the part in hand.
    current: Vec<Local>,
}

impl<'a> Checker<'a, '_> {
    pub fn test_pattern(&mut self, pattern: &'a ast::Pattern, ty: Ty) -> Checked<Pattern> {
        self.whole_pattern(pattern, ty, Bindings { is_test: true, ..Bindings::default() })
    }

    pub fn let_pattern(&mut self, pattern: &'a ast::Pattern, ty: Ty) -> Checked<Pattern> {
        self.whole_pattern(pattern, ty, Bindings::default())
    }

    fn whole_pattern(
        &mut self,
        pattern: &'a ast::Pattern,
        ty: Ty,
        mut bindings: Bindings,
    ) -> Checked<Pattern> {
        let pattern = self.pattern(pattern, ty, &mut bindings)?;
        bindings.all.into_iter().for_each(|local| self.reveal(local));
        Ok(pattern)
    }

    fn pattern(
        &mut self,
        pattern: &'a ast::Pattern,
        ty: Ty,
        bindings: &mut Bindings,
    ) -> Checked<Pattern> {
        let span = pattern.span;
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => Ok(Pattern::Wildcard),
            PatternKind::Mutable(name) => self.bind(name, true, ty, bindings),
            PatternKind::Path(path) => self.bare_name(path, ty, bindings),
            PatternKind::Literal(literal) => Ok(match self.literal(literal, ty, span)? {
                Kind::Bool(value) => Pattern::Bool(value),
                kind => Pattern::Equal(Rc::new(Expr::new(kind, span))),
            }),
            PatternKind::Constructor(path, args) => self.case(path, args, ty, span, bindings),
            PatternKind::Tuple(parts) => {
                let types = self.tuple_parts(parts.len(), ty, span)?;
                let parts = parts.iter().zip(types).map(|(it, ty)| self.pattern(it, ty, bindings));
                Ok(Pattern::Record(None, parts.collect::<Checked<_>>()?))
            }
            PatternKind::Struct { name, fields, has_rest } => {
                let (decl, slots) = self.struct_fields(name, fields, *has_rest, ty)?;
                let mut parts = vec![Pattern::Wildcard; self.declarations.fields(decl).len()];
                for ((position, ty), (_, part)) in slots.into_iter().zip(fields) {
                    parts[position] = self.pattern(part, ty, bindings)?;
                }
                Ok(Pattern::Record(Some(decl), parts))
            }
            PatternKind::Or(alternatives) => self.alternatives(alternatives, ty, bindings),
        })
    }

    fn bare_name(&mut self, path: &'a Path, ty: Ty, bindings: &mut Bindings) -> Checked<Pattern> {
        let name = &path.name;
        let capitalised = name.text.starts_with(char::is_uppercase);
        if self.is_constructor(path)
            && (capitalised || path.owner.is_some() || self.may_be(name, ty))
        {
            return self.case(path, &[], ty, name.span, bindings);
        }
        if !capitalised || !bindings.is_test {
            return self.bind(name, false, ty, bindings);
        }
        // A misspelt constructor must not turn into a variable that matches everything.
        match self.declarations.globals.get(&*name.text) {
            Some(&Global::Constant(constant)) => {
                self.expect(ty, self.declarations.constants[constant].ty, name.span)?;
                Ok(Pattern::Equal(Rc::new(Expr::new(Kind::Constant(constant), name.span))))
            }
            _ => Err(self
                .unknown("constructor", name)
                .note("a variable in this pattern must not start with a capital")),
        }
    }

    /// Whether a value of type `ty` could have a constructor called `name`.
    fn may_be(&self, name: &Name, ty: Ty) -> bool {
        match self.types.head(ty) {
            Head::Declared(decl) => {
                self.declarations.cases(decl).iter().any(|it| it.0 == name.text)
            }
            head => head == Head::Unknown,
        }
    }

    fn case(
        &mut self,
        path: &Path,
        args: &'a [ast::Pattern],
        ty: Ty,
        span: Span,
        bindings: &mut Bindings,
    ) -> Checked<Pattern> {
        let constructor = self.constructor(path, ty, span)?;
        let params = &self.declarations.cases(constructor.owner)[constructor.case].1;
        expect_count(&path.name, "argument", params.len(), args.len())?;
        let type_args = self.types.args(ty);
        let check = |(arg, &param)| {
            let param = self.types.substitute(param, &type_args);
            self.pattern(arg, param, bindings)
        };
        Ok(Pattern::Case(constructor, args.iter().zip(params).map(check).collect::<Checked<_>>()?))
    }

    fn bind(
        &mut self,
        name: &'a Name,
        mutable: bool,
        ty: Ty,
        bindings: &mut Bindings,
    ) -> Checked<Pattern> {
        let earlier = bindings.all.iter().find(|local| self.variables[local.0].name == name.text);
        let local = match earlier {
            Some(local) if bindings.current.contains(local) => {
                let message = format!("`{}` is bound twice in this pattern", name.text);
                return Err(Diagnostic::at(name.span, message));
            }
            Some(&local) => {
                self.expect(self.variables[local.0].ty, ty, name.span)?;
                self.variables[local.0].mutable |= mutable;
                local
            }
            None => {
                let local = self.new_variable(Variable { name: &name.text, ty, mutable });
                bindings.all.push(local);
                local
            }
        };
        bindings.current.push(local);
        Ok(Pattern::Bind(local))
    }

    fn alternatives(
        &mut self,
        alternatives: &'a [ast::Pattern],
        ty: Ty,
        bindings: &mut Bindings,
    ) -> Checked<Pattern> {
        let outer = bindings.current.len();
        let (mut checked, mut common) = (Vec::new(), None);
        for alternative in alternatives {
            checked.push(self.pattern(alternative, ty, bindings)?);
            let these = bindings.current.split_off(outer);
            let first: &Vec<Local> = common.get_or_insert_with(|| these.clone());
            let lacking = |local: &&Local| !first.contains(local) || !these.contains(local);
            if let Some(local) = first.iter().chain(&these).find(lacking) {
                let name = self.variables[local.0].name;
                let message = format!("`{name}` is not bound in every alternative");
                return Err(Diagnostic::at(alternative.span, message));
            }
        }
        bindings.current.extend(common.unwrap_or_default());
        Ok(Pattern::Or(checked))
    }
}
