//! Numeric summaries as claims.

use std::sync::Arc;

use num_bigint::BigInt;

use super::{About, Claim, Claims, Encoder, Stated, Val};
use crate::analysis::numeric::{
    Clause, Constraint, Int, Leaves, Linear, Part, Relation, Root, Statement, Summary, Var,
};
use crate::ir::{BitsOp, IntOp, Literal, Operator, Type, TypeId, Types};
use crate::smt::formula::Expr;

/// A summary, with its cases spelled out.
pub struct NumericClaim {
    relation: Relation,
    leaves: Leaves,
    given: Statement,
    cases: Vec<Statement>,
}

impl NumericClaim {
    pub fn new(types: &Types, summary: &Summary) -> NumericClaim {
        NumericClaim {
            relation: summary.relation,
            leaves: summary.leaves.clone(),
            given: summary.statement(types, &summary.given),
            cases: summary.cases.0.iter().map(|case| summary.statement(types, case)).collect(),
        }
    }

    pub fn about(&self) -> About {
        match self.relation {
            Relation::Call(_) => About::Result,
            Relation::Rounds(_) => About::Rounds,
        }
    }
}

impl Claims {
    pub fn add_numeric(&mut self, types: &Types, summary: &Summary) {
        let claim = NumericClaim::new(types, summary);
        self.add(summary.relation.function(), claim.about(), Arc::new(claim));
    }
}

impl Claim for NumericClaim {
    fn state(&self, encoder: &mut Encoder, first: Val, later: Val) -> Stated {
        let sides = Sides { leaves: &self.leaves, first, later, index: None };
        let mut options: Vec<_> =
            self.cases.iter().map(|it| sides.statement(encoder, it)).collect();
        if self.about() == About::Rounds {
            options.push(encoder.equal(first, later));
        }
        let (given, options) =
            (sides.statement(encoder, &self.given), encoder.formulas.or(options));
        encoder.formulas.implies(given, options).into()
    }
}

/// The values that the leaves start from.
#[derive(Clone, Copy)]
struct Sides<'a> {
    leaves: &'a Leaves,
    first: Val,
    later: Val,
    index: Option<Val>,
}

impl Sides<'_> {
    fn value(&self, encoder: &mut Encoder, var: Var) -> Val {
        let index = || self.index.expect("a cell is spoken of only in a stretch");
        let Some(leaf) = self.leaves.get(var) else { return index() };
        let root = match leaf.root {
            Root::Left => self.first,
            Root::Right => self.later,
            Root::Constant(constant) => encoder.call(constant, &[]).value,
        };
        leaf.path.iter().fold(root, |whole, part| match *part {
            Part::Field(field) => encoder.field(whole, field),
            Part::Case(case) => encoder.payload(whole, case),
            Part::Cell => encoder.select(whole, index()),
        })
    }

    fn statement(&self, encoder: &mut Encoder, statement: &Statement) -> Expr {
        let mut parts = vec![self.clause(encoder, &statement.clause)];
        for stretch in &statement.stretches {
            let index = Linear::from(Leaves::INDEX);
            let limits = (stretch.from.iter().map(|from| index.minus(from)))
                .chain(stretch.to.iter().map(|to| index.minus(to).complement()));
            let within = Clause {
                constraints: limits.map(Constraint::NonNegative).collect(),
                ..Clause::default()
            };
            parts.push(encoder.forall(
                "key",
                self.leaves.type_of(Leaves::INDEX),
                |encoder, key| {
                    let sides = Sides { index: Some(key), ..*self };
                    let options: Vec<_> =
                        stretch.options.iter().map(|it| sides.clause(encoder, it)).collect();
                    let (within, options) =
                        (sides.clause(encoder, &within), encoder.formulas.or(options));
                    encoder.formulas.implies(within, options)
                },
            ));
        }
        encoder.formulas.and(parts)
    }

    fn clause(&self, encoder: &mut Encoder, clause: &Clause) -> Expr {
        let mut parts = Vec::new();
        for &(var, case) in &clause.tags {
            let variant = self.value(encoder, var);
            parts.push(if encoder.type_of(variant) == TypeId::BOOL {
                let truth = encoder.scalar(variant);
                if case == 1 { truth } else { encoder.formulas.not(truth) }
            } else {
                encoder.is(variant, case)
            });
        }
        for &(a, b) in &clause.equal {
            let (a, b) = (self.value(encoder, a), self.value(encoder, b));
            parts.push(encoder.equal(a, b));
        }
        parts.extend(clause.constraints.iter().map(|it| self.constraint(encoder, it)));
        encoder.formulas.and(parts)
    }

    /// Solvers are slow to mix integers with bit-vectors, so a constraint on bit-vectors alone is
    /// stated on bit-vectors: as wide as its modulus, or else so wide that nothing wraps.
    fn constraint(&self, encoder: &mut Encoder, constraint: &Constraint) -> Expr {
        let linear = constraint.linear();
        let widths: Option<Vec<u32>> =
            linear.vars().map(|var| self.width(encoder.types, var)).collect();
        let width =
            widths.and_then(|widths| widths.into_iter().max()).map(|widest| match *constraint {
                Constraint::Multiple(_, bits) => bits,
                _ => {
                    let factors =
                        linear.terms().iter().fold(Int::ZERO, |sum, it| &sum + &it.1.abs());
                    let greatest =
                        &(&factors * &Int::power_of_two(widest)) + &linear.constant.abs();
                    greatest.bits() as u32
                }
            });
        let [added, taken] =
            [linear.clone(), linear.negated()].map(|it| self.positive_part(encoder, &it, width));
        match (constraint, width) {
            (Constraint::NonNegative(_), None) => {
                encoder.operate(Operator::Int(IntOp::LessEq), &[taken, added])
            }
            (Constraint::NonNegative(_), Some(_)) => {
                encoder.operate(Operator::Bits(BitsOp::Ule), &[taken, added])
            }
            (&Constraint::Multiple(_, bits), None) => {
                let [modulus, zero] = [BigInt::from(1) << bits, BigInt::ZERO]
                    .map(|it| encoder.formulas.literal(Literal::Int(it)));
                let difference = encoder.operate(Operator::Int(IntOp::Sub), &[added, taken]);
                let remainder = encoder.operate(Operator::Int(IntOp::Mod), &[difference, modulus]);
                encoder.formulas.equal(remainder, zero)
            }
            _ => encoder.formulas.equal(added, taken),
        }
    }

    fn width(&self, types: &Types, var: Var) -> Option<u32> {
        match types[self.leaves.type_of(var)] {
            Type::Bits(width) => Some(width),
            _ => None,
        }
    }

    /// The sum of the terms with a positive sign, as an integer or as a bit-vector of this width.
    fn positive_part(&self, encoder: &mut Encoder, linear: &Linear, width: Option<u32>) -> Expr {
        let literal = |encoder: &mut Encoder, number: &Int| {
            let number = number.to_big();
            encoder.formulas.literal(
                width.map_or_else(|| Literal::Int(number.clone()), |it| Literal::wrap(it, &number)),
            )
        };
        let (add, multiply) = match width {
            Some(_) => (Operator::Bits(BitsOp::Add), Operator::Bits(BitsOp::Mul)),
            None => (Operator::Int(IntOp::Add), Operator::Int(IntOp::Mul)),
        };
        let mut terms = Vec::new();
        for (var, factor) in linear.terms().iter().filter(|(_, factor)| factor.is_positive()) {
            let value = self.value(encoder, *var);
            let conversion = match (self.width(encoder.types, *var), width) {
                (Some(_), None) => Some(Operator::BitsToInt),
                (Some(own), Some(width)) if own < width => Some(Operator::ZeroExtend(width - own)),
                (Some(own), Some(width)) if own > width => {
                    Some(Operator::Extract { high: width - 1, low: 0 })
                }
                _ => None,
            };
            let mut term = encoder.scalar(value);
            term = conversion.map_or(term, |it| encoder.operate(it, &[term]));
            if *factor != Int::ONE {
                let factor = literal(encoder, factor);
                term = encoder.operate(multiply, &[factor, term]);
            }
            terms.push(term);
        }
        if linear.constant.is_positive() || terms.is_empty() {
            terms.push(literal(encoder, &linear.constant.clone().max(Int::ZERO)));
        }
        terms[1..].iter().fold(terms[0], |sum, &term| encoder.operate(add, &[sum, term]))
    }
}
