//! Tells the user which `invariant` hints do not hold, or were not shown to.

use std::collections::BTreeMap;

use super::outcome::Remark;
use crate::checker::{Condition, Dialect, Wording};
use crate::ir::{FunctionId, System};
use crate::obligation::Subject;
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Evidence};
use crate::tactics::{Advisor, Detail, Encoding, Inference, Purpose, efforts, hint_predicate};

pub fn warnings(inference: &mut Inference, subjects: &[Subject]) -> Vec<Remark> {
    let (system, mut faults) = (inference.system, BTreeMap::new());
    for &subject in subjects {
        for function in hinted_loops(system, subject) {
            inference.guess_below(&[function], &[]);
            let hints = system.program[function].body.iter().flat_map(|body| &body.hints);
            for (position, hint) in hints.enumerate() {
                if !faults.contains_key(&hint.span) {
                    faults.extend(
                        fault(inference, subject, function, position).map(|it| (hint.span, it)),
                    );
                }
            }
        }
    }
    let remark = |(span, fault)| {
        Remark::at(
            &system.sources,
            span,
            format!("the hint `{}` {fault}", system.sources.excerpt(span)),
        )
    };
    faults.into_iter().map(remark).collect()
}

/// The loops with hints that the subject runs.
fn hinted_loops(system: &System, subject: Subject) -> Vec<FunctionId> {
    let program = &system.program;
    let has_hints = |&function: &FunctionId| {
        program[function].body.as_ref().is_some_and(|body| !body.hints.is_empty())
    };
    program.call_graph.reachable([subject.function(system)]).into_iter().filter(has_hints).collect()
}

fn fault(
    inference: &Inference,
    subject: Subject,
    function: FunctionId,
    position: usize,
) -> Option<String> {
    if !inference
        .knowledge
        .of(function)
        .iter()
        .any(|known| known.purpose == Purpose::Hint(position))
    {
        return Some(
            "was not shown to be preserved by a round of its loop, and is not used".into(),
        );
    }
    let (hint, system) = (hint_predicate(inference.theory, function, position)?, inference.system);
    let name = &system.program[subject.function(system)].name;
    (!holds_at_start(inference, subject, function, hint))
        .then(|| format!("was not shown to hold when `{name}` starts its loop"))
}

fn holds_at_start(
    inference: &Inference,
    subject: Subject,
    function: FunctionId,
    hint: FunctionId,
) -> bool {
    let Inference { system, theory, solver, ref knowledge, .. } = *inference;
    let mut condition = Condition::new(system, Encoding::Short.encoder(theory, knowledge), subject);
    let (args, premises) =
        (condition.execution().args.clone(), condition.premises(&condition.assumable()));
    let encoder = &mut condition.queries.encoder;
    encoder.requiring(function, hint);
    let is_met = encoder.call(subject.function(system), &args).finishes;
    let fails = encoder.values.formulas.not(is_met);
    let (formulas, advisor) = (
        [&condition.execution().given[..], &[fails]].concat(),
        Advisor::new(knowledge, Detail::Full),
    );
    let tries =
        [(Dialect::Integers, efforts::by_patterns(20)), (Dialect::Exact, efforts::by_models(40))];
    fails == Expr::FALSE
        || tries.into_iter().any(|(dialect, effort)| {
            let posed = condition.queries.pose(
                &formulas,
                &premises,
                Wording { advice: &advisor, dialect, every_axiom: true },
            );
            matches!(solver.check(&posed.query.text, effort, Evidence::Nothing), Answer::Unsat(_))
        })
}
