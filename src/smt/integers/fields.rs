//! Restates masks and shifts by the fields that they pick out of a word.
//!
//! Of the entry `(frame << 12) | flags`, the bits from 12 up are the low 20 of `frame`, if `flags` has
//! none there. So a field of a word that is put together is worked out from its parts. A field of any
//! other word is an unknown function of it, which a pattern can match, and the word is the sum of its
//! fields.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::restating::{Field, INT, Restated, Restating};
use crate::ir::{BitsOp, IntOp, Literal, Operator, deep};
use crate::smt::formula::{Expr, Head, Node, Sort, SymbolId, Var};

/// Where two unknown words no wider than this meet, each bit is a field.
const WIDEST_BY_BITS: u32 = 8;

/// How a word is put together.
#[derive(Clone, Copy)]
enum Made {
    Whole,
    Choice(Expr, [Expr; 2]),
    Not(Expr),
    Bitwise(BitsOp, [Expr; 2]),
    /// Its bit `i` is bit `i + by` of this word, or zero if that has none.
    Moved {
        from: Expr,
        by: i64,
    },
}

impl Restating<'_> {
    fn made(&self, word: Expr) -> Made {
        let Node::Apply(head, operands) = self.formulas.node(word) else { return Made::Whole };
        let distance = || self.formulas.as_literal(operands[1])?.number()?.to_u32().map(i64::from);
        let moved =
            |by: Option<i64>| by.map_or(Made::Whole, |by| Made::Moved { from: operands[0], by });
        match *head {
            Head::Ite => Made::Choice(operands[0], [operands[1], operands[2]]),
            Head::Operator(Operator::BitsNot) => Made::Not(operands[0]),
            Head::Operator(Operator::Bits(op @ (BitsOp::And | BitsOp::Or | BitsOp::Xor))) => {
                Made::Bitwise(op, [operands[0], operands[1]])
            }
            Head::Operator(Operator::Bits(BitsOp::Lshr)) => moved(distance()),
            Head::Operator(Operator::Bits(BitsOp::Shl)) => moved(distance().map(|by| -by)),
            Head::Operator(Operator::Extract { low, .. }) => moved(Some(low.into())),
            Head::Operator(Operator::ZeroExtend(_)) => moved(Some(0)),
            _ => Made::Whole,
        }
    }

    /// A word that is put together from fields, or a test of a mask. None for anything else.
    pub(super) fn by_fields(&mut self, expr: Expr, width: Option<u32>) -> Option<Restated> {
        if let Some(&[left, right]) = self.formulas.matching(expr, Head::Equal).map(|it| &it[..]) {
            let is_masked =
                [left, right].iter().any(|&it| matches!(self.made(it), Made::Bitwise(..)));
            let has_literal =
                [left, right].iter().any(|&it| self.formulas.as_literal(it).is_some());
            // An equation with a key stays whole, or its fields would be patterns for every word.
            let width = self
                .expr(left)?
                .1
                .filter(|&it| is_masked && (has_literal || it <= WIDEST_BY_BITS))?;
            let cuts = &self.cuts(left, width)? | &self.cuts(right, width)?;
            let mut each = Vec::new();
            for (low, high) in between(&cuts, 0, width) {
                let (left, right) =
                    (self.field(left, width, low, high)?, self.field(right, width, low, high)?);
                let [left, right] =
                    [left, right].map(|it| if high - low == 1 { self.is_set(it) } else { it });
                each.push(self.formulas.equal(left, right));
            }
            return Some((self.formulas.and(each), None));
        }
        let width = width.filter(|_| !matches!(self.made(expr), Made::Whole | Made::Choice(..)))?;
        Some((self.field(expr, width, 0, width)?, Some(width)))
    }

    /// The positions at which one field of the word ends and another starts.
    fn cuts(&mut self, word: Expr, width: u32) -> Option<BTreeSet<u32>> {
        if let Some(known) = self.known.cuts.get(&word) {
            return Some(known.clone());
        }
        let is_literal = |this: &Self, word: Expr| this.formulas.as_literal(word).is_some();
        let cuts = deep(|| {
            Some(match self.made(word) {
                Made::Whole => BTreeSet::new(),
                Made::Not(inner) => self.cuts(inner, width)?,
                Made::Choice(_, [a, b]) => &self.cuts(a, width)? | &self.cuts(b, width)?,
                Made::Bitwise(_, [a, b])
                    if width <= WIDEST_BY_BITS && !is_literal(self, a) && !is_literal(self, b) =>
                {
                    (1..width).collect()
                }
                Made::Bitwise(_, [a, b]) => {
                    let mut cuts = &self.cuts(a, width)? | &self.cuts(b, width)?;
                    for mask in
                        [a, b].into_iter().filter_map(|it| self.formulas.as_literal(it)?.number())
                    {
                        cuts.extend(
                            (1..width)
                                .filter(|&at| mask.bit(at.into()) != mask.bit((at - 1).into())),
                        );
                    }
                    cuts
                }
                Made::Moved { from, by } => {
                    let own = self.expr(from)?.1?;
                    let all = self.cuts(from, own)?.into_iter().chain([0, own]);
                    all.filter_map(|at| u32::try_from(i64::from(at) - by).ok())
                        .filter(|at| (1..width).contains(at))
                        .collect()
                }
            })
        })?;
        self.known.cuts.insert(word, cuts.clone());
        Some(cuts)
    }

    /// The number that the word's bits from `low` up to, but not, `high` make.
    fn field(&mut self, word: Expr, width: u32, low: u32, high: u32) -> Option<Expr> {
        if let Some(&known) = self.known.fields.get(&(word, low, high)) {
            return Some(known);
        }
        let (cuts, mut parts) = (self.cuts(word, width)?, Vec::new());
        let is_choice = matches!(self.made(word), Made::Choice(..));
        for (from, to) in if is_choice { vec![(low, high)] } else { between(&cuts, low, high) } {
            parts.push((from - low, deep(|| self.uncut_field(word, width, from, to))?));
        }
        let field = self.joined(parts);
        self.known.fields.insert((word, low, high), field);
        Some(field)
    }

    fn uncut_field(&mut self, word: Expr, width: u32, low: u32, high: u32) -> Option<Expr> {
        let all = (BigInt::from(1) << (high - low)) - 1;
        if let Some(number) = self.formulas.as_literal(word).and_then(Literal::number) {
            return Some(self.number((number >> low) & all));
        }
        let (zero, ones) = (self.number(0), self.number(all));
        Some(match self.made(word) {
            Made::Whole => {
                let (whole, _) = self.expr(word)?;
                self.unknown_field(whole, (width, low, high))
            }
            Made::Moved { from, by } => {
                let own = self.expr(from)?.1?;
                match u32::try_from(i64::from(low) + by).ok().filter(|&low| low < own) {
                    Some(start) => self.field(from, own, start, start + high - low)?,
                    None => zero,
                }
            }
            Made::Not(inner) => {
                let inner = self.field(inner, width, low, high)?;
                if high - low == 1 {
                    self.choice_of_bits(inner, zero, ones)
                } else {
                    self.int(IntOp::Sub, ones, inner)
                }
            }
            Made::Choice(test, [a, b]) => {
                let (test, a, b) = (
                    self.expr(test)?.0,
                    self.field(a, width, low, high)?,
                    self.field(b, width, low, high)?,
                );
                self.formulas.ite(test, a, b)
            }
            Made::Bitwise(op, [a, b]) => {
                let (a, b) = (self.field(a, width, low, high)?, self.field(b, width, low, high)?);
                self.bitwise(op, [a, b], ones, high - low)
            }
        })
    }

    /// It is plain where one side is all zeros or all ones, as a single bit always is.
    fn bitwise(&mut self, op: BitsOp, sides: [Expr; 2], ones: Expr, width: u32) -> Expr {
        let zero = self.number(0);
        let with = |this: &mut Self, other: Expr| match op {
            BitsOp::And => [zero, other],
            BitsOp::Or => [other, ones],
            _ => [other, this.int(IntOp::Sub, ones, other)],
        };
        if width == 1 {
            let [if_clear, if_set] = with(self, sides[1]);
            return self.choice_of_bits(sides[0], if_set, if_clear);
        }
        let mut result = self.opaque(Operator::Bits(op), &sides.map(|it| (it, Some(width))));
        for [own, other] in [sides, [sides[1], sides[0]]] {
            for (plain, value) in [zero, ones].into_iter().zip(with(self, other)) {
                let is_plain = self.formulas.equal(own, plain);
                if is_plain == Expr::TRUE {
                    return value;
                }
                result = self.formulas.ite(is_plain, value, result);
            }
        }
        result
    }

    fn choice_of_bits(&mut self, bit: Expr, if_set: Expr, if_clear: Expr) -> Expr {
        let [test, then, otherwise] = [bit, if_set, if_clear].map(|it| self.is_set(it));
        let is_set = self.formulas.ite(test, then, otherwise);
        self.as_bit(is_set)
    }

    fn as_bit(&mut self, is_set: Expr) -> Expr {
        let [zero, one] = [0, 1].map(|it| self.number(it));
        self.formulas.ite(is_set, one, zero)
    }

    /// Whether a field of one bit is 1. A solver does better with that than with the number.
    fn is_set(&mut self, bit: Expr) -> Expr {
        if let Some(&known) = self.known.bits.get(&bit) {
            return known;
        }
        let is_set = match self.formulas.matching(bit, Head::Ite).cloned() {
            Some(choice) => {
                let [then, otherwise] = [choice[1], choice[2]].map(|it| deep(|| self.is_set(it)));
                self.formulas.ite(choice[0], then, otherwise)
            }
            None => {
                let one = self.number(1);
                self.formulas.equal(bit, one)
            }
        };
        *self.known.bits.entry(bit).or_insert(is_set)
    }

    /// The sum of fields, each after the position of its lowest bit.
    fn joined(&mut self, parts: Vec<(u32, Expr)>) -> Expr {
        let zero = self.number(0);
        parts.into_iter().fold(zero, |sum, (position, part)| {
            let scale = self.power(position);
            let part = if position == 0 { part } else { self.int(IntOp::Mul, scale, part) };
            self.int(IntOp::Add, sum, part)
        })
    }

    fn unknown_field(&mut self, whole: Expr, field @ (width, low, high): Field) -> Expr {
        if high - low == width {
            return whole;
        }
        let sort = if high - low == 1 { Sort::BOOL } else { INT };
        let new = || self.formulas.declare(format!("bits.{low}.{high}"), vec![INT], sort);
        let symbol = *self.known.field_symbols.entry(field).or_insert_with(new);
        let value = self.formulas.apply(Head::Symbol(symbol), &[whole]);
        if high - low == 1 { self.as_bit(value) } else { value }
    }

    /// For each field among these symbols: a word that has it is the sum of the narrowest fields of
    /// its width, and so is the field.
    pub(super) fn laws_of_fields(&mut self, is_used: impl Fn(&SymbolId) -> bool) -> Vec<Expr> {
        let mut used = self.known.field_symbols.clone();
        used.retain(|_, symbol| is_used(symbol));
        let mut cuts = BTreeMap::<u32, BTreeSet<u32>>::new();
        used.keys()
            .for_each(|&(width, low, high)| cuts.entry(width).or_default().extend([low, high]));
        let (word, mut laws) = (self.formulas.var(Var { level: 0, sort: INT }), Vec::new());
        for ((width, low, high), symbol) in used {
            let mut each = Vec::new();
            for (low, high) in [(0, width), (low, high)] {
                let mut parts = Vec::new();
                for (from, to) in between(&cuts[&width], low, high) {
                    let part = self.unknown_field(word, (width, from, to));
                    each.push(self.in_range(part, Some(to - from).filter(|&it| it > 1)));
                    parts.push((from - low, part));
                }
                let (whole, sum) =
                    (self.unknown_field(word, (width, low, high)), self.joined(parts));
                each.push(self.formulas.equal(whole, sum));
            }
            // That follows, but a solver would be slow to pass it on to the tables that the word is a key of.
            if low == 0 && high > 1 {
                let (is_small, field) =
                    (self.in_range(word, Some(high)), self.unknown_field(word, (width, low, high)));
                let same = self.formulas.equal(field, word);
                each.push(self.formulas.implies(is_small, same));
            }
            let (fits, each) = (self.in_range(word, Some(width)), self.formulas.and(each));
            let (law, pattern) = (
                self.formulas.implies(fits, each),
                self.formulas.apply(Head::Symbol(symbol), &[word]),
            );
            let law = self.formulas.triggered(law, &[vec![pattern]]);
            laws.push(self.formulas.close(law, &[]));
        }
        laws
    }
}

/// The stretches into which the cuts divide the bits from `low` up to `high`.
fn between(cuts: &BTreeSet<u32>, low: u32, high: u32) -> Vec<(u32, u32)> {
    let inner = || cuts.range(low + 1..high).copied();
    [low].into_iter().chain(inner()).zip(inner().chain([high])).collect()
}
