//! Scripts are run through the interpreter, and compared with z3 where it knows the construct.

mod constructs;
mod errors;
mod vectors;

use super::program;
use crate::ir::{FunctionId, Interpreter, Occasion, Program, Stop, TypeId, Value, World};
use crate::smt::solver::{Backend, InProcess};

/// A world that settles nothing, so a value computed in it holds in all.
struct Unsettled;

impl World for Unsettled {
    fn any(&self, _: Occasion, _: TypeId) -> Option<Value> {
        None
    }

    fn unknown(&self, _: FunctionId, _: &[Value]) -> Option<Value> {
        None
    }
}

fn function(program: &Program, name: &str) -> FunctionId {
    program.function_ids().find(|&id| program[id].name == name).unwrap()
}

fn evaluate(prelude: &str, formula: &str) -> Result<Value, Stop> {
    let program = program(&format!("{prelude} (define-const goal Bool {formula})"));
    Interpreter::new(&program, &Unsettled).call(function(&program, "goal"), &[])
}

fn assert_hold(prelude: &str, formulas: &[&str]) {
    for formula in formulas {
        assert_eq!(evaluate(prelude, formula), Ok(Value::bool(true)), "{formula}");
    }
}

/// What z3 prints for a script.
fn z3(script: &str) -> String {
    InProcess.run(script, std::time::Duration::MAX).unwrap()
}

fn assert_hold_as_in_z3(prelude: &str, formulas: &[&str]) {
    assert_hold(prelude, formulas);
    let query = format!("{prelude} (assert (not (and {}))) (check-sat)", formulas.join(" "));
    assert_eq!(z3(&query).trim(), "unsat");
}
