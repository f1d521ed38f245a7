//! Sums, remainders and bit fields, of two unknown numbers whose values the test knows.

use fastrand::Rng;

use crate::ir::{BitsOp, IntOp, Literal, Operator, TypeId, Types};
use crate::smt::formula::{Expr, Formulas, Head, Sort, Var};
use crate::smt::integers::Integers;
use crate::smt::solver::{Answer, Evidence};
use crate::smt::{Assertion, print};
use crate::tactics::efforts;
use crate::testing::laws::{Tally, seeds};
use crate::testing::pick;
use crate::testing::solver::solver;

/// A term, and the value that the interpreter's operators give it.
type Known = (Expr, Literal);

struct Numbers {
    formulas: Formulas,
    types: Types,
    rng: Rng,
    /// None for integers.
    width: Option<u32>,
    vars: Vec<(Var, Literal)>,
}

impl Numbers {
    fn new(seed: u64, width: Option<u32>) -> Numbers {
        let (formulas, mut types, vars) = Default::default();
        let sort = Sort::Of(width.map_or(TypeId::INT, |it| Types::bits(&mut types, it)));
        let mut numbers = Numbers { formulas, types, rng: Rng::with_seed(seed), width, vars };
        numbers.vars = (0..3).map(|level| (Var { level, sort }, numbers.literal())).collect();
        numbers
    }

    fn literal(&mut self) -> Literal {
        let Some(width) = self.width else { return Literal::Int(self.rng.i32(-3..9).into()) };
        let (small, any) = (self.rng.i32(-1..13), self.rng.i32(..));
        Literal::wrap(width, &pick(&mut self.rng, &[small, small, any, 0xf0]).into())
    }

    fn apply(&mut self, operator: Operator, operands: &[Known]) -> Known {
        let (terms, values): (Vec<_>, Vec<_>) =
            operands.iter().map(|(term, value)| (*term, value)).unzip();
        (self.formulas.apply(Head::Operator(operator), &terms), operator.apply(&values))
    }

    fn term(&mut self, operators: &[Operator], depth: u32) -> Known {
        let operator = pick(&mut self.rng, operators);
        match self.rng.u8(..10) {
            0..6 if depth > 0 && operator == Operator::BitsNot => {
                let operand = self.term(operators, depth - 1);
                self.apply(operator, &[operand])
            }
            0..6 if depth > 0 => {
                let operands = [depth - 1, depth / 2].map(|depth| self.term(operators, depth));
                self.apply(operator, &operands)
            }
            6 if depth > 0 => {
                let [a, b, then, otherwise] =
                    [0, 0, depth - 1, 0].map(|depth| self.term(operators, depth));
                let test = self.formulas.equal(a.0, b.0);
                (
                    self.formulas.ite(test, then.0, otherwise.0),
                    if a.1 == b.1 { then.1 } else { otherwise.1 },
                )
            }
            _ if self.rng.bool() => {
                let (var, value) = pick(&mut self.rng, &self.vars);
                (self.formulas.var(var), value)
            }
            _ => {
                let literal = self.literal();
                (self.formulas.literal(literal.clone()), literal)
            }
        }
    }

    /// Whether the solver rules out that the term has its value, and that it has another.
    fn ruled_out(&mut self, mut integers: Integers, (term, value): Known) -> [bool; 2] {
        let (mut pins, mut constants) = (Vec::new(), Vec::new());
        for (var, value) in self.vars.clone() {
            let symbol = self.formulas.declare("x".into(), Vec::new(), var.sort);
            let (constant, value) =
                (self.formulas.apply(Head::Symbol(symbol), &[]), self.formulas.literal(value));
            pins.push(self.formulas.equal(constant, value));
            constants.push((var, constant));
        }
        let (term, value) =
            (self.formulas.substitute(term, &constants), self.formulas.literal(value));
        let right = self.formulas.equal(term, value);
        [right, self.formulas.not(right)].map(|formula| {
            let all = integers.restate(
                &mut self.formulas,
                &self.types,
                &[&pins[..], &[formula]].concat(),
            );
            let query = print(
                &self.formulas,
                &self.types,
                &Vec::from_iter(all.unwrap().into_iter().map(Assertion::from)),
            );
            match solver().check(&query.text, efforts::by_patterns(40), Evidence::Nothing) {
                Answer::Failed(why) => panic!("{why}\n{}", query.text),
                answer => matches!(answer, Answer::Unsat(_)),
            }
        })
    }
}

#[test]
fn cancelling_and_comparing_keep_the_value() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let numbers = &mut Numbers::new(seed, (seed % 2 == 0).then_some(3));
        let [add, sub, less] = match numbers.width {
            None => [IntOp::Add, IntOp::Sub, IntOp::Less].map(Operator::Int),
            Some(_) => [BitsOp::Add, BitsOp::Sub, BitsOp::Ult].map(Operator::Bits),
        };
        let operands = [0, 1].map(|_| numbers.term(&[add, sub], 2));
        let operator = pick(&mut numbers.rng, &[add, sub, less]);
        let (term, value) = numbers.apply(operator, &operands);
        let is_open = operands.iter().any(|it| numbers.formulas.as_literal(it.0).is_none());
        let is_simpler = numbers.formulas.node(term).operands() != operands.map(|it| it.0);
        tally.premise(
            if operator == less { "a test is settled" } else { "a sum is shorter" },
            is_open && is_simpler,
        );
        let values: Vec<_> = numbers
            .vars
            .iter()
            .map(|(var, it)| (*var, numbers.formulas.literal(it.clone())))
            .collect();
        let closed = numbers.formulas.substitute(term, &values);
        assert_eq!(numbers.formulas.as_literal(closed), Some(&value), "seed {seed}");
    }
    tally.require(20);
}

#[test]
fn a_remainder_over_integers_can_be_the_true_one() {
    let mut tally = Tally::default();
    for seed in seeds(150) {
        let numbers = &mut Numbers::new(seed, None);
        let dividend = numbers.term(&[IntOp::Add, IntOp::Sub, IntOp::Mul].map(Operator::Int), 2);
        let (divisor, value) = numbers.vars[0].clone();
        let divisor = (numbers.formulas.var(divisor), value);
        let remainder = numbers.apply(Operator::Int(IntOp::Mod), &[dividend, divisor]);
        let [right, wrong] = numbers.ruled_out(Integers::default(), remainder);
        assert!(!right, "seed {seed}");
        tally.premise("no other value is possible", wrong);
    }
    tally.require(30);
}

#[test]
fn a_word_by_its_fields_can_be_the_true_one() {
    use BitsOp::{Add, And, Lshr, Or, Shl, Udiv, Urem, Xor};
    let mut operators =
        Vec::from([And, And, Or, Xor, Shl, Lshr, Add, Udiv, Urem].map(Operator::Bits));
    operators.push(Operator::BitsNot);
    let mut tally = Tally::default();
    for seed in seeds(300) {
        let width = if seed % 3 == 0 { 4 } else { 11 };
        let numbers = &mut Numbers::new(seed, Some(width));
        let mut word = numbers.term(&operators, 3);
        if seed % 4 == 0 {
            let cast = pick(
                &mut numbers.rng,
                &[Operator::ZeroExtend(2), Operator::Extract { high: width - 2, low: 1 }],
            );
            word = numbers.apply(cast, &[word]);
        }
        let [right, wrong] = numbers.ruled_out(Integers::with_fields(), word);
        assert!(!right, "seed {seed}");
        tally.premise("no other value is possible", wrong);
    }
    tally.require(100);
}
