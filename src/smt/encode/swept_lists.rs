//! What is in a list that the rounds of a sweep add to or take from.
//!
//! The list after the loop is unknown, but for laws about questions such as whether it has some
//! element. Each follows by induction from what one round does to the answer.

use super::answers::Chain;
use super::swept::{Fate, Sweep, Versions};
use super::{Encoder, List, Part, Place, Val};
use crate::ir::{IntOp, Operator, Type, TypeId, deep};
use crate::smt::formula::{Expr, Head, Node, Sort, Var};

/// A law is given up if a round's answer turns on more open questions than this.
const MOST_OPEN_QUESTIONS: usize = 6;

/// One list, before the loop and before and after some round.
#[derive(Clone, Copy)]
struct Swept<'s> {
    sweep: &'s Sweep,
    /// The first place of all that may depend on earlier rounds.
    root: Place,
    list: List,
    initial: Expr,
    /// Its name, which in the laws stands for the list after the loop.
    current: Expr,
    next: Expr,
}

impl Encoder<'_> {
    /// States the laws of each list whose fate is [`Fate::Named`]. `keys` are those on the way there.
    pub(super) fn name_lists(
        &mut self,
        sweep: &Sweep,
        [root, place]: [Place; 2],
        versions: Versions,
        keys: &[(Var, String)],
    ) {
        let inner = |this: &mut Self, part, keys: &[_], of: &dyn Fn(&mut Self, Val) -> Val| {
            let place = this.part(place, part);
            if sweep.fates.contains_key(&place) {
                let [initial, next, unknown] =
                    [versions.initial, versions.next, versions.unknown].map(|it| of(this, it));
                let versions = Versions { initial, next, last: unknown, unknown };
                deep(|| this.name_lists(sweep, [root, place], versions, keys));
            }
        };
        let ty = self.type_of(versions.unknown);
        match (sweep.fates.get(&place), &self.types[ty]) {
            (Some(Fate::Named), _) if let Some((list, element)) = List::of(self.types, ty) => {
                let [initial, current, next] =
                    [versions.initial, versions.unknown, versions.next].map(|it| self.scalar(it));
                // A quantifier in it could capture the variable that a law puts for the index.
                if !self.formulas.is_quantified(next) {
                    self.name_list(
                        Swept { sweep, root, list, initial, current, next },
                        element,
                        keys,
                    );
                }
            }
            (None | Some(Fate::Other), _) => {}
            _ if self.is_scalar(ty) => {}
            (_, &Type::Map { key, .. }) => {
                let (outer, mut keys) = (self.depth, keys.to_vec());
                let key = self.variables("key", key, &mut keys);
                inner(self, Part::Cells, &keys, &|this, it| this.select(it, key));
                self.depth = outer;
            }
            // A list that a round may bring into being has no initial value for a law to start from.
            (Some(Fate::Own), _) => {}
            _ => {
                for case in 0..self.types.cases(ty).len() {
                    inner(self, Part::Payload(case), keys, &|this, it| this.payload(it, case));
                }
                for field in 0..self.types.fields(ty).len() {
                    inner(self, Part::Field(field), keys, &|this, it| this.field(it, field));
                }
            }
        }
    }

    fn name_list(&mut self, swept: Swept, element: TypeId, keys: &[(Var, String)]) {
        let current = self.native(swept.list.ty, swept.current);
        let mut laws = vec![self.forall("element", element, |this, element| {
            let question = this.contains(swept.list, current, element);
            this.law(swept, question)
        })];
        for id in self.program.function_ids() {
            let function = &self.program[id];
            if matches!(&function.params[..], [only] if only.ty == swept.list.ty)
                && function.result == TypeId::BOOL
                && self.has_axioms(id)
            {
                let question = self.applied(id, &[current]);
                let question = self.scalar(question);
                laws.push(self.law(swept, question));
            }
        }
        let laws: Vec<_> = laws.into_iter().map(|law| self.close(keys, law)).collect();
        if let Node::Apply(Head::Symbol(symbol), _) = *self.formulas.node(swept.current) {
            let definition = self.formulas.and(laws);
            self.formulas.define(symbol, definition);
        }
    }

    /// The answer is yes in the end if it is so at first or some round makes it so, and every round
    /// keeps it so. It is no if it is so at first and every round keeps it so.
    fn law(&mut self, swept: Swept, question: Expr) -> Expr {
        let none_sets = self.each_round(swept, None, |this, round| {
            let sets = this.surely(swept, round, question, false);
            this.formulas.not(sets)
        });
        let all_keep =
            self.each_round(swept, None, |this, round| this.surely(swept, round, question, true));
        let (initially, stays_no) = (
            self.asked_of_list(question, swept.current, swept.initial),
            self.stays_no(swept, None, question),
        );
        let is_set = self.formulas.implies(none_sets, initially);
        let (yes, no) = (self.formulas.and([is_set, all_keep]), self.formulas.not(question));
        let laws = [self.formulas.implies(yes, question), self.formulas.implies(stays_no, no)];
        let laws = self.formulas.and(laws);
        self.triggered(laws, &[&[question]])
    }

    /// That the answer is no at first, and that each round before `end` keeps it so.
    fn stays_no(&mut self, swept: Swept, end: Option<Expr>, question: Expr) -> Expr {
        let all_keep = self.each_round(swept, end, |this, round| {
            let (step, wanted) = (this.step(swept, round, question), Expr::FALSE);
            let step = this.formulas.replace(step, |_, it| (it == question).then_some(wanted));
            let stays = this.formulas.not(step);
            this.whatever_is_open(swept, None, stays, MOST_OPEN_QUESTIONS)
        });
        let initially = self.asked_of_list(question, swept.current, swept.initial);
        let initially = self.formulas.not(initially);
        self.formulas.and([initially, all_keep])
    }

    fn asked_of_list(&mut self, question: Expr, own: Expr, other: Expr) -> Expr {
        self.formulas.replace(question, |_, it| (it == own).then_some(other))
    }

    /// That `holds` is true of each round, or of each before `end`.
    fn each_round(
        &mut self,
        swept: Swept,
        end: Option<Expr>,
        holds: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        self.forall("index", TypeId::INT, |this, round| {
            let (round, Sweep { index, within, .. }) = (this.scalar(round), swept.sweep);
            let within = this.formulas.replace(*within, |_, it| (it == *index).then_some(round));
            let earlier = end.map(|end| this.operate(Operator::Int(IntOp::Less), &[round, end]));
            let (within, holds) =
                (this.formulas.and([within].into_iter().chain(earlier)), holds(this, round));
            this.formulas.implies(within, holds)
        })
    }

    /// The answer after this round, in terms of the list before it.
    fn step(&mut self, swept: Swept, round: Expr, question: Expr) -> Expr {
        let next =
            self.formulas.replace(swept.next, |_, it| (it == swept.sweep.index).then_some(round));
        let question = self.asked_of_list(question, swept.current, next);
        self.answer(question, &mut Chain::new(swept.current, swept.list.ty))
    }

    /// A formula, free of all that earlier rounds affect, under which the answer is yes after this
    /// round. `was_yes` says whether to take it that it was so before.
    fn surely(&mut self, swept: Swept, round: Expr, question: Expr, was_yes: bool) -> Expr {
        let step = self.step(swept, round, question);
        let step =
            self.formulas.replace(step, |_, it| (was_yes && it == question).then_some(Expr::TRUE));
        self.whatever_is_open(swept, Some(round), step, MOST_OPEN_QUESTIONS)
    }

    /// A formula that implies this one however the questions in it about unknown lists are
    /// answered. With a `round`, the answer is known to be no if it has stayed so up to there.
    fn whatever_is_open(
        &mut self,
        swept: Swept,
        round: Option<Expr>,
        formula: Expr,
        most: usize,
    ) -> Expr {
        let parts = self.formulas.parts(formula);
        let is_open = |part: Expr| !self.predates(part, swept.root);
        let is_question = |&&part: &&Expr| match self.formulas.node(part) {
            Node::Apply(Head::Symbol(symbol), operands) => {
                self.formulas.symbol(*symbol).result == Sort::BOOL
                    && (is_open(part) || operands.iter().any(|&operand| is_open(operand)))
            }
            _ => false,
        };
        if self.formulas.is_quantified(formula) {
            return Expr::FALSE;
        }
        let Some(&question) = parts.iter().find(is_question).filter(|_| most > 0) else {
            return if parts.into_iter().any(is_open) { Expr::FALSE } else { formula };
        };
        let [if_no, if_yes] = [Expr::FALSE, Expr::TRUE].map(|answer| {
            let case = self.formulas.replace(formula, |_, it| (it == question).then_some(answer));
            self.whatever_is_open(swept, round, case, most - 1)
        });
        let operands = self.formulas.node(question).operands();
        let is_fixed = |&it: &Expr| {
            self.formulas.parts(it).into_iter().all(|it| self.predates(it, swept.root))
        };
        let is_of_own_list = self.predates(question, swept.root)
            && operands.iter().all(|it| *it == swept.current || is_fixed(it));
        let is_no = match round {
            Some(_) if is_of_own_list && if_yes != if_no => self.stays_no(swept, round, question),
            _ => Expr::FALSE,
        };
        let if_yes = self.formulas.or([is_no, if_yes]);
        self.formulas.and([if_no, if_yes])
    }
}
