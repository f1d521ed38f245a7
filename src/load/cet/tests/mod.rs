//! Tests of the language, from text to the interpreter's verdict.

mod assignment;
mod control_flow;
mod errors;
mod files;
mod frames;
mod meaning;
mod shapes;
mod sizes;

use super::{program, try_program};
use crate::ir::{FunctionId, Interpreter, Program, Stop, Value};
use crate::testing::RandomWorld;

fn function(program: &Program, name: &str) -> FunctionId {
    let found = program.function_ids().find(|&id| program[id].name == name);
    found.unwrap_or_else(|| panic!("there is no function `{name}`"))
}

fn run(program: &Program, name: &str, args: &[Value]) -> Result<Value, Stop> {
    Interpreter::new(program, &RandomWorld::new(program, 0)).call(function(program, name), args)
}

/// Each claim is the body of a `bool` function, which may use `items`.
#[track_caller]
fn assert_true(items: &str, claims: &[&str]) {
    for claim in claims {
        let program = program(&format!("{items}\nfn claim() -> bool {{ {claim} }}"));
        assert_eq!(run(&program, "claim", &[]), Ok(Value::bool(true)), "{claim}");
    }
}

#[track_caller]
fn assert_refused(text: &str, expected: &str) {
    let Err(error) = try_program(text) else { panic!("this was accepted: {text}") };
    assert!(error.contains(expected), "wanted `{expected}` in:\n{error}");
    assert!(error.contains("test.cet:"), "no place in:\n{error}");
}

#[test]
fn the_examples_in_the_manual_load() {
    let manual = include_str!("../../../../docs/language.md");
    let blocks = manual.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next());
    let examples: Vec<_> = blocks.collect();
    assert!(examples.len() >= 8);
    assert_eq!(program(&examples.concat()).frames.len(), 3);
}
