//! Large input under a memory cap: it works within the limits, and is refused past them.

use crate::support::{Outcome, Project};

/// Address space in KiB, and seconds of CPU, so that a runaway ends.
const CAP: &str = "-v 2000000 -t 300";

fn repeat(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

/// The spec has a `State`, an invariant `inv`, an operation `op` and an init `boot`.
fn project(extension: &str, spec: &str) -> Project {
    let file = format!("s.{extension}");
    let goals = format!(
        "(goals g (spec \"{file}\") (state State) (invariants inv) (operations op) (init boot))"
    );
    Project::with(&[(&file, spec), ("g.sexp", &goals)])
}

fn smtlib(items: &str, invariant: &str, operation: &str) -> Project {
    let spec = format!(
        "(declare-datatype State ((make (n Int) (m (Array Int Int))))) {items}
        (define-fun boot () State (make 0 ((as const (Array Int Int)) 0)))
        (define-fun inv ((s State)) Bool {invariant})
        (define-fun op ((s State) (k Int)) State {operation})"
    );
    project("smt2", &spec)
}

/// With two fields of the type `T`, of which `op` changes one.
fn cet(items: &str, invariant: &str) -> Project {
    let spec = format!(
        "{items} struct State {{ t: T, u: T }}
        fn boot(t: T) -> State {{ State {{ t, u: t }} }}
        fn inv(s: State) -> bool {{ {invariant} }}
        fn op(mut s: State, t: T) -> State {{ s.t = t; s }}"
    );
    project("cet", &spec)
}

/// Each `let` binds `x` anew.
fn lets(count: usize, first: &str, next: impl Fn(usize) -> String, last: &str) -> String {
    let chain = repeat(count, |at| format!("(let ((x {}))\n", next(at)));
    format!("(let ((x {first})) {chain} {last}{})", ")".repeat(count))
}

#[track_caller]
fn run(project: &Project, arguments: &str) -> Outcome {
    project.run_under(CAP, arguments)
}

const POSITIVE: &str = "(>= (n s) 0)";

#[test]
fn let_nests_thousands_deep_in_every_engine_and_command() {
    let chain = |step: &str| lets(3000, "(n s)", |_| step.to_owned(), "(make x (m s))");
    let project = smtlib("", POSITIVE, &chain("(+ x 1)"));
    for engine in ["numeric", "smt"] {
        run(&project, &format!("check --engines {engine}")).exits(0);
    }
    run(&project, "check --engines frame --emit-smt out --html out/page.html").exits(1);
    let state = "'(make 1 ((as const (Array Int Int)) 0))'";
    run(&project, &format!("run s.smt2 op {state} 0")).exits(0).says("3001");
    for command in [
        "summary s.smt2 op",
        "explain . op/inv",
        "audit",
        "simulate --runs 1 --steps 2",
        "baseline",
        "gate",
    ] {
        run(&project, command).exits(0);
    }
    run(&smtlib("", POSITIVE, &chain("(- x 1)")), "check").exits(1).says("1 refuted");
}

#[test]
fn let_nests_in_bindings_and_in_arguments() {
    let in_bindings = format!("{}(n s){}", "(let ((x ".repeat(6000), ")) (+ x 1))".repeat(6000));
    let in_arguments = format!("{}(n s){}", "(let ((x 1)) (+ x ".repeat(6000), "))".repeat(6000));
    for term in [in_bindings, in_arguments] {
        run(&smtlib("", POSITIVE, &format!("(make {term} (m s))")), "check").exits(0);
    }
}

#[test]
fn long_chains_of_writes_and_of_conditions_are_not_cubic() {
    let writes = lets(2000, "(m s)", |at| format!("(store x (+ k {at}) 1)"), "(make (n s) x)");
    run(&smtlib("", POSITIVE, &writes), "check --engines frame --only 'op/*'").exits(0);
    run(&smtlib("", "(>= (select (m s) 0) 0)", &writes), "check --engines frame --emit-smt out")
        .exits(1);
    let tests =
        lets(3000, POSITIVE, |at| format!("(not (or (not x) (= (n s) (- {at} 9999))))"), "x");
    let clears = "(make (n s) (store (m s) k 0))";
    run(&smtlib("", &tests, clears), "check --engines frame --only 'op/*'").exits(0);
}

#[test]
fn terms_and_calls_that_double_are_not_written_out() {
    let doubled = lets(60, "(n s)", |_| "(+ x x)".to_owned(), "(make x (m s))");
    for engine in ["numeric", "smt"] {
        run(&smtlib("", POSITIVE, &doubled), &format!("check --engines {engine}")).exits(0);
    }
    let first = "(define-fun f0 ((s State)) State (make (n s) (store (m s) 0 (n s))))";
    let calls =
        repeat(60, |at| format!("(define-fun f{} ((s State)) State (f{at} (f{at} s)))", at + 1));
    let project = smtlib(&format!("{first} {calls}"), POSITIVE, "(f60 s)");
    run(&project, "check --engines frame,numeric").exits(0);
    run(&project, "explain . op/inv --engines frame").exits(0).says("They do not meet");
}

#[test]
fn types_that_run_away_are_refused() {
    let leaves = "more leaves than the limit of 200000";
    for (levels, level, refusal) in [
        (60, "type NEW = (OLD, OLD);", leaves),
        (60, "struct NEW { left: OLD, right: OLD }", leaves),
        (60, "enum NEW { LeftNEW(OLD), RightNEW(OLD) }", leaves),
        (60, "type NEW = Map<int, OLD>;", "nests maps deeper than the limit of 12"),
        (2000, "struct NEW { only: OLD }", "nests deeper than the limit of 1000"),
    ] {
        let items = format!("type T0 = int; {} type T = List<T{levels}>;", chain(levels, level));
        run(&cet(&items, "true"), "check").exits(2).says("s.cet:").says(refusal);
    }
    for (level, refusal) in [
        ("(declare-datatype NEW ((makeNEW (leftNEW OLD) (rightNEW OLD))))", leaves),
        ("(define-sort NEW () (Array OLD OLD))", "nests maps deeper"),
    ] {
        let items = format!("(define-sort T0 () Int) {} (declare-const c T60)", chain(60, level));
        for command in ["check", "audit", "simulate", "summary s.smt2 op"] {
            run(&smtlib(&items, POSITIVE, "s"), command).exits(2).says("s.smt2:").says(refusal);
        }
    }
}

/// The types `T1` to `T{levels}`, each made from the one before.
fn chain(levels: usize, level: &str) -> String {
    let name = |at: usize| format!("T{at}");
    repeat(levels, |at| level.replace("NEW", &name(at + 1)).replace("OLD", &name(at)) + "\n")
}

#[test]
fn large_types_within_the_limits_get_a_verdict() {
    for (levels, level) in [
        (8, "struct NEW { left: OLD, right: OLD }"),
        (300, "struct NEW { only: OLD }"),
        (60, "struct NEW { left: List<OLD>, right: List<OLD> }"),
    ] {
        let items = format!("type T0 = int; {} type T = T{levels};", chain(levels, level));
        let project = cet(&items, "forall x: T :: x == s.t || x != s.u");
        run(&project, "simulate --runs 1 --steps 2").says("1 run");
        run(&cet(&items, "s.t == s.u"), "check").exits(1).says("1 refuted");
    }
}

#[test]
fn a_value_that_doubles_ends_its_execution() {
    let spec = "enum Tree { Leaf, Node(Tree, Tree) } struct State { tree: Tree }
        fn boot() -> State { State { tree: Leaf } }
        fn inv(s: State) -> bool { s.tree is Leaf }
        fn op(mut s: State) -> State { DOUBLE s }";
    let project =
        project("cet", &spec.replace("DOUBLE", &"s.tree = Node(s.tree, s.tree);".repeat(60)));
    run(&project, "run s.cet op 'State { tree: Leaf }'").exits(1).says("interpreter's limits");
    run(&project, "simulate --runs 1 --steps 2").exits(0).says("unfinished");
    run(&project, "check --timeout 5").exits(1).says("1 proved");
}

#[test]
fn runaway_text_is_refused() {
    let pyv = |formula: String| Project::with(&[("s.pyv", &format!("invariant {formula}"))]);
    let endless = "fn f<A>(a: A) -> bool { f((a, a)) } type T = int;";
    let oversized = cet("", "");
    std::fs::File::create(oversized.path("s.cet")).unwrap().set_len(1 << 32).unwrap();
    for (project, refusal) in [
        (oversized, "limit of 64 MiB"),
        (cet("", &"(".repeat(100_000)), "more than 1000 levels"),
        (cet("", &"true ==> ".repeat(600_000)), "limit of 1000000 tokens"),
        (cet("", &"9".repeat(30_000)), "20000 digits"),
        (cet(endless, "f(1)"), "no end of instances"),
        (smtlib("", &"(".repeat(600_000), ""), "limit of 500000"),
        (smtlib("", &format!("(< 0 (* {}))", "(n s) ".repeat(1_000_001)), "s"), "more terms than"),
        (pyv("(".repeat(2_000_000)), "limit of 1000000 tokens"),
        (pyv("9".repeat(30_000)), "20000 digits"),
        (Project::with(&[("g.sexp", &format!("(goals {}", "(".repeat(100_000)))]), "limit of 32"),
    ] {
        let error = run(&project, "check").exits(2).says(refusal).stderr;
        assert!(error.len() < 1000, "{error}");
    }
}

#[test]
fn running_out_of_memory_is_an_error_and_no_crash() {
    let project = Project::with(&[("report.json", "")]);
    std::fs::File::create(project.path("report.json")).unwrap().set_len(1 << 30).unwrap();
    project.run_under("-v 400000", "merge report.json").exits(3).says("out of memory");
}
