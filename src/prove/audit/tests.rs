use super::*;
use crate::analysis::Step;
use crate::analysis::correlation::Side;
use crate::analysis::dependency::Dependency;
use crate::prove::frame::Direction;
use crate::prove::numeric::Prover;
use crate::testing::{self, function_named};

const SPEC: &str = "
    struct State { table: Map<int, Option<int>>, count: int, log: List<int> }
    fn positive(s: State) -> bool { forall i in 0..s.count :: s.table[i] is Some(x) ==> x > 0 }
    fn sum(s: State, l: List<int>) -> int { match l { Nil => s.count, Cons(x, rest) => x + sum(s, rest) } }
    fn bounded(s: State) -> bool { sum(s, s.log) < 100 }
    fn clear(mut s: State, n: int) -> State { for i in 0..n { s.table[i] = None; } s }
    fn grow(mut s: State) -> State { s.count += 1; s }
    fn grow_often(mut s: State, n: int) -> State { for i in 0..n { s.count += i; } s }
";

fn system() -> System {
    let names = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
    let (invariants, operations) =
        (names(&["positive", "bounded"]), names(&["clear", "grow", "grow_often"]));
    testing::RandomSpec { text: SPEC.into(), operations, invariants, lemmas: Vec::new() }.system()
}

fn judgements(matcher: &Matcher) -> BTreeMap<String, Judgement> {
    let solver = testing::solver::solver();
    let audited =
        audit_with(matcher, &AuditRequest { selects: &|_| true, solver: &solver, emit_smt: None })
            .unwrap();
    audited
        .into_iter()
        .map(|it| (format!("{}/{}", it.operation, it.invariant), it.judgement))
        .collect()
}

#[test]
fn confirms_proofs_through_loops_and_recursion() {
    let system = system();
    let analyses = Analyses::new(&system.program);
    let confirmed = ["clear/bounded", "clear/positive", "summary/grow_often#loop1", "summary/sum"]
        .map(|name| (name.to_owned(), Judgement::Confirmed));
    assert_eq!(judgements(&Matcher::new(&system, &analyses)), confirmed.into());
}

#[test]
fn catches_a_wrong_summary_of_a_function_or_a_loop() {
    let system = system();
    for (planted, position, victim) in
        [("grow", 0, "grow/positive"), ("grow_often#loop1", 3, "grow_often/positive")]
    {
        let (analyses, function) =
            (Analyses::new(&system.program), function_named(&system.program, planted));
        let (algebra, declared) = (analyses.correlations.algebra(), &system.program[function]);
        let unchanged = algebra.through(
            Side::Left,
            declared.inputs,
            Step::Field(position),
            algebra.eq(declared.result),
        );
        analyses.correlations.plant(function, unchanged);
        assert!(
            matches!(
                judgements(&Matcher::new(&system, &analyses))[victim],
                Judgement::Contradicted(_)
            ),
            "{planted}"
        );
    }
}

#[test]
fn catches_a_wrong_dependency() {
    let system = system();
    let analyses = Analyses::new(&system.program);
    let (matcher, lattice) = (Matcher::new(&system, &analyses), analyses.dependencies.lattice());
    let only_table = lattice.through(system.state.unwrap(), Step::Field(0), Dependency::EVERYTHING);
    matcher.plant(0, Direction::Forward, only_table);
    assert!(matches!(judgements(&matcher)["grow/positive"], Judgement::Contradicted(_)));
}

#[test]
fn catches_a_wrong_numeric_summary() {
    let text = "struct State { x: int }
        fn positive(s: State) -> bool { s.x > 0 }
        fn run(mut s: State, n: int) -> State { for _i in 0..n { s.x += 1; } s }";
    let (operations, invariants) = (vec!["run".into()], vec!["positive".into()]);
    let system =
        testing::RandomSpec { text: text.into(), operations, invariants, lemmas: Vec::new() }
            .system();
    let (analyses, solver) = (Analyses::new(&system.program), testing::solver::solver());
    let (matcher, plan) = (Matcher::new(&system, &analyses), Plan::new(&analyses));
    let request = AuditRequest { selects: &|_| true, solver: &solver, emit_smt: None };
    let (auditor, obligation) = (
        Auditor { matcher: &matcher, plan: &plan, request: &request },
        Obligation::all(&system)[0],
    );
    let mut summaries = Prover::new(&system, &analyses).findings(obligation).summaries;
    assert_eq!(auditor.inductions(obligation, &summaries).unwrap()[0].1, Judgement::Confirmed);
    // Without its cases, it says that the loop never gets to a second round.
    summaries[0].cases.0.clear();
    assert!(matches!(
        auditor.inductions(obligation, &summaries).unwrap()[0].1,
        Judgement::Contradicted(_)
    ));
}
