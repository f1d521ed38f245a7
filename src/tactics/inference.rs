//! Runs the tactics over the functions that need summaries, callees first, and keeps what is proved.

use std::collections::BTreeSet;

use super::encoding::Encoding;
use super::houdini::Houdini;
use super::knowledge::{Knowledge, Known};
use super::lists;
use super::own_keys::OwnKeys;
use super::proposal::{Proposal, Purpose, Support};
use super::tactic::{Phase, Propose, Scope, Tactic};
use crate::analysis::Analyses;
use crate::analysis::numeric::Summary;
use crate::checker::{Claim, Theorem, Theory};
use crate::ir::{FunctionId, System, Term};
use crate::smt::solver::Solver;

pub struct Inference<'a> {
    pub system: &'a System,
    pub theory: &'a Theory<'a>,
    pub analyses: &'a Analyses<'a>,
    pub solver: &'a Solver<'a>,
    pub own_keys: OwnKeys,
    pub knowledge: Knowledge,
    tactics: &'a [Tactic],
    /// Each recursive group is tried once in each phase. It goes by its first function.
    done: BTreeSet<(Phase, FunctionId)>,
}

impl<'a> Inference<'a> {
    pub fn new(
        system: &'a System,
        theory: &'a Theory<'a>,
        analyses: &'a Analyses<'a>,
        solver: &'a Solver<'a>,
        tactics: &'a [Tactic],
    ) -> Self {
        let (own_keys, knowledge, done) =
            (OwnKeys::of(system, theory), Knowledge::default(), BTreeSet::new());
        Inference { system, theory, analyses, solver, own_keys, knowledge, tactics, done }
    }

    pub fn scope(&self) -> Scope<'_> {
        let Inference { system, theory, analyses, ref own_keys, ref knowledge, .. } = *self;
        Scope { system, theory, analyses, own_keys, knowledge, numeric: &[] }
    }

    /// The tactics whose claims are checked in their place in an operation.
    pub fn in_place(&self) -> Vec<Propose> {
        self.tactics.iter().filter(|it| it.phase == Phase::InPlace).map(|it| it.propose).collect()
    }

    /// Adds a contract that was proved elsewhere.
    pub fn grant(&mut self, function: FunctionId, theorem: Theorem) {
        self.knowledge
            .add(function, Known { theorem, purpose: Purpose::General, needs: Vec::new() });
    }

    /// Runs the first phase for all that these functions, the invariants and the axioms cannot inline.
    pub fn summarise_below(&mut self, functions: impl IntoIterator<Item = FunctionId>) {
        let (system, mut summarised) = (self.system, BTreeSet::new());
        let everywhere = system
            .invariants
            .iter()
            .copied()
            .chain(system.program.axioms.iter().map(|it| it.function));
        for function in functions
            .into_iter()
            .chain(everywhere)
            .filter(|&it| !Encoding::is_plain(self.theory, it))
        {
            let mut encoder = Encoding::Short.encoder(self.theory, &Knowledge::default());
            let (_, args) = encoder.parameters(function);
            encoder.call(function, &args);
            let calls = encoder.summarised().values().filter(|it| !it.is_inlined);
            summarised.extend(calls.map(|it| it.call.function));
        }
        self.run(Phase::Summaries, &Vec::from_iter(summarised), &[]);
    }

    pub fn has_yet_to_guess(&self, function: FunctionId) -> bool {
        let is_own =
            !self.theory.is_ghost(function) && self.theory.size(function).reaches_recursion;
        is_own && !self.done.contains(&(Phase::Guesses, self.theory.group(function)[0]))
    }

    /// Runs both phases for these functions and all that they call.
    pub fn guess_below(&mut self, functions: &[FunctionId], numeric: &[Summary]) {
        self.run(Phase::Summaries, functions, numeric);
        self.run(Phase::Guesses, functions, numeric);
    }

    fn run(&mut self, phase: Phase, functions: &[FunctionId], numeric: &[Summary]) {
        let (theory, graph) = (self.theory, &self.system.program.call_graph);
        let own = functions.iter().copied().filter(|&it| !theory.is_ghost(it));
        // A function that is too large to inline may stand on any that it calls.
        let too_large = graph.reachable(own.clone().filter(|&it| !theory[it].traits.recursive));
        for function in graph.reachable(own) {
            let is_wanted = theory[function].traits.recursive
                || (phase == Phase::Summaries && too_large.contains(&function));
            if is_wanted && theory[function].body.is_some() {
                // The laws of a function that gives a list speak of the predicates on such lists.
                let predicates = theory
                    .library
                    .list(theory[function].result)
                    .map(|list| lists::measures(theory, list, function));
                for mentioned in graph
                    .reachable(predicates.unwrap_or_default())
                    .into_iter()
                    .filter(|&it| theory[it].traits.recursive)
                {
                    self.run_on_group(Phase::Summaries, &theory.group(mentioned), numeric);
                }
                self.run_on_group(phase, &theory.group(function), numeric);
            }
        }
    }

    fn run_on_group(&mut self, phase: Phase, group: &[FunctionId], numeric: &[Summary]) {
        if !self.done.insert((phase, group[0])) {
            return;
        }
        for tactics in
            self.tactics.chunk_by(|_, next| next.joins_previous).filter(|it| it[0].phase == phase)
        {
            let (theory, solver, scope) =
                (self.theory, self.solver, Scope { numeric, ..self.scope() });
            let of_tactic = |tactic: &Tactic| {
                Vec::from_iter(group.iter().flat_map(|&it| (tactic.propose)(&scope, it)))
            };
            let proposals: Vec<_> = tactics.iter().flat_map(of_tactic).collect();
            if proposals.is_empty() {
                continue;
            }
            for sum in theory.library.sums.iter().map(|it| it.function) {
                if proposals.iter().any(|it| calls(theory, it.claim, sum)) {
                    self.run_on_group(Phase::Summaries, &[sum], numeric);
                }
            }
            let all = [&proposals[..], &self.conditional_sweep(group[0])].concat();
            let proved = Houdini { theory, solver, knowledge: &self.knowledge }.check(&all);
            for known in proved.into_iter().take(proposals.len()).flatten() {
                self.knowledge
                    .add(known.theorem.claim().about.function().unwrap_or(group[0]), known);
            }
        }
    }

    /// A shape that has conditions is not applied to the round of an induction. Later claims about
    /// the loop have it all the same, if it is checked with them once more.
    fn conditional_sweep(&self, function: FunctionId) -> Vec<Proposal> {
        let sweep = self
            .knowledge
            .sweep(function)
            .map(|it| &it.theorem)
            .filter(|it| !it.conditions().is_empty());
        let claims = sweep.into_iter().flat_map(|it| {
            it.conditions().iter().copied().filter(|own| *own != it.claim()).chain([it.claim()])
        });
        claims
            .map(|claim| Proposal {
                claim,
                support: Support::Always,
                purpose: Purpose::General,
                is_likely: true,
                unless: None,
            })
            .collect()
    }
}

fn calls(theory: &Theory, claim: Claim, function: FunctionId) -> bool {
    let mut terms = theory[claim.statement]
        .body
        .iter()
        .flat_map(|body| body.terms.ids().map(|it| &body.terms[it]));
    terms.any(|term| matches!(*term, Term::Call { callee, .. } if callee == function))
}
