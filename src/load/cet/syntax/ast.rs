//! The syntax tree: what was written, with no name resolved.

use num_bigint::BigInt;

use crate::ir::{Quantifier, Span, deep};

#[derive(Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// `Ready` or `Ipc::Ready`.
#[derive(Debug)]
pub struct Path {
    pub owner: Option<Box<Name>>,
    pub name: Name,
}

#[derive(Debug, Default)]
pub struct File {
    /// The paths after `use`.
    pub uses: Vec<Name>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub enum Item {
    Type(TypeItem),
    Const(Const),
    Axiom(Expr),
    Function(Function),
}

#[derive(Debug)]
pub struct TypeItem {
    pub name: Name,
    pub generics: Vec<Name>,
    pub definition: Definition,
}

#[derive(Debug)]
pub enum Definition {
    Abstract,
    Alias(Type),
    Struct(Vec<(Name, Type)>),
    Enum(Vec<(Name, Vec<Type>)>),
}

#[derive(Debug)]
pub struct Const {
    pub name: Name,
    pub ty: Type,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub generics: Vec<Name>,
    pub params: Vec<Param>,
    pub result: Type,
    pub frame: Option<Frame>,
    pub body: Option<Expr>,
}

#[derive(Debug)]
pub struct Param {
    pub mutable: bool,
    pub name: Name,
    pub ty: Type,
}

/// The `modifies` and `ensures` clauses of a function.
#[derive(Debug)]
pub struct Frame {
    /// Empty for `modifies nothing`.
    pub modifies: Option<Vec<Place>>,
    pub ensures: Vec<(Place, Expr)>,
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Place {
    pub root: Name,
    pub steps: Vec<Step>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Step {
    Field(Name),
    Index(Expr),
    /// `[*]`
    EveryCell,
    /// `?`, for the value in a `Some` or an `Ok`.
    Success,
}

#[derive(Debug)]
pub enum Type {
    Named(Name, Vec<Type>),
    Tuple(Vec<Type>),
}

#[derive(Debug)]
pub enum Literal {
    Bool(bool),
    /// With the width that its suffix names.
    Number(BigInt, Option<u32>),
    String(String),
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    /// `mut x`
    Mutable(Name),
    /// A variable, a constant or a constructor with no arguments.
    Path(Path),
    Literal(Literal),
    Constructor(Path, Vec<Pattern>),
    Tuple(Vec<Pattern>),
    Struct {
        name: Name,
        fields: Vec<(Name, Pattern)>,
        has_rest: bool,
    },
    Or(Vec<Pattern>),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

/// A chain of operators or of `else if` is as deep as it is long.
impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| *self.kind = ExprKind::Any);
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    Path(Path),
    Any,
    /// `_`, on the left of an assignment.
    Ignored,
    Call(Path, Vec<Expr>),
    Tuple(Vec<Expr>),
    Struct {
        name: Name,
        fields: Vec<(Name, Expr)>,
        base: Option<Expr>,
    },
    MapFormula {
        key: Name,
        ty: Type,
        value: Expr,
    },
    Field(Expr, Name),
    Index(Expr, Expr),
    Try(Expr),
    Cast(Expr, Type),
    Not(Expr),
    Negate(Expr),
    Binary(BinaryOp, Expr, Expr),
    Logic(LogicOp, Expr, Expr),
    Is(Expr, Box<Pattern>),
    Quantified(Quantifier, Vec<Binder>, Expr),
    If(Expr, Expr, Option<Expr>),
    Match(Expr, Vec<Arm>),
    Block(Vec<Statement>, Option<Expr>),
    Assign {
        place: Expr,
        op: Option<BinaryOp>,
        value: Expr,
    },
    Loop {
        header: LoopHeader,
        invariants: Vec<Expr>,
        body: Expr,
    },
    Assume(Expr),
    Return(Expr),
    Break,
    Continue,
}

/// An operator that evaluates both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Iff,
    Equal,
    NotEqual,
    Less,
    LessEq,
    Greater,
    GreaterEq,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
}

/// An operator that evaluates its right side only if the left does not decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogicOp {
    And,
    Or,
    Implies,
}

#[derive(Debug)]
pub struct Range {
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

/// Variables of a quantifier that range over the same values.
#[derive(Debug)]
pub struct Binder {
    pub names: Vec<Name>,
    pub domain: Domain,
}

#[derive(Debug)]
pub enum Domain {
    Type(Type),
    Range(Range),
}

#[derive(Debug)]
pub enum LoopHeader {
    While(Expr),
    For(Name, Range),
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug)]
pub enum Statement {
    Let(Box<Let>),
    Expr(Expr),
}

#[derive(Debug)]
pub struct Let {
    pub pattern: Pattern,
    pub ty: Option<Type>,
    pub value: Expr,
    pub otherwise: Option<Expr>,
}
