//! All that a proof rests on, however indirectly.

use indexmap::{IndexMap, IndexSet};

use crate::checker::{Discharged, Evidence, Proof, Theorem};

/// The theorems that the evidence assumes, and those that theirs does.
pub fn theorems(evidence: &Evidence) -> IndexSet<Theorem> {
    let (mut all, mut next) = (IndexSet::from_iter(evidence.theorems.iter().cloned()), 0);
    while let Some(theorem) = all.get_index(next).cloned() {
        all.extend(theorem.evidence().theorems.iter().cloned());
        next += 1;
    }
    all
}

/// Its own queries and those of its theorems, each once.
pub fn queries(evidence: &Evidence) -> Vec<Discharged> {
    let theorems = theorems(evidence);
    let all = evidence.queries.iter().chain(theorems.iter().flat_map(|it| &it.evidence().queries));
    let distinct: IndexMap<_, _> = all.map(|query| ((&query.text, &query.unused), query)).collect();
    distinct.into_values().cloned().collect()
}

/// The proof, and those of the lemmas that it leans on, each once.
pub fn with_lemmas(proof: &Proof) -> Vec<&Proof> {
    let (mut all, mut next) = (vec![proof], 0);
    while let Some(&own) = all.get(next) {
        for lemma in own.lemmas() {
            if !all.iter().any(|known| known.obligation() == lemma.obligation()) {
                all.push(lemma);
            }
        }
        next += 1;
    }
    all
}

/// The query without the premises that its proof did not use.
pub fn as_needed(query: &Discharged) -> String {
    let is_unused = |line: &str| {
        let label = line.strip_suffix("))").and_then(|it| it.rsplit_once(" :named "));
        label.is_some_and(|(_, label)| query.unused.iter().any(|it| it == label))
    };
    query.text.lines().filter(|line| !is_unused(line)).flat_map(|line| [line, "\n"]).collect()
}
