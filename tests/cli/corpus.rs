//! The micro-kernel of the corpus: it runs, its invariants say something, and its bugs are noticed.

use std::path::Path;

use crate::support::{Outcome, Project};

const KERNEL: &str = "corpus/kernel";
/// Room for what the tests set up. Small tables fill up, and are quick to check.
const SIZES: &str = "--set NPROC 4 --set NPRIO 4 --set NFRAME 28 --set KERNEL_FRAMES 4 --set NPAGE 8 \
    --set NGRANT 8 --set NSHM 4 --set SHM_PAGES 3 --set NDEVICE 6 --set NWINDOW 2";

/// A copy of the corpus, and the paths of the kernel's files in order.
fn kernel() -> (Project, Vec<String>) {
    let (root, project) = (Path::new(env!("CARGO_MANIFEST_DIR")), Project::with(&[]));
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(root.join("corpus")).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let name = path.strip_prefix(root).unwrap().to_str().unwrap();
            project.write(name, &std::fs::read_to_string(&path).unwrap());
            files.extend(name.starts_with(KERNEL).then(|| name.to_owned()));
        }
    }
    (project, files)
}

/// The names of the kernel's functions that start with `prefix`.
fn functions(project: &Project, files: &[String], prefix: &str) -> Vec<String> {
    let specs = files.iter().filter(|name| name.ends_with(".cet"));
    let text: String = specs.map(|name| project.read(name)).collect();
    let declared = text.lines().filter_map(|line| line.strip_prefix("fn ")?.split('(').next());
    declared.filter(|name| name.starts_with(prefix)).map(str::to_owned).collect()
}

/// Writes `setup.sexp`, a system with one operation that starts where `calls` lead from boot.
fn write_setup<'a>(project: &Project, calls: impl IntoIterator<Item = &'a str>, operation: &str) {
    let boot = "Ok(s) = boot(Image { program: 0, entry: 0, text: 1, heap: 2 })";
    let steps = [boot].into_iter().chain(calls);
    let body: String = steps.map(|it| format!("let {it} else {{ return None; }};\n")).collect();
    let setup = format!("fn setup() -> Option<State> {{ {body} Some(s) }}");
    project.write("setup.cet", &format!("use \"{KERNEL}/kernel.cet\";\n{setup}"));
    let clauses = format!("(invariants inv_*) (init setup) (operations {operation})");
    let goals = format!("(goals g (spec \"setup.cet\") (state State) {clauses})");
    project.write("setup.sexp", &goals);
}

fn succeeded(simulation: &Outcome, call: &str) -> bool {
    let row = simulation.stdout.lines().find(|line| line.contains(&format!(" {call} ")));
    row.is_some_and(|row| row.contains(" Ok ") && !row.contains(" Ok 0,"))
}

#[test]
fn a_copy_succeeds_once_there_is_a_grant() {
    let (project, _) = kernel();
    let calls = [
        "Ok((s, child)) = sys_fork(s, PRIV_ALL, 3)",
        "Ok((s, _)) = sys_authorize(s, child, child, 1, 2, ReadWrite)",
        "Ok(s) = sys_ipc_receive(s, Anyone)",
    ];
    write_setup(&project, calls, "sys_copy");
    assert!(succeeded(
        &project.run(&format!("simulate setup.sexp {SIZES} --runs 4 --steps 8")).exits(0),
        "sys_copy"
    ));
}

#[test]
#[ignore = "takes minutes without --release"]
fn every_other_call_succeeds_from_boot_and_no_invariant_fails() {
    let (project, files) = kernel();
    let mut unreached = functions(&project, &files, "sys_");
    assert_eq!(unreached.len(), 28);
    // Random runs from boot do not find a grant that fits a copy.
    unreached.retain(|call| call != "sys_copy");
    for seed in 0..20 {
        let outcome = project
            .run(&format!("simulate {KERNEL} {SIZES} --runs 4 --steps 300 --seed {seed}"))
            .exits(0);
        let outcome = outcome.never_says("Corrupt").never_says("evaluated").never_says("finish");
        unreached.retain(|call| !succeeded(&outcome, call));
        if unreached.is_empty() {
            return;
        }
    }
    panic!("these never succeeded: {unreached:?}");
}

#[test]
fn each_invariant_is_false_of_some_state() {
    let (project, files) = kernel();
    let invariants = functions(&project, &files, "inv_");
    assert!(invariants.len() >= 50);
    let spec = format!("use \"{KERNEL}/kernel.cet\";\nfn anything() -> State {{ any }}");
    project.write("anything.cet", &spec);
    let mut unbroken = invariants;
    while !unbroken.is_empty() {
        let listed = unbroken.join(" ");
        let clauses = format!("(state State) (init anything) (invariants {listed})");
        project.write("anything.sexp", &format!("(goals g (spec \"anything.cet\") {clauses})"));
        let outcome = project.run(&format!("simulate anything.sexp {SIZES} --runs 2000"));
        assert_eq!(outcome.status, Some(1), "no state breaks any of {listed}\n{}", outcome.stderr);
        unbroken.retain(|name| !outcome.stdout.contains(&format!("anything/{name}\n")));
    }
}

/// Applies each patch in turn, and gives `test` its text and the obligation that it names.
fn with_each_bug(mut test: impl FnMut(&Project, &str, &str)) {
    let (project, files) = kernel();
    let patches: Vec<_> = files.iter().filter(|name| name.ends_with(".patch")).collect();
    assert_eq!(patches.len(), 20);
    for patch in patches {
        let text = project.read(patch);
        let broken = text.lines().find_map(|line| line.strip_prefix("Breaks: ")).unwrap();
        Outcome::of(project.command("git").args(["apply", patch])).exits(0);
        test(&project, &text, broken);
        Outcome::of(project.command("git").args(["apply", "--reverse", patch])).exits(0);
    }
}

#[test]
fn each_planted_bug_breaks_its_obligation_in_a_reachable_state() {
    with_each_bug(|project, patch, broken| {
        let calls = patch.lines().filter_map(|line| line.strip_prefix("After: "));
        write_setup(project, calls, broken.split_once('/').unwrap().0);
        project
            .run(&format!("simulate setup.sexp {SIZES} --steps 8"))
            .exits(1)
            .says(&format!("failed  {broken}\n"));
    });
}

#[test]
#[ignore = "takes minutes, even with --release"]
fn the_gate_stops_each_planted_bug_with_a_counterexample() {
    with_each_bug(|project, _, broken| {
        let worse = format!("{broken} was proved, and is now refuted");
        project.run("gate --lock corpus/ceteris.lock").exits(1).says(&worse);
    });
}
