//! A table whose records hold their own key, as a premise about an argument.

use super::atom::Atom;
use crate::analysis::{Index, Step};
use crate::ir::{TypeId, Types};

/// What is taken to hold of a function's arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Premises {
    /// Each with the position of the argument that it holds of.
    pub own_keys: Vec<(usize, OwnKey)>,
    /// Their indices go through no constructor, so each has a value.
    pub atoms: Vec<Atom>,
}

/// For all keys on a path: if a value has the leaf at its end and the guard holds, then the leaf
/// equals one of those keys.
///
/// In the path and the guard, `Param(0)` is the value and `Param(n)` is the path's `n`th key. The
/// guard goes through no constructor that the path does not.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OwnKey {
    pub ty: TypeId,
    pub path: Vec<Step>,
    /// The `n` of the key that the leaf equals.
    pub key: usize,
    pub guard: Vec<Atom>,
}

impl OwnKey {
    pub const VALUE: Index = Index::Param(0);

    /// The type of what the first `depth` steps lead to.
    pub fn type_at(&self, types: &Types, depth: usize) -> TypeId {
        self.path[..depth].iter().fold(self.ty, |ty, step| step.target(types, ty))
    }

    /// Each key on the path, with its type.
    pub fn keys(&self, types: &Types) -> Vec<(Index, TypeId)> {
        let key = |(depth, step): (usize, &Step)| match step {
            Step::Cell(key) => Some((key.clone(), types.map_parts(self.type_at(types, depth)).0)),
            _ => None,
        };
        self.path.iter().enumerate().filter_map(key).collect()
    }

    /// If `index` is the leaf of `value` at some keys: the value, and then those keys.
    pub fn bindings(&self, value: &Index, mut index: &Index) -> Option<Vec<Index>> {
        let mut bindings = Vec::new();
        for own in self.path.iter().rev() {
            let Index::Part(part) = index else { return None };
            match (own, &part.1) {
                (Step::Cell(_), Step::Cell(key)) => bindings.push(key.clone()),
                (own, step) if own == step => {}
                _ => return None,
            }
            index = &part.0;
        }
        bindings.push(value.clone());
        bindings.reverse();
        (index == value).then_some(bindings)
    }

    /// An atom of the guard, said of a value and its first keys; none if it speaks of later ones.
    pub fn instance(atom: &Atom, bindings: &[Index]) -> Option<Atom> {
        atom.rename(|index| {
            index.substitute(&mut |root| match *root {
                Index::Param(position) => bindings.get(position).cloned(),
                _ => Some(root.clone()),
            })
        })
    }

    /// The same premise about the part after `depth` steps, and the atoms of the guard that cannot
    /// be said of that part. None if the leaf holds a key that leads to the part.
    pub fn within(&self, types: &Types, depth: usize) -> Option<(OwnKey, Vec<Atom>)> {
        let (outer, inner) = self.path.split_at(depth);
        let part = outer.iter().cloned().fold(OwnKey::VALUE, Index::part);
        let passed = outer.iter().filter(|step| matches!(step, Step::Cell(_))).count();
        let key = self.key.checked_sub(passed).filter(|&key| key > 0)?;
        let path =
            inner.iter().map(|step| step_from(&part, passed, step)).collect::<Option<_>>()?;
        let (mut guard, mut outside) = (Vec::new(), Vec::new());
        for atom in &self.guard {
            match atom.rename(|index| index_from(&part, passed, index)) {
                Some(atom) => guard.push(atom),
                None => outside.push(atom.clone()),
            }
        }
        Some((OwnKey { ty: self.type_at(types, depth), path, key, guard }, outside))
    }
}

/// The name of an index where `part` is the value, and the `passed` keys that lead to it are gone.
fn index_from(part: &Index, passed: usize, index: &Index) -> Option<Index> {
    match index {
        _ if index == part => Some(OwnKey::VALUE),
        &Index::Param(position) => (position > passed).then(|| Index::Param(position - passed)),
        Index::Part(own) => {
            Some(index_from(part, passed, &own.0)?.part(step_from(part, passed, &own.1)?))
        }
        fixed => Some(fixed.clone()),
    }
}

fn step_from(part: &Index, passed: usize, step: &Step) -> Option<Step> {
    match step {
        Step::Cell(key) => index_from(part, passed, key).map(Step::Cell),
        other => Some(other.clone()),
    }
}
