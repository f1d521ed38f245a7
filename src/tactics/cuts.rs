//! Builds a verification condition whose cuts are all proved, by giving up those that are not.

use super::advice::Advisor;
use super::efforts;
use super::encoding::{Encoding, Retreat};
use super::inference::Inference;
use super::knowledge::Knowledge;
use super::proposal::Detail;
use super::relevance;
use crate::checker::{Condition, Dialect, Wording};
use crate::obligation::Subject;

/// How many invariants may serve to prove a cut.
const NEAREST: usize = 8;

pub fn condition<'t>(
    inference: &Inference<'t>,
    knowledge: &Knowledge,
    encoding: Encoding,
    subject: Subject,
) -> Condition<'t> {
    let (mut retreat, mut shape) = (Retreat::default(), inference.own_keys.shape.as_ref());
    loop {
        let encoder = encoding.retreating(inference.theory, knowledge, retreat.clone());
        let mut condition = Condition::with_cuts(inference.system, encoder, subject, shape);
        let mut cuts = 0..condition.cuts().all().len();
        let Some(failed) = cuts.find(|&cut| !show(inference, knowledge, &mut condition, cut))
        else {
            return condition;
        };
        match condition.cuts().all()[failed].function {
            Some(function) => retreat.from(function),
            None => shape = None,
        }
    }
}

fn show(
    inference: &Inference,
    knowledge: &Knowledge,
    condition: &mut Condition,
    cut: usize,
) -> bool {
    let goal = condition.cuts().all()[cut].goals[0].clone();
    if goal.failures.is_empty() {
        return true;
    }
    let all = condition.premises(&condition.assumable());
    let nearest =
        relevance::nearest(&mut condition.queries, &goal.failures, &goal.given, &all, NEAREST);
    let advice = &Advisor::new(knowledge, Detail::Terse);
    let wording = Wording { advice, dialect: Dialect::Integers, every_axiom: false };
    let step = condition
        .attempt_cut((cut, 0), &nearest, wording)
        .ask(inference.solver, efforts::shallowly(80));
    step.map(|step| condition.show(cut, vec![step])).is_ok()
}
