//! The values at which a quantifier over numbers is written out.
//!
//! Its body is evaluated once on a variable, the probe. The guards are read off that formula, so it
//! does not matter how the spec spells them, or in which function.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::{Arithmetic, Interval, Width};
use super::scope::Scope;
use super::window::Window;
use crate::ir::{BitsOp, IntOp, Operator, deep};
use crate::smt::formula::{Expr, Formulas, Head, Node, Var};

/// A range that the body computes with is written out up to this length, since no few values of it
/// stand for the others.
const LONGEST_COMPUTED_RANGE: i128 = 64;
const MOST_LANDMARKS: usize = 24;

#[derive(Clone, Copy)]
pub struct Probe {
    pub var: Var,
    pub expr: Expr,
    pub width: Width,
}

pub enum Range {
    /// There is no witness but these, provided that the formula holds.
    Listed(Vec<Expr>, Expr),
    /// It is too long to list. This is its last value, if it has one.
    Long(Option<i128>),
}

/// The probe is at least, or at most, `end + offset`, if `test` holds.
struct Bound {
    test: Expr,
    end: Expr,
    offset: i128,
    /// Whether the end has another type than the probe.
    is_cast: bool,
}

/// The guards of a formula that holds of each witness.
pub struct Guards {
    probe: Probe,
    witness: Expr,
    lows: Vec<Bound>,
    highs: Vec<Bound>,
    only: Option<Expr>,
    /// Those that do not mention the probe.
    others: Vec<Expr>,
}

impl Guards {
    pub fn of(formulas: &mut Formulas, probe: Probe, witness: Expr) -> Guards {
        let (lows, highs, only, others) = Default::default();
        let mut guards = Guards { probe, witness, lows, highs, only, others };
        for test in consequences(formulas, witness, &mut FxHashMap::default()) {
            guards.add(formulas, test);
        }
        guards
    }

    fn add(&mut self, formulas: &Formulas, test: Expr) {
        if !self.probe.is_in(formulas, test) {
            return self.others.push(test);
        }
        let denied = formulas.matching(test, Head::Not).map(|inner| inner[0]);
        let Some((head, side, end, is_cast)) =
            self.probe.compared(formulas, denied.unwrap_or(test))
        else {
            return;
        };
        let bound = |offset| Bound { test, end, offset, is_cast };
        match (head, side, denied) {
            (Head::Equal, _, None) if !is_cast => self.only = Some(end),
            (Head::Equal, ..) => {}
            (_, 0, None) => self.highs.push(bound(-1)),
            (_, 0, Some(_)) => self.lows.push(bound(0)),
            (_, _, None) => self.lows.push(bound(1)),
            (_, _, Some(_)) => self.highs.push(bound(0)),
        }
    }

    pub fn ends(&self) -> Vec<Expr> {
        self.lows.iter().chain(&self.highs).map(|bound| bound.end).collect()
    }

    pub fn range(&self, arithmetic: &mut Arithmetic, scope: &Scope) -> Range {
        let width = self.probe.width;
        if self.witness == Expr::FALSE || self.only.is_some() {
            return Range::Listed(Vec::from_iter(self.only), Expr::TRUE);
        }
        let lows =
            self.lows.iter().filter_map(|it| Some(arithmetic.interval(it.end)?.low + it.offset));
        let highs =
            self.highs.iter().filter_map(|it| Some(arithmetic.interval(it.end)?.high + it.offset));
        let largest = width.filter(|&width| width < 32).map(|width| (1 << width) - 1);
        let (low, high) = (lows.chain(width.map(|_| 0)).max(), highs.chain(largest).min());
        if let Some((low, high)) = low.zip(high)
            && (high - low < scope.longest_short_range()
                || high - low < LONGEST_COMPUTED_RANGE && self.computes(&arithmetic.formulas))
        {
            let numbers = (low..=high).map(|number| arithmetic.number(width, number));
            return Range::Listed(numbers.collect(), Expr::TRUE);
        }
        let is_open = |bound: &&Bound| arithmetic.interval(bound.end).is_none();
        let has_open_end = self.highs.iter().any(|bound| is_open(&bound));
        let start = match self.lows.iter().filter(is_open).find(|bound| !bound.is_cast) {
            Some(bound) => Some(arithmetic.offset(width, bound.end, bound.offset)),
            None => low.map(|low| arithmetic.number(width, low)),
        };
        match start.filter(|_| has_open_end) {
            Some(start) => self.first_few(arithmetic, start, scope.reach),
            None => Range::Long(high.filter(|_| !self.highs.is_empty())),
        }
    }

    /// The range is taken to end after so many values.
    fn first_few(&self, arithmetic: &mut Arithmetic, start: Expr, count: i128) -> Range {
        let Probe { var, width, .. } = self.probe;
        let values = (0..count).map(|by| arithmetic.offset(width, start, by)).collect();
        let (next, formulas) = (arithmetic.offset(width, start, count), &mut arithmetic.formulas);
        let tests = self.highs.iter().map(|bound| bound.test).chain(self.others.iter().copied());
        let goes_on = formulas.and(tests);
        let goes_on = formulas.substitute(goes_on, &[(var, next)]);
        Range::Listed(values, formulas.not(goes_on))
    }

    /// Whether the probe is more than compared and used as a key.
    fn computes(&self, formulas: &Formulas) -> bool {
        self.probe.users(formulas, self.witness).into_iter().any(|user| {
            matches!(formulas.node(user), Node::Apply(Head::Operator(_), operands)
                if operands.contains(&self.probe.expr)
                    && !is_comparison(formulas, user))
        })
    }

    /// The values that stand for a long range, provided that the formula holds.
    ///
    /// They are those of the window, and those next to what the variable is compared with. In a
    /// range that ends, it is cheaper to keep what it is compared with out of the window's gaps.
    pub fn samples(
        &self,
        arithmetic: &mut Arithmetic,
        window: &Window,
        last: Option<i128>,
    ) -> (Vec<Expr>, Expr) {
        let width = self.probe.width;
        let mut samples: Vec<_> = window.samples().map(|it| arithmetic.number(width, it)).collect();
        let (most, mut fits) = (samples.len() + MOST_LANDMARKS, Vec::new());
        let tail = last.map(|high| Interval { low: window.beyond(), high });
        for user in self.probe.users(&arithmetic.formulas, self.witness) {
            let Some((head, side, other, false)) = self.probe.compared(&arithmetic.formulas, user)
            else {
                continue;
            };
            let offsets: &[i128] = match (head, side) {
                (Head::Equal, _) => &[0],
                (_, 0) => &[-1, 0],
                _ => &[0, 1],
            };
            if tail.is_some() && arithmetic.formulas.as_literal(other).is_none() {
                for gap in window.gaps().chain(tail) {
                    let inner = Interval { low: gap.low - offsets[0], ..gap };
                    fits.push(arithmetic.keep_out(other, width, inner));
                }
                continue;
            }
            for &by in offsets {
                let landmark = arithmetic.offset(width, other, by);
                if !samples.contains(&landmark) && samples.len() < most {
                    samples.push(landmark);
                }
            }
        }
        (samples, arithmetic.formulas.and(fits))
    }

    /// The literals at which the range starts, or that part it in two.
    pub fn starts(&self, arithmetic: &Arithmetic) -> Vec<i128> {
        let formulas = &arithmetic.formulas;
        let start = |user| {
            let (head, _, end, _) = self.probe.compared(formulas, user)?;
            let is_inner = head != Head::Equal && self.highs.iter().all(|high| high.end != end);
            arithmetic.as_number(end).filter(|_| is_inner)
        };
        self.probe.users(formulas, self.witness).into_iter().filter_map(start).collect()
    }
}

impl Probe {
    /// Whether the number is the probe, or is computed from it other than through a table.
    pub fn moves(self, formulas: &Formulas, mut number: Expr) -> bool {
        while let Node::Apply(Head::Operator(_), operands) = formulas.node(number)
            && let Some(&inner) = operands.iter().find(|&&it| self.is_in(formulas, it))
        {
            number = inner;
        }
        number == self.expr
    }

    fn is_in(self, formulas: &Formulas, expr: Expr) -> bool {
        formulas.free(expr).vars().contains(&self.var)
    }

    /// The parts of a formula that mention it.
    pub fn users(self, formulas: &Formulas, root: Expr) -> Vec<Expr> {
        let (mut seen, mut pending, mut users) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(expr) = pending.pop() {
            if self.is_in(formulas, expr) && seen.insert(expr) {
                users.push(expr);
                pending.extend(formulas.node(expr).operands().iter().rev());
            }
        }
        users
    }

    /// If the atom compares it with something else: how, on which side it is, with what, and whether
    /// it is converted first.
    fn compared(self, formulas: &Formulas, atom: Expr) -> Option<(Head, usize, Expr, bool)> {
        let Node::Apply(head, sides) = formulas.node(atom) else { return None };
        is_comparison(formulas, atom).then_some(())?;
        let side = sides.iter().position(|&side| uncast(formulas, side) == self.expr)?;
        let other = sides[1 - side];
        (!self.is_in(formulas, other)).then_some((*head, side, other, sides[side] != self.expr))
    }
}

/// Formulas have only strict order tests. A signed range that starts at 0 or later is also unsigned.
fn is_comparison(formulas: &Formulas, atom: Expr) -> bool {
    let Node::Apply(head, _) = formulas.node(atom) else { return false };
    matches!(
        head,
        Head::Equal
            | Head::Operator(
                Operator::Int(IntOp::Less) | Operator::Bits(BitsOp::Ult | BitsOp::Slt)
            )
    )
}

fn uncast(formulas: &Formulas, expr: Expr) -> Expr {
    match formulas.node(expr) {
        Node::Apply(Head::Operator(Operator::BitsToInt | Operator::ZeroExtend(_)), inner) => {
            uncast(formulas, inner[0])
        }
        _ => expr,
    }
}

/// The conjuncts of a formula, and those that all the cases of a disjunction in it share.
fn consequences(
    formulas: &mut Formulas,
    formula: Expr,
    known: &mut FxHashMap<Expr, Vec<Expr>>,
) -> Vec<Expr> {
    if let Some(known) = known.get(&formula) {
        return known.clone();
    }
    let denied = formulas.matching(formula, Head::Not).map(|inner| inner[0]);
    let mut found = vec![formula];
    if formulas.free(formula).vars().is_empty() {
        return found;
    } else if let Some(parts) = formulas.matching(formula, Head::And).cloned() {
        found = parts.iter().flat_map(|&it| deep(|| consequences(formulas, it, known))).collect();
        let mut seen = FxHashSet::default();
        found.retain(|&it| seen.insert(it));
    } else if let Some(parts) = denied.and_then(|it| formulas.matching(it, Head::And)).cloned() {
        for (at, &part) in parts.iter().enumerate() {
            let case = formulas.not(part);
            let own = deep(|| consequences(formulas, case, known));
            found = if at == 0 {
                own
            } else {
                found.into_iter().filter(|it| own.contains(it)).collect()
            };
            if found.is_empty() {
                break;
            }
        }
    }
    known.insert(formula, found.clone());
    found
}
