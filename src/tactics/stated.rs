//! What the user has stated of a function: its frame, or a loop's hints. Neither is trusted.

use super::writer::{Copier, Writer};
use super::{Proposal, Purpose, Scope, Support};
use crate::checker::{About, Theory};
use crate::ir::{FunctionId, TermId};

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
