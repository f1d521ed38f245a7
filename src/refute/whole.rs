//! A whole obligation as one query, and what a model of a query means.

use crate::checker::{Condition, Dialect, Hypothesis, Posed, Wording};
use crate::ir::FunctionId;
use crate::smt::formula::Expr;
use crate::tactics::{Advisor, Detail, Knowledge};

/// That a query has no model means the same in every case but the last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fidelity {
    /// Each of its symbols is an input or has a definition, so a model is an execution.
    Exact,
    /// Unknowns stand in for calls of these functions.
    Summarised(Vec<FunctionId>),
    /// It has integers for words, or quantifies over maps, of which a model need not hold all.
    Approximate,
    /// The formulas outgrew their room, and it says nothing.
    TooLarge,
}

impl Fidelity {
    pub fn of<S>(posed: &Posed<S>) -> Fidelity {
        if posed.is_too_large {
            Fidelity::TooLarge
        } else if !posed.summarised.is_empty() {
            Fidelity::Summarised(posed.summarised.clone())
        } else if posed.restated || posed.query.second_order {
            Fidelity::Approximate
        } else {
            Fidelity::Exact
        }
    }
}

/// That the obligation fails and `more` holds, with every invariant before, every axiom and
/// theorem, the loop invariants that are shown, and no lemma.
pub fn whole(
    condition: &mut Condition,
    invariant: Option<usize>,
    more: &[Expr],
    knowledge: &Knowledge,
) -> Posed<Hypothesis> {
    let shown = condition.shown().hypotheses.into_iter();
    let ended = shown.filter(|&it| it.cut().is_some() && condition.cuts().may_assume(None, it));
    let hypotheses = [condition.assumable(), ended.collect()].concat();
    let (premises, goal) = (condition.premises(&hypotheses), condition.goal(invariant));
    let mut all = goal.denial(&mut condition.queries.encoder.values.formulas, &goal.all());
    all.extend(condition.execution().shaped.iter().map(|(is_same, _)| is_same).chain(more));
    let advice = &Advisor::new(knowledge, Detail::Full);
    let wording = Wording { advice, dialect: Dialect::Exact, every_axiom: true };
    condition.queries.pose(&all, &premises, wording)
}
