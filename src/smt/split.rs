//! Takes formulas apart into the smallest pieces that a solver can use or attack separately.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::formula::{Expr, Formulas, Head, Node, SymbolId, Var};
use crate::ir::deep;

/// A formula is left whole rather than split into more pieces than this.
const MOST_PIECES: usize = 64;

/// A constant that stands for the value at which a quantified goal fails.
#[derive(Clone, Debug)]
pub struct Witness {
    pub name: String,
    pub symbol: SymbolId,
}

impl Formulas {
    /// Formulas whose conjunction is `expr`, splitting under quantifiers and implications too.
    pub fn conjuncts(&mut self, expr: Expr) -> Vec<Expr> {
        self.conjuncts_within(expr, &mut (64 * MOST_PIECES))
    }

    fn conjuncts_within(&mut self, expr: Expr, fuel: &mut usize) -> Vec<Expr> {
        *fuel = fuel.saturating_sub(1);
        let pieces = deep(|| match self.node(expr).clone() {
            _ if expr == Expr::TRUE => Vec::new(),
            _ if *fuel == 0 => vec![expr],
            Node::Apply(Head::And, operands) => {
                operands.iter().flat_map(|&operand| self.conjuncts_within(operand, fuel)).collect()
            }
            Node::Forall { var, name, body } => self
                .conjuncts_within(body, fuel)
                .into_iter()
                .map(|piece| self.narrowest_forall(var, &name, piece))
                .collect(),
            // The shape of `a && b ==> c`. Only the conclusion is split, or pieces would multiply.
            Node::Apply(Head::Not, denied) if self.matching(denied[0], Head::And).is_some() => {
                let mut premises = self.node(denied[0]).operands().to_vec();
                let conclusion = premises.pop().map_or(Expr::FALSE, |last| self.not(last));
                let premise = self.and(premises);
                self.conjuncts_within(conclusion, fuel)
                    .into_iter()
                    .map(|piece| self.implies(premise, piece))
                    .collect()
            }
            _ => vec![expr],
        });
        if pieces.len() > MOST_PIECES && self.matching(expr, Head::And).is_none() {
            vec![expr]
        } else {
            pieces
        }
    }

    /// The hypothesis, split only where that frees a piece of some variable. A solver is
    /// otherwise better off with one quantifier than with many that repeat its guard.
    pub fn clauses(&mut self, expr: Expr) -> Vec<Expr> {
        let parts =
            self.matching(expr, Head::And).map_or_else(|| vec![expr], |parts| parts.to_vec());
        let of_part = |part: Expr| {
            let (pieces, width) = (self.conjuncts(part), self.prefix(part).0.len());
            let keep_whole =
                width > 0 && pieces.iter().all(|&piece| self.prefix(piece).0.len() == width);
            if keep_whole { vec![part] } else { pieces }
        };
        parts.into_iter().flat_map(of_part).collect()
    }

    /// The outermost universal variables, and what they range over.
    pub fn prefix(&self, mut expr: Expr) -> (Vec<(Var, Arc<str>)>, Expr) {
        let mut vars = Vec::new();
        while let Node::Forall { var, name, body } = self.node(expr) {
            vars.push((*var, name.clone()));
            expr = *body;
        }
        (vars, expr)
    }

    /// `forall var. guard ==> body`, with the guard inside any quantifiers that open the body.
    pub fn guarded_forall(&mut self, var: Var, name: &str, guard: Expr, body: Expr) -> Expr {
        let (inner, matrix) = self.prefix(body);
        let guarded = if inner.iter().any(|(other, _)| self.free(guard).vars().contains(other)) {
            self.implies(guard, body)
        } else {
            let matrix = self.implies(guard, matrix);
            inner.iter().rev().fold(matrix, |body, (var, name)| self.forall(*var, name, body))
        };
        self.forall(var, name, guarded)
    }

    /// The hypothesis at each way of giving its variables to witnesses, if there are few.
    /// Patterns find only terms that are there already, and miss these.
    pub fn instances(&mut self, hypothesis: Expr, witnesses: &[Witness]) -> Vec<Expr> {
        const MOST_INSTANCES: usize = 9;
        let (vars, matrix) = self.prefix(hypothesis);
        let mut choices = vec![Vec::new()];
        for (var, _) in &vars {
            let fitting: Vec<_> = witnesses
                .iter()
                .map(|witness| witness.symbol)
                .filter(|&symbol| self.symbol(symbol).result == var.sort)
                .collect();
            let values: Vec<_> = fitting
                .into_iter()
                .map(|symbol| (*var, self.apply(Head::Symbol(symbol), &[])))
                .collect();
            choices = choices
                .iter()
                .flat_map(|chosen| values.iter().map(|value| [&chosen[..], &[*value]].concat()))
                .collect();
            if choices.len() > MOST_INSTANCES {
                return Vec::new();
            }
        }
        choices
            .iter()
            .filter(|chosen| !chosen.is_empty())
            .map(|chosen| self.substitute(matrix, chosen))
            .collect()
    }

    /// What all the formulas have as conjuncts, and the rest of each.
    pub fn factor(&mut self, formulas: &[Expr]) -> (Expr, Vec<Expr>) {
        let parts: Vec<Vec<Expr>> = formulas
            .iter()
            .map(|&formula| {
                self.matching(formula, Head::And)
                    .map_or_else(|| vec![formula], |parts| parts.to_vec())
            })
            .collect();
        let common: Vec<Expr> = parts
            .first()
            .into_iter()
            .flatten()
            .copied()
            .filter(|part| parts.iter().all(|others| others.contains(part)))
            .collect();
        let rests = parts
            .into_iter()
            .map(|parts| self.and(parts.into_iter().filter(|part| !common.contains(part))))
            .collect();
        (self.and(common), rests)
    }

    /// Quantifies over `var`. Where only a guard that is plainly satisfiable mentions it, the
    /// guard goes instead: no pattern could have bound such a variable.
    fn narrowest_forall(&mut self, var: Var, name: &str, body: Expr) -> Expr {
        self.without_idle(var, body).unwrap_or_else(|| self.forall(var, name, body))
    }

    fn without_idle(&mut self, var: Var, body: Expr) -> Option<Expr> {
        if let Node::Forall { var: inner, name, body } = self.node(body).clone() {
            let body = self.without_idle(var, body).filter(|_| inner != var)?;
            return Some(self.forall(inner, &name, body));
        }
        let premises = self.matching(self.matching(body, Head::Not)?[0], Head::And)?;
        let (guards, others): (Vec<Expr>, Vec<Expr>) =
            premises.iter().partition(|&&premise| self.free(premise).vars().contains(&var));
        let (guard, rest) = (self.and(guards), self.and(others));
        self.is_plainly_satisfiable(var, guard).then(|| self.not(rest))
    }

    fn is_plainly_satisfiable(&mut self, var: Var, guard: Expr) -> bool {
        let parts = self.reachable([guard]);
        if parts.len() > 16
            || parts.iter().any(|&part| matches!(self.node(part), Node::Apply(Head::Symbol(_), _)))
        {
            return false;
        }
        let compared = |&part: &Expr| match *self.node(part).operands() {
            [a, b] if *self.node(a) == Node::Var(var) => self.as_literal(b).cloned(),
            [a, b] if *self.node(b) == Node::Var(var) => self.as_literal(a).cloned(),
            _ => None,
        };
        let is_test = |&&part: &&Expr| matches!(self.node(part), Node::Apply(Head::Operator(_), _));
        let bounds: Vec<_> = parts.iter().filter(is_test).filter_map(compared).collect();
        bounds.iter().flat_map(|bound| [-1, 0, 1].map(|offset| bound.offset(offset))).any(
            |candidate| {
                let candidate = self.literal(candidate);
                self.substitute(guard, &[(var, candidate)]) == Expr::TRUE
            },
        )
    }

    /// The negation of each closed goal, with a constant for each outer universal quantifier. The
    /// goals share those that open them, so only the disjunction of the results means anything.
    pub fn deny(&mut self, goals: &[Expr], witnesses: &mut Vec<Witness>) -> Vec<Expr> {
        let mut shared = FxHashMap::default();
        let deny_one = |&goal: &Expr| {
            let (vars, matrix) = self.prefix(goal);

            let constant = |(var, name): &(Var, Arc<str>)| {
                (
                    *var,
                    *shared
                        .entry((*var, name.clone()))
                        .or_insert_with(|| self.witness(*var, name, witnesses)),
                )
            };
            let values: Vec<_> = vars.iter().map(constant).collect();
            let instance = self.substitute(matrix, &values);
            self.skolemize(instance, false, witnesses, &mut (64 * MOST_PIECES))
        };
        goals.iter().map(deny_one).collect()
    }

    fn witness(&mut self, var: Var, name: &str, witnesses: &mut Vec<Witness>) -> Expr {
        let symbol = self.declare(format!("some.{name}"), Vec::new(), var.sort);
        witnesses.push(Witness { name: name.to_owned(), symbol });
        self.apply(Head::Symbol(symbol), &[])
    }

    /// An equisatisfiable form of "`expr` has this value".
    fn skolemize(
        &mut self,
        expr: Expr,
        value: bool,
        witnesses: &mut Vec<Witness>,
        fuel: &mut usize,
    ) -> Expr {
        *fuel = fuel.saturating_sub(1);
        deep(|| match self.node(expr).clone() {
            Node::Apply(Head::Not, operand) => self.skolemize(operand[0], !value, witnesses, fuel),
            Node::Apply(Head::And, operands) if self.is_quantified(expr) && *fuel > 0 => {
                let each: Vec<_> = operands
                    .iter()
                    .map(|&operand| self.skolemize(operand, value, witnesses, fuel))
                    .collect();
                if value { self.and(each) } else { self.or(each) }
            }
            Node::Forall { var, name, body } if !value => {
                let constant = self.witness(var, &name, witnesses);
                let instance = self.substitute(body, &[(var, constant)]);
                self.skolemize(instance, false, witnesses, fuel)
            }
            _ if value => expr,
            _ => self.not(expr),
        })
    }
}
