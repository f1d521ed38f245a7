//! The value of each term, given symbolic arguments.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::finishing::Concern;
use super::place::Root;
use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::ir::{
    Body, FunctionId, IntOp, Literal, Occasion, Operator, Quantifier, Site, Term, TermId, TypeId,
    VarId, deep,
};
use crate::smt::formula::{Expr, Head};

/// One evaluation of a non-deterministic call or of an `any`: the sites that lead to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Run(Option<u32>);

impl Run {
    pub const ROOT: Run = Run(None);
}

/// What a body's calls of its own function stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum OwnCalls {
    /// Calls like any other.
    Ordinary,
    /// This is a loop's last round, so they are assumed not to happen.
    Excluded,
    /// This is some round of a loop, and what comes after it is of no interest.
    Ignored,
}

/// A body under evaluation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub function: FunctionId,
    pub args: Arc<[Val]>,
    pub run: Run,
    pub own_calls: OwnCalls,
    /// How many calls within its recursive group lead here.
    pub nesting: u32,
    /// How many terms its calls may add by inlining.
    pub allowance: u64,
    pub may_bound: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

/// A frame, and the values of its variables that are in scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    pub frame: FrameId,
    bound: Vec<(VarId, Val)>,
}

impl Scope {
    /// Whether no variable of a quantifier or map formula is in scope.
    pub fn is_closed(&self) -> bool {
        self.bound.is_empty()
    }

    pub fn with(&self, var: VarId, value: Val) -> Scope {
        Scope {
            frame: self.frame,
            bound: self
                .bound
                .iter()
                .copied()
                .filter(|(other, _)| *other != var)
                .chain([(var, value)])
                .collect(),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Frames<'p> {
    frames: IndexSet<Frame, FxBuildHasher>,
    bodies: Vec<&'p Body>,
    runs: IndexSet<(Run, Site), FxBuildHasher>,
    values: FxHashMap<(Scope, TermId), Val>,
    pub finishing: FxHashMap<(Scope, TermId, Concern), Expr>,
}

impl<'p> Frames<'p> {
    pub fn frame(&self, scope: &Scope) -> &Frame {
        &self.frames[scope.frame.0 as usize]
    }

    pub fn body(&self, scope: &Scope) -> &'p Body {
        self.bodies[scope.frame.0 as usize]
    }

    pub fn forget_results(&mut self) {
        self.values.clear();
        self.finishing.clear();
    }

    pub fn child(&mut self, run: Run, site: Site) -> Run {
        Run(Some(self.runs.insert_full((run, site)).0 as u32))
    }

    /// The interpreter's name for the same evaluation.
    pub fn occasion(&self, run: Run) -> Occasion {
        let Some(number) = run.0 else { return Occasion::ROOT };
        let (parent, site) = self.runs[number as usize];
        deep(|| self.occasion(parent)).child(site)
    }

    /// The scope with only the variables that `term` mentions.
    pub fn narrow(&self, scope: &Scope, term: TermId) -> Scope {
        let free = self.body(scope).terms.free_vars(term);
        Scope {
            frame: scope.frame,
            bound: scope.bound.iter().copied().filter(|(var, _)| free.contains(var)).collect(),
        }
    }
}

impl<'p> Encoder<'p> {
    pub(super) fn enter(&mut self, frame: Frame, body: &'p Body) -> Scope {
        let (number, new) = self.frames.frames.insert_full(frame);
        if new {
            self.frames.bodies.push(body);
        }
        Scope { frame: FrameId(number as u32), bound: Vec::new() }
    }

    /// Every value that a term in this scope can depend on.
    pub(super) fn visible(&self, scope: &Scope) -> Vec<Val> {
        self.frames
            .frame(scope)
            .args
            .iter()
            .copied()
            .chain(scope.bound.iter().map(|(_, value)| *value))
            .collect()
    }

    pub(super) fn eval(&mut self, scope: &Scope, term: TermId) -> Val {
        let key = (self.frames.narrow(scope, term), term);
        if let Some(&known) = self.frames.values.get(&key) {
            return known;
        }
        let value = deep(|| self.compute(&key.0, term));
        self.frames.values.insert(key, value);
        value
    }

    pub(super) fn eval_scalar(&mut self, scope: &Scope, term: TermId) -> Expr {
        let value = self.eval(scope, term);
        self.scalar(value)
    }

    pub(super) fn eval_all(&mut self, scope: &Scope, terms: &[TermId]) -> Vec<Val> {
        terms.iter().map(|&term| self.eval(scope, term)).collect()
    }

    fn compute(&mut self, scope: &Scope, term: TermId) -> Val {
        let terms = &self.frames.body(scope).terms;
        let ty = terms.ty(term);
        match terms[term] {
            Term::Param(position) => self.frames.frame(scope).args[position],
            Term::Var(_) => scope.bound[0].1,
            Term::Any(site) => {
                let run = self.frames.child(self.frames.frame(scope).run, site);
                self.unknown(Root::Any(run), "any", ty, Vec::new())
            }
            Term::Record(ref fields) => {
                let fields = self.eval_all(scope, fields);
                self.record(ty, fields)
            }
            Term::Field(record, field) => {
                let record = self.eval(scope, record);
                self.field(record, field)
            }
            Term::Construct(case, payload) => {
                let payload = self.eval(scope, payload);
                self.construct(ty, case, payload)
            }
            Term::Payload(variant, case) => {
                let variant = self.eval(scope, variant);
                self.payload(variant, case)
            }
            Term::Select { map, key } => {
                let (map, key) = (self.eval(scope, map), self.eval(scope, key));
                self.select(map, key)
            }
            Term::Store { map, key, value } => {
                let [map, key, value] = [map, key, value].map(|operand| self.eval(scope, operand));
                self.value(ty, Shape::Store { map, key, value })
            }
            Term::Lambda(var, body) => {
                self.value(ty, Shape::Lambda { scope: scope.clone(), var, body })
            }
            Term::Ite(condition, then, otherwise) => match self.eval_scalar(scope, condition) {
                Expr::TRUE => self.eval(scope, then),
                Expr::FALSE => self.eval(scope, otherwise),
                condition => {
                    let (then, otherwise) = (self.eval(scope, then), self.eval(scope, otherwise));
                    let opposite = self.formulas.not(condition);
                    let [then, otherwise] = [(then, condition), (otherwise, opposite)]
                        .map(|(branch, taken)| self.without_successes(branch, taken));
                    self.ite(condition, then, otherwise)
                }
            },
            Term::Call { .. } => self.called(scope, term),
            _ => {
                let expr = self.compute_scalar(scope, term);
                self.native(ty, expr)
            }
        }
    }

    fn compute_scalar(&mut self, scope: &Scope, term: TermId) -> Expr {
        let terms = &self.frames.body(scope).terms;
        match terms[term] {
            Term::Literal(ref literal) => self.formulas.literal(literal.clone()),
            Term::Is(variant, case) => {
                let variant = self.eval(scope, variant);
                self.is(variant, case)
            }
            Term::Not(operand) => {
                let operand = self.eval_scalar(scope, operand);
                self.formulas.not(operand)
            }
            Term::And(left, right) => self.connective(scope, false, left, right),
            Term::Or(left, right) => self.connective(scope, true, left, right),
            Term::Equal(left, right) => {
                let (left, right) = (self.eval(scope, left), self.eval(scope, right));
                self.equal(left, right)
            }
            Term::Apply(operator, ref operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|&operand| self.eval_scalar(scope, operand)).collect();
                self.operate(operator, &operands)
            }
            Term::Quantified(quantifier, var, body) => {
                let wanted = Expr::of_bool(quantifier == Quantifier::Forall);
                let always =
                    self.forall(terms.var_name(var), terms.var_type(var), |this, value| {
                        let body = this.eval_scalar(&scope.with(var, value), body);
                        this.formulas.equal(wanted, body)
                    });
                self.formulas.equal(wanted, always)
            }
            _ => unreachable!("every other term is evaluated as a value"),
        }
    }

    fn connective(&mut self, scope: &Scope, decisive: bool, left: TermId, right: TermId) -> Expr {
        let mut sides = Vec::new();
        for side in [left, right] {
            let value = self.eval(scope, side);
            // If one side is never needed, it is because the other decides.
            if self.is_never(value) || self.scalar(value) == Expr::of_bool(decisive) {
                return Expr::of_bool(decisive);
            }
            sides.push(self.scalar(value));
        }
        if decisive { self.formulas.or(sides) } else { self.formulas.and(sides) }
    }

    /// The IR defines division by zero, and SMT-LIB does not.
    pub(super) fn operate(&mut self, operator: Operator, operands: &[Expr]) -> Expr {
        let result = self.formulas.apply(Head::Operator(operator), operands);
        let Operator::Int(op @ (IntOp::Div | IntOp::Mod)) = operator else { return result };
        let zero = self.formulas.literal(Literal::Int(0.into()));
        let by_zero = self.formulas.equal(operands[1], zero);
        self.formulas.ite(by_zero, if op == IntOp::Div { zero } else { operands[0] }, result)
    }

    pub(super) fn boolean(&mut self, expr: Expr) -> Val {
        self.native(TypeId::BOOL, expr)
    }
}
