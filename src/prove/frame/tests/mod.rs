//! The frame engine proves what its rules cover, and nothing that a run contradicts.

mod own_keys;

use super::Matcher;
use crate::analysis::Analyses;
use crate::ir::System;
use crate::obligation::{Obligation, Subject};
use crate::testing::laws::{Tally, seeds};
use crate::testing::{TWINS, doubling_spec, random_spec, search_counterexample, twins};

/// Each obligation of an operation, and whether the frame engine proves it.
fn verdicts(system: &System) -> Vec<(Obligation, bool)> {
    let analyses = Analyses::new(&system.program);
    let matcher = Matcher::new(system, &analyses);
    let row = |subject: Subject| {
        let obligations = subject.obligations(system);
        let proved = matcher.proves(subject, &obligations);
        obligations.into_iter().zip(proved.into_iter().map(|it| it.is_some()))
    };
    system.operations.iter().copied().map(Subject::Operation).flat_map(row).collect()
}

fn is_broken(system: &System, obligation: Obligation, tries: usize) -> bool {
    let (Subject::Operation(operation), Some(at)) = (obligation.subject, obligation.invariant)
    else {
        unreachable!("only operations have verdicts here")
    };
    search_counterexample(system, operation, system.invariants[at], 0, tries).is_some()
}

/// The twins that get the wrong verdict.
fn misjudged(system: &System, verdicts: &[(Obligation, bool)]) -> Vec<String> {
    let mut wrong = Vec::new();
    for row in verdicts.chunks(system.invariants.len()) {
        let (operation, _) = row[0].0.names(system);
        let left = row.iter().filter(|(_, proved)| !proved).map(|(it, _)| it.name(system));
        if operation.starts_with("keep_") {
            wrong.extend(left.map(|name| format!("{}: {name} is not proved", system.name)));
        } else if left.count() == 0 {
            wrong.push(format!("{}: {operation} is proved", system.name));
        }
    }
    wrong
}

#[test]
fn each_rule_proves_one_twin_and_not_the_other() {
    let mut wrong = Vec::new();
    for (name, text) in TWINS {
        let system = &twins::system(name, text);
        wrong.extend(misjudged(system, &verdicts(system)));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_wrong_twin_has_a_run_that_breaks_what_is_left_open() {
    for (name, text) in TWINS {
        let system = &twins::system(name, text);
        for row in verdicts(system).chunks(system.invariants.len()) {
            let (operation, _) = row[0].0.names(system);
            let broken =
                |tries| row.iter().any(|&(it, proved)| !proved && is_broken(system, it, tries));
            let is_found = || [20, 200, 3000].into_iter().any(broken);
            assert!(operation.starts_with("keep_") || is_found(), "{name}: {operation}");
        }
    }
}

#[test]
fn types_that_double_are_never_expanded() {
    let system = &twins::system("doubling.cet", &doubling_spec(40));
    assert_eq!(misjudged(system, &verdicts(system)), Vec::<String>::new());
}

#[test]
fn no_run_of_a_random_spec_breaks_a_frame_proof() {
    let mut tally = Tally::default();
    for seed in seeds(20) {
        let spec = random_spec(seed);
        let system = &spec.system();
        for (obligation, proved) in verdicts(system) {
            tally.premise("left open", !proved);
            let wrong = tally.premise("proved", proved) && is_broken(system, obligation, 25);
            assert!(!wrong, "{}\nseed {seed}: {}", spec.text, obligation.name(system));
        }
    }
    tally.require(30);
}
