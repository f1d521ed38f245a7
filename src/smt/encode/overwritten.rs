//! The cells of a map that has been written to, with the parts that a write leaves as they were.

use rustc_hash::FxHashMap;

use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::ir::TypeId;
use crate::smt::formula::{Expr, Head, Node};

const LONGEST_HISTORY: usize = 256;
/// How many choices are looked through to see that a variant has a payload of its own.
const DEEPEST_CHOICE: u32 = 6;

/// A cell that may be the one that a store wrote. Most stores write back most of what they read,
/// and for each such part there is no need to ask which cell it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Overwritten {
    pub here: Expr,
    pub new: Val,
    /// What the written cell held. Where `here` and `present` hold, that is what `elsewhere` is.
    pub old: Val,
    pub elsewhere: Val,
    /// That the written cell had this part.
    pub present: Expr,
}

/// Writes that change nothing, provided that some formula is true.
#[derive(Clone, Default)]
pub(super) struct IdleWrites {
    /// By the condition under which the write takes effect, which is then false.
    tests: FxHashMap<Expr, Expr>,
    /// By a leaf after the write, with the leaf that it then equals.
    leaves: FxHashMap<Expr, (Expr, Expr)>,
}

impl Encoder<'_> {
    /// The cell at `key` of the map `older`, once `value` is stored at `written`.
    pub(super) fn stored_cell(&mut self, older: Val, written: Val, value: Val, key: Val) -> Val {
        let here = self.equal(key, written);
        if let Some(is_here) = here.as_bool() {
            return if is_here { value } else { self.select(older, key) };
        }
        if self.has_long_history(older) {
            let elsewhere = self.select(older, key);
            return self.ite(here, value, elsewhere);
        }
        let (old, elsewhere) = (self.select(older, written), self.select(older, key));
        self.overwritten(Overwritten { here, new: value, old, elsewhere, present: Expr::TRUE })
    }

    /// Finding what each store overwrote takes time quadratic in their number.
    fn has_long_history(&self, map: Val) -> bool {
        let earlier = |&map: &Val| match *self.shape(map) {
            Shape::Store { map, .. } => Some(map),
            Shape::Ite(_, then, otherwise) => Some(then.max(otherwise)),
            _ => None,
        };
        std::iter::successors(Some(map), earlier).nth(LONGEST_HISTORY).is_some()
    }

    fn overwritten(&mut self, cell: Overwritten) -> Val {
        let Overwritten { here, new, old, elsewhere, present } = cell;
        // A payload that one of them lacks is no value at all, and so equals nothing.
        let lacks = [new, old, elsewhere].iter().any(|&value| self.is_never(value));
        let ty = self.type_of(new);
        match (lacks, here.as_bool()) {
            (false, _) if new == old => self.idle_write(cell, present),
            (false, None) if !self.is_scalar(ty) => self.value(ty, Shape::Overwritten(cell)),
            (false, None) if self.specialised.is_some() && present == Expr::TRUE => {
                let new = self.updated_in_place(cell);
                self.ite(here, new, elsewhere)
            }
            _ => self.ite(here, new, elsewhere),
        }
    }

    pub(super) fn in_each_version(
        &mut self,
        cell: Overwritten,
        access: impl Fn(&mut Self, Val) -> Val,
    ) -> Val {
        let [new, old, elsewhere] =
            [cell.new, cell.old, cell.elsewhere].map(|value| access(self, value));
        self.overwritten(Overwritten { new, old, elsewhere, ..cell })
    }

    pub(super) fn overwritten_payload(&mut self, cell: Overwritten, case: usize) -> Val {
        let payload = |this: &mut Self, version| this.payload(version, case);
        let has_own = |&version: &Val| self.has_own_payload(version, case, DEEPEST_CHOICE);
        if [cell.old, cell.elsewhere].iter().all(has_own) {
            return self.in_each_version(cell, payload);
        }
        if self.specialised.is_none() {
            return self.in_both_branches((cell.here, cell.new, cell.elsewhere), payload);
        }
        let present = [cell.present, self.is(cell.old, case)];
        let cell = Overwritten { present: self.formulas.and(present), ..cell };
        self.in_each_version(cell, payload)
    }

    /// Whether no branch lacks the payload. One that does borrows another's, and then two values
    /// can be equal while their payloads are not.
    fn has_own_payload(&self, variant: Val, case: usize, depth: u32) -> bool {
        match *self.shape(variant) {
            Shape::Native(_) | Shape::Unknown(..) => true,
            Shape::Construct(made, _) => made == case,
            Shape::Ite(_, a, b) | Shape::Overwritten(Overwritten { new: a, elsewhere: b, .. }) => {
                depth > 0
                    && [a, b].iter().all(|&branch| self.has_own_payload(branch, case, depth - 1))
            }
            _ => false,
        }
    }

    pub(super) fn overwritten_is(&mut self, cell: Overwritten, case: usize) -> Expr {
        self.is_refilled(cell, case).unwrap_or_else(|| {
            let tested = self.in_each_version(cell, |this, version| {
                let test = this.is(version, case);
                this.boolean(test)
            });
            self.scalar(tested)
        })
    }

    /// The cell after a write that changes nothing if `proviso` holds.
    fn idle_write(&mut self, cell: Overwritten, proviso: Expr) -> Val {
        let unmet = self.formulas.not(proviso);
        let takes_effect = self.formulas.and([cell.here, unmet]);
        if let Some(specialised) = &mut self.specialised {
            specialised.idle.tests.insert(takes_effect, proviso);
        }
        self.ite(takes_effect, cell.new, cell.elsewhere)
    }

    /// Whether an optional cell has this constructor, if a write may have filled it. That changes
    /// nothing where it was full.
    fn is_refilled(&mut self, cell: Overwritten, case: usize) -> Option<Expr> {
        let &Shape::Construct(made, payload) = self.shape(cell.new) else { return None };
        let fills = self.types.cases(self.type_of(cell.new)).len() == 2
            && self.type_of(payload) != TypeId::UNIT;
        if !fills || self.specialised.is_none() {
            return None;
        }
        let [new, old, elsewhere] = [cell.new, cell.old, cell.elsewhere].map(|version| {
            let test = self.is(version, case);
            self.boolean(test)
        });
        let was_full = [cell.present, self.is(cell.old, made)];
        let was_full = self.formulas.and(was_full);
        let test = self.idle_write(Overwritten { new, old, elsewhere, ..cell }, was_full);
        Some(self.scalar(test))
    }

    /// A choice between two leaves; just one of them, if the other differs by an idle write.
    pub(super) fn choice(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let Some(specialised) = &self.specialised else {
            return self.formulas.ite(condition, then, otherwise);
        };
        let mut idle = specialised.idle.tests.get(&condition).map(|&proviso| (proviso, otherwise));
        let [of_then, of_otherwise] =
            [then, otherwise].map(|leaf| specialised.idle.leaves.get(&leaf).copied());
        let opposite = self.formulas.not(condition);
        for (taken, write, other) in
            [(condition, of_then, otherwise), (opposite, of_otherwise, then)]
        {
            if let Some((proviso, _)) = write.filter(|&(_, before)| before == other) {
                if self.plainly_implies(taken, proviso) {
                    return other;
                }
                idle = write;
            }
        }
        let leaf = self.formulas.ite(condition, then, otherwise);
        if let Some((specialised, idle)) = self.specialised.as_mut().zip(idle) {
            specialised.idle.leaves.insert(leaf, idle);
        }
        leaf
    }

    /// What a write of `f(old)` leaves in the cell that is read: `f` of that cell. A run of such
    /// writes is then one chain, and does not go through every cell that was written.
    fn updated_in_place(&mut self, cell: Overwritten) -> Val {
        let [new, old, elsewhere] = [cell.new, cell.old, cell.elsewhere].map(|it| self.scalar(it));
        match self.formulas.node(new).clone() {
            Node::Apply(head @ Head::Symbol(_), operands)
                if self.formulas.as_literal(old).is_none() =>
            {
                let moved = |&operand: &Expr| if operand == old { elsewhere } else { operand };
                let moved = self.formulas.apply(head, &Vec::from_iter(operands.iter().map(moved)));
                self.native(self.type_of(cell.new), moved)
            }
            _ => cell.new,
        }
    }
}
