//! Keeps the largest set of guesses that every round of a loop preserves together.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::Checker;
use super::guesses::{self, Guess, Kind};
use crate::analysis::Loop;
use crate::ir::FunctionId;
use crate::prove::workbench::Premise;
use crate::smt::encode::{About, Claim, Claims, Encoder, Stated, Val};
use crate::smt::formula::Expr;

/// If the premises hold as the loop starts, the conclusion holds in every round. Whether they do
/// is left to the query that uses it, so one result serves every caller.
struct Conditional {
    premises: Vec<Guess>,
    conclusion: Guess,
}

impl Claim for Conditional {
    fn topic(&self) -> Option<FunctionId> {
        self.conclusion.topic()
    }

    fn needs(&self) -> Vec<FunctionId> {
        self.premises.iter().filter_map(Guess::topic).collect()
    }

    fn state(&self, encoder: &mut Encoder, first: Val, later: Val) -> Stated {
        let premises: Vec<_> =
            self.premises.iter().map(|premise| premise.state(encoder, first, first)).collect();
        Stated::implying(encoder, &premises, |encoder| self.conclusion.state(encoder, first, later))
    }
}

struct Candidate {
    guess: Guess,
    /// That it holds of the current round.
    premise: Premise<usize>,
    /// What is known of the next round's calls, and the ways in which it could fail there.
    facts: Expr,
    failures: Vec<Expr>,
    /// Whether it reads only what the loop never changes. It is then of use only as a premise.
    constant: bool,
}

pub struct Findings {
    pub claims: Claims,
    /// The hints that were not shown to be preserved.
    pub failed_hints: Vec<usize>,
}

/// `known` holds the claims about the functions that the loop calls.
pub fn infer(checker: &Checker, function: FunctionId, shape: &Loop, known: Claims) -> Findings {
    let mut bench = checker.bench(known);
    let step = bench.encoder.induction(function, About::Rounds);
    let mut candidates: Vec<Candidate> = Vec::new();
    for guess in guesses::for_loop(checker.system, &bench.encoder, function, shape) {
        let encoder = &mut bench.encoder;
        if encoder.is_never(step.next) || guess.is_idle(encoder, step.first, step.current) {
            continue;
        }
        let [initially, now, next] = [step.first, step.current, step.next]
            .map(|args| guess.state(encoder, step.first, args));
        let is_hint = matches!(guess.kind, Kind::Hint(_));
        let unaffected =
            matches!(guess.kind, Kind::Visited { .. }) && !affects(&guess, &candidates);
        if !is_hint && (now.holds == Expr::TRUE || unaffected) {
            continue;
        }
        let (assumed, goals) =
            (encoder.formulas.conjuncts(now.holds), encoder.formulas.conjuncts(next.holds));
        let goals: Vec<_> = goals.into_iter().filter(|goal| !assumed.contains(goal)).collect();
        let whole = encoder.formulas.and([now.facts, now.holds]);
        let premise = Premise {
            source: candidates.len(),
            label: "guess".into(),
            pieces: encoder.formulas.clauses(whole),
        };
        let failures = encoder.formulas.deny(&goals, &mut Vec::new());
        candidates.push(Candidate {
            guess,
            premise,
            facts: next.facts,
            failures,
            constant: now.holds == initially.holds,
        });
    }

    let bench = Mutex::new(bench);
    // For each surviving guess, the others that its step needs.
    let mut supports: Vec<Option<BTreeSet<usize>>> = vec![None; candidates.len()];
    let mut alive: BTreeSet<usize> = (0..candidates.len()).collect();
    loop {
        let unsettled: Vec<usize> = alive
            .iter()
            .copied()
            .filter(|&at| supports[at].as_ref().is_none_or(|support| !support.is_subset(&alive)))
            .collect();
        if unsettled.is_empty() {
            break;
        }
        let check = |&at: &usize| {
            let candidate = &candidates[at];
            // Guesses at the visited indices are many and mostly false, so they lean on no other of their kind.
            let usable = |&&other: &&usize| {
                other == at || !matches!(candidates[other].guess.kind, Kind::Visited { .. })
            };
            let premises: Vec<_> = alive
                .iter()
                .filter(usable)
                .map(|&other| candidates[other].premise.clone())
                .collect();
            let free = |other: usize| {
                other == at
                    || (candidate.guess.is_structural()
                        && matches!(candidates[other].guess.kind, Kind::Untouched { .. }))
            };
            checker.prove(
                &bench,
                &[step.given, candidate.facts],
                &candidate.failures,
                &premises,
                free,
            )
        };
        for (at, support) in unsettled
            .iter()
            .zip(unsettled.par_iter().with_max_len(1).map(check).collect::<Vec<_>>())
        {
            match support {
                Some(support) => supports[*at] = Some(support.into_iter().collect()),
                None => drop(alive.remove(at)),
            }
        }
    }

    let mut claims = Claims::default();
    for &at in alive.iter().filter(|&&at| !candidates[at].constant) {
        let (mut needed, mut pending) = (BTreeSet::from([at]), vec![at]);
        while let Some(next) = pending.pop() {
            pending.extend(supports[next].iter().flatten().filter(|&&other| needed.insert(other)));
        }
        let premises = needed.into_iter().map(|other| candidates[other].guess.clone()).collect();
        claims.add(
            function,
            About::Rounds,
            Arc::new(Conditional { premises, conclusion: candidates[at].guess.clone() }),
        );
    }
    let failed = |(at, candidate): (usize, &Candidate)| match candidate.guess.kind {
        Kind::Hint(position) if !alive.contains(&at) => Some(position),
        _ => None,
    };
    Findings { claims, failed_hints: candidates.iter().enumerate().filter_map(failed).collect() }
}

/// Whether the loop changes anything that the guess's invariant reads.
fn affects(guess: &Guess, candidates: &[Candidate]) -> bool {
    let Kind::Visited { invariant, param } = guess.kind else { return true };
    let is_whole = |kind: &Kind| matches!(*kind, Kind::Invariant { invariant: other, param: of } if (other, of) == (invariant, param));
    candidates.iter().any(|candidate| is_whole(&candidate.guess.kind) && !candidate.constant)
}
