//! What a choice between branches needs: that of the branch taken, and mostly that it stays taken.

use super::Transfer;
use crate::analysis::branches::Known;
use crate::analysis::dependency::{CaseNeed, Dependency};
use crate::ir::{Literal, Term, TermId, deep};

/// How many terms of a branch are looked at to show that it would do as well as another.
const MOST_COMPARED: usize = 64;

/// A branch, and what sends an execution there.
struct Arm {
    term: TermId,
    /// None if no execution gets there.
    inside: Option<Known>,
    /// What it takes of the choice's subject to get there again.
    selector: Dependency,
}

impl Transfer<'_, '_> {
    pub(super) fn choice(
        &mut self,
        condition: TermId,
        then: TermId,
        otherwise: TermId,
        demand: Dependency,
        known: Known,
    ) -> Dependency {
        let (lattice, (subject, arms)) =
            (self.lattice, self.arms(condition, then, otherwise, known));
        let mut needed = Dependency::IMPOSSIBLE;
        for (at, arm) in arms.iter().enumerate() {
            let Some(inside) = arm.inside else { continue };
            let others_agree = |given| {
                let mut others = arms.iter().enumerate().filter(|(other, _)| *other != at);
                others.all(|(_, other)| {
                    self.agrees(other.term, demand, given, &mut { MOST_COMPARED })
                })
            };
            // Should the choice change, any other branch may do just as well. This is what makes
            // a search loop read like a quantifier.
            let here = if others_agree(None) {
                self.of(arm.term, demand, inside)
            } else if others_agree(Some(arm.term)) {
                self.of(arm.term, demand, known)
            } else {
                match self.of(arm.term, demand, inside) {
                    Dependency::IMPOSSIBLE => continue,
                    taken => lattice.both(self.of(subject, arm.selector, known), taken),
                }
            };
            needed = lattice.either(needed, here);
        }
        needed
    }

    /// The value that decides, and the branches. The tests of one `match` make a single choice,
    /// or the last arm would need each constructor that an earlier test lets pass.
    fn arms(
        &self,
        condition: TermId,
        then: TermId,
        otherwise: TermId,
        known: Known,
    ) -> (TermId, Vec<Arm>) {
        let (lattice, terms) = (self.lattice, self.terms);
        let assume = |known: Option<Known>, test, value| self.branches.assume(known?, test, value);
        let next_test = |term: TermId| match (&terms[condition], &terms[term]) {
            (&Term::Is(subject, _), &Term::Ite(test, then, otherwise)) => match terms[test] {
                Term::Is(same, case) if same == subject => Some((test, case, then, otherwise)),
                _ => None,
            },
            _ => None,
        };
        let (&Term::Is(subject, case), Some(_)) = (&terms[condition], next_test(otherwise)) else {
            let arm = |(value, term)| Arm {
                term,
                inside: assume(Some(known), condition, value),
                selector: lattice.label(value),
            };
            return (condition, [(true, then), (false, otherwise)].map(arm).into());
        };
        let (ty, mut arms) = (terms.ty(subject), Vec::new());
        let mut tested = vec![false; lattice.types.cases(ty).len()];
        let (mut next, mut rest, mut passed) =
            (Some((condition, case, then, otherwise)), otherwise, Some(known));
        while let Some((test, case, term, otherwise)) = next {
            let selector = lattice.only_case(ty, case, Dependency::NOTHING);
            arms.push(Arm { term, inside: assume(passed, test, true), selector });
            tested[case] = true;
            (next, rest, passed) = (next_test(otherwise), otherwise, assume(passed, test, false));
        }
        let untested = |case: usize| match tested[case] {
            true => CaseNeed::RULED_OUT,
            false => CaseNeed::Keep(Dependency::NOTHING),
        };
        arms.push(Arm { term: rest, inside: passed, selector: lattice.variant(ty, untested) });
        (subject, arms)
    }

    /// Whether the term's value, whatever the arguments, agrees with each value that `demand`
    /// leaves possible; if `given`, on the premise that this other term's value does.
    fn agrees(
        &self,
        term: TermId,
        demand: Dependency,
        given: Option<TermId>,
        fuel: &mut usize,
    ) -> bool {
        let (lattice, terms) = (self.lattice, self.terms);
        if matches!(demand, Dependency::NOTHING | Dependency::IMPOSSIBLE) || given == Some(term) {
            return true;
        }
        let Some(left) = fuel.checked_sub(1) else { return false };
        *fuel = left;
        let only =
            |case: usize| lattice.kept_cases(terms.ty(term), demand).iter().all(|&it| it == case);
        deep(|| match terms[term] {
            Term::Literal(Literal::Bool(value)) => only(value.into()),
            Term::Construct(case, payload) => {
                only(case) && self.agrees(payload, lattice.case(demand, case).payload(), None, fuel)
            }
            Term::Record(ref fields) => (fields.iter().enumerate()).all(|(field, &value)| {
                self.agrees(value, lattice.field(demand, field), None, fuel)
            }),
            Term::Ite(_, then, otherwise) => {
                self.agrees(then, demand, given, fuel)
                    && self.agrees(otherwise, demand, given, fuel)
            }
            // The value is that of the right side, or else the decisive one.
            Term::And(_, right) => only(0) && self.agrees(right, demand, given, fuel),
            Term::Or(_, right) => only(1) && self.agrees(right, demand, given, fuel),
            _ => false,
        })
    }
}
