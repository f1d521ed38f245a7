//! The checked tree: every name is resolved, and every `match` is exhaustive.

use num_bigint::BigInt;

use super::declarations::Constructor;
use super::ty::{DeclId, Ty};
use crate::ir::{Quantifier, Span, deep};
use crate::load::cet::syntax::ast::{self, BinaryOp, LogicOp};

/// In the order of the declarations.
#[derive(Default)]
pub struct Bodies<'a> {
    pub constants: Vec<Option<Body<'a>>>,
    pub functions: Vec<Option<Body<'a>>>,
    /// One for each function.
    pub frames: Vec<Option<Frame<'a>>>,
    pub axioms: Vec<Body<'a>>,
}

pub struct Body<'a> {
    /// The name of each variable. The parameters come first.
    pub locals: Vec<&'a str>,
    pub value: Expr,
}

pub struct Frame<'a> {
    pub written: &'a ast::Frame,
    pub locals: Vec<&'a str>,
    /// Each place with the position of the parameter that it is in.
    pub modifies: Option<Vec<(usize, Place)>>,
    pub ensures: Vec<(Place, Expr)>,
}

pub struct Place {
    pub hops: Vec<Hop<Expr>>,
    pub span: Span,
}

/// From a value to a part of it, in a stated frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hop<Key> {
    Field(usize),
    Cell(Key),
    EveryCell,
    /// The payload, if the value has this constructor.
    Case(usize),
}

/// A variable of one body. One that shadows another has a number of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub usize);

pub struct Expr {
    pub kind: Box<Kind>,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Expr {
        Expr { kind: Box::new(kind), span }
    }

    pub fn unit(span: Span) -> Expr {
        Expr::new(Kind::Tuple(Vec::new()), span)
    }
}

/// A chain of operators or of `else if` is as deep as it is long.
impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| *self.kind = Kind::Break);
    }
}

pub enum Kind {
    Bool(bool),
    Number(BigInt, Ty),
    String(String),
    Local(Local),
    Constant(usize),
    Any(Ty),
    Call {
        function: usize,
        type_args: Vec<Ty>,
        args: Vec<Expr>,
    },
    Construct {
        ty: Ty,
        case: usize,
        args: Vec<Expr>,
    },
    Tuple(Vec<Expr>),
    /// The fields are in the order written, which is the order of evaluation.
    Struct {
        ty: Ty,
        fields: Vec<(usize, Expr)>,
        base: Option<Expr>,
    },
    MapFormula {
        key: Local,
        ty: Ty,
        value: Expr,
    },
    Field(Expr, usize),
    Index(Expr, Expr),
    /// `?`, with the constructor that goes on. The other one is returned.
    Try {
        value: Expr,
        success: usize,
    },
    Cast(Expr, Ty),
    Not(Expr),
    Negate(Expr),
    Binary(BinaryOp, Expr, Expr),
    Logic(LogicOp, Expr, Expr),
    Is(Expr, Pattern),
    Quantified(Quantifier, Vec<Binder>, Expr),
    If(Expr, Expr, Expr),
    /// The last arm has no guard, and matches all that the others leave.
    Match(Expr, Vec<Arm>),
    Block(Vec<Expr>, Expr),
    /// `otherwise` never reaches its end. Without it, the pattern cannot fail.
    Let {
        pattern: Pattern,
        value: Expr,
        otherwise: Option<Expr>,
    },
    Assign {
        root: Local,
        path: Vec<Step>,
        op: Option<BinaryOp>,
        value: Expr,
    },
    Loop(Box<Loop>),
    Assume(Expr),
    Return(Expr),
    Break,
    Continue,
}

pub enum Step {
    Field(usize),
    Index(Expr),
}

pub struct Range {
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

pub struct Binder {
    pub variables: Vec<Local>,
    pub ty: Ty,
    pub range: Option<Range>,
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    /// The guard assigns to a variable from outside the arm, so it matters how often it runs.
    pub guard_assigns: bool,
    /// The variables that the pattern and the guard give to the body.
    pub bound: Vec<Local>,
    pub body: Expr,
}

pub struct Loop {
    pub header: Header,
    pub invariants: Vec<Expr>,
    pub body: Expr,
    /// The variables from outside that it reads or assigns, in order of declaration.
    pub mentioned: Vec<Local>,
    pub assigned: Vec<Local>,
    /// It contains `return` or `?`.
    pub returns: bool,
}

pub enum Header {
    While(Expr),
    For(Local, Range),
}

#[derive(Clone)]
pub enum Pattern {
    Wildcard,
    Bind(Local),
    Bool(bool),
    /// A number, a string or a constant.
    Equal(std::rc::Rc<Expr>),
    Case(Constructor, Vec<Pattern>),
    /// A struct, or else a tuple, with a pattern for every field.
    Record(Option<DeclId>, Vec<Pattern>),
    Or(Vec<Pattern>),
}
