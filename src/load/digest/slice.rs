//! Slices of whole functions, each computed once and then applied wherever the function is called.

use std::cell::{LazyCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Position;
use super::conditions::{self, Origin};
use super::graph::{Input, Label, NodeId, Path, Source};
use super::number::{Hash, Hasher, number};
use super::recursion;
use super::slicer::Slicer;
use super::types::kind;
use crate::ir::{Body, FunctionId, Program, Term, deep};

/// A slice that reads more parts counts as reading whole parameters, or their number could double
/// with each level of a type.
const MOST_INPUTS: usize = 256;

/// What is asked of a call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Part<'p> {
    /// This part of its result.
    Value(Path<'p>),
    /// Whether it finishes.
    Finishes,
}

/// How one part of a call depends on the arguments.
pub struct Slice<'p> {
    /// None if it is a copy of its only input, which is a part of a parameter.
    pub hash: Option<Hash>,
    /// All that it depends on.
    pub inputs: Vec<Input<'p>>,
}

/// What must hold for a call to finish.
pub type Conditions<'p> = Vec<(Slice<'p>, Origin)>;

pub struct Slices<'p> {
    pub program: &'p Program,
    opaque: Vec<FunctionId>,
    known: RefCell<FxHashMap<(FunctionId, Part<'p>), Rc<Slice<'p>>>>,
    conditions: RefCell<FxHashMap<FunctionId, Rc<Conditions<'p>>>>,
}

impl<'p> Slices<'p> {
    pub fn new(program: &'p Program, opaque: Vec<FunctionId>) -> Self {
        Slices { program, opaque, known: RefCell::default(), conditions: RefCell::default() }
    }

    pub fn is_opaque(&self, function: FunctionId) -> bool {
        self.opaque.contains(&function)
    }

    pub fn of(&self, function: FunctionId, part: Part<'p>) -> Rc<Slice<'p>> {
        let key = (function, part);
        if let Some(known) = self.known.borrow().get(&key) {
            return known.clone();
        }
        let slice = Rc::new(deep(|| {
            if self.program[function].traits.recursive {
                return recursion::solve(self, function, &key.1);
            }
            let mut slicer = Slicer::new(self, function);
            let node = slicer.part(&key.1);
            Slice::of(&slicer, node)
        }));
        self.known.borrow_mut().insert(key, slice.clone());
        slice
    }

    pub fn conditions(&self, function: FunctionId) -> Rc<Conditions<'p>> {
        if let Some(known) = self.conditions.borrow().get(&function) {
            return known.clone();
        }
        let found = Rc::new(deep(|| conditions::for_callers(self, function)));
        self.conditions.borrow_mut().insert(function, found.clone());
        found
    }
}

impl<'p> Slice<'p> {
    pub fn of(slicer: &Slicer<'_, 'p>, node: NodeId) -> Slice<'p> {
        let (hash, inputs) = number(&slicer.graph, node);
        let is_copy = matches!(
            slicer.graph[node].label,
            Label::Input(Input { source: Source::Param(_), .. })
        );
        let hasher = with_choices(Hasher::new("slice").hash(&hash), slicer, &inputs);
        if is_copy { Slice { hash: None, inputs } } else { Slice::new(hasher, inputs) }
    }

    /// `hasher` says what is computed from the inputs.
    pub fn new(mut hasher: Hasher, inputs: Vec<Input<'p>>) -> Slice<'p> {
        if inputs.len() <= MOST_INPUTS {
            return Slice { hash: Some(hasher.finish()), inputs };
        }
        let mut sources = IndexSet::new();
        for Input { source, path } in inputs {
            hasher = hasher.number(sources.insert_full(source).0).path(&path);
        }
        let whole = |source| Input { source, path: Path::new() };
        Slice { hash: Some(hasher.finish()), inputs: sources.into_iter().map(whole).collect() }
    }

    /// For a function of one parameter, a hash that also says which parts of it are read.
    pub fn with_paths(&self) -> Hash {
        let own = self.hash.iter().fold(Hasher::new("paths"), Hasher::hash);
        self.inputs.iter().fold(own, |hasher, input| hasher.path(&input.path)).finish()
    }
}

/// Adds which of the inputs are choices, and which choices they are. A caller does not pass these,
/// and two slices of one call must be seen to share a choice or not.
pub fn with_choices(mut hasher: Hasher, slicer: &Slicer, inputs: &[Input]) -> Hasher {
    let all = LazyCell::new(|| positions(slicer.slices.program, slicer.function));
    for (at, Input { source, path }) in inputs.iter().enumerate() {
        if let Source::Choice(_) = source {
            let Position { class, rank, .. } = &all[source];
            hasher = hasher.number(at).text(class).number(*rank).path(path);
        }
    }
    hasher
}

pub type Positions = FxHashMap<Source, Position>;

/// Of each parameter, each `any` and each call that makes choices.
pub fn positions(program: &Program, function: FunctionId) -> Positions {
    let mut classes = BTreeMap::<_, Vec<_>>::new();
    for (at, param) in program[function].params.iter().enumerate() {
        classes.entry(kind(&program.types, param.ty)).or_default().push(Source::Param(at));
    }
    if let Some(Body { terms, .. }) = &program[function].body {
        for term in terms.ids() {
            let class = match terms[term] {
                Term::Any(_) => format!("any_{}", kind(&program.types, terms.ty(term))),
                Term::Call { callee, .. } if !program[callee].traits.deterministic => "call".into(),
                _ => continue,
            };
            classes.entry(class).or_default().push(Source::Choice(term));
        }
    }
    let mut all = Positions::default();
    for (class, sources) in classes {
        for (rank, &source) in sources.iter().enumerate() {
            all.insert(source, Position { class: class.clone(), rank, count: sources.len() });
        }
    }
    all
}
