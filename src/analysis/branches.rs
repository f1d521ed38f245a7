//! Keeps paths apart by the conditions that a function tests more than once.

use rustc_hash::FxHashMap;

use crate::ir::{Term, TermId, Terms, TypeId, deep};

/// How far into a condition its value is followed. Each link of a chain looks at those before it.
const DEEPEST_CONCLUSION: usize = 64;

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
    /// unknown values, for an analysis that follows copies.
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
            let records = compared(term).into_iter().flat_map(|[a, b]| {
                [(a, b), (b, a)]
                    .into_iter()
                    .flat_map(|(own, other)| records_around(terms, own, other))
            });
            for bearer in records.map(|(record, _)| record).chain([term]) {
                relevant[bearer.index()] |= 1 << position;
            }
        }
        // The comparisons that are tested only once, and later than the term at hand.
        let mut ahead = tracked
            .iter()
            .filter(|&&term| uses[term.index()] <= 1 && compared(term).is_some())
            .fold(0, |all, term| all | bits[term]);
        for term in terms.ids() {
            let operands =
                terms[term].operands().fold(0, |all, operand| all | relevant[operand.index()]);
            relevant[term.index()] |= match terms[term] {
                _ if !equalities => operands,
                // Nothing is copied through these.
                Term::Equal(..) | Term::Apply(..) | Term::Quantified(..) => 0,
                // Going through the whole past again for each comparison would seldom pay.
                Term::Ite(..) | Term::Call { .. } => operands & !ahead,
                _ => operands,
            };
            ahead &= !bits.get(&term).unwrap_or(&0);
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
        self.assume_within(known, condition, value, DEEPEST_CONCLUSION)
    }

    fn assume_within(
        &self,
        known: Known,
        condition: TermId,
        value: bool,
        depth: usize,
    ) -> Option<Known> {
        if let Some(settled) = self.value(known, condition) {
            return (settled == value).then_some(known);
        }
        let (condition, positive) = without_negation(self.terms, condition);
        let value = value == positive;
        let known = self.set(known, condition, value);
        let inner = |known, part, value| deep(|| self.assume_within(known, part, value, depth - 1));
        match (&self.terms[condition], value) {
            _ if depth == 0 => Some(known),
            // The budget of 64 conditions must not turn a shared graph into a tree.
            _ if self.tracked.len() == u64::BITS as usize
                && !self.bits.contains_key(&condition) =>
            {
                Some(known)
            }
            (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                inner(inner(known, left, value)?, right, value)
            }
            // If only one branch makes a fitting constructor, that branch was taken.
            (&Term::Is(variant, case), _) => {
                let Term::Ite(chooser, then, otherwise) = self.terms[variant] else {
                    return Some(known);
                };
                let misfits = |arm: TermId| matches!(self.terms[arm], Term::Construct(made, _) if (made == case) != value);
                match (misfits(then), misfits(otherwise)) {
                    (true, true) => None,
                    (false, false) => Some(known),
                    (_, taken) => inner(known, chooser, taken),
                }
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

    /// The terms known to equal `term`, or a part of it that lies within these fields.
    pub fn equals(&self, known: Known, term: TermId) -> Vec<(Enclosing, TermId)> {
        let (mut found, mut holding) = (Vec::new(), known.holds & self.relevant[term.index()]);
        while holding != 0 {
            if let Term::Equal(a, b) = self.terms[self.tracked[holding.trailing_zeros() as usize]] {
                for (own, other) in [(a, b), (b, a)] {
                    let mut records = records_around(self.terms, own, other).into_iter();
                    found
                        .extend(records.find(|it| it.0 == term).map(|(_, fields)| (fields, other)));
                }
            }
            holding &= holding - 1;
        }
        found
    }
}

/// The fields that a part lies in, innermost first, each with the type of its record.
pub type Enclosing = Vec<(TypeId, usize)>;

/// What it tells of that `own` equals `other`: `own` itself and, where both are the same field of
/// two records, as in `new.id == old.id`, the records that `own` is read from.
fn records_around(terms: &Terms, own: TermId, other: TermId) -> Vec<(TermId, Enclosing)> {
    let (mut found, mut pair, mut fields) = (vec![(own, Vec::new())], (own, other), Vec::new());
    while let (&Term::Field(a, field), &Term::Field(b, same)) = (&terms[pair.0], &terms[pair.1])
        && (terms.ty(a), field) == (terms.ty(b), same)
    {
        fields.push((terms.ty(a), field));
        found.push((a, fields.clone()));
        pair = (a, b);
    }
    found
}

/// The condition under a negation, and whether there was none.
fn without_negation(terms: &Terms, condition: TermId) -> (TermId, bool) {
    match terms[condition] {
        Term::Not(inner) => (inner, false),
        _ => (condition, true),
    }
}
