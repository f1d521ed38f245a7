//! Goal files, against small specs.

use std::fs;

use crate::ir::{FunctionId, System};
use crate::load;

const SPEC: &str = "
(declare-datatype State ((state (n Int))))
(define-sort Alias () State)
(declare-datatype Outcome ((failed) (done (after State) (code Int))))
(declare-datatype Trace ((end) (step (now State) (rest Trace))))
(declare-datatype Both ((both (one State) (many (Array Int State)))))
(define-fun inv_z ((s State)) Bool (>= (n s) 0))
(define-fun inv_a ((s State)) Bool (< (n s) 9))
(define-fun inv_limit () Int 9)
(define-fun inf ((s State)) Bool true)
(define-fun |1e3| ((s State)) Bool true)
(define-fun |ok? *| ((s State)) Bool true)
(define-fun sys_set ((k Int) (s State)) State (state k))
(define-fun sys_set_pre ((k Int) (s State)) Bool (> k 0))
(define-fun other_pre ((k Int) (s State)) Bool (> k 1))
(define-fun sys_try ((s State)) Outcome (done s 0))
(define-fun sys_boot () State (state 0))
(define-fun merge ((s State) (t State)) State s)
(define-fun trace ((s State)) Trace (step s end))
(define-fun spread ((s State)) Both (both s ((as const (Array Int State)) s)))
(define-fun lemma ((s State)) State s)
(define-fun law ((k Int)) Bool (= k k))
(define-fun-rec endless ((s State)) Bool (endless s))
";

fn load_text(goals: impl AsRef<[u8]>) -> Result<System, String> {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join("s.SMT2"), SPEC).unwrap();
    fs::write(root.path().join("g.sexp"), goals).unwrap();
    load::system(&root.path().join("g.sexp")).map_err(|error| error.to_string())
}

fn load_clauses(clauses: &str) -> Result<System, String> {
    load_text(format!("(goals g (spec \"s.SMT2\") (state Alias) ; é (\n{clauses})"))
}

fn names<'a>(system: &'a System, functions: &[FunctionId]) -> Vec<&'a str> {
    functions.iter().map(|&id| system.program[id].name.as_str()).collect()
}

#[test]
fn wildcards_keep_source_order_and_leave_out_what_plays_another_part() {
    let system = load_clauses(
        "(invariants inv_* inv_a) (operations sys_* (sys_set (requires sys_set_pre)))
         (init sys_boot) (lemmas law)",
    )
    .unwrap();
    assert_eq!(names(&system, &system.invariants), ["inv_z", "inv_a"]);
    let [set, attempt] = system.operations[..] else { panic!("{:?}", system.operations) };
    let functions = [set.function, set.requires.unwrap(), attempt.function];
    assert_eq!(names(&system, &functions), ["sys_set", "sys_set_pre", "sys_try"]);
    assert_eq!((set.state_param, attempt.state_param, attempt.requires), (1, 0, None));
    assert_eq!(names(&system, &system.inits), ["sys_boot"]);
    assert_eq!(names(&system, &system.lemmas), ["law"]);
}

#[test]
fn except_narrows_wildcards() {
    let system =
        load_clauses("(invariants inv_* (except inv_z)) (operations sys_s* (except *_pre))")
            .unwrap();
    assert_eq!(names(&system, &system.invariants), ["inv_a"]);
    assert_eq!(system.operations.len(), 1);
}

#[test]
fn names_are_taken_as_written() {
    let system = load_clauses("(invariants inf;x\n1e3 \"ok? *\" |inv_a|) (init sys_boot)").unwrap();
    assert_eq!(names(&system, &system.invariants), ["inf", "1e3", "ok? *", "inv_a"]);
}

#[test]
fn the_first_admission_of_an_obligation_counts() {
    let system = load_clauses(
        r#"(invariants inv_*) (init sys_boot) (lemmas law)
           (admit sys_boot inv_a "see \"A\"") (admit * inv_* "later") (admit lemma law "plain")"#,
    )
    .unwrap();
    let admitted: Vec<_> = (system.admissions.iter())
        .map(|it| (it.operation.is_some(), names(&system, &[it.property])[0], it.reason.as_str()))
        .collect();
    let expected =
        [(true, "inv_a", "see \"A\""), (true, "inv_z", "later"), (false, "law", "plain")];
    assert_eq!(admitted, expected);
}

#[test]
fn faulty_clauses_are_explained_on_their_line() {
    for (clauses, cause) in [
        ("(invariant inv_a)", "did you mean `invariants`?"),
        ("(state State)", "already a `state` clause"),
        ("stray", "expected a clause"),
        ("(invariants inv_b)", "did you mean `inv_a`?"),
        ("(invariants ivn_*)", "did you mean `inv_*`?"),
        ("(invariants inv_? )", "no function `inv_?`"),
        ("(invariants law)", "must take `State`, but takes `Int`"),
        ("(invariants inv_limit)", "but takes nothing"),
        ("(invariants inv_* (except inv_*))", "leaves nothing"),
        ("(invariants (inv_a (requires law)))", "expected a name or"),
        ("(lemmas merge)", "must return `Bool`, but returns `State`"),
        ("(operations merge)", "exactly one `State` parameter, but has 2"),
        ("(operations inv_a)", "`Bool` holds no `State`"),
        ("(operations trace)", "recursive type `Trace`"),
        ("(init spread)", "`(Array Int State)`, where it would go unchecked"),
        ("(operations sys_s*)", "add `(except sys_set_pre)`"),
        ("(operations inv_*) (invariants inv_*)", "cannot be an operation"),
        ("(operations (sys_set (requires inv_a)))", "must take `Int`, `State`, but takes `State`"),
        ("(operations (sys_set (requires *_pre)))", "not a wildcard"),
        ("(operations (sys_set (require other_pre)))", "(requires PREDICATE)"),
        (
            "(operations (sys_set (requires other_pre)) (sys_set (requires sys_set_pre)))",
            "already requires `other_pre`",
        ),
        ("(operations sys_try) (init sys_try)", "both as an init and as an operation"),
        ("(operations lemma)", "cannot be named `lemma`"),
        ("(lemmas law) (admit lemma lew \"r\")", "did you mean `law`?"),
        ("(lemmas law) (admit sys_set inv_a \"r\")", "not a listed operation or init"),
        ("(lemmas law) (admit lemma law \" \")", "expected a reason"),
        ("(admit lemma law)", "(admit OPERATION INVARIANT \"REASON\")"),
        ("(lemmas \"law)", "string is never closed"),
        ("(lemmas law))", "closes nothing"),
        (") (lemmas law", "stands outside"),
        (&"(".repeat(100_000), "limit of 32"),
    ] {
        let error = load_clauses(clauses).unwrap_err();
        assert!(error.contains(cause) && error.contains("g.sexp:2:"), "{cause}\n{error}");
    }
}

#[test]
fn faulty_files_are_explained() {
    for (text, cause) in [
        (&b"; nothing"[..], "expected `(goals NAME"),
        (b"(library)", "expected `(goals NAME"),
        (b"(goals (spec \"s.SMT2\"))", "the system's name"),
        (b"(goals g (spec \"s.SMT2\")", "never closed"),
        (b"(goals g)", "names no spec"),
        (b"(goals g (spec \"s.txt\"))", "`.cet` or `.smt2`"),
        (b"(goals g (spec \"absent.smt2\"))", "cannot read"),
        (b"(goals g (spec \"s.SMT2\")) ; caf\xe9", "no obligations"),
        (b"(goals g (spec \"s.SMT2\") (state State) (invariants inf))", "no obligations"),
        (b"(goals g (spec \"s.SMT2\") (invariants inf))", "names no state"),
        (b"(goals g (spec \"s.SMT2\") (state Stat))", "did you mean `State`?"),
        (b"(goals caf\xe9)", "not valid UTF-8"),
    ] {
        let error = load_text(text).unwrap_err();
        assert!(error.contains(cause) && error.contains("g.sexp:1:"), "{cause}\n{error}");
    }
}

#[test]
fn invariants_and_requires_must_terminate() {
    for clauses in [
        "(invariants endless) (init sys_boot)",
        "(invariants inf) (operations (sys_try (requires endless)))",
    ] {
        let error = load_clauses(clauses).unwrap_err();
        assert!(error.contains("endless") && error.contains("s.SMT2:"), "{error}");
    }
}

#[test]
fn a_spec_loads_bare_or_through_its_goal_file_under_a_tidy_path() {
    let root = tempfile::tempdir().unwrap();
    let (spec, goals) = (root.path().join("s.smt2"), root.path().join("goals/g.sexp"));
    fs::create_dir(root.path().join("goals")).unwrap();
    fs::write(&spec, SPEC).unwrap();
    fs::write(&goals, "(goals g (spec \"./../s.smt2\"))").unwrap();
    for path in [&spec, &goals] {
        let (program, sources) = load::spec(path).unwrap();
        let first = program.function_ids().next().unwrap();
        assert_eq!(sources.path(program[first].span.file), spec);
    }
    assert!(load::system(&spec).unwrap_err().to_string().contains("not a goal file"));
}

#[cfg(unix)]
#[test]
fn the_parent_of_a_linked_folder_is_left_to_the_file_system() {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir_all(root.path().join("real/goals")).unwrap();
    std::os::unix::fs::symlink("real/goals", root.path().join("link")).unwrap();
    let spec = crate::files::tidy(&root.path().join("link/../s.cet"));
    assert_eq!(spec, root.path().join("link/../s.cet"));
}

#[test]
fn a_cet_spec_may_have_an_aliased_state_and_generic_functions() {
    let root = tempfile::tempdir().unwrap();
    let spec = "struct Cell<T> { value: T }
        type State = Cell<int>;
        fn law_same<T>(x: T) -> bool { x == x }
        fn law_int(x: int) -> bool { law_same(x) }
        fn positive(s: State) -> bool { s.value > 0 }
        fn step(s: State) -> Result<(State, int), int> { Ok((s, 0)) }";
    fs::write(root.path().join("s.cet"), spec).unwrap();
    let load = |lemmas: &str| {
        let clauses = "(spec s.cet) (state State) (invariants positive) (operations step)";
        fs::write(root.path().join("g.sexp"), format!("(goals g {clauses} (lemmas {lemmas}))"))
            .unwrap();
        load::system(&root.path().join("g.sexp"))
    };
    let system = load("law_* (except law_same)").unwrap();
    assert_eq!(names(&system, &system.lemmas), ["law_int"]);
    for lemmas in ["law_*", "law_same"] {
        assert!(load(lemmas).unwrap_err().to_string().contains("`law_same` is generic"));
    }
}
