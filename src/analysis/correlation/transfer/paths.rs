//! Splits a function's executions into a few sets, where no single test keeps them apart.

use indexmap::IndexMap;

use super::{MOST_FLAGS, Transfer};
use crate::analysis::branches::Known;
use crate::analysis::correlation::Correlation;
use crate::analysis::correlation::context::{Context, Test};
use crate::analysis::correlation::updates::update_conditions;
use crate::ir::{EffectKind, FunctionId, Term, TermId};

/// How many tests are tried both ways.
const MOST_SPLITS: usize = 2;

impl Transfer<'_, '_> {
    /// The function's summary for the calls that fit `context`.
    pub fn summary(&mut self, context: &Context) -> Correlation {
        self.premises = context.premises.clone();
        let mut given = Known::default();
        for &term in self.branches.tracked() {
            let is_flag =
                |(position, _): &&(usize, bool)| self.terms[term] == Term::Param(*position);
            if let Some(&(_, value)) = context.flags.iter().find(is_flag) {
                given = self.branches.set(given, term, value);
            }
        }
        let mut paths = vec![given];
        for flag in self.shared_flags(given) {
            let both =
                |&known: &Known| [true, false].map(|value| self.branches.set(known, flag, value));
            paths = paths.iter().flat_map(both).collect();
        }
        let mut suppositions = vec![context.tests.clone()];
        for test in self.repeated_tests(context) {
            let both = |tests: &Vec<_>| {
                [true, false].map(|value| [&tests[..], &[(test.clone(), value)]].concat())
            };
            suppositions = suppositions.iter().flat_map(both).collect();
        }
        let (algebra, mut all) = (self.algebra, Correlation::BOTTOM);
        for supposed in suppositions {
            if supposed != self.supposed {
                self.supposed = supposed;
                (self.done, self.indices, self.guards) = Default::default();
            }
            all = paths.iter().fold(all, |all, &known| algebra.join(all, self.result(known)));
        }
        algebra.simplify(
            algebra.rename(all, &mut |index| index.outlives_call().then(|| index.clone())),
        )
    }

    /// The open tests that several conditions or calls make, where one may undo what another did.
    fn repeated_tests(&mut self, context: &Context) -> Vec<Test> {
        let terms = self.terms;
        let conditions = update_conditions(self.algebra.types, self.function, terms);
        let testing_call = |term: TermId| match terms[term] {
            Term::Call { callee, .. } if terms.free_vars(term).is_empty() => {
                Some((self.inference.tests(callee), term)).filter(|(tests, _)| !tests.is_empty())
            }
            _ => None,
        };
        let calls: Vec<_> = terms.ids().filter_map(testing_call).collect();
        let restores = conditions.values().any(|&restores| restores)
            || calls.iter().any(|(tests, _)| tests.iter().any(|(_, restores)| *restores));
        if !restores || conditions.len() + calls.len() < 2 {
            return Vec::new();
        }
        let mut uses = IndexMap::<Test, Vec<bool>>::new();
        for (condition, restores) in conditions {
            let (test, _) = Test::of(terms, condition, |operand| self.index(operand));
            uses.entry(test).or_default().push(restores);
        }
        for (tests, call) in calls {
            for (test, restores) in tests.iter() {
                let test = test.rename(|index| self.passed_index(index, call).0);
                uses.entry(test).or_default().push(*restores);
            }
        }
        let is_open = |test: &Test| context.tests.iter().all(|(given, _)| given != test);
        uses.retain(|test, uses| uses.len() > 1 && uses.contains(&true) && is_open(test));
        uses.into_keys().take(MOST_SPLITS).collect()
    }

    /// The value of a condition, if it makes a test whose outcome is supposed.
    pub(super) fn supposed_value(&mut self, condition: TermId) -> Option<bool> {
        if self.supposed.is_empty() {
            return None;
        }
        let (test, when_true) = Test::of(self.terms, condition, |operand| self.index(operand));
        Some(self.outcome(&test)? == when_true)
    }

    fn outcome(&self, test: &Test) -> Option<bool> {
        self.supposed.iter().find(|(supposed, _)| supposed == test).map(|(_, outcome)| *outcome)
    }

    /// What is known here of the conditions that the callee will test.
    pub(super) fn context(
        &mut self,
        call: TermId,
        callee: FunctionId,
        args: &[TermId],
        known: Known,
    ) -> Context {
        let mut context = Context::default();
        for (position, &arg) in args.iter().enumerate() {
            let value = self.branches.value(known, arg);
            context.flags.extend(value.map(|value| (position, value)));
        }
        context.flags.truncate(MOST_FLAGS);
        if !self.supposed.is_empty() {
            for (test, _) in self.inference.tests(callee).iter() {
                let own = test.rename(|index| self.passed_index(index, call).0);
                context.tests.extend(self.outcome(&own).map(|outcome| (test.clone(), outcome)));
            }
        }
        context
    }

    /// Conditions that are passed to a callee and used again: no test here keeps their paths apart.
    fn shared_flags(&self, given: Known) -> Vec<TermId> {
        let terms = self.terms;
        let is_shared = |&flag: &TermId| {
            // An equality that was never evaluated says nothing about its operands.
            if self.branches.value(given, flag).is_some()
                || !terms.free_vars(flag).is_empty()
                || matches!(terms[flag], Term::Equal(..)) && !self.is_always_defined(flag)
            {
                return false;
            }
            let names_flag = |operand: TermId| operand == flag || terms[operand] == Term::Not(flag);
            let users: Vec<_> = terms
                .ids()
                .filter(|&user| {
                    !matches!(terms[user], Term::Not(_)) && terms[user].operands().any(names_flag)
                })
                .collect();
            users.len() > 1 && users.iter().any(|&user| matches!(terms[user], Term::Call { .. }))
        };
        self.branches.tracked().iter().copied().filter(is_shared).take(MOST_FLAGS).collect()
    }

    /// Whether the operands are plain paths, which have a value whether or not they are evaluated.
    fn is_always_defined(&self, term: TermId) -> bool {
        self.terms[term].operands().all(|mut operand| {
            while let Term::Field(record, _) = self.terms[operand] {
                operand = record;
            }
            matches!(self.terms[operand], Term::Param(_) | Term::Literal(_))
        })
    }

    fn result(&mut self, mut known: Known) -> Correlation {
        let mut facts = Vec::new();
        for effect in &self.body.effects {
            if let (Some(true), EffectKind::Assume(condition)) =
                (self.branches.value(known, effect.when), effect.kind)
            {
                facts.push(self.facts(condition, true, known));
                let Some(more) = self.branches.assume(known, condition, true) else {
                    return Correlation::BOTTOM;
                };
                known = more;
            }
        }
        let result = self.of(self.body.result, known);
        facts.into_iter().fold(result, |result, facts| self.algebra.restrict(result, facts))
    }
}
