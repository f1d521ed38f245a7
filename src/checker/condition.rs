//! The verification condition of one operation, init or lemma, and the rule that proves its obligations.
//!
//! The subject is evaluated once. Each obligation is then a goal, which may assume the invariants of
//! the state before, and those that have been proved of the state afterwards.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::encoder::{Cut, Outcome};
use super::values::{Place, Val, Values};
use super::{
    Attempt, Encoder, Evidence, Goal, Hypothesis, Posed, Premise, Proof, Queries, Step, Wording,
};
use crate::analysis;
use crate::ir::{FunctionId, System};
use crate::obligation::{Obligation, Subject};
use crate::smt::formula::Expr;
use crate::smt::solver::{Effort, Solver};
use crate::smt::split::{clauses, conjuncts, instances};

/// The claim that a function gives back each state that meets these invariants. The operation then
/// starts from what the function builds, in which more is plain than in an unknown state.
#[derive(Clone, Debug)]
pub struct StateShape {
    pub statement: FunctionId,
    pub invariants: Vec<usize>,
}

/// Picks premises for a goal that has these failures, in this context.
pub type Choose<'a> =
    &'a dyn Fn(&mut Queries, &[Expr], &[Expr], &[Premise<Hypothesis>]) -> Vec<Hypothesis>;

/// How the cuts in an operation are put to the solver.
pub struct Cutter<'a> {
    pub solver: &'a Solver<'a>,
    pub effort: Effort,
    pub wording: Wording<'a>,
    pub choose: Choose<'a>,
    pub state_shape: Option<&'a StateShape>,
}

#[derive(Clone)]
pub struct Condition<'t> {
    pub queries: Queries<'t>,
    system: &'t System,
    subject: Subject,
    parameters: Vec<Place>,
    args: Vec<Val>,
    /// That the unknown state is the same as its shape. Only a model needs that.
    is_own_shape: Expr,
    /// The precondition, and once the subject is evaluated, that it finishes.
    given: Vec<Expr>,
    result: Option<Val>,
    /// Each state in the result that is not simply the state before, and when there is one.
    states: Vec<(Expr, Val)>,
    /// What the cuts say, assume and rest on. Every proof inherits that.
    cuts: (Vec<String>, BTreeSet<usize>, Evidence),
    lemmas: BTreeMap<usize, Arc<Proof>>,
    hypotheses: FxHashMap<Hypothesis, Vec<Expr>>,
    goals: FxHashMap<Option<usize>, Arc<Goal>>,
}

impl<'t> Condition<'t> {
    /// Without a cutter, no cut is made.
    pub fn new(
        system: &'t System,
        encoder: Encoder<'t>,
        subject: Subject,
        cutter: Option<&Cutter>,
    ) -> Self {
        let mut queries = Queries::new(encoder);
        let (parameters, args) = queries.encoder.parameters(subject.function(system));
        let (given, result, states, cuts, lemmas, hypotheses, goals) = Default::default();
        let is_own_shape = Expr::TRUE;
        let mut condition = Condition {
            queries,
            system,
            subject,
            parameters,
            args,
            is_own_shape,
            given,
            result,
            states,
            cuts,
            lemmas,
            hypotheses,
            goals,
        };
        if let Subject::Operation(operation) = subject {
            if let Some((cutter, shape)) = cutter.and_then(|it| Some((it, it.state_shape?))) {
                condition.shape_state(cutter, shape, operation.state_param);
            }
            let encoder = &mut condition.queries.encoder;
            condition.given.extend(
                operation.requires.map(|requires| encoder.holds(requires, &condition.args)),
            );
        }
        let outcome = condition.evaluate(cutter);
        condition.given.insert(0, outcome.finishes);
        condition.result = Some(outcome.value);
        for path in subject.state_paths(system) {
            let state = condition.state_at(outcome.value, &path);
            condition.states.extend(state.filter(|(present, _)| *present != Expr::FALSE));
        }
        condition
    }

    fn shape_state(&mut self, cutter: &Cutter, shape: &StateShape, position: usize) {
        let (encoder, state) = (&mut self.queries.encoder, self.args[position]);
        let (statement, ty) = (&encoder.theory[shape.statement], encoder.values.type_of(state));
        let fits =
            matches!(&statement.params[..], [only] if only.ty == ty) && statement.result == ty;
        if !fits || !statement.traits.is_pure() {
            return;
        }
        let shaped = encoder.call(shape.statement, &[state]);
        let same = [shaped.finishes, encoder.values.equal(state, shaped.value)];
        let same = encoder.values.formulas.and(same);
        let cut = Cut {
            says: statement.name.clone(),
            reached: Expr::TRUE,
            fails: encoder.values.formulas.not(same),
        };
        if self.cut(
            cutter,
            &cut,
            Some(shape.invariants.iter().copied().map(Hypothesis::Before).collect()),
        ) {
            (self.args[position], self.is_own_shape) = (shaped.value, same);
            self.hypotheses.clear();
        }
    }

    /// Calls the subject again after each cut at which the encoder stops.
    fn evaluate(&mut self, cutter: Option<&Cutter>) -> Outcome {
        let mut call =
            self.queries.encoder.outermost(self.subject.function(self.system), &self.args);
        call.may_cut = cutter.is_some();
        loop {
            let outcome = self.queries.encoder.invoke(call.clone());
            let Some((cut, cutter)) = self.queries.encoder.cuts.pending.take().zip(cutter) else {
                return outcome;
            };
            let is_proved = self.cut(cutter, &cut, None);
            self.queries.encoder.cuts.answer(&cut, is_proved);
        }
    }

    /// Whether the cut follows from the precondition and these hypotheses, or those that the cutter picks.
    fn cut(&mut self, cutter: &Cutter, cut: &Cut, hypotheses: Option<Vec<Hypothesis>>) -> bool {
        let (given, formulas) =
            ([&self.given[..], &[cut.reached]].concat(), &mut self.queries.encoder.values.formulas);
        let holds = formulas.not(cut.fails);
        let parts = conjuncts(formulas, holds);
        let goal = Goal::new(formulas, cut.says.clone(), given, &parts);
        let hypotheses = hypotheses.unwrap_or_else(|| {
            let all = self.premises(&self.assumable());
            (cutter.choose)(&mut self.queries, &goal.failures, &goal.given, &all)
        });
        let premises = self.premises(&hypotheses);
        let attempt = goal.attempt(&mut self.queries, &goal.all(), &premises, cutter.wording);
        let steps = Vec::from_iter(attempt.ask(cutter.solver, cutter.effort));
        let Some((used, evidence)) = goal.closed_by(&self.queries, &steps) else { return false };
        self.cuts.0.push(cut.says.clone());
        self.cuts.1.extend(used.into_iter().map(Hypothesis::position));
        self.cuts.2.extend(&evidence);
        true
    }

    fn state_at(&mut self, result: Val, path: &[analysis::Step]) -> Option<(Expr, Val)> {
        let values = &mut self.queries.encoder.values;
        let (present, mut value) = follow(values, result, path);
        let mut present = vec![present];
        // Where the state is returned as it came, the invariant is assumed already.
        if let Subject::Operation(operation) = self.subject {
            let changed;
            (changed, value) = values.other_than(value, self.args[operation.state_param])?;
            present.push(changed);
        }
        Some((values.formulas.and(present), value))
    }

    /// The unknowns that the subject's arguments are.
    pub fn parameters(&self) -> &[Place] {
        &self.parameters
    }

    pub fn args(&self) -> &[Val] {
        &self.args
    }

    /// That the precondition holds and the call finishes.
    pub fn given(&self) -> &[Expr] {
        &self.given
    }

    /// The positions of the invariants that the cuts assume.
    pub fn granted(&self) -> &BTreeSet<usize> {
        &self.cuts.1
    }

    /// Every invariant of the state before; none unless the subject is an operation.
    pub fn assumable(&self) -> Vec<Hypothesis> {
        let is_operation = matches!(self.subject, Subject::Operation(_));
        (0..self.system.invariants.len()).filter(|_| is_operation).map(Hypothesis::Before).collect()
    }

    /// Lets later goals assume what this proves of the state afterwards.
    pub fn learn(&mut self, proof: &Arc<Proof>) {
        if let Some(position) =
            proof.obligation.invariant.filter(|_| proof.obligation.subject == self.subject)
        {
            self.lemmas.entry(position).or_insert_with(|| proof.clone());
        }
    }

    /// The invariant of the state before; true if there is none.
    pub fn before(&mut self, position: usize) -> Expr {
        let Subject::Operation(operation) = self.subject else { return Expr::TRUE };
        self.queries
            .encoder
            .holds(self.system.invariants[position], &[self.args[operation.state_param]])
    }

    /// The hypotheses that may be assumed, each as formulas that are of use alone.
    pub fn premises(&mut self, hypotheses: &[Hypothesis]) -> Vec<Premise<Hypothesis>> {
        let mut premises = Vec::new();
        for &source in hypotheses {
            let name = &self.system.program[self.system.invariants[source.position()]].name;
            let label = match source {
                Hypothesis::Before(_) => name.clone(),
                Hypothesis::After(position) if self.lemmas.contains_key(&position) => {
                    format!("{name}.after")
                }
                Hypothesis::After(_) => continue,
            };
            premises.push(Premise { source, label, pieces: self.pieces(source) });
        }
        premises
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
            let holds = self.result.map_or(Expr::FALSE, |result| values.scalar(result));
            return (Expr::TRUE, conjuncts(&mut values.formulas, holds));
        };
        let (before, encoder) = (self.before(position), &mut self.queries.encoder);
        let assumed = conjuncts(&mut encoder.values.formulas, before);
        let (mut facts, mut parts) = (Vec::new(), Vec::new());
        for &(present, state) in &self.states {
            let present = if self.states.len() == 1 { Expr::TRUE } else { present };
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
        let present = if let [(present, _)] = self.states[..] { present } else { Expr::TRUE };
        let given = [&self.given[..], &[formulas.and([present, facts])]].concat();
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
        let (goal, mut premises) = (self.goal(invariant), self.premises(hypotheses));
        let formulas = &mut self.queries.encoder.values.formulas;
        for premise in premises.iter_mut().filter(|it| matches!(it.source, Hypothesis::After(_))) {
            for piece in premise.pieces.clone() {
                premise.pieces.extend(instances(formulas, piece, &goal.witnesses));
            }
        }
        goal.attempt(&mut self.queries, failures, &premises, wording)
    }

    /// The whole obligation, with every invariant before and no lemma, and with `more` as well.
    pub fn whole(
        &mut self,
        invariant: Option<usize>,
        more: &[Expr],
        wording: Wording,
    ) -> Posed<Hypothesis> {
        let (goal, premises) = (self.goal(invariant), self.premises(&self.assumable()));
        let denial = goal.denial(&mut self.queries.encoder.values.formulas, &goal.all());
        self.queries.pose(&[&denial[..], &[self.is_own_shape], more].concat(), &premises, wording)
    }

    /// All that a query about it takes as proved.
    pub fn assumed_by(&self, posed: &Posed<Hypothesis>) -> Evidence {
        let mut evidence = self.queries.assumed_by(posed);
        evidence.extend(&self.cuts.2);
        evidence
    }

    /// The proof of the obligation, if the steps rule out every failure of its goal.
    pub fn conclude(
        &mut self,
        invariant: Option<usize>,
        steps: &[Step<Hypothesis>],
    ) -> Option<Proof> {
        let obligation = Obligation { subject: self.subject, invariant };
        self.subject.obligations(self.system).contains(&obligation).then_some(())?;
        let (used, mut evidence) = self.goal(invariant).closed_by(&self.queries, steps)?;
        let (cuts, mut uses, of_cuts) = self.cuts.clone();
        evidence.extend(&of_cuts);
        // The goal leaves out the conjuncts that the invariant already had before.
        uses.extend(invariant.filter(|_| matches!(self.subject, Subject::Operation(_))));
        let mut lemmas = Vec::new();
        let hypotheses = BTreeSet::from_iter(used);
        for &hypothesis in &hypotheses {
            match hypothesis {
                Hypothesis::Before(position) => _ = uses.insert(position),
                Hypothesis::After(position) => {
                    uses.extend(&self.lemmas[&position].uses);
                    lemmas.push(self.lemmas[&position].clone());
                }
            }
        }
        Some(Proof { obligation, hypotheses, uses, lemmas, cuts, evidence })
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
