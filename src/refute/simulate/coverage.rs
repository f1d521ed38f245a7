//! Counts how the calls of one init or operation ended.

use super::machine::Attempt;
use crate::ir::{Stop, System, TypeId, Types, Value};
use crate::obligation::Subject;

pub struct Coverage {
    pub name: String,
    pub calls: usize,
    /// The calls that changed the state.
    pub moves: usize,
    /// The calls that a `requires` or an `assume` ruled out.
    pub discarded: usize,
    /// The calls that the interpreter could not finish, and why it could not finish the first.
    pub stopped: Option<(usize, Stop)>,
    /// One for each exit label; none if the result has no labels.
    pub exits: Vec<Exit>,
    /// If the result is a record, the field that has the label.
    label_field: Option<usize>,
}

pub struct Exit {
    pub label: String,
    pub count: usize,
    /// If the constructor holds nothing but an enum, such as an error code, one for each of that
    /// enum's constructors.
    pub details: Vec<Exit>,
}

impl Coverage {
    pub fn new(system: &System, subject: Subject) -> Coverage {
        let (types, function) = (&system.program.types, &system.program[subject.function(system)]);
        let is_labelled = |ty| Some(ty) != system.state && !types.cases(ty).is_empty();
        let fields = match Some(function.result) == system.state {
            true => &[],
            false => types.fields(function.result),
        };
        let label_field = fields.iter().position(|field| is_labelled(field.ty));
        let ty = label_field.map_or(function.result, |at| fields[at].ty);
        let mut exits = if is_labelled(ty) { exits_of(types, ty) } else { Vec::new() };
        for (exit, case) in exits.iter_mut().zip(types.cases(ty)) {
            if let [only] = types.fields(case.payload)
                && is_labelled(only.ty)
            {
                exit.details = exits_of(types, only.ty);
            }
        }
        let name = function.name.clone();
        Coverage { name, calls: 0, moves: 0, discarded: 0, stopped: None, exits, label_field }
    }

    pub(super) fn count(&mut self, attempt: &Attempt) {
        self.calls += 1;
        self.moves += usize::from(!attempt.new_states.is_empty());
        match &attempt.result {
            Ok(result) => {
                tally(&mut self.exits, self.label_field.map_or(result, |at| result.field(at)))
            }
            Err(Stop::Discarded) => self.discarded += 1,
            Err(stop) => self.stopped.get_or_insert_with(|| (0, stop.clone())).0 += 1,
        }
    }

    /// The calls that gave a result.
    pub fn returned(&self) -> usize {
        self.calls - self.discarded - self.stopped.as_ref().map_or(0, |(count, _)| *count)
    }
}

fn exits_of(types: &Types, ty: TypeId) -> Vec<Exit> {
    let labels = types.cases(ty).iter().map(|case| case.name.clone());
    labels.map(|label| Exit { label, count: 0, details: Vec::new() }).collect()
}

fn tally(exits: &mut [Exit], value: &Value) {
    if exits.is_empty() {
        return;
    }
    let (case, payload) = value.case();
    exits[case].count += 1;
    if let [only] = payload.fields() {
        tally(&mut exits[case].details, only);
    }
}
