//! Update formulas become map updates, and mean what they meant.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::system;
use crate::ir::{
    Domains, FunctionId, Interpreter, Occasion, Stop, Term, TypeId, Types, Value, World,
};

/// What the only field becomes, and how many assumptions are left.
fn shape(symbol: &str, formula: &str) -> (&'static str, usize) {
    let text = format!("sort s mutable {symbol} transition t(a: s, b: s) modifies r {formula}");
    let system = system(&text);
    let body = system.program[system.operations[0].function].body.as_ref().unwrap();
    let field = body.terms[body.result].operands().next();
    let shape = match field.map(|field| &body.terms[field]) {
        None => "unchanged",
        Some(Term::Store { .. }) => "store",
        Some(Term::Lambda(..)) => "formula",
        Some(Term::Ite(..)) => "cases",
        Some(_) => "chosen",
    };
    (shape, body.effects.len())
}

#[test]
fn the_usual_updates_leave_nothing_to_assume() {
    let (relation, function) = ("relation r(s, s)", "function r(s): s");
    for (symbol, formula, expected) in [
        (relation, "new(r(X, Y)) <-> r(X, Y) | X = a & Y = b", ("store", 0)),
        (relation, "forall U, V. r(V, U) & !(a = U & V = b) <-> r'(V, U)", ("store", 0)),
        (relation, "r(a, b) & (r'(X, Y) <-> r(X, Y) & X != a)", ("formula", 1)),
        (relation, "r'(X, Y) <-> r(X, Y)", ("unchanged", 0)),
        (relation, "if a = b then !r'(X, Y) else (r'(X, Y) <-> r(Y, X))", ("formula", 0)),
        (function, "r'(X) = if X = a then b else r(X)", ("store", 0)),
        (function, "new(r(a)) = b & (X != a -> new(r(X)) = r(X))", ("store", 0)),
        (
            function,
            "exists v. r(v) = a & forall x. r'(x) = if x = v then b else r(x)",
            ("store", 1),
        ),
        (relation, "r'(X, Y) <-> r'(Y, X)", ("chosen", 1)),
        // As a condition, the quantifier would be under both signs.
        (relation, "(exists Z. r(X, Z)) -> r'(X, Y)", ("chosen", 1)),
    ] {
        assert_eq!(shape(symbol, formula), expected, "{formula}");
    }
}

/// Two elements, and one way to answer each `any`.
struct Odometer<'a> {
    types: &'a Types,
    /// The `any`s met so far, each with the values that it has yet to take, the current one last.
    wheels: RefCell<Vec<(Occasion, Vec<Value>)>>,
}

impl Odometer<'_> {
    fn turn(&self) -> bool {
        let mut wheels = self.wheels.borrow_mut();
        while wheels.pop_if(|(_, values)| values.pop().is_some() && values.is_empty()).is_some() {}
        !wheels.is_empty()
    }
}

impl World for Odometer<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        let mut wheels = self.wheels.borrow_mut();
        if wheels.iter().all(|(known, _)| *known != occasion) {
            wheels.push((occasion, Domains::in_world(self.types, self).all(ty, 16)?));
        }
        wheels.iter().find(|(known, _)| *known == occasion)?.1.last().cloned()
    }

    fn unknown(&self, _: FunctionId, _: &[Value]) -> Option<Value> {
        None
    }

    fn size(&self, _: TypeId) -> Option<usize> {
        Some(2)
    }
}

fn random_formula(rng: &mut fastrand::Rng, depth: u32) -> String {
    let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let [x, y] = [(); 2].map(|()| pick(&["X", "X", "X", "Y", "a", "c", "c'", "f(X)", "f'(a)"]));
    let atoms =
        [format!("p({x})"), format!("p'({x})"), format!("{x} = {y}"), format!("f'({x}) = {y}")];
    if depth == 0 {
        return atoms[rng.usize(..atoms.len())].clone();
    }
    let [a, b, c] = [(); 3].map(|()| {
        let depth = rng.u32(..depth);
        format!("({})", random_formula(rng, depth))
    });
    match rng.u8(..10) {
        0 | 1 => format!("{a} & {b}"),
        2 => format!("{a} | {b}"),
        3 => format!("{a} -> {b}"),
        4 => format!("!{a}"),
        5 => format!("if {a} then {b} else {c}"),
        6 => format!("exists X: s. {a}"),
        7 => format!("forall X: s, Y: s. {a}"),
        8 => format!("p'(X) <-> p(X) | X = {y} & {a}"),
        _ => format!("p'({x}) <-> {a}"),
    }
}

/// The formula is also read as an invariant over a doubled vocabulary, where nothing is solved.
#[test]
fn a_transition_has_exactly_the_steps_of_its_formula() {
    let symbols = |suffix| {
        format!(
            "mutable relation p{suffix}(s) mutable constant c{suffix}: s mutable function f{suffix}(s): s "
        )
    };
    for seed in 0..100 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let parts = [(); 2].map(|()| random_formula(rng, 3));
        let formula = format!("forall X: s, Y: s. ({}) & ({})", parts[0], parts[1]);
        let listed = "modifies p, c, f (p'(a) | true) & c' = c' & f'(a) = f'(a) &";
        let solved =
            system(&format!("sort s {} transition t(a: s) {listed} {formula}", symbols("")));
        let doubled = format!("sort s {}{} mutable constant a: s", symbols(""), symbols("2"));
        let plain = system(&format!("{doubled} invariant {}", formula.replace('\'', "2")));

        let world = Odometer { types: &solved.program.types, wheels: RefCell::default() };
        let interpreter = Interpreter::new(&solved.program, &world);
        let states = Domains::in_world(world.types, &world).all(solved.state.unwrap(), 32).unwrap();
        let (before, a) = (&states[rng.usize(..states.len())], Value::Abstract(rng.usize(..2)));
        let mut reached = BTreeSet::new();
        loop {
            match interpreter.call(solved.operations[0].function, &[before.clone(), a.clone()]) {
                Ok(after) => reached
                    .extend(states.iter().find(|it| interpreter.equal(it, &after) == Ok(true))),
                Err(stop) => assert_eq!(stop, Stop::Discarded, "{formula}"),
            }
            if !world.turn() {
                break;
            }
        }
        let allows = |after: &&Value| {
            let both =
                Value::record([before.fields(), after.fields(), std::slice::from_ref(&a)].concat());
            let holds = Interpreter::new(&plain.program, &world).call(plain.invariants[0], &[both]);
            holds.unwrap() == Value::bool(true)
        };
        assert_eq!(reached, states.iter().filter(allows).collect(), "seed {seed}: {formula}");
    }
}
