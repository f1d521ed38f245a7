//! Stated frames: once one is proved of its function's body, the function's callers may use it.

use std::sync::Arc;

use super::induction::{Checker, Inductions};
use super::solve::Smt;
use super::{Row, Subject, Verdict};
use crate::analysis::Analyses;
use crate::ir::{FunctionId, System};
use crate::smt::encode::{About, Claim, Claims, Encoder, Plan, Stated, Val};
use crate::smt::solver::Solver;

/// The predicate of a stated frame, over a call's arguments and result.
pub struct Statement(pub FunctionId);

impl Claim for Statement {
    fn state(&self, encoder: &mut Encoder, args: Val, result: Val) -> Stated {
        let all = [encoder.fields(args), vec![result]].concat();
        let (facts, holds) = encoder.test(self.0, &all);
        Stated { facts, holds }
    }
}

/// The frames that could stand in for their function: those that do not call it themselves.
pub fn usable(system: &System) -> impl Iterator<Item = usize> {
    let program = &system.program;
    (0..program.frames.len()).filter(|&position| {
        let frame = &program.frames[position];
        !frame.assumed
            && !program.call_graph.reachable([frame.holds, frame.shape]).contains(&frame.function)
    })
}

/// The positions of the stated frames that the solver proves, each without the help of another.
pub fn proved(system: &System, solver: &Solver) -> Vec<usize> {
    let row = |position| Row {
        subject: Subject::Frame(position),
        obligations: Subject::Frame(position).obligations(system),
        verdicts: vec![None],
    };
    let mut rows: Vec<Row> = usable(system).map(row).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let analyses = Analyses::new(&system.program);
    let plan = Plan::new(&analyses);
    let smt = Smt { system, plan: &plan, solver, advance: &|_| {}, stated: Claims::default() };
    smt.settle(
        &mut super::settings(system, &plan, &rows),
        &mut rows,
        &mut Inductions::new(Checker { system, plan: &plan, solver }),
    );
    usable(system)
        .zip(rows)
        .filter(|(_, row)| matches!(row.verdicts[0], Some(Verdict::Proved { .. })))
        .map(|(position, _)| position)
        .collect()
}

pub fn claims(system: &System, proved: &[usize]) -> Claims {
    let mut claims = Claims::default();
    for frame in proved.iter().map(|&position| &system.program.frames[position]) {
        claims.add(frame.function, About::Result, Arc::new(Statement(frame.holds)));
    }
    claims
}
