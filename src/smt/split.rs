//! Passes that take formulas apart into the pieces that a solver can use or attack separately.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::formula::{Expr, Formulas, Head, Node, Sort, SymbolId, Var};
use crate::ir::{IntOp, Literal, Operator, TypeId, deep};

/// A formula is left whole rather than split into more pieces than this.
const MOST_PIECES: usize = 64;
/// How many parts of a formula one pass looks into.
const FUEL: usize = 64 * MOST_PIECES;
/// A guard with more parts than this is not searched for a value that meets it.
const LARGEST_GUARD: usize = 16;

/// A constant that stands for the value at which a quantified goal fails.
#[derive(Clone, Debug)]
pub struct Witness {
    pub name: String,
    pub symbol: SymbolId,
}

/// Formulas whose conjunction is `expr`, split under quantifiers and implications too.
pub fn conjuncts(formulas: &mut Formulas, expr: Expr) -> Vec<Expr> {
    conjuncts_within(formulas, expr, &mut { FUEL })
}

fn conjuncts_within(formulas: &mut Formulas, expr: Expr, fuel: &mut usize) -> Vec<Expr> {
    *fuel = fuel.saturating_sub(1);
    let pieces = deep(|| match formulas.node(expr).clone() {
        _ if expr == Expr::TRUE => Vec::new(),
        _ if *fuel == 0 => vec![expr],
        Node::Apply(Head::And, operands) => {
            operands.iter().flat_map(|&it| conjuncts_within(formulas, it, fuel)).collect()
        }
        Node::Forall { var, name, body } => {
            let pieces = conjuncts_within(formulas, body, fuel).into_iter();
            let close = |piece| {
                without_idle_guard(formulas, var, piece)
                    .unwrap_or_else(|| formulas.forall(var, &name, piece))
            };
            pieces.map(close).collect()
        }
        // The shape of `a && b ==> c`. Only the conclusion is split, or pieces would multiply.
        Node::Apply(Head::Not, denied) if formulas.matching(denied[0], Head::And).is_some() => {
            let mut premises = formulas.operands_of_and(denied[0]);
            let conclusion = premises.pop().map_or(Expr::FALSE, |last| formulas.not(last));
            let premise = formulas.and(premises);
            let pieces = conjuncts_within(formulas, conclusion, fuel).into_iter();
            pieces.map(|piece| formulas.implies(premise, piece)).collect()
        }
        _ => vec![expr],
    });
    let is_too_many = pieces.len() > MOST_PIECES && formulas.matching(expr, Head::And).is_none();
    if is_too_many { vec![expr] } else { pieces }
}

/// `forall var. guard ==> rest` as `rest`, if only the guard mentions the variable and some value
/// plainly meets it. No pattern could have bound such a variable.
fn without_idle_guard(formulas: &mut Formulas, var: Var, body: Expr) -> Option<Expr> {
    if let Node::Forall { var: inner, name, body } = formulas.node(body).clone() {
        let body = without_idle_guard(formulas, var, body).filter(|_| inner != var)?;
        return Some(formulas.forall(inner, &name, body));
    }
    let premises = formulas.matching(formulas.matching(body, Head::Not)?[0], Head::And)?;
    let (guards, others): (Vec<Expr>, Vec<Expr>) =
        premises.iter().partition(|&&premise| formulas.free(premise).vars().contains(&var));
    let (guard, rest) = (formulas.and(guards), formulas.and(others));
    is_plainly_satisfiable(formulas, var, guard).then(|| formulas.not(rest))
}

/// Tries the values next to those that the guard compares the variable with.
fn is_plainly_satisfiable(formulas: &mut Formulas, var: Var, guard: Expr) -> bool {
    let parts = formulas.reachable([guard]);
    if parts.len() > LARGEST_GUARD || parts.iter().any(|&it| formulas.symbol_of(it).is_some()) {
        return false;
    }
    let is_var = |expr: Expr| *formulas.node(expr) == Node::Var(var);
    let beside_var = |&part: &Expr| match formulas.node(part) {
        // The two operands of these have one sort, so the literal is a value of the variable.
        Node::Apply(Head::Operator(Operator::Int(_) | Operator::Bits(_)), pair) => match **pair {
            [own, other] | [other, own] if is_var(own) => formulas.as_literal(other).cloned(),
            _ => None,
        },
        _ => None,
    };
    let bounds: Vec<_> = parts.iter().filter_map(beside_var).collect();
    let mut candidates = bounds.iter().flat_map(|bound| [-1, 0, 1].map(|by| bound.offset(by)));
    candidates.any(|candidate| {
        let candidate = formulas.literal(candidate);
        formulas.substitute(guard, &[(var, candidate)]) == Expr::TRUE
    })
}

/// The hypothesis, split only where that frees a piece of some variable. A solver is otherwise
/// better off with one quantifier than with many that repeat its guard.
pub fn clauses(formulas: &mut Formulas, expr: Expr) -> Vec<Expr> {
    let mut all = Vec::new();
    for part in formulas.operands_of_and(expr) {
        let (pieces, width) = (conjuncts(formulas, part), prefix(formulas, part).0.len());
        let is_as_wide = |&piece: &Expr| prefix(formulas, piece).0.len() == width;
        all.extend(if width > 0 && pieces.iter().all(is_as_wide) { vec![part] } else { pieces });
    }
    all
}

/// The outermost universal variables, and what they range over.
pub fn prefix(formulas: &Formulas, mut expr: Expr) -> (Vec<(Var, Arc<str>)>, Expr) {
    let mut vars: Vec<(Var, Arc<str>)> = Vec::new();
    while let Node::Forall { var, name, body } = formulas.node(expr) {
        vars.push((*var, name.clone()));
        expr = *body;
    }
    (vars, expr)
}

/// What a closed hypothesis says of these values of its outermost variables, whatever the variables
/// in the values are. None unless each is plainly of the right sort.
pub fn instance(formulas: &mut Formulas, hypothesis: Expr, terms: &[Expr]) -> Option<Expr> {
    let (vars, matrix) = prefix(formulas, hypothesis);
    let values: Vec<_> = vars.iter().map(|(var, _)| *var).zip(terms.iter().copied()).collect();
    values.iter().all(|&(var, term)| sort_of(formulas, term) == Some(var.sort)).then_some(())?;
    let instance = formulas.substitute(matrix, &values);
    Some(formulas.close(instance, &[]))
}

fn sort_of(formulas: &Formulas, mut term: Expr) -> Option<Sort> {
    while let Some(choice) = formulas.matching(term, Head::Ite) {
        term = choice[2];
    }
    match *formulas.node(term) {
        Node::Var(var) => Some(var.sort),
        Node::Apply(Head::Symbol(symbol), _) => Some(formulas.symbol(symbol).result),
        Node::Literal(Literal::Int(_))
        | Node::Apply(Head::Operator(Operator::Int(IntOp::Add | IntOp::Sub)), _) => {
            Some(Sort::Of(TypeId::INT))
        }
        _ => None,
    }
}

/// What all the formulas have as conjuncts, and the rest of each.
pub fn factor(formulas: &mut Formulas, all: &[Expr]) -> (Expr, Vec<Expr>) {
    let parts: Vec<_> = all.iter().map(|&formula| formulas.operands_of_and(formula)).collect();
    let mut common = parts.first().cloned().unwrap_or_default();
    common.retain(|part| parts.iter().all(|others| others.contains(part)));
    let rest = |own: Vec<Expr>| formulas.and(own.into_iter().filter(|it| !common.contains(it)));
    let rests = parts.into_iter().map(rest).collect();
    (formulas.and(common), rests)
}

/// The negation of each closed goal, with a constant for each outer universal quantifier. The
/// goals share those that open them, so only the disjunction of the results means anything.
pub fn deny(formulas: &mut Formulas, goals: &[Expr]) -> (Vec<Expr>, Vec<Witness>) {
    let mut skolemizer = Skolemizer { formulas, witnesses: Vec::new(), fuel: 0 };
    let (mut shared, mut denials) = (FxHashMap::default(), Vec::new());
    for &goal in goals {
        let (vars, matrix) = prefix(skolemizer.formulas, goal);
        let mut values = Vec::new();
        for (var, name) in vars {
            let slot = shared.entry((var, name.clone()));
            values.push((var, *slot.or_insert_with(|| skolemizer.witness(var, &name))));
        }
        let instance = skolemizer.formulas.substitute(matrix, &values);
        skolemizer.fuel = FUEL;
        denials.push(skolemizer.with_value(instance, false));
    }
    (denials, skolemizer.witnesses)
}

struct Skolemizer<'f> {
    formulas: &'f mut Formulas,
    witnesses: Vec<Witness>,
    fuel: usize,
}

impl Skolemizer<'_> {
    fn witness(&mut self, var: Var, name: &str) -> Expr {
        let symbol = self.formulas.declare(format!("some.{name}"), Vec::new(), var.sort);
        self.witnesses.push(Witness { name: name.to_owned(), symbol });
        self.formulas.apply(Head::Symbol(symbol), &[])
    }

    /// An equisatisfiable form of "`expr` has this value".
    fn with_value(&mut self, expr: Expr, value: bool) -> Expr {
        self.fuel = self.fuel.saturating_sub(1);
        deep(|| match self.formulas.node(expr).clone() {
            Node::Apply(Head::Not, operand) => self.with_value(operand[0], !value),
            Node::Apply(Head::And, operands)
                if self.formulas.is_quantified(expr) && self.fuel > 0 =>
            {
                let each: Vec<_> = operands.iter().map(|&it| self.with_value(it, value)).collect();
                if value { self.formulas.and(each) } else { self.formulas.or(each) }
            }
            Node::Forall { var, name, body } if !value => {
                let constant = self.witness(var, &name);
                let instance = self.formulas.substitute(body, &[(var, constant)]);
                self.with_value(instance, false)
            }
            _ if value => expr,
            _ => self.formulas.not(expr),
        })
    }
}
