//! The obligations of one subject within one scope, as formulas.

use std::collections::BTreeSet;

use super::evaluator::Evaluator;
use super::scope::{Scope, Survey};
use super::unknowns::{Route, width_of};
use super::values::{Val, Values};
use crate::analysis::Step;
use crate::ir::{FunctionId, System, Type};
use crate::obligation::Subject;
use crate::smt::formula::Expr;
use crate::smt::{Assertion, Query, print};

/// The evaluator's steps for a subject, and for any other function.
const STEPS_PER_SUBJECT: usize = 200_000;
const STEPS_PER_PREDICATE: usize = 50_000;

pub struct Instance<'a> {
    pub evaluator: Evaluator<'a>,
    system: &'a System,
    subject: Subject,
    /// The axioms, the precondition, the invariants before, and that the subject finishes.
    given: Vec<Expr>,
    result: Val,
}

/// A question to the solver, and the formulas in it.
pub struct Question {
    pub query: Query,
    pub formulas: Vec<Expr>,
}

impl<'a> Instance<'a> {
    /// A hypothesis that is too long to write out is left to the interpreter.
    pub fn new(system: &'a System, subject: Subject, scope: &'a Scope) -> Instance<'a> {
        let (program, function) = (&system.program, subject.function(system));
        let evaluator = Evaluator::new(program, scope);
        let mut instance =
            Instance { evaluator, system, subject, given: Vec::new(), result: Val::Absent };
        let params = program[function].params.iter().enumerate();
        let values = &mut instance.evaluator.values;
        let args: Vec<_> =
            params.map(|(at, it)| values.input(Route::Argument(at), it.ty)).collect();
        program.axioms.iter().for_each(|axiom| instance.assume(axiom.function, &[]));
        if let Subject::Operation(operation) = subject {
            operation.requires.into_iter().for_each(|requires| instance.assume(requires, &args));
            let state = [args[operation.state_param]];
            system.invariants.iter().for_each(|&invariant| instance.assume(invariant, &state));
        }
        let outcome = instance.evaluator.run(function, &args, STEPS_PER_SUBJECT);
        instance.given.push(outcome.map_or(Expr::FALSE, |it| it.fits));
        instance.result = outcome.map_or(Val::Absent, |it| it.value);
        instance
    }

    /// It does not depend on which of the subject's obligations are wanted.
    pub fn survey(system: &System, subject: Subject) -> Survey {
        let scope = Scope::least();
        let mut instance = Instance::new(system, subject, &scope);
        if let Subject::Init(_) = subject {
            (0..system.invariants.len()).for_each(|position| _ = instance.failure(Some(position)));
        }
        instance.evaluator.finish_survey()
    }

    fn assume(&mut self, predicate: FunctionId, args: &[Val]) {
        if let Some(outcome) = self.evaluator.run(predicate, args, STEPS_PER_PREDICATE) {
            self.given.extend([outcome.fits, self.evaluator.values.truth(outcome.value)]);
        }
    }

    /// That the invariant is false of a state in the result; without one, that the result is false.
    pub fn failure(&mut self, invariant: Option<usize>) -> Expr {
        if self.given.contains(&Expr::FALSE) {
            return Expr::FALSE;
        }
        let Some(position) = invariant else {
            let holds = self.evaluator.values.truth(self.result);
            return self.evaluator.values.arithmetic.formulas.not(holds);
        };
        let (invariant, mut failures) = (self.system.invariants[position], Vec::new());
        for path in self.subject.state_paths(self.system) {
            let (is_present, state) = follow(&mut self.evaluator.values, self.result, &path);
            let Some(after) = self.evaluator.run(invariant, &[state], STEPS_PER_PREDICATE) else {
                continue;
            };
            let holds = self.evaluator.values.truth(after.value);
            let formulas = &mut self.evaluator.values.arithmetic.formulas;
            let assumed: Vec<_> =
                self.given.iter().flat_map(|&it| formulas.operands_of_and(it)).collect();
            let changed =
                formulas.operands_of_and(holds).into_iter().filter(|it| !assumed.contains(it));
            let holds = formulas.and(changed);
            let fails = formulas.not(holds);
            failures.push(formulas.and([is_present, after.fits, fails]));
        }
        self.evaluator.values.arithmetic.formulas.or(failures)
    }

    /// Whether one of the failures can happen.
    pub fn question(&mut self, failures: &[Expr]) -> Question {
        let mut formulas = [&self.evaluator.limits[..], &self.given].concat();
        formulas.push(self.evaluator.values.arithmetic.formulas.or(failures.iter().copied()));
        formulas.retain(|&formula| formula != Expr::TRUE);
        formulas.extend(self.uniformity(&formulas));
        let values = &mut self.evaluator.values;
        // As one assertion, its parts share their subformulas in the text.
        let whole = values.arithmetic.formulas.and(formulas.iter().copied());
        let query = print(&values.arithmetic.formulas, values.types, &[Assertion::from(whole)]);
        Question { query, formulas }
    }

    /// That each uniform leaf which the formulas read is as it is at the keys that stand for those.
    fn uniformity(&mut self, formulas: &[Expr]) -> Vec<Expr> {
        let values = &mut self.evaluator.values;
        let mut equations = Vec::new();
        for read in values.arithmetic.formulas.reachable(formulas.iter().copied()) {
            let Some(symbol) = values.arithmetic.formulas.symbol_of(read) else { continue };
            let leaf = values.unknowns.place_of(symbol);
            let mut keys = values.arithmetic.formulas.node(read).operands().to_vec();
            for (&at, window) in &values.unknowns[leaf].uniform {
                let width = width_of(values.types, values.unknowns[leaf].keys[at]);
                keys[at] = window.clamp(&mut values.arithmetic, width, keys[at]);
            }
            let clamped = values.leaf(leaf, &keys);
            equations.extend((clamped != read).then(|| values.arithmetic.equal(read, clamped)));
        }
        equations
    }
}

/// The unknown constants that are sizes to some subject.
pub fn size_constants(system: &System) -> BTreeSet<FunctionId> {
    let program = &system.program;
    let is_unknown_number = |id: FunctionId| {
        let is_number = matches!(program.types[program[id].result], Type::Int | Type::Bits(_));
        is_number && program[id].body.is_none() && program[id].params.is_empty()
    };
    let subjects = if program.function_ids().any(is_unknown_number) {
        Subject::all(system)
    } else {
        Vec::new()
    };
    subjects.into_iter().flat_map(|subject| Instance::survey(system, subject).sizes).collect()
}

/// Whether the value has the part at the end of a path, and that part.
fn follow(values: &mut Values, mut value: Val, path: &[Step]) -> (Expr, Val) {
    let mut tests = Vec::new();
    for step in path {
        value = match *step {
            Step::Field(field) => values.field(value, field),
            Step::Case(case) => {
                tests.push(values.is(value, case));
                values.payload(value, case)
            }
            Step::Cell(_) => unreachable!("no state is in a map"),
        };
    }
    (values.arithmetic.formulas.and(tests), value)
}
