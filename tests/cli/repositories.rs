//! Repositories as they are: with clutter, broken files, and places that cannot be written.

use std::os::unix::fs::symlink;

use crate::git::{repository, sh};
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

/// The goal files that `command` finds, all of which are broken.
#[track_caller]
fn found_by(project: &Project, command: &str) -> Vec<String> {
    let errors = sh(project, command).exits(2).stderr;
    let file = |line: &str| Some(line.split_once("┌─ ")?.1.split(':').next()?.replace("./", ""));
    errors.lines().filter_map(file).collect()
}

#[test]
fn a_search_ignores_what_git_does() {
    let project = repository(".");
    for (name, rules) in [
        (".gitignore", "target/\n*.tmp.sexp\n/top.sexp\ngen/\n"),
        ("a/.gitignore", "!kept.tmp.sexp\nb/local.sexp\n"),
        (".git/info/exclude", "private.sexp\n"),
        ("../mine", "mine.sexp\n"),
    ] {
        project.write(name, rules);
    }
    let seen =
        ["a/kept.tmp.sexp", "a/top.sexp", "forced.tmp.sexp", "gen/deep/forced.sexp", "local.sexp"];
    let ignored = [
        "a/b/local.sexp",
        "a/draft.tmp.sexp",
        "a/mine.sexp",
        "a/private.sexp",
        "gen/deep/other.sexp",
        "target/deep/copy.sexp",
        "top.sexp",
    ];
    seen.iter().chain(&ignored).for_each(|name| project.write(name, BROKEN));
    let setup =
        "git config core.excludesFile ../mine; git add -f forced.tmp.sexp gen/deep/forced.sexp";
    sh(&project, setup).exits(0);

    assert_eq!(found_by(&project, "ceteris check"), seen);
    assert_eq!(found_by(&project, "ceteris check a"), seen[..2]);
    assert_eq!(
        found_by(&project, "cd ..; ceteris check project"),
        seen.map(|it| format!("project/{it}"))
    );
    for named in ["target", "target/deep"] {
        assert_eq!(
            found_by(&project, &format!("ceteris check {named}")),
            ["target/deep/copy.sexp"]
        );
    }
    let by_git = sh(&project, "git add .; git ls-files '*.sexp' ':!obligations'").stdout;
    assert_eq!(by_git.lines().collect::<Vec<_>>(), seen);
}

#[test]
fn ignore_rules_hold_where_git_refuses_or_is_missing() {
    let project = repository(".");
    project.write(".gitignore", "build/\n");
    project.write("build/copy.sexp", BROKEN);
    sh(&project, "export GIT_TEST_ASSUME_DIFFERENT_OWNER=1; ceteris check; ceteris baseline .")
        .exits(0);
    sh(&project, "own=$(command -v ceteris); PATH=/nowhere; $own check; $own gate").exits(0);
}

#[test]
fn a_broken_file_is_reported_and_the_others_are_checked() {
    let project = Project::starter();
    for text in [BROKEN, "(goals cut (sp", "(gaols typo (spec \"my spec.cet\"))"] {
        project.write("obligations/a.sexp", text);
        let outcome = project.run("check").exits(2).says("a.sexp:1");
        outcome.says("8 proved").says("1 file could not be checked");
    }
    project.run("audit").exits(2).says("a.sexp:1").says("8 confirmed");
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
