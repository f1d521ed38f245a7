//! Searches: loops in which only a cursor changes, so that all they do is look for a place to stop.
//!
//! `for i in 0..n { if t[i] == x { return true; } } false` is `exists i in 0..n :: t[i] == x`. That
//! is its closed form. If the result depends on the place, the claim is that it is the first.

use super::effect::Effect;
use super::proposal::{Proposal, Purpose, Support};
use super::rounds::{Rounds, went_on};
use super::tactic::Scope;
use super::writer::Writer;
use crate::checker::About;
use crate::ir::{FunctionId, List, Motion, TermId, VarId};

pub fn closed_form(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let about = About::Calls(function);
    let Some(rounds) = search(scope, function).filter(|_| scope.theory[function].traits.total)
    else {
        return Vec::new();
    };
    let (mut writer, args, _) = Writer::about(scope.theory, about);
    let result = match list_cursor(scope, rounds) {
        Some((cursor, list)) => of_list(&mut writer, rounds, cursor, list, &args),
        None => of_range(scope, &mut writer, rounds, &args),
    };
    let statement = result.and_then(|result| writer.define("its result is a quantifier", result));
    Proposal::shape(about, statement)
        .map(|it| it.with(Support::Always, Purpose::ClosedForm))
        .into_iter()
        .collect()
}

pub fn first_match(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let is_wanted =
        |it: &Rounds| it.shape.strictly_tail && !scope.knowledge.has_closed_form(function);
    let Some(rounds) = search(scope, function).filter(is_wanted) else { return Vec::new() };
    let about = About::Rounds(function);
    let (mut writer, first, current) = Writer::about(scope.theory, about);
    match (list_cursor(scope, rounds), rounds.counter()) {
        (Some((cursor, list)), _) => {
            let statements = along_list(&mut writer, rounds, cursor, list, [&first, &current]);
            statements
                .into_iter()
                .filter_map(|statement| Proposal::holds(about, statement))
                .collect()
        }
        (None, Some(counter)) => {
            let place = any_place(scope, &mut writer, rounds, &first);
            let statement =
                place.and_then(|it| went_on(&mut writer, rounds, counter, [&first, &current], it));
            let proposal = Proposal::holds(about, statement);
            proposal.map(|it| it.with(Support::Always, Purpose::Detail)).into_iter().collect()
        }
        (None, None) => Vec::new(),
    }
}

fn search<'a>(scope: &Scope<'a>, function: FunctionId) -> Option<Rounds<'a>> {
    Rounds::of(scope, function).filter(|it| it.shape.cursor().is_some() && it.is_replayable())
}

/// A variable that stands for a place of the search, and the counter's value there.
fn any_place(
    scope: &Scope,
    writer: &mut Writer,
    rounds: Rounds,
    args: &[TermId],
) -> Option<(VarId, TermId)> {
    let Some(mut effect) = Effect::of(scope, rounds, None) else {
        return Some(writer.var("j", writer.ty(args[rounds.counter()?.position])));
    };
    effect.any_round(writer, args, &[effect.goes_on]).map(|round| (round.var, round.index))
}

fn list_cursor(scope: &Scope, rounds: Rounds) -> Option<(usize, List)> {
    let (cursor, Motion::Tail { .. }) = rounds.shape.cursor()? else { return None };
    Some((cursor, scope.theory.library.list(scope.theory[rounds.function].params[cursor].ty)?))
}

fn of_range(scope: &Scope, writer: &mut Writer, rounds: Rounds, args: &[TermId]) -> Option<TermId> {
    let counter = rounds.counter()?;
    let (guard, (var, index)) = (rounds.guard(counter)?, any_place(scope, writer, rounds, args)?);
    let there = counter.at(args, index);
    let within = [
        counter.has_started(writer, args, index, guard.comparison.reading),
        rounds.passes(writer, &guard, &there),
    ];
    let goes_on = rounds.goes_on(writer, guard.rest, &there);
    let passes_on = writer.implies(within, goes_on);
    let exhausted = rounds.exhausted(writer, &guard, &there);
    let stopped = rounds.exit(writer, guard.rest, &there).unwrap_or(exhausted);
    choose(writer, &[var], passes_on, exhausted, stopped)
}

/// `exhausted` if the search goes on at every place, and else `stopped`. None if these depend on the place.
fn choose(
    writer: &mut Writer,
    vars: &[VarId],
    passes_on: TermId,
    exhausted: TermId,
    stopped: TermId,
) -> Option<TermId> {
    let depends =
        vars.iter().any(|&var| writer.mentions(exhausted, var) || writer.mentions(stopped, var));
    let never_stops = writer.forall(vars, passes_on);
    (!depends).then(|| writer.build().ite(never_stops, exhausted, stopped))
}

/// A round at a node whose fields are variables.
struct Node {
    vars: Vec<VarId>,
    element: Vec<TermId>,
    tail: VarId,
    args: Vec<TermId>,
}

impl Node {
    fn new(writer: &mut Writer, cursor: usize, list: List, args: &[TermId]) -> Node {
        let types = &writer.theory.types;
        let (vars, element): (Vec<_>, Vec<_>) =
            list.elements(types).iter().map(|&(_, ty)| writer.var("element", ty)).unzip();
        let ((tail, rest), mut fields, mut args) =
            (writer.var("tail", list.ty), element.clone(), args.to_vec());
        fields.insert(list.tail, rest);
        args[cursor] = writer.build().construct(list.ty, list.cons, &fields);
        Node { vars, element, tail, args }
    }

    /// None unless that depends on the element alone, and not on those after it.
    fn goes_on(&self, writer: &mut Writer, rounds: Rounds) -> Option<TermId> {
        Some(rounds.goes_on(writer, rounds.shape.root, &self.args))
            .filter(|&it| !writer.mentions(it, self.tail))
    }
}

fn of_list(
    writer: &mut Writer,
    rounds: Rounds,
    cursor: usize,
    list: List,
    args: &[TermId],
) -> Option<TermId> {
    let (node, mut at_end) = (Node::new(writer, cursor, list, args), args.to_vec());
    let (is_member, goes_on) =
        (writer.member(list, args[cursor], &node.element), node.goes_on(writer, rounds)?);
    let passes_on = writer.implies([is_member], goes_on);
    at_end[cursor] = writer.build().construct(list.ty, 1 - list.cons, &[]);
    let exhausted = rounds.exit(writer, rounds.shape.root, &at_end)?;
    let stopped = rounds.exit(writer, rounds.shape.root, &node.args)?;
    choose(writer, &[&node.vars[..], &[node.tail]].concat(), passes_on, exhausted, stopped)
}

fn along_list(
    writer: &mut Writer,
    rounds: Rounds,
    cursor: usize,
    list: List,
    [first, current]: [&[TermId]; 2],
) -> Vec<Option<FunctionId>> {
    let node = Node::new(writer, cursor, list, first);
    let [was_in, is_in] =
        [first, current].map(|args| writer.member(list, args[cursor], &node.element));
    let subset = writer.implies([is_in], was_in);
    let subset = writer.forall(&node.vars, subset);
    let mut statements = vec![writer.define("what is left of the list was in it", subset)];
    if let Some(goes_on) = node.goes_on(writer, rounds) {
        let either = writer.any([is_in, goes_on]);
        let passed = writer.implies([was_in], either);
        let passed = writer.forall(&node.vars, passed);
        statements.push(writer.define("no element that was passed would end the search", passed));
    }
    statements
}
