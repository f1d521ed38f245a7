//! How the arguments of one function relate to each of its terms (figures 13 and 14).
//!
//! The correlation of a term holds whenever the term is evaluated, on the paths that agree with
//! what is [`Known`] and what is supposed.

mod guards;
mod maps;
mod own_keys;
mod paths;

use rustc_hash::FxHashMap;

use self::guards::Guards;
use super::context::{Context, Test};
use super::summaries::Inference;
use super::{Algebra, Correlation, Side};
use crate::analysis::branches::{Branches, Known};
use crate::analysis::fixpoint::Lookup;
use crate::analysis::premises::Premises;
use crate::analysis::{Index, Step};
use crate::ir::{Body, Function, FunctionId, Literal, Program, Term, TermId, Terms, TypeId, deep};
use crate::ir::{Fork, Loop};

/// How many flags that go to callees are tried both ways, and how many a callee is told.
const MOST_FLAGS: usize = 3;
/// How many cells a long run of writes or arms singles out before it is cut to the size of a summary.
const MOST_INDICES: usize = 48;
/// A body with fewer terms than this has no such run, and is spared the count.
const LONG_BODY: usize = 600;
/// Paths are no longer kept apart once each term has been visited this often on average.
const VISITS_PER_TERM: usize = 16;

pub struct Transfer<'a, 'p> {
    inference: &'a Inference<'p>,
    algebra: &'a Algebra<'p>,
    program: &'p Program,
    function: &'p Function,
    inputs: TypeId,
    body: &'p Body,
    terms: &'p Terms,
    branches: Branches<'p>,
    callee: &'a mut Lookup<'a, Inference<'p>>,
    pub premises: Premises,
    /// The outcomes that tests have in the executions at hand. The tables below depend on them.
    supposed: Vec<(Test, bool)>,
    done: FxHashMap<(TermId, Known), Correlation>,
    indices: FxHashMap<TermId, Index>,
    guards: Guards,
}

impl<'a, 'p> Transfer<'a, 'p> {
    pub fn new(
        inference: &'a Inference<'p>,
        function: &'p Function,
        body: &'p Body,
        callee: &'a mut Lookup<'a, Inference<'p>>,
    ) -> Self {
        let terms = &body.terms;
        let branches = Branches::new(terms, true, |term| matches!(terms[term], Term::Param(_)));
        let (premises, supposed, done, indices, guards) = Default::default();
        Transfer {
            inference,
            algebra: &inference.algebra,
            program: inference.program,
            function,
            inputs: function.inputs,
            body,
            terms,
            branches,
            callee,
            premises,
            supposed,
            done,
            indices,
            guards,
        }
    }

    pub fn of(&mut self, term: TermId, known: Known) -> Correlation {
        let over_budget = self.done.len() > VISITS_PER_TERM * self.terms.len();
        let known = if over_budget { Known::default() } else { self.branches.narrow(known, term) };
        if let Some(&done) = self.done.get(&(term, known)) {
            return done;
        }
        let mut correlation = match self.branches.value(known, term) {
            // What is read from elsewhere keeps its link to that place, which is worth more.
            Some(value)
                if !matches!(
                    self.terms[term],
                    Term::Param(_)
                        | Term::Field(..)
                        | Term::Select { .. }
                        | Term::Ite(..)
                        | Term::Call { .. }
                ) =>
            {
                self.constant(value)
            }
            _ => deep(|| self.compute(term, known)),
        };
        for (fields, equal) in self.branches.equals(known, term) {
            let equal = deep(|| self.of(equal, Known::default()));
            let whole = fields.into_iter().fold(equal, |part, (ty, field)| {
                self.algebra.through(Side::Right, ty, Step::Field(field), part)
            });
            correlation = self.algebra.meet(correlation, whole);
        }
        correlation = self.algebra.without_impossible(correlation);
        if matches!(self.terms[term], Term::Store { .. } | Term::Call { .. } | Term::Ite(..))
            && self.terms.len() > LONG_BODY
            && self.algebra.indices(correlation).len() > MOST_INDICES
        {
            correlation = self.algebra.simplify(correlation);
        }
        self.done.insert((term, known), correlation);
        correlation
    }

    fn compute(&mut self, term: TermId, known: Known) -> Correlation {
        let (algebra, ty) = (self.algebra, self.terms.ty(term));
        match self.terms[term] {
            Term::Literal(Literal::Bool(value)) => self.constant(value),
            Term::Param(position) => {
                algebra.through(Side::Left, self.inputs, Step::Field(position), algebra.eq(ty))
            }
            Term::Record(ref fields) => self.record(ty, fields, known),
            Term::Field(record, field) => {
                algebra.project(self.of(record, known), Side::Right, &Step::Field(field))
            }
            Term::Construct(case, payload) => {
                algebra.through(Side::Right, ty, Step::Case(case), self.of(payload, known))
            }
            Term::Payload(variant, case) => {
                algebra.project(self.of(variant, known), Side::Right, &Step::Case(case))
            }
            Term::Is(variant, case) => self.is(variant, case, known),
            Term::Select { map, key } => self.select(map, key, known),
            Term::Store { map, key, value } => {
                algebra.store(ty, self.of(map, known), self.index(key), self.of(value, known))
            }
            Term::Lambda(var, cell) => self.lambda(ty, var, cell, known),
            Term::Ite(condition, then, otherwise) => algebra.join(
                self.branch(condition, true, then, known),
                self.branch(condition, false, otherwise, known),
            ),
            Term::Not(operand) => {
                let (fails, holds) =
                    (self.facts(operand, true, known), self.facts(operand, false, known));
                self.boolean(fails, holds)
            }
            Term::And(left, right) => self.connective(false, left, right, known),
            Term::Or(left, right) => self.connective(true, left, right, known),
            Term::Call { callee, ref args, .. } => self.call(term, callee, args, known),
            Term::Literal(_)
            | Term::Var(_)
            | Term::Any(_)
            | Term::Equal(..)
            | Term::Apply(..)
            | Term::Quantified(..) => Correlation::TOP,
        }
    }

    /// How the arguments of a loop relate to those of its next round, if `term` leads to one.
    pub fn next_round(
        &mut self,
        shape: &Loop,
        term: TermId,
        done: &mut FxHashMap<TermId, Correlation>,
    ) -> Correlation {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (algebra, start) = (self.algebra, Known::default());
        let next = match shape.fork(self.terms, term) {
            Fork::Exit => Correlation::BOTTOM,
            Fork::Again(args) => self.record(self.inputs, args, start),
            Fork::Test { condition, arms } => {
                [false, true].into_iter().fold(Correlation::BOTTOM, |all, value| {
                    let Some(arm) = arms[usize::from(value)] else { return all };
                    let next = deep(|| self.next_round(shape, arm, done));
                    algebra.join(
                        all,
                        algebra.without_impossible(
                            algebra.restrict(next, self.facts(condition, value, start)),
                        ),
                    )
                })
            }
        };
        done.insert(term, next);
        next
    }

    fn record(&mut self, ty: TypeId, fields: &[TermId], known: Known) -> Correlation {
        let part = |field| (Step::Field(field), self.field(ty, fields, field, known));
        let parts: Vec<_> = (0..fields.len()).map(part).collect();
        self.algebra.parts(Side::Right, ty, parts)
    }

    fn is(&mut self, variant: TermId, case: usize, known: Known) -> Correlation {
        let (algebra, whole) = (self.algebra, self.of(variant, known));
        let facts = |case: usize| {
            let part = algebra.project(whole, Side::Right, &Step::Case(case));
            algebra.compose(algebra.without_impossible(part), Correlation::TOP)
        };
        // Joined from both ends, the other cases take the same steps for every test of this value,
        // and the algebra remembers those.
        let count = algebra.types.cases(self.terms.ty(variant)).len();
        let add = |all, other| algebra.join(all, facts(other));
        let earlier = (0..case).fold(Correlation::BOTTOM, add);
        let later = (case + 1..count).rfold(Correlation::BOTTOM, add);
        self.boolean(algebra.join(earlier, later), facts(case))
    }

    fn boolean(&self, when_false: Correlation, when_true: Correlation) -> Correlation {
        self.algebra.parts(
            Side::Right,
            TypeId::BOOL,
            [(Step::Case(0), when_false), (Step::Case(1), when_true)],
        )
    }

    fn constant(&self, value: bool) -> Correlation {
        self.algebra.through(Side::Right, TypeId::BOOL, Step::Case(value.into()), Correlation::TOP)
    }

    /// The constructors that the arguments can have when `condition` evaluates to `value`.
    fn facts(&mut self, condition: TermId, value: bool, known: Known) -> Correlation {
        if self.supposed_value(condition) == Some(!value) {
            return Correlation::BOTTOM;
        }
        let label =
            self.algebra.project(self.of(condition, known), Side::Right, &Step::Case(value.into()));
        self.algebra.compose(self.algebra.without_impossible(label), Correlation::TOP)
    }

    /// The correlation of `term` where it is reached because `condition` has `value`.
    fn branch(
        &mut self,
        condition: TermId,
        value: bool,
        term: TermId,
        known: Known,
    ) -> Correlation {
        let Some(inside) = self.branches.assume(known, condition, value) else {
            return Correlation::BOTTOM;
        };
        let facts = self.facts(condition, value, known);
        if facts == Correlation::BOTTOM {
            return facts;
        }
        // Such as an SMT-LIB selector on the wrong constructor. A caller that has tested the
        // constructor can rule this branch out, and still use the other.
        if matches!(self.terms[term], Term::Call { callee, .. } if self.program[callee].body.is_none())
        {
            return facts;
        }
        self.algebra.without_impossible(self.algebra.restrict(self.of(term, inside), facts))
    }

    fn connective(
        &mut self,
        decisive: bool,
        left: TermId,
        right: TermId,
        known: Known,
    ) -> Correlation {
        let algebra = self.algebra;
        let mut by_right = [Correlation::BOTTOM; 2];
        if let Some(inside) = self.branches.assume(known, left, !decisive) {
            let undecided = self.facts(left, !decisive, known);
            by_right = [false, true].map(|value| {
                algebra
                    .without_impossible(algebra.meet(undecided, self.facts(right, value, inside)))
            });
        }
        let at_once = match self.branches.assume(known, left, decisive) {
            Some(_) => self.facts(left, decisive, known),
            None => Correlation::BOTTOM,
        };
        by_right[usize::from(decisive)] = algebra.join(at_once, by_right[usize::from(decisive)]);
        self.boolean(by_right[0], by_right[1])
    }

    fn call(
        &mut self,
        call: TermId,
        callee: FunctionId,
        args: &[TermId],
        known: Known,
    ) -> Correlation {
        let function = &self.program[callee];
        if function.body.is_none() {
            return Correlation::TOP;
        }
        let context =
            Context { premises: self.premises_of(call), ..self.context(call, callee, args, known) };
        let summary = (self.callee)(callee, context);
        if summary == Correlation::TOP {
            return summary;
        }
        let algebra = self.algebra;
        let summary = algebra.rename(summary, &mut |index| Some(self.passed_index(index, call).0));
        algebra.compose(self.record(function.inputs, args, known), summary)
    }

    /// The caller's name for an index of the callee, and how the arguments relate to its value.
    fn passed_index(&mut self, index: &Index, call: TermId) -> (Index, Correlation) {
        match index {
            &Index::Param(position) => {
                let Term::Call { ref args, .. } = self.terms[call] else {
                    unreachable!("only a call passes arguments")
                };
                (self.index(args[position]), self.of(args[position], Known::default()))
            }
            Index::Part(part) => {
                let (whole, correlation) = self.passed_index(&part.0, call);
                let step = match &part.1 {
                    Step::Cell(key) => Step::Cell(self.passed_index(key, call).0),
                    other => other.clone(),
                };
                let correlation = self.algebra.project(correlation, Side::Right, &step);
                (self.name(correlation, call, |_| whole.part(step)), correlation)
            }
            fixed => (fixed.clone(), Correlation::TOP),
        }
    }

    /// A name for the term's value: a path into the arguments, if it is known to equal one.
    fn index(&mut self, term: TermId) -> Index {
        if let Some(known) = self.indices.get(&term) {
            return known.clone();
        }
        let correlation = self.of(term, Known::default());
        let index = self.name(correlation, term, |this| {
            Index::of_term(this.terms, term, |operand| deep(|| this.index(operand)))
        });
        self.indices.insert(term, index.clone());
        index
    }

    /// The best name, whenever `term` is evaluated, for a value with this correlation and spelling.
    fn name(
        &mut self,
        correlation: Correlation,
        term: TermId,
        spelling: impl FnOnce(&mut Self) -> Index,
    ) -> Index {
        if let Some(path) = self.algebra.input_path_of_any_length(correlation)
            && let Some(name) = self.own_key(&path, term).or(path.is_short().then_some(path))
        {
            return name;
        }
        let spelled = spelling(self);
        self.own_key(&spelled, term).unwrap_or(spelled)
    }
}
