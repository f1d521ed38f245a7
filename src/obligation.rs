//! The obligations of a system, and the states that each one is about.

use crate::analysis::Step;
use crate::ir::{FunctionId, Operation, System, Type, TypeId, Types, Value, deep};

/// The function that an obligation runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Operation(Operation),
    Init(FunctionId),
    Lemma(FunctionId),
    /// The stated frame at this position in the program.
    Frame(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obligation {
    pub subject: Subject,
    /// The position of the invariant; none if the subject's own result must be true.
    pub invariant: Option<usize>,
}

impl Subject {
    /// In the order of the report.
    pub fn all(system: &System) -> Vec<Subject> {
        let frames = system.program.frames.iter().enumerate().filter(|(_, frame)| !frame.assumed);
        (system.operations.iter().copied().map(Subject::Operation))
            .chain(system.inits.iter().copied().map(Subject::Init))
            .chain(system.lemmas.iter().copied().map(Subject::Lemma))
            .chain(frames.map(|(position, _)| Subject::Frame(position)))
            .collect()
    }

    pub fn function(self, system: &System) -> FunctionId {
        match self {
            Subject::Operation(Operation { function, .. })
            | Subject::Init(function)
            | Subject::Lemma(function) => function,
            Subject::Frame(position) => system.program.frames[position].check,
        }
    }

    /// The functions that its obligations call, beside the invariants.
    pub fn entry_points(self, system: &System) -> Vec<FunctionId> {
        let requires =
            if let Subject::Operation(operation) = self { operation.requires } else { None };
        [self.function(system)].into_iter().chain(requires).collect()
    }

    pub fn obligations(self, system: &System) -> Vec<Obligation> {
        match self {
            Subject::Operation(_) | Subject::Init(_) => (0..system.invariants.len())
                .map(|position| Obligation { subject: self, invariant: Some(position) })
                .collect(),
            Subject::Lemma(_) | Subject::Frame(_) => {
                vec![Obligation { subject: self, invariant: None }]
            }
        }
    }

    /// The path to each state in the result.
    pub fn state_paths(self, system: &System) -> Vec<Vec<Step>> {
        match (system.state, self) {
            (Some(state), Subject::Operation(_) | Subject::Init(_)) => state_paths(
                &system.program.types,
                system.program[self.function(system)].result,
                state,
            ),
            _ => Vec::new(),
        }
    }

    /// The states that a result holds.
    pub fn states_in<'v>(self, system: &System, result: &'v Value) -> Vec<&'v Value> {
        let follow = |value: &'v Value, step: &Step| match *step {
            Step::Field(field) => Some(value.field(field)),
            Step::Case(case) => {
                Some(value.case()).filter(|(own, _)| *own == case).map(|(_, payload)| payload)
            }
            Step::Cell(_) => None,
        };
        self.state_paths(system)
            .iter()
            .filter_map(|path| path.iter().try_fold(result, follow))
            .collect()
    }
}

/// The path to each value of type `state` in one of type `ty`.
pub fn state_paths(types: &Types, ty: TypeId, state: TypeId) -> Vec<Vec<Step>> {
    let mut paths = Vec::new();
    find_paths(types, ty, state, &mut Vec::new(), &mut paths);
    paths
}

fn find_paths(
    types: &Types,
    ty: TypeId,
    state: TypeId,
    path: &mut Vec<Step>,
    found: &mut Vec<Vec<Step>>,
) {
    if ty == state {
        return found.push(path.clone());
    }
    // The loader refuses a state that hides in a map or a recursive type.
    if types.recurs_outside(ty, state)
        || matches!(types[ty], Type::Map { .. })
        || !types.contains(ty, |part| part == state)
    {
        return;
    }
    for step in Step::all(types, ty) {
        let part = step.target(types, ty);
        path.push(step);
        deep(|| find_paths(types, part, state, path, found));
        path.pop();
    }
}

impl Obligation {
    pub fn all(system: &System) -> Vec<Obligation> {
        Subject::all(system).into_iter().flat_map(|subject| subject.obligations(system)).collect()
    }

    /// The invariant, the lemma, or the function whose frame is stated.
    pub fn property(self, system: &System) -> FunctionId {
        match (self.invariant, self.subject) {
            (Some(position), _) => system.invariants[position],
            (None, Subject::Frame(position)) => system.program.frames[position].function,
            (None, subject) => subject.function(system),
        }
    }

    /// The two halves of `OP/INV`.
    pub fn names(self, system: &System) -> (&str, &str) {
        let operation = match self.subject {
            Subject::Lemma(_) => "lemma",
            Subject::Frame(_) => "modifies",
            subject => &system.program[subject.function(system)].name,
        };
        (operation, &system.program[self.property(system)].name)
    }

    pub fn name(self, system: &System) -> String {
        let (operation, invariant) = self.names(system);
        format!("{operation}/{invariant}")
    }

    /// The reason, if the goal file vouches for it.
    pub fn admission(self, system: &System) -> Option<&str> {
        let operation = match self.subject {
            Subject::Frame(_) => return None,
            Subject::Lemma(_) => None,
            subject => Some(subject.function(system)),
        };
        let admitted = system.admissions.iter().find(|admission| {
            admission.operation == operation && admission.property == self.property(system)
        });
        admitted.map(|admission| admission.reason.as_str())
    }
}
