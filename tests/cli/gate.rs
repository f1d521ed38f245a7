//! `ceteris baseline` and `ceteris gate` on the work tree.

use crate::support::{BINARY, Outcome, Project};

const SPEC: &str = r#"
use "types.cet";
const LIMIT: int;
axiom LIMIT > 0;
fn reset(s: State) -> State modifies s.log;
fn amount() -> int { 1 }
fn inv_positive(s: State) -> bool { s.n > 0 }
fn inv_logged(s: State) -> bool { s.log >= 0 }
fn op_grow(mut s: State) -> State { s.n += LIMIT; s }
fn op_shrink(mut s: State) -> State { s.n -= 1; s }
fn op_log(mut s: State) -> State { let step = amount(); s.log += step; s }
fn op_add(mut s: State, k: int) -> State { assume k > 0; s.n += k; s }
fn op_set(mut s: State, k: int) -> State { s.n = k; s }
fn set_pre(s: State, k: int) -> bool { k > 0 }
"#;
const GOALS: &str = r#"(goals os (spec "os.cet") (state State) (invariants inv_*)
  (operations op_* (op_set (requires set_pre))) (admit op_log inv_logged "by hand"))"#;
const TYPES: &str = "struct State { n: int, log: int }";

/// Each was written by the first release with its format. Every later release must read them, and
/// find nothing changed.
const FIRST_LOCK: &str = include_str!("../fixtures/format-1.lock");
const LOCK: &str = include_str!("../fixtures/format-2.lock");

fn unlocked() -> Project {
    Project::with(&[("p/os.cet", SPEC), ("p/os.sexp", GOALS), ("p/types.cet", TYPES)])
}

fn locked_with(lock: &str) -> Project {
    let project = unlocked();
    project.write("ceteris.lock", lock);
    project
}

fn locked() -> Project {
    locked_with(LOCK)
}

/// The lines with this label, each without the label, the system and the place.
pub fn labelled(outcome: &Outcome, label: &str) -> Vec<String> {
    let lines =
        outcome.stdout.lines().filter_map(|line| line.strip_prefix(label)?.split_once(": "));
    lines.map(|(_, text)| text.split(" (").next().unwrap().to_owned()).collect()
}

/// Asserts that after an edit the gate lists exactly `worse`, whichever format the lock has, and
/// passes once that is accepted.
#[track_caller]
fn stops(file: &str, old: &str, new: &str, worse: &[&str]) {
    for lock in [FIRST_LOCK, LOCK] {
        stops_with(lock, file, (old, new), worse);
    }
}

#[track_caller]
fn stops_with(lock: &str, file: &str, (old, new): (&str, &str), worse: &[&str]) {
    let project = locked_with(lock);
    project.edit(file, old, new);
    let outcome = project.run("gate").exits(1).says("ceteris baseline && git add ceteris.lock");
    assert_eq!(labelled(&outcome, "worse"), worse);
    project.run("baseline").exits(0);
    project.run("gate").exits(0).says("nothing differs");
}

#[test]
fn a_lock_of_the_first_format_keeps_its_rules_until_baseline_upgrades_it() {
    let project = locked_with(FIRST_LOCK);
    project.run("gate").exits(0).says("nothing differs");
    let discard = ("s.n += LIMIT;", "s.n -= LIMIT; while s.n <= 0 {}");
    project.edit("p/os.cet", discard.0, discard.1);
    project.run("gate").exits(0).says("nothing differs");
    assert_eq!(project.read("ceteris.lock"), FIRST_LOCK);

    project.edit("p/os.cet", discard.1, discard.0);
    project.run("baseline").exits(0);
    assert_eq!(project.read("ceteris.lock"), LOCK);
    project.edit("p/os.cet", discard.0, discard.1);
    project.run("gate").exits(1);
}

#[test]
fn an_upgrade_keeps_the_paths_engines_and_limit() {
    let scope = "engines frame smt\nrlimit 5000000\npath p\n";
    let project = locked_with(&FIRST_LOCK.replace("path p\n", scope));
    project.run("baseline").exits(0);
    assert_eq!(project.read("ceteris.lock"), LOCK.replace("path p\n", scope));
}

#[test]
fn the_lock_is_the_same_however_its_paths_are_given() {
    let project = unlocked();
    for paths in ["p", "./p/ p/../p", &project.path("p").display().to_string(), ""] {
        project.run(&format!("baseline {paths}")).exits(0).says("1 refuted");
        assert_eq!(project.read("ceteris.lock"), LOCK);
    }
}

#[test]
fn comments_layout_order_and_local_names_change_nothing() {
    let project = locked();
    let reversed: Vec<_> = SPEC.lines().rev().collect();
    let spec =
        reversed.join(" // a remark\r\n\r\n").replace("step", "delta").replace(" k", "\n  n");
    project.write("p/os.cet", &spec);
    project.run("gate").exits(0).says("nothing differs");
    project.run("baseline").exits(0);
    assert_eq!(project.read("ceteris.lock"), LOCK);
}

#[test]
fn a_warm_gate_asks_the_solver_nothing_after_a_comment() {
    let project = locked();
    project.run("check --stats").never_says("\n0 queries");
    project.edit("p/os.cet", "const", "// a remark\nconst");
    assert_eq!(project.run("gate --stats").exits(0).stderr, "0 queries reached the solver\n");
}

#[test]
fn worse_verdicts_stop_it() {
    stops(
        "p/os.cet",
        "+= LIMIT",
        "-= LIMIT",
        &["op_grow/inv_positive was proved, and is now refuted"],
    );
    let bad = "fn op_zero(mut s: State) -> State { s.n = 0; s } const";
    stops("p/os.cet", "const", bad, &["op_zero/inv_positive is new, and refuted"]);
    let gone = [
        "op_shrink/inv_logged was proved, and has disappeared",
        "op_shrink/inv_positive was refuted, and has disappeared",
    ];
    stops("p/os.cet", "op_shrink", "shrink", &gone);
    let admit = r#"(admit op_shrink inv_positive "later") (admit"#;
    stops(
        "p/os.sexp",
        "(admit",
        admit,
        &["op_shrink/inv_positive was refuted, and is now admitted"],
    );
    let open = "op_shrink inv_positive open";
    stops(
        "ceteris.lock",
        "op_shrink inv_positive refuted",
        open,
        &["op_shrink/inv_positive was open, and is now refuted"],
    );
}

#[test]
fn new_and_changed_assumptions_stop_it() {
    stops("p/os.cet", "axiom", "axiom LIMIT < 9; axiom", &["an axiom was added"]);
    stops("p/os.cet", "LIMIT > 0", "LIMIT > 1", &["an axiom has changed"]);
    stops(
        "p/os.cet",
        "modifies s.log",
        "modifies nothing",
        &["the assumed frame of `reset` has changed"],
    );
    stops("p/os.cet", "{ k > 0 }", "{ k > 1 }", &["the `requires` of `op_set` has changed"]);
    stops("p/os.cet", "assume k > 0", "assume k > 9", &["an `assume` in `op_add` has changed"]);
    stops(
        "p/os.cet",
        "s.n -= 1",
        "assume s.n > 1; s.n -= 1",
        &["an `assume` in `op_shrink` was added"],
    );
}

#[test]
fn a_change_to_anything_behind_an_admit_stops_it() {
    let stale = "op_log/inv_logged is admitted, and the code behind it has changed";
    stops("p/os.cet", "{ 1 }", "{ 2 }", &[stale]);
    stops("p/os.cet", "s.log >= 0", "s.log >= 1", &[stale]);
    stops(
        "p/types.cet",
        "log: int",
        "log: int, more: bool",
        &["the assumed frame of `reset` has changed", stale],
    );
}

#[test]
fn progress_and_a_changed_invariant_are_noted_and_pass() {
    [FIRST_LOCK, LOCK].into_iter().for_each(notes_progress);
}

fn notes_progress(lock: &str) {
    let project = locked_with(lock);
    project.edit("p/os.cet", "s.n -= 1", "if s.n > 2 { s.n -= 1; }");
    project.edit("p/os.cet", "s.n > 0", "s.n >= 1");
    project.edit(
        "p/os.cet",
        "const",
        "fn op_new(s: State, k: int) -> State { assume k > 0; s } const",
    );
    let outcome = project.run("gate").exits(0);
    let notes = ["an `assume` in `op_new` was added", "the invariant `inv_positive` has changed"];
    assert_eq!(labelled(&outcome, "note"), notes);
    assert_eq!(labelled(&outcome, "better").len(), 3);
    outcome.says("op_shrink/inv_positive was refuted, and is now proved");
    assert_eq!(project.read("ceteris.lock"), lock);
    assert_eq!(project.run("gate --quiet").exits(0).stdout, "");
}

#[test]
fn the_lock_is_no_evidence() {
    let project = locked();
    project.edit("ceteris.lock", "refuted", "proved");
    project
        .run("gate --quiet")
        .exits(1)
        .says("op_shrink/inv_positive was proved, and is now refuted");
    assert_eq!(project.run("check --json -").statuses()["op_shrink/inv_positive"], "refuted");
}

#[test]
fn it_remembers_engines_and_finds_the_lock_from_a_subfolder() {
    let project = unlocked();
    project.run("baseline p --engines frame").exits(0);
    project.run("gate --stats").exits(0).says("nothing differs").says("0 queries");
    project.edit("p/os.cet", "s.n -= 1", "s.log -= 1");
    let mut gate = project.command(BINARY);
    let outcome = Outcome::of(gate.arg("gate").current_dir(project.path("p"))).exits(1);
    outcome
        .says("op_shrink/inv_logged was proved, and is now open")
        .says("(cd .. && ceteris baseline");
}

#[test]
fn goals_that_are_deleted_have_disappeared() {
    for project in [FIRST_LOCK, LOCK].map(locked_with) {
        std::fs::remove_dir_all(project.path("p")).unwrap();
        assert_eq!(labelled(&project.run("gate").exits(1), "worse").len(), 10);
    }
}

#[test]
fn broken_input_is_neither_recorded_nor_passed() {
    let project = locked();
    project.edit("p/types.cet", "int", "integer");
    project.run("gate").exits(2).says("p/types.cet:1");
    project.run("baseline").exits(2).says("p/types.cet:1");
    assert_eq!(project.read("ceteris.lock"), LOCK);
}

#[test]
fn a_lock_that_is_missing_damaged_or_newer_is_explained() {
    let project = unlocked();
    project.run("gate").exits(2).says("`ceteris baseline` writes one");
    for (old, new, message) in [
        ("\naxiom", "\n<<<<<<< HEAD\naxiom", "ceteris.lock:5: it has a merge conflict"),
        (" refuted", " fine", "this line is not understood"),
        (
            " refuted",
            " refuted\nobligation os op_shrink inv_positive open",
            "an earlier line says otherwise",
        ),
        ("/2", "/x", "this line is not understood"),
        (
            "\naxiom",
            "\nproperty os inv_logged 0\naxiom",
            "ceteris.lock:5: this line is not understood",
        ),
        ("format 2", "", "is not a lock"),
    ] {
        project.write("ceteris.lock", &LOCK.replacen(old, new, 1));
        project.run("gate").exits(2).says(message);
        project.run("baseline").exits(0);
        assert_eq!(project.read("ceteris.lock"), LOCK);
    }
    project.edit("ceteris.lock", "format 2", "format 3");
    project.run("gate").exits(2).says("upgrade ceteris");
    project.run("baseline").exits(2).says("upgrade ceteris");
}

#[test]
fn init_starts_a_project_that_passes_and_overwrites_nothing() {
    let project = Project::with(&[]);
    project.run("init new").exits(0);
    project.run("check new").exits(0).says("8 proved");
    project.edit("new/specs/pool.cet", "slot >= s.size", "slot > s.size");
    project.run("init new").exits(2).says("exists already");
    let outcome = project.run("gate --lock new/ceteris.lock").exits(1);
    assert_eq!(
        labelled(&outcome, "worse"),
        ["op_take/inv_slots_in_range was proved, and is now refuted"]
    );
}
