//! The summaries that the thesis prints for its two running examples.

use std::path::Path;

use super::{BY_SUMMARIES, attempt};
use crate::analysis::Analyses;
use crate::analysis::numeric::{BUDGET, summarise};
use crate::testing::{function_named, load};

const DO_TICKS: &str = include_str!("../../../../corpus/numeric/programs/do_ticks.cet");

const FIND_MAX: &str = "
    struct Tcb { prio: int, id: int }
    fn find_max_priority(q: Array<Tcb>) -> Option<Tcb> {
        assume q.len >= 0;
        let mut best: Option<Tcb> = None;
        let mut i = 0;
        while i < q.len {
            if !(best is Some(b) && b.prio >= q[i].prio) { best = Some(q[i]); }
            i += 1;
        }
        best
    }";

/// Whether the summary of the function that the lemma calls is enough to prove it.
fn summary_implies(spec: &str, lemma: &str) -> bool {
    attempt(&format!("{spec}\n{lemma}"), "figure", BY_SUMMARIES, BUDGET).proved
}

#[test]
fn the_summary_of_do_ticks_implies_figure_5_1() {
    let figure = "fn figure(p: Process, n: int) -> bool {
        let q = do_ticks(p, n);
        n >= 1 && q.id == p.id && q.message == p.message && match (p.status, q.status) {
            (Running(_), Running(_)) => q == p,
            (Asleep(secs, count), Running(after)) => after == count + 1 && secs >= 0 && n >= secs + 1,
            (Asleep(secs, count), Asleep(left, after)) => secs >= n && after == count && left == secs - n,
            (Running(_), Asleep(_, _)) => false,
        }
    }";
    assert!(summary_implies(DO_TICKS, figure));
    for (right, wrong) in
        [("secs + 1", "secs + 2"), ("secs >= n", "secs > n"), ("q == p", "q != p")]
    {
        assert!(!summary_implies(DO_TICKS, &figure.replace(right, wrong)), "{wrong}");
    }
}

#[test]
fn the_summary_of_find_max_priority_implies_figure_9_3() {
    let figure = "fn figure(q: Array<Tcb>) -> bool {
        match find_max_priority(q) {
            None => q.len == 0,
            Some(best) => q.len > 0 && forall i in 0..q.len :: q[i].prio <= best.prio,
        }
    }";
    assert!(summary_implies(FIND_MAX, figure));
    for (right, wrong) in
        [("<= best", "< best"), ("0..q.len", "0..q.len + 1"), ("len > 0", "len > 1")]
    {
        assert!(!summary_implies(FIND_MAX, &figure.replace(right, wrong)), "{wrong}");
    }
}

#[test]
fn a_summary_is_printed_with_one_case_on_each_line() {
    let (program, _) = load(FIND_MAX);
    let function = function_named(&program, "find_max_priority");
    let (summary, cut_short) = summarise(&Analyses::new(&program), function, BUDGET);
    let some = "result is Some && q.len >= 1 \
        && (forall k in 0..q.len :: result.Some.prio >= q.cells[k].prio)";
    assert_eq!(summary.unwrap().lines(&program), [some, "result is None && q.len == 0"]);
    assert!(!cut_short);
}

#[test]
fn each_program_of_table_7_1_is_summarised_within_the_budget() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/numeric/programs");
    for (name, fact) in [
        ("do_ticks", "result.status.Running == p.status.Asleep.1 + 1"),
        ("bubble_sort", "result.b >= result.a"),
        ("selection_sort", "== t.a + t.b + t.c + t.d + t.e"),
        ("decode_set_priority", "result.Ok.priority <= cap.Control.ceiling"),
        ("mask_cap_boolean", "result.Untyped == cap.Untyped"),
        ("mask_cap_int", "result.Page.1.write <= result.Page.1.read"),
        ("timer_tick", "result.switches == s.switches + 4"),
    ] {
        let (program, _) = crate::load::spec(&folder.join(name).with_extension("cet")).unwrap();
        let function = function_named(&program, name);
        let (summary, _) = summarise(&Analyses::new(&program), function, BUDGET);
        let lines = summary.map(|it| it.lines(&program)).unwrap_or_default();
        assert!(lines.iter().any(|line| line.contains(fact)), "{name}: {lines:#?}");
    }
}
