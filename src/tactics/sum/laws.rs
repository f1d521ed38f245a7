//! The laws of a sum, as claims that are proved by induction over its range.

use crate::checker::{About, Theory};
use crate::ir::{FunctionId, Operator, Sum, TermId, TypeId};
use crate::tactics::proposal::{Law, Proposal, Purpose, Support};
use crate::tactics::tactic::Scope;
use crate::tactics::writer::Writer;

pub fn propose_laws(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(sum) = scope.theory.library.as_sum(function) else { return Vec::new() };
    let theory = scope.theory;
    let mut laws = vec![
        zeros(theory, sum),
        last_term(theory, sum),
        one_write(theory, sum),
        split(theory, sum),
    ];
    laws.extend(resized(theory, sum));
    if sum.total == TypeId::INT {
        laws.extend(bounds(theory, sum));
    }
    laws.into_iter().flatten().collect()
}

/// The parameters of a law.
struct Summing<'a> {
    writer: Writer<'a>,
    about: About,
    sum: Sum,
    terms: TermId,
    range: [TermId; 2],
    total: TermId,
    zero: TermId,
}

impl<'a> Summing<'a> {
    fn new(theory: &'a Theory<'a>, sum: Sum, about: About) -> Self {
        let (mut writer, args, result) = Writer::about(theory, about);
        let total = result.first().copied().unwrap_or_else(|| writer.call(sum.function, &args));
        let zero = writer.number(sum.total, 0);
        Summing { writer, about, sum, terms: args[0], range: [args[1], args[2]], total, zero }
    }

    fn has(&mut self, index: TermId) -> TermId {
        let limits =
            [self.writer.at_most(self.range[0], index), self.writer.below(index, self.range[1])];
        self.writer.all(limits)
    }

    /// That something holds of each term in the range, given its index.
    fn each(&mut self, holds: impl Fn(&mut Writer, TermId, TermId) -> TermId) -> TermId {
        let (var, index) = self.writer.var("k", self.sum.index);
        let (within, term) = (self.has(index), self.writer.build().select(self.terms, index));
        let holds = holds(&mut self.writer, term, index);
        let holds = self.writer.implies([within], holds);
        self.writer.forall(&[var], holds)
    }

    fn over(&mut self, terms: TermId, [low, high]: [TermId; 2]) -> TermId {
        self.writer.call(self.sum.function, &[terms, low, high])
    }

    fn law(
        &mut self,
        law: Law,
        name: &str,
        premise: TermId,
        conclusion: TermId,
    ) -> Option<Proposal> {
        let holds = self.writer.implies([premise], conclusion);
        let proposal = Proposal::holds(self.about, self.writer.define(name, holds))?;
        let support =
            if matches!(law, Law::Bounds | Law::Zeros) { Support::Always } else { Support::Never };
        Some(Proposal { is_likely: true, ..proposal.with(support, Purpose::Law(law)) })
    }
}

fn zeros(theory: &Theory, sum: Sum) -> Option<Proposal> {
    let it @ &mut Summing { zero, total, .. } =
        &mut Summing::new(theory, sum, About::Calls(sum.function));
    let all_zero = it.each(|writer, term, _| writer.build().equal(term, zero));
    let is_zero = it.writer.build().equal(total, zero);
    it.law(Law::Zeros, "a sum of zeros is zero", all_zero, is_zero)
}

fn bounds(theory: &Theory, sum: Sum) -> Vec<Option<Proposal>> {
    let it @ &mut Summing { zero, total, range, .. } =
        &mut Summing::new(theory, sum, About::Calls(sum.function));
    let [low, high] = range.map(|end| match sum.index {
        TypeId::INT => end,
        _ => it.writer.build().apply(Operator::BitsToInt, &[end]),
    });
    let (is_empty, one, length) =
        (it.writer.below(range[1], range[0]), it.writer.int(1), it.writer.minus(high, low));
    let length = it.writer.build().ite(is_empty, zero, length);

    let none_negative = it.each(|writer, term, _| writer.at_most(zero, term));
    let covers =
        [it.writer.at_most(zero, total), it.each(|writer, term, _| writer.at_most(term, total))];
    let covers = it.writer.all(covers);
    let none_positive = it.each(|writer, term, _| writer.at_most(term, zero));
    let is_below =
        [it.writer.at_most(total, zero), it.each(|writer, term, _| writer.at_most(total, term))];
    let is_below = it.writer.all(is_below);
    let (all_positive, is_large) =
        (it.each(|writer, term, _| writer.at_most(one, term)), it.writer.at_most(length, total));
    let none_large = it.each(|writer, term, _| writer.at_most(term, one));
    let lacks = it.each(|writer, term, _| {
        let most = writer.plus(length, term);
        writer.below(total, most)
    });
    let is_small = [it.writer.at_most(total, length), lacks];
    let is_small = it.writer.all(is_small);
    let ((var, first), whole) = (it.writer.var("j", sum.index), it.terms);
    let others = it.each(|writer, term, index| {
        let (is_later, other) = (writer.below(first, index), writer.build().select(whole, first));
        let both = writer.plus(other, term);
        let covers = writer.at_most(both, total);
        writer.implies([is_later], covers)
    });
    let within = it.has(first);
    let pairs = it.writer.implies([within], others);
    let pairs = it.writer.forall(&[var], pairs);
    vec![
        it.law(
            Law::MoreBounds,
            "a sum with no negative term is at least any two",
            none_negative,
            pairs,
        ),
        it.law(
            Law::Bounds,
            "a sum with no negative term is at least each term",
            none_negative,
            covers,
        ),
        it.law(
            Law::MoreWitnesses,
            "a sum with no positive term is at most each term",
            none_positive,
            is_below,
        ),
        it.law(
            Law::MoreWitnesses,
            "a sum of positive terms is at least their number",
            all_positive,
            is_large,
        ),
        it.law(
            Law::MoreBounds,
            "a count is at most the length, less any that it misses",
            none_large,
            is_small,
        ),
    ]
}

fn last_term(theory: &Theory, sum: Sum) -> Option<Proposal> {
    let it = &mut Summing::new(theory, sum, About::Calls(sum.function));
    let ([low, high], one) = (it.range, it.writer.number(sum.index, 1));
    let (any, last) = (it.writer.below(low, high), it.writer.minus(high, one));
    let (others, term) = (it.over(it.terms, [low, last]), it.writer.build().select(it.terms, last));
    let all = it.writer.plus(others, term);
    let follows = it.writer.build().equal(it.total, all);
    it.law(Law::LastTerm, "a sum is its last term and the others", any, follows)
}

/// If two maps differ only at `key`, so do their sums.
fn one_write(theory: &Theory, sum: Sum) -> Option<Proposal> {
    let it = &mut Summing::new(theory, sum, About::Anything(Some(sum.function)));
    let (old, key) =
        (it.writer.param("others", it.writer.ty(it.terms)), it.writer.param("key", sum.index));
    let agree = it.each(|writer, term, index| {
        let (is_elsewhere, other) = (writer.differ(index, key), writer.build().select(old, index));
        let same = writer.build().equal(term, other);
        writer.implies([is_elsewhere], same)
    });
    let [new_term, old_term] = [it.terms, old].map(|map| it.writer.build().select(map, key));
    let (within, difference) = (it.has(key), it.writer.minus(new_term, old_term));
    let (old_sum, correction) =
        (it.over(old, it.range), it.writer.build().ite(within, difference, it.zero));
    let corrected = it.writer.plus(old_sum, correction);
    let follows = it.writer.build().equal(it.total, corrected);
    it.law(Law::OneWrite, "sums that differ in one term differ by as much", agree, follows)
}

/// A sum whose range ends elsewhere than another's: it has one more term, one less, or has lost its first.
fn resized(theory: &Theory, sum: Sum) -> [Option<Proposal>; 3] {
    let it = &mut Summing::new(theory, sum, About::Anything(Some(sum.function)));
    let (old, end) =
        (it.writer.param("others", it.writer.ty(it.terms)), it.writer.param("end", sum.index));
    let ([low, high], one) = (it.range, it.writer.number(sum.index, 1));
    let (old_sum, past) =
        (it.over(old, [low, end]), [high, end].map(|end| it.writer.plus(end, one)));
    let is_longer = [
        it.writer.at_most(low, end),
        it.writer.below(end, high),
        it.writer.build().equal(high, past[1]),
    ];
    let is_shorter = [
        it.writer.at_most(low, high),
        it.writer.below(high, end),
        it.writer.build().equal(end, past[0]),
    ];
    let agree = it.each(|writer, term, index| {
        let (is_old, other) = (writer.below(index, end), writer.build().select(old, index));
        let same = writer.build().equal(term, other);
        writer.implies([is_old], same)
    });
    let have_moved = it.each(|writer, term, index| {
        let next = writer.plus(index, one);
        let other = writer.build().select(old, next);
        writer.build().equal(term, other)
    });
    let [added, last, first] = [(it.terms, end), (old, high), (old, low)]
        .map(|(map, at)| it.writer.build().select(map, at));
    [
        ("a sum with one more term", is_longer, agree, it.writer.plus(old_sum, added)),
        ("a sum without its last term", is_shorter, agree, it.writer.minus(old_sum, last)),
        ("a sum without its first term", is_shorter, have_moved, it.writer.minus(old_sum, first)),
    ]
    .map(|(name, range, terms, total)| {
        let (premise, follows) = (
            it.writer.all(range.into_iter().chain([terms])),
            it.writer.build().equal(it.total, total),
        );
        it.law(Law::Resized, name, premise, follows)
    })
}

fn split(theory: &Theory, sum: Sum) -> Option<Proposal> {
    let it = &mut Summing::new(theory, sum, About::Anything(Some(sum.function)));
    let ([low, high], middle) = (it.range, it.writer.param("middle", sum.index));
    let within = [it.writer.at_most(low, middle), it.writer.at_most(middle, high)];
    let [lower, upper] = [[low, middle], [middle, high]].map(|range| it.over(it.terms, range));
    let (within, both) = (it.writer.all(within), it.writer.plus(lower, upper));
    let follows = it.writer.build().equal(it.total, both);
    it.law(Law::Split, "a sum is that of its two parts", within, follows)
}
