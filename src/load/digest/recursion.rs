//! Slices of loops and recursive functions, as solutions of equations.
//!
//! Whether `while i < n { i += step; sum += i; }` finishes depends at first on `i` and `n`. The next
//! round's `i` brings in `step`, and then nothing more is needed: `sum` is no part of the slice.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::graph::{Input, Label, NodeId, Source};
use super::number::{Hasher, number};
use super::slice::{Part, Slice, Slices, with_choices};
use super::slicer::Slicer;
use crate::ir::FunctionId;

type Unknown<'p> = (FunctionId, Part<'p>);

/// What is supposed of the calls within a recursive group.
pub enum Guess<'p> {
    /// None of them finishes.
    Never,
    /// This part is a copy of this input. Nothing is supposed of other parts, which are counted.
    Copy(Unknown<'p>, Input<'p>, usize),
    /// Each part that has been asked for, with the inputs that it is known to need.
    Needs(IndexMap<Unknown<'p>, IndexSet<Input<'p>>, FxBuildHasher>),
}

impl<'p> Guess<'p> {
    /// None for a call that does not finish.
    pub fn slice(&mut self, callee: FunctionId, part: Part<'p>) -> Option<Slice<'p>> {
        let (hash, inputs) = match self {
            Guess::Never => return None,
            Guess::Copy(copied, input, _) if copied.0 == callee && copied.1 == part => {
                (None, vec![input.clone()])
            }
            Guess::Copy(.., others) => {
                *others += 1;
                (Some(Hasher::new("unlike any other").number(*others).finish()), Vec::new())
            }
            Guess::Needs(needs) => {
                let entry = needs.entry((callee, part));
                let hash = Hasher::new("unknown").number(entry.index()).finish();
                (Some(hash), entry.or_default().iter().cloned().collect())
            }
        };
        Some(Slice { hash, inputs })
    }
}

pub fn solve<'p>(slices: &Slices<'p>, function: FunctionId, part: &Part<'p>) -> Slice<'p> {
    let root = (function, part.clone());
    if let Some(input) = copied(slices, &root) {
        return Slice { hash: None, inputs: vec![input] };
    }
    let mut needs = IndexMap::from_iter([(root, IndexSet::new())]);
    loop {
        let (mut hasher, mut settled, mut at) = (Hasher::new("recursion"), true, 0);
        while let Some((unknown, _)) = needs.get_index(at) {
            let (mut slicer, node) = unfold(slices, &unknown.clone(), Guess::Needs(needs));
            let Some(Guess::Needs(grown)) = slicer.guess.take() else {
                unreachable!("a slicer keeps the kind of its guess")
            };
            needs = grown;
            let (hash, inputs) = number(&slicer.graph, node);
            hasher = with_choices(hasher.hash(&hash), &slicer, &inputs);
            for input in inputs {
                let (position, is_new) = needs[at].insert_full(input);
                settled &= !is_new;
                hasher = hasher.number(position);
            }
            at += 1;
        }
        if settled {
            return Slice::new(hasher, needs[0].drain(..).collect());
        }
    }
}

/// The input that this part always equals, as a field does that a loop leaves alone. The calls
/// that do not recurse suggest it, and induction shows it.
fn copied<'p>(slices: &Slices<'p>, unknown: &Unknown<'p>) -> Option<Input<'p>> {
    let outcome = |guess| {
        let (slicer, node) = unfold(slices, unknown, guess);
        match &slicer.graph[node].label {
            Label::Input(input @ Input { source: Source::Param(_), .. }) => Some(input.clone()),
            _ => None,
        }
    };
    let input = outcome(Guess::Never)?;
    outcome(Guess::Copy(unknown.clone(), input.clone(), 0)).filter(|again| *again == input)
}

fn unfold<'s, 'p>(
    slices: &'s Slices<'p>,
    (function, part): &Unknown<'p>,
    guess: Guess<'p>,
) -> (Slicer<'s, 'p>, NodeId) {
    let mut slicer = Slicer::new(slices, *function);
    slicer.guess = Some(guess);
    let node = slicer.part(part);
    (slicer, node)
}
