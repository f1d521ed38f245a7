//! Where a query states the laws of a sum.

use std::collections::BTreeSet;

use crate::checker::values::{Part, Val, Values};
use crate::checker::{Encoder, Fact, Occurrence, Summarised};
use crate::ir::{BitsOp, IntOp, Operator};
use crate::smt::formula::{Expr, Head, Node};
use crate::tactics::effect::keys_tested;
use crate::tactics::knowledge::Knowledge;
use crate::tactics::proposal::{Detail, Law};

/// A sum over at most this many indices, known in advance, may be written out.
const LONGEST_WRITTEN: u32 = 64;
/// After this many corrections, the rest of the writes stay in the sum.
const MOST_CORRECTIONS: usize = 128;
/// How many other sums one is compared with.
const MOST_PEERS: usize = 4;

/// A sum's term, at a variable for its index.
#[derive(Clone, Copy)]
struct Summand {
    index: Expr,
    term: Expr,
}

impl Summand {
    fn of(values: &mut Values, call: &Summarised, terms: Val) -> Summand {
        let index = values.bind("k", values.type_of(call.call.args[1]), &call.call.args).value;
        let term = values.select(terms, index);
        Summand { index: values.scalar(index), term: values.scalar(term) }
    }

    /// A key that it treats apart from the others, and the term that does not.
    fn without_one_write(self, values: &mut Values) -> Option<(Summand, Expr)> {
        let formulas = &mut values.formulas;
        let &(test, key) = keys_tested(formulas, &[self.term], self.index).first()?;
        let is_elsewhere = formulas.not(test);
        let term = Some(formulas.given(self.term, is_elsewhere)).filter(|&it| it != self.term)?;
        Some((Summand { term, ..self }, key))
    }

    /// The leaves that it reads at the index, each by its path from the table that it is in.
    fn reads(self, values: &Values) -> BTreeSet<Vec<Part>> {
        let formulas = &values.formulas;
        let read = |part: Expr| {
            let path = values.unknowns.path(values.place_of(part)?);
            let table =
                path.iter().position(|&it| it == Part::Cells).map_or(0, |it| it.saturating_sub(1));
            formulas.reachable([part]).contains(&self.index).then(|| path[table..].to_vec())
        };
        formulas.reachable([self.term]).into_iter().filter_map(read).collect()
    }
}

/// What a query should say of a sum, beside what it reads.
pub fn facts(
    encoder: &mut Encoder,
    knowledge: &Knowledge,
    occurrence: &Occurrence,
    detail: Detail,
) -> Vec<Fact> {
    let (call, is_first) = (occurrence.call, occurrence.depth == 0);
    let laws = |law| knowledge.laws(call.call.function, law).cloned();
    let [terms, low, high] = [0, 1, 2].map(|position| call.call.args[position]);
    let summand = Summand::of(&mut encoder.values, call, terms);
    let mut facts = corrections(&mut encoder.values, knowledge, call, summand);
    let (is_unwritten, is_terse) = (facts.is_empty(), detail == Detail::Terse);
    let is_constant = summand.reads(&encoder.values).is_empty();
    let is_in_full = is_first && !is_terse;
    let wanted = [
        ([Law::Bounds, Law::Zeros], is_in_full || is_unwritten),
        ([Law::MoreBounds, Law::MoreWitnesses], is_in_full || (is_unwritten && is_constant)),
    ];
    for ([bounds, witnesses], _) in wanted.into_iter().filter(|(_, is_wanted)| *is_wanted) {
        // Under a quantifier, each index that the solver gets could lead it to another sum.
        let witnesses = laws(witnesses).filter(|_| occurrence.is_ground);
        facts.extend(laws(bounds).chain(witnesses).map(Fact::Theorem));
    }
    if is_unwritten && is_constant && occurrence.depth < 2 {
        for (law, middle) in laws(Law::Split).zip(threshold(&mut encoder.values, call, summand)) {
            facts.push(Fact::Lemma(law, vec![terms, low, high, middle]));
        }
    }
    if is_unwritten
        && !is_constant
        && occurrence.depth < 3
        && (occurrence.is_ground || occurrence.depth > 0)
    {
        facts.extend(comparisons(encoder, knowledge, occurrence, summand, detail));
    }
    match literal_length(&encoder.values, low, high) {
        Some(length) if is_unwritten && !is_terse => facts.push(Fact::Unfolding(length + 1)),
        None if detail == Detail::Induction && occurrence.is_ground && is_first => {
            facts.push(Fact::Unfolding(0));
            facts.extend(laws(Law::LastTerm).map(Fact::Theorem));
        }
        _ => {}
    }
    facts
}

/// That the sum is one over the table before each write to it, corrected at the key.
fn corrections(
    values: &mut Values,
    knowledge: &Knowledge,
    call: &Summarised,
    mut summand: Summand,
) -> Vec<Fact> {
    let Some(law) = knowledge.laws(call.call.function, Law::OneWrite).next() else {
        return Vec::new();
    };
    let ([mut terms, low, high], mut facts) = ([0, 1, 2].map(|it| call.call.args[it]), Vec::new());
    let (ty, (index_type, total)) =
        (values.type_of(terms), values.types.map_parts(values.type_of(terms)));
    while let Some((elsewhere, key)) =
        summand.without_one_write(values).filter(|_| facts.len() < MOST_CORRECTIONS)
    {
        let (index, term) =
            (values.bind("k", index_type, &call.call.args), values.native(total, elsewhere.term));
        let (others, key) = (values.table(ty, &index, term), values.native(index_type, key));
        facts.push(Fact::Lemma(law.clone(), vec![terms, low, high, others, key]));
        (terms, summand) = (others, elsewhere);
    }
    facts
}

/// That the sum equals an earlier one over the same leaves, if their terms agree. Where it adds up
/// inner sums, it may differ at the keys that those treat apart.
fn comparisons(
    encoder: &mut Encoder,
    knowledge: &Knowledge,
    occurrence: &Occurrence,
    summand: Summand,
    detail: Detail,
) -> Vec<Fact> {
    let (call, mut facts) = (occurrence.call, Vec::new());
    let Some(law) = knowledge.laws(call.call.function, Law::OneWrite).next() else { return facts };
    let [own, low, high] = [0, 1, 2].map(|position| call.call.args[position]);
    let (reads, keys) = (summand.reads(&encoder.values), inner_keys(encoder, summand));
    let (values, mut compared) = (&mut encoder.values, vec![(summand.term, high)]);
    for (peer, _) in occurrence.earlier.iter().filter(|it| it.0.call.function == call.call.function)
    {
        let (mut terms, others) = (own, peer.call.args[0]);
        let other = Summand::of(values, peer, others);
        let (its_reads, is_unwritten) =
            (other.reads(values), other.without_one_write(values).is_none());
        let is_alike =
            !its_reads.is_empty() && (its_reads.is_subset(&reads) || reads.is_subset(&its_reads));
        // In an induction, the ends of ranges move by unfolding.
        let end = if detail == Detail::Induction { high } else { peer.call.args[2] };
        let is_new = !compared.contains(&(other.term, end));
        if !is_alike || !is_unwritten || !is_new || compared.len() > MOST_PEERS {
            continue;
        }
        compared.push((other.term, end));
        if end != high && end_may_move(values, [high, end]) {
            let laws = knowledge.laws(call.call.function, Law::Resized);
            facts.extend(
                laws.map(|law| Fact::Lemma(law.clone(), vec![own, low, high, others, end])),
            );
        }
        for &key in &keys {
            let key = values.native(values.type_of(low), key);
            let cell = values.select(others, key);
            let nearer = values.store(terms, key, cell);
            facts.push(Fact::Lemma(law.clone(), vec![terms, low, high, nearer, key]));
            terms = nearer;
        }
        // The end of the range is a key that counts for nothing.
        facts.push(Fact::Lemma(law.clone(), vec![terms, low, high, others, high]));
    }
    facts
}

/// Whether the ends of two ranges read the same leaf, as a length does before and after.
fn end_may_move(values: &Values, ends: [Val; 2]) -> bool {
    let [own, other] = ends.map(|end| values.formulas.symbols_in([values.scalar(end)]));
    !own.is_disjoint(&other)
}

/// The values of the index that the sums inside the term treat apart.
fn inner_keys(encoder: &mut Encoder, summand: Summand) -> Vec<Expr> {
    let mut terms = Vec::new();
    for part in encoder.values.formulas.reachable([summand.term]) {
        let inner = encoder.values.place_of(part).and_then(|it| encoder.summarised().get(&it));
        if let Some(inner) =
            inner.filter(|it| encoder.theory.library.as_sum(it.call.function).is_some()).cloned()
        {
            let term = Summand::of(&mut encoder.values, &inner, inner.call.args[0]).term;
            let (end, formulas) =
                (encoder.values.scalar(inner.call.args[2]), &mut encoder.values.formulas);
            let given: Vec<_> =
                inner.vars.iter().copied().zip(formulas.node(part).operands().to_vec()).collect();
            terms.extend([term, end].map(|it| formulas.substitute(it, &given)));
        }
    }
    keys_tested(&encoder.values.formulas, &terms, summand.index)
        .into_iter()
        .map(|(_, key)| key)
        .collect()
}

/// That the sum equals that of `others` over its range, if they are the same terms.
pub fn equal_terms(knowledge: &Knowledge, call: &Summarised, others: Val) -> Option<Fact> {
    let law = knowledge.laws(call.call.function, Law::OneWrite).next()?;
    Some(Fact::Lemma(law.clone(), [&call.call.args[..], &[others, call.call.args[2]]].concat()))
}

/// A bound within the range that the term compares its index with.
fn threshold(values: &mut Values, call: &Summarised, summand: Summand) -> Option<Val> {
    let (formulas, ty) = (&values.formulas, values.type_of(call.call.args[1]));
    let ends = [1, 2].map(|position| values.scalar(call.call.args[position]));
    let bound = |test: Expr| match formulas.node(test) {
        Node::Apply(
            Head::Operator(Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult)),
            sides,
        ) => {
            let is_outer = !formulas.reachable([sides[1]]).contains(&summand.index);
            (sides[0] == summand.index && is_outer && !ends.contains(&sides[1])).then_some(sides[1])
        }
        _ => None,
    };
    let bound = formulas.reachable([summand.term]).into_iter().find_map(bound)?;
    Some(values.native(ty, bound))
}

fn literal_length(values: &Values, low: Val, high: Val) -> Option<u32> {
    let [low, high] =
        [low, high].map(|bound| values.formulas.as_literal(values.scalar(bound))?.number());
    u32::try_from((high? - low?).max(0.into())).ok().filter(|&length| length <= LONGEST_WRITTEN)
}
