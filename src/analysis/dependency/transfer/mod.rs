//! From what is needed of a term back to what is needed of its function's arguments.
//!
//! `of(term, demand)` promises this. Take arguments on which the term evaluates to a value that
//! `demand` does not rule out. Then they are not ruled out either, and on any arguments that agree
//! with them the term evaluates to a value that agrees with the first. Both evaluations follow
//! paths that fit what is [`Known`].

mod choice;

use rustc_hash::FxHashMap;

use super::summaries::Inference;
use super::{CaseNeed, Dependency, Lattice};
use crate::analysis::branches::{Branches, Known};
use crate::analysis::fixpoint::Lookup;
use crate::analysis::{Index, Step};
use crate::ir::{
    Body, EffectKind, Function, FunctionId, Program, Quantifier, Term, TermId, Terms, TypeId,
    VarId, deep,
};

/// Demands and paths are no longer kept apart once each term has been visited this often on average.
const VISITS_PER_TERM: usize = 64;

pub struct Transfer<'a, 'p> {
    lattice: &'a Lattice<'p>,
    program: &'p Program,
    inputs: TypeId,
    body: &'p Body,
    terms: &'p Terms,
    branches: Branches<'p>,
    callee: &'a mut Lookup<'a, Inference<'p>>,
    done: FxHashMap<(TermId, Dependency, Known), Dependency>,
    indices: FxHashMap<TermId, Index>,
}

impl<'a, 'p> Transfer<'a, 'p> {
    pub fn new(
        lattice: &'a Lattice<'p>,
        program: &'p Program,
        function: &'p Function,
        body: &'p Body,
        callee: &'a mut Lookup<'a, Inference<'p>>,
    ) -> Self {
        let terms = &body.terms;
        let (done, indices) = Default::default();
        let branches = Branches::new(terms, false, |_| false);
        Transfer {
            lattice,
            program,
            inputs: function.inputs,
            body,
            terms,
            branches,
            callee,
            done,
            indices,
        }
    }

    /// What `demand` of the term needs of the arguments, in indices that callers understand.
    pub fn summary(&mut self, term: TermId, demand: Dependency) -> Dependency {
        let (lattice, start) = (self.lattice, Known::default());
        let mut needed = self.of(term, demand, start);
        for effect in &self.body.effects {
            if let EffectKind::Assume(condition) = effect.kind {
                let passes = self.branch(effect.when, true, condition, lattice.label(true), start);
                needed = lattice.both(
                    needed,
                    lattice.either(passes, self.of(effect.when, lattice.label(false), start)),
                );
            }
        }
        lattice.coarsen(needed, Index::outlives_call)
    }

    fn of(&mut self, term: TermId, mut demand: Dependency, known: Known) -> Dependency {
        if matches!(demand, Dependency::IMPOSSIBLE | Dependency::NOTHING) {
            return demand;
        }
        let mut known = self.branches.narrow(known, term);
        if self.done.len() > VISITS_PER_TERM * self.terms.len() {
            (demand, known) = (Dependency::EVERYTHING, Known::default());
        }
        if let Some(&done) = self.done.get(&(term, demand, known)) {
            return done;
        }
        let lattice = self.lattice;
        let needed = deep(|| {
            if self.terms.ty(term) != TypeId::BOOL {
                return self.compute(term, demand, known);
            }
            // Each label on its own: the two often need different things.
            let [fails, holds] =
                [false, true].map(|value| match lattice.case(demand, value.into()) {
                    CaseNeed::RULED_OUT => Dependency::IMPOSSIBLE,
                    CaseNeed::Free => Dependency::NOTHING,
                    CaseNeed::Keep(_)
                        if demand != lattice.label(value) && demand != Dependency::EVERYTHING =>
                    {
                        self.of(term, lattice.label(value), known)
                    }
                    CaseNeed::Keep(_) => self.outcome(term, value, known),
                });
            lattice.either(fails, holds)
        });
        self.done.insert((term, demand, known), needed);
        needed
    }

    /// What a condition needs in order to keep `value`.
    fn outcome(&mut self, term: TermId, value: bool, known: Known) -> Dependency {
        let (lattice, label) = (self.lattice, self.lattice.label(value));
        if let Some(settled) = self.branches.value(known, term) {
            return if settled == value { Dependency::NOTHING } else { Dependency::IMPOSSIBLE };
        }
        match self.terms[term] {
            Term::Not(operand) => self.of(operand, lattice.label(!value), known),
            Term::Is(variant, case) => {
                let fits = |other| {
                    if (other == case) == value {
                        CaseNeed::Keep(Dependency::NOTHING)
                    } else {
                        CaseNeed::RULED_OUT
                    }
                };
                self.of(variant, lattice.variant(self.terms.ty(variant), fits), known)
            }
            Term::And(left, right) | Term::Or(left, right) => {
                let decisive = matches!(self.terms[term], Term::Or(..));
                if value != decisive {
                    return self.branch(left, value, right, label, known);
                }
                // If the right side decided, the left one may change: that only decides sooner.
                let by_right = self.assuming(left, !decisive, right, label, known);
                lattice.either(self.of(left, label, known), by_right)
            }
            // Whether it takes one witness or all values, those are the same on both sides.
            Term::Quantified(Quantifier::Forall | Quantifier::Exists, var, body) => {
                let needed = self.of(body, label, known);
                self.forget(needed, var)
            }
            _ => self.compute(term, label, known),
        }
    }

    fn compute(&mut self, term: TermId, demand: Dependency, known: Known) -> Dependency {
        let (lattice, terms) = (self.lattice, self.terms);
        match terms[term] {
            Term::Literal(_) | Term::Var(_) | Term::Any(_) => Dependency::NOTHING,
            Term::Param(position) => lattice.through(self.inputs, Step::Field(position), demand),
            Term::Record(ref fields) => self.of_each(fields, demand, known),
            Term::Field(record, field) => self.of(
                record,
                lattice.through(terms.ty(record), Step::Field(field), demand),
                known,
            ),
            Term::Construct(case, payload) => {
                self.of(payload, lattice.case(demand, case).payload(), known)
            }
            Term::Payload(variant, case) => {
                self.of(variant, lattice.only_case(terms.ty(variant), case, demand), known)
            }
            Term::Select { map, key } => {
                let cell = lattice.through(terms.ty(map), Step::Cell(self.index(key)), demand);
                lattice.both(self.of(map, cell, known), self.of(key, Dependency::EVERYTHING, known))
            }
            Term::Store { map, key, value } => {
                let index = self.index(key);
                let (default, exceptions) = lattice.cells(demand);
                // A cell that may be the one written may as well come from `value`.
                let older = exceptions.iter().filter(|(listed, _)| *listed != index).map(
                    |(listed, cell)| {
                        (
                            listed.clone(),
                            if listed.differs_from(&index) {
                                *cell
                            } else {
                                lattice.perhaps(*cell)
                            },
                        )
                    },
                );
                let of_map = self.of(map, lattice.map(terms.ty(map), default, older), known);
                let of_value = self.of(value, lattice.cell(demand, &index), known);
                lattice.both(
                    lattice.both(of_map, of_value),
                    self.of(key, Dependency::EVERYTHING, known),
                )
            }
            Term::Lambda(var, cell) => {
                let needed = self.of(cell, lattice.some_cell(demand, |_| true), known);
                self.forget(needed, var)
            }
            Term::Ite(condition, then, otherwise) => {
                self.choice(condition, then, otherwise, demand, known)
            }
            Term::Call { callee, ref args, .. } if self.program[callee].body.is_some() => {
                self.call(callee, args, demand, known)
            }
            ref opaque => opaque.operands().fold(Dependency::NOTHING, |all, operand| {
                lattice.both(all, self.of(operand, Dependency::EVERYTHING, known))
            }),
        }
    }

    /// What is needed for a record of these terms to meet `demand`.
    fn of_each(&mut self, fields: &[TermId], demand: Dependency, known: Known) -> Dependency {
        let lattice = self.lattice;
        if demand == Dependency::IMPOSSIBLE {
            return demand;
        }
        fields.iter().enumerate().fold(Dependency::NOTHING, |all, (field, &value)| {
            lattice.both(all, self.of(value, lattice.field(demand, field), known))
        })
    }

    /// What `term` needs where it is reached because `condition` has `value`, which it must keep.
    fn branch(
        &mut self,
        condition: TermId,
        value: bool,
        term: TermId,
        demand: Dependency,
        known: Known,
    ) -> Dependency {
        match self.assuming(condition, value, term, demand, known) {
            Dependency::IMPOSSIBLE => Dependency::IMPOSSIBLE,
            inside => {
                self.lattice.both(self.of(condition, self.lattice.label(value), known), inside)
            }
        }
    }

    fn assuming(
        &mut self,
        condition: TermId,
        value: bool,
        term: TermId,
        demand: Dependency,
        known: Known,
    ) -> Dependency {
        self.branches
            .assume(known, condition, value)
            .map_or(Dependency::IMPOSSIBLE, |inside| self.of(term, demand, inside))
    }

    fn call(
        &mut self,
        callee: FunctionId,
        args: &[TermId],
        demand: Dependency,
        known: Known,
    ) -> Dependency {
        let lattice = self.lattice;
        let summary = (self.callee)(callee, lattice.coarsen(demand, Index::is_fixed));
        let passed = lattice.rename(summary, &mut |index| {
            index.substitute(&mut |root| {
                Some(if let Index::Param(position) = *root {
                    self.index(args[position])
                } else {
                    root.clone()
                })
            })
        });
        self.of_each(args, passed, known)
    }

    fn forget(&self, needed: Dependency, var: VarId) -> Dependency {
        self.lattice.rename(needed, &mut |index| {
            (!index.varies_with(var, self.terms)).then(|| index.clone())
        })
    }

    fn index(&mut self, term: TermId) -> Index {
        if let Some(known) = self.indices.get(&term) {
            return known.clone();
        }
        let index = Index::of_term(self.terms, term, |operand| deep(|| self.index(operand)));
        self.indices.insert(term, index.clone());
        index
    }
}
