//! The cache, the limits, and solver processes that misbehave.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Outcome, Project};

const SPEC: &str = "
struct State { a: int, b: int, table: Map<int, int> }
fn inv_a(s: State) -> bool { s.a >= 0 }
fn inv_b(s: State) -> bool { s.b >= s.a }
fn inv_table(s: State) -> bool { forall i: int :: s.table[i] <= s.b }
fn op_raise(mut s: State) -> State { s.a += 1; s.b += 2; s }
fn op_record(mut s: State, i: int) -> State { s.table[i] = s.a; s }
fn op_wrong(mut s: State) -> State { s.a -= 1; s }
";
const GOALS: &str =
    r#"(goals s (spec "s.cet") (state State) (invariants inv_*) (operations op_*))"#;

fn project() -> Project {
    Project::with(&[("s.cet", SPEC), ("s.sexp", GOALS)])
}

/// A solver that runs `misbehaviour` on the queries about `op_record`, and proves all others.
fn with_solver(misbehaviour: &str) -> Project {
    let project = project();
    let script = format!(
        r#"query=$(cat)
case "$query" in
  *get-info*) echo '(:name "mock") (:version "1")' ;;
  *'$i '*) {misbehaviour} ;;
  *) echo unsat ;;
esac"#
    );
    project.write("solver.sh", &script);
    project
}

fn queries(outcome: &Outcome) -> usize {
    let line = outcome.stderr.lines().find(|line| line.ends_with("reached the solver")).unwrap();
    line.split(' ').next().unwrap().parse().unwrap()
}

fn check(project: &Project, options: &str) -> Outcome {
    project.run(&format!("check --stats --json - --cache-dir cache {options}"))
}

fn entries(project: &Project) -> Vec<std::path::PathBuf> {
    let files = walkdir::WalkDir::new(project.path("cache")).min_depth(2).into_iter();
    files.map(|entry| entry.unwrap().into_path()).collect()
}

#[test]
fn a_second_run_asks_nothing_and_reports_the_same() {
    let project = project();
    let (cold, warm) = (check(&project, "").exits(1), check(&project, "").exits(1));
    assert!(queries(&cold) > 0);
    assert_eq!((queries(&warm), &warm.stdout), (0, &cold.stdout));
    assert_eq!(project.read("cache/.gitignore"), "*\n");
    assert_eq!(queries(&check(&project, "--no-cache")), queries(&cold));
}

#[test]
fn an_edit_sends_only_that_operation_to_the_solver() {
    let project = project();
    check(&project, "");
    project.edit("s.cet", "s.b += 2", "s.b += 3");
    project.edit("s.cet", "struct State", "// moved\n\nfn unused() -> int { 1 }\nstruct State");
    assert_eq!(queries(&check(&project, "--only 'op_record/*' --only 'op_wrong/*'")), 0);
    assert!(queries(&check(&project, "")) > 0);
}

#[test]
fn a_cached_proof_does_not_outlive_a_hypothesis_that_it_used() {
    let project = project();
    let first = check(&project, "").json();
    let record = first["obligations"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["operation"] == "op_record" && it["method"] == "smt");
    assert_eq!(record.unwrap()["uses"], serde_json::json!(["inv_b", "inv_table"]));
    project.edit("s.cet", "s.b >= s.a", "s.b >= s.a - 1");
    assert_eq!(check(&project, "").statuses()["op_record/inv_table"], "refuted");
}

#[test]
fn a_partial_run_evicts_nothing_and_other_limits_share_nothing() {
    let project = project();
    check(&project, "");
    check(&project, "--only 'op_raise/inv_a'");
    assert!(queries(&check(&project, "--rlimit 30000000")) > 0);
    assert_eq!(queries(&check(&project, "")), 0);
}

#[test]
fn a_damaged_or_unwritable_cache_costs_only_time() {
    let project = project();
    let cold = check(&project, "");
    let damages: [fn(String) -> String; 3] = [
        |text| text.replace("Sat", "Unsat").replace("null", "[]"),
        |text| text[..text.len() / 2].into(),
        |_| "\0".into(),
    ];
    for damage in damages {
        for entry in entries(&project) {
            std::fs::write(&entry, damage(std::fs::read_to_string(&entry).unwrap())).unwrap();
        }
        let again = check(&project, "");
        assert!(queries(&again) > 0);
        assert_eq!(again.statuses(), cold.statuses());
    }
    assert_eq!(
        project.run("check --json - --cache-dir s.cet/impossible").statuses(),
        cold.statuses()
    );
}

#[test]
fn runs_at_once_and_any_number_of_jobs_agree() {
    let project = project();
    let alone = check(&project, "--no-cache --jobs 1").stdout;
    assert_eq!(check(&project, "--no-cache --jobs 7").stdout, alone);
    std::thread::scope(|scope| {
        let runs = [(); 3].map(|()| scope.spawn(|| check(&project, "").stdout));
        runs.into_iter().for_each(|run| assert_eq!(run.join().unwrap(), alone));
    });
}

#[test]
fn each_limit_leaves_an_obligation_open_with_the_reason() {
    let project = project();
    let starved = check(&project, "--rlimit 1").exits(1).says("resource limit");
    assert_eq!(starved.statuses()["op_record/inv_table"], "open");
    let cramped = check(&project, "--memory 1").exits(1).says("memory");
    assert_eq!(cramped.statuses()["op_record/inv_table"], "open");
}

#[test]
fn a_solver_that_fails_costs_one_obligation() {
    for (misbehaviour, reason) in [
        ("kill -SEGV $$", "crashed"),
        ("echo unsat; exit 7", "crashed"),
        ("kill -KILL $PPID", "crashed"),
        ("sleep 600", "time limit"),
        ("echo gibberish", "instead of a verdict"),
        ("true", "printed nothing"),
        ("yes unsat", "solver"),
        ("echo '(error \"unknown sort\")'; echo unsat", "unknown sort"),
        ("echo unsupported; echo unsat", "instead of a verdict"),
    ] {
        let timeout = if reason == "time limit" { 5 } else { 100 };
        let outcome = check(
            &with_solver(misbehaviour),
            &format!("--solver 'sh solver.sh' --rlimit 100 --timeout {timeout} --only 'op_r*'"),
        )
        .exits(1)
        .says(reason);
        let open: Vec<_> =
            outcome.statuses().into_iter().filter(|(_, status)| status != "proved").collect();
        assert_eq!(open, [("op_record/inv_table".to_owned(), "open".to_owned())], "{misbehaviour}");
        assert_eq!(outcome.json()["solver"]["name"], "mock");
    }
}

#[test]
fn a_solver_that_cannot_start_is_status_3() {
    project().run("check --solver no-such-solver").exits(3).says("no-such-solver");
}

fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    for _ in 0..3000 {
        if let Some(found) = attempt() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    panic!("gave up waiting until {what}");
}

fn is_running(pid: &str) -> bool {
    let state =
        Outcome::of(std::process::Command::new("ps").args(["-o", "stat=", "-p", pid])).stdout;
    !state.trim().is_empty() && !state.trim().starts_with('Z')
}

#[test]
fn no_solver_outlives_the_parent_however_that_ends() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
        let project =
            with_solver("sleep 600 & echo $PPID $$ $! > pids.new; mv pids.new pids; wait");
        let mut command = project.command("ceteris");
        command
            .args(["check", "--solver", "sh solver.sh", "--timeout", "600"])
            .stdout(Stdio::null());
        // A test runner in the background has SIGINT ignored, and would pass that on.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))
            })
        };
        let mut parent = command.spawn().unwrap();
        let pids =
            eventually("the solver starts", || std::fs::read_to_string(project.path("pids")).ok());
        assert!(pids.split_whitespace().all(is_running));
        unsafe { libc::kill(parent.id() as libc::pid_t, signal) };
        parent.wait().unwrap();
        eventually("the solver ends", || (!pids.split_whitespace().any(is_running)).then_some(()));
    }
}

#[test]
fn the_memory_limit_counts_only_what_the_solver_allocates() {
    let project = project();
    let roomy = check(&project, "--no-cache").stdout;
    assert_eq!(check(&project, "--no-cache --memory 200").stdout, roomy);
}

/// A z3 that, like the real one, reads nothing without `-in`, and then runs `answer` on each query.
fn write_z3(project: &Project, name: &str, version: &str, answer: &str) {
    let script = format!(
        r#"[ "$1" = -in ] || {{ echo 'Error: input file was not specified.' >&2; exit 109; }}
case "$(cat)" in
  *:version*) echo '(:name "Z3") (:version "{version}")' ;;
  *) {answer} ;;
esac"#
    );
    project.write(name, &script);
}

const ONE: &str = "--only op_record/inv_table";

#[test]
fn a_z3_is_told_to_read_its_input_whatever_its_name() {
    let project = project();
    write_z3(&project, "z3-5.5", "5.5.0", "echo unsat");
    for command in ["sh z3-5.5", "sh z3-5.5 -in"] {
        let outcome = check(&project, &format!("{ONE} --solver '{command}'")).exits(0);
        assert_eq!(outcome.json()["solver"]["version"], "5.5.0");
    }
}

#[test]
fn the_cache_notices_an_upgrade_behind_a_wrapper() {
    let project = project();
    project.write("wrapper", "exec sh installed \"$@\"");
    let run = || check(&project, &format!("{ONE} --solver 'sh wrapper'"));
    write_z3(&project, "installed", "1", "echo unknown");
    run().exits(1);
    assert_eq!(queries(&run()), 0);
    write_z3(&project, "installed", "2", "echo unsat");
    assert_eq!(run().exits(0).json()["solver"]["version"], "2");
}

#[test]
fn running_out_of_memory_is_not_remembered() {
    let project = project();
    project.write("starved", "");
    let answer = r#"if [ -e starved ]; then echo unknown; echo '(:reason-unknown "out of memory")'
        else echo unsat; fi"#;
    write_z3(&project, "solver", "1", answer);
    let run = || check(&project, &format!("{ONE} --solver 'sh solver'"));
    run().exits(1).says("out of memory");
    std::fs::remove_file(project.path("starved")).unwrap();
    run().exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn another_solver_gets_the_memory_limit_as_given() {
    let project = with_solver("ulimit -d > limit; echo unsat");
    check(&project, &format!("{ONE} --solver 'sh solver.sh' --memory 300")).exits(0);
    assert_eq!(project.read("limit").trim(), (300 * 1024).to_string());
}

#[test]
#[cfg(target_os = "linux")]
fn workers_start_after_the_executable_was_removed() {
    // The first query removes the program and ends its worker, so the next needs a new one.
    let project = with_solver("echo unsat");
    let script = project.read("solver.sh").replace(
        "*) echo unsat ;;\nesac",
        "*) if rm copy; then kill -KILL $PPID; else echo unsat; fi ;;\nesac",
    );
    project.write("solver.sh", &script);
    Outcome::of(project.command("cp").args([crate::support::BINARY, "copy"])).exits(0);
    let arguments = ["check", "--engines", "smt", "--jobs", "1", "--json", "-", "--solver"];
    let mut command = project.command(project.path("copy").to_str().unwrap());
    let outcome = Outcome::of(command.args(arguments).arg("sh solver.sh"));
    assert!(!project.path("copy").exists());
    assert_eq!(outcome.never_says("cannot start").statuses()["op_wrong/inv_table"], "proved");
}
