//! The walk over a formula, and what each operator becomes.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::remainder::Remainders;
use crate::ir::{BitsOp, IntOp, Literal, Operator, Type, TypeId, Types, deep};
use crate::smt::formula::{Expr, Formulas, Head, Node, Sort, SymbolId, Var};
use crate::smt::split::prefix;

pub const INT: Sort = Sort::Of(TypeId::INT);

/// How deep a choice may nest for an operator to be applied to each of its branches.
const DEEPEST_CHOICE: u32 = 8;

/// A restated formula, and its width if it was a bit-vector.
pub type Restated = (Expr, Option<u32>);

/// The width of a word, and the bits from one position up to another.
pub type Field = (u32, u32, u32);

#[derive(Clone, Default)]
pub struct Integers {
    /// Whether masks and shifts are restated by their fields, or are unknown functions.
    has_fields: bool,
    pub(super) field_symbols: BTreeMap<Field, SymbolId>,
    /// What has been worked out of fields.
    pub(super) cuts: FxHashMap<Expr, BTreeSet<u32>>,
    pub(super) fields: FxHashMap<(Expr, u32, u32), Expr>,
    pub(super) bits: FxHashMap<Expr, Expr>,
    done: FxHashMap<Expr, Option<Restated>>,
    symbols: FxHashMap<SymbolId, SymbolId>,
    operators: FxHashMap<(Operator, Vec<Option<u32>>), SymbolId>,
    /// For each symbol that stands for a word, that its values fit; for the remainder, its laws.
    ranges: FxHashMap<SymbolId, Expr>,
}

impl Integers {
    pub fn with_fields() -> Integers {
        Integers { has_fields: true, ..Integers::default() }
    }

    /// Each formula restated, and after them the ranges of their symbols. None if one has
    /// bit-vectors inside a datatype or an array.
    pub fn restate(
        &mut self,
        formulas: &mut Formulas,
        types: &Types,
        all: &[Expr],
    ) -> Option<Vec<Expr>> {
        let mut restating = Restating { known: self, formulas, types };
        let restate = |&formula: &Expr| Some(restating.expr(formula)?.0);
        let mut restated = all.iter().map(restate).collect::<Option<Vec<_>>>()?;
        if restated != all {
            let symbols = restating.formulas.symbols_in(restated.iter().copied());
            restated.extend(restating.laws_of_fields(|it| symbols.contains(it)));
            restated.extend(symbols.iter().filter_map(|symbol| self.ranges.get(symbol)));
        }
        Some(restated)
    }
}

/// The operators under `roots` whose meaning restating would lose, in order of first use.
pub fn bitwise_operators(
    formulas: &Formulas,
    roots: impl IntoIterator<Item = Expr>,
) -> IndexSet<Operator> {
    let lost = |expr| match *formulas.node(expr) {
        Node::Apply(Head::Operator(Operator::Bits(op)), _)
            if op.is_comparison() || matches!(op, BitsOp::Add | BitsOp::Sub) =>
        {
            None
        }
        Node::Apply(
            Head::Operator(
                operator @ (Operator::Bits(_)
                | Operator::Extract { .. }
                | Operator::SignExtend(_)
                | Operator::IntToBits(_)),
            ),
            _,
        ) => Some(operator),
        _ => None,
    };
    formulas.reachable(roots).into_iter().filter_map(lost).collect()
}

pub struct Restating<'a> {
    pub known: &'a mut Integers,
    pub formulas: &'a mut Formulas,
    types: &'a Types,
}

impl Restating<'_> {
    fn sort(&self, sort: Sort) -> Option<(Sort, Option<u32>)> {
        let Sort::Of(ty) = sort else { return Some((sort, None)) };
        match self.types[ty] {
            Type::Bits(width) => Some((INT, Some(width))),
            _ if self.types.contains(ty, |part| matches!(self.types[part], Type::Bits(_))) => None,
            _ => Some((sort, None)),
        }
    }

    pub fn expr(&mut self, expr: Expr) -> Option<Restated> {
        if let Some(&known) = self.known.done.get(&expr) {
            return known;
        }
        let restated = deep(|| self.compute(expr));
        self.known.done.insert(expr, restated);
        restated
    }

    fn compute(&mut self, expr: Expr) -> Option<Restated> {
        let (head, operands) = match self.formulas.node(expr).clone() {
            Node::Literal(Literal::Bits { width, value }) => {
                return Some((self.number(value), Some(width)));
            }
            Node::Literal(_) => return Some((expr, None)),
            Node::Var(var) => {
                let (sort, width) = self.sort(var.sort)?;
                return Some((self.formulas.var(Var { sort, ..var }), width));
            }
            Node::Forall { var, name, body } => {
                let ((sort, width), (body, _)) = (self.sort(var.sort)?, self.expr(body)?);
                // Two variables that differ only in their sort would become one.
                if self.formulas.free(expr).vars().iter().any(|free| free.level == var.level) {
                    return None;
                }
                return Some((self.ranging(Var { sort, ..var }, &name, width, body), None));
            }
            Node::Apply(head, operands) => (head, operands),
        };
        let operands =
            operands.iter().map(|&operand| self.expr(operand)).collect::<Option<Vec<_>>>()?;
        self.widths_agree(head, &operands).then_some(())?;
        let width = if let Head::Operator(it) = head { result_width(it, &operands) } else { None };
        if let Some(restated) = self.known.has_fields.then(|| self.by_fields(expr, width)).flatten()
        {
            return Some(restated);
        }
        let plain: Vec<_> = operands.iter().map(|(operand, _)| *operand).collect();
        Some(match head {
            Head::Symbol(symbol) => {
                let (twin, width) = self.symbol(symbol)?;
                (self.formulas.apply(Head::Symbol(twin), &plain), width)
            }
            Head::Operator(operator) => self.operate(operator, &operands),
            Head::Construct(ty, _) | Head::Test(ty, _) | Head::Select { ty, .. } => {
                self.sort(Sort::Of(ty))?;
                (self.formulas.apply(head, &plain), None)
            }
            _ => (
                self.formulas.apply(head, &plain),
                if head == Head::Ite { operands[1].1 } else { None },
            ),
        })
    }

    /// A solver would refuse an integer in the place of a word. Once restated, it could not tell.
    fn widths_agree(&self, head: Head, operands: &[Restated]) -> bool {
        let mut widths = operands.iter().map(|&(_, width)| width);
        let are_alike = |all: &[Restated]| all.windows(2).all(|pair| pair[0].1 == pair[1].1);
        match head {
            Head::Symbol(symbol) => {
                let args = self.formulas.symbol(symbol).args.iter();
                widths.eq(args.map(|&sort| self.sort(sort).and_then(|(_, width)| width)))
            }
            Head::Operator(Operator::Int(_) | Operator::IntToBits(_)) => {
                widths.all(|it| it.is_none())
            }
            Head::Operator(Operator::Bits(_)) => operands[0].1.is_some() && are_alike(operands),
            Head::Operator(_) => widths.all(|it| it.is_some()),
            Head::Ite => are_alike(&operands[1..]),
            Head::Equal => are_alike(operands),
            Head::Triggered | Head::Group => true,
            _ => widths.all(|it| it.is_none()),
        }
    }

    /// `forall var. in range ==> body`, with the range inside any quantifiers that open the body.
    fn ranging(&mut self, var: Var, name: &str, width: Option<u32>, body: Expr) -> Expr {
        if !self.formulas.free(body).vars().contains(&var) {
            return body;
        }
        let (bound, (inner, matrix)) = (self.formulas.var(var), prefix(self.formulas, body));
        let in_range = self.in_range(bound, width);
        let mut guarded = match self.formulas.matching(matrix, Head::Triggered).cloned() {
            Some(parts) => {
                let guarded = self.formulas.implies(in_range, parts[0]);
                self.formulas.apply(Head::Triggered, &[&[guarded], &parts[1..]].concat())
            }
            None => self.formulas.implies(in_range, matrix),
        };
        for (inner, name) in inner.iter().rev() {
            guarded = self.formulas.forall(*inner, name, guarded);
        }
        self.formulas.forall(var, name, guarded)
    }

    fn symbol(&mut self, id: SymbolId) -> Option<(SymbolId, Option<u32>)> {
        let symbol = self.formulas.symbol(id).clone();
        let args =
            symbol.args.iter().map(|&sort| Some(self.sort(sort)?.0)).collect::<Option<Vec<_>>>()?;
        let (result, width) = self.sort(symbol.result)?;
        if let Some(&twin) = self.known.symbols.get(&id) {
            return Some((twin, width));
        }
        if args == symbol.args && width.is_none() {
            return Some((id, None));
        }
        let twin = self.declare(symbol.name, args, result, width);
        self.known.symbols.insert(id, twin);
        Some((twin, width))
    }

    /// A function whose values fit in `width` bits.
    fn declare(
        &mut self,
        name: String,
        args: Vec<Sort>,
        result: Sort,
        width: Option<u32>,
    ) -> SymbolId {
        let vars: Vec<_> = (0..).zip(&args).map(|(level, &sort)| Var { level, sort }).collect();
        let symbol = self.formulas.declare(name, args, result);
        if width.is_some() {
            let bound: Vec<_> = vars.iter().map(|&var| self.formulas.var(var)).collect();
            let value = self.formulas.apply(Head::Symbol(symbol), &bound);
            let in_range = self.in_range(value, width);
            let definition =
                vars.iter().rev().fold(in_range, |body, &var| self.formulas.forall(var, "x", body));
            self.known.ranges.insert(symbol, definition);
        }
        symbol
    }

    pub fn number(&mut self, value: impl Into<BigInt>) -> Expr {
        self.formulas.literal(Literal::Int(value.into()))
    }

    pub fn power(&mut self, exponent: u32) -> Expr {
        self.number(BigInt::from(1) << exponent)
    }

    pub fn int(&mut self, op: IntOp, left: Expr, right: Expr) -> Expr {
        self.formulas.apply(Head::Operator(Operator::Int(op)), &[left, right])
    }

    pub fn in_range(&mut self, value: Expr, width: Option<u32>) -> Expr {
        let Some(width) = width else { return Expr::TRUE };
        let (zero, end) = (self.number(0), self.power(width));
        let bounds = [self.int(IntOp::LessEq, zero, value), self.int(IntOp::Less, value, end)];
        self.formulas.and(bounds)
    }

    fn operate(&mut self, operator: Operator, operands: &[Restated]) -> Restated {
        let (a, b) = (operands[0].0, operands[operands.len() - 1].0);
        let width = operands[0].1.unwrap_or_default();
        let (zero, modulus) = (self.number(0), self.power(width));
        let exact = match operator {
            Operator::Int(IntOp::Mod) => return (self.remainder(a, b), None),
            Operator::Int(op) => return (self.int(op, a, b), None),
            Operator::BitsToInt => return (a, None),
            Operator::Bits(BitsOp::Ult) => return (self.int(IntOp::Less, a, b), None),
            Operator::Bits(BitsOp::Slt) => return (self.signed_less(a, b, width), None),
            Operator::ZeroExtend(_) => a,
            Operator::Bits(BitsOp::Add) => {
                let sum = self.int(IntOp::Add, a, b);
                let (fits, wrapped) =
                    (self.int(IntOp::Less, sum, modulus), self.int(IntOp::Sub, sum, modulus));
                self.formulas.ite(fits, sum, wrapped)
            }
            Operator::Bits(BitsOp::Sub) => {
                let difference = self.int(IntOp::Sub, a, b);
                let (negative, wrapped) = (
                    self.int(IntOp::Less, difference, zero),
                    self.int(IntOp::Add, difference, modulus),
                );
                self.formulas.ite(negative, wrapped, difference)
            }
            Operator::Bits(op @ (BitsOp::Udiv | BitsOp::Urem)) => {
                let (by_zero, ones) =
                    (self.formulas.equal(b, zero), self.number((BigInt::from(1) << width) - 1));
                let usual = if op == BitsOp::Udiv {
                    self.int(IntOp::Div, a, b)
                } else {
                    self.remainder(a, b)
                };
                self.formulas.ite(by_zero, if op == BitsOp::Udiv { ones } else { a }, usual)
            }
            Operator::BitsNot => {
                let ones = self.number((BigInt::from(1) << width) - 1);
                self.int(IntOp::Sub, ones, a)
            }
            Operator::Concat => {
                let scale = self.power(operands[1].1.unwrap_or_default());
                let high = self.int(IntOp::Mul, scale, a);
                self.int(IntOp::Add, high, b)
            }
            _ => self.opaque(operator, operands),
        };
        (exact, result_width(operator, operands))
    }

    fn remainder(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        if self.formulas.as_literal(divisor).is_some() {
            return self.int(IntOp::Mod, dividend, divisor);
        }
        let key = (Operator::Int(IntOp::Mod), Vec::new());
        let new = || self.formulas.declare("remainder".into(), vec![INT; 2], INT);
        let symbol = *self.known.operators.entry(key).or_insert_with(new);
        let mut remainders = Remainders { formulas: self.formulas, symbol };
        self.known.ranges.entry(symbol).or_insert_with(|| remainders.laws());
        remainders.of(dividend, divisor)
    }

    fn signed_less(&mut self, a: Expr, b: Expr, width: u32) -> Expr {
        let half = self.power(width - 1);
        let (a_positive, b_positive, less) = (
            self.int(IntOp::Less, a, half),
            self.int(IntOp::Less, b, half),
            self.int(IntOp::Less, a, b),
        );
        let a_negative = self.formulas.not(a_positive);
        let (either, both) =
            (self.formulas.or([a_negative, less]), self.formulas.and([a_negative, less]));
        match a_positive {
            Expr::TRUE => self.formulas.and([less, b_positive]),
            _ => self.formulas.ite(b_positive, either, both),
        }
    }

    /// An unknown function, except on literals: there it is computed, even under a choice.
    pub fn opaque(&mut self, operator: Operator, operands: &[Restated]) -> Expr {
        let literal = |&(operand, width): &Restated| {
            let number = self.formulas.as_literal(operand)?.number()?;
            Some(width.map_or_else(
                || Literal::Int(number.clone()),
                |width| Literal::wrap(width, &number),
            ))
        };
        let literals: Vec<_> = operands.iter().map(literal).collect();
        if let Some(literals) = literals.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() {
            return match operator.apply(&literals) {
                Literal::Bool(value) => Expr::of_bool(value),
                result => self.number(result.number().unwrap_or_default()),
            };
        }
        let unknown: Vec<_> = (0..operands.len()).filter(|&at| literals[at].is_none()).collect();
        if let [at] = unknown[..]
            && let Some(choice) = self.formulas.matching(operands[at].0, Head::Ite).cloned()
            && self.offers_literal(operands[at].0, DEEPEST_CHOICE)
        {
            let [then, otherwise] = [choice[1], choice[2]].map(|branch| {
                let mut operands = operands.to_vec();
                operands[at].0 = branch;
                deep(|| self.opaque(operator, &operands))
            });
            return self.formulas.ite(choice[0], then, otherwise);
        }
        let key = (operator, operands.iter().map(|(_, width)| *width).collect());
        let symbol = self.known.operators.get(&key).copied().unwrap_or_else(|| {
            let (name, width) =
                (crate::smt::names::operator_name(operator), result_width(operator, operands));
            self.declare(
                name,
                vec![INT; operands.len()],
                if width.is_some() { INT } else { Sort::BOOL },
                width,
            )
        });
        self.known.operators.insert(key, symbol);
        self.formulas.apply(
            Head::Symbol(symbol),
            &operands.iter().map(|(operand, _)| *operand).collect::<Vec<_>>(),
        )
    }

    /// Whether it is a choice of bounded depth with a literal among its branches.
    fn offers_literal(&self, expr: Expr, depth: u32) -> bool {
        self.literal_branches(expr, depth).is_some_and(|count| count > 0)
    }

    fn literal_branches(&self, expr: Expr, depth: u32) -> Option<usize> {
        match self.formulas.matching(expr, Head::Ite) {
            Some(choice) => Some(
                self.literal_branches(choice[1], depth.checked_sub(1)?)?
                    + self.literal_branches(choice[2], depth - 1)?,
            ),
            None => Some(usize::from(self.formulas.as_literal(expr).is_some())),
        }
    }
}

fn result_width(operator: Operator, operands: &[Restated]) -> Option<u32> {
    let width = |at: usize| operands[at].1.unwrap_or_default();
    match operator {
        Operator::Int(_) | Operator::BitsToInt => None,
        Operator::Bits(op) if op.is_comparison() => None,
        Operator::Bits(_) | Operator::BitsNot => Some(width(0)),
        Operator::Concat => Some(width(0) + width(1)),
        Operator::Extract { high, low } => Some(high - low + 1),
        Operator::ZeroExtend(more) | Operator::SignExtend(more) => Some(width(0) + more),
        Operator::IntToBits(width) => Some(width),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_restated_operator_computes_what_the_interpreter_does() {
        use BitsOp::{Add, Mul, Shl, Slt, Sub, Udiv, Ult, Xor};
        use Operator::{BitsNot, BitsToInt, Concat, Extract, SignExtend, ZeroExtend};
        let unary = [BitsNot, BitsToInt, ZeroExtend(2), SignExtend(2), Extract { high: 0, low: 0 }];
        let binary = [Add, Sub, Ult, Slt, Mul, Udiv, BitsOp::Urem, Shl, Xor].map(Operator::Bits);
        let (mut known, mut formulas, types) = Default::default();
        let mut restating = Restating { known: &mut known, formulas: &mut formulas, types: &types };
        let mut agrees = |operator: Operator, width: u32, values: &[u32]| {
            let words: Vec<_> = values.iter().map(|&it| Literal::wrap(width, &it.into())).collect();
            let expected = match operator.apply(&words.iter().collect::<Vec<_>>()) {
                Literal::Bool(truth) => (Expr::of_bool(truth), None),
                Literal::Bits { width, value } => (restating.number(value), Some(width)),
                other => (restating.formulas.literal(other), None),
            };
            let operands: Vec<_> =
                values.iter().map(|&it| (restating.number(it), Some(width))).collect();
            assert_eq!(restating.operate(operator, &operands), expected, "{operator:?} {words:?}");
        };
        for width in 1..=4 {
            for a in 0..1 << width {
                unary.into_iter().for_each(|operator| agrees(operator, width, &[a]));
                for b in 0..1 << width {
                    binary.into_iter().for_each(|operator| agrees(operator, width, &[a, b]));
                    agrees(Concat, width, &[a, b]);
                }
            }
        }
    }
}
