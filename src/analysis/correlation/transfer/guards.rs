//! What the tests on the way to a term, here or in callees, say of named values.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Transfer;
use crate::analysis::Index;
use crate::analysis::premises::{Atom, Conjunction, Number, Premises, Shift, Tested, View};
use crate::ir::{Comparison, FunctionId, Literal, Reading, Term, TermId, deep};

/// How many atoms are kept of one outcome.
const MOST_ATOMS: usize = 48;

/// The atoms that hold if a term has some outcome; none if it cannot have it.
type Implied = Option<Vec<Atom>>;

/// What has been worked out so far. A summary without premises never asks.
#[derive(Default)]
pub struct Guards {
    tested: Option<Tested>,
    at: FxHashMap<TermId, Rc<Conjunction>>,
    implied: FxHashMap<(TermId, usize, bool), Implied>,
    /// The premises of each call.
    pub passed: FxHashMap<TermId, Premises>,
}

impl Transfer<'_, '_> {
    /// Whether the atom holds whenever `term` is evaluated.
    pub(super) fn holds_at(&mut self, term: TermId, atom: &Atom) -> bool {
        let atom = self.resolved(atom);
        self.atoms_at(term).entails(&atom)
    }

    fn atoms_at(&mut self, term: TermId) -> Rc<Conjunction> {
        if let Some(known) = self.guards.at.get(&term) {
            return known.clone();
        }
        let mut atoms = self.premises.atoms.clone();
        let tested = self.guards.tested.get_or_insert_with(|| Tested::new(self.body));
        for (condition, value) in tested.before(term) {
            atoms.extend(self.implied(condition, 1, value).into_iter().flatten());
        }
        let atoms = Rc::new(Conjunction::new(atoms));
        self.guards.at.insert(term, atoms.clone());
        atoms
    }

    /// What follows where the term is evaluated, and has this constructor or else has not.
    fn implied(&mut self, term: TermId, case: usize, holds: bool) -> Implied {
        if let Some(known) = self.guards.implied.get(&(term, case, holds)) {
            return known.clone();
        }
        let value = (case == 1) == holds;
        let implied = deep(|| match self.terms[term] {
            Term::Literal(Literal::Bool(own)) => (own == value).then(Vec::new),
            Term::Construct(made, _) => ((made == case) == holds).then(Vec::new),
            Term::Not(operand) => self.implied(operand, 1, !value),
            Term::Is(variant, case) => self.implied(variant, case, value),
            Term::And(left, right) | Term::Or(left, right) => {
                let decisive = matches!(self.terms[term], Term::Or(..));
                let by_right =
                    both(self.implied(left, 1, !decisive), self.implied(right, 1, value));
                either(by_right, self.implied(left, 1, decisive).filter(|_| value == decisive))
            }
            Term::Ite(condition, then, otherwise) => {
                let [then, otherwise] = [(true, then), (false, otherwise)].map(|(taken, arm)| {
                    let of_arm = self.implied(arm, case, holds)?;
                    both(self.implied(condition, 1, taken), Some(of_arm))
                });
                either(then, otherwise)
            }
            Term::Equal(..) | Term::Apply(..) => Some(self.compared(term, value)),
            Term::Call { callee, .. } if self.program[callee].body.is_some() => {
                self.implied_by_call(term, callee, case, holds)
            }
            Term::Param(_) | Term::Field(..) | Term::Select { .. } | Term::Call { .. } => {
                let ty = self.terms.ty(term);
                Some(vec![Atom::is(self.algebra.types, self.index(term), ty, case, holds)])
            }
            _ => Some(Vec::new()),
        });
        self.guards.implied.insert((term, case, holds), implied.clone());
        implied
    }

    fn compared(&mut self, term: TermId, value: bool) -> Vec<Atom> {
        let (types, terms) = (self.algebra.types, self.terms);
        let mut number =
            |operand, reading| self.number(operand, View::of(types, terms.ty(operand), reading));
        match (Comparison::of(terms, term, value), &terms[term]) {
            (Some(Comparison { low, high, strict, reading }), _) => {
                let low = number(low, reading).plus(u8::from(strict));
                vec![Atom::at_most(low, number(high, reading))]
            }
            (None, &Term::Equal(a, b)) => {
                let (a, b) = (number(a, Reading::Plain), number(b, Reading::Plain));
                match value {
                    true => Atom::equal(a, b).into_iter().flatten().collect(),
                    false => vec![Atom::differ(a, b)],
                }
            }
            _ => Vec::new(),
        }
    }

    fn implied_by_call(
        &mut self,
        call: TermId,
        callee: FunctionId,
        case: usize,
        holds: bool,
    ) -> Implied {
        let (inference, function) = (self.inference, &self.program[callee]);
        let Some(body) = function.body.as_ref().filter(|_| !function.traits.recursive) else {
            return Some(Vec::new());
        };
        let premises = self.premises_of(call);
        let of_callee =
            inference.implied.get_or((callee, premises.clone(), case, holds), || {
                let lookup = &mut |function, context| (self.callee)(function, context);
                let mut inner = Transfer::new(inference, function, body, lookup);
                inner.premises = premises;
                let assumed = inner.atoms_at(body.result).atoms().to_vec();
                let mut atoms = both(inner.implied(body.result, case, holds), Some(assumed))?;
                atoms.retain(|atom| atom.indices().all(Index::outlives_call));
                Some(atoms)
            })?;
        let own = |atom: &Atom| {
            let atom = atom.rename(|index| Some(self.passed_index(index, call).0))?;
            Some(self.resolved(&atom))
        };
        Some(of_callee.iter().filter_map(own).collect())
    }

    /// The atom with `i + 1` or a cast seen through, where a name stands for such a term.
    fn resolved(&mut self, atom: &Atom) -> Atom {
        atom.resolve(|index, view| match *index {
            Index::Local(term) => self.number(term, view),
            _ => Number::named(self.program, index.clone(), view),
        })
    }

    /// The term's value, whenever it is evaluated.
    fn number(&mut self, term: TermId, view: View) -> Number {
        if let Some(shift) = Shift::of(self.algebra.types, self.terms, term, view) {
            let number = deep(|| self.number(shift.operand, shift.view)).plus(shift.by);
            if view == View::Int || self.atoms_at(term).fits(&number, view) {
                return number;
            }
        }
        Number::named(self.program, self.index(term), view)
    }
}

fn both(first: Implied, second: Implied) -> Implied {
    let (mut all, mut more) = (first?, second?);
    more.retain(|atom| !all.contains(atom));
    all.extend(more);
    all.truncate(MOST_ATOMS);
    Some(all)
}

fn either(first: Implied, second: Implied) -> Implied {
    match (first, second) {
        (Some(mut common), Some(other)) => {
            common.retain(|atom| other.contains(atom));
            Some(common)
        }
        (only, None) | (None, only) => only,
    }
}
