//! One instance of a spec: the spec with other values for some of its constants.
//!
//! A loader folds literal constants into the code. So the spec is loaded once to learn what the names
//! and values mean, and again with the literals in place.

use super::constant::{Literals, body_of};
use super::{LoadError, values};
use crate::ir::{
    Body, CallGraph, Diagnostic, FunctionId, Interpreter, Notation, Occasion, Origin, Program,
    System, Term, Type, TypeId, Value, World,
};

/// The name of a constant and its value, as the user wrote them.
pub type Assignment = (String, String);

/// SMT-LIB has no other way to define a constant than as a function without parameters.
pub fn constants(program: &Program) -> impl Iterator<Item = FunctionId> {
    program.function_ids().filter(|&id| match program[id].origin {
        Origin::Constant => true,
        Origin::Declared => program.notation == Notation::SmtLib && program[id].params.is_empty(),
        Origin::Generated | Origin::Loop { .. } => false,
    })
}

pub fn constant_named(program: &Program, name: &str) -> Option<FunctionId> {
    constants(program).find(|&id| program[id].name == name)
}

/// Fails unless each name is given once, and is that of a constant in one of the systems.
pub fn check_names(systems: &[&System], assignments: &[Assignment]) -> Result<(), LoadError> {
    let own = |program| constants(program).map(move |id| &program[id].name);
    let known: Vec<_> = systems.iter().flat_map(|system| own(&system.program)).collect();
    for (at, (name, _)) in assignments.iter().enumerate() {
        let error = if assignments[..at].iter().any(|(earlier, _)| earlier == name) {
            Diagnostic::unplaced(format!("--set: `{name}` is given twice"))
        } else if known.contains(&name) {
            continue;
        } else {
            Diagnostic::unplaced(format!("--set: there is no constant `{name}`"))
                .suggest(name, known.iter().copied())
        };
        return Err(LoadError::new(&error, &Default::default()));
    }
    Ok(())
}

/// The system with those of the assignments that name its constants. `reload` loads it again.
pub fn instantiate(
    system: System,
    assignments: &[Assignment],
    reload: impl FnOnce(&Literals) -> Result<System, LoadError>,
) -> Result<System, LoadError> {
    let mut given = Vec::new();
    for (name, text) in assignments {
        if let Some(constant) = constant_named(&system.program, name) {
            given.push((name, read(&system, constant, text)?));
        }
    }
    if given.is_empty() {
        return Ok(system);
    }
    let literal =
        |(name, value): &(&String, Value)| Some(((*name).clone(), value.as_literal()?.clone()));
    let mut system =
        System { name: system.name, ..reload(&given.iter().filter_map(literal).collect())? };
    let program = &mut system.program;
    for (name, value) in given {
        let Some(constant) = constant_named(program, name) else { continue };
        program.instance.push((name.clone(), program.show(&value, program[constant].result)));
        program[constant].body = Some(body_of(program, constant, &value));
    }
    program.call_graph = CallGraph::new(program);
    Ok(system)
}

fn read(system: &System, constant: FunctionId, text: &str) -> Result<Value, LoadError> {
    let (program, declared) = (&system.program, &system.program[constant]);
    let name = &declared.name;
    let refuse = |why: String| {
        Err(LoadError::new(
            &Diagnostic::at(declared.span, format!("--set: {why}")),
            &system.sources,
        ))
    };
    let is_unknown = |&id: &FunctionId| id != constant && program[id].body.is_none();
    if let Some(source) = program.call_graph.reachable([constant]).into_iter().find(is_unknown) {
        return refuse(format!(
            "`{name}` is defined from `{}`, which has no value",
            program[source].name
        ));
    }
    if program.types.contains(declared.result, |ty| program.types[ty] == Type::Abstract) {
        return refuse(format!("`{name}` holds an abstract type, whose elements have no names"));
    }
    values::value(program, &format!("--set {name}"), text, declared.result)
}

/// Fails if an axiom of an instance is false whatever the remaining unknowns are, as far as the
/// interpreter can tell. Otherwise gives the positions of the axioms that it cannot evaluate.
pub fn check_axioms(system: &System) -> Result<Vec<usize>, LoadError> {
    let (program, mut undecided) = (&system.program, Vec::new());
    let interpreter = Interpreter::new(program, &Unknown);
    for (position, axiom) in program.axioms.iter().enumerate() {
        let Some(Body { terms, result, .. }) = &program[axiom.function].body else { continue };
        let mut conjuncts = vec![*result];
        while let Some(conjunct) = conjuncts.pop() {
            match (&terms[conjunct], interpreter.evaluate(axiom.function, conjunct, &[], &[])) {
                (_, Ok(value)) if value == Value::bool(true) => {}
                (_, Ok(_)) => return Err(false_axioms(system, &[position])),
                (&Term::And(left, right), Err(_)) => conjuncts.extend([right, left]),
                (_, Err(_)) => undecided.push(position),
            }
        }
    }
    undecided.dedup();
    Ok(undecided)
}

/// The error for an instance in which the axioms at these positions cannot all hold.
pub fn false_axioms(system: &System, positions: &[usize]) -> LoadError {
    let (axioms, values) = (&system.program.axioms, describe(&system.program.instance));
    let others = positions[1..].iter().map(|&at| system.sources.locate(axioms[at].span));
    let others: Vec<_> = others.collect();
    let mut error = Diagnostic::at(
        axioms[positions[0]].span,
        format!("--set: this axiom is false with {values}"),
    );
    if !others.is_empty() {
        error = error.note(format!("given the axioms at {}", others.join(", ")));
    }
    LoadError::new(&error.note("every proof would be vacuous"), &system.sources)
}

/// `N = 4, M = 2`.
pub fn describe(assignments: &[Assignment]) -> String {
    let each: Vec<_> =
        assignments.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    each.join(", ")
}

/// Settles nothing that the spec leaves open.
struct Unknown;

impl World for Unknown {
    fn any(&self, _: Occasion, _: TypeId) -> Option<Value> {
        None
    }

    fn unknown(&self, _: FunctionId, _: &[Value]) -> Option<Value> {
        None
    }
}
