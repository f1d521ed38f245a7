//! Builds formulas about numbers, and folds the comparisons that small sizes decide.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::ir::{BitsOp, IntOp, Literal, Operator};
use crate::smt::formula::{Expr, Formulas, Head};

/// No interval reaches beyond this, so the product of two ends cannot overflow.
const LARGEST: i128 = 1 << 62;
/// An operand with at most this many values is split into cases, which keeps a product linear.
const MOST_CASES: i128 = 17;

/// That of a bit-vector; none for an integer.
pub type Width = Option<u32>;

/// Both ends are included. A bit-vector is read without a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    fn around(values: [i128; 4]) -> Interval {
        let [low, high] = [i128::min, i128::max].map(|end| values.into_iter().fold(values[0], end));
        Interval { low, high }
    }
}

#[derive(Default)]
pub struct Arithmetic {
    pub formulas: Formulas,
    intervals: FxHashMap<Expr, Interval>,
}

impl Arithmetic {
    pub fn number(&mut self, width: Width, number: i128) -> Expr {
        self.formulas.literal(literal(width, number))
    }

    pub fn as_number(&self, expr: Expr) -> Option<i128> {
        self.formulas.as_literal(expr)?.number()?.to_i128().filter(|it| it.abs() <= LARGEST)
    }

    pub fn interval(&self, expr: Expr) -> Option<Interval> {
        let point = self.as_number(expr).map(|number| Interval { low: number, high: number });
        point.or_else(|| self.intervals.get(&expr).copied())
    }

    /// Takes it that the number lies in the interval. Returns the formula that says so.
    pub fn confine(&mut self, expr: Expr, width: Width, interval: Interval) -> Expr {
        let within = self.within(expr, width, interval);
        self.intervals.insert(expr, interval);
        within
    }

    pub fn within(&mut self, expr: Expr, width: Width, interval: Interval) -> Expr {
        let high = interval.high.min(largest(width));
        let [low, high] = [interval.low, high].map(|end| self.number(width, end));
        let sides = [self.at_most(width, low, expr), self.at_most(width, expr, high)];
        self.formulas.and(sides)
    }

    /// That a number which the inputs choose freely is not in the interval. One that the code picks
    /// from a few is let be, since it may be picked in a branch that is not taken.
    pub fn keep_out(&mut self, expr: Expr, width: Width, interval: Interval) -> Expr {
        if self.interval(expr).is_some() {
            return Expr::TRUE;
        }
        let is_inside = self.within(expr, width, interval);
        self.formulas.not(is_inside)
    }

    pub fn at_most(&mut self, width: Width, low: Expr, high: Expr) -> Expr {
        let order = width.map_or(Operator::Int(IntOp::LessEq), |_| Operator::Bits(BitsOp::Ule));
        self.apply(order, &[low, high], [width, None])
    }

    pub fn offset(&mut self, width: Width, expr: Expr, by: i128) -> Expr {
        let add = width.map_or(Operator::Int(IntOp::Add), |_| Operator::Bits(BitsOp::Add));
        let step = self.number(width, by);
        if by == 0 { expr } else { self.apply(add, &[expr, step], [width; 2]) }
    }

    pub fn ite(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let chosen = self.formulas.ite(condition, then, otherwise);
        if let Some((a, b)) = self.interval(then).zip(self.interval(otherwise)) {
            let both = Interval::around([a.low, a.high, b.low, b.high]);
            self.intervals.entry(chosen).or_insert(both);
        }
        chosen
    }

    pub fn equal(&mut self, left: Expr, right: Expr) -> Expr {
        match self.interval(left).zip(self.interval(right)) {
            Some((a, b)) if a.high < b.low || b.high < a.low => Expr::FALSE,
            _ => self.formulas.equal(left, right),
        }
    }

    /// The operator with the meaning that the IR gives it. The widths are those of its first
    /// operand and of its result.
    pub fn apply(&mut self, operator: Operator, operands: &[Expr], widths: [Width; 2]) -> Expr {
        if let Some(decided) = self.decide(operator, operands) {
            return Expr::of_bool(decided);
        }
        if let Some(cases) = self.by_cases(operator, operands, widths) {
            return cases;
        }
        let mut result = self.formulas.apply(Head::Operator(operator), operands);
        if let Operator::Int(op @ (IntOp::Div | IntOp::Mod)) = operator {
            let zero = self.number(None, 0);
            let by_zero = self.equal(operands[1], zero);
            let total = if op == IntOp::Div { zero } else { operands[0] };
            result = self.formulas.ite(by_zero, total, result);
        }
        let least = if widths[1].is_some() { 0 } else { -LARGEST };
        let fits = |it: &Interval| least <= it.low && it.high <= largest(widths[1]);
        if let Some(interval) = self.interval_of(operator, operands).filter(fits) {
            self.intervals.entry(result).or_insert(interval);
        }
        result
    }

    fn decide(&self, operator: Operator, operands: &[Expr]) -> Option<bool> {
        let gap = match operator {
            Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult) => 1,
            Operator::Int(IntOp::LessEq) | Operator::Bits(BitsOp::Ule) => 0,
            _ => return None,
        };
        let (a, b) = (self.interval(operands[0])?, self.interval(operands[1])?);
        let always = a.high + gap <= b.low;
        (always || a.low + gap > b.high).then_some(always)
    }

    fn by_cases(
        &mut self,
        operator: Operator,
        operands: &[Expr],
        widths: [Width; 2],
    ) -> Option<Expr> {
        let is_narrow = |&at: &usize| {
            self.interval(operands[at]).is_some_and(|it| it.high - it.low < MOST_CASES)
        };
        let factors = factors(operator);
        if factors.iter().any(|&at| self.formulas.as_literal(operands[at]).is_some()) {
            return None;
        }
        let at = factors.iter().copied().find(is_narrow)?;
        let (Interval { low, high }, mut result) = (self.interval(operands[at])?, None);
        for number in low..=high {
            let mut fixed = operands.to_vec();
            fixed[at] = self.number(widths[0], number);
            let (is_so, case) =
                (self.equal(operands[at], fixed[at]), self.apply(operator, &fixed, widths));
            result = Some(result.map_or(case, |others| self.ite(is_so, case, others)));
        }
        result
    }

    fn interval_of(&self, operator: Operator, operands: &[Expr]) -> Option<Interval> {
        use Operator::{Bits, Int};
        let (a, b) = (self.interval(operands[0]), self.interval(*operands.last()?));
        let corners = |combine: fn(i128, i128) -> i128| {
            let (a, b) = (a?, b?);
            let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
            Some(Interval::around(pairs.map(|(a, b)| combine(a, b))))
        };
        match operator {
            Int(IntOp::Add) | Bits(BitsOp::Add) => corners(|a, b| a + b),
            Int(IntOp::Sub) | Bits(BitsOp::Sub) => corners(|a, b| a - b),
            Int(IntOp::Mul) | Bits(BitsOp::Mul) => corners(|a, b| a * b),
            Int(IntOp::Div) | Bits(BitsOp::Udiv) if b?.low > 0 => corners(i128::div_euclid),
            Int(IntOp::Mod) | Bits(BitsOp::Urem) if b?.low > 0 => {
                Some(Interval { low: 0, high: b?.high - 1 })
            }
            Bits(BitsOp::And) => Some(Interval { low: 0, high: b.or(a)?.high }),
            Bits(BitsOp::Shl) if b?.high < 62 => corners(|a, b| a << b),
            Bits(BitsOp::Lshr) if b?.high < 62 => corners(|a, b| a >> b),
            Operator::ZeroExtend(_)
            | Operator::BitsToInt
            | Operator::IntToBits(_)
            | Operator::Extract { low: 0, .. } => a,
            _ => None,
        }
    }
}

/// The operands of which one must be a literal, if the operator is to be linear.
pub fn factors(operator: Operator) -> &'static [usize] {
    match operator {
        Operator::Int(IntOp::Mul) | Operator::Bits(BitsOp::Mul) => &[0, 1],
        Operator::Int(IntOp::Div | IntOp::Mod) | Operator::Bits(BitsOp::Udiv | BitsOp::Urem) => {
            &[1]
        }
        Operator::IntToBits(_) | Operator::BitsToInt => &[0],
        _ => &[],
    }
}

pub fn is_order(operator: Operator) -> bool {
    match operator {
        Operator::Bits(op) => op.is_comparison(),
        _ => matches!(operator, Operator::Int(IntOp::Less | IntOp::LessEq)),
    }
}

pub fn literal(width: Width, number: i128) -> Literal {
    width.map_or(Literal::Int(number.into()), |width| Literal::wrap(width, &number.into()))
}

pub fn largest(width: Width) -> i128 {
    width.filter(|&width| width < 62).map_or(LARGEST, |width| (1 << width) - 1)
}
