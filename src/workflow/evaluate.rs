//! Runs one function of a spec on values that the user gives.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};

use super::Breakdown;
use crate::ir::{
    FunctionId, Interpreter, Occasion, Program, Stop, System, Type, TypeId, Value, World,
};
use crate::load::instance::constant_named;
use crate::load::{self, values};
use crate::obligation::Subject;

/// What the user supplies, as text in the spec's notation.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub arguments: Vec<String>,
    /// A constant, a call, or a function for all its other calls; and its value.
    pub results: Vec<(String, String)>,
    /// For each `any`, in order of evaluation.
    pub choices: Vec<String>,
    /// An abstract type, and how many elements it has.
    pub sizes: Vec<(String, String)>,
}

pub struct Evaluation {
    /// The result, or why there is none.
    pub outcome: Result<String, String>,
    /// The assumptions that are false of the arguments.
    pub unmet: Vec<String>,
    /// The invariants that are false of a state in the result, or the function if it is a lemma
    /// that returned false.
    pub broken: Vec<String>,
}

/// `path` is a spec, or a file of goals; then the invariants are evaluated too.
pub fn evaluate(path: &Path, name: &str, inputs: &Inputs) -> anyhow::Result<Evaluation> {
    let system = load::system_or_spec(path)?;
    let has_value = |(name, _): &(String, String)| {
        constant_named(&system.program, name).is_some_and(|it| system.program[it].body.is_some())
    };
    let (overrides, results): (Vec<_>, _) = inputs.results.iter().cloned().partition(has_value);
    let system = load::instance_of(system, &load::Disk, path, &overrides)?;
    let inputs = &Inputs { results, ..inputs.clone() };
    let program = &system.program;
    // A counterexample to a stated frame runs a function that the loader made.
    let frame = program.frames.iter().map(|frame| frame.check).find(|&id| program[id].name == name);
    let function =
        frame.map_or_else(|| load::function(program, &system.sources, path, name), Ok)?;
    let params = &program[function].params;
    let listed = params.iter().map(|it| format!("{}: {}", it.name, program.types.name(it.ty)));
    ensure!(
        params.len() == inputs.arguments.len(),
        "`{name}` takes a value for each of ({}), but got {}",
        listed.collect::<Vec<_>>().join(", "),
        inputs.arguments.len()
    );
    let args = params.iter().zip(&inputs.arguments);
    let args = args.map(|(param, text)| values::value(program, &param.name, text, param.ty));
    let args = args.collect::<Result<Vec<_>, _>>()?;
    let world = Given::read(program, inputs)?;
    for (arg, param) in args.iter().zip(params) {
        world.check_elements(arg, param.ty)?;
    }
    let interpreter = Interpreter::new(program, &world);
    let no_result = |why: &str| Evaluation {
        outcome: Err(why.to_owned()),
        unmet: Vec::new(),
        broken: Vec::new(),
    };
    match interpreter.call(function, &args) {
        Ok(result) => Ok(judge(&system, &interpreter, function, &args, &result)),
        Err(Stop::Discarded) => Ok(no_result("an `assume` is false, so this is not an execution")),
        Err(Stop::OutOfFuel) => Ok(no_result("it did not finish within the interpreter's limits")),
        Err(Stop::Undetermined(why)) => world.lack.take().map_or(Ok(no_result(&why)), Err),
        Err(Stop::Fault(why)) => Err(Breakdown(why).into()),
    }
}

fn judge(
    system: &System,
    interpreter: &Interpreter,
    function: FunctionId,
    args: &[Value],
    result: &Value,
) -> Evaluation {
    let program = &system.program;
    let is_false =
        |predicate, args: &[Value]| interpreter.call(predicate, args) == Ok(Value::bool(false));
    let false_of = |states: &[&Value]| {
        let fails = |it| states.iter().any(|&state| is_false(it, std::slice::from_ref(state)));
        system.invariants.iter().copied().filter(|&it| fails(it)).collect::<Vec<_>>()
    };
    let subject = Subject::all(system).into_iter().find(|it| it.function(system) == function);
    let mut unmet: Vec<_> = program.axioms.iter().map(|axiom| axiom.function).collect();
    unmet.retain(|&axiom| is_false(axiom, &[]));
    if let Some(Subject::Operation(operation)) = subject {
        unmet.extend(operation.requires.filter(|&requires| is_false(requires, args)));
        unmet.extend(false_of(&[&args[operation.state_param]]));
    }
    let broken = match subject {
        Some(Subject::Lemma(_) | Subject::Frame(_)) if result.as_bool() == Some(false) => {
            vec![function]
        }
        Some(subject) => false_of(&subject.states_in(system, result)),
        None => Vec::new(),
    };
    let names = |all: Vec<FunctionId>| all.into_iter().map(|id| program[id].name.clone()).collect();
    let outcome = Ok(program.show(result, program[function].result));
    Evaluation { outcome, unmet: names(unmet), broken: names(broken) }
}

/// The world that the options describe.
struct Given<'a> {
    program: &'a Program,
    /// Without arguments, an entry is for every call that has none of its own.
    results: BTreeMap<(FunctionId, Option<Vec<Value>>), Value>,
    choices: &'a [String],
    chosen: RefCell<BTreeMap<Occasion, Value>>,
    sizes: BTreeMap<TypeId, usize>,
    /// What was last asked for in vain.
    lack: RefCell<Option<anyhow::Error>>,
}

impl<'a> Given<'a> {
    fn read(program: &'a Program, inputs: &'a Inputs) -> anyhow::Result<Self> {
        let (results, chosen, sizes, lack) = Default::default();
        let mut given = Given { program, results, choices: &inputs.choices, chosen, sizes, lack };
        let types = &program.types;
        for (name, size) in &inputs.sizes {
            let ty = types.ids().find(|&ty| types[ty] == Type::Abstract && types.name(ty) == name);
            let ty = ty.with_context(|| format!("--size: `{name}` is not an abstract type"))?;
            let size = size.parse().ok().filter(|&size| size > 0);
            given.sizes.insert(ty, size.context("--size: expected a number above 0")?);
        }
        for (target, text) in &inputs.results {
            let (function, args) = unknown_call(program, target)?;
            let value = values::value(program, target, text, program[function].result)?;
            given.check_elements(&value, program[function].result)?;
            given.results.insert((function, args), value);
        }
        Ok(given)
    }

    fn check_elements(&self, value: &Value, ty: TypeId) -> anyhow::Result<()> {
        let mut pending = vec![(value, ty)];
        while let Some((value, ty)) = pending.pop() {
            if let (&Value::Abstract(number), Some(size)) = (value, self.size(ty)) {
                let element = self.program.show(value, ty);
                ensure!(number < size, "there is no `{element}` in a type of --size {size}");
            }
            pending.extend(value.parts(&self.program.types, ty));
        }
        Ok(())
    }

    fn noting(&self, answer: anyhow::Result<Value>) -> Option<Value> {
        answer.map_err(|error| self.lack.replace(Some(error))).ok()
    }

    fn next_choice(&self, ty: TypeId) -> anyhow::Result<Value> {
        let (position, name) = (self.chosen.borrow().len(), self.program.types.name(ty));
        let missing = || format!("`any` number {} needs a `{name}`: add --any VALUE", position + 1);
        let text = self.choices.get(position).with_context(missing)?;
        let value = values::value(self.program, "--any", text, ty)?;
        self.check_elements(&value, ty).map(|()| value)
    }
}

fn unknown_call(program: &Program, text: &str) -> anyhow::Result<(FunctionId, Option<Vec<Value>>)> {
    let mut error = None;
    // Instances of one SMT-LIB operator share a name, and differ in their arguments' sorts.
    for function in program.function_ids().filter(|&id| program[id].body.is_none()) {
        match values::call_arguments(program, function, text) {
            _ if program[function].name == text => return Ok((function, None)),
            Some(Ok(args)) => return Ok((function, Some(args))),
            Some(Err(why)) => error = Some(why),
            None => {}
        }
    }
    match error {
        Some(error) => Err(error.into()),
        None => {
            bail!("--set: `{text}` is no constant without a value, nor function without a body")
        }
    }
}

impl World for Given<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        if let Some(known) = self.chosen.borrow().get(&occasion) {
            return Some(known.clone());
        }
        let value = self.noting(self.next_choice(ty))?;
        self.chosen.borrow_mut().insert(occasion, value.clone());
        Some(value)
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let own = self.results.get(&(function, Some(args.to_vec())));
        self.noting(own.or(self.results.get(&(function, None))).cloned().ok_or_else(|| {
            let call = self.program.show_call(function, args);
            anyhow!("`{call}` has no value: add --set '{call}' VALUE")
        }))
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        self.sizes.get(&ty).copied()
    }
}
