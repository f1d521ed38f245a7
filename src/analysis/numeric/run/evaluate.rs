//! Evaluates terms as far as they are needed. It evaluates nothing that an execution would not.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rules::Rule;
use super::value::{Shape, Val};
use super::{Flow, Run};
use crate::analysis::numeric::domain::Int;
use crate::ir::{Body, FunctionId, Literal, Quantifier, Term, TermId, Type, TypeId, VarId, deep};

/// One call of a function, with the values of the variables that are bound so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scope(u32);

#[derive(Clone)]
struct Frame {
    function: FunctionId,
    args: Rc<[Val]>,
    /// The enclosing scope, and the variable that this one adds to it.
    binding: Option<(Scope, VarId, Val)>,
}

#[derive(Clone, Default)]
pub(super) struct Scopes {
    frames: Vec<Frame>,
    values: FxHashMap<(Scope, TermId), Val>,
    /// The scope of each inlined call.
    pub callees: FxHashMap<(Scope, TermId), Scope>,
}

impl Scopes {
    pub fn open(&mut self, function: FunctionId, args: Rc<[Val]>) -> Scope {
        self.add(Frame { function, args, binding: None })
    }

    pub fn bind(&mut self, outer: Scope, var: VarId, value: Val) -> Scope {
        self.add(Frame { binding: Some((outer, var, value)), ..self.frame(outer).clone() })
    }

    fn add(&mut self, frame: Frame) -> Scope {
        self.frames.push(frame);
        Scope(self.frames.len() as u32 - 1)
    }

    fn frame(&self, scope: Scope) -> &Frame {
        &self.frames[scope.0 as usize]
    }

    pub fn function(&self, scope: Scope) -> FunctionId {
        self.frame(scope).function
    }
}

impl<'a> Run<'a> {
    pub(super) fn body(&self, scope: Scope) -> &'a Body {
        let function = &self.program[self.scopes.function(scope)];
        function.body.as_ref().expect("only functions with a body are opened")
    }

    /// The value of a term. This decides and assumes nothing; [`Run::force`] does.
    pub(super) fn value(&mut self, mut scope: Scope, term: TermId) -> Flow<Val> {
        let terms = &self.body(scope).terms;
        while let Some((outer, var, value)) = self.scopes.frame(scope).binding {
            match terms[term] {
                Term::Var(own) if own == var => return Ok(value),
                _ if terms.free_vars(term).contains(&var) => break,
                _ => scope = outer,
            }
        }
        if let Some(&known) = self.scopes.values.get(&(scope, term)) {
            return Ok(known);
        }
        self.charge(2)?;
        let ty = terms.ty(term);
        let is_record = matches!(self.program.types[ty], Type::Record { .. });
        let value = deep(|| match terms[term] {
            Term::Param(position) => Ok(self.scopes.frame(scope).args[position]),
            Term::Record(_) => Ok(self.values.add(ty, Shape::Record(scope, term))),
            Term::Lambda(var, body) => Ok(self.values.add(ty, Shape::Lambda(scope, var, body))),
            Term::Field(record, field) => {
                let record = self.value(scope, record)?;
                self.field(record, field)
            }
            Term::Ite(condition, then, otherwise) => {
                let condition = self.value(scope, condition)?;
                let (then, otherwise) = (self.value(scope, then)?, self.value(scope, otherwise)?);
                Ok(self.values.choice(condition, then, otherwise))
            }
            Term::Call { callee, .. } if is_record && self.inference.inlines(callee) => {
                self.call_at(scope, term)
            }
            _ => Ok(self.values.add(ty, Shape::Deferred(scope, term))),
        })?;
        self.scopes.values.insert((scope, term), value);
        Ok(value)
    }

    pub(super) fn operand(&mut self, scope: Scope, record: TermId, position: usize) -> Flow<Val> {
        let Term::Record(fields) = &self.body(scope).terms[record] else {
            unreachable!("only a record term has fields")
        };
        self.value(scope, fields[position])
    }

    pub(super) fn values_of(&mut self, scope: Scope, terms: &[TermId]) -> Flow<Rc<[Val]>> {
        terms.iter().map(|&term| self.value(scope, term)).collect()
    }

    /// Evaluates the value until its outermost form shows.
    pub(super) fn force(&mut self, value: Val) -> Flow<Val> {
        let value = self.values.current(value);
        let next = match *self.values.shape(value) {
            Shape::Deferred(scope, term) => deep(|| self.evaluate(scope, term))?,
            Shape::Select { map, key } => deep(|| self.select(map, key))?,
            Shape::Field(record, field) => {
                let record = deep(|| self.force(record))?;
                self.field(record, field)?
            }
            Shape::Choice { condition, then, otherwise } => {
                match deep(|| self.merge_counters(then, otherwise))? {
                    Some(either) => either,
                    None if deep(|| self.truth(condition))? => then,
                    None => otherwise,
                }
            }
            _ => return Ok(value),
        };
        self.charge(1)?;
        let forced = deep(|| self.force(next))?;
        self.values.settle(value, forced);
        Ok(forced)
    }

    fn evaluate(&mut self, scope: Scope, term: TermId) -> Flow<Val> {
        let terms = &self.body(scope).terms;
        let ty = terms.ty(term);
        if let Term::Call { .. } = terms[term] {
            return self.call_at(scope, term);
        } else if let Term::Quantified(..) = terms[term] {
            let holds = self.choose(2)? == 1;
            self.require_term(scope, term, holds)?;
            return Ok(Val::of_bool(holds));
        }
        let operands: Flow<Vec<_>> =
            terms[term].operands().map(|it| self.value(scope, it)).collect();
        let truth = match (&terms[term], &operands?[..]) {
            (Term::Literal(literal), _) => return Ok(self.literal(ty, literal)),
            (Term::Any(_), _) => return Ok(self.arbitrary(ty)),
            (&Term::Construct(case, _), &[payload]) => {
                return Ok(self.values.add(ty, Shape::Construct(case, payload)));
            }
            (&Term::Payload(_, case), &[variant]) => return self.payload(variant, case),
            (Term::Select { .. }, &[map, key]) => return self.select(map, key),
            (Term::Store { .. }, &[map, key, value]) => {
                return Ok(self.values.add(ty, Shape::Store { map, key, value }));
            }
            (&Term::Apply(operator, _), operands) => return self.apply(operator, operands, ty),
            (&Term::Is(_, case), &[variant]) => self.case(variant)?.0 == case,
            (Term::Not(_), &[operand]) => !self.truth(operand)?,
            (Term::And(..), &[left, right]) => self.truth(left)? && self.truth(right)?,
            (Term::Or(..), &[left, right]) => self.truth(left)? || self.truth(right)?,
            (Term::Equal(..), &[left, right]) => self.equal(left, right)?,
            _ => unreachable!("no other term is deferred"),
        };
        Ok(Val::of_bool(truth))
    }

    fn literal(&mut self, ty: TypeId, literal: &'a Literal) -> Val {
        match literal {
            Literal::Bool(value) => Val::of_bool(*value),
            Literal::String(text) => self.text(text),
            number => {
                let number = number.number().expect("the other literals are numbers");
                self.values.add(ty, Shape::Number(Int::from(number).into()))
            }
        }
    }

    pub fn truth(&mut self, condition: Val) -> Flow<bool> {
        Ok(self.case(condition)?.0 == 1)
    }

    pub(super) fn truth_of(&mut self, scope: Scope, term: TermId) -> Flow<bool> {
        let condition = self.value(scope, term)?;
        self.truth(condition)
    }

    /// Assumes that the condition has this value. Unlike a test, it spends no paths on the other.
    pub fn require(&mut self, condition: Val, wanted: bool) -> Flow {
        let condition = self.values.current(condition);
        if let Shape::Deferred(scope, term) = *self.values.shape(condition)
            && deep(|| self.require_term(scope, term, wanted))?
        {
            self.values.settle(condition, Val::of_bool(wanted));
            return Ok(());
        }
        self.payload(condition, wanted.into()).map(drop)
    }

    pub(super) fn require_at(&mut self, scope: Scope, term: TermId, wanted: bool) -> Flow {
        let condition = self.value(scope, term)?;
        self.require(condition, wanted)
    }

    /// False for a term that must simply be evaluated.
    fn require_term(&mut self, scope: Scope, term: TermId, wanted: bool) -> Flow<bool> {
        let terms = &self.body(scope).terms;
        match (&terms[term], wanted) {
            (&Term::Not(operand), _) => self.require_at(scope, operand, !wanted)?,
            (&Term::And(left, right), true) | (&Term::Or(left, right), false) => {
                self.require_at(scope, left, wanted)?;
                self.require_at(scope, right, wanted)?;
            }
            (&Term::And(left, right), false) | (&Term::Or(left, right), true) => {
                if self.truth_of(scope, left)? != wanted {
                    self.require_at(scope, right, wanted)?;
                }
            }
            (&Term::Quantified(quantifier, var, body), _) => {
                if wanted == (quantifier == Quantifier::Forall) {
                    self.rules.add(Rule::Formula { scope, var, body, holds: wanted });
                } else {
                    let witness = self.arbitrary(terms.var_type(var));
                    self.add_key(witness)?;
                    let scope = self.scopes.bind(scope, var, witness);
                    self.require_at(scope, body, wanted)?;
                }
            }
            (Term::Call { .. }, _) => {
                let result = self.call_at(scope, term)?;
                self.require(result, wanted)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
