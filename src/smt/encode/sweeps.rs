//! Loops in which each round updates its own cell of a table, stated with no rounds at all.
//!
//! One round is evaluated at an unknown index, from a state in which each leaf is as its fate says.
//! A leaf is taken to be kept until that round shows otherwise. Once no fate changes, the round is
//! the step of an induction, and the fates describe the final state too.

use super::calls::Invocation;
use super::evaluate::{OwnCalls, Scope};
use super::swept::{Fate, Sweep, Versions};
use super::{Encoder, List, Outcome, Part, Place, Val};
use crate::analysis::{Loop, Motion};
use crate::ir::{IntOp, Literal, Operator, Type, TypeId, deep};
use crate::smt::formula::Expr;

/// The rounds of a longer loop are not written out, even for the leaves that need it.
pub(super) const LONGEST_WRITTEN: u64 = 32;
/// A loop whose variables have more parts than this is not looked into.
const MOST_PARTS: usize = 2_000;

/// The judging of one round.
struct Step {
    sweep: Sweep,
    /// The place of the unknown version, and the first of all that may depend on earlier rounds.
    root: Place,
    parts_left: usize,
}

/// One part of the variables.
#[derive(Clone, Copy)]
struct Change {
    place: Place,
    before: Val,
    after: Val,
    /// The variable for the key of the outermost table around it.
    key: Option<Val>,
    /// The same part of the round's own cell, afterwards.
    own: Val,
    /// Whether a round may give a variant around it another constructor. Such a leaf is never
    /// kept: it may have had no value to keep.
    may_appear: bool,
}

impl Encoder<'_> {
    /// `rounds` is the most that the loop makes, if that is known.
    pub(super) fn sweep(&mut self, start: &Invocation, rounds: Option<u64>) -> Option<Outcome> {
        let (function, graph) = (&self.program[start.function], &self.program.call_graph);
        let shape = self.plan.analyses.as_loop(start.function)?;
        let counter = shape.motion.iter().position(|&motion| motion == Motion::Up)?;
        let is_inner = |&it: &_| it != start.function && self.counts_rounds(it);
        let is_simple = self.counts_rounds(start.function)
            && start.nesting == 0
            && function.traits.is_pure()
            && function.params[counter].ty == TypeId::INT
            && self.types.holds_map(function.inputs)
            && self.free_in(&start.args).vars().is_empty()
            && !graph.reachable([start.function]).iter().any(is_inner);
        let guard = self.guard(start, shape, counter, true).filter(|_| is_simple)?;
        let initial = self.record(function.inputs, start.args.to_vec());
        let (_, position) = self.scratch("index", TypeId::INT);
        let (root, unknown) = self.scratch("swept", function.inputs);

        // All that is worked out at the index is used only where its round is one of the loop's.
        let (first, index) = (self.scalar(start.args[counter]), self.scalar(position));
        let scope = self.round_with(start, initial, counter, position);
        let test = self.eval(&scope, guard.test);
        let started = self.operate(Operator::Int(IntOp::LessEq), &[first, index]);
        let bounds = [started, self.is(test, guard.passes.into())];
        bounds.into_iter().for_each(|bound| self.take_as_true(bound));
        let (fates, within) = (Default::default(), self.formulas.and(bounds));
        let sweep = Sweep { fates, index, first, within, is_over: false };
        let mut step = Step { sweep, root, parts_left: 0 };
        let mut versions = Versions { initial, next: unknown, last: unknown, unknown };
        let of_round;
        (versions.next, of_round) = self.settle_fates(&mut step, start, counter, versions)?;

        let has = |fate| step.sweep.fates.values().any(|&it| it == fate);
        let mut facts = vec![];
        if has(Fate::Other) || (of_round != Expr::TRUE && !self.is_terse()) {
            let rounds = rounds.filter(|&rounds| rounds <= LONGEST_WRITTEN)?;
            versions.last = self.write_out(start, shape, counter, rounds, &mut facts)?;
        }
        if has(Fate::Named) || (of_round != Expr::TRUE && facts.is_empty()) {
            self.name_lists(&step.sweep, [root; 2], versions, &[]);
            facts.push(self.abstracted(start.function));
        }
        let (over, exit) = (Sweep { is_over: true, ..step.sweep }, guard.exhausted?);
        let over = self.swept(over, root, versions);
        let (vars, value) = self.bind("index", TypeId::INT, |this, end| {
            let scope = this.round_with(start, over, counter, end);
            facts.push(this.finishes(&scope, exit));
            this.eval(&scope, exit)
        });
        let finishes = self.formulas.and(facts);
        let known = self.boolean(finishes);
        self.is_free_of(&vars, &[value, known]).then(|| {
            self.note_gain();
            Outcome { value, finishes }
        })
    }

    /// The round that starts from the tuple `args`, but with this value of the counter.
    fn round_with(&mut self, start: &Invocation, args: Val, counter: usize, at: Val) -> Scope {
        let mut args = self.fields(args);
        args[counter] = at;
        self.open(&Invocation { args: args.into(), ..start.clone() }, OwnCalls::Ignored)
    }

    /// The arguments after the round at the index, and what is known of its calls. None if a round
    /// may end the loop.
    fn settle_fates(
        &mut self,
        step: &mut Step,
        start: &Invocation,
        counter: usize,
        versions: Versions,
    ) -> Option<(Val, Expr)> {
        let shape = self.plan.analyses.as_loop(start.function)?;
        let index = self.native(TypeId::INT, step.sweep.index);
        loop {
            let assumed = step.sweep.fates.clone();
            let current = self.swept(step.sweep.clone(), step.root, versions);
            let scope = self.round_with(start, current, counter, index);
            let (goes_on, next) = self.next_round(&scope, shape, shape.root);
            if self.settled(goes_on) != Expr::TRUE {
                return None;
            }
            step.parts_left = MOST_PARTS;
            for param in (0..start.args.len()).filter(|&param| param != counter) {
                let place = self.part(step.root, Part::Field(param));
                let [before, after] = [current, next].map(|args| self.field(args, param));
                let change =
                    Change { place, before, after, key: None, own: after, may_appear: false };
                if self.judge(step, change)? {
                    step.sweep.fates.insert(step.root, Fate::Kept);
                }
            }
            if step.sweep.fates == assumed {
                return Some((next, self.frame_finishes(&scope)));
            }
        }
    }

    /// Lowers the fates in a part to fit the round. Says whether any is listed.
    fn judge(&mut self, step: &mut Step, change: Change) -> Option<bool> {
        step.parts_left = step.parts_left.checked_sub(1)?;
        let (ty, assumed) =
            (self.type_of(change.before), step.sweep.fates.get(&change.place).copied());
        let is_kept = assumed.is_none() && change.before == change.after && !change.may_appear;
        if is_kept || assumed >= Some(Fate::Named) {
            return Some(assumed.is_some());
        }
        let mut fate = self.own_fate(step, change, assumed);
        let may_appear = change.may_appear || fate == Some(Fate::Own);
        let inner = |this: &mut Self, part, key, of: &dyn Fn(&mut Self, Val) -> Val| {
            let [before, after, own] =
                [change.before, change.after, change.own].map(|it| of(this, it));
            Change { place: this.part(change.place, part), before, after, key, own, may_appear }
        };
        let mut has_listed_part = false;
        match self.types[ty] {
            _ if self.is_scalar(ty) || fate >= Some(Fate::Named) => {}
            Type::Map { key, .. } => {
                let (_, listed) = self.bind("key", key, |this, key| {
                    let outermost = change.key.or(Some(key));
                    let mut cell =
                        inner(this, Part::Cells, outermost, &|this, it| this.select(it, key));
                    if change.key.is_none() && this.type_of(key) == TypeId::INT {
                        let index = this.native(TypeId::INT, step.sweep.index);
                        cell.own = this.select(change.own, index);
                    }
                    deep(|| this.judge(step, cell))
                });
                has_listed_part = listed?;
            }
            _ => {
                for case in 0..self.types.cases(ty).len() {
                    let part = inner(self, Part::Payload(case), change.key, &|this, it| {
                        this.payload(it, case)
                    });
                    has_listed_part |= deep(|| self.judge(step, part))?;
                }
                for field in 0..self.types.fields(ty).len() {
                    let part = inner(self, Part::Field(field), change.key, &|this, it| {
                        this.field(it, field)
                    });
                    has_listed_part |= deep(|| self.judge(step, part))?;
                }
            }
        }
        fate = fate.max(assumed).max(has_listed_part.then_some(Fate::Kept));
        step.sweep.fates.extend(fate.map(|fate| (change.place, fate)));
        Some(fate.is_some())
    }

    /// The fate of a scalar or of a variant's constructor; none if the round keeps it.
    fn own_fate(&mut self, step: &Step, change: Change, assumed: Option<Fate>) -> Option<Fate> {
        let (ty, index) = (self.type_of(change.before), step.sweep.index);
        let values = [change.before, change.after, change.own];
        let leaves: Vec<[Expr; 3]> = match self.is_scalar(ty) {
            true => vec![values.map(|it| self.scalar(it))],
            false => (0..self.types.cases(ty).len())
                .map(|case| values.map(|it| self.is(it, case)))
                .collect(),
        };
        let may_be_kept = assumed < Some(Fate::Own) && !change.may_appear;
        if leaves.is_empty() || (may_be_kept && leaves.iter().all(|leaf| leaf[0] == leaf[1])) {
            return None;
        }
        let key = change.key.filter(|&key| self.type_of(key) == TypeId::INT);
        let here = key.map(|key| {
            let key = self.scalar(key);
            self.formulas.equal(key, index)
        });
        // A payload that no cell has at first gets a value with its fate, and is then judged again.
        let is_new = assumed.is_none() && self.is_never(change.before);
        let is_own = |&[before, after, own]: &[Expr; 3]| {
            let elsewhere =
                self.formulas.given(after, |it| (Some(it) == here).then_some(Expr::FALSE));
            (is_new || elsewhere == before)
                && !self.formulas.is_quantified(own)
                && self.formulas.parts(own).into_iter().all(|part| self.predates(part, step.root))
        };
        if here.is_some() && leaves.iter().all(is_own) {
            return Some(Fate::Own);
        }
        let is_named = self.is_terse() && List::of(self.types, ty).is_some();
        Some(if is_named { Fate::Named } else { Fate::Other })
    }

    /// The arguments after all the rounds, which adds what is known of their calls to `facts`.
    fn write_out(
        &mut self,
        start: &Invocation,
        shape: &Loop,
        counter: usize,
        rounds: u64,
        facts: &mut Vec<Expr>,
    ) -> Option<Val> {
        let first = self.scalar(start.args[counter]);
        let mut args = self.record(self.program[start.function].inputs, start.args.to_vec());
        for round in 0..rounds {
            let offset = self.formulas.literal(Literal::Int(round.into()));
            let index = self.operate(Operator::Int(IntOp::Add), &[first, offset]);
            let index = self.native(TypeId::INT, index);
            let scope = self.round_with(start, args, counter, index);
            let (goes_on, next) = self.next_round(&scope, shape, shape.root);
            facts.push(self.frame_finishes(&scope));
            args = (goes_on == Expr::TRUE).then_some(next)?;
        }
        Some(args)
    }
}
