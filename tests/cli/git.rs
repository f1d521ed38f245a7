//! The gate in real git repositories: `--staged`, the hook, and the pre-commit framework.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Outcome, Project};

pub const SPEC: &str = "specs/pool.cet";
pub const GOOD: &str = "slot >= s.size ||";
pub const BAD: &str = "slot > s.size ||";
pub const STOPPED: &str = "op_take/inv_slots_in_range was proved, and is now refuted";

/// Runs a script with the cache where users have it.
#[track_caller]
pub fn sh(project: &Project, script: &str) -> Outcome {
    Outcome::of(project.command("sh").env_remove("CETERIS_CACHE_DIR").args(["-ec", script]))
}

/// A repository with no commit, and the starter project staged in `folder`.
pub fn repository(folder: &str) -> Project {
    let project = Project::with(&[]);
    let settings = "[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main
                    [protocol \"file\"]\nallow = always\n[maintenance]\nauto = false\n";
    project.write("../gitconfig", settings);
    sh(&project, &format!("git init -q; ceteris init {folder}; git add .")).exits(0);
    project
}

/// With a hook in place, `commit` stops a bad edit of `spec` and lets a good one through.
#[track_caller]
fn guards(project: &Project, spec: &str, commit: &str) {
    project.edit(spec, GOOD, BAD);
    sh(project, commit).exits(1).says(STOPPED);
    project.edit(spec, BAD, "s.size <= slot ||");
    sh(project, commit).exits(0);
    project.edit(spec, "s.size <= slot ||", GOOD);
}

#[test]
fn the_hook_stops_a_bad_commit_however_it_is_made() {
    let project = repository(".");
    sh(&project, "ceteris hook install; ceteris hook install")
        .exits(0)
        .says(".git/hooks/pre-commit");
    guards(&project, SPEC, "git add .; git commit -m first");
    sh(&project, "git commit -am back").exits(0);
    // These two give the hook an index of their own.
    guards(&project, SPEC, "git commit -am all");
    sh(&project, "git commit -am back").exits(0);
    guards(&project, SPEC, "cd specs; git commit -m only pool.cet");
    assert_eq!(sh(&project, "git rev-list --count HEAD").stdout, "5\n");
}

#[test]
fn the_index_is_judged_and_the_work_tree_is_left_alone() {
    let project = repository(".");
    project.edit(SPEC, GOOD, BAD);
    sh(&project, "ceteris gate").exits(1);
    sh(&project, "ceteris gate --staged").exits(0);
    sh(&project, "git add .").exits(0);
    project.edit(SPEC, BAD, GOOD);
    let listing = "find . -path ./.git -prune -o -printf '%p %T@\\n'; cksum .git/index";
    let before = sh(&project, listing).exits(0).stdout;
    sh(&project, "ceteris gate").exits(0);
    sh(&project, "ceteris gate --staged").exits(1).says(STOPPED).says("(specs/pool.cet:");
    sh(&project, "cd specs; ceteris gate --staged").exits(1).says("(pool.cet:");
    sh(&project, "cd obligations; ceteris gate --staged").exits(1).says("(../specs/pool.cet:");
    assert_eq!(sh(&project, listing).stdout, before);
}

#[test]
fn the_lock_must_be_staged_to_count() {
    let project = repository(".");
    project.edit(SPEC, GOOD, BAD);
    sh(&project, "git add .; ceteris baseline; ceteris gate --staged").exits(1);
    sh(&project, "git add ceteris.lock; ceteris gate --staged").exits(0);
    sh(&project, "git rm -q --cached ceteris.lock; ceteris gate --staged")
        .exits(2)
        .says("not in git's index");
}

#[test]
fn imports_come_from_the_index_whatever_they_are_called() {
    let project = repository("proofs");
    project.write("lib/limits.inc", "const SLACK: int = 0;");
    project.edit("proofs/specs/pool.cet", GOOD, "slot >= s.size + SLACK ||");
    project.edit("proofs/specs/pool.cet", "struct", "use \"../../lib/limits.inc\"; struct");
    let gate = "cd proofs; ceteris gate --staged";
    sh(&project, &format!("git add proofs; {gate}"))
        .exits(2)
        .says("lib/limits.inc: git does not track it");
    sh(&project, "git add lib").exits(0);
    project.edit("lib/limits.inc", "0", "1");
    sh(&project, gate).exits(0);
    sh(&project, &format!("git add lib; {gate}")).exits(1).says(STOPPED);
}

#[test]
fn a_pyv_file_is_judged_from_the_index() {
    let project = repository(".");
    project.write("obligations/bit.pyv", "mutable relation on\ninit on\ninvariant on");
    sh(&project, "ceteris baseline; git add .; ceteris gate --staged")
        .exits(0)
        .says("nothing differs");
    project.edit("obligations/bit.pyv", "init on", "# moved down\ninit !on");
    sh(&project, "git add .; ceteris gate --staged")
        .exits(1)
        .says("init/line_4 was proved, and is now refuted");
}

#[test]
fn a_submodule_is_judged_at_its_staged_commit() {
    let project = repository(".");
    let split =
        "git rm -rq --cached specs; cd specs; git init -q; git add .; git commit -m spec; cd ..";
    sh(&project, &format!("{split}; git add specs; ceteris hook install")).exits(0);
    project.edit(SPEC, GOOD, BAD);
    sh(&project, "git -C specs commit -am bad; git commit -m first").exits(0);
    sh(&project, "git add specs; git commit -m second").exits(1).says(STOPPED);
}

#[test]
fn a_linked_worktree_shares_the_hook_and_the_cache() {
    let project = repository("proofs");
    let script = "(cd proofs; ceteris hook install; ceteris check); git commit -m first; git worktree add -q linked";
    sh(&project, script).exits(0);
    for command in ["check", "gate", "gate --staged"] {
        sh(&project, &format!("cd linked/proofs; ceteris {command} --stats"))
            .exits(0)
            .says("\n0 queries");
    }
    guards(&project, "linked/proofs/specs/pool.cet", "cd linked; git commit -am change");

    project.write(".git/hooks/pre-commit", "#!/bin/sh\ncd proofs/specs && ceteris gate --staged");
    sh(&project, "cd linked; git commit -am back").exits(0);
    guards(&project, "linked/proofs/specs/pool.cet", "cd linked; git commit -am change");
}

#[test]
fn the_hook_goes_where_git_looks_and_spares_any_other() {
    let project = repository(".");
    sh(&project, "git config core.hooksPath 'my hooks'; cd specs; ceteris hook install").exits(0);
    assert_ne!(
        project.path("my hooks/pre-commit").metadata().unwrap().permissions().mode() & 0o100,
        0
    );
    guards(&project, SPEC, "git commit -am change");
    sh(&project, "git rm -q ceteris.lock; git commit -m unlock")
        .exits(1)
        .says("not in git's index");
    sh(&project, "git commit --no-verify -m unlock; git commit -am next").exits(0);

    project.edit("my hooks/pre-commit", "exec", "make lint\nexec");
    let edited = project.read("my hooks/pre-commit");
    sh(&project, "ceteris hook install").exits(2).says("ceteris gate --staged --lock ceteris.lock");
    assert_eq!(project.read("my hooks/pre-commit"), edited);
}

/// Two branches that each pass the gate, and that merge with no conflict into a commit that fails.
fn diverged() -> Project {
    let project = repository(".");
    let script = "git commit -m first; git checkout -qb topic
        sed -i '1a fn inv_pids(s: State) -> bool { s.next_pid >= 0 }' specs/pool.cet
        ceteris gate; git commit -am invariant; git checkout -q main
        echo 'fn op_reset(mut s: State) -> State {
            if forall k: int :: s.owner[k] is None { s.next_pid = -1; } s }' >>specs/pool.cet
        ceteris gate; git commit -am operation";
    sh(&project, script).exits(0);
    project
}

const CLASH: &str = "op_reset/inv_pids is new, and refuted";

#[test]
fn a_merge_with_no_conflict_is_gated() {
    let project = diverged();
    sh(&project, "ceteris hook install").exits(0).says(".git/hooks/pre-merge-commit");
    sh(&project, "git merge --no-edit topic").exits(1).says(CLASH);
    sh(&project, "git commit --no-edit").exits(1).says(CLASH);
    sh(&project, "ceteris baseline; git commit -a --no-edit; git rev-parse HEAD^2").exits(0);
}

#[test]
fn installing_again_adds_the_merge_hook_to_that_of_the_first_release() {
    let project = diverged();
    project.write(".git/hooks/pre-commit", include_str!("../fixtures/first-hook.sh"));
    sh(&project, "ceteris hook install").exits(0);
    sh(&project, "git merge --no-edit topic").exits(1).says(CLASH);

    // Someone who was told to add a line to a hook of their own.
    project.write(".git/hooks/pre-commit", "#!/bin/sh\nceteris gate --staged || exit");
    sh(&project, "git merge --abort; rm .git/hooks/pre-merge-commit; ceteris hook install")
        .exits(2)
        .says("Installed .git/hooks/pre-merge-commit")
        .says(".git/hooks/pre-commit exists already");
    sh(&project, "git merge --no-edit topic").exits(1).says(CLASH);
}

#[test]
fn a_rebase_and_a_cherry_pick_are_gated_only_as_the_manual_says() {
    let project = diverged();
    sh(&project, "ceteris hook install; git tag start").exits(0);
    for ungated in ["git rebase topic", "git cherry-pick topic"] {
        sh(&project, ungated).exits(0);
        sh(&project, "ceteris gate").exits(1).says(CLASH);
        sh(&project, "git reset --hard start").exits(0);
    }
    sh(&project, "git rebase --exec 'ceteris gate' topic").exits(1).says(CLASH);
    sh(&project, "git rebase --abort; git cherry-pick --no-commit topic").exits(0);
    sh(&project, "git commit --no-edit").exits(1).says(CLASH);
}

#[test]
fn outside_a_repository_both_say_so() {
    let project = Project::with(&[]);
    project.run("gate --staged").exits(2).says("needs a git work tree");
    project.run("hook install").exits(2).says("needs a git work tree");
}

#[test]
#[ignore = "needs pre-commit"]
fn the_pre_commit_framework_runs_the_published_hook() {
    let project = diverged();
    project.write("../hooks/.pre-commit-hooks.yaml", include_str!("../../.pre-commit-hooks.yaml"));
    let publish = "cd ../hooks; git init -q; git add .; git commit -qm hooks; git rev-parse HEAD";
    let revision = sh(&project, publish).exits(0).stdout;
    let (hooks, revision) = (project.path("../hooks"), revision.trim());
    let config =
        format!("repos: [{{repo: {hooks:?}, rev: '{revision}', hooks: [{{id: ceteris-gate}}]}}]");
    project.write(".pre-commit-config.yaml", &config);
    let install = "pre-commit install -t pre-commit -t pre-merge-commit -t commit-msg";
    let first = sh(&project, &format!("{install}; git add .; git commit -m config")).exits(0);
    assert_eq!(first.stderr.matches("Passed").count(), 1, "{first:?}");
    sh(&project, "git merge --no-edit topic").exits(1).says(CLASH);
    sh(&project, "git merge --abort").exits(0);

    project.edit(SPEC, GOOD, BAD);
    sh(&project, "git commit --allow-empty -m unstaged").exits(0).says("Passed");
    sh(&project, "git add .").exits(0);
    project.edit(SPEC, BAD, GOOD);
    sh(&project, "git commit -m staged").exits(1).says(STOPPED);
    guards(&project, SPEC, "git commit -am change");
}
