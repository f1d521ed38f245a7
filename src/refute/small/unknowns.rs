//! The inputs of an instance, as trees of places. A leaf is a function of the keys on the way to it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::arithmetic::Width;
use super::window::Window;
use crate::ir::{FunctionId, Occasion, Type, TypeId, Types, Value};
use crate::smt::formula::{Formulas, Sort, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place(usize);

/// How a place is reached: from nowhere, or from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Route {
    Argument(usize),
    Choice(Occasion),
    Result(FunctionId),
    /// The number of elements of an abstract type.
    Size(TypeId),
    /// The one value that is tried for a variable of this type, which has too many to list.
    Sample(TypeId),
    Field(Place, usize),
    /// Whether a variant has this case, unless it has a later one.
    Tag(Place, usize),
    Payload(Place, usize),
    Cell(Place),
}

impl Route {
    pub fn parent(self) -> Option<Place> {
        match self {
            Route::Field(parent, _)
            | Route::Tag(parent, _)
            | Route::Payload(parent, _)
            | Route::Cell(parent) => Some(parent),
            _ => None,
        }
    }
}

pub struct Entry {
    pub route: Route,
    pub ty: TypeId,
    /// The types of the scalars that it is a function of.
    pub keys: Vec<TypeId>,
    pub symbol: Option<SymbolId>,
    /// The positions of the keys in which it is uniform outside a window.
    pub uniform: BTreeMap<usize, Window>,
}

#[derive(Default)]
pub struct Unknowns {
    entries: Vec<Entry>,
    by_route: FxHashMap<Route, Place>,
    by_symbol: FxHashMap<SymbolId, Place>,
}

impl Unknowns {
    /// `more` are the types of the keys that it has beside its parent's.
    pub fn place(&mut self, types: &Types, route: Route, ty: TypeId, more: &[TypeId]) -> Place {
        if let Some(known) = self.find(route) {
            return known;
        }
        let mut keys = route.parent().map_or(Vec::new(), |parent| self[parent].keys.clone());
        more.iter().for_each(|&key| keys.extend(scalars_of(types, key)));
        self.entries.push(Entry { route, ty, keys, symbol: None, uniform: BTreeMap::new() });
        let place = Place(self.entries.len() - 1);
        self.by_route.insert(route, place);
        place
    }

    pub fn find(&self, route: Route) -> Option<Place> {
        self.by_route.get(&route).copied()
    }

    pub fn place_of(&self, symbol: SymbolId) -> Place {
        self.by_symbol[&symbol]
    }

    pub fn symbol(&mut self, types: &Types, formulas: &mut Formulas, leaf: Place) -> SymbolId {
        let entry = &mut self.entries[leaf.0];
        let symbol = *entry.symbol.get_or_insert_with(|| {
            let keys = entry.keys.iter().map(|&key| sort_of(types, key)).collect();
            formulas.declare("x".into(), keys, sort_of(types, entry.ty))
        });
        self.by_symbol.insert(symbol, leaf);
        symbol
    }

    pub fn make_uniform(&mut self, leaf: Place, position: usize, window: &Window) {
        self.entries[leaf.0].uniform.entry(position).or_insert_with(|| window.clone());
    }

    /// The place, and then those that hold it.
    pub fn ancestry(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |&place| self[place].route.parent())
    }

    /// The cases that a variant may have. One that lies within `reach` of its own type has to end.
    pub fn cases(&self, types: &Types, place: Place, reach: i128) -> Vec<usize> {
        let ty = self[place].ty;
        let mut cases = Vec::from_iter(0..types.cases(ty).len());
        if self.ancestry(place).filter(|&it| self[it].ty == ty).count() as i128 > reach {
            cases.retain(|&case| !types.contains(types.cases(ty)[case].payload, |it| it == ty));
        }
        if cases.is_empty() { vec![Value::default_of(types, ty).case().0] } else { cases }
    }
}

impl std::ops::Index<Place> for Unknowns {
    type Output = Entry;

    fn index(&self, place: Place) -> &Entry {
        &self.entries[place.0]
    }
}

/// Strings and the elements of abstract types are numbered.
pub fn sort_of(types: &Types, scalar: TypeId) -> Sort {
    let is_numbered = matches!(types[scalar], Type::String | Type::Abstract);
    Sort::Of(if is_numbered { TypeId::INT } else { scalar })
}

pub fn width_of(types: &Types, ty: TypeId) -> Width {
    if let Type::Bits(width) = types[ty] { Some(width) } else { None }
}

pub fn is_scalar(types: &Types, ty: TypeId) -> bool {
    !matches!(types[ty], Type::Record { .. } | Type::Variant(_) | Type::Map { .. })
}

/// Whether keys are not told apart by their parts of this type.
pub fn is_opaque(types: &Types, ty: TypeId) -> bool {
    types.is_recursive(ty) || matches!(types[ty], Type::Map { .. })
}

/// The scalars that make up a key. A variant has the number of its case, and then every payload.
pub fn scalars_of(types: &Types, ty: TypeId) -> Vec<TypeId> {
    let parts = || types.parts(ty).into_iter().flat_map(|part| scalars_of(types, part));
    match types[ty] {
        _ if is_opaque(types, ty) => Vec::new(),
        Type::Record { .. } => parts().collect(),
        Type::Variant(_) => [TypeId::INT].into_iter().chain(parts()).collect(),
        _ => vec![ty],
    }
}
