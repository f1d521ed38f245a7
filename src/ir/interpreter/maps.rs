//! Reading maps, and equality of values that may hold maps.

use std::collections::BTreeSet;

use super::binders::LARGEST_SEARCHED_TYPE;
use super::sweep::{is_marker, opaque};
use super::{Frame, Interpreter, Stop, any_true};
use crate::ir::{Domains, MapBase, MapValue, Term, Value, deep};

impl Interpreter<'_> {
    pub(super) fn read(&self, map: &MapValue, key: &Value) -> Result<Value, Stop> {
        let cell = match map.keys().next() {
            None => None,
            Some(_) if self.holds_marker(key) => self.cell_at_marker(map, key)?,
            Some(_) => self.require_canonical(key).map(|()| map.get(key))?,
        };
        match (cell, map.base()) {
            (Some(value), _) | (None, MapBase::Constant(value)) => Ok(value.clone()),
            (None, MapBase::Formula(closure)) => {
                let mut frame = Frame::resume(self.program, closure);
                let Term::Lambda(var, body) = frame.terms[closure.lambda] else {
                    unreachable!("a closure is made from a map formula")
                };
                self.instance(&mut frame, var, key.clone(), body)
            }
        }
    }

    /// Fails unless every value equal to this one has the same form, as a key must.
    pub(super) fn require_canonical(&self, value: &Value) -> Result<(), Stop> {
        self.step()?;
        let check = |part| deep(|| self.require_canonical(part));
        match value {
            _ if is_marker(value) => Err(opaque()),
            Value::Literal(_) | Value::Abstract(_) => Ok(()),
            Value::Record(fields) => fields.iter().try_for_each(check),
            Value::Variant(_, payload) => check(payload),
            Value::Map(map) => {
                // A map is normalised without regard to the sizes that a world gives.
                let keys = |domains: Domains| domains.count(map.key_type());
                let normalised = keys(self.domains()) == keys(Domains::new(&self.program.types));
                match map.default() {
                    Some(default) if normalised => {
                        map.cells().map(|(_, value)| value).chain([default]).try_for_each(check)
                    }
                    _ => Err(Stop::Undetermined(
                        "a key, or an argument of a function without a body, holds a map that has \
                         no normal form"
                            .into(),
                    )),
                }
            }
        }
    }

    pub(super) fn compare(&self, left: &Value, right: &Value) -> Result<bool, Stop> {
        self.differ(left, right).map(|differ| !differ)
    }

    fn differ(&self, left: &Value, right: &Value) -> Result<bool, Stop> {
        self.step()?;
        deep(|| match (left, right) {
            (Value::Record(a), Value::Record(b)) if !a.is(b) => {
                any_true(a.iter().zip(b.iter()).map(|(a, b)| self.differ(a, b)))
            }
            (Value::Variant(case, a), Value::Variant(same, b)) if case == same => self.differ(a, b),
            (Value::Map(a), Value::Map(b)) if !a.is(b) => self.maps_differ(a, b),
            _ if is_marker(left) || is_marker(right) => Ok(self.order(left, right)?.is_ne()),
            _ => Ok(left != right),
        })
    }

    fn maps_differ(&self, left: &MapValue, right: &MapValue) -> Result<bool, Stop> {
        let ty = left.key_type();
        let at = |key: &Value| self.differ(&self.read(left, key)?, &self.read(right, key)?);
        let written: BTreeSet<&Value> = left.keys().chain(right.keys()).collect();
        let elsewhere = || {
            if left.base() == right.base() || self.domains().count(ty) == Some(written.len()) {
                return Ok(false);
            }
            if let (Some(a), Some(b)) = (left.default(), right.default()) {
                return self.differ(a, b);
            }
            if let Some(keys) = self.domains().all(ty, LARGEST_SEARCHED_TYPE) {
                return any_true(keys.iter().map(at));
            }
            let formulas = [left, right].map(|map| match map.base() {
                MapBase::Formula(made) => Some((Frame::resume(self.program, made), made.lambda)),
                MapBase::Constant(_) => None,
            });
            let sources: Vec<_> = formulas.iter().flatten().map(|(f, term)| (f, *term)).collect();
            let keys = self.candidates(ty, &sources, written.iter().copied().cloned().collect());
            let unsettled = Err(Stop::Undetermined("two maps agree on every key tried".into()));
            any_true(keys.iter().map(at).chain([unsettled]))
        };
        any_true(written.iter().copied().map(at).chain(std::iter::once_with(elsewhere)))
    }
}
