//! Turns control flow into single assignment.
//!
//! The code is walked once. A variable is its current term, and the two sides of a branch are
//! merged with `ite`. A jump is recorded as an exit, and the function's result tests the exits in
//! order, so what follows a jump is never duplicated, and is evaluated only if it was not taken.

use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;

use super::Module;
use super::loops::Round;
use crate::ir::{
    Body, Builder, Diagnostic, Effect, EffectKind, FormulaCall, FunctionId, Hint, Site, Span,
    TermId, Terms, TypeId,
};
use crate::load::cet::Checked;
use crate::load::cet::check::tree::Local;
use crate::load::cet::check::ty::Ty;

/// Why there is no value to go on with.
pub enum Stop {
    /// Every path has left through an exit.
    Jumped,
    Failed(Box<Diagnostic>),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Failed(Box::new(error))
    }
}

pub type Flow<T = TermId> = Result<T, Stop>;

/// The function gives `value` if `when` holds and no earlier exit was taken.
#[derive(Clone, Copy)]
struct Exit {
    when: TermId,
    value: TermId,
    span: Span,
}

/// A branch with more exits than this shows them as one to the code around it, or a long
/// `else if` chain would repeat each condition for all the exits below it.
const MOST_SEPARATE_EXITS: usize = 16;

/// What one side of a branch did.
struct Side {
    /// None if every path left through an exit.
    value: Option<TermId>,
    exits: Vec<Exit>,
    assigned: BTreeMap<Local, TermId>,
    reached: Option<TermId>,
}

/// The IR function being written: that of an item, or of a loop inside it.
#[derive(Default)]
pub struct Draft {
    pub terms: Terms,
    pub effects: Vec<Effect>,
    pub hints: Vec<Hint>,
    pub variables: FxHashMap<Local, TermId>,
    /// Each assignment inside the open branches, with the value that it replaced.
    replaced: Vec<(Local, TermId)>,
    exits: Vec<Exit>,
    /// The condition under which control is here, unless it always is.
    reached: Option<TermId>,
    /// The kind of formula in hand, if any. Nothing in a formula is an effect.
    formula: Option<&'static str>,
    pub round: Option<Round>,
}

pub struct Lowering<'m, 'a> {
    pub module: &'m mut Module<'a>,
    /// The item's own function, even inside its loops.
    pub owner: FunctionId,
    pub names: &'m [&'m str],
    type_args: &'m [Ty],
    substituted: FxHashMap<Ty, Ty>,
    pub loop_count: usize,
    pub draft: Draft,
    pub span: Span,
}

impl<'m, 'a> Lowering<'m, 'a> {
    /// Starts the body of `owner`, whose parameters are the first variables.
    pub fn new(
        module: &'m mut Module<'a>,
        owner: FunctionId,
        names: &'m [&'m str],
        type_args: &'m [Ty],
    ) -> Self {
        let span = module.program[owner].span;
        let (substituted, draft) = Default::default();
        let mut lowering =
            Lowering { module, owner, names, type_args, substituted, loop_count: 0, draft, span };
        for (position, param) in lowering.params(owner).into_iter().enumerate() {
            lowering.define(Local(position), param);
        }
        lowering
    }

    pub fn build(&mut self) -> Builder<'_> {
        let types = &mut self.module.program.types;
        Builder { types, terms: &mut self.draft.terms, span: self.span }
    }

    pub fn params(&mut self, function: FunctionId) -> Vec<TermId> {
        let types: Vec<_> = self.module.program[function].params.iter().map(|it| it.ty).collect();
        types.into_iter().enumerate().map(|(at, ty)| self.build().param(at, ty)).collect()
    }

    /// `ty` in this instance of the item.
    pub fn concrete(&mut self, ty: Ty) -> Checked<Ty> {
        let ty = self.module.table.substitute_with(ty, self.type_args, &mut self.substituted);
        self.module.table.within_limit(ty, self.span)
    }

    pub fn ty(&mut self, ty: Ty) -> Checked<TypeId> {
        let ty = self.concrete(ty)?;
        self.module.ty(ty, self.span)
    }

    pub fn type_of(&self, term: TermId) -> TypeId {
        self.draft.terms.ty(term)
    }

    pub fn unit(&mut self) -> Flow {
        Ok(self.build().tuple(&[]))
    }

    /// Completes the draft with `work`, which gives the result or leaves through exits.
    pub fn run(&mut self, work: impl FnOnce(&mut Self) -> Flow) -> Checked<Body> {
        if let Err(Stop::Failed(error)) = work(self).and_then(|value| self.exit(value)) {
            return Err(*error);
        }
        let exits = mem::take(&mut self.draft.exits);
        let result = self.first_taken(&exits);
        let Draft { mut terms, effects, hints, .. } = mem::take(&mut self.draft);
        // Finishing copies the terms anyway, and the lookup tables would double the peak memory.
        terms.seal();
        Ok(Body { terms, effects, result, hints })
    }

    pub fn read(&self, local: Local) -> TermId {
        self.draft.variables[&local]
    }

    /// Gives a variable its first value, which no branch needs to undo.
    pub fn define(&mut self, local: Local, value: TermId) {
        self.draft.variables.insert(local, value);
    }

    pub fn assign(&mut self, local: Local, value: TermId) {
        let old = self.draft.variables.insert(local, value);
        self.draft.replaced.extend(old.map(|old| (local, old)));
    }

    pub fn effect(&mut self, kind: EffectKind) {
        let when = self.draft.reached.unwrap_or_else(|| self.build().bool(true));
        self.draft.effects.push(Effect { when, kind, span: self.span });
    }

    pub fn call(&mut self, callee: FunctionId, args: &[TermId]) -> TermId {
        let result = self.module.program[callee].result;
        if let Some(formula) = self.draft.formula {
            let caller = self.owner;
            self.module.program.formula_calls.push(FormulaCall { caller, callee, formula });
            return self.build().call(callee, args, result, Site::SHARED);
        }
        let site = self.draft.terms.new_site();
        let call = self.build().call(callee, args, result, site);
        self.effect(EffectKind::Call(call));
        call
    }

    pub fn in_formula<T>(&mut self, formula: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.draft.formula.replace(formula);
        let outcome = work(self);
        self.draft.formula = outer;
        outcome
    }

    /// Leaves the function being written, with `value` as its result.
    pub fn exit(&mut self, value: TermId) -> Flow {
        let when = self.build().bool(true);
        self.draft.exits.push(Exit { when, value, span: self.span });
        Err(Stop::Jumped)
    }

    pub fn branch(
        &mut self,
        condition: TermId,
        then: impl FnOnce(&mut Self) -> Flow,
        otherwise: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let negation = self.build().not(condition);
        let then = self.side(condition, then)?;
        let otherwise = self.side(negation, otherwise)?;
        let (then_value, otherwise_value) = match (then.value, otherwise.value) {
            (None, _) => return self.leave_or_go_on(condition, &then, otherwise),
            (_, None) => return self.leave_or_go_on(negation, &otherwise, then),
            (Some(then), Some(otherwise)) => (then, otherwise),
        };
        self.add_exits(condition, then.exits);
        self.add_exits(negation, otherwise.exits);
        let only_otherwise = otherwise.assigned.keys().filter(|it| !then.assigned.contains_key(it));
        for &local in then.assigned.keys().chain(only_otherwise) {
            let before = self.read(local);
            let [then, otherwise] =
                [&then.assigned, &otherwise.assigned].map(|it| *it.get(&local).unwrap_or(&before));
            let merged = self.build().ite(condition, then, otherwise);
            self.assign(local, merged);
        }
        Ok(self.build().ite(condition, then_value, otherwise_value))
    }

    /// Lowers code that runs only if `condition` holds, and puts the draft's state back.
    fn side(&mut self, condition: TermId, work: impl FnOnce(&mut Self) -> Flow) -> Flow<Side> {
        let (span, outer) = (self.span, self.draft.reached);
        let (exits, assignments) = (self.draft.exits.len(), self.draft.replaced.len());
        self.narrow(condition);
        let value = match work(self) {
            Ok(value) => Some(value),
            Err(Stop::Jumped) => None,
            Err(failure) => return Err(failure),
        };
        self.span = span;
        let draft = &mut self.draft;
        let mut assigned = BTreeMap::new();
        for (local, old) in draft.replaced.drain(assignments..).rev() {
            assigned.entry(local).or_insert(draft.variables.insert(local, old).unwrap_or(old));
        }
        let reached = mem::replace(&mut draft.reached, outer);
        Ok(Side { value, exits: draft.exits.split_off(exits), assigned, reached })
    }

    fn narrow(&mut self, condition: TermId) {
        let narrowed = self.draft.reached.map_or(condition, |it| self.build().and(it, condition));
        self.draft.reached = Some(narrowed);
    }

    /// Joins a side that always leaves with the other, which needs no merging.
    fn leave_or_go_on(&mut self, when: TermId, leaving: &Side, other: Side) -> Flow {
        let value = self.first_taken(&leaving.exits);
        self.draft.exits.push(Exit { when, value, span: self.span });
        self.draft.exits.extend(other.exits);
        self.draft.reached = other.reached;
        other.assigned.into_iter().for_each(|(local, value)| self.assign(local, value));
        other.value.ok_or(Stop::Jumped)
    }

    /// Adds the exits of a side that runs if `condition` holds, and may also reach its end.
    fn add_exits(&mut self, condition: TermId, mut exits: Vec<Exit>) {
        if exits.len() > MOST_SEPARATE_EXITS {
            let never = self.build().bool(false);
            let when = exits.iter().fold(never, |any, exit| self.build().or(any, exit.when));
            exits = vec![Exit { when, value: self.first_taken(&exits), span: self.span }];
        }
        for exit in exits {
            let when = self.build().and(condition, exit.when);
            self.draft.exits.push(Exit { when, ..exit });
            let passed = self.build().not(when);
            self.narrow(passed);
        }
    }

    /// The value of the first exit whose condition holds, given that one does.
    fn first_taken(&mut self, exits: &[Exit]) -> TermId {
        let (last, earlier) = exits.split_last().expect("code that has no end has an exit");
        earlier.iter().rfold(last.value, |later, exit| {
            Builder { span: exit.span, ..self.build() }.ite(exit.when, exit.value, later)
        })
    }
}
