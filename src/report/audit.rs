//! The audit's findings, for people and as JSON.

use serde::Serialize;

use super::count;
use crate::prove::audit::{Audited, Judgement};

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub confirmed: usize,
    pub undecided: usize,
    pub contradicted: usize,
}

impl Tally {
    pub fn of(proofs: &[Audited]) -> Tally {
        let mut tally = Tally::default();
        for proof in proofs {
            *match proof.judgement {
                Judgement::Confirmed => &mut tally.confirmed,
                Judgement::Undecided(_) => &mut tally.undecided,
                Judgement::Contradicted(_) => &mut tally.contradicted,
            } += 1;
        }
        tally
    }
}

pub fn render(proofs: &[Audited]) -> String {
    let line = |proof: &Audited| {
        let (status, why) = match &proof.judgement {
            Judgement::Confirmed => return None,
            Judgement::Undecided(why) => ("undecided   ", why),
            Judgement::Contradicted(why) => ("contradicted", why),
        };
        Some(format!("{status} {} {}/{}: {why}\n", proof.system, proof.operation, proof.invariant))
    };
    let Tally { confirmed, undecided, contradicted } = Tally::of(proofs);
    let total = count(proofs.len(), "proof", "proofs");
    proofs.iter().filter_map(line).collect::<String>()
        + &format!(
            "{total}: {confirmed} confirmed, {undecided} undecided, {contradicted} contradicted\n"
        )
}

pub fn json(proofs: &[Audited]) -> String {
    format!(
        "{:#}\n",
        serde_json::json!({ "format": 1, "obligations": proofs, "totals": Tally::of(proofs) })
    )
}
