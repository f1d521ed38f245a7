//! Random formulas over sorts so small that they can be evaluated outright.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

use crate::ir::{BitsOp, Literal, Operator, Type, Types};
use crate::smt::formula::{Expr, Formulas, Head, Node, Sort, SymbolId, Var};
use crate::testing::pick;

const WIDTHS: [u32; 2] = [2, 3];

/// The values of variables and of some constants. Any other symbol's come from the seed.
#[derive(Clone, Default)]
pub struct Valuation {
    pub seed: u64,
    pub vars: Vec<(Var, Literal)>,
    pub constants: Vec<(SymbolId, Literal)>,
}

pub struct Random {
    pub formulas: Formulas,
    pub types: Types,
    pub rng: Rng,
    pub words: [Sort; 2],
    /// Empty where formulas are to have none.
    pub symbols: Vec<SymbolId>,
}

impl Random {
    pub fn new(seed: u64) -> Random {
        let (mut formulas, mut types) = (Formulas::default(), Types::default());
        let words = WIDTHS.map(|width| Sort::Of(types.bits(width)));
        let mut symbols = Vec::new();
        for result in [Sort::BOOL, words[0], words[1]] {
            for args in [vec![], vec![words[0]], vec![words[1]]] {
                symbols.push(formulas.declare("f".into(), args, result));
            }
        }
        Random { formulas, types, rng: Rng::with_seed(seed), words, symbols }
    }

    pub fn values(&self, sort: Sort) -> Vec<Literal> {
        match sort {
            Sort::Of(ty) if let Type::Bits(width) = self.types[ty] => {
                (0..1 << width).map(|it: i32| Literal::wrap(width, &it.into())).collect()
            }
            _ => vec![Literal::Bool(false), Literal::Bool(true)],
        }
    }

    pub fn var(&mut self, level: u32) -> Var {
        Var { level, sort: pick(&mut self.rng, &self.words) }
    }

    /// Its free variables are among `scope`.
    pub fn term(&mut self, sort: Sort, scope: &[Var], depth: u32) -> Expr {
        let own: Vec<_> = scope.iter().copied().filter(|var| var.sort == sort).collect();
        let symbols: Vec<_> = self
            .symbols
            .iter()
            .copied()
            .filter(|&it| self.formulas.symbol(it).result == sort)
            .collect();
        match self.rng.u8(..10) {
            0..2 if !symbols.is_empty() => {
                let symbol = pick(&mut self.rng, &symbols);
                let args = self.formulas.symbol(symbol).args.clone();
                let args: Vec<_> = args
                    .into_iter()
                    .map(|it| self.term(it, scope, depth.saturating_sub(1)))
                    .collect();
                self.formulas.apply(Head::Symbol(symbol), &args)
            }
            _ if sort == Sort::BOOL && depth > 0 => self.formula(scope, depth),
            _ if sort == Sort::BOOL => self.comparison(scope, 0),
            2..4 if depth > 0 => {
                let (head, operands) = self.application(sort, scope, depth - 1);
                self.formulas.apply(head, &operands)
            }
            2..7 if !own.is_empty() => self.formulas.var(pick(&mut self.rng, &own)),
            _ => {
                let values = self.values(sort);
                self.formulas.literal(pick(&mut self.rng, &values))
            }
        }
    }

    fn comparison(&mut self, scope: &[Var], depth: u32) -> Expr {
        let order = |op| Head::Operator(Operator::Bits(op));
        let heads = [
            Head::Equal,
            order(BitsOp::Ult),
            order(BitsOp::Ule),
            order(BitsOp::Slt),
            order(BitsOp::Sle),
        ];
        let (head, sort) = (pick(&mut self.rng, &heads), pick(&mut self.rng, &self.words));
        let operands = [0, 1].map(|_| self.term(sort, scope, depth));
        self.formulas.apply(head, &operands)
    }

    fn formula(&mut self, scope: &[Var], depth: u32) -> Expr {
        match self.rng.u8(..10) {
            0..3 => {
                let var = self.var(scope.iter().map(|it| it.level + 1).max().unwrap_or(0));
                let scope = [scope, &[var]].concat();
                // As specs have them: a guard, and what holds under it.
                let [guard, rest] =
                    [0, depth - 1].map(|depth| self.term(Sort::BOOL, &scope, depth));
                let body = if self.rng.bool() { self.formulas.implies(guard, rest) } else { rest };
                self.formulas.forall(var, "x", body)
            }
            3 => self.comparison(scope, depth - 1),
            _ => {
                let (head, operands) = self.application(Sort::BOOL, scope, depth - 1);
                self.formulas.apply(head, &operands)
            }
        }
    }

    /// A head that gives this sort, and operands for it.
    pub fn application(&mut self, sort: Sort, scope: &[Var], depth: u32) -> (Head, Vec<Expr>) {
        let ([narrow, wide], bool, bits) =
            (self.words, Sort::BOOL, |op| Head::Operator(Operator::Bits(op)));
        let mut options = vec![(Head::Ite, vec![bool, sort, sort])];
        if sort == bool {
            options.extend([
                (Head::Not, vec![bool]),
                (Head::Not, vec![bool]),
                (Head::Equal, vec![bool; 2]),
                (Head::Equal, vec![wide; 2]),
            ]);
            options.extend([
                (Head::And, vec![bool; 2]),
                (Head::And, vec![bool; 3]),
                (bits(BitsOp::Ult), vec![narrow; 2]),
            ]);
        } else {
            options.extend(
                [BitsOp::Add, BitsOp::Sub, BitsOp::Mul, BitsOp::And]
                    .map(|op| (bits(op), vec![sort; 2])),
            );
            options.push((Head::Operator(Operator::BitsNot), vec![sort]));
            options.push(match sort == wide {
                true => (Head::Operator(Operator::ZeroExtend(1)), vec![narrow]),
                false => (Head::Operator(Operator::Extract { high: 1, low: 0 }), vec![wide]),
            });
        }
        let (head, sorts) = pick(&mut self.rng, &options);
        (head, sorts.into_iter().map(|it| self.term(it, scope, depth)).collect())
    }

    /// Random values for these variables, and for every symbol.
    pub fn valuation(&mut self, vars: &[Var]) -> Valuation {
        let mut valuation = Valuation { seed: self.rng.u64(..), ..Valuation::default() };
        for &var in vars {
            let values = self.values(var.sort);
            valuation.vars.push((var, pick(&mut self.rng, &values)));
        }
        valuation
    }

    pub fn holds(&self, formula: Expr, valuation: &Valuation) -> bool {
        self.value(formula, valuation) == Literal::Bool(true)
    }

    pub fn value(&self, expr: Expr, valuation: &Valuation) -> Literal {
        match self.formulas.node(expr) {
            Node::Literal(literal) => literal.clone(),
            Node::Var(var) => valuation.vars.iter().rfind(|(own, _)| own == var).unwrap().1.clone(),
            Node::Forall { var, body, .. } => {
                Literal::Bool(self.values(var.sort).into_iter().all(|value| {
                    let mut inner = valuation.clone();
                    inner.vars.push((*var, value));
                    self.holds(*body, &inner)
                }))
            }
            Node::Apply(head, operands) => self.applied(*head, operands, valuation),
        }
    }

    pub fn applied(&self, head: Head, operands: &[Expr], valuation: &Valuation) -> Literal {
        let (all, yes) = (
            Vec::from_iter(operands.iter().map(|&it| self.value(it, valuation))),
            Literal::Bool(true),
        );
        match head {
            Head::Not => Literal::Bool(all[0] != yes),
            Head::And => Literal::Bool(all.iter().all(|it| *it == yes)),
            Head::Equal => Literal::Bool(all[0] == all[1]),
            Head::Ite => all[if all[0] == yes { 1 } else { 2 }].clone(),
            Head::Operator(operator) => operator.apply(&Vec::from_iter(&all)),
            Head::Symbol(symbol) => valuation
                .constants
                .iter()
                .find(|it| it.0 == symbol)
                .map(|it| it.1.clone())
                .unwrap_or_else(|| {
                    let (values, mut hasher) =
                        (self.values(self.formulas.symbol(symbol).result), DefaultHasher::new());
                    (valuation.seed, symbol, all).hash(&mut hasher);
                    values[hasher.finish() as usize % values.len()].clone()
                }),
            other => panic!("no random formula has {other:?}"),
        }
    }
}
