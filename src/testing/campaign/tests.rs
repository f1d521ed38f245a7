//! A short campaign, a long one, and faults that each of its checks must notice.

use std::time::{Duration, Instant};

use super::Family::{Free, Kernel, Machine, Wide};
use super::case::Shape;
use super::*;
use crate::prove::Engine::{Frame, Numeric, Smt};
use crate::testing::laws::seeds;

// In each part, the lengths of the lists and `rewritten` have no common factor.
const FRAME: Campaign = Campaign {
    families: &[Kernel, Wide, Machine, Wide, Wide],
    engines: &[&[Frame]],
    rewritten: 4,
    limits: Limits { rlimit: Some(2_000_000), timeout: Duration::from_secs(60) },
    second_solver: None,
    rounds: 32,
    stride: 1,
    prove,
};
/// On its own, an engine also gets the obligations that an earlier one would take.
const NUMERIC: Campaign = Campaign {
    families: &[Free, Kernel, Machine, Free, Free],
    engines: &[&[Frame, Numeric], &[Frame, Numeric], &[Numeric]],
    rounds: 160,
    stride: 2,
    ..FRAME
};
const SOLVER: Campaign = Campaign {
    families: &[Free, Free, Free, Free, Machine],
    engines: &[&[Smt]],
    rewritten: 8,
    limits: Limits { timeout: Duration::from_secs(1), ..FRAME.limits },
    second_solver: Some(second::cvc5),
    rounds: 160,
    ..FRAME
};
/// Most of these hold, so they are quick, and the check is of the invariants that each proof uses.
const WIDE: Campaign = Campaign { families: &[Wide], rounds: 64, ..SOLVER };
/// For the rules on loops and lists, which most obligations of the other families do not need.
const KERNELS: Campaign = Campaign {
    families: &[Kernel],
    engines: &[&[Smt], &[Smt], &[Smt], &[Smt], &Engine::ALL],
    rewritten: 16,
    rounds: 320,
    stride: 2,
    ..SOLVER
};
/// Small specifications with known answers.
const SHAPES: Campaign = Campaign {
    families: &[
        Family::Shape(Shape::Axioms),
        Family::Shape(Shape::Claims),
        Family::Shape(Shape::Guards),
        Family::Shape(Shape::Keys),
        Family::Shape(Shape::Payloads),
        Family::Shape(Shape::Scalars),
        Family::Shape(Shape::Searches),
        Family::Shape(Shape::Unknowns),
        Family::Shape(Shape::Widths),
    ],
    engines: &[&[Smt], &Engine::ALL],
    rewritten: 5,
    // Some answers call for a refutation, which a busy machine must not cut short.
    limits: FRAME.limits,
    rounds: 32,
    ..SOLVER
};

/// The parts of the long campaign, with the number of obligations in each.
const PARTS: [(&str, Campaign, usize); 6] = [
    ("FRAME", FRAME, 1_000_000),
    ("NUMERIC", NUMERIC, 10_000),
    ("SOLVER", SOLVER, 5_000),
    ("WIDE", WIDE, 12_000),
    ("KERNELS", KERNELS, 3_000),
    ("SHAPES", SHAPES, 3_000),
];

fn run(campaign: Campaign, seeds: impl Iterator<Item = u64>) -> Figures {
    let mut figures = Figures::default();
    seeds.for_each(|seed| campaign.run(seed, &mut figures));
    let headlines = Vec::from_iter(figures.faults.iter().filter_map(|fault| fault.lines().next()));
    assert!(headlines.is_empty(), "{}\n\n{}", headlines.join("\n"), figures.faults[0]);
    println!("{figures}");
    figures
}

#[test]
fn a_short_campaign_of_the_frame_engine_finds_no_fault() {
    let figures = run(Campaign { rounds: 16, ..FRAME }, seeds(4));
    for verdict in ["proved by frame", "open, and broken by the search"] {
        assert!(figures.count(VERDICTS, verdict) > 0, "{verdict}");
    }
    for form in ["renamed and reordered", "translated", "inlined", "outlined"] {
        assert!(figures.count(OBLIGATIONS, form) > 0, "{form}");
    }
}

#[test]
fn a_short_campaign_of_all_engines_finds_no_fault() {
    let second_solver = SOLVER.second_solver.filter(|_| second::has_cvc5());
    let campaign = Campaign {
        families: NUMERIC.families,
        engines: &[&Engine::ALL, &[Smt]],
        second_solver,
        stride: 8,
        ..FRAME
    };
    let figures = run(campaign, seeds(3).map(|seed| seed + 1));
    assert!(figures.count(HARD, "proved") > 0 && figures.count(HARD, "refuted") > 0);
    assert_eq!(figures.count(ANSWERS, "unsat, confirmed") > 0, second_solver.is_some());
}

/// `scripts/campaign` runs this, and explains its settings.
#[test]
#[ignore = "it takes as long as it is told to"]
fn long() {
    let setting = |name: &str| std::env::var(name).ok().map(|it| it.parse::<usize>().expect(name));
    let runs_all = PARTS.iter().all(|(name, ..)| setting(name).is_none());
    let (first, seconds) = (setting("FIRST_SEED").unwrap_or(0) as u64, setting("SECONDS_EACH"));
    let mut faults = 0;
    for (name, campaign, usual) in PARTS {
        let Some(wanted) = setting(name).or(runs_all.then_some(usual)) else { continue };
        let (mut figures, mut seed, start) = (Figures::default(), first, Instant::now());
        let has_time = || seconds.is_none_or(|it| start.elapsed().as_secs() < it as u64);
        while figures.total(OBLIGATIONS) < wanted && has_time() {
            eprint!("\r{name}: seed {seed}, {} obligations ", figures.total(OBLIGATIONS));
            let known = figures.faults.len();
            campaign.run(seed, &mut figures);
            figures.faults[known..].iter().for_each(|fault| println!("\nFAULT at {fault}"));
            seed += 1;
        }
        println!("\n{name}: seeds {first}..{seed}\n{figures}");
        faults += figures.faults.len();
    }
    assert_eq!(faults, 0);
}

/// `op_copy` keeps `inv_a` only thanks to `inv_b`, and `op_drop` breaks it.
fn faults_of(campaign: Campaign) -> Vec<String> {
    faults_with_answers(campaign, "")
}

fn faults_with_answers(campaign: Campaign, answers: &str) -> Vec<String> {
    let text = "struct State { a: int, b: int }\n\
        fn inv_a(s: State) -> bool { s.a > 0 }\n\
        fn inv_b(s: State) -> bool { s.b > 0 }\n\
        fn op_copy(s: State) -> State { State { a: s.b, ..s } }\n\
        fn op_drop(s: State) -> State { State { a: s.a - 1, ..s } }\n";
    let mut figures = Figures::default();
    let campaign = Campaign { stride: 1, ..campaign };
    campaign.run_case(Case::by_prefixes("spec.cet", format!("{text}{answers}")), 0, &mut figures);
    assert!(figures.faults.iter().all(|it| it.starts_with("seed 0: ") && it.contains("(goals ")));
    figures.faults.iter().map(|fault| fault.lines().next().unwrap().to_owned()).collect()
}

#[track_caller]
fn assert_all_mention(faults: &[String], words: &str) {
    assert!(!faults.is_empty() && faults.iter().all(|it| it.contains(words)), "{faults:#?}");
}

#[test]
fn a_wrong_proof_is_noticed() {
    let prove = |system: &System, request: &Request| {
        let assumed = || system.invariants.iter().map(|&it| system.program[it].name.clone());
        let proof = |_| Verdict::proved(Engine::Frame, assumed().collect(), Vec::new());
        prove(system, request).iter().map(proof).collect()
    };
    assert_eq!(faults_of(NUMERIC), [""; 0]);
    assert_all_mention(&faults_of(Campaign { prove, ..NUMERIC }), "op_drop/");
}

#[test]
fn a_proof_that_hides_an_assumption_is_noticed() {
    let prove = |system: &System, request: &Request| {
        let mut verdicts = prove(system, request);
        for (obligation, verdict) in Obligation::all(system).into_iter().zip(&mut verdicts) {
            if let Verdict::Proved { uses, .. } = verdict {
                uses.retain(|name| name == obligation.names(system).1);
            }
        }
        verdicts
    };
    assert_all_mention(&faults_of(Campaign { prove, ..NUMERIC }), "op_copy/");
}

#[test]
fn a_refutation_in_one_form_only_is_noticed() {
    let prove = |system: &System, request: &Request| {
        let mut verdicts = prove(system, request);
        if system.program.notation == crate::ir::Notation::SmtLib {
            verdicts.fill(Verdict::Refuted { counterexample: Box::default() });
        }
        verdicts
    };
    let faults = faults_of(Campaign { prove, ..NUMERIC });
    assert_all_mention(&faults, "is proved as generated, but fails translated");
}

#[test]
fn a_second_solver_that_disagrees_is_noticed() {
    let always_unsat = |queries: &[Answered]| vec!["unsat".to_owned(); queries.len()];
    let campaign =
        Campaign { second_solver: Some(always_unsat), engines: &[&[Smt]], rounds: 0, ..NUMERIC };
    assert_all_mention(&faults_of(campaign), "the solvers disagree");
}

#[test]
fn a_verdict_against_a_known_answer_is_noticed() {
    let campaign = Campaign { engines: &[&[Smt]], ..NUMERIC };
    let right = "// holds op_copy/inv_a\n// refuted op_drop/inv_a\n";
    assert_eq!(faults_with_answers(campaign, right), [""; 0]);
    for (answer, fault) in [
        ("// fails op_copy/inv_a", "op_copy/inv_a is proved"),
        ("// refuted op_copy/inv_a", "op_copy/inv_a is proved"),
        ("// holds op_drop/inv_a", "op_drop/inv_a is refuted"),
        ("// holds lemma/absent", "is no obligation"),
        ("// refused", "must be refused"),
    ] {
        assert_all_mention(&faults_with_answers(campaign, answer), fault);
    }
}

/// Each seed of the shape is the one that the long campaign gives it.
fn run_shape(shape: Shape, count: u64) {
    let families = SHAPES.families;
    let first = families.iter().position(|&it| it == Family::Shape(shape)).unwrap() as u64;
    let own = seeds(count).map(|round| first + round * families.len() as u64);
    let figures = run(Campaign { second_solver: None, ..SHAPES }, own);
    for status in ["proved", "refuted"] {
        assert!(figures.count(KNOWN, status) > 0, "nothing is {status}");
    }
}

#[test]
fn a_short_campaign_of_axioms_about_recursion_finds_no_fault() {
    run_shape(Shape::Axioms, 6);
}

#[test]
fn a_short_campaign_of_claims_that_mention_each_other_finds_no_fault() {
    run_shape(Shape::Claims, 6);
}

#[test]
fn a_short_campaign_of_overlapping_alternatives_finds_no_fault() {
    run_shape(Shape::Guards, 4);
}

#[test]
fn a_short_campaign_of_recursive_maps_finds_no_fault() {
    run_shape(Shape::Keys, 6);
}

#[test]
fn a_short_campaign_of_tuple_states_finds_no_fault() {
    run_shape(Shape::Payloads, 6);
}

#[test]
fn a_short_campaign_of_frames_of_scalars_finds_no_fault() {
    run_shape(Shape::Scalars, 6);
}

#[test]
fn a_short_campaign_of_searches_under_binders_finds_no_fault() {
    run_shape(Shape::Searches, 4);
}

#[test]
fn a_short_campaign_of_unknown_functions_of_maps_finds_no_fault() {
    run_shape(Shape::Unknowns, 4);
}

#[test]
fn a_short_campaign_of_guards_of_another_width_finds_no_fault() {
    run_shape(Shape::Widths, 8);
}
