//! Goes through a long or endless range of numbers an interval at a time.
//!
//! The variable is bound to a marker, which stands for every number of an interval at once. Comparing
//! it with a number lowers the interval's upper end until the outcome is the same throughout, so all
//! earlier outcomes stay true. Any other use of it is undetermined.
//!
//! For `contains([3, 7], t)` the intervals are `..=2`, `3`, `4..=6`, `7` and `8..`.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::bounds::Range;
use super::frame::Frame;
use super::{Interpreter, Stop};
use crate::ir::{BitsOp, IntOp, MapValue, Operator, TermId, Type, Value, VarId, deep};

/// An interval in which the body computes with the variable is gone through if it is no longer.
pub const LONGEST_RANGE: usize = 1 << 20;

/// No abstract type has an element with a number this large.
const FIRST_MARKER: usize = usize::MAX / 2;

impl Interpreter<'_> {
    /// A number in the range for which the body is `wanted`, from the lowest interval that has one.
    pub(super) fn sweep(
        &self,
        frame: &mut Frame,
        (var, body): (VarId, TermId),
        wanted: &Value,
        range: &Range,
    ) -> Result<Option<Value>, Stop> {
        let (mut rest, mut doubt) = (range.clone(), None);
        while !rest.is_empty() {
            let marker = Value::Abstract(FIRST_MARKER + self.sweeps.borrow().len());
            self.sweeps.borrow_mut().push(rest.clone());
            let outcome = self.instance(frame, var, marker, body);
            let interval = self.sweeps.borrow_mut().pop().expect("it has just been pushed");
            match (outcome, interval.values(LONGEST_RANGE)) {
                (Ok(value), _) if value == *wanted => return Ok(Some(interval.nearest_to_zero())),
                (Ok(_), _) => {}
                (Err(Stop::Undetermined(_)), Some(mut values)) => {
                    match self.first_witness(frame, (var, body), wanted, &mut values) {
                        Ok(None) => {}
                        Err(stop @ Stop::Undetermined(_)) => doubt = Some(stop),
                        decided => return decided,
                    }
                }
                (Err(stop @ Stop::Undetermined(_)), None) => doubt = Some(stop),
                (Err(stop), _) => return Err(stop),
            }
            let Some(high) = &interval.high else { break };
            rest.low = Some(high + 1);
        }
        doubt.map_or(Ok(None), Err)
    }

    /// The operator on operands of which one is a marker.
    pub(super) fn apply_to_marker(
        &self,
        operator: Operator,
        operands: &[Value],
    ) -> Result<Value, Stop> {
        let is_strict = match operator {
            // A marker has no type, only numbers.
            Operator::BitsToInt | Operator::ZeroExtend(_) => return Ok(operands[0].clone()),
            Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult) => true,
            Operator::Int(IntOp::LessEq) | Operator::Bits(BitsOp::Ule) => false,
            _ => return Err(opaque()),
        };
        let order = self.order(&operands[0], &operands[1])?;
        Ok(Value::bool(if is_strict { order.is_lt() } else { order.is_le() }))
    }

    /// The order of two numbers of which one is a marker.
    pub(super) fn order(&self, left: &Value, right: &Value) -> Result<Ordering, Stop> {
        match (level(left), left.number(), level(right), right.number()) {
            _ if left == right => Ok(Ordering::Equal),
            (Some(level), .., Some(number)) => Ok(self.narrow(level, &number)),
            (_, Some(number), Some(level), _) => Ok(self.narrow(level, &number).reverse()),
            _ => Err(opaque()),
        }
    }

    /// How the lowest numbers of the marker's interval compare with this one. It keeps only those.
    fn narrow(&self, level: usize, number: &BigInt) -> Ordering {
        let interval = &mut self.sweeps.borrow_mut()[level];
        let order = interval.low.as_ref().map_or(Ordering::Less, |low| low.cmp(number));
        let last = match order {
            Ordering::Less => number - 1,
            Ordering::Equal => number.clone(),
            Ordering::Greater => return order,
        };
        interval.high = Some(interval.high.take().into_iter().fold(last, BigInt::min));
        order
    }

    /// The cell, if the map has one, at a key that holds a marker.
    pub(super) fn cell_at_marker<'m>(
        &self,
        map: &'m MapValue,
        key: &Value,
    ) -> Result<Option<&'m Value>, Stop> {
        let low = level(key).and_then(|level| self.sweeps.borrow()[level].low.clone());
        // Keys are in order, so only the first that is not below the interval can matter.
        let from = low.map(|low| match self.program.types[map.key_type()] {
            Type::Bits(width) => Value::bits(width, low),
            _ => Value::int(low),
        });
        let tried = if level(key).is_some() { 1 } else { usize::MAX };
        for (own, value) in map.cells_from(from).take(tried) {
            if self.compare(own, key)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Whether a marker is among its fields or payloads.
    pub(super) fn holds_marker(&self, value: &Value) -> bool {
        !self.sweeps.borrow().is_empty()
            && match value {
                Value::Record(fields) => fields.iter().any(|field| self.holds_marker(field)),
                Value::Variant(_, payload) => deep(|| self.holds_marker(payload)),
                _ => is_marker(value),
            }
    }
}

pub fn is_marker(value: &Value) -> bool {
    level(value).is_some()
}

/// How many sweeps enclose that of a marker.
fn level(value: &Value) -> Option<usize> {
    if let Value::Abstract(number) = value { number.checked_sub(FIRST_MARKER) } else { None }
}

pub fn opaque() -> Stop {
    Stop::Undetermined("a variable that ranges over too many values is computed with".into())
}
