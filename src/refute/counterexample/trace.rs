//! Follows a value of one concrete run back to where it comes from.

use std::rc::Rc;

use super::paths::{Path, Step};
use crate::ir::{
    FunctionId, Interpreter, LoopKind, Origin, Program, Term, TermId, Terms, TypeId, Value, VarId,
};

/// Each step evaluates some operands afresh, so the walks over one run stop after this many.
const MOST_STEPS: usize = 20_000;

/// A call in the run.
struct Frame {
    function: FunctionId,
    args: Vec<Value>,
    /// The call's own term; none for the outermost.
    caller: Option<Point>,
}

/// One evaluation of a term.
#[derive(Clone)]
pub struct Point {
    frame: Rc<Frame>,
    bindings: Vec<(VarId, Value)>,
    pub term: TermId,
}

/// A variable with its value.
pub type Binding = (String, Value, TypeId);

/// Where a value is computed, or else the outermost call's parameter that holds it.
pub struct Source {
    pub point: Point,
    /// From the value of `point` to the value in question.
    pub path: Path,
    /// The conditions that chose this source, in order; of a loop, those of its last round.
    pub tests: Vec<Point>,
}

pub struct Tracer<'a> {
    program: &'a Program,
    interpreter: &'a Interpreter<'a>,
    steps: usize,
}

impl Point {
    /// Another term, in the same call and with the same variables.
    pub fn at(&self, term: TermId) -> Point {
        Point { term, ..self.clone() }
    }

    fn is_in_other_round_than(&self, other: &Point) -> bool {
        self.frame.function == other.frame.function && !Rc::ptr_eq(&self.frame, &other.frame)
    }

    pub fn is_at(&self, other: &Point) -> bool {
        Rc::ptr_eq(&self.frame, &other.frame) && self.term == other.term
    }
}

impl Drop for Frame {
    /// A loop's rounds make a chain as long as the loop.
    fn drop(&mut self) {
        crate::ir::deep(|| self.caller = None);
    }
}

impl<'a> Tracer<'a> {
    pub fn new(program: &'a Program, interpreter: &'a Interpreter<'a>) -> Self {
        Tracer { program, interpreter, steps: 0 }
    }

    /// The result of the outermost call.
    pub fn start(&self, function: FunctionId, args: Vec<Value>) -> Option<Point> {
        self.result_of(Frame { function, args, caller: None })
    }

    fn result_of(&self, frame: Frame) -> Option<Point> {
        let term = self.program[frame.function].body.as_ref()?.result;
        Some(Point { frame: Rc::new(frame), bindings: Vec::new(), term })
    }

    pub fn terms(&self, point: &Point) -> &'a Terms {
        &self.program[point.frame.function].body.as_ref().expect("a point is in a body").terms
    }

    pub fn value(&self, point: &Point) -> Option<Value> {
        let Point { frame, bindings, term } = point;
        self.interpreter.evaluate(frame.function, *term, &frame.args, bindings).ok()
    }

    pub fn truth(&self, point: &Point) -> Option<bool> {
        self.value(point)?.as_bool()
    }

    /// The body of a quantifier at the value that decides it, if one does.
    pub fn witness(&self, point: &Point) -> Option<(Point, Binding)> {
        let (Point { frame, bindings, term }, terms) = (point, self.terms(point));
        let Term::Quantified(_, var, body) = terms[*term] else { return None };
        let value = self.interpreter.witness(frame.function, *term, &frame.args, bindings)?;
        let mut inner = point.at(body);
        inner.bindings.push((var, value.clone()));
        Some((inner, (terms.var_name(var).to_owned(), value, terms.var_type(var))))
    }

    /// The counters of the loops and recursions that the point is in, the outermost first.
    pub fn counters(&self, point: &Point) -> Vec<Binding> {
        let calls = std::iter::successors(Some(&point.frame), |frame| {
            frame.caller.as_ref().map(|caller| &caller.frame)
        });
        let mut found = Vec::new();
        for rounds in calls.collect::<Vec<_>>().chunk_by(|a, b| a.function == b.function).rev() {
            let (last, first) = (rounds[0], rounds[rounds.len() - 1]);
            let function = &self.program[last.function];
            for (at, param) in function.params.iter().enumerate() {
                let counts = match function.origin {
                    Origin::Loop { kind: LoopKind::For, .. } => at == 0,
                    _ => last.args[at] != first.args[at] && last.args[at].number().is_some(),
                };
                if counts {
                    found.push((param.name.clone(), last.args[at].clone(), param.ty));
                }
            }
        }
        found
    }

    /// None if some step cannot be evaluated, or the budget is spent.
    pub fn source(&mut self, mut point: Point) -> Option<Source> {
        // The path so far, with its first step last.
        let (mut pending, mut tests) = (Vec::<Step>::new(), Vec::new());
        loop {
            self.steps = Some(self.steps + 1).filter(|&steps| steps <= MOST_STEPS)?;
            let mut down = |step, whole| {
                pending.push(step);
                point.at(whole)
            };
            point = match self.terms(&point)[point.term] {
                Term::Field(record, field) => down(Step::Field(field), record),
                Term::Payload(variant, case) => down(Step::Case(case), variant),
                Term::Select { map, key } => down(Step::Cell(self.value(&point.at(key))?), map),
                Term::Ite(test, then, otherwise) => {
                    tests.push(point.at(test));
                    point.at(if self.truth(&point.at(test))? { then } else { otherwise })
                }
                _ => match self.inward(&point, &mut pending) {
                    Some(next) => {
                        tests.retain(|test: &Point| !test.is_in_other_round_than(&next));
                        next
                    }
                    None => break,
                },
            };
        }
        pending.reverse();
        Some(Source { point, path: pending, tests })
    }

    /// Goes into a call or out of one, or to the operand that holds the part that is wanted.
    fn inward(&self, point: &Point, pending: &mut Vec<Step>) -> Option<Point> {
        let part = match (&self.terms(point)[point.term], pending.last()) {
            (&Term::Param(position), _) => {
                let caller = point.frame.caller.as_ref()?;
                return Some(caller.at(self.terms(caller)[caller.term].operands().nth(position)?));
            }
            // Only the outermost call's choices can be asked for again.
            (Term::Call { callee, args, .. }, _) if self.program[*callee].traits.deterministic => {
                let args = args.iter().map(|&arg| self.value(&point.at(arg)));
                let (function, caller) = (*callee, Some(point.clone()));
                return self.result_of(Frame {
                    function,
                    args: args.collect::<Option<_>>()?,
                    caller,
                });
            }
            (Term::Record(fields), Some(&Step::Field(field))) => point.at(fields[field]),
            (&Term::Construct(_, payload), Some(Step::Case(_))) => point.at(payload),
            (&Term::Store { map, key, value }, Some(Step::Cell(wanted))) => {
                if self.value(&point.at(key))? != *wanted {
                    return Some(point.at(map));
                }
                point.at(value)
            }
            (&Term::Lambda(var, body), Some(Step::Cell(key))) => {
                let mut cell = point.at(body);
                cell.bindings.push((var, key.clone()));
                cell
            }
            _ => return None,
        };
        pending.pop();
        Some(part)
    }
}
