//! Digests of what a spec claims and assumes. Two formulas with one digest mean the same.
//!
//! They are taken from slices of the IR, so an `assume` has the digest of all that decides which
//! executions it discards, and of nothing else. Users commit them: the tests pin each construct's.

mod conditions;
mod graph;
mod number;
mod recursion;
mod slice;
mod slicer;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;

use indexmap::IndexSet;

pub use conditions::Cause;
pub use types::{members, reached};

use self::graph::{Input, NodeId};
use self::number::{Hash, Hasher, number};
use self::slice::{Part, Positions, Slices, positions};
use self::slicer::Slicer;
use crate::ir::{FunctionId, Program, Span};

/// Sixty-four bits in hexadecimal: ample against accidents, and short enough to read in a diff.
pub type Digest = String;

/// A formula over the inputs of a function, which are its parameters and its arbitrary choices.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Formula {
    /// With the inputs numbered as they occur, so `a < b` and `b < a` have the same.
    pub digest: Digest,
    /// Which input each of those is, which tells the two apart.
    pub inputs: Vec<Position>,
}

/// An input of a function, as the second of its three `int` parameters is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The kind of its type, and whether it is chosen. Only the inputs of one class have an order.
    pub class: String,
    /// From 0.
    pub rank: usize,
    /// How many the class has.
    pub count: usize,
}

/// Something that must hold of a function's inputs for a call of it to be checked.
pub struct Restriction {
    pub formula: Formula,
    pub cause: Cause,
    /// The function in which it is written.
    pub owner: FunctionId,
    pub span: Span,
}

pub struct Digests<'p> {
    slices: Slices<'p>,
}

impl<'p> Digests<'p> {
    /// The functions in `opaque` count by their names, whatever their bodies are.
    pub fn new(program: &'p Program, opaque: Vec<FunctionId>) -> Self {
        Digests { slices: Slices::new(program, opaque) }
    }

    /// The conjuncts of a predicate's result.
    pub fn conjuncts(&self, predicate: FunctionId) -> Vec<Formula> {
        self.conjuncts_over(Slicer::new(&self.slices, predicate), predicate)
    }

    /// The same, with a conjunct for each field of two records that must be equal.
    pub fn conjuncts_by_field(&self, predicate: FunctionId) -> Vec<Formula> {
        self.conjuncts_over(Slicer::by_field(&self.slices, predicate), predicate)
    }

    /// The conjuncts of a `requires`, over the inputs of its operation.
    pub fn preconditions(&self, operation: FunctionId, requires: FunctionId) -> Vec<Formula> {
        self.conjuncts_over(Slicer::new(&self.slices, requires), operation)
    }

    fn conjuncts_over(&self, mut slicer: Slicer<'_, 'p>, function: FunctionId) -> Vec<Formula> {
        let (whole, inputs) = (slicer.result(&[]), positions(self.slices.program, function));
        let conjuncts = slicer.graph.conjuncts(whole);
        conjuncts.into_iter().map(|node| formula(&slicer, node, &inputs)).collect()
    }

    /// Each `assume`, loop and recursion that can keep a call from finishing, with the conditions
    /// under which it is reached.
    pub fn restrictions(&self, function: FunctionId) -> Vec<Restriction> {
        let (mut slicer, inputs) =
            (Slicer::new(&self.slices, function), positions(self.slices.program, function));
        let mut found = Vec::new();
        for (node, origin) in conditions::of(&mut slicer) {
            let conditions::Origin { cause, owner, span } = origin;
            found.push(Restriction {
                formula: formula(&slicer, node, &inputs),
                cause,
                owner,
                span,
            });
        }
        found
    }

    /// The conjuncts of an axiom. A new field or constructor gives its quantifiers more to say, so
    /// the members of its types count too.
    pub fn axiom(&self, axiom: FunctionId) -> Vec<Digest> {
        let types = types::digest(self.slices.program, &[axiom]);
        let seal = |it: Formula| short(Hasher::new(&it.digest).hash(&types).finish());
        self.conjuncts(axiom).into_iter().map(seal).collect()
    }

    /// Of all that an obligation is about, types included.
    pub fn obligation(
        &self,
        subject: FunctionId,
        requires: Option<FunctionId>,
        property: FunctionId,
    ) -> Digest {
        let mut slicer = Slicer::new(&self.slices, subject);
        let mut parts = vec![slicer.result(&[]), conditions::all(&mut slicer)];
        parts.extend(requires.map(|it| slicer.on_own_parameters(it)));
        let whole = slicer.graph.other("obligation", parts);
        let functions: Vec<_> = [subject, property].into_iter().chain(requires).collect();
        let hasher =
            Hasher::new(&formula(&slicer, whole, &positions(self.slices.program, subject)).digest)
                .hash(&self.slices.of(property, Part::Value(Vec::new())).with_paths())
                .hash(&types::digest(self.slices.program, &functions));
        short(hasher.finish())
    }
}

fn formula(slicer: &Slicer, node: NodeId, positions: &Positions) -> Formula {
    let (hash, read) = number(&slicer.graph, node);
    let (mut hasher, mut sources) = (Hasher::new("formula").hash(&hash), IndexSet::new());
    for Input { source, path } in read {
        hasher = hasher.number(sources.insert_full(source).0).path(&path);
    }
    let inputs = sources.iter().map(|source| positions[source].clone()).collect();
    Formula { digest: short(hasher.finish()), inputs }
}

fn short(hash: Hash) -> Digest {
    blake3::Hash::from(hash).to_hex()[..16].to_owned()
}
