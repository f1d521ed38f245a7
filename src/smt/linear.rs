//! Cancels what a short chain of additions and subtractions has twice, as in `(k + 1) - 1`.
//!
//! A pattern can then match the key. This holds of words too, since they wrap around alike.

use num_bigint::BigInt;

use super::formula::{Expr, Formulas, Head, Node};
use crate::ir::{BitsOp, IntOp, Literal, Operator};

/// How many terms a chain may have.
const LONGEST: usize = 8;

/// A chain's terms, each with whether it is added.
pub fn summands(
    formulas: &Formulas,
    operator: Operator,
    operands: &[Expr],
) -> Option<Vec<(Expr, bool)>> {
    let mut pending = vec![(operands.get(1).copied()?, adds(operator)?), (operands[0], true)];
    let mut terms = Vec::new();
    while let Some((term, is_added)) = pending.pop() {
        match formulas.node(term) {
            Node::Apply(Head::Operator(inner), pair)
                if pending.len() + terms.len() < LONGEST && adds(*inner).is_some() =>
            {
                pending.extend([(pair[1], Some(is_added) == adds(*inner)), (pair[0], is_added)]);
            }
            _ => terms.push((term, is_added)),
        }
    }
    Some(terms)
}

fn adds(operator: Operator) -> Option<bool> {
    match operator {
        Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add) => Some(true),
        Operator::Int(IntOp::Sub) | Operator::Bits(BitsOp::Sub) => Some(false),
        _ => None,
    }
}

impl Formulas {
    /// The same sum with fewer terms, if there is one.
    pub(super) fn cancelled(&mut self, operator: Operator, operands: &[Expr]) -> Option<Expr> {
        let all = summands(self, operator, operands)?;
        let (mut terms, mut constant) = (Vec::new(), BigInt::ZERO);
        let mut zero = matches!(operator, Operator::Int(_)).then_some(Literal::Int(BigInt::ZERO));
        for &(term, is_added) in &all {
            if let Some(literal) = self.as_literal(term) {
                constant += if is_added { literal.number()? } else { -literal.number()? };
                zero = Some(like(literal, &BigInt::ZERO));
            } else if let Some(at) = terms.iter().position(|&it| it == (term, !is_added)) {
                terms.remove(at);
            } else {
                terms.push((term, is_added));
            }
        }
        if constant != BigInt::ZERO || terms.iter().all(|(_, is_added)| !is_added) {
            terms.push((self.literal(like(&zero?, &constant)), true));
        }
        (terms.len() < all.len()).then_some(())?;
        let (first, _) = terms.remove(terms.iter().position(|(_, is_added)| *is_added)?);
        let [minus, plus] = match operator {
            Operator::Int(_) => [IntOp::Sub, IntOp::Add].map(Operator::Int),
            _ => [BitsOp::Sub, BitsOp::Add].map(Operator::Bits),
        };
        let next = |sum, (term, is_added)| {
            self.plain(Head::Operator(if is_added { plus } else { minus }), &[sum, term])
        };
        Some(terms.into_iter().fold(first, next))
    }
}

fn like(literal: &Literal, number: &BigInt) -> Literal {
    match *literal {
        Literal::Bits { width, .. } => Literal::wrap(width, number),
        _ => Literal::Int(number.clone()),
    }
}
