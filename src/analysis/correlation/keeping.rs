//! The changes to a value after which its records still hold their own key.

use super::domain::{Algebra, Correlation, Pointwise, Side};
use crate::analysis::premises::{Atom, OwnKey};
use crate::analysis::{Index, Step};
use crate::ir::TypeId;

impl Algebra<'_> {
    /// Whether the right value has the own key if the left one has. So it is if each leaf on the
    /// right was there on the left, and each guard that holds on the right held on the left.
    pub(super) fn keeps(&self, change: Correlation, own: &OwnKey) -> bool {
        let is_kept = |path: &[Step], end: Option<Correlation>| {
            self.entails(change, self.inherited(own.ty, path, end))
        };
        let is_atom_kept = |atom: &Atom| {
            let end = match *atom {
                Atom::Is { ty, case, holds, .. } => Some(self.already(ty, case, holds)),
                _ => None,
            };
            let mut pending: Vec<(Index, _)> = atom.indices().map(|it| (it.clone(), end)).collect();
            while let Some((index, end)) = pending.pop() {
                let (root, path) = index.path();
                if *root == OwnKey::VALUE && !is_kept(&path, end) {
                    return false;
                }
                for step in path {
                    if let Step::Cell(key) = step {
                        pending.push((key, None));
                    }
                }
            }
            true
        };
        is_kept(&own.path, None) && own.guard.iter().all(is_atom_kept)
    }

    /// Wherever the right value has the path, at any keys, so has the left. Their ends are
    /// related by `end`, or else equal.
    fn inherited(&self, ty: TypeId, path: &[Step], end: Option<Correlation>) -> Correlation {
        let Some((step, rest)) = path.split_first() else { return end.unwrap_or(self.eq(ty)) };
        let inner = self.inherited(step.target(self.types, ty), rest, end);
        if let Step::Cell(_) = step {
            let exceptions = Vec::new();
            return self.pointwise(Pointwise { left: ty, right: ty, exceptions, default: inner });
        }
        let from_left = self.through(Side::Left, ty, step.clone(), inner);
        self.parts(Side::Right, ty, [(step.clone(), from_left)])
    }

    /// If the right value passes this test of its constructor, so does the left.
    fn already(&self, ty: TypeId, case: usize, holds: bool) -> Correlation {
        let (passing, failing): (Vec<_>, Vec<_>) =
            Step::all(self.types, ty).partition(|step| (*step == Step::Case(case)) == holds);
        let passed =
            self.parts(Side::Left, ty, failing.into_iter().map(|it| (it, Correlation::BOTTOM)));
        self.parts(Side::Right, ty, passing.into_iter().map(|step| (step, passed)))
    }
}
