//! Puts terms in the place of variables.

use rustc_hash::FxHashMap;

use super::formula::{Expr, Formulas, Free, Node, Var};
use crate::ir::deep;

/// Replaces several variables at once. A quantifier that would capture a variable of some
/// replacement gets a new variable of its own.
pub struct Substitution {
    values: Vec<(Var, Expr)>,
    done: FxHashMap<Expr, Expr>,
}

impl Substitution {
    pub fn new(formulas: &Formulas, values: impl IntoIterator<Item = (Var, Expr)>) -> Self {
        let changes = |&(var, value): &(Var, Expr)| *formulas.node(value) != Node::Var(var);
        Substitution {
            values: values.into_iter().filter(changes).collect(),
            done: FxHashMap::default(),
        }
    }

    /// Whether it changes something that has these free variables.
    pub fn affects(&self, free: &Free) -> bool {
        self.values.iter().any(|(var, _)| free.vars().contains(var))
    }

    /// The part of it that bears on these variables.
    pub fn values_for(&self, free: &Free) -> Vec<(Var, Expr)> {
        self.values.iter().copied().filter(|(var, _)| free.vars().contains(var)).collect()
    }

    /// The least level above every variable that is free afterwards, if these are free before.
    pub fn level_after(&self, formulas: &Formulas, free: &Free) -> u32 {
        let level = |var: &Var| match self.values.iter().find(|(own, _)| own == var) {
            Some(&(_, value)) => formulas.free(value).next_level(),
            None => var.level + 1,
        };
        free.vars().iter().map(level).max().unwrap_or(0)
    }

    pub fn apply(&mut self, formulas: &mut Formulas, expr: Expr) -> Expr {
        if !self.affects(formulas.free(expr)) {
            return expr;
        }
        if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let replaced = deep(|| match formulas.node(expr).clone() {
            Node::Literal(_) | Node::Var(_) => self.values_for(formulas.free(expr))[0].1,
            Node::Apply(head, operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|&it| self.apply(formulas, it)).collect();
                formulas.apply(head, &operands)
            }
            Node::Forall { var, name, body } => {
                let (var, body) =
                    self.under_binder(formulas, formulas.free(expr).clone(), var, body);
                formulas.forall(var, &name, body)
            }
        });
        self.done.insert(expr, replaced);
        replaced
    }

    fn under_binder(
        &mut self,
        formulas: &mut Formulas,
        free: Free,
        var: Var,
        body: Expr,
    ) -> (Var, Expr) {
        let level = self.level_after(formulas, &free);
        if level <= var.level && self.values.iter().all(|(own, _)| *own != var) {
            return (var, self.apply(formulas, body));
        }
        let renamed = Var { level: level.max(var.level), ..var };
        let mut values = self.values_for(&free);
        values.push((var, formulas.var(renamed)));
        (renamed, Substitution::new(formulas, values).apply(formulas, body))
    }
}
