//! Refuses `any`, `assume` and possible divergence where a formula must have exactly one value.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::ir::{
    Body, Diagnostic, EffectKind, FunctionId, LoopKind, Origin, Program, Span, Term, Traits,
};

/// A longer call chain is shown by its two ends.
const LONGEST_CHAIN: usize = 12;

impl Traits {
    /// Whether it is a function in the mathematical sense.
    pub fn is_pure(self) -> bool {
        self.deterministic && self.total
    }
}

/// What keeps a function from being pure.
#[derive(Clone, Copy)]
enum Offence {
    Any,
    Assume,
    While,
    Recursion,
}

impl Offence {
    fn report(self, subject: &str, span: Span) -> Diagnostic {
        let (demand, cause, advice) = match self {
            Offence::Any => (
                "be deterministic",
                "`any`",
                "for a value that is unknown but fixed, use a constant or function without a body",
            ),
            Offence::Assume => (
                "always finish",
                "`assume`",
                "test the condition with `if` or `==>` instead of assuming it",
            ),
            Offence::While => {
                ("terminate", "a `while` loop", "a `for` loop or a quantifier always terminates")
            }
            Offence::Recursion => (
                "terminate",
                "recursion that is not known to end",
                "a recursive call must take a part of an argument, or move an integer toward a \
                 bound that is tested before the call (`n <= 0` is a bound, `n == 0` is not)",
            ),
        };
        Diagnostic::at(span, format!("{subject} must {demand}, but it reaches {cause}"))
            .note(advice)
    }
}

impl Program {
    /// Fails unless the function is deterministic and total. `role` says what it serves as, such
    /// as "invariant".
    pub fn require_pure(&self, function: FunctionId, role: &str) -> Result<(), Diagnostic> {
        self.require_pure_call(None, function, || format!("{role} `{}`", self[function].name))
    }

    pub(super) fn check_purity(&self) -> Result<(), Diagnostic> {
        for axiom in &self.axioms {
            self.require_pure_call(None, axiom.function, || "an axiom".into())?;
        }
        for function in self.function_ids() {
            if self[function].origin == Origin::Constant {
                self.require_pure(function, "constant")?;
            }
            if let Some(body) = &self[function].body {
                self.check_binders(function, body)?;
                self.check_hints(function, body)?;
            }
        }
        for call in &self.formula_calls {
            self.require_pure_call(Some(call.caller), call.callee, || call.formula.into())?;
        }
        Ok(())
    }

    fn check_binders(&self, function: FunctionId, body: &Body) -> Result<(), Diagnostic> {
        let terms = &body.terms;
        for term in terms.ids() {
            if let Term::Call { callee, .. } = terms[term]
                && let Some(&var) = terms.free_vars(term).last()
            {
                self.require_pure_call(Some(function), callee, || {
                    let binds = |id| matches!(terms[id], Term::Lambda(bound, _) if bound == var);
                    let binder = if terms.ids().any(binds) { "map formula" } else { "quantifier" };
                    format!("the body of the {binder} over `{}`", terms.var_name(var))
                })?;
            }
        }
        Ok(())
    }

    fn check_hints(&self, function: FunctionId, body: &Body) -> Result<(), Diagnostic> {
        const SUBJECT: &str = "a loop invariant";
        for term in body.terms.used_by(body.hints.iter().map(|hint| hint.condition)) {
            match body.terms[term] {
                Term::Any(_) => return Err(Offence::Any.report(SUBJECT, body.terms.span(term))),
                Term::Call { callee, .. } => {
                    self.require_pure_call(Some(function), callee, || SUBJECT.into())?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Reports the offence that the fewest calls lead to.
    fn require_pure_call(
        &self,
        caller: Option<FunctionId>,
        start: FunctionId,
        subject: impl FnOnce() -> String,
    ) -> Result<(), Diagnostic> {
        if self[start].traits.is_pure() {
            return Ok(());
        }
        let mut callers = FxHashMap::from_iter([(start, None)]);
        let mut pending = VecDeque::from([start]);
        while let Some(function) = pending.pop_front() {
            if let Some((offence, span)) = self.offence(function) {
                let mut chain: Vec<_> =
                    std::iter::successors(Some(function), |callee| callers[callee]).collect();
                chain.extend(caller);
                chain.reverse();
                let mut error = offence.report(&subject(), span);
                error.notes.insert(0, format!("call chain: {}", self.show_chain(&chain)));
                return Err(error);
            }
            for &callee in self.call_graph.callees(function) {
                if !self[callee].traits.is_pure() && !callers.contains_key(&callee) {
                    callers.insert(callee, Some(function));
                    pending.push_back(callee);
                }
            }
        }
        // The offence was simplified away after the traits were settled.
        let message = format!("{} must be deterministic and terminate", subject());
        Err(Diagnostic::at(self[start].span, message))
    }

    fn offence(&self, function: FunctionId) -> Option<(Offence, Span)> {
        if let Origin::Loop { kind: LoopKind::While, .. } = self[function].origin {
            return Some((Offence::While, self[function].span));
        }
        let Body { terms, effects, .. } = self[function].body.as_ref()?;
        let any = terms.ids().find(|&term| matches!(terms[term], Term::Any(_)));
        let assume = effects.iter().find(|effect| matches!(effect.kind, EffectKind::Assume(_)));
        any.map(|term| (Offence::Any, terms.span(term)))
            .or(assume.map(|effect| (Offence::Assume, effect.span)))
            .or(self.endless_calls.get(&function).map(|&span| (Offence::Recursion, span)))
    }

    /// A loop goes by the name of the function that it is written in.
    fn show_chain(&self, chain: &[FunctionId]) -> String {
        let written_in = |&(mut function): &FunctionId| {
            while let Origin::Loop { parent, .. } = self[function].origin {
                function = parent;
            }
            self[function].name.as_str()
        };
        let mut names: Vec<_> = chain.iter().map(written_in).collect();
        names.dedup();
        if names.len() > LONGEST_CHAIN {
            names.splice(LONGEST_CHAIN / 2..names.len() - LONGEST_CHAIN / 2, ["..."]);
        }
        names.join(" -> ")
    }
}
