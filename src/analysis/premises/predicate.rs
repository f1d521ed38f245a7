//! Reads premises off an invariant, a precondition or an axiom, however it is written.
//!
//! Where a predicate holds, none of the ways for it to fail does. The way
//! `0 <= i, i < N, s.procs[i].pid != i` thus gives an own key with its guard.

use super::atom::Atom;
use super::entailment::Conjunction;
use super::number::Number;
use super::own_key::{OwnKey, Premises};
use super::ways::ways_to_fail;
use crate::analysis::{Index, Step};
use crate::ir::{FunctionId, Program, TypeId, Types};

/// How many atoms are kept of one predicate.
const MOST_BOUNDS: usize = 24;

/// Premises that hold of the arguments of a deterministic, total predicate whenever it is true.
pub fn consequences(program: &Program, predicate: FunctionId) -> Premises {
    let (params, mut premises) = (&program[predicate].params, Premises::default());
    let is_of_arguments = |index: &Index| {
        index.always_has_value()
            && !index.any_root(&|root| matches!(*root, Index::Param(at) if at >= params.len()))
    };
    for way in ways_to_fail(program, predicate) {
        if way.iter().flat_map(Atom::indices).all(is_of_arguments) {
            // If all its atoms but one hold, that one does not.
            let known = Conjunction::new(premises.atoms.clone());
            let open: Vec<_> = way.into_iter().filter(|atom| !known.entails(atom)).collect();
            if let [only] = &open[..] {
                premises.atoms.extend(only.clone().denied(&program.types));
                premises.atoms.truncate(MOST_BOUNDS);
            }
        } else if let [state] = &params[..] {
            let own = way.iter().filter_map(|it| own_key(&program.types, state.ty, &way, it));
            premises.own_keys.extend(own.map(|own| (0, own)));
        }
    }
    premises.own_keys.sort();
    premises.own_keys.dedup();
    premises
}

/// The own key that rules out a way, if `breach` says that a leaf differs from one of its keys.
fn own_key(types: &Types, ty: TypeId, way: &[Atom], breach: &Atom) -> Option<OwnKey> {
    let Atom::Differ(Number { name: Some((key, view)), offset }, other) = breach else {
        return None;
    };
    let (leaf, leaf_view) = other.name.as_ref()?;
    let (root, path) = leaf.path();
    if *root != OwnKey::VALUE || view != leaf_view || *offset != 0.into() {
        return None;
    }
    let mut names = vec![OwnKey::VALUE];
    for step in &path {
        match step {
            Step::Cell(key @ Index::Param(_)) if !names.contains(key) => names.push(key.clone()),
            Step::Cell(_) => return None,
            _ => {}
        }
    }
    let renumbered = |index: &Index| {
        index.substitute(&mut |root| match root {
            Index::Param(_) => names.iter().position(|name| name == root).map(Index::Param),
            _ => Some(root.clone()),
        })
    };
    // A value that has the leaf has these constructors.
    let is_on_path =
        |value: &Index, case: usize| leaf.contains(&value.clone().part(Step::Case(case)));
    let mut guard = Vec::new();
    for atom in way.iter().filter(|&atom| atom != breach) {
        if let Atom::Is { value, ty, case, holds } = atom
            && (0..types.cases(*ty).len())
                .any(|taken| is_on_path(value, taken) && (taken == *case) == *holds)
        {
            continue;
        }
        let is_off_path = |part: &Index| part.is_payload() && !leaf.contains(part);
        if atom.indices().any(|index| index.any_part(&is_off_path)) {
            return None;
        }
        guard.push(atom.rename(renumbered)?);
    }
    let key = names.iter().position(|name| name == key).filter(|&key| key > 0)?;
    let own = OwnKey { ty, path: renumbered(leaf)?.path().1, key, guard };
    let leaf_type = own.type_at(types, own.path.len());
    (own.keys(types)[key - 1].1 == leaf_type).then_some(own)
}
