//! Makes the attempts of one pass on one obligation, from the cheapest to the most thorough.

use std::collections::BTreeSet;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::locked;
use super::passes::{Attempt, Choice, Pass};
use crate::prove::Obligation;
use crate::prove::relevance::rank;
use crate::prove::setting::{Goal, Hypothesis, Setting};
use crate::prove::workbench::{Dialect, Premise};
use crate::smt::formula::Expr;
use crate::smt::integers::bitwise_operators;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// The hypotheses that a proof used.
pub type Proof = BTreeSet<Hypothesis>;

/// Why an obligation is not proved yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Obstacle {
    /// The solver broke, and is not asked again.
    pub failure: Option<String>,
    /// The whole query has a model, which took this share of the resource limit.
    pub satisfiable: Option<u64>,
    pub gave_up: String,
}

/// Some of the ways in which the goal could fail, to be ruled out together.
struct Part {
    failures: Vec<Expr>,
    tried: Vec<(Vec<Hypothesis>, Dialect, Effort)>,
}

impl Part {
    fn new(failures: Vec<Expr>) -> Part {
        Part { failures, tried: Vec::new() }
    }
}

#[derive(Default)]
pub struct Progress {
    pub obstacle: Obstacle,
    /// What is left; none before the first attempt.
    parts: Option<Vec<Part>>,
    used: Proof,
}

/// One pass over one obligation.
pub struct Climb<'a, 'p> {
    pub solver: &'a Solver<'a>,
    pub pass: Pass,
    pub obligation: Obligation,
    pub setting: &'a Mutex<Setting<'p>>,
    pub lessons: &'a Proof,
    /// What several proofs about the same operation needed.
    pub staples: &'a [Hypothesis],
    /// The invariants proved of the state afterwards.
    pub lemmas: &'a [usize],
}

impl Climb<'_, '_> {
    pub fn run(&self, progress: &mut Progress) -> Option<Proof> {
        let goal = locked(self.setting).goal(self.obligation.invariant);
        let mut pending =
            progress.parts.take().unwrap_or_else(|| self.first_parts(&goal, progress));
        // The full pass takes each failure singly, which may make it easy enough for the quick one.
        let earlier = if self.pass == Pass::Full { Pass::Quick.attempts() } else { &[] };
        let (mut attempts, mut left) = ([earlier, self.pass.attempts()].concat(), Vec::new());
        if locked(self.setting).is_unwieldy(&goal) {
            attempts = self.pass.unwieldy_attempts().to_vec();
        }
        while let Some(mut part) = pending.pop() {
            let stuck =
                progress.obstacle.failure.is_some() || progress.obstacle.satisfiable.is_some();
            // One part that resists the most effort decides; the others need not use it up too.
            let hopeless = self.pass == Pass::Full && !left.is_empty();
            if stuck || hopeless {
                left.push(part);
            } else if self.pass == Pass::Full && part.failures.len() > 1 {
                pending.extend(part.failures.iter().rev().map(|&failure| Part::new(vec![failure])));
            } else if !self.rule_out(&goal, &mut part, &attempts, progress) {
                left.push(part);
            }
        }
        left.reverse();
        let proved = left.is_empty();
        progress.parts = Some(left);
        let granted = locked(self.setting).granted.clone();
        proved.then(|| progress.used.iter().copied().chain(granted).chain(self.own()).collect())
    }

    /// What one quick attempt leaves, grouped by the bitwise operators in it. Some groups need
    /// their meaning, and others are far easier without.
    fn first_parts(&self, goal: &Goal, progress: &mut Progress) -> Vec<Part> {
        let mut groups: Vec<(_, Part)> = Vec::new();
        {
            let formulas = &mut locked(self.setting).encoder.formulas;
            let (common, rests) = formulas.factor(&goal.failures);
            for (&failure, &rest) in goal.failures.iter().zip(&rests) {
                let operators =
                    bitwise_operators(formulas, [if rests.len() == 1 { common } else { rest }]);
                match groups.iter_mut().find(|(same, _)| *same == operators) {
                    Some((_, part)) => part.failures.push(failure),
                    None => groups.push((operators, Part::new(vec![failure]))),
                }
            }
        }
        let mut whole = Part::new(goal.failures.clone());
        if groups.len() > 1
            && self.rule_out(goal, &mut whole, &Pass::Quick.attempts()[..1], progress)
        {
            return Vec::new();
        }
        groups.into_iter().map(|(_, part)| part).collect()
    }

    fn own(&self) -> Option<Hypothesis> {
        self.obligation
            .invariant
            .filter(|_| matches!(self.obligation.subject, crate::prove::Subject::Operation(_)))
            .map(Hypothesis::Before)
    }

    fn rule_out(
        &self,
        goal: &Goal,
        part: &mut Part,
        attempts: &[Attempt],
        progress: &mut Progress,
    ) -> bool {
        let denial = locked(self.setting).denial(goal, &part.failures);
        // At first, the operation's own tests of bits are taken to have no bearing on the goal.
        let tested = if self.pass == Pass::Terse { &part.failures } else { &denial };
        let has_bitwise =
            !bitwise_operators(&locked(self.setting).encoder.formulas, tested.iter().copied())
                .is_empty();
        for attempt in attempts {
            // Without such operators, integers lose nothing.
            if attempt.dialect == Dialect::Exact
                && attempt.choice != Choice::Everything
                && !has_bitwise
            {
                continue;
            }
            let Some(chosen) = self.choose(attempt.choice, &part.failures, &denial) else {
                continue;
            };
            let key = (chosen.clone(), attempt.dialect, attempt.effort);
            if !part.tried.contains(&key) {
                part.tried.push(key);
                if let Some(ruled_out) = self.ask(goal, &denial, &chosen, *attempt, progress) {
                    return ruled_out;
                }
            }
        }
        false
    }

    /// Whether the part is ruled out; none if another attempt might yet do it.
    fn ask(
        &self,
        goal: &Goal,
        denial: &[Expr],
        chosen: &[Hypothesis],
        attempt: Attempt,
        progress: &mut Progress,
    ) -> Option<bool> {
        let everything = attempt.choice == Choice::Everything;
        let posed = {
            let mut setting = locked(self.setting);
            // What a loop keeps of the other invariants is most of the text, and seldom of use.
            let topics = match (attempt.choice, self.pass) {
                (Choice::Everything, _) => None,
                (_, Pass::Quick) => Some(Vec::from_iter(self.obligation.invariant)),
                _ => Some(
                    self.obligation
                        .invariant
                        .into_iter()
                        .chain(self.lessons.iter().map(|it| it.position()))
                        .collect(),
                ),
            };
            let (denial, chosen) = setting.focus(
                denial,
                chosen,
                topics.filter(|_| self.obligation.invariant.is_some()),
            );
            let (denial, mut premises) = (&denial, setting.premises(&chosen));
            for premise in
                premises.iter_mut().filter(|premise| matches!(premise.source, Hypothesis::After(_)))
            {
                let instances: Vec<_> = premise
                    .pieces
                    .iter()
                    .flat_map(|&piece| setting.encoder.formulas.instances(piece, &goal.witnesses))
                    .collect();
                premise.pieces.extend(instances);
            }
            setting.pose_in(denial, &premises, everything, attempt.dialect)
        };
        let answer = self.solver.check(&posed.query.text, attempt.effort, Evidence::Core);
        match answer {
            Answer::Unsat(core) => {
                progress.used.extend(posed.used(core.as_deref()));
                return Some(true);
            }
            Answer::Sat(_) if everything && !posed.restated => {
                progress.obstacle.satisfiable = Some(attempt.effort.divisor)
            }
            Answer::Failed(why) => progress.obstacle.failure = Some(why),
            Answer::Sat(_) => return None,
            Answer::Unknown(why) => {
                progress.obstacle.gave_up = why;
                return None;
            }
        }
        Some(false)
    }

    fn choose(
        &self,
        choice: Choice,
        failures: &[Expr],
        denial: &[Expr],
    ) -> Option<Vec<Hypothesis>> {
        let mut setting = locked(self.setting);
        let before = setting.assumable();
        let is_available = |hypothesis: &Hypothesis| match *hypothesis {
            Hypothesis::Before(position) => position < before.len(),
            Hypothesis::After(position) => self.lemmas.contains(&position),
        };
        let mut chosen: Proof = self
            .lessons
            .iter()
            .chain(self.staples)
            .copied()
            .filter(|it| is_available(it) && !setting.granted.contains(it))
            .chain(self.own())
            .collect();
        let nearest = |setting: &mut Setting, count| {
            let premises = setting.premises(&before);
            rank(&setting.encoder.formulas, failures, denial, &premises, count)
        };
        match choice {
            Choice::Everything => return Some(before),
            Choice::Lessons => {}
            Choice::Nearest(count) => chosen.extend(nearest(&mut setting, count)),
            // After the operation, every invariant mentions its arguments and guards. What tells
            // them apart is what they say of a plain state.
            Choice::Lemmas(count) => {
                let own = setting.before(self.obligation.invariant?);
                let lemma = |&position: &usize| Premise {
                    source: Hypothesis::After(position),
                    label: String::new(),
                    pieces: vec![setting.before(position)],
                };
                let premises: Vec<_> = self.lemmas.iter().map(lemma).collect();
                let lemmas = rank(&setting.encoder.formulas, &[own], &[], &premises, count);
                if lemmas.is_empty() {
                    return None;
                }
                chosen.extend(lemmas.into_iter().chain(nearest(&mut setting, 6)));
            }
        }
        Some(chosen.into_iter().collect())
    }
}
