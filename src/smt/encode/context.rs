//! What a specialised encoder simplifies by the test that a value stands under.
//!
//! Values are shared between paths, so they are evaluated with no regard to any. These rules put
//! back what is needed to see that a record, read under a test and written back, changed nothing.

use rustc_hash::FxHashMap;

use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::ir::TypeId;
use crate::smt::formula::{Expr, Head};

/// How many constructors and records are looked through for a failure that is passed on.
const DEEPEST_FAILURE: u32 = 3;

impl Encoder<'_> {
    pub(super) fn conjuncts_of(&self, formula: Expr) -> Vec<Expr> {
        self.formulas.matching(formula, Head::And).map_or_else(|| vec![formula], |it| it.to_vec())
    }

    pub(super) fn plainly_implies(&self, condition: Expr, formula: Expr) -> bool {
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
}
