//! Writes at keys that a round looks up or searches for.
//!
//! Of `for i in 0..n { if map[i] is Some(f) { owner[f] = Free; } }`, two things are claimed. Each
//! visited round's write is there, and a cell that differs is that of some visited round.
//!
//! A key that a round has searched for has no name of its own. But a round that keeps it, as in
//! `map[i] = Some(f)`, lets the claims read it back from there.

use std::collections::BTreeMap;

use super::claims::Sweep;
use crate::checker::values::{Part, Role, Shape, Val};
use crate::ir::{FunctionId, TermId, VarId, deep};
use crate::smt::formula::Expr;
use crate::tactics::effect::{Keys, Written};
use crate::tactics::proposal::Proposal;
use crate::tactics::retelling::or_default;
use crate::tactics::tactic::Scope;

/// How many parts of a round's result are looked at.
const FUEL: u32 = 4_000;
/// A part with more writes than this in one round gets no claim.
const MOST_WRITES: usize = 4;

/// One store of a round, to a part that holds no table.
#[derive(Clone)]
struct Write {
    keys: Vec<Val>,
    /// The tests that lead to it.
    tests: Vec<Expr>,
    value: Val,
}

pub fn propose_scatter(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(mut sweep) = Sweep::of(scope, function).filter(|it| it.effect.index.is_some()) else {
        return Vec::new();
    };
    let mut finder = Finder { sweep: &mut sweep, found: BTreeMap::new(), fuel: FUEL };
    for param in finder.sweep.effect.rounds.moving() {
        let (before, after) = (finder.sweep.effect.before[param], finder.sweep.effect.after[param]);
        let write = Write { keys: Vec::new(), tests: Vec::new(), value: after };
        finder.find(vec![Part::Field(param)], before, write);
    }
    let mut proposals = Vec::new();
    for (path, writes) in finder.found {
        let mut leaves = sweep.effect.written.iter().filter(|(it, _)| it.starts_with(&path));
        if leaves.any(|(_, leaf)| is_scattered(leaf)) && writes.len() <= MOST_WRITES {
            let mut statements = vec![only_there(&mut sweep, &path, &writes)];
            statements.extend(writes.iter().map(|write| is_there(&mut sweep, &path, write)));
            proposals.extend(statements.into_iter().filter_map(|it| sweep.about_leaf(&path, it)));
        }
    }
    if !proposals.is_empty() || sweep.effect.written.values().any(|it| it.own_key().is_some()) {
        let tests = passed_tests(&mut sweep).into_iter();
        proposals.extend(tests.filter_map(|it| Proposal::holds(sweep.about(), it)));
    }
    proposals
}

fn is_scattered(leaf: &Written) -> bool {
    leaf.own_key().is_none() && leaf.keys.iter().any(|(_, keys)| *keys == Keys::Any)
}

struct Finder<'s, 'a> {
    sweep: &'s mut Sweep<'a>,
    found: BTreeMap<Vec<Part>, Vec<Write>>,
    fuel: u32,
}

impl Finder<'_, '_> {
    /// Notes the writes that take the part at `path` from `before` to the value of `write`.
    fn find(&mut self, path: Vec<Part>, before: Val, write: Write) {
        let (values, after) = (&mut self.sweep.effect.encoder.values, write.value);
        if before == after || self.fuel == 0 {
            return;
        }
        self.fuel -= 1;
        let (types, ty) = (values.types, values.type_of(after));
        let further = |part: Part| [&path[..], &[part]].concat();
        let mut inner = Vec::new();
        match *values.shape(after) {
            Shape::Ite(test, then, otherwise) => {
                for (test, value) in [(test, then), (values.formulas.not(test), otherwise)] {
                    let tests = [&write.tests[..], &values.formulas.operands_of_and(test)].concat();
                    inner.push((path.clone(), before, Write { tests, value, ..write.clone() }));
                }
            }
            Shape::Store(map, key, value) => {
                let keys = [&write.keys[..], &[key]].concat();
                inner.push((path.clone(), before, Write { value: map, ..write.clone() }));
                inner.push((
                    further(Part::Cells),
                    values.select(map, key),
                    Write { keys, value, ..write },
                ));
            }
            _ if !types.fields(ty).is_empty() => {
                for (field, (old, value)) in
                    values.fields(before).into_iter().zip(values.fields(after)).enumerate()
                {
                    inner.push((
                        further(Part::Field(field)),
                        old,
                        Write { value, ..write.clone() },
                    ));
                }
            }
            Shape::Construct(case, value) if types.holds_map(ty) => {
                inner.push((
                    further(Part::Payload(case)),
                    values.payload(before, case),
                    Write { value, ..write },
                ));
            }
            // What a round puts in a list depends on the rounds before it.
            _ if write.keys.is_empty() || types.holds_map(ty) || types.is_recursive(ty) => {}
            _ => self.found.entry(path).or_default().push(write),
        }
        inner.into_iter().for_each(|(path, before, write)| deep(|| self.find(path, before, write)));
    }
}

/// Any visited round, with names for what it read and found.
struct Visit {
    var: VarId,
    is_visited: TermId,
    args: Vec<TermId>,
    known: Vec<(Expr, TermId)>,
}

impl Visit {
    /// `formulas` are those that the claim will speak of.
    fn new(sweep: &mut Sweep, formulas: &[Expr]) -> Option<Visit> {
        let round = sweep.effect.any_round(&mut sweep.writer, &sweep.first, formulas)?;
        let args = sweep.effect.index?.0.at(&sweep.first, round.index);
        let is_visited = sweep.has_visited(round.index)?;
        let mut visit = Visit { var: round.var, is_visited, args, known: vec![round.key] };
        for (path, leaf) in sweep.effect.written.clone() {
            let kept = visit.kept_in(sweep, &path, &leaf);
            visit.known.extend(kept);
        }
        Some(visit)
    }

    /// The unknown that the round stores in this leaf of its own cell, and that leaf as it is now.
    fn kept_in(&self, sweep: &mut Sweep, path: &[Part], leaf: &Written) -> Option<(Expr, TermId)> {
        let ([stored], _) = (leaf.after[..].try_into().ok()?, leaf.own_key()?);
        let keys = leaf.keys.iter().map(|(_, keys)| self.term(sweep, keys.only()?));
        let keys: Vec<_> = keys.collect::<Option<_>>()?;
        let values = &sweep.effect.encoder.values;
        (!leaf.is_predictable && values.unknowns.role(values.place_of(stored)?) == Role::Call)
            .then_some(())?;
        let [_, current] = sweep.tuples();
        let now = sweep.writer.follow(current, path, &keys);
        Some((stored, or_default(&mut sweep.writer, now)?))
    }

    fn term(&self, sweep: &mut Sweep, expr: Expr) -> Option<TermId> {
        sweep.effect.retelling(&self.args).with(self.known.clone()).term(&mut sweep.writer, expr)
    }

    fn values(&self, sweep: &mut Sweep, values: &[Val]) -> Option<Vec<TermId>> {
        let mut retelling = sweep.effect.retelling(&self.args).with(self.known.clone());
        values.iter().map(|&value| retelling.value(&mut sweep.writer, value)).collect()
    }

    fn each(
        &self,
        sweep: &mut Sweep,
        name: &str,
        tests: Vec<TermId>,
        holds: TermId,
    ) -> Option<FunctionId> {
        let holds = sweep.writer.implies([self.is_visited].into_iter().chain(tests), holds);
        let holds = sweep.writer.forall(&[self.var], holds);
        sweep.writer.define(name, holds)
    }
}

fn formulas_of(sweep: &Sweep, write: &Write) -> Vec<Expr> {
    let keys = write.keys.iter().filter_map(|&key| sweep.effect.encoder.values.as_term(key));
    keys.chain(write.tests.iter().copied()).collect()
}

fn is_there(sweep: &mut Sweep, path: &[Part], write: &Write) -> Option<FunctionId> {
    let visit = Visit::new(sweep, &formulas_of(sweep, write))?;
    let tests = write.tests.iter().map(|&test| visit.term(sweep, test)).collect::<Option<_>>()?;
    let (keys, value) =
        (visit.values(sweep, &write.keys)?, visit.values(sweep, &[write.value])?[0]);
    let [_, current] = sweep.tuples();
    let now = sweep.writer.follow(current, path, &keys);
    let same = sweep.writer.build().equal(now.value, value);
    let holds = sweep.writer.implies([now.present], same);
    visit.each(sweep, "what each visited round wrote is there", tests, holds)
}

fn only_there(sweep: &mut Sweep, path: &[Part], writes: &[Write]) -> Option<FunctionId> {
    let inputs = sweep.inputs();
    let (vars, keys) = sweep.writer.keys_on(inputs, path);
    let [old, now] = sweep.tuples().map(|tuple| sweep.writer.follow(tuple, path, &keys));
    let mut causes = vec![sweep.writer.build().equal(now.value, old.value)];
    for write in writes {
        let visit = Visit::new(sweep, &formulas_of(sweep, write))?;
        let mut each = vec![visit.is_visited];
        for &test in &write.tests {
            if sweep.effect.is_predictable(&[test], true) {
                each.extend(visit.term(sweep, test));
            }
        }
        for (written, &key) in visit.values(sweep, &write.keys)?.into_iter().zip(&keys) {
            each.push(sweep.writer.build().equal(written, key));
        }
        let wrote = sweep.writer.all(each);
        causes.push(sweep.writer.exists(visit.var, wrote));
    }
    let holds = sweep.writer.any(causes);
    let holds = sweep.writer.implies([old.present, now.present], holds);
    let holds = sweep.writer.forall(&vars, holds);
    sweep.writer.define("a cell that differs is one that a visited round wrote", holds)
}

/// That each visited round's tests, and what is known of its searches, would hold had it been the first.
fn passed_tests(sweep: &mut Sweep) -> Vec<Option<FunctionId>> {
    let (encoder, goes_on) = (&sweep.effect.encoder, sweep.effect.goes_on);
    let mut tests = encoder.values.formulas.operands_of_and(goes_on);
    let mut searches = Vec::from_iter(encoder.values.roots_in(&[], &[goes_on]));
    searches.sort();
    for search in searches.iter().filter_map(|root| encoder.summarised().get(root)) {
        tests.extend(encoder.values.formulas.operands_of_and(search.known));
    }
    let (Some(visit), Some((counter, _))) = (Visit::new(sweep, &tests), sweep.effect.index) else {
        return Vec::new();
    };
    // The loop's own bound says no more than the counter's range does.
    let rounds = sweep.effect.rounds;
    let within = rounds.guard(counter).map(|it| rounds.passes(&mut sweep.writer, &it, &visit.args));
    let (mut statements, mut certain) = (Vec::new(), Vec::new());
    for test in tests {
        let term = visit.term(sweep, test).filter(|&it| Some(it) != within);
        match term.filter(|&it| sweep.writer.mentions(it, visit.var)) {
            Some(term) if sweep.effect.is_predictable(&[test], true) => certain.push(term),
            Some(term) => statements.push(visit.each(
                sweep,
                "each visited round passed a test",
                Vec::new(),
                term,
            )),
            None => {}
        }
    }
    if !certain.is_empty() {
        let all = sweep.writer.all(certain);
        statements.push(visit.each(sweep, "each visited round passed its tests", Vec::new(), all));
    }
    statements
}
