//! Scripts are run through the interpreter, and compared with z3 where it knows the construct.

mod constructs;
mod errors;
mod vectors;

use std::ffi::{CStr, CString};

use super::program;
use crate::ir::{FunctionId, Interpreter, Occasion, Program, Stop, TypeId, Value, World};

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
    let script = CString::new(script).unwrap();
    // SAFETY: the answer is copied before its context is deleted, and nothing else has either.
    unsafe {
        let config = z3_sys::Z3_mk_config().unwrap();
        let context = z3_sys::Z3_mk_context(config).unwrap();
        z3_sys::Z3_set_error_handler(context, None);
        let answer = CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(context, script.as_ptr()));
        let answer = answer.to_string_lossy().into_owned();
        z3_sys::Z3_del_context(context);
        z3_sys::Z3_del_config(config);
        answer
    }
}

fn assert_hold_as_in_z3(prelude: &str, formulas: &[&str]) {
    assert_hold(prelude, formulas);
    let query = format!("{prelude} (assert (not (and {}))) (check-sat)", formulas.join(" "));
    assert_eq!(z3(&query).trim(), "unsat");
}
