//! Guesses that each round writes its own cell, where evaluating a round did not make that plain.

use super::claims::Sweep;
use crate::checker::values::Part;
use crate::ir::{FunctionId, TermId, VarId};
use crate::tactics::proposal::{Proposal, Purpose, Support};
use crate::tactics::tactic::Scope;

const MOST_GUESSED_LEAVES: usize = 300;

pub fn guess_cells(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(mut sweep) = Sweep::of(scope, function) else { return Vec::new() };
    let Some((counter, _)) = sweep.effect.index else { return Vec::new() };
    let (about, inputs, mut proposals) = (sweep.about(), sweep.inputs(), Vec::new());
    let is_swept = scope.knowledge.sweep(function).is_some();
    let mut written = sweep.effect.written.clone();
    written.retain(|_, leaf| !(is_swept && leaf.is_predictable));
    for path in written.into_keys().take(MOST_GUESSED_LEAVES) {
        let (vars, keys) = sweep.writer.keys_on(inputs, &path);
        for &key in &keys {
            if sweep.writer.ty(key) == sweep.writer.ty(sweep.first[counter.position]) {
                let [untouched, written] = about_cell(&mut sweep, &path, (&vars, &keys), key)
                    .map(|it| Proposal::holds(about, it));
                proposals.extend(untouched);
                proposals.extend(written.map(|it| it.with(Support::IfNear, Purpose::General)));
            }
        }
    }
    proposals
}

/// That a leaf is as it was until the round of `key`, and from then on as that round would leave it.
fn about_cell(
    sweep: &mut Sweep,
    path: &[Part],
    (vars, keys): (&[VarId], &[TermId]),
    key: TermId,
) -> [Option<FunctionId>; 2] {
    let [first, current] = sweep.tuples();
    let Some(visited) = sweep.has_visited(key) else { return [None; 2] };
    let is_as_it_was = sweep.writer.agree([first, current], path, keys);
    let untouched = sweep.writer.any([visited, is_as_it_was]);
    let untouched = sweep.writer.forall(vars, untouched);
    let written = sweep.replay(key).and_then(|replayed| {
        let is_as_replayed = sweep.writer.agree([replayed, current], path, keys);
        let written = sweep.writer.implies([visited], is_as_replayed);
        let written = sweep.writer.forall(vars, written);
        sweep
            .writer
            .define("a leaf of each visited cell is as its own round would leave it", written)
    });
    [
        sweep.writer.define("a leaf of each cell that is not visited is as it was", untouched),
        written,
    ]
}
