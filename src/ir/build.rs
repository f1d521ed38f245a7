//! Builds terms from well-typed operands, simplifying as it goes.
//!
//! A simplification may drop an operand, but never evaluates one that the original would not.

use num_bigint::BigInt;

use super::{
    BitsOp, FunctionId, IntOp, Literal, Operator, Quantifier, Site, Span, Term, TermId, Terms,
    Type, TypeId, Types, VarId,
};

/// Folding stops at operands this long, or repeated squaring would fill the memory.
const LONGEST_FOLDED_BITS: u64 = 4096;

pub struct Builder<'a> {
    pub types: &'a mut Types,
    pub terms: &'a mut Terms,
    /// Given to each new term.
    pub span: Span,
}

impl Builder<'_> {
    fn intern(&mut self, term: Term, ty: TypeId) -> TermId {
        self.terms.intern(term, ty, self.span)
    }

    pub fn literal(&mut self, literal: Literal) -> TermId {
        let ty = match literal {
            Literal::Bool(_) => TypeId::BOOL,
            Literal::Int(_) => TypeId::INT,
            Literal::String(_) => TypeId::STRING,
            Literal::Bits { width, .. } => self.types.bits(width),
        };
        self.intern(Term::Literal(literal), ty)
    }

    pub fn bool(&mut self, value: bool) -> TermId {
        self.literal(Literal::Bool(value))
    }

    pub fn int(&mut self, value: impl Into<BigInt>) -> TermId {
        self.literal(Literal::Int(value.into()))
    }

    pub fn param(&mut self, position: usize, ty: TypeId) -> TermId {
        self.intern(Term::Param(position), ty)
    }

    pub fn var(&mut self, var: VarId) -> TermId {
        self.intern(Term::Var(var), self.terms.var_type(var))
    }

    pub fn any(&mut self, ty: TypeId) -> TermId {
        let site = self.terms.new_site();
        self.intern(Term::Any(site), ty)
    }

    pub fn record(&mut self, ty: TypeId, fields: &[TermId]) -> TermId {
        if let Some(&Term::Field(whole, _)) = fields.first().map(|&first| &self.terms[first])
            && self.terms.ty(whole) == ty
            && fields
                .iter()
                .enumerate()
                .all(|(at, &field)| self.terms[field] == Term::Field(whole, at))
        {
            return whole;
        }
        self.intern(Term::Record(fields.into()), ty)
    }

    pub fn tuple(&mut self, parts: &[TermId]) -> TermId {
        let types: Vec<_> = parts.iter().map(|&part| self.terms.ty(part)).collect();
        let ty = self.types.tuple(&types);
        self.record(ty, parts)
    }

    pub fn field(&mut self, record: TermId, field: usize) -> TermId {
        if let Term::Record(fields) = &self.terms[record] {
            return fields[field];
        }
        let ty = self.types.fields(self.terms.ty(record))[field].ty;
        self.intern(Term::Field(record, field), ty)
    }

    /// A copy of `record` with one field replaced.
    pub fn with_field(&mut self, record: TermId, field: usize, value: TermId) -> TermId {
        let ty = self.terms.ty(record);
        let fields: Vec<_> = (0..self.types.fields(ty).len())
            .map(|at| if at == field { value } else { self.field(record, at) })
            .collect();
        self.record(ty, &fields)
    }

    /// A constructor of the variant `ty`, applied to its arguments.
    pub fn construct(&mut self, ty: TypeId, case: usize, args: &[TermId]) -> TermId {
        let payload = self.record(self.types.cases(ty)[case].payload, args);
        self.inject(ty, case, payload)
    }

    /// A constructor of the variant `ty`, applied to its payload record.
    pub fn inject(&mut self, ty: TypeId, case: usize, payload: TermId) -> TermId {
        match self.terms[payload] {
            Term::Payload(whole, taken) if taken == case && self.terms.ty(whole) == ty => whole,
            _ => self.intern(Term::Construct(case, payload), ty),
        }
    }

    pub fn is(&mut self, variant: TermId, case: usize) -> TermId {
        match self.terms[variant] {
            Term::Construct(made, _) => self.bool(made == case),
            _ => match self.types.cases(self.terms.ty(variant)).len() {
                1 => self.bool(true),
                // One spelling for a two-way test, so that testing it again is seen as such.
                2 if case == 0 => {
                    let other = self.is(variant, 1);
                    self.not(other)
                }
                _ => self.intern(Term::Is(variant, case), TypeId::BOOL),
            },
        }
    }

    /// See [`Term::Payload`] for what the caller promises.
    pub fn payload(&mut self, variant: TermId, case: usize) -> TermId {
        match self.terms[variant] {
            Term::Construct(made, payload) if made == case => payload,
            _ => {
                let ty = self.types.cases(self.terms.ty(variant))[case].payload;
                self.intern(Term::Payload(variant, case), ty)
            }
        }
    }

    pub fn select(&mut self, mut map: TermId, key: TermId) -> TermId {
        while let Term::Store { map: older, key: written, value } = self.terms[map] {
            if written == key {
                return value;
            }
            if self.terms.as_literal(written).is_none() || self.terms.as_literal(key).is_none() {
                break;
            }
            map = older;
        }
        let (_, ty) = self.types.map_parts(self.terms.ty(map));
        self.intern(Term::Select { map, key }, ty)
    }

    pub fn store(&mut self, mut map: TermId, key: TermId, value: TermId) -> TermId {
        if let Term::Store { map: older, key: written, .. } = self.terms[map]
            && written == key
        {
            map = older;
        }
        if self.terms[value] == (Term::Select { map, key }) {
            return map;
        }
        self.intern(Term::Store { map, key, value }, self.terms.ty(map))
    }

    pub fn lambda(&mut self, var: VarId, body: TermId) -> TermId {
        let ty = self.types.map(self.terms.var_type(var), self.terms.ty(body));
        self.intern(Term::Lambda(var, body), ty)
    }

    pub fn ite(&mut self, condition: TermId, mut then: TermId, mut otherwise: TermId) -> TermId {
        match self.terms[condition] {
            Term::Literal(Literal::Bool(holds)) => return if holds { then } else { otherwise },
            Term::Not(negated) => return self.ite(negated, otherwise, then),
            _ => {}
        }
        if let Term::Ite(again, taken, _) = self.terms[then]
            && again == condition
        {
            then = taken;
        }
        if let Term::Ite(again, _, taken) = self.terms[otherwise]
            && again == condition
        {
            otherwise = taken;
        }
        match (self.terms.as_bool(then), self.terms.as_bool(otherwise)) {
            _ if then == otherwise => then,
            (Some(true), _) => self.or(condition, otherwise),
            (_, Some(false)) => self.and(condition, then),
            (Some(false), _) => {
                let fails = self.not(condition);
                self.and(fails, otherwise)
            }
            (_, Some(true)) => self.implies(condition, then),
            _ => self.intern(Term::Ite(condition, then, otherwise), self.terms.ty(then)),
        }
    }

    pub fn not(&mut self, operand: TermId) -> TermId {
        match self.terms[operand] {
            Term::Literal(Literal::Bool(value)) => self.bool(!value),
            Term::Not(inner) => inner,
            _ => self.intern(Term::Not(operand), TypeId::BOOL),
        }
    }

    pub fn and(&mut self, left: TermId, right: TermId) -> TermId {
        self.connect(false, left, right)
    }

    pub fn or(&mut self, left: TermId, right: TermId) -> TermId {
        self.connect(true, left, right)
    }

    /// The connective whose result is `decisive` as soon as one side is.
    fn connect(&mut self, decisive: bool, left: TermId, right: TermId) -> TermId {
        match (self.terms.as_bool(left), self.terms.as_bool(right)) {
            (Some(known), _) => {
                if known == decisive {
                    left
                } else {
                    right
                }
            }
            (_, Some(known)) => {
                if known == decisive {
                    right
                } else {
                    left
                }
            }
            _ if left == right => left,
            _ if self.terms[left] == Term::Not(right) || self.terms[right] == Term::Not(left) => {
                self.bool(decisive)
            }
            _ if decisive => self.intern(Term::Or(left, right), TypeId::BOOL),
            _ => self.intern(Term::And(left, right), TypeId::BOOL),
        }
    }

    pub fn implies(&mut self, premise: TermId, conclusion: TermId) -> TermId {
        let fails = self.not(premise);
        self.or(fails, conclusion)
    }

    pub fn equal(&mut self, left: TermId, right: TermId) -> TermId {
        if left == right {
            return self.bool(true);
        }
        for (known, other) in [(left, right), (right, left)] {
            match self.terms[known] {
                Term::Literal(_) if self.terms.as_literal(other).is_some() => {
                    return self.bool(false);
                }
                Term::Literal(Literal::Bool(value)) => {
                    return if value { other } else { self.not(other) };
                }
                // As a test of the constructor, this reads less of `other` than a comparison.
                Term::Construct(case, payload)
                    if self.types.fields(self.terms.ty(payload)).is_empty() =>
                {
                    return self.is(other, case);
                }
                _ => {}
            }
        }
        self.intern(Term::Equal(left.min(right), left.max(right)), TypeId::BOOL)
    }

    pub fn apply(&mut self, operator: Operator, operands: &[TermId]) -> TermId {
        let foldable = |&operand: &TermId| {
            self.terms.as_literal(operand).filter(|literal| match literal {
                Literal::Int(value) => value.bits() <= LONGEST_FOLDED_BITS,
                _ => true,
            })
        };
        if let Some(literals) = operands.iter().map(foldable).collect::<Option<Vec<_>>>() {
            return self.literal(operator.apply(&literals));
        }
        let width = |at: usize| match self.types[self.terms.ty(operands[at])] {
            Type::Bits(width) => width,
            _ => panic!("{operator:?} takes bit-vectors"),
        };
        let ty = match operator {
            Operator::Int(IntOp::Less | IntOp::LessEq) => TypeId::BOOL,
            Operator::Bits(op) if op.is_comparison() => TypeId::BOOL,
            Operator::Int(_) | Operator::BitsToInt => TypeId::INT,
            Operator::Bits(_) | Operator::BitsNot => self.terms.ty(operands[0]),
            Operator::Concat => self.types.bits(width(0) + width(1)),
            Operator::Extract { high, low } => self.types.bits(high - low + 1),
            Operator::ZeroExtend(more) | Operator::SignExtend(more) => {
                self.types.bits(width(0) + more)
            }
            Operator::IntToBits(width) => self.types.bits(width),
        };
        self.intern(Term::Apply(operator, operands.into()), ty)
    }

    pub fn int_op(&mut self, op: IntOp, left: TermId, right: TermId) -> TermId {
        self.apply(Operator::Int(op), &[left, right])
    }

    pub fn bits_op(&mut self, op: BitsOp, left: TermId, right: TermId) -> TermId {
        self.apply(Operator::Bits(op), &[left, right])
    }

    pub fn quantify(&mut self, quantifier: Quantifier, var: VarId, body: TermId) -> TermId {
        if !self.terms.free_vars(body).contains(&var) {
            return body;
        }
        self.intern(Term::Quantified(quantifier, var, body), TypeId::BOOL)
    }

    /// A call of a function that returns `result`. Unless the callee is known to be
    /// deterministic, give it a new site.
    pub fn call(
        &mut self,
        callee: FunctionId,
        args: &[TermId],
        result: TypeId,
        site: Site,
    ) -> TermId {
        self.intern(Term::Call { callee, args: args.into(), site }, result)
    }
}
