//! Lists ways for a predicate to be false, with its calls inlined. It may miss some.

use std::sync::Arc;

use super::atom::Atom;
use super::entailment::Conjunction;
use super::number::{Number, Shift, View};
use crate::analysis::{Index, Step};
use crate::ir::{Comparison, FunctionId, Literal, Program, Quantifier, Reading, Term, TermId};
use crate::ir::{Terms, TypeId, VarId, deep};

/// How many terms of one predicate are visited.
const MOST_VISITS: usize = 20_000;
/// How many ways to pass two tests in a row are kept.
const MOST_WAYS: usize = 16;
const MOST_ATOMS: usize = 24;

/// Sets of atoms, each of which makes a deterministic, total predicate false if it holds for some
/// values of the `Param`s that come after the predicate's own.
pub fn ways_to_fail(program: &Program, predicate: FunctionId) -> Vec<Vec<Atom>> {
    let Some(body) = &program[predicate].body else { return Vec::new() };
    let names = program[predicate].params.len();
    let args: Vec<_> = (0..names).map(|at| Symbol::Name(Index::Param(at))).collect();
    let scope = Scope { terms: &body.terms, args: &args, bound: Vec::new() };
    Walk { program, names, visits: 0 }.ways(&scope, body.result, false)
}

/// What is known of a term's value.
#[derive(Clone)]
enum Symbol {
    Unknown,
    /// The variable of a quantifier is a `Param` after those of the predicate.
    Name(Index),
    /// An integer, or a word without a sign.
    Number(Number),
    Record(Vec<Symbol>),
    Construct(usize, Box<Symbol>),
}

/// Atoms that suffice for an outcome, whenever the term is evaluated.
type Way = Vec<Atom>;

#[derive(Clone)]
struct Scope<'a> {
    terms: &'a Terms,
    args: &'a [Symbol],
    bound: Vec<(VarId, Index)>,
}

struct Walk<'p> {
    program: &'p Program,
    /// How many `Param`s have been given out.
    names: usize,
    visits: usize,
}

impl Walk<'_> {
    /// Some of the ways for a condition to have this value.
    fn ways(&mut self, scope: &Scope, term: TermId, value: bool) -> Vec<Way> {
        self.visits += 1;
        if self.visits > MOST_VISITS {
            return Vec::new();
        }
        deep(|| match scope.terms[term] {
            Term::Not(operand) => self.ways(scope, operand, !value),
            Term::And(left, right) | Term::Or(left, right) => {
                let first = self.ways(scope, left, value);
                if value == matches!(scope.terms[term], Term::Or(..)) {
                    [first, self.ways(scope, right, value)].concat()
                } else if first.is_empty() {
                    first
                } else {
                    both(&first, &self.ways(scope, right, value))
                }
            }
            Term::Ite(condition, then, otherwise) => {
                let arm = |(taken, arm)| {
                    both(&self.ways(scope, condition, taken), &self.ways(scope, arm, value))
                };
                [(true, then), (false, otherwise)].map(arm).concat()
            }
            Term::Quantified(quantifier, var, body) => {
                if value != (quantifier == Quantifier::Exists) {
                    return Vec::new();
                }
                let mut inner = scope.clone();
                inner.bound.push((var, Index::Param(self.names)));
                self.names += 1;
                self.ways(&inner, body, value)
            }
            Term::Is(variant, case) => self.ways_to_be(scope, variant, case, value),
            Term::Equal(..) | Term::Apply(..) => self.ways_to_compare(scope, term, value),
            Term::Call { callee, ref args, .. } if self.is_inlined(callee) => {
                let of_body = |walk: &mut Self, inner: &Scope, result| {
                    walk.ways(inner, result, value).into_iter().map(|way| (way, ())).collect()
                };
                self.inline(scope, callee, args, of_body).into_iter().map(|(way, ())| way).collect()
            }
            _ => self.ways_to_be(scope, term, 1, value),
        })
    }

    fn ways_to_be(&mut self, scope: &Scope, term: TermId, case: usize, holds: bool) -> Vec<Way> {
        let (types, ty) = (&self.program.types, scope.terms.ty(term));
        let way = |(way, symbol): (Way, Symbol)| match symbol {
            Symbol::Construct(made, _) => ((made == case) == holds).then_some(way),
            Symbol::Name(name) => joined(&way, &[Atom::is(types, name, ty, case, holds)]),
            _ => None,
        };
        self.values(scope, term).into_iter().filter_map(way).collect()
    }

    fn ways_to_compare(&mut self, scope: &Scope, term: TermId, value: bool) -> Vec<Way> {
        let order = Comparison::of(scope.terms, term, value);
        let (operands, reading) = match (&order, &scope.terms[term]) {
            (Some(order), _) => ([order.low, order.high], order.reading),
            (None, &Term::Equal(a, b)) => ([a, b], Reading::Plain),
            _ => return Vec::new(),
        };
        let view = View::of(&self.program.types, scope.terms.ty(operands[0]), reading);
        let all = self.values_of_all(scope, &operands);
        let way = |(way, symbols): (Way, Vec<Symbol>)| {
            let (a, b) = (self.number(&symbols[0], view)?, self.number(&symbols[1], view)?);
            match &order {
                Some(order) => joined(&way, &[Atom::at_most(a.plus(u8::from(order.strict)), b)]),
                None if value => joined(&way, &Atom::equal(a, b)?),
                None => joined(&way, &[Atom::differ(a, b)]),
            }
        };
        all.into_iter().filter_map(way).collect()
    }

    fn number(&self, symbol: &Symbol, view: View) -> Option<Number> {
        match symbol {
            Symbol::Name(name) => Some(Number::named(self.program, name.clone(), view)),
            Symbol::Number(number) if Conjunction::default().fits(number, view) => {
                Some(number.clone())
            }
            _ => None,
        }
    }

    /// Values of the term, each with a way to get it.
    fn values(&mut self, scope: &Scope, term: TermId) -> Vec<(Way, Symbol)> {
        self.visits += 1;
        let always = |symbol| vec![(Way::new(), symbol)];
        let truth = |value: bool| Symbol::Construct(value.into(), Box::new(Symbol::Unknown));
        let found = deep(|| match scope.terms[term] {
            _ if self.visits > MOST_VISITS => Vec::new(),
            Term::Param(position) => always(scope.args[position].clone()),
            Term::Var(var) => {
                let bound = scope.bound.iter().filter(|(own, _)| *own == var);
                bound.map(|(_, name)| (Way::new(), Symbol::Name(name.clone()))).collect()
            }
            Term::Literal(Literal::Bool(value)) => always(truth(value)),
            Term::Literal(ref it) => always(Symbol::Name(Index::Literal(Arc::new(it.clone())))),
            Term::Call { callee, ref args, .. } if self.is_inlined(callee) => {
                self.inline(scope, callee, args, Self::values)
            }
            Term::Call { callee, ref args, .. } if args.is_empty() => {
                always(Symbol::Name(Index::Constant(callee)))
            }
            Term::Call { .. } | Term::Any(_) | Term::Lambda(..) | Term::Store { .. } => Vec::new(),
            Term::Ite(condition, then, otherwise) => {
                let arm = |(taken, arm)| {
                    after(&self.ways(scope, condition, taken), self.values(scope, arm))
                };
                [(true, then), (false, otherwise)].map(arm).concat()
            }
            Term::Record(_)
            | Term::Construct(..)
            | Term::Field(..)
            | Term::Payload(..)
            | Term::Select { .. } => self.applied(scope, term),
            _ if scope.terms.ty(term) != TypeId::BOOL => self.applied(scope, term),
            _ => [true, false]
                .map(|value| after(&self.ways(scope, term, value), always(truth(value))))
                .concat(),
        });
        if found.is_empty() { always(Symbol::Unknown) } else { found }
    }

    fn values_of_all(&mut self, scope: &Scope, terms: &[TermId]) -> Vec<(Way, Vec<Symbol>)> {
        let mut all = vec![(Way::new(), Vec::new())];
        for &term in terms {
            let (values, mut longer) = (self.values(scope, term), Vec::new());
            for (way, symbols) in all {
                for (way, symbol) in after(&[way], values.clone()) {
                    longer.push((way, [&symbols[..], &[symbol]].concat()));
                }
            }
            longer.truncate(MOST_WAYS);
            all = longer;
        }
        all
    }

    /// The values of a term that evaluates all its operands.
    fn applied(&mut self, scope: &Scope, term: TermId) -> Vec<(Way, Symbol)> {
        let operands: Vec<_> = scope.terms[term].operands().collect();
        let all = self.values_of_all(scope, &operands);
        let apply = |(way, symbols): (Way, Vec<Symbol>)| {
            let symbol = match (&scope.terms[term], &symbols[..]) {
                (Term::Record(_), _) => Symbol::Record(symbols),
                (&Term::Construct(case, _), [it]) => Symbol::Construct(case, Box::new(it.clone())),
                (&Term::Field(_, field), [Symbol::Record(fields)]) => fields[field].clone(),
                (&Term::Field(_, field), [Symbol::Name(it)]) => part(it, Step::Field(field)),
                (&Term::Payload(_, case), [Symbol::Construct(made, payload)]) if *made == case => {
                    (**payload).clone()
                }
                (&Term::Payload(_, case), [Symbol::Name(it)]) => part(it, Step::Case(case)),
                (Term::Select { .. }, [Symbol::Name(map), Symbol::Name(key)]) => {
                    part(map, Step::Cell(key.clone()))
                }
                _ => {
                    let types = &self.program.types;
                    let view = View::of(types, scope.terms.ty(term), Reading::Plain);
                    let shift = Shift::of(types, scope.terms, term, view)?;
                    let at = operands.iter().position(|&it| it == shift.operand)?;
                    let number = self.number(&symbols[at], shift.view)?.plus(shift.by);
                    Conjunction::default().fits(&number, view).then_some(Symbol::Number(number))?
                }
            };
            Some((way, symbol.bounded()))
        };
        all.into_iter().filter_map(apply).collect()
    }

    /// A constant keeps its name, under which the operations know it too.
    fn is_inlined(&self, function: FunctionId) -> bool {
        let declared = &self.program[function];
        declared.body.is_some()
            && !declared.traits.recursive
            && (!declared.params.is_empty() || declared.result == TypeId::BOOL)
    }

    /// What `each` finds in the callee's result, for each value of the arguments.
    fn inline<T: Clone>(
        &mut self,
        scope: &Scope,
        callee: FunctionId,
        args: &[TermId],
        each: impl Fn(&mut Self, &Scope, TermId) -> Vec<(Way, T)>,
    ) -> Vec<(Way, T)> {
        let Some(body) = &self.program[callee].body else { return Vec::new() };
        let mut found = Vec::new();
        for (way, args) in self.values_of_all(scope, args) {
            let inner = Scope { terms: &body.terms, args: &args, bound: Vec::new() };
            let inner = each(self, &inner, body.result).into_iter();
            found.extend(inner.filter_map(|(own, it)| Some((joined(&way, &own)?, it))));
        }
        found
    }
}

impl Symbol {
    /// Forgets a large value. Calls could double its size at each level.
    fn bounded(self) -> Symbol {
        const LARGEST: usize = 256;
        if self.size() <= LARGEST { self } else { Symbol::Unknown }
    }

    fn size(&self) -> usize {
        match self {
            Symbol::Record(fields) => 1 + fields.iter().map(Symbol::size).sum::<usize>(),
            Symbol::Construct(_, payload) => 1 + payload.size(),
            Symbol::Name(name) => name.size(),
            Symbol::Unknown | Symbol::Number(_) => 1,
        }
    }
}

fn part(whole: &Index, step: Step) -> Symbol {
    Symbol::Name(whole.clone().part(step))
}

/// Both sets of atoms, unless they are too many.
fn joined(first: &[Atom], second: &[Atom]) -> Option<Way> {
    let mut all = first.to_vec();
    all.extend(second.iter().filter(|atom| !first.contains(atom)).cloned());
    (all.len() <= MOST_ATOMS).then_some(all)
}

fn both(first: &[Way], second: &[Way]) -> Vec<Way> {
    let pairs = first.iter().flat_map(|a| second.iter().map(move |b| joined(a, b)));
    pairs.take(MOST_WAYS).flatten().collect()
}

/// The values, each reached in one of these ways.
fn after(ways: &[Way], values: Vec<(Way, Symbol)>) -> Vec<(Way, Symbol)> {
    let pairs = ways.iter().flat_map(|way| values.iter().map(move |value| (way, value)));
    let reached = pairs.map(|(way, (own, symbol))| Some((joined(way, own)?, symbol.clone())));
    reached.take(MOST_WAYS).flatten().collect()
}
