//! Looks for a real counterexample: a model of an exact query, with every hypothesis in it.

use std::cell::LazyCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::counterexample::{self, Counterexample, Trust};
use super::setting::{Hypothesis, Setting};
use super::{Obligation, simulate};
use crate::ir::{IntOp, Literal, Operator, System, Type, TypeId};
use crate::smt::Query;
use crate::smt::encode::{Mode, Plan};
use crate::smt::formula::{Expr, Head, Sort};
use crate::smt::model::with_model;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// The depths to which loops and recursion are unrolled, in turn.
const UNROLLINGS: [u32; 4] = [1, 3, 6, 12];
/// A model whose integer constants are no larger than this is easier to read and to replay.
const SMALL: i32 = 8;
/// The most elements that a sort is bounded to, if there is known to be a model and if not.
const LARGEST_UNIVERSE: usize = 8;
const LARGEST_GUESSED_UNIVERSE: usize = 3;
const EFFORT: Effort = Effort { divisor: 8, tuning: &[] };

pub enum Search {
    Found(Box<Counterexample>),
    /// There is none this short.
    Exhausted,
    GaveUp(String),
}

/// Asks for a model of the setting's whole query, and then for smaller ones.
pub fn find(
    system: &System,
    obligation: Obligation,
    setting: &mut Setting,
    solver: &Solver,
    first_effort: Option<Effort>,
) -> Search {
    let goal = setting.goal(obligation.invariant);
    let (denial, hypotheses) = (setting.denial(&goal, &goal.failures), setting.assumable());
    let whole = setting.pose(&denial, &hypotheses, true).query;
    let trust = if whole.is_exact() { Trust::Exact } else { Trust::Guess };
    let sorts = abstract_types(system, &whole);
    let (any_model, doubt) =
        match solver.check(&whole.text, first_effort.unwrap_or(EFFORT), Evidence::Model) {
            Answer::Sat(Some(text)) if trust == Trust::Exact => (
                Some((whole, text)),
                "the solver's model fails when replayed in the interpreter".into(),
            ),
            Answer::Sat(Some(text)) => (
                Some((whole, text)),
                "it quantifies over maps or is too large to state in full, and the interpreter cannot confirm the model".into(),
            ),
            Answer::Sat(None) => {
                return Search::GaveUp("the solver answered `sat` but gave no model".into());
            }
            Answer::Unsat(_) => return Search::Exhausted,
            Answer::Unknown(why) => (None, format!("the solver gave up ({why})")),
            Answer::Failed(why) => return Search::GaveUp(why),
        };
    let mut narrowing = Narrowing { setting, solver, denial, hypotheses };
    let finite = narrowing.smallest_universes(&sorts, any_model.is_some());
    let small = (any_model.is_some() || finite.is_some()).then(|| narrowing.small_constants());
    let models: Vec<_> = [small.flatten(), finite, any_model].into_iter().flatten().collect();
    let read = |(query, text): &(_, String)| {
        with_model(&setting.encoder, &system.program, query, text, |model| {
            counterexample::from_model(system, obligation, setting, &goal, model, trust)
        })?
    };
    let mut found = models.iter().filter_map(read);
    match found.next() {
        Some(first) if !first.replayed => {
            Search::Found(Box::new(found.find(|other| other.replayed).unwrap_or(first)))
        }
        first => first.map(Box::new).map_or(Search::GaveUp(doubt), Search::Found),
    }
}

/// Tries ever longer executions through the loops and recursion that a summary stood in for.
pub fn by_unrolling<'p>(
    system: &'p System,
    plan: &'p Plan<'p>,
    obligation: Obligation,
    solver: &Solver,
) -> Result<Counterexample, u32> {
    let mut searched = 0;
    for depth in UNROLLINGS {
        match find(
            system,
            obligation,
            &mut Setting::new(system, plan, obligation.subject, Mode::Unroll(depth)),
            solver,
            None,
        ) {
            Search::Found(counterexample) => return Ok(*counterexample),
            Search::Exhausted => searched = depth,
            Search::GaveUp(_) => break,
        }
    }
    Err(searched)
}

/// The obligations that fail in states which random runs reach. The solver's memory notes those
/// for which the runs of this very program have found nothing.
pub fn by_runs(
    system: &System,
    plan: &Plan,
    mut wanted: Vec<Obligation>,
    solver: &Solver,
) -> Vec<(Obligation, Counterexample)> {
    let (mut found, fingerprint) = (Vec::new(), LazyCell::new(|| fingerprint(system)));
    let key =
        |it: &Obligation| solver.key("runs", &format!("{} {}", *fingerprint, it.name(system)));
    wanted.retain(|obligation| solver.recall::<()>(&key(obligation)).is_none());
    simulate::hunt(system, &wanted, &mut |suspect| {
        let obligation = suspect.obligation;
        let confirmed = counterexample::from_run(system, &plan.analyses.dependencies, suspect);
        confirmed.map(|counterexample| found.push((obligation, counterexample))).is_some()
    });
    wanted.retain(|&obligation| found.iter().all(|(other, _)| *other != obligation));
    wanted.iter().for_each(|obligation| solver.remember(&key(obligation), &()));
    found
}

/// Changes with the system's code and goals, and not with comments or layout.
fn fingerprint(system: &System) -> u64 {
    let (program, mut hasher) = (&system.program, DefaultHasher::new());
    for function in program.function_ids().map(|id| &program[id]) {
        (&function.name, function.inputs, function.result).hash(&mut hasher);
        if let Some(body) = &function.body {
            body.terms.ids().for_each(|term| body.terms[term].hash(&mut hasher));
            (body.result, body.effects.len()).hash(&mut hasher);
        }
    }
    let operations = system.operations.iter().map(|it| (it.function, it.requires));
    (&system.invariants, &system.inits, Vec::from_iter(operations)).hash(&mut hasher);
    hasher.finish()
}

/// For a query that the solver gave up on. With few elements in each sort, it may yet find a model.
pub fn in_small_universes<'p>(
    system: &'p System,
    plan: &'p Plan<'p>,
    obligation: Obligation,
    solver: &Solver,
) -> Option<Counterexample> {
    let types = &system.program.types;
    types.ids().find(|&ty| types[ty] == Type::Abstract)?;
    let mut setting = Setting::new(system, plan, obligation.subject, Mode::Summarise);
    match find(system, obligation, &mut setting, solver, Some(Effort { divisor: 400, ..EFFORT })) {
        Search::Found(counterexample) => Some(*counterexample),
        Search::Exhausted | Search::GaveUp(_) => None,
    }
}

fn abstract_types(system: &System, query: &Query) -> Vec<TypeId> {
    let types = &system.program.types;
    let is_used = |ty| query.names.sorts.contains_key(&Sort::Of(ty));
    types.ids().filter(|&ty| types[ty] == Type::Abstract && is_used(ty)).collect()
}

/// A query, and the text of a model of it.
type Modelled = (Query, String);

/// Adds bounds to a query, for a model that is easier to find, to read and to replay.
struct Narrowing<'a, 'p> {
    setting: &'a mut Setting<'p>,
    solver: &'a Solver<'a>,
    /// With the bounds that have been kept.
    denial: Vec<Expr>,
    hypotheses: Vec<Hypothesis>,
}

impl Narrowing<'_, '_> {
    fn within(&mut self, bounds: &[Expr]) -> Option<Modelled> {
        let formulas = [&self.denial, bounds].concat();
        let query = self.setting.pose(&formulas, &self.hypotheses, true).query;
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
        self.denial.extend(bounds);
        Some(best)
    }

    fn at_most(&mut self, sort: TypeId, size: usize) -> Expr {
        self.setting.encoder.forall("element", sort, |encoder, element| {
            let (element, formulas) = (encoder.scalar(element), &mut encoder.formulas);
            let is_named = |_| {
                let name = formulas.declare("element".into(), Vec::new(), Sort::Of(sort));
                let named = formulas.apply(Head::Symbol(name), &[]);
                formulas.equal(element, named)
            };
            let cases: Vec<_> = (0..size).map(is_named).collect();
            formulas.or(cases)
        })
    }

    fn small_constants(&mut self) -> Option<Modelled> {
        let pieces = self.hypotheses.iter().flat_map(|&hypothesis| self.setting.pieces(hypothesis));
        let roots: Vec<_> = pieces.chain(self.denial.iter().copied()).collect();
        let formulas = &mut self.setting.encoder.formulas;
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
