//! Unknown values. Each has a root, and gets a symbol for each leaf that is looked at.

use rustc_hash::FxHashMap;

use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::ir::{FunctionId, Occasion, TypeId};
use crate::smt::formula::{Expr, Head, Node, Sort, SymbolId};

/// A root, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Field(usize),
    Payload(usize),
    /// Every cell at once: the key becomes an argument of the symbols below.
    Cells,
}

/// What makes two unknown values the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Fresh(usize),
    Any(super::evaluate::Run),
    /// The result of a function without a body.
    Unknown(FunctionId),
    /// The result of a deterministic call, given all that it reads beside its scalar arguments.
    Result(FunctionId, Vec<Expr>),
    /// Something about one particular call.
    Call(super::calls::Invocation, &'static str),
    /// Whether an element occurs in a list, whose tail is this field.
    Member(TypeId, usize),
    /// A value that no execution looks at.
    Junk,
    Array(Val),
    /// The sum of this term over all the values of its innermost variable.
    Sum(Expr),
    /// One that no other value shares, and no model is asked for.
    Scratch(usize),
}

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    ty: TypeId,
    args: Vec<Sort>,
    /// For the value of a scalar, or the constructor of a variant.
    symbol: Option<SymbolId>,
    within: Option<(Place, Part)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Places {
    entries: Vec<Entry>,
    roots: FxHashMap<(Root, TypeId), Place>,
    parts: FxHashMap<(Place, Part), Place>,
    of_symbols: FxHashMap<SymbolId, Place>,
    of_roots: FxHashMap<Place, Root>,
}

impl Places {
    fn add(&mut self, name: String, ty: TypeId, args: Vec<Sort>) -> Place {
        self.entries.push(Entry { name, ty, args, symbol: None, within: None });
        Place(self.entries.len() as u32 - 1)
    }

    pub fn ty(&self, place: Place) -> TypeId {
        self.entries[place.0 as usize].ty
    }
}

impl Encoder<'_> {
    /// A value that nothing constrains yet.
    pub fn fresh(&mut self, name: &str, ty: TypeId) -> Val {
        self.unknown(Root::Fresh(self.places.entries.len()), name, ty, Vec::new())
    }

    pub(super) fn root(&mut self, root: Root, name: &str, ty: TypeId, args: Vec<Sort>) -> Place {
        let key = (root, ty);
        self.places.roots.get(&key).copied().unwrap_or_else(|| {
            let place = self.places.add(name.to_owned(), ty, args);
            self.places.of_roots.insert(place, key.0.clone());
            self.places.roots.insert(key, place);
            place
        })
    }

    /// An unknown function of `args`, applied to them.
    pub(super) fn unknown(
        &mut self,
        root: Root,
        name: &str,
        ty: TypeId,
        args: Vec<(Expr, Sort)>,
    ) -> Val {
        let (args, sorts): (Vec<_>, Vec<_>) = args.into_iter().unzip();
        let place = self.root(root, name, ty, sorts);
        self.at_place(place, &args)
    }

    /// The bound variables that the values mention, as arguments for something that depends on them.
    pub(super) fn variables_in(&mut self, values: &[Val]) -> Vec<(Expr, Sort)> {
        let free = self.free_in(values);
        free.vars().iter().map(|&var| (self.formulas.var(var), var.sort)).collect()
    }

    pub(super) fn at_place(&mut self, place: Place, args: &[Expr]) -> Val {
        let ty = self.places.ty(place);
        if self.is_scalar(ty) {
            let symbol = self.symbol(place, Sort::Of(ty));
            let expr = self.leaf(symbol, args);
            return self.native(ty, expr);
        }
        self.value(ty, Shape::Unknown(place, args.into()))
    }

    pub(super) fn part(&mut self, place: Place, part: Part) -> Place {
        if let Some(&known) = self.places.parts.get(&(place, part)) {
            return known;
        }
        let Entry { name, ty, mut args, .. } = self.places.entries[place.0 as usize].clone();
        let (name, ty) = match part {
            Part::Field(field) => {
                let field = &self.types.fields(ty)[field];
                (format!("{name}.{}", field.name), field.ty)
            }
            Part::Payload(case) => {
                let case = &self.types.cases(ty)[case];
                (format!("{name}.{}", case.name), case.payload)
            }
            Part::Cells => {
                let (key, value) = self.types.map_parts(ty);
                self.argument_sorts(key, &mut args);
                (name, value)
            }
        };
        let inner = self.places.add(name, ty, args);
        self.places.parts.insert((place, part), inner);
        self.places.entries[inner.0 as usize].within = Some((place, part));
        inner
    }

    pub(super) fn symbol(&mut self, place: Place, sort: Sort) -> SymbolId {
        let entry = &mut self.places.entries[place.0 as usize];
        *entry.symbol.get_or_insert_with(|| {
            let symbol = self.formulas.declare(entry.name.clone(), entry.args.clone(), sort);
            self.places.of_symbols.insert(symbol, place);
            symbol
        })
    }

    /// The places around the symbol's, innermost first, each with the step that leads in.
    fn around(&self, symbol: SymbolId) -> Vec<(Place, Part)> {
        let within = |place: Place| self.places.entries[place.0 as usize].within;
        let first = self.places.of_symbols.get(&symbol).and_then(|&place| within(place));
        std::iter::successors(first, |&(place, _)| within(place)).collect()
    }

    /// The value that the symbol is a leaf of.
    fn root_of(&self, symbol: SymbolId) -> Option<(Place, &Root)> {
        let outermost = self.around(symbol).last().map(|(place, _)| *place);
        let place = outermost.or(self.places.of_symbols.get(&symbol).copied())?;
        Some((place, self.places.of_roots.get(&place)?))
    }

    /// Whether the symbol is a leaf of a value made by [`Encoder::fresh`].
    pub(super) fn is_of_argument(&self, symbol: SymbolId) -> bool {
        matches!(self.root_of(symbol), Some((_, Root::Fresh(_))))
    }

    /// False if the term's head is an unknown that was made at `place` or later, unless that is a
    /// function of its operands alone, or a value that nothing looks at.
    pub(super) fn predates(&self, term: Expr, place: Place) -> bool {
        let Node::Apply(Head::Symbol(symbol), _) = *self.formulas.node(term) else { return true };
        self.root_of(symbol).is_some_and(|(own, root)| {
            own.0 < place.0 || matches!(root, Root::Unknown(_) | Root::Member(..) | Root::Junk)
        })
    }

    /// A new unknown value, and its place.
    pub(super) fn scratch(&mut self, name: &str, ty: TypeId) -> (Place, Val) {
        let place = self.root(Root::Scratch(self.places.entries.len()), name, ty, Vec::new());
        (place, self.at_place(place, &[]))
    }

    /// The record of which the symbol is a field, and that field's position.
    pub(super) fn as_field(&self, symbol: SymbolId) -> Option<(TypeId, usize)> {
        match *self.around(symbol).first()? {
            (record, Part::Field(field)) => Some((self.places.ty(record), field)),
            _ => None,
        }
    }

    /// The tests that each variant around a leaf has the constructor that holds it.
    pub(super) fn presence(&mut self, symbol: SymbolId, args: &[Expr]) -> Vec<Expr> {
        let around = self.around(symbol);
        let test = |(place, part): (Place, Part)| {
            let Part::Payload(case) = part else { return None };
            let arity = self.places.entries[place.0 as usize].args.len();
            Some(self.tag_is(place, &args[..arity], case))
        };
        around.into_iter().filter_map(test).collect()
    }

    /// Whether the unknown variant has this constructor. With two, the second is a `Bool`.
    pub(super) fn tag_is(&mut self, place: Place, args: &[Expr], case: usize) -> Expr {
        let ty = self.places.ty(place);
        let sort = match self.types.cases(ty).len() {
            1 => return Expr::TRUE,
            2 => Sort::BOOL,
            _ => Sort::Tag(ty),
        };
        let symbol = self.symbol(place, sort);
        let tag = self.formulas.apply(Head::Symbol(symbol), args);
        let wanted = if sort == Sort::BOOL {
            Expr::of_bool(case == 1)
        } else {
            self.formulas.apply(Head::Tag(ty, case), &[])
        };
        self.formulas.equal(tag, wanted)
    }

    /// The part, if anything has looked at it.
    pub fn known_part(&self, place: Place, part: Part) -> Option<Place> {
        self.places.parts.get(&(place, part)).copied()
    }

    pub fn known_symbol(&self, place: Place) -> Option<SymbolId> {
        self.places.entries[place.0 as usize].symbol
    }

    /// The place of the results of a function without a body, if it was called.
    pub fn place_of_unknown(&self, function: FunctionId) -> Option<Place> {
        self.places.roots.get(&(Root::Unknown(function), self.program[function].result)).copied()
    }

    /// The places of the values that `any` chose, in the order in which they were met.
    pub fn choices(&self) -> Vec<(Occasion, Place, TypeId)> {
        let choice = |((root, ty), place): (&(Root, TypeId), &Place)| match *root {
            Root::Any(run) => Some((self.frames.occasion(run), *place, *ty)),
            _ => None,
        };
        let mut choices: Vec<_> = self.places.roots.iter().filter_map(choice).collect();
        choices.sort_by_key(|(_, place, _)| place.0);
        choices
    }

    /// The places of the values made by [`Encoder::fresh`], in order.
    pub fn fresh_places(&self) -> Vec<Place> {
        let mut places: Vec<_> = self
            .places
            .roots
            .iter()
            .filter(|((root, _), _)| matches!(root, Root::Fresh(_)))
            .map(|(_, place)| *place)
            .collect();
        places.sort_by_key(|place| place.0);
        places
    }
}
