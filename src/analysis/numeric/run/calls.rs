//! What a call becomes: its body, an unknown, or an unknown that fits a summary.

use std::rc::Rc;

use super::describe::Pair;
use super::evaluate::Scope;
use super::value::{Role, Val};
use super::{Flow, Halt, Run};
use crate::analysis::numeric::cases::Case;
use crate::analysis::numeric::inference::Precision;
use crate::analysis::numeric::leaf::{Relation, Root};
use crate::ir::{EffectKind, FunctionId, Term, TermId, deep};
use crate::ir::{Fork, Loop};

/// How one round of a loop ends.
enum Ending {
    Exit(Val),
    Again(Rc<[Val]>),
}

impl Run<'_> {
    /// The result of a call that finishes.
    pub fn call(&mut self, function: FunctionId, args: Rc<[Val]>) -> Flow<Val> {
        if self.inference.inlines(function) {
            self.enter(function, args)
        } else {
            self.replace(function, args)
        }
    }

    /// The same, by way of the function's body, however large it is.
    pub fn enter(&mut self, function: FunctionId, args: Rc<[Val]>) -> Flow<Val> {
        if self.program[function].body.is_none() || self.inference.as_loop(function).is_some() {
            return self.replace(function, args);
        }
        let scope = self.scopes.open(function, args);
        self.finish(scope)?;
        self.value(scope, self.body(scope).result)
    }

    /// Nothing is assumed of an inlined call here: its caller's effects see to that.
    pub(super) fn call_at(&mut self, scope: Scope, call: TermId) -> Flow<Val> {
        let Term::Call { callee, ref args, .. } = self.body(scope).terms[call] else {
            unreachable!("only a call has a callee")
        };
        if self.inference.inlines(callee) {
            let inner = self.inlined(scope, call, callee, args)?;
            return self.value(inner, self.body(inner).result);
        }
        let args = self.values_of(scope, args)?;
        self.replace(callee, args)
    }

    fn inlined(
        &mut self,
        scope: Scope,
        call: TermId,
        callee: FunctionId,
        args: &[TermId],
    ) -> Flow<Scope> {
        if let Some(&known) = self.scopes.callees.get(&(scope, call)) {
            return Ok(known);
        }
        let args = self.values_of(scope, args)?;
        let inner = self.scopes.open(callee, args);
        self.scopes.callees.insert((scope, call), inner);
        Ok(inner)
    }

    /// Assumes what the body assumes, itself and in the calls that are inlined.
    fn finish(&mut self, scope: Scope) -> Flow {
        let body = self.body(scope);
        for effect in &body.effects {
            self.charge(1)?;
            match effect.kind {
                EffectKind::Assume(condition) if self.truth_of(scope, effect.when)? => {
                    self.require_at(scope, condition, true)?
                }
                EffectKind::Call(call)
                    if let Term::Call { callee, ref args, .. } = body.terms[call]
                        && self.inference.assumes(callee)
                        && callee != self.scopes.function(scope)
                        && self.truth_of(scope, effect.when)? =>
                {
                    if self.inference.inlines(callee) {
                        let inner = self.inlined(scope, call, callee, args)?;
                        deep(|| self.finish(inner))?;
                    } else {
                        let result = self.value(scope, call)?;
                        self.force(result)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn replace(&mut self, function: FunctionId, args: Rc<[Val]>) -> Flow<Val> {
        let declared = &self.program[function];
        let is_deterministic = declared.traits.deterministic;
        for at in (0..self.applications.len()).filter(|_| is_deterministic) {
            let (known, known_args, result) = self.applications[at].clone();
            if known == function && self.are_same(&known_args, &args)? {
                return Ok(result);
            }
        }
        let left = self.tuple(declared.inputs, &args);
        let result = match (&declared.body, self.inference.as_loop(function)) {
            (None, _) if args.is_empty() => {
                let role =
                    Role { relation: self.owner, root: Root::Constant(function), is_input: true };
                self.unknown(declared.result, role, None)?
            }
            (None, _) => {
                args.iter().try_for_each(|&arg| self.add_key(arg))?;
                self.arbitrary(declared.result)
            }
            (_, None) => self.related(Relation::Call(function), left)?,
            (_, Some(shape)) => {
                let last = self.related(Relation::Rounds(function), left)?;
                let Ending::Exit(result) = self.round(function, shape, last, false)? else {
                    return Err(Halt::Impossible);
                };
                result
            }
        };
        self.applications.push((function, args, result));
        Ok(result)
    }

    pub(super) fn constant(&mut self, function: FunctionId) -> Flow<Val> {
        self.replace(function, Rc::new([]))
    }

    /// A new unknown for the right side of a relation, with what the correlations say of it.
    pub fn right_of(&mut self, relation: Relation, left: Val, is_input: bool) -> Flow<Val> {
        let role = Role { relation: Some(relation), root: Root::Right, is_input };
        let ty = relation.root_type(self.program, Root::Right);
        self.unknown(ty, role, Some((left, self.inference.correlation(relation))))
    }

    /// Something that the relation's summary allows on the right of `left`.
    fn related(&mut self, relation: Relation, left: Val) -> Flow<Val> {
        let (leaves, start) = (self.inference.leaves(relation), Pair::of_left(left));
        let is_loop = matches!(relation, Relation::Rounds(_));
        if self.inference.is_surveying() {
            self.has_repeated = true;
            self.recall(|run| run.survey(&leaves, start).map(|()| 0))?;
            return self.right_of(relation, left, false);
        }
        let context = match is_loop && self.inference.precision == Precision::High {
            true => Some(self.read_settled(&leaves, start)?),
            false => None,
        };
        let number = self.recall(|run| {
            let given = context.map(|it| run.describe_context(&leaves, start, &it)).transpose()?;
            run.inference.summarise(relation, given.unwrap_or_else(Case::default))
        })?;
        let summary = self.inference.use_summary(number);
        // A loop's summary leaves out the case in which the first round is the last.
        let choice = self.choose(summary.cases.0.len() + usize::from(is_loop))?;
        let Some(case) = summary.cases.0.get(choice) else { return Ok(left) };
        self.has_repeated |= self.program[relation.function()].traits.recursive;
        let right = self.right_of(relation, left, false)?;
        let bounds = self.assume_case(&leaves, case, Pair { right: Some(right), ..start })?;
        self.rules.bounds_of_calls.extend(bounds);
        Ok(right)
    }

    /// The arguments of the round after the one that has `current`.
    pub fn next_round(&mut self, function: FunctionId, shape: &Loop, current: Val) -> Flow<Val> {
        match self.round(function, shape, current, true)? {
            Ending::Again(args) => Ok(self.tuple(self.program[function].inputs, &args)),
            Ending::Exit(_) => Err(Halt::Impossible),
        }
    }

    /// Runs a round that goes on to another, or else one that does not.
    fn round(
        &mut self,
        function: FunctionId,
        shape: &Loop,
        current: Val,
        goes_on: bool,
    ) -> Flow<Ending> {
        let args = self.fields(current)?;
        let scope = self.scopes.open(function, args);
        let (terms, mut term) = (&self.body(scope).terms, shape.root);
        let ending = loop {
            match shape.fork(terms, term) {
                Fork::Exit => break Ending::Exit(self.value(scope, term)?),
                Fork::Again(args) => break Ending::Again(self.values_of(scope, args)?),
                Fork::Test { condition, arms } => {
                    let holds = self.truth_of(scope, condition)?;
                    let Some(arm) = arms[usize::from(holds)] else {
                        break Ending::Exit(Val::of_bool(holds));
                    };
                    term = arm;
                }
            }
        };
        if goes_on == matches!(ending, Ending::Again(_)) {
            self.finish(scope)?;
        }
        Ok(ending)
    }
}
