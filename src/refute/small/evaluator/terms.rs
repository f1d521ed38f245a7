//! The evaluator, and the value of each kind of term.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ir::{
    Body, FunctionId, Literal, Occasion, Operator, Program, Quantifier, Term, TermId, Terms, Type,
    TypeId, VarId, deep,
};
use crate::refute::small::arithmetic::{factors, is_order};
use crate::refute::small::scope::{Scope, Survey};
use crate::refute::small::unknowns::{Route, width_of};
use crate::refute::small::values::{Node, Val, Values};
use crate::smt::formula::Expr;
use crate::smt::names::string_code;

#[derive(Clone, Copy)]
pub struct Outcome {
    pub value: Val,
    /// That the evaluation finishes, and stays within the scope.
    pub fits: Expr,
}

impl Outcome {
    pub(super) const OUT_OF_SCOPE: Outcome = Outcome { value: Val::Absent, fits: Expr::FALSE };

    pub(super) fn of(value: Val) -> Outcome {
        Outcome { value, fits: Expr::TRUE }
    }
}

/// One call. Equal calls are one, and so share their values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub function: FunctionId,
    pub args: Rc<[Val]>,
    pub occasion: Occasion,
    /// How many more times it may recur, where no counter tells when it ends.
    pub fuel: i128,
}

/// Where a term is evaluated: in a frame, or under a binder in another context.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context {
    pub frame: usize,
    pub binding: Option<(VarId, Val, usize)>,
}

pub struct Evaluator<'a> {
    pub values: Values<'a>,
    /// What the scope says of the sizes.
    pub limits: Vec<Expr>,
    pub(super) survey: Survey,
    /// The ends of ranges that are not constant, and the two sides of each order test.
    ends: FxHashSet<Expr>,
    compared: Vec<[Expr; 2]>,
    pub scope: &'a Scope,
    pub(super) program: &'a Program,
    pub(super) frames: IndexSet<Frame, FxBuildHasher>,
    pub(super) contexts: IndexSet<Context, FxBuildHasher>,
    pub(super) known: FxHashMap<(usize, TermId), Outcome>,
    pub(super) cells: FxHashMap<(Val, Val), Val>,
    /// How many quantifiers are being probed.
    pub(super) probes: u32,
    /// Once they are spent, results mean nothing and are not kept.
    pub(super) steps: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, scope: &'a Scope) -> Self {
        let (limits, survey, ends, compared, frames, contexts, known, cells) = Default::default();
        let values = Values::new(&program.types, scope.reach);
        let (probes, steps) = (0, 0);
        Evaluator {
            values,
            limits,
            survey,
            ends,
            compared,
            scope,
            program,
            frames,
            contexts,
            known,
            cells,
            probes,
            steps,
        }
    }

    /// None if it takes more than so many steps.
    pub fn run(&mut self, function: FunctionId, args: &[Val], steps: usize) -> Option<Outcome> {
        self.steps = steps;
        let outcome = self.call(function, args.into(), Occasion::ROOT);
        (self.steps > 0).then_some(outcome)
    }

    /// Takes a step, if one is left.
    pub(super) fn step(&mut self) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0
    }

    pub(super) fn frame(&self, context: usize) -> &Frame {
        &self.frames[self.contexts[context].frame]
    }

    pub(super) fn body(&self, context: usize) -> &'a Body {
        self.program[self.frame(context).function].body.as_ref().expect("a frame has a body")
    }

    pub(super) fn bind(&mut self, context: usize, var: VarId, value: Val) -> usize {
        let (frame, binding) = (self.contexts[context].frame, Some((var, value, context)));
        self.contexts.insert_full(Context { frame, binding }).0
    }

    pub(super) fn eval(&mut self, mut context: usize, term: TermId) -> Outcome {
        let terms = &self.body(context).terms;
        while let Some((var, _, outer)) = self.contexts[context].binding
            && !terms.free_vars(term).contains(&var)
        {
            context = outer;
        }
        if let Some(&known) = self.known.get(&(context, term)) {
            return known;
        }
        if !self.step() {
            return Outcome::OUT_OF_SCOPE;
        }
        let outcome = deep(|| self.compute(context, terms, term));
        if self.steps > 0 {
            self.known.insert((context, term), outcome);
        }
        outcome
    }

    fn compute(&mut self, context: usize, terms: &Terms, term: TermId) -> Outcome {
        let [no, yes] = [Expr::FALSE, Expr::TRUE].map(|it| Err(Val::Scalar(it)));
        match terms[term] {
            Term::Ite(test, then, otherwise) => {
                self.branch(context, test, [Ok(then), Ok(otherwise)])
            }
            Term::And(left, right) => self.branch(context, left, [Ok(right), no]),
            Term::Or(left, right) => self.branch(context, left, [yes, Ok(right)]),
            Term::Lambda(..) => Outcome::of(self.values.make(Node::Formula(context, term))),
            Term::Quantified(quantifier, var, body) => {
                let is_forall = quantifier == Quantifier::Forall;
                let found = self.exists(terms.var_type(var), &|this, value| {
                    let inner = this.bind(context, var, value);
                    let outcome = this.eval(inner, body);
                    if is_forall { this.deny(outcome) } else { outcome }
                });
                if is_forall { self.deny(found) } else { found }
            }
            ref strict => {
                let (operands, mut fits): (Vec<_>, Vec<_>) = (strict.operands())
                    .map(|operand| self.eval(context, operand))
                    .map(|outcome| (outcome.value, outcome.fits))
                    .unzip();
                let outcome = self.combine(context, terms, term, &operands);
                fits.push(outcome.fits);
                Outcome { fits: self.all(fits), ..outcome }
            }
        }
    }

    /// Each branch is a term, or else a value.
    fn branch(
        &mut self,
        context: usize,
        test: TermId,
        branches: [Result<TermId, Val>; 2],
    ) -> Outcome {
        let test = self.eval(context, test);
        let Val::Scalar(holds) = test.value else { return test };
        let [then, otherwise] =
            [(branches[0], Expr::FALSE), (branches[1], Expr::TRUE)].map(|(branch, never)| {
                match branch {
                    Ok(_) if holds == never => Outcome::OUT_OF_SCOPE,
                    Ok(term) => self.eval(context, term),
                    Err(value) => Outcome::of(value),
                }
            });
        let fits = self.values.arithmetic.formulas.ite(holds, then.fits, otherwise.fits);
        let value = self.values.choice(holds, then.value, otherwise.value);
        Outcome { value, fits: self.all([test.fits, fits]) }
    }

    fn combine(
        &mut self,
        context: usize,
        terms: &Terms,
        term: TermId,
        operands: &[Val],
    ) -> Outcome {
        let (ty, values) = (terms.ty(term), &mut self.values);
        Outcome::of(match (&terms[term], operands) {
            (Term::Literal(Literal::String(text)), _) => {
                Val::Scalar(values.arithmetic.formulas.literal(Literal::Int(string_code(text))))
            }
            (Term::Literal(own), _) => Val::Scalar(values.arithmetic.formulas.literal(own.clone())),
            (&Term::Param(position), _) => self.frame(context).args[position],
            (Term::Var(_), _) => self.contexts[context].binding.map_or(Val::Absent, |it| it.1),
            (&Term::Any(site), _) => {
                let occasion = self.frame(context).occasion.child(site);
                self.values.input(Route::Choice(occasion), ty)
            }
            (Term::Record(_), fields) => values.make(Node::Record(fields.into())),
            (&Term::Construct(case, _), &[payload]) => values.make(Node::Variant(case, payload)),
            _ if operands.contains(&Val::Absent) => Val::Absent,
            (&Term::Field(_, field), &[record]) => values.field(record, field),
            (&Term::Is(_, case), &[variant]) => Val::Scalar(values.is(variant, case)),
            (&Term::Payload(_, case), &[variant]) => values.payload(variant, case),
            (&Term::Select { key: at, .. }, &[map, key]) => self.select(map, key, terms.ty(at)),
            (Term::Store { .. }, &[map, key, value]) => {
                values.make(Node::Store { map, key, value })
            }
            (Term::Not(_), &[operand]) => return self.deny(Outcome::of(operand)),
            (&Term::Equal(side, _), &[a, b]) => Val::Scalar(self.equal(a, b, terms.ty(side))),
            (Term::Apply(operator, all), _) => {
                self.apply(*operator, operands, [terms.ty(all[0]), ty])
            }
            (&Term::Call { callee, site, .. }, args) => {
                return self.call_from(context, callee, args, site);
            }
            (other, _) => unreachable!("{other:?} is not strict"),
        })
    }

    /// The types are those of the first operand and of the result.
    fn apply(&mut self, operator: Operator, operands: &[Val], types: [TypeId; 2]) -> Val {
        let operands: Vec<_> = operands.iter().map(|&it| self.values.truth(it)).collect();
        let factors: Vec<_> = factors(operator).iter().map(|&at| operands[at]).collect();
        let is_product = operands.len() == 2;
        if is_product && factors.iter().all(|&it| self.values.arithmetic.interval(it).is_none()) {
            factors.into_iter().for_each(|factor| self.note_sizes(factor));
        }
        if is_order(operator) {
            self.compared.push([operands[0], operands[1]]);
        }
        let widths = types.map(|ty| width_of(&self.program.types, ty));
        Val::Scalar(self.values.arithmetic.apply(operator, &operands, widths))
    }

    /// A constant that limits the end of a range, as in `len <= CAPACITY`, is a size too.
    pub fn finish_survey(mut self) -> Survey {
        let ends = self.ends.clone();
        for [a, b] in std::mem::take(&mut self.compared) {
            for (end, limit) in [(a, b), (b, a)] {
                if ends.contains(&end) {
                    self.note_sizes(limit);
                }
            }
        }
        self.survey
    }

    /// If the number is made of constants alone, they are sizes.
    pub(super) fn note_sizes(&mut self, number: Expr) {
        let (formulas, unknowns) = (&self.values.arithmetic.formulas, &self.values.unknowns);
        let (mut pending, mut sizes) = (vec![number], Vec::new());
        // A longer formula is hardly a size.
        for _ in 0..32 {
            let Some(expr) = pending.pop() else { return self.survey.sizes.extend(sizes) };
            pending.extend(formulas.node(expr).operands());
            match formulas.symbol_of(expr).map(|symbol| &unknowns[unknowns.place_of(symbol)]) {
                Some(entry) => match entry.route {
                    Route::Result(constant) if entry.keys.is_empty() => {
                        let is_number =
                            matches!(self.program.types[entry.ty], Type::Int | Type::Bits(_));
                        sizes.extend(is_number.then_some(constant));
                    }
                    _ => {
                        self.ends.insert(number);
                        return;
                    }
                },
                None => continue,
            }
        }
    }

    pub(super) fn deny(&mut self, outcome: Outcome) -> Outcome {
        let Val::Scalar(holds) = outcome.value else { return outcome };
        Outcome { value: Val::Scalar(self.values.arithmetic.formulas.not(holds)), ..outcome }
    }

    pub(super) fn all(&mut self, conditions: impl IntoIterator<Item = Expr>) -> Expr {
        let conditions: Vec<_> = conditions.into_iter().filter(|&it| it != Expr::TRUE).collect();
        match conditions[..] {
            [] => Expr::TRUE,
            [only] => only,
            _ => self.values.arithmetic.formulas.and(conditions),
        }
    }
}
