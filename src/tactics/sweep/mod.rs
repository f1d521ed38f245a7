//! Sweeps: loops in which each round updates its own cell of a table.
//!
//! In `for i in 0..n { t[i].v += 1; }`, a visited cell is as its round would leave it had that round
//! been the first, and any other cell is as it was. That is a shape of the loop's rounds, so it holds
//! for a range of any size. A list to which round `i` adds `i` is swept in the same way, with
//! membership for its cells.

mod leaves;
mod shape;

use self::leaves::{Change, Changes};
use super::lists::{predicates, simple_list};
use super::own_keys::with_leaf;
use super::rounds::{Counter, Rounds};
use super::writer::{Guarded, Writer};
use super::{Proposal, Purpose, Scope, Support};
use crate::checker::values::{Part, layout::is_scalar};
use crate::checker::{About, Theory};
use crate::ir::{FunctionId, Reading, TermId, TypeId, Types, VarId};

/// How far into a loop's variables leaves are looked for, and how many get guesses.
const DEEPEST_PATH: usize = 12;
const MOST_GUESSED_LEAVES: usize = 300;

/// A counted loop, and the parameters of a claim about its rounds.
struct Sweep<'a> {
    rounds: Rounds<'a>,
    counter: Counter,
    writer: Writer<'a>,
    /// The tuples of the first round's arguments and of the current one's.
    first: TermId,
    current: TermId,
    /// The leaves that are taken to hold the key of the table around them.
    own_keys: Vec<Vec<Part>>,
    /// Gives the tuple of a round's arguments with those keys in place.
    start: FunctionId,
    /// Gives that of the next round's; none if a round is no function of its arguments.
    next: Option<FunctionId>,
    changes: Option<Changes>,
}

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let about = About::Rounds(function);
    let Some(mut sweep) = Sweep::best(scope, function) else { return Vec::new() };
    let changes = sweep.changes.clone().unwrap_or_default();
    if !changes.values().any(|it| matches!(it, Change::ByOwnRound(_))) {
        return Vec::new();
    }
    let inputs = scope.theory[function].inputs;
    let others =
        changes.iter().filter(|(_, change)| **change == Change::Other).map(|(path, _)| path);
    let (lists, rest): (Vec<_>, Vec<_>) = others.partition(|path| {
        simple_list(scope.theory, end_of(&scope.theory.types, inputs, path)).is_some()
    });
    let shape = shape::shape(&mut sweep, &changes);
    let shape = Proposal::shape(
        about,
        sweep.writer.define("each visited cell is as its own round left it", shape),
    );
    let shape =
        shape.map(|it| it.with(Support::Always, Purpose::Sweep { is_complete: rest.is_empty() }));
    let mut statements: Vec<_> =
        sweep.own_keys.clone().iter().map(|path| sweep.holds_own_key(path)).collect();
    statements.extend(lists.into_iter().flat_map(|path| sweep.about_list(path)));
    shape
        .into_iter()
        .chain(statements.into_iter().filter_map(|it| Proposal::holds(about, it)))
        .collect()
}

/// The same ideas as guesses, for the leaves of which evaluating a round did not make them plain.
pub fn guess_cells(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(mut sweep) = Sweep::best(scope, function) else { return Vec::new() };
    let (about, types, inputs) =
        (About::Rounds(function), &scope.theory.types, scope.theory[function].inputs);
    let is_swept = scope.knowledge.sweep(function).is_some();
    let changes = sweep.changes.clone().unwrap_or_default();
    let is_open = |path: &Vec<Part>| match changes.get(path) {
        Some(Change::Kept) => false,
        Some(Change::ByOwnRound(_)) => !is_swept,
        Some(Change::Other) | None => true,
    };
    let (mut paths, mut proposals) = (Vec::new(), Vec::new());
    sweep
        .rounds
        .moving()
        .into_iter()
        .for_each(|param| find_leaves(types, inputs, vec![Part::Field(param)], &mut paths));
    for path in paths.into_iter().filter(is_open).take(MOST_GUESSED_LEAVES) {
        let (vars, keys) = sweep.writer.keys_on(inputs, &path);
        for &key in &keys {
            if sweep.writer.ty(key) == scope.theory[function].params[sweep.counter.position].ty {
                let [untouched, written] = sweep
                    .about_cell(&path, (&vars, &keys), key)
                    .map(|it| Proposal::holds(about, it));
                proposals.extend(
                    untouched
                        .into_iter()
                        .chain(written.map(|it| it.with(Support::IfNear, Purpose::General))),
                );
            }
        }
    }
    proposals
}

fn end_of(types: &Types, whole: TypeId, path: &[Part]) -> TypeId {
    path.iter().fold(whole, |ty, part| part.target(types, ty))
}

/// The paths to the scalars and variants that start with `path`.
fn find_leaves(types: &Types, whole: TypeId, path: Vec<Part>, found: &mut Vec<Vec<Part>>) {
    let ty = end_of(types, whole, &path);
    if is_scalar(types, ty) || !types.cases(ty).is_empty() {
        found.push(path.clone());
    }
    if !is_scalar(types, ty) && path.len() < DEEPEST_PATH && found.len() < 16 * MOST_GUESSED_LEAVES
    {
        Part::all(types, ty)
            .into_iter()
            .for_each(|part| find_leaves(types, whole, [&path[..], &[part]].concat(), found));
    }
}

impl<'a> Sweep<'a> {
    /// With own keys, if they make more leaves plain.
    fn best(scope: &Scope<'a>, function: FunctionId) -> Option<Self> {
        let (theory, declared) = (scope.theory, &scope.theory[function]);
        let rounds = Rounds::of(scope, function).filter(|it| it.shape.strictly_tail)?;
        let counter = rounds.counter().filter(|_| {
            rounds.moving().iter().any(|&it| theory.types.holds_map(declared.params[it].ty))
        })?;
        let (plain, mut paths) = (Sweep::new(scope, rounds, counter, Vec::new())?, Vec::new());
        rounds.moving().into_iter().for_each(|param| {
            find_leaves(&theory.types, declared.inputs, vec![Part::Field(param)], &mut paths)
        });
        paths.retain(|path| {
            is_own_key(scope, theory, declared.inputs, path, declared.params[counter.position].ty)
        });
        let keyed = (!paths.is_empty() && plain.unexplained() > 0)
            .then(|| Sweep::new(scope, rounds, counter, paths))
            .flatten();
        Some(keyed.filter(|it| it.unexplained() < plain.unexplained()).unwrap_or(plain))
    }

    fn new(
        scope: &Scope<'a>,
        rounds: Rounds<'a>,
        counter: Counter,
        own_keys: Vec<Vec<Part>>,
    ) -> Option<Self> {
        let (theory, inputs) = (scope.theory, scope.theory[rounds.function].inputs);
        let mut keying = Writer::new(theory);
        let args = keying.params_of(rounds.function);
        let mut keyed = keying.build().record(inputs, &args);
        for path in &own_keys {
            keyed = with_leaf(&mut keying, keyed, path, &[], &|_, keys, _| keys.last().copied())?;
        }
        let (start, next) = (keying.define("with_own_keys", keyed)?, rounds.next_function());
        let changes = next.and_then(|next| leaves::changes(scope, rounds, counter, [start, next]));
        let (mut writer, first, current) = Writer::about(theory, About::Rounds(rounds.function));
        let [first, current] = [first, current].map(|args| writer.build().record(inputs, &args));
        Some(Sweep { rounds, counter, writer, first, current, own_keys, start, next, changes })
    }

    fn unexplained(&self) -> usize {
        self.changes.iter().flatten().filter(|(_, change)| **change == Change::Other).count()
    }

    fn args(&mut self, tuple: TermId) -> Vec<TermId> {
        (0..self.rounds.shape.motion.len())
            .map(|position| self.writer.build().field(tuple, position))
            .collect()
    }

    fn has_visited(&mut self, index: TermId) -> TermId {
        let (first, current) = (self.args(self.first), self.args(self.current));
        self.counter.has_visited(&mut self.writer, [&first, &current], index)
    }

    /// The arguments after the round at `index`, had it been the first.
    fn replay(&mut self, index: TermId) -> Option<TermId> {
        let mut args = self.args(self.first);
        if !self.own_keys.is_empty() {
            let keyed = self.writer.call(self.start, &args);
            args = self.args(keyed);
        }
        Some(self.writer.call(self.next?, &self.counter.at(&args, index)))
    }

    /// That the leaf holds its key in each cell that the loop will visit.
    fn holds_own_key(&mut self, path: &[Part]) -> Option<FunctionId> {
        let ((vars, keys), first) =
            (self.writer.keys_on(self.writer.ty(self.first), path), self.args(self.first));
        let (&key, leaf) = (keys.last()?, self.writer.follow(self.first, path, &keys));
        let started = self.counter.has_started(&mut self.writer, &first, key, Reading::Plain);
        let guard = self.rounds.guard(self.counter);
        let within = guard.map(|guard| {
            self.rounds.passes(&mut self.writer, &guard, &self.counter.at(&first, key))
        });
        let same = self.writer.build().equal(leaf.value, key);
        let holds =
            self.writer.implies([started].into_iter().chain(within).chain([leaf.present]), same);
        let holds = self.writer.forall(&vars, holds);
        self.writer.define("each record in its range holds its own key", holds)
    }

    /// That two tuples agree on a leaf, if both have it.
    fn agree(&mut self, tuples: [TermId; 2], path: &[Part], keys: &[TermId]) -> TermId {
        let [a, b] = tuples.map(|tuple| self.writer.follow(tuple, path, keys));
        let (types, ty) = (&self.writer.theory.types, self.writer.ty(a.value));
        let mut pairs = vec![[a.value, b.value]];
        if !is_scalar(types, ty) {
            pairs = (1..types.cases(ty).len())
                .map(|case| [a, b].map(|it| self.writer.build().is(it.value, case)))
                .collect();
        }
        let each: Vec<_> =
            pairs.into_iter().map(|[a, b]| self.writer.build().equal(a, b)).collect();
        let same = self.writer.all(each);
        self.writer.implies([a.present, b.present], same)
    }

    /// That a leaf is as it was until the round of `key`, and from then on as that round would leave it.
    fn about_cell(
        &mut self,
        path: &[Part],
        (vars, keys): (&[VarId], &[TermId]),
        key: TermId,
    ) -> [Option<FunctionId>; 2] {
        let (visited, is_as_it_was) =
            (self.has_visited(key), self.agree([self.first, self.current], path, keys));
        let untouched = self.writer.any([visited, is_as_it_was]);
        let untouched = self.writer.forall(vars, untouched);
        let written = self.replay(key).and_then(|replayed| {
            let is_as_replayed = self.agree([replayed, self.current], path, keys);
            let written = self.writer.implies([visited], is_as_replayed);
            let written = self.writer.forall(vars, written);
            self.writer
                .define("a leaf of each visited cell is as its own round would leave it", written)
        });
        [
            self.writer.define("a leaf of each cell that is not visited is as it was", untouched),
            written,
        ]
    }

    /// Guesses at a list that the rounds add to or take from.
    fn about_list(&mut self, path: &[Part]) -> Vec<Option<FunctionId>> {
        let (theory, inputs) = (self.writer.theory, self.writer.ty(self.first));
        let (mut vars, keys) = self.writer.keys_on(inputs, path);
        let (var, index) =
            self.writer.var("j", theory[self.rounds.function].params[self.counter.position].ty);
        let (Some(replayed), Some((list, element))) =
            (self.replay(index), simple_list(theory, end_of(&theory.types, inputs, path)))
        else {
            return Vec::new();
        };
        let lists @ [old, now, replayed] =
            [self.first, self.current, replayed].map(|it| self.writer.follow(it, path, &keys));
        let (visited, mut statements) = (self.has_visited(index), Vec::new());
        for predicate in predicates(theory, list, self.rounds.function) {
            let (name, [at_first, holds, replays]) =
                (&theory[predicate].name, lists.map(|it| self.writer.call(predicate, &[it.value])));
            let each = self.writer.implies([visited, replayed.present], replays);
            let each = self.writer.forall(&[var], each);
            let kept = self.writer.implies([old.present, now.present, at_first, each], holds);
            let [kept, at_first] = [kept, self.writer.implies([old.present], at_first)]
                .map(|it| self.writer.forall(&vars, it));
            statements.push(self.writer.define(
                format!("a list stays `{name}` if each visited round would keep it so"),
                kept,
            ));
            statements.push(self.writer.define(format!("a list is `{name}` at first"), at_first));
        }
        if element == self.writer.ty(index) {
            let [was_in, is_in, would_be_in] =
                lists.map(|Guarded { value, .. }| self.writer.member(list, value, &[index]));
            let [as_it_was, as_replayed] =
                [was_in, would_be_in].map(|it| self.writer.build().equal(is_in, it));
            let as_replayed = self.writer.implies([replayed.present], as_replayed);
            let either = self.writer.build().ite(visited, as_replayed, as_it_was);
            let holds = self.writer.implies([old.present, now.present], either);
            vars.push(var);
            let holds = self.writer.forall(&vars, holds);
            statements.push(
                self.writer
                    .define("only its own round puts an index into a list or takes it out", holds),
            );
        }
        statements
    }
}

/// Whether the invariants say of such a leaf that it holds the key of the innermost table around it.
fn is_own_key(scope: &Scope, theory: &Theory, inputs: TypeId, path: &[Part], key: TypeId) -> bool {
    let Some(last) = path.iter().rposition(|&part| part == Part::Cells) else { return false };
    let table = end_of(&theory.types, inputs, &path[..last]);
    theory.types.map_parts(table).0 == key
        && scope.own_keys.leaves.contains(&(table, path[last + 1..].to_vec()))
}
