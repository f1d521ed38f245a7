//! Looks for axioms that contradict each other.

use crate::checker::{Dialect, Premise, Queries, Theory, Wording};
use crate::ir::Program;
use crate::smt::solver::{Answer, Evidence, Solver};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge, efforts};

/// The positions of some axioms, at least one, that the solver finds cannot all hold.
pub fn contradictory_axioms(program: &Program, solver: &Solver) -> Option<Vec<usize>> {
    let (theory, knowledge) = (Theory::new(program), Knowledge::default());
    let mut queries = Queries::without_axioms(Encoding::Short.encoder(&theory, &knowledge));
    let mut premises = Vec::new();
    for (source, axiom) in program.axioms.iter().enumerate() {
        let pieces = vec![queries.encoder.holds(axiom.function, &[])];
        premises.push(Premise { source, label: "axiom".into(), pieces });
    }
    let advice = &Advisor::new(&knowledge, Detail::Full);
    let posed = queries.pose(
        &[],
        &premises,
        Wording { advice, dialect: Dialect::Exact, every_axiom: false },
    );
    match solver.check(&posed.query.text, efforts::by_models(8), Evidence::Core) {
        Answer::Unsat(core) => Some(posed.used(core.as_deref())).filter(|used| !used.is_empty()),
        _ => None,
    }
}
