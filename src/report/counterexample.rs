//! A counterexample as lines of text. What is too long for them is in the JSON report.

use indexmap::IndexMap;

use crate::refute::{Counterexample, Facts, StatePart};

const LONGEST_VALUE: usize = 240;
const LONGEST_COMMAND: usize = 300;
const WIDTH: usize = 85;
const MOST_ITEMS: usize = 16;

pub fn counterexample_lines(counterexample: &Counterexample) -> Vec<String> {
    let Counterexample { arguments, constants, calls, choices, witness, .. } = counterexample;
    let mut lines = Vec::new();
    lines.extend(counterexample.facts.iter().flat_map(setting));
    lines.extend(labelled("arguments", equations(arguments)));
    lines.extend(labelled("constants", equations(constants)));
    lines.extend(labelled("calls", equations(calls)));
    lines.extend(labelled("any", choices.iter().map(|choice| clipped(choice)).collect()));
    if let Some(Facts { gained, lost, .. }) = &counterexample.facts {
        let changes = gained.iter().cloned().chain(lost.iter().map(|fact| format!("!{fact}")));
        let label = if counterexample.state.is_some() { "changes" } else { "initially" };
        lines.extend(wrapped(label, &changes.collect::<Vec<_>>()));
    }
    let mut at = equations(witness);
    if let Some(conjunct) = &counterexample.conjunct {
        lines.push(format!("fails: {} ({})", clipped(&conjunct.text), conjunct.location));
        at.extend(equations(&conjunct.values));
    }
    lines.extend(labelled("where", at));
    let parts = limited(counterexample.paths.iter().map(state_part).collect());
    lines.extend(parts.into_iter().map(|part| format!("  {part}")));
    lines.extend(labelled("on the solver's word", counterexample.unconfirmed.clone()));
    if counterexample.sampled {
        lines.push("a map in the solver's model is a formula; only samples of it are shown".into());
    }
    let command = shlex::try_join(counterexample.command.iter().map(String::as_str));
    let command = command.ok().filter(|command| (1..=LONGEST_COMMAND).contains(&command.len()));
    lines.extend(command.map(|command| format!("replay: {command}")));
    lines
}

fn setting(facts: &Facts) -> Vec<String> {
    let sizes: Vec<_> =
        facts.universe.iter().map(|(sort, size)| format!("{size} {sort}")).collect();
    [wrapped("universe", &sizes), wrapped("fixed", &facts.fixed), wrapped("before", &facts.before)]
        .concat()
}

/// Every item, on as many lines as that takes.
fn wrapped(label: &str, items: &[String]) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for item in items {
        match lines.last_mut() {
            None => lines.push(format!("{label}: {item}")),
            Some(line) if line.len() + item.len() < WIDTH => *line += &format!(", {item}"),
            Some(line) => {
                line.push(',');
                lines.push(format!("{:indent$}{item}", "", indent = label.len() + 2));
            }
        }
    }
    lines
}

fn state_part(StatePart { path, before, after }: &StatePart) -> String {
    match before {
        Some(before) if before != after => {
            format!("{path}: {} -> {}", clipped(before), clipped(after))
        }
        _ => format!("{path}: {}", clipped(after)),
    }
}

fn equations(values: &IndexMap<String, String>) -> Vec<String> {
    values.iter().map(|(name, value)| format!("{} = {}", clipped(name), clipped(value))).collect()
}

fn labelled(label: &str, items: Vec<String>) -> Option<String> {
    (!items.is_empty()).then(|| format!("{label}: {}", limited(items).join(", ")))
}

fn limited(mut items: Vec<String>) -> Vec<String> {
    if items.len() > MOST_ITEMS + 1 {
        let more = items.drain(MOST_ITEMS..).count();
        items.push(format!("and {more} more"));
    }
    items
}

fn clipped(text: &str) -> String {
    match text.char_indices().nth(LONGEST_VALUE) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}
