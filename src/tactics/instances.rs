//! Terms at which to state a hypothesis, where a solver's patterns would find none.
//!
//! A pattern matches only terms that are there already, and never a sum.

use crate::ir::{IntOp, Literal, Operator, TypeId};
use crate::smt::formula::{Expr, Formulas, Head, Node, Sort, Var};
use crate::smt::split::{Witness, prefix};

const MOST_AT_WITNESSES: usize = 9;

/// Each way to give the variables to the goal's witnesses, if there are few.
pub fn at_witnesses(
    formulas: &mut Formulas,
    hypothesis: Expr,
    witnesses: &[Witness],
) -> Vec<Vec<Expr>> {
    let (vars, _) = prefix(formulas, hypothesis);
    let each: Vec<_> = vars.iter().map(|&(var, _)| of_sort(formulas, var, witnesses)).collect();
    product(&each, MOST_AT_WITNESSES)
}

/// Of `forall k :: ring[(head + k) % N] >= 0`, the `k + 1` is needed once `head` has moved. So if a
/// variable is read at only as part of a sum, the hypothesis is stated next to the witnesses, and at 0.
pub fn nearby(formulas: &mut Formulas, hypothesis: Expr, witnesses: &[Witness]) -> Vec<Vec<Expr>> {
    let (vars, matrix) = prefix(formulas, hypothesis);
    if !vars.iter().any(|&(var, _)| is_hidden(formulas, var, matrix)) {
        return Vec::new();
    }
    let mut all = Vec::new();
    for by in [0, 1, -1] {
        let [zero, by] = [0, by].map(|it| formulas.literal(Literal::Int(it.into())));
        let mut each = Vec::new();
        for &(var, _) in &vars {
            let mut terms = of_sort(formulas, var, witnesses);
            if is_hidden(formulas, var, matrix) {
                let plus = Head::Operator(Operator::Int(IntOp::Add));
                terms =
                    terms.iter().map(|&it| formulas.apply(plus, &[it, by])).chain([zero]).collect();
            }
            each.push(terms);
        }
        all.extend(product(&each, 2 * MOST_AT_WITNESSES));
    }
    all
}

/// Of `forall p, t :: contains(queue[p], t) <==> t.priority == p`, a goal that knows only `t` needs
/// `p` to be its priority. So each variable is given to a term that the hypothesis compares it with.
pub fn by_equations(formulas: &mut Formulas, hypothesis: Expr) -> Vec<Vec<Expr>> {
    let (vars, matrix) = prefix(formulas, hypothesis);
    let own: Vec<_> = vars.iter().map(|&(var, _)| formulas.var(var)).collect();
    let equations = formulas
        .reachable([matrix])
        .into_iter()
        .filter_map(|it| formulas.matching(it, Head::Equal));
    let mut all = Vec::new();
    for (side, other) in equations.flat_map(|sides| [(sides[0], sides[1]), (sides[1], sides[0])]) {
        let Some(at) = own.iter().position(|&it| it == side) else { continue };
        let free = formulas.free(other).vars();
        let is_of_others =
            free.iter().all(|it| *it != vars[at].0 && vars.iter().any(|(var, _)| var == it));
        if is_of_others
            && !free.is_empty()
            && !own.contains(&other)
            && is_key(formulas, side, matrix)
        {
            all.push([&own[..at], &[other], &own[at + 1..]].concat());
        }
    }
    all
}

/// The terms at which the formula reads a table or calls a function.
fn keys(formulas: &Formulas, matrix: Expr) -> impl Iterator<Item = Expr> {
    let reads =
        formulas.reachable([matrix]).into_iter().filter(|&it| formulas.symbol_of(it).is_some());
    reads.flat_map(|read| formulas.node(read).operands()).copied()
}

fn is_key(formulas: &Formulas, term: Expr, matrix: Expr) -> bool {
    keys(formulas, matrix).any(|key| key == term)
}

fn is_hidden(formulas: &Formulas, var: Var, matrix: Expr) -> bool {
    let keys: Vec<_> =
        keys(formulas, matrix).filter(|&key| formulas.free(key).vars().contains(&var)).collect();
    let is_bare = |&key: &Expr| *formulas.node(key) == Node::Var(var);
    var.sort == Sort::Of(TypeId::INT) && !keys.is_empty() && !keys.iter().any(is_bare)
}

fn of_sort(formulas: &mut Formulas, var: Var, witnesses: &[Witness]) -> Vec<Expr> {
    let mut symbols = Vec::from_iter(witnesses.iter().map(|it| it.symbol));
    symbols.retain(|&it| formulas.symbol(it).result == var.sort);
    symbols.into_iter().map(|it| formulas.apply(Head::Symbol(it), &[])).collect()
}

/// Each way to take one term of each list; none if there are no lists, or more than `most` ways.
fn product(each: &[Vec<Expr>], most: usize) -> Vec<Vec<Expr>> {
    let mut all = Vec::from_iter((!each.is_empty()).then(Vec::new));
    for terms in each {
        if all.len() * terms.len() > most {
            return Vec::new();
        }
        all = all
            .iter()
            .flat_map(|chosen| terms.iter().map(|&it| [&chosen[..], &[it]].concat()))
            .collect();
    }
    all
}
