//! An obligation's explanation, in words.

use std::fmt::Write as _;

use super::counterexample::counterexample_lines;
use super::summary::words;
use crate::analysis::outline::{Names, Path};
use crate::ir::System;
use crate::obligation::{Obligation, Subject};
use crate::prove::explain::{Bearing, Explainer, Explanation};
use crate::prove::{Direction, Engine, Finding, Verdict};

/// Lists and quotations are cut after this many entries or characters.
const LONGEST_LIST: usize = 16;
const LONGEST_QUOTE: usize = 100;

/// The obligation's name and verdict, with the counterexample if there is one.
pub fn verdict(finding: &Finding) -> String {
    let name = finding.name();
    match &finding.verdict {
        Verdict::Proved { method: Engine::Frame, uses, .. }
            if uses.iter().all(|it| *it == finding.invariant) =>
        {
            format!("{name} is proved by the frame engine.")
        }
        Verdict::Proved { method, uses, .. } if uses.is_empty() => {
            format!("{name} is proved by the {} engine.", method.name())
        }
        Verdict::Proved { method, uses, .. } => format!(
            "{name} is proved by the {} engine, assuming {}.",
            method.name(),
            uses.join(", ")
        ),
        Verdict::Open { reason, .. } => format!("{name} is open: {reason}."),
        Verdict::Admitted { reason } => format!("{name} is admitted: {reason}"),
        Verdict::Refuted { counterexample } => {
            format!("{name} is refuted:\n  {}", counterexample_lines(counterexample).join("\n  "))
        }
    }
}

/// What the invariant reads, what the operation changes, and whether the two meet.
pub fn render(system: &System, explainer: &Explainer, obligation: Obligation) -> String {
    let (operation, invariant) = obligation.names(system);
    let (Subject::Operation(subject), Some((assumed, states))) =
        (obligation.subject, explainer.explain(obligation))
    else {
        return match obligation.subject {
            Subject::Init(_) => format!(
                "`{operation}` makes a state from nothing, so no frame argument applies: `{invariant}` must be shown of what it builds.\n"
            ),
            _ => format!(
                "`{invariant}` is a statement of its own. The frame engine proves it only if its summary rules out `false`; see `ceteris summary`.\n"
            ),
        };
    };
    let mut out = String::new();
    if !assumed.is_empty() {
        let name = |&at: &usize| format!("`{}`", system.program[system.invariants[at]].name);
        let names: Vec<_> = assumed.iter().map(name).collect();
        let _ = writeln!(
            out,
            "The summary is for states that satisfy {}, where a record holds its own key.\n",
            names.join(", ")
        );
    }
    if states.is_empty() {
        return format!("{out}`{operation}` never returns a state.\n");
    }
    let function = &system.program[subject.function];
    let writer = Writer {
        system,
        names: Names { program: &system.program, function: subject.function },
        root: &function.params[subject.state_param].name,
        invariant,
    };
    for state in &states {
        if states.len() > 1 {
            let _ = writeln!(
                out,
                "For the state at `{}`:\n",
                writer
                    .names
                    .path("result", &Path::new(function.result, state.state.iter().cloned()))
            );
        }
        writer.state(&mut out, operation, state);
    }
    out.trim_end().to_owned() + "\n"
}

struct Writer<'a> {
    system: &'a System,
    names: Names<'a>,
    root: &'a str,
    invariant: &'a str,
}

impl Writer<'_> {
    fn change(&self, state: &Explanation, position: usize) -> String {
        words::change(
            &self.system.program.types,
            &state.changes[position],
            &|path| self.names.path(self.root, path),
            &|path| self.names.argument(path),
        )
    }

    fn state(&self, out: &mut String, operation: &str, state: &Explanation) {
        let changes = (0..state.changes.len()).map(|position| self.change(state, position));
        list(out, &format!("`{operation}` changes"), changes.collect());
        if state.conjuncts.is_empty() {
            let _ =
                writeln!(out, "`{}` has no body, so it may read all of the state.", self.invariant);
        }
        for bearing in &state.conjuncts {
            self.conjunct(out, state, bearing);
        }
    }

    fn conjunct(&self, out: &mut String, state: &Explanation, bearing: &Bearing) {
        let (sources, program) = (&self.system.sources, &self.system.program);
        let who = match state.conjuncts.len() {
            1 => format!("`{}`", self.invariant),
            _ => format!(
                "`{}` ({})",
                sources.excerpt_within(bearing.span, LONGEST_QUOTE),
                sources.locate(bearing.span)
            ),
        };
        let backward = bearing.direction == Some(Direction::Backward);
        let show = |path: &Path| self.names.path(self.root, path);
        let reads = bearing.reads.iter().map(|read| words::read(&program.types, read, &show));
        list(out, &format!("To be {}, {who} reads", !backward), reads.collect());
        let touched = state
            .changes
            .iter()
            .any(|change| bearing.reads.iter().any(|read| read.path.overlaps(&change.path)));
        out.push_str(match bearing.direction {
            Some(Direction::Forward) if touched => "They do not meet: the operation changes other parts of those values, or other cases. It stays true.\n",
            Some(Direction::Forward) => "They do not meet: all that it reads is unchanged, so it stays true.\n",
            Some(Direction::Backward) => "They do not meet: whatever could make it false afterwards was already so before, when it was true.\n",
            None => "They meet at:\n",
        });
        for (position, writes) in bearing.meetings.iter().take(LONGEST_LIST) {
            let _ = writeln!(out, "  {}", self.change(state, *position));
            for write in writes {
                let chain: Vec<_> =
                    write.chain.iter().map(|&function| program[function].name.as_str()).collect();
                let _ = writeln!(
                    out,
                    "    written at {}: {}",
                    sources.locate(write.span),
                    sources.excerpt_within(write.span, LONGEST_QUOTE)
                );
                let _ = writeln!(out, "      by {}", chain.join(" -> "));
            }
        }
        out.push('\n');
    }
}

fn list(out: &mut String, heading: &str, entries: Vec<String>) {
    let _ = writeln!(out, "{heading}{}", if entries.is_empty() { " nothing." } else { ":" });
    out.extend(entries.iter().take(LONGEST_LIST).map(|entry| format!("  {entry}\n")));
    if entries.len() > LONGEST_LIST {
        let _ = writeln!(out, "  and {} more", entries.len() - LONGEST_LIST);
    }
    out.push('\n');
}
