//! One evaluation of one body: the value of each term, together with what its evaluation implies.

use rustc_hash::FxHashMap;

use super::paths::Path;
use super::state::{Call, Encoder, Outcome};
use crate::checker::values::{Binder, Val};
use crate::ir::{
    Body, Branch, Branches, EffectKind, FunctionId, IntOp, Literal, Operator, Quantifier, Site,
    Term, TermId, VarId, deep,
};
use crate::smt::formula::{Expr, Formulas, Head};

/// What an induction assumes of a call that the body makes, given its arguments and result.
pub type Hypothesis<'h> = &'h dyn Fn(&mut Encoder, FunctionId, &[Val], Val) -> Expr;

pub struct Activation<'a> {
    pub call: Call,
    pub body: &'a Body,
    pub branches: &'a Branches,
    is_ghost: bool,
    hypothesis: Option<Hypothesis<'a>>,
    bound: Vec<(VarId, Val)>,
    paths: FxHashMap<Branch, Path>,
    /// By the term and the values of its free variables.
    outcomes: FxHashMap<(TermId, Vec<Val>), Outcome>,
}

impl<'a> Activation<'a> {
    /// The function must have a body.
    pub fn new<'t: 'a>(
        encoder: &Encoder<'t>,
        call: Call,
        hypothesis: Option<Hypothesis<'a>>,
    ) -> Self {
        let theory = encoder.theory;
        let body = theory[call.function].body.as_ref().expect("only a body can be evaluated");
        let (branches, is_ghost) =
            (theory.branches(call.function, body), theory.is_ghost(call.function));
        let (paths, bound, outcomes) = (
            FxHashMap::from_iter([(Branch::ROOT, call.setting.path)]),
            Vec::new(),
            FxHashMap::default(),
        );
        Activation { call, body, branches, is_ghost, hypothesis, bound, paths, outcomes }
    }

    /// Goes through the effects, and evaluates the result.
    pub fn run(&mut self, encoder: &mut Encoder) -> Outcome {
        let (effects, result) = (self.effects(encoder, true), self.eval(encoder, self.body.result));
        Outcome { finishes: encoder.values.formulas.and([effects, result.finishes]), ..result }
    }

    /// That the execution gets through the effects, with or without the calls of the body's own function.
    pub fn effects(&mut self, encoder: &mut Encoder, with_own_calls: bool) -> Expr {
        let (body, own, mut all) = (self.body, self.call.function, Vec::new());
        for effect in &body.effects {
            let is_own = matches!(effect.kind, EffectKind::Call(call)
                if matches!(body.terms[call], Term::Call { callee, .. } if callee == own));
            if is_own && !with_own_calls {
                continue;
            }
            let (when, tested) = self.test(encoder, effect.when, Branch::ROOT);
            all.push(tested);
            if when != Expr::FALSE {
                let Outcome { value, mut finishes } = self.eval(encoder, effect.kind.operand());
                if let EffectKind::Assume(_) = effect.kind {
                    let holds = encoder.values.scalar(value);
                    finishes = encoder.values.formulas.and([finishes, holds]);
                }
                all.push(encoder.values.formulas.implies(when, finishes));
            }
        }
        encoder.values.formulas.and(all)
    }

    fn path(&mut self, encoder: &mut Encoder, branch: Branch) -> Path {
        if let Some(&known) = self.paths.get(&branch) {
            return known;
        }
        let arm = self.branches.arm(branch).expect("the root's path is known from the start");
        let (outer, (test, _)) =
            deep(|| (self.path(encoder, arm.parent), self.test(encoder, arm.test, arm.parent)));
        let taken = encoder.values.formulas.equal(Expr::of_bool(arm.holds), test);
        let path = encoder.memory.paths.extend(&mut encoder.values.formulas, outer, taken);
        self.paths.insert(branch, path);
        path
    }

    /// The term as it is where `branch` uses it.
    pub fn operand(&mut self, encoder: &mut Encoder, term: TermId, branch: Branch) -> Outcome {
        let (outcome, path) = (self.eval(encoder, term), self.path(encoder, branch));
        Outcome {
            value: encoder.memory.paths.value(&mut encoder.values, path, outcome.value),
            ..outcome
        }
    }

    /// The values of the terms, and that all their evaluations finish.
    pub fn operands(
        &mut self,
        encoder: &mut Encoder,
        terms: impl Iterator<Item = TermId>,
        branch: Branch,
    ) -> (Vec<Val>, Expr) {
        let outcomes: Vec<_> = terms.map(|term| self.operand(encoder, term, branch)).collect();
        let finishes = encoder.values.formulas.and(outcomes.iter().map(|it| it.finishes));
        (outcomes.iter().map(|it| it.value).collect(), finishes)
    }

    /// The truth of a condition, and that its evaluation finishes.
    pub fn test(&mut self, encoder: &mut Encoder, term: TermId, branch: Branch) -> (Expr, Expr) {
        let outcome = self.operand(encoder, term, branch);
        (encoder.values.scalar(outcome.value), outcome.finishes)
    }

    fn eval(&mut self, encoder: &mut Encoder, term: TermId) -> Outcome {
        let key = (term, self.variables_of(term));
        if let Some(&known) = self.outcomes.get(&key) {
            return known;
        }
        let outcome = deep(|| self.compute(encoder, term));
        self.outcomes.insert(key, outcome);
        outcome
    }

    fn variables_of(&self, term: TermId) -> Vec<Val> {
        let value = |var: &VarId| {
            self.bound.iter().rfind(|(own, _)| own == var).expect("a body is closed").1
        };
        self.body.terms.free_vars(term).iter().map(value).collect()
    }

    fn compute(&mut self, encoder: &mut Encoder, term: TermId) -> Outcome {
        let (terms, home) = (&self.body.terms, self.branches.home(term));
        match terms[term] {
            Term::Ite(test, then, otherwise) => {
                self.choice(encoder, home, test, [Some(otherwise), Some(then)])
            }
            Term::And(left, right) => self.choice(encoder, home, left, [None, Some(right)]),
            Term::Or(left, right) => self.choice(encoder, home, left, [Some(right), None]),
            Term::Lambda(var, body) => {
                let (key, cell) = self.under_binder(encoder, term, var, body);
                Outcome { value: encoder.values.table(terms.ty(term), &key, cell.value), ..cell }
            }
            Term::Quantified(quantifier, var, body) => {
                let (bound, body) = self.under_binder(encoder, term, var, body);
                let (holds, formulas) =
                    (encoder.values.scalar(body.value), &mut encoder.values.formulas);
                // `exists x. p` is `!forall x. !p`.
                let sign = Expr::of_bool(quantifier == Quantifier::Forall);
                let signed = formulas.equal(sign, holds);
                let always = bound.forall(formulas, signed);
                let truth = formulas.equal(sign, always);
                Outcome { value: encoder.values.boolean(truth), ..body }
            }
            ref strict => {
                let (mut operands, before) = self.operands(encoder, strict.operands(), home);
                // A field that is copied is not simplified, so that to write it back changes nothing.
                for (at, operand) in strict.operands().enumerate() {
                    if let (Term::Record(_), &Term::Field(_, field)) = (strict, &terms[operand])
                        && field == at
                    {
                        operands[at] = self.eval(encoder, operand).value;
                    }
                }
                let own = self.strict(encoder, term, operands);
                Outcome { finishes: encoder.values.formulas.and([before, own.finishes]), ..own }
            }
        }
    }

    /// `arms` are for `false` and `true`. A missing one gives the test's own value.
    fn choice(
        &mut self,
        encoder: &mut Encoder,
        home: Branch,
        test: TermId,
        arms: [Option<TermId>; 2],
    ) -> Outcome {
        let (condition, tested) = self.test(encoder, test, home);
        let (mut results, mut finishes) = ([None; 2], vec![tested]);
        for holds in [true, false].into_iter().filter(|&it| condition != Expr::of_bool(!it)) {
            let Some(arm) = arms[usize::from(holds)] else {
                results[usize::from(holds)] = Some(encoder.values.boolean(Expr::of_bool(holds)));
                continue;
            };
            let mut outcome = self.operand(encoder, arm, self.branches.within(home, test, holds));
            let taken = encoder.values.formulas.equal(Expr::of_bool(holds), condition);
            // Most of what a claim must show about its payloads, and some of what it says, is plain
            // from the test that guards it.
            if self.is_ghost {
                outcome.finishes = encoder.values.formulas.given(outcome.finishes, taken);
                if let Some(term) = encoder.values.as_term(outcome.value) {
                    let term = encoder.values.formulas.given(term, taken);
                    outcome.value = encoder.values.native(self.body.terms.ty(arm), term);
                }
            }
            finishes.push(encoder.values.formulas.implies(taken, outcome.finishes));
            results[usize::from(holds)] = Some(outcome.value);
        }
        let value = encoder.values.either(condition, results[1], results[0]).expect("one is taken");
        Outcome { value, finishes: encoder.values.formulas.and(finishes) }
    }

    /// The body at a new variable, and that it finishes whatever the variable is.
    fn under_binder(
        &mut self,
        encoder: &mut Encoder,
        term: TermId,
        var: VarId,
        body: TermId,
    ) -> (Binder, Outcome) {
        let visible = [&self.call.args[..], &self.variables_of(term)].concat();
        let terms = &self.body.terms;
        let binder = encoder.values.bind(terms.var_name(var), terms.var_type(var), &visible);
        self.bound.push((var, binder.value));
        let outcome = self.operand(encoder, body, self.branches.home(term));
        self.bound.pop();
        let finishes = binder.forall(&mut encoder.values.formulas, outcome.finishes);
        (binder, Outcome { finishes, ..outcome })
    }

    fn strict(&mut self, encoder: &mut Encoder, term: TermId, operands: Vec<Val>) -> Outcome {
        let (terms, path) = (&self.body.terms, self.path(encoder, self.branches.home(term)));
        let (ty, values, mut finishes) = (terms.ty(term), &mut encoder.values, Expr::TRUE);
        let value = match terms[term] {
            Term::Literal(ref literal) => values.literal(literal),
            Term::Param(position) => self.call.args[position],
            Term::Var(_) => self.variables_of(term)[0],
            Term::Any(site) => encoder.choice(self.call.setting.run, site, ty),
            Term::Record(_) => values.record(ty, operands),
            Term::Field(_, field) => values.field(operands[0], field),
            Term::Construct(case, _) => values.construct(ty, case, operands[0]),
            Term::Payload(_, case) => {
                // A loader guards each payload that it takes. A tactic has to prove that it does.
                if self.is_ghost {
                    finishes = values.is(operands[0], case);
                }
                values.payload(operands[0], case)
            }
            Term::Select { .. } => values.select(operands[0], operands[1]),
            Term::Store { .. } => {
                let value = encoder.memory.paths.refill(
                    values,
                    path,
                    [operands[0], operands[1], operands[2]],
                );
                values.store(operands[0], operands[1], value)
            }
            Term::Call { callee, site, .. } => {
                return self.called(encoder, (callee, site), operands, path);
            }
            ref scalar => {
                let terms =
                    operands.iter().filter_map(|&it| values.as_term(it)).collect::<Vec<_>>();
                let expr = match *scalar {
                    Term::Is(_, case) => values.is(operands[0], case),
                    Term::Equal(..) => values.equal(operands[0], operands[1]),
                    Term::Not(_) => values.formulas.not(terms[0]),
                    Term::Apply(operator, _) => operate(&mut values.formulas, operator, &terms),
                    _ => unreachable!("the other terms are lazy"),
                };
                values.native(ty, expr)
            }
        };
        Outcome { value, finishes }
    }

    fn called(
        &mut self,
        encoder: &mut Encoder,
        (callee, site): (FunctionId, Site),
        args: Vec<Val>,
        path: Path,
    ) -> Outcome {
        let mut outcome = encoder.call_within(&self.call, (callee, site), &args, path);
        // A ghost calls only functions that finish, so what is known of them is no duty of its own.
        if self.is_ghost && !encoder.theory.is_ghost(callee) {
            outcome.finishes = Expr::TRUE;
        }
        if let Some(hypothesis) = self.hypothesis {
            let assumed = hypothesis(encoder, callee, &args, outcome.value);
            outcome.finishes = encoder.values.formulas.and([outcome.finishes, assumed]);
        }
        outcome
    }
}

/// The IR defines division by zero, and SMT-LIB does not.
fn operate(formulas: &mut Formulas, operator: Operator, operands: &[Expr]) -> Expr {
    let result = formulas.apply(Head::Operator(operator), operands);
    let Operator::Int(op @ (IntOp::Div | IntOp::Mod)) = operator else { return result };
    let zero = formulas.literal(Literal::Int(0.into()));
    let by_zero = formulas.equal(operands[1], zero);
    formulas.ite(by_zero, if op == IntOp::Div { zero } else { operands[0] }, result)
}
