//! A program together with the goals stated about it.

use super::{FunctionId, Program, Sources, TypeId};

#[derive(Debug, Default)]
pub struct System {
    pub name: String,
    pub program: Program,
    pub sources: Sources,
    /// Absent only if there are no invariants, operations or inits.
    pub state: Option<TypeId>,
    /// Deterministic, total functions from the state to `bool`.
    pub invariants: Vec<FunctionId>,
    pub operations: Vec<Operation>,
    /// Functions whose results hold the initial states.
    pub inits: Vec<FunctionId>,
    /// Functions that must never return `false`.
    pub lemmas: Vec<FunctionId>,
    pub admissions: Vec<Admission>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operation {
    pub function: FunctionId,
    /// The position of its only parameter of the state's type.
    pub state_param: usize,
    /// A deterministic, total predicate with the same parameters.
    pub requires: Option<FunctionId>,
}

/// An obligation that the goal file vouches for.
#[derive(Clone, Debug)]
pub struct Admission {
    /// The operation or init; none for a lemma.
    pub operation: Option<FunctionId>,
    /// The invariant or lemma.
    pub property: FunctionId,
    pub reason: String,
}
