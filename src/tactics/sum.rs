//! Loops that add up a term over a range, such as a count of the free cells of a table.
//!
//! The loop's closed form is a call of the library's `sum`, whose laws are proved once. The sum over
//! a table that has been written to is then the sum over the old table, corrected at each key that
//! was written. So the old sum is one term before and after, and the range may be of any size.

use super::rounds::Rounds;
use super::writer::Writer;
use super::{Detail, Encoding, Knowledge, Proposal, Purpose, Scope, Support};
use crate::checker::values::{Val, Values};
use crate::checker::{About, Fact, Occurrence, Summarised, Theory};
use crate::ir::{FunctionId, IntOp, Operator, TermId, TypeId, deep};
use crate::smt::formula::{Expr, Formulas, Free, Head, Node};

/// A sum over at most this many indices, known in advance, may be written out.
const LONGEST_WRITTEN: u32 = 64;
/// After this many corrections, the rest of the writes stay in the sum.
const MOST_CORRECTIONS: usize = 128;

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    if function == scope.theory.library.sum {
        return [bounds(scope.theory), vec![one_write(scope.theory)]]
            .concat()
            .into_iter()
            .flatten()
            .collect();
    }
    let proposal = Proposal::shape(About::Calls(function), closed_form(scope, function));
    proposal.map(|it| it.with(Support::Always, Purpose::Sum)).into_iter().collect()
}

fn closed_form(scope: &Scope, function: FunctionId) -> Option<FunctionId> {
    let (rounds, declared) = (Rounds::of(scope, function)?, &scope.theory[function]);
    let (counter, [total]) =
        (rounds.counter().filter(|it| it.is_up)?, rounds.moving()[..].try_into().ok()?);
    let is_of_integers =
        [counter.position, total].iter().all(|&it| declared.params[it].ty == TypeId::INT);
    let guard = rounds.guard(counter).filter(|_| is_of_integers && declared.traits.is_pure())?;
    let (mut writer, args, _) = Writer::about(scope.theory, About::Calls(function));
    let always_goes_on = rounds.goes_on(&mut writer, guard.rest, &args);
    let next = rounds.next(&mut writer, guard.rest, &args);
    let next = writer.build().field(next, total);
    (writer.terms.as_bool(always_goes_on)?
        && only_adds(scope, writer.define("total", next)?, total))
    .then_some(())?;

    let (var, index) = writer.var("k", TypeId::INT);
    let mut from_zero = counter.at(&args, index);
    from_zero[total] = writer.int(0);
    let next = rounds.next(&mut writer, guard.rest, &from_zero);
    let added = writer.build().field(next, total);
    let (terms, mut end) =
        (writer.build().lambda(var, added), rounds.copy(&mut writer, guard.comparison.high, &args));
    if !guard.comparison.strict {
        let one = writer.int(1);
        end = writer.build().int_op(IntOp::Add, end, one);
    }
    let (sum, mut last) = (
        writer.call(scope.theory.library.sum, &[terms, args[counter.position], end]),
        counter.at(&args, index),
    );
    last[total] = writer.build().int_op(IntOp::Add, args[total], sum);
    let result = rounds.exhausted(&mut writer, &guard, &last);
    writer.define("its result is a sum", result)
}

/// Whether the function gives its parameter `total` plus something that does not depend on that.
fn only_adds(scope: &Scope, function: FunctionId, total: usize) -> bool {
    let mut encoder = Encoding::Summarised.for_claims(scope.theory, scope.knowledge);
    let (_, mut args) = encoder.parameters(function);
    args[total] = encoder.values.bind("total", TypeId::INT, &[]).value;
    let next = encoder.call(function, &args).value;
    let values = &encoder.values;
    is_additive(&values.formulas, values.scalar(next), values.scalar(args[total]), &mut 1_000)
}

fn is_additive(formulas: &Formulas, next: Expr, total: Expr, fuel: &mut u32) -> bool {
    let Some(left) = fuel.checked_sub(1).filter(|_| next != total) else { return next == total };
    *fuel = left;
    let Node::Apply(head, operands) = formulas.node(next) else { return false };
    let is_free = |at: usize| formulas.free(operands[at]).vars().is_empty();
    let mut adds = |at: usize| deep(|| is_additive(formulas, operands[at], total, fuel));
    match head {
        Head::Operator(Operator::Int(IntOp::Add | IntOp::Sub)) if is_free(1) => adds(0),
        Head::Operator(Operator::Int(IntOp::Add)) if is_free(0) => adds(1),
        Head::Ite if is_free(0) => adds(1) && adds(2),
        _ => false,
    }
}

fn in_range(writer: &mut Writer, index: TermId, [low, high]: [TermId; 2]) -> TermId {
    let limits = [writer.at_most(low, index), writer.below(index, high)];
    writer.all(limits)
}

/// A sum is zero if every term is, and at least each term if none is negative.
fn bounds(theory: &Theory) -> Vec<Option<Proposal>> {
    let about = About::Calls(theory.library.sum);
    let (mut writer, args, result) = Writer::about(theory, about);
    let (sum, zero) = (result[0], writer.int(0));
    let each = |writer: &mut Writer, holds: &dyn Fn(&mut Writer, TermId) -> TermId| {
        let (var, index) = writer.var("k", TypeId::INT);
        let (within, term) =
            (in_range(writer, index, [args[1], args[2]]), writer.build().select(args[0], index));
        let holds = holds(writer, term);
        let body = writer.implies([within], holds);
        writer.forall(&[var], body)
    };
    let (all_zero, is_zero) = (
        each(&mut writer, &|it, term| it.build().equal(term, zero)),
        writer.build().equal(sum, zero),
    );
    let none_negative = each(&mut writer, &|it, term| it.at_most(zero, term));
    let covers = [writer.at_most(zero, sum), each(&mut writer, &|it, term| it.at_most(term, sum))];
    let covers = writer.all(covers);
    let laws = [
        ("a sum of zeros is zero", writer.implies([all_zero], is_zero)),
        (
            "a sum with no negative term is at least each term",
            writer.implies([none_negative], covers),
        ),
    ];
    laws.into_iter().map(|(name, law)| Proposal::holds(about, writer.define(name, law))).collect()
}

/// If two maps differ only at `key`, so do their sums.
fn one_write(theory: &Theory) -> Option<Proposal> {
    let (sum, about) = (theory.library.sum, About::Anything(Some(theory.library.sum)));
    let (mut writer, args, _) = Writer::about(theory, about);
    let ([new, low, high], old) =
        ([args[0], args[1], args[2]], writer.param("others", writer.ty(args[0])));
    let (key, (var, index)) = (writer.param("key", TypeId::INT), writer.var("k", TypeId::INT));
    let [new_term, old_term] = [new, old].map(|map| writer.build().select(map, index));
    let (is_elsewhere, same) =
        (writer.differ(index, key), writer.build().equal(new_term, old_term));
    let agree = writer.implies([is_elsewhere], same);
    let agree = writer.forall(&[var], agree);

    let [new_term, old_term] = [new, old].map(|map| writer.build().select(map, key));
    let (within, zero) = (in_range(&mut writer, key, [low, high]), writer.int(0));
    let difference = writer.build().int_op(IntOp::Sub, new_term, old_term);
    let correction = writer.build().ite(within, difference, zero);
    let [new_sum, old_sum] = [new, old].map(|map| writer.call(sum, &[map, low, high]));
    let corrected = writer.build().int_op(IntOp::Add, old_sum, correction);
    let follows = writer.build().equal(new_sum, corrected);
    let law = writer.implies([agree], follows);
    Proposal::holds(about, writer.define("sums that differ in one term differ by as much", law))
}

/// What a query should say of a sum, beside what it reads.
pub fn facts(
    values: &mut Values,
    knowledge: &Knowledge,
    occurrence: &Occurrence,
    detail: Detail,
) -> Vec<Fact> {
    let (call, known) = (occurrence.call, knowledge.of(occurrence.call.function()));
    let [mut terms, low, high] = [0, 1, 2].map(|position| call.args()[position]);
    let (lemmas, bounds): (Vec<_>, Vec<_>) = known
        .iter()
        .map(|it| &it.theorem)
        .partition(|it| matches!(it.claim().about, About::Anything(_)));
    let mut facts = Vec::new();
    while let Some(lemma) = lemmas.first().filter(|_| facts.len() < MOST_CORRECTIONS)
        && let Some((others, key)) = without_one_write(values, terms, &values.free(call.args()))
    {
        facts.push(Fact::Lemma((*lemma).clone(), vec![terms, low, high, others, key]));
        terms = others;
    }
    let is_unwritten = facts.is_empty();
    if is_unwritten || (occurrence.depth == 0 && detail != Detail::Terse) {
        facts.extend(bounds.into_iter().cloned().map(Fact::Theorem));
    }
    let is_constant = values.roots_in(&[terms], &[]).is_empty();
    match literal_length(values, low, high) {
        Some(length) if is_unwritten && (detail != Detail::Terse || is_constant) => {
            facts.push(Fact::Unfolding(length + 1))
        }
        None if detail == Detail::Induction && occurrence.is_ground && occurrence.depth == 0 => {
            facts.push(Fact::Unfolding(0))
        }
        _ => {}
    }
    facts
}

/// That the sum equals that of `others` over its range, if they are the same terms.
pub fn equal_terms(knowledge: &Knowledge, call: &Summarised, others: Val) -> Option<Fact> {
    let mut known = knowledge.of(call.function()).iter().map(|it| &it.theorem);
    let one_write = known.find(|it| matches!(it.claim().about, About::Anything(_)))?;
    // The end of the range is a key that counts for nothing.
    Some(Fact::Lemma(one_write.clone(), [call.args(), &[others, call.args()[2]]].concat()))
}

fn literal_length(values: &Values, low: Val, high: Val) -> Option<u32> {
    let [low, high] =
        [low, high].map(|bound| values.formulas.as_literal(values.scalar(bound))?.number());
    u32::try_from((high? - low?).max(0.into())).ok().filter(|&length| length <= LONGEST_WRITTEN)
}

/// A key that the map treats apart from the others, and the map that does not.
fn without_one_write(values: &mut Values, terms: Val, free: &Free) -> Option<(Val, Val)> {
    let index = values.bind_from(free.next_level(), "k", TypeId::INT);
    let term = values.select(terms, index.value);
    let (term, own, formulas) =
        (values.scalar(term), values.scalar(index.value), &mut values.formulas);
    let is_fixed =
        |key: Expr| formulas.free(key).vars().iter().all(|var| free.vars().contains(var));
    let key_of = |test: Expr| match **formulas.matching(test, Head::Equal)? {
        [tested, key] | [key, tested] if tested == own && is_fixed(key) => Some((test, key)),
        _ => None,
    };
    let (test, key) = formulas.reachable([term]).into_iter().find_map(key_of)?;
    let is_elsewhere = formulas.not(test);
    let elsewhere = Some(formulas.given(term, is_elsewhere)).filter(|&it| it != term)?;
    let [elsewhere, key] = [elsewhere, key].map(|it| values.native(TypeId::INT, it));
    Some((values.table(values.type_of(terms), &index, elsewhere), key))
}
