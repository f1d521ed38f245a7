//! Gives each type that is used, with its arguments filled in, a type of the IR.

use super::{Module, too_many_instances};
use crate::ir::{Diagnostic, Field, RecordStyle, Span, Type, TypeId, deep};
use crate::load::cet::check::declarations::Shape;
use crate::load::cet::check::ty::{DeclId, Head, Ty};
use crate::load::cet::{Checked, limits};

impl Module<'_> {
    /// A type that no function uses is still checked, and a goal file can still name it.
    pub fn lower_declared_types(&mut self) -> Checked<()> {
        for (at, decl) in self.declarations.types.iter().enumerate() {
            if decl.item.generics.is_empty() {
                let ty = self.declarations.instance(DeclId(at), &mut self.table);
                let id = self.ty(ty, decl.item.name.span)?;
                if matches!(decl.shape, Shape::Alias(_)) {
                    self.program.types.aliases.push((decl.item.name.text.clone(), id));
                }
            }
        }
        Ok(())
    }

    pub fn instantiated(&mut self, ty: Ty, type_args: &[Ty], span: Span) -> Checked<TypeId> {
        let ty = self.table.substitute(ty, type_args);
        self.ty(ty, span)
    }

    /// The IR's form of a type with no parameters or unknowns, which is needed at `span`.
    pub fn ty(&mut self, ty: Ty, span: Span) -> Checked<TypeId> {
        let id = self.mention(ty, span)?;
        while let Some((ty, id)) = self.undefined_types.pop_front() {
            self.define(ty, id, span)?;
        }
        Ok(id)
    }

    /// Like [`Module::ty`], but leaves structs and enums to be defined later: they may be recursive.
    fn mention(&mut self, ty: Ty, span: Span) -> Checked<TypeId> {
        if let Some(&known) = self.types.get(&ty) {
            return Ok(known);
        }
        self.table.within_limit(ty, span)?;
        let args = self.table.args(ty);
        let id = match self.table.head(ty) {
            Head::Bool => TypeId::BOOL,
            Head::Int => TypeId::INT,
            Head::String => TypeId::STRING,
            Head::Bits(width) => self.program.types.bits(width),
            Head::Tuple => {
                let parts = self.mention_all(&args, &[], span)?;
                self.program.types.tuple(&parts)
            }
            Head::Map => {
                let parts = self.mention_all(&args, &[], span)?;
                self.program.types.map(parts[0], parts[1])
            }
            Head::Declared(decl) => {
                self.type_instances += usize::from(!args.is_empty());
                if self.type_instances > limits::INSTANCES {
                    return Err(too_many_instances("types", span));
                }
                let name = self.applied_name(self.declarations.name(decl), &args);
                let id = self.program.types.declare(name);
                self.undefined_types.push_back((ty, id));
                id
            }
            Head::Param(_) | Head::Unknown | Head::Number => {
                unreachable!("substitution leaves no parameter or unknown")
            }
        };
        self.types.insert(ty, id);
        Ok(id)
    }

    fn mention_all(&mut self, types: &[Ty], type_args: &[Ty], span: Span) -> Checked<Vec<TypeId>> {
        let mention = |&ty| {
            let ty = self.table.substitute(ty, type_args);
            self.mention(ty, span)
        };
        deep(|| types.iter().map(mention).collect())
    }

    fn define(&mut self, ty: Ty, id: TypeId, mut span: Span) -> Checked<()> {
        let Head::Declared(decl) = self.table.head(ty) else { return Ok(()) };
        let (declared, args) = (&self.declarations.types[decl.0], self.table.args(ty));
        if decl.0 >= self.declarations.builtin_count {
            span = declared.item.name.span;
            self.type_origins.insert(id, span);
        }
        let kind = match &declared.shape {
            Shape::Abstract | Shape::Alias(_) => Type::Abstract,
            Shape::Struct(written) => {
                let mut fields = Vec::new();
                for &(name, ty) in written {
                    let ty = self.table.substitute(ty, &args);
                    fields.push(Field { name: name.to_owned(), ty: self.mention(ty, span)? });
                }
                Type::Record { style: RecordStyle::Named(declared.item.name.text.clone()), fields }
            }
            Shape::Enum(written) => {
                let mut cases = Vec::new();
                for (name, params) in written {
                    let parts = self.mention_all(params, &args, span)?;
                    cases.push(self.program.types.case(*name, &parts));
                }
                Type::Variant(cases)
            }
        };
        self.program.types.define(id, kind);
        Ok(())
    }

    /// `name`, or `name<A, B>`.
    pub fn applied_name(&self, name: &str, type_args: &[Ty]) -> String {
        let show = |&ty| self.declarations.show(ty, &[], &self.table);
        let args: Vec<_> = type_args.iter().map(show).collect();
        if args.is_empty() { name.to_owned() } else { format!("{name}<{}>", args.join(", ")) }
    }

    /// Refuses types that no set of finite values can stand for.
    pub fn check_well_founded(&mut self) -> Checked<()> {
        self.program.types.mark_recursive();
        let types = &self.program.types;
        if let Some((span, name)) = self.culprit(types.self_keyed()) {
            let message = format!("`{name}` contains a map whose keys contain `{name}` itself");
            return Err(Diagnostic::at(span, message)
                .note("there are more such maps than keys, so no set of values fits this type")
                .note("key the map by a number or an abstract type that stands for the value"));
        }
        if let Some((span, name)) = self.culprit(types.uninhabited()) {
            return Err(Diagnostic::at(span, format!("`{name}` has no finite value"))
                .note("a recursive type needs a way to stop, such as an `Option` around itself"));
        }
        Ok(())
    }

    /// The place and name of the first of the user's types among these, a recursive one if any is.
    fn culprit(&self, suspects: Vec<TypeId>) -> Option<(Span, &str)> {
        let types = &self.program.types;
        let rank = |ty| Some((!types.is_recursive(ty), *self.type_origins.get(&ty)?, ty));
        suspects.into_iter().filter_map(rank).min().map(|(_, span, ty)| (span, types.name(ty)))
    }
}
