//! Integers and bit-vectors as linear expressions.
//!
//! A bit-vector is kept as any integer that wraps to it, and is brought into its range only when
//! its magnitude matters. Sums therefore cost no case split.

use super::value::{Shape, Val};
use super::{Flow, Run};
use crate::analysis::numeric::domain::{Constraint, Int, Linear, NumericDomain};
use crate::analysis::numeric::inference::Precision;
use crate::analysis::numeric::leaf::Aspect;
use crate::ir::{BitsOp, IntOp, Operator, Term, Type, TypeId};

/// A product with a longer factor counts as unknown, or repeated squaring would fill the memory.
const LONGEST_FACTOR_BITS: u64 = 256;

impl Run<'_> {
    pub(super) fn width(&self, ty: TypeId) -> Option<u32> {
        match self.program.types[ty] {
            Type::Bits(width) => Some(width),
            _ => None,
        }
    }

    /// An integer, or one that wraps to a bit-vector.
    pub(super) fn unwrapped(&mut self, value: Val) -> Flow<Linear> {
        let value = self.force(value)?;
        if let Shape::Number(linear) =
            self.values.shape(self.values.settled(value).unwrap_or(value))
        {
            return Ok(linear.clone());
        }
        let (ty, leaf) = (self.values.ty(value), self.note_read(value, Aspect::Number));
        let var = self.new_var(leaf);
        self.confine(&var, ty)?;
        let number = self.values.add(ty, Shape::Number(var.clone()));
        self.values.settle(value, number);
        Ok(var)
    }

    /// Gives a new variable the range of its type.
    fn confine(&mut self, var: &Linear, ty: TypeId) -> Flow {
        let Some(width) = self.width(ty) else { return Ok(()) };
        self.widths.insert(var.clone(), width);
        self.record_between(var, &Int::power_of_two(width).into())
    }

    /// `0 <= linear < end`.
    fn record_between(&mut self, linear: &Linear, end: &Linear) -> Flow {
        self.record(Constraint::NonNegative(linear.clone()))?;
        self.record(Constraint::NonNegative(linear.minus(end).complement()))
    }

    /// An integer, or a bit-vector read without a sign.
    pub(super) fn number(&mut self, value: Val) -> Flow<Linear> {
        let linear = self.unwrapped(value)?;
        match self.width(self.values.ty(value)) {
            Some(width) if self.widths.get(&linear).is_none_or(|&own| own > width) => {
                self.wrap(linear, width)
            }
            _ => Ok(linear),
        }
    }

    /// The same for a summary. Of a bit-vector that may have wrapped it keeps only the congruence:
    /// the hull of the ways to wrap is large, and of no use.
    pub(super) fn number_to_keep(&mut self, value: Val) -> Flow<Linear> {
        let (linear, ty) = (self.unwrapped(value)?, self.values.ty(value));
        let Some(width) = self.width(ty) else { return Ok(linear) };
        let room = linear.offset(-&Int::power_of_two(width)).complement();
        if self.numbers.constant(&linear).is_some()
            || (self.knows_non_negative(&linear)? && self.knows_non_negative(&room)?)
        {
            return self.number(value);
        }
        let wrapped = self.new_var(None);
        self.confine(&wrapped, ty)?;
        self.record(Constraint::Multiple(wrapped.minus(&linear), width.min(u64::BITS)))?;
        Ok(wrapped)
    }

    fn wrap(&mut self, linear: Linear, width: u32) -> Flow<Linear> {
        let modulus = Int::power_of_two(width);
        let (above, below) = (linear.offset(modulus.clone()), linear.offset(-&modulus));
        let is_near = self.knows_non_negative(&above)?
            && self.knows_non_negative(&below.offset(-&modulus).complement())?;
        Ok(if !is_near {
            self.divide(&linear, &modulus)?.1
        } else if !self.is_non_negative(&linear)? {
            above
        } else if self.is_non_negative(&below)? {
            below
        } else {
            linear
        })
    }

    fn signed(&mut self, value: Val) -> Flow<Linear> {
        let number = self.number(value)?;
        let width = self.width(self.values.ty(value)).expect("only a bit-vector has a sign bit");
        let is_negative = self.is_non_negative(&number.offset(-&Int::power_of_two(width - 1)))?;
        Ok(if is_negative { number.offset(-&Int::power_of_two(width)) } else { number })
    }

    /// The quotient and the remainder by a positive constant.
    fn divide(&mut self, dividend: &Linear, divisor: &Int) -> Flow<(Linear, Linear)> {
        let remainder = |quotient: &Linear| dividend.minus(&quotient.times(divisor));
        let key =
            (Operator::Int(IntOp::Div), TypeId::INT, [dividend.clone(), divisor.clone().into()]);
        let quotient = match (self.numbers.constant(dividend), self.operations.get(&key)) {
            (Some(constant), _) => constant.div_floor(divisor).into(),
            (None, Some(known)) => known.clone(),
            (None, None) => {
                let quotient = self.new_var(None);
                self.record_between(&remainder(&quotient), &divisor.clone().into())?;
                self.operations.insert(key, quotient.clone());
                quotient
            }
        };
        let remainder = remainder(&quotient);
        Ok((quotient, remainder))
    }

    /// Decides a comparison.
    pub(super) fn is_non_negative(&mut self, linear: &Linear) -> Flow<bool> {
        if let Some(constant) = linear.as_constant() {
            return Ok(!constant.is_negative());
        }
        let sides = [linear.complement(), linear.clone()].map(Constraint::NonNegative);
        let entailed =
            self.ask(|it| sides.iter().position(|side| it.entails(side)).unwrap_or(2))?;
        if entailed < 2 {
            return Ok(entailed == 1);
        }
        let side = self.choose(2)?;
        self.record(sides[side].clone())?;
        Ok(side == 1)
    }

    /// Decides an equality. If the numbers differ, it also decides which is greater.
    pub(super) fn equal_numbers(&mut self, left: Val, right: Val) -> Flow<bool> {
        if let Some(width @ ..=64) = self.width(self.values.ty(left)) {
            let difference = self.unwrapped(left)?.minus(&self.unwrapped(right)?);
            if self.knows(Constraint::Multiple(difference, width))? {
                return Ok(true);
            }
        }
        let difference = self.number(left)?.minus(&self.number(right)?);
        if let Some(constant) = difference.as_constant() {
            return Ok(constant.is_zero());
        }
        self.note_comparison(&difference);
        // Zero stands for a remainder that rules equality out.
        let stride = self.ask(|numbers| match numbers.residue(&difference) {
            (bits, true) => bits as usize + 1,
            (_, false) => 0,
        })?;
        let Some(bits) = stride.checked_sub(1) else { return Ok(false) };
        let least = -&Int::power_of_two(bits as u32);
        let differs = self.is_non_negative(&difference.offset(least.clone()))?
            || self.is_non_negative(&difference.negated().offset(least))?;
        if !differs {
            self.assume_all([Constraint::Zero(difference)])?;
        }
        Ok(!differs)
    }

    /// The bounds that a program tests are those that widening should try to keep.
    fn note_comparison(&self, difference: &Linear) {
        if self.inference.is_surveying()
            && let Some((owner, difference)) = self.owner.zip(self.over_leaves(difference))
        {
            self.inference.note_comparison(owner, difference);
        }
    }

    pub(super) fn apply(&mut self, operator: Operator, operands: &[Val], ty: TypeId) -> Flow<Val> {
        if ty != TypeId::BOOL {
            let linear = self.compute(operator, operands, ty)?;
            self.charge(linear.terms().len() / 4)?;
            return Ok(self.values.add(ty, Shape::Number(linear)));
        }
        let read = match operator {
            Operator::Bits(BitsOp::Slt | BitsOp::Sle) => Self::signed,
            _ => Self::number,
        };
        let is_strict = matches!(
            operator,
            Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult | BitsOp::Slt)
        );
        let (low, high) = (read(self, operands[0])?, read(self, operands[1])?);
        let gap = high.minus(&low);
        self.note_comparison(&gap);
        Ok(Val::of_bool(self.is_non_negative(&gap.offset(-i64::from(is_strict)))?))
    }

    fn compute(&mut self, operator: Operator, operands: &[Val], ty: TypeId) -> Flow<Linear> {
        use Operator::{Bits, Int as Integer};
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        Ok(match operator {
            Integer(IntOp::Add) | Bits(BitsOp::Add) => {
                self.unwrapped(first)?.plus(&self.unwrapped(last)?)
            }
            Integer(IntOp::Sub) | Bits(BitsOp::Sub) => {
                self.unwrapped(first)?.minus(&self.unwrapped(last)?)
            }
            Integer(IntOp::Mul) | Bits(BitsOp::Mul) => {
                let (a, b) = (self.unwrapped(first)?, self.unwrapped(last)?);
                let is_short =
                    |it: &Linear| it.bits().max(it.constant.bits()) <= LONGEST_FACTOR_BITS;
                match (self.numbers.constant(&a), self.numbers.constant(&b)) {
                    (Some(factor), _) if is_short(&b) && is_short(&factor.clone().into()) => {
                        b.times(&factor)
                    }
                    (_, Some(factor)) if is_short(&a) && is_short(&factor.clone().into()) => {
                        a.times(&factor)
                    }
                    _ => self.non_linear(operator, a, b, ty)?,
                }
            }
            Operator::BitsNot => self.unwrapped(first)?.complement(),
            Operator::IntToBits(_) | Operator::Extract { low: 0, .. } => self.unwrapped(first)?,
            Operator::BitsToInt | Operator::ZeroExtend(_) => self.number(first)?,
            Operator::SignExtend(_) => self.signed(first)?,
            Operator::Extract { low, .. } => {
                let whole = self.unwrapped(first)?;
                self.divide(&whole, &Int::power_of_two(low))?.0
            }
            Operator::Concat => {
                let shift = Int::power_of_two(self.width(self.values.ty(last)).unwrap_or(0));
                self.unwrapped(first)?.times(&shift).plus(&self.number(last)?)
            }
            Integer(_) | Bits(_) => {
                let (a, b) = (self.number(first)?, self.number(last)?);
                match self.by_constant(operator, &a, &b, ty)? {
                    Some(exact) => exact,
                    None => self.non_linear(operator, a, b, ty)?,
                }
            }
        })
    }

    /// The operations that are linear once their second operand is known.
    fn by_constant(
        &mut self,
        operator: Operator,
        a: &Linear,
        b: &Linear,
        ty: TypeId,
    ) -> Flow<Option<Linear>> {
        use Operator::{Bits, Int as Integer};
        let Some(constant) = self.numbers.constant(b).filter(Int::is_positive) else {
            return Ok(None);
        };
        let shift = match (&constant, self.width(ty)) {
            (&Int::Small(shift), Some(width)) if shift < width.into() => {
                Some(Int::power_of_two(shift as u32))
            }
            _ => None,
        };
        let above_mask = &constant + &Int::ONE;
        Ok(Some(match (operator, shift) {
            (Integer(IntOp::Div) | Bits(BitsOp::Udiv), _) => self.divide(a, &constant)?.0,
            (Integer(IntOp::Mod) | Bits(BitsOp::Urem), _) => self.divide(a, &constant)?.1,
            (Bits(BitsOp::Shl), Some(scale)) => a.times(&scale),
            (Bits(BitsOp::Lshr), Some(scale)) => self.divide(a, &scale)?.0,
            (Bits(BitsOp::And), _) if above_mask == Int::power_of_two(constant.bits() as u32) => {
                self.divide(a, &above_mask)?.1
            }
            _ => return Ok(None),
        }))
    }

    /// A new variable, with the bounds that follow from the signs of the operands.
    fn non_linear(&mut self, operator: Operator, a: Linear, b: Linear, ty: TypeId) -> Flow<Linear> {
        use Operator::{Bits, Int as Integer};
        let key = (operator, ty, [a.clone(), b.clone()]);
        if let Some(known) = self.operations.get(&key) {
            return Ok(known.clone());
        }
        let result = self.new_var(None);
        self.confine(&result, ty)?;
        let mut at_least =
            |number: &Linear, least: i64| self.knows_non_negative(&number.offset(-least));
        let bounds = match operator {
            Integer(IntOp::Mul) if a == b => vec![result.minus(&a), result.plus(&a)],
            Integer(IntOp::Mul) if at_least(&a, 1)? && at_least(&b, 1)? => {
                vec![result.minus(&a.plus(&b)).offset(1)]
            }
            Integer(IntOp::Mul) if at_least(&a, 0)? && at_least(&b, 0)? => vec![result.clone()],
            Integer(IntOp::Mod) | Bits(BitsOp::Urem) if at_least(&b, 1)? => {
                vec![result.clone(), result.minus(&b).complement()]
            }
            Integer(IntOp::Div) | Bits(BitsOp::Udiv) if at_least(&a, 0)? && at_least(&b, 1)? => {
                vec![result.clone(), a.minus(&result)]
            }
            Bits(BitsOp::Lshr) => vec![a.minus(&result)],
            Bits(BitsOp::And) => vec![a.minus(&result), b.minus(&result)],
            Bits(BitsOp::Or) => vec![result.minus(&a), result.minus(&b), a.plus(&b).minus(&result)],
            _ => Vec::new(),
        };
        bounds.into_iter().try_for_each(|bound| self.record(Constraint::NonNegative(bound)))?;
        self.operations.insert(key, result.clone());
        Ok(result)
    }

    /// At low precision, a branch between `x + 1` and `x` is not decided: its value is anything in
    /// between. A row of such branches is then one path.
    pub(super) fn merge_counters(&mut self, then: Val, otherwise: Val) -> Flow<Option<Val>> {
        if self.inference.precision == Precision::High || self.values.ty(then) != TypeId::INT {
            return Ok(None);
        }
        let ((base, one), (other_base, other)) =
            (self.as_offset(then)?, self.as_offset(otherwise)?);
        if base != other_base {
            return Ok(None);
        }
        let least = self.unwrapped(base)?.offset(one.clone().min(other.clone()));
        let excess = self.new_var(None);
        self.record_between(&excess, &(&(&one - &other).abs() + &Int::ONE).into())?;
        Ok(Some(self.values.add(TypeId::INT, Shape::Number(least.plus(&excess)))))
    }

    /// The value as another one plus a literal, without evaluating it.
    fn as_offset(&mut self, value: Val) -> Flow<(Val, Int)> {
        if let Shape::Deferred(scope, term) = *self.values.shape(value)
            && let terms = &self.body(scope).terms
            && let Term::Apply(Operator::Int(op @ (IntOp::Add | IntOp::Sub)), operands) =
                &terms[term]
            && let Some(amount) = terms.as_literal(operands[1]).and_then(|it| it.number())
        {
            let amount = if *op == IntOp::Add { amount } else { -amount };
            return Ok((self.value(scope, operands[0])?, amount.into()));
        }
        Ok((value, Int::ZERO))
    }
}
