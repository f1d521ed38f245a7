//! Walking the terms that a body uses, and building them again with other operands.

use super::{Body, Builder, EffectKind, Term, TermId, Terms, TypeId};

impl Terms {
    /// The roots and all that they are made of, operands first.
    pub fn used_by(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let mut used = vec![false; self.len()];
        for root in roots {
            used[root.index()] = true;
        }
        let mut found = Vec::new();
        for term in self.ids().rev() {
            if used[term.index()] {
                found.push(term);
                self[term].operands().for_each(|operand| used[operand.index()] = true);
            }
        }
        found.reverse();
        found
    }
}

impl EffectKind {
    pub fn operand(self) -> TermId {
        let (EffectKind::Assume(operand) | EffectKind::Call(operand)) = self;
        operand
    }
}

impl Body {
    /// The terms from which a call starts to evaluate: those of the effects, and the result.
    pub fn executed_roots(&self) -> impl Iterator<Item = TermId> + '_ {
        let effects = self.effects.iter().flat_map(|effect| [effect.when, effect.kind.operand()]);
        effects.chain([self.result])
    }
}

impl Builder<'_> {
    /// Builds `term`, of type `ty`, on the operands that `new` gives for its own. Variables and
    /// the sites of calls are kept, and an `any` gets a new site.
    pub fn rebuild(&mut self, term: &Term, ty: TypeId, new: impl Fn(TermId) -> TermId) -> TermId {
        let all = |operands: &[TermId]| operands.iter().map(|&old| new(old)).collect::<Vec<_>>();
        match *term {
            Term::Literal(ref literal) => self.literal(literal.clone()),
            Term::Param(position) => self.param(position, ty),
            Term::Var(var) => self.var(var),
            Term::Any(_) => self.any(ty),
            Term::Record(ref fields) => self.record(ty, &all(fields)),
            Term::Field(record, field) => self.field(new(record), field),
            Term::Construct(case, payload) => self.inject(ty, case, new(payload)),
            Term::Is(variant, case) => self.is(new(variant), case),
            Term::Payload(variant, case) => self.payload(new(variant), case),
            Term::Select { map, key } => self.select(new(map), new(key)),
            Term::Store { map, key, value } => self.store(new(map), new(key), new(value)),
            Term::Lambda(var, body) => self.lambda(var, new(body)),
            Term::Ite(test, then, otherwise) => self.ite(new(test), new(then), new(otherwise)),
            Term::Not(operand) => self.not(new(operand)),
            Term::And(left, right) => self.and(new(left), new(right)),
            Term::Or(left, right) => self.or(new(left), new(right)),
            Term::Equal(left, right) => self.equal(new(left), new(right)),
            Term::Apply(operator, ref operands) => self.apply(operator, &all(operands)),
            Term::Quantified(quantifier, var, body) => self.quantify(quantifier, var, new(body)),
            Term::Call { callee, ref args, site } => self.call(callee, &all(args), ty, site),
        }
    }
}
