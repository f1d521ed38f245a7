//! A solver's proof, in the spec's notation: what it assumes, and the claims that were found for it.

use std::fmt::Write as _;

use indexmap::IndexMap;

use super::{count, notation};
use crate::checker::{About, Claim, Form, Hypothesis, Proof, Theorem, Theory};
use crate::ir::{FunctionId, System};
use crate::prove::evidence;

pub fn render(system: &System, theory: &Theory, proof: &Proof) -> String {
    let (mut out, own) = (String::new(), proof.obligation());
    let name = |position: usize| format!("`{}`", theory[system.invariants[position]].name);
    let mut section = |heading: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            let _ = writeln!(out, "{heading}:\n  {}", lines.join("\n  "));
        }
    };
    section(
        "The proof assumes of the state before",
        proof.uses().iter().copied().map(name).collect(),
    );
    let after = proof.support().hypotheses.iter().filter(|it| matches!(it, Hypothesis::After(_)));
    section(
        "It uses, as already proved of the state afterwards",
        after.map(|it| name(it.position())).collect(),
    );
    section("On the way through the operation, it proves that", proof.support().cuts.clone());

    // One encoding serves all the goals of a subject, so it has shapes that this one has no use for.
    let invariants =
        proof.uses().iter().copied().chain(own.invariant).map(|it| system.invariants[it]);
    let mentioned = system
        .program
        .call_graph
        .reachable(own.subject.entry_points(system).into_iter().chain(invariants));
    let mut claims = IndexMap::<String, Vec<String>>::new();
    for theorem in evidence::theorems(proof.evidence()) {
        let about = theorem.claim().about;
        if about.function().is_none_or(|it| theory.is_ghost(it) || mentioned.contains(&it)) {
            claims
                .entry(heading(system, theory, about))
                .or_default()
                .extend(lines(theory, &theorem));
        }
    }
    for &claim in &proof.support().loop_invariants {
        let lines = claims.entry(heading(system, theory, claim.about)).or_default();
        lines.push(format!("// {}, as this operation runs it", theory[claim.statement].name));
        lines.push(notation::body(theory, claim.statement));
    }
    claims.into_iter().for_each(|(heading, lines)| section(&heading, lines));
    let queries = count(evidence::queries(proof.evidence()).len(), "query", "queries");
    out + &format!("The solver checked that in {queries}; `ceteris audit` asks them again.\n")
}

fn heading(system: &System, theory: &Theory, about: About) -> String {
    let name = |function: FunctionId| match theory.is_ghost(function) {
        true => format!("`{}`", theory[function].name),
        false => format!(
            "`{}` ({})",
            theory[function].name,
            system.sources.locate(theory[function].span)
        ),
    };
    match about {
        About::Rounds(function) => format!("Loop invariants of {}", name(function)),
        About::Calls(function) => format!("Contracts of {}", name(function)),
        About::Anything(Some(along)) => format!("Lemmas, by induction along {}", name(along)),
        About::Anything(None) => "Lemmas".into(),
    }
}

fn lines(theory: &Theory, theorem: &Theorem) -> Vec<String> {
    let (claim, name) = (theorem.claim(), |claim: &Claim| theory[claim.statement].name.as_str());
    let mut title = format!("// {}", name(&claim));
    match theorem.conditions() {
        [] => {}
        [only] if *only == claim => title += ", if that is so at the start",
        conditions => {
            title += &format!(
                ", if at the start {}",
                conditions.iter().map(name).collect::<Vec<_>>().join(", and ")
            )
        }
    }
    let statement = notation::body(theory, claim.statement);
    let statement = match (claim.form, claim.about) {
        (Form::Shape, About::Rounds(function)) => {
            let params: Vec<_> =
                theory[function].params.iter().map(|param| param.name.as_str()).collect();
            format!("({}) == {statement}", params.join(", "))
        }
        (Form::Shape, _) => format!("result == {statement}"),
        (Form::Holds, _) => statement,
    };
    vec![title, statement]
}
