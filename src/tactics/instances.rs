//! Terms at which to state a hypothesis, where a solver's patterns would find none.
//!
//! A pattern matches only terms that are there already, and never a sum. So of
//! `forall k :: ring[(head + k) % N] >= 0`, it misses the `k + 1` that is needed once `head` has moved.

use crate::ir::{IntOp, Literal, Operator, TypeId};
use crate::smt::formula::{Expr, Formulas, Head, Node, Sort, Var};
use crate::smt::split::{Witness, prefix};

const MOST_AT_WITNESSES: usize = 9;
const MOST_NEARBY: usize = 64;

/// With `at_witnesses`, even a hypothesis that has patterns is stated at the goal's witnesses.
pub fn of(
    formulas: &mut Formulas,
    hypothesis: Expr,
    witnesses: &[Witness],
    at_witnesses: bool,
) -> Vec<Vec<Expr>> {
    let (vars, matrix) = prefix(formulas, hypothesis);
    let is_hidden: Vec<_> = vars.iter().map(|&(var, _)| is_hidden(formulas, var, matrix)).collect();
    let most = match is_hidden.contains(&true) {
        true => MOST_NEARBY,
        false if at_witnesses && !vars.is_empty() => MOST_AT_WITNESSES,
        false => return Vec::new(),
    };
    let mut choices = vec![Vec::new()];
    for (&(var, _), is_hidden) in vars.iter().zip(is_hidden) {
        let terms = terms_for(formulas, var, witnesses, is_hidden);
        if choices.len() * terms.len() > most {
            return Vec::new();
        }
        choices = choices
            .iter()
            .flat_map(|chosen| terms.iter().map(|&it| [&chosen[..], &[it]].concat()))
            .collect();
    }
    choices
}

/// Whether the variable is an integer that is read at, but only ever as part of a sum.
fn is_hidden(formulas: &Formulas, var: Var, matrix: Expr) -> bool {
    let reads =
        formulas.reachable([matrix]).into_iter().filter(|&it| formulas.symbol_of(it).is_some());
    let keys = reads.flat_map(|read| formulas.node(read).operands());
    let keys: Vec<_> = keys.filter(|&&key| formulas.free(key).vars().contains(&var)).collect();
    let is_bare = |&&key: &&Expr| *formulas.node(key) == Node::Var(var);
    var.sort == Sort::Of(TypeId::INT) && !keys.is_empty() && !keys.iter().any(is_bare)
}

fn terms_for(
    formulas: &mut Formulas,
    var: Var,
    witnesses: &[Witness],
    and_nearby: bool,
) -> Vec<Expr> {
    let [zero, one] = [0, 1].map(|it| formulas.literal(Literal::Int(it.into())));
    let mut terms = Vec::from_iter(and_nearby.then_some(zero));
    for witness in witnesses {
        if formulas.symbol(witness.symbol).result == var.sort {
            let own = formulas.apply(Head::Symbol(witness.symbol), &[]);
            terms.push(own);
            for op in [IntOp::Add, IntOp::Sub].into_iter().filter(|_| and_nearby) {
                terms.push(formulas.apply(Head::Operator(Operator::Int(op)), &[own, one]));
            }
        }
    }
    terms
}
