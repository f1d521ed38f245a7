//! Finds the source lines that write a path, by following the value there back to where it is made.
//! It informs people, and no proof rests on it.

use rustc_hash::FxHashSet;

use crate::analysis::Step;
use crate::analysis::outline::{Hop, Path};
use crate::ir::{FunctionId, Operation, Origin, Program, Span, Term, TermId, Terms};

const MOST_VISITS: usize = 20_000;
const MOST_WRITES: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    pub span: Span,
    /// From the operation to the function that holds the line.
    pub chain: Vec<FunctionId>,
}

/// A step still to be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Wanted {
    Field(usize),
    Case(usize),
    Cell,
}

/// A part of a term's value, somewhere in the tree of calls.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    /// The calls that lead here: each caller, with its call.
    stack: Vec<(FunctionId, TermId)>,
    function: FunctionId,
    term: TermId,
    /// The last is taken first.
    wanted: Vec<Wanted>,
    /// The update that put this value where it is wanted.
    placed: Option<Write>,
    /// The keys that it was stored at and not yet read from.
    stored_at: Vec<(usize, TermId)>,
}

pub fn find(program: &Program, operation: Operation, state: &[Step], path: &Path) -> Vec<Write> {
    let wanted = |hop: &Hop| match *hop {
        Hop::Step(Step::Field(field)) => Wanted::Field(field),
        Hop::Step(Step::Case(case)) => Wanted::Case(case),
        _ => Wanted::Cell,
    };
    let home: Vec<_> = path.hops.iter().rev().map(wanted).collect();
    let from_result = home
        .iter()
        .copied()
        .chain(state.iter().rev().map(|step| wanted(&Hop::Step(step.clone()))))
        .collect();
    let Some(body) = &program[operation.function].body else { return Vec::new() };
    let start = Place {
        stack: Vec::new(),
        function: operation.function,
        term: body.result,
        wanted: from_result,
        placed: None,
        stored_at: Vec::new(),
    };
    let (mut pending, mut seen, mut found) =
        (vec![start], FxHashSet::default(), Vec::<Write>::new());
    while let Some(place) =
        pending.pop().filter(|_| seen.len() < MOST_VISITS && found.len() < MOST_WRITES)
    {
        if !seen.insert(place.clone()) {
            continue;
        }
        match place.sources(program) {
            Some(sources) => pending.extend(sources.into_iter().rev()),
            None if place.is_argument(program, operation.state_param, &home) => {}
            None => {
                let write = place.placed.clone().unwrap_or_else(|| place.here(program));
                if found.iter().all(|other| other.span != write.span) {
                    found.push(write);
                }
            }
        }
    }
    found
}

fn terms(program: &Program, function: FunctionId) -> &Terms {
    &program[function].body.as_ref().expect("only bodies are entered").terms
}

impl Place {
    fn here(&self, program: &Program) -> Write {
        let callers = self.stack.iter().map(|(caller, _)| *caller).chain([self.function]);
        let mut chain: Vec<_> = callers
            .filter(|&function| !matches!(program[function].origin, Origin::Loop { .. }))
            .collect();
        chain.dedup();
        Write { span: terms(program, self.function).span(self.term), chain }
    }

    fn is_argument(&self, program: &Program, position: usize, home: &[Wanted]) -> bool {
        terms(program, self.function)[self.term] == Term::Param(position) && self.wanted == home
    }

    /// The outermost term that a key was passed down from, with the depth of its call.
    fn key(&self, program: &Program, mut key: TermId) -> (usize, TermId) {
        let (mut depth, mut function) = (self.stack.len(), self.function);
        while let (Term::Param(position), Some(&(caller, call))) =
            (&terms(program, function)[key], self.stack[..depth].last())
        {
            key = terms(program, caller)[call].operands().nth(*position).unwrap_or(call);
            (depth, function) = (depth - 1, caller);
        }
        (depth, key)
    }

    /// Where the wanted part comes from; none if it is made here, or moved here from another cell.
    fn sources(&self, program: &Program) -> Option<Vec<Place>> {
        let terms = terms(program, self.function);
        let at = |term| Place { term, ..self.clone() };
        let around =
            |term, step| Place { wanted: [&self.wanted[..], &[step]].concat(), ..at(term) };
        let inside = |term, is_copy: bool| {
            let placed = if is_copy { self.placed.clone() } else { Some(self.here(program)) };
            Place { wanted: self.wanted[..self.wanted.len() - 1].to_vec(), placed, ..at(term) }
        };
        Some(match (&terms[self.term], self.wanted.last()) {
            (&Term::Param(position), _) => {
                let (&(function, call), outer) = self.stack.split_last()?;
                vec![Place {
                    stack: outer.to_vec(),
                    function,
                    ..at(self::terms(program, function)[call].operands().nth(position)?)
                }]
            }
            (&Term::Ite(_, then, otherwise), _) => vec![at(then), at(otherwise)],
            (&Term::Field(record, field), _) => vec![around(record, Wanted::Field(field))],
            (&Term::Payload(variant, case), _) => vec![around(variant, Wanted::Case(case))],
            (&Term::Select { map, key }, _) => {
                let (key, mut place) = (self.key(program, key), around(map, Wanted::Cell));
                if place.stored_at.pop().is_some_and(|stored| stored != key) {
                    return None;
                }
                vec![place]
            }
            (Term::Record(fields), Some(&Wanted::Field(field))) => vec![inside(
                fields[field],
                matches!(terms[fields[field]], Term::Field(_, same) if same == field),
            )],
            (&Term::Construct(made, payload), Some(&Wanted::Case(case))) => {
                if made == case {
                    vec![inside(payload, false)]
                } else {
                    Vec::new()
                }
            }
            (&Term::Store { map, key, value }, Some(Wanted::Cell)) => {
                vec![
                    Place {
                        stored_at: [&self.stored_at[..], &[self.key(program, key)]].concat(),
                        ..inside(value, false)
                    },
                    at(map),
                ]
            }
            (&Term::Call { callee, .. }, _) => {
                // The second round of a loop shows all that any later one would.
                let again = self.stack.contains(&(self.function, self.term));
                let (stack, term) = (
                    [&self.stack[..], &[(self.function, self.term)]].concat(),
                    program[callee].body.as_ref()?.result,
                );
                if again { Vec::new() } else { vec![Place { stack, function: callee, ..at(term) }] }
            }
            _ => return None,
        })
    }
}
