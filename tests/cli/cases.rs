//! The specs in tests/cases, whose answers are known, and those that ship in specs/.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Outcome, Project};

fn shipped(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn queries_under(folder: &Path) -> Vec<PathBuf> {
    let files = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    files.filter(|path| path.is_file()).collect()
}

/// Each row of a case's table gives the truth, and the model-labelled engine that should find it.
fn meets_its_answers(case: &str) {
    let project = Project::with(&[]);
    let goals = shipped(&format!("tests/cases/{case}.sexp"));
    let report = project.run(&format!("check '{}' --json -", goals.display())).json();
    let table = std::fs::read_to_string(goals.with_extension("tsv")).unwrap();
    let findings = report["obligations"].as_array().unwrap();
    assert_eq!(findings.len(), table.lines().count() - 1);
    for row in table.lines().skip(1) {
        let [operation, invariant, truth, need] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let found = findings
            .iter()
            .find(|it| it["operation"] == operation && it["invariant"] == invariant)
            .unwrap();
        let (status, method) =
            (found["status"].as_str().unwrap(), found["method"].as_str().unwrap_or_default());
        let met = match (truth, need.trim_end_matches('+')) {
            ("fails", "none") => status != "proved",
            ("fails", _) => status == "refuted",
            (_, "frame") => method == "frame",
            (_, "numeric") => method == "frame" || method == "numeric",
            _ => status == "proved",
        };
        assert!(met, "{row}: {found}");
    }
}

#[test]
fn frames() {
    meets_its_answers("frames");
}

#[test]
fn minios() {
    meets_its_answers("minios");
}

#[test]
fn ticks() {
    meets_its_answers("ticks");
}

#[test]
fn all_that_ships_is_proved_without_a_warning() {
    Project::with(&[])
        .run(&format!("check '{}'", shipped("obligations").display()))
        .exits(0)
        .never_says("warning");
}

#[test]
fn the_audit_confirms_every_proof() {
    let (project, cases) = (Project::with(&[]), shipped("tests/cases"));
    let checked = project.run(&format!("check '{}' --json -", cases.display())).json();
    let audited = project
        .run(&format!("audit '{}' --json - --emit-smt out", cases.display()))
        .exits(0)
        .json();
    let [checked, audited] = [&checked, &audited].map(|it| it["obligations"].as_array().unwrap());
    let proofs: Vec<_> = checked.iter().filter(|it| it["status"] == "proved").collect();
    assert!(proofs.len() > 100);
    for proof in proofs {
        let keys = ["system", "operation", "invariant", "method"];
        let entry = audited.iter().find(|it| keys.iter().all(|&key| it[key] == proof[key]));
        assert!(entry.is_some_and(|it| it["status"] == "confirmed"), "{proof}");
    }
    assert!(project.read("out/minios/summary/sys_kill.smt2").ends_with("(check-sat)\n"));
    assert!(project.path("out/minios/inclusion/sys_kill/nr_is_index.smt2").exists());
}

#[test]
#[ignore = "needs the z3 and cvc5 executables"]
fn other_solvers_accept_every_emitted_query() {
    let project = Project::with(&[]);
    let paths = format!(
        "'{}' '{}'",
        shipped("tests/cases").display(),
        shipped("obligations/mailbox.sexp").display()
    );
    project.run(&format!("check {paths} --emit-smt out/all")).exits(1);
    project.run(&format!("check {paths} --engines frame --emit-smt out/frame")).exits(1);
    project.run(&format!("audit {paths} --emit-smt out/audit")).exits(0);
    let queries = queries_under(&project.path("out"));
    assert!(queries.len() > 200);
    for query in queries {
        for (solver, limit) in [("z3", "-t:300"), ("cvc5", "--tlimit-per=300")] {
            let answer = Outcome::of(Command::new(solver).arg(limit).arg(&query)).stdout;
            let allowed: &[&str] = if query.starts_with(project.path("out/audit")) {
                &["unsat", "unknown"]
            } else {
                &["unsat", "unknown", "sat"]
            };
            assert!(allowed.contains(&answer.trim()), "{solver} on {}: {answer}", query.display());
        }
    }
}

#[test]
#[ignore = "needs the z3 and cvc5 executables"]
fn other_solvers_can_stand_in() {
    let project = Project::with(&[]);
    for solver in ["z3", "cvc5"] {
        let arguments = format!(
            "check '{}' --only 'break_cursor_moves/*' --only 'keep_flag/*' --engines smt --solver {solver} --json -",
            shipped("tests/cases/frames.sexp").display()
        );
        let outcome = project.run(&arguments).exits(1);
        assert_eq!(outcome.json()["solver"]["name"], solver);
        assert_eq!(outcome.statuses()["keep_flag/cursor_hit"], "proved");
        assert_ne!(outcome.statuses()["break_cursor_moves/cursor_hit"], "proved");
    }
}
