//! Writes a system's obligations as one would for a solver alone, for `benches/kernel.py`.

use std::path::Path;

use fastrand::Rng;
use serde_json::json;

use super::translate::{Calls, applied, constructor, selector, sort, to_smtlib};
use crate::analysis::Step;
use crate::ir::System;
use crate::obligation::{Obligation, Subject};

/// With every invariant and the precondition assumed, that some state in the result breaks it.
fn denial(system: &System, obligation: Obligation) -> String {
    let (program, types) = (&system.program, &system.program.types);
    let function = &program[obligation.subject.function(system)];
    let args = Vec::from_iter((0..function.params.len()).map(|at| format!("arg.{at}")));
    let declare = |(at, arg): (usize, _)| {
        format!("(declare-const {arg} {})", sort(types, function.params[at].ty))
    };
    let mut lines: Vec<_> = args.iter().enumerate().map(declare).collect();
    let mut assertions = Vec::new();
    if let Subject::Operation(operation) = obligation.subject {
        let state = &args[operation.state_param];
        assertions.extend(
            system.invariants.iter().map(|&it| applied(&program[it].name, [state.clone()])),
        );
        assertions.extend(operation.requires.map(|it| applied(&program[it].name, args.clone())));
    }
    lines.push(format!("(declare-const result {})", sort(types, function.result)));
    assertions.push(format!("(= result {})", applied(&function.name, args)));
    let fails = |path: &Vec<Step>| {
        let (mut part, mut ty, mut owner) = ("result".to_owned(), function.result, None);
        let mut tests = vec!["true".to_owned()];
        for step in path {
            match *step {
                Step::Case(case) => {
                    tests.push(format!("((_ is {}) {part})", constructor(ty, case)));
                    owner = Some((ty, case));
                }
                Step::Field(field) => {
                    let (whole, case) = owner.take().unwrap_or((ty, 0));
                    part = applied(&selector(whole, case, field), [part]);
                }
                Step::Cell(_) => unreachable!("no state is inside a map"),
            }
            ty = step.target(types, ty);
        }
        let invariant = &program[obligation.property(system)].name;
        applied("and", tests.into_iter().chain([format!("(not ({invariant} {part}))")]))
    };
    let failures = obligation.subject.state_paths(system);
    assertions.push(applied("or false", failures.iter().map(fails)));
    lines.extend(assertions.iter().map(|assertion| format!("(assert {assertion})")));
    lines.join("\n") + "\n(check-sat)\n"
}

/// The spec in SMT-LIB, and the rest of each query by `OP/INV`.
fn queries(system: &System) -> serde_json::Value {
    let spec = to_smtlib(system, Calls::Kept, &mut Rng::with_seed(0)).unwrap().text;
    let obligations = Subject::all(system).into_iter().flat_map(|it| it.obligations(system));
    let denials = obligations.filter(|it| it.invariant.is_some());
    let denials = denials.map(|it| (it.name(system), denial(system, it).into()));
    json!({ "spec": spec, "denials": denials.collect::<serde_json::Map<_, _>>() })
}

fn load(goals: &Path) -> System {
    crate::load::system(goals).unwrap_or_else(|_| panic!("{} does not load", goals.display()))
}

#[test]
fn a_plain_query_is_unsatisfiable_only_if_its_obligation_holds() {
    use crate::smt::solver::{Backend, InProcess};
    let folder = tempfile::tempdir().unwrap();
    let spec = "struct State { n: int }
        fn inv_small(s: State) -> bool { s.n < 3 }
        fn op_safe(s: State) -> Option<(State, int)> {
            if s.n < 2 { Some((State { n: s.n + 1 }, 0)) } else { None }
        }
        fn op_rash(s: State) -> Option<(State, int)> { Some((State { n: s.n + 1 }, 0)) }";
    let goals = r#"(goals g (spec "s.cet") (state State) (invariants inv_*) (operations op_*))"#;
    std::fs::write(folder.path().join("s.cet"), spec).unwrap();
    std::fs::write(folder.path().join("g.sexp"), goals).unwrap();
    let all = queries(&load(&folder.path().join("g.sexp")));
    for (name, answer) in [("op_safe/inv_small", "unsat"), ("op_rash/inv_small", "sat")] {
        let script = [&all["spec"], &all["denials"][name]].map(|it| it.as_str().unwrap()).concat();
        assert_eq!(InProcess.run(&script, Default::default()).unwrap().trim(), answer);
    }
}

#[test]
#[ignore = "writes the queries of the goal file $GOALS to the file $QUERIES"]
fn write_queries() {
    let [goals, output] = ["GOALS", "QUERIES"].map(|name| std::env::var(name).unwrap());
    std::fs::write(output, queries(&load(Path::new(&goals))).to_string()).unwrap();
}
