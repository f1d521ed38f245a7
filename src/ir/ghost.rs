//! Ghost functions, which state claims and never run. Each must be well typed, closed and pure.
//!
//! That it takes no payload from the wrong constructor is proved with each claim that it states.

use super::{
    Body, Function, FunctionId, Literal, Operator, Origin, Param, Span, Term, TermId, Terms,
    Traits, Type, TypeId, Types,
};

/// A function as a tactic proposes it.
pub struct Ghost {
    /// What it says, for people.
    pub name: String,
    pub params: Vec<Param>,
    pub terms: Terms,
    pub result: TermId,
}

type Functions<'a, 'f> = &'a dyn Fn(FunctionId) -> Option<&'f Function>;

impl Ghost {
    /// None unless it is well formed, given the functions that it may call.
    pub fn into_function(self, types: &Types, functions: Functions) -> Option<Function> {
        let is_well_formed = self.params.iter().all(|param| types.has(param.ty))
            && self.terms.free_vars(self.result).is_empty()
            && self
                .terms
                .ids()
                .all(|term| self.is_well_typed(term, types, functions) == Some(true));
        is_well_formed.then(|| self.unchecked(false))
    }

    pub(super) fn unchecked(self, recursive: bool) -> Function {
        let Ghost { name, params, terms, result } = self;
        Function {
            name,
            span: Span::default(),
            origin: Origin::Generated,
            params,
            // Only a loop's arguments are ever taken as a tuple, and a ghost is no loop.
            inputs: TypeId::UNIT,
            result: terms.ty(result),
            body: Some(Body { terms, effects: Vec::new(), result, hints: Vec::new() }),
            traits: Traits { deterministic: true, total: true, recursive },
        }
    }

    fn is_well_typed(&self, term: TermId, types: &Types, functions: Functions) -> Option<bool> {
        let (terms, ty) = (&self.terms, self.terms.ty(term));
        let operands: Vec<TypeId> = terms[term].operands().map(|it| terms.ty(it)).collect();
        let has = |signature: &[TypeId], result: TypeId| operands == signature && ty == result;
        let map = |key, value| Type::Map { key, value };
        let bool = TypeId::BOOL;
        types.has(ty).then_some(())?;
        Some(match terms[term] {
            Term::Literal(Literal::Bits { width, ref value }) if value.bits() > width.into() => {
                false
            }
            Term::Literal(ref literal) => types[ty] == type_of_literal(literal),
            Term::Param(position) => self.params.get(position)?.ty == ty,
            Term::Var(var) => terms.var_type(var) == ty,
            Term::Any(_) => false,
            Term::Record(_) => {
                matches!(types[ty], Type::Record { .. }) && operands == types.parts(ty)
            }
            Term::Field(_, field) => types.fields(operands[0]).get(field)?.ty == ty,
            Term::Construct(case, _) => {
                ty != bool && types.cases(ty).get(case)?.payload == operands[0]
            }
            Term::Is(_, case) => case < types.cases(operands[0]).len() && ty == bool,
            Term::Payload(_, case) => types.cases(operands[0]).get(case)?.payload == ty,
            Term::Select { .. } => types[operands[0]] == map(operands[1], ty),
            Term::Store { .. } => operands[0] == ty && types[ty] == map(operands[1], operands[2]),
            Term::Lambda(var, _) => types[ty] == map(terms.var_type(var), operands[0]),
            Term::Ite(..) => has(&[bool, ty, ty], ty),
            Term::Not(_) => has(&[bool], bool),
            Term::Quantified(_, var, _) => has(&[bool], bool) && types.has(terms.var_type(var)),
            Term::And(..) | Term::Or(..) => has(&[bool, bool], bool),
            Term::Equal(..) => has(&[operands[0]; 2], bool),
            Term::Apply(operator, _) => {
                let operands: Vec<_> = operands.iter().map(|&it| &types[it]).collect();
                result_of(operator, &operands)? == types[ty]
            }
            Term::Call { callee, .. } => {
                let callee = functions(callee)?;
                let params: Vec<_> = callee.params.iter().map(|param| param.ty).collect();
                callee.traits.is_pure() && has(&params, callee.result)
            }
        })
    }
}

fn type_of_literal(literal: &Literal) -> Type {
    match *literal {
        Literal::Bool(_) => Type::Bool,
        Literal::Int(_) => Type::Int,
        Literal::String(_) => Type::String,
        Literal::Bits { width, .. } => Type::Bits(width),
    }
}

/// None if the operator does not take such operands.
fn result_of(operator: Operator, operands: &[&Type]) -> Option<Type> {
    use Type::{Bits, Int};
    let takes_them = match (operator, operands) {
        (Operator::Int(_), [Int, Int]) | (Operator::Concat, [Bits(_), Bits(_)]) => true,
        (Operator::IntToBits(width), [Int]) => width > 0,
        (Operator::Bits(_), [Bits(left), Bits(right)]) => left == right,
        (Operator::Extract { high, low }, [Bits(width)]) => low <= high && high < *width,
        (Operator::BitsNot | Operator::BitsToInt, [Bits(_)]) => true,
        (Operator::ZeroExtend(_) | Operator::SignExtend(_), [Bits(_)]) => true,
        _ => false,
    };
    let zero = |operand: &&Type| match **operand {
        Bits(width) => Literal::wrap(width, &0.into()),
        _ => Literal::Int(0.into()),
    };
    let zeros: Vec<_> = operands.iter().map(zero).collect();
    takes_them.then(|| type_of_literal(&operator.apply(&Vec::from_iter(&zeros))))
}
