//! Which loops are written out, and which are summarised.

use std::sync::Arc;

use super::knowledge::Known;
use super::{Knowledge, Purpose};
use crate::checker::{Encoder, Room, Strategy, Theorem, Theory, Unrolling};
use crate::ir::{FunctionId, Motion};

/// A `for` loop with at most this many rounds, known in advance, is always written out.
const SHORT: u64 = 8;
/// The same where loops are written out by choice.
const LONG: u64 = 32;
/// The same for one that only computes a number or the like.
const LONG_FOLD: u64 = 64;
/// The same when looking for a counterexample, where there is nothing else to do with it.
const LONGEST: u64 = 256;
/// The numbers of rounds after which a cut may show that a loop is over.
const CHECKPOINTS: &[u32] = &[2, 3, 4, 8, 16];

const FOR_OBLIGATIONS: Room = Room { inlined_terms: 400_000, values: 8_000_000 };
const FOR_CLAIMS: Room = Room { inlined_terms: 20_000, values: 2_000_000 };
const FOR_COUNTEREXAMPLES: Room = Room { inlined_terms: 400_000, values: 600_000 };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Encoding {
    /// Only short loops are written out.
    Short,
    /// So are those with literal bounds that only compute a number or the like.
    Summarised,
    /// The same, but a sum is a loop like any other, so that its loop invariants are of use.
    WithoutSums,
    /// Searches, sums and sweeps go by their shapes. Other loops that change a table are written out,
    /// as far as their literal bounds or the invariants let them run.
    Bounded,
    /// Every loop is written out that can be, unless it is a search or has a closed form.
    WrittenOut,
    /// Executions that go deeper than this are left out, to find a counterexample.
    Truncated(u32),
}

impl Encoding {
    pub fn encoder<'t>(self, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Encoder<'t> {
        let room =
            if let Encoding::Truncated(_) = self { FOR_COUNTEREXAMPLES } else { FOR_OBLIGATIONS };
        self.within(room, theory, knowledge)
    }

    /// With less room, since a claim is about one function.
    pub fn for_claims<'t>(self, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Encoder<'t> {
        self.within(FOR_CLAIMS, theory, knowledge)
    }

    fn within<'t>(self, room: Room, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Encoder<'t> {
        Encoder::new(
            theory,
            Arc::new(Policy { encoding: self, theory, knowledge: knowledge.clone() }),
            room,
        )
    }

    /// Whether one encoding may write out a loop that another does not.
    pub fn matters_to(theory: &Theory, knowledge: &Knowledge, function: FunctionId) -> bool {
        let choice = |encoding| {
            Policy { encoding, theory, knowledge: knowledge.clone() }.unrolling(function, None)
        };
        choice(Encoding::WrittenOut) != choice(Encoding::Summarised)
    }

    /// Whether every call that the function makes is inlined, whatever the encoding.
    pub fn is_plain(theory: &Theory, function: FunctionId) -> bool {
        let size = theory.size(function);
        !size.reaches_recursion && size.inlined <= FOR_OBLIGATIONS.inlined_terms.max(size.own)
    }
}

struct Policy<'t> {
    encoding: Encoding,
    theory: &'t Theory<'t>,
    knowledge: Knowledge,
}

impl Strategy for Policy<'_> {
    fn unrolling(&self, function: FunctionId, rounds: Option<u64>) -> Unrolling {
        let (declared, shape) = (&self.theory[function], self.theory.as_loop(function));
        let within =
            |most: u64| rounds.filter(|&it| it <= most).map(|it| Unrolling::WriteOut(it as u32));
        let counts = shape
            .is_some_and(|it| it.motion.iter().any(|it| matches!(it, Motion::Up | Motion::Down)));
        let is_search = counts
            && declared.traits.deterministic
            && shape.is_some_and(|it| it.cursor().is_some());
        let is_fold = declared.traits.is_pure() && !self.theory.types.holds_map(declared.result);
        let bounded = counts.then_some(Unrolling::Bound(CHECKPOINTS));
        let chosen = match self.encoding {
            _ if within(SHORT).is_some() => within(SHORT),
            Encoding::Truncated(_)
                if is_search && declared.traits.total && self.is_exact(function) =>
            {
                None
            }
            Encoding::Truncated(depth) => within(LONGEST).or(Some(Unrolling::Truncate(depth))),
            _ if is_search || self.knowledge.has_closed_form(function) => None,
            Encoding::Short => None,
            Encoding::Summarised | Encoding::WithoutSums => within(LONG_FOLD).filter(|_| is_fold),
            Encoding::Bounded => match self.knowledge.sweep(function).map(|it| &it.purpose) {
                _ if is_fold => None,
                Some(Purpose::Sweep { is_complete }) if *is_complete || within(LONG).is_some() => {
                    None
                }
                _ => within(LONG).or(bounded),
            },
            Encoding::WrittenOut => within(if is_fold { LONG_FOLD } else { LONG }).or(bounded),
        };
        chosen.unwrap_or(Unrolling::Summarise)
    }

    fn theorems(&self, function: FunctionId) -> Vec<Theorem> {
        let is_wanted = |known: &&Known| {
            self.encoding != Encoding::WithoutSums || known.purpose != Purpose::Sum
        };
        self.knowledge.of(function).iter().filter(is_wanted).map(|it| it.theorem.clone()).collect()
    }
}

impl Policy<'_> {
    /// Whether the theorems about a search leave it no freedom, and it calls no other loop.
    fn is_exact(&self, search: FunctionId) -> bool {
        let is_complete = |it: &Known| matches!(it.purpose, Purpose::ClosedForm | Purpose::Detail);
        let mut callees = self.theory.program.call_graph.callees(search).iter();
        self.knowledge.of(search).iter().any(is_complete)
            && callees.all(|&it| it == search || Encoding::is_plain(self.theory, it))
    }
}
