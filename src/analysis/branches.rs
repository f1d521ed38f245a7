//! Keeps paths apart by the conditions that a function tests more than once.

use rustc_hash::FxHashMap;

use crate::ir::{Term, TermId, Terms, TypeId, deep};

/// The values that the path so far gives to tracked conditions, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Known {
    tested: u64,
    holds: u64,
}

/// The tracked conditions of one function.
pub struct Branches<'t> {
    terms: &'t Terms,
    tracked: Vec<TermId>,
    bits: FxHashMap<TermId, u64>,
    /// For each term, the tracked conditions that bear on it.
    relevant: Vec<u64>,
}

impl<'t> Branches<'t> {
    /// Tracks what is tested again, what `also` picks and, with `equalities`, comparisons of two
    /// unknown values.
    pub fn new(terms: &'t Terms, equalities: bool, also: impl Fn(TermId) -> bool) -> Self {
        let mut uses = vec![0u32; terms.len()];
        for term in terms.ids().filter(|&term| !matches!(terms[term], Term::Not(_))) {
            for operand in terms[term].operands() {
                uses[without_negation(terms, operand).0.index()] += 1;
            }
        }
        let compared = |term: TermId| match terms[term] {
            Term::Equal(a, b)
                if equalities && terms.as_literal(a).is_none() && terms.as_literal(b).is_none() =>
            {
                Some([a, b])
            }
            _ => None,
        };
        let is_test =
            |term: TermId| terms.ty(term) == TypeId::BOOL && terms.as_bool(term).is_none();
        let retested =
            terms.ids().filter(|&term| is_test(term) && (uses[term.index()] > 1 || also(term)));
        let compares =
            terms.ids().filter(|&term| uses[term.index()] <= 1 && compared(term).is_some());
        let tracked: Vec<TermId> = retested.chain(compares).take(u64::BITS as usize).collect();

        let mut relevant = vec![0u64; terms.len()];
        let mut bits = FxHashMap::default();
        for (position, &term) in tracked.iter().enumerate() {
            bits.insert(term, 1 << position);
            for bearer in compared(term).into_iter().flatten().chain([term]) {
                relevant[bearer.index()] |= 1 << position;
            }
        }
        for term in terms.ids() {
            relevant[term.index()] |=
                terms[term].operands().fold(0, |all, operand| all | relevant[operand.index()]);
        }
        Branches { terms, tracked, bits, relevant }
    }

    pub fn tracked(&self) -> &[TermId] {
        &self.tracked
    }

    /// Forgets what cannot matter to `term`, so that more paths share its result.
    pub fn narrow(&self, known: Known, term: TermId) -> Known {
        let relevant = self.relevant[term.index()];
        Known { tested: known.tested & relevant, holds: known.holds & relevant }
    }

    pub fn value(&self, known: Known, condition: TermId) -> Option<bool> {
        if known.tested == 0 {
            return self.terms.as_bool(condition);
        }
        let (condition, positive) = without_negation(self.terms, condition);
        match self.bits.get(&condition) {
            Some(&bit) if known.tested & bit != 0 => Some((known.holds & bit != 0) == positive),
            _ => self.terms.as_bool(condition),
        }
    }

    /// What is known once `condition` has evaluated to `value`; none if it cannot.
    pub fn assume(&self, known: Known, condition: TermId, value: bool) -> Option<Known> {
        if let Some(settled) = self.value(known, condition) {
            return (settled == value).then_some(known);
        }
        let (condition, positive) = without_negation(self.terms, condition);
        let value = value == positive;
        let known = self.set(known, condition, value);
        match (&self.terms[condition], value) {
            // The budget of 64 conditions must not turn a shared graph into a tree.
            _ if self.tracked.len() == u64::BITS as usize
                && !self.bits.contains_key(&condition) =>
            {
                Some(known)
            }
            (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                deep(|| self.assume(self.assume(known, left, value)?, right, value))
            }
            _ => Some(known),
        }
    }

    /// Gives one condition a value, and concludes nothing about its operands.
    pub fn set(&self, known: Known, condition: TermId, value: bool) -> Known {
        let bit = self.bits.get(&condition).copied().unwrap_or(0);
        Known {
            tested: known.tested | bit,
            holds: if value { known.holds | bit } else { known.holds & !bit },
        }
    }

    /// The terms known to equal `term`.
    pub fn equals(&self, known: Known, term: TermId) -> Vec<TermId> {
        if known.holds == 0 {
            return Vec::new();
        }
        let holding = self
            .tracked
            .iter()
            .enumerate()
            .filter(|(position, _)| known.holds >> position & 1 == 1);
        holding
            .filter_map(|(_, &condition)| match self.terms[condition] {
                Term::Equal(a, b) if a == term || b == term => Some(if a == term { b } else { a }),
                _ => None,
            })
            .collect()
    }
}

/// The condition under a negation, and whether there was none.
fn without_negation(terms: &Terms, condition: TermId) -> (TermId, bool) {
    match terms[condition] {
        Term::Not(inner) => (inner, false),
        _ => (condition, true),
    }
}
