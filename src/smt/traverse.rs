//! Walks over formulas: what one mentions, and copies with some parts replaced.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::formula::{Expr, Formulas, Head, Node, SymbolId, Var};
use super::substitute::Substitution;
use crate::ir::deep;

impl Formulas {
    pub fn substitute(&mut self, expr: Expr, values: &[(Var, Expr)]) -> Expr {
        Substitution::new(self, values.iter().copied()).apply(self, expr)
    }

    /// A term that equals `expr` wherever `condition` holds: each conjunct of the condition is
    /// replaced by its truth value. Quantifiers stay as they are, since one may bind anew a
    /// variable that the condition mentions.
    pub fn given(&mut self, expr: Expr, condition: Expr) -> Expr {
        let mut known = FxHashMap::default();
        for conjunct in self.operands_of_and(condition) {
            let (test, value) = match self.matching(conjunct, Head::Not) {
                Some(denied) => (denied[0], Expr::FALSE),
                None => (conjunct, Expr::TRUE),
            };
            known.insert(test, value);
            if let Some(sides) = self.matching(test, Head::Equal).cloned() {
                known.insert(self.equal(sides[1], sides[0]), value);
            }
        }
        self.replace(expr, &mut known)
    }

    fn replace(&mut self, expr: Expr, known: &mut FxHashMap<Expr, Expr>) -> Expr {
        if let Some(&replacement) = known.get(&expr) {
            return replacement;
        }
        let Node::Apply(head, old) = self.node(expr).clone() else { return expr };
        let new: Vec<_> = old.iter().map(|&it| deep(|| self.replace(it, known))).collect();
        let replacement = if *new == *old { expr } else { self.apply(head, &new) };
        known.insert(expr, replacement);
        replacement
    }

    /// The operands of a conjunction; of anything else, itself.
    pub fn operands_of_and(&self, expr: Expr) -> Vec<Expr> {
        self.matching(expr, Head::And).map_or_else(|| vec![expr], |operands| operands.to_vec())
    }

    /// Every formula under `roots`, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        self.unseen(roots, &mut FxHashSet::default())
    }

    /// As [`Formulas::reachable`], but for those that are `seen`, to which it adds.
    pub fn unseen(
        &self,
        roots: impl IntoIterator<Item = Expr>,
        seen: &mut FxHashSet<Expr>,
    ) -> Vec<Expr> {
        let mut order = Vec::new();
        for root in roots {
            let mut stack = vec![(root, false)];
            while let Some((expr, expanded)) = stack.pop() {
                if expanded {
                    order.push(expr);
                } else if seen.insert(expr) {
                    stack.push((expr, true));
                    stack.extend(self.node(expr).operands().iter().rev().map(|&it| (it, false)));
                }
            }
        }
        order
    }

    /// The symbols under `roots`, in order of first use.
    pub fn symbols_in(
        &self,
        roots: impl IntoIterator<Item = Expr>,
    ) -> IndexSet<SymbolId, FxBuildHasher> {
        self.reachable(roots).into_iter().filter_map(|expr| self.symbol_of(expr)).collect()
    }

    /// The symbol that `expr` is an application of.
    pub fn symbol_of(&self, expr: Expr) -> Option<SymbolId> {
        match *self.node(expr) {
            Node::Apply(Head::Symbol(symbol), _) => Some(symbol),
            _ => None,
        }
    }
}
