//! Makes a counterexample smaller, one replayed change at a time.
//!
//! A change stays only if the interpreter confirms every claim that can see it. So a claim that
//! it cannot evaluate keeps all that it reads as the solver gave it.

use std::collections::BTreeSet;

use super::paths::agree;
use super::replay::{Claim, Replay, Standing};
use super::scenario::Slot;
use super::simpler::{Simplifier, renamed, scalars};
use crate::analysis::dependency::{Dependencies, Dependency};
use crate::ir::{Body, Domains, FunctionId, TypeId, Value};

/// The budget is in changes tried and in steps of the interpreter, so every run ends alike.
const MOST_TRIES: usize = 3_000;
const MOST_STEPS: u64 = 3_000_000;
const MOST_PASSES: usize = 6;
const MOST_LITERALS: usize = 64;

struct Shrinker<'a> {
    replay: &'a Replay<'a>,
    dependencies: &'a Dependencies<'a>,
    standings: &'a mut [Standing],
    /// For each claim, the functions that it can call.
    reaches: Vec<Vec<FunctionId>>,
    tries: usize,
    last_step: u64,
    progressed: bool,
}

/// Changes the replay's scenario, and raises the standings of the claims that it confirms.
pub fn shrink<'a>(
    replay: &'a Replay<'a>,
    dependencies: &'a Dependencies<'a>,
    standings: &'a mut [Standing],
) {
    let graph = &replay.system.program.call_graph;
    let reach = |&claim: &Claim| graph.reachable([replay.function_of(claim)]);
    let mut shrinker = Shrinker {
        replay,
        dependencies,
        standings,
        reaches: replay.claims.iter().map(reach).collect(),
        tries: 0,
        last_step: replay.steps() + MOST_STEPS,
        progressed: true,
    };
    for _ in 0..MOST_PASSES {
        if std::mem::take(&mut shrinker.progressed) && !shrinker.is_spent() {
            shrinker.pass();
        }
    }
}

impl Shrinker<'_> {
    fn is_spent(&self) -> bool {
        self.tries >= MOST_TRIES || self.replay.steps() >= self.last_step
    }

    fn pass(&mut self) {
        let (replay, scenario) = (self.replay, self.replay.scenario);
        let types = &replay.system.program.types;
        let asked = scenario.asked_by(|| {
            let confirmed =
                replay.claims.iter().zip(&*self.standings).filter(|(claim, standing)| {
                    **standing == Standing::Confirmed && !matches!(claim, Claim::Axiom(_))
                });
            confirmed.map(|(&claim, _)| replay.judge(claim)).min()
        });
        let slots: Vec<Slot> = scenario.arguments().chain(asked).collect();
        let in_sight = || {
            let mut found = BTreeSet::new();
            for (value, ty) in slots.iter().map(|slot| scenario.get(slot)) {
                scalars(types, &value, ty, &mut found);
            }
            found
        };
        let domains = Domains::in_world(types, scenario);
        let likely_keys = in_sight().into_iter().chain(self.literals()).collect();
        let simplifier = Simplifier { types, domains, likely_keys };
        for slot in &slots {
            let (value, ty) = scenario.get(slot);
            simplifier.simplify(&value, ty, &mut |next| self.attempt(vec![(slot, next.clone())]));
        }
        // An index is often an argument, a key and a field at once, and can only change as all three.
        for (ty, large) in in_sight() {
            for small in simplifier.below(&large, ty) {
                if self.is_spent() || self.attempt(self.replaced(&slots, ty, [&large, &small])) {
                    break;
                }
            }
        }
    }

    /// Some of the literals of the code that is executed.
    fn literals(&self) -> impl Iterator<Item = (TypeId, Value)> {
        let program = &self.replay.system.program;
        let bodies = self.reaches[0].iter().filter_map(|&function| program[function].body.as_ref());
        let literals = bodies.flat_map(|Body { terms, .. }| {
            terms.ids().filter_map(|id| Some((terms.ty(id), terms.as_literal(id)?.clone())))
        });
        literals.map(|(ty, literal)| (ty, Value::Literal(literal))).take(MOST_LITERALS)
    }

    /// The slots, with the small scalar wherever they have the large one.
    fn replaced<'s>(
        &self,
        slots: &'s [Slot],
        of_type: TypeId,
        [large, small]: [&Value; 2],
    ) -> Vec<(&'s Slot, Value)> {
        let rename = |value: &Value, ty: TypeId| {
            if ty == of_type && value == large { small.clone() } else { value.clone() }
        };
        let change = |slot| {
            let (value, ty) = self.replay.scenario.get(slot);
            (slot, renamed(&self.replay.system.program.types, &value, ty, &rename))
        };
        slots.iter().map(change).collect()
    }

    /// Makes the changes, and takes them back unless the result is still a counterexample.
    fn attempt(&mut self, mut changes: Vec<(&Slot, Value)>) -> bool {
        let (replay, scenario) = (self.replay, self.replay.scenario);
        changes.retain(|(slot, value)| scenario.get(slot).0 != *value);
        if changes.is_empty() || self.is_spent() {
            return changes.is_empty();
        }
        self.tries += 1;
        let affected: Vec<usize> = (0..replay.claims.len())
            .filter(|&claim| changes.iter().any(|(slot, value)| self.sees(claim, slot, value)))
            .collect();
        let old: Vec<_> =
            changes.into_iter().map(|(slot, value)| (slot, scenario.set(slot, value))).collect();
        let holds = |&claim: &usize| replay.judge(replay.claims[claim]) == Standing::Confirmed;
        let kept = affected.iter().all(holds);
        if kept {
            affected.iter().for_each(|&claim| self.standings[claim] = Standing::Confirmed);
            self.progressed = true;
        } else {
            old.into_iter().for_each(|(slot, value)| drop(scenario.set(slot, value)));
        }
        kept
    }

    /// Whether the claim may turn out differently once the slot has this value.
    fn sees(&self, claim: usize, slot: &Slot, value: &Value) -> bool {
        let reads = |function, position| {
            let (lattice, (old, ty)) =
                (self.dependencies.lattice(), self.replay.scenario.get(slot));
            let needed = self.dependencies.summary(function, Dependency::EVERYTHING);
            !agree(lattice, lattice.field(needed, position), &old, value, ty)
        };
        match (self.replay.claims[claim], slot) {
            (Claim::Fails, _) => true,
            (_, Slot::Call(function, _)) => self.reaches[claim].contains(function),
            (Claim::Invariant(function, state), &Slot::Argument(at)) => {
                at == state && reads(function, 0)
            }
            (Claim::Requires(function), &Slot::Argument(at)) => reads(function, at),
            (Claim::Axiom(_), _) | (_, Slot::Choice(_)) => false,
        }
    }
}
