//! Equality of values of any type.

use rustc_hash::FxHashMap;

use super::rules::Rule;
use super::value::{Shape, Val};
use super::{Flow, Halt, Run};
use crate::analysis::numeric::domain::Constraint;
use crate::analysis::numeric::leaf::Aspect;
use crate::ir::{Type, TypeId, deep};

/// Larger records are not compared just to see whether two keys or calls are the same.
const MOST_FIELDS_COMPARED: usize = 4;

/// Which strings, abstract values, maps and recursive values are known to be equal, and which not.
#[derive(Clone, Default)]
pub(super) struct Classes<'a> {
    parents: FxHashMap<Val, Val>,
    apart: Vec<(Val, Val)>,
    texts: Vec<(&'a str, Val)>,
}

impl Classes<'_> {
    pub fn root(&self, mut value: Val) -> Val {
        while let Some(&parent) = self.parents.get(&value) {
            value = parent;
        }
        value
    }

    fn are_apart(&self, a: Val, b: Val) -> bool {
        let roots = [self.root(a), self.root(b)];
        let is_text = |root: &Val| self.texts.iter().any(|&(_, text)| self.root(text) == *root);
        let separates = |&(x, y): &(Val, Val)| {
            [[x, y], [y, x]].iter().any(|pair| pair.map(|it| self.root(it)) == roots)
        };
        roots[0] != roots[1] && (roots.iter().all(is_text) || self.apart.iter().any(separates))
    }
}

impl<'a> Run<'a> {
    pub(super) fn text(&mut self, text: &'a str) -> Val {
        if let Some(&(_, known)) = self.classes.texts.iter().find(|(known, _)| *known == text) {
            return known;
        }
        let value = self.arbitrary(TypeId::STRING);
        self.classes.texts.push((text, value));
        value
    }

    /// The class of a value that is compared as a whole.
    pub(super) fn identity(&mut self, value: Val) -> Flow<Val> {
        let value = self.force(value)?;
        self.note_read(value, Aspect::Identity);
        Ok(self.classes.root(value))
    }

    /// Assumes that two values that are compared as a whole are equal.
    pub(super) fn unite(&mut self, a: Val, b: Val) -> Flow {
        let (a, b) = (self.identity(a)?, self.identity(b)?);
        self.charge(self.classes.apart.len() + self.classes.texts.len())?;
        if self.classes.are_apart(a, b) {
            return Err(Halt::Impossible);
        } else if a != b {
            self.classes.parents.insert(a, b);
            if let Type::Map { .. } = self.program.types[self.values.ty(a)] {
                self.rules.add(Rule::Agree(a, b));
            }
        }
        Ok(())
    }

    /// Decides whether two values are equal.
    pub(super) fn equal(&mut self, a: Val, b: Val) -> Flow<bool> {
        if self.values.current(a) == self.values.current(b) {
            return Ok(true);
        }
        let (a, b) = (self.force(a)?, self.force(b)?);
        let (types, ty) = (&self.program.types, self.values.ty(a));
        let is_unknown = |value| matches!(self.values.shape(value), Shape::Unknown(_));
        self.charge(1)?;
        match &types[ty] {
            _ if self.classes.root(a) == self.classes.root(b) => Ok(true),
            Type::Int | Type::Bits(_) => self.equal_numbers(a, b),
            Type::Record { fields, .. } => {
                for field in 0..fields.len() {
                    let (a, b) = (self.field(a, field)?, self.field(b, field)?);
                    if !deep(|| self.equal(a, b))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Type::Bool | Type::Variant(_)
                if !(types.is_recursive(ty) && is_unknown(a) && is_unknown(b)) =>
            {
                let ((one, a), (other, b)) = (self.case(a)?, self.case(b)?);
                Ok(one == other && deep(|| self.equal(a, b))?)
            }
            _ => self.equal_wholes(a, b),
        }
    }

    fn equal_wholes(&mut self, a: Val, b: Val) -> Flow<bool> {
        if self.identity(a)? == self.identity(b)? {
            return Ok(true);
        } else if self.classes.are_apart(a, b) {
            return Ok(false);
        } else if self.choose(2)? == 1 {
            return self.unite(a, b).map(|()| true);
        }
        self.classes.apart.push((a, b));
        if let Type::Map { key, .. } = self.program.types[self.values.ty(a)] {
            let witness = self.arbitrary(key);
            let (a, b) = (self.select(a, witness)?, self.select(b, witness)?);
            if deep(|| self.equal(a, b))? {
                return Err(Halt::Impossible);
            }
        }
        Ok(false)
    }

    /// Whether two values are known to be equal, without trying both answers.
    pub(super) fn is_same(&mut self, a: Val, b: Val) -> Flow<bool> {
        if self.values.current(a) == self.values.current(b) {
            return Ok(true);
        }
        self.charge(1)?;
        match &self.program.types[self.values.ty(a)] {
            Type::Int | Type::Bits(_) => {
                let difference = self.number(a)?.minus(&self.number(b)?);
                match difference.as_constant() {
                    Some(constant) => Ok(constant.is_zero()),
                    None => self.knows(Constraint::Zero(difference)),
                }
            }
            Type::Record { fields, .. } if fields.len() <= MOST_FIELDS_COMPARED => {
                let (a, b) = (self.fields(a)?, self.fields(b)?);
                deep(|| self.are_same(&a, &b))
            }
            _ => {
                let (a, b) = (self.force(a)?, self.force(b)?);
                match (self.known_case(a)?, self.known_case(b)?) {
                    _ if self.classes.root(a) == self.classes.root(b) => Ok(true),
                    (Some((one, a)), Some((other, b))) if one == other => {
                        deep(|| self.is_same(a, b))
                    }
                    _ => Ok(false),
                }
            }
        }
    }

    pub(super) fn are_same(&mut self, these: &[Val], those: &[Val]) -> Flow<bool> {
        for (&a, &b) in these.iter().zip(those) {
            if !self.is_same(a, b)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
