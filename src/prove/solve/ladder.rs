//! The attempts made on one obligation, from the cheapest to the most thorough.

use std::sync::Mutex;

use super::{locked, relevance};
use crate::ir::System;
use crate::prove::Obligation;
use crate::prove::setting::{Hypothesis, Setting};
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// The hypotheses that a proof used, sorted.
pub type Proof = Vec<Hypothesis>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Quick,
    Full,
}
impl Pass {
    pub const ALL: [Pass; 2] = [Pass::Quick, Pass::Full];
}

#[derive(Default)]
pub struct Progress {
    pub failure: Option<String>,
    pub satisfiable: Option<Effort>,
    pub gave_up: String,
    tried: Vec<(Vec<Hypothesis>, Effort)>,
}

pub struct Climber<'a> {
    pub system: &'a System,
    pub solver: &'a Solver<'a>,
    pub pass: Pass,
}

impl Climber<'_> {
    pub fn climb(
        &self,
        obligation: Obligation,
        setting: &Mutex<Setting>,
        progress: &mut Progress,
        lessons: &[Proof],
        lemmas: &[usize],
    ) -> Option<Proof> {
        if progress.failure.is_some() || progress.satisfiable.is_some() {
            return None;
        }
        let (denial, all, ranked) = {
            let mut setting = locked(setting);
            let goal = setting.goal(obligation.invariant);
            let denial = setting.denial(&goal, &goal.failures);
            let all = setting.assumable();
            let ranked = relevance::rank(&mut setting, &denial, &all);
            (denial, all, ranked)
        };
        let own: Vec<_> = obligation
            .invariant
            .map(Hypothesis::Before)
            .into_iter()
            .filter(|own| all.contains(own))
            .collect();
        let _ = (lessons, lemmas);
        let effort = Effort { divisor: if self.pass == Pass::Quick { 40 } else { 1 }, tuning: &[] };
        for mut chosen in [own.clone(), ranked, all.clone()] {
            chosen.sort();
            if progress.tried.contains(&(chosen.clone(), effort)) {
                continue;
            }
            progress.tried.push((chosen.clone(), effort));
            let posed = locked(setting).pose(&denial, &chosen, chosen == all);
            match self.solver.check(&posed.query.text, effort, Evidence::Core) {
                Answer::Unsat(core) => {
                    return Some(core.map_or(chosen, |core| {
                        core.iter()
                            .filter_map(|label| posed.labels.get(label).copied())
                            .chain(own)
                            .collect()
                    }));
                }
                Answer::Sat(_) if chosen == all => {
                    progress.satisfiable = Some(effort);
                    return None;
                }
                Answer::Sat(_) => {}
                Answer::Unknown(why) => progress.gave_up = why,
                Answer::Failed(why) => {
                    progress.failure = Some(why);
                    return None;
                }
            }
        }
        None
    }
}
