//! What `summary` prints.

use super::{Style, render};
use crate::testing::laws::seeds;
use crate::testing::{MINIOS, doubling_spec, function_named, load, random_spec};

fn summary(text: &str, function: &str, style: Style) -> String {
    let (program, _) = load(text);
    render(&program, function_named(&program, function), style)
}

#[track_caller]
fn has_lines(summary: &str, expected: &[&str]) {
    let lines: Vec<_> = summary.lines().map(str::trim).collect();
    assert!(lines.windows(expected.len()).any(|found| found == expected), "{summary}");
}

#[test]
fn changes_are_paths_with_copies_and_transitions() {
    let set = ["`result` is `p`, unchanged except", "`p.regs.r0`, which equals `v`", "it reads"];
    has_lines(&summary(MINIOS, "set_r0", Style::Paths), &set);
    let killed = [
        "`result` is `s`, unchanged except",
        "`s.procs[i]`, which is `None`",
        "`s.procs[*].Some.regs.r0`",
        "`s.procs[*].Some.ipc_status`, where `Sending` or `Receiving` may become `Ready`",
        "`s.sched`",
        "it reads all of its arguments",
    ];
    has_lines(&summary(MINIOS, "kill_proc", Style::Paths), &killed);
}

#[test]
fn each_label_has_its_own_result_and_reads() {
    let lines = [
        "When it returns `Ok`:",
        "`result.Ok` equals `s.procs[i].Some`",
        "it reads",
        "`s.procs[i]`, which is `Some`",
        "`i`",
        "",
        "When it returns `Err`:",
        "`result.Err` is `NoSuchProcess`",
        "it reads",
        "`s.procs[i]`, only where it is `None`",
    ];
    has_lines(&summary(MINIOS, "get_proc", Style::Paths), &lines);
    let never = summary("fn f(x: int) -> Option<int> { Some(x) }", "f", Style::Paths);
    has_lines(&never, &["When it returns `None`:", "it never finishes this way"]);
    assert!(summary(MINIOS, "enqueue", Style::Paths).contains("It has no body"));
}

#[test]
fn indices_are_written_as_in_the_spec() {
    let text = "const TOP: int;
        enum Bank { User, Kernel }
        struct State { at: int, cells: Map<int, int>, banks: Map<Bank, int>, spare: int }
        fn f(mut s: State) -> State {
            s.cells[s.at] = s.spare;
            s.banks[Kernel] = s.cells[s.at];
            s.spare = s.cells[TOP] + 1;
            s
        }";
    let lines =
        ["`s.cells[s.at]`, which equals `s.spare`", "`s.banks[Kernel]`, which equals `s.spare`"];
    has_lines(&summary(text, "f", Style::Paths), &lines);
}

#[test]
fn the_notation_of_the_papers_is_on_request() {
    has_lines(&summary(MINIOS, "set_r0", Style::Paper), &["(v, result) ↦ {regs → {r0 → Eq}ᴿ}ᴿ"]);
    let needs = ["dependency", "s ↦ {procs ↦ ⟨∅ ▷ i : [None ↦ ⊥; Some ↦ ⊤]⟩}", "i ↦ ⊤"];
    has_lines(&summary(MINIOS, "get_proc", Style::Paper), &needs);
}

#[test]
fn a_type_that_doubles_gives_a_short_summary() {
    let (program, _) = load(&doubling_spec(30));
    for name in ["keep_everywhere", "keep_leftmost", "inv_valid"] {
        for (style, most) in [(Style::Paths, 120), (Style::Paper, 3000)] {
            let summary = render(&program, function_named(&program, name), style);
            assert!(summary.lines().count() < most, "{summary}");
        }
    }
}

#[test]
fn every_random_function_has_a_summary() {
    for seed in seeds(4) {
        let (program, _) = load(&random_spec(seed).text);
        for function in program.function_ids().filter(|&it| program[it].body.is_some()) {
            // This style infers numbers too, which through loops is slow in a debug build.
            let below = program.call_graph.reachable([function]);
            if !below.iter().any(|&callee| program[callee].traits.recursive) {
                assert!(render(&program, function, Style::Paths).contains("When it returns"));
            }
            assert!(render(&program, function, Style::Paper).contains("When it returns"));
        }
    }
}
