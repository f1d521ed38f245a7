//! Takes a two-state formula apart into guarded clauses.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Builder, Quantifier, Term, TermId, Terms, TypeId, VarId, deep};

/// A formula whose subformulas are shared is not taken apart in more steps than this.
const MOST_SPLITS: usize = 20_000;

/// For all values of the variables, if the guard holds then so does the claim.
#[derive(Clone)]
pub struct Clause {
    pub vars: Vec<VarId>,
    pub guard: TermId,
    pub claim: TermId,
}

impl Clause {
    pub fn formula(&self, build: &mut Builder) -> TermId {
        build.span = build.terms.span(self.claim);
        let body = build.implies(self.guard, self.claim);
        self.vars.iter().rfold(body, |body, &var| build.quantify(Quantifier::Forall, var, body))
    }
}

/// Clauses that hold, for some choice of the `any`s that are new in them, exactly if `formula` does.
/// Only what mentions one of the `unknowns` is taken apart.
pub fn split(build: &mut Builder, formula: TermId, unknowns: &[TermId]) -> Vec<Clause> {
    let mut pending = vec![Clause { vars: Vec::new(), guard: build.bool(true), claim: formula }];
    let mut splitter = Splitter { build, unknowns, mentions: Vec::new() };
    let (mut done, mut steps) = (Vec::new(), 0..MOST_SPLITS);
    while let Some(clause) = pending.pop() {
        match steps.next().and_then(|_| splitter.parts(&clause)) {
            Some(parts) => pending.extend(parts.into_iter().rev()),
            None => done.push(clause),
        }
    }
    done
}

struct Splitter<'a, 'b> {
    build: &'a mut Builder<'b>,
    unknowns: &'a [TermId],
    /// For the terms so far, whether they mention an unknown.
    mentions: Vec<bool>,
}

impl Splitter<'_, '_> {
    fn mentions_unknown(&mut self, term: TermId) -> bool {
        let terms = &*self.build.terms;
        for id in terms.ids().skip(self.mentions.len()) {
            let inner = terms[id].operands().any(|operand| self.mentions[operand.index()]);
            self.mentions.push(inner || self.unknowns.contains(&id));
        }
        self.mentions[term.index()]
    }

    fn parts(&mut self, clause: &Clause) -> Option<Vec<Clause>> {
        if !self.mentions_unknown(clause.claim) {
            return None;
        }
        let (term, holds) = match self.build.terms[clause.claim] {
            Term::Not(denied) => (denied, false),
            _ => (clause.claim, true),
        };
        self.build.span = self.build.terms.span(term);
        let (shape, is_closed) =
            (self.build.terms[term].clone(), self.build.terms.free_vars(term).is_empty());
        let mut signed = |part| if holds { part } else { self.build.not(part) };
        let with_claim = |claim| Clause { claim, ..clause.clone() };
        Some(match (shape, holds) {
            (Term::And(left, right), true) | (Term::Or(left, right), false) => {
                [left, right].map(signed).map(with_claim).into()
            }
            (Term::Or(left, right), true) | (Term::And(left, right), false) => {
                let [left, right] = [left, right].map(signed);
                match [left, right].map(|side| self.mentions_unknown(side)) {
                    [false, _] => vec![self.unless(clause, left, right)],
                    [_, false] => vec![self.unless(clause, right, left)],
                    _ if is_closed => {
                        let choice = self.build.any(TypeId::BOOL);
                        self.cases(clause, choice, left, right)
                    }
                    _ => return None,
                }
            }
            (Term::Ite(test, then, otherwise), _) => {
                let [then, otherwise] = [then, otherwise].map(signed);
                self.cases(clause, test, then, otherwise)
            }
            (Term::Quantified(quantifier, var, body), _) => {
                let body = signed(body);
                if holds == (quantifier == Quantifier::Forall) {
                    vec![Clause { vars: [&clause.vars[..], &[var]].concat(), ..with_claim(body) }]
                } else if is_closed {
                    let variable = self.build.var(var);
                    let witness = self.build.any(self.build.terms.var_type(var));
                    vec![with_claim(substitute(self.build, body, [(variable, witness)]))]
                } else {
                    return None;
                }
            }
            _ => return None,
        })
    }

    fn unless(&mut self, outer: &Clause, exception: TermId, claim: TermId) -> Clause {
        let applies = self.build.not(exception);
        Clause { vars: outer.vars.clone(), guard: self.build.and(outer.guard, applies), claim }
    }

    fn cases(
        &mut self,
        outer: &Clause,
        test: TermId,
        then: TermId,
        otherwise: TermId,
    ) -> Vec<Clause> {
        let fails = self.build.not(test);
        vec![self.unless(outer, fails, then), self.unless(outer, test, otherwise)]
    }
}

/// The roots and all that they are made of.
pub fn subterms(terms: &Terms, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
    let (mut pending, mut seen, mut found) =
        (Vec::from_iter(roots), FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            found.push(term);
            pending.extend(terms[term].operands());
        }
    }
    found
}

/// The term with each first of a pair replaced by the second, and simplified.
pub fn substitute(
    build: &mut Builder,
    term: TermId,
    pairs: impl IntoIterator<Item = (TermId, TermId)>,
) -> TermId {
    fn replace(build: &mut Builder, term: TermId, done: &mut FxHashMap<TermId, TermId>) -> TermId {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (old, mut changed) = (build.terms[term].clone(), false);
        for operand in old.operands() {
            changed |= deep(|| replace(build, operand, done)) != operand;
        }
        build.span = build.terms.span(term);
        let ty = build.terms.ty(term);
        let new = if changed { build.rebuild(&old, ty, |operand| done[&operand]) } else { term };
        done.insert(term, new);
        new
    }
    replace(build, term, &mut pairs.into_iter().collect())
}
