//! Looks for counterexamples: in the solver's models, and in random runs.

use std::cell::LazyCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use rayon::prelude::*;

use super::counterexample::{self, Confirmer, Counterexample};
use super::model::with_model;
use super::simulate;
use super::small::{self, Round, SmallSearch};
use super::whole::{Fidelity, whole};
use crate::analysis::Analyses;
use crate::checker::{Condition, Theory};
use crate::ir::{IntOp, Literal, Operator, System, Type, TypeId};
use crate::obligation::{Obligation, Subject};
use crate::smt::Query;
use crate::smt::formula::{Expr, Head, Sort};
use crate::smt::solver::{Answer, Effort, Evidence, Solver};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge, efforts};

/// The depths to which loops and recursion are unrolled, in turn.
const UNROLLINGS: [u32; 4] = [1, 3, 6, 12];
/// A model whose integer constants are no larger than this is easier to read and to replay.
const SMALL: i32 = 8;
/// The most elements that a sort is bounded to, if there is known to be a model and if not.
const LARGEST_UNIVERSE: usize = 8;
const LARGEST_GUESSED_UNIVERSE: usize = 3;
const EFFORT: Effort = efforts::by_models(8);

pub enum Search {
    Found(Box<Counterexample>),
    /// There is none this short.
    Exhausted,
    GaveUp(String),
}

pub struct Refuter<'a> {
    pub system: &'a System,
    pub theory: &'a Theory<'a>,
    pub analyses: &'a Analyses<'a>,
    pub knowledge: &'a Knowledge,
    pub solver: &'a Solver<'a>,
}

impl<'a> Refuter<'a> {
    pub fn condition(&self, subject: Subject, encoding: Encoding) -> Condition<'a> {
        Condition::new(self.system, encoding.encoder(self.theory, self.knowledge), subject)
    }

    /// Asks for a model of the whole query with this effort, and then for smaller ones.
    pub fn find(
        &self,
        obligation: Obligation,
        condition: &mut Condition,
        effort: Effort,
    ) -> Search {
        let whole = whole(condition, obligation.invariant, &[], self.knowledge);
        if Fidelity::of(&whole) == Fidelity::TooLarge {
            return Search::GaveUp("its formulas grew too large to state".into());
        }
        let sorts = abstract_types(self.system, &whole.query);
        let (any_model, doubt) = match self.solver.check(&whole.query.text, effort, Evidence::Model)
        {
            Answer::Sat(Some(text)) => {
                let doubt = doubt_of(&Fidelity::of(&whole)).to_owned();
                (Some((whole.query, text)), doubt)
            }
            Answer::Sat(None) => {
                return Search::GaveUp("the solver answered `sat` but gave no model".into());
            }
            Answer::Unsat(_) => return Search::Exhausted,
            Answer::Unknown(why) => (None, format!("the solver gave up ({why})")),
            Answer::Failed(why) => return Search::GaveUp(why),
        };
        let (solver, knowledge, invariant) = (self.solver, self.knowledge, obligation.invariant);
        let mut narrowing =
            Narrowing { condition, invariant, solver, knowledge, bounds: Vec::new() };
        let finite = narrowing.smallest_universes(&sorts, any_model.is_some());
        let small = (any_model.is_some() || finite.is_some()).then(|| narrowing.small_constants());
        let models = [small.flatten(), finite, any_model].into_iter().flatten();
        let mut found = models.filter_map(|model| self.replay(obligation, condition, &model));
        match found.next() {
            Some(first) if !first.replayed => {
                Search::Found(Box::new(found.find(|other| other.replayed).unwrap_or(first)))
            }
            first => first.map(Box::new).map_or(Search::GaveUp(doubt), Search::Found),
        }
    }

    fn replay(
        &self,
        obligation: Obligation,
        condition: &mut Condition,
        (query, text): &Modelled,
    ) -> Option<Counterexample> {
        let Refuter { system, theory, analyses, knowledge, solver } = *self;
        let (goal, confirmer) =
            (condition.goal(obligation.invariant), Confirmer { theory, knowledge, solver });
        with_model(&condition.queries.encoder, &system.program, query, text, |model| {
            counterexample::from_model(
                system,
                &analyses.dependencies,
                &confirmer,
                (obligation, condition, &goal),
                model,
            )
        })?
    }

    /// Tries ever longer executions through loops and recursion. Fails with the depth up to which
    /// there is no counterexample.
    pub fn by_unrolling(&self, obligation: Obligation) -> Result<Counterexample, u32> {
        let mut searched = 0;
        for depth in UNROLLINGS {
            match self.find(
                obligation,
                &mut self.condition(obligation.subject, Encoding::Truncated(depth)),
                EFFORT,
            ) {
                Search::Found(counterexample) => return Ok(*counterexample),
                Search::Exhausted => searched = depth,
                Search::GaveUp(_) => break,
            }
        }
        Err(searched)
    }

    /// For a query that the solver gave up on. With few elements in each sort, it may yet find a model.
    pub fn in_small_universes(&self, obligation: Obligation) -> Option<Counterexample> {
        let types = &self.system.program.types;
        types.ids().find(|&ty| types[ty] == Type::Abstract)?;
        let mut condition = self.condition(obligation.subject, Encoding::Summarised);
        match self.find(obligation, &mut condition, efforts::by_models(400)) {
            Search::Found(counterexample) => Some(*counterexample),
            Search::Exhausted | Search::GaveUp(_) => None,
        }
    }

    /// For each obligation, how it fails where sizes are small. It is cheap enough to try on true ones.
    pub fn in_small_instances(&self, obligations: &[Obligation]) -> Vec<Option<Counterexample>> {
        self.in_rounds(obligations, small::QUICK)
    }

    /// The same with larger sizes and more effort.
    pub fn in_larger_instances(&self, obligation: Obligation) -> Option<Counterexample> {
        self.in_rounds(&[obligation], small::THOROUGH).pop()?
    }

    /// The solver's memory notes the obligations of this very program for which nothing was found.
    fn in_rounds(
        &self,
        obligations: &[Obligation],
        rounds: &[Round],
    ) -> Vec<Option<Counterexample>> {
        let (system, solver, dependencies) =
            (self.system, self.solver, &self.analyses.dependencies);
        // The solver builds finite structures of relations by itself, and finds the least.
        if system.program.relational {
            return vec![None; obligations.len()];
        }
        let confirmer = Confirmer { theory: self.theory, knowledge: self.knowledge, solver };
        let fingerprint = fingerprint(system);
        let key = |it: &Obligation| {
            solver.key("instances", &format!("{fingerprint} {rounds:?} {}", it.name(system)))
        };
        let search = |subject: Subject| {
            let is_wanted =
                |it: &Obligation| it.subject == subject && solver.recall::<()>(&key(it)).is_none();
            let wanted: Vec<_> = obligations.iter().copied().filter(is_wanted).collect();
            let search = SmallSearch {
                system,
                dependencies,
                solver,
                confirmer,
                subject,
                has_failed: false.into(),
            };
            let found = if wanted.is_empty() { Vec::new() } else { search.run(&wanted, rounds) };
            let outcomes: Vec<_> = wanted.into_iter().zip(found).collect();
            if !search.has_failed.into_inner() {
                let missed = outcomes.iter().filter(|(_, found)| found.is_none());
                missed.for_each(|(obligation, _)| solver.remember(&key(obligation), &()));
            }
            outcomes
        };
        let mut outcomes: Vec<_> =
            Subject::all(system).into_par_iter().with_max_len(1).flat_map_iter(search).collect();
        let take = |obligation| outcomes.iter_mut().find(|(own, _)| own == obligation)?.1.take();
        obligations.iter().map(take).collect()
    }

    /// For each obligation, how it fails in a state that random runs reach. The solver's memory notes
    /// those for which the runs of this very program have found nothing.
    pub fn by_runs(&self, obligations: &[Obligation]) -> Vec<Option<Counterexample>> {
        let (system, solver, mut found) = (self.system, self.solver, vec![None; obligations.len()]);
        let fingerprint = LazyCell::new(|| fingerprint(system));
        let key =
            |it: &Obligation| solver.key("runs", &format!("{} {}", *fingerprint, it.name(system)));
        let is_wanted =
            |it: &Obligation| !system.inits.is_empty() && solver.recall::<()>(&key(it)).is_none();
        let wanted: Vec<_> = obligations.iter().copied().filter(is_wanted).collect();
        simulate::hunt(system, &wanted, &mut |suspect| {
            let Some(at) = obligations.iter().position(|&it| it == suspect.obligation) else {
                return false;
            };
            found[at] = counterexample::from_run(system, &self.analyses.dependencies, suspect);
            found[at].is_some()
        });
        let missed = obligations
            .iter()
            .zip(&found)
            .filter(|(it, found)| found.is_none() && wanted.contains(it));
        missed.for_each(|(obligation, _)| solver.remember(&key(obligation), &()));
        found
    }
}

/// Why a query's model may not be a counterexample.
fn doubt_of(fidelity: &Fidelity) -> &'static str {
    match fidelity {
        Fidelity::Approximate => {
            "it quantifies over maps, and the solver's model could not be confirmed"
        }
        _ => "the solver's model could not be confirmed by running the spec on it",
    }
}

/// Changes with the system's code and goals, and not with comments or layout.
fn fingerprint(system: &System) -> u64 {
    let (program, mut hasher) = (&system.program, DefaultHasher::new());
    for function in program.function_ids().map(|id| &program[id]) {
        (&function.name, function.inputs, function.result).hash(&mut hasher);
        if let Some(body) = &function.body {
            body.terms.ids().for_each(|term| body.terms[term].hash(&mut hasher));
            body.executed_roots().for_each(|root| root.hash(&mut hasher));
        }
    }
    program.types.ids().for_each(|ty| program.types[ty].hash(&mut hasher));
    program.axioms.iter().for_each(|axiom| axiom.function.hash(&mut hasher));
    let operations = system.operations.iter().map(|it| (it.function, it.requires));
    (&system.invariants, &system.inits, Vec::from_iter(operations)).hash(&mut hasher);
    hasher.finish()
}

fn abstract_types(system: &System, query: &Query) -> Vec<TypeId> {
    let types = &system.program.types;
    let is_used = |ty| query.names.sorts.contains_key(&Sort::Of(ty));
    types.ids().filter(|&ty| types[ty] == Type::Abstract && is_used(ty)).collect()
}

/// A query, and the text of a model of it.
type Modelled = (Query, String);

/// Adds bounds to a query, for a model that is easier to find, to read and to replay.
struct Narrowing<'a, 't> {
    condition: &'a mut Condition<'t>,
    invariant: Option<usize>,
    solver: &'a Solver<'a>,
    knowledge: &'a Knowledge,
    /// Those that have been kept.
    bounds: Vec<Expr>,
}

impl Narrowing<'_, '_> {
    fn within(&mut self, bounds: &[Expr]) -> Option<Modelled> {
        let query =
            whole(self.condition, self.invariant, &[&self.bounds, bounds].concat(), self.knowledge)
                .query;
        match self.solver.check(&query.text, EFFORT, Evidence::Model) {
            Answer::Sat(Some(text)) => Some((query, text)),
            _ => None,
        }
    }

    /// Finds the least size that is enough for all the sorts, and then lowers each in turn.
    fn smallest_universes(&mut self, sorts: &[TypeId], has_model: bool) -> Option<Modelled> {
        let largest = if has_model { LARGEST_UNIVERSE } else { LARGEST_GUESSED_UNIVERSE };
        let mut uniform = (1..=largest).filter(|_| !sorts.is_empty());
        let (enough, mut bounds, mut best) = uniform.find_map(|size| {
            let bounds: Vec<_> = sorts.iter().map(|&sort| self.at_most(sort, size)).collect();
            self.within(&bounds).map(|model| (size, bounds, model))
        })?;
        for (at, &sort) in sorts.iter().enumerate() {
            for size in 1..enough {
                let mut tighter = bounds.clone();
                tighter[at] = self.at_most(sort, size);
                if let Some(model) = self.within(&tighter) {
                    (bounds, best) = (tighter, model);
                    break;
                }
            }
        }
        self.bounds.extend(bounds);
        Some(best)
    }

    fn at_most(&mut self, sort: TypeId, size: usize) -> Expr {
        let values = &mut self.condition.queries.encoder.values;
        let element = values.bind("element", sort, &[]);
        let is_named = |_| {
            let (_, named) = values.input("element", sort);
            values.equal(element.value, named)
        };
        let cases: Vec<_> = (0..size).map(is_named).collect();
        let is_named = values.formulas.or(cases);
        element.forall(&mut values.formulas, is_named)
    }

    fn small_constants(&mut self) -> Option<Modelled> {
        let (goal, premises) = (
            self.condition.goal(self.invariant),
            self.condition.premises(&self.condition.assumable()),
        );
        let roots: Vec<_> = premises
            .iter()
            .flat_map(|it| &it.pieces)
            .chain(&goal.given)
            .chain(&goal.failures)
            .copied()
            .collect();
        let (roots, _) =
            self.condition.queries.with_facts(&roots, &Advisor::new(self.knowledge, Detail::Full));
        let formulas = &mut self.condition.queries.encoder.values.formulas;
        let [low, high] = [-SMALL, SMALL].map(|bound| formulas.literal(Literal::Int(bound.into())));
        let (at_most, mut bounds) = (Head::Operator(Operator::Int(IntOp::LessEq)), Vec::new());
        for id in formulas.symbols_in(roots) {
            let symbol = formulas.symbol(id);
            if symbol.args.is_empty() && symbol.result == Sort::Of(TypeId::INT) {
                let constant = formulas.apply(Head::Symbol(id), &[]);
                bounds.extend(
                    [[low, constant], [constant, high]].map(|pair| formulas.apply(at_most, &pair)),
                );
            }
        }
        if bounds.is_empty() { None } else { self.within(&bounds) }
    }
}
