//! What `simulate` found, for a terminal: how the calls ended, the gaps, and a failing run.

use std::fmt::Write;

use super::text::visible;
use super::{count, one_instance};
use crate::ir::Stop;
use crate::refute::simulate::{Coverage, Exit, Simulation, Trace};

/// A longer final state is left out of a trace.
const LONGEST_STATE: usize = 1_000;

pub fn render(simulation: &Simulation, seed: u64) -> String {
    let mut out = format!("{}\n\n", simulation.system);
    let names = simulation.coverage.iter().map(|row| row.name.chars().count());
    let width = names.fold("operation".len(), usize::max);
    let _ = writeln!(out, "  {:width$}    calls    moves  exits", "operation");
    for row in &simulation.coverage {
        let Coverage { name, calls, moves, .. } = row;
        let line = format!("  {name:width$}  {calls:7}  {moves:7}  {}", endings(row));
        let _ = writeln!(out, "{}", line.trim_end());
    }
    out.push('\n');
    for (name, least, most) in &simulation.sizes {
        let range = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let _ = writeln!(out, "  size  {name}: {range}");
    }
    if !simulation.sizes.is_empty() {
        out.push('\n');
    }
    let verdict = match &simulation.failure {
        Some(trace) => {
            failure(&mut out, trace, &simulation.unchecked_axioms);
            format!("run {} broke an invariant", trace.run)
        }
        None => "no invariant failed".into(),
    };
    let runs = count(simulation.runs, "run", "runs");
    let states = count(simulation.states, "state", "states");
    let instance = one_instance(&simulation.instance)
        .map_or(String::new(), |it| format!(" of {}", visible(&it)));
    out + &format!("{runs}{instance}, {states}, seed {seed}: {verdict}\n")
}

fn endings(row: &Coverage) -> String {
    let stopped = row.stopped.as_ref().map_or(0, |(count, _)| *count);
    let others = [("discarded", row.discarded), ("unfinished", stopped)];
    let others = others.iter().filter(|(_, n)| *n > 0).map(|(name, n)| format!("{name} {n}"));
    row.exits.iter().map(exit).chain(others).collect::<Vec<_>>().join(", ")
}

fn exit(Exit { label, count, details }: &Exit) -> String {
    let reached: Vec<_> = details.iter().filter(|detail| detail.count > 0).map(exit).collect();
    match reached.is_empty() {
        true => format!("{label} {count}"),
        false => format!("{label} {count} ({})", reached.join(", ")),
    }
}

fn failure(out: &mut String, trace: &Trace, unchecked_axioms: &[String]) {
    for obligation in &trace.obligations {
        let _ = writeln!(out, "  failed  {obligation}");
    }
    let length = count(trace.calls.len(), "call", "calls");
    let _ = writeln!(out, "  after {length}, shrunk from {}:", trace.original_length);
    for constant in &trace.constants {
        let _ = writeln!(out, "    with {constant}");
    }
    for (at, call) in trace.calls.iter().enumerate() {
        let _ = writeln!(out, "    {}. {call}", at + 1);
    }
    if trace.final_state.len() <= LONGEST_STATE {
        let _ = writeln!(out, "  state: {}", trace.final_state);
    }
    if trace.has_hidden_choices {
        out.push_str("  note: the values of `any` and of unknown functions are not shown\n");
    }
    if !unchecked_axioms.is_empty() {
        let places = unchecked_axioms.join(", ");
        let _ = writeln!(out, "  note: this run is real only if it obeys the axioms at {places}");
    }
    out.push('\n');
}

/// What the runs did not test.
pub fn warnings(simulation: &Simulation) -> Vec<String> {
    let mut found = Vec::new();
    if let Some(place) = &simulation.unsatisfied_axiom {
        found.push(format!("some runs found no values that satisfy the axiom at {place}"));
    }
    found.extend(simulation.unchecked_axioms.iter().map(|place| {
        format!("the axiom at {place} could not be evaluated, so runs may not obey it")
    }));
    for invariant in &simulation.invariants {
        found.extend(invariant.stop.iter().map(|stop| {
            let (missed, all) = (simulation.states - invariant.evaluated, simulation.states);
            let (name, why) = (&invariant.name, reason(stop));
            format!("`{name}` could not be evaluated in {missed} of {all} states: {why}")
        }));
    }
    // A failure ends the runs early, and then gaps in coverage say nothing.
    if simulation.failure.is_none() {
        let is_news = |row: &&Coverage| row.calls > 0 || simulation.runs > 0;
        found.extend(simulation.coverage.iter().filter(is_news).flat_map(gaps));
    }
    found.iter().map(|text| format!("warning: {}: {text}", simulation.system)).collect()
}

fn gaps(row: &Coverage) -> Vec<String> {
    let name = &row.name;
    let mut found = Vec::new();
    if let Some((times, stop)) = &row.stopped {
        let calls = count(*times, "call", "calls");
        found.push(format!("{calls} of `{name}` did not finish: {}", reason(stop)));
    }
    if row.calls == 0 {
        found.push(format!("`{name}` was never called; try more --runs or --steps"));
    } else if row.returned() > 0 {
        let missed = row.exits.iter().filter(|exit| exit.count == 0);
        found.extend(missed.map(|exit| format!("`{name}` never returned `{}`", exit.label)));
    } else if row.discarded > 0 {
        found.push(format!("`{name}` never got past its `requires` and `assume`s"));
    }
    found
}

fn reason(stop: &Stop) -> &str {
    match stop {
        Stop::Undetermined(why) | Stop::Fault(why) => why,
        Stop::OutOfFuel => "it takes too many steps",
        Stop::Discarded => "an `assume` is false",
    }
}
