//! The conditions that have been tested, with a known outcome, whenever a term is evaluated.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::ir::{Body, EffectKind, Term, TermId};

/// How many conditions are kept for one term.
const MOST_CONDITIONS: usize = 96;
/// How deep into `&&` and `||` the known outcomes are looked for.
const DEEPEST: usize = 6;

/// For each term of a body, what all the ways to it have in common.
///
/// A condition is wholly evaluated before the first way to a term that it is listed for. So it
/// never contains that term, and what is known at one term never rests on that term itself.
pub struct Tested(Vec<Option<Rc<Outcomes>>>);

#[derive(Clone, Default)]
struct Outcomes {
    /// None has a free variable.
    values: BTreeMap<TermId, bool>,
    /// How many of the body's effects have been passed.
    effects: usize,
}

impl Tested {
    pub fn new(body: &Body) -> Tested {
        let (terms, mut tested) = (&body.terms, Tested(vec![None; body.terms.len()]));
        let mut passed = Rc::new(Outcomes::default());
        for effect in &body.effects {
            tested.reach(effect.when, &passed);
            tested.reach(effect.kind.operand(), &passed.with(body, effect.when, true));
            let mut next = Outcomes { effects: passed.effects + 1, ..(*passed).clone() };
            next.propagate(body);
            passed = Rc::new(next);
        }
        tested.reach(body.result, &passed);
        for term in terms.ids().rev() {
            let Some(here) = tested.0[term.index()].clone() else { continue };
            match terms[term] {
                Term::Ite(condition, then, otherwise) => {
                    tested.reach(condition, &here);
                    tested.reach(then, &here.with(body, condition, true));
                    tested.reach(otherwise, &here.with(body, condition, false));
                }
                Term::And(left, right) | Term::Or(left, right) => {
                    tested.reach(left, &here);
                    tested
                        .reach(right, &here.with(body, left, matches!(terms[term], Term::And(..))));
                }
                ref strict => strict.operands().for_each(|operand| tested.reach(operand, &here)),
            }
        }
        tested
    }

    pub fn before(&self, term: TermId) -> Vec<(TermId, bool)> {
        let values = self.0[term.index()].iter().flat_map(|it| &it.values);
        values.map(|(&condition, &value)| (condition, value)).collect()
    }

    fn reach(&mut self, term: TermId, way: &Rc<Outcomes>) {
        let known = self.0[term.index()].get_or_insert_with(|| way.clone());
        let is_shared = |condition: &TermId, value: &bool| way.values.get(condition) == Some(value);
        let stays = Rc::ptr_eq(known, way)
            || known.effects <= way.effects
                && known.values.iter().all(|(it, value)| is_shared(it, value));
        if !stays {
            let known = Rc::make_mut(known);
            known.values.retain(|condition, value| is_shared(condition, value));
            known.effects = known.effects.min(way.effects);
        }
    }
}

impl Outcomes {
    fn with(self: &Rc<Self>, body: &Body, condition: TermId, value: bool) -> Rc<Outcomes> {
        if self.values.len() >= MOST_CONDITIONS {
            return self.clone();
        }
        let mut more = (**self).clone();
        more.add(body, condition, value);
        more.propagate(body);
        Rc::new(more)
    }

    fn add(&mut self, body: &Body, condition: TermId, value: bool) {
        let mut pending = vec![(condition, value)];
        for _ in 0..MOST_CONDITIONS {
            let Some((condition, value)) = pending.pop() else { break };
            match (&body.terms[condition], value) {
                (&Term::Not(operand), _) => pending.push((operand, !value)),
                (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                    pending.extend([(right, value), (left, value)])
                }
                _ if self.values.len() < MOST_CONDITIONS
                    && body.terms.free_vars(condition).is_empty() =>
                {
                    self.values.entry(condition).or_insert(value);
                }
                _ => {}
            }
        }
    }

    /// An early exit inside a branch is lowered to `if branch && exit`. Within the branch, then,
    /// `exit` is false. An `assume` inside a branch is alike.
    fn propagate(&mut self, body: &Body) {
        loop {
            let (count, mut more) = (self.values.len(), Vec::new());
            for (&condition, &value) in &self.values {
                if let Term::And(left, right) | Term::Or(left, right) = body.terms[condition]
                    && self.value(body, left, DEEPEST) == Some(!value)
                {
                    more.push((right, value));
                }
            }
            for effect in &body.effects[..self.effects] {
                if let EffectKind::Assume(condition) = effect.kind
                    && self.value(body, effect.when, DEEPEST) == Some(true)
                {
                    more.push((condition, true));
                }
            }
            more.into_iter().for_each(|(condition, value)| self.add(body, condition, value));
            if self.values.len() == count {
                return;
            }
        }
    }

    fn value(&self, body: &Body, condition: TermId, depth: usize) -> Option<bool> {
        if let Some(&known) = self.values.get(&condition) {
            return Some(known);
        }
        match body.terms[condition] {
            Term::Not(operand) => self.value(body, operand, depth).map(|value| !value),
            Term::And(left, right) | Term::Or(left, right) => {
                let (decisive, depth) =
                    (matches!(body.terms[condition], Term::Or(..)), depth.checked_sub(1)?);
                match [left, right].map(|side| self.value(body, side, depth)) {
                    sides if sides.contains(&Some(decisive)) => Some(decisive),
                    [Some(_), Some(_)] => Some(!decisive),
                    _ => None,
                }
            }
            _ => body.terms.as_bool(condition),
        }
    }
}
