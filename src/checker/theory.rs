//! The functions that claims may speak of: the program's own, the library's, and ghost functions.
//!
//! A ghost function is written by a tactic, to state a claim. It is pure, and calls only what was
//! defined before it, so adding one assumes nothing.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::values::Part;
use crate::ir::{Body, Branches, Function, FunctionId, Ghost, Library, Loop, Program, Size, Types};

/// The leaves of its arguments that a function's result depends on. Each path starts at the
/// tuple of the arguments, and ends at a scalar or at a variant, whose constructor is meant.
pub type Reads = BTreeSet<Vec<Part>>;

/// What is worked out once for each function.
#[derive(Default)]
struct Notes {
    size: Option<Size>,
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
        let (library, functions) = Library::new(program, &mut types);
        let notes = program.function_ids().map(|_| Notes::default()).collect();
        let mut theory = Theory { program, types, library, notes, ghosts: boxcar::Vec::new() };
        for &id in program.call_graph.groups().iter().flatten() {
            let size = Size::of(&program[id], |callee| theory.notes[callee.index()].size);
            theory.notes[id.index()].size = Some(size);
        }
        functions.into_iter().for_each(|function| _ = theory.add(function));
        theory
    }

    /// None unless the ghost is well formed.
    pub fn define(&self, ghost: Ghost) -> Option<FunctionId> {
        let function = ghost.into_function(&self.types, &|id| Some(self.get(id)?.0))?;
        Some(self.add(function))
    }

    fn add(&self, function: Function) -> FunctionId {
        let size = Some(Size::of(&function, |callee| self.get(callee)?.1.size));
        let position = self.ghosts.push((function, Notes { size, ..Notes::default() }));
        FunctionId::from_index(self.notes.len() + position)
    }

    pub fn is_ghost(&self, function: FunctionId) -> bool {
        function.index() >= self.notes.len()
    }

    /// Whether a tactic wrote it. It is then always inlined, and no claim is about it.
    pub fn is_proposed(&self, function: FunctionId) -> bool {
        function.index() >= self.notes.len() + self.library.sums.len() + self.library.lists.len()
    }

    fn get(&self, function: FunctionId) -> Option<(&Function, &Notes)> {
        match function.index().checked_sub(self.notes.len()) {
            Some(position) => self.ghosts.get(position).map(|(ghost, notes)| (ghost, notes)),
            None => Some((&self.program[function], &self.notes[function.index()])),
        }
    }

    fn notes(&self, function: FunctionId) -> &Notes {
        self.get(function).expect("the function is of this theory").1
    }

    pub fn size(&self, function: FunctionId) -> Size {
        self.notes(function).size.unwrap_or_default()
    }

    /// The functions that call this one and that it calls, with itself.
    pub fn group(&self, function: FunctionId) -> Vec<FunctionId> {
        let graph = &self.program.call_graph;
        match self.is_ghost(function) {
            true => vec![function],
            false => graph.groups()[graph.group_of(function)].clone(),
        }
    }

    pub fn share_group(&self, a: FunctionId, b: FunctionId) -> bool {
        let graph = &self.program.call_graph;
        a == b || (!self.is_ghost(a) && !self.is_ghost(b) && graph.group_of(a) == graph.group_of(b))
    }

    /// The function's rounds, if the last thing that it does is to call itself.
    pub fn as_loop(&self, function: FunctionId) -> Option<&Loop> {
        (!self.is_ghost(function)).then_some(())?;
        let find = || Loop::of(self.program, function).filter(|shape| shape.strictly_tail);
        self.notes(function).as_loop.get_or_init(find).as_ref()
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
        self.get(function).expect("the function is of this theory").0
    }
}
