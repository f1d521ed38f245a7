//! Tells the user which `invariant` hints do not hold, or were not shown to.

use std::collections::BTreeMap;

use super::Inductions;
use crate::ir::FunctionId;
use crate::prove::setting::Setting;
use crate::prove::workbench::{Dialect, GLANCE};
use crate::prove::{Remark, Subject};
use crate::smt::encode::{Encoder, Mode};
use crate::smt::formula::{Expr, Head};
use crate::smt::solver::{Answer, Effort, Evidence};

/// The loops with hints that the subject runs.
fn hinted_loops(system: &crate::ir::System, subject: Subject) -> Vec<FunctionId> {
    let program = &system.program;
    let has_hints = |&function: &FunctionId| {
        program[function].body.as_ref().is_some_and(|body| !body.hints.is_empty())
    };
    program.call_graph.reachable([subject.function(system)]).into_iter().filter(has_hints).collect()
}

impl Inductions<'_> {
    pub fn hint_warnings(&mut self, subjects: &[Subject]) -> Vec<Remark> {
        let system = self.checker.system;
        let mut faults = BTreeMap::new();
        for &subject in subjects {
            let loops = hinted_loops(system, subject);
            if loops.is_empty() {
                continue;
            }
            let encoder = Encoder::new(self.checker.plan, Mode::Summarise)
                .assuming(self.claims(&[subject.function(system)]));
            let mut setting = Setting::with(system, encoder.probing_hints(), subject);
            for function in loops {
                let failed = &self
                    .found
                    .get(&system.program.call_graph.group_of(function))
                    .map_or(&[][..], |found| &found.failed_hints);
                for (position, hint) in
                    system.program[function].body.iter().flat_map(|body| &body.hints).enumerate()
                {
                    let fault = if failed.contains(&position) {
                        "was not shown to be preserved by a round of its loop, and is not used"
                            .to_owned()
                    } else if !faults.contains_key(&hint.span)
                        && !self.holds_at_start(&mut setting, Head::Probe(function, position))
                    {
                        format!(
                            "was not shown to hold when `{}` starts its loop",
                            system.program[subject.function(system)].name
                        )
                    } else {
                        continue;
                    };
                    faults.entry(hint.span).or_insert(fault);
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

    fn holds_at_start(&self, setting: &mut Setting, probe: Head) -> bool {
        let fails = setting.encoder.probe_fails(setting.given[0], probe);
        if fails == Expr::FALSE {
            return true;
        }
        let (formulas, premises) =
            ([&setting.given[..], &[fails]].concat(), setting.premises(&setting.assumable()));
        [
            (Dialect::Integers, Effort { divisor: 20, ..GLANCE }),
            (Dialect::Exact, Effort { divisor: 40, tuning: &[] }),
        ]
        .into_iter()
        .any(|(dialect, effort)| {
            let query = setting.pose_in(&formulas, &premises, true, dialect).query;
            matches!(
                self.checker.solver.check(&query.text, effort, Evidence::Nothing),
                Answer::Unsat(_)
            )
        })
    }
}
