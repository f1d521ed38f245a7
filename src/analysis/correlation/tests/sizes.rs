//! Summaries stay small where a type, and the functions on it, double at each level.

use rustc_hash::FxHashSet;

use crate::analysis::correlation::{Algebra, Correlation, Correlations, Node};
use crate::testing::{doubling_spec, function_named, load};

const LEVELS: usize = 14;

fn distinct_nodes(algebra: &Algebra, root: Correlation) -> usize {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![root]);
    while let Some(next) = pending.pop() {
        if let (true, Node::Parts { parts, .. }) = (seen.insert(next), algebra.node(next)) {
            pending.extend(parts.iter().map(|(_, part)| *part));
        }
    }
    seen.len()
}

#[test]
fn a_summary_has_far_fewer_nodes_than_its_type_has_leaves() {
    let program = &load(&doubling_spec(LEVELS)).0;
    let correlations = Correlations::stating(program, &[]);
    for name in
        ["keep_everywhere", "keep_twice", "keep_if", "keep_loop", "keep_leftmost", "break_keys"]
    {
        let summary = correlations.summary(function_named(program, name));
        let nodes = distinct_nodes(correlations.algebra(), summary);
        assert!(nodes < 4000, "`{name}` has {nodes}");
    }
}
