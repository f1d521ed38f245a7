//! What a round does to each leaf of a loop's variables, found by evaluating one round.

use std::collections::BTreeMap;

use crate::checker::values::{Part, Place, Val, Values};
use crate::ir::{FunctionId, deep};
use crate::smt::formula::Expr;
use crate::tactics::rounds::{Counter, Rounds};
use crate::tactics::{Encoding, Scope};

/// A loop whose variables have more leaves than this is not looked into.
const MOST_LEAVES: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Kept,
    /// Only the round of its key writes it, with a value that no earlier round affects. That is
    /// the key of the table at this depth.
    ByOwnRound(usize),
    Other,
}

/// By the path from the tuple of the arguments to a scalar, or to a variant for its constructor.
pub type Changes = BTreeMap<Vec<Part>, Change>;

struct Evaluation<'v, 't> {
    values: &'v mut Values<'t>,
    index: Val,
    changes: Changes,
    /// For each leaf that its own round writes: what it writes, and which of the leaf's keys is the round's.
    written: BTreeMap<Vec<Part>, (Vec<Expr>, usize)>,
}

/// `start` and `next` give the arguments before and after a round.
pub fn changes(
    scope: &Scope,
    rounds: Rounds,
    counter: Counter,
    [start, next]: [FunctionId; 2],
) -> Option<Changes> {
    let mut encoder = Encoding::Summarised.for_claims(scope.theory, scope.knowledge);
    let (places, args) = encoder.parameters(rounds.function);
    let before = encoder.call(start, &args).value;
    let before = encoder.values.fields(before);
    let (after, index) = (encoder.call(next, &before).value, args[counter.position]);
    let mut evaluation = Evaluation {
        values: &mut encoder.values,
        index,
        changes: Changes::new(),
        written: BTreeMap::new(),
    };
    for param in rounds.moving() {
        let after = evaluation.values.field(after, param);
        evaluation.compare(vec![Part::Field(param)], [before[param], after], &[])?;
    }
    while let Some(path) =
        evaluation.written.keys().find(|path| evaluation.is_affected(path, &places)).cloned()
    {
        evaluation.written.remove(&path);
        evaluation.changes.insert(path, Change::Other);
    }
    Some(evaluation.changes)
}

impl Evaluation<'_, '_> {
    fn compare(&mut self, path: Vec<Part>, pair: [Val; 2], keys: &[Val]) -> Option<()> {
        let (types, ty) = (self.values.types, self.values.type_of(pair[0]));
        (self.changes.len() < MOST_LEAVES).then_some(())?;
        if self.values.is_scalar(ty) {
            let terms = pair.map(|it| vec![self.values.scalar(it)]);
            self.compare_leaf(path, terms, keys);
            return Some(());
        }
        if let cases @ 1.. = types.cases(ty).len() {
            let tests =
                pair.map(|variant| (0..cases).map(|case| self.values.is(variant, case)).collect());
            self.compare_leaf(path.clone(), tests, keys);
        }
        for part in Part::all(types, ty) {
            let mut keys = keys.to_vec();
            let parts = match part {
                Part::Field(field) => pair.map(|it| self.values.field(it, field)),
                Part::Payload(case) => pair.map(|it| self.values.payload(it, case)),
                Part::Cells => {
                    let key = self.values.bind("k", types.map_parts(ty).0, &keys).value;
                    keys.push(key);
                    pair.map(|it| self.values.select(it, key))
                }
            };
            deep(|| self.compare([&path[..], &[part]].concat(), parts, &keys))?;
        }
        Some(())
    }

    fn compare_leaf(&mut self, path: Vec<Part>, [before, after]: [Vec<Expr>; 2], keys: &[Val]) {
        let own_key = (0..keys.len())
            .find(|&depth| before != after && self.only_at(keys[depth], &before, &after));
        if let Some(depth) = own_key {
            let (var, index) =
                (self.values.free(&[keys[depth]]).vars()[0], self.values.scalar(self.index));
            let written = after
                .iter()
                .map(|&it| self.values.formulas.substitute(it, &[(var, index)]))
                .collect();
            self.written.insert(path.clone(), (written, var.level as usize));
        }
        self.changes.insert(
            path,
            own_key.map_or(
                if before == after { Change::Kept } else { Change::Other },
                Change::ByOwnRound,
            ),
        );
    }

    /// Whether the terms plainly differ only where this key is the round's index.
    fn only_at(&mut self, key: Val, before: &[Expr], after: &[Expr]) -> bool {
        if self.values.type_of(key) != self.values.type_of(self.index) {
            return false;
        }
        let here = self.values.equal(key, self.index);
        let (formulas, mut pairs) = (&mut self.values.formulas, before.iter().zip(after));
        let elsewhere = formulas.not(here);
        pairs.all(|(&before, &after)| {
            formulas.given(after, elsewhere) == formulas.given(before, elsewhere)
        })
    }

    /// Whether what the round writes to this leaf reads something that an earlier round may have written.
    fn is_affected(&self, path: &[Part], params: &[Place]) -> bool {
        let (formulas, unknowns) = (&self.values.formulas, &self.values.unknowns);
        let may_differ = |term: Expr| {
            let place = unknowns.place_of(formulas.symbol_of(term)?)?;
            let param = params.iter().position(|&it| it == unknowns.root_of(place))?;
            let read = [vec![Part::Field(param)], unknowns.path(place)].concat();
            Some(match self.changes.get(&read)? {
                Change::Kept => false,
                Change::ByOwnRound(_) => {
                    formulas.node(term).operands()[self.written[&read].1]
                        != self.values.scalar(self.index)
                }
                Change::Other => true,
            })
        };
        formulas
            .reachable(self.written[path].0.iter().copied())
            .into_iter()
            .any(|term| may_differ(term) == Some(true))
    }
}
