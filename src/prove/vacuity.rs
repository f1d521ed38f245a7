//! Warns of obligations that hold only because nothing can meet their assumptions.
//!
//! A warning is given only for a contradiction that was found, so the small budget costs
//! warnings and never adds one.

use rayon::prelude::*;

use super::outcome::Remark;
use crate::analysis::Analyses;
use crate::analysis::correlation::Correlation;
use crate::checker::{Condition, Dialect, Hypothesis, Premise, Queries, Theory, Wording};
use crate::ir::System;
use crate::obligation::Subject;
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, CORE_ONLY, Effort, Evidence, Solver};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge, relevance};

/// Contradictory quantifiers often have no term for a pattern to match, so models are built too.
const BUDGET: Effort = Effort {
    divisor: 400,
    tuning: &[
        CORE_ONLY,
        ("auto_config", "false"),
        ("smt.arith.solver", "2"),
        ("smt.mbqi.max_iterations", "3"),
    ],
};
/// How many invariants a precondition is held against.
const MOST_INVARIANTS: usize = 12;

/// What it takes to look for contradictions with a solver.
pub struct Search<'a> {
    pub system: &'a System,
    pub theory: &'a Theory<'a>,
    pub knowledge: &'a Knowledge,
    pub solver: &'a Solver<'a>,
}

/// Without a search, only what the summaries show.
pub fn warnings(
    system: &System,
    analyses: &Analyses,
    subjects: &[Subject],
    search: Option<&Search>,
) -> Vec<Remark> {
    if let Some(everywhere) =
        search.and_then(|it| it.of_axioms().or_else(|| it.of_invariants(subjects)))
    {
        return vec![everywhere];
    }
    let of_subject = |&subject: &Subject| {
        let function = &system.program[subject.function(system)];
        let why =
            never_finishes(analyses, system, subject).or_else(|| search?.never_runs(subject))?;
        let text = format!("`{}` {why}, so all that is proved of it is vacuous", function.name);
        Some(Remark::at(&system.sources, function.span, text))
    };
    subjects
        .par_iter()
        .filter(|it| !matches!(it, Subject::Frame(_)))
        .filter_map(of_subject)
        .collect()
}

fn never_finishes(analyses: &Analyses, system: &System, subject: Subject) -> Option<String> {
    let function = subject.function(system);
    let is_total = system.program[function].traits.total;
    (!is_total && analyses.correlations.summary(function) == Correlation::BOTTOM)
        .then(|| "can never finish".into())
}

impl<'a> Search<'a> {
    fn condition(&self, subject: Subject) -> Condition<'a> {
        Condition::new(self.system, Encoding::Short.encoder(self.theory, self.knowledge), subject)
    }

    /// The premises that contradict the formulas, if some are found to.
    fn contradiction(
        &self,
        queries: &mut Queries,
        formulas: &[Expr],
        premises: &[Premise<Hypothesis>],
    ) -> Option<Vec<Hypothesis>> {
        let advice = &Advisor::new(self.knowledge, Detail::Terse);
        let wording =
            Wording { advice, dialect: Dialect::Integers, every_axiom: formulas.is_empty() };
        let posed = queries.pose(formulas, premises, wording);
        let Answer::Unsat(core) = self.solver.check(&posed.query.text, BUDGET, Evidence::Core)
        else {
            return None;
        };
        Some(posed.used(core.as_deref()))
    }

    fn of_axioms(&self) -> Option<Remark> {
        let first = self.system.program.axioms.first()?;
        self.contradiction(
            &mut Queries::new(Encoding::Short.encoder(self.theory, self.knowledge)),
            &[],
            &[],
        )?;
        let text = "the axioms are contradictory, so every proof is vacuous";
        Some(Remark::at(&self.system.sources, first.span, text.into()))
    }

    fn of_invariants(&self, subjects: &[Subject]) -> Option<Remark> {
        let subject = *subjects.iter().find(|subject| matches!(subject, Subject::Operation(_)))?;
        let (system, mut condition) = (self.system, self.condition(subject));
        let premises = condition.premises(&condition.assumable());
        let used = self.contradiction(&mut condition.queries, &[], &premises)?;
        let first = system.invariants[used.first()?.position()];
        let text = format!(
            "the invariants are contradictory: no state satisfies {}, so every proof about an operation is vacuous",
            self.list(&used)
        );
        Some(Remark::at(&system.sources, system.program[first].span, text))
    }

    fn never_runs(&self, subject: Subject) -> Option<String> {
        let has_precondition = matches!(subject, Subject::Operation(it) if it.requires.is_some());
        if !has_precondition && self.theory[subject.function(self.system)].traits.total {
            return None;
        }
        let mut condition = self.condition(subject);
        let (given, all) =
            (condition.execution().given.clone(), condition.premises(&condition.assumable()));
        let nearest =
            relevance::nearest(&mut condition.queries, &given, &[], &all, MOST_INVARIANTS);
        let premises = condition.premises(&nearest);
        let used = self.contradiction(&mut condition.queries, &given, &premises)?;
        let given =
            if used.is_empty() { String::new() } else { format!(", given {}", self.list(&used)) };
        Some(format!("has a precondition or assumptions that can never hold{given}"))
    }

    fn list(&self, hypotheses: &[Hypothesis]) -> String {
        let name = |it: &Hypothesis| {
            format!("`{}`", self.theory[self.system.invariants[it.position()]].name)
        };
        hypotheses.iter().map(name).collect::<Vec<_>>().join(" and ")
    }
}
