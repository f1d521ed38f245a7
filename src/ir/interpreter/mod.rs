//! The interpreter, which defines what a finished program means.
//!
//! Given a [`World`], a call has one outcome. A value that it returns is exact: where a
//! quantifier or an equality of maps cannot be settled, it stops instead of guessing.

mod binders;
mod bounds;
mod frame;
mod maps;
mod sweep;
#[cfg(test)]
mod tests;
mod world;

use std::cell::{Cell, RefCell};

use self::bounds::Range;
use self::frame::Frame;
pub use self::world::{Occasion, World};
use super::{
    Domains, EffectKind, FunctionId, Literal, Operator, Program, Quantifier, Site, Term, TermId,
    Value, VarId, deep,
};

const DEFAULT_BUDGET: u64 = 20_000_000;
/// These two limit the memory that a run can take within its budget. A tail call adds no depth.
const DEEPEST_NESTING: usize = 500_000;
const LONGEST_INTEGER_BITS: u64 = 1 << 18;
/// A tree that doubles is quick to build, and then too large to compare or show.
const LARGEST_VALUE: u32 = 4_000_000;

/// Why an evaluation gave no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// An `assume` failed, so this is not an execution.
    Discarded,
    OutOfFuel,
    /// There is a value, but it could not be found.
    Undetermined(String),
    /// The program breaks a rule of the IR, which is the fault of its loader.
    Fault(String),
}

pub struct Interpreter<'a> {
    program: &'a Program,
    world: &'a dyn World,
    budget: u64,
    fuel: Cell<u64>,
    depth: Cell<usize>,
    /// The interval that the marker of each sweep in progress stands for.
    sweeps: RefCell<Vec<Range>>,
}

/// A call whose arguments are evaluated.
struct Invocation {
    function: FunctionId,
    args: Vec<Value>,
    occasion: Occasion,
}

/// How a body ends.
enum Exit {
    Return(Value),
    TailCall(Invocation),
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, world: &'a dyn World) -> Interpreter<'a> {
        let (fuel, depth, sweeps) = Default::default();
        Interpreter { program, world, budget: DEFAULT_BUDGET, fuel, depth, sweeps }
    }

    /// Sets the number of steps, about one for each term evaluated, that each request may take.
    pub fn with_budget(self, budget: u64) -> Interpreter<'a> {
        Interpreter { budget, ..self }
    }

    pub fn call(&self, function: FunctionId, args: &[Value]) -> Result<Value, Stop> {
        self.call_on(Occasion::ROOT, function, args)
    }

    /// A call whose choices are independent of those made on other occasions.
    pub fn call_on(
        &self,
        occasion: Occasion,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Value, Stop> {
        self.refuel().invoke(Invocation { function, args: args.to_vec(), occasion })
    }

    /// The value of one term of a function's body. The body's effects are not run.
    pub fn evaluate(
        &self,
        function: FunctionId,
        term: TermId,
        args: &[Value],
        bindings: &[(VarId, Value)],
    ) -> Result<Value, Stop> {
        self.refuel().eval(&mut self.frame_for(function, term, args, bindings), term)
    }

    /// A value of the variable that makes the term, a `forall`, false; or true, if it is an `exists`.
    pub fn witness(
        &self,
        function: FunctionId,
        term: TermId,
        args: &[Value],
        bindings: &[(VarId, Value)],
    ) -> Option<Value> {
        let mut frame = self.frame_for(function, term, args, bindings);
        let Term::Quantified(quantifier, var, body) = frame.terms[term] else { return None };
        self.refuel().find_witness(&mut frame, quantifier, var, body).ok()?
    }

    fn frame_for(
        &self,
        function: FunctionId,
        term: TermId,
        args: &[Value],
        bindings: &[(VarId, Value)],
    ) -> Frame<'a> {
        let mut frame = Frame::new(self.program, function, args.to_vec(), Occasion::ROOT);
        let free = frame.terms.free_vars(term);
        for (var, value) in bindings.iter().filter(|(var, _)| free.contains(var)) {
            frame.bind(*var, value.clone());
        }
        frame
    }

    /// How many steps the latest request took.
    pub fn steps_taken(&self) -> u64 {
        self.budget - self.fuel.get()
    }

    /// Equality of two values of one type, pointwise on maps.
    #[cfg(test)]
    pub fn equal(&self, left: &Value, right: &Value) -> Result<bool, Stop> {
        self.refuel().compare(left, right)
    }

    pub fn select(&self, map: &Value, key: &Value) -> Result<Value, Stop> {
        self.refuel().read(map.as_map(), key)
    }

    fn refuel(&self) -> &Self {
        self.fuel.set(self.budget);
        self
    }

    fn step(&self) -> Result<(), Stop> {
        self.fuel.set(self.fuel.get().checked_sub(1).ok_or(Stop::OutOfFuel)?);
        Ok(())
    }

    fn domains(&self) -> Domains<'a> {
        Domains::in_world(&self.program.types, self.world)
    }

    fn invoke(&self, mut invocation: Invocation) -> Result<Value, Stop> {
        loop {
            self.step()?;
            let Invocation { function, args, occasion } = invocation;
            if self.program[function].body.is_none() {
                args.iter().try_for_each(|arg| self.require_canonical(arg))?;
                return self.world.unknown(function, &args).ok_or_else(|| {
                    Stop::Undetermined(format!("`{}` is unknown", self.program[function].name))
                });
            }
            match self.run(&mut Frame::new(self.program, function, args, occasion))? {
                Exit::Return(value) => return Ok(value),
                Exit::TailCall(next) => invocation = next,
            }
        }
    }

    /// Goes through the effects, then the result. The latest call among the effects is put off
    /// until something follows it, because it may turn out to be the tail call.
    fn run(&self, frame: &mut Frame) -> Result<Exit, Stop> {
        let mut put_off = None;
        for effect in &frame.body.effects {
            if !self.test(frame, effect.when)? {
                continue;
            }
            if let Some(call) = put_off.take() {
                self.eval(frame, call)?;
            }
            match effect.kind {
                EffectKind::Call(call) => put_off = Some(call),
                EffectKind::Assume(condition) if self.test(frame, condition)? => {}
                EffectKind::Assume(_) => return Err(Stop::Discarded),
            }
        }
        let last = self.branch_taken(frame, frame.body.result)?;
        if let Some(call) = put_off.filter(|&call| call != last) {
            self.eval(frame, call)?;
        }
        match &frame.terms[last] {
            Term::Call { callee, args, site } if !frame.memo_for(last).contains_key(&last) => {
                self.prepare(frame, *callee, args, *site).map(Exit::TailCall)
            }
            _ => self.eval(frame, last).map(Exit::Return),
        }
    }

    /// Follows the lazy operators to the operand that gives `term` its value.
    fn branch_taken(&self, frame: &mut Frame, mut term: TermId) -> Result<TermId, Stop> {
        loop {
            let (test, then, otherwise) = match frame.terms[term] {
                Term::Ite(test, then, otherwise) => (test, then, otherwise),
                Term::And(left, right) => (left, right, left),
                Term::Or(left, right) => (left, left, right),
                _ => return Ok(term),
            };
            term = if self.test(frame, test)? { then } else { otherwise };
        }
    }

    fn prepare(
        &self,
        frame: &mut Frame,
        function: FunctionId,
        args: &[TermId],
        site: Site,
    ) -> Result<Invocation, Stop> {
        let args = self.eval_all(frame, args)?;
        Ok(Invocation { function, args, occasion: frame.occasion.child(site) })
    }

    fn test(&self, frame: &mut Frame, condition: TermId) -> Result<bool, Stop> {
        let value = self.eval(frame, condition)?;
        value.as_bool().ok_or_else(|| self.fault(frame, "a condition is not a bool"))
    }

    fn eval_all(&self, frame: &mut Frame, terms: &[TermId]) -> Result<Vec<Value>, Stop> {
        terms.iter().map(|&term| self.eval(frame, term)).collect()
    }

    fn eval(&self, frame: &mut Frame, term: TermId) -> Result<Value, Stop> {
        if let Some(known) = frame.memo_for(term).get(&term) {
            return Ok(known.clone());
        }
        self.step()?;
        let depth = self.depth.get();
        if depth == DEEPEST_NESTING {
            return Err(Stop::OutOfFuel);
        }
        self.depth.set(depth + 1);
        let outcome = deep(|| self.compute(frame, term));
        self.depth.set(depth);
        frame.memo_for(term).insert(term, outcome.clone()?);
        outcome
    }

    fn compute(&self, frame: &mut Frame, term: TermId) -> Result<Value, Stop> {
        match frame.terms[term] {
            Term::Ite(..) | Term::And(..) | Term::Or(..) => {
                self.branch_taken(frame, term).and_then(|taken| self.eval(frame, taken))
            }
            Term::Lambda(var, body) => self.map_formula(frame, term, var, body),
            Term::Quantified(quantifier, var, body) => {
                let witness = self.find_witness(frame, quantifier, var, body)?;
                Ok(Value::bool(witness.is_some() == (quantifier == Quantifier::Exists)))
            }
            Term::Call { callee, ref args, site } => {
                self.prepare(frame, callee, args, site).and_then(|call| self.invoke(call))
            }
            ref strict => {
                let operands = self.eval_all(frame, &strict.operands().collect::<Vec<_>>())?;
                self.combine(frame, term, &operands)
            }
        }
    }

    /// The value of a strict term, from those of its operands.
    fn combine(&self, frame: &Frame, term: TermId, operands: &[Value]) -> Result<Value, Stop> {
        Ok(match (&frame.terms[term], operands) {
            (Term::Literal(literal), _) => Value::Literal(literal.clone()),
            (&Term::Param(position), _) => frame.args[position].clone(),
            (&Term::Var(var), _) => {
                frame.lookup(var).ok_or_else(|| self.fault(frame, "a variable is unbound"))?.clone()
            }
            (&Term::Any(site), _) => (self.world)
                .any(frame.occasion.child(site), frame.terms.ty(term))
                .ok_or_else(|| Stop::Undetermined("an `any` has no value".into()))?,
            (Term::Record(_), fields) => Value::record(fields.iter().cloned()),
            (&Term::Field(_, field), [record]) => record.field(field).clone(),
            (Term::Construct(..), [payload]) if payload.size() > LARGEST_VALUE => {
                return Err(Stop::OutOfFuel);
            }
            (&Term::Construct(case, _), [payload]) => Value::variant(case, payload.clone()),
            (&Term::Is(_, case), [variant]) => Value::bool(variant.case().0 == case),
            (&Term::Payload(_, case), [variant]) => match variant.case() {
                (actual, payload) if actual == case => payload.clone(),
                _ => return Err(self.fault(frame, "a payload is taken from another constructor")),
            },
            (Term::Select { .. }, [map, key]) => self.read(map.as_map(), key)?,
            (Term::Store { .. }, [map, key, value]) => {
                self.require_canonical(key)?;
                map.as_map().with_cells(&self.program.types, [(key.clone(), value.clone())])
            }
            (Term::Not(_), [operand]) => Value::bool(operand.as_bool() == Some(false)),
            (Term::Equal(..), [left, right]) => Value::bool(self.compare(left, right)?),
            (&Term::Apply(operator, _), _) if operands.iter().any(sweep::is_marker) => {
                self.apply_to_marker(operator, operands)?
            }
            (&Term::Apply(operator, _), _) => apply(operator, operands)?,
            (other, _) => unreachable!("{other:?} is not strict"),
        })
    }

    fn fault(&self, frame: &Frame, reason: &str) -> Stop {
        Stop::Fault(format!("{reason} in `{}`", self.program[frame.function].name))
    }
}

fn apply(operator: Operator, operands: &[Value]) -> Result<Value, Stop> {
    let literals: Vec<_> = operands.iter().filter_map(Value::as_literal).collect();
    match operator.apply(&literals) {
        Literal::Int(value) if value.bits() > LONGEST_INTEGER_BITS => Err(Stop::OutOfFuel),
        result => Ok(Value::Literal(result)),
    }
}

/// Whether some outcome is `true`. One that is settles it, even if others are undetermined.
fn any_true(outcomes: impl IntoIterator<Item = Result<bool, Stop>>) -> Result<bool, Stop> {
    let mut verdict = Ok(false);
    for outcome in outcomes {
        match outcome {
            Ok(false) => {}
            Err(Stop::Undetermined(_)) => verdict = verdict.and(outcome),
            Ok(true) | Err(_) => return outcome,
        }
    }
    verdict
}
