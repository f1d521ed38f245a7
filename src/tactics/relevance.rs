//! Chooses the premises that are most likely to help with a goal, by the symbols that they share.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::checker::values::{Part, Role, Values};
use crate::checker::{
    Advice, Encoder, Fact, Occurrence, Premise, Queries, Summarised, reads, terms_at,
};
use crate::ir::TypeId;
use crate::smt::formula::{Expr, SymbolId};
use crate::smt::layout::is_made_of_scalars;

/// A symbol, as far as relevance goes. A leaf of the state is the same in each round of a loop, and
/// a function the same in each of its calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u64);

impl Symbol {
    pub fn of_leaf(whole: TypeId, path: &[Part]) -> Symbol {
        Symbol(FxBuildHasher.hash_one((whole, path)))
    }
}

pub type Symbols = IndexSet<Symbol, FxBuildHasher>;

fn symbol(encoder: &Encoder, id: SymbolId) -> Symbol {
    let (unknowns, types) = (&encoder.values.unknowns, encoder.values.types);
    let Some(place) = unknowns.place_of(id) else { return Symbol(FxBuildHasher.hash_one(id)) };
    let (root, path) = (unknowns.root_of(place), unknowns.path(place));
    let (ty, call) = (unknowns.ty(root), encoder.summarised().get(&root));
    Symbol(match (call, &path[..]) {
        (Some(call), [param, rest @ ..]) if call.round.is_some() && !rest.is_empty() => {
            return Symbol::of_leaf(param.target(types, ty), rest);
        }
        (Some(call), _) => FxBuildHasher.hash_one(call.call.function),
        (None, path) if types.holds_map(ty) => return Symbol::of_leaf(ty, path),
        (None, _) => FxBuildHasher.hash_one(id),
    })
}

/// How much a symbol is wanted, in tenths: by the goal, by its context, or by a premise already chosen.
const OF_GOAL: u64 = 10;
const OF_CONTEXT: u64 = 5;
const OF_CHOSEN: u64 = 6;

/// Says only what each call reads.
pub struct Reading;

impl Advice for Reading {
    fn facts(&self, encoder: &mut Encoder, Occurrence { call, .. }: &Occurrence) -> Vec<Fact> {
        let declared = &encoder.theory[call.call.function];
        // A function of scalars alone is one unknown already.
        let takes_more =
            declared.params.iter().any(|param| !is_made_of_scalars(encoder.values.types, param.ty));
        Vec::from_iter((takes_more && !call.is_inlined).then_some(Fact::Congruence))
    }
}

/// The axioms that share a symbol with the formulas, directly or through each other. One that has no
/// symbol, or has a summarised call, may bear on anything.
pub fn related_axioms(values: &Values, axioms: &[Expr], formulas: &[Expr]) -> Vec<Expr> {
    let is_call = |&symbol: &SymbolId| {
        values.unknowns.place_of(symbol).is_some_and(|it| values.unknowns.role(it) == Role::Call)
    };
    let (mut used, mut taken) = (values.formulas.symbols_in(formulas.iter().copied()), Vec::new());
    let mut waiting: Vec<_> =
        axioms.iter().map(|&it| (it, values.formulas.symbols_in([it]))).collect();
    while let Some(next) = waiting
        .iter()
        .position(|(_, own)| own.is_empty() || !own.is_disjoint(&used) || own.iter().any(is_call))
    {
        let (axiom, symbols) = waiting.swap_remove(next);
        taken.push(axiom);
        used.extend(symbols);
    }
    taken
}

/// The symbols of the formulas, and of what is known of their calls.
pub fn symbols(queries: &mut Queries, formulas: &[Expr]) -> Symbols {
    symbols_with(queries, formulas, &Reading)
}

pub fn symbols_with(queries: &mut Queries, formulas: &[Expr], advice: &dyn Advice) -> Symbols {
    let (all, _) = queries.with_facts(formulas, advice);
    let ids = symbols_read(&mut queries.encoder, &all);
    ids.into_iter().map(|id| symbol(&queries.encoder, id)).collect()
}

/// The symbols of the formulas, and of the leaves that the pure calls in them read.
pub fn symbols_read(encoder: &mut Encoder, formulas: &[Expr]) -> IndexSet<SymbolId, FxBuildHasher> {
    let (mut all, mut seen) =
        (encoder.values.formulas.symbols_in(formulas.iter().copied()), BTreeSet::new());
    let (theory, mut next) = (encoder.theory, 0);
    while let Some(&id) = all.get_index(next) {
        next += 1;
        let root =
            encoder.values.unknowns.place_of(id).map(|it| encoder.values.unknowns.root_of(it));
        let own = root
            .filter(|&it| seen.insert(it))
            .and_then(|it| encoder.summarised().get(&it))
            .cloned();
        let is_plain = |it: &Arc<Summarised>| {
            it.round.is_none() && !it.is_inlined && theory[it.call.function].traits.is_pure()
        };
        if let Some(own) = own.filter(is_plain) {
            let leaves =
                terms_at(&mut encoder.values, &own.call.args, reads(theory, own.call.function));
            all.extend(encoder.values.formulas.symbols_in(leaves));
        }
    }
    all
}

/// Whether the formula costs a solver next to nothing: it has no quantifier and no call.
pub fn is_light(encoder: &Encoder, formula: Expr) -> bool {
    let values = &encoder.values;
    let is_call = |&root: &_| values.unknowns.role(root) == Role::Call;
    !values.formulas.is_quantified(formula) && !values.roots_in(&[], &[formula]).iter().any(is_call)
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
    let mut interest: FxHashMap<Symbol, u64> =
        context.iter().map(|&symbol| (symbol, OF_CONTEXT)).collect();
    interest.extend(of_goal.iter().map(|&symbol| (symbol, OF_GOAL)));
    let mut waiting = Vec::from_iter(premises);
    let mut mentions = FxHashMap::<Symbol, u64>::default();
    waiting
        .iter()
        .flat_map(|(_, symbols)| *symbols)
        .for_each(|&symbol| *mentions.entry(symbol).or_default() += 1);
    let weight =
        |symbol: &Symbol| mentions.get(symbol).map_or(0, |mentions| 1_000_000 / (4 + mentions));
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
