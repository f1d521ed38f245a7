//! The queries for the links of a frame proof.

use super::{AuditRequest, Judgement};
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::dependency::{Dependency, agreement};
use crate::ir::{FunctionId, System};
use crate::prove::frame::{Direction, Matcher};
use crate::prove::workbench::{BY_PATTERNS, Dialect, Workbench};
use crate::prove::{Obligation, Subject, emit};
use crate::smt::encode::{About, Encoder, Mode, Plan, Val};
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Effort, Evidence};

/// How far loops are unrolled to show that a link which is not inductive is also false.
const UNROLLING: u32 = 3;

/// A link that many proofs may share.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    /// The function's summary holds of its body, if all summaries hold of the calls in it.
    Summary(FunctionId),
    /// States that are related as each conjunct needs, in these directions, keep the invariant.
    Dependency(usize, Vec<Direction>),
    /// A pure recursive function gives equal results on arguments that agree on what it reads.
    Reads(FunctionId),
}

/// That `given` implies `goal`.
pub struct Sequent {
    pub given: Vec<Expr>,
    pub goal: Expr,
}

pub struct Auditor<'a> {
    pub matcher: &'a Matcher<'a>,
    pub plan: &'a Plan<'a>,
    pub request: &'a AuditRequest<'a>,
}

impl Auditor<'_> {
    fn system(&self) -> &System {
        self.matcher.system
    }

    /// Checks that the subject's summary lies within the relations that each obligation needs,
    /// and gives the other links of its proof.
    pub fn inclusions(
        &self,
        subject: Subject,
        obligations: &[Obligation],
    ) -> anyhow::Result<Vec<(Obligation, Judgement, Vec<Link>)>> {
        let (system, function) = (self.system(), subject.function(self.system()));
        let mut encoder = Encoder::new(self.plan, Mode::Audit { by_dependency: false });
        let args = encoder.arguments(function);
        let (tuple, result) = (
            encoder.record(system.program[function].inputs, args.clone()),
            encoder.fresh("result", system.program[function].result),
        );
        let summary = encoder.holds(
            self.matcher.analyses.correlations.summary(function),
            tuple,
            result,
            tuple,
        );
        let pieces = encoder.formulas.conjuncts(summary);
        let vocabularies: Vec<_> =
            pieces.iter().map(|&piece| encoder.formulas.symbols_in([piece])).collect();
        let changes = if let Subject::Operation(operation) = subject {
            self.matcher.changes(operation)
        } else {
            Vec::new()
        };

        let check = |&obligation: &Obligation| {
            let (mut links, mut goals) = (vec![Link::Summary(function)], Vec::new());
            let (Subject::Operation(operation), Some(invariant)) = (subject, obligation.invariant)
            else {
                let sequent = Sequent { given: pieces.clone(), goal: encoder.scalar(result) };
                return Ok((
                    obligation,
                    self.inclusion(&mut encoder, obligation, &sequent, None)?,
                    links,
                ));
            };
            for (path, &change) in subject.state_paths(system).iter().zip(&changes) {
                let directions: Vec<_> = self
                    .matcher
                    .conjuncts(invariant)
                    .iter()
                    .map(|conjunct| {
                        self.matcher.direction(change, conjunct).unwrap_or(Direction::Forward)
                    })
                    .collect();
                let (present, after) = encoder.follow_path(result, path);
                let related = self.related(
                    &mut encoder,
                    invariant,
                    &directions,
                    args[operation.state_param],
                    after,
                );
                goals.push(encoder.formulas.implies(present, related));
                links.push(Link::Dependency(invariant, directions));
            }
            let goal = encoder.formulas.and(goals);
            let wanted = encoder.formulas.symbols_in([goal]);
            let near = pieces
                .iter()
                .zip(&vocabularies)
                .filter(|(_, symbols)| symbols.is_empty() || !symbols.is_disjoint(&wanted));
            let sliced = Sequent { given: near.map(|(&piece, _)| piece).collect(), goal };
            Ok((
                obligation,
                self.inclusion(
                    &mut encoder,
                    obligation,
                    &Sequent { given: pieces.clone(), goal },
                    Some(&sliced),
                )?,
                links,
            ))
        };
        obligations.iter().map(check).collect()
    }

    fn inclusion(
        &self,
        encoder: &mut Encoder,
        obligation: Obligation,
        whole: &Sequent,
        sliced: Option<&Sequent>,
    ) -> anyhow::Result<Judgement> {
        let (operation, invariant) = obligation.names(self.system());
        let (file, claim) = (
            ["inclusion", operation, invariant],
            format!("the summary of {operation} gives what {invariant} needs"),
        );
        match sliced.map(|sliced| self.judge(encoder, sliced, &file, &claim)).transpose()? {
            Some(Judgement::Confirmed) => Ok(Judgement::Confirmed),
            _ => self.judge(encoder, whole, &file, &claim),
        }
    }

    fn relations(&self, invariant: usize, directions: &[Direction]) -> Vec<Correlation> {
        let conjuncts = self.matcher.conjuncts(invariant);
        let whole = self
            .system()
            .state
            .filter(|_| conjuncts.is_empty())
            .map(|state| self.matcher.analyses.correlations.algebra().eq(state));
        conjuncts
            .iter()
            .zip(directions)
            .map(|(conjunct, &direction)| self.matcher.reads(conjunct, direction).1)
            .chain(whole)
            .collect()
    }

    fn related(
        &self,
        encoder: &mut Encoder,
        invariant: usize,
        directions: &[Direction],
        before: Val,
        after: Val,
    ) -> Expr {
        let each: Vec<_> = self
            .relations(invariant, directions)
            .into_iter()
            .map(|relation| encoder.holds(relation, before, after, before))
            .collect();
        encoder.formulas.and(each)
    }

    /// The judgement on the link alone, and the links that its query took for granted.
    pub fn check(&self, link: &Link) -> anyhow::Result<(Judgement, Vec<Link>)> {
        let (program, by_dependency) = (&self.system().program, !matches!(link, Link::Summary(_)));
        let (kind, name, claim) = match link {
            Link::Summary(function) => {
                ("summary", self.unique_name(*function), "its summary holds of")
            }
            Link::Reads(function) => {
                ("reads", self.unique_name(*function), "its dependency holds of")
            }
            Link::Dependency(invariant, directions) => {
                let letters: String = directions
                    .iter()
                    .map(|direction| if direction.label() { 't' } else { 'f' })
                    .collect();
                (
                    "dependency",
                    format!("{}.{letters}", program[self.system().invariants[*invariant]].name),
                    "its dependency holds of",
                )
            }
        };
        let claim = format!("{claim} {name}");
        let mut encoder = Encoder::new(self.plan, Mode::Audit { by_dependency });
        let sequent = self.sequent(&mut encoder, link);
        let mut judgement = self.judge(&mut encoder, &sequent, &[kind, &name], &claim)?;
        if matches!(judgement, Judgement::Undecided(_)) && !encoder.summarised.is_empty() {
            let mut unrolled = Encoder::new(self.plan, Mode::Unroll(UNROLLING));
            let sequent = self.sequent(&mut unrolled, link);
            judgement = judgement.max(self.judge(&mut unrolled, &sequent, &[], &claim)?);
        }
        let reads = encoder
            .summarised
            .iter()
            .filter(|&&function| by_dependency && program[function].traits.is_pure());
        Ok((
            judgement,
            encoder
                .summarised
                .iter()
                .copied()
                .map(Link::Summary)
                .chain(reads.copied().map(Link::Reads))
                .collect(),
        ))
    }

    /// Loops and instances of generic functions need not have names of their own.
    pub fn unique_name(&self, function: FunctionId) -> String {
        let program = &self.system().program;
        let earlier = program
            .function_ids()
            .take(function.index())
            .filter(|&other| program[other].name == program[function].name)
            .count();
        if earlier == 0 {
            program[function].name.clone()
        } else {
            format!("{}.{earlier}", program[function].name)
        }
    }

    fn sequent(&self, encoder: &mut Encoder, link: &Link) -> Sequent {
        let (system, analyses) = (self.system(), self.matcher.analyses);
        match *link {
            Link::Summary(function) if system.program[function].body.is_none() => Sequent {
                given: Vec::new(),
                goal: Expr::of_bool(analyses.correlations.summary(function) == Correlation::TOP),
            },
            Link::Summary(function) => {
                let step = encoder.induction(function, About::Result);
                Sequent {
                    given: vec![step.given],
                    goal: encoder.holds(
                        analyses.correlations.summary(function),
                        step.first,
                        step.next,
                        step.first,
                    ),
                }
            }
            Link::Dependency(position, ref directions) => {
                let invariant = system.invariants[position];
                let before = encoder.arguments(invariant)[0];
                let held = encoder.assume(invariant, &[before]);
                let (related, after, same) =
                    related_value(encoder, &self.relations(position, directions), before);
                let (facts, holds) = encoder.test(invariant, &[after]);
                Sequent {
                    given: vec![held, related, facts],
                    goal: encoder.formulas.and([same, holds]),
                }
            }
            Link::Reads(function) => {
                let (needed, inputs) = (
                    analyses.dependencies.summary(function, Dependency::EVERYTHING),
                    system.program[function].inputs,
                );
                let relation = agreement(
                    analyses.correlations.algebra(),
                    analyses.dependencies.lattice(),
                    needed,
                    inputs,
                    Side::Left,
                );
                let first = encoder.fresh("args", inputs);
                let (related, second, same) = related_value(encoder, &[relation], first);
                let [a, b] = [first, second].map(|args| encoder.unfold(function, args));
                let equal = encoder.equal(a.value, b.value);
                Sequent {
                    given: vec![related, a.finishes, b.finishes],
                    goal: encoder.formulas.and([same, equal]),
                }
            }
        }
    }

    /// With a `file`, writes the query there as well.
    pub fn judge(
        &self,
        encoder: &mut Encoder,
        sequent: &Sequent,
        file: &[&str],
        claim: &str,
    ) -> anyhow::Result<Judgement> {
        let goals = encoder.formulas.conjuncts(sequent.goal);
        let failures = encoder.formulas.deny(&goals, &mut Vec::new());
        let formulas = [&sequent.given[..], &[encoder.formulas.or(failures)]].concat();
        let mut workbench = Workbench::default();
        let exact = workbench.pose::<usize>(encoder, &formulas, &[], false, Dialect::Exact).query;
        if let Some(folder) = self.request.emit_smt.filter(|_| !file.is_empty()) {
            emit::write_query(
                &emit::query_path(folder, &[&[self.system().name.as_str()], file].concat()),
                claim,
                &exact,
            )?;
        }
        let quick =
            workbench.pose::<usize>(encoder, &formulas, &[], false, Dialect::Integers).query;
        let solve = |text: &str, divisor, tuning| {
            self.request.solver.check(text, Effort { divisor, tuning }, Evidence::Nothing)
        };
        if let Answer::Unsat(_) = solve(&quick.text, 20, BY_PATTERNS) {
            return Ok(Judgement::Confirmed);
        }
        Ok(match solve(&exact.text, 4, &[]) {
            Answer::Unsat(_) => Judgement::Confirmed,
            Answer::Sat(_) if exact.is_exact() => {
                Judgement::Contradicted(format!("it is false that {claim}"))
            }
            Answer::Sat(_) => Judgement::Undecided(format!("induction does not show that {claim}")),
            Answer::Unknown(why) | Answer::Failed(why) => {
                Judgement::Undecided(format!("the solver did not show that {claim} ({why})"))
            }
        })
    }
}

/// Any value that the relations relate to `first`. Gives that assumption, the value in a form
/// that shares leaves with `first`, and what must be proved for that form to be the same value.
/// Only shared leaves let an unknown function stand for a recursive call on both sides.
fn related_value(
    encoder: &mut Encoder,
    relations: &[Correlation],
    first: Val,
) -> (Expr, Val, Expr) {
    let second = encoder.fresh("after", encoder.type_of(first));
    let each: Vec<_> =
        relations.iter().map(|&relation| encoder.holds(relation, first, second, first)).collect();
    let shared = relations
        .iter()
        .fold(second, |value, &relation| encoder.framed(relation, first, value, first));
    (encoder.formulas.and(each), shared, encoder.equal(shared, second))
}
