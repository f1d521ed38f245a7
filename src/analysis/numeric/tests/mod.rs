//! Tests of the numeric analysis. Those that need a solver are with the engine.

mod executions;
pub mod programs;
mod segments;
mod thesis;

use super::inference::Precision;
use super::{Attempt, BUDGET, Effort, Goal};
use crate::analysis::Analyses;
use crate::testing::{function_named, load};

/// Summarises every function but the predicates, however small it is.
const BY_SUMMARIES: Precision = Precision::Low { largest_inlined: 0 };

fn attempt(text: &str, lemma: &str, precision: Precision, budget: u64) -> Attempt {
    let (program, _) = load(text);
    let goal =
        Goal { function: function_named(&program, lemma), premises: Vec::new(), conclusion: None };
    goal.attempt_at(&Analyses::new(&program), precision, Effort { budget, wants_summaries: true })
}

#[test]
fn only_the_leaves_that_the_goal_needs_are_tracked() {
    let fields: String = (0..40).map(|at| format!("f{at}: int, ")).collect();
    let branches: String =
        (1..40).map(|at| format!("if s.f{at} > i {{ s.f{at} -= 1; }}\n")).collect();
    let text = format!(
        "struct S {{ {fields} }}
        fn run(mut s: S, n: int) -> S {{ for i in 0..n {{ s.f0 += 1; {branches} }} s }}
        fn grows(s: S, n: int) -> bool {{ run(s, n).f0 >= s.f0 }}"
    );
    let attempt = attempt(&text, "grows", Precision::High, BUDGET / 4);
    assert!(attempt.proved);
    // The counter and `f0`, before and after, and the end of the range.
    assert_eq!(attempt.summaries[0].leaves.iter().count(), 5);
}

#[test]
fn too_many_paths_cost_precision_and_it_says_so() {
    let branches = "if any { x += 1; }\n".repeat(30);
    let text = format!(
        "fn run(mut x: int, n: int) -> int {{ for _i in 0..n {{ {branches} }} x }}
        fn grows(x: int, n: int) -> bool {{ run(x, n) >= x }}
        fn grows_strictly(x: int, n: int) -> bool {{ n > 0 ==> run(x, n) > x }}"
    );
    let (program, _) = load(&text);
    for (lemma, holds) in [("grows", true), ("grows_strictly", false)] {
        let goal = Goal {
            function: function_named(&program, lemma),
            premises: Vec::new(),
            conclusion: None,
        };
        let attempt = goal.attempt(
            &Analyses::new(&program),
            Effort { budget: BUDGET / 4, wants_summaries: false },
        );
        assert_eq!((attempt.proved, attempt.cut_short), (holds, true), "{lemma}");
    }
}

#[test]
fn no_budget_proves_a_false_lemma_or_fails_without_saying_so() {
    let text = include_str!("../../../../corpus/numeric/counters.cet");
    for budget in (0..12).map(|step| 2000 << step) {
        let holding = attempt(text, "true_nested_loops_multiply", Precision::High, budget);
        assert!(holding.proved || holding.cut_short, "{budget}");
        assert!(
            !attempt(text, "false_nested_loops_add", Precision::High, budget).proved,
            "{budget}"
        );
    }
}
