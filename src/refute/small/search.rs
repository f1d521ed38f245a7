//! Takes the obligations of one subject through ever larger scopes.

use std::sync::atomic::{AtomicBool, Ordering};

use super::instance::{Instance, Question};
use super::scope::{Scope, largest_small};
use super::{sizes, solution};
use crate::analysis::dependency::Dependencies;
use crate::ir::{System, Type};
use crate::obligation::{Obligation, Subject};
use crate::refute::counterexample::{self, Confirmer, Counterexample};
use crate::refute::suspect::Suspect;
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

#[derive(Debug)]
pub struct Round {
    /// How large a size may be, unless the axioms ask for more.
    size: i128,
    /// Whether lists and loops may be as long as the largest size that the axioms ask for. If
    /// that is no longer, the round is left out.
    is_stretched: bool,
    /// Of the solver's resource limit, for one obligation.
    divisor: u64,
    /// Whether obligations are taken one by one if the solver gives up on them together.
    persists: bool,
    /// The most bytes in a query, where no size can be made small. On a longer one, z3 can spend a
    /// minute within its limit.
    longest: usize,
}

const fn round(size: i128, divisor: u64) -> Round {
    Round { size, is_stretched: false, divisor, persists: true, longest: 400_000 }
}

/// Shrinking lowers a size, but takes no element from an abstract type. So those start with one.
const SINGLETONS: Round = round(1, 16);

pub const QUICK: &[Round] = &[
    round(2, 16),
    Round { persists: false, ..round(3, 8) },
    Round { persists: false, is_stretched: true, ..round(3, 16) },
];

pub const THOROUGH: &[Round] = &[
    Round { longest: 4_000_000, ..round(2, 16) },
    round(3, 2),
    Round { is_stretched: true, ..round(3, 4) },
    round(4, 4),
];

/// z3's default strategy spends millions of steps on rewriting these formulas, to no gain.
const TUNING: &[(&str, &str)] = &[
    ("combined_solver.ignore_solver1", "true"),
    ("auto_config", "false"),
    ("smt.arith.solver", "2"),
];

/// So many more obligations in a query earn it the effort of one more.
const SHARE: u64 = 4;

pub struct SmallSearch<'a> {
    pub system: &'a System,
    pub dependencies: &'a Dependencies<'a>,
    pub solver: &'a Solver<'a>,
    pub confirmer: Confirmer<'a>,
    pub subject: Subject,
    /// Set if the solver fails, which may be the machine's fault.
    pub has_failed: AtomicBool,
}

impl SmallSearch<'_> {
    pub fn run(&self, obligations: &[Obligation], rounds: &[Round]) -> Vec<Option<Counterexample>> {
        let survey = Instance::survey(self.system, self.subject);
        let mut found = vec![None; obligations.len()];
        let types = &self.system.program.types;
        let has_abstract_type = types.ids().any(|ty| types[ty] == Type::Abstract);
        for round in [&SINGLETONS].into_iter().filter(|_| has_abstract_type).chain(rounds) {
            if found.iter().all(Option::is_some) {
                break;
            }
            let sizes =
                sizes::smallest(&self.system.program, self.solver, &survey.sizes, round.size);
            let reach = if round.is_stretched { largest_small(&sizes) } else { round.size };
            if round.is_stretched && reach <= round.size {
                continue;
            }
            let longest = if survey.sizes.is_empty() { round.longest } else { usize::MAX };
            let round = &Round { longest, ..*round };
            let scope = Scope::new(reach, sizes, survey.starts.clone());
            let mut instance = Instance::new(self.system, self.subject, &scope);
            let left = (0..obligations.len()).filter(|&at| found[at].is_none());
            let failures = left.map(|at| (at, instance.failure(obligations[at].invariant)));
            let failures = failures.filter(|&(_, failure)| failure != Expr::FALSE).collect();
            for (at, failure) in self.suspects(&mut instance, failures, round) {
                found[at] = self.refute(&mut instance, obligations[at], failure, round);
            }
        }
        found
    }

    /// Most obligations are true, and one query clears them all. The others are then asked about
    /// alone, so that a counterexample does not depend on the company that its obligation had.
    fn suspects(
        &self,
        instance: &mut Instance,
        mut left: Vec<(usize, Expr)>,
        round: &Round,
    ) -> Vec<(usize, Expr)> {
        let mut suspects = Vec::new();
        while left.len() > 1 {
            let failures: Vec<_> = left.iter().map(|&(_, failure)| failure).collect();
            let question = instance.question(&failures);
            let text = match self.ask(&question, round, left.len()) {
                Answer::Unsat(_) | Answer::Failed(_) => return suspects,
                Answer::Sat(Some(text)) => text,
                _ if round.persists => break,
                _ => return suspects,
            };
            let read = solution::read(
                &self.system.program,
                &instance.evaluator,
                (&question, &text),
                &failures,
            );
            let Some((_, happens)) = read.filter(|(_, happens)| happens.contains(&true)) else {
                break;
            };
            let mut happens = happens.into_iter();
            suspects.extend(left.extract_if(.., |_| happens.next() == Some(true)));
        }
        [suspects, left].concat()
    }

    fn refute(
        &self,
        instance: &mut Instance,
        obligation: Obligation,
        failure: Expr,
        round: &Round,
    ) -> Option<Counterexample> {
        let question = instance.question(&[failure]);
        let Answer::Sat(Some(text)) = self.ask(&question, round, 1) else { return None };
        let (world, _) =
            solution::read(&self.system.program, &instance.evaluator, (&question, &text), &[])?;
        let args = world.arguments(self.subject.function(self.system));
        counterexample::from_instance(
            self.system,
            self.dependencies,
            &self.confirmer,
            Suspect { obligation, world: &world, args },
        )
    }

    fn ask(&self, question: &Question, round: &Round, obligations: usize) -> Answer {
        if question.query.text.len() > round.longest {
            return Answer::Unknown("the query is too long".into());
        }
        let divisor = (round.divisor * SHARE).div_ceil(SHARE + obligations as u64 - 1);
        let effort = Effort { divisor, tuning: TUNING };
        let answer = self.solver.check(&question.query.text, effort, Evidence::Model);
        self.has_failed.fetch_or(matches!(answer, Answer::Failed(_)), Ordering::Relaxed);
        answer
    }
}
