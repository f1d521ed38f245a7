//! The arithmetic that is done before a solver sees a formula, since it decides what patterns match.
//!
//! A short chain of additions and subtractions loses what it has twice, as in `(k + 1) - 1`. That
//! holds of words too, since they wrap around alike. And a count is plainly not negative.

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
    /// A simpler form of the application, if there is one.
    pub(super) fn simplified(&mut self, operator: Operator, operands: &[Expr]) -> Option<Expr> {
        match operator {
            Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult)
                if operands[0] == operands[1] =>
            {
                Some(Expr::FALSE)
            }
            Operator::Int(IntOp::Less) => is_less(self, operands).map(Expr::of_bool),
            _ => self.cancelled(operator, operands),
        }
    }

    fn cancelled(&mut self, operator: Operator, operands: &[Expr]) -> Option<Expr> {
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

/// Whether one integer is below another, if the literals that they are chosen from settle that.
fn is_less(formulas: &Formulas, operands: &[Expr]) -> Option<bool> {
    let fuel = &mut (8 * LONGEST);
    let (left, right) = (range(formulas, operands[0], fuel)?, range(formulas, operands[1], fuel)?);
    (left.1 < right.0 || left.0 >= right.1).then_some(left.1 < right.0)
}

/// The least and the greatest value of an integer.
fn range(formulas: &Formulas, term: Expr, fuel: &mut usize) -> Option<(BigInt, BigInt)> {
    *fuel = fuel.checked_sub(1)?;
    let (head, a, b) = match formulas.node(term) {
        Node::Literal(Literal::Int(value)) => return Some((value.clone(), value.clone())),
        Node::Apply(head @ (Head::Ite | Head::Operator(Operator::Int(IntOp::Add))), all) => {
            (head, all[all.len() - 2], all[all.len() - 1])
        }
        _ => return None,
    };
    let (a, b) = (range(formulas, a, fuel)?, range(formulas, b, fuel)?);
    Some(if *head == Head::Ite { (a.0.min(b.0), a.1.max(b.1)) } else { (a.0 + b.0, a.1 + b.1) })
}

fn like(literal: &Literal, number: &BigInt) -> Literal {
    match *literal {
        Literal::Bits { width, .. } => Literal::wrap(width, number),
        _ => Literal::Int(number.clone()),
    }
}
