//! Renaming and erasing the indices in a dependency, and bounding its size.

use rustc_hash::FxHashMap;

use super::{Dependency, Lattice, Need};
use crate::analysis::Index;
use crate::ir::deep;

/// How many nested steps into recursive types a summary takes. Below, everything is needed.
const RECURSIVE_DEPTH: u32 = 4;
/// How many cells of one map a summary singles out.
const MOST_CELLS: usize = 16;

type Renaming<'a> = dyn FnMut(&Index) -> Option<Index> + 'a;

impl Lattice<'_> {
    /// Gives each index its new name. What was needed at an index that has none may be needed anywhere.
    pub fn rename(&self, dependency: Dependency, renaming: &mut Renaming) -> Dependency {
        self.rewrite(dependency, u32::MAX, renaming, &mut FxHashMap::default())
    }

    /// A dependency of bounded size, with only the indices that pass `keep`.
    pub fn coarsen(&self, dependency: Dependency, keep: impl Fn(&Index) -> bool) -> Dependency {
        self.rewrite(
            dependency,
            RECURSIVE_DEPTH,
            &mut |index| keep(index).then(|| index.clone()),
            &mut FxHashMap::default(),
        )
    }

    fn rewrite(
        &self,
        dependency: Dependency,
        depth: u32,
        renaming: &mut Renaming,
        done: &mut FxHashMap<(Dependency, u32), Dependency>,
    ) -> Dependency {
        let (Need::Record(ty, _) | Need::Variant(ty, _) | Need::Map { ty, .. }) =
            *self.need(dependency)
        else {
            return dependency;
        };
        if let Some(&known) = done.get(&(dependency, depth)) {
            return known;
        }
        let Some(below) = depth.checked_sub(u32::from(self.types.is_recursive(ty))) else {
            return Dependency::EVERYTHING;
        };
        let mut rewritten =
            deep(|| self.map_parts(dependency, |part| self.rewrite(part, below, renaming, done)));
        if let Need::Map { default, exceptions, .. } = self.need(rewritten) {
            let (mut default, mut kept) = (*default, Vec::new());
            for (index, cell) in exceptions.iter() {
                match renaming(index).filter(|_| kept.len() < MOST_CELLS) {
                    Some(index) => kept.push((index, *cell)),
                    None => default = self.both(default, self.perhaps(*cell)),
                }
            }
            rewritten = self.map(ty, default, kept);
        }
        done.insert((dependency, depth), rewritten);
        rewritten
    }
}
