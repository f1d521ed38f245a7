//! Walks over formulas: substitution, and what a formula mentions.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::formula::{Expr, Formulas, Head, Node, SymbolId, Var};
use crate::ir::{FunctionId, deep};

impl Formulas {
    /// Replaces variables by formulas that mention only variables of lower levels. A quantifier
    /// around one of those variables has a higher level still, so it captures nothing.
    pub fn substitute(&mut self, expr: Expr, values: &[(Var, Expr)]) -> Expr {
        self.substitute_shared(expr, values, &mut FxHashMap::default())
    }

    fn substitute_shared(
        &mut self,
        expr: Expr,
        values: &[(Var, Expr)],
        done: &mut FxHashMap<Expr, Expr>,
    ) -> Expr {
        let Some(&(_, first)) = values.iter().find(|(var, _)| self.free(expr).vars().contains(var))
        else {
            return expr;
        };
        if let Some(&known) = done.get(&expr) {
            return known;
        }
        let replaced = deep(|| match self.node(expr).clone() {
            Node::Literal(_) | Node::Var(_) => first,
            Node::Apply(head, operands) => {
                let operands: Vec<_> = operands
                    .iter()
                    .map(|&operand| self.substitute_shared(operand, values, done))
                    .collect();
                self.apply(head, &operands)
            }
            Node::Forall { var, name, body } => {
                let outer: Vec<_> =
                    values.iter().copied().filter(|(other, _)| *other != var).collect();
                let body = if outer.len() == values.len() {
                    self.substitute_shared(body, values, done)
                } else {
                    self.substitute(body, &outer)
                };
                self.forall(var, &name, body)
            }
        });
        done.insert(expr, replaced);
        replaced
    }

    /// The formula without the claims about any other topic.
    pub fn keep_topics(&mut self, formula: Expr, kept: &BTreeSet<FunctionId>) -> Expr {
        self.replace(formula, |formulas, expr| match formulas.node(expr) {
            Node::Apply(Head::Topic(topic), _) => Some(Expr::of_bool(kept.contains(topic))),
            _ => None,
        })
    }

    /// The formula with the truth values that `known` gives to its parts. Its quantifiers stay as
    /// they are: one may bind anew a variable that a known part mentions.
    pub fn given(&mut self, formula: Expr, known: impl Fn(Expr) -> Option<Expr>) -> Expr {
        self.replace(formula, |formulas, part| {
            known(part).or(matches!(formulas.node(part), Node::Forall { .. }).then_some(part))
        })
    }

    /// The formula with another in place of each part for which `instead` gives one. Under a
    /// quantifier, both must be closed.
    pub fn replace(
        &mut self,
        formula: Expr,
        instead: impl Fn(&Self, Expr) -> Option<Expr>,
    ) -> Expr {
        let mut new = FxHashMap::default();
        for expr in self.parts(formula) {
            let operands = self.node(expr).operands().iter();
            let changed: Vec<Expr> = operands.map(|it| *new.get(it).unwrap_or(it)).collect();
            let replacement = match (instead(self, expr), self.node(expr).clone()) {
                (Some(replacement), _) => replacement,
                (_, node) if node.operands() == changed => continue,
                (_, Node::Forall { var, name, .. }) => self.forall(var, &name, changed[0]),
                (_, Node::Apply(head, _)) => self.apply(head, &changed),
                (_, Node::Literal(_) | Node::Var(_)) => continue,
            };
            new.insert(expr, replacement);
        }
        *new.get(&formula).unwrap_or(&formula)
    }

    /// Every formula under `root`, operands first.
    pub fn parts(&self, root: Expr) -> Vec<Expr> {
        self.walk([root], false)
    }

    /// Every formula under `roots` and under the definitions of their symbols, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        self.walk(roots, true)
    }

    fn walk(&self, roots: impl IntoIterator<Item = Expr>, definitions: bool) -> Vec<Expr> {
        let (mut order, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut roots: std::collections::VecDeque<Expr> = roots.into_iter().collect();
        while let Some(root) = roots.pop_front() {
            let mut stack = vec![(root, false)];
            while let Some((expr, expanded)) = stack.pop() {
                if expanded {
                    order.push(expr);
                } else if seen.insert(expr) {
                    stack.push((expr, true));
                    stack.extend(
                        self.node(expr).operands().iter().rev().map(|&operand| (operand, false)),
                    );
                    if let Node::Apply(Head::Symbol(symbol), _) = *self.node(expr) {
                        roots.extend(self.symbol(symbol).definition.filter(|_| definitions));
                    }
                }
            }
        }
        order
    }

    /// The functions of which the formulas say less than the spec does.
    pub fn abstracted_in(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<FunctionId> {
        let function = |expr| match *self.node(expr) {
            Node::Apply(Head::Abstracted(function), _) => Some(function),
            _ => None,
        };
        self.reachable(roots).into_iter().filter_map(function).collect()
    }

    /// The symbols under `roots`, in order of first use.
    pub fn symbols_in(
        &self,
        roots: impl IntoIterator<Item = Expr>,
    ) -> indexmap::IndexSet<SymbolId, rustc_hash::FxBuildHasher> {
        let symbol = |expr| match *self.node(expr) {
            Node::Apply(Head::Symbol(symbol), _) => Some(symbol),
            _ => None,
        };
        self.reachable(roots).into_iter().filter_map(symbol).collect()
    }
}
