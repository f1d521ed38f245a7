//! A loop's `invariant` hints as formulas, and the places at which they must first hold.

use super::calls::{Invocation, Treatment};
use super::evaluate::OwnCalls;
use super::{Encoder, Outcome, Stated, Val};
use crate::ir::{FunctionId, Term, deep};
use crate::smt::formula::{Expr, Head, Node};

impl Encoder<'_> {
    /// The hint at this position, of a round that starts with the tuple `args`.
    pub fn hint(&mut self, function: FunctionId, position: usize, args: Val) -> Stated {
        let args = self.fields(args);
        let scope = self.open(&self.outermost(function, &args), OwnCalls::Ignored);
        let condition = self.frames.body(&scope).hints[position].condition;
        Stated {
            facts: self.finishes(&scope, condition),
            holds: self.eval_scalar(&scope, condition),
        }
    }

    /// The positions of the function's hints, unless stating one would take the loop itself.
    pub fn usable_hints(&self, function: FunctionId) -> std::ops::Range<usize> {
        let Some(body) = &self.program[function].body else { return 0..0 };
        let callee = |term| match body.terms[term] {
            Term::Call { callee, .. } => Some(callee),
            _ => None,
        };
        let callees = body
            .terms
            .used_by(body.hints.iter().map(|hint| hint.condition))
            .into_iter()
            .filter_map(callee);
        let circular = self.program.call_graph.reachable(callees).contains(&function);
        0..if circular { 0 } else { body.hints.len() }
    }

    /// Makes each loop's start leave a trace of its hints, for [`Encoder::probe_fails`].
    pub fn probing_hints(self) -> Self {
        Encoder { probes_hints: true, ..self }
    }

    pub(super) fn with_probes(&mut self, start: &Invocation, treatment: Treatment) -> Treatment {
        let mut probes = Vec::new();
        for position in self.usable_hints(start.function) {
            let args = self.record(self.program[start.function].inputs, start.args.to_vec());
            let hint = self.hint(start.function, position, args);
            probes.extend([
                hint.facts,
                self.formulas.apply(Head::Probe(start.function, position), &[hint.holds]),
            ]);
        }
        if probes.is_empty() {
            return treatment;
        }
        probes.push(self.finishing_of(&treatment));
        Treatment::Replaced(Outcome {
            value: self.value_of(&treatment),
            finishes: self.formulas.and(probes),
        })
    }

    /// That the execution which `finishes` describes starts the loop with this hint false.
    pub fn probe_fails(&mut self, finishes: Expr, probe: Head) -> Expr {
        self.probe_fails_shared(finishes, probe, &mut Default::default())
    }

    fn probe_fails_shared(
        &mut self,
        formula: Expr,
        probe: Head,
        done: &mut rustc_hash::FxHashMap<Expr, Expr>,
    ) -> Expr {
        if let Some(&known) = done.get(&formula) {
            return known;
        }
        // `finishes` is made of conjunctions, and of implications whose premises are conditions.
        let fails = deep(|| match self.formulas.node(formula).clone() {
            Node::Apply(head, hint) if head == probe => self.formulas.not(hint[0]),
            Node::Apply(Head::And, parts) => {
                let each: Vec<_> =
                    parts.iter().map(|&part| self.probe_fails_shared(part, probe, done)).collect();
                self.formulas.or(each)
            }
            Node::Apply(Head::Not, denied)
                if let Some(parts) = self.formulas.matching(denied[0], Head::And).cloned() =>
            {
                let (premises, last) = parts.split_at(parts.len() - 1);
                let conclusion = self.formulas.not(last[0]);
                let fails = self.probe_fails_shared(conclusion, probe, done);
                self.formulas.and(premises.iter().copied().chain([fails]))
            }
            _ => Expr::FALSE,
        });
        done.insert(formula, fails);
        fails
    }
}
