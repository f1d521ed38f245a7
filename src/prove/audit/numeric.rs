//! The queries for a numeric proof: its summaries are inductive, and the obligation follows from them.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::links::{Auditor, Sequent};
use super::{Audited, Judgement};
use crate::analysis::numeric::{Relation, Summary};
use crate::prove::Obligation;
use crate::prove::numeric::{Findings, Prover};
use crate::prove::setting::{Hypothesis, Setting};
use crate::smt::encode::{Claim, Claims, Encoder, Mode, NumericClaim};
use crate::smt::formula::Expr;

impl Auditor<'_> {
    /// Audits the numeric engine on what the frame engine leaves. Where the engine has no proof,
    /// its summaries go to the solver as lemmas, and those are listed by function.
    pub fn numeric(&self, leftovers: &[Obligation]) -> anyhow::Result<Vec<Audited>> {
        let system = self.matcher.system;
        let prover = Prover::new(system, self.matcher.analyses);
        let check = |&obligation: &Obligation| {
            let findings = prover.findings(obligation);
            let steps = self.inductions(obligation, &findings.summaries)?;
            Ok((obligation, self.conclusion(obligation, &findings)?, steps))
        };
        let audited = |(operation, invariant): (&str, &str), judgement| Audited {
            system: system.name.clone(),
            operation: operation.into(),
            invariant: invariant.into(),
            judgement,
        };
        let (mut proofs, mut lemmas) = (Vec::new(), BTreeMap::new());
        for checked in leftovers.par_iter().map(check).collect::<Vec<anyhow::Result<_>>>() {
            match checked? {
                (obligation, Some(conclusion), steps) => {
                    let worst = steps.into_iter().fold(conclusion, |worst, (_, it)| worst.max(it));
                    proofs.push(audited(obligation.names(system), worst));
                }
                (_, None, steps) => {
                    for (name, judgement) in steps {
                        let worst = lemmas.entry(name).or_insert(Judgement::Confirmed);
                        *worst = judgement.max(worst.clone());
                    }
                }
            }
        }
        proofs.extend(lemmas.into_iter().map(|(name, worst)| audited(("summary", &name), worst)));
        Ok(proofs)
    }

    fn encoder(&self, summaries: &[Summary]) -> Encoder<'_> {
        let (types, mut claims) = (&self.matcher.system.program.types, Claims::default());
        summaries.iter().for_each(|summary| claims.add_numeric(types, summary));
        Encoder::new(self.plan, Mode::Summarise).assuming(claims)
    }

    /// For each summary, its function's name and whether a step keeps it if all of them held before.
    pub(super) fn inductions(
        &self,
        obligation: Obligation,
        summaries: &[Summary],
    ) -> anyhow::Result<Vec<(String, Judgement)>> {
        let (system, analyses) = (self.matcher.system, self.matcher.analyses);
        let (operation, invariant) = obligation.names(system);
        let check = |(number, summary): (usize, &Summary)| {
            let (claim, function) =
                (NumericClaim::new(&system.program.types, summary), summary.relation.function());
            let mut encoder = self.encoder(summaries);
            let step = encoder.induction(function, claim.about());
            // The summary leaves to the correlation whatever does not change.
            let (correlation, laters) = match (summary.relation, analyses.as_loop(function)) {
                (Relation::Rounds(_), Some(shape)) => {
                    (analyses.correlations.rounds(function, shape), vec![step.first, step.next])
                }
                _ => (analyses.correlations.summary(function), vec![step.next]),
            };
            let mut goals = Vec::new();
            for later in laters {
                goals.push(claim.state(&mut encoder, step.first, later).holds);
                goals.push(encoder.holds(correlation, step.first, later, step.first));
            }
            let sequent = Sequent { given: vec![step.given], goal: encoder.formulas.and(goals) };
            let name = self.unique_name(function);
            let file = ["numeric", operation, &format!("{invariant}.{number}")];
            let judgement = self.judge(
                &mut encoder,
                &sequent,
                &file,
                &format!("the numeric summary of {name} is inductive"),
            )?;
            Ok((name, judgement))
        };
        summaries.iter().enumerate().map(check).collect()
    }

    /// Whether the obligation follows from the summaries; none if the engine does not say so.
    fn conclusion(
        &self,
        obligation: Obligation,
        findings: &Findings,
    ) -> anyhow::Result<Option<Judgement>> {
        let (system, Some(assumed)) = (self.matcher.system, &findings.proved_from) else {
            return Ok(None);
        };
        let mut setting =
            Setting::with(system, self.encoder(&findings.summaries), obligation.subject);
        let goal = setting.goal(obligation.invariant);
        let mut given = setting.denial(&goal, &goal.failures);
        given.extend(
            assumed.iter().flat_map(|&position| setting.pieces(Hypothesis::Before(position))),
        );
        given.extend(
            system.program.axioms.iter().map(|axiom| setting.encoder.assume(axiom.function, &[])),
        );
        let (operation, invariant) = obligation.names(system);
        let claim = format!("{operation}/{invariant} follows from the numeric summaries");
        let sequent = Sequent { given, goal: Expr::FALSE };
        self.judge(&mut setting.encoder, &sequent, &["numeric", operation, invariant], &claim)
            .map(Some)
    }
}
