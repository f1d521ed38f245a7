//! A loop that writes to tables, set up for claims about its rounds.

use crate::checker::About;
use crate::checker::values::Part;
use crate::ir::{FunctionId, Reading, TermId, TypeId, Types};
use crate::smt::layout::is_scalar;
use crate::tactics::effect::Effect;
use crate::tactics::own_keys::{OwnKey, with_leaf};
use crate::tactics::proposal::{Proposal, Purpose, Support};
use crate::tactics::relevance::Symbol;
use crate::tactics::rounds::Rounds;
use crate::tactics::tactic::Scope;
use crate::tactics::writer::Writer;

/// How far into a loop's variables leaves are looked for, and how many.
const DEEPEST_PATH: usize = 12;
const MOST_LEAVES: usize = 5_000;

pub struct Sweep<'a> {
    pub effect: Effect<'a>,
    pub writer: Writer<'a>,
    /// The arguments of the first round and of the current one.
    pub first: Vec<TermId>,
    pub current: Vec<TermId>,
    /// The leaves that are taken to hold the key of the table around them.
    own_keys: Vec<(Vec<Part>, &'a OwnKey)>,
    /// Gives the tuple of a round's arguments with those keys in place.
    start: Option<FunctionId>,
}

impl<'a> Sweep<'a> {
    /// With own keys, if fewer leaves are then written.
    pub fn of(scope: &Scope<'a>, function: FunctionId) -> Option<Self> {
        let (types, declared) = (&scope.theory.types, &scope.theory[function]);
        let rounds = Rounds::of(scope, function).filter(|it| it.shape.strictly_tail)?;
        let mut tables = rounds.moving();
        tables.retain(|&param| types.holds_map(declared.params[param].ty));
        let plain = (!tables.is_empty()).then(|| Sweep::new(scope, rounds, Vec::new()))??;
        let mut own_keys = Vec::new();
        for path in leaves(types, declared.inputs, &tables) {
            let Some(last) = path.iter().rposition(|&part| part == Part::Cells) else { continue };
            let table = end_of(types, declared.inputs, &path[..last]);
            let is_it = |own: &&OwnKey| own.table == Some((table, path[last + 1..].to_vec()));
            let is_written = plain.effect.written.contains_key(&path);
            own_keys.extend(
                scope
                    .own_keys
                    .leaves
                    .iter()
                    .find(is_it)
                    .filter(|_| is_written)
                    .map(|it| (path, it)),
            );
        }
        let keyed = (!own_keys.is_empty()).then(|| Sweep::new(scope, rounds, own_keys)).flatten();
        Some(
            keyed
                .filter(|it| it.effect.written.len() < plain.effect.written.len())
                .unwrap_or(plain),
        )
    }

    fn new(
        scope: &Scope<'a>,
        rounds: Rounds<'a>,
        own_keys: Vec<(Vec<Part>, &'a OwnKey)>,
    ) -> Option<Self> {
        let mut keying = Writer::new(scope.theory);
        let args = keying.params_of(rounds.function);
        let mut keyed = keying.build().record(scope.theory[rounds.function].inputs, &args);
        for (path, _) in &own_keys {
            keyed =
                with_leaf(&mut keying, keyed, path, &[], &mut |_, keys, _| keys.last().copied())?;
        }
        let start =
            if own_keys.is_empty() { None } else { Some(keying.define("with_own_keys", keyed)?) };
        let (writer, first, current) = Writer::about(scope.theory, About::Rounds(rounds.function));
        Some(Sweep {
            effect: Effect::of(scope, rounds, start)?,
            writer,
            first,
            current,
            own_keys,
            start,
        })
    }

    pub fn about(&self) -> About {
        About::Rounds(self.effect.rounds.function)
    }

    /// The claim that a statement about the leaf at this path holds.
    pub fn about_leaf(&self, path: &[Part], statement: Option<FunctionId>) -> Option<Proposal> {
        let whole = path[0].target(&self.writer.theory.types, self.inputs());
        let purpose = Purpose::Leaf(Symbol::of_leaf(whole, &path[1..]));
        Some(Proposal::holds(self.about(), statement)?.with(Support::Always, purpose))
    }

    pub fn inputs(&self) -> TypeId {
        self.writer.theory[self.effect.rounds.function].inputs
    }

    /// The tuples of the first round's arguments and of the current one's.
    pub fn tuples(&mut self) -> [TermId; 2] {
        let inputs = self.inputs();
        [&self.first, &self.current].map(|args| self.writer.build().record(inputs, args))
    }

    pub fn has_visited(&mut self, index: TermId) -> Option<TermId> {
        Some(self.effect.index?.0.has_visited(
            &mut self.writer,
            [&self.first, &self.current],
            index,
        ))
    }

    /// The tuple of the arguments after the round at `index`, had it been the first.
    pub fn replay(&mut self, index: TermId) -> Option<TermId> {
        let (next, mut args) = (self.effect.rounds.next_function()?, self.first.clone());
        if let Some(start) = self.start {
            let keyed = self.writer.call(start, &args);
            args = (0..args.len()).map(|at| self.writer.build().field(keyed, at)).collect();
        }
        Some(self.writer.call(next, &self.effect.index?.0.at(&args, index)))
    }

    /// That the leaves which were taken to hold their keys do so at first, wherever that matters.
    pub fn conditions(&mut self) -> Vec<Option<FunctionId>> {
        self.own_keys.clone().iter().map(|(path, own)| self.holds_own_key(path, own)).collect()
    }

    /// In the loop's range if the counter is the key, and else as far as the invariant says.
    fn holds_own_key(&mut self, path: &[Part], own: &OwnKey) -> Option<FunctionId> {
        let table = &path[..=path.iter().rposition(|&part| part == Part::Cells)?];
        let depth = table.iter().filter(|&&part| part == Part::Cells).count() - 1;
        let mut within = self.effect.written.iter().filter(|(it, _)| it.starts_with(table));
        let index = self.effect.index.map(|(_, index)| (depth, index));
        let name = "each record that it writes back holds its own key";
        let is_counted = within.any(|(_, leaf)| index.is_some() && leaf.own_key() == index);
        let ([first, _], inputs) = (self.tuples(), self.inputs());
        if !is_counted {
            let state = path.strip_suffix(&own.path[..])?;
            let state = self.writer.follow(first, state, &[]);
            let holds = self.writer.call(own.holds, &[state.value]);
            let holds = self.writer.implies([state.present], holds);
            return self.writer.define(name, holds);
        }
        let (writer, rounds, counter) =
            (&mut self.writer, self.effect.rounds, self.effect.index?.0);
        let (vars, keys) = writer.keys_on(inputs, path);
        let (&key, leaf) = (keys.last()?, writer.follow(first, path, &keys));
        let started = counter.has_started(writer, &self.first, key, Reading::Plain);
        let there = counter.at(&self.first, key);
        let within = rounds.guard(counter).map(|guard| rounds.passes(writer, &guard, &there));
        let same = writer.build().equal(leaf.value, key);
        let holds = writer.implies([started].into_iter().chain(within).chain([leaf.present]), same);
        let holds = writer.forall(&vars, holds);
        writer.define(name, holds)
    }
}

pub fn end_of(types: &Types, whole: TypeId, path: &[Part]) -> TypeId {
    path.iter().fold(whole, |ty, part| part.target(types, ty))
}

/// The paths to the scalars and variants in these fields of a tuple.
fn leaves(types: &Types, tuple: TypeId, fields: &[usize]) -> Vec<Vec<Part>> {
    let (mut pending, mut found) =
        (Vec::from_iter(fields.iter().map(|&it| vec![Part::Field(it)])), Vec::new());
    while let Some(path) = pending.pop().filter(|_| found.len() < MOST_LEAVES) {
        let ty = end_of(types, tuple, &path);
        if !is_scalar(types, ty) && path.len() < DEEPEST_PATH {
            pending.extend(Part::all(types, ty).into_iter().map(|it| [&path[..], &[it]].concat()));
        }
        found.extend((is_scalar(types, ty) || !types.cases(ty).is_empty()).then_some(path));
    }
    found
}
