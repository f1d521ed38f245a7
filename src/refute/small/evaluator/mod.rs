//! Evaluates the IR on symbolic values within a scope, to formulas that have no quantifier.

mod calls;
mod maps;
mod quantifiers;
mod terms;

pub use terms::Evaluator;
