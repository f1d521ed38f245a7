//! Types as the checker sees them: generic, and perhaps not yet known in full.
//!
//! Types are interned and every walk remembers where it has been, because a type can be
//! exponentially larger as a tree than as a graph.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Diagnostic, Span, deep};
use crate::load::cet::{Checked, limits};

pub const ENDLESS_INSTANCES: &str =
    "a generic type or function that uses itself at a larger type has no end of instances";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ty(u32);

impl Ty {
    pub const UNIT: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const INT: Ty = Ty(2);
    pub const STRING: Ty = Ty(3);
}

/// The position of a type's declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeclId(pub usize);

impl DeclId {
    pub const OPTION: DeclId = DeclId(0);
    pub const RESULT: DeclId = DeclId(1);
    pub const ARRAY: DeclId = DeclId(2);
}

/// A type without its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Bool,
    Int,
    String,
    Bits(u32),
    Tuple,
    Map,
    Declared(DeclId),
    /// A type parameter of the item in hand.
    Param(usize),
    /// To be inferred.
    Unknown,
    /// To be inferred, and `int` or some `uN`.
    Number,
}

impl Head {
    /// The constructor that `?` looks inside.
    pub fn success(self) -> Option<usize> {
        match self {
            Head::Declared(DeclId::OPTION) => Some(1),
            Head::Declared(DeclId::RESULT) => Some(0),
            _ => None,
        }
    }
}

struct Entry {
    head: Head,
    args: Rc<[Ty]>,
    /// What an unknown type has been found to be.
    solution: Option<Ty>,
    has_unknowns: bool,
    has_params: bool,
    depth: usize,
}

pub struct TyTable {
    entries: Vec<Entry>,
    interned: FxHashMap<(Head, Rc<[Ty]>), Ty>,
}

impl Default for TyTable {
    fn default() -> TyTable {
        let mut table = TyTable { entries: Vec::new(), interned: FxHashMap::default() };
        for head in [Head::Tuple, Head::Bool, Head::Int, Head::String] {
            table.apply(head, &[]);
        }
        table
    }
}

impl TyTable {
    pub fn apply(&mut self, head: Head, args: &[Ty]) -> Ty {
        let args: Rc<[Ty]> = args.iter().map(|&arg| self.solved(arg)).collect();
        let key = (head, args);
        if let Some(&known) = self.interned.get(&key) {
            return known;
        }
        let ty = self.push(head, key.1.clone());
        self.interned.insert(key, ty);
        ty
    }

    pub fn unknown(&mut self) -> Ty {
        self.push(Head::Unknown, self.args(Ty::UNIT))
    }

    pub fn number(&mut self) -> Ty {
        self.push(Head::Number, self.args(Ty::UNIT))
    }

    pub fn unknowns(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.unknown()).collect()
    }

    fn push(&mut self, head: Head, args: Rc<[Ty]>) -> Ty {
        let parts = || args.iter().map(|&arg| self.entry(arg));
        let has_unknowns =
            matches!(head, Head::Unknown | Head::Number) || parts().any(|part| part.has_unknowns);
        let has_params = matches!(head, Head::Param(_)) || parts().any(|part| part.has_params);
        let depth = parts().map(|part| part.depth + 1).max().unwrap_or(0);
        self.entries.push(Entry { head, args, solution: None, has_unknowns, has_params, depth });
        Ty(self.entries.len() as u32 - 1)
    }

    fn solved(&self, mut ty: Ty) -> Ty {
        while let Some(solution) = self.entries[ty.0 as usize].solution {
            ty = solution;
        }
        ty
    }

    fn entry(&self, ty: Ty) -> &Entry {
        &self.entries[self.solved(ty).0 as usize]
    }

    pub fn head(&self, ty: Ty) -> Head {
        self.entry(ty).head
    }

    pub fn args(&self, ty: Ty) -> Rc<[Ty]> {
        self.entry(ty).args.clone()
    }

    /// Refuses a type that has too many levels of arguments.
    pub fn within_limit(&self, ty: Ty, span: Span) -> Checked<Ty> {
        if self.entry(ty).depth <= limits::NESTING {
            return Ok(ty);
        }
        let message = format!("this needs a type nested more than {} levels deep", limits::NESTING);
        Err(Diagnostic::at(span, message).note(ENDLESS_INSTANCES))
    }

    /// Solves unknowns so that the two types are the same, and says whether that can be done.
    pub fn unify(&mut self, left: Ty, right: Ty) -> bool {
        self.unify_once(left, right, &mut FxHashSet::default())
    }

    fn unify_once(&mut self, left: Ty, right: Ty, done: &mut FxHashSet<(Ty, Ty)>) -> bool {
        let (left, right) = (self.solved(left), self.solved(right));
        // Solving the newer by the older keeps chains of solutions short.
        let (older, newer) = (left.min(right), left.max(right));
        let is_number = |head| matches!(head, Head::Int | Head::Bits(_) | Head::Number);
        match (self.head(older), self.head(newer)) {
            _ if older == newer => true,
            (_, Head::Unknown) => self.solve(newer, older),
            (Head::Unknown, _) => self.solve(older, newer),
            (head, Head::Number) => is_number(head) && self.solve(newer, older),
            (Head::Number, head) => is_number(head) && self.solve(older, newer),
            (head, other) if head != other => false,
            _ if !done.insert((older, newer)) => true,
            _ => {
                let (these, those) = (self.args(older), self.args(newer));
                let mut pairs = these.iter().zip(those.iter());
                these.len() == those.len()
                    && deep(|| pairs.all(|(&this, &that)| self.unify_once(this, that, done)))
            }
        }
    }

    fn solve(&mut self, unknown: Ty, solution: Ty) -> bool {
        let circular = self.has_unknown(solution, |part| part == unknown, &mut Default::default());
        if !circular {
            self.entries[unknown.0 as usize].solution = Some(solution);
        }
        !circular
    }

    /// Whether a part of `ty` that is not `seen` is still unknown, and not even known as a number.
    pub fn is_vague(&self, ty: Ty, seen: &mut FxHashSet<Ty>) -> bool {
        self.has_unknown(ty, |part| self.head(part) == Head::Unknown, seen)
    }

    fn has_unknown(
        &self,
        ty: Ty,
        wanted: impl Fn(Ty) -> bool + Copy,
        seen: &mut FxHashSet<Ty>,
    ) -> bool {
        let (ty, entry) = (self.solved(ty), self.entry(ty));
        match &*entry.args {
            _ if !entry.has_unknowns => false,
            [] => wanted(ty),
            args => {
                seen.insert(ty)
                    && deep(|| args.iter().any(|&arg| self.has_unknown(arg, wanted, seen)))
            }
        }
    }

    /// `ty` with `args` for its type parameters. A number that nothing has decided becomes `int`,
    /// and the type of an expression that never gives a value becomes `()`.
    pub fn substitute(&mut self, ty: Ty, args: &[Ty]) -> Ty {
        self.substitute_with(ty, args, &mut FxHashMap::default())
    }

    /// Like [`TyTable::substitute`], with the results so far for the same `args`.
    pub fn substitute_with(&mut self, ty: Ty, args: &[Ty], done: &mut FxHashMap<Ty, Ty>) -> Ty {
        let (ty, entry) = (self.solved(ty), self.entry(ty));
        match entry.head {
            _ if !entry.has_params && !entry.has_unknowns => ty,
            Head::Param(position) => args[position],
            Head::Number => Ty::INT,
            Head::Unknown => Ty::UNIT,
            head => done.get(&ty).copied().unwrap_or_else(|| {
                let parts = self.args(ty);
                let parts: Vec<_> = deep(|| {
                    parts.iter().map(|&part| self.substitute_with(part, args, done)).collect()
                });
                let result = self.apply(head, &parts);
                done.insert(ty, result);
                result
            }),
        }
    }
}
