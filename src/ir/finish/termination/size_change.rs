//! The size-change principle: recursion ends if every endless sequence of calls would make some
//! measure fall forever while it stays above a bound.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use petgraph::graph::DiGraph;
use petgraph::visit::DfsPostOrder;

/// The search gives up after this many compositions for each call.
const EFFORT: usize = 5_000;

/// How a measure after some calls compares with one before them. It is never greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub falls: bool,
    /// On the way it was above a fixed bound.
    pub bounded: bool,
}

impl Change {
    fn with(self, other: Change) -> Change {
        Change { falls: self.falls || other.falls, bounded: self.bounded || other.bounded }
    }
}

/// The changes from the caller's measures to the callee's, both by position.
pub type Changes = BTreeMap<(usize, usize), Change>;

/// A call between two functions, which are numbered from 0.
pub struct Step {
    pub caller: usize,
    pub callee: usize,
    pub changes: Changes,
}

/// Two routes between the same measures may be merged: a cycle that repeats forever can take
/// each of them infinitely often.
fn compose(first: &Changes, second: &Changes) -> Changes {
    let mut composed = Changes::new();
    for (&(from, middle), &early) in first {
        for (&(_, to), &late) in second.range((middle, 0)..(middle + 1, 0)) {
            let known = composed.entry((from, to)).or_default();
            *known = known.with(early).with(late);
        }
    }
    composed
}

/// Whether a cycle, repeated forever, has a measure that cannot keep falling.
fn must_end(cycle: &Changes) -> bool {
    let mut graph = DiGraph::<(), ()>::new();
    graph.extend_with_edges(cycle.keys().map(|&(from, to)| (from as u32, to as u32)));
    let mut component_of = vec![0; graph.node_count()];
    for (component, nodes) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        nodes.into_iter().for_each(|node| component_of[node.index()] = component);
    }
    let mut round_trips = vec![Change::default(); graph.node_count()];
    for (&(from, to), &change) in cycle {
        if component_of[from] == component_of[to] {
            round_trips[component_of[from]] = round_trips[component_of[from]].with(change);
        }
    }
    round_trips.iter().any(|change| change.falls && change.bounded)
}

/// Functions such that every cycle goes through one of them: the targets of the calls that a
/// depth-first search finds to lead back.
fn heads(functions: usize, steps: &[Step]) -> BTreeSet<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..functions).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(steps.iter().map(|step| (nodes[step.caller], nodes[step.callee])));
    let mut search = DfsPostOrder::empty(&graph);
    let (mut finished_at, mut clock) = (vec![0; functions], 0);
    for &start in &nodes {
        search.move_to(start);
        while let Some(node) = search.next(&graph) {
            clock += 1;
            finished_at[node.index()] = clock;
        }
    }
    let leads_back = |step: &&Step| finished_at[step.callee] >= finished_at[step.caller];
    steps.iter().filter(leads_back).map(|step| step.callee).collect()
}

/// The position of a step that closes a cycle which is not shown to end, if there is one.
pub fn endless_step(functions: usize, steps: &[Step]) -> Option<usize> {
    let mut leaving = vec![Vec::new(); functions];
    for (position, step) in steps.iter().enumerate() {
        leaving[step.caller].push(position);
    }
    let mut effort = EFFORT * steps.len();
    for head in heads(functions, steps) {
        let mut seen = BTreeSet::new();
        let mut pending: VecDeque<_> =
            leaving[head].iter().map(|&first| (first, steps[first].changes.clone())).collect();
        while let Some((last, changes)) = pending.pop_front() {
            let reached = steps[last].callee;
            if effort == 0 || (reached == head && !must_end(&changes)) {
                return Some(last);
            }
            effort -= 1;
            if seen.insert((reached, changes.clone())) {
                let onward = leaving[reached].iter();
                pending.extend(onward.map(|&next| (next, compose(&changes, &steps[next].changes))));
            }
        }
        // No endless sequence returns to this function forever, so the rest may ignore it.
        leaving[head].clear();
    }
    None
}
