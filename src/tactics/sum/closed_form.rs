//! Finds the sum that a loop or a recursion computes.

use crate::checker::About;
use crate::ir::{
    BitsOp, Comparison, FunctionId, IntOp, Motion, Operator, Reading, Term, TermId, TypeId, deep,
};
use crate::smt::formula::{Expr, Formulas, Head, Node};
use crate::tactics::effect::direction;
use crate::tactics::encoding::Encoding;
use crate::tactics::proposal::{Proposal, Purpose, Support};
use crate::tactics::retelling::Retelling;
use crate::tactics::rounds::{Counter, Rounds};
use crate::tactics::tactic::Scope;
use crate::tactics::writer::{Copier, Writer};

/// What one round makes of a total, given its arguments and the total so far.
type Adds<'a> = &'a dyn Fn(&mut Writer, &[TermId], TermId) -> TermId;

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (about, declared) = (About::Calls(function), &scope.theory[function]);
    if scope.theory.is_ghost(function) || !declared.traits.is_pure() {
        return Vec::new();
    }
    let (mut writer, args, _) = Writer::about(scope.theory, about);
    let result = match Rounds::of(scope, function) {
        Some(rounds) => of_loop(scope, &mut writer, rounds, &args),
        None => of_recursion(scope, &mut writer, function, &args),
    };
    let proposal =
        Proposal::shape(about, result.and_then(|it| writer.define("its result is a sum", it)));
    proposal.map(|it| it.with(Support::Always, Purpose::Sum)).into_iter().collect()
}

/// `for i in a..b { total += f(i); }`, with any number of totals.
fn of_loop(scope: &Scope, writer: &mut Writer, rounds: Rounds, args: &[TermId]) -> Option<TermId> {
    let counter = rounds.counter().filter(|_| !rounds.moving().is_empty())?;
    let guard = rounds.guard(counter)?;
    let always_goes_on = rounds.goes_on(writer, guard.rest, args);
    writer.terms.as_bool(always_goes_on)?.then_some(())?;
    let bound = if counter.is_up { guard.comparison.high } else { guard.comparison.low };
    let bound = rounds.copy(writer, bound, args);
    let range = Range::new(writer, rounds.function, counter, &guard.comparison, args, bound)?;
    let mut last = counter.at(args, range.last(writer));
    for total in rounds.moving() {
        let adds = |writer: &mut Writer, args: &[TermId], so_far| {
            let mut args = args.to_vec();
            args[total] = so_far;
            let next = rounds.next(writer, guard.rest, &args);
            writer.build().field(next, total)
        };
        let sum = range.sum(scope, writer, writer.ty(args[total]), &rounds.moving(), &adds)?;
        last[total] = writer.plus(args[total], sum);
    }
    Some(rounds.exhausted(writer, &guard, &last))
}

/// `if n <= 0 { 0 } else { f(n) + total(n - 1) }`
fn of_recursion(
    scope: &Scope,
    writer: &mut Writer,
    function: FunctionId,
    args: &[TermId],
) -> Option<TermId> {
    let body =
        scope.theory[function].body.as_ref().filter(|_| scope.theory.group(function).len() == 1)?;
    let (terms, own) = (&body.terms, |term| match body.terms[term] {
        Term::Call { callee, ref args, .. } if callee == function => Some((term, args)),
        _ => None,
    });
    let [(call, next)] = terms.ids().filter_map(own).collect::<Vec<_>>()[..] else { return None };
    let motions = next.iter().enumerate().map(|(at, &arg)| (at, Motion::of(terms, at, arg)));
    let [(position, motion @ (Motion::Up | Motion::Down))] =
        motions.filter(|it| it.1 != Motion::Steady).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let Term::Ite(test, then, otherwise) = terms[body.result] else { return None };
    let goes_on = terms.used_by([then]).contains(&call);
    let (rest, base) = if goes_on { (then, otherwise) } else { (otherwise, then) };
    let counter = Counter { position, is_up: motion == Motion::Up };
    let comparison = counter
        .bounded_by(terms, test, goes_on)
        .filter(|_| !terms.used_by([base]).contains(&call))?;
    let bound = if counter.is_up { comparison.high } else { comparison.low };
    let bound = Copier::new(terms, args).term(writer, bound);
    let range = Range::new(writer, function, counter, &comparison, args, bound)?;
    let adds = |writer: &mut Writer, args: &[TermId], so_far| {
        Copier::new(terms, args).replacing(call, so_far).term(writer, rest)
    };
    let sum = range.sum(scope, writer, terms.ty(call), &[], &adds)?;
    let last = counter.at(args, range.last(writer));
    let base = Copier::new(terms, &last).term(writer, base);
    Some(writer.plus(base, sum))
}

/// The values that a counter takes while it goes on: from `low` up to, but not, `high`.
struct Range {
    function: FunctionId,
    counter: Counter,
    args: Vec<TermId>,
    low: TermId,
    high: TermId,
}

impl Range {
    fn new(
        writer: &mut Writer,
        function: FunctionId,
        counter: Counter,
        test: &Comparison,
        args: &[TermId],
        bound: TermId,
    ) -> Option<Range> {
        let (first, one) = (args[counter.position], writer.number(writer.ty(bound), 1));
        let past_bound = writer.plus(bound, one);
        let (low, high) = match (counter.is_up, test.strict) {
            (true, strict) => (first, if strict { bound } else { past_bound }),
            (false, strict) => (if strict { past_bound } else { bound }, writer.plus(first, one)),
        };
        let args = args.to_vec();
        (test.reading == Reading::Plain).then_some(Range { function, counter, args, low, high })
    }

    /// The counter's value in the round that does not go on.
    fn last(&self, writer: &mut Writer) -> TermId {
        let (any, one) = (writer.below(self.low, self.high), writer.number(writer.ty(self.low), 1));
        let end = if self.counter.is_up { self.high } else { writer.minus(self.low, one) };
        writer.build().ite(any, end, self.args[self.counter.position])
    }

    /// The sum of what the rounds add. None unless that is independent of the `totals`.
    fn sum(
        &self,
        scope: &Scope,
        writer: &mut Writer,
        ty: TypeId,
        totals: &[usize],
        adds: Adds,
    ) -> Option<TermId> {
        let (index_type, sums) = (writer.ty(self.low), &scope.theory.library.sums);
        let sum = sums.iter().find(|it| (it.index, it.total) == (index_type, ty))?;
        let mut alone = Writer::new(scope.theory);
        let (params, so_far) = (alone.params_of(self.function), alone.param("total", ty));
        let next = adds(&mut alone, &params, so_far);

        let mut encoder = Encoding::Summarised.for_claims(scope.theory, scope.knowledge);
        let (places, mut args) = encoder.parameters(self.function);
        let total = encoder.values.bind("total", ty, &[]).value;
        for &other in totals {
            args[other] =
                encoder.values.bind("other", encoder.values.type_of(args[other]), &[total]).value;
        }
        let next =
            encoder.call(alone.define("total", next)?, &[&args[..], &[total]].concat()).value;
        let [next, total, index] =
            [next, total, args[self.counter.position]].map(|it| encoder.values.scalar(it));
        let formulas = &encoder.values.formulas;
        is_additive(formulas, next, total, &mut 1_000).then_some(())?;

        // The sum ranges over the key that the term reads, since that is where a write shows.
        let reads =
            formulas.reachable([next]).into_iter().filter(|&it| formulas.symbol_of(it).is_some());
        let keys = reads.flat_map(|read| formulas.node(read).operands().to_vec());
        let keys: Vec<_> =
            keys.filter_map(|key| Some((key, direction(formulas, key, index)?))).collect();
        let shifted = keys.first().filter(|_| keys.iter().all(|it| it.0 != index));
        let ((var, key), [zero, one]) =
            (writer.var("k", index_type), [0, 1].map(|it| writer.number(index_type, it)));
        let (mut round, mut low, mut high) = (key, self.low, self.high);
        if let Some(&(own, rises)) = shifted {
            let offset = Retelling::new(&mut encoder, &places, &self.counter.at(&self.args, zero))
                .term(writer, own)?;
            let past = writer.plus(offset, one);
            (round, low, high) = match rises {
                true => {
                    (writer.minus(key, offset), writer.plus(low, offset), writer.plus(high, offset))
                }
                false => {
                    (writer.minus(offset, key), writer.minus(past, high), writer.minus(past, low))
                }
            };
        }
        let nothing = writer.number(ty, 0);
        let added = adds(writer, &self.counter.at(&self.args, round), nothing);
        let terms = writer.build().lambda(var, added);
        Some(writer.call(sum.function, &[terms, low, high]))
    }
}

/// Whether `next` is `total` plus something that has no variable.
fn is_additive(formulas: &Formulas, next: Expr, total: Expr, fuel: &mut u32) -> bool {
    let Some(left) = fuel.checked_sub(1).filter(|_| next != total) else { return next == total };
    *fuel = left;
    let Node::Apply(head, operands) = formulas.node(next) else { return false };
    let is_free = |at: usize| formulas.free(operands[at]).vars().is_empty();
    let mut adds = |at: usize| deep(|| is_additive(formulas, operands[at], total, fuel));
    match head {
        Head::Operator(
            Operator::Int(IntOp::Add | IntOp::Sub) | Operator::Bits(BitsOp::Add | BitsOp::Sub),
        ) if is_free(1) => adds(0),
        Head::Operator(Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add)) if is_free(0) => {
            adds(1)
        }
        Head::Ite if is_free(0) => adds(1) && adds(2),
        _ => false,
    }
}
