//! Entailment, and the premises of predicates, against concrete values.

use fastrand::Rng;
use num_bigint::BigInt;

use super::{Atom, Conjunction, Number, OwnKey, View, consequences};
use crate::analysis::Index;
use crate::ir::Value;
use crate::testing::laws::{Tally, seeds};
use crate::testing::meaning::Meaning;
use crate::testing::{RandomWorld, function_named, grammar, load, pick, quick_interpreter};

fn holds(atom: &Atom, value: &impl Fn(&Index) -> Value) -> bool {
    let number = |it: &Number| {
        let named = it.name.as_ref().map(|(index, view)| match (value(index).number(), view) {
            (Some(word), View::Signed(width)) if word.bit(u64::from(width - 1)) => {
                word - (1 << width)
            }
            (number, _) => number.unwrap(),
        });
        named.unwrap_or(BigInt::ZERO) + &it.offset
    };
    match atom {
        Atom::AtMost(low, high) => number(low) <= number(high),
        Atom::Differ(a, b) => number(a) != number(b),
        Atom::Is { value: index, case, holds, .. } => (value(index).case().0 == *case) == *holds,
    }
}

#[test]
fn what_is_entailed_holds() {
    let mut tally = Tally::default();
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let values =
            [Value::int(rng.i32(-3..4)), Value::int(rng.i32(-3..4)), Value::bits(2, rng.u8(..4))];
        let names = [(0, View::Int), (1, View::Int), (2, View::Unsigned(2)), (2, View::Signed(2))];
        let mut atom = || {
            let [a, b] = [(); 2].map(|()| {
                let (position, view) = pick(rng, &names);
                let name = (rng.u8(..4) > 0).then_some((Index::Param(position), view));
                Number { name, offset: rng.i32(-2..3).into() }
            });
            if rng.u8(..3) == 0 { Atom::differ(a, b) } else { Atom::at_most(a, b) }
        };
        let is_true = |atom: &Atom| {
            holds(atom, &|index| match *index {
                Index::Param(position) => values[position].clone(),
                _ => unreachable!(),
            })
        };
        let known = Conjunction::new((0..10).map(|_| atom()).filter(is_true).collect());
        for goal in (0..10).map(|_| atom()) {
            let follows = known.entails(&goal);
            tally.premise("it takes the atoms", follows && !Conjunction::default().entails(&goal));
            assert!(!follows || is_true(&goal), "seed {seed}: {goal:?}");
        }
    }
    tally.require(200);
}

/// Invariants that say that cells hold their key, or nearly.
const PREDICATES: &str = "
@@ spec
struct Cell { id: int, other: int, used: bool }
struct State { cells: Map<int, Option<Cell>>, size: int }
const LAST: int = 2;
fn is_low(i: int, limit: int) -> bool { i < limit }
fn get(s: State, i: int) -> Option<Cell> { if @guard { s.cells[i] } else { None } }
fn invariant(s: State) -> bool { @whole }
fn probe(s: State, i: int) -> bool { true }
fn make(size: int, ids: Map<int, int>) -> State {
    let cell = [i: int => Cell { id: i + ids[i] % 2, other: i, used: ids[i] % 3 != 0 }];
    State { cells: [i: int => if ids[i] % 5 == 0 { None } else { Some(cell[i]) }], size }
}
@@ whole
«forall¦exists» i in 0..3 :: ‹s.cells[i]¦get(s, i)› is Some(c) «==>¦&&» @body
@@ whole
«!¦»(exists i in 0..3 :: get(s, «i¦i + 1¦0») is Some(c) && !(@body))
@@ whole
(@whole) «&&¦||» s.size ‹<¦>=¦!=› ‹1¦LAST›
@@ body
«c.id == i¦c.id == i + 1¦c.id != i¦c.id <= i¦c.id == c.other¦c.id == s.size»
@@ body
(@guard) «==>¦&&¦||» (@body)
@@ body
if ‹c.used¦!c.used¦@guard› { @body } else { ‹true¦true¦@body› }
@@ body
(@body) «&&¦||» ‹c.used¦c.other >= 0¦(forall j in 0..i :: j < s.size)›
@@ guard
‹0 < i¦i != 1¦i <= LAST - 1¦is_low(i, s.size)¦is_low(i + 1, LAST)¦i == s.size¦i * i < 2›
@@ guard
‹!¦›((@guard) ‹&&¦||› ‹i < 2¦i > 0¦s.size > 1›)
";

#[test]
fn the_premises_of_a_predicate_hold_wherever_it_does() {
    let mut tally = Tally::default();
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let text = grammar::generate(PREDICATES, rng);
        let program = &load(&text).0;
        let [invariant, probe, make] =
            ["invariant", "probe", "make"].map(|name| function_named(program, name));
        let (premises, world) = (consequences(program, invariant), RandomWorld::new(program, seed));
        for _ in 0..20 {
            let interpreter = quick_interpreter(program, &world);
            let cells: Vec<_> =
                (0..3).map(|key| (Value::int(key), Value::int(rng.u8(..30)))).collect();
            let ids = Value::map(&program.types, program[make].params[1].ty, Value::int(1), cells);
            let state = interpreter.call(make, &[Value::int(rng.u8(..4)), ids]).unwrap();
            if interpreter.call(invariant, std::slice::from_ref(&state)) != Ok(Value::bool(true)) {
                continue;
            }
            for key in (-1..4).map(Value::int) {
                let args = Value::record([state.clone(), key.clone()]);
                let meaning = Meaning::new(program, &world, program[probe].inputs, args);
                let is_true = |atom: &Atom| holds(atom, &|index| meaning.index(index));
                tally.premise("a bound", !premises.atoms.is_empty());
                assert!(premises.atoms.iter().all(is_true), "{text}\nseed {seed}: {state:?}");
                for (_, OwnKey { path, guard, .. }) in &premises.own_keys {
                    let leaf =
                        path.iter().try_fold(state.clone(), |it, step| meaning.follow(&it, step));
                    let applies =
                        tally.premise("an own key", leaf.is_some() && guard.iter().all(is_true));
                    assert!(
                        !applies || leaf == Some(key.clone()),
                        "{text}\nseed {seed}: {state:?}"
                    );
                }
            }
        }
    }
    tally.require(100);
}
