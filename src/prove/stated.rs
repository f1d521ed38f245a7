//! Stated frames: once one is proved of its function's body, the function's callers may use it.

use std::collections::BTreeSet;

use super::row::Row;
use super::schedule::Schedule;
use crate::analysis::Analyses;
use crate::checker::{Theorem, Theory};
use crate::ir::{FunctionId, Program, System};
use crate::obligation::Subject;
use crate::smt::solver::Solver;
use crate::tactics::{Inference, Tactic};

/// The stated frames that the solver proves, each without the help of another.
#[derive(Default)]
pub struct StatedFrames {
    /// The positions of those that the analyses may take for their functions.
    pub positions: Vec<usize>,
    contracts: Vec<(FunctionId, Theorem)>,
}

impl StatedFrames {
    pub fn prove(
        system: &System,
        theory: &Theory,
        solver: &Solver,
        tactics: &[Tactic],
    ) -> StatedFrames {
        let program = &system.program;
        let usable = (0..program.frames.len())
            .filter(|&it| !program.frames[it].assumed && !is_circular(program, it));
        let row = |subject: Subject| Row::new(subject, subject.obligations(system));
        let (mut rows, mut frames) =
            (Vec::from_iter(usable.map(Subject::Frame).map(row)), StatedFrames::default());
        if rows.is_empty() {
            return frames;
        }
        let analyses = Analyses::new(program);
        let inference = Inference::new(system, theory, &analyses, solver, tactics);
        Schedule::new(inference, &rows, &|| false, &|_| {}).settle(&mut rows);
        for row in &rows {
            if let (Subject::Frame(position), [proof]) = (row.subject, &row.proofs[..]) {
                frames.positions.push(position);
                frames.contracts.extend(
                    proof.as_contract(theory).map(|it| (program.frames[position].function, it)),
                );
            }
        }
        frames
    }

    pub fn grant_to(&self, inference: &mut Inference) {
        self.contracts
            .iter()
            .for_each(|(function, theorem)| inference.grant(*function, theorem.clone()));
    }
}

/// Whether the frame mentions its own function, even by way of the frames of other functions. A
/// summary that took it in would have to be known before it is made.
fn is_circular(program: &Program, position: usize) -> bool {
    let own = &program.frames[position];
    let (mut reached, mut pending) = (BTreeSet::new(), vec![own.holds, own.shape]);
    while !pending.is_empty() {
        let new: Vec<_> = program
            .call_graph
            .reachable(pending)
            .into_iter()
            .filter(|&it| reached.insert(it))
            .collect();
        let frames =
            program.frames.iter().filter(|frame| !frame.assumed && new.contains(&frame.function));
        pending = frames.flat_map(|frame| [frame.holds, frame.shape]).collect();
    }
    reached.contains(&own.function)
}
