//! The attempts made on one obligation, from the cheapest to the most thorough.

use std::collections::BTreeSet;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::locked;
use crate::prove::Obligation;
use crate::prove::setting::{Goal, Hypothesis, Setting};
use crate::prove::workbench::{BY_PATTERNS, Dialect, rank};
use crate::smt::formula::Expr;
use crate::smt::integers::is_bitwise;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// The hypotheses that a proof used.
pub type Proof = BTreeSet<Hypothesis>;

/// Every obligation gets one pass before any gets the next, since each proof helps others: its
/// core as a lesson for the same invariant, and its conclusion as a lemma for the same operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    Quick,
    Wide,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    /// The invariant itself, and what served it under other operations.
    Lessons,
    /// Those, and this many of the most relevant invariants.
    Nearest(usize),
    /// Those, and this many lemmas about the state afterwards, if there are any.
    Lemmas(usize),
    /// Every invariant and axiom. Only here is `sat` a counterexample.
    Everything,
}

#[derive(Clone, Copy, Debug)]
struct Attempt {
    choice: Choice,
    dialect: Dialect,
    effort: Effort,
}

const fn by_patterns(choice: Choice, dialect: Dialect, divisor: u64) -> Attempt {
    Attempt { choice, dialect, effort: Effort { divisor, tuning: BY_PATTERNS } }
}

/// With the solver's own defaults, which for z3 build models to instantiate quantifiers.
const fn by_models(choice: Choice, dialect: Dialect, divisor: u64) -> Attempt {
    Attempt { choice, dialect, effort: Effort { divisor, tuning: &[] } }
}

impl Pass {
    fn attempts(self) -> &'static [Attempt] {
        use {Choice::*, Dialect::*};
        const QUICK: &[Attempt] = &[
            by_patterns(Lessons, Integers, 80),
            by_patterns(Lemmas(4), Integers, 200),
            by_patterns(Nearest(14), Integers, 80),
        ];
        const WIDE: &[Attempt] = &[
            by_patterns(Nearest(40), Integers, 20),
            by_patterns(Lemmas(12), Integers, 20),
            by_models(Everything, Exact, 40),
            by_models(Lessons, Integers, 40),
            by_models(Nearest(14), Integers, 20),
        ];
        const FULL: &[Attempt] = &[
            by_patterns(Nearest(14), Integers, 4),
            by_models(Nearest(14), Exact, 4),
            by_models(Everything, Exact, 1),
        ];
        match self {
            Pass::Quick => QUICK,
            Pass::Wide => WIDE,
            Pass::Full => FULL,
        }
    }
}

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
    /// Whether these turn on single bits, so that integers may not do.
    bitwise: bool,
    tried: Vec<(Vec<Hypothesis>, Dialect, Effort)>,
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
    /// The invariants proved of the state afterwards.
    pub lemmas: &'a [usize],
}

impl Climb<'_, '_> {
    pub fn run(&self, progress: &mut Progress) -> Option<Proof> {
        let goal = locked(self.setting).goal(self.obligation.invariant);
        let mut pending = progress.parts.take().unwrap_or_else(|| self.first_parts(&goal));
        let mut left = Vec::new();
        while let Some(mut part) = pending.pop() {
            let stuck =
                progress.obstacle.failure.is_some() || progress.obstacle.satisfiable.is_some();
            // One part that resists the most effort decides; the others need not use it up too.
            let hopeless = self.pass == Pass::Full && !left.is_empty();
            if stuck || hopeless {
                left.push(part);
            } else if self.pass == Pass::Full && part.failures.len() > 1 {
                pending.extend(part.failures.iter().rev().map(|&failure| Part {
                    failures: vec![failure],
                    tried: Vec::new(),
                    ..part
                }));
            } else if !self.rule_out(&goal, &mut part, progress) {
                left.push(part);
            }
        }
        left.reverse();
        let proved = left.is_empty();
        progress.parts = Some(left);
        proved.then(|| progress.used.iter().copied().chain(self.own()).collect())
    }

    fn first_parts(&self, goal: &Goal) -> Vec<Part> {
        let formulas = &mut locked(self.setting).encoder.formulas;
        let (common, rests) = formulas.factor(&goal.failures);
        let own_part = |at: usize| if rests.len() == 1 { common } else { rests[at] };
        let of_kind = |bitwise: bool| {
            let chosen =
                (0..rests.len()).filter(|&at| is_bitwise(formulas, [own_part(at)]) == bitwise);
            Part {
                failures: chosen.map(|at| goal.failures[at]).collect(),
                bitwise,
                tried: Vec::new(),
            }
        };
        [true, false].map(of_kind).into_iter().filter(|part| !part.failures.is_empty()).collect()
    }

    fn own(&self) -> Option<Hypothesis> {
        self.obligation
            .invariant
            .filter(|_| matches!(self.obligation.subject, crate::prove::Subject::Operation(_)))
            .map(Hypothesis::Before)
    }

    fn rule_out(&self, goal: &Goal, part: &mut Part, progress: &mut Progress) -> bool {
        let denial = locked(self.setting).denial(goal, &part.failures);
        let single = |attempt: &Attempt| {
            part.failures.len() == 1
                && self.pass == Pass::Full
                && attempt.dialect == Dialect::Integers
        };
        let earlier = Pass::Quick.attempts().iter().filter(|attempt| single(attempt));
        for attempt in earlier.chain(self.pass.attempts()).collect::<Vec<_>>() {
            let Some(chosen) = self.choose(attempt.choice, &part.failures, &denial) else {
                continue;
            };
            let also_exact =
                (part.bitwise && attempt.dialect == Dialect::Integers).then_some(Dialect::Exact);
            for dialect in [attempt.dialect].into_iter().chain(also_exact) {
                let key = (chosen.clone(), dialect, attempt.effort);
                if part.tried.contains(&key) {
                    continue;
                }
                part.tried.push(key);
                match self.ask(goal, &denial, &chosen, Attempt { dialect, ..*attempt }, progress) {
                    Some(true) => return true,
                    Some(false) => return false,
                    None => {}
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
            let mut premises = setting.premises(chosen);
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
        let mut chosen: Proof =
            self.lessons.iter().copied().filter(is_available).chain(self.own()).collect();
        let mut nearest = |candidates: &[Hypothesis], count: usize| {
            let premises = setting.premises(candidates);
            rank(&setting.encoder.formulas, failures, denial, &premises)
                .into_iter()
                .take(count)
                .collect::<Vec<_>>()
        };
        match choice {
            Choice::Everything => return Some(before),
            Choice::Lessons => {}
            Choice::Nearest(count) => chosen.extend(nearest(&before, count)),
            Choice::Lemmas(count) => {
                let lemmas = nearest(
                    &self.lemmas.iter().copied().map(Hypothesis::After).collect::<Vec<_>>(),
                    count,
                );
                if lemmas.is_empty() {
                    return None;
                }
                chosen.extend(lemmas);
            }
        }
        Some(chosen.into_iter().collect())
    }
}
