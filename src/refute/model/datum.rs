//! Evaluates the definitions that a solver prints as its model. What is not understood has no value.

#[cfg(test)]
mod tests;

use std::cell::Cell;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{IntOp, Literal, Operator, deep};
use crate::load::smtlib::syntax::{Kind, Sexpr};
use crate::smt::names::OPERATORS;

/// A value in the solver's own terms.
#[derive(Clone)]
pub enum Datum<'m> {
    Literal(Literal),
    /// A constructor with its arguments, or an element of an uninterpreted sort.
    Term(&'m str, Vec<Datum<'m>>),
    Constant(Box<Datum<'m>>),
    /// An array, a key and a value.
    Store(Box<[Datum<'m>; 3]>),
    Function(Definition<'m>, Bindings<'m>),
}

type Bindings<'m> = Vec<(&'m str, Datum<'m>)>;

#[derive(Clone, Copy)]
pub struct Definition<'m> {
    params: &'m [Sexpr<'m>],
    body: &'m Sexpr<'m>,
}

impl<'m> Definition<'m> {
    /// The name and the sort.
    fn only_param(self) -> Option<(&'m str, &'m Sexpr<'m>)> {
        let [param] = self.params else { return None };
        let [name, sort] = param.list()? else { return None };
        Some((name.symbol()?, sort))
    }
}

impl Datum<'_> {
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Datum::Literal(Literal::Bool(value)) => Some(*value),
            _ => None,
        }
    }

    /// What it costs to copy; none if it nests deeper than `levels`.
    fn size(&self, levels: usize) -> Option<usize> {
        let (mut size, below) = (1, levels.checked_sub(1)?);
        let parts: Vec<&Datum> = match self {
            Datum::Literal(literal) => return Some(1 + bits_in(literal) as usize / 64),
            Datum::Term(_, parts) => parts.iter().collect(),
            Datum::Constant(value) => vec![value],
            Datum::Store(parts) => parts.iter().collect(),
            Datum::Function(_, bindings) => bindings.iter().map(|(_, value)| value).collect(),
        };
        for part in parts {
            size += part.size(below)?;
        }
        Some(size)
    }
}

/// An array that has one value at every key but a few.
struct Table<'m> {
    keys: Vec<Datum<'m>>,
    elsewhere: Datum<'m>,
}

/// Deeper than this, the definitions are taken to be circular.
const DEEPEST_CALL: usize = 200;
/// A short model can stand for a vast value or computation. So each value that is asked for may
/// take only so many steps, and may be only so deep, and a number may have only so many bits.
const MOST_STEPS: usize = 1_000_000;
const DEEPEST_VALUE: usize = 200;
const MOST_BITS: u32 = 1 << 17;
/// The steps that comparing two arrays counts for, besides those of reading them.
const COMPARISON_STEPS: usize = 100;

/// The datatypes that the query declares.
#[derive(Default)]
pub struct Datatypes<'m> {
    pub constructors: FxHashSet<&'m str>,
    /// For each selector, its constructor and position.
    pub selectors: FxHashMap<&'m str, (&'m str, usize)>,
}

pub struct Definitions<'m> {
    /// None for a definition in a form that is not known here.
    by_name: FxHashMap<&'m str, Option<Definition<'m>>>,
    datatypes: Datatypes<'m>,
    depth: Cell<usize>,
    /// What is left of [`MOST_STEPS`]. Once they have run out, nothing more is evaluated.
    steps: Cell<Option<usize>>,
}

impl<'m> Definitions<'m> {
    pub fn new(model: &'m [Sexpr<'m>], datatypes: Datatypes<'m>) -> Self {
        let definition = |item: &'m Sexpr<'m>| match item.form()? {
            ("define-fun" | "define-fun-rec", [name, params, _, body]) => {
                Some((name.symbol()?, params.list().map(|params| Definition { params, body })))
            }
            (head, [name, ..]) if head.starts_with("define-") => Some((name.symbol()?, None)),
            _ => None,
        };
        Definitions {
            by_name: model.iter().filter_map(definition).collect(),
            datatypes,
            depth: 0.into(),
            steps: Some(MOST_STEPS).into(),
        }
    }

    pub fn defines(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub fn call(&self, name: &str, args: Vec<Datum<'m>>) -> Option<Datum<'m>> {
        self.enter((*self.by_name.get(name)?)?, Vec::new(), args)
    }

    fn enter(
        &self,
        definition: Definition<'m>,
        mut bindings: Bindings<'m>,
        args: Vec<Datum<'m>>,
    ) -> Option<Datum<'m>> {
        if definition.params.len() != args.len() {
            return None;
        }
        for (param, arg) in definition.params.iter().zip(args) {
            bindings.push((param.list()?.first()?.symbol()?, arg));
        }
        let depth = self.depth.replace(self.depth.get() + 1);
        if depth == 0 {
            self.steps.set(self.steps.get().and(Some(MOST_STEPS)));
        }
        let result =
            if depth < DEEPEST_CALL { self.eval(definition.body, &mut bindings) } else { None };
        self.depth.set(depth);
        // A cycle may be the last of many steps, at every key that is asked for.
        self.steps.set(self.steps.get().filter(|_| depth < DEEPEST_CALL));
        result
    }

    pub fn read(&self, array: &Datum<'m>, key: Datum<'m>) -> Option<Datum<'m>> {
        match array {
            Datum::Constant(value) => Some((**value).clone()),
            Datum::Store(parts) if self.same(&parts[1], &key)? => Some(parts[2].clone()),
            Datum::Store(parts) => deep(|| self.read(&parts[0], key)),
            Datum::Function(definition, bindings) => {
                self.enter(*definition, bindings.clone(), vec![key])
            }
            _ => None,
        }
    }

    /// None if it cannot be told.
    fn same(&self, a: &Datum<'m>, b: &Datum<'m>) -> Option<bool> {
        match (a, b) {
            (Datum::Literal(a), Datum::Literal(b)) => Some(a == b),
            (Datum::Term(a, _), Datum::Term(b, _)) if a != b => Some(false),
            (Datum::Term(_, a), Datum::Term(_, b)) => {
                a.iter().zip(b).try_fold(true, |all, (a, b)| Some(all && self.same(a, b)?))
            }
            (Datum::Literal(_) | Datum::Term(..), _) | (_, Datum::Literal(_) | Datum::Term(..)) => {
                None
            }
            _ => deep(|| self.same_arrays(a, b)),
        }
    }

    /// A model defines a function of a map by comparing its argument with the maps that it has met.
    fn same_arrays(&self, a: &Datum<'m>, b: &Datum<'m>) -> Option<bool> {
        self.spend(COMPARISON_STEPS)?;
        if has_boolean_keys(a) || has_boolean_keys(b) {
            return self.agree_at(a, b, &[false, true].map(|it| Datum::Literal(Literal::Bool(it))));
        }
        let (first, second) = (self.table(a)?, self.table(b)?);
        let keys = [first.keys, second.keys].concat();
        if !self.agree_at(a, b, &keys)? {
            return Some(false);
        }
        let agree_elsewhere = self.same(&first.elsewhere, &second.elsewhere)?;
        (agree_elsewhere || leave_a_key_out(&keys)).then_some(agree_elsewhere)
    }

    fn agree_at(&self, a: &Datum<'m>, b: &Datum<'m>, keys: &[Datum<'m>]) -> Option<bool> {
        for key in keys {
            if !self.same(&self.read(a, key.clone())?, &self.read(b, key.clone())?)? {
                return Some(false);
            }
        }
        Some(true)
    }

    /// None unless it is stores into a constant, or a chain of `(ite (= KEY value) ... ...)`.
    fn table(&self, array: &Datum<'m>) -> Option<Table<'m>> {
        let (definition, bindings) = match array {
            Datum::Constant(value) => {
                return Some(Table { keys: Vec::new(), elsewhere: (**value).clone() });
            }
            Datum::Store(parts) => {
                let mut table = deep(|| self.table(&parts[0]))?;
                table.keys.push(parts[1].clone());
                return Some(table);
            }
            Datum::Function(definition, bindings) => (definition, bindings),
            Datum::Literal(_) | Datum::Term(..) => return None,
        };
        // With the key unbound, whatever else depends on it has no value.
        let (key, _) = definition.only_param().filter(|(key, _)| !self.defines(key))?;
        let mut bindings = bindings.iter().filter(|(name, _)| *name != key).cloned().collect();
        let (mut keys, mut rest) = (Vec::new(), definition.body);
        while let Some(("ite", [test, _, otherwise])) = rest.form()
            && let Some(("=", [left, right])) = test.form()
            && left.symbol() == Some(key)
        {
            keys.push(self.eval(right, &mut bindings)?);
            rest = otherwise;
        }
        Some(Table { keys, elsewhere: self.eval(rest, &mut bindings)? })
    }

    fn spend(&self, steps: usize) -> Option<()> {
        self.steps.set(self.steps.get()?.checked_sub(steps));
        self.steps.get().map(drop)
    }

    fn eval(&self, expr: &'m Sexpr<'m>, bindings: &mut Bindings<'m>) -> Option<Datum<'m>> {
        self.steps.get()?;
        let datum = self.eval_unmetered(expr, bindings)?;
        self.spend(datum.size(DEEPEST_VALUE)?)?;
        Some(datum)
    }

    fn eval_unmetered(
        &self,
        expr: &'m Sexpr<'m>,
        bindings: &mut Bindings<'m>,
    ) -> Option<Datum<'m>> {
        if let Ok(Some(literal)) = expr.literal() {
            return Some(Datum::Literal(literal));
        }
        let items = match &expr.kind {
            Kind::Symbol(name) => {
                return bindings
                    .iter()
                    .rfind(|(bound, _)| bound == name)
                    .map(|(_, value)| value.clone())
                    .or_else(|| self.apply(name, Vec::new()));
            }
            Kind::List(items) => items,
            _ => return None,
        };
        deep(|| match (items.first()?.symbol(), &items[1..]) {
            (Some("ite"), [condition, then, otherwise]) => {
                let taken =
                    if self.eval(condition, bindings)?.as_bool()? { then } else { otherwise };
                self.eval(taken, bindings)
            }
            (Some("let"), [pairs, body]) => {
                let bind = |pair: &'m Sexpr<'m>| {
                    Some((
                        pair.list()?.first()?.symbol()?,
                        self.eval(pair.list()?.get(1)?, bindings)?,
                    ))
                };
                let (bound, outer) =
                    (pairs.list()?.iter().map(bind).collect::<Option<Vec<_>>>()?, bindings.len());
                bindings.extend(bound);
                let result = self.eval(body, bindings);
                bindings.truncate(outer);
                result
            }
            (Some("lambda"), [params, body]) => {
                Some(Datum::Function(Definition { params: params.list()?, body }, bindings.clone()))
            }
            (Some("as"), [name, _]) => self.eval(name, bindings),
            (Some("_"), [kind, name]) if kind.symbol() == Some("as-array") => {
                Some(Datum::Function((*self.by_name.get(name.symbol()?)?)?, Vec::new()))
            }
            (head, args) => {
                let args =
                    args.iter().map(|arg| self.eval(arg, bindings)).collect::<Option<Vec<_>>>()?;
                head.map_or_else(
                    || apply_indexed(&items[0], &args),
                    |name| self.apply(name, args.clone()),
                )
            }
        })
    }

    fn apply(&self, name: &'m str, args: Vec<Datum<'m>>) -> Option<Datum<'m>> {
        let truth = |value: bool| Some(Datum::Literal(Literal::Bool(value)));
        let bools = || args.iter().map(Datum::as_bool).collect::<Option<Vec<_>>>();
        match (name, &args[..]) {
            ("true" | "false", []) => truth(name == "true"),
            ("not", [operand]) => truth(!operand.as_bool()?),
            ("and", _) => truth(bools()?.iter().all(|&value| value)),
            ("or", _) => truth(bools()?.contains(&true)),
            ("=>", [premise, conclusion]) => truth(!premise.as_bool()? || conclusion.as_bool()?),
            ("=", [a, b]) => truth(self.same(a, b)?),
            ("distinct" | "xor", [a, b]) => truth(!self.same(a, b)?),
            ("select", [array, key]) => self.read(array, key.clone()),
            ("store", [array, key, value]) => {
                Some(Datum::Store(Box::new([array.clone(), key.clone(), value.clone()])))
            }
            ("-", [Datum::Literal(Literal::Int(value))]) => {
                Some(Datum::Literal(Literal::Int(-value)))
            }
            ("abs", [Datum::Literal(Literal::Int(value))]) => {
                Some(Datum::Literal(Literal::Int(value.abs())))
            }
            ("sbv_to_int", [Datum::Literal(Literal::Bits { width, value })]) => {
                let wrap = BigInt::from(value.bit(u64::from(width.checked_sub(1)?))) << *width;
                Some(Datum::Literal(Literal::Int(BigInt::from(value.clone()) - wrap)))
            }
            (">" | ">=" | "bvugt" | "bvuge" | "bvsgt" | "bvsge", [a, b]) => operate(
                named_operator(&name.replace('>', "<").replace('g', "l"))?,
                &[b.clone(), a.clone()],
            ),
            (_, [Datum::Term(made, fields)])
                if let Some(&(constructor, field)) = self.datatypes.selectors.get(name) =>
            {
                fields.get(field).filter(|_| constructor == *made).cloned()
            }
            _ if self.defines(name) => self.call(name, args),
            _ if self.datatypes.constructors.contains(name) => Some(Datum::Term(name, args)),
            (_, []) if is_element(name) => Some(Datum::Term(name, args)),
            _ => match named_operator(name)? {
                operator if args.len() > 2 => args[1..]
                    .iter()
                    .try_fold(args[0].clone(), |all, next| operate(operator, &[all, next.clone()])),
                operator => operate(operator, &args),
            },
        }
    }
}

fn has_boolean_keys(array: &Datum) -> bool {
    match array {
        Datum::Store(parts) => parts[1].as_bool().is_some(),
        Datum::Function(definition, _) => {
            definition.only_param().is_some_and(|(_, sort)| sort.symbol() == Some("Bool"))
        }
        _ => false,
    }
}

/// Whether their sort is sure to have another value.
fn leave_a_key_out(keys: &[Datum]) -> bool {
    match keys.first() {
        None | Some(Datum::Literal(Literal::Int(_))) => true,
        Some(Datum::Literal(Literal::Bits { width, .. })) => keys.len().ilog2() < *width,
        Some(_) => false,
    }
}

/// Whether z3 or cvc5 names an element of an uninterpreted sort like this.
fn is_element(name: &str) -> bool {
    name.contains("!val!") || name.starts_with('@')
}

fn named_operator(name: &str) -> Option<Operator> {
    let name = match name {
        "bv2int" | "ubv_to_int" => "bv2nat",
        // z3's name for a division whose divisor is not zero.
        _ => name.trim_end_matches("_i"),
    };
    OPERATORS.iter().find(|(listed, _)| *listed == name).map(|(_, operator)| *operator)
}

/// An application whose head is a list: `(_ is C)`, `(as const A)`, `(_ extract 7 0)` and the like.
fn apply_indexed<'m>(head: &Sexpr, args: &[Datum<'m>]) -> Option<Datum<'m>> {
    let [_, name, indices @ ..] = head.list()? else { return None };
    let number = |at: usize| {
        let number = u32::try_from(indices.get(at)?.literal().ok()??.number()?).ok();
        number.filter(|&number| number <= MOST_BITS)
    };
    let operator = match (name.symbol()?, args) {
        ("const", [value]) => return Some(Datum::Constant(Box::new(value.clone()))),
        ("is", [Datum::Term(made, _)]) => {
            let tested = indices.first()?;
            let tested = tested.symbol().or_else(|| tested.list()?.first()?.symbol())?;
            return Some(Datum::Literal(Literal::Bool(tested == *made)));
        }
        ("extract", _) => Operator::Extract {
            high: number(0)?,
            low: number(1).filter(|&low| Some(low) <= number(0))?,
        },
        ("zero_extend", _) => Operator::ZeroExtend(number(0)?),
        ("sign_extend", _) => Operator::SignExtend(number(0)?),
        ("int2bv" | "int_to_bv", _) => Operator::IntToBits(number(0).filter(|&width| width > 0)?),
        _ => return None,
    };
    operate(operator, args)
}

/// None unless the operands are of the kind that the operator takes.
fn operate<'m>(operator: Operator, args: &[Datum<'m>]) -> Option<Datum<'m>> {
    use Literal::{Bits, Int};
    let literals: Vec<&Literal> = args
        .iter()
        .filter_map(|arg| if let Datum::Literal(literal) = arg { Some(literal) } else { None })
        .collect();
    let fits = match (operator, &literals[..]) {
        (Operator::Int(IntOp::Div | IntOp::Mod), [Int(_), Int(divisor)]) => {
            *divisor != BigInt::ZERO
        }
        (Operator::Int(_), [Int(_), Int(_)])
        | (Operator::IntToBits(_), [Int(_)])
        | (Operator::Concat, [Bits { .. }, Bits { .. }]) => true,
        (Operator::Bits(_), [Bits { width: a, .. }, Bits { width: b, .. }]) => a == b,
        (Operator::Int(_) | Operator::Bits(_) | Operator::Concat | Operator::IntToBits(_), _) => {
            false
        }
        (Operator::Extract { high, .. }, [Bits { width, .. }]) => high < *width,
        (_, operands) => matches!(operands, [Bits { .. }]),
    };
    let result = (fits && literals.len() == args.len()).then(|| operator.apply(&literals));
    result.filter(|result| bits_in(result) <= MOST_BITS.into()).map(Datum::Literal)
}

fn bits_in(literal: &Literal) -> u64 {
    match literal {
        Literal::Bool(_) => 1,
        Literal::Int(value) => value.bits(),
        Literal::Bits { width, .. } => u64::from(*width),
        Literal::String(text) => 8 * text.len() as u64,
    }
}
