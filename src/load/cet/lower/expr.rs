//! Lowers expressions and statements.

use num_bigint::BigInt;

use super::flow::{Flow, Lowering};
use super::{Constant, Instance};
use crate::ir::{EffectKind, Literal, Quantifier, Site, TermId, Type, TypeId, VarId, deep};
use crate::load::cet::Checked;
use crate::load::cet::check::tree::{Binder, Expr, Kind, Local, Step};
use crate::load::cet::check::ty::Ty;
use crate::load::cet::syntax::ast::{BinaryOp, LogicOp};

/// A step of a place, with its index evaluated.
#[derive(Clone, Copy)]
enum Access {
    Field(usize),
    Cell(TermId),
}

/// How the last expression of each branch is lowered: for its value, or as a `return`.
pub type Ending<L> = fn(&mut L, &Expr) -> Flow;

impl Lowering<'_, '_> {
    pub fn expr(&mut self, expr: &Expr) -> Flow {
        self.at(expr, |lowering| lowering.kind(&expr.kind, Self::expr))
    }

    /// Lowers `return expr`. Each branch returns for itself, so the result keeps the source's shape.
    pub fn returned(&mut self, expr: &Expr) -> Flow {
        self.at(expr, |lowering| {
            let value = lowering.kind(&expr.kind, Self::returned)?;
            lowering.return_value(value)
        })
    }

    fn at(&mut self, expr: &Expr, work: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let outer = std::mem::replace(&mut self.span, expr.span);
        let outcome = deep(|| work(self));
        self.span = outer;
        outcome
    }

    fn all(&mut self, exprs: &[Expr]) -> Flow<Vec<TermId>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn kind(&mut self, kind: &Kind, ending: Ending<Self>) -> Flow {
        match kind {
            Kind::Bool(value) => Ok(self.build().bool(*value)),
            Kind::Number(value, ty) => {
                let ty = self.ty(*ty)?;
                Ok(self.number(value.clone(), ty))
            }
            Kind::String(value) => Ok(self.build().literal(Literal::String(value.clone()))),
            Kind::Local(local) => Ok(self.read(*local)),
            Kind::Constant(constant) => Ok(self.constant(*constant)?),
            Kind::Any(ty) => {
                let ty = self.ty(*ty)?;
                Ok(self.build().any(ty))
            }
            Kind::Call { function, type_args, args } => {
                let args = self.all(args)?;
                let type_args =
                    type_args.iter().map(|&ty| self.concrete(ty)).collect::<Checked<_>>()?;
                let instance = Instance { function: *function, type_args };
                let callee = self.module.function(instance, self.span)?;
                Ok(self.call(callee, &args))
            }
            Kind::Construct { ty, case, args } => {
                let (args, ty) = (self.all(args)?, self.ty(*ty)?);
                Ok(self.build().construct(ty, *case, &args))
            }
            Kind::Tuple(parts) => {
                let parts = self.all(parts)?;
                Ok(self.build().tuple(&parts))
            }
            Kind::Struct { ty, fields, base } => self.struct_value(*ty, fields, base.as_ref()),
            Kind::MapFormula { key, ty, value } => {
                let key = self.bound_variable(*key, *ty)?;
                let value = self.in_formula("a map formula", |lowering| lowering.expr(value))?;
                Ok(self.build().lambda(key, value))
            }
            Kind::Field(record, position) => {
                let record = self.expr(record)?;
                Ok(self.build().field(record, *position))
            }
            Kind::Index(map, key) => {
                let (map, key) = (self.expr(map)?, self.expr(key)?);
                Ok(self.build().select(map, key))
            }
            Kind::Try { value, success } => self.attempt(value, *success),
            Kind::Cast(value, ty) => {
                let (value, ty) = (self.expr(value)?, self.ty(*ty)?);
                Ok(self.cast(value, ty))
            }
            Kind::Not(operand) => self.expr(operand).map(|operand| self.invert(operand)),
            Kind::Negate(operand) => {
                let operand = self.expr(operand)?;
                let zero = self.number(0, self.type_of(operand));
                Ok(self.binary(BinaryOp::Sub, zero, operand)?)
            }
            Kind::Binary(op, left, right) => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                Ok(self.binary(*op, left, right)?)
            }
            Kind::Logic(op, left, right) => {
                let left = self.expr(left)?;
                self.logic(*op, left, |lowering| lowering.expr(right))
            }
            Kind::Is(subject, pattern) => {
                let subject = self.expr(subject)?;
                self.test(pattern, subject)
            }
            Kind::Quantified(quantifier, binders, body) => {
                self.in_formula("a quantifier", |it| it.quantified(*quantifier, binders, body))
            }
            Kind::If(condition, then, otherwise) => {
                let condition = self.expr(condition)?;
                self.branch(condition, |it| ending(it, then), |it| ending(it, otherwise))
            }
            Kind::Match(subject, arms) => {
                let subject = self.expr(subject)?;
                self.arms(subject, arms, ending)
            }
            Kind::Block(statements, last) => {
                for statement in statements {
                    self.expr(statement)?;
                }
                ending(self, last)
            }
            Kind::Let { pattern, value, otherwise } => {
                let value = self.expr(value)?;
                let matches = self.test(pattern, value)?;
                match otherwise {
                    Some(otherwise) => self.branch(matches, Self::unit, |it| it.expr(otherwise)),
                    None => self.unit(),
                }
            }
            Kind::Assign { root, path, op, value } => self.assignment(*root, path, *op, value),
            Kind::Loop(repetition) => self.repetition(repetition),
            Kind::Assume(condition) => {
                let condition = self.expr(condition)?;
                self.effect(EffectKind::Assume(condition));
                self.unit()
            }
            Kind::Return(value) => self.returned(value),
            Kind::Break => self.leave_loop(),
            Kind::Continue => self.next_round(),
        }
    }

    pub fn number(&mut self, value: impl Into<BigInt>, ty: TypeId) -> TermId {
        match self.module.program.types[ty] {
            Type::Bits(width) => self.build().literal(Literal::wrap(width, &value.into())),
            _ => self.build().int(value),
        }
    }

    fn constant(&mut self, constant: usize) -> Checked<TermId> {
        Ok(match self.module.constant(constant)? {
            Constant::Inlined(literal) => self.build().literal(literal),
            Constant::Function(function) => {
                let ty = self.module.program[function].result;
                self.build().call(function, &[], ty, Site::SHARED)
            }
        })
    }

    pub fn logic(
        &mut self,
        op: LogicOp,
        left: TermId,
        right: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let decided = |lowering: &mut Self| Ok(lowering.build().bool(op != LogicOp::And));
        match op {
            LogicOp::And | LogicOp::Implies => self.branch(left, right, decided),
            LogicOp::Or => self.branch(left, decided, right),
        }
    }

    fn struct_value(&mut self, ty: Ty, listed: &[(usize, Expr)], base: Option<&Expr>) -> Flow {
        let ty = self.ty(ty)?;
        let mut fields = vec![None; self.module.program.types.fields(ty).len()];
        for (position, value) in listed {
            fields[*position] = Some(self.expr(value)?);
        }
        if let Some(base) = base {
            let base = self.expr(base)?;
            for (position, field) in fields.iter_mut().enumerate() {
                field.get_or_insert_with(|| self.build().field(base, position));
            }
        }
        let fields: Vec<_> = fields.into_iter().flatten().collect();
        Ok(self.build().record(ty, &fields))
    }

    /// `value?`
    fn attempt(&mut self, value: &Expr, success: usize) -> Flow {
        let (value, failure) = (self.expr(value)?, 1 - success);
        let succeeded = self.build().is(value, success);
        let go_on = |lowering: &mut Self| {
            let payload = lowering.build().payload(value, success);
            Ok(lowering.build().field(payload, 0))
        };
        self.branch(succeeded, go_on, |lowering| {
            let result = lowering.module.program[lowering.owner].result;
            let mut build = lowering.build();
            let payload = build.payload(value, failure);
            let count = build.types.fields(build.terms.ty(payload)).len();
            let args: Vec<_> = (0..count).map(|position| build.field(payload, position)).collect();
            let failed = build.construct(result, failure, &args);
            lowering.return_value(failed)
        })
    }

    fn bound_variable(&mut self, local: Local, ty: Ty) -> Checked<VarId> {
        let ty = self.ty(ty)?;
        let var = self.draft.terms.new_var(self.names[local.0], ty);
        let term = self.build().var(var);
        self.define(local, term);
        Ok(var)
    }

    fn quantified(&mut self, quantifier: Quantifier, binders: &[Binder], body: &Expr) -> Flow {
        let mut bound = Vec::new();
        for Binder { variables, ty, range } in binders {
            let bounds = match range {
                Some(range) => Some((self.expr(&range.start)?, self.expr(&range.end)?, range)),
                None => None,
            };
            for &local in variables {
                let var = self.bound_variable(local, *ty)?;
                let value = self.read(local);
                let in_range = bounds.map(|(start, end, range)| {
                    let above = self.less(start, value, true);
                    let below = self.less(value, end, range.inclusive);
                    self.build().and(above, below)
                });
                bound.push((var, in_range));
            }
        }
        let body = self.expr(body)?;
        let mut build = self.build();
        Ok(bound.into_iter().rfold(body, |body, (var, in_range)| {
            let guarded = match (in_range, quantifier) {
                (None, _) => body,
                (Some(in_range), Quantifier::Forall) => build.implies(in_range, body),
                (Some(in_range), Quantifier::Exists) => build.and(in_range, body),
            };
            build.quantify(quantifier, var, guarded)
        }))
    }

    /// As in Rust, the value is evaluated first, then the indices from left to right.
    fn assignment(
        &mut self,
        root: Local,
        path: &[Step],
        op: Option<BinaryOp>,
        value: &Expr,
    ) -> Flow {
        let mut value = self.expr(value)?;
        let path = path.iter().map(|step| self.access(step)).collect::<Flow<Vec<_>>>()?;
        let mut wholes = Vec::new();
        let mut part = self.read(root);
        for &access in &path {
            wholes.push(part);
            part = self.part(part, access);
        }
        if let Some(op) = op {
            value = self.binary(op, part, value)?;
        }
        for (&access, whole) in path.iter().zip(wholes).rev() {
            value = self.with_part(whole, access, value);
        }
        self.assign(root, value);
        self.unit()
    }

    fn access(&mut self, step: &Step) -> Flow<Access> {
        match step {
            Step::Field(position) => Ok(Access::Field(*position)),
            Step::Index(key) => self.expr(key).map(Access::Cell),
        }
    }

    fn part(&mut self, whole: TermId, access: Access) -> TermId {
        match access {
            Access::Field(position) => self.build().field(whole, position),
            Access::Cell(key) => self.build().select(whole, key),
        }
    }

    fn with_part(&mut self, whole: TermId, access: Access, value: TermId) -> TermId {
        match access {
            Access::Field(position) => self.build().with_field(whole, position, value),
            Access::Cell(key) => self.build().store(whole, key, value),
        }
    }
}
