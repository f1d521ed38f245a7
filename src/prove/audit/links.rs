//! A frame proof as a chain of three links, each a query of its own.
//!
//! The summary holds of the operation, the summary lies within a relation between states, and that
//! relation preserves the invariant. The analyses only propose the summary and the relation.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Context;
use rayon::prelude::*;

use super::conditional;
use super::judge::{Claimed, Judge, Judgement, Sequent, Title, UNROLLING};
use crate::analysis::correlation::Correlation;
use crate::checker::values::Val;
use crate::checker::{About, Encoder, Queries, follow};
use crate::ir::{FunctionId, System};
use crate::obligation::{Obligation, Subject};
use crate::prove::frame::{Direction, Matcher};
use crate::smt::formula::Expr;
use crate::smt::split::conjuncts;
use crate::tactics::correlation::Translation;
use crate::tactics::{
    Encoding, Inference, Phase, Propose, Tactic, Writer, correlation, search, sum,
};

/// A link that many proofs may share.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Link {
    /// The function's summary holds of each of its calls.
    Summary(FunctionId),
    /// The summary of the operation at this position holds of each call that its `requires`, the
    /// axioms and these invariants allow.
    Conditional(usize, Vec<usize>),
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

/// Obligations of one subject that follow from one summary, each with its position among all.
struct Group {
    subject: Subject,
    /// The invariants on which the summary is conditional.
    assumed: Vec<usize>,
    members: Vec<(usize, Obligation)>,
}

/// Those that say of loops what the analyses do, and no more. With sweeps too, the solver is slower
/// and leaves some summaries undecided.
pub fn tactics() -> Vec<Tactic> {
    let all: [Propose; 6] = [
        correlation::propose_in_full,
        search::closed_form,
        sum::propose,
        sum::propose_laws,
        search::first_match,
        conditional::propose,
    ];
    all.map(|propose| Tactic::alone(Phase::Summaries, propose)).into()
}

/// A judgement for each of the matcher's proofs, in their order.
pub fn audit(
    judge: &Judge,
    matcher: &Matcher,
    mut inference: Inference,
    proved: &[Claimed],
) -> anyhow::Result<Vec<Judgement>> {
    let (system, groups) = (judge.system, groups(matcher, proved));
    inference.summarise_below(groups.iter().map(|group| group.subject.function(system)));
    let auditor = Auditor { system, judge, matcher, inference: &inference };

    let chains: Vec<Vec<_>> = groups.par_iter().map(|group| auditor.chains(group)).collect();
    let links: BTreeSet<&Link> = chains.iter().flatten().flatten().collect();
    let state = |&link| Ok((link, auditor.statement(link).context("a summary cannot be stated")?));
    let statements: BTreeMap<&Link, Statement> =
        links.par_iter().map(state).collect::<anyhow::Result<_>>()?;
    let check = |(&link, &statement)| Ok((link, auditor.check(link, statement)?));
    let checked: BTreeMap<&Link, Judgement> =
        statements.par_iter().map(check).collect::<anyhow::Result<_>>()?;

    let inclusions = groups
        .par_iter()
        .zip(&chains)
        .with_max_len(1)
        .map(|(group, chains)| auditor.inclusions(group, chains, &statements));
    let inclusions = inclusions.collect::<anyhow::Result<Vec<_>>>()?.concat();
    let worst = |(own, chain): (Judgement, &Vec<Link>)| {
        chain.iter().map(|link| checked[link].clone()).fold(own, Ord::max)
    };
    let positions = groups.iter().flat_map(|group| &group.members).map(|(position, _)| position);
    let judgements = inclusions.into_iter().zip(chains.iter().flatten()).map(worst);
    Ok(BTreeMap::from_iter(positions.zip(judgements)).into_values().collect())
}

fn groups(matcher: &Matcher, proved: &[Claimed]) -> Vec<Group> {
    let (mut groups, mut positions) = (Vec::new(), 0..);
    for row in proved.chunk_by(|a, b| a.obligation.subject == b.obligation.subject) {
        let subject = row[0].obligation.subject;
        let proofs = matcher.proves(subject, &Vec::from_iter(row.iter().map(|it| it.obligation)));
        let mut by_assumed = BTreeMap::<_, Vec<_>>::new();
        for ((claimed, proof), position) in row.iter().zip(proofs).zip(&mut positions) {
            // A proof gets no more than it says that it uses.
            let assumed = proof.into_iter().flatten().filter(|it| claimed.uses.contains(it));
            by_assumed.entry(assumed.collect()).or_default().push((position, claimed.obligation));
        }
        let group = |(assumed, members)| Group { subject, assumed, members };
        groups.extend(by_assumed.into_iter().map(group));
    }
    groups
}

impl<'a> Auditor<'a> {
    /// For each obligation: its summary, then a dependency for each state in its result.
    fn chains(&self, Group { subject, assumed, members }: &Group) -> Vec<Vec<Link>> {
        let matcher = self.matcher;
        let (mut summary, mut changes) = (Link::Summary(subject.function(self.system)), Vec::new());
        if let Subject::Operation(operation) = *subject {
            changes = matcher.changes(operation, assumed);
            let position = self.system.operations.iter().position(|it| *it == operation);
            if let Some(position) = position.filter(|_| !assumed.is_empty()) {
                summary = Link::Conditional(position, assumed.clone());
            }
        }
        let dependency = |invariant, change| {
            let direction =
                |conjunct| matcher.direction(change, conjunct).unwrap_or(Direction::Forward);
            Link::Dependency(
                invariant,
                matcher.conjuncts(invariant).iter().map(direction).collect(),
            )
        };
        let chain = |(_, obligation): &(usize, Obligation)| {
            let dependencies = changes
                .iter()
                .filter_map(|&change| Some(dependency(obligation.invariant?, change)));
            [summary.clone()].into_iter().chain(dependencies).collect()
        };
        members.iter().map(chain).collect()
    }

    fn statement(&self, link: &Link) -> Option<Statement> {
        let (theory, correlations) = (self.inference.theory, &self.matcher.analyses.correlations);
        match *link {
            Link::Summary(function) => self.summary(function, correlations.summary(function)),
            Link::Conditional(position, ref assumed) => {
                let operation = self.system.operations[position];
                let summary = self.matcher.summary(Subject::Operation(operation), assumed);
                self.summary(operation.function, summary)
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

    fn summary(&self, function: FunctionId, summary: Correlation) -> Option<Statement> {
        let (theory, algebra) =
            (self.inference.theory, self.matcher.analyses.correlations.algebra());
        let (mut writer, args, result) = Writer::about(theory, About::Calls(function));
        let tuple = writer.build().record(theory[function].inputs, &args);
        let holds = Translation::new(&mut writer, algebra, tuple).holds(summary, tuple, result[0]);
        Some(Statement { holds: writer.define("summary", holds)?, shape: None })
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
            Link::Conditional(position, assumed) => {
                let own = unique_name(self.system, self.system.operations[*position].function);
                let names = assumed.iter().map(|&at| &program[self.system.invariants[at]].name);
                ("summary", names.fold(own, |all, name| format!("{all}+{name}")))
            }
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
            Link::Summary(function) => of_calls(encoder, function, statement).0,
            Link::Conditional(position, ref assumed) => {
                let (system, operation) = (self.system, self.system.operations[position]);
                let (mut sequent, args) = of_calls(encoder, operation.function, statement);
                let state = [args[operation.state_param]];
                let invariants = assumed.iter().map(|&at| (system.invariants[at], &state[..]));
                let axioms = system.program.axioms.iter().map(|it| (it.function, &[][..]));
                let requires = operation.requires.map(|it| (it, &args[..]));
                for (predicate, args) in invariants.chain(axioms).chain(requires) {
                    sequent.given.push(encoder.holds(predicate, args));
                }
                sequent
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

    /// For each obligation, whether the summary lies within the relations that it needs.
    fn inclusions(
        &self,
        group: &Group,
        chains: &[Vec<Link>],
        statements: &BTreeMap<&Link, Statement>,
    ) -> anyhow::Result<Vec<Judgement>> {
        let (subject, mut queries) = (group.subject, self.queries(Encoding::Short));
        let (summary, encoder) = (statements[&chains[0][0]].holds, &mut queries.encoder);
        let (_, values) = encoder.parameters(summary);
        let (result, summary) = (values[values.len() - 1], truth(encoder, summary, &values));
        let pieces = conjuncts(&mut encoder.values.formulas, summary);
        let vocabularies: Vec<_> =
            pieces.iter().map(|&piece| encoder.values.formulas.symbols_in([piece])).collect();

        let check = |((_, obligation), chain): (&(usize, Obligation), &Vec<Link>)| {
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
        group.members.iter().zip(chains).map(check).collect()
    }
}

/// That the statement holds of a call that finishes, and the arguments of that call.
fn of_calls(
    encoder: &mut Encoder,
    function: FunctionId,
    statement: Statement,
) -> (Sequent, Vec<Val>) {
    let (_, args) = encoder.parameters(function);
    let call = encoder.call(function, &args);
    let goal = truth(encoder, statement.holds, &[&args[..], &[call.value]].concat());
    (Sequent { given: vec![call.finishes], goal }, args)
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
