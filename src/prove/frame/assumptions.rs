//! Which invariants a summary of an operation may be conditional on, and the premises that they give.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::analysis::premises::{Atom, Premises, consequences};
use crate::analysis::{Analyses, Index};
use crate::ir::{Operation, System};

/// What the invariants and the axioms of a system say, as far as summaries can use it.
pub struct Assumptions {
    invariants: Vec<Premises>,
    axioms: Vec<Atom>,
}

/// What they say of the arguments of one operation.
#[derive(Default)]
pub struct Offer {
    /// By position, the invariants that may sharpen its summary.
    invariants: Vec<(usize, Premises)>,
    /// From the axioms and its `requires`, which every proof may assume.
    granted: Vec<Atom>,
}

impl Assumptions {
    pub fn of(system: &System) -> Assumptions {
        let program = &system.program;
        let axioms = program.axioms.iter().flat_map(|it| consequences(program, it.function).atoms);
        Assumptions {
            invariants: system.invariants.par_iter().map(|&it| consequences(program, it)).collect(),
            axioms: axioms.collect(),
        }
    }

    pub fn offer(&self, analyses: &Analyses, operation: Operation) -> Offer {
        // Bounds are of use only to meet the guard of an own key.
        if self.invariants.iter().all(|it| it.own_keys.is_empty()) {
            return Offer::default();
        }
        let correlations = &analyses.correlations;
        let keys = correlations.algebra().keys(correlations.summary(operation.function));
        let mut invariants = Vec::new();
        for (position, of_state) in self.invariants.iter().enumerate() {
            let premises = of_argument(of_state, operation.state_param, &keys);
            invariants.extend((premises != Premises::default()).then_some((position, premises)));
        }
        let required = operation.requires.map(|it| consequences(analyses.program, it).atoms);
        Offer { invariants, granted: [self.axioms.clone(), required.unwrap_or_default()].concat() }
    }
}

/// The premises about a state as premises about an argument, without bounds on what is no key.
fn of_argument(of_state: &Premises, position: usize, keys: &BTreeSet<Index>) -> Premises {
    let moved = |index: &Index| {
        index.substitute(&mut |root| {
            Some(if root.is_fixed() { root.clone() } else { Index::Param(position) })
        })
    };
    let bounds_key = |atom: &Atom| atom.indices().any(|index| keys.contains(index));
    Premises {
        own_keys: of_state.own_keys.iter().map(|(_, own)| (position, own.clone())).collect(),
        atoms: of_state.atoms.iter().filter_map(|it| it.rename(moved)).filter(bounds_key).collect(),
    }
}

impl Offer {
    pub fn invariants(&self) -> Vec<usize> {
        self.invariants.iter().map(|(position, _)| *position).collect()
    }

    /// What holds of the arguments if these invariants hold of the state.
    pub fn premises(&self, assumed: &[usize]) -> Premises {
        let mut all = Premises { own_keys: Vec::new(), atoms: self.granted.clone() };
        for (_, premises) in self.invariants.iter().filter(|(it, _)| assumed.contains(it)) {
            all.own_keys.extend(premises.own_keys.iter().cloned());
            all.atoms.extend(premises.atoms.iter().cloned());
        }
        if all.own_keys.is_empty() { Premises::default() } else { all }
    }
}
