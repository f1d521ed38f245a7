//! Numbers that count along with a loop, such as the length of a queue that each round takes from.

use super::claims::Sweep;
use crate::checker::values::Part;
use crate::ir::{FunctionId, IntOp, Operator, TermId, TypeId};
use crate::smt::formula::{Expr, Head};
use crate::tactics::proposal::Proposal;
use crate::tactics::retelling::or_default;
use crate::tactics::tactic::Scope;

/// An integer that every round changes in the same place.
struct Count {
    path: Vec<Part>,
    /// What a round starts from, and what it adds.
    before: Expr,
    step: Expr,
    first: TermId,
    current: TermId,
}

pub fn propose_counts(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(sweep) = &mut Sweep::of(scope, function) else { return Vec::new() };
    let paths = Vec::from_iter(sweep.effect.written.keys().cloned());
    let counts: Vec<_> = paths.into_iter().filter_map(|path| count(sweep, path)).collect();
    let (mut proposals, mut pace) = (Vec::new(), own_pace(sweep));
    for count in &counts {
        let Some(step) = sweep.effect.encoder.values.formulas.as_literal(count.step).cloned()
        else {
            continue;
        };
        let (rises, writer) = (step.number() > Some(0.into()), &mut sweep.writer);
        let (step, moved) =
            (writer.build().literal(step), writer.minus(count.current, count.first));
        let holds = match pace {
            Some((its_step, it_moved)) => {
                let [own, other] = [(its_step, moved), (step, it_moved)]
                    .map(|(a, b)| writer.build().int_op(IntOp::Mul, a, b));
                writer.build().equal(own, other)
            }
            None if rises => writer.at_most(count.first, count.current),
            None => writer.at_most(count.current, count.first),
        };
        pace.get_or_insert((step, moved));
        let statements = [
            writer.define("a number changes by the same in each round", holds),
            within_bound(sweep, count, rises),
        ];
        proposals.extend(statements.into_iter().filter_map(|it| sweep.about_leaf(&count.path, it)));
    }
    proposals
}

/// The step of the loop's own counter, and how far that has moved.
fn own_pace(sweep: &mut Sweep) -> Option<(TermId, TermId)> {
    let (counter, _) = sweep.effect.index?;
    let [first, current] = [&sweep.first, &sweep.current].map(|args| args[counter.position]);
    let step = sweep.writer.int(if counter.is_up { 1 } else { -1 });
    (sweep.writer.ty(first) == TypeId::INT).then(|| (step, sweep.writer.minus(current, first)))
}

fn count(sweep: &mut Sweep, path: Vec<Part>) -> Option<Count> {
    let leaf = sweep.effect.written[&path].clone();
    let mut keys = Vec::new();
    for (_, written) in leaf.keys.iter().filter(|_| leaf.own_key().is_none()) {
        keys.push(sweep.effect.retelling(&sweep.first).term(&mut sweep.writer, written.only()?)?);
    }
    (keys.len() == leaf.keys.len()).then_some(())?;
    let [first, current] = sweep.tuples().map(|tuple| sweep.writer.follow(tuple, &path, &keys));
    (sweep.writer.ty(first.value) == TypeId::INT).then_some(())?;
    let (first, current) =
        (or_default(&mut sweep.writer, first)?, or_default(&mut sweep.writer, current)?);
    let (formulas, goes_on) = (&mut sweep.effect.encoder.values.formulas, sweep.effect.goes_on);
    let (before, after) = (leaf.before[0], formulas.given(leaf.after[0], goes_on));
    let step = formulas.apply(Head::Operator(Operator::Int(IntOp::Sub)), &[after, before]);
    Some(Count { path, before, step, first, current })
}

/// That the number does not pass the bound which each round tests it against.
fn within_bound(sweep: &mut Sweep, count: &Count, rises: bool) -> Option<FunctionId> {
    let formulas = &sweep.effect.encoder.values.formulas;
    let bound_of = |test: Expr| {
        let sides = formulas.matching(test, Head::Operator(Operator::Int(IntOp::Less)))?;
        (sides[usize::from(!rises)] == count.before).then(|| sides[usize::from(rises)])
    };
    let bound = formulas.operands_of_and(sweep.effect.goes_on).into_iter().find_map(bound_of)?;
    let bound = sweep.effect.retelling(&sweep.first).term(&mut sweep.writer, bound)?;
    let writer = &mut sweep.writer;
    let within = if rises {
        writer.at_most(count.current, bound)
    } else {
        writer.at_most(bound, count.current)
    };
    let is_first = writer.build().equal(count.first, count.current);
    let holds = writer.any([within, is_first]);
    writer.define("a number stays within the bound that the loop tests", holds)
}
