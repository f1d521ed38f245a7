//! What the tests on the way to a call say about numbers and parts of values.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::linear::{self, Linear};
use crate::ir::comparison::{Comparison, Reading};
use crate::ir::{BitsOp, IntOp, Operator, Term, TermId, Terms, Type, Types, deep};

/// Conditions, each with the truth value that it is known to have.
pub type Tests = BTreeSet<(TermId, bool)>;

/// The tests whose outcome follows from `condition` having the value `holds`.
pub fn implied_tests(
    terms: &Terms,
    condition: TermId,
    holds: bool,
    memo: &mut FxHashMap<(TermId, bool), Tests>,
) -> Tests {
    if let Some(known) = memo.get(&(condition, holds)) {
        return known.clone();
    }
    let mut tests = Tests::new();
    let mut pending = vec![(condition, holds)];
    while let Some((test, holds)) = pending.pop() {
        if !tests.insert((test, holds)) {
            continue;
        }
        let mut implied = |term, holds| deep(|| implied_tests(terms, term, holds, memo));
        match (&terms[test], holds) {
            (&Term::Not(operand), _) => pending.push((operand, !holds)),
            (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                pending.extend([(left, holds), (right, holds)]);
            }
            (&Term::And(left, right) | &Term::Or(left, right), _) => {
                let second = &implied(left, !holds) | &implied(right, holds);
                pending.extend(&implied(left, holds) & &second);
            }
            (&Term::Ite(choice, then, otherwise), _) => {
                let first = &implied(choice, true) | &implied(then, holds);
                let second = &implied(choice, false) | &implied(otherwise, holds);
                pending.extend(&first & &second);
            }
            _ => {}
        }
    }
    memo.insert((condition, holds), tests.clone());
    tests
}

/// The knowledge that holds whenever one call is made.
pub struct Path<'a> {
    types: &'a Types,
    terms: &'a Terms,
    tests: &'a Tests,
    facts: Vec<Linear>,
    numbers: FxHashMap<(TermId, Reading), Linear>,
    unknowns: usize,
    parts: FxHashMap<(TermId, TermId), Option<bool>>,
}

impl<'a> Path<'a> {
    pub fn new(types: &'a Types, terms: &'a Terms, tests: &'a Tests) -> Path<'a> {
        let (numbers, parts) = Default::default();
        let mut path = Path { types, terms, tests, facts: Vec::new(), numbers, unknowns: 0, parts };
        // An early test can rule out wrap-around in a later one. A disequality needs a bound on
        // one side to be of use, and that may come from a later test.
        tests.iter().for_each(|&(test, holds)| path.learn(test, holds));
        for &(test, _) in tests.iter().filter(|&&(_, holds)| !holds) {
            if let Term::Equal(..) = terms[test] {
                path.learn(test, false);
            }
        }
        path
    }

    fn learn(&mut self, test: TermId, holds: bool) {
        if let Some(Comparison { low, high, strict, reading }) =
            Comparison::of(self.terms, test, holds)
        {
            let gap = self.difference(high, low, reading);
            self.facts.push(gap.offset(-i32::from(strict)));
        } else if let Term::Equal(left, right) = self.terms[test]
            && matches!(self.types[self.terms.ty(left)], Type::Int | Type::Bits(_))
        {
            for (high, low) in [(left, right), (right, left)] {
                let gap = self.difference(high, low, Reading::Plain);
                if holds {
                    self.facts.push(gap);
                } else if self.at_least(&gap, 0) {
                    self.facts.push(gap.offset(-1));
                }
            }
        }
    }

    pub fn at_least(&self, value: &Linear, bound: impl Into<BigInt>) -> bool {
        linear::implies(&self.facts, &value.offset(-bound.into()))
    }

    pub fn bounded_below(&self, value: &Linear) -> bool {
        linear::bounds_below(&self.facts, value)
    }

    pub fn difference(&mut self, high: TermId, low: TermId, reading: Reading) -> Linear {
        self.number(high, reading).minus(&self.number(low, reading))
    }

    fn decide(&self, test: TermId) -> Option<bool> {
        if let Some(holds) = [true, false].into_iter().find(|&b| self.tests.contains(&(test, b))) {
            return Some(holds);
        }
        let Term::Is(variant, case) = self.terms[test] else { return None };
        let excludes_another = |&&(other, holds): &&(TermId, bool)| {
            !holds && matches!(self.terms[other], Term::Is(same, c) if same == variant && c != case)
        };
        let cases = self.types.cases(self.terms.ty(variant)).len();
        (self.tests.iter().filter(excludes_another).count() == cases - 1).then_some(true)
    }

    /// `Some(true)` if `part` lies strictly inside `whole`; `Some(false)` if it may also be all.
    pub fn inside(&mut self, part: TermId, whole: TermId) -> Option<bool> {
        if part == whole {
            return Some(false);
        }
        if let Some(&known) = self.parts.get(&(part, whole)) {
            return known;
        }
        let answer = deep(|| match self.terms[part] {
            Term::Field(outer, _) | Term::Payload(outer, _) | Term::Select { map: outer, .. } => {
                self.inside(outer, whole).map(|_| true)
            }
            Term::Ite(test, then, otherwise) => match self.decide(test) {
                Some(holds) => self.inside(if holds { then } else { otherwise }, whole),
                None => Some(self.inside(then, whole)? & self.inside(otherwise, whole)?),
            },
            _ => None,
        });
        self.parts.insert((part, whole), answer);
        answer
    }

    /// The value of an integer or bit-vector. What is not linear, or may wrap, is an unknown.
    fn number(&mut self, term: TermId, reading: Reading) -> Linear {
        if let Some(known) = self.numbers.get(&(term, reading)) {
            return known.clone();
        }
        let range = match (&self.types[self.terms.ty(term)], reading) {
            (&Type::Bits(width), Reading::Plain) => Some((BigInt::ZERO, BigInt::one() << width)),
            (&Type::Bits(width), Reading::Signed) => {
                let half = BigInt::one() << (width - 1);
                Some((-&half, half))
            }
            _ => None,
        };
        let exact = deep(|| self.unwrapped(term, reading));
        let value = match range {
            None => exact.unwrap_or_else(|| self.unknown()),
            Some((start, end)) => {
                let limits = |value: &Linear| {
                    [value.offset(-&start), Linear::constant(&end - 1).minus(value)]
                };
                // Adding 255 to a `u8` subtracts 1, and a literal may be read as negative.
                let shifts = [BigInt::ZERO, &start - &end, &end - &start];
                let fitting = exact.and_then(|exact| {
                    let mut shifted = shifts.into_iter().map(|shift| exact.offset(shift));
                    shifted.find(|value| limits(value).iter().all(|gap| self.at_least(gap, 0)))
                });
                let value = fitting.unwrap_or_else(|| self.unknown());
                self.facts.extend(limits(&value));
                value
            }
        };
        self.numbers.insert((term, reading), value.clone());
        value
    }

    fn unknown(&mut self) -> Linear {
        self.unknowns += 1;
        Linear::unknown(self.unknowns)
    }

    /// The value of an integer, or a number that a bit-vector is congruent to.
    fn unwrapped(&mut self, term: TermId, reading: Reading) -> Option<Linear> {
        let (operator, operands) = match &self.terms[term] {
            Term::Literal(literal) => return literal.number().map(Linear::constant),
            &Term::Ite(test, then, otherwise) => {
                return self.choice(test, then, otherwise, reading);
            }
            Term::Apply(operator, operands) => (*operator, operands),
            _ => return None,
        };
        let mut both =
            |reading| (self.number(operands[0], reading), self.number(operands[1], reading));
        match operator {
            Operator::BitsToInt | Operator::IntToBits(_) | Operator::ZeroExtend(_) => {
                Some(self.number(operands[0], Reading::Plain))
            }
            Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add) => {
                let (a, b) = both(reading);
                Some(a.plus(&b))
            }
            Operator::Int(IntOp::Sub) | Operator::Bits(BitsOp::Sub) => {
                let (a, b) = both(reading);
                Some(a.minus(&b))
            }
            Operator::Int(IntOp::Mul) | Operator::Bits(BitsOp::Mul) => {
                let (a, b) = both(reading);
                a.as_constant().map(|a| b.times(a)).or(b.as_constant().map(|b| a.times(b)))
            }
            Operator::Int(IntOp::Div) | Operator::Bits(BitsOp::Udiv) => {
                let (a, b) = both(Reading::Plain);
                self.quotient(&a, b.as_constant()?)
            }
            Operator::Bits(BitsOp::Lshr) => {
                let (a, b) = both(Reading::Plain);
                self.quotient(&a, &(BigInt::one() << b.as_constant()?.to_u8()?))
            }
            Operator::Int(IntOp::Mod) | Operator::Bits(BitsOp::Urem) => {
                let (_, divisor) = both(Reading::Plain);
                self.at_least(&divisor, 1)
                    .then(|| self.between(&Linear::default(), &divisor.offset(-1)))
            }
            _ => None,
        }
    }

    fn quotient(&mut self, dividend: &Linear, divisor: &BigInt) -> Option<Linear> {
        divisor.is_positive().then(|| {
            let quotient = self.unknown();
            let remainder = dividend.minus(&quotient.times(divisor));
            self.facts.extend([Linear::constant(divisor - 1).minus(&remainder), remainder]);
            quotient
        })
    }

    fn between(&mut self, low: &Linear, high: &Linear) -> Linear {
        let value = self.unknown();
        self.facts.extend([value.minus(low), high.minus(&value)]);
        value
    }

    fn choice(
        &mut self,
        test: TermId,
        then: TermId,
        otherwise: TermId,
        reading: Reading,
    ) -> Option<Linear> {
        if let Some(holds) = self.decide(test) {
            return Some(self.number(if holds { then } else { otherwise }, reading));
        }
        let (a, b) = (self.number(then, reading), self.number(otherwise, reading));
        let mut orders = [(&a, &b), (&b, &a)].into_iter();
        let (low, high) = orders.find(|(low, high)| self.at_least(&high.minus(low), 0))?;
        Some(self.between(low, high))
    }
}
