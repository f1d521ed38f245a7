//! What the user has stated of a function: its frame, or a loop's hints. Neither is trusted.

use super::proposal::{Proposal, Purpose, Support};
use super::tactic::Scope;
use super::writer::{Copier, Writer};
use crate::checker::{About, Theory};
use crate::ir::{FunctionId, Term, TermId};

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, declared) = (scope.theory, &scope.theory[function]);
    let frames = theory
        .program
        .frames
        .iter()
        .filter(|it| it.function == function && declared.traits.recursive);
    let mut proposals: Vec<_> = frames
        .filter_map(|frame| Proposal::holds(About::Calls(function), Some(frame.holds)))
        .collect();
    proposals.extend(hints(scope, function));
    proposals.extend(starts(scope, function));
    proposals
}

/// That a loop with hints starts from the literals that its one call gives it, since a hint may
/// count on that. These are conditions, which that call plainly meets.
fn starts(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, about) = (scope.theory, About::Rounds(function));
    let has_hints = theory[function].body.as_ref().is_some_and(|body| !body.hints.is_empty());
    let callers = theory.program.function_ids().filter(|&it| it != function && has_hints);
    let (mut writer, first, _) = Writer::about(theory, about);
    let mut proposals = Vec::new();
    for terms in callers.filter_map(|it| Some(&theory[it].body.as_ref()?.terms)) {
        for term in terms.ids() {
            let Term::Call { callee, args, .. } = &terms[term] else { continue };
            for (at, &arg) in args.iter().enumerate().filter(|_| *callee == function) {
                let Some(literal) = terms.as_literal(arg) else { continue };
                let literal = writer.build().literal(literal.clone());
                let same = writer.build().equal(first[at], literal);
                let name = format!("`{}` has its first value", theory[function].params[at].name);
                proposals.extend(Proposal::holds(about, writer.define(name, same)));
            }
        }
    }
    proposals
}

pub fn hints(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, declared, mut proposals) = (scope.theory, &scope.theory[function], Vec::new());
    for (position, hint) in declared.body.iter().flat_map(|body| &body.hints).enumerate() {
        let (mut writer, _, current) = Writer::about(theory, About::Rounds(function));
        let holds = copy_hint(&mut writer, function, position, &current);
        let name = format!("the hint `{}` holds", scope.system.sources.excerpt(hint.span));
        let proposal = Proposal::holds(
            About::Rounds(function),
            holds.and_then(|holds| writer.define(name, holds)),
        );
        proposals.extend(proposal.map(|it| it.with(Support::IfNear, Purpose::Hint(position))));
    }
    proposals
}

/// A loop's hint as a predicate on the loop's arguments.
pub fn hint_predicate(
    theory: &Theory,
    function: FunctionId,
    position: usize,
) -> Option<FunctionId> {
    let mut writer = Writer::new(theory);
    let args = writer.params_of(function);
    let holds = copy_hint(&mut writer, function, position, &args)?;
    writer.define("hint", holds)
}

fn copy_hint(
    writer: &mut Writer,
    function: FunctionId,
    position: usize,
    args: &[TermId],
) -> Option<TermId> {
    let body = writer.theory[function].body.as_ref()?;
    Some(Copier::new(&body.terms, args).term(writer, body.hints[position].condition))
}
