//! The range to which the guards of a quantifier confine its witnesses.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashSet;

use super::{Frame, Interpreter, Stop};
use crate::ir::comparison::{Comparison, Reading};
use crate::ir::{Literal, Operator, Quantifier, Term, TermId, Terms, Type, TypeId, Value, VarId};

/// Numbers from `low` to `high`, both included. A missing end is no limit.
#[derive(Clone, Default)]
pub struct Range {
    pub low: Option<BigInt>,
    pub high: Option<BigInt>,
    /// That of the variable, if it is a bit-vector.
    width: Option<u32>,
}

impl Range {
    fn empty() -> Range {
        Range { low: Some(1.into()), high: Some(0.into()), width: None }
    }

    fn len(&self) -> Option<usize> {
        let len: BigInt = self.high.as_ref()? - self.low.as_ref()? + 1;
        len.max(BigInt::ZERO).to_usize()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == Some(0)
    }

    /// Whether it is of bit-vectors, and has some that are read as negative.
    pub fn is_signed(&self) -> bool {
        self.width.is_some() && self.low.as_ref().is_some_and(|low| *low < BigInt::ZERO)
    }

    pub fn nearest_to_zero(&self) -> Value {
        let from_low = self.low.iter().cloned().fold(BigInt::ZERO, BigInt::max);
        self.value(self.high.iter().cloned().fold(from_low, BigInt::min))
    }

    fn value(&self, number: BigInt) -> Value {
        match self.width {
            Some(width) => Value::bits(width, number),
            None => Value::int(number),
        }
    }

    /// All its values, if it has at most `limit`.
    pub fn values(&self, limit: usize) -> Option<impl Iterator<Item = Value>> {
        let (low, len) = (self.low.as_ref()?, self.len().filter(|&len| len <= limit)?);
        Some((0..len).map(move |offset| self.value(low + offset)))
    }

    pub fn ends(&self) -> Vec<Value> {
        self.low.iter().chain(&self.high).map(|end| self.value(end.clone())).collect()
    }
}

impl Interpreter<'_> {
    /// A range that holds every value of `var` for which `body` is `wanted`.
    pub(super) fn witness_range(
        &self,
        frame: &mut Frame,
        var: VarId,
        body: TermId,
        wanted: bool,
    ) -> Result<Range, Stop> {
        let terms = frame.terms;
        let is_number = |ty: TypeId| matches!(self.program.types[ty], Type::Int | Type::Bits(_));
        let mut comparisons = Vec::new();
        for (test, holds) in necessary_tests(terms, body, wanted) {
            if self.peek(frame, test)? == Some(Value::bool(!holds)) {
                return Ok(Range::empty());
            }
            match terms[test] {
                Term::Equal(a, b) if holds && is_number(terms.ty(a)) => {
                    let (strict, reading) = (false, Reading::Plain);
                    let both = [(a, b), (b, a)];
                    comparisons.extend(both.map(|(low, high)| Comparison {
                        low,
                        high,
                        strict,
                        reading,
                    }));
                }
                _ => comparisons.extend(Comparison::of(terms, test, holds)),
            }
        }
        let mut range = |reading, limits: Range| -> Result<Range, Stop> {
            let mut bound = |upper| self.bounds(frame, &comparisons, var, reading, upper);
            Ok(Range {
                low: bound(false)?.into_iter().chain(limits.low).max(),
                high: bound(true)?.into_iter().chain(limits.high).min(),
                width: limits.width,
            })
        };
        match self.program.types[terms.var_type(var)] {
            Type::Int => range(Reading::Plain, Range::default()),
            Type::Bits(width) => {
                let from = |low: BigInt| {
                    let high = Some(&low + (BigInt::one() << width) - 1);
                    Range { low: Some(low), high, width: Some(width) }
                };
                let plain = range(Reading::Plain, from(BigInt::ZERO))?;
                let signed = range(Reading::Signed, from(-(BigInt::one() << (width - 1))))?;
                Ok(std::cmp::min_by_key(plain, signed, |range| range.len().unwrap_or(usize::MAX)))
            }
            _ => Ok(Range::default()),
        }
    }

    /// The upper or lower bounds on `var` that chains of comparisons give, as `i < j && j < n` does.
    fn bounds(
        &self,
        frame: &mut Frame,
        comparisons: &[Comparison],
        var: VarId,
        reading: Reading,
        upper: bool,
    ) -> Result<Vec<BigInt>, Stop> {
        let terms = frame.terms;
        let mut links: Vec<_> = comparisons.iter().filter(|link| link.reading == reading).collect();
        let start = Term::Var(var);
        let mut pending = vec![(&start, 0)];
        let mut bounds = Vec::new();
        let mut reached = Vec::new();
        while let Some((from, slack)) = pending.pop() {
            links.retain(|link| {
                let (near, far) = if upper { (link.low, link.high) } else { (link.high, link.low) };
                let continues = terms[uncast(terms, near, reading)] == *from;
                if continues {
                    reached.push((uncast(terms, far, reading), slack + i32::from(link.strict)));
                }
                !continues
            });
            for (far, slack) in reached.drain(..) {
                match self.peek(frame, far)?.and_then(|value| number(&value, reading)) {
                    Some(bound) => bounds.push(if upper { bound - slack } else { bound + slack }),
                    None => pending.push((&terms[far], slack)),
                }
            }
        }
        Ok(bounds)
    }
}

/// The tests that must have a certain outcome, for some values of the variables of inner
/// quantifiers, if `body` is to be `wanted`. They come in order of evaluation.
fn necessary_tests(terms: &Terms, body: TermId, wanted: bool) -> Vec<(TermId, bool)> {
    let (mut seen, mut entered) = (FxHashSet::default(), FxHashSet::default());
    let (mut pending, mut tests) = (vec![(body, wanted)], Vec::new());
    while let Some((test, holds)) = pending.pop() {
        if !seen.insert((test, holds)) {
            continue;
        }
        match (&terms[test], holds) {
            (&Term::Not(operand), _) => pending.push((operand, !holds)),
            (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                pending.extend([(right, holds), (left, holds)]);
            }
            // Two quantifiers side by side can have one variable but different witnesses.
            (&Term::Quantified(quantifier, var, inner), _)
                if holds == (quantifier == Quantifier::Exists) && entered.insert(var) =>
            {
                pending.push((inner, holds));
            }
            _ => tests.push((test, holds)),
        }
    }
    tests
}

/// The term without the conversions that keep its number.
fn uncast(terms: &Terms, mut term: TermId, reading: Reading) -> TermId {
    while let Term::Apply(operator, operands) = &terms[term]
        && let (Operator::BitsToInt | Operator::ZeroExtend(_), Reading::Plain)
        | (Operator::SignExtend(_), Reading::Signed) = (operator, reading)
    {
        term = operands[0];
    }
    term
}

fn number(value: &Value, reading: Reading) -> Option<BigInt> {
    match value.as_literal()? {
        Literal::Bits { width, value } if reading == Reading::Signed => {
            Some(crate::ir::operator::signed(*width, value))
        }
        literal => literal.number(),
    }
}
