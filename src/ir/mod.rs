//! The intermediate representation that every input language ends in, and its meaning.

mod branches;
mod build;
mod call_graph;
mod comparison;
mod finish;
mod ghost;
mod interpreter;
mod library;
mod location;
mod loops;
mod operator;
mod program;
mod rebuild;
mod size;
mod source;
mod system;
mod term;
mod types;
mod value;

pub use branches::{Branch, Branches};
pub use build::Builder;
pub use call_graph::CallGraph;
pub use comparison::{Comparison, Reading};
pub use ghost::Ghost;
pub use interpreter::{Interpreter, Occasion, Stop, World};
pub use library::{Library, List, Sum};
pub use location::Location;
pub use loops::{Fork, Loop, Motion};
pub use operator::{BitsOp, IntOp, Literal, Operator};
pub use program::{
    Axiom, Body, Effect, EffectKind, FormulaCall, Function, FunctionId, Hint, LoopKind, Notation,
    Origin, Param, Program, StatedFrame, Traits,
};
pub use size::Size;
pub use source::{Diagnostic, FileId, Sources, Span, shorten};
pub use system::{Admission, Operation, System};
pub use term::{Quantifier, Site, Term, TermId, Terms, VarId};
pub use types::{Case, Field, RecordStyle, Type, TypeId, Types};
pub use value::{Closure, Domains, MapBase, MapValue, Value};

/// Runs `work` with stack to spare. Every recursion as deep as its input goes through here.
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, work)
}
