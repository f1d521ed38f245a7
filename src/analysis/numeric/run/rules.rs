//! What is known of every key. It is applied, last of all, to the keys that a path has used.

use std::mem;
use std::rc::Rc;

use super::describe::Pair;
use super::evaluate::Scope;
use super::value::Val;
use super::{Flow, Halt, Run};
use crate::analysis::numeric::domain::Linear;
use crate::analysis::numeric::leaf::Leaves;
use crate::analysis::numeric::segmentation::Segment;
use crate::ir::{TermId, TypeId, VarId};

const MOST_KEYS: usize = 8;
const MOST_RULES: usize = 32;

#[derive(Clone)]
pub(super) enum Rule {
    /// The body has this value for every value of the variable.
    Formula {
        scope: Scope,
        var: VarId,
        body: TermId,
        holds: bool,
    },
    /// Two maps are equal.
    Agree(Val, Val),
    Segments(Rc<Segments>),
}

/// A segmentation of some values of the run.
pub(super) struct Segments {
    pub leaves: Rc<Leaves>,
    pub pair: Pair,
    pub bounds: Vec<Linear>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Default)]
pub(super) struct Rules {
    /// Each with the number of keys that it has been applied to.
    rules: Vec<(Rule, usize)>,
    keys: Vec<Val>,
    /// The bounds of the segmentations that calls have brought in.
    pub bounds_of_calls: Vec<Linear>,
    /// While rules are applied no key is added, or one about `a[i + 1]` would never finish.
    applying: bool,
}

impl Rules {
    pub fn add(&mut self, rule: Rule) {
        if self.rules.len() < MOST_RULES {
            self.rules.push((rule, 0));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

impl Run<'_> {
    pub(super) fn add_key(&mut self, key: Val) -> Flow {
        if self.rules.applying || self.rules.keys.len() >= MOST_KEYS {
            return Ok(());
        }
        for known in self.rules.keys.clone() {
            if self.values.ty(known) == self.values.ty(key) && self.is_same(known, key)? {
                return Ok(());
            }
        }
        self.rules.keys.push(key);
        Ok(())
    }

    /// An arbitrary key, which the rules apply to however many others there are.
    pub(super) fn new_key(&mut self, ty: TypeId) -> Val {
        let key = self.arbitrary(ty);
        self.rules.keys.push(key);
        key
    }

    /// Applies every rule to every key, the latest rule first.
    pub fn apply_rules(&mut self) -> Flow {
        if mem::replace(&mut self.rules.applying, true) {
            return Ok(());
        }
        let count = self.rules.keys.len();
        while let Some((rule, applied)) = self.rules.rules.iter_mut().rfind(|it| it.1 < count) {
            let (rule, key) = (rule.clone(), self.rules.keys[*applied]);
            *applied += 1;
            self.apply_rule(&rule, key)?;
        }
        self.rules.applying = false;
        Ok(())
    }

    fn apply_rule(&mut self, rule: &Rule, key: Val) -> Flow {
        let ty = self.values.ty(key);
        match *rule {
            Rule::Formula { scope, var, body, holds }
                if self.body(scope).terms.var_type(var) == ty =>
            {
                let scope = self.scopes.bind(scope, var, key);
                self.require_at(scope, body, holds)
            }
            Rule::Agree(a, b) if self.program.types.map_parts(self.values.ty(a)).0 == ty => {
                let (a, b) = (self.select(a, key)?, self.select(b, key)?);
                if self.equal(a, b)? { Ok(()) } else { Err(Halt::Impossible) }
            }
            Rule::Segments(ref it) if it.leaves.key == Some(ty) => {
                let (index, mut at) = (self.number(key)?, 0);
                while at < it.bounds.len() && self.is_non_negative(&index.minus(&it.bounds[at]))? {
                    at += 1;
                }
                let options = &it.segments[at].cells.0;
                let facts = &options[self.choose(options.len())?];
                self.assume_facts(&it.leaves, facts, Pair { index: Some(key), ..it.pair })
            }
            _ => Ok(()),
        }
    }
}
