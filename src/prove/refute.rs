//! Looks for a real counterexample: a model of an exact query, with every hypothesis in it.

use super::Obligation;
use super::counterexample::{self, Counterexample, Trust};
use super::setting::Setting;
use crate::ir::{IntOp, Literal, Operator, System, TypeId};
use crate::smt::encode::{Mode, Plan};
use crate::smt::formula::{Expr, Head, Sort};
use crate::smt::model::with_model;
use crate::smt::solver::{Answer, Effort, Evidence, Solver};

/// The depths to which loops and recursion are unrolled, in turn.
const UNROLLINGS: [u32; 4] = [1, 3, 6, 12];
/// A model whose integer constants are no larger than this is easier to read and to replay.
const SMALL: i32 = 8;
const EFFORT: Effort = Effort { divisor: 8, tuning: &[] };

pub enum Search {
    Found(Counterexample),
    /// There is none this short.
    Exhausted,
    GaveUp(String),
}

/// Asks for a model of the setting's whole query, which must be exact or unrolled.
pub fn find(
    system: &System,
    obligation: Obligation,
    setting: &mut Setting,
    solver: &Solver,
    known_sat: Option<Effort>,
) -> Search {
    let goal = setting.goal(obligation.invariant);
    let (denial, hypotheses) = (setting.denial(&goal, &goal.failures), setting.assumable());
    let whole = setting.pose(&denial, &hypotheses, true).query;
    let trust = if whole.is_exact() { Trust::Exact } else { Trust::Guess };
    let text = match solver.check(&whole.text, known_sat.unwrap_or(EFFORT), Evidence::Model) {
        Answer::Sat(Some(text)) => text,
        Answer::Sat(None) => {
            return Search::GaveUp("the solver answered `sat` but gave no model".into());
        }
        Answer::Unsat(_) => return Search::Exhausted,
        Answer::Unknown(why) => return Search::GaveUp(format!("the solver gave up ({why})")),
        Answer::Failed(why) => return Search::GaveUp(why),
    };
    let mut models = vec![(whole, text)];
    let bounds = small_constants(setting, &denial, &hypotheses);
    if bounds != Expr::TRUE {
        let small = setting.pose(&[&denial[..], &[bounds]].concat(), &hypotheses, true).query;
        if let Answer::Sat(Some(text)) = solver.check(&small.text, EFFORT, Evidence::Model) {
            models.insert(0, (small, text));
        }
    }
    let read = |(query, text): &(_, String)| {
        with_model(&setting.encoder, &system.program, query, text, |model| {
            counterexample::from_model(system, obligation, setting, &goal, model, trust)
        })?
    };
    let doubt = match trust {
        Trust::Exact => "the solver's model fails when replayed in the interpreter",
        Trust::Guess => "it quantifies over maps, and the interpreter cannot confirm the model",
    };
    let mut found = models.iter().filter_map(read);
    match found.next() {
        Some(first) if !first.replayed => {
            Search::Found(found.find(|other| other.replayed).unwrap_or(first))
        }
        first => first.map_or_else(|| Search::GaveUp(doubt.into()), Search::Found),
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
            Search::Found(counterexample) => return Ok(counterexample),
            Search::Exhausted => searched = depth,
            Search::GaveUp(_) => break,
        }
    }
    Err(searched)
}

fn small_constants(
    setting: &mut Setting,
    denial: &[Expr],
    hypotheses: &[super::setting::Hypothesis],
) -> Expr {
    let pieces: Vec<_> =
        hypotheses.iter().flat_map(|&hypothesis| setting.pieces(hypothesis)).collect();
    let formulas = &mut setting.encoder.formulas;
    let [low, high] = [-SMALL, SMALL].map(|bound| formulas.literal(Literal::Int(bound.into())));
    let mut bounds = Vec::new();
    for id in formulas.symbols_in(denial.iter().copied().chain(pieces)) {
        if formulas.symbol(id).args.is_empty()
            && formulas.symbol(id).result == Sort::Of(TypeId::INT)
        {
            let constant = formulas.apply(Head::Symbol(id), &[]);
            bounds.extend(
                [[low, constant], [constant, high]].map(|pair| {
                    formulas.apply(Head::Operator(Operator::Int(IntOp::LessEq)), &pair)
                }),
            );
        }
    }
    formulas.and(bounds)
}
