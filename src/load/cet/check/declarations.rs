//! What the items declare: types, constructors, constants and the signatures of functions.

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ty::{DeclId, Head, Ty, TyTable};
use crate::ir::{Diagnostic, deep};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, Definition, Item, Name};

pub struct TypeDecl<'a> {
    pub item: &'a ast::TypeItem,
    pub shape: Shape<'a>,
}

/// A definition, in terms of the declaration's own type parameters.
pub enum Shape<'a> {
    Abstract,
    Alias(Ty),
    Struct(Vec<(&'a str, Ty)>),
    Enum(Vec<(&'a str, Vec<Ty>)>),
}

pub struct Constant<'a> {
    pub item: &'a ast::Const,
    pub ty: Ty,
}

pub struct Signature<'a> {
    pub item: &'a ast::Function,
    pub params: Vec<Ty>,
    pub result: Ty,
}

/// A constant or a function, by its position among those of its kind.
#[derive(Clone, Copy)]
pub enum Global {
    Constant(usize),
    Function(usize),
}

#[derive(Clone, Copy)]
pub struct Constructor {
    pub owner: DeclId,
    pub case: usize,
}

#[derive(Default)]
pub struct Declarations<'a> {
    /// The built-in ones come first.
    pub types: Vec<TypeDecl<'a>>,
    pub builtin_count: usize,
    pub constants: Vec<Constant<'a>>,
    pub functions: Vec<Signature<'a>>,
    pub globals: FxHashMap<&'a str, Global>,
    pub constructors: FxHashMap<&'a str, Vec<Constructor>>,
    pub type_names: FxHashMap<&'a str, DeclId>,
    field_positions: FxHashMap<(DeclId, &'a str), usize>,
}

const PRIMITIVES: [(&str, Head); 8] = [
    ("int", Head::Int),
    ("bool", Head::Bool),
    ("string", Head::String),
    ("u8", Head::Bits(8)),
    ("u16", Head::Bits(16)),
    ("u32", Head::Bits(32)),
    ("u64", Head::Bits(64)),
    ("Map", Head::Map),
];

/// In a message, a type is cut off after about this many bytes.
const LONGEST_SHOWN_TYPE: usize = 120;

impl<'a> Declarations<'a> {
    pub fn collect(builtins: &'a [Item], items: &'a [Item], table: &mut TyTable) -> Checked<Self> {
        let mut all = Declarations { builtin_count: builtins.len(), ..Default::default() };
        // The built-in types are defined before any of the user's can take over their names.
        for group in [builtins, items] {
            all.add_types(group, table)?;
        }
        all.index_members();
        distinct(items.iter().filter_map(|item| match item {
            Item::Const(ast::Const { name, .. }) | Item::Function(ast::Function { name, .. }) => {
                Some(name)
            }
            _ => None,
        }))?;
        for item in items {
            match item {
                Item::Const(item) => {
                    let ty = all.resolve(&item.ty, &[], table)?;
                    all.globals.insert(&item.name.text, Global::Constant(all.constants.len()));
                    all.constants.push(Constant { item, ty });
                }
                Item::Function(item) => {
                    distinct(&item.generics)?;
                    distinct(item.params.iter().map(|param| &param.name))?;
                    let written = item.params.iter().map(|param| &param.ty);
                    let params = all.resolve_all(written, &item.generics, table)?;
                    let result = all.resolve(&item.result, &item.generics, table)?;
                    all.globals.insert(&item.name.text, Global::Function(all.functions.len()));
                    all.functions.push(Signature { item, params, result });
                }
                Item::Type(_) | Item::Axiom(_) => {}
            }
        }
        Ok(all)
    }

    fn add_types(&mut self, items: &'a [Item], table: &mut TyTable) -> Checked<()> {
        let first = self.types.len();
        for item in items {
            let Item::Type(item) = item else { continue };
            if item.name.text != "Map" && PRIMITIVES.iter().any(|(name, _)| *name == item.name.text)
            {
                let message = format!("`{}` is a built-in type", item.name.text);
                return Err(Diagnostic::at(item.name.span, message));
            }
            self.type_names.insert(&item.name.text, DeclId(self.types.len()));
            self.types.push(TypeDecl { item, shape: Shape::Abstract });
        }
        distinct(self.types[first..].iter().map(|decl| &decl.item.name))?;
        for at in self.definition_order()? {
            if at >= first {
                self.types[at].shape = self.shape(self.types[at].item, table)?;
            }
        }
        Ok(())
    }

    /// The aliases, each after those that it mentions, and then the other types.
    fn definition_order(&self) -> Checked<Vec<usize>> {
        let is_alias = |at: &usize| matches!(self.types[*at].item.definition, Definition::Alias(_));
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = self.types.iter().map(|_| graph.add_node(())).collect();
        for (decl, &node) in self.types.iter().zip(&nodes) {
            let Definition::Alias(aliased) = &decl.item.definition else { continue };
            let mut pending = vec![aliased];
            while let Some(ty) = pending.pop() {
                let (ast::Type::Named(_, parts) | ast::Type::Tuple(parts)) = ty;
                pending.extend(parts);
                if let ast::Type::Named(name, _) = ty
                    && decl.item.generics.iter().all(|generic| generic.text != name.text)
                    && let Some(mentioned) = self.type_names.get(&*name.text)
                {
                    graph.add_edge(nodes[mentioned.0], node, ());
                }
            }
        }
        let sorted = toposort(&graph, None).map_err(|cycle| {
            let name = &self.types[cycle.node_id().index()].item.name;
            Diagnostic::at(name.span, format!("the alias `{}` is defined by itself", name.text))
                .note("only a struct or an enum can be recursive")
        })?;
        let aliases = sorted.iter().map(|node| node.index()).filter(is_alias);
        Ok(aliases.chain((0..nodes.len()).filter(|at| !is_alias(at))).collect())
    }

    fn shape(&self, item: &'a ast::TypeItem, table: &mut TyTable) -> Checked<Shape<'a>> {
        let generics = &item.generics;
        distinct(generics)?;
        Ok(match &item.definition {
            Definition::Abstract => Shape::Abstract,
            Definition::Alias(ty) => Shape::Alias(self.resolve(ty, generics, table)?),
            Definition::Struct(fields) => {
                distinct(fields.iter().map(|(name, _)| name))?;
                let fields = fields
                    .iter()
                    .map(|(name, ty)| Ok((&*name.text, self.resolve(ty, generics, table)?)));
                Shape::Struct(fields.collect::<Checked<_>>()?)
            }
            Definition::Enum(cases) if cases.is_empty() => {
                return Err(Diagnostic::at(item.name.span, "an enum needs a constructor"));
            }
            Definition::Enum(cases) => {
                distinct(cases.iter().map(|(name, _)| name))?;
                let cases = cases.iter().map(|(name, args)| {
                    Ok((&*name.text, self.resolve_all(args, generics, table)?))
                });
                Shape::Enum(cases.collect::<Checked<_>>()?)
            }
        })
    }

    fn index_members(&mut self) {
        for (at, decl) in self.types.iter().enumerate() {
            let owner = DeclId(at);
            match &decl.shape {
                Shape::Struct(fields) => self.field_positions.extend(
                    fields.iter().enumerate().map(|(position, field)| ((owner, field.0), position)),
                ),
                Shape::Enum(cases) if self.type_names[&*decl.item.name.text] == owner => {
                    for (case, (name, _)) in cases.iter().enumerate() {
                        self.constructors
                            .entry(name)
                            .or_default()
                            .push(Constructor { owner, case });
                    }
                }
                _ => {}
            }
        }
    }

    pub fn name(&self, decl: DeclId) -> &'a str {
        &self.types[decl.0].item.name.text
    }

    /// The fields of a struct; none for any other type.
    pub fn fields(&self, decl: DeclId) -> &[(&'a str, Ty)] {
        match &self.types[decl.0].shape {
            Shape::Struct(fields) => fields,
            _ => &[],
        }
    }

    pub fn field_position(&self, decl: DeclId, name: &str) -> Option<usize> {
        self.field_positions.get(&(decl, name)).copied()
    }

    /// The constructors of an enum; none for any other type.
    pub fn cases(&self, decl: DeclId) -> &[(&'a str, Vec<Ty>)] {
        match &self.types[decl.0].shape {
            Shape::Enum(cases) => cases,
            _ => &[],
        }
    }

    /// The declared type, or what it is an alias of, with unknown arguments.
    pub fn instance(&self, decl: DeclId, table: &mut TyTable) -> Ty {
        let args = table.unknowns(self.types[decl.0].item.generics.len());
        self.apply(decl, &args, table)
    }

    fn apply(&self, decl: DeclId, args: &[Ty], table: &mut TyTable) -> Ty {
        match self.types[decl.0].shape {
            Shape::Alias(aliased) => table.substitute(aliased, args),
            _ => table.apply(Head::Declared(decl), args),
        }
    }

    fn resolve_all<'t>(
        &self,
        types: impl IntoIterator<Item = &'t ast::Type>,
        generics: &[Name],
        table: &mut TyTable,
    ) -> Checked<Vec<Ty>> {
        deep(|| types.into_iter().map(|ty| self.resolve(ty, generics, table)).collect())
    }

    pub fn resolve(&self, ty: &ast::Type, generics: &[Name], table: &mut TyTable) -> Checked<Ty> {
        let (ast::Type::Named(_, args) | ast::Type::Tuple(args)) = ty;
        let args = self.resolve_all(args, generics, table)?;
        let ast::Type::Named(name, _) = ty else { return Ok(table.apply(Head::Tuple, &args)) };
        let head = if let Some(at) = generics.iter().position(|it| it.text == name.text) {
            Head::Param(at)
        } else if let Some(&decl) = self.type_names.get(&*name.text) {
            Head::Declared(decl)
        } else {
            let primitive = PRIMITIVES.iter().find(|(known, _)| *known == name.text);
            primitive.ok_or_else(|| self.unknown_type(name, generics))?.1
        };
        let wanted = match head {
            Head::Declared(decl) => self.types[decl.0].item.generics.len(),
            Head::Map => 2,
            _ => 0,
        };
        expect_count(name, "type argument", wanted, args.len())?;
        let ty = match head {
            Head::Declared(decl) => self.apply(decl, &args, table),
            _ => table.apply(head, &args),
        };
        table.within_limit(ty, name.span)
    }

    pub fn unknown_type(&self, name: &Name, generics: &[Name]) -> Diagnostic {
        let error = Diagnostic::at(name.span, format!("unknown type `{}`", name.text));
        match &*name.text {
            "i8" | "i16" | "i32" | "i64" | "i128" | "u128" | "isize" | "usize" | "nat" | "f32"
            | "f64" => error.note("the numbers are `int`, `u8`, `u16`, `u32` and `u64`"),
            "Vec" | "Set" | "HashMap" => {
                error.note("the collections are `Map`, `Array` and `List`")
            }
            _ => {
                let declared = self.type_names.keys().copied();
                let generics = generics.iter().map(|generic| &*generic.text);
                error.suggest(&name.text, declared.chain(generics).chain(PRIMITIVES.map(|it| it.0)))
            }
        }
    }

    /// The type as it would be written.
    pub fn show(&self, ty: Ty, generics: &[Name], table: &TyTable) -> String {
        let mut text = String::new();
        self.write(ty, generics, table, &mut text);
        text
    }

    fn write(&self, ty: Ty, generics: &[Name], table: &TyTable, text: &mut String) {
        let (head, args) = (table.head(ty), table.args(ty));
        text.push_str(match head {
            Head::Declared(decl) => self.name(decl),
            Head::Param(position) => &generics[position].text,
            Head::Unknown => "_",
            Head::Number => "int",
            _ => PRIMITIVES.iter().find(|(_, known)| *known == head).map_or("", |(name, _)| name),
        });
        let (open, close) = match head {
            Head::Tuple => ("(", if args.len() == 1 { ",)" } else { ")" }),
            _ if args.is_empty() => return,
            _ => ("<", ">"),
        };
        text.push_str(open);
        for (at, &arg) in args.iter().enumerate() {
            text.push_str(if at > 0 { ", " } else { "" });
            if text.len() > LONGEST_SHOWN_TYPE {
                text.push_str("...");
                break;
            }
            self.write(arg, generics, table, text);
        }
        text.push_str(close);
    }
}

/// Refuses the second of two equal names.
pub fn distinct<'n>(names: impl IntoIterator<Item = &'n Name>) -> Checked<()> {
    let mut seen = FxHashSet::default();
    match names.into_iter().find(|name| name.text != "_" && !seen.insert(&name.text)) {
        Some(name) => Err(Diagnostic::at(name.span, format!("`{}` is defined twice", name.text))),
        None => Ok(()),
    }
}

/// Refuses a use of `name` with the wrong number of things called `noun`.
pub fn expect_count(name: &Name, noun: &str, wanted: usize, given: usize) -> Checked<()> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    let message = format!("`{}` takes {wanted} {noun}{plural}, but has {given} here", name.text);
    Err(Diagnostic::at(name.span, message))
}
