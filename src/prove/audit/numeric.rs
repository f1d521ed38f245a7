//! A numeric proof, found again as a proof by the checker from the same invariants.

use rayon::prelude::*;

use super::judge::{Claimed, Judge, Judgement, Sequent, TRIES, Title, UNROLLING};
use crate::checker::{Condition, Hypothesis, Proof, Wording};
use crate::obligation::Obligation;
use crate::prove::numeric::Prover;
use crate::smt::formula::Expr;
use crate::tactics::{Advisor, Detail, Encoding, Inference};

/// A judgement for each proof, in their order.
pub fn audit(
    judge: &Judge,
    mut inference: Inference,
    proved: &[Claimed],
) -> anyhow::Result<Vec<Judgement>> {
    let (system, obligations) =
        (judge.system, Vec::from_iter(proved.iter().map(|it| it.obligation)));
    let summaries = Prover::new(system, inference.analyses).summaries(&obligations);
    inference.summarise_below(obligations.iter().flat_map(|it| it.subject.entry_points(system)));
    inference.guess_below(
        &Vec::from_iter(summaries.iter().map(|it| it.relation.function())),
        &summaries,
    );
    let audited = |&Claimed { obligation, ref uses }: &Claimed| {
        let hypotheses: Vec<_> = uses.iter().copied().map(Hypothesis::Before).collect();
        let mut encodings = [Encoding::WithoutSums, Encoding::WrittenOut].into_iter();
        match encodings.find_map(|it| prove(&inference, it, obligation, &hypotheses)) {
            Some(proof) => judge.proof("numeric", &proof),
            None => by_unrolling(judge, &inference, obligation, &hypotheses),
        }
    };
    proved.par_iter().with_max_len(1).map(audited).collect()
}

fn condition<'t>(
    inference: &Inference<'t>,
    encoding: Encoding,
    obligation: Obligation,
) -> Condition<'t> {
    Condition::new(
        inference.system,
        encoding.encoder(inference.theory, &inference.knowledge),
        obligation.subject,
    )
}

fn prove(
    inference: &Inference,
    encoding: Encoding,
    obligation: Obligation,
    hypotheses: &[Hypothesis],
) -> Option<Proof> {
    let (mut condition, advisor) = (
        condition(inference, encoding, obligation),
        Advisor::new(&inference.knowledge, Detail::Full),
    );
    let failures = condition.goal(obligation.invariant).all();
    let step = TRIES.into_iter().find_map(|(dialect, effort)| {
        let wording = Wording { advice: &advisor, dialect, every_axiom: true };
        condition
            .attempt(obligation.invariant, &failures, hypotheses, wording)
            .ask(inference.solver, effort)
            .ok()
    })?;
    condition.conclude(obligation.invariant, &[step])
}

/// Contradicted if a short execution breaks the obligation.
fn by_unrolling(
    judge: &Judge,
    inference: &Inference,
    obligation: Obligation,
    hypotheses: &[Hypothesis],
) -> anyhow::Result<Judgement> {
    let mut condition = condition(inference, Encoding::Truncated(UNROLLING), obligation);
    let goal = condition.goal(obligation.invariant);
    let mut given = goal.denial(&mut condition.queries.encoder.values.formulas, &goal.all());
    given.extend(condition.premises(hypotheses).into_iter().flat_map(|premise| premise.pieces));
    let title = Title { claim: &goal.says, file: None };
    judge.sequent(
        &mut condition.queries,
        &inference.knowledge,
        &Sequent { given, goal: Expr::FALSE },
        title,
    )
}
