//! Sorts with parameters, and the monomorphic types that their instances become.

use rustc_hash::FxHashMap;

use super::literals::width;
use super::spelling::spell_applied;
use super::syntax::Sexpr;
use super::{name_of, unsupported, wrong_count};
use crate::ir::{Case, Diagnostic, Field, RecordStyle, Span, Type, TypeId, Types};

/// Counted in symbols, with every `define-sort` that has parameters written out.
const LARGEST_SORT: usize = 200;
const MOST_INSTANCES: usize = 10_000;

const BUILT_IN: [(&str, TypeId); 3] =
    [("Bool", TypeId::BOOL), ("Int", TypeId::INT), ("String", TypeId::STRING)];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SortId(usize);

/// A sort that may mention the parameters of the declaration that it stands in.
#[derive(Clone)]
pub enum Sort {
    Param(usize),
    Known(TypeId),
    /// The indices, and last the element.
    Array(Vec<Sort>),
    Declared(SortId, Vec<Sort>),
}

impl Sort {
    fn size(&self) -> usize {
        match self {
            Sort::Param(_) | Sort::Known(_) => 1,
            Sort::Array(parts) | Sort::Declared(_, parts) => {
                1 + parts.iter().map(Sort::size).sum::<usize>()
            }
        }
    }

    fn substitute(&self, args: &[Sort]) -> Sort {
        let all = |parts: &[Sort]| parts.iter().map(|part| part.substitute(args)).collect();
        match self {
            Sort::Param(position) => args[*position].clone(),
            Sort::Known(ty) => Sort::Known(*ty),
            Sort::Array(parts) => Sort::Array(all(parts)),
            Sort::Declared(id, parts) => Sort::Declared(*id, all(parts)),
        }
    }
}

#[derive(Clone)]
pub struct Constructor<'a> {
    pub name: &'a str,
    pub fields: Vec<(&'a str, Sort)>,
}

pub enum Definition<'a> {
    Abstract,
    Alias(Sort),
    Datatype(Vec<Constructor<'a>>),
}

pub struct Declaration<'a> {
    pub name: &'a str,
    pub span: Span,
    pub arity: usize,
    pub definition: Definition<'a>,
}

#[derive(Default)]
pub struct Sorts<'a> {
    declarations: Vec<Declaration<'a>>,
    by_name: FxHashMap<&'a str, SortId>,
    instances: FxHashMap<(SortId, Vec<TypeId>), TypeId>,
    origins: FxHashMap<TypeId, (SortId, Vec<TypeId>)>,
    /// Instances that have a type but no constructors yet.
    pending: Vec<TypeId>,
}

impl<'a> std::ops::Index<SortId> for Sorts<'a> {
    type Output = Declaration<'a>;

    fn index(&self, id: SortId) -> &Declaration<'a> {
        &self.declarations[id.0]
    }
}

impl<'a> Sorts<'a> {
    /// A new sort. It is abstract until [`Sorts::define`] says otherwise.
    pub fn declare(&mut self, name: &Sexpr<'a>, arity: usize) -> Result<SortId, Diagnostic> {
        let (name, span, id) = (name_of(name)?, name.span, SortId(self.declarations.len()));
        if matches!(name, "Bool" | "Int" | "Array") || self.by_name.insert(name, id).is_some() {
            return Err(Diagnostic::at(span, format!("the sort `{name}` is already declared")));
        }
        self.declarations.push(Declaration { name, span, arity, definition: Definition::Abstract });
        Ok(id)
    }

    pub fn define(&mut self, id: SortId, definition: Definition<'a>) {
        self.declarations[id.0].definition = definition;
    }

    pub fn constructors(&self, id: SortId) -> &[Constructor<'a>] {
        match &self[id].definition {
            Definition::Datatype(constructors) => constructors,
            _ => &[],
        }
    }

    /// The declared sort of which `ty` is an instance, with its arguments.
    pub fn origin(&self, ty: TypeId) -> Option<(SortId, &[TypeId])> {
        self.origins.get(&ty).map(|(id, args)| (*id, args.as_slice()))
    }

    /// The instance of `id`, if the script so far has used just one.
    pub fn only_instance(&self, id: SortId) -> Option<TypeId> {
        let mut all = self.instances.iter().filter(|((of, _), _)| *of == id).map(|(_, &ty)| ty);
        all.next().filter(|_| all.next().is_none())
    }

    /// Reads a sort in which `params` stand for sorts.
    pub fn read(
        &self,
        types: &mut Types,
        expr: &Sexpr,
        params: &[&str],
    ) -> Result<Sort, Diagnostic> {
        self.read_nested(types, expr, params, 0)
    }

    fn read_nested(
        &self,
        types: &mut Types,
        expr: &Sexpr,
        params: &[&str],
        depth: usize,
    ) -> Result<Sort, Diagnostic> {
        let too_large =
            || Diagnostic::at(expr.span, format!("a sort has at most {LARGEST_SORT} symbols"));
        let (head, args) = match (expr.form(), expr.list()) {
            _ if depth > LARGEST_SORT => return Err(too_large()),
            (Some(("_", [name, size])), _) if name.symbol() == Some("BitVec") => {
                return Ok(Sort::Known(types.bits(width(size.index()?, size.span)?)));
            }
            (Some(("_", [name, ..])), _) => return Err(self.unknown(name_of(name)?, name.span)),
            (_, Some([head, args @ ..])) => (head, args),
            _ => (expr, &[][..]),
        };
        let name = head.symbol().ok_or_else(|| head.expected("a sort"))?;
        let mut read_args = |arity: usize| {
            if args.len() != arity {
                return Err(wrong_count(expr.span, name, &arity.to_string(), args.len()));
            }
            args.iter().map(|arg| self.read_nested(types, arg, params, depth + 1)).collect()
        };
        let sort = if let Some(position) = params.iter().position(|&param| param == name) {
            read_args(0)?;
            Sort::Param(position)
        } else if let Some(&id) = self.by_name.get(name) {
            let Declaration { arity, definition, .. } = &self[id];
            // In z3's older syntax, a datatype's own name stands for it with the same parameters.
            let args: Vec<Sort> = if args.is_empty() && *arity == params.len() {
                (0..*arity).map(Sort::Param).collect()
            } else {
                read_args(*arity)?
            };
            match definition {
                Definition::Alias(body) => body.substitute(&args),
                _ => Sort::Declared(id, args),
            }
        } else if name == "Array" {
            Sort::Array(read_args(args.len().max(2))?)
        } else if let Some(&(_, ty)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
            read_args(0)?;
            Sort::Known(ty)
        } else {
            return Err(self.unknown(name, head.span));
        };
        if sort.size() > LARGEST_SORT { Err(too_large()) } else { Ok(sort) }
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        match name {
            "Real" | "FloatingPoint" | "Float16" | "Float32" | "Float64" | "Float128"
            | "RoundingMode" | "RegLan" | "RegEx" | "Seq" | "Set" | "Bag" | "Tuple" => {
                unsupported(span, &format!("the sort `{name}`"))
            }
            "BitVec" => Diagnostic::at(span, "a bit-vector sort is written `(_ BitVec WIDTH)`"),
            _ => {
                let built_in = BUILT_IN.iter().map(|(name, _)| name).chain(&["Array"]);
                Diagnostic::at(span, format!("unknown sort `{name}`"))
                    .suggest(name, self.by_name.keys().chain(built_in))
            }
        }
    }

    /// The type of `sort` with `args` for its parameters.
    pub fn instantiate(
        &mut self,
        types: &mut Types,
        sort: &Sort,
        args: &[TypeId],
    ) -> Result<TypeId, Diagnostic> {
        let ty = self.type_of(types, sort, args);
        while let Some(instance) = self.pending.pop() {
            let (id, args) = self.origins[&instance].clone();
            if self.instances.len() > MOST_INSTANCES + self.declarations.len() {
                let Declaration { name, span, .. } = self[id];
                let message = format!("`{name}` passes the limit of {MOST_INSTANCES} instances");
                return Err(Diagnostic::at(span, message).note(
                    "a datatype that contains itself at a larger sort has endless instances",
                ));
            }
            let kind = self.layout(types, id, &args);
            types.define(instance, kind);
        }
        Ok(ty)
    }

    fn type_of(&mut self, types: &mut Types, sort: &Sort, args: &[TypeId]) -> TypeId {
        let mut all = |parts: &[Sort]| -> Vec<TypeId> {
            parts.iter().map(|part| self.type_of(types, part, args)).collect()
        };
        match sort {
            Sort::Param(position) => args[*position],
            Sort::Known(ty) => *ty,
            Sort::Array(parts) => {
                let parts = all(parts);
                let key = key_type(types, &parts[..parts.len() - 1]);
                types.map(key, parts[parts.len() - 1])
            }
            Sort::Declared(id, parts) => {
                let key = (*id, all(parts));
                if let Some(&known) = self.instances.get(&key) {
                    return known;
                }
                let ty = types.declare(spell_applied(types, self[*id].name, &key.1));
                self.instances.insert(key.clone(), ty);
                self.origins.insert(ty, key);
                self.pending.push(ty);
                ty
            }
        }
    }

    fn layout(&mut self, types: &mut Types, id: SortId, args: &[TypeId]) -> Type {
        let constructors = self.constructors(id).to_vec();
        let mut fields = |types: &mut Types, constructor: &Constructor| {
            let field = |(name, sort): &(&str, Sort)| Field {
                name: (*name).to_owned(),
                ty: self.type_of(types, sort, args),
            };
            constructor.fields.iter().map(field).collect()
        };
        match constructors.as_slice() {
            [] => Type::Abstract,
            [only] => Type::Record {
                style: RecordStyle::Named(only.name.to_owned()),
                fields: fields(types, only),
            },
            several => {
                let case = |constructor: &Constructor| {
                    let fields = fields(types, constructor);
                    Case { name: constructor.name.to_owned(), payload: types.payload(fields) }
                };
                Type::Variant(several.iter().map(case).collect())
            }
        }
    }

    /// Fills in the parameters of `sort` that are still unknown, so that it may become `ty`.
    pub fn infer(&self, types: &Types, sort: &Sort, ty: TypeId, args: &mut [Option<TypeId>]) {
        let (parts, actual) = match (sort, self.origin(ty)) {
            (Sort::Param(position), _) => {
                args[*position].get_or_insert(ty);
                return;
            }
            (Sort::Array(parts), _) => (parts, array_parts(types, ty)),
            (Sort::Declared(id, parts), Some((of, actual))) if *id == of => {
                (parts, actual.to_vec())
            }
            _ => return,
        };
        for (part, ty) in parts.iter().zip(actual) {
            self.infer(types, part, ty, args);
        }
    }

    /// Refuses datatypes that no set of finite values can stand for.
    pub fn check_well_founded(&self, types: &mut Types) -> Result<(), Diagnostic> {
        types.mark_recursive();
        let refuse = |suspects: Vec<TypeId>, fault: &str| {
            let declared = |ty: &TypeId| types.is_recursive(*ty) && self.origins.contains_key(ty);
            suspects.into_iter().filter(declared).min().map_or(Ok(()), |ty| {
                let message = format!("the datatype `{}` {fault}", types.name(ty));
                Err(Diagnostic::at(self[self.origins[&ty].0].span, message))
            })
        };
        refuse(types.uninhabited(), "has no values: every constructor needs one to start from")?;
        refuse(types.self_keyed(), "contains an array that is indexed by the datatype itself")
    }
}

/// The key of an array with these indices. Several become a tuple, which no sort can spell.
pub fn key_type(types: &mut Types, indices: &[TypeId]) -> TypeId {
    match indices {
        [only] => *only,
        several => types.tuple(several),
    }
}

/// The indices and then the element of an array; nothing for any other type.
pub fn array_parts(types: &Types, ty: TypeId) -> Vec<TypeId> {
    let Type::Map { key, value } = types[ty] else { return Vec::new() };
    match &types[key] {
        Type::Record { style: RecordStyle::Positional, fields } => {
            fields.iter().map(|field| field.ty).chain([value]).collect()
        }
        _ => vec![key, value],
    }
}
