//! The formulas for a call, with its arguments pinned, agree with the interpreter.

use std::cell::RefCell;

use fastrand::Rng;

use crate::checker::values::Val;
use crate::checker::{Dialect, Posed, Queries, Theory, Wording};
use crate::ir::{
    Domains, FunctionId, Interpreter, Occasion, Program, Stop, Type, TypeId, Value, World,
};
use crate::refute::Fidelity;
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge};
use crate::testing::laws::{Tally, seeds};
use crate::testing::{
    RandomWorld, TWINS, load, quick_interpreter, random_args, random_spec, twins,
};

/// How many keys of a map formula are compared.
const SAMPLED_KEYS: usize = 4;

/// Notes what a run asks of the functions without a body.
struct Recorder<'a> {
    world: RandomWorld<'a>,
    asked: RefCell<Vec<(FunctionId, Vec<Value>)>>,
}

impl World for Recorder<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        self.world.any(occasion, ty)
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let (mut asked, question) = (self.asked.borrow_mut(), (function, args.to_vec()));
        if !asked.contains(&question) {
            asked.push(question);
        }
        self.world.unknown(function, args)
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        self.world.size(ty)
    }
}

/// States that symbolic values equal concrete ones.
struct Pins<'a, 'p> {
    queries: Queries<'p>,
    interpreter: &'a Interpreter<'a>,
    /// The elements of abstract types that have been named.
    elements: Vec<(TypeId, usize, Val)>,
}

impl Pins<'_, '_> {
    fn equals(&mut self, symbolic: Val, value: &Value) -> Expr {
        let (ty, types) =
            (self.queries.encoder.values.type_of(symbolic), self.queries.encoder.values.types);
        let all = match value {
            Value::Literal(literal) => {
                let pair = [
                    self.queries.encoder.values.scalar(symbolic),
                    self.queries.encoder.values.formulas.literal(literal.clone()),
                ];
                vec![self.queries.encoder.values.formulas.equal(pair[0], pair[1])]
            }
            Value::Abstract(number) => {
                let element = self.element(ty, *number);
                vec![self.queries.encoder.values.equal(symbolic, element)]
            }
            Value::Record(fields) => (fields.iter().enumerate())
                .map(|(at, field)| {
                    let part = self.queries.encoder.values.field(symbolic, at);
                    self.equals(part, field)
                })
                .collect(),
            Value::Variant(case, payload) => {
                let part = self.queries.encoder.values.payload(symbolic, *case);
                vec![self.queries.encoder.values.is(symbolic, *case), self.equals(part, payload)]
            }
            Value::Map(map) => {
                let Type::Map { key, .. } = types[ty] else { unreachable!() };
                let sampled = if map.default().is_some() { 0 } else { SAMPLED_KEYS };
                let keys = map.keys().cloned().chain(Domains::new(types).some(key, sampled));
                let cells =
                    keys.filter_map(|at| Some((self.interpreter.select(value, &at).ok()?, at)));
                vec![self.cells_equal(symbolic, key, &cells.collect::<Vec<_>>(), map.default())]
            }
        };
        self.queries.encoder.values.formulas.and(all)
    }

    fn cells_equal(
        &mut self,
        map: Val,
        key: TypeId,
        cells: &[(Value, Value)],
        default: Option<&Value>,
    ) -> Expr {
        let binder = self.queries.encoder.values.bind("key", key, &[map]);
        let key = binder.value;
        let cell = self.queries.encoder.values.select(map, key);
        let elsewhere = default.map_or(Expr::TRUE, |default| self.equals(cell, default));
        let body = cells.iter().fold(elsewhere, |later, (value, at)| {
            let (here, holds) = (self.equals(key, at), self.equals(cell, value));
            self.queries.encoder.values.formulas.ite(here, holds, later)
        });
        binder.forall(&mut self.queries.encoder.values.formulas, body)
    }

    fn element(&mut self, ty: TypeId, number: usize) -> Val {
        let known = self.elements.iter().find(|it| (it.0, it.1) == (ty, number)).map(|it| it.2);
        known.unwrap_or_else(|| {
            let element = self.queries.encoder.values.input("element", ty).1;
            self.elements.push((ty, number, element));
            element
        })
    }

    fn distinct_elements(&mut self) -> Vec<Expr> {
        let mut all = Vec::new();
        for (at, &(ty, _, first)) in self.elements.iter().enumerate() {
            for &(_, _, second) in self.elements[..at].iter().filter(|it| it.0 == ty) {
                let same = self.queries.encoder.values.equal(first, second);
                all.push(self.queries.encoder.values.formulas.not(same));
            }
        }
        all
    }

    /// A call on these arguments; the facts that pin them go to `given`.
    fn call(&mut self, function: FunctionId, args: &[Value], given: &mut Vec<Expr>) -> Val {
        let symbolic = self.queries.encoder.parameters(function).1;
        given.extend(symbolic.iter().zip(args).map(|(&arg, value)| self.equals(arg, value)));
        let outcome = self.queries.encoder.call(function, &symbolic);
        given.push(outcome.finishes);
        outcome.value
    }

    /// With every fact that holds of the calls without any theorem.
    fn pose(&mut self, formulas: &[Expr]) -> Posed<()> {
        let knowledge = Knowledge::default();
        let advice = &Advisor::new(&knowledge, Detail::Induction);
        self.queries.pose(
            formulas,
            &[],
            Wording { advice, dialect: Dialect::Exact, every_axiom: true },
        )
    }

    /// None if the solver cannot tell.
    fn satisfiable(&mut self, solver: &Solver, formulas: &[Expr]) -> Option<bool> {
        let formulas = [formulas, &self.distinct_elements()].concat();
        let query = self.pose(&formulas).query;
        match solver.check(&query.text, Effort { divisor: 10, tuning: &[] }, Evidence::Nothing) {
            Answer::Sat(_) => Some(true),
            Answer::Unsat(_) => Some(false),
            Answer::Unknown(_) => None,
            Answer::Failed(why) => panic!("{why}\n{}", query.text),
        }
    }
}

/// What is wrong with the formulas for one random call, if anything.
fn disagreement(
    theory: &Theory,
    function: FunctionId,
    encoding: Encoding,
    rng: &mut Rng,
    tally: &mut Tally,
) -> Option<String> {
    let (program, solver) = (theory.program, &crate::testing::solver::solver());
    let recorder =
        Recorder { world: RandomWorld::new(program, rng.u64(..)), asked: RefCell::default() };
    let (interpreter, args) =
        (&quick_interpreter(program, &recorder), random_args(rng, program, function));
    let result = match interpreter.call(function, &args) {
        Ok(result) => Some(result),
        Err(Stop::Discarded) => None,
        Err(_) => return None,
    };
    let mut pins = Pins {
        queries: Queries::without_axioms(encoding.encoder(theory, &Knowledge::default())),
        interpreter,
        elements: Vec::new(),
    };
    let mut given = Vec::new();
    let value = pins.call(function, &args, &mut given);
    let expected = result.as_ref().map_or(Expr::FALSE, |result| pins.equals(value, result));
    let exact = Fidelity::of(&pins.pose(&[&given[..], &[expected]].concat())) == Fidelity::Exact;

    for (unknown, args) in recorder.asked.take() {
        let answer = pins.call(unknown, &args, &mut given);
        given.push(pins.equals(answer, &recorder.world.unknown(unknown, &args)?));
    }
    // A round that stands for any other makes choices of its own.
    for (occasion, place) in pins.queries.encoder.choices().into_iter().filter(|_| exact) {
        let (choice, ty) = (
            pins.queries.encoder.values.at(place, &[]),
            pins.queries.encoder.values.unknowns.ty(place),
        );
        given.push(pins.equals(choice, &recorder.any(occasion, ty)?));
    }
    let fault = |what: &str| {
        Some(format!("{encoding:?} {what} `{}` on {args:?}: {result:?}", program[function].name))
    };
    let allowed = pins.satisfiable(solver, &[&given[..], &[expected]].concat());
    let kind = match (encoding, exact) {
        (Encoding::Summarised, true) => "an exact formula allows the result",
        (Encoding::Summarised, false) => "an abstraction allows the result",
        _ => "an unrolling allows the result",
    };
    tally.premise(kind, allowed == Some(true));
    if encoding == Encoding::Summarised && result.is_some() && allowed == Some(false) {
        return fault("excludes the result of");
    }
    given.push(pins.queries.encoder.values.formulas.not(expected));
    let other = exact.then(|| pins.satisfiable(solver, &given)).flatten();
    tally.premise("no other result is allowed", other == Some(false) && allowed == Some(true));
    if other == Some(true) { fault("allows another result of") } else { None }
}

/// Checks about one in `sparsity` of the functions, and every loop and recursion at twice that rate.
fn check_program(program: &Program, text: &str, seed: u64, sparsity: u8, tally: &mut Tally) {
    let (theory, rng) = (Theory::new(program), &mut Rng::with_seed(seed));
    for function in program.function_ids().filter(|&function| program[function].body.is_some()) {
        let plain = Encoding::is_plain(&theory, function);
        if rng.u8(..sparsity) >= if plain { 1 } else { 2 } {
            continue;
        }
        for encoding in [Encoding::Summarised, Encoding::Truncated(4)].into_iter().take(if plain {
            1
        } else {
            2
        }) {
            if let Some(fault) = disagreement(&theory, function, encoding, rng, tally) {
                panic!("{text}\nseed {seed}: {fault}");
            }
        }
    }
}

#[test]
fn random_functions_are_encoded_as_they_run() {
    let mut tally = Tally::default();
    for seed in seeds(12) {
        let text = random_spec(seed).text;
        check_program(&load(&text).0, &text, seed, 8, &mut tally);
    }
    tally.require(8);
}

#[test]
fn the_twins_are_encoded_as_they_run() {
    let mut tally = Tally::default();
    for (seed, (name, text)) in seeds(TWINS.len() as u64).zip(TWINS.iter().cycle()) {
        check_program(&twins::system(name, text).program, name, seed, 6, &mut tally);
    }
    tally.require(2);
}
