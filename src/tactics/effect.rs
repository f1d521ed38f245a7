//! What one round of a loop does to each leaf of its variables, found by evaluating it.
//!
//! In `for i in 0..n { t[owner].slots[n - 1 - i] = i; }` the leaf `t[_].slots[_]` is written at a
//! *fixed* first key, and at a second key that is the round's *own*. What is written there is
//! *predictable*, since no earlier round has a say in it.

use std::collections::BTreeMap;

use super::encoding::Encoding;
use super::retelling::Retelling;
use super::rounds::{Counter, Rounds};
use super::tactic::Scope;
use super::writer::Writer;
use crate::checker::Encoder;
use crate::checker::values::{Part, Place, Role, Val, arguments};
use crate::ir::{BitsOp, FunctionId, IntOp, Operator, TermId, deep};
use crate::smt::formula::{Expr, Formulas, Head, Node};

/// A loop whose variables have more leaves than this is not looked into.
const MOST_LEAVES: usize = 2_000;

/// Where a leaf is written, in one of the tables around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Keys {
    Any,
    /// At this key, which is the counter plus or minus something that no round changes.
    Own(Expr),
    /// At some of these, which no round changes.
    Fixed(Vec<Expr>),
}

impl Keys {
    /// The key, if a round writes at just one.
    pub fn only(&self) -> Option<Expr> {
        match self {
            Keys::Own(key) => Some(*key),
            Keys::Fixed(keys) if keys.len() == 1 => Some(keys[0]),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Written {
    /// For each table around it, outermost first: the variables of a key, and where it is written.
    pub keys: Vec<(Vec<Expr>, Keys)>,
    /// The scalar or the tests of the constructor after the round and before, at each key that is the only one.
    pub after: Vec<Expr>,
    pub before: Vec<Expr>,
    pub is_predictable: bool,
}

impl Written {
    /// The depth of the table in which each round has its own key, and that key.
    pub fn own_key(&self) -> Option<(usize, Expr)> {
        let own = |(depth, (_, keys)): (usize, &(_, Keys))| match *keys {
            Keys::Own(key) => Some((depth, key)),
            _ => None,
        };
        self.keys.iter().enumerate().find_map(own)
    }
}

pub struct Effect<'t> {
    pub encoder: Encoder<'t>,
    pub rounds: Rounds<'t>,
    places: Vec<Place>,
    /// The arguments of the round, and of the next if it goes on.
    pub before: Vec<Val>,
    pub after: Vec<Val>,
    pub goes_on: Expr,
    /// The counter and its value, if there is one.
    pub index: Option<(Counter, Expr)>,
    /// By the path from the tuple of the arguments to a scalar, or to a variant for its constructor.
    /// The other leaves are kept.
    pub written: BTreeMap<Vec<Part>, Written>,
}

impl<'t> Effect<'t> {
    /// `start` gives the tuple of the round's arguments from unknown ones.
    pub fn of(scope: &Scope<'t>, rounds: Rounds<'t>, start: Option<FunctionId>) -> Option<Self> {
        let mut encoder = Encoding::Summarised.for_claims(scope.theory, scope.knowledge);
        let (places, mut before) = encoder.parameters(rounds.function);
        if let Some(start) = start {
            let tuple = encoder.call(start, &before).value;
            before = encoder.values.fields(tuple);
        }
        let round = encoder.round(rounds.function, &before)?;
        let after = encoder.values.fields(round.next?);
        let index = rounds.counter().map(|it| (it, encoder.values.scalar(before[it.position])));
        let (goes_on, written) = (round.goes_on, BTreeMap::new());
        let mut effect = Effect { encoder, rounds, places, before, after, goes_on, index, written };
        let mut fuel = MOST_LEAVES;
        for param in rounds.moving() {
            let pair = [effect.before[param], effect.after[param]];
            effect.compare(vec![Part::Field(param)], pair, &[], &mut fuel)?;
        }
        let paths = Vec::from_iter(effect.written.keys().cloned());
        paths.iter().for_each(|path| effect.locate(path));
        for path in paths {
            let mut leaf = effect.written[&path].clone();
            leaf.is_predictable =
                leaf.own_key().is_some() && effect.is_predictable(&leaf.after, true);
            effect.written.insert(path, leaf);
        }
        Some(effect)
    }

    /// Notes each leaf that differs as written anywhere.
    fn compare(
        &mut self,
        path: Vec<Part>,
        pair: [Val; 2],
        keys: &[Val],
        fuel: &mut usize,
    ) -> Option<()> {
        let values = &mut self.encoder.values;
        let (types, ty) = (values.types, values.type_of(pair[0]));
        if pair[0] == pair[1] {
            return Some(());
        }
        *fuel = fuel.checked_sub(1)?;
        let [before, after]: [Vec<_>; 2] = pair.map(|it| match values.is_scalar(ty) {
            true => vec![values.scalar(it)],
            false => (0..types.cases(ty).len()).map(|case| values.is(it, case)).collect(),
        });
        if before != after {
            let keys = keys.iter().map(|&key| (arguments(values, key), Keys::Any)).collect();
            self.written
                .insert(path.clone(), Written { keys, after, before, is_predictable: false });
        }
        for part in
            Part::all(types, ty).into_iter().filter(|_| !crate::smt::layout::is_scalar(types, ty))
        {
            let (values, mut keys) = (&mut self.encoder.values, keys.to_vec());
            let parts = match part {
                Part::Field(field) => pair.map(|it| values.field(it, field)),
                Part::Payload(case) => pair.map(|it| values.payload(it, case)),
                Part::Cells => {
                    let key = values.bind("k", types.map_parts(ty).0, &keys).value;
                    keys.push(key);
                    pair.map(|it| values.select(it, key))
                }
            };
            deep(|| self.compare([&path[..], &[part]].concat(), parts, &keys, fuel))?;
        }
        Some(())
    }

    /// Finds the keys outside which the leaf plainly stays as it was.
    fn locate(&mut self, path: &[Part]) {
        let mut leaf = self.written[path].clone();
        for depth in 0..leaf.keys.len() {
            let [var] = leaf.keys[depth].0[..] else { continue };
            let formulas = &mut self.encoder.values.formulas;
            let (tests, keys): (Vec<_>, Vec<_>) =
                keys_tested(formulas, &leaf.after, var).into_iter().unzip();
            let elsewhere: Vec<_> = tests.iter().map(|&test| formulas.not(test)).collect();
            let elsewhere = formulas.and(elsewhere);
            let mut pairs = leaf.before.iter().zip(&leaf.after);
            if !pairs.all(|(&old, &new)| {
                formulas.given(old, elsewhere) == formulas.given(new, elsewhere)
            }) {
                continue;
            }
            let counts =
                |this: &Self, key: Expr| this.index.is_some_and(|it| this.mentions(key, it.1));
            let is_steady = keys.iter().all(|&key| self.is_predictable(&[key], false));
            leaf.keys[depth].1 = match keys[..] {
                _ if !is_steady => Keys::Any,
                _ if !keys.iter().any(|&key| counts(self, key)) => Keys::Fixed(keys),
                [key] if leaf.own_key().is_none() && self.direction(key).is_some() => {
                    Keys::Own(key)
                }
                _ => Keys::Any,
            };
            if let Some(key) = leaf.keys[depth].1.only() {
                let formulas = &mut self.encoder.values.formulas;
                let there = [(formulas.free(var).vars()[0], key)];
                leaf.before
                    .iter_mut()
                    .chain(&mut leaf.after)
                    .for_each(|it| *it = formulas.substitute(*it, &there));
            }
        }
        self.written.insert(path.to_vec(), leaf);
    }

    pub fn mentions(&self, whole: Expr, part: Expr) -> bool {
        self.encoder.values.formulas.reachable([whole]).contains(&part)
    }

    /// Whether no earlier round has a say in the terms, and a claim can name them. With
    /// `at_own_keys`, they may read what only this round writes.
    pub fn is_predictable(&mut self, terms: &[Expr], at_own_keys: bool) -> bool {
        let parts = self.encoder.values.formulas.reachable(terms.iter().copied());
        if parts.iter().any(|&part| self.may_differ(part, at_own_keys)) {
            return false;
        }
        let (mut writer, formulas) =
            (Writer::new(self.encoder.theory), &mut self.encoder.values.formulas);
        let (args, mut known) = (writer.params_of(self.rounds.function), Vec::new());
        for var in
            terms.iter().flat_map(|&it| formulas.free(it).vars().to_vec()).collect::<Vec<_>>()
        {
            let crate::smt::formula::Sort::Of(ty) = var.sort else { return false };
            known.push((formulas.var(var), writer.var("k", ty).1));
        }
        let mut retelling = self.retelling(&args).with(known);
        terms.iter().all(|&term| retelling.term(&mut writer, term).is_some())
    }

    /// Whether this is a read of something that an earlier round may have written.
    fn may_differ(&self, term: Expr, at_own_keys: bool) -> bool {
        let (values, moving) = (&self.encoder.values, self.rounds.moving());
        let Some(place) = values.place_of(term) else { return false };
        let root = values.unknowns.root_of(place);
        if values.unknowns.role(root) == Role::Call {
            return self.may_differ_call(root, &moving);
        }
        let Some(param) = self.places.iter().position(|&it| it == root) else { return false };
        let path = [vec![Part::Field(param)], values.unknowns.path(place)].concat();
        let Some(leaf) = self.written.get(&path) else { return false };
        let is_own = |(depth, key): (usize, Expr)| {
            let position: usize = leaf.keys[..depth].iter().map(|(vars, _)| vars.len()).sum();
            values.formulas.node(term).operands().get(position) == Some(&key)
        };
        !(at_own_keys && leaf.own_key().is_some_and(is_own))
    }

    fn may_differ_call(&self, root: Place, moving: &[usize]) -> bool {
        let Some(own) = self.encoder.summarised().get(&root) else { return true };
        self.encoder.values.roots_in(&own.call.args, &[]).into_iter().any(|inner| {
            let is_call = self.encoder.values.unknowns.role(inner) == Role::Call;
            moving.iter().any(|&it| self.places[it] == inner)
                || (is_call && deep(|| self.may_differ_call(inner, moving)))
        })
    }

    /// Names the round's arguments by these terms.
    pub fn retelling(&mut self, args: &[TermId]) -> Retelling<'_, 't> {
        Retelling::new(&mut self.encoder, &self.places, args)
    }

    /// Whether the key rises with the counter or falls, if it is the counter plus or minus something.
    pub fn direction(&self, key: Expr) -> Option<bool> {
        direction(&self.encoder.values.formulas, key, self.index?.1)
    }

    /// The value of the counter in the round whose own key, written as `own`, is `key`.
    pub fn round_of(
        &mut self,
        writer: &mut Writer,
        first: &[TermId],
        own: Expr,
        key: TermId,
    ) -> Option<TermId> {
        let (counter, index) = self.index?;
        if own == index {
            return Some(key);
        }
        let (rises, zero) = (self.direction(own)?, writer.number(writer.ty(key), 0));
        let offset = self.retelling(&counter.at(first, zero)).term(writer, own)?;
        Some(if rises { writer.minus(key, offset) } else { writer.minus(offset, key) })
    }

    /// The key at which the formulas read tables, if that is always the same shift of the counter.
    /// A claim had better range over that key, since a pattern cannot match a sum.
    pub fn shifted_key(&mut self, formulas: &[Expr]) -> Option<Expr> {
        let (all, index) = (&self.encoder.values.formulas, self.index?.1);
        let reads = all
            .reachable(formulas.iter().copied())
            .into_iter()
            .filter(|&it| all.symbol_of(it).is_some());
        let keys = reads.flat_map(|read| all.node(read).operands().to_vec());
        let keys: Vec<_> = keys.filter(|&key| self.direction(key).is_some()).collect();
        let &key = keys.first().filter(|_| !keys.contains(&index))?;
        self.is_predictable(&[key], false).then_some(key)
    }

    /// A new variable that stands for a round, and the counter's value in that round.
    pub fn any_round(
        &mut self,
        writer: &mut Writer,
        first: &[TermId],
        formulas: &[Expr],
    ) -> Option<AnyRound> {
        let (counter, index) = self.index?;
        let (var, key) = writer.var("j", writer.ty(first[counter.position]));
        let own = self.shifted_key(formulas).unwrap_or(index);
        Some(AnyRound { var, index: self.round_of(writer, first, own, key)?, key: (own, key) })
    }
}

pub struct AnyRound {
    pub var: crate::ir::VarId,
    pub index: TermId,
    /// The formula that the variable stands for, and its term.
    pub key: (Expr, TermId),
}

pub fn direction(formulas: &Formulas, key: Expr, index: Expr) -> Option<bool> {
    let Node::Apply(Head::Operator(operator), operands) = formulas.node(key) else {
        return (key == index).then_some(true);
    };
    let adds = match operator {
        Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add) => true,
        Operator::Int(IntOp::Sub) | Operator::Bits(BitsOp::Sub) => false,
        _ => return None,
    };
    let inner = |at: usize| deep(|| direction(formulas, operands[at], index));
    match [0, 1].map(|at| formulas.reachable([operands[at]]).contains(&index)) {
        [true, false] => inner(0),
        [false, true] => inner(1).map(|rises| rises == adds),
        _ => None,
    }
}

/// Each test in the terms of whether the variable is some key that has no variable of its level or
/// above, and that key.
pub fn keys_tested(formulas: &Formulas, terms: &[Expr], var: Expr) -> Vec<(Expr, Expr)> {
    let level = formulas.free(var).next_level();
    let is_outer = |key: Expr| formulas.free(key).next_level() < level;
    let key_of = |test: Expr| match **formulas.matching(test, Head::Equal)? {
        [tested, key] | [key, tested] if tested == var && is_outer(key) => Some((test, key)),
        _ => None,
    };
    let mut found: Vec<(Expr, Expr)> = Vec::new();
    for (test, key) in formulas.reachable(terms.iter().copied()).into_iter().filter_map(key_of) {
        if found.iter().all(|it| it.1 != key) {
            found.push((test, key));
        }
    }
    found
}
