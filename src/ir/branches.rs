//! For each term of a body, the innermost branch that holds all its uses.
//!
//! A term is shared by all who use it, so it is evaluated once, with what the tests around that
//! branch tell. Only choices between values with maps count, since it is stores that gain by it.

use rustc_hash::FxHashMap;

use super::{Body, Term, TermId, TypeId, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Branch(usize);

impl Branch {
    /// The whole body.
    pub const ROOT: Branch = Branch(0);
}

/// A branch is where its parent is, if `test` has the value `holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arm {
    pub parent: Branch,
    pub test: TermId,
    pub holds: bool,
}

pub struct Branches {
    /// Each comes after its parent. The root has none, so branch 1 is the first.
    arms: Vec<Arm>,
    numbers: FxHashMap<Arm, Branch>,
    homes: Vec<Option<Branch>>,
}

impl Branches {
    pub fn of(types: &Types, body: &Body) -> Branches {
        let (terms, mut has_map) = (&body.terms, FxHashMap::<TypeId, bool>::default());
        let homes = vec![None; terms.len()];
        let mut branches = Branches { arms: Vec::new(), numbers: FxHashMap::default(), homes };
        body.executed_roots().for_each(|root| branches.used_in(root, Branch::ROOT));
        for term in terms.ids().rev() {
            let Some(home) = branches.homes[term.index()] else { continue };
            let ty = terms.ty(term);
            match terms[term] {
                Term::Ite(test, then, otherwise)
                    if terms.free_vars(test).is_empty()
                        && *has_map.entry(ty).or_insert_with(|| types.holds_map(ty)) =>
                {
                    branches.used_in(test, home);
                    for (operand, holds) in [(then, true), (otherwise, false)] {
                        let branch = branches.number(Arm { parent: home, test, holds });
                        branches.used_in(operand, branch);
                    }
                }
                ref other => other.operands().for_each(|operand| branches.used_in(operand, home)),
            }
        }
        branches
    }

    fn number(&mut self, arm: Arm) -> Branch {
        *self.numbers.entry(arm).or_insert_with(|| {
            self.arms.push(arm);
            Branch(self.arms.len())
        })
    }

    /// Moves the term's home out until it holds `branch` too.
    fn used_in(&mut self, term: TermId, mut branch: Branch) {
        let mut home = self.homes[term.index()].unwrap_or(branch);
        while home != branch {
            let inner = if home > branch { &mut home } else { &mut branch };
            *inner = self.arms[inner.0 - 1].parent;
        }
        self.homes[term.index()] = Some(home);
    }

    pub fn home(&self, term: TermId) -> Branch {
        self.homes[term.index()].unwrap_or(Branch::ROOT)
    }

    /// None for the root.
    pub fn arm(&self, branch: Branch) -> Option<Arm> {
        branch.0.checked_sub(1).map(|position| self.arms[position])
    }

    /// The branch in which a term at home in `parent` uses its operands where `test` has this
    /// value. It is `parent` itself if no choice counts there.
    pub fn within(&self, parent: Branch, test: TermId, holds: bool) -> Branch {
        self.numbers.get(&Arm { parent, test, holds }).copied().unwrap_or(parent)
    }
}
