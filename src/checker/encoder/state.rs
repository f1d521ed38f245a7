//! What an encoder remembers: its values, its calls, and what those rest on.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::paths::{Path, Paths};
use super::strategy::{Room, Strategy};
use crate::checker::claim::Theorem;
use crate::checker::theory::Theory;
use crate::checker::values::{Place, Val, Values};
use crate::ir::{FunctionId, Occasion, Site, TypeId, deep};
use crate::smt::formula::{Expr, Var};

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The result, wherever the evaluation finishes.
    pub value: Val,
    /// Of the program's code, it follows from finishing, and so may be assumed. Of a ghost's, it
    /// says that no payload was missing, and so has to be proved.
    pub finishes: Expr,
}

/// One evaluation of a call or an `any` that may choose: the sites that lead to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Run(Option<usize>);

/// All that decides what a call becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub function: FunctionId,
    pub args: Arc<[Val]>,
    pub setting: Setting,
}

/// Where a call is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Setting {
    pub run: Run,
    pub path: Path,
    /// How many terms its calls may add by inlining.
    pub allowance: u64,
    /// How many inlined calls of its recursive group lead here, and how many are to be inlined.
    pub nesting: u32,
    pub unfoldings: u32,
    /// How many shapes are being evaluated around it.
    pub shaping: u32,
    pub may_cut: bool,
}

/// A call that an unknown stands for.
#[derive(Clone, Debug)]
pub struct Summarised {
    pub call: Call,
    /// The variables in the arguments. The unknown's first arguments give their values.
    pub vars: Vec<Var>,
    pub result: Option<Val>,
    /// For a loop, the arguments of the round that the unknown stands for, and their shapes.
    pub round: Option<Vec<Val>>,
    pub shapes: Vec<FunctionId>,
    /// Facts about the call hold wherever this does.
    pub guard: Expr,
    /// The path to the first place where the call was made.
    pub reached: Expr,
    /// What is true of it by the rules of the encoder.
    pub known: Expr,
    /// The conditions of theorems that the guard implies.
    pub established: Vec<Expr>,
    /// That is so only by the first so many cuts.
    pub rests_on: usize,
    /// The unknowns that the code itself gives rise to on the way, as against those of claims.
    pub inputs: FxHashSet<Place>,
    /// Whether the call is inlined, and the unknown only says that it is made.
    pub is_inlined: bool,
}

#[derive(Clone, Default)]
pub(in crate::checker) struct Memory {
    pub paths: Paths,
    pub outcomes: FxHashMap<Call, Outcome>,
    pub summarised: FxHashMap<Place, Arc<Summarised>>,
    /// The unknown results by their calls, and the last rounds by their calls and shapes.
    pub results: FxHashMap<Call, (Place, Outcome)>,
    pub last_rounds: FxHashMap<(Call, Vec<FunctionId>), Outcome>,
    /// One unknown function for each function and each content of the tables that it reads.
    pub canonical: FxHashMap<(FunctionId, Vec<Expr>), Place>,
    pub bodiless: FxHashMap<FunctionId, Place>,
    runs: IndexSet<(Run, Site), FxBuildHasher>,
    choices: IndexMap<(Run, TypeId), Place, FxBuildHasher>,
    /// The shapes that have stood in for some call.
    pub shapes: IndexSet<Theorem, FxBuildHasher>,
    /// What the values take for granted, each resting on earlier ones alone: by a path and what
    /// holds at its end, the loop that this is about, and the same in words.
    pub cuts: IndexMap<(Expr, Expr), (FunctionId, String), FxBuildHasher>,
    /// See [`Encoder::requiring`].
    pub required: Option<(FunctionId, FunctionId)>,
    pub has_truncated: bool,
}

#[derive(Clone)]
pub struct Encoder<'t> {
    pub values: Values<'t>,
    pub theory: &'t Theory<'t>,
    pub(in crate::checker) strategy: Arc<dyn Strategy + 't>,
    pub(in crate::checker) room: Room,
    pub(in crate::checker) memory: Memory,
}

impl<'t> Encoder<'t> {
    pub fn new(theory: &'t Theory<'t>, strategy: Arc<dyn Strategy + 't>, room: Room) -> Self {
        let values = Values::new(&theory.types, room.values);
        Encoder { values, theory, strategy, room, memory: Memory::default() }
    }

    /// Whether every execution fits its formulas.
    pub fn is_faithful(&self) -> bool {
        !self.memory.has_truncated && !self.values.is_exhausted()
    }

    /// An unconstrained value for each parameter of the function, and its place.
    pub fn parameters(&mut self, function: FunctionId) -> (Vec<Place>, Vec<Val>) {
        let params = self.theory[function].params.iter();
        params.map(|param| self.values.input(&param.name, param.ty)).unzip()
    }

    pub(in crate::checker) fn outermost(&self, function: FunctionId, args: &[Val]) -> Call {
        let allowance = self.room.inlined_terms.max(self.theory.size(function).own);
        Call { function, args: args.into(), setting: Setting { allowance, ..Setting::default() } }
    }

    pub(super) fn child(&mut self, run: Run, site: Site) -> Run {
        Run(Some(self.memory.runs.insert_full((run, site)).0))
    }

    /// A run that shares no choice with any other. No site of a body is as high as its own.
    pub(super) fn new_run(&mut self) -> Run {
        self.child(Run(None), Site(u32::MAX - self.memory.runs.len() as u32))
    }

    /// The value of the `any` at this site.
    pub(super) fn choice(&mut self, run: Run, site: Site, ty: TypeId) -> Val {
        let key = (self.child(run, site), ty);
        let new = || self.values.input("any", ty).0;
        let place = *self.memory.choices.entry(key).or_insert_with(new);
        self.values.at(place, &[])
    }

    /// The place of each `any`, by the interpreter's name for its evaluation.
    pub fn choices(&self) -> Vec<(Occasion, Place)> {
        self.memory.choices.iter().map(|(&(run, _), &place)| (self.occasion(run), place)).collect()
    }

    fn occasion(&self, run: Run) -> Occasion {
        let from = run.0.map(|number| self.memory.runs[number]);
        from.map_or(Occasion::ROOT, |(parent, site)| deep(|| self.occasion(parent)).child(site))
    }

    /// The place of the results of a function without a body, if it was called.
    pub fn place_of_bodiless(&self, function: FunctionId) -> Option<Place> {
        self.memory.bodiless.get(&function).copied()
    }

    /// Each call that an unknown stands for, by the unknown's root.
    pub fn summarised(&self) -> &FxHashMap<Place, Arc<Summarised>> {
        &self.memory.summarised
    }
}
