//! Renaming and erasing the indices in a correlation (section 7).

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::deep;

type Renaming<'a> = dyn FnMut(&Index) -> Option<Index> + 'a;

impl Algebra<'_> {
    /// Gives each index its new name, and erases those that have none.
    pub fn rename(&self, correlation: Correlation, renaming: &mut Renaming) -> Correlation {
        self.rename_shared(correlation, renaming, &mut FxHashMap::default())
    }

    fn rename_shared(
        &self,
        correlation: Correlation,
        renaming: &mut Renaming,
        done: &mut FxHashMap<Correlation, Correlation>,
    ) -> Correlation {
        if !self.has_indices(correlation) {
            return correlation;
        }
        if let Some(&known) = done.get(&correlation) {
            return known;
        }
        let inner = deep(|| {
            self.map_children(correlation, |child| self.rename_shared(child, renaming, done))
        });
        let renamed = match self.node(inner) {
            Node::Parts { side, ty, parts } if matches!(parts[0].0, Step::Cell(_)) => {
                parts.iter().fold(Correlation::TOP, |all, (step, part)| {
                    let Step::Cell(index) = step else { return all };
                    let kept = match (renaming(index), side) {
                        (Some(index), _) => self.through(*side, *ty, Step::Cell(index), *part),
                        (None, Side::Left) => self.compose(Correlation::TOP, *part),
                        (None, Side::Right) => self.compose(*part, Correlation::TOP),
                    };
                    self.meet(all, kept)
                })
            }
            Node::Pointwise(maps) => {
                let mut maps = maps.clone();
                let mut position = 0;
                while position < maps.exceptions.len() {
                    match renaming(&maps.exceptions[position].0) {
                        None => self.forget_exception(&mut maps, position),
                        Some(index)
                            if maps.indices().take(position).any(|earlier| *earlier == index) =>
                        {
                            maps.exceptions.remove(position);
                        }
                        Some(index) => {
                            maps.exceptions[position].0 = index;
                            position += 1;
                        }
                    }
                }
                self.pointwise(maps)
            }
            _ => inner,
        };
        done.insert(correlation, renamed);
        renamed
    }

    /// Every index that occurs in the correlation.
    pub fn indices(&self, correlation: Correlation) -> BTreeSet<Index> {
        let (mut found, mut seen, mut pending) =
            (BTreeSet::new(), FxHashSet::default(), vec![correlation]);
        while let Some(next) = pending.pop() {
            if !self.has_indices(next) || !seen.insert(next) {
                continue;
            }
            match self.node(next) {
                Node::Parts { parts, .. } => {
                    for (step, part) in parts.iter() {
                        if let Step::Cell(index) = step {
                            found.insert(index.clone());
                        }
                        pending.push(*part);
                    }
                }
                Node::Pointwise(maps) => {
                    found.extend(maps.indices().cloned());
                    pending.extend(
                        maps.exceptions.iter().map(|(_, cell)| *cell).chain([maps.default]),
                    );
                }
                _ => {}
            }
        }
        found
    }

    /// The keys within the correlation's indices, such as `i` in `s.procs[i].pid`.
    pub fn keys(&self, correlation: Correlation) -> BTreeSet<Index> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(self.indices(correlation)));
        while let Some(index) = pending.pop() {
            for step in index.path().1 {
                if let Step::Cell(key) = step {
                    found.insert(key.clone());
                    pending.push(key);
                }
            }
        }
        found
    }

    /// A path into the left value whose end always equals the right value, if one is in sight.
    pub fn source(&self, correlation: Correlation) -> Option<Vec<Step>> {
        self.find_on_left(correlation, |node| matches!(node, Node::Eq(_))).map(|(path, _)| path)
    }

    /// A path into the left value that ends at a map related pointwise to the right value.
    pub fn pointwise_source(&self, correlation: Correlation) -> Option<(Vec<Step>, Pointwise)> {
        let (path, end) =
            self.find_on_left(correlation, |node| matches!(node, Node::Pointwise(_)))?;
        Some((path, self.as_pointwise(end)?))
    }

    /// [`Algebra::source`] as an index, where the left value is a tuple of arguments.
    pub fn input_path(&self, correlation: Correlation) -> Option<Index> {
        self.input_path_of_any_length(correlation).filter(Index::is_short)
    }

    pub(super) fn input_path_of_any_length(&self, correlation: Correlation) -> Option<Index> {
        let mut steps = self.source(correlation)?.into_iter();
        let Step::Field(position) = steps.next()? else { return None };
        Some(steps.fold(Index::Param(position), Index::part))
    }

    /// Restates an index into the right tuple of arguments as one into the left, if it is known
    /// to equal one.
    pub(super) fn pull_back(&self, correlation: Correlation, index: &Index) -> Option<Index> {
        if index.is_fixed() {
            return Some(index.clone());
        }
        self.input_path(self.at_index(correlation, index)?)
    }

    fn at_index(&self, correlation: Correlation, index: &Index) -> Option<Correlation> {
        let (whole, step) = match index {
            &Index::Param(position) => (correlation, Step::Field(position)),
            Index::Part(part) => (
                self.at_index(correlation, &part.0)?,
                match &part.1 {
                    Step::Cell(key) => Step::Cell(self.pull_back(correlation, key)?),
                    other => other.clone(),
                },
            ),
            _ => return None,
        };
        Some(self.project(whole, Side::Right, &step))
    }

    /// The first `wanted` node along a path that the left value is sure to have.
    fn find_on_left(
        &self,
        correlation: Correlation,
        wanted: impl Fn(&Node) -> bool,
    ) -> Option<(Vec<Step>, Correlation)> {
        let (mut pending, mut seen) = (vec![(Vec::new(), correlation)], FxHashSet::default());
        while let Some((path, next)) = pending.pop() {
            match self.node(next) {
                node if wanted(node) => return Some((path, next)),
                Node::Parts { side: Side::Left, ty, parts } if seen.insert(next) => {
                    let possible = parts.iter().filter(|(_, part)| *part != Correlation::BOTTOM);
                    let cases = self.types.cases(*ty).len();
                    if cases == 0 || (parts.len() == cases && possible.clone().count() == 1) {
                        pending.extend(possible.rev().map(|(step, part)| {
                            ([&path[..], std::slice::from_ref(step)].concat(), *part)
                        }));
                    }
                }
                _ => {}
            }
        }
        None
    }
}
