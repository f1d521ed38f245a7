//! From the IR to formulas, by evaluating it on symbolic values.
//!
//! A call is inlined where that is possible. A loop may be written out. Any other call gets an
//! unknown result, and a query adds what is known of each such result that it mentions.

mod activation;
mod cuts;
mod loops;
mod paths;
mod reads;
mod strategy;
mod summarised;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use self::activation::{Activation, Hypothesis};
pub(super) use self::cuts::Cut;
pub(super) use self::loops::{last_round, round, some_round};
pub(super) use self::reads::congruence;
pub use self::strategy::{Bare, Strategy, Unrolling};
pub use self::summarised::Summarised;
use self::{
    cuts::Cuts,
    paths::{Path, Paths},
};
use super::values::{Place, Role, Val, Values, arguments, layout};
use super::{Claim, Form, Theorem, Theory};
use crate::ir::{FunctionId, Occasion, Site, TypeId, deep};
use crate::smt::formula::Expr;

/// The allowance of a call in which everything can be inlined.
const UNLIMITED: u64 = u64::MAX;

/// How large an encoder's formulas may grow.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// How many terms inlining may add to one call from outside. Past that, calls are summarised.
    pub inlined_terms: u64,
    /// See [`Values::is_exhausted`].
    pub values: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The result, wherever the evaluation finishes.
    pub value: Val,
    /// Of the program's code, it follows from finishing, and so may be assumed. Of a ghost's, it
    /// says that no payload was missing, and so has to be proved.
    pub finishes: Expr,
}

/// One evaluation of a call or an `any` that may choose: the sites that lead to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Run(Option<usize>);

/// All that decides what a call becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub function: FunctionId,
    pub args: Arc<[Val]>,
    run: Run,
    path: Path,
    /// How many terms its calls may add by inlining.
    allowance: u64,
    /// How many inlined calls of its recursive group lead here, and how many are to be inlined.
    nesting: u32,
    pub unfoldings: u32,
    /// How many shapes are being evaluated around it.
    shaping: u32,
    pub may_cut: bool,
}

#[derive(Clone)]
pub struct Encoder<'t> {
    pub values: Values<'t>,
    pub theory: &'t Theory<'t>,
    strategy: Arc<dyn Strategy + 't>,
    room: Room,
    paths: Paths,
    pub(super) cuts: Cuts,
    outcomes: FxHashMap<Call, Outcome>,
    summaries: summarised::Summaries,
    canonical: reads::Canonical,
    runs: IndexSet<(Run, Site), FxBuildHasher>,
    choices: IndexMap<(Run, TypeId), Place, FxBuildHasher>,
    bodiless: FxHashMap<FunctionId, Place>,
    /// The shapes that have stood in for some call.
    shapes: IndexSet<Theorem, FxBuildHasher>,
    /// See [`Encoder::requiring`].
    required: Option<(FunctionId, FunctionId)>,
    has_truncated: bool,
}

impl<'t> Encoder<'t> {
    pub fn new(theory: &'t Theory<'t>, strategy: Arc<dyn Strategy + 't>, room: Room) -> Self {
        let (paths, cuts, outcomes, summaries, canonical, runs, choices, bodiless, shapes) =
            Default::default();
        let (values, required, has_truncated) =
            (Values::new(&theory.types, room.values), None, false);
        Encoder {
            values,
            theory,
            strategy,
            room,
            paths,
            cuts,
            outcomes,
            summaries,
            canonical,
            runs,
            choices,
            bodiless,
            shapes,
            required,
            has_truncated,
        }
    }

    /// One that has encoded nothing, and so assumes nothing.
    pub(super) fn afresh(self) -> Self {
        Encoder::new(self.theory, self.strategy, self.room)
    }

    /// Whether every execution fits its formulas.
    pub fn is_faithful(&self) -> bool {
        !self.has_truncated && !self.values.is_exhausted()
    }

    /// An unconstrained value for each parameter of the function, and its place.
    pub fn parameters(&mut self, function: FunctionId) -> (Vec<Place>, Vec<Val>) {
        self.theory[function]
            .params
            .iter()
            .map(|param| self.values.input(&param.name, param.ty))
            .unzip()
    }

    /// A call from outside the program. Two of a function that is not deterministic choose alike.
    pub fn call(&mut self, function: FunctionId, args: &[Val]) -> Outcome {
        self.invoke(self.outermost(function, args))
    }

    /// That a predicate's evaluation finishes, and gives `true`.
    pub fn holds(&mut self, predicate: FunctionId, args: &[Val]) -> Expr {
        let Outcome { value, finishes } = self.call(predicate, args);
        let truth = self.values.scalar(value);
        self.values.formulas.and([finishes, truth])
    }

    /// What the claim says of these arguments of its statement, and that this is well defined.
    pub(super) fn state(&mut self, claim: Claim, args: &[Val]) -> (Expr, Expr) {
        let Outcome { value, finishes } = self.call(claim.statement, args);
        let holds = match (claim.form, claim.about) {
            (Form::Holds, _) => self.values.scalar(value),
            (Form::Shape, super::About::Calls(_)) => self.values.equal(args[args.len() - 1], value),
            (Form::Shape, _) => {
                let later =
                    self.values.record(self.values.type_of(value), args[args.len() / 2..].to_vec());
                self.values.equal(later, value)
            }
        };
        (holds, if self.theory.is_ghost(claim.statement) { finishes } else { Expr::TRUE })
    }

    /// That the call finishes, and that `predicate` holds of the arguments wherever it starts `callee`.
    /// The encoder leaves out all other executions from then on, and so proves nothing.
    pub fn requiring(
        &mut self,
        function: FunctionId,
        args: &[Val],
        callee: FunctionId,
        predicate: FunctionId,
    ) -> Expr {
        self.outcomes.clear();
        (self.required, self.has_truncated) = (Some((callee, predicate)), true);
        self.call(function, args).finishes
    }

    pub(super) fn outermost(&self, function: FunctionId, args: &[Val]) -> Call {
        let allowance = self.room.inlined_terms.max(self.theory.size(function).own);
        let (args, run, path) = (args.into(), Run(None), Path::EMPTY);
        Call {
            function,
            args,
            run,
            path,
            allowance,
            nesting: 0,
            unfoldings: 0,
            shaping: 0,
            may_cut: false,
        }
    }

    fn call_within(
        &mut self,
        caller: &Call,
        function: FunctionId,
        site: Site,
        args: &[Val],
        path: Path,
    ) -> Call {
        let [outer, inner] = [caller.function, function].map(|it| self.theory.size(it));
        let is_recursive = self.theory.share_group(caller.function, function);
        let allowance = match caller.allowance {
            UNLIMITED => UNLIMITED,
            limited if outer.inlined <= limited && !is_recursive => {
                limited / outer.inlined * inner.inlined
            }
            limited => limited.saturating_sub(outer.own) / outer.calls.max(1),
        };
        let run = if self.theory[function].traits.deterministic {
            Run(None)
        } else {
            self.child(caller.run, site)
        };
        let (nesting, unfoldings) =
            if is_recursive { (caller.nesting + 1, caller.unfoldings) } else { (0, 0) };
        Call { function, args: args.into(), run, path, allowance, nesting, unfoldings, ..*caller }
    }

    pub(super) fn invoke(&mut self, mut call: Call) -> Outcome {
        let size = self.theory.size(call.function);
        // What cannot matter to a call is left out of it, so that more calls are one.
        if !size.reaches_recursion && size.inlined <= call.allowance {
            (call.allowance, call.shaping, call.may_cut) = (UNLIMITED, 0, false);
        }
        if !size.reaches_store && !call.may_cut {
            call.path = Path::EMPTY;
        }
        if let Some(&known) = self.outcomes.get(&call) {
            return known;
        }
        let is_void = |this: &Self| this.cuts.pending.is_some() || this.values.is_exhausted();
        let outcome = (!is_void(self)).then(|| deep(|| self.treat(&call))).flatten();
        let Some(mut outcome) = outcome.filter(|_| !is_void(self)) else {
            return Outcome {
                value: self.values.arbitrary(self.theory[call.function].result),
                finishes: Expr::TRUE,
            };
        };
        if let Some((_, predicate)) =
            self.required.take_if(|it| it.0 == call.function && call.nesting == 0)
        {
            let required = self.holds(predicate, &call.args);
            outcome.finishes = self.values.formulas.and([required, outcome.finishes]);
            self.required = Some((call.function, predicate));
        }
        self.outcomes.insert(call, outcome);
        outcome
    }

    /// None if a cut must be answered first.
    fn treat(&mut self, call: &Call) -> Option<Outcome> {
        let (function, shape) = (&self.theory[call.function], self.theory.as_loop(call.function));
        if function.body.is_none() {
            return Some(self.bodiless(call));
        }
        if self.theory.size(call.function).own > call.allowance
            && !self.theory.is_proposed(call.function)
        {
            return summarised::summarise(self, call, None);
        }
        if !function.traits.recursive || call.nesting < call.unfoldings {
            let outcome = Activation::new(self, call.clone(), None).run(self);
            return Some(summarised::with_contracts(self, call, outcome));
        }
        let unrolling = self.strategy.unrolling(call.function, loops::literal_rounds(self, call));
        if let Some(outcome) =
            shape.and_then(|shape| loops::write_out(self, call, shape, unrolling))
        {
            return Some(outcome);
        }
        match unrolling {
            _ if self.cuts.pending.is_some() => None,
            Unrolling::Truncate(depth) if call.nesting <= depth => {
                Some(Activation::new(self, call.clone(), None).run(self))
            }
            Unrolling::Truncate(_) => {
                self.has_truncated = true;
                Some(Outcome {
                    value: self.values.arbitrary(function.result),
                    finishes: Expr::FALSE,
                })
            }
            _ => summarised::summarise(self, call, shape),
        }
    }

    fn bodiless(&mut self, call: &Call) -> Outcome {
        let (function, types) = (&self.theory[call.function], &self.theory.types);
        let root = *self.bodiless.entry(call.function).or_insert_with(|| {
            let sorts =
                function.params.iter().flat_map(|param| layout::argument_sorts(types, param.ty));
            self.values.unknowns.root(Role::Input, &function.name, function.result, sorts.collect())
        });
        let args: Vec<_> =
            call.args.iter().flat_map(|&arg| arguments(&mut self.values, arg)).collect();
        Outcome { value: self.values.at(root, &args), finishes: Expr::TRUE }
    }

    fn child(&mut self, run: Run, site: Site) -> Run {
        Run(Some(self.runs.insert_full((run, site)).0))
    }

    /// The value of the `any` at this site.
    fn choice(&mut self, run: Run, site: Site, ty: TypeId) -> Val {
        let key = (self.child(run, site), ty);
        let place = *self.choices.entry(key).or_insert_with(|| self.values.input("any", ty).0);
        self.values.at(place, &[])
    }

    /// The place of each `any`, by the interpreter's name for its evaluation.
    pub fn choices(&self) -> Vec<(Occasion, Place)> {
        self.choices.iter().map(|(&(run, _), &place)| (self.occasion(run), place)).collect()
    }

    fn occasion(&self, run: Run) -> Occasion {
        let Some((parent, site)) = run.0.map(|number| self.runs[number]) else {
            return Occasion::ROOT;
        };
        deep(|| self.occasion(parent)).child(site)
    }

    /// The place of the results of a function without a body, if it was called.
    pub fn place_of_bodiless(&self, function: FunctionId) -> Option<Place> {
        self.bodiless.get(&function).copied()
    }

    /// The call that an unknown stands for.
    pub fn summarised(&self, root: Place) -> Option<&Arc<Summarised>> {
        self.summaries.by_root.get(&root)
    }

    /// The functions of which some call has been summarised.
    pub fn summarised_functions(&self) -> std::collections::BTreeSet<FunctionId> {
        self.summaries
            .by_root
            .values()
            .filter(|it| !it.is_inlined())
            .map(|it| it.function())
            .collect()
    }

    /// The theorems that its values rest on.
    pub(super) fn shapes(&self) -> impl Iterator<Item = &Theorem> {
        self.shapes.iter()
    }
}
