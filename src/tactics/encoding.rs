//! Which loops are written out, and which are summarised.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::knowledge::{Knowledge, Known};
use super::proposal::Purpose;
use crate::checker::values::{Val, Values};
use crate::checker::{Encoder, Room, Strategy, Theorem, Theory, Unrolling};
use crate::ir::{FunctionId, LoopKind, Motion, Origin};

/// A `for` loop with at most this many rounds, known in advance, is always written out.
const SHORT: u64 = 8;
/// The same where loops are written out by choice.
const LONG: u64 = 32;
/// The same for one that only computes a number or the like.
const LONG_FOLD: u64 = 64;
/// The same when looking for a counterexample, where there is nothing else to do with it.
const LONGEST: u64 = 256;
/// The numbers of rounds within which a cut may show that a loop ends.
const BOUNDS: &[u32] = &[2, 4, 8, 16];

const FOR_OBLIGATIONS: Room = Room { inlined_terms: 400_000, values: 8_000_000 };
const FOR_CLAIMS: Room = Room { inlined_terms: 20_000, values: 2_000_000 };
const FOR_COUNTEREXAMPLES: Room = Room { inlined_terms: 400_000, values: 600_000 };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Encoding {
    /// Only short loops that change no table are written out.
    Short,
    /// So are all short loops, and those with literal bounds that only compute a number or the like.
    Summarised,
    /// The same, but a sum is a loop like any other, so that its loop invariants are of use.
    WithoutSums,
    /// Every loop is written out that can be, unless it is a search or has a closed form.
    WrittenOut,
    /// Executions that go deeper than this are left out, to find a counterexample.
    Truncated(u32),
}

impl Encoding {
    pub fn encoder<'t>(self, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Encoder<'t> {
        self.retreating(theory, knowledge, Retreat::default())
    }

    pub fn retreating<'t>(
        self,
        theory: &'t Theory<'t>,
        knowledge: &Knowledge,
        retreat: Retreat,
    ) -> Encoder<'t> {
        let room =
            if let Encoding::Truncated(_) = self { FOR_COUNTEREXAMPLES } else { FOR_OBLIGATIONS };
        Encoder::new(theory, Arc::new(Policy { retreat, ..self.policy(theory, knowledge) }), room)
    }

    /// With less room, since a claim is about one function.
    pub fn for_claims<'t>(self, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Encoder<'t> {
        Encoder::new(theory, Arc::new(self.policy(theory, knowledge)), FOR_CLAIMS)
    }

    fn policy<'t>(self, theory: &'t Theory<'t>, knowledge: &Knowledge) -> Policy<'t> {
        Policy { encoding: self, theory, knowledge: knowledge.clone(), retreat: Retreat::default() }
    }

    /// Whether one encoding may write out a loop that another does not.
    pub fn matters_to(theory: &Theory, knowledge: &Knowledge, function: FunctionId) -> bool {
        let choice = |encoding: Encoding| encoding.policy(theory, knowledge).choice(function, None);
        choice(Encoding::WrittenOut) != choice(Encoding::Short)
    }

    /// Whether every call that the function makes is inlined, whatever the encoding.
    pub fn is_plain(theory: &Theory, function: FunctionId) -> bool {
        let size = theory.size(function);
        !size.reaches_recursion && size.inlined <= FOR_OBLIGATIONS.inlined_terms.max(size.own)
    }
}

/// For each loop, how many times a cut about it has failed.
#[derive(Clone, Default)]
pub struct Retreat(BTreeMap<FunctionId, usize>);

impl Retreat {
    /// The loop gets the next larger bound, if it had one, and else loses its shapes that have conditions.
    pub fn from(&mut self, function: FunctionId) {
        *self.0.entry(function).or_default() += 1;
    }
}

struct Policy<'t> {
    encoding: Encoding,
    theory: &'t Theory<'t>,
    knowledge: Knowledge,
    retreat: Retreat,
}

impl Strategy for Policy<'_> {
    fn unrolling(&self, values: &Values, function: FunctionId, args: &[Val]) -> Unrolling {
        let is_for =
            matches!(self.theory[function].origin, Origin::Loop { kind: LoopKind::For, .. });
        let number = |at: usize| values.formulas.as_literal(values.scalar(args[at]))?.number();
        let rounds = is_for.then(|| (number(1)? - number(0)?).max(0.into()).to_u64()).flatten();
        self.choice(function, rounds)
    }

    fn theorems(&self, function: FunctionId) -> Vec<Theorem> {
        let has_failed = self.failures(function) > self.bounds(function).len();
        let is_wanted = |known: &&Known| {
            (self.encoding != Encoding::WithoutSums || known.purpose != Purpose::Sum)
                && (!has_failed || known.theorem.conditions().is_empty())
        };
        self.knowledge.of(function).iter().filter(is_wanted).map(|it| it.theorem.clone()).collect()
    }
}

impl Policy<'_> {
    fn failures(&self, function: FunctionId) -> usize {
        self.retreat.0.get(&function).copied().unwrap_or(0)
    }

    /// Whether it is a loop with a counter, and whether nothing else changes in it.
    fn counts(&self, function: FunctionId) -> (bool, bool) {
        let (declared, shape) = (&self.theory[function], self.theory.as_loop(function));
        let counts = shape
            .is_some_and(|it| it.motion.iter().any(|it| matches!(it, Motion::Up | Motion::Down)));
        (
            counts,
            counts
                && declared.traits.deterministic
                && shape.is_some_and(|it| it.cursor().is_some()),
        )
    }

    fn bounds(&self, function: FunctionId) -> &'static [u32] {
        let is_wanted =
            self.encoding == Encoding::WrittenOut && !self.knowledge.has_closed_form(function);
        if is_wanted && self.counts(function) == (true, false) { BOUNDS } else { &[] }
    }

    /// `rounds` is the most that the loop makes, if its bounds are literals.
    fn choice(&self, function: FunctionId, rounds: Option<u64>) -> Unrolling {
        let (declared, (_, is_search)) = (&self.theory[function], self.counts(function));
        let within =
            |most: u64| rounds.filter(|&it| it <= most).map(|it| Unrolling::WriteOut(it as u32));
        let gives_table = self.theory.types.holds_map(declared.result);
        let is_fold = declared.traits.is_pure() && !gives_table;
        let chosen = match self.encoding {
            Encoding::Short if gives_table && !is_search => None,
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
            Encoding::WrittenOut => {
                let bound = self.bounds(function).get(self.failures(function)).copied();
                within(if is_fold { LONG_FOLD } else { LONG })
                    .or(bound.filter(|_| rounds.is_none()).map(Unrolling::Bound))
            }
        };
        chosen.unwrap_or(Unrolling::Summarise)
    }

    /// Whether the theorems about a search leave it no freedom, and it calls no other loop.
    fn is_exact(&self, search: FunctionId) -> bool {
        let is_complete = |it: &Known| matches!(it.purpose, Purpose::ClosedForm | Purpose::Detail);
        let mut callees = self.theory.program.call_graph.callees(search).iter();
        self.knowledge.of(search).iter().any(is_complete)
            && callees.all(|&it| it == search || Encoding::is_plain(self.theory, it))
    }
}
