//! Shows that a group of recursive functions terminates.
//!
//! A measure is a term over the parameters of a function, so it has a value in every call. The
//! candidates come from the tests before recursive calls and from parameters of recursive type.
//! A poor candidate costs only time, since each change of a measure is proved on its own.

mod linear;
mod path;
mod size_change;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use self::path::{Path, Tests, implied_tests};
use self::size_change::{Change, Changes, Step};
use super::reach::{Reached, unlisted_calls};
use crate::ir::comparison::{Comparison, Reading};
use crate::ir::{
    Builder, EffectKind, FunctionId, IntOp, Operator, Program, Span, Term, TermId, Terms, Type,
};

/// A function gets no more measures than this.
const MOST_MEASURES: usize = 32;
/// A field is read through at most this many nested choices.
const DEEPEST_CHOICE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Measure {
    /// The height of a value, as a tree.
    Height(TermId),
    /// The first number minus the second.
    Gap(TermId, TermId, Reading),
}

/// A function of the group.
struct Member {
    /// A copy of its terms, to which measures are added.
    terms: Terms,
    measures: Vec<Measure>,
}

/// A call from one member to another, both by position.
struct Call {
    caller: usize,
    callee: usize,
    args: Box<[TermId]>,
    tests: Tests,
    span: Span,
}

struct Group<'a> {
    program: &'a mut Program,
    members: Vec<Member>,
    calls: Vec<Call>,
}

/// Fails with a recursive call that may repeat forever, and the function that makes it. The
/// group is sorted, and all that it calls outside itself has its traits.
pub fn check(program: &mut Program, functions: &[FunctionId]) -> Result<(), (FunctionId, Span)> {
    let mut group = Group::new(program, functions);
    group.propose_measures();
    group.share_measures();
    let steps: Vec<_> = (0..group.calls.len()).map(|call| group.step(call)).collect();
    match size_change::endless_step(functions.len(), &steps) {
        Some(call) => Err((functions[group.calls[call].caller], group.calls[call].span)),
        None => Ok(()),
    }
}

impl<'a> Group<'a> {
    fn new(program: &'a mut Program, functions: &[FunctionId]) -> Group<'a> {
        let (mut members, mut calls) = (Vec::new(), Vec::new());
        for (caller, &function) in functions.iter().enumerate() {
            let mut body = program[function].body.clone().expect("it makes a recursive call");
            let inside = |callee| functions.binary_search(&callee).is_ok();
            let mut reached = unlisted_calls(&mut program.types, &mut body, inside);
            reached.extend(body.effects.iter().filter_map(|effect| match effect.kind {
                EffectKind::Call(call) => Some(Reached { call, when: effect.when }),
                EffectKind::Assume(_) => None,
            }));
            let mut memo = FxHashMap::default();
            for Reached { call, when } in reached {
                if let Term::Call { callee, args, .. } = &body.terms[call]
                    && let Ok(callee) = functions.binary_search(callee)
                {
                    let tests = implied_tests(&body.terms, when, true, &mut memo);
                    let span = body.terms.span(call);
                    calls.push(Call { caller, callee, args: args.clone(), tests, span });
                }
            }
            members.push(Member { terms: body.terms, measures: Vec::new() });
        }
        Group { program, members, calls }
    }

    fn propose_measures(&mut self) {
        let mut proposed = Vec::new();
        let types = &self.program.types;
        for (member, Member { terms, .. }) in self.members.iter().enumerate() {
            for term in terms.ids().filter(|&term| types.is_recursive(terms.ty(term))) {
                let is_outermost = match terms[term] {
                    Term::Field(outer, _) | Term::Select { map: outer, .. } => {
                        !types.is_recursive(terms.ty(outer))
                    }
                    ref other => matches!(other, Term::Param(_)),
                };
                if is_outermost {
                    proposed.push((member, Measure::Height(term)));
                }
            }
        }
        for call in &self.calls {
            let terms = &self.members[call.caller].terms;
            for &(test, holds) in &call.tests {
                let mut propose = |measure| proposed.push((call.caller, measure));
                if let Some(Comparison { low, high, reading, .. }) =
                    Comparison::of(terms, test, holds)
                {
                    propose(Measure::Gap(high, low, reading));
                } else if let Term::Equal(left, right) = terms[test]
                    && !holds
                    && matches!(types[terms.ty(left)], Type::Int | Type::Bits(_))
                {
                    propose(Measure::Gap(left, right, Reading::Plain));
                    propose(Measure::Gap(right, left, Reading::Plain));
                }
            }
        }
        for (member, measure) in proposed {
            self.adopt(member, measure);
        }
    }

    /// Gives each measure to the callers too, which may pass a value on without testing it.
    fn share_measures(&mut self) {
        let mut entering = vec![Vec::new(); self.members.len()];
        for (position, call) in self.calls.iter().enumerate() {
            entering[call.callee].push(position);
        }
        let proposed: Vec<_> = self.members.iter().map(|member| member.measures.clone()).collect();
        for (origin, measures) in proposed.into_iter().enumerate() {
            for measure in measures {
                let mut served = FxHashSet::from_iter([origin]);
                let mut pending = VecDeque::from([(origin, measure)]);
                while let Some((callee, measure)) = pending.pop_front() {
                    for &call in &entering[callee] {
                        let caller = self.calls[call].caller;
                        if served.insert(caller) {
                            let passed = self.after(call, measure);
                            pending.extend(self.adopt(caller, passed).map(|new| (caller, new)));
                        }
                    }
                }
            }
        }
    }

    /// Adds a measure to a member and returns it, if it is new and the parameters fix its value.
    fn adopt(&mut self, member: usize, measure: Measure) -> Option<Measure> {
        let Member { terms, measures } = &mut self.members[member];
        let (measure, roots) = match measure {
            Measure::Height(term) => (measure, [term, term]),
            Measure::Gap(high, low, reading) => {
                let (high, low) = (without_offset(terms, high), without_offset(terms, low));
                (Measure::Gap(high, low, reading), [high, low])
            }
        };
        let is_fixed = |term: TermId| match terms[term] {
            Term::Any(_) | Term::Var(_) | Term::Lambda(..) => false,
            Term::Call { callee, .. } => self.program[callee].traits.is_pure(),
            _ => true,
        };
        let is_new = measures.len() < MOST_MEASURES && !measures.contains(&measure);
        (is_new && terms.used_by(roots).into_iter().all(is_fixed)).then(|| {
            measures.push(measure);
            measure
        })
    }

    /// A measure of the callee, in terms of the caller.
    fn after(&mut self, call: usize, measure: Measure) -> Measure {
        match measure {
            Measure::Height(term) => Measure::Height(self.substitute(call, term)),
            Measure::Gap(high, low, reading) => {
                Measure::Gap(self.substitute(call, high), self.substitute(call, low), reading)
            }
        }
    }

    fn substitute(&mut self, call: usize, root: TermId) -> TermId {
        let Call { caller, callee, ref args, span, .. } = self.calls[call];
        let source = &self.members[callee].terms;
        let originals: Vec<_> = (source.used_by([root]).into_iter())
            .map(|id| (id, source[id].clone(), source.ty(id)))
            .collect();
        let terms = &mut self.members[caller].terms;
        let mut builder = Builder { types: &mut self.program.types, terms, span };
        let mut copies = FxHashMap::default();
        for (id, term, ty) in originals {
            let copy = match term {
                Term::Param(position) => args[position],
                Term::Field(record, field) => {
                    field_of_choice(&mut builder, copies[&record], field, DEEPEST_CHOICE)
                }
                _ => builder.rebuild(&term, ty, |operand| copies[&operand]),
            };
            copies.insert(id, copy);
        }
        copies[&root]
    }

    fn step(&mut self, call: usize) -> Step {
        let Call { caller, callee, .. } = self.calls[call];
        let passed = self.members[callee].measures.clone();
        let passed: Vec<_> = passed.into_iter().map(|measure| self.after(call, measure)).collect();
        let Member { terms, measures } = &self.members[caller];
        let mut path = Path::new(&self.program.types, terms, &self.calls[call].tests);
        let mut changes = Changes::new();
        for (from, &before) in measures.iter().enumerate() {
            for (to, &after) in passed.iter().enumerate() {
                changes
                    .extend(compare(&mut path, before, after).map(|change| ((from, to), change)));
            }
        }
        Step { caller, callee, changes }
    }
}

fn compare(path: &mut Path, before: Measure, after: Measure) -> Option<Change> {
    match (before, after) {
        (Measure::Height(whole), Measure::Height(part)) => {
            path.inside(part, whole).map(|falls| Change { falls, bounded: true })
        }
        (Measure::Gap(high, low, reading), Measure::Gap(next_high, next_low, next_reading)) => {
            let before = path.difference(high, low, reading);
            let fall = before.minus(&path.difference(next_high, next_low, next_reading));
            path.at_least(&fall, 0).then(|| Change {
                falls: path.at_least(&fall, 1),
                bounded: path.bounded_below(&before),
            })
        }
        _ => None,
    }
}

/// An integer without the literals added to it, so that `n - 1` and `n` are one measure.
fn without_offset(terms: &Terms, mut term: TermId) -> TermId {
    while let Term::Apply(Operator::Int(IntOp::Add | IntOp::Sub), operands) = &terms[term]
        && terms.as_literal(operands[1]).is_some()
    {
        term = operands[0];
    }
    term
}

/// Reads a field in each branch of a choice, which shows it unchanged if no branch writes it.
fn field_of_choice(builder: &mut Builder, record: TermId, field: usize, depth: usize) -> TermId {
    match builder.terms[record] {
        Term::Ite(test, then, otherwise) if depth > 0 => {
            let [then, otherwise] =
                [then, otherwise].map(|branch| field_of_choice(builder, branch, field, depth - 1));
            builder.ite(test, then, otherwise)
        }
        _ => builder.field(record, field),
    }
}
