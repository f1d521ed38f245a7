//! Chooses the premises that are most likely to help with a goal, by the symbols that they share.

use rustc_hash::FxHashMap;

use super::workbench::{Premise, Symbols};
use crate::smt::formula::{Expr, Formulas, SymbolId};

/// How much a symbol is wanted, in tenths: by the goal, by its context, or by a premise already chosen.
const OF_GOAL: u64 = 10;
const OF_CONTEXT: u64 = 5;
const OF_CHOSEN: u64 = 6;

/// Up to `count` premises, the most relevant first.
///
/// A symbol weighs more the fewer premises mention it. A premise scores for the share of its own
/// symbols that are wanted, since the others would bring in matters of no interest, and for the
/// share of the goal's that it covers.
pub fn rank<S: Copy>(
    formulas: &Formulas,
    goal: &[Expr],
    context: &[Expr],
    premises: &[Premise<S>],
    count: usize,
) -> Vec<S> {
    let of_goal = formulas.symbols_in(goal.iter().copied());
    let mut interest: FxHashMap<SymbolId, u64> = formulas
        .symbols_in(context.iter().copied())
        .into_iter()
        .map(|symbol| (symbol, OF_CONTEXT))
        .collect();
    interest.extend(of_goal.iter().map(|&symbol| (symbol, OF_GOAL)));
    let mut waiting: Vec<(S, Symbols)> = premises
        .iter()
        .map(|premise| (premise.source, formulas.symbols_in(premise.pieces.iter().copied())))
        .collect();
    let mut mentions = FxHashMap::<SymbolId, u64>::default();
    waiting
        .iter()
        .flat_map(|(_, symbols)| symbols)
        .for_each(|&symbol| *mentions.entry(symbol).or_default() += 1);
    let weight =
        |symbol: &SymbolId| mentions.get(symbol).map_or(0, |mentions| 1_000_000 / (4 + mentions));
    let goal_weight = of_goal.iter().map(weight).sum::<u64>().max(1);

    let mut chosen = Vec::new();
    while chosen.len() < count {
        let score = |symbols: &Symbols| {
            let wanted: u64 = symbols
                .iter()
                .map(|symbol| interest.get(symbol).unwrap_or(&0) * weight(symbol))
                .sum();
            let covered: u64 = symbols.intersection(&of_goal).map(weight).sum();
            100 * wanted / symbols.iter().map(weight).sum::<u64>().max(1)
                + 1000 * covered / goal_weight
        };
        let scored = waiting
            .iter()
            .enumerate()
            .map(|(position, (_, symbols))| (score(symbols), std::cmp::Reverse(position)));
        let Some((_, std::cmp::Reverse(best))) = scored.max().filter(|(score, _)| *score > 0)
        else {
            break;
        };
        let (source, symbols) = waiting.remove(best);
        for symbol in symbols {
            let level = interest.entry(symbol).or_default();
            *level = OF_CHOSEN.max(*level);
        }
        chosen.push(source);
    }
    chosen
}
