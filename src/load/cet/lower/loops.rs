//! Lowers a loop to a function that calls itself for the next round.

use std::mem;

use super::flow::{Flow, Lowering};
use crate::ir::{BitsOp, FunctionId, Hint, IntOp, LoopKind, Origin, Param, TermId, Type, TypeId};
use crate::load::cet::check::tree::{Header, Local, Loop, Range};

/// The cases of the result of a loop that contains `return`.
const DONE: usize = 0;
const RETURN: usize = 1;

/// How a loop's function gives back the variables that it assigns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Packing {
    /// The one variable itself.
    Bare,
    Tuple,
    /// `Done(variables...)`, or `Return(value)`.
    Variant,
}

/// What the jumps inside a loop need to know of it.
#[derive(Clone)]
pub struct Round {
    function: FunctionId,
    /// For a `for`, the counter, end and start of the next round.
    next_range: Vec<TermId>,
    mentioned: Vec<Local>,
    assigned: Vec<Local>,
    packing: Packing,
}

impl Lowering<'_, '_> {
    pub fn repetition(&mut self, repetition: &Loop) -> Flow {
        let (mut args, element) = match &repetition.header {
            Header::While(_) => (Vec::new(), TypeId::UNIT),
            Header::For(_, range) => self.range_arguments(range)?,
        };
        args.extend(repetition.mentioned.iter().map(|&local| self.read(local)));
        let (function, packing) = self.declare_loop(repetition, &args);

        let outer = mem::take(&mut self.draft);
        let body = self.run(|lowering| lowering.round(repetition, function, packing, element))?;
        self.draft = outer;
        self.module.program[function].body = Some(body);

        let mut outcome = self.call(function, &args);
        if packing == Packing::Variant {
            let returned = self.build().is(outcome, RETURN);
            let pass_on = |lowering: &mut Self| {
                let payload = lowering.build().payload(outcome, RETURN);
                let value = lowering.build().field(payload, 0);
                lowering.return_value(value)
            };
            outcome = self.branch(returned, pass_on, |it| Ok(it.build().payload(outcome, DONE)))?;
        }
        for (position, &local) in repetition.assigned.iter().enumerate() {
            let value = match packing {
                Packing::Bare => outcome,
                Packing::Tuple | Packing::Variant => self.build().field(outcome, position),
            };
            self.assign(local, value);
        }
        self.unit()
    }

    /// The counter, end and start of the first round, and the type of the loop's variable.
    fn range_arguments(&mut self, range: &Range) -> Flow<(Vec<TermId>, TypeId)> {
        let (mut start, mut end) = (self.expr(&range.start)?, self.expr(&range.end)?);
        let element = self.type_of(start);
        if range.inclusive {
            // One past the end need not fit in a `uN`, so such a range is counted in `int`.
            (start, end) = (self.cast(start, TypeId::INT), self.cast(end, TypeId::INT));
            end = self.successor(end);
        }
        Ok((vec![start, end, start], element))
    }

    fn successor(&mut self, number: TermId) -> TermId {
        let one = self.number(1, self.type_of(number));
        self.arithmetic(IntOp::Add, BitsOp::Add, number, one)
    }

    fn declare_loop(&mut self, repetition: &Loop, args: &[TermId]) -> (FunctionId, Packing) {
        self.loop_count += 1;
        let name = format!("{}#loop{}", self.module.program[self.owner].name, self.loop_count);
        let (kind, mut names) = match repetition.header {
            Header::While(_) => (LoopKind::While, Vec::new()),
            Header::For(counter, _) => {
                let named = |suffix| format!("{}{suffix}", self.names[counter.0]);
                (LoopKind::For, ["", "#end", "#start"].map(named).into())
            }
        };
        names.extend(repetition.mentioned.iter().map(|local| self.names[local.0].to_owned()));
        let params = names.into_iter().zip(args);
        let params = params.map(|(name, &arg)| Param { name, ty: self.type_of(arg) }).collect();

        let assigned: Vec<_> =
            repetition.assigned.iter().map(|&local| self.type_of(self.read(local))).collect();
        let program = &mut self.module.program;
        let (result, packing) = match assigned[..] {
            _ if repetition.returns => {
                let returned = [program[self.owner].result];
                let cases = [
                    program.types.case("Done", &assigned),
                    program.types.case("Return", &returned),
                ];
                let outcome = program.types.declare(format!("{name}#outcome"));
                program.types.define(outcome, Type::Variant(cases.into()));
                (outcome, Packing::Variant)
            }
            // An `ite` of type `bool` can simplify to `&&` or `||`, which would hide the tail call.
            [only] if only != TypeId::BOOL => (only, Packing::Bare),
            _ => (program.types.tuple(&assigned), Packing::Tuple),
        };
        let origin = Origin::Loop { parent: self.owner, kind };
        (program.declare(&name, self.span, origin, params, result), packing)
    }

    /// The body of the loop's function.
    fn round(
        &mut self,
        repetition: &Loop,
        function: FunctionId,
        packing: Packing,
        element: TypeId,
    ) -> Flow {
        let params = self.params(function);
        let (range, variables) = params.split_at(params.len() - repetition.mentioned.len());
        for (&local, &param) in repetition.mentioned.iter().zip(variables) {
            self.define(local, param);
        }
        let mut next_range = range.to_vec();
        if let Header::For(counter, _) = repetition.header {
            let value = self.cast(range[0], element);
            self.define(counter, value);
            next_range[0] = self.successor(range[0]);
        }
        let (mentioned, assigned) = (repetition.mentioned.clone(), repetition.assigned.clone());
        self.draft.round = Some(Round { function, next_range, mentioned, assigned, packing });
        for invariant in &repetition.invariants {
            let condition = self.in_formula("a loop invariant", |it| it.expr(invariant))?;
            self.draft.hints.push(Hint { condition, span: invariant.span });
        }
        let goes_on = match &repetition.header {
            Header::While(condition) => self.expr(condition)?,
            Header::For(..) => self.less(range[0], range[1], false),
        };
        let body = |it: &mut Self| it.expr(&repetition.body).and_then(|_| it.next_round());
        self.branch(goes_on, body, Self::leave_loop)
    }

    fn current_round(&self) -> &Round {
        self.draft.round.as_ref().expect("the checker refuses a jump outside a loop")
    }

    pub fn next_round(&mut self) -> Flow {
        let round = self.current_round();
        let variables = round.mentioned.iter().map(|&local| self.read(local));
        let args: Vec<_> = round.next_range.iter().copied().chain(variables).collect();
        let rest = self.call(round.function, &args);
        self.exit(rest)
    }

    pub fn leave_loop(&mut self) -> Flow {
        let round = self.current_round();
        let values: Vec<_> = round.assigned.iter().map(|&local| self.read(local)).collect();
        let ty = self.module.program[round.function].result;
        let outcome = match round.packing {
            Packing::Bare => values[0],
            Packing::Tuple => self.build().record(ty, &values),
            Packing::Variant => self.build().construct(ty, DONE, &values),
        };
        self.exit(outcome)
    }

    /// Returns from the item, through the loop in hand if there is one.
    pub fn return_value(&mut self, value: TermId) -> Flow {
        let Some(round) = &self.draft.round else { return self.exit(value) };
        let ty = self.module.program[round.function].result;
        let outcome = self.build().construct(ty, RETURN, &[value]);
        self.exit(outcome)
    }
}
