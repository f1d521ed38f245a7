//! The graph of a slice. Equal nodes are one, so a choice between equal values is seen to be none.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::number::{Hash, Hasher};
use crate::ir::{Quantifier, TermId, VarId, deep};

/// A formula is taken apart in at most this many steps, since its subformulas may be shared.
const MOST_SPLITS: usize = 4096;

/// From a value to a part of it. Names are used, so the order of declaration does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step<'p> {
    Field(&'p str),
    /// Whether it has this constructor.
    Is(&'p str),
    Payload(&'p str),
    /// The map that has the rest of the path applied to each cell.
    Cells,
}

pub type Path<'p> = Vec<Step<'p>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    Param(usize),
    /// An `any`, or all that this call chooses.
    Choice(TermId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input<'p> {
    pub source: Source,
    pub path: Path<'p>,
}

/// A node's operands have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label<'p> {
    /// A value that no execution computes, such as the payload of another constructor.
    Undefined,
    Bool(bool),
    Input(Input<'p>),
    /// With the name of its type.
    Var(VarId, &'p str),
    Not,
    And,
    Or,
    /// With the kind of type that is compared. The operands have no order.
    Equal(String),
    Select,
    /// The body, and then the variables, which have no order.
    Quantified(Quantifier),
    /// A function of the operands that no rule looks into.
    Other(Hash),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node<'p> {
    pub label: Label<'p>,
    pub operands: Vec<NodeId>,
}

#[derive(Default)]
pub struct Graph<'p> {
    nodes: IndexSet<Node<'p>, FxBuildHasher>,
    /// For each node, a hash that does not tell one input or variable from another.
    shapes: Vec<Hash>,
}

impl<'p> Graph<'p> {
    pub fn add(&mut self, label: Label<'p>, operands: Vec<NodeId>) -> NodeId {
        let (at, is_new) = self.nodes.insert_full(Node { label, operands });
        if is_new {
            let Node { label, operands } = &self.nodes[at];
            let own = match label {
                Label::Input(input) => label.hasher().path(&input.path),
                _ => label.hasher(),
            };
            let shape = operands.iter().fold(own, |hasher, it| hasher.hash(&self.shapes[it.0]));
            self.shapes.push(shape.finish());
        }
        NodeId(at)
    }

    pub fn shape(&self, node: NodeId) -> Hash {
        self.shapes[node.0]
    }

    pub fn other(&mut self, name: &str, operands: Vec<NodeId>) -> NodeId {
        self.add(Label::Other(Hasher::new(name).finish()), operands)
    }

    pub fn input(&mut self, source: Source, path: &[Step<'p>]) -> NodeId {
        self.add(Label::Input(Input { source, path: path.to_vec() }), Vec::new())
    }

    /// A part of a value that is not taken apart.
    pub fn part(&mut self, whole: NodeId, path: &[Step]) -> NodeId {
        match path {
            [] => whole,
            _ => self.add(Label::Other(Hasher::new("part").path(path).finish()), vec![whole]),
        }
    }

    pub fn not(&mut self, operand: NodeId) -> NodeId {
        match self[operand].label {
            Label::Bool(value) => self.add(Label::Bool(!value), Vec::new()),
            Label::Not => self[operand].operands[0],
            _ => self.add(Label::Not, vec![operand]),
        }
    }

    pub fn implies(&mut self, premise: NodeId, conclusion: NodeId) -> NodeId {
        if self[premise].label == Label::Bool(true) {
            return conclusion;
        }
        let fails = self.not(premise);
        self.add(Label::Or, vec![fails, conclusion])
    }

    pub fn ite(&mut self, test: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match [test, then, otherwise].map(|it| &self[it].label) {
            _ if then == otherwise => then,
            [Label::Bool(true), ..] | [_, _, Label::Undefined] => then,
            [Label::Bool(false), ..] | [_, Label::Undefined, _] => otherwise,
            [Label::Not, ..] => self.ite(self[test].operands[0], otherwise, then),
            _ => self.other("ite", vec![test, then, otherwise]),
        }
    }

    pub fn equal(&mut self, kind: String, mut sides: [NodeId; 2]) -> NodeId {
        sides.sort_by_key(|&side| self.shape(side));
        self.add(Label::Equal(kind), sides.into())
    }

    pub fn store(&mut self, map: NodeId, key: NodeId, value: NodeId) -> NodeId {
        if self[value].label == Label::Select && self[value].operands == [map, key] {
            return map;
        }
        self.other("store", vec![map, key, value])
    }

    pub fn quantify(&mut self, quantifier: Quantifier, var: NodeId, body: NodeId) -> NodeId {
        let label = Label::Quantified(quantifier);
        let mut operands =
            if self[body].label == label { self[body].operands.clone() } else { vec![body] };
        operands.push(var);
        self.add(label, operands)
    }

    /// Formulas that all hold exactly if this one does: `forall x :: g ==> a && b` gives
    /// `forall x :: g ==> a` and `forall x :: g ==> b`.
    pub fn conjuncts(&mut self, formula: NodeId) -> Vec<NodeId> {
        let (mut found, mut seen) = (self.split(formula, &mut 0), FxHashSet::default());
        found.retain(|&it| seen.insert(it));
        found
    }

    fn split(&mut self, formula: NodeId, steps: &mut usize) -> Vec<NodeId> {
        let Node { label, operands } = self[formula].clone();
        *steps += 1;
        deep(|| match (label, &operands[..]) {
            (Label::Bool(true), _) => Vec::new(),
            _ if *steps > MOST_SPLITS => vec![formula],
            (Label::And, _) => operands.iter().flat_map(|&it| self.split(it, steps)).collect(),
            (Label::Or, &[unless, claim]) => {
                let parts = self.split(claim, steps);
                parts.into_iter().map(|part| self.add(Label::Or, vec![unless, part])).collect()
            }
            (Label::Quantified(Quantifier::Forall), &[body, ref vars @ ..]) => {
                let mut parts = self.split(body, steps);
                for &var in vars {
                    parts
                        .iter_mut()
                        .for_each(|it| *it = self.quantify(Quantifier::Forall, var, *it));
                }
                parts
            }
            _ => vec![formula],
        })
    }
}

impl<'p> std::ops::Index<NodeId> for Graph<'p> {
    type Output = Node<'p>;

    fn index(&self, node: NodeId) -> &Node<'p> {
        &self.nodes[node.0]
    }
}

impl Label<'_> {
    /// All but which input or variable it is.
    pub fn hasher(&self) -> Hasher {
        match self {
            Label::Undefined => Hasher::new("undefined"),
            Label::Bool(value) => Hasher::new(if *value { "true" } else { "false" }),
            Label::Input(_) => Hasher::new("input"),
            Label::Var(_, ty) => Hasher::new("variable").text(ty),
            Label::Not => Hasher::new("not"),
            Label::And => Hasher::new("and"),
            Label::Or => Hasher::new("or"),
            Label::Equal(kind) => Hasher::new("equal").text(kind),
            Label::Select => Hasher::new("select"),
            Label::Quantified(Quantifier::Forall) => Hasher::new("forall"),
            Label::Quantified(Quantifier::Exists) => Hasher::new("exists"),
            Label::Other(hash) => Hasher::new("other").hash(hash),
        }
    }
}
