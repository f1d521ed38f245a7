//! One function's correlation and dependency, for each of its exit labels.

mod paper;
#[cfg(test)]
mod tests;
pub mod words;

use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::dependency::Dependency;
use crate::analysis::outline::{Names, Path};
use crate::analysis::{Analyses, Step, numeric};
use crate::ir::{FunctionId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    /// Lists of the paths that change and that are read
    Paths,
    /// The formulas of the correlation and dependency papers
    Paper,
}

/// One way to leave a function: a constructor of its result, or else the whole result.
struct Exit {
    /// From the result to the label's payload.
    path: Path,
    /// From the arguments to that payload.
    correlation: Correlation,
    dependency: Dependency,
}

pub fn render(program: &Program, function: FunctionId, style: Style) -> String {
    let (analyses, names) = (Analyses::new(program), Names { program, function });
    let (types, declared) = (&program.types, &program[function]);
    let params = declared.params.iter().map(|it| format!("{}: {}", it.name, types.name(it.ty)));
    let params = params.collect::<Vec<_>>().join(", ");
    let mut text = format!("{}({params}) -> {}\n", declared.name, types.name(declared.result));
    if declared.body.is_none() {
        return text + "\nIt has no body: it may read every argument, and its result is unknown.\n";
    }
    let cases = types.cases(declared.result);
    let labels: Vec<_> =
        if cases.is_empty() { vec![None] } else { (0..cases.len()).map(Some).collect() };
    for label in labels {
        let lines = match (exit(&analyses, function, label), style) {
            (None, _) => vec!["it never finishes this way".to_owned()],
            (Some(exit), Style::Paths) => words::exit(&analyses, names, &exit),
            (Some(exit), Style::Paper) => paper::exit(&analyses, names, &exit),
        };
        text += &match label {
            Some(case) => format!("\nWhen it returns `{}`:\n", cases[case].name),
            None => "\nWhen it returns:\n".into(),
        };
        text.extend(lines.iter().map(|line| format!("  {line}\n")));
    }
    text + &numbers(&analyses, function)
}

/// The numeric summary, if it says anything.
fn numbers(analyses: &Analyses, function: FunctionId) -> String {
    let (summary, cut_short) = numeric::summarise(analyses, function, numeric::BUDGET);
    let cases = summary.map(|it| it.lines(analyses.program)).unwrap_or_default();
    let mut text = String::new();
    if !cases.is_empty() {
        text +=
            if cases.len() == 1 { "\nNumbers:\n" } else { "\nNumbers, in one of these cases:\n" };
        text.extend(cases.iter().map(|case| format!("  {case}\n")));
    }
    if cut_short {
        text += "\nThe numeric analysis lost precision at the end of its budget.\n";
    }
    text
}

/// None if no execution leaves by this label.
fn exit(analyses: &Analyses, function: FunctionId, label: Option<usize>) -> Option<Exit> {
    let (algebra, lattice) = (analyses.correlations.algebra(), analyses.dependencies.lattice());
    let result = analyses.program[function].result;
    let (mut correlation, mut demand) =
        (analyses.correlations.summary(function), Dependency::EVERYTHING);
    if let Some(case) = label {
        correlation = algebra.project(correlation, Side::Right, &Step::Case(case));
        demand = lattice.only_case(result, case, demand);
    }
    let correlation = algebra.without_impossible(correlation);
    let dependency = analyses.dependencies.summary(function, demand);
    (correlation != Correlation::BOTTOM && dependency != Dependency::IMPOSSIBLE).then(|| Exit {
        path: Path::new(result, label.map(Step::Case)),
        correlation,
        dependency,
    })
}
