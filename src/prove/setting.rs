//! The formulas that all the obligations of one subject share, and the queries made of them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Subject;
use super::workbench::{Dialect, Posed, Premise, Workbench};
use crate::analysis::Step;
use crate::ir::{FunctionId, System};
use crate::smt::Witness;
use crate::smt::encode::{Claims, Encoder, Mode, Overrun, Plan, Specialisation, Val};
use crate::smt::formula::Expr;

/// An invariant, by position, as something to assume.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Hypothesis {
    Before(usize),
    /// Only once the obligation that says so has been proved.
    After(usize),
}

impl Hypothesis {
    pub fn position(self) -> usize {
        let (Hypothesis::Before(position) | Hypothesis::After(position)) = self;
        position
    }
}

/// What must be shown of the result, ready for the solver to look for a way to make it false.
#[derive(Clone, Debug)]
pub struct Goal {
    /// What is known of the calls that the property makes.
    pub facts: Expr,
    /// The property fails if any of these holds.
    pub failures: Vec<Expr>,
    pub witnesses: Vec<Witness>,
}

#[derive(Clone)]
pub struct Setting<'p> {
    pub encoder: Encoder<'p>,
    workbench: Workbench,
    pub system: &'p System,
    subject: Subject,
    pub args: Vec<Val>,
    /// That the precondition holds and the call finishes.
    pub given: Vec<Expr>,
    /// The part of that which is known before the call is made.
    pub allowed: Vec<Expr>,
    /// What the formulas take for granted, and so every proof uses.
    pub granted: BTreeSet<Hypothesis>,
    result: Val,
    /// Each state in the result that is not simply the state before, and when there is one.
    states: Vec<(Expr, Val)>,

    hypotheses: FxHashMap<Hypothesis, Vec<Expr>>,
    goals: FxHashMap<Option<usize>, Goal>,
}

impl<'p> Setting<'p> {
    pub fn new(system: &'p System, plan: &'p Plan<'p>, subject: Subject, mode: Mode) -> Self {
        Setting::with(system, Encoder::new(plan, mode), subject)
    }

    /// The encoder must be unused.
    pub fn with(system: &'p System, mut encoder: Encoder<'p>, subject: Subject) -> Self {
        let args = encoder.arguments(subject.function(system));
        Setting::on(system, encoder, subject, args, Vec::new())
    }

    fn on(
        system: &'p System,
        mut encoder: Encoder<'p>,
        subject: Subject,
        args: Vec<Val>,
        mut allowed: Vec<Expr>,
    ) -> Self {
        let outcome = encoder.call_bounding(subject.function(system), &args);
        let mut before = None;
        if let Subject::Operation(operation) = subject {
            allowed.extend(operation.requires.map(|requires| encoder.assume(requires, &args)));
            before = Some(args[operation.state_param]);
        }
        let given = [&[outcome.finishes], &allowed[..]].concat();
        let state_at = |path: &Vec<Step>| {
            let (present, value) = encoder.follow_path(outcome.value, path);
            // Where the state is returned as it came, the invariant is assumed already.
            let (changed, state) =
                before.map_or((Expr::TRUE, value), |before| encoder.other_than(value, before));
            (encoder.formulas.and([present, changed]), state)
        };
        let states = subject
            .state_paths(system)
            .iter()
            .map(state_at)
            .filter(|(present, _)| *present != Expr::FALSE)
            .collect();
        let workbench = Workbench::new(&mut encoder);
        let (granted, hypotheses, goals) = Default::default();
        Setting {
            encoder,
            system,
            subject,
            args,
            given,
            allowed,
            granted,
            result: outcome.value,
            states,
            workbench,
            hypotheses,
            goals,
        }
    }

    /// The invariants that say that some leaf holds its own key; none if this is no operation.
    pub fn invariants_with_own_keys(&mut self) -> Option<Vec<usize>> {
        let Subject::Operation(_) = self.subject else { return None };
        let positions = 0..self.system.invariants.len();
        let has_any = |&position: &usize| {
            let invariant = self.before(position);
            !self.encoder.own_keys_in(invariant).is_empty()
        };
        Some(positions.filter(has_any).collect())
    }

    /// The same subject, encoded again for the executions that give a new state, with the own keys
    /// of the invariants at `keyed`. No proof in it counts until its overruns are ruled out.
    pub fn specialised(
        &mut self,
        keyed: &[usize],
        rounds: BTreeMap<FunctionId, Option<u32>>,
        terse: bool,
        claims: Claims,
    ) -> Self {
        let facts = match self.states[..] {
            [(present, _)] => self.encoder.facts_in(present),
            _ => Vec::new(),
        };
        let (mut own_keys, mut granted, mut hypotheses) =
            (Vec::new(), BTreeSet::new(), FxHashMap::default());
        for hypothesis in self.assumable().into_iter().filter(|it| keyed.contains(&it.position())) {
            let invariant = self.before(hypothesis.position());
            own_keys.extend(self.encoder.own_keys_in(invariant));
            granted.insert(hypothesis);
            // Specialised, it would no longer tie the leaf to its key, which a model must do.
            hypotheses.insert(hypothesis, self.pieces(hypothesis));
        }
        let choices = Specialisation { facts: facts.clone(), own_keys, rounds, terse };
        let encoder = self.encoder.specialised(choices, claims);
        Setting {
            granted,
            hypotheses,
            ..Setting::on(self.system, encoder, self.subject, self.args.clone(), facts)
        }
    }

    /// A setting that means the same, in which to look for a model. It has none of the symbols
    /// that other goals have added, unless it is specialised.
    pub fn afresh(&self) -> Self {
        if self.encoder.has_gained() {
            return self.clone();
        }
        Setting::new(self.system, self.encoder.plan, self.subject, Mode::Summarise)
    }

    /// When each loop would pass its bound. Only what is `allowed` may be assumed to rule that out.
    pub fn overruns(&mut self) -> Vec<Overrun> {
        self.encoder.overruns(self.subject.function(self.system), &self.args)
    }

    /// Every invariant of the state before; none unless the subject is an operation.
    pub fn assumable(&self) -> Vec<Hypothesis> {
        let count = if matches!(self.subject, Subject::Operation(_)) {
            self.system.invariants.len()
        } else {
            0
        };
        (0..count).map(Hypothesis::Before).collect()
    }

    /// The hypothesis, as formulas that are each of use alone.
    pub fn pieces(&mut self, hypothesis: Hypothesis) -> Vec<Expr> {
        if let Some(known) = self.hypotheses.get(&hypothesis) {
            return known.clone();
        }
        let whole = match hypothesis {
            Hypothesis::Before(position) => self.before(position),
            Hypothesis::After(position) => {
                let (facts, parts) = self.property(Some(position));
                self.encoder.formulas.and(parts.into_iter().chain([facts]))
            }
        };
        let pieces = self.encoder.formulas.clauses(whole);
        self.hypotheses.insert(hypothesis, pieces.clone());
        pieces
    }

    /// The invariant of the state before; true if there is none.
    pub fn before(&mut self, position: usize) -> Expr {
        let Subject::Operation(operation) = self.subject else { return Expr::TRUE };
        self.encoder.assume(self.system.invariants[position], &[self.args[operation.state_param]])
    }

    /// What is known of the property's calls, and those of its conjuncts that may have changed.
    fn property(&mut self, invariant: Option<usize>) -> (Expr, Vec<Expr>) {
        let Some(position) = invariant else {
            let holds = self.encoder.scalar(self.result);
            return (Expr::TRUE, self.encoder.formulas.conjuncts(holds));
        };
        let before = self.before(position);
        let assumed = self.encoder.formulas.conjuncts(before);
        let (mut facts, mut parts) = (Vec::new(), Vec::new());
        let single = self.states.len() == 1;
        for (present, state) in self.states.clone() {
            let (known, holds) = self.encoder.test(self.system.invariants[position], &[state]);
            let (formulas, present) =
                (&mut self.encoder.formulas, if single { Expr::TRUE } else { present });
            facts.push(formulas.implies(present, known));
            let changed =
                formulas.conjuncts(holds).into_iter().filter(|part| !assumed.contains(part));
            parts.extend(
                changed.collect::<Vec<_>>().into_iter().map(|part| formulas.implies(present, part)),
            );
        }
        (self.encoder.formulas.and(facts), parts)
    }

    pub fn goal(&mut self, invariant: Option<usize>) -> Goal {
        if let Some(known) = self.goals.get(&invariant) {
            return known.clone();
        }
        let ((facts, parts), mut witnesses) = (self.property(invariant), Vec::new());
        let failures = self.encoder.formulas.deny(&parts, &mut witnesses);
        // A lone state's condition is stated once here, and not in each goal and lemma.
        let present = if let [(present, _)] = self.states[..] { present } else { Expr::TRUE };
        let goal = Goal { facts: self.encoder.formulas.and([present, facts]), failures, witnesses };
        self.goals.insert(invariant, goal.clone());
        goal
    }

    /// Whether specialising has made the goal's queries very long.
    pub fn is_unwieldy(&self, goal: &Goal) -> bool {
        const MOST_PARTS: usize = 2_000;
        let roots = self.given.iter().chain(&goal.failures).copied().chain([goal.facts]);
        self.encoder.has_gained() && self.encoder.formulas.reachable(roots).len() > MOST_PARTS
    }

    /// The formulas that say that the call happens and the goal fails in one of these ways.
    pub fn denial(&mut self, goal: &Goal, failures: &[Expr]) -> Vec<Expr> {
        let (common, rests) = self.encoder.formulas.factor(failures);
        let fails = self.encoder.formulas.or(rests);
        self.given
            .iter()
            .copied()
            .chain([goal.facts, common, fails])
            .filter(|&formula| formula != Expr::TRUE)
            .collect()
    }

    /// The formulas with only those claims about invariants that bear on `topics`, if any are
    /// given, and the hypotheses along with the invariants that those claims need.
    pub fn focus(
        &mut self,
        formulas: &[Expr],
        hypotheses: &[Hypothesis],
        topics: Option<Vec<usize>>,
    ) -> (Vec<Expr>, Vec<Hypothesis>) {
        let invariants = &self.system.invariants;
        let kept = topics.and_then(|topics| {
            self.encoder.topics_for(topics.iter().map(|&position| invariants[position]))
        });
        let Some(kept) = kept else { return (formulas.to_vec(), hypotheses.to_vec()) };
        let is_wanted = |it: &Hypothesis| kept.contains(&invariants[it.position()]);
        let all = BTreeSet::from_iter(
            self.assumable().into_iter().filter(is_wanted).chain(hypotheses.iter().copied()),
        );
        (
            formulas
                .iter()
                .map(|&formula| self.encoder.formulas.keep_topics(formula, &kept))
                .collect(),
            all.into_iter().collect(),
        )
    }

    pub fn label(&self, hypothesis: Hypothesis) -> String {
        let name = |position: usize| &self.system.program[self.system.invariants[position]].name;
        match hypothesis {
            Hypothesis::Before(position) => name(position).clone(),
            Hypothesis::After(position) => format!("{}.after", name(position)),
        }
    }

    pub fn premises(&mut self, hypotheses: &[Hypothesis]) -> Vec<Premise<Hypothesis>> {
        hypotheses
            .iter()
            .map(|&source| Premise {
                source,
                label: self.label(source),
                pieces: self.pieces(source),
            })
            .collect()
    }

    /// Asks whether `formulas` can hold along with the premises; see [`Workbench::pose`].
    pub fn pose_in(
        &mut self,
        formulas: &[Expr],
        premises: &[Premise<Hypothesis>],
        every_axiom: bool,
        dialect: Dialect,
    ) -> Posed<Hypothesis> {
        self.workbench.pose(&mut self.encoder, formulas, premises, every_axiom, dialect)
    }

    pub fn pose(
        &mut self,
        formulas: &[Expr],
        hypotheses: &[Hypothesis],
        every_axiom: bool,
    ) -> Posed<Hypothesis> {
        let premises = self.premises(hypotheses);
        self.pose_in(formulas, &premises, every_axiom, Dialect::Exact)
    }

    /// The whole obligation: every invariant before, every axiom, and no lemma.
    pub fn whole(&mut self, invariant: Option<usize>) -> Posed<Hypothesis> {
        let goal = self.goal(invariant);
        let (denial, hypotheses) = (self.denial(&goal, &goal.failures), self.assumable());
        self.pose(&denial, &hypotheses, true)
    }
}
