//! Recursion on lists as unknown functions, whose claims are stated once for all arguments.
//!
//! Each claim is used only where the query asks its question of a result, such as what is in it.
//! So reasoning runs backward from the goal, and no call gives rise to terms of no interest.

use super::answers::Rule;
use super::calls::Invocation;
use super::place::Root;
use super::{About, Encoder, List, Outcome, Val};
use crate::ir::{FunctionId, TypeId};
use crate::smt::formula::{Expr, Head, Node, SymbolId};

impl Encoder<'_> {
    /// Whether a terse encoder leaves calls of this function to its axioms.
    pub fn has_axioms(&self, function: FunctionId) -> bool {
        let declared = &self.program[function];
        let mut types = declared.params.iter().map(|param| param.ty).chain([declared.result]);
        declared.traits.recursive
            && declared.traits.is_pure()
            && declared.params.iter().any(|param| self.types.is_recursive(param.ty))
            && self.is_flattened(declared.inputs)
            && types.all(|ty| self.is_scalar(ty))
    }

    pub(super) fn by_axioms(&mut self, call: &Invocation) -> Outcome {
        let (function, inputs) = (call.function, self.program[call.function].inputs);
        let value = self.applied(function, &call.args);
        let symbol = self.symbol_of_unknown(function);
        if let Some(symbol) = symbol.filter(|&it| self.formulas.symbol(it).definition.is_none()) {
            // A claim may call the function again.
            self.formulas.define(symbol, Expr::TRUE);
            let (vars, (claimed, result)) = self.bind("argument", inputs, |this, tuple| {
                let args = this.fields(tuple);
                let result = this.applied(function, &args);
                (this.claimed(function, About::Result, tuple, result), this.scalar(result))
            });
            let claimed = self.close(&vars, claimed);
            let clauses = self.strongest_clauses(claimed);
            let rules = clauses.iter().filter_map(|&it| self.as_rule(it, result)).collect();
            self.rules.insert(symbol, rules);
            let axioms: Vec<_> = clauses.into_iter().map(|it| self.asked_of(it, result)).collect();
            let of_empty = self.of_empty_list(function);
            let axioms = self.formulas.and(axioms.into_iter().chain(of_empty));
            self.formulas.define(symbol, axioms);
        }
        Outcome { value, finishes: self.abstracted(function) }
    }

    /// What a function of one list gives for the empty one.
    fn of_empty_list(&mut self, function: FunctionId) -> Option<Expr> {
        let declared = &self.program[function];
        let [only] = &declared.params[..] else { return None };
        let ((list, _), unit) =
            (List::of(self.types, only.ty)?, self.record(TypeId::UNIT, Vec::new()));
        let empty = self.construct(list.ty, 1 - list.cons, unit);
        let (named, args) =
            (self.applied(function, &[empty]), self.record(declared.inputs, vec![empty]));
        let unfolded = self.unfold(function, args);
        (unfolded.finishes == Expr::TRUE).then(|| self.equal(named, unfolded.value))
    }

    fn symbol_of_unknown(&self, function: FunctionId) -> Option<SymbolId> {
        self.known_symbol(self.place_of_unknown(function)?)
    }

    /// The result of the function, taken as one without a body.
    pub(super) fn applied(&mut self, function: FunctionId, args: &[Val]) -> Val {
        let (declared, mut terms) = (&self.program[function], Vec::new());
        args.iter().for_each(|&arg| self.as_arguments(arg, &mut terms));
        self.unknown(Root::Unknown(function), &declared.name, declared.result, terms)
    }

    /// The conjuncts of the formula, without those that only add premises to another.
    fn strongest_clauses(&mut self, formula: Expr) -> Vec<Expr> {
        let mut clauses = self.formulas.conjuncts(formula);
        let mut denials = Vec::new();
        for &clause in &clauses {
            let denied = self.formulas.not(self.formulas.prefix(clause).1);
            denials.push(self.conjuncts_of(denied));
        }
        let is_weaker = |own: &Vec<Expr>| {
            denials
                .iter()
                .any(|it| it.len() < own.len() && it.iter().all(|part| own.contains(part)))
        };
        let mut is_kept = denials.iter().map(|denial| !is_weaker(denial));
        clauses.retain(|_| is_kept.next().unwrap_or(true));
        clauses
    }

    fn as_rule(&self, clause: Expr, call: Expr) -> Option<Rule> {
        let (_, claim) = self.formulas.prefix(clause);
        let mut parts = self.formulas.parts(claim);
        parts.retain(|&part| self.formulas.node(part).operands().contains(&call));
        match parts[..] {
            [question] if !self.formulas.is_quantified(claim) => {
                Some(Rule { call, question, claim })
            }
            _ => None,
        }
    }

    /// The clause, to be used where a query has one of its terms that look into `result`.
    fn asked_of(&mut self, clause: Expr, result: Expr) -> Expr {
        let (vars, matrix) = self.formulas.prefix(clause);
        let formulas = &self.formulas;
        let covers =
            |term: Expr| vars.iter().all(|(var, _)| formulas.free(term).vars().contains(var));
        let looks_in = |&term: &Expr| match formulas.node(term) {
            Node::Apply(Head::Symbol(_) | Head::Select { .. }, operands) => {
                operands.contains(&result)
                    && covers(term)
                    && formulas.free(term).vars().len() == vars.len()
            }
            _ => false,
        };
        let mut patterns: Vec<_> = formulas.parts(matrix).into_iter().filter(looks_in).collect();
        if patterns.is_empty() && formulas.free(result) == formulas.free(matrix) {
            patterns.push(result);
        }
        if patterns.is_empty() || vars.is_empty() {
            return clause;
        }
        let patterns: Vec<_> = patterns.iter().map(std::slice::from_ref).collect();
        let body = self.triggered(matrix, &patterns);
        vars.iter().rev().fold(body, |body, (var, name)| self.formulas.forall(*var, name, body))
    }
}
