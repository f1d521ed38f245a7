//! What a specialised encoder simplifies by the test that a value stands under.
//!
//! Values are shared between paths, so they are evaluated with no regard to any. These rules put
//! back what is needed to see that a record, read under a test and written back, changed nothing.

use rustc_hash::FxHashMap;

use super::symbolic::{Overwritten, Shape};
use super::{Encoder, Val};
use crate::ir::TypeId;
use crate::smt::formula::{Expr, Head, Node};

/// How many constructors and records are looked through for a failure that is passed on.
const DEEPEST_FAILURE: u32 = 3;

/// Writes that change nothing, provided that some formula is true.
#[derive(Clone, Default)]
pub(super) struct IdleWrites {
    /// By the condition under which the write takes effect, which is then false.
    tests: FxHashMap<Expr, Expr>,
    /// By a leaf after the write, with the leaf that it then equals.
    leaves: FxHashMap<Expr, (Expr, Expr)>,
}

impl Encoder<'_> {
    pub(super) fn conjuncts_of(&self, formula: Expr) -> Vec<Expr> {
        self.formulas.matching(formula, Head::And).map_or_else(|| vec![formula], |it| it.to_vec())
    }

    fn plainly_implies(&self, condition: Expr, formula: Expr) -> bool {
        let known = self.conjuncts_of(condition);
        condition == formula || self.conjuncts_of(formula).iter().all(|it| known.contains(it))
    }

    /// A value that equals this one where `condition` holds, with the own keys in it simplified.
    pub(super) fn with_keys_given(&mut self, value: Val, condition: Expr) -> Val {
        let (ty, types) = (self.type_of(value), self.types);
        let own_keys = self.specialised.iter().flat_map(|it| &it.choices.own_keys);
        let keys: Vec<_> = own_keys.filter_map(|own| own.field).collect();
        let has_key = |ty: TypeId| keys.iter().any(|(record, _)| *record == ty);
        if !has_key(ty) && !types.fields(ty).iter().any(|field| has_key(field.ty)) {
            return value;
        }
        let (mut fields, known) = (self.fields(value), self.conjuncts_of(condition));
        for (position, field) in fields.iter_mut().enumerate() {
            if self.is_never(*field) {
                continue;
            } else if let Shape::Native(key) = *self.shape(*field)
                && keys.contains(&(ty, position))
            {
                let mut truths = FxHashMap::default();
                for &truth in &known {
                    truths.extend([(truth, Expr::TRUE), (self.formulas.not(truth), Expr::FALSE)]);
                }
                let key = self.formulas.given(key, |part| truths.get(&part).copied());
                *field = self.native(self.type_of(*field), key);
            } else if has_key(self.type_of(*field)) {
                *field = self.with_keys_given(*field, condition);
            }
        }
        self.record(ty, fields)
    }

    /// A value that equals this one where `condition` holds. If it passes on a result that the
    /// condition shows to be a failure, it no longer has the tables of a success.
    pub(super) fn without_successes(&mut self, value: Val, condition: Expr) -> Val {
        match self.specialised {
            Some(_) => self.failure_within(value, condition, DEEPEST_FAILURE),
            None => value,
        }
    }

    fn failure_within(&mut self, value: Val, condition: Expr, depth: u32) -> Val {
        let (ty, types) = (self.type_of(value), self.types);
        match (self.shape(value).clone(), types.cases(ty)) {
            _ if depth == 0 || !types.holds_map(ty) => value,
            (Shape::Construct(case, payload), _) => {
                let payload = self.failure_within(payload, condition, depth - 1);
                self.construct(ty, case, payload)
            }
            (Shape::Record(fields), _) if fields.len() == 1 => {
                let only = self.failure_within(fields[0], condition, depth - 1);
                self.record(ty, vec![only])
            }
            (Shape::Ite(..), [first, _]) => {
                let failure = usize::from(types.holds_map(first.payload));
                let fails = self.is(value, failure);
                if !self.plainly_implies(condition, fails) {
                    return value;
                }
                let payload = self.payload(value, failure);
                self.construct(ty, failure, payload)
            }
            _ => value,
        }
    }

    /// The cell after a write that changes nothing if `proviso` holds.
    pub(super) fn idle_write(&mut self, cell: Overwritten, proviso: Expr) -> Val {
        let unmet = self.formulas.not(proviso);
        let takes_effect = self.formulas.and([cell.here, unmet]);
        if let Some(specialised) = &mut self.specialised {
            specialised.idle.tests.insert(takes_effect, proviso);
        }
        self.ite(takes_effect, cell.new, cell.elsewhere)
    }

    /// Whether an optional cell has this constructor, if a write may have filled it. That changes
    /// nothing where it was full.
    pub(super) fn is_refilled(&mut self, cell: Overwritten, case: usize) -> Option<Expr> {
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
    pub(super) fn updated_in_place(&mut self, cell: Overwritten) -> Val {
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
