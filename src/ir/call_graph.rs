//! Who calls whom, and an order in which callees come first.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{FunctionId, Program, Term, TermId, Terms};

/// A call that only a hint makes is never executed, so it counts for `reachable` alone.
#[derive(Clone, Debug, Default)]
pub struct CallGraph {
    callees: Vec<Vec<FunctionId>>,
    hinted: Vec<Vec<FunctionId>>,
    groups: Vec<Vec<FunctionId>>,
    group_of: Vec<usize>,
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let functions: Vec<_> = program.function_ids().collect();
        let (callees, hinted): (Vec<_>, Vec<_>) = functions
            .iter()
            .map(|&function| match &program[function].body {
                Some(body) => (
                    called_from(&body.terms, body.executed_roots()),
                    called_from(&body.terms, body.hints.iter().map(|hint| hint.condition)),
                ),
                None => (Vec::new(), Vec::new()),
            })
            .unzip();

        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = functions.iter().map(|_| graph.add_node(())).collect();
        for (&caller, callees) in nodes.iter().zip(&callees) {
            graph.extend_with_edges(callees.iter().map(|callee| (caller, nodes[callee.index()])));
        }
        let mut groups = Vec::new();
        let mut group_of = vec![0; functions.len()];
        for component in kosaraju_scc(&graph) {
            let mut members: Vec<_> =
                component.into_iter().map(|node| functions[node.index()]).collect();
            members.sort_unstable();
            for member in &members {
                group_of[member.index()] = groups.len();
            }
            groups.push(members);
        }
        CallGraph { callees, hinted, groups, group_of }
    }

    /// The functions that `function` calls directly, each once, in order of declaration.
    pub fn callees(&self, function: FunctionId) -> &[FunctionId] {
        &self.callees[function.index()]
    }

    /// The sets of functions that call each other. A group comes after all that it calls.
    pub fn groups(&self) -> &[Vec<FunctionId>] {
        &self.groups
    }

    /// The position of the function's group in [`CallGraph::groups`].
    pub fn group_of(&self, function: FunctionId) -> usize {
        self.group_of[function.index()]
    }

    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.groups[self.group_of(function)].len() > 1
            || self.callees(function).binary_search(&function).is_ok()
    }

    /// The roots and all that they or their hints call, in the order of their groups.
    pub fn reachable(&self, roots: impl IntoIterator<Item = FunctionId>) -> Vec<FunctionId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut found = Vec::new();
        while let Some(function) = pending.pop() {
            if seen.insert(function) {
                found.push(function);
                pending.extend(self.callees(function));
                pending.extend(&self.hinted[function.index()]);
            }
        }
        found.sort_unstable_by_key(|&function| (self.group_of(function), function));
        found
    }

    /// Positions of groups, arranged so that a group calls only itself and earlier levels.
    pub fn levels(&self) -> Vec<Vec<usize>> {
        let mut level_of: Vec<usize> = Vec::with_capacity(self.groups.len());
        let mut levels: Vec<Vec<usize>> = Vec::new();
        for (group, members) in self.groups.iter().enumerate() {
            let callees = members.iter().flat_map(|&member| self.callees(member));
            let level = callees
                .map(|&callee| self.group_of(callee))
                .filter(|&called| called != group)
                .map(|called| level_of[called] + 1)
                .max()
                .unwrap_or(0);
            level_of.push(level);
            if level == levels.len() {
                levels.push(Vec::new());
            }
            levels[level].push(group);
        }
        levels
    }
}

fn called_from(terms: &Terms, roots: impl IntoIterator<Item = TermId>) -> Vec<FunctionId> {
    let callee = |term| match terms[term] {
        Term::Call { callee, .. } => Some(callee),
        _ => None,
    };
    let mut callees: Vec<_> = terms.used_by(roots).into_iter().filter_map(callee).collect();
    callees.sort_unstable();
    callees.dedup();
    callees
}
