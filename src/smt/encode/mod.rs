//! From the IR to formulas, by evaluating it on symbolic values.
//!
//! A record never reaches the solver: each of its leaves is a symbol of its own, and a leaf
//! inside a map is a function of the key. Updates are applied where a leaf is read, so a leaf
//! that an operation leaves alone is the same symbol before and after.

mod answers;
mod axioms;
mod bounded;
mod calls;
mod claims;
mod context;
mod correlation;
mod evaluate;
mod finishing;
mod hints;
mod lists;
mod native;
mod numeric;
mod overwritten;
mod place;
mod plan;
mod rounds;
mod search;
mod specialise;
mod summaries;
mod sums;
mod sweeps;
mod swept;
mod swept_lists;
mod symbolic;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

pub use bounded::{BOUNDS, Overrun};
pub use claims::{About, Claim, Claims, Stated};
pub use lists::List;
pub use numeric::NumericClaim;
pub use place::{Part, Place};
pub use plan::Plan;
pub use rounds::Round;
pub use specialise::Specialisation;
pub use symbolic::Val;

use super::formula::{Expr, Formulas, Sort, SymbolId, Var};
use crate::ir::{FunctionId, Program, TypeId, Types};

/// What stands in for a loop or a recursion that cannot be stated exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Its summary: every execution fits the formulas, and some that fit are not executions.
    Summarise,
    /// Its first rounds: all that fits the formulas is an execution, and longer ones are left out.
    Unroll(u32),
    /// Its correlation summary as a plain formula, and nothing else that an analysis found. The
    /// audit checks what this assumes; see [`Encoder::summarised`].
    Audit {
        /// Whether calls that agree on what the function's dependency reads get one result.
        by_dependency: bool,
    },
}

/// The result of a call, which means something only where `finishes` holds.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub value: Val,
    /// What the execution assumes, and what is known of the calls that stand in for others.
    /// It may only ever be assumed.
    pub finishes: Expr,
}

#[derive(Clone)]
pub struct Encoder<'p> {
    pub formulas: Formulas,
    pub plan: &'p Plan<'p>,
    pub program: &'p Program,
    pub types: &'p Types,
    mode: Mode,
    claims: std::sync::Arc<Claims>,
    values: symbolic::Values,
    places: place::Places,
    frames: evaluate::Frames<'p>,
    calls: FxHashMap<calls::Invocation, calls::Treatment>,
    /// The functions whose correlation summary, and whose dependency if they are pure, was assumed.
    pub summarised: std::collections::BTreeSet<FunctionId>,
    probes_hints: bool,
    specialised: Option<specialise::Specialised>,
    sweeps: Vec<swept::Sweep>,
    /// By the symbol of the function that they are about.
    rules: FxHashMap<SymbolId, Vec<answers::Rule>>,
    /// The level for the next bound variable.
    depth: u32,
}

impl<'p> Encoder<'p> {
    pub fn new(plan: &'p Plan<'p>, mode: Mode) -> Self {
        let program = plan.analyses.program;
        let (formulas, claims, values, places, frames, calls) = Default::default();
        Encoder {
            formulas,
            plan,
            program,
            types: &program.types,
            mode,
            claims,
            values,
            places,
            frames,
            calls,
            summarised: Default::default(),
            probes_hints: false,
            specialised: None,
            sweeps: Vec::new(),
            rules: FxHashMap::default(),
            depth: 0,
        }
    }

    pub fn analyses(&self) -> &'p crate::analysis::Analyses<'p> {
        self.plan.analyses
    }

    /// An unconstrained value for each parameter of the function.
    pub fn arguments(&mut self, function: FunctionId) -> Vec<Val> {
        self.program[function]
            .params
            .iter()
            .map(|param| self.fresh(&param.name, param.ty))
            .collect()
    }

    /// For a predicate: what is known once it has been evaluated, and its value.
    pub fn test(&mut self, predicate: FunctionId, args: &[Val]) -> (Expr, Expr) {
        let outcome = self.call(predicate, args);
        (outcome.finishes, self.scalar(outcome.value))
    }

    /// The hypothesis that a predicate is true.
    pub fn assume(&mut self, predicate: FunctionId, args: &[Val]) -> Expr {
        let (finishes, holds) = self.test(predicate, args);
        self.formulas.and([finishes, holds])
    }

    /// Runs `body` on a value made of new variables, which it returns for [`Encoder::close`].
    fn bind<R>(
        &mut self,
        name: &str,
        ty: TypeId,
        body: impl FnOnce(&mut Self, Val) -> R,
    ) -> (Vec<(Var, String)>, R) {
        let (outer, mut vars) = (self.depth, Vec::new());
        let value = self.variables(name, ty, &mut vars);
        let result = body(self, value);
        self.depth = outer;
        (vars, result)
    }

    fn variables(&mut self, name: &str, ty: TypeId, vars: &mut Vec<(Var, String)>) -> Val {
        if self.is_flattened(ty) {
            let fields = self
                .types
                .fields(ty)
                .iter()
                .map(|field| self.variables(&format!("{name}.{}", field.name), field.ty, vars))
                .collect();
            return self.record(ty, fields);
        }
        let var = Var { level: self.depth, sort: Sort::Of(ty) };
        self.depth += 1;
        vars.push((var, name.to_owned()));
        let expr = self.formulas.var(var);
        self.native(ty, expr)
    }

    fn close(&mut self, vars: &[(Var, String)], body: Expr) -> Expr {
        vars.iter().rev().fold(body, |body, (var, name)| self.formulas.forall(*var, name, body))
    }

    /// That `body` holds of every value of the type.
    pub fn forall(
        &mut self,
        name: &str,
        ty: TypeId,
        body: impl FnOnce(&mut Self, Val) -> Expr,
    ) -> Expr {
        let (vars, body) = self.bind(name, ty, body);
        self.close(&vars, body)
    }
}
