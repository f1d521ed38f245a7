//! A list to which round `i` adds `i` is swept like a table, with membership for its cells.

use super::claims::{Sweep, end_of};
use crate::checker::values::Part;
use crate::ir::FunctionId;
use crate::tactics::lists::{predicates, simple_list};
use crate::tactics::writer::Guarded;

/// Guesses at a list that the rounds add to or take from.
pub fn about_list(sweep: &mut Sweep, path: &[Part]) -> Vec<Option<FunctionId>> {
    let (theory, inputs) = (sweep.writer.theory, sweep.inputs());
    let (mut vars, keys) = sweep.writer.keys_on(inputs, path);
    let Some((counter, _)) = sweep.effect.index else { return Vec::new() };
    let (var, index) = sweep.writer.var("j", sweep.writer.ty(sweep.first[counter.position]));
    let [first, current] = sweep.tuples();
    let (Some(replayed), Some((list, element))) =
        (sweep.replay(index), simple_list(theory, end_of(&theory.types, inputs, path)))
    else {
        return Vec::new();
    };
    let lists @ [old, now, replayed] =
        [first, current, replayed].map(|it| sweep.writer.follow(it, path, &keys));
    let visited = counter.has_visited(&mut sweep.writer, [&sweep.first, &sweep.current], index);
    let mut statements = Vec::new();
    for predicate in predicates(theory, list, sweep.effect.rounds.function) {
        let (name, [at_first, holds, replays]) =
            (&theory[predicate].name, lists.map(|it| sweep.writer.call(predicate, &[it.value])));
        let each = sweep.writer.implies([visited, replayed.present], replays);
        let each = sweep.writer.forall(&[var], each);
        let kept = sweep.writer.implies([old.present, now.present, at_first, each], holds);
        let [kept, at_first] = [kept, sweep.writer.implies([old.present], at_first)]
            .map(|it| sweep.writer.forall(&vars, it));
        statements.push(
            sweep.writer.define(
                format!("a list stays `{name}` if each visited round would keep it so"),
                kept,
            ),
        );
        statements.push(sweep.writer.define(format!("a list is `{name}` at first"), at_first));
    }
    if element == sweep.writer.ty(index) {
        let [was_in, is_in, would_be_in] =
            lists.map(|Guarded { value, .. }| sweep.writer.member(list, value, &[index]));
        let [as_it_was, as_replayed] =
            [was_in, would_be_in].map(|it| sweep.writer.build().equal(is_in, it));
        let as_replayed = sweep.writer.implies([replayed.present], as_replayed);
        let either = sweep.writer.build().ite(visited, as_replayed, as_it_was);
        let holds = sweep.writer.implies([old.present, now.present], either);
        vars.push(var);
        let holds = sweep.writer.forall(&vars, holds);
        statements.push(
            sweep
                .writer
                .define("only its own round puts an index into a list or takes it out", holds),
        );
    }
    statements
}
