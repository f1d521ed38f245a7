//! Solves a formula for the unknown values that it defines, such as a relation after a transition.
//!
//! A clause `forall X. g(X) -> new(f(X)) = v(X)` says what `f` is where `g` holds. The clauses for
//! one symbol are chained into one map formula, which keeps the unknown wherever none applies. A
//! clause is dropped only if it cannot overlap with those before it, so no meaning is lost.

use super::clauses::{Clause, split, substitute, subterms};
use super::expand::{key, read};
use crate::ir::{Builder, Term, TermId, TypeId};

/// A field that the formula may set.
pub struct Unknown {
    /// An `any`.
    pub value: TermId,
    /// What it was before, unless this is an initial state.
    pub old: Option<TermId>,
    pub args: Vec<TypeId>,
}

pub struct Solution {
    /// For each unknown.
    pub values: Vec<TermId>,
    /// All that is left of the formula.
    pub assumptions: Vec<TermId>,
}

/// What a clause says of one unknown, in terms of that unknown's formal arguments.
struct Rule {
    clause: usize,
    guard: TermId,
    value: TermId,
    /// The unknowns that those two mention.
    needs: Vec<usize>,
}

pub fn solve(build: &mut Builder, formula: TermId, unknowns: &[Unknown]) -> Solution {
    let anys: Vec<_> = unknowns.iter().map(|unknown| unknown.value).collect();
    let clauses = split(build, formula, &anys);
    let mut solver = Solver { build, anys: &anys, solved: Vec::new() };
    let formals: Vec<_> = unknowns.iter().map(|unknown| solver.formals(unknown)).collect();
    let mut rules_for = |at: usize| {
        let rule = |(number, clause)| solver.rule(number, clause, anys[at], &formals[at]);
        clauses.iter().enumerate().filter_map(rule).collect::<Vec<_>>()
    };
    let rules: Vec<_> = (0..unknowns.len()).map(&mut rules_for).collect();

    let (mut values, mut kept) = (anys.clone(), vec![true; clauses.len()]);
    let mut waiting: Vec<usize> = (0..unknowns.len()).collect();
    while !waiting.is_empty() {
        // Rules may depend on each other. Where they do so in a circle, some stay assumptions.
        let is_ready = |rule: &&Rule| rule.needs.iter().all(|need| !waiting.contains(need));
        let next = waiting.iter().position(|&at| rules[at].iter().all(|rule| is_ready(&rule)));
        let ready: Vec<_> = rules[waiting[next.unwrap_or(0)]].iter().filter(is_ready).collect();
        let at = waiting.remove(next.unwrap_or(0));
        let cell = solver.chain(&ready, anys[at], &formals[at], &mut kept);
        values[at] = solver.table(cell, &unknowns[at], &formals[at]);
        solver.solved.push((anys[at], values[at]));
    }
    let assume = |(clause, _): (&Clause, _)| {
        let formula = clause.formula(solver.build);
        solver.resolved(formula)
    };
    let assumptions = clauses.iter().zip(kept).filter(|(_, kept)| *kept).map(assume).collect();
    Solution { values, assumptions }
}

struct Solver<'a, 'b> {
    build: &'a mut Builder<'b>,
    anys: &'a [TermId],
    /// Each unknown so far, with what replaces it.
    solved: Vec<(TermId, TermId)>,
}

impl Solver<'_, '_> {
    fn formals(&mut self, unknown: &Unknown) -> Vec<TermId> {
        let variable = |&ty| {
            let var = self.build.terms.new_var("x", ty);
            self.build.var(var)
        };
        unknown.args.iter().map(variable).collect()
    }

    fn resolved(&mut self, term: TermId) -> TermId {
        substitute(self.build, term, self.solved.iter().copied())
    }

    /// The arguments, if the term reads the unknown.
    fn arguments(&self, term: TermId, unknown: TermId) -> Option<Vec<TermId>> {
        match self.build.terms[term] {
            _ if term == unknown => Some(Vec::new()),
            Term::Select { map, key } if map == unknown => Some(match &self.build.terms[key] {
                Term::Record(args) => args.to_vec(),
                _ => vec![key],
            }),
            _ => None,
        }
    }

    /// The arguments at which a claim gives the unknown a value, and that value.
    fn equation(&mut self, claim: TermId, unknown: TermId) -> Option<(Vec<TermId>, TermId)> {
        let (atom, holds) = match self.build.terms[claim] {
            Term::Not(denied) => (denied, false),
            _ => (claim, true),
        };
        let Term::Equal(left, right) = self.build.terms[atom] else {
            return Some((self.arguments(atom, unknown)?, self.build.bool(holds)));
        };
        let side = |(own, other)| Some((self.arguments(own, unknown)?, other));
        let (args, value) = [(left, right), (right, left)].into_iter().find_map(side)?;
        match self.build.terms.ty(value) {
            _ if holds => Some((args, value)),
            TypeId::BOOL => Some((args, self.build.not(value))),
            _ => None,
        }
    }

    fn rule(
        &mut self,
        number: usize,
        clause: &Clause,
        unknown: TermId,
        formals: &[TermId],
    ) -> Option<Rule> {
        let (args, value) = self.equation(clause.claim, unknown)?;
        let (mut renaming, mut guard) = (Vec::<(TermId, TermId)>::new(), clause.guard);
        for (&arg, &formal) in args.iter().zip(formals) {
            let is_variable = matches!(self.build.terms[arg], Term::Var(_));
            if is_variable && renaming.iter().all(|(renamed, _)| *renamed != arg) {
                renaming.push((arg, formal));
            } else {
                let fixed = self.build.equal(formal, arg);
                guard = self.build.and(guard, fixed);
            }
        }
        let [guard, value] = [guard, value].map(|it| substitute(self.build, it, renaming.clone()));
        let terms = &*self.build.terms;
        let is_loose = |term| terms.free_vars(term).iter().any(|var| clause.vars.contains(var));
        // As a condition, a quantifier would get both signs, which can make a query undecidable.
        let is_quantified =
            subterms(terms, [guard]).iter().any(|&it| matches!(terms[it], Term::Quantified(..)));
        let parts = subterms(terms, [guard, value]);
        let needs = (0..self.anys.len()).filter(|&at| parts.contains(&self.anys[at])).collect();
        let defines =
            !(is_loose(guard) || is_loose(value) || is_quantified || parts.contains(&unknown));
        defines.then_some(Rule { clause: number, guard, value, needs })
    }

    /// The unknown at its formal arguments: the value of the first rule that applies.
    fn chain(
        &mut self,
        rules: &[&Rule],
        unknown: TermId,
        formals: &[TermId],
        kept: &mut [bool],
    ) -> TermId {
        let (mut covered, mut cases) = (self.build.bool(false), Vec::new());
        for rule in rules {
            let (guard, value) = (self.resolved(rule.guard), self.resolved(rule.value));
            let overlap = self.build.and(covered, guard);
            kept[rule.clause] &= self.build.terms.as_bool(overlap) != Some(false);
            covered = self.build.or(covered, guard);
            cases.push((guard, value));
        }
        let otherwise = match cases.last() {
            Some(&(_, last)) if self.build.terms.as_bool(covered) == Some(true) => last,
            _ => read(self.build, unknown, formals),
        };
        cases.iter().rfold(otherwise, |rest, &(guard, value)| self.build.ite(guard, value, rest))
    }

    /// The map that gives `cell` at the formal arguments, in the form that says most of its frame.
    fn table(&mut self, cell: TermId, unknown: &Unknown, formals: &[TermId]) -> TermId {
        if formals.is_empty() {
            return cell;
        }
        for whole in unknown.old.into_iter().chain([unknown.value]) {
            if read(self.build, whole, formals) == cell {
                return whole;
            }
        }
        if let Term::Ite(test, then, otherwise) = self.build.terms[cell]
            && self.build.terms.free_vars(test).is_empty()
        {
            let [then, otherwise] =
                [then, otherwise].map(|it| crate::ir::deep(|| self.table(it, unknown, formals)));
            return self.build.ite(test, then, otherwise);
        }
        if let Some(store) = unknown.old.and_then(|old| self.single_write(cell, old, formals)) {
            return store;
        }
        let (key_type, _) = self.build.types.map_parts(self.build.terms.ty(unknown.value));
        let var = self.build.terms.new_var("key", key_type);
        let key = self.build.var(var);
        let parts: Vec<_> = match formals.len() {
            1 => vec![key],
            count => (0..count).map(|at| self.build.field(key, at)).collect(),
        };
        let body = substitute(self.build, cell, formals.iter().copied().zip(parts));
        self.build.lambda(var, body)
    }

    /// A `Store`, if each argument has a fixed value away from which the cell is the old one.
    fn single_write(&mut self, cell: TermId, old: TermId, formals: &[TermId]) -> Option<TermId> {
        let (unchanged, never) = (read(self.build, old, formals), self.build.bool(false));
        let parts = subterms(self.build.terms, [cell]);
        let point_of = |&formal: &TermId| {
            parts.iter().find_map(|&test| {
                let fixed = match self.build.terms[test] {
                    Term::Equal(left, right) if left == formal => right,
                    Term::Equal(left, right) if right == formal => left,
                    _ => return None,
                };
                let is_fixed = self.build.terms.free_vars(fixed).is_empty();
                (is_fixed && substitute(self.build, cell, [(test, never)]) == unchanged)
                    .then_some(fixed)
            })
        };
        let point = formals.iter().map(point_of).collect::<Option<Vec<_>>>()?;
        let value =
            substitute(self.build, cell, formals.iter().copied().zip(point.iter().copied()));
        let key = key(self.build, &point);
        Some(self.build.store(old, key, value))
    }
}
