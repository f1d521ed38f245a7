//! Which stages are for a subject, and its encodings so far.

use std::collections::BTreeMap;

use super::encoded::Shared;
use super::table::For;
use crate::ir::{System, Type};
use crate::obligation::Subject;
use crate::tactics::{Encoding, Inference, Knowledge, Purpose};

/// Guessing costs a query or more for each loop and each invariant. Up to this many are cheap.
const MOST_CHEAP_GUESSES: usize = 64;

pub struct Encodings<'t> {
    pub subject: Subject,
    pub is_inexact: bool,
    has_choice: bool,
    has_sum: bool,
    is_cheap: bool,
    is_relational: bool,
    built: BTreeMap<Encoding, Shared<'t>>,
}

impl<'t> Encodings<'t> {
    /// The inference must have summarised all that the subject calls.
    pub fn new(inference: &Inference, subject: Subject) -> Self {
        let (system, theory, graph) =
            (inference.system, inference.theory, &inference.system.program.call_graph);
        let roots: Vec<_> = subject
            .entry_points(system)
            .into_iter()
            .chain(system.invariants.iter().copied())
            .collect();
        let is_inexact = roots.iter().any(|&it| !Encoding::is_plain(theory, it))
            || inference.own_keys.shape.is_some();
        let loops_below = |roots: Vec<_>| {
            graph.reachable(roots).into_iter().filter(|&it| theory[it].traits.recursive)
        };
        let own_loops = loops_below(vec![subject.function(system)]).count();
        let is_sum =
            |function| inference.knowledge.of(function).iter().any(|it| it.purpose == Purpose::Sum);
        let has_sum = loops_below(roots.clone()).any(is_sum);
        Encodings {
            subject,
            is_inexact,
            has_choice: is_inexact
                && loops_below(roots)
                    .any(|it| Encoding::matters_to(theory, &inference.knowledge, it)),
            has_sum,
            is_cheap: own_loops.max(1) * system.invariants.len() <= MOST_CHEAP_GUESSES,
            is_relational: is_relational(system),
            built: BTreeMap::new(),
        }
    }

    pub fn is_among(&self, subjects: For) -> bool {
        match subjects {
            For::All => true,
            For::Inexact => self.is_inexact,
            For::Exact => !self.is_inexact,
            For::FewLoops => self.has_choice && self.is_cheap,
            For::FewSums => self.has_sum && self.is_cheap,
            For::Data => !self.is_relational || self.is_inexact,
            For::ExactData => !self.is_relational && !self.is_inexact,
            For::Relations => self.is_relational,
        }
    }

    pub fn build(&mut self, inference: &Inference<'t>, knowledge: &Knowledge, encoding: Encoding) {
        self.built
            .entry(encoding)
            .or_insert_with(|| Shared::new(inference, knowledge, encoding, self.subject));
    }

    pub fn get(&self, encoding: Encoding) -> Option<&Shared<'t>> {
        self.built.get(&encoding)
    }
}

fn is_relational(system: &System) -> bool {
    let types = &system.program.types;
    let is_interpreted = |ty| {
        types.is_recursive(ty) || matches!(types[ty], Type::Int | Type::String | Type::Bits(_))
    };
    system.state.is_some_and(|state| {
        types.contains(state, |ty| types[ty] == Type::Abstract)
            && !types.contains(state, is_interpreted)
    })
}
