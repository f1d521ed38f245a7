//! Hash-consed first-order formulas, in the solver's vocabulary.
//!
//! No simplification here looks at the order in which formulas were made, so a query's text
//! depends on its content alone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::{BitsOp, IntOp, Literal, Operator, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expr(u32);

impl Expr {
    pub const FALSE: Expr = Expr(0);
    pub const TRUE: Expr = Expr(1);

    pub fn of_bool(value: bool) -> Expr {
        Expr(value.into())
    }

    pub fn as_bool(self) -> Option<bool> {
        (self.0 < 2).then_some(self == Expr::TRUE)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    /// The solver's own form of a type: a datatype, an array, or a built-in sort. A string is an `Int`.
    Of(TypeId),
    /// The constructors of a variant, without their payloads.
    Tag(TypeId),
}

impl Sort {
    pub const BOOL: Sort = Sort::Of(TypeId::BOOL);
}

/// A bound variable. A quantifier takes a level above those of the variables that are free in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var {
    pub level: u32,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(u32);

/// An uninterpreted constant or function.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// For people; the printer makes it legal and unique.
    pub name: String,
    pub args: Vec<Sort>,
    pub result: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Not,
    And,
    Ite,
    Equal,
    /// Division is the solver's own here, so the divisor must be guarded against zero.
    Operator(Operator),
    Symbol(SymbolId),
    Tag(TypeId, usize),
    /// A record is a datatype with the one constructor 0.
    Construct(TypeId, usize),
    Test(TypeId, usize),
    Select {
        ty: TypeId,
        case: usize,
        field: usize,
    },
    Read,
    /// A quantifier's body, followed by `Group`s that are its patterns.
    Triggered,
    Group,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Literal(Literal),
    Var(Var),
    Apply(Head, Arc<[Expr]>),
    Forall { var: Var, name: Arc<str>, body: Expr },
}

impl Node {
    pub fn operands(&self) -> &[Expr] {
        match self {
            Node::Apply(_, operands) => operands,
            Node::Forall { body, .. } => std::slice::from_ref(body),
            Node::Literal(_) | Node::Var(_) => &[],
        }
    }
}

#[derive(Clone)]
struct Entry {
    node: Node,
    free: Free,
    quantified: bool,
}

/// A sorted set of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Free(Option<Arc<[Var]>>);

impl Free {
    pub fn vars(&self) -> &[Var] {
        self.0.as_deref().unwrap_or_default()
    }

    /// The least level above all of them.
    pub fn next_level(&self) -> u32 {
        self.vars().last().map_or(0, |var| var.level + 1)
    }

    pub fn without(&self, bound: &[Var]) -> Free {
        Free::of(self.vars().iter().copied().filter(|var| !bound.contains(var)).collect())
    }

    fn of(mut vars: Vec<Var>) -> Free {
        vars.sort_unstable();
        vars.dedup();
        Free((!vars.is_empty()).then(|| vars.into()))
    }

    pub fn union(self, other: &Free) -> Free {
        match (self.vars(), other.vars()) {
            ([], _) => other.clone(),
            (own, more) if more.iter().all(|var| own.contains(var)) => self,
            (own, more) => Free::of([own, more].concat()),
        }
    }
}

#[derive(Clone)]
pub struct Formulas {
    entries: Vec<Entry>,
    ids: FxHashMap<Node, Expr>,
    symbols: Vec<Symbol>,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas =
            Formulas { entries: Vec::new(), ids: FxHashMap::default(), symbols: Vec::new() };
        formulas.literal(Literal::Bool(false));
        formulas.literal(Literal::Bool(true));
        formulas
    }
}

impl Formulas {
    fn intern(&mut self, node: Node) -> Expr {
        if let Some(&known) = self.ids.get(&node) {
            return known;
        }
        let inner = node
            .operands()
            .iter()
            .fold(Free::default(), |all, &operand| all.union(self.free(operand)));
        let free = match node {
            Node::Var(var) => Free::of(vec![var]),
            Node::Forall { var, .. } => inner.without(&[var]),
            _ => inner,
        };
        let quantified = matches!(node, Node::Forall { .. })
            || node.operands().iter().any(|&operand| self.is_quantified(operand));
        let expr = Expr(self.entries.len() as u32);
        self.entries.push(Entry { node: node.clone(), free, quantified });
        self.ids.insert(node, expr);
        expr
    }

    pub fn node(&self, expr: Expr) -> &Node {
        &self.entries[expr.0 as usize].node
    }

    pub fn free(&self, expr: Expr) -> &Free {
        &self.entries[expr.0 as usize].free
    }

    pub fn is_quantified(&self, expr: Expr) -> bool {
        self.entries[expr.0 as usize].quantified
    }

    /// The operands of `expr`, if it is an application of `head`.
    pub fn matching(&self, expr: Expr, head: Head) -> Option<&Arc<[Expr]>> {
        match self.node(expr) {
            Node::Apply(own, operands) if *own == head => Some(operands),
            _ => None,
        }
    }

    pub fn as_literal(&self, expr: Expr) -> Option<&Literal> {
        match self.node(expr) {
            Node::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn declare(&mut self, name: String, args: Vec<Sort>, result: Sort) -> SymbolId {
        self.symbols.push(Symbol { name, args, result });
        SymbolId(self.symbols.len() as u32 - 1)
    }

    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol.0 as usize]
    }

    pub fn literal(&mut self, literal: Literal) -> Expr {
        self.intern(Node::Literal(literal))
    }

    pub fn var(&mut self, var: Var) -> Expr {
        self.intern(Node::Var(var))
    }

    pub(super) fn plain(&mut self, head: Head, operands: &[Expr]) -> Expr {
        self.intern(Node::Apply(head, operands.into()))
    }

    /// Any application, simplified.
    pub fn apply(&mut self, head: Head, operands: &[Expr]) -> Expr {
        match (head, operands) {
            (Head::Not, &[operand]) => self.not(operand),
            (Head::And, _) => self.and(operands.iter().copied()),
            (Head::Ite, &[condition, then, otherwise]) => self.ite(condition, then, otherwise),
            (Head::Equal, &[left, right]) => self.equal(left, right),
            (Head::Operator(operator), _) => self.operate(operator, operands),
            (Head::Test(_, case), &[whole]) => match *self.node(whole) {
                Node::Apply(Head::Construct(_, made), _) => Expr::of_bool(made == case),
                _ => self.plain(head, operands),
            },
            (Head::Select { ty, case, field }, &[whole]) => {
                match self.matching(whole, Head::Construct(ty, case)) {
                    Some(fields) => fields[field],
                    None => self.plain(head, operands),
                }
            }
            _ => self.plain(head, operands),
        }
    }

    fn operate(&mut self, operator: Operator, operands: &[Expr]) -> Expr {
        let small = |&operand: &Expr| {
            self.as_literal(operand)
                .filter(|literal| literal.number().is_some_and(|number| number.bits() <= 4096))
        };
        if let Some(literals) = operands.iter().map(small).collect::<Option<Vec<_>>>() {
            return self.literal(operator.apply(&literals));
        }
        if let Some(simpler) = self.simplified(operator, operands) {
            return simpler;
        }
        // One spelling for each order test, so that a test and its opposite share an atom.
        let strict = match operator {
            Operator::Int(IntOp::LessEq) => Operator::Int(IntOp::Less),
            Operator::Bits(BitsOp::Ule) => Operator::Bits(BitsOp::Ult),
            Operator::Bits(BitsOp::Sle) => Operator::Bits(BitsOp::Slt),
            _ => return self.plain(Head::Operator(operator), operands),
        };
        let opposite = self.operate(strict, &[operands[1], operands[0]]);
        self.not(opposite)
    }

    pub fn not(&mut self, operand: Expr) -> Expr {
        match (operand.as_bool(), self.matching(operand, Head::Not)) {
            (Some(value), _) => Expr::of_bool(!value),
            (_, Some(inner)) => inner[0],
            _ => self.plain(Head::Not, &[operand]),
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        /// Flattening a long chain one link at a time would take quadratic space.
        const WIDEST_FLATTENED: usize = 64;
        let mut flat = indexmap::IndexSet::<Expr, rustc_hash::FxBuildHasher>::default();
        for operand in operands {
            match self.matching(operand, Head::And) {
                Some(inner) if inner.len() <= WIDEST_FLATTENED => {
                    flat.extend(inner.iter().copied())
                }
                _ if operand == Expr::TRUE => {}
                _ => drop(flat.insert(operand)),
            }
        }
        let is_denied = |&operand: &Expr| {
            self.matching(operand, Head::Not).is_some_and(|inner| flat.contains(&inner[0]))
        };
        match flat.len() {
            _ if flat.contains(&Expr::FALSE) || flat.iter().any(is_denied) => Expr::FALSE,
            0 => Expr::TRUE,
            1 => flat[0],
            _ => self.intern(Node::Apply(Head::And, flat.into_iter().collect())),
        }
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let denied: Vec<_> = operands.into_iter().map(|operand| self.not(operand)).collect();
        let none = self.and(denied);
        self.not(none)
    }

    pub fn implies(&mut self, premise: Expr, conclusion: Expr) -> Expr {
        let fails = self.not(premise);
        self.or([fails, conclusion])
    }

    pub fn ite(&mut self, condition: Expr, mut then: Expr, mut otherwise: Expr) -> Expr {
        if let Some(holds) = condition.as_bool() {
            return if holds { then } else { otherwise };
        }
        if let Some(inner) = self.matching(condition, Head::Not) {
            return self.ite(inner[0], otherwise, then);
        }
        for (branch, taken) in [(&mut then, 1), (&mut otherwise, 2)] {
            if let Some(inner) =
                self.matching(*branch, Head::Ite).filter(|inner| inner[0] == condition)
            {
                *branch = inner[taken];
            }
        }
        let equates_them =
            |sides: &Arc<[Expr]>| **sides == [then, otherwise] || **sides == [otherwise, then];
        match (then.as_bool(), otherwise.as_bool()) {
            _ if then == otherwise
                || self.matching(condition, Head::Equal).is_some_and(equates_them) =>
            {
                otherwise
            }
            (Some(true), _) => self.or([condition, otherwise]),
            (_, Some(false)) => self.and([condition, then]),
            (_, Some(true)) => self.implies(condition, then),
            (Some(false), _) => {
                let fails = self.not(condition);
                self.and([fails, otherwise])
            }
            _ => match self.increment(then, otherwise) {
                // A count is then a flat sum, and not a tree of choices between all its values.
                Some(step) => {
                    let zero = self.literal(Literal::Int(0.into()));
                    let step = self.plain(Head::Ite, &[condition, step, zero]);
                    self.plain(Head::Operator(Operator::Int(IntOp::Add)), &[otherwise, step])
                }
                None => self.plain(Head::Ite, &[condition, then, otherwise]),
            },
        }
    }

    /// What `sum` adds to `base`.
    fn increment(&self, sum: Expr, base: Expr) -> Option<Expr> {
        self.matching(sum, Head::Operator(Operator::Int(IntOp::Add)))
            .filter(|operands| operands[0] == base)
            .map(|operands| operands[1])
    }

    pub fn equal(&mut self, left: Expr, right: Expr) -> Expr {
        let is_constant =
            |expr| matches!(self.node(expr), Node::Literal(_) | Node::Apply(Head::Tag(..), _));
        match (left.as_bool(), right.as_bool(), self.node(left), self.node(right)) {
            _ if left == right => Expr::TRUE,
            _ if is_constant(left) && is_constant(right) => Expr::FALSE,
            (Some(true), ..) => right,
            (Some(false), ..) => self.not(right),
            (_, Some(_), ..) => self.equal(right, left),
            (.., Node::Apply(Head::Construct(_, a), _), Node::Apply(Head::Construct(_, b), _))
                if a != b =>
            {
                Expr::FALSE
            }
            _ if is_constant(left) => self.plain(Head::Equal, &[right, left]),
            _ => self.plain(Head::Equal, &[left, right]),
        }
    }

    pub fn forall(&mut self, var: Var, name: &str, body: Expr) -> Expr {
        if !self.free(body).vars().contains(&var) {
            return body;
        }
        if let Some(only) = self.only_value(var, body) {
            return self.substitute(body, &[(var, only)]);
        }
        // z3 before 4.12.3 can answer wrongly when a bound Bool is equated to a quantified formula.
        if var.sort == Sort::BOOL && self.is_quantified(self.matrix(body)) {
            let cases =
                [Expr::FALSE, Expr::TRUE].map(|value| self.substitute(body, &[(var, value)]));
            return self.and(cases);
        }
        let body = self.pulled_out(var, body).unwrap_or(body);
        self.intern(Node::Forall { var, name: name.into(), body })
    }

    /// `guard ==> forall y. p` as `forall y. guard ==> p`, if the guard has no pattern for `var`.
    fn pulled_out(&mut self, var: Var, body: Expr) -> Option<Expr> {
        let premises = self.matching(self.matching(body, Head::Not)?[0], Head::And)?.clone();
        let (&last, guards) = premises.split_last()?;
        let Node::Forall { var: inner, name, body } =
            self.node(self.matching(last, Head::Not)?[0]).clone()
        else {
            return None;
        };
        let guard = self.and(guards.iter().copied());
        let is_pattern =
            |&part: &Expr| self.symbol_of(part).is_some() && self.free(part).vars().contains(&var);
        let is_apart = self.free(guard).next_level() <= inner.level && var.level < inner.level;
        (is_apart && !self.reachable([guard]).iter().any(is_pattern)).then_some(())?;
        let body =
            Some(body).filter(|&it| self.matching(self.matrix(it), Head::Triggered).is_none())?;
        let body = self.implies(guard, body);
        Some(crate::ir::deep(|| self.forall(inner, &name, body)))
    }

    /// What the outermost quantifiers range over.
    fn matrix(&self, mut expr: Expr) -> Expr {
        while let Node::Forall { body, .. } = self.node(expr) {
            expr = *body;
        }
        expr
    }

    /// That `body` holds whatever the values of its free variables, but for those excepted.
    pub fn close(&mut self, body: Expr, except: &[Var]) -> Expr {
        let free = self.free(body).without(except);
        free.vars().iter().rev().fold(body, |body, &var| self.forall(var, "x", body))
    }

    /// `body`, to be instantiated where a query has all the terms of one of the patterns.
    pub fn triggered(&mut self, body: Expr, patterns: &[Vec<Expr>]) -> Expr {
        if patterns.is_empty() || body.as_bool().is_some() {
            return body;
        }
        let groups = patterns.iter().map(|pattern| self.plain(Head::Group, pattern));
        let operands: Vec<_> = [body].into_iter().chain(groups).collect();
        self.plain(Head::Triggered, &operands)
    }

    /// The `t` of a body `var == t && ... ==> ...`, if it mentions only variables bound further out.
    fn only_value(&self, var: Var, body: Expr) -> Option<Expr> {
        let premises = self.matching(self.matching(body, Head::Not)?[0], Head::And)?;
        let sides = premises
            .iter()
            .filter_map(|&premise| self.matching(premise, Head::Equal))
            .flat_map(|sides| [(sides[0], sides[1]), (sides[1], sides[0])]);
        let is_outer =
            |term: Expr| self.free(term).vars().iter().all(|other| other.level < var.level);
        sides
            .into_iter()
            .find(|&(own, term)| *self.node(own) == Node::Var(var) && is_outer(term))
            .map(|(_, term)| term)
    }
}
