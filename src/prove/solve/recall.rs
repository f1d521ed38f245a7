//! Outcomes of whole obligations, kept between runs.
//!
//! Which queries an obligation poses depends on what other operations taught. Its outcome is
//! therefore kept under the text of what it needed, so that an edit elsewhere costs it nothing.

use super::ladder::{Obstacle, Proof};
use super::passes::Pass;
use crate::prove::Obligation;
use crate::prove::setting::{Hypothesis, Setting};
use crate::smt::solver::Solver;

pub struct Recall<'a, 'p> {
    pub solver: &'a Solver<'a>,
    pub setting: &'a mut Setting<'p>,
    pub obligation: Obligation,
}

impl Recall<'_, '_> {
    /// Holds the names of the hypotheses that served last time. It is only a hint.
    fn hint_key(&self) -> blake3::Hash {
        let system = self.setting.system;
        self.solver.key("hypotheses", &format!("{}\n{}", system.name, self.obligation.name(system)))
    }

    /// Is present only if these hypotheses were shown to imply the goal.
    fn proof_key(&mut self, proof: &Proof) -> blake3::Hash {
        let goal = self.setting.goal(self.obligation.invariant);
        let (denial, hypotheses) =
            (self.setting.denial(&goal, &goal.failures), Vec::from_iter(proof.iter().copied()));
        self.solver.key("proof", &self.setting.pose(&denial, &hypotheses, true).query.text)
    }

    /// An earlier proof. The caller must see to it that its lemmas are proved.
    pub fn proof(&mut self) -> Option<Proof> {
        let system = self.setting.system;
        let names: Vec<(String, bool)> = self.solver.recall(&self.hint_key())?;
        let find = |(name, after): &(String, bool)| {
            let position = system
                .invariants
                .iter()
                .position(|&invariant| system.program[invariant].name == *name)?;
            Some(if *after { Hypothesis::After(position) } else { Hypothesis::Before(position) })
        };
        let mut proof = names.iter().map(find).collect::<Option<Proof>>()?;
        proof.extend(&self.setting.granted);
        let key = self.proof_key(&proof);
        self.solver.recall::<()>(&key).map(|()| proof)
    }

    pub fn keep_proof(&mut self, proof: &Proof) {
        let system = self.setting.system;
        let name = |hypothesis: &Hypothesis| {
            let position = hypothesis.position();
            (
                &system.program[system.invariants[position]].name,
                matches!(hypothesis, Hypothesis::After(_)),
            )
        };
        let key = self.proof_key(proof);
        self.solver.remember(&key, &());
        self.solver.remember(&self.hint_key(), &proof.iter().map(name).collect::<Vec<_>>());
    }

    /// `peers` names the obligations that could have given it lemmas.
    fn obstacle_key(&mut self, passes: &[Pass], peers: &str) -> blake3::Hash {
        self.solver.key(
            "obstacle",
            &format!(
                "{passes:?} {peers}\n{}",
                self.setting.whole(self.obligation.invariant).query.text
            ),
        )
    }

    pub fn obstacle(&mut self, passes: &[Pass], peers: &str) -> Option<Obstacle> {
        let key = self.obstacle_key(passes, peers);
        self.solver.recall(&key)
    }

    pub fn keep_obstacle(&mut self, passes: &[Pass], peers: &str, obstacle: &Obstacle) {
        // A failure may be the machine's, so the next run tries again.
        if obstacle.failure.is_none() {
            let key = self.obstacle_key(passes, peers);
            self.solver.remember(&key, obstacle);
        }
    }
}
