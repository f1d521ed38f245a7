//! Ranks hypotheses by how much of their vocabulary they share with a goal.

use rustc_hash::FxHashMap;

use crate::prove::setting::{Hypothesis, Setting, Symbols};
use crate::smt::formula::Expr;

/// The candidates that share a symbol with the formulas, the most relevant first.
///
/// A symbol counts for more the fewer candidates mention it, and a candidate ranks by the share
/// of its own symbols that are wanted: the others would bring in matters of no interest.
pub fn rank(
    setting: &mut Setting,
    formulas: &[Expr],
    candidates: &[Hypothesis],
) -> Vec<Hypothesis> {
    let wanted = setting.encoder.formulas.symbols_in(formulas.iter().copied());
    let vocabulary = |&candidate: &Hypothesis| {
        let pieces = setting.pieces(candidate);
        setting.encoder.formulas.symbols_in(pieces)
    };
    let vocabularies: Vec<Symbols> = candidates.iter().map(vocabulary).collect();
    let mut mentions = FxHashMap::<_, u64>::default();
    vocabularies.iter().flatten().for_each(|&symbol| *mentions.entry(symbol).or_default() += 1);
    let score = |symbols: &Symbols| {
        let weight = |symbol| 1_000_000 / (2 + mentions[symbol]);
        let (shared, all): (u64, u64) = (
            symbols.iter().filter(|&symbol| wanted.contains(symbol)).map(weight).sum(),
            symbols.iter().map(weight).sum(),
        );
        (shared > 0).then(|| 1000 * shared / all)
    };
    let mut scored: Vec<_> = candidates
        .iter()
        .zip(&vocabularies)
        .filter_map(|(&candidate, symbols)| Some((score(symbols)?, candidate)))
        .collect();
    scored.sort_by_key(|&(score, candidate)| (std::cmp::Reverse(score), candidate));
    scored.into_iter().map(|(_, candidate)| candidate).collect()
}
