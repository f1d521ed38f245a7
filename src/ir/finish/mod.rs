//! The pass between a loader and everything else: traits, and bodies in their final form.

mod purity;
mod reach;
mod termination;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::reach::{Reached, unlisted_calls};
use super::{
    Body, Builder, CallGraph, Diagnostic, Effect, EffectKind, FunctionId, Hint, LoopKind, Origin,
    Program, Site, Span, Term, TermId, Terms, Traits, Types,
};

const BODIES_PER_TASK: usize = 256;

impl Program {
    /// Run once, after a loader. Afterwards the traits and the call graph are set, no body has a
    /// dead term, equal calls of a deterministic function are one term, and the `Call` effects are
    /// exactly the calls that might not finish.
    pub fn finish(&mut self) -> Result<(), Diagnostic> {
        self.types.mark_recursive();
        let graph = CallGraph::new(self);
        let mut traits = vec![Traits::default(); self.function_count()];
        for group in graph.groups() {
            let settled = self.group_traits(group, graph.is_recursive(group[0]), &traits);
            for &member in group {
                (self[member].traits, traits[member.index()]) = (settled, settled);
            }
        }
        self.tidy_all(&traits);
        self.call_graph = CallGraph::new(self);
        for function in self.function_ids() {
            self[function].traits.recursive = self.call_graph.is_recursive(function);
        }
        self.check_purity()
    }

    /// Until a trait of the group is settled, its members count as lacking it.
    fn group_traits(&mut self, group: &[FunctionId], recursive: bool, traits: &[Traits]) -> Traits {
        let (mut deterministic, mut total) = (true, true);
        for &member in group {
            total &= !matches!(self[member].origin, Origin::Loop { kind: LoopKind::While, .. });
            let Some(mut body) = self[member].body.take() else { continue };
            list_partial_calls(&mut self.types, &mut body, traits);
            prune_effects(&mut body, traits);
            total &= body.effects.iter().all(|effect| matches!(effect.kind, EffectKind::Call(_)));
            for term in body.terms.used_by(body.executed_roots()) {
                match body.terms[term] {
                    Term::Any(_) => deterministic = false,
                    Term::Call { callee, .. } if group.binary_search(&callee).is_err() => {
                        deterministic &= traits[callee.index()].deterministic;
                        total &= traits[callee.index()].total;
                    }
                    _ => {}
                }
            }
            self[member].body = Some(body);
        }
        let is_for_loop = matches!(self[group[0]].origin, Origin::Loop { kind: LoopKind::For, .. });
        if total && recursive && !(is_for_loop && group.len() == 1) {
            // A bound such as `size(a)` must be one term wherever it is written.
            for &member in group {
                let body = self[member].body.take();
                self[member].body = body.map(|body| tidy(&mut self.types, body, traits));
            }
            if let Err((caller, span)) = termination::check(self, group) {
                self.endless_calls.insert(caller, span);
                total = false;
            }
        }
        Traits { deterministic, total, recursive }
    }

    fn tidy_all(&mut self, traits: &[Traits]) {
        let mut bodies: Vec<_> = self.function_ids().map(|id| self[id].body.take()).collect();
        bodies.par_chunks_mut(BODIES_PER_TASK).for_each(|chunk| {
            // A rebuilt term has the type that it had, so the copy gains no type.
            let mut types = self.types.clone();
            for slot in chunk {
                *slot = slot.take().map(|body| tidy(&mut types, body, traits));
                slot.iter_mut().for_each(|body| body.terms.seal());
            }
        });
        for (function, body) in self.function_ids().zip(bodies) {
            self[function].body = body;
        }
    }
}

/// Gives an effect to each call that might not finish and has none.
fn list_partial_calls(types: &mut Types, body: &mut Body, traits: &[Traits]) {
    let partial = |callee: FunctionId| !traits[callee.index()].total;
    for Reached { call, when } in unlisted_calls(types, body, partial) {
        // One that depends on a bound variable turns out to be total, or is refused.
        if body.terms.free_vars(call).is_empty() {
            let span = body.terms.span(call);
            body.effects.push(Effect { when, kind: EffectKind::Call(call), span });
        }
    }
}

/// Sharing calls lets the builder simplify further, which can leave more terms dead.
fn tidy(types: &mut Types, mut body: Body, traits: &[Traits]) -> Body {
    let live_terms = |body: &mut Body| {
        prune_effects(body, traits);
        let hints = body.hints.iter().map(|hint| hint.condition);
        body.terms.used_by(body.executed_roots().chain(hints))
    };
    let mut live = live_terms(&mut body);
    loop {
        body = copy(types, &body, &live, traits);
        live = live_terms(&mut body);
        if live.len() == body.terms.len() {
            return body;
        }
    }
}

/// Drops the effects that cannot stop an execution.
fn prune_effects(body: &mut Body, traits: &[Traits]) {
    let terms = &body.terms;
    let mut seen = FxHashSet::default();
    body.effects.retain(|effect| {
        let can_stop = match effect.kind {
            EffectKind::Assume(condition) => terms.as_bool(condition) != Some(true),
            EffectKind::Call(call) => {
                matches!(terms[call], Term::Call { callee, .. } if !traits[callee.index()].total)
            }
        };
        let assumes = matches!(effect.kind, EffectKind::Assume(_));
        can_stop
            && terms.as_bool(effect.when) != Some(false)
            && seen.insert((effect.when, assumes, effect.kind.operand()))
    });
}

/// The body with its `live` terms alone.
fn copy(types: &mut Types, body: &Body, live: &[TermId], traits: &[Traits]) -> Body {
    let old = &body.terms;
    let mut terms = Terms::with_capacity(live.len());
    let mut builder = Builder { types, terms: &mut terms, span: Span::default() };
    let mut copies: Vec<TermId> = old.ids().collect();
    let mut vars = FxHashMap::default();
    for &id in live {
        let mut term = old[id].clone();
        match &mut term {
            Term::Var(var) | Term::Lambda(var, _) | Term::Quantified(_, var, _) => {
                let (name, ty) = (old.var_name(*var), old.var_type(*var));
                *var = *vars.entry(*var).or_insert_with(|| builder.terms.new_var(name, ty));
            }
            Term::Call { callee, site, .. } => {
                let shared = traits[callee.index()].deterministic;
                *site = if shared { Site::SHARED } else { builder.terms.new_site() };
            }
            _ => {}
        }
        builder.span = old.span(id);
        copies[id.index()] = builder.rebuild(&term, old.ty(id), |operand| copies[operand.index()]);
    }
    let new = |term: TermId| copies[term.index()];
    let effect = |effect: &Effect| {
        let kind = match effect.kind {
            EffectKind::Assume(condition) => EffectKind::Assume(new(condition)),
            EffectKind::Call(call) => EffectKind::Call(new(call)),
        };
        Effect { when: new(effect.when), kind, span: effect.span }
    };
    let hint = |hint: &Hint| Hint { condition: new(hint.condition), span: hint.span };
    Body {
        terms,
        effects: body.effects.iter().map(effect).collect(),
        result: new(body.result),
        hints: body.hints.iter().map(hint).collect(),
    }
}
