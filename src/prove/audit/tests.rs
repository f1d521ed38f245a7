use std::collections::BTreeMap;

use super::*;
use crate::analysis::correlation::Side;
use crate::analysis::dependency::Dependency;
use crate::analysis::{Analyses, Step};
use crate::checker::{Discharged, Evidence};
use crate::prove::frame::Direction;
use crate::tactics::efforts;
use crate::testing::solver::solver;
use crate::testing::{self, function_named, named};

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

/// Of the frame proofs that the matcher gives.
fn judgements(matcher: &Matcher) -> BTreeMap<String, Judgement> {
    let system = matcher.system;
    let claimed = |obligation: Obligation| {
        let uses = matcher.proves(obligation.subject, &[obligation]).remove(0)?;
        Some(Claimed { obligation, uses })
    };
    let proved: Vec<_> = Obligation::all(system).into_iter().filter_map(claimed).collect();
    judgements_of(matcher, &proved)
}

fn judgements_of(matcher: &Matcher, proved: &[Claimed]) -> BTreeMap<String, Judgement> {
    let (system, solver, theory) =
        (matcher.system, &solver(), Theory::new(&matcher.system.program));
    let tactics = links::tactics();
    let inference = Inference::new(system, &theory, matcher.analyses, solver, &tactics);
    let judged =
        links::audit(&Judge { system, solver, emit_smt: None }, matcher, inference, proved);
    proved.iter().map(|it| it.obligation.name(system)).zip(judged.unwrap()).collect()
}

#[test]
fn confirms_the_proofs_of_every_engine() {
    let system = named::system(
        "struct State { table: Map<int, int>, count: int, log: List<int> }
        fn total(l: List<int>) -> int { match l { Nil => 0, Cons(x, rest) => x + total(rest) } }
        fn inv_log(s: State) -> bool { total(s.log) < 100 }
        fn inv_count(s: State) -> bool { s.count >= 0 }
        fn inv_table(s: State) -> bool { forall i: int :: s.table[i] * s.table[i] != 2 * s.table[i] }
        fn op_fill(mut s: State, n: int) -> State { for i in 0..n { s.table[i] = 3; s.count += 1; } s }",
    );
    let solver = &solver();
    let audited = audit(
        &system,
        &AuditRequest { selects: &|_| true, finder: solver, solver, emit_smt: None },
    );
    let found: Vec<_> = audited.unwrap().into_iter().map(|it| (it.method, it.judgement)).collect();
    assert_eq!(found, Engine::ALL.map(|engine| (engine, Judgement::Confirmed)));
}

#[test]
fn confirms_frame_proofs_through_loops_and_recursion() {
    let system = system();
    let analyses = Analyses::new(&system.program);
    let confirmed =
        ["clear/bounded", "clear/positive"].map(|name| (name.to_owned(), Judgement::Confirmed));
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

const OWN_KEYS: &str = "
    struct Item { id: u8, size: int, hits: int }
    struct State { items: Map<u8, Option<Item>> }
    const N: u8;
    axiom N > 1;
    fn inv_ids(s: State) -> bool { forall i in 1..N :: s.items[i] is Some(it) ==> it.id == i }
    fn inv_sizes(s: State) -> bool { forall i in 1..N :: s.items[i] is Some(it) ==> it.size > 0 }
    fn hit(mut s: State, i: u8) -> State {
        if s.items[i] is Some(it) { s.items[it.id] = Some(Item { hits: 1, ..it }); }
        s
    }
    fn hit_from(s: State, i: u8) -> State {
        if i < N { let s = hit_from(s, i + 1); hit(s, i) } else { s }
    }
    fn op_first(s: State) -> State { hit(s, 1) }
    fn pre_one(s: State, i: u8) -> bool { 0 < i && i < N }
    fn op_one(s: State, i: u8) -> State { hit(s, i) }
    fn op_loop(mut s: State) -> State { for i in 1..N { s = hit(s, i); } s }
    fn op_recursion(s: State) -> State { hit_from(s, 1) }
";

#[test]
fn confirms_frame_proofs_that_assume_an_own_key() {
    let system = named::system(OWN_KEYS);
    let analyses = Analyses::new(&system.program);
    let judged = judgements(&Matcher::new(&system, &analyses));
    assert_eq!(judged.values().collect::<Vec<_>>(), [&Judgement::Confirmed; 8], "{judged:?}");
}

#[test]
fn catches_a_frame_proof_that_does_not_list_its_own_key() {
    let system = named::system(OWN_KEYS);
    let (analyses, name) = (Analyses::new(&system.program), "op_one/inv_sizes");
    let claimed = Claimed { obligation: named::obligation(&system, name), uses: vec![1] };
    let judged = judgements_of(&Matcher::new(&system, &analyses), &[claimed]);
    assert!(matches!(judged[name], Judgement::Contradicted(_)), "{judged:?}");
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
fn catches_a_wrong_numeric_proof_and_one_that_needs_more_than_it_says() {
    let system = &named::system(
        "struct State { x: int, step: int }
        fn inv_x(s: State) -> bool { s.x > 0 }
        fn inv_step(s: State) -> bool { s.step > 0 }
        fn op_up(mut s: State, n: int) -> State { for _i in 0..n { s.x += s.step; } s }
        fn op_down(mut s: State, n: int) -> State { for _i in 0..n { s.x -= s.step; } s }",
    );
    let (theory, analyses, solver) =
        (Theory::new(&system.program), Analyses::new(&system.program), &solver());
    let judgement = |name: &str, uses: &[usize]| {
        let proved = [Claimed { obligation: named::obligation(system, name), uses: uses.to_vec() }];
        let inference = Inference::new(system, &theory, &analyses, solver, TACTICS);
        numeric::audit(&Judge { system, solver, emit_smt: None }, inference, &proved)
            .unwrap()
            .remove(0)
    };
    assert_eq!(judgement("op_up/inv_x", &[0, 1]), Judgement::Confirmed);
    assert!(matches!(judgement("op_up/inv_x", &[0]), Judgement::Contradicted(_)));
    assert!(matches!(judgement("op_down/inv_x", &[0, 1]), Judgement::Contradicted(_)));
}

#[test]
fn catches_a_recorded_query_that_has_a_model_without_its_unused_premises() {
    let (system, solver) = (&system(), &solver());
    let judgement = |assertion: &str| {
        let text = format!(
            "(declare-const x Int)\n(assert (! (> x 0) :named guess))\n(assert {assertion})"
        );
        let (unused, effort) = (vec!["guess".into()], efforts::by_patterns(8));
        let query = Discharged { shows: "it holds".into(), text: text.into(), unused, effort };
        let evidence = Evidence { queries: vec![query], theorems: Vec::new() };
        Judge { system, solver, emit_smt: None }.evidence(&evidence).unwrap()
    };
    assert_eq!(judgement("(< x x)"), Judgement::Confirmed);
    assert!(matches!(judgement("(< x 0)"), Judgement::Contradicted(_)));
}
