//! Work trees that lack part of the repository: a file that is not checked out is not deleted.

use crate::git::{BAD, GOOD, STOPPED, repository, sh};
use crate::support::Project;

/// Each passes, and the lock stays as it is.
const ALL_AGREE: &str =
    "ceteris gate; ceteris gate --staged; ceteris baseline; git diff --exit-code";
const GONE: &str = "pool: op_take/inv_slots_in_range was proved, and has disappeared";

/// A commit with the system `pool` in `near/` and `other` in `far/`, and one lock for `paths`.
fn two_systems(paths: &str) -> Project {
    let project = repository("near");
    sh(&project, "rm near/ceteris.lock; cp -r near far").exits(0);
    project.edit("far/obligations/pool.sexp", "goals pool", "goals other");
    sh(&project, &format!("ceteris baseline {paths}; git add -A; git commit -m first")).exits(0);
    project
}

/// The same, but `far` is a submodule that has another name.
fn with_submodule(paths: &str) -> Project {
    let project = two_systems(paths);
    let split = "cp -r far ../far; (cd ../far; git init -q; git add .; git commit -m first)
        git rm -rq far; git submodule add --name kept/far \"$PWD/../far\" far; git commit -m split";
    sh(&project, split).exits(0);
    project
}

#[test]
fn what_a_sparse_checkout_leaves_out_comes_from_the_index() {
    for (paths, sparse) in [
        (".", "near"),
        ("near far/obligations", "--sparse-index near"),
        (".", "--no-cone '*.sexp'"),
    ] {
        let project = two_systems(paths);
        let thin = format!("git sparse-checkout set {sparse}; ! test -e far/specs || exit 9");
        sh(&project, &format!("{thin}; {ALL_AGREE}")).exits(0);
        sh(&project, "rm near/obligations/pool.sexp; ceteris gate")
            .exits(1)
            .says(GONE)
            .never_says("other:");
    }
}

#[test]
fn what_is_left_out_is_judged_and_not_taken_on_trust() {
    let project = two_systems(".");
    project.edit("far/specs/pool.cet", GOOD, BAD);
    sh(&project, "git commit -am bad; git sparse-checkout set near; ceteris check").exits(0);
    sh(&project, "ceteris gate").exits(1).says(STOPPED);
    sh(&project, "ceteris gate --staged").exits(1).says(STOPPED);
}

#[test]
fn where_git_refuses_to_say_what_is_left_out_no_system_is_dropped() {
    let project = two_systems("near far");
    sh(&project, "git sparse-checkout set near").exits(0);
    for command in ["gate", "baseline"] {
        sh(&project, &format!("GIT_TEST_ASSUME_DIFFERENT_OWNER=1 ceteris {command}"))
            .exits(2)
            .says("`other`")
            .says("safe.directory");
    }
}

#[test]
fn a_partial_clone_fetches_only_what_the_goals_reach() {
    let project = two_systems("near");
    let clone = "echo '// its own' >>far/specs/pool.cet; git commit -am far
        git config uploadpack.allowFilter true
        git clone -q --filter=blob:none --sparse \"file://$PWD\" ../clone
        cd ../clone; git sparse-checkout set near";
    sh(&project, clone).exits(0);
    let in_clone = |script: &str| sh(&project, &format!("cd ../clone; {script}"));
    let packs = in_clone("ls .git/objects/pack").stdout;
    in_clone(ALL_AGREE).exits(0);
    in_clone("echo 'fn oops(' >>near/specs/pool.cet; git add near; ceteris gate --staged").exits(2);
    assert_eq!(in_clone("ls .git/objects/pack").stdout, packs);

    // With no way to fetch them, files that hold no system of the lock are passed over.
    in_clone("git reset --hard; sed -i 's/^path near/path ./' ceteris.lock; git add -u").exits(0);
    in_clone("mv ../project/.git ../away; ceteris gate --staged; mv ../away ../project/.git")
        .exits(0);
    in_clone("ceteris gate --staged").exits(0).says("better other:");
}

#[test]
fn a_submodule_that_git_has_needs_no_checkout() {
    for paths in [".", "near far", "near far/obligations"] {
        let project = with_submodule(paths);
        sh(&project, &format!("git worktree add -q ../linked; cd ../linked; {ALL_AGREE}")).exits(0);
        sh(&project, &format!("git submodule deinit far; {ALL_AGREE}")).exits(0);
    }
}

#[test]
fn a_submodule_that_was_never_fetched_is_named_and_its_proofs_are_kept() {
    for paths in [".", "near far", "near far/obligations"] {
        let project = with_submodule(paths);
        sh(&project, "git clone -q . ../clone").exits(0);
        for command in ["gate", "gate --staged", "baseline"] {
            sh(&project, &format!("cd ../clone; ceteris {command}"))
                .exits(2)
                .says("the submodule far is not checked out")
                .never_says("disappeared");
        }
        sh(&project, &format!("cd ../clone; git submodule update --init; {ALL_AGREE}")).exits(0);
    }
}

#[test]
fn a_submodule_staged_at_a_commit_that_is_not_here_is_named() {
    let project = with_submodule(".");
    let bump = "git -C ../far commit --allow-empty -m next
        git update-index --cacheinfo \"160000,$(git -C ../far rev-parse HEAD),far\"";
    sh(&project, &format!("{bump}; ceteris gate --staged")).exits(2).says("the submodule far");
    sh(&project, "git -C far fetch; ceteris gate --staged").exits(0);
}

#[test]
fn a_submodule_with_no_system_of_the_lock_is_in_nobodys_way() {
    let project = two_systems(".");
    let vendor =
        "git update-index --add --cacheinfo \"160000,$(echo | git hash-object --stdin),vendor\"";
    sh(&project, &format!("mkdir vendor; {vendor}; git commit -m vendor; {ALL_AGREE}")).exits(0);
    sh(&project, "git rm -rq near; ceteris gate --staged").exits(1).says(GONE);
    sh(&project, "ceteris baseline; git add -u; ceteris gate --staged").exits(0);
}
