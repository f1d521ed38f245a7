//! A frame proof as a chain of three links, each a query of its own.
//!
//! The summary holds of the operation, the summary lies within a relation between states, and that
//! relation preserves the invariant. The analyses only propose the summary and the relation.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Context;
use rayon::prelude::*;

use super::judge::{Judge, Judgement, Sequent, Title, UNROLLING};
use crate::analysis::correlation::Correlation;
use crate::checker::values::Val;
use crate::checker::{About, Encoder, Queries, follow};
use crate::ir::{FunctionId, System};
use crate::obligation::{Obligation, Subject};
use crate::prove::frame::{Direction, Matcher};
use crate::smt::formula::Expr;
use crate::smt::split::conjuncts;
use crate::tactics::correlation::Translation;
use crate::tactics::{Encoding, Inference, TACTICS, Tactic, Writer, correlation};

/// A link that many proofs may share.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Link {
    /// The function's summary holds of each of its calls.
    Summary(FunctionId),
    /// States that are related as each conjunct needs, in these directions, keep the invariant.
    Dependency(usize, Vec<Direction>),
}

/// The ghost functions that state a link.
#[derive(Clone, Copy)]
struct Statement {
    /// Of the arguments and the result, or of two states.
    holds: FunctionId,
    /// Of two states: the second, built from the first where they must agree.
    shape: Option<FunctionId>,
}

struct Auditor<'a> {
    system: &'a System,
    judge: &'a Judge<'a>,
    matcher: &'a Matcher<'a>,
    inference: &'a Inference<'a>,
}

/// Those that say of loops what the analyses do, and no more.
pub fn tactics() -> Vec<Tactic> {
    let for_frames = |&tactic: &Tactic| match tactic.name {
        "correlations" => Some(Tactic { propose: correlation::propose_in_full, ..tactic }),
        "searches" | "sums" | "first matches" => Some(tactic),
        _ => None,
    };
    TACTICS.iter().filter_map(for_frames).collect()
}

/// The obligations are those that the matcher proves, in their order.
pub fn audit(
    judge: &Judge,
    matcher: &Matcher,
    mut inference: Inference,
    obligations: &[Obligation],
) -> anyhow::Result<Vec<(Obligation, Judgement)>> {
    let system = judge.system;
    let rows: Vec<_> = obligations.chunk_by(|a, b| a.subject == b.subject).collect();
    inference.summarise_below(rows.iter().map(|row| row[0].subject.function(system)));
    let auditor = Auditor { system, judge, matcher, inference: &inference };

    let chains: Vec<Vec<_>> = rows.par_iter().map(|row| auditor.chains(row)).collect();
    let links: BTreeSet<&Link> = chains.iter().flatten().flatten().collect();
    let state = |&link| Ok((link, auditor.statement(link).context("a summary cannot be stated")?));
    let statements: BTreeMap<&Link, Statement> =
        links.par_iter().map(state).collect::<anyhow::Result<_>>()?;
    let check = |(&link, &statement)| Ok((link, auditor.check(link, statement)?));
    let checked: BTreeMap<&Link, Judgement> =
        statements.par_iter().map(check).collect::<anyhow::Result<_>>()?;

    let inclusions = rows
        .par_iter()
        .zip(&chains)
        .with_max_len(1)
        .map(|(row, chains)| auditor.inclusions(row, chains, &statements));
    let inclusions = inclusions.collect::<anyhow::Result<Vec<_>>>()?.concat();
    let worst = |(own, chain): (Judgement, &Vec<Link>)| {
        chain.iter().map(|link| checked[link].clone()).fold(own, Ord::max)
    };
    Ok(obligations
        .iter()
        .copied()
        .zip(inclusions.into_iter().zip(chains.iter().flatten()).map(worst))
        .collect())
}

impl<'a> Auditor<'a> {
    /// For each obligation of one subject: its summary, then a dependency for each state in its result.
    fn chains(&self, row: &[Obligation]) -> Vec<Vec<Link>> {
        let (matcher, subject) = (self.matcher, row[0].subject);
        let changes = if let Subject::Operation(operation) = subject {
            matcher.changes(operation)
        } else {
            Vec::new()
        };
        let dependency = |invariant, change| {
            let direction =
                |conjunct| matcher.direction(change, conjunct).unwrap_or(Direction::Forward);
            Link::Dependency(
                invariant,
                matcher.conjuncts(invariant).iter().map(direction).collect(),
            )
        };
        let chain = |obligation: &Obligation| {
            let dependencies = changes
                .iter()
                .filter_map(|&change| Some(dependency(obligation.invariant?, change)));
            [Link::Summary(subject.function(self.system))].into_iter().chain(dependencies).collect()
        };
        row.iter().map(chain).collect()
    }

    fn statement(&self, link: &Link) -> Option<Statement> {
        let (theory, correlations) = (self.inference.theory, &self.matcher.analyses.correlations);
        match *link {
            Link::Summary(function) => {
                let (mut writer, args, result) = Writer::about(theory, About::Calls(function));
                let tuple = writer.build().record(theory[function].inputs, &args);
                let mut translation = Translation::new(&mut writer, correlations.algebra(), tuple);
                let holds = translation.holds(correlations.summary(function), tuple, result[0]);
                Some(Statement { holds: writer.define("summary", holds)?, shape: None })
            }
            Link::Dependency(invariant, ref directions) => {
                let (state, relations, mut writer) = (
                    self.system.state?,
                    self.relations(invariant, directions),
                    Writer::new(theory),
                );
                let [before, after] = ["before", "after"].map(|name| writer.param(name, state));
                let mut translation = Translation::new(&mut writer, correlations.algebra(), before);
                let each: Vec<_> =
                    relations.iter().map(|&it| translation.holds(it, before, after)).collect();
                let shape =
                    relations.iter().fold(after, |value, &it| translation.shape(it, before, value));
                let holds = writer.all(each);
                Some(Statement {
                    holds: writer.define("related", holds)?,
                    shape: writer.define("shared", shape),
                })
            }
        }
    }

    fn relations(&self, invariant: usize, directions: &[Direction]) -> Vec<Correlation> {
        let (conjuncts, algebra) =
            (self.matcher.conjuncts(invariant), self.matcher.analyses.correlations.algebra());
        let whole =
            self.system.state.filter(|_| conjuncts.is_empty()).map(|state| algebra.eq(state));
        let each = conjuncts
            .iter()
            .zip(directions)
            .map(|(conjunct, &direction)| self.matcher.reads(conjunct, direction).1);
        each.chain(whole).collect()
    }

    fn queries(&self, encoding: Encoding) -> Queries<'a> {
        Queries::without_axioms(encoding.encoder(self.inference.theory, &self.inference.knowledge))
    }

    fn check(&self, link: &Link, statement: Statement) -> anyhow::Result<Judgement> {
        let program = &self.system.program;
        let (kind, name) = match link {
            Link::Summary(function) => ("summary", unique_name(self.system, *function)),
            Link::Dependency(invariant, directions) => {
                let letters: String =
                    directions.iter().map(|it| if it.label() { 't' } else { 'f' }).collect();
                (
                    "dependency",
                    format!("{}.{letters}", program[self.system.invariants[*invariant]].name),
                )
            }
        };
        let claim = &format!("its {kind} holds of {name}");
        let judge = |encoding, file| {
            let mut queries = self.queries(encoding);
            let sequent = self.sequent(&mut queries.encoder, link, statement);
            self.judge.sequent(
                &mut queries,
                &self.inference.knowledge,
                &sequent,
                Title { claim, file },
            )
        };
        let file = [kind, &name];
        let first = judge(Encoding::Short, Some(&file))?;
        if let Judgement::Undecided(_) = first {
            for encoding in [Encoding::WrittenOut, Encoding::Truncated(UNROLLING)] {
                let file = (encoding == Encoding::WrittenOut).then_some(&file[..]);
                if let decided @ (Judgement::Confirmed | Judgement::Contradicted(_)) =
                    judge(encoding, file)?
                {
                    return Ok(decided);
                }
            }
        }
        Ok(first)
    }

    fn sequent(&self, encoder: &mut Encoder, link: &Link, statement: Statement) -> Sequent {
        match *link {
            Link::Summary(function) => {
                let (_, args) = encoder.parameters(function);
                let call = encoder.call(function, &args);
                Sequent {
                    given: vec![call.finishes],
                    goal: truth(encoder, statement.holds, &[&args[..], &[call.value]].concat()),
                }
            }
            Link::Dependency(position, _) => {
                let (invariant, (_, states)) =
                    (self.system.invariants[position], encoder.parameters(statement.holds));
                let (held, related) = (
                    encoder.holds(invariant, &states[..1]),
                    truth(encoder, statement.holds, &states),
                );
                // Only shared leaves let one unknown stand for a recursive call on both states.
                let shared =
                    statement.shape.map_or(states[1], |shape| encoder.call(shape, &states).value);
                let after = encoder.call(invariant, &[shared]);
                let goals =
                    [encoder.values.equal(shared, states[1]), encoder.values.scalar(after.value)];
                Sequent {
                    given: vec![held, related, after.finishes],
                    goal: encoder.values.formulas.and(goals),
                }
            }
        }
    }

    /// For each obligation of one subject, whether the summary lies within the relations that it needs.
    fn inclusions(
        &self,
        row: &[Obligation],
        chains: &[Vec<Link>],
        statements: &BTreeMap<&Link, Statement>,
    ) -> anyhow::Result<Vec<Judgement>> {
        let (subject, mut queries) = (row[0].subject, self.queries(Encoding::Short));
        let (summary, encoder) = (statements[&chains[0][0]].holds, &mut queries.encoder);
        let (_, values) = encoder.parameters(summary);
        let (result, summary) = (values[values.len() - 1], truth(encoder, summary, &values));
        let pieces = conjuncts(&mut encoder.values.formulas, summary);
        let vocabularies: Vec<_> =
            pieces.iter().map(|&piece| encoder.values.formulas.symbols_in([piece])).collect();

        let check = |(obligation, chain): (&Obligation, &Vec<Link>)| {
            let (encoder, mut goals) = (&mut queries.encoder, Vec::new());
            match subject {
                Subject::Operation(operation) => {
                    for (path, link) in subject.state_paths(self.system).iter().zip(&chain[1..]) {
                        let (present, after) = follow(&mut encoder.values, result, path);
                        let related = truth(
                            encoder,
                            statements[link].holds,
                            &[values[operation.state_param], after],
                        );
                        goals.push(encoder.values.formulas.implies(present, related));
                    }
                }
                _ => goals.push(encoder.values.scalar(result)),
            }
            let goal = encoder.values.formulas.and(goals);
            let wanted = encoder.values.formulas.symbols_in([goal]);
            let near = pieces
                .iter()
                .zip(&vocabularies)
                .filter(|(_, own)| own.is_empty() || !own.is_disjoint(&wanted));
            let (operation, invariant) = obligation.names(self.system);
            let (file, claim) = (
                ["inclusion", operation, invariant],
                &format!("the summary of {operation} gives what {invariant} needs"),
            );
            let mut judge = |given| {
                self.judge.sequent(
                    &mut queries,
                    &self.inference.knowledge,
                    &Sequent { given, goal },
                    Title { claim, file: Some(&file) },
                )
            };
            match judge(near.map(|(&piece, _)| piece).collect())? {
                Judgement::Confirmed => Ok(Judgement::Confirmed),
                _ => judge(pieces.clone()),
            }
        };
        row.iter().zip(chains).map(check).collect()
    }
}

fn truth(encoder: &mut Encoder, predicate: FunctionId, args: &[Val]) -> Expr {
    let value = encoder.call(predicate, args).value;
    encoder.values.scalar(value)
}

/// Instances of generic functions need not have names of their own.
fn unique_name(system: &System, function: FunctionId) -> String {
    let (program, name) = (&system.program, &system.program[function].name);
    let earlier = program.function_ids().take(function.index());
    match earlier.filter(|&other| program[other].name == *name).count() {
        0 => name.clone(),
        count => format!("{name}.{count}"),
    }
}
