//! The hash of a graph, with its inputs and variables numbered in the order in which they occur.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::graph::{Graph, Input, Label, Node, NodeId, Step};

pub type Hash = [u8; 32];

/// No sequence of calls gives the bytes of another.
pub struct Hasher(Vec<u8>);

impl Hasher {
    pub fn new(tag: &str) -> Hasher {
        Hasher(Vec::new()).text(tag)
    }

    fn put(mut self, kind: u8, bytes: &[u8]) -> Hasher {
        self.0.push(kind);
        self.0.extend((bytes.len() as u64).to_le_bytes());
        self.0.extend(bytes);
        self
    }

    pub fn text(self, text: &str) -> Hasher {
        self.put(b't', text.as_bytes())
    }

    pub fn number(self, number: usize) -> Hasher {
        self.put(b'n', &(number as u64).to_le_bytes())
    }

    pub fn hash(self, hash: &Hash) -> Hasher {
        self.put(b'h', hash)
    }

    pub fn path(self, path: &[Step]) -> Hasher {
        path.iter().fold(self.number(path.len()), |hasher, step| match step {
            Step::Field(name) => hasher.put(b'.', name.as_bytes()),
            Step::Is(name) => hasher.put(b'?', name.as_bytes()),
            Step::Payload(name) => hasher.put(b'!', name.as_bytes()),
            Step::Cells => hasher.put(b'*', &[]),
        })
    }

    pub fn finish(self) -> Hash {
        blake3::hash(&self.0).into()
    }
}

/// The hash of what `root` computes from its inputs, and those inputs by their numbers.
pub fn number<'p>(graph: &Graph<'p>, root: NodeId) -> (Hash, Vec<Input<'p>>) {
    let order = occurrences(graph, root);
    let (mut hashes, mut inputs, mut vars) = (FxHashMap::default(), Vec::new(), 0..);
    for &node in &order {
        let label = &graph[node].label;
        let number = match label {
            Label::Input(input) => {
                inputs.push(input.clone());
                Some(inputs.len())
            }
            Label::Var(..) => vars.next(),
            _ => None,
        };
        hashes.extend(number.map(|it| (node, label.hasher().number(it).finish())));
    }
    let inner: BTreeSet<_> = order.into_iter().filter(|it| !hashes.contains_key(it)).collect();
    for node in inner {
        let Node { label, operands } = &graph[node];
        // Only a quantifier's unused variables have no hash, and every type has a value.
        let mut parts: Vec<Hash> =
            operands.iter().filter_map(|it| hashes.get(it)).copied().collect();
        match label {
            Label::Equal(_) => parts.sort_unstable(),
            Label::Quantified(_) => parts[1..].sort_unstable(),
            _ => {}
        }
        let hash = match (label, &parts[..]) {
            (Label::Quantified(_), &[body]) => body,
            _ => parts.iter().fold(label.hasher(), Hasher::hash).finish(),
        };
        hashes.insert(node, hash);
    }
    (hashes[&root], inputs)
}

/// The nodes under `root`, from left to right. An equation whose sides look alike has no left, so
/// it waits until the others have had their turn.
fn occurrences(graph: &Graph, root: NodeId) -> Vec<NodeId> {
    let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
    let (mut pending, mut waiting) = (vec![root], VecDeque::new());
    while let Some(node) = pending.pop().or_else(|| waiting.pop_front()) {
        if !seen.insert(node) {
            continue;
        }
        order.push(node);
        let Node { label, operands } = &graph[node];
        match (label, &operands[..]) {
            (Label::Equal(_), &[left, right]) if graph.shape(left) == graph.shape(right) => {
                waiting.extend([left, right]);
            }
            (Label::Quantified(_), &[body, ..]) => pending.push(body),
            _ => pending.extend(operands.iter().rev()),
        }
    }
    order
}
