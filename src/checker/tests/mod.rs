//! Each rule of the checker against the interpreter, with a prover that tries all it is allowed to.

mod condition;
mod cuts;
mod encoding;
mod facts;
mod induction;

use fastrand::Rng;

use super::{Advice, Dialect, Wording};
use crate::ir::{FunctionId, Literal, Program, Value};
use crate::smt::solver::Effort;
use crate::tactics::efforts;
use crate::testing::{RandomWorld, quick_interpreter};

const EFFORT: Effort = efforts::by_patterns(40);

fn wording<'a>(advice: &'a dyn Advice) -> Wording<'a> {
    Wording { advice, dialect: Dialect::Exact, every_axiom: true }
}

fn int(number: i32) -> Value {
    Value::Literal(Literal::Int(number.into()))
}

fn small_ints(rng: &mut Rng, count: usize) -> Vec<Value> {
    (0..count).map(|_| int(rng.i32(-2..5))).collect()
}

/// None if the call does not finish.
fn run(program: &Program, function: FunctionId, args: &[Value]) -> Option<Value> {
    quick_interpreter(program, &RandomWorld::new(program, 0)).call(function, args).ok()
}

fn is_false(value: Option<Value>) -> bool {
    value == Some(Value::Literal(Literal::Bool(false)))
}
