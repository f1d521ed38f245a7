//! Chooses the premises that are most likely to help with a goal, by the symbols that they share.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Reading;
use crate::checker::{Premise, Queries};
use crate::smt::formula::{Expr, SymbolId};

pub type Symbols = IndexSet<SymbolId, FxBuildHasher>;

/// How much a symbol is wanted, in tenths: by the goal, by its context, or by a premise already chosen.
const OF_GOAL: u64 = 10;
const OF_CONTEXT: u64 = 5;
const OF_CHOSEN: u64 = 6;

/// The symbols of the formulas, and of what their calls read.
pub fn symbols(queries: &mut Queries, formulas: &[Expr]) -> Symbols {
    let (all, _) = queries.with_facts(formulas, &Reading);
    queries.encoder.values.formulas.symbols_in(all)
}

/// As [`rank`], from the formulas themselves.
pub fn nearest<S: Copy>(
    queries: &mut Queries,
    goal: &[Expr],
    context: &[Expr],
    premises: &[Premise<S>],
    count: usize,
) -> Vec<S> {
    let premises: Vec<_> =
        premises.iter().map(|it| (it.source, symbols(queries, &it.pieces))).collect();
    rank(
        &symbols(queries, goal),
        &symbols(queries, context),
        premises.iter().map(|(it, own)| (*it, own)),
        count,
    )
}

/// Up to `count` premises, the most relevant first.
///
/// A symbol weighs more the fewer premises mention it. A premise scores for the share of its own
/// symbols that are wanted, since the others would bring in matters of no interest, and for the
/// share of the goal's that it covers.
pub fn rank<'s, S: Copy>(
    of_goal: &Symbols,
    context: &Symbols,
    premises: impl IntoIterator<Item = (S, &'s Symbols)>,
    count: usize,
) -> Vec<S> {
    let mut interest: FxHashMap<SymbolId, u64> =
        context.iter().map(|&symbol| (symbol, OF_CONTEXT)).collect();
    interest.extend(of_goal.iter().map(|&symbol| (symbol, OF_GOAL)));
    let mut waiting = Vec::from_iter(premises);
    let mut mentions = FxHashMap::<SymbolId, u64>::default();
    waiting
        .iter()
        .flat_map(|(_, symbols)| *symbols)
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
            let covered: u64 = symbols.intersection(of_goal).map(weight).sum();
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
        for &symbol in symbols {
            let level = interest.entry(symbol).or_default();
            *level = OF_CHOSEN.max(*level);
        }
        chosen.push(source);
    }
    chosen
}
