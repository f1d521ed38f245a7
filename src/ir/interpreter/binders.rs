//! Quantifiers and map formulas: finding a few values of the variable that stand for all.

use std::collections::{BTreeSet, VecDeque};

use super::sweep::LONGEST_RANGE;
use super::{Frame, Interpreter, Stop, any_true};
use crate::ir::{Literal, MapValue, Quantifier, Term, TermId, Type, TypeId, Value, VarId};

/// A range this short is gone through at once.
const SHORT_RANGE: usize = 16;
/// A quantifier goes through a whole type of up to this many values.
pub const LARGEST_SEARCHED_TYPE: usize = 1 << 16;
/// A map formula becomes a table if its key type has up to this many values.
const LARGEST_TABULATED_TYPE: usize = 256;
/// A search for a witness looks at this many parts of values, and tries about this many of them.
const PARTS_IN_SIGHT: usize = 2_000;
const MOST_CANDIDATES: usize = 64;
const SIMPLE_CANDIDATES: usize = 4;

impl Interpreter<'_> {
    pub(super) fn find_witness(
        &self,
        frame: &mut Frame,
        quantifier: Quantifier,
        var: VarId,
        body: TermId,
    ) -> Result<Option<Value>, Stop> {
        // A witness is a value of the variable that gives the body this value.
        let decisive = quantifier == Quantifier::Exists;
        let (ty, wanted) = (frame.terms.var_type(var), Value::bool(decisive));
        let search = |frame: &mut Frame, values: &mut dyn Iterator<Item = Value>| {
            self.first_witness(frame, (var, body), &wanted, values)
        };
        let range = self.witness_range(frame, var, body, decisive)?;
        if let Some(mut values) = range.values(SHORT_RANGE) {
            return search(frame, &mut values);
        }
        if let Some(values) = self.representatives(frame, var, body)? {
            return search(frame, &mut values.into_iter());
        }
        let is_number = matches!(self.program.types[ty], Type::Int | Type::Bits(_));
        if is_number && !range.is_signed() {
            match self.sweep(frame, (var, body), &wanted, &range) {
                Err(Stop::Undetermined(_)) if range.values(LONGEST_RANGE).is_none() => {}
                outcome => return outcome,
            }
        } else if let Some(mut values) = range.values(LONGEST_RANGE) {
            return search(frame, &mut values);
        } else if let Some(values) = self.domains().all(ty, LARGEST_SEARCHED_TYPE) {
            return search(frame, &mut values.into_iter());
        }
        // The values that the body works on come into sight once it has been evaluated.
        search(frame, &mut self.domains().some(ty, 1).into_iter())?;
        let candidates = self.candidates(ty, &[(frame, body)], range.ends());
        search(frame, &mut candidates.into_iter())?.map(Some).ok_or_else(|| {
            let (var, function) = (frame.terms.var_name(var), &self.program[frame.function].name);
            Stop::Undetermined(format!(
                "`{var}` in `{function}` ranges over too many values to try"
            ))
        })
    }

    pub(super) fn first_witness(
        &self,
        frame: &mut Frame,
        (var, body): (VarId, TermId),
        wanted: &Value,
        values: &mut dyn Iterator<Item = Value>,
    ) -> Result<Option<Value>, Stop> {
        let mut last = None;
        let found = any_true(values.map(|value| {
            last = Some(value.clone());
            Ok(self.instance(frame, var, value, body)? == *wanted)
        }))?;
        Ok(last.filter(|_| found))
    }

    /// A table where that is exact and cheap, and otherwise a closure.
    pub(super) fn map_formula(
        &self,
        frame: &mut Frame,
        lambda: TermId,
        var: VarId,
        body: TermId,
    ) -> Result<Value, Stop> {
        let key_type = frame.terms.var_type(var);
        let keys = (self.representatives(frame, var, body)?)
            .or_else(|| self.domains().all(key_type, LARGEST_TABULATED_TYPE));
        let table = keys.map(|keys| {
            let cell = |key: Value| Ok((key.clone(), self.instance(frame, var, key, body)?));
            keys.into_iter().map(cell).collect::<Result<Vec<_>, Stop>>()
        });
        match table {
            Some(Ok(mut cells)) => {
                let (_, default) = cells.pop().expect("every type has a value");
                Ok(Value::map(&self.program.types, frame.terms.ty(lambda), default, cells))
            }
            None | Some(Err(Stop::Undetermined(_))) => {
                Ok(MapValue::formula(key_type, frame.capture(lambda)))
            }
            Some(Err(stop)) => Err(stop),
        }
    }

    pub(super) fn instance(
        &self,
        frame: &mut Frame,
        var: VarId,
        value: Value,
        body: TermId,
    ) -> Result<Value, Stop> {
        self.step()?;
        frame.bind(var, value);
        let outcome = self.eval(frame, body);
        frame.unbind();
        outcome
    }

    /// Evaluates a term under a binder ahead of its guards, so a failure means nothing.
    pub(super) fn peek(&self, frame: &mut Frame, term: TermId) -> Result<Option<Value>, Stop> {
        if !frame.can_evaluate(term) {
            return Ok(None);
        }
        match self.eval(frame, term) {
            Ok(value) => Ok(Some(value)),
            Err(Stop::OutOfFuel) => Err(Stop::OutOfFuel),
            Err(_) => Ok(None),
        }
    }

    /// If the body only compares the variable with fixed values and looks it up in fixed tables,
    /// it cannot tell apart the values that are in none of those. This gives those that are, and
    /// then one that is not, for all the rest.
    fn representatives(
        &self,
        frame: &mut Frame,
        var: VarId,
        body: TermId,
    ) -> Result<Option<Vec<Value>>, Stop> {
        let terms = frame.terms;
        let is_var = |term: TermId| terms[term] == Term::Var(var);
        if is_var(body) {
            return Ok(None);
        }
        let mut uses = Vec::new();
        for user in terms.used_by([body]) {
            match terms[user] {
                Term::Equal(a, b) if is_var(a) => uses.push((b, false)),
                Term::Equal(a, b) if is_var(b) => uses.push((a, false)),
                Term::Select { map, key } if is_var(key) => uses.push((map, true)),
                ref other if other.operands().any(is_var) => return Ok(None),
                _ => {}
            }
        }
        let mut special = BTreeSet::new();
        for (other, is_table) in uses {
            match self.peek(frame, other)? {
                Some(value) if !is_table => special.extend([value]),
                Some(map) if map.as_map().default().is_some() => {
                    special.extend(map.as_map().keys().cloned());
                }
                _ => return Ok(None),
            }
        }
        let ty = terms.var_type(var);
        let simple = self.domains().some(ty, special.len() + 1);
        let ordinary = simple.into_iter().find(|value| !special.contains(value));
        let covers = ordinary.is_some() || self.domains().count(ty) == Some(special.len());
        let values: Vec<_> = special.into_iter().chain(ordinary).collect();
        let comparable = values.iter().all(|value| self.require_canonical(value).is_ok());
        Ok((covers && comparable).then_some(values))
    }

    /// Values of type `ty` that are likely to matter to some terms: the `given` ones, their
    /// literals, the parts of their frames' values, the numbers next to those, and simple ones.
    pub(super) fn candidates(
        &self,
        ty: TypeId,
        sources: &[(&Frame, TermId)],
        given: Vec<Value>,
    ) -> BTreeSet<Value> {
        let mut found = BTreeSet::from_iter(given);
        let mut in_sight = VecDeque::new();
        for &(frame, root) in sources {
            for term in frame.terms.used_by([root]) {
                match frame.terms[term] {
                    Term::Literal(ref literal) if frame.terms.ty(term) == ty => {
                        found.insert(Value::Literal(literal.clone()));
                    }
                    Term::Param(at) => in_sight.push_back((&frame.args[at], frame.terms.ty(term))),
                    _ => in_sight.extend(frame.known(term).map(|v| (v, frame.terms.ty(term)))),
                }
            }
        }
        for _ in 0..PARTS_IN_SIGHT {
            let Some((value, value_type)) = in_sight.pop_front() else { break };
            if value_type == ty && found.len() < MOST_CANDIDATES {
                found.insert(value.clone());
            }
            in_sight.extend(value.parts(&self.program.types, value_type));
        }
        found.extend(self.domains().some(ty, SIMPLE_CANDIDATES));
        let nearby: Vec<_> =
            found.iter().flat_map(|value| [-1, 1].map(|by| shifted(value, by))).collect();
        found.extend(nearby.into_iter().flatten());
        found
    }
}

fn shifted(value: &Value, by: i32) -> Option<Value> {
    let number = value.number()? + by;
    Some(match *value {
        Value::Literal(Literal::Bits { width, .. }) => Value::bits(width, number),
        _ => Value::int(number),
    })
}
