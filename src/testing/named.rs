//! Systems whose goals go by the names of their functions.

use super::solver::solver_within;
use super::{function_named, load};
use crate::ir::{Operation, System};
use crate::obligation::Obligation;
use crate::prove::{Engine, Request, Verdict, check};

pub const RLIMIT: u64 = 20_000_000;

/// The spec with goals by name: `inv_*` are invariants, `op_*` operations, `boot*` inits and
/// `claim*` lemmas. An operation `op_x` requires `pre_x`, if there is such a function.
pub fn system(text: &str) -> System {
    let (program, sources) = load(text);
    let named = |prefix: &str| -> Vec<_> {
        let written = text.split("fn ").skip(1).filter_map(|rest| Some(rest.split_once('(')?.0));
        written.filter(|it| it.starts_with(prefix)).map(|it| function_named(&program, it)).collect()
    };
    let operation = |function| {
        let name = program[function].name.replacen("op_", "pre_", 1);
        let requires = program.function_ids().find(|&it| program[it].name == name);
        Operation { function, state_param: 0, requires }
    };
    let invariants = named("inv_");
    System {
        name: "test".into(),
        state: invariants.first().map(|&it| program[it].params[0].ty),
        operations: named("op_").into_iter().map(operation).collect(),
        invariants,
        inits: named("boot"),
        lemmas: named("claim"),
        admissions: Vec::new(),
        program,
        sources,
    }
}

pub fn obligation(system: &System, name: &str) -> Obligation {
    let mut all = Obligation::all(system).into_iter();
    all.find(|it| it.name(system) == name).unwrap_or_else(|| panic!("there is no `{name}`"))
}

/// The verdict of the whole smt engine.
pub fn verdict(system: &System, name: &str) -> Verdict {
    let solver = solver_within(RLIMIT);
    let start = || Ok(&solver);
    let request = Request { selects: &|it| it == name, ..Request::new(&[Engine::Smt], &start) };
    check(system, &request).unwrap().findings.remove(0).verdict
}
