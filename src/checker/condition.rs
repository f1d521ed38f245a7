//! The verification condition of one operation, init or lemma, and the rule that proves its obligations.
//!
//! The subject is evaluated once. Each obligation is then a goal, which may assume the invariants of
//! the state before, and those that have been proved of the state afterwards.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::claim::{Claim, Hypothesis, Proof, Support};
use super::cuts::Cuts;
use super::encoder::Encoder;
use super::goal::{Attempt, Goal, Step};
use super::query::{Premise, Queries, Wording};
use super::values::{Place, Val, Values};
use crate::analysis;
use crate::ir::{FunctionId, System};
use crate::obligation::{Obligation, Subject};
use crate::smt::formula::Expr;
use crate::smt::split::{clauses, conjuncts};

/// The claim that a function gives back each state that meets these invariants. The operation then
/// starts from what the function builds, in which more is plain than in an unknown state.
#[derive(Clone, Debug)]
pub struct StateShape {
    pub statement: FunctionId,
    pub invariants: Vec<usize>,
}

#[derive(Clone)]
pub struct Condition<'t> {
    pub queries: Queries<'t>,
    cuts: Cuts,
    system: &'t System,
    subject: Subject,
    run: Execution,
    lemmas: BTreeMap<usize, Arc<Proof>>,
    hypotheses: FxHashMap<Hypothesis, Vec<Expr>>,
    goals: FxHashMap<Option<usize>, Arc<Goal>>,
}

/// The subject, on unknown arguments.
#[derive(Clone, Default)]
pub struct Execution {
    /// The unknowns that the arguments are.
    pub parameters: Vec<Place>,
    pub args: Vec<Val>,
    /// That the call finishes, and that the precondition holds.
    pub given: Vec<Expr>,
    /// That the unknown state is the same as its shape, and the invariants that this follows from.
    pub shaped: Option<(Expr, Vec<usize>)>,
    result: Option<Val>,
    /// Each state in the result that is not simply the state before, and when there is one.
    pub states: Vec<(Expr, Val)>,
}

impl<'t> Condition<'t> {
    /// It rests on no cut.
    pub fn new(system: &'t System, encoder: Encoder<'t>, subject: Subject) -> Self {
        Condition::blank(system, encoder, subject).evaluate(false)
    }

    /// It proves nothing until all the cuts that it rests on are shown.
    pub fn with_cuts(
        system: &'t System,
        encoder: Encoder<'t>,
        subject: Subject,
        shape: Option<&StateShape>,
    ) -> Self {
        let mut condition = Condition::blank(system, encoder, subject);
        if let (Subject::Operation(operation), Some(shape)) = (subject, shape) {
            condition.shape_state(shape, operation.state_param);
        }
        condition.evaluate(true)
    }

    fn blank(system: &'t System, encoder: Encoder<'t>, subject: Subject) -> Self {
        let (mut queries, mut run) = (Queries::new(encoder), Execution::default());
        (run.parameters, run.args) = queries.encoder.parameters(subject.function(system));
        let (cuts, lemmas, hypotheses, goals) = Default::default();
        Condition { queries, cuts, system, subject, run, lemmas, hypotheses, goals }
    }

    fn shape_state(&mut self, shape: &StateShape, position: usize) {
        let given = shape.invariants.iter().map(|&it| self.before(it)).collect();
        let (encoder, state) = (&mut self.queries.encoder, self.run.args[position]);
        let (statement, ty) = (&encoder.theory[shape.statement], encoder.values.type_of(state));
        let fits = statement.params.iter().map(|it| it.ty).eq([ty]) && statement.result == ty;
        if fits && statement.traits.is_pure() {
            let shaped = encoder.call(shape.statement, &[state]);
            let same = [shaped.finishes, encoder.values.equal(state, shaped.value)];
            let formulas = &mut encoder.values.formulas;
            let same = formulas.and(same);
            self.cuts.require(Goal::of(formulas, statement.name.clone(), given, same), None);
            self.run.args[position] = shaped.value;
            self.run.shaped = Some((same, shape.invariants.clone()));
        }
    }

    fn evaluate(mut self, may_cut: bool) -> Self {
        let (encoder, run) = (&mut self.queries.encoder, &mut self.run);
        if let Subject::Operation(operation) = self.subject {
            run.given.extend(operation.requires.map(|it| encoder.holds(it, &run.args)));
        }
        let mut call = encoder.outermost(self.subject.function(self.system), &run.args);
        call.setting.may_cut = may_cut;
        let outcome = encoder.invoke(call);
        for ((reached, holds), (function, says)) in std::mem::take(&mut encoder.memory.cuts) {
            let given = [&run.given[..], &[reached]].concat();
            let goal = Goal::of(&mut encoder.values.formulas, says, given, holds);
            self.cuts.require(goal, Some(function));
        }
        run.given.insert(0, outcome.finishes);
        run.result = Some(outcome.value);
        for path in self.subject.state_paths(self.system) {
            let state = self.state_at(outcome.value, &path);
            self.run.states.extend(state.filter(|(present, _)| *present != Expr::FALSE));
        }
        self
    }

    fn state_at(&mut self, result: Val, path: &[analysis::Step]) -> Option<(Expr, Val)> {
        let values = &mut self.queries.encoder.values;
        let (present, mut value) = follow(values, result, path);
        let mut present = vec![present];
        // Where the state is returned as it came, the invariant is assumed already.
        if let Subject::Operation(operation) = self.subject {
            let changed;
            (changed, value) = values.other_than(value, self.run.args[operation.state_param])?;
            present.push(changed);
        }
        Some((values.formulas.and(present), value))
    }

    pub fn execution(&self) -> &Execution {
        &self.run
    }

    pub fn cuts(&self) -> &Cuts {
        &self.cuts
    }

    /// Takes these steps for the cut's goals, in place of any earlier ones.
    pub fn show(&mut self, cut: usize, steps: Vec<Step<Hypothesis>>) {
        self.cuts.all[cut].steps = steps;
    }

    /// See [`Cuts::open`].
    pub fn open(&mut self, root: Place, within: Option<usize>, assuming: Expr) -> Option<usize> {
        self.cuts.open(&mut self.queries, root, within, assuming)
    }

    /// See [`Cuts::propose`].
    pub fn propose(&mut self, opened: usize, claim: Claim) -> Option<usize> {
        self.cuts.propose(&mut self.queries, opened, claim)
    }

    /// Every invariant of the state before; none unless the subject is an operation.
    pub fn assumable(&self) -> Vec<Hypothesis> {
        let is_operation = matches!(self.subject, Subject::Operation(_));
        (0..self.system.invariants.len()).filter(|_| is_operation).map(Hypothesis::Before).collect()
    }

    /// Lets later goals assume what this proves of the state afterwards.
    pub fn learn(&mut self, proof: &Arc<Proof>) {
        let Obligation { subject, invariant } = proof.obligation;
        if let Some(position) = invariant.filter(|_| subject == self.subject) {
            self.lemmas.entry(position).or_insert_with(|| proof.clone());
        }
    }

    /// The invariant of the state before; true if there is none.
    pub fn before(&mut self, position: usize) -> Expr {
        let Subject::Operation(operation) = self.subject else { return Expr::TRUE };
        let state = self.run.args[operation.state_param];
        self.queries.encoder.holds(self.system.invariants[position], &[state])
    }

    /// Each hypothesis, as formulas that are of use alone.
    pub fn premises(&mut self, hypotheses: &[Hypothesis]) -> Vec<Premise<Hypothesis>> {
        let system = self.system;
        let name = |position: usize| &system.program[system.invariants[position]].name;
        let premise = |&source: &Hypothesis| {
            let label = match source {
                Hypothesis::Before(at) => name(at).clone(),
                Hypothesis::After(at) => {
                    self.lemmas.get(&at).map(|_| format!("{}.after", name(at)))?
                }
                Hypothesis::Ended(_) | Hypothesis::Round(_) => "loop_invariant".into(),
            };
            Some(Premise { source, label, pieces: self.pieces(source) })
        };
        hypotheses.iter().filter_map(premise).collect()
    }

    fn pieces(&mut self, hypothesis: Hypothesis) -> Vec<Expr> {
        if let Some(known) = self.hypotheses.get(&hypothesis) {
            return known.clone();
        }
        let whole = match hypothesis {
            Hypothesis::Before(position) => self.before(position),
            Hypothesis::After(position) => {
                let (facts, parts) = self.property(Some(position));
                self.queries.encoder.values.formulas.and(parts.into_iter().chain([facts]))
            }
            Hypothesis::Round(cut) => self.cuts.all()[cut].of_rounds[1],
            Hypothesis::Ended(cut) => return vec![self.cuts.all()[cut].of_rounds[2]],
        };
        let pieces = clauses(&mut self.queries.encoder.values.formulas, whole);
        self.hypotheses.insert(hypothesis, pieces.clone());
        pieces
    }

    /// What follows from evaluating the property, and those of its conjuncts that may have changed.
    /// If there is one state, they hold only where it is present, which each goal is given.
    fn property(&mut self, invariant: Option<usize>) -> (Expr, Vec<Expr>) {
        let Some(position) = invariant else {
            let values = &mut self.queries.encoder.values;
            let holds = self.run.result.map_or(Expr::FALSE, |result| values.scalar(result));
            return (Expr::TRUE, conjuncts(&mut values.formulas, holds));
        };
        let (before, encoder) = (self.before(position), &mut self.queries.encoder);
        let assumed = conjuncts(&mut encoder.values.formulas, before);
        let (mut facts, mut parts) = (Vec::new(), Vec::new());
        for &(present, state) in &self.run.states {
            let present = if self.run.states.len() == 1 { Expr::TRUE } else { present };
            let outcome = encoder.call(self.system.invariants[position], &[state]);
            let (holds, formulas) =
                (encoder.values.scalar(outcome.value), &mut encoder.values.formulas);
            facts.push(formulas.implies(present, outcome.finishes));
            for part in conjuncts(formulas, holds).into_iter().filter(|it| !assumed.contains(it)) {
                parts.push(formulas.implies(present, part));
            }
        }
        (encoder.values.formulas.and(facts), parts)
    }

    pub fn goal(&mut self, invariant: Option<usize>) -> Arc<Goal> {
        if let Some(known) = self.goals.get(&invariant) {
            return known.clone();
        }
        let (facts, parts) = self.property(invariant);
        let formulas = &mut self.queries.encoder.values.formulas;
        let present = if let [(present, _)] = self.run.states[..] { present } else { Expr::TRUE };
        let given = [&self.run.given[..], &[formulas.and([present, facts])]].concat();
        let name = Obligation { subject: self.subject, invariant }.name(self.system);
        let goal = Goal::new(formulas, format!("{name} holds"), given, &parts);
        self.goals.insert(invariant, goal.clone());
        goal
    }

    /// A query that would rule out these failures of the goal.
    pub fn attempt(
        &mut self,
        invariant: Option<usize>,
        failures: &[usize],
        hypotheses: &[Hypothesis],
        wording: Wording,
    ) -> Attempt<Hypothesis> {
        let goal = self.goal(invariant);
        self.pose(&goal, None, failures, hypotheses, wording)
    }

    /// The same for a goal of a cut, by their positions.
    pub fn attempt_cut(
        &mut self,
        (cut, at): (usize, usize),
        hypotheses: &[Hypothesis],
        wording: Wording,
    ) -> Attempt<Hypothesis> {
        let (goal, is_of_state) =
            (self.cuts.all()[cut].goals[at].clone(), self.cuts.all()[cut].function.is_none());
        // The hypotheses speak of the shape of the state, so they cannot serve to prove it.
        let hypotheses = if is_of_state { &[] } else { hypotheses };
        self.pose(&goal, Some((cut, at)), &goal.all(), hypotheses, wording)
    }

    fn pose(
        &mut self,
        goal: &Arc<Goal>,
        of_cut: Option<(usize, usize)>,
        failures: &[usize],
        hypotheses: &[Hypothesis],
        wording: Wording,
    ) -> Attempt<Hypothesis> {
        let allowed = hypotheses.iter().copied().filter(|&it| self.cuts.may_assume(of_cut, it));
        let premises = self.premises(&Vec::from_iter(allowed));
        let mut attempt = goal.attempt(&mut self.queries, failures, &premises, wording);
        if let Some((cut, _)) = of_cut {
            let earlier = self.cuts.all()[..cut].iter().filter(|it| it.function.is_some());
            attempt.counts &= attempt.posed().rests_on <= earlier.count();
        }
        attempt
    }

    /// The cuts that are shown, and all that they rest on.
    pub fn shown(&self) -> Support {
        let complete = |hypotheses| {
            self.cuts.complete(&self.queries, Support { hypotheses, ..Support::default() })
        };
        let all = (0..self.cuts.all().len()).map(Hypothesis::Ended);
        complete(all.filter(|&it| complete([it].into()).is_some()).collect()).unwrap_or_default()
    }

    /// The proof of the obligation, if the steps rule out every failure of its goal.
    pub fn conclude(
        &mut self,
        invariant: Option<usize>,
        steps: &[Step<Hypothesis>],
    ) -> Option<Proof> {
        let obligation = Obligation { subject: self.subject, invariant };
        self.subject.obligations(self.system).contains(&obligation).then_some(())?;
        let (used, evidence) = self.goal(invariant).closed_by(&self.queries, steps)?;
        let own =
            Support { hypotheses: used.into_iter().collect(), evidence, ..Support::default() };
        let support = self.cuts.complete(&self.queries, own)?;
        let mut uses = BTreeSet::from_iter(self.run.shaped.iter().flat_map(|it| it.1.clone()));
        // The goal leaves out the conjuncts that the invariant already had before.
        uses.extend(invariant.filter(|_| matches!(self.subject, Subject::Operation(_))));
        let mut lemmas = Vec::new();
        for &hypothesis in &support.hypotheses {
            match hypothesis {
                Hypothesis::Before(position) => _ = uses.insert(position),
                Hypothesis::After(position) => lemmas.push(self.lemmas[&position].clone()),
                Hypothesis::Ended(_) | Hypothesis::Round(_) => {}
            }
        }
        uses.extend(lemmas.iter().flat_map(|lemma| &lemma.uses));
        Some(Proof { obligation, uses, lemmas, support })
    }
}

/// Whether the value has the part at the end of a path that goes through no map, and that part.
pub fn follow(values: &mut Values, mut value: Val, path: &[analysis::Step]) -> (Expr, Val) {
    let mut present = Vec::new();
    for step in path {
        value = match *step {
            analysis::Step::Field(field) => values.field(value, field),
            analysis::Step::Case(case) => {
                present.push(values.is(value, case));
                values.payload(value, case)
            }
            analysis::Step::Cell(_) => unreachable!("no state is in a map"),
        };
    }
    (values.formulas.and(present), value)
}
