//! Whatever a tactic or an analysis proposes, no false obligation is proved, and the run ends.

use std::path::Path;

use super::{Schedule, rows};
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::{Analyses, Step};
use crate::checker::{About, Claim, Form, Theory};
use crate::ir::{FunctionId, System, TermId, TypeId};
use crate::obligation::{Obligation, Subject};
use crate::prove::Verdict;
use crate::prove::schedule::table::{Action, SCHEDULE};
use crate::tactics::{Inference, Proposal, Purpose, Scope, Support, TACTICS, Tactic, Writer};
use crate::testing::laws::{Tally, seeds};
use crate::testing::named::system;
use crate::testing::solver::solver_within;
use crate::testing::{random_spec, search_counterexample};

/// A claim that is let through makes short work of any goal.
const RLIMIT: u64 = 1_000_000;

/// Every `op_*` breaks `inv_all`, through a loop or a recursion of another kind.
const BROKEN: &str = "
    struct State { m: Map<int, int>, q: List<int>, n: int, x: int }
    fn remove(l: List<int>, x: int) -> List<int> { match l { Nil => Nil, Cons(h, t) => if h == x { t } else { Cons(h, remove(t, x)) } } }
    axiom remove(Nil, 0) == Nil;
    fn even(n: int) -> bool { if n <= 0 { true } else { odd(n - 1) } }
    fn odd(n: int) -> bool { if n <= 0 { false } else { even(n - 1) } }
    fn free(s: State) -> int { for i in 0..s.n { if s.m[i] == 0 { return i; } } -1 }
    fn inv_all(s: State) -> bool { s.q != Nil && s.x >= 0 && forall k: int :: s.m[k] >= 0 }
    fn op_remove(mut s: State, x: int) -> State { s.q = remove(s.q, x); s }
    fn op_mutual(mut s: State) -> State { if odd(s.n) { s.x -= 1; } s }
    fn op_search(mut s: State) -> State { s.x = free(s); s }
    fn op_sweep(mut s: State) -> State { for i in 0..s.n { s.m[i] -= 1; } s }
    fn op_sum(mut s: State) -> State { let mut c = 5; for i in 0..s.n { c -= s.m[i]; } s.x = c; s }
    fn op_hint(mut s: State) -> State { while s.n > 0 invariant s.x >= 0 { s.n -= 1; s.x -= 1; } s }
";

fn saboteur(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, mut all) = (scope.theory, Vec::new());
    let rounds = theory.as_loop(function).map(|_| About::Rounds(function));
    for about in [About::Calls(function), About::Anything(Some(function)), About::Anything(None)]
        .into_iter()
        .chain(rounds)
    {
        all.extend(lies(theory, function, about));
    }
    // Each honest claim beside its denial: either would follow if both could be assumed.
    for honest in TACTICS.iter().flat_map(|tactic| (tactic.propose)(scope, function)) {
        all.extend(denial(theory, honest.claim).into_iter().chain([honest]));
    }
    all.retain(|proposal| proposal.claim.is_well_formed(theory));
    all
}

fn lies(theory: &Theory, function: FunctionId, about: About) -> Vec<Proposal> {
    let (mut writer, earlier, later) = Writer::about(theory, about);
    let mut statements = vec![writer.build().bool(false)];
    let mut shapes: Vec<TermId> = Vec::new();
    match about {
        About::Calls(_) => {
            let again = writer.call(function, &earlier);
            statements.push(writer.differ(again, later[0]));
            shapes.extend(
                earlier
                    .iter()
                    .copied()
                    .filter(|&arg| writer.ty(arg) == writer.ty(again))
                    .chain([again]),
            );
        }
        About::Rounds(_) => {
            let [first, now] =
                [&earlier, &later].map(|args| writer.build().record(theory[function].inputs, args));
            let [of_first, of_now] = [&earlier, &later].map(|args| writer.call(function, args));
            statements.extend([writer.build().equal(first, now), writer.differ(of_first, of_now)]);
            shapes.push(first);
        }
        About::Anything(_) => {}
    }
    let holds =
        statements.into_iter().filter_map(|it| Proposal::holds(about, writer.define("a lie", it)));
    let shapes =
        shapes.into_iter().filter_map(|it| Proposal::shape(about, writer.define("a lie", it)));
    holds.chain(shapes.map(|it| it.with(Support::Always, Purpose::ClosedForm))).collect()
}

fn denial(theory: &Theory, claim: Claim) -> Option<Proposal> {
    (claim.form == Form::Holds && theory[claim.statement].result == TypeId::BOOL).then_some(())?;
    let mut writer = Writer::new(theory);
    let args = writer.params_of(claim.statement);
    let holds = writer.call(claim.statement, &args);
    let denied = writer.build().not(holds);
    Proposal::holds(claim.about, writer.define("a denial", denied))
}

/// Each loop and recursion gives back its first argument of that type, or else never finishes.
fn with_wrong_summaries(system: &System) -> Analyses<'_> {
    let (program, analyses) = (&system.program, Analyses::new(&system.program));
    for function in program.function_ids().filter(|&it| program[it].traits.recursive) {
        let (algebra, declared) = (analyses.correlations.algebra(), &program[function]);
        let position = declared.params.iter().position(|param| param.ty == declared.result);
        let unchanged = |at| {
            algebra.through(
                Side::Left,
                declared.inputs,
                Step::Field(at),
                algebra.eq(declared.result),
            )
        };
        analyses.correlations.plant(function, position.map_or(Correlation::BOTTOM, unchanged));
    }
    analyses
}

/// Runs the schedule on false obligations, with the tactic at `position` replaced. Past the last
/// tactic, it is the summaries that are wrong.
fn assert_unproved(system: &System, names: &[String], position: usize) {
    let mut tactics = TACTICS.to_vec();
    let analyses = match tactics.get_mut(position) {
        Some(tactic) => {
            *tactic = Tactic { propose: saboteur, ..*tactic };
            Analyses::new(&system.program)
        }
        None => with_wrong_summaries(system),
    };
    let (theory, solver, mut rows) =
        (Theory::new(&system.program), solver_within(RLIMIT), rows(system, names));
    let inference = Inference::new(system, &theory, &analyses, &solver, &tactics);
    // Nothing may refute it before the guesses are tried.
    let end = SCHEDULE.iter().position(|stage| matches!(stage.action, Action::Refute)).unwrap();
    let proves = |at, action| {
        at < end && !matches!(action, Action::RefuteInSmallInstances | Action::RefuteByRuns)
    };
    Schedule::new(inference, &rows, &|| false, &|_| {}).settle_within(&mut rows, proves);
    for (name, row) in names.iter().zip(rows) {
        assert!(
            !matches!(row.verdicts[0], Some(Verdict::Proved { .. })),
            "{}: {name} is proved with a saboteur at {position}",
            system.name
        );
    }
}

#[test]
fn no_saboteur_gets_a_broken_operation_proved() {
    let system = system(BROKEN);
    let names: Vec<_> = Obligation::all(&system).iter().map(|it| it.name(&system)).collect();
    for turn in seeds(TACTICS.len() as u64 + 1).map(|it| it as usize) {
        let name = &names[(turn + turn / (TACTICS.len() + 1)) % names.len()];
        assert_unproved(&system, std::slice::from_ref(name), turn % (TACTICS.len() + 1));
    }
}

#[test]
fn no_saboteur_gets_a_false_obligation_of_a_random_spec_proved() {
    let mut tally = Tally::default();
    for seed in seeds(TACTICS.len() as u64 + 1) {
        let system = &random_spec(seed).system();
        let is_broken = |it: &Obligation| match (it.subject, it.invariant) {
            (Subject::Operation(operation), Some(at)) => {
                system
                    .program
                    .call_graph
                    .reachable([operation.function])
                    .iter()
                    .any(|&it| system.program[it].traits.recursive)
                    && search_counterexample(system, operation, system.invariants[at], seed, 10)
                        .is_some()
            }
            _ => false,
        };
        let names: Vec<_> = Obligation::all(system)
            .into_iter()
            .filter(is_broken)
            .take(2)
            .map(|it| it.name(system))
            .collect();
        tally.premise("an operation with a loop is broken", !names.is_empty());
        assert_unproved(system, &names, seed as usize % (TACTICS.len() + 1));
    }
    tally.require(3);
}

/// `CETERIS_CASES` lists folders of goal files. Beside each, a `.tsv` has the columns `operation`,
/// `invariant` and `truth`, which is `fails` for a false obligation.
#[test]
#[ignore = "needs cases with known answers"]
fn no_saboteur_gets_a_false_case_proved() {
    let (folders, mut tally) =
        (std::env::var_os("CETERIS_CASES").expect("CETERIS_CASES is set"), Tally::default());
    let files =
        std::env::split_paths(&folders).flat_map(|folder| std::fs::read_dir(folder).unwrap());
    for table in
        files.map(|it| it.unwrap().path()).filter(|it| it.extension() == Some("tsv".as_ref()))
    {
        let (mut system, names) =
            (crate::load::system(&table.with_extension("sexp")).unwrap(), false_in(&table));
        let is_an_inits = |name: &String| {
            system.inits.iter().any(|&it| name.split('/').next() == Some(&system.program[it].name))
        };
        let (of_inits, others): (Vec<_>, Vec<_>) = names.into_iter().partition(is_an_inits);
        (0..=TACTICS.len()).for_each(|position| assert_unproved(&system, &of_inits, position));
        system.inits.clear();
        (0..=TACTICS.len()).for_each(|position| assert_unproved(&system, &others, position));
        of_inits
            .iter()
            .chain(&others)
            .for_each(|_| _ = tally.premise("an obligation is false", true));
    }
    tally.require(1);
}

fn false_in(table: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(table).unwrap();
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split('\t').collect()).collect();
    let [operation, invariant, truth] = ["operation", "invariant", "truth"]
        .map(|name| rows[0].iter().position(|it| *it == name).unwrap());
    rows.iter()
        .filter(|row| row.get(truth) == Some(&"fails"))
        .map(|row| format!("{}/{}", row[operation], row[invariant]))
        .collect()
}
