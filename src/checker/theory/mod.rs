//! The functions that claims may speak of: the program's own, and ghost functions.
//!
//! A ghost function is written by a tactic, to state a claim. It is pure, and calls only what was
//! defined before it, so adding one assumes nothing.

mod branches;
mod ghost;
mod library;

use std::sync::OnceLock;

pub(super) use self::branches::{Branch, Branches};
pub use self::ghost::Ghost;
pub use self::library::{Library, List};
use super::values::Part;
use crate::ir::{Body, Function, FunctionId, Loop, Program, Term, Types};

/// How much a call brings along if it is inlined.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// The terms of the body.
    pub own: u64,
    /// The terms of the body with every call inlined, and each recursive one left as it is.
    pub inlined: u64,
    pub calls: u64,
    pub reaches_recursion: bool,
    pub reaches_store: bool,
}

/// The leaves of its arguments that a function's result depends on. Each path starts at the
/// tuple of the arguments, and ends at a scalar or at a variant, whose constructor is meant.
pub(super) type Reads = std::collections::BTreeSet<Vec<Part>>;

/// What is worked out once for each function.
#[derive(Default)]
struct Notes {
    size: Size,
    as_loop: OnceLock<Option<Loop>>,
    branches: OnceLock<Branches>,
    reads: OnceLock<Reads>,
}

pub struct Theory<'p> {
    pub program: &'p Program,
    /// The program's types, and those of the library.
    pub types: Types,
    pub library: Library,
    notes: Vec<Notes>,
    ghosts: boxcar::Vec<(Function, Notes)>,
}

impl<'p> Theory<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut types = program.types.clone();
        let (library, functions) = Library::new(&mut types, program.function_count());
        let notes = program.function_ids().map(|_| Notes::default()).collect();
        let mut theory = Theory { program, types, library, notes, ghosts: boxcar::Vec::new() };
        for &id in program.call_graph.groups().iter().flatten() {
            theory.notes[id.index()].size = theory.measure(&program[id]);
        }
        functions.into_iter().for_each(|function| _ = theory.add(function));
        theory
    }

    /// None unless the ghost is well formed.
    pub fn define(&self, ghost: Ghost) -> Option<FunctionId> {
        let known = |id| self.get(id);
        ghost.into_function(&self.types, &known).map(|function| self.add(function))
    }

    fn add(&self, function: Function) -> FunctionId {
        let notes = Notes { size: self.measure(&function), ..Notes::default() };
        FunctionId::from_index(self.notes.len() + self.ghosts.push((function, notes)))
    }

    fn measure(&self, function: &Function) -> Size {
        let Some(Body { terms, .. }) = &function.body else { return Size::default() };
        let (own, reaches_recursion) = (terms.len() as u64, function.traits.recursive);
        let mut size = Size { own, inlined: own, reaches_recursion, ..Size::default() };
        for term in terms.ids() {
            size.reaches_store |= matches!(terms[term], Term::Store { .. });
            if let Term::Call { callee, .. } = terms[term] {
                let inner = self.get(callee).map_or(Size::default(), |_| self.size(callee));
                size.inlined = size.inlined.saturating_add(inner.inlined);
                size.calls += u64::from(self.get(callee).is_none_or(|it| it.body.is_some()));
                size.reaches_recursion |= inner.reaches_recursion;
                size.reaches_store |= inner.reaches_store;
            }
        }
        size
    }

    pub fn is_ghost(&self, function: FunctionId) -> bool {
        function.index() >= self.notes.len()
    }

    /// Whether a tactic wrote it. It is then always inlined, and no claim is about it.
    pub fn is_proposed(&self, function: FunctionId) -> bool {
        function.index() > self.library.sum.index() + self.library.lists.len()
    }

    fn get(&self, function: FunctionId) -> Option<&Function> {
        match function.index().checked_sub(self.notes.len()) {
            Some(position) => self.ghosts.get(position).map(|(ghost, _)| ghost),
            None => Some(&self.program[function]),
        }
    }

    fn notes(&self, function: FunctionId) -> &Notes {
        match function.index().checked_sub(self.notes.len()) {
            Some(position) => &self.ghosts[position].1,
            None => &self.notes[function.index()],
        }
    }

    pub fn size(&self, function: FunctionId) -> Size {
        self.notes(function).size
    }

    /// The functions that call this one and that it calls, with itself.
    pub fn group(&self, function: FunctionId) -> Vec<FunctionId> {
        let graph = &self.program.call_graph;
        if self.is_ghost(function) {
            vec![function]
        } else {
            graph.groups()[graph.group_of(function)].clone()
        }
    }

    pub fn share_group(&self, a: FunctionId, b: FunctionId) -> bool {
        let graph = &self.program.call_graph;
        a == b || (!self.is_ghost(a) && !self.is_ghost(b) && graph.group_of(a) == graph.group_of(b))
    }

    /// The function's rounds, if the last thing that it does is to call itself.
    pub fn as_loop(&self, function: FunctionId) -> Option<&Loop> {
        let find = || Loop::of(self.program, function).filter(|shape| shape.strictly_tail);
        (!self.is_ghost(function))
            .then(|| self.notes(function).as_loop.get_or_init(find).as_ref())?
    }

    pub(super) fn branches(&self, function: FunctionId, body: &Body) -> &Branches {
        self.notes(function).branches.get_or_init(|| Branches::of(&self.types, body))
    }

    pub(super) fn reads(&self, function: FunctionId, find: impl FnOnce() -> Reads) -> &Reads {
        self.notes(function).reads.get_or_init(find)
    }
}

impl std::ops::Index<FunctionId> for Theory<'_> {
    type Output = Function;

    fn index(&self, function: FunctionId) -> &Function {
        self.get(function).expect("the function is of this theory")
    }
}
