//! `check --shard` and `merge`.

use serde_json::Value;

use crate::support::{Outcome, Project};

/// `op_drop` breaks `inv_a`, on which the proof of `op_copy/inv_b` rests.
const SPEC: &str = "
struct State { a: int, b: int, c: int }
fn inv_a(s: State) -> bool { s.a * s.a > 3 }
fn inv_b(s: State) -> bool { s.b * s.b > 1 }
fn inv_c(s: State) -> bool { s.c != 5 }
fn op_drop(mut s: State) -> State { s.a = 0; s }
fn op_copy(mut s: State) -> State { s.b = s.a; s }
fn op_flip(s: State) -> State { State { a: -s.a, b: -s.b, c: 10 - s.c } }
fn op_even(mut s: State) -> State { s.c *= 2; s }
fn op_idle(s: State) -> State { s }
fn squares(x: int) -> bool { x * x >= 0 }";

fn project() -> Project {
    let goals = |name| {
        format!(
            r#"(goals {name} (spec "s.cet") (state State) (invariants inv_*) (operations op_*) (lemmas squares))"#
        )
    };
    Project::with(&[("s.cet", SPEC), ("one.sexp", &goals("one")), ("two.sexp", &goals("two"))])
}

fn write_shards(project: &Project, count: usize, options: &str) -> String {
    let shard = |index| {
        project
            .run(&format!("check {options} --shard {index}/{count} --json {index}.json"))
            .never_says("error");
        format!("{index}.json")
    };
    (1..=count).rev().map(shard).collect::<Vec<_>>().join(" ")
}

#[test]
fn shards_merge_to_the_report_of_one_run() {
    let project = project();
    for (count, options) in [(1, ""), (3, ""), (5, "--only op_copy/inv_b --only op_drop/inv_b")] {
        let whole = project.run(&format!("check {options} --json -")).says(r#""unestablished": ["#);
        let merged =
            project.run(&format!("merge {} --json -", write_shards(&project, count, options)));
        assert_eq!((merged.status, merged.json()), (whole.status, whole.json()));
    }
}

#[test]
fn the_solvers_work_is_split_evenly() {
    let project = project();
    let left = |index| {
        let shard = project.run(&format!("check --engines frame --shard {index}/3 --json -"));
        shard.json()["totals"]["open"].as_u64().unwrap()
    };
    assert_eq!([1, 2, 3].map(left), [5, 5, 4]);
}

#[test]
fn merge_refuses_what_is_not_one_whole_run() {
    let project = project();
    let frame = "--engines frame";
    write_shards(&project, 3, frame);
    let refused = |files: &str, why: &str| {
        drop(project.run(&format!("merge {files} --json out.json")).exits(2).says(why))
    };
    refused("1.json 3.json", "missing: 2/3");
    refused("1.json 2.json 2.json 3.json", "are both shard 2");
    refused("1.json s.cet", "s.cet is not a report");
    for (options, why) in [
        ("--shard 2/4", "runs of 3 and of 4 shards"),
        ("--shard 2/3 --only 'op_*'", "different inputs"),
        ("--shard 2/3 --engines numeric", "different inputs"),
        ("", "not a shard"),
    ] {
        project.run(&format!("check {frame} {options} --json other.json")).exits(1);
        refused("1.json other.json 3.json", why);
    }
    let mut cut: Value = serde_json::from_str(&project.read("2.json")).unwrap();
    cut["obligations"].as_array_mut().unwrap().pop();
    cut["shard"]["positions"].as_array_mut().unwrap().pop();
    project.write("other.json", &cut.to_string());
    refused("1.json other.json 3.json", "each obligation exactly once");

    project.edit("s.cet", "!= 5", "!= 6");
    project.run(&format!("check {frame} --shard 2/3 --json other.json")).exits(1);
    refused("1.json other.json 3.json", "different inputs");
    assert!(!project.path("out.json").exists());
}

#[test]
fn a_shard_outside_its_range_is_a_usage_error() {
    for share in ["0/3", "4/3", "1/0", "2", "a/b", "1/99999999999"] {
        project().run(&format!("check --shard {share}")).exits(2).says("expected K/N");
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn three_shards_under_gnu_parallel_give_the_verdicts_of_one_run() {
    let project = project();
    let recipe =
        "parallel 'ceteris check --quiet --jobs 1 --shard {}/3 --json shard-{}.json' ::: 1 2 3
                  ceteris merge shard-*.json --json -";
    let mut shell = project.command("sh");
    let merged =
        Outcome::of(shell.env("PARALLEL_HOME", project.path("")).args(["-c", recipe])).exits(1);
    assert_eq!(merged.json(), project.run("check --no-cache --json -").json());
}
