//! Tells the derived relations that are only names for formulas from those that may change freely.

use std::collections::BTreeSet;

use super::expand::{Meaning, bare_name};
use super::scope::{Global, Scope};
use super::syntax::ast::{Expr, Kind, Op};
use crate::ir::Quantifier;

/// If the formula is `d(X, ...) <-> F`, with each of its variables once on the left, and `F`
/// cannot lead back to `d`, then `d` is only a name for `F`.
pub fn determined<'a>(
    scope: &Scope,
    symbol: usize,
    mut formula: &'a Expr<'a>,
) -> Option<Meaning<'a>> {
    let mut bound = Vec::new();
    while let Kind::Quantified(Quantifier::Forall, binders, body) = &*formula.kind {
        bound.extend(binders.iter().map(|binder| Some(binder.name.text)));
        formula = body;
    }
    let Kind::Binary(Op::Iff | Op::Equal, left, right) = &*formula.kind else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(head, body)| {
        let Kind::Use { name, args, .. } = &*head.kind else { return None };
        let names: BTreeSet<_> = args.iter().map(bare_name).collect();
        let covers = names.len() == args.len() && names == bound.iter().copied().collect();
        let is_own = name.text == scope.file.symbols[symbol].name.text;
        (is_own && covers && is_grounded(scope, symbol, body))
            .then_some(Meaning::Formula(args, body))
    })
}

/// Whether it uses no definition, and no derived relation but those declared before `symbol`.
fn is_grounded(scope: &Scope, symbol: usize, formula: &Expr) -> bool {
    let mut pending = vec![formula];
    while let Some(expr) = pending.pop() {
        match &*expr.kind {
            Kind::Bool(_) | Kind::Int(_) => {}
            Kind::Use { name, args, .. } => {
                match scope.is_global(name.text).then(|| scope.global(*name)) {
                    Some(Ok(&Global::Symbol(at)))
                        if at < symbol || scope.file.symbols[at].derivation.is_none() => {}
                    Some(_) => return false,
                    None => {}
                }
                pending.extend(args);
            }
            Kind::Distinct(all) => pending.extend(all),
            Kind::New(only) | Kind::Not(only) | Kind::Quantified(_, _, only) => pending.push(only),
            Kind::Binary(_, first, second) | Kind::Let(_, first, second) => {
                pending.extend([first, second])
            }
            Kind::If(test, then, otherwise) => pending.extend([test, then, otherwise]),
        }
    }
    true
}
