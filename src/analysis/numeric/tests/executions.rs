//! Summaries and proofs against the interpreter.

use fastrand::Rng;
use num_bigint::BigInt;

use super::BY_SUMMARIES;
use super::programs::{LEMMAS, random_program};
use crate::analysis::Analyses;
use crate::analysis::numeric::domain::tests::{satisfies, value};
use crate::analysis::numeric::inference::Precision;
use crate::analysis::numeric::summary::Stretch;
use crate::analysis::numeric::{
    BUDGET, Clause, Effort, Goal, Linear, Part, Root, Summary, Var, summarise,
};
use crate::ir::{FunctionId, Interpreter, Program, Value};
use crate::testing::laws::{Tally, seeds};
use crate::testing::{RandomWorld, function_named, load, quick_interpreter, random_args};

const RUNS: u64 = 60;
/// Enough for most random programs, so that the others test the end of the budget.
const SMALL_BUDGET: u64 = BUDGET / 20;

/// A call that has finished.
struct Execution<'a> {
    interpreter: &'a Interpreter<'a>,
    args: Value,
    result: Value,
}

fn for_each_execution(program: &Program, function: FunctionId, mut check: impl FnMut(&Execution)) {
    for seed in 0..RUNS {
        let world = RandomWorld::new(program, seed);
        let interpreter = &quick_interpreter(program, &world);
        let args = random_args(&mut Rng::with_seed(seed), program, function);
        if let Ok(result) = interpreter.call(function, &args) {
            check(&Execution { interpreter, args: Value::record(args), result });
        }
    }
}

impl Execution<'_> {
    fn leaf(&self, summary: &Summary, var: Var, key: i64) -> Value {
        let Some(leaf) = summary.leaves.get(var) else { return Value::int(key) };
        let root = match leaf.root {
            Root::Left => self.args.clone(),
            Root::Right => self.result.clone(),
            Root::Constant(constant) => self.interpreter.call(constant, &[]).unwrap(),
        };
        leaf.path.iter().fold(root, |whole, part| match *part {
            Part::Field(field) => whole.field(field).clone(),
            Part::Case(case) => {
                Some(whole.case()).filter(|it| it.0 == case).expect("its tag is stated").1.clone()
            }
            Part::Cell => self.interpreter.select(&whole, &Value::int(key)).unwrap(),
        })
    }

    fn fits(&self, summary: &Summary, clause: &Clause, key: i64) -> bool {
        let leaf = |var| self.leaf(summary, var, key);
        clause.tags.iter().all(|&(var, case)| leaf(var).case().0 == case)
            && clause
                .equal
                .iter()
                .all(|&(a, b)| self.interpreter.equal(&leaf(a), &leaf(b)).unwrap())
            && clause.constraints.iter().all(|it| satisfies(it, |var| leaf(var).number().unwrap()))
    }

    fn fits_stretch(&self, summary: &Summary, stretch: &Stretch) -> bool {
        let at = |bound: &Linear| value(bound, |var| self.leaf(summary, var, 0).number().unwrap());
        let (from, to) = (stretch.from.as_ref().map(at), stretch.to.as_ref().map(at));
        let is_within = |key: &i64| {
            let key = BigInt::from(*key);
            from.iter().all(|from| *from <= key) && to.iter().all(|to| key < *to)
        };
        (-3..6)
            .filter(is_within)
            .all(|key| stretch.options.iter().any(|it| self.fits(summary, it, key)))
    }
}

#[test]
fn every_execution_fits_the_summary() {
    let mut tally = Tally::default();
    for seed in seeds(30) {
        let text = random_program(seed);
        let (program, _) = load(&text);
        let run = function_named(&program, "run");
        let (Some(summary), _) = summarise(&Analyses::new(&program), run, SMALL_BUDGET) else {
            continue;
        };
        let cases: Vec<_> =
            summary.cases.0.iter().map(|it| summary.statement(&program.types, it)).collect();
        for_each_execution(&program, run, |it| {
            let fitting = cases.iter().find(|case| {
                it.fits(&summary, &case.clause, 0)
                    && case.stretches.iter().all(|stretch| it.fits_stretch(&summary, stretch))
            });
            let Some(case) = fitting else {
                panic!("{text}\n{:#?}\n{:?}\n{:?}", summary.lines(&program), it.args, it.result)
            };
            tally.premise("there are constraints", !case.clause.constraints.is_empty());
            tally.premise("there are segments", !case.stretches.is_empty());
        });
    }
    tally.require(50);
}

#[test]
fn no_proved_lemma_returns_false() {
    let mut tally = Tally::default();
    for seed in seeds(30) {
        let text = random_program(seed);
        let (program, _) = load(&text);
        let analyses = Analyses::new(&program);
        for number in 0..LEMMAS {
            let function = function_named(&program, &format!("lemma{number}"));
            let goal = Goal { function, premises: Vec::new(), conclusion: None };
            let mut is_false = false;
            for_each_execution(&program, function, |it| {
                is_false |= it.result == Value::bool(false)
            });
            tally.premise("a lemma is false", is_false);
            let precision = if number % 3 == 0 { BY_SUMMARIES } else { Precision::High };
            let attempt = goal.attempt_at(
                &analyses,
                precision,
                Effort { budget: SMALL_BUDGET, wants_summaries: false },
            );
            let is_proved = tally.premise("a lemma is proved", attempt.proved);
            assert!(!(is_proved && is_false), "lemma{number} at {precision:?} in\n{text}");
        }
    }
    tally.require(30);
}
