//! One call in progress: its arguments, its bound variables and the values found so far.

use rustc_hash::FxHashMap;

use super::Occasion;
use crate::ir::{Body, Closure, FunctionId, Program, Term, TermId, Terms, Value, VarId};

/// A bound variable, and the values of the terms in which it is the innermost free one.
struct Scope {
    var: VarId,
    value: Value,
    memo: FxHashMap<TermId, Value>,
}

pub struct Frame<'a> {
    pub function: FunctionId,
    pub body: &'a Body,
    pub terms: &'a Terms,
    pub args: Vec<Value>,
    pub occasion: Occasion,
    /// The values of closed terms.
    memo: FxHashMap<TermId, Value>,
    scopes: Vec<Scope>,
}

impl<'a> Frame<'a> {
    pub fn new(
        program: &'a Program,
        function: FunctionId,
        args: Vec<Value>,
        occasion: Occasion,
    ) -> Frame<'a> {
        let body = program[function].body.as_ref().expect("only a body has terms to evaluate");
        let (memo, scopes) = Default::default();
        Frame { function, body, terms: &body.terms, args, occasion, memo, scopes }
    }

    /// The frame in which a map formula was made.
    pub fn resume(program: &'a Program, closure: &Closure) -> Frame<'a> {
        let Closure { function, args, occasion, bindings, known, .. } = closure;
        let mut frame = Frame::new(program, *function, args.clone(), *occasion);
        bindings.iter().for_each(|(var, value)| frame.bind(*var, value.clone()));
        frame.memo.extend(known.iter().cloned());
        frame
    }

    pub fn capture(&self, lambda: TermId) -> Closure {
        let known = |term| Some((term, self.memo.get(&term)?.clone()));
        let bound = |&var| Some((var, self.lookup(var)?.clone()));
        Closure {
            function: self.function,
            lambda,
            args: self.args.clone(),
            occasion: self.occasion,
            bindings: self.terms.free_vars(lambda).iter().filter_map(bound).collect(),
            known: self.terms.used_by([lambda]).into_iter().filter_map(known).collect(),
        }
    }

    pub fn bind(&mut self, var: VarId, value: Value) {
        self.scopes.push(Scope { var, value, memo: FxHashMap::default() });
    }

    pub fn unbind(&mut self) {
        self.scopes.pop();
    }

    pub fn lookup(&self, var: VarId) -> Option<&Value> {
        self.scopes.iter().rfind(|scope| scope.var == var).map(|scope| &scope.value)
    }

    /// Whether every free variable of the term has a value.
    pub fn can_evaluate(&self, term: TermId) -> bool {
        self.terms.free_vars(term).iter().all(|&var| self.lookup(var).is_some())
    }

    /// The value of a bound variable, or of a closed term that has been evaluated.
    pub fn known(&self, term: TermId) -> Option<&Value> {
        match self.terms[term] {
            Term::Var(var) => self.lookup(var),
            _ => self.memo.get(&term),
        }
    }

    /// The memo that lasts exactly as long as the term keeps its value.
    pub fn memo_for(&mut self, term: TermId) -> &mut FxHashMap<TermId, Value> {
        let free = self.terms.free_vars(term);
        match self.scopes.iter_mut().rfind(|scope| free.contains(&scope.var)) {
            Some(scope) => &mut scope.memo,
            None => &mut self.memo,
        }
    }
}
