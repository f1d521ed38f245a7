//! Why the frame engine proves an obligation, or where the operation and the invariant meet.

mod writes;

pub use self::writes::Write;
use super::frame::{Conjunct, Direction, Matcher, fewest};
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::outline::{Change, Extent, Read, changes_from, reads};
use crate::analysis::{Analyses, Step};
use crate::ir::{Operation, Span, System};
use crate::obligation::{Obligation, Subject};

/// How an operation bears on an invariant, for one state in its result.
pub struct Explanation {
    /// Where in the result that state is.
    pub state: Vec<Step>,
    pub changes: Vec<Change>,
    pub conjuncts: Vec<Bearing>,
}

/// How the changes bear on one conjunct of the invariant.
pub struct Bearing {
    pub span: Span,
    /// The argument that preserves it, if there is one.
    pub direction: Option<Direction>,
    /// What it reads in order to be false if that argument is backward, and otherwise to be true.
    pub reads: Vec<Read>,
    /// The changes to what it reads, by position, each with the lines that make it. A preserved
    /// conjunct has none.
    pub meetings: Vec<(usize, Vec<Write>)>,
}

pub struct Explainer<'p>(Matcher<'p>);

impl<'p> Explainer<'p> {
    pub fn new(system: &'p System, analyses: &'p Analyses<'p>) -> Self {
        Explainer(Matcher::new(system, analyses))
    }

    /// The invariants that it takes to hold before, by position, and an explanation for each state
    /// in the result. None unless the obligation is an operation's.
    pub fn explain(&self, obligation: Obligation) -> Option<(Vec<usize>, Vec<Explanation>)> {
        let (Subject::Operation(operation), Some(invariant)) =
            (obligation.subject, obligation.invariant)
        else {
            return None;
        };
        let (system, correlations) = (self.0.system, &self.0.analyses.correlations);
        let (algebra, function) = (correlations.algebra(), &system.program[operation.function]);
        let assumed = self.assumed(operation, invariant);
        let summary = self.0.summary(obligation.subject, &assumed);
        let of_state = |(state, change): (Vec<Step>, Correlation)| {
            let sources =
                state.iter().fold(summary, |whole, step| algebra.project(whole, Side::Right, step));
            let changes = changes_from(
                algebra,
                change,
                function.params[operation.state_param].ty,
                (function.inputs, sources),
            );
            let conjuncts = self
                .0
                .conjuncts(invariant)
                .iter()
                .map(|conjunct| self.bearing(operation, &state, (change, &changes), conjunct))
                .collect();
            Explanation { state, changes, conjuncts }
        };
        let states = obligation
            .subject
            .state_paths(system)
            .into_iter()
            .zip(self.0.changes(operation, &assumed));
        let possible = states.filter(|(_, change)| *change != Correlation::BOTTOM);
        Some((assumed, possible.map(of_state).collect()))
    }

    /// The invariants that the frame proof needs. If there is none, those that give the best summary.
    fn assumed(&self, operation: Operation, invariant: usize) -> Vec<usize> {
        let (matcher, subject) = (&self.0, Subject::Operation(operation));
        let obligation = Obligation { subject, invariant: Some(invariant) };
        let for_best = || {
            let offered = matcher.offer(operation).invariants();
            let best = matcher.changes(operation, &offered);
            fewest(&offered, invariant, |assumed| matcher.changes(operation, assumed) == best)
        };
        matcher.proves(subject, &[obligation]).remove(0).or_else(for_best).unwrap_or_default()
    }

    fn bearing(
        &self,
        operation: Operation,
        state: &[Step],
        (change, changes): (Correlation, &[Change]),
        conjunct: &Conjunct,
    ) -> Bearing {
        let (program, direction) = (&self.0.system.program, self.0.direction(change, conjunct));
        let owner = &program[conjunct.function];
        let needed = self.0.reads(conjunct, direction.unwrap_or(Direction::Forward)).0;
        let reads = reads(self.0.analyses.dependencies.lattice(), needed, owner.params[0].ty);
        let is_read = |change: &Change| {
            reads.iter().any(|read| {
                read.path.overlaps(&change.path)
                    && (read.extent != Extent::Constructor
                        || change.path.hops.len() <= read.path.hops.len())
            })
        };
        let met =
            changes.iter().enumerate().filter(|(_, change)| direction.is_none() && is_read(change));
        let meetings = met
            .map(|(position, change)| {
                (position, writes::find(program, operation, state, &change.path))
            })
            .collect();
        Bearing {
            span: owner
                .body
                .as_ref()
                .map_or(owner.span, |body| body.terms.span(conjunct.condition)),
            direction,
            reads,
            meetings,
        }
    }
}
