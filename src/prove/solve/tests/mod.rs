//! What specialised settings prove, and what random runs refute.

mod executions;
mod rules;
mod runs;

use super::Smt;
use super::passes::Pass;
use crate::analysis::Analyses;
use crate::ir::{Operation, System};
use crate::prove::induction::{Checker, Inductions};
use crate::prove::{Engine, Obligation, Request, Row, Subject, Verdict, check, settings};
use crate::smt::encode::{Claims, Plan};
use crate::testing::solver::solver_within;
use crate::testing::{function_named, load};

const RLIMIT: u64 = 20_000_000;

/// The spec with goals by name: `inv_*` are invariants, `op_*` operations, `boot*` inits and
/// `claim*` lemmas. An operation `op_x` requires `pre_x`, if there is such a function.
fn system(text: &str) -> System {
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

fn obligation(system: &System, name: &str) -> Obligation {
    let mut all = Subject::all(system).into_iter().flat_map(|it| it.obligations(system));
    all.find(|it| it.name(system) == name).unwrap_or_else(|| panic!("there is no `{name}`"))
}

/// For each obligation, the invariants that its proof in a specialised setting uses, if it gets
/// one. Nothing is inferred about loops, so such a proof is owed to specialising.
fn specialised_proofs(system: &System, names: &[String]) -> Vec<Option<Vec<String>>> {
    let row = |name: &String| {
        let obligation = obligation(system, name);
        Row { subject: obligation.subject, obligations: vec![obligation], verdicts: vec![None] }
    };
    let mut rows: Vec<_> = names.iter().map(row).collect();
    let (analyses, solver) = (Analyses::new(&system.program), &solver_within(RLIMIT));
    let plan = &Plan::new(&analyses);
    let smt = Smt { system, plan, solver, advance: &|_| {}, stated: Claims::default() };
    let mut settings = settings(system, plan, &rows);
    let mut inductions = Inductions::new(Checker { system, plan, solver });
    let recipes = smt.specialise(&mut rows, &mut settings, &mut inductions);
    for (setting, recipe) in settings.iter_mut().zip(recipes) {
        setting.take_if(|_| recipe.is_none());
    }
    smt.run_passes(&[Pass::Quick], &mut rows, &settings);
    let uses = |mut row: Row| match row.verdicts.remove(0)? {
        Verdict::Proved { uses, .. } => Some(uses),
        other => panic!("a pass only proves, but gave {other:?}"),
    };
    rows.into_iter().map(uses).collect()
}

/// The verdict of the whole smt engine.
fn verdict(system: &System, name: &str) -> Verdict {
    let solver = solver_within(RLIMIT);
    let request = Request {
        engines: &[Engine::Smt],
        selects: &|it| it == name,
        warns: false,
        delegate: None,
        emit_smt: None,
        solver: &|| Ok(&solver),
        progress: &|_| {},
    };
    check(system, &request).unwrap().1.remove(0).verdict
}
