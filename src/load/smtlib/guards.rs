//! What the conditions around a term say about constructors.
//!
//! A selector whose argument is known to have the right constructor needs no unspecified case.
//! That keeps what a function reads small, and shows recursion on a selector to be structural.

use rustc_hash::FxHashMap;

use crate::ir::{Term, TermId, Terms};

/// A condition is searched only this far, or a long chain of `let` would take quadratic time.
const MOST_TERMS_SEARCHED: usize = 256;

#[derive(Default)]
pub struct Guards {
    /// For a value, the constructors that it was tested for, with the outcomes.
    tests: FxHashMap<TermId, Vec<(usize, bool)>>,
    /// The values tested, oldest test first.
    trail: Vec<TermId>,
}

/// A point to which [`Guards::rewind`] returns.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Guards {
    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn rewind(&mut self, mark: Mark) {
        for value in self.trail.drain(mark.0..) {
            self.tests.entry(value).or_default().pop();
        }
    }

    /// The terms built from now on are evaluated only if `condition` has this `outcome`.
    pub fn assume(&mut self, terms: &Terms, condition: TermId, outcome: bool) {
        let mut pending = vec![(condition, outcome)];
        for _ in 0..MOST_TERMS_SEARCHED {
            let Some((condition, outcome)) = pending.pop() else { return };
            match (&terms[condition], outcome) {
                (&Term::Not(inner), _) => pending.push((inner, !outcome)),
                (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                    pending.extend([(left, outcome), (right, outcome)]);
                }
                (&Term::Is(value, case), _) => {
                    let tests = self.tests.entry(value).or_default();
                    if !tests.contains(&(case, outcome)) {
                        tests.push((case, outcome));
                        self.trail.push(value);
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether `value`, of a type with `cases` constructors, has constructor `case`, if known.
    pub fn decide(&self, value: TermId, case: usize, cases: usize) -> Option<bool> {
        let tests = self.tests.get(&value)?;
        match tests.iter().find(|&&(tested, outcome)| outcome || tested == case) {
            Some(&(tested, outcome)) => Some(outcome && tested == case),
            None => (tests.len() + 1 == cases).then_some(true),
        }
    }
}
