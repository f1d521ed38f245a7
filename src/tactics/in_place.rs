//! Loop invariants that are proved in their place in an operation, and only as far as a goal needs them.
//!
//! Each loop gets candidates: the system's invariants, weaker forms of them, and its hints. A goal is
//! attempted with candidates assumed. Those in its unsat core then need a start and a step, which
//! are goals in their turn. One that fails is dropped, and whatever leaned on it is attempted again.

use std::collections::{BTreeMap, BTreeSet};

use super::advice::Advisor;
use super::efforts::{by_bits, by_models, by_patterns, lazily, shallowly};
use super::proposal::{Detail, Proposal, Purpose};
use super::relevance::{self, Symbols};
use super::tactic::{Propose, Scope};
use crate::checker::values::Place;
use crate::checker::{Condition, Dialect, Goal, Hypothesis, Proof, Step, Wording};
use crate::ir::FunctionId;
use crate::obligation::Subject;
use crate::smt::formula::Expr;
use crate::smt::integers::bitwise_operators;
use crate::smt::solver::{Answer, Effort, Solver};

/// How deep loops may nest, and how many of one subject are opened.
const DEEPEST: usize = 3;
const MOST_LOOPS: usize = 48;
/// With no more invariants than this, a full query also states each at the goal's witnesses.
const FEW: usize = 4;

/// One way to attempt a goal.
pub struct Try {
    /// How many of the most relevant invariants it assumes, beside the goal's own and its lessons.
    nearest: usize,
    /// Whether it assumes each invariant at every earlier point, or only at the latest.
    everywhere: bool,
    detail: Detail,
    dialect: Dialect,
    effort: Effort,
}

const fn terse(nearest: usize, effort: Effort) -> Try {
    Try { nearest, everywhere: false, detail: Detail::Terse, dialect: Dialect::Integers, effort }
}

const fn full(nearest: usize, effort: Effort) -> Try {
    Try { everywhere: true, detail: Detail::Full, ..terse(nearest, effort) }
}

/// This and the next are made only if the goal has bitwise operators.
const fn with_bits(nearest: usize, effort: Effort) -> Try {
    Try { dialect: Dialect::Exact, ..full(nearest, effort) }
}

const fn with_fields(one: Try) -> Try {
    Try { dialect: Dialect::Fields, ..one }
}

pub const BRIEF: &[Try] = &[
    terse(0, by_patterns(160)),
    with_fields(terse(4, by_patterns(60))),
    terse(4, shallowly(120)),
    terse(12, shallowly(120)),
    full(6, by_patterns(120)),
    with_fields(full(12, lazily(40))),
];

pub const THOROUGH: &[Try] = &[
    Try { everywhere: false, ..full(6, lazily(30)) },
    full(20, shallowly(60)),
    full(8, lazily(30)),
    full(2, by_patterns(60)),
    with_fields(full(12, by_patterns(10))),
    with_bits(4, by_bits(20)),
    full(8, by_models(60)),
];

/// What a goal is about: the loop and the goal's position if it is a cut's, and the invariant.
type Topic = (Option<(FunctionId, usize)>, Option<usize>);

/// What earlier subjects have taught.
#[derive(Clone, Default)]
pub struct Lessons {
    /// The invariants that served such a goal.
    served: BTreeMap<Topic, BTreeSet<usize>>,
}

impl Lessons {
    pub fn of_invariant(&mut self, invariant: usize, served: impl IntoIterator<Item = usize>) {
        self.served.entry((None, Some(invariant))).or_default().extend(served);
    }

    pub fn extend(&mut self, more: Lessons) {
        more.served
            .into_iter()
            .for_each(|(topic, all)| self.served.entry(topic).or_default().extend(all));
    }

    fn about(&self, topic: Topic) -> impl Iterator<Item = usize> {
        self.served.get(&topic).or(self.served.get(&(None, topic.1))).into_iter().flatten().copied()
    }
}

/// A goal of a cut, by their positions; none for the obligation's.
type Target = Option<(usize, usize)>;

struct Candidate {
    /// The position of the system's invariant that it is a form of.
    topic: Option<usize>,
    /// The cut of that invariant in full, if this is less. It waits until that one is dropped.
    stronger: Option<usize>,
    /// For its start and its step.
    steps: [Option<Vec<Step<Hypothesis>>>; 2],
    is_dropped: bool,
}

/// The search in one verification condition.
#[derive(Default)]
pub struct InPlace {
    /// By the position of its cut.
    candidates: BTreeMap<usize, Candidate>,
    /// Those of each invariant.
    symbols: Vec<Symbols>,
    /// The positions of the invariants that cost next to nothing.
    light: Vec<usize>,
    /// How many queries it has taken.
    pub work: usize,
}

/// What the search has to go by.
pub struct Search<'a, 't> {
    pub scope: &'a Scope<'a>,
    pub solver: &'a Solver<'a>,
    pub condition: &'a mut Condition<'t>,
    pub tries: &'a [Try],
    pub lessons: Lessons,
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl InPlace {
    /// Opens the subject's loops, and gives each the candidates of these tactics.
    pub fn new(
        scope: &Scope,
        condition: &mut Condition,
        subject: Subject,
        tactics: &[Propose],
    ) -> InPlace {
        let own = scope.system.program.call_graph.reachable([subject.function(scope.system)]);
        let of_loop = |function: FunctionId| {
            Vec::from_iter(tactics.iter().flat_map(|it| it(scope, function)))
        };
        let loops = own.into_iter().filter(|&it| scope.theory.as_loop(it).is_some());
        let proposals = loops.map(|function| (function, of_loop(function))).collect();
        let run = condition.execution().clone();
        let mut context = run.given;
        // A call that may not finish has no path of its own, so the way to the result stands in.
        if let ([(present, _)], false) =
            (&run.states[..], scope.theory[subject.function(scope.system)].traits.total)
        {
            context.push(*present);
        }
        let roots = Vec::from_iter(condition.queries.encoder.summarised().keys().copied());
        let mut opener =
            Opener { scope, condition, proposals, found: InPlace::default(), opened: 0 };
        opener.open_all(roots, None, &context, 1);
        opener.found
    }

    /// Gives each candidate that has been dropped another chance.
    pub fn reconsider(&mut self) {
        self.candidates.values_mut().for_each(|candidate| candidate.is_dropped = false);
    }

    pub fn prove(&mut self, search: &mut Search, invariant: Option<usize>) -> Option<Proof> {
        loop {
            let steps = self.attempt(search, None, invariant)?;
            let needed: Vec<_> = cuts_used(&steps).collect();
            while let Some((cut, goal)) = self.next_goal(&needed) {
                let steps = self.attempt(search, Some((cut, goal)), self.candidates[&cut].topic);
                let candidate = self.candidates.get_mut(&cut)?;
                (candidate.is_dropped, candidate.steps[goal]) = (steps.is_none(), steps);
                search
                    .condition
                    .show(cut, candidate.steps.iter().flatten().flatten().cloned().collect());
            }
            if needed.iter().all(|cut| !self.candidates[cut].is_dropped) {
                return search.condition.conclude(invariant, &steps);
            }
        }
    }

    /// A goal that these cuts rest on and that is not shown; none as soon as one of them is dropped.
    fn next_goal(&self, needed: &[usize]) -> Option<(usize, usize)> {
        let is_alive = |cut: usize| !self.candidates[&cut].is_dropped;
        let (mut all, mut next) =
            (indexmap::IndexSet::<usize>::from_iter(needed.iter().copied()), 0);
        needed.iter().all(|&cut| is_alive(cut)).then_some(())?;
        while let Some(&cut) = all.get_index(next) {
            // The step comes first, since it is the one that most often fails.
            for goal in [1, 0] {
                match &self.candidates[&cut].steps[goal] {
                    Some(steps) if cuts_used(steps).all(is_alive) => all.extend(cuts_used(steps)),
                    _ => return Some((cut, goal)),
                }
            }
            next += 1;
        }
        None
    }

    fn attempt(
        &mut self,
        search: &mut Search,
        target: Target,
        topic: Option<usize>,
    ) -> Option<Vec<Step<Hypothesis>>> {
        let goal = match target {
            Some((cut, goal)) => search.condition.cuts().all()[cut].goals[goal].clone(),
            None => search.condition.goal(topic),
        };
        let forms = self.forms(search.condition, target);
        let is_of_use = |it: &Candidate| it.topic == topic || it.topic.is_none();
        if goal.failures.is_empty() {
            return Some(Vec::new());
        } else if target.is_none() && !self.candidates.values().any(is_of_use) {
            return None;
        }
        let about = target
            .and_then(|(cut, goal)| Some((search.condition.cuts().all()[cut].function?, goal)));
        let leaves = relevance::symbols(&mut search.condition.queries, &goal.failures);
        let terse = Advisor {
            leaves: Some(&leaves),
            ..Advisor::new(search.scope.knowledge, Detail::Terse)
        };
        let nearest = self.nearest(search, &goal, &terse);
        let (with_facts, _) = search.condition.queries.with_facts(&goal.failures, &terse);
        let has_bitwise =
            !bitwise_operators(&search.condition.queries.encoder.values.formulas, with_facts)
                .is_empty();
        for one in search.tries.iter().take_while(|_| !(search.should_stop)()) {
            if one.dialect != Dialect::Integers && !has_bitwise {
                continue;
            }
            let chosen = search
                .lessons
                .about((about, topic))
                .chain(nearest.iter().copied().take(one.nearest));
            let is_related =
                |it: &usize| one.nearest > 0 && !self.symbols[*it].is_disjoint(&leaves);
            let chosen = chosen.chain(self.light.iter().copied().filter(is_related));
            let mut hypotheses = Vec::new();
            for all in BTreeSet::from_iter(chosen.map(Some).chain([topic, None]))
                .iter()
                .filter_map(|it| forms.get(it))
            {
                let latest = all
                    .iter()
                    .rposition(|&it| !one.everywhere && self.is_sure(search.condition, it, &goal));
                hypotheses.extend(&all[latest.unwrap_or(0)..]);
            }
            let full = Advisor {
                at_witnesses: one.nearest <= FEW,
                ..Advisor::new(search.scope.knowledge, one.detail)
            };
            let advice = if one.detail == Detail::Terse { &terse } else { &full };
            let wording = Wording { advice, dialect: one.dialect, every_axiom: false };
            let attempt = match target {
                Some(target) => search.condition.attempt_cut(target, &hypotheses, wording),
                None => search.condition.attempt(topic, &goal.all(), &hypotheses, wording),
            };
            self.work += 1;
            match attempt.ask(search.solver, one.effort) {
                Ok(step) => {
                    let topic_of = |it: &Hypothesis| {
                        it.cut().map_or(Some(it.position()), |cut| self.candidates[&cut].topic)
                    };
                    search
                        .lessons
                        .served
                        .insert((about, topic), step.used().iter().filter_map(topic_of).collect());
                    return Some(vec![step]);
                }
                Err(Answer::Failed(_)) => break,
                Err(_) => {}
            }
        }
        None
    }

    /// Whether the hypothesis gives the goal an invariant in full, at a point that it has plainly passed.
    fn is_sure(&self, condition: &Condition, hypothesis: Hypothesis, goal: &Goal) -> bool {
        let Some(cut) = hypothesis.cut() else { return true };
        let (formulas, candidate) =
            (&condition.queries.encoder.values.formulas, &self.candidates[&cut]);
        let tests = |goal: &Goal| {
            Vec::from_iter(goal.given.iter().flat_map(|&it| formulas.operands_of_and(it)))
        };
        let (needed, known) = (tests(&condition.cuts().all()[cut].goals[0]), tests(goal));
        let is_passed = needed.iter().all(|it| *it == Expr::TRUE || known.contains(it));
        candidate.topic.is_some() && candidate.stronger.is_none() && is_passed
    }

    /// By topic, the hypotheses that the goal may assume.
    fn forms(
        &self,
        condition: &Condition,
        target: Target,
    ) -> BTreeMap<Option<usize>, Vec<Hypothesis>> {
        let before = condition.assumable().into_iter().map(|it| (Some(it.position()), vec![it]));
        let mut forms = BTreeMap::from_iter(before);
        for (&cut, candidate) in self.candidates.iter().filter(|(_, it)| !it.is_dropped) {
            if candidate.stronger.is_some_and(|it| !self.candidates[&it].is_dropped) {
                continue;
            }
            let each = [Hypothesis::Ended(cut), Hypothesis::Round(cut)].into_iter();
            let allowed = each.filter(|&it| condition.cuts().may_assume(target, it));
            forms.entry(candidate.topic).or_default().extend(allowed);
        }
        forms
    }

    /// The invariants that bear on the goal, the most relevant first.
    fn nearest(&mut self, search: &mut Search, goal: &Goal, advice: &Advisor) -> Vec<usize> {
        let (system, queries) = (search.scope.system, &mut search.condition.queries);
        if let Some(ty) = system.state.filter(|_| self.symbols.is_empty()) {
            let (_, state) = queries.encoder.values.input("s", ty);
            for &invariant in &system.invariants {
                let holds = queries.encoder.holds(invariant, &[state]);
                self.light.extend(
                    relevance::is_light(&queries.encoder, holds).then_some(self.symbols.len()),
                );
                self.symbols.push(relevance::symbols(queries, &[holds]));
            }
        }
        // The tests on the way to a loop are many, and say little of what it needs.
        let of_goal = relevance::symbols_with(queries, &goal.failures, advice);
        let context = relevance::symbols(queries, &goal.given[1..]);
        let most = search.tries.iter().map(|it| it.nearest).max().unwrap_or(0);
        relevance::rank(&of_goal, &context, self.symbols.iter().enumerate(), most)
    }
}

fn cuts_used(steps: &[Step<Hypothesis>]) -> impl Iterator<Item = usize> {
    steps.iter().flat_map(Step::used).filter_map(|it| it.cut())
}

struct Opener<'a, 't> {
    scope: &'a Scope<'a>,
    condition: &'a mut Condition<'t>,
    proposals: BTreeMap<FunctionId, Vec<Proposal>>,
    found: InPlace,
    opened: usize,
}

impl Opener<'_, '_> {
    /// Whether the formula reads some part of a round that is unknown, beside its counter.
    fn is_open(&mut self, round: Place, formula: Expr) -> bool {
        let encoder = &mut self.condition.queries.encoder;
        let (symbols, unknowns) =
            (relevance::symbols_read(encoder, &[formula]), &encoder.values.unknowns);
        let mut places = symbols.into_iter().filter_map(|it| unknowns.place_of(it));
        places.any(|it| unknowns.root_of(it) == round && unknowns.path(it).len() > 1)
    }

    /// Opens the last rounds among these roots in the order of their calls, and the loops inside each.
    fn open_all(
        &mut self,
        mut roots: Vec<Place>,
        within: Option<usize>,
        context: &[Expr],
        depth: usize,
    ) {
        roots.sort();
        for root in roots.into_iter().filter(|_| depth <= DEEPEST) {
            let encoder = &mut self.condition.queries.encoder;
            let own = encoder.summarised()[&root].clone();
            let is_last_round = own.result.is_some()
                && encoder.values.unknowns.ty(root) == encoder.theory[own.call.function].inputs;
            let proposals = self
                .proposals
                .get(&own.call.function)
                .filter(|_| is_last_round && self.opened < MOST_LOOPS);
            let Some(proposals) = proposals.filter(|it| !it.is_empty()).cloned() else { continue };
            let before = BTreeSet::from_iter(encoder.summarised().keys().copied());
            let assuming =
                encoder.values.formulas.and(context.iter().copied().chain([own.reached]));
            let Some(opened) = self.condition.open(root, within, assuming) else { continue };
            self.opened += 1;
            let all = self.condition.queries.encoder.summarised().keys();
            let inner: Vec<_> = all.copied().filter(|root| !before.contains(root)).collect();
            let is_round =
                |it: &&Place| self.condition.queries.encoder.summarised()[it].result.is_none();
            let Some(&round) = inner.iter().find(is_round) else { continue };
            let cuts: Vec<_> =
                proposals.iter().filter_map(|it| self.propose((round, opened), it)).collect();
            if let Some(&cut) = cuts.first() {
                let in_round = self.condition.cuts().all()[cut].goals[1].given.clone();
                self.open_all(inner, Some(opened), &in_round, depth + 1);
            }
        }
    }

    /// A claim is no candidate if the loop's shape says all there is to say of what it reads.
    fn propose(&mut self, (round, opened): (Place, usize), proposal: &Proposal) -> Option<usize> {
        let is_stronger = |cut: &usize| {
            self.condition.cuts().all()[*cut].invariant == proposal.unless.map(|it| (it, opened))
        };
        let stronger = self.found.candidates.keys().copied().find(is_stronger);
        (stronger.is_some() == proposal.unless.is_some()).then_some(())?;
        let cut = self.condition.propose(opened, proposal.claim)?;
        let topic = match proposal.purpose {
            Purpose::Invariant { topic, .. } => {
                self.scope.system.invariants.iter().position(|&it| it == topic)
            }
            _ => None,
        };
        if topic.is_none() || self.is_open(round, self.condition.cuts().all()[cut].of_rounds[1]) {
            self.found
                .candidates
                .insert(cut, Candidate { topic, stronger, steps: [None, None], is_dropped: false });
        }
        Some(cut)
    }
}
