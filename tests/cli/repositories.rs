//! Repositories as they are: with clutter, broken files, and places that cannot be written.

use std::os::unix::fs::symlink;

use crate::support::{Outcome, Project};

const BROKEN: &str = "(goals broken (spec \"absent.cet\"))";

#[test]
fn a_search_passes_over_clutter_and_the_tools_own_output() {
    let project = Project::starter();
    Outcome::of(project.command("git").args(["init", "--quiet"])).exits(0);
    for (name, text) in [
        (".gitignore", "build/\n"),
        ("build/copy.sexp", BROKEN),
        (".history/old.sexp", BROKEN),
        ("ocaml/flags.sexp", "(-ccopt -O2 (state on))"),
        ("ocaml/none.sexp", ""),
    ] {
        project.write(name, text);
    }
    symlink("..", project.path("specs/up")).unwrap();
    symlink("loop", project.path("loop")).unwrap();
    let command = "check --emit-smt out --html out/r.html --cache-dir out/cache --json -";
    let first = project.run(command).exits(0).stdout;
    assert_eq!(project.run(command).exits(0).stdout, first);
    project.run("check build").exits(2).says("absent.cet");
}

#[test]
fn a_broken_file_is_reported_and_the_others_are_checked() {
    let project = Project::starter();
    for text in [BROKEN, "(goals cut (sp", "(gaols typo (spec \"my spec.cet\"))"] {
        project.write("obligations/a.sexp", text);
        let outcome = project.run("check").exits(2).says("a.sexp:1");
        outcome.says("8 proved").says("1 file could not be checked");
    }
    project.run("audit").exits(2).says("a.sexp:1").says("3 confirmed");
    project.run("simulate --runs 1").exits(2).says("a.sexp:1").says("no invariant failed");
    project.run("gate").exits(2).says("a.sexp:1");
}

#[test]
fn two_systems_of_one_name_are_an_error() {
    let project = Project::starter();
    project.write("pool.pyv", "mutable relation on init on invariant on");
    project.run("check").exits(2).says("pool.sexp and ./pool.pyv both name their system `pool`");
}

#[test]
fn files_may_use_each_other() {
    let project = Project::starter();
    project.edit("specs/pool.cet", "struct State", "use \"lib/more.cet\"; struct State");
    let more = r#"use "../pool.cet"; use "more.cet"; fn op_idle(s: State) -> State { s }"#;
    project.write("specs/lib/more.cet", more);
    project.run("check").exits(0).says("10 proved");
}

#[test]
fn a_write_that_fails_leaves_the_old_file_whole() {
    let project = Project::starter();
    project.write("out/report.html", "old");
    let lock = project.read("ceteris.lock");
    for (command, file) in
        [("check --html out/report.html", "out/report.html"), ("baseline", "ceteris.lock")]
    {
        project.run_under("-f 0", command).exits(2).says("cannot write").says(file);
    }
    assert_eq!([project.read("out/report.html"), project.read("ceteris.lock")], ["old", &lock]);
    assert_eq!(std::fs::read_dir(project.path("out")).unwrap().count(), 1);
    project.run("check --json out/report.html/r.json").exits(2).says("not a directory");
    project.run("check --emit-smt out/report.html").exits(2).says("cannot write out/report.html");
}

#[test]
fn a_report_never_overwrites_an_input() {
    let project = Project::starter();
    for input in ["obligations/pool.sexp", "specs/pool.cet", "ceteris.lock"] {
        let before = project.read(input);
        project.run(&format!("check --json {input}")).exits(2).says("would overwrite");
        assert_eq!(project.read(input), before);
    }
}
