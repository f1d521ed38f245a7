//! The formulas for a call, with its arguments pinned, agree with the interpreter.

use std::cell::RefCell;

use fastrand::Rng;

use super::{Encoder, Mode, Plan, Val};
use crate::analysis::Analyses;
use crate::ir::{
    Domains, FunctionId, Interpreter, Occasion, Program, Stop, Type, TypeId, Value, World,
};
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};
use crate::smt::{Assertion, print};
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
    encoder: Encoder<'p>,
    interpreter: &'a Interpreter<'a>,
    /// The elements of abstract types that have been named.
    elements: Vec<(TypeId, usize, Val)>,
}

impl Pins<'_, '_> {
    fn equals(&mut self, symbolic: Val, value: &Value) -> Expr {
        let (ty, types) = (self.encoder.type_of(symbolic), self.encoder.types);
        let all = match value {
            Value::Literal(literal) => {
                let pair =
                    [self.encoder.scalar(symbolic), self.encoder.formulas.literal(literal.clone())];
                vec![self.encoder.formulas.equal(pair[0], pair[1])]
            }
            Value::Abstract(number) => {
                let element = self.element(ty, *number);
                vec![self.encoder.equal(symbolic, element)]
            }
            Value::Record(fields) => (fields.iter().enumerate())
                .map(|(at, field)| {
                    let part = self.encoder.field(symbolic, at);
                    self.equals(part, field)
                })
                .collect(),
            Value::Variant(case, payload) => {
                let part = self.encoder.payload(symbolic, *case);
                vec![self.encoder.is(symbolic, *case), self.equals(part, payload)]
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
        self.encoder.formulas.and(all)
    }

    fn cells_equal(
        &mut self,
        map: Val,
        key: TypeId,
        cells: &[(Value, Value)],
        default: Option<&Value>,
    ) -> Expr {
        let (outer, mut vars) = (self.encoder.depth, Vec::new());
        let key = self.encoder.variables("key", key, &mut vars);
        let cell = self.encoder.select(map, key);
        let elsewhere = default.map_or(Expr::TRUE, |default| self.equals(cell, default));
        let body = cells.iter().fold(elsewhere, |later, (value, at)| {
            let (here, holds) = (self.equals(key, at), self.equals(cell, value));
            self.encoder.formulas.ite(here, holds, later)
        });
        self.encoder.depth = outer;
        self.encoder.close(&vars, body)
    }

    fn element(&mut self, ty: TypeId, number: usize) -> Val {
        let known = self.elements.iter().find(|it| (it.0, it.1) == (ty, number)).map(|it| it.2);
        known.unwrap_or_else(|| {
            let element = self.encoder.fresh("element", ty);
            self.elements.push((ty, number, element));
            element
        })
    }

    fn distinct_elements(&mut self) -> Vec<Expr> {
        let mut all = Vec::new();
        for (at, &(ty, _, first)) in self.elements.iter().enumerate() {
            for &(_, _, second) in self.elements[..at].iter().filter(|it| it.0 == ty) {
                let same = self.encoder.equal(first, second);
                all.push(self.encoder.formulas.not(same));
            }
        }
        all
    }

    /// A call on these arguments; the facts that pin them go to `given`.
    fn call(&mut self, function: FunctionId, args: &[Value], given: &mut Vec<Expr>) -> Val {
        let symbolic = self.encoder.arguments(function);
        given.extend(symbolic.iter().zip(args).map(|(&arg, value)| self.equals(arg, value)));
        let outcome = self.encoder.call(function, &symbolic);
        given.push(outcome.finishes);
        outcome.value
    }

    /// None if the solver cannot tell.
    fn satisfiable(&mut self, solver: &Solver, formulas: &[Expr]) -> Option<bool> {
        let formulas = formulas.iter().copied().chain(self.distinct_elements());
        let assertions: Vec<_> = formulas.map(Assertion::from).collect();
        let query = print(&self.encoder.formulas, self.encoder.types, &assertions);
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
    plan: &Plan,
    function: FunctionId,
    mode: Mode,
    rng: &mut Rng,
    tally: &mut Tally,
) -> Option<String> {
    let (program, solver) = (plan.analyses.program, &crate::testing::solver::solver());
    let recorder =
        Recorder { world: RandomWorld::new(program, rng.u64(..)), asked: RefCell::default() };
    let (interpreter, args) =
        (&quick_interpreter(program, &recorder), random_args(rng, program, function));
    let result = match interpreter.call(function, &args) {
        Ok(result) => Some(result),
        Err(Stop::Discarded) => None,
        Err(_) => return None,
    };
    let mut pins = Pins { encoder: Encoder::new(plan, mode), interpreter, elements: Vec::new() };
    let mut given = Vec::new();
    let value = pins.call(function, &args, &mut given);
    let expected = result.as_ref().map_or(Expr::FALSE, |result| pins.equals(value, result));
    let assertions: Vec<_> =
        given.iter().chain([&expected]).copied().map(Assertion::from).collect();
    let exact = print(&pins.encoder.formulas, &program.types, &assertions).is_exact();

    for (unknown, args) in recorder.asked.take() {
        let answer = pins.call(unknown, &args, &mut given);
        given.push(pins.equals(answer, &recorder.world.unknown(unknown, &args)?));
    }
    // A round that stands for any other makes choices of its own.
    for (occasion, place, ty) in pins.encoder.choices().into_iter().filter(|_| exact) {
        let choice = pins.encoder.at_place(place, &[]);
        given.push(pins.equals(choice, &recorder.any(occasion, ty)?));
    }
    let fault = |what: &str| {
        Some(format!("{mode:?} {what} `{}` on {args:?}: {result:?}", program[function].name))
    };
    let allowed = pins.satisfiable(solver, &[&given[..], &[expected]].concat());
    let kind = match (mode, exact) {
        (Mode::Summarise, true) => "an exact formula allows the result",
        (Mode::Summarise, false) => "an abstraction allows the result",
        _ => "an unrolling allows the result",
    };
    tally.premise(kind, allowed == Some(true));
    if mode == Mode::Summarise && result.is_some() && allowed == Some(false) {
        return fault("excludes the result of");
    }
    given.push(pins.encoder.formulas.not(expected));
    let other = exact.then(|| pins.satisfiable(solver, &given)).flatten();
    tally.premise("no other result is allowed", other == Some(false) && allowed == Some(true));
    if other == Some(true) { fault("allows another result of") } else { None }
}

/// Checks about one in `sparsity` of the functions, and every loop and recursion at twice that rate.
fn check_program(program: &Program, text: &str, seed: u64, sparsity: u8, tally: &mut Tally) {
    let (analyses, rng) = (Analyses::new(program), &mut Rng::with_seed(seed));
    let plan = Plan::new(&analyses);
    for function in program.function_ids().filter(|&function| program[function].body.is_some()) {
        let plain = plan.size(function).plain;
        if rng.u8(..sparsity) >= if plain { 1 } else { 2 } {
            continue;
        }
        for mode in [Mode::Summarise, Mode::Unroll(4)].into_iter().take(if plain { 1 } else { 2 }) {
            if let Some(fault) = disagreement(&plan, function, mode, rng, tally) {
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
