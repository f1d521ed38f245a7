//! The summaries of the numeric analysis, as claims.

use num_bigint::BigInt;

use super::proposal::Proposal;
use super::tactic::Scope;
use super::writer::{Guarded, Writer};
use crate::analysis::numeric::{
    self, Clause, Constraint, Int, Leaves, Linear, Relation, Root, Statement, Summary, Var,
};
use crate::checker::values::Part;
use crate::checker::{About, Theory};
use crate::ir::{BitsOp, FunctionId, IntOp, Literal, Operator, TermId, Type, TypeId};

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let own = scope.numeric.iter().filter(|summary| summary.relation.function() == function);
    own.filter_map(|summary| proposal(scope.theory, summary)).collect()
}

pub fn proposal(theory: &Theory, summary: &Summary) -> Option<Proposal> {
    let (about, inputs) = match summary.relation {
        Relation::Call(function) => (About::Calls(function), theory[function].inputs),
        Relation::Rounds(function) => (About::Rounds(function), theory[function].inputs),
    };
    let (mut writer, earlier, later) = Writer::about(theory, about);
    let (left, is_loop) =
        (writer.build().record(inputs, &earlier), matches!(about, About::Rounds(_)));
    let right = if is_loop { writer.build().record(inputs, &later) } else { later[0] };
    let (sides, types) =
        (Sides { leaves: &summary.leaves, left, right, index: None }, &theory.program.types);
    let mut options: Vec<_> = summary
        .cases
        .0
        .iter()
        .map(|case| sides.statement(&mut writer, &summary.statement(types, case)))
        .collect();
    options.extend(is_loop.then(|| writer.build().equal(left, right)));
    let (given, options) = (
        sides.statement(&mut writer, &summary.statement(types, &summary.given)),
        writer.any(options),
    );
    let holds = writer.implies([given], options);
    let proposal = Proposal::holds(about, writer.define("its numeric summary holds", holds))?;
    Some(Proposal { is_likely: true, ..proposal })
}

/// The values that the leaves start from.
#[derive(Clone, Copy)]
struct Sides<'a> {
    leaves: &'a Leaves,
    left: TermId,
    right: TermId,
    index: Option<TermId>,
}

impl Sides<'_> {
    fn value(&self, writer: &mut Writer, var: Var) -> Guarded {
        let Some(leaf) = self.leaves.get(var) else {
            return writer.whole(self.index.expect("a cell is spoken of only in a stretch"));
        };
        let root = match leaf.root {
            Root::Left => self.left,
            Root::Right => self.right,
            Root::Constant(constant) => writer.call(constant, &[]),
        };
        let part = |part: &numeric::Part| match *part {
            numeric::Part::Field(field) => Part::Field(field),
            numeric::Part::Case(case) => Part::Payload(case),
            numeric::Part::Cell => Part::Cells,
        };
        writer.follow(root, &Vec::from_iter(leaf.path.iter().map(part)), self.index.as_slice())
    }

    fn statement(&self, writer: &mut Writer, statement: &Statement) -> TermId {
        let mut parts = vec![self.clause(writer, &statement.clause)];
        for stretch in &statement.stretches {
            let index = Linear::from(Leaves::INDEX);
            let limits = (stretch.from.iter().map(|from| index.minus(from)))
                .chain(stretch.to.iter().map(|to| index.minus(to).complement()));
            let within = Clause {
                constraints: limits.map(Constraint::NonNegative).collect(),
                ..Clause::default()
            };
            let (var, key) = writer.var("k", self.leaves.type_of(Leaves::INDEX));
            let sides = Sides { index: Some(key), ..*self };
            let options: Vec<_> =
                stretch.options.iter().map(|it| sides.clause(writer, it)).collect();
            let (within, options) = (sides.clause(writer, &within), writer.any(options));
            let holds = writer.implies([within], options);
            parts.push(writer.forall(&[var], holds));
        }
        writer.all(parts)
    }

    /// A leaf that a value lacks meets every constraint.
    fn clause(&self, writer: &mut Writer, clause: &Clause) -> TermId {
        let mut parts = Vec::new();
        for &(var, case) in &clause.tags {
            let variant = self.value(writer, var);
            let whole = writer.whole(variant.value);
            let has_case = writer.part(whole, Part::Payload(case), None).present;
            parts.push(writer.implies([variant.present], has_case));
        }
        for &(a, b) in &clause.equal {
            let [a, b] = [a, b].map(|var| self.value(writer, var));
            let same = writer.build().equal(a.value, b.value);
            parts.push(writer.implies([a.present, b.present], same));
        }
        for constraint in &clause.constraints {
            let present: Vec<_> =
                constraint.linear().vars().map(|var| self.value(writer, var).present).collect();
            let holds = self.constraint(writer, constraint);
            parts.push(writer.implies(present, holds));
        }
        writer.all(parts)
    }

    fn constraint(&self, writer: &mut Writer, constraint: &Constraint) -> TermId {
        let (linear, width) = (constraint.linear(), self.common_width(writer, constraint));
        let [added, taken] =
            [linear.clone(), linear.negated()].map(|it| self.positive_part(writer, &it, width));
        match (constraint, width) {
            (Constraint::NonNegative(_), _) => writer.at_most(taken, added),
            (&Constraint::Multiple(_, bits), None) => {
                let [modulus, zero] =
                    [BigInt::from(1) << bits, BigInt::ZERO].map(|it| writer.int(it));
                let difference = writer.build().int_op(IntOp::Sub, added, taken);
                let remainder = writer.build().int_op(IntOp::Mod, difference, modulus);
                writer.build().equal(remainder, zero)
            }
            _ => writer.build().equal(added, taken),
        }
    }

    /// Solvers are slow to mix integers with words. So a constraint on words alone is stated on
    /// words: as wide as its modulus, or else so wide that nothing wraps.
    fn common_width(&self, writer: &Writer, constraint: &Constraint) -> Option<u32> {
        let (linear, types) = (constraint.linear(), &writer.theory.types);
        let widths: Vec<u32> =
            linear.vars().map(|var| self.width(writer, var)).collect::<Option<_>>()?;
        let widest = widths.into_iter().max()?;
        let has_type = |&width: &u32| types.ids().any(|ty| types[ty] == Type::Bits(width));
        if let Constraint::Multiple(_, bits) = *constraint {
            return Some(bits).filter(has_type);
        }
        let factors = linear.terms().iter().fold(Int::ZERO, |sum, it| &sum + &it.1.abs());
        let needed =
            (&(&factors * &Int::power_of_two(widest)) + &linear.constant.abs()).bits() as u32;
        (needed..needed + 64).find(has_type)
    }

    fn width(&self, writer: &Writer, var: Var) -> Option<u32> {
        if let Type::Bits(width) = writer.theory.types[self.leaves.type_of(var)] {
            Some(width)
        } else {
            None
        }
    }

    /// The sum of the terms with a positive sign, as an integer or as a word of this width.
    fn positive_part(&self, writer: &mut Writer, linear: &Linear, width: Option<u32>) -> TermId {
        let literal = |writer: &mut Writer, number: &Int| {
            writer.build().literal(width.map_or_else(
                || Literal::Int(number.to_big()),
                |it| Literal::wrap(it, &number.to_big()),
            ))
        };
        let (add, multiply) = match width {
            Some(_) => (Operator::Bits(BitsOp::Add), Operator::Bits(BitsOp::Mul)),
            None => (Operator::Int(IntOp::Add), Operator::Int(IntOp::Mul)),
        };
        let mut terms = Vec::new();
        for (var, factor) in linear.terms().iter().filter(|(_, factor)| factor.is_positive()) {
            let conversion = match (self.width(writer, *var), width) {
                (Some(_), None) => Some(Operator::BitsToInt),
                (Some(own), Some(width)) if own < width => Some(Operator::ZeroExtend(width - own)),
                (Some(own), Some(width)) if own > width => {
                    Some(Operator::Extract { high: width - 1, low: 0 })
                }
                _ => None,
            };
            let mut term = self.value(writer, *var).value;
            term = conversion.map_or(term, |it| writer.build().apply(it, &[term]));
            if *factor != Int::ONE {
                let factor = literal(writer, factor);
                term = writer.build().apply(multiply, &[factor, term]);
            }
            terms.push(term);
        }
        if linear.constant.is_positive() || terms.is_empty() {
            terms.push(literal(writer, &linear.constant.clone().max(Int::ZERO)));
        }
        debug_assert!(width.is_some() || writer.ty(terms[0]) == TypeId::INT);
        terms[1..].iter().fold(terms[0], |sum, &term| writer.build().apply(add, &[sum, term]))
    }
}
