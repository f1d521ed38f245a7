//! Answers a question about the result of some calls on a list, in terms of that list.

use rustc_hash::FxHashMap;

use super::Encoder;
use crate::ir::{TypeId, deep};
use crate::smt::formula::{Expr, Head, Node, Sort, SymbolId, Var};

/// A claim that asks one question of a call's result, and otherwise only about its arguments.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    /// A function, applied to variables.
    pub call: Expr,
    /// A predicate, one of whose operands is the call.
    pub question: Expr,
    pub claim: Expr,
}

/// Calls and choices that lead from one list to another.
pub(super) struct Chain {
    start: Expr,
    sort: Sort,
    answers: FxHashMap<Expr, Expr>,
}

impl Chain {
    pub fn new(start: Expr, ty: TypeId) -> Chain {
        Chain { start, sort: Sort::Of(ty), answers: FxHashMap::default() }
    }
}

impl Encoder<'_> {
    /// The symbol of a question about a list, its operands, and which of them is the list.
    fn as_question(&self, expr: Expr, sort: Sort) -> Option<(SymbolId, Vec<Expr>, usize)> {
        let Node::Apply(Head::Symbol(id), operands) = self.formulas.node(expr) else { return None };
        let symbol = self.formulas.symbol(*id);
        let position = symbol.args.iter().position(|&arg| arg == sort)?;
        (symbol.result == Sort::BOOL).then(|| (*id, operands.to_vec(), position))
    }

    /// A formula that is true exactly where the question is, and mentions no call of the chain.
    pub(super) fn answer(&mut self, question: Expr, chain: &mut Chain) -> Expr {
        let Some((symbol, operands, at)) = self.as_question(question, chain.sort) else {
            return question;
        };
        if let Some(&known) = chain.answers.get(&question) {
            return known;
        }
        let answer = deep(|| match self.formulas.node(operands[at]).clone() {
            _ if operands[at] == chain.start => question,
            Node::Apply(Head::Ite, choice) => {
                let [then, otherwise] = [choice[1], choice[2]].map(|list| {
                    let mut operands = operands.clone();
                    operands[at] = list;
                    let question = self.formulas.apply(Head::Symbol(symbol), &operands);
                    self.answer(question, chain)
                });
                self.formulas.ite(choice[0], then, otherwise)
            }
            Node::Apply(Head::Symbol(function), _)
                if let Some(rules) = self.rules.get(&function) =>
            {
                self.by_rules(&rules.clone(), question, at, chain)
            }
            _ => question,
        });
        chain.answers.insert(question, answer);
        answer
    }

    /// The answer is yes where a rule forbids no, and no where one forbids yes. Elsewhere it is unknown.
    fn by_rules(&mut self, rules: &[Rule], question: Expr, at: usize, chain: &mut Chain) -> Expr {
        let (mut may_be_false, mut may_be_true) = (Vec::new(), Vec::new());
        for rule in rules {
            let Some((values, applies)) = self.match_rule(rule, question, at, chain) else {
                continue;
            };
            for (truth, allowed) in
                [(Expr::FALSE, &mut may_be_false), (Expr::TRUE, &mut may_be_true)]
            {
                let claim = self
                    .formulas
                    .replace(rule.claim, |_, it| (it == rule.question).then_some(truth));
                let claim = self.instance(claim, &values, chain);
                allowed.push(self.formulas.implies(applies, claim));
            }
        }
        let vars = self.formulas.free(question).vars().to_vec();
        let sorts = vars.iter().map(|var| var.sort).collect();
        let args: Vec<_> = vars.into_iter().map(|var| self.formulas.var(var)).collect();
        let unknown = self.formulas.declare("answer".into(), sorts, Sort::BOOL);
        may_be_true.push(self.formulas.apply(Head::Symbol(unknown), &args));
        let [may_be_false, may_be_true] =
            [may_be_false, may_be_true].map(|all| self.formulas.and(all));
        self.formulas.implies(may_be_false, may_be_true)
    }

    /// Values for all the rule's variables, and when they make its question this one.
    fn match_rule(
        &mut self,
        rule: &Rule,
        question: Expr,
        at: usize,
        chain: &mut Chain,
    ) -> Option<(FxHashMap<Var, Expr>, Expr)> {
        let (Node::Apply(own, patterns), Node::Apply(head, operands)) =
            (self.formulas.node(rule.question).clone(), self.formulas.node(question).clone())
        else {
            return None;
        };
        let [params, args] =
            [rule.call, operands[at]].map(|it| self.formulas.node(it).operands().to_vec());
        if own != head || patterns[at] != rule.call {
            return None;
        }
        let others = patterns.iter().zip(&*operands).enumerate().filter(|(other, _)| *other != at);
        let (mut values, mut equal) = (FxHashMap::default(), Vec::new());
        for (&pattern, &term) in params.iter().zip(&args).chain(others.map(|(_, pair)| pair)) {
            match *self.formulas.node(pattern) {
                Node::Var(var) if !values.contains_key(&var) => drop(values.insert(var, term)),
                _ => equal.push((pattern, term)),
            }
        }
        if !self.formulas.free(rule.claim).vars().iter().all(|var| values.contains_key(var)) {
            return None;
        }
        let test = |(pattern, term)| {
            let wanted = self.instance(pattern, &values, chain);
            self.formulas.equal(term, wanted)
        };
        let tests: Vec<_> = equal.into_iter().map(test).collect();
        Some((values, self.formulas.and(tests)))
    }

    /// A part of a rule, with values for its variables and answers for its questions.
    fn instance(&mut self, part: Expr, values: &FxHashMap<Var, Expr>, chain: &mut Chain) -> Expr {
        match self.formulas.node(part).clone() {
            Node::Var(var) => values[&var],
            Node::Apply(head, operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|&it| self.instance(it, values, chain)).collect();
                let applied = self.formulas.apply(head, &operands);
                self.answer(applied, chain)
            }
            Node::Literal(_) | Node::Forall { .. } => part,
        }
    }
}
