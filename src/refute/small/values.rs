//! Symbolic values. A choice between two is kept whole, and resolved only in the parts that are read.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arithmetic::{Arithmetic, Interval};
use super::unknowns::{Place, Route, Unknowns, is_opaque, is_scalar, width_of};
use crate::ir::{TermId, Type, TypeId, Types, deep};
use crate::smt::formula::{Expr, Head};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Val {
    /// What no execution within the scope reads, such as the payload of another case.
    Absent,
    Scalar(Expr),
    Compound(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Unknown(Place, Rc<[Expr]>),
    Choice(Expr, Val, Val),
    Record(Rc<[Val]>),
    Variant(usize, Val),
    Store {
        map: Val,
        key: Val,
        value: Val,
    },
    /// A map formula, and the evaluator's number for the context that it was made in.
    Formula(usize, TermId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Field(usize),
    Is(usize),
    Payload(usize),
}

pub struct Values<'a> {
    pub types: &'a Types,
    pub arithmetic: Arithmetic,
    pub unknowns: Unknowns,
    reach: i128,
    nodes: IndexSet<Node, FxBuildHasher>,
    parts: FxHashMap<(usize, Part), Val>,
}

impl<'a> Values<'a> {
    pub fn new(types: &'a Types, reach: i128) -> Self {
        let (arithmetic, unknowns, nodes, parts) = Default::default();
        Values { types, arithmetic, unknowns, reach, nodes, parts }
    }

    pub fn make(&mut self, node: Node) -> Val {
        Val::Compound(self.nodes.insert_full(node).0)
    }

    pub fn node(&self, value: Val) -> Option<Node> {
        if let Val::Compound(id) = value { Some(self.nodes[id].clone()) } else { None }
    }

    pub fn truth(&self, value: Val) -> Expr {
        if let Val::Scalar(expr) = value { expr } else { Expr::FALSE }
    }

    /// An input that is a function of no key.
    pub fn input(&mut self, route: Route, ty: TypeId) -> Val {
        let place = self.unknowns.place(self.types, route, ty, &[]);
        self.unknown(place, Rc::new([]))
    }

    pub fn unknown(&mut self, place: Place, keys: Rc<[Expr]>) -> Val {
        let ty = self.unknowns[place].ty;
        if !is_scalar(self.types, ty) {
            return self.make(Node::Unknown(place, keys));
        }
        let leaf = self.leaf(place, &keys);
        if self.types[ty] != Type::Abstract {
            return Val::Scalar(leaf);
        }
        let (is_element, first) = (self.is_element(ty, leaf), self.arithmetic.number(None, 0));
        Val::Scalar(self.arithmetic.ite(is_element, leaf, first))
    }

    pub fn leaf(&mut self, place: Place, keys: &[Expr]) -> Expr {
        let symbol = self.unknowns.symbol(self.types, &mut self.arithmetic.formulas, place);
        self.arithmetic.formulas.apply(Head::Symbol(symbol), keys)
    }

    /// Whether an element of the abstract type has this number. One always has 0.
    pub fn is_element(&mut self, ty: TypeId, number: Expr) -> Expr {
        let place = self.unknowns.place(self.types, Route::Size(ty), TypeId::INT, &[]);
        let (size, arithmetic) = (self.leaf(place, &[]), &mut self.arithmetic);
        let is_small = arithmetic.within(number, None, Interval { low: 0, high: self.reach - 1 });
        let (is_beyond, zero) =
            (arithmetic.at_most(None, size, number), arithmetic.number(None, 0));
        let (is_first, is_below) =
            (arithmetic.equal(number, zero), arithmetic.formulas.not(is_beyond));
        let is_later = arithmetic.formulas.and([is_small, is_below]);
        arithmetic.formulas.or([is_first, is_later])
    }

    pub fn choice(&mut self, condition: Expr, then: Val, otherwise: Val) -> Val {
        match (then, otherwise) {
            _ if condition == Expr::TRUE || then == otherwise => then,
            _ if condition == Expr::FALSE => otherwise,
            (Val::Absent, only) | (only, Val::Absent) => only,
            (Val::Scalar(a), Val::Scalar(b)) => Val::Scalar(self.arithmetic.ite(condition, a, b)),
            _ => self.make(Node::Choice(condition, then, otherwise)),
        }
    }

    pub fn field(&mut self, record: Val, field: usize) -> Val {
        self.part(record, Part::Field(field))
    }

    pub fn payload(&mut self, variant: Val, case: usize) -> Val {
        self.part(variant, Part::Payload(case))
    }

    pub fn is(&mut self, variant: Val, case: usize) -> Expr {
        let test = self.part(variant, Part::Is(case));
        self.truth(test)
    }

    fn part(&mut self, whole: Val, part: Part) -> Val {
        let Val::Compound(id) = whole else { return Val::Absent };
        if let Some(&known) = self.parts.get(&(id, part)) {
            return known;
        }
        let found = match (self.nodes[id].clone(), part) {
            (Node::Record(fields), Part::Field(field)) => return fields[field],
            (Node::Variant(own, _), Part::Is(case)) => Val::Scalar(Expr::of_bool(own == case)),
            (Node::Variant(own, payload), Part::Payload(case)) if own == case => payload,
            (Node::Choice(condition, then, otherwise), _) => {
                let [then, otherwise] = [then, otherwise].map(|it| deep(|| self.part(it, part)));
                self.choice(condition, then, otherwise)
            }
            (Node::Unknown(place, keys), _) => self.part_of_unknown(place, keys, part),
            _ => Val::Absent,
        };
        self.parts.insert((id, part), found);
        found
    }

    fn part_of_unknown(&mut self, place: Place, keys: Rc<[Expr]>, part: Part) -> Val {
        let (types, ty) = (self.types, self.unknowns[place].ty);
        let (route, ty) = match part {
            Part::Is(case) => return Val::Scalar(self.has_case(place, &keys, case)),
            Part::Field(field) => (Route::Field(place, field), types.fields(ty)[field].ty),
            Part::Payload(case) if self.has_case(place, &keys, case) == Expr::FALSE => {
                return Val::Absent;
            }
            Part::Payload(case) => (Route::Payload(place, case), types.cases(ty)[case].payload),
        };
        let part = self.unknowns.place(types, route, ty, &[]);
        self.unknown(part, keys)
    }

    fn has_case(&mut self, place: Place, keys: &[Expr], case: usize) -> Expr {
        let cases = self.unknowns.cases(self.types, place, self.reach);
        let mut tests = vec![Expr::of_bool(cases.contains(&case))];
        for &other in cases[1..].iter().filter(|&&other| other >= case) {
            let tag = self.unknowns.place(self.types, Route::Tag(place, other), TypeId::BOOL, &[]);
            let tag = self.leaf(tag, keys);
            tests.push(if other == case { tag } else { self.arithmetic.formulas.not(tag) });
        }
        self.arithmetic.formulas.and(tests)
    }

    /// Adds the scalars that make up a key.
    pub fn flatten(&mut self, key: Val, ty: TypeId, scalars: &mut Vec<Expr>) {
        let types = self.types;
        match (&types[ty], key) {
            _ if is_opaque(types, ty) => {}
            (_, Val::Scalar(expr)) => scalars.push(expr),
            (Type::Record { fields, .. }, _) => {
                for (at, field) in fields.iter().enumerate() {
                    let part = self.field(key, at);
                    self.flatten(part, field.ty, scalars);
                }
            }
            (Type::Variant(cases), _) => {
                let tag = scalars.len();
                scalars.push(self.arithmetic.number(None, 0));
                for (at, case) in cases.iter().enumerate() {
                    let (is_so, payload) = (self.is(key, at), self.payload(key, at));
                    let number = self.arithmetic.number(None, at as i128);
                    scalars[tag] = self.arithmetic.ite(is_so, number, scalars[tag]);
                    let (mut own, mut blanks) = (Vec::new(), Vec::new());
                    self.flatten(payload, case.payload, &mut own);
                    self.flatten(Val::Absent, case.payload, &mut blanks);
                    let pairs = own.into_iter().zip(blanks);
                    scalars
                        .extend(pairs.map(|(own, blank)| self.arithmetic.ite(is_so, own, blank)));
                }
            }
            (Type::Bool, _) => scalars.push(Expr::FALSE),
            _ => scalars.push(self.arithmetic.number(width_of(types, ty), 0)),
        }
    }

    /// A condition under which `new` is plainly `old`, since the code that changes it is not run.
    pub fn is_unchanged(&mut self, old: Val, new: Val) -> Expr {
        match (old, new, self.node(new)) {
            _ if old == new => Expr::TRUE,
            (Val::Scalar(old), Val::Scalar(new), _) => self.arithmetic.equal(old, new),
            (.., Some(Node::Choice(condition, then, otherwise))) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.is_unchanged_near(old, it));
                self.arithmetic.formulas.ite(condition, then, otherwise)
            }
            (.., Some(Node::Record(fields))) => {
                let mut same = Vec::new();
                for (at, &new) in fields.iter().enumerate() {
                    let old = self.field(old, at);
                    same.push(self.is_unchanged_near(old, new));
                }
                self.arithmetic.formulas.and(same)
            }
            _ => Expr::FALSE,
        }
    }

    /// What was made before `old` is not made from it, and need not be looked into.
    fn is_unchanged_near(&mut self, old: Val, new: Val) -> Expr {
        match (old, new) {
            (Val::Compound(old), Val::Compound(new)) if new < old => Expr::FALSE,
            _ => deep(|| self.is_unchanged(old, new)),
        }
    }
}
