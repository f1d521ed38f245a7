//! The pass between a loader and everything else: traits, and bodies in their final form.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reach::{Reached, unlisted_calls};
use super::{
    Body, Builder, CallGraph, Diagnostic, Effect, EffectKind, FunctionId, Hint, LoopKind, Origin,
    Program, Site, Span, Term, TermId, Terms, Traits, Types, termination,
};

impl Program {
    /// Run once, after a loader. Afterwards the traits and the call graph are set, no body has a
    /// dead term, equal calls of a deterministic function are one term, and the `Call` effects are
    /// exactly the calls that might not finish.
    pub fn finish(&mut self) -> Result<(), Diagnostic> {
        self.types.mark_recursive();
        let graph = CallGraph::new(self);
        let mut traits = vec![Traits::default(); self.function_count()];
        for group in graph.groups() {
            self.finish_group(group, graph.is_recursive(group[0]), &mut traits);
        }
        for function in self.function_ids() {
            // A hint may call a function that was finished after its loop.
            if self[function].body.as_ref().is_some_and(|body| !body.hints.is_empty()) {
                self.tidy(function, &traits);
            }
            if let Some(body) = &mut self[function].body {
                body.terms.seal();
            }
        }
        self.call_graph = CallGraph::new(self);
        for function in self.function_ids() {
            self[function].traits.recursive = self.call_graph.is_recursive(function);
        }
        self.check_purity()
    }

    /// Until a trait of the group is settled, its members count as lacking it.
    fn finish_group(&mut self, group: &[FunctionId], recursive: bool, traits: &mut [Traits]) {
        for &member in group {
            self.tidy(member, traits);
        }
        let inside = |callee: FunctionId| group.binary_search(&callee).is_ok();
        let (mut deterministic, mut total) = (true, true);
        for &member in group {
            total &= !matches!(self[member].origin, Origin::Loop { kind: LoopKind::While, .. });
            let Some(body) = &self[member].body else { continue };
            total &= body.effects.iter().all(|effect| matches!(effect.kind, EffectKind::Call(_)));
            for term in body.terms.used_by(body.executed_roots()) {
                match body.terms[term] {
                    Term::Any(_) => deterministic = false,
                    Term::Call { callee, .. } if !inside(callee) => {
                        deterministic &= traits[callee.index()].deterministic;
                        total &= traits[callee.index()].total;
                    }
                    _ => {}
                }
            }
        }
        if recursive
            && total
            && let Err((caller, span)) = termination::check(self, group)
        {
            self.endless_calls.insert(caller, span);
            total = false;
        }
        for &member in group {
            self[member].traits = Traits { deterministic, total, recursive };
            traits[member.index()] = self[member].traits;
        }
        if recursive && (deterministic || total) {
            for &member in group {
                self.tidy(member, traits);
            }
        }
    }

    fn tidy(&mut self, function: FunctionId, traits: &[Traits]) {
        let Some(mut body) = self[function].body.take() else { return };
        let partial = |callee: FunctionId| !traits[callee.index()].total;
        for Reached { call, when } in unlisted_calls(&mut self.types, &mut body, partial) {
            // One that depends on a bound variable turns out to be total, or is refused.
            if body.terms.free_vars(call).is_empty() {
                let span = body.terms.span(call);
                body.effects.push(Effect { when, kind: EffectKind::Call(call), span });
            }
        }
        let mut live = prune(&mut body, traits);
        // Sharing calls lets the builder simplify further, which can leave more terms dead.
        loop {
            body = copy(&mut self.types, &body, &live, traits);
            live = prune(&mut body, traits);
            if live.len() == body.terms.len() {
                break;
            }
        }
        self[function].body = Some(body);
    }
}

/// Drops the effects that cannot stop an execution, and returns the terms still in use.
fn prune(body: &mut Body, traits: &[Traits]) -> Vec<TermId> {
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
    terms.used_by(body.executed_roots().chain(body.hints.iter().map(|hint| hint.condition)))
}

/// The body with its `live` terms alone.
fn copy(types: &mut Types, body: &Body, live: &[TermId], traits: &[Traits]) -> Body {
    let old = &body.terms;
    let mut terms = Terms::default();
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
