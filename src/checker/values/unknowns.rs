//! Unknown values. Each has a root, and gets a symbol for each leaf that is looked at.

use rustc_hash::FxHashMap;

use crate::ir::{TypeId, Types};
use crate::smt::formula::{Formulas, Sort, SymbolId};
use crate::smt::layout::argument_sorts;

/// A root, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    Field(usize),
    Payload(usize),
    /// Every cell at once: the key becomes an argument of the symbols below.
    Cells,
}

impl Part {
    /// The parts of a value of this type.
    pub fn all(types: &Types, ty: TypeId) -> Vec<Part> {
        let cells = matches!(types[ty], crate::ir::Type::Map { .. }).then_some(Part::Cells);
        let (fields, cases) = (0..types.fields(ty).len(), 0..types.cases(ty).len());
        fields.map(Part::Field).chain(cases.map(Part::Payload)).chain(cells).collect()
    }

    pub fn target(self, types: &Types, whole: TypeId) -> TypeId {
        match self {
            Part::Field(field) => types.fields(whole)[field].ty,
            Part::Payload(case) => types.cases(whole)[case].payload,
            Part::Cells => types.map_parts(whole).1,
        }
    }
}

/// Why a value is unknown, which decides what a query must say of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The spec leaves it open: an argument, an `any`, or a function without a body.
    Input,
    /// An array with the cells of some map. A query states that.
    Array,
    /// It stands for a call that is not written out. A query says some of what is true of it.
    Call,
}

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    ty: TypeId,
    args: Vec<Sort>,
    role: Role,
    root: Place,
    within: Option<(Place, Part)>,
    /// For the value of a scalar, or the constructor of a variant.
    symbol: Option<SymbolId>,
}

#[derive(Clone, Debug, Default)]
pub struct Unknowns {
    entries: Vec<Entry>,
    parts: FxHashMap<(Place, Part), Place>,
    places: FxHashMap<SymbolId, Place>,
}

impl Unknowns {
    fn entry(&self, place: Place) -> &Entry {
        &self.entries[place.0 as usize]
    }

    /// A new unknown function from `args` to `ty`.
    pub(in crate::checker) fn root(
        &mut self,
        role: Role,
        name: &str,
        ty: TypeId,
        args: Vec<Sort>,
    ) -> Place {
        let root = Place(self.entries.len() as u32);
        let name = name.to_owned();
        self.entries.push(Entry { name, ty, args, role, root, within: None, symbol: None });
        root
    }

    pub(super) fn part(&mut self, types: &Types, whole: Place, part: Part) -> Place {
        if let Some(known) = self.known_part(whole, part) {
            return known;
        }
        let mut entry = self.entry(whole).clone();
        match part {
            Part::Field(field) => entry.name += &format!(".{}", types.fields(entry.ty)[field].name),
            Part::Payload(case) => entry.name += &format!(".{}", types.cases(entry.ty)[case].name),
            Part::Cells => entry.args.extend(argument_sorts(types, types.map_parts(entry.ty).0)),
        }
        let (place, ty) = (Place(self.entries.len() as u32), part.target(types, entry.ty));
        self.entries.push(Entry { ty, within: Some((whole, part)), symbol: None, ..entry });
        self.parts.insert((whole, part), place);
        place
    }

    pub(super) fn symbol(&mut self, formulas: &mut Formulas, place: Place, sort: Sort) -> SymbolId {
        let entry = &mut self.entries[place.0 as usize];
        *entry.symbol.get_or_insert_with(|| {
            let symbol = formulas.declare(entry.name.clone(), entry.args.clone(), sort);
            self.places.insert(symbol, place);
            symbol
        })
    }

    pub fn ty(&self, place: Place) -> TypeId {
        self.entry(place).ty
    }

    pub fn role(&self, place: Place) -> Role {
        self.entry(place).role
    }

    pub fn root_of(&self, place: Place) -> Place {
        self.entry(place).root
    }

    /// The parts that lead to the place from its root.
    pub fn path(&self, place: Place) -> Vec<Part> {
        let outward = std::iter::successors(self.entry(place).within, |it| self.entry(it.0).within);
        let mut path: Vec<_> = outward.map(|(_, part)| part).collect();
        path.reverse();
        path
    }

    /// None for a symbol that no unknown value has, such as a witness.
    pub fn place_of(&self, symbol: SymbolId) -> Option<Place> {
        self.places.get(&symbol).copied()
    }

    /// The part, if anything has looked at it.
    pub fn known_part(&self, place: Place, part: Part) -> Option<Place> {
        self.parts.get(&(place, part)).copied()
    }

    pub fn known_symbol(&self, place: Place) -> Option<SymbolId> {
        self.entry(place).symbol
    }
}
