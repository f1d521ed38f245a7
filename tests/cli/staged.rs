//! What `gate --staged` reads: from the index, and only what the goals reach.

use crate::git::{BAD, GOOD, SPEC, STOPPED, repository, sh};

const GATE: &str = "ceteris gate --staged";

#[test]
fn links_are_followed_within_the_index() {
    for links in [
        "ln -s ../real/pool.cet specs/pool.cet",
        "ln -s \"$PWD/real/pool.cet\" specs/pool.cet",
        "rmdir specs; ln -s \"$PWD/real\" specs",
        "ln -s project ../alias; ln -s \"$PWD/../alias/hop\" specs/pool.cet; ln -s real/pool.cet hop",
        "mkdir real/deep; touch real/deep/x; ln -s real/deep up; ln -s ../up/../pool.cet specs/pool.cet",
    ] {
        let project = repository(".");
        sh(&project, &format!("mkdir real; mv {SPEC} real; {links}; git add -A")).exits(0);
        project.edit("real/pool.cet", GOOD, BAD);
        sh(&project, GATE).exits(0);
        sh(&project, "git add -A").exits(0);
        project.edit("real/pool.cet", BAD, GOOD);
        sh(&project, GATE).exits(1).says(STOPPED);
        sh(&project, &format!("rm -r specs real; {GATE}")).exits(1).says(STOPPED);
    }
}

#[test]
fn a_link_that_leaves_the_index_is_an_error_only_if_the_goals_need_it() {
    let project = repository(".");
    let clutter = "mkdir ../far; ln -s ../../far obligations/far; ln -s loop obligations/loop";
    sh(&project, &format!("{clutter}; git add .; {GATE}; mv {SPEC} ../far")).exits(0);
    for (target, cause) in [
        ("../../far/pool.cet", "outside the repository"),
        ("$PWD/../far/pool.cet", "outside the repository"),
        ("pool.cet", "symbolic links"),
        ("absent.cet", "git does not track it"),
    ] {
        sh(&project, &format!("rm -f {SPEC}; ln -s \"{target}\" {SPEC}; git add .; {GATE}"))
            .exits(2)
            .says("cannot read specs/pool.cet")
            .says(cause);
    }
}

#[test]
fn a_file_that_is_only_meant_to_be_added_is_not_there() {
    let project = repository(".");
    project.write("obligations/draft.pyv", "not yet");
    sh(&project, &format!("git add -N obligations/draft.pyv; {GATE}")).exits(0);
    project.write("specs/more.cet", "");
    project.edit(SPEC, "struct", "use \"more.cet\"; struct");
    sh(&project, &format!("git add -N specs/more.cet; git add {SPEC}; {GATE}"))
        .exits(2)
        .says("more.cet: git does not track it");
    sh(&project, &format!("git add specs/more.cet; {GATE}")).exits(0);
}

#[test]
fn filters_run_on_what_the_goals_reach_and_nothing_is_copied() {
    let project = repository(".");
    project.write(".gitattributes", "*.cet filter=secret\n*.bin filter=secret\n");
    project.write("large.bin", "data");
    project.write("specs/unused.cet", "");
    let setup = "git config filter.secret.clean 'tr a-z b-za'
        git config filter.secret.smudge 'echo %f >>../smudged; tr b-za a-z'
        git add --renormalize .; git add .; git show :specs/pool.cet";
    sh(&project, setup).exits(0).never_says("struct");
    let gate = format!("rm -f ../smudged; TMPDIR=/nowhere {GATE}");
    sh(&project, &gate).exits(0);
    project.edit(SPEC, "struct", "strcut");
    sh(&project, &format!("git add .; {gate}")).exits(2).says("specs/pool.cet:");
    assert_eq!(project.read("../smudged"), "specs/pool.cet\n");
}

#[test]
fn a_staged_file_is_held_to_the_limit_on_size() {
    let project = repository(".");
    sh(&project, &format!("truncate -s 65M {SPEC}; git add .; {GATE}")).exits(2).says("64 MiB");
}

#[test]
fn a_merge_conflict_stops_only_the_staged_gate() {
    let project = repository(".");
    let conflict = "git commit -m first; git checkout -qb topic; echo a >notes; git add .
        git commit -m a; git checkout -q main; echo b >notes; git add .; git commit -m b
        ! git merge topic; ceteris baseline; ceteris gate";
    sh(&project, conflict).exits(0);
    sh(&project, GATE).exits(2).says("notes has a merge conflict");
}
