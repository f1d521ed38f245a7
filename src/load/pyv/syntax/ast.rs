//! The syntax tree: what was written, with the implicit quantifiers made explicit.

use num_bigint::BigInt;

use crate::ir::{Quantifier, Span, deep};

#[derive(Clone, Copy, Debug)]
pub struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File<'s> {
    pub sorts: Vec<Name<'s>>,
    pub symbols: Vec<Symbol<'s>>,
    pub statements: Vec<Statement<'s>>,
    /// The traces and `fbii` blocks, by the words that open them.
    pub skipped: Vec<Span>,
    /// One more than the largest [`Binder::id`].
    pub binders: usize,
}

/// A relation, constant or function.
#[derive(Debug)]
pub struct Symbol<'s> {
    pub name: Name<'s>,
    pub mutable: bool,
    pub args: Vec<Name<'s>>,
    /// None for a relation.
    pub result: Option<Name<'s>>,
    /// For a derived relation, the statement that is its formula.
    pub derivation: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Axiom,
    Init,
    Invariant,
    Safety,
    Theorem,
    Definition,
    Transition,
    Derivation,
}

/// A declaration that has a formula.
#[derive(Debug)]
pub struct Statement<'s> {
    pub role: Role,
    pub keyword: Span,
    /// The line of the keyword, from 1.
    pub line: usize,
    pub name: Option<Name<'s>>,
    /// How many states the formula may read: 0, 1 or 2.
    pub states: u8,
    pub params: Vec<Binder<'s>>,
    pub modifies: Vec<Name<'s>>,
    pub formula: Expr<'s>,
}

#[derive(Debug)]
pub struct Binder<'s> {
    pub id: usize,
    pub name: Name<'s>,
    pub sort: Option<Name<'s>>,
}

#[derive(Debug)]
pub struct Expr<'s> {
    pub kind: Box<Kind<'s>>,
    pub span: Span,
}

/// A chain of operators is as deep as it is long.
impl Drop for Expr<'_> {
    fn drop(&mut self) {
        deep(|| *self.kind = Kind::Bool(false));
    }
}

#[derive(Debug)]
pub enum Kind<'s> {
    Bool(bool),
    Int(BigInt),
    /// A variable, a symbol, a definition, a named formula or `safety`.
    Use {
        name: Name<'s>,
        primed: bool,
        args: Vec<Expr<'s>>,
    },
    New(Expr<'s>),
    Not(Expr<'s>),
    Binary(Op, Expr<'s>, Expr<'s>),
    Distinct(Vec<Expr<'s>>),
    If(Expr<'s>, Expr<'s>, Expr<'s>),
    Let(Binder<'s>, Expr<'s>, Expr<'s>),
    Quantified(Quantifier, Vec<Binder<'s>>, Expr<'s>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Iff,
    Implies,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEq,
    Greater,
    GreaterEq,
    Add,
    Sub,
    Mul,
}
