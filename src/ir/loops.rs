//! Recognises the functions that are loops: those that call themselves only in tail position.

use super::{
    BitsOp, Effect, EffectKind, FunctionId, IntOp, Operator, Program, Term, TermId, Terms,
};

/// The result of a loop's body is a tree of tests, whose leaves are exits and next rounds.
#[derive(Debug)]
pub struct Loop {
    pub root: TermId,
    /// For each parameter, how it changes from round to round.
    pub motion: Vec<Motion>,
    /// Whether the call is truly the last thing evaluated. In `again(i + 1) && test(i)` it is not,
    /// though it gives the same value as if it were.
    pub strictly_tail: bool,
    leads_on: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Steady,
    /// Plus one.
    Up,
    /// Minus one.
    Down,
    /// To this field of this constructor of itself.
    Tail {
        case: usize,
        field: usize,
    },
    Other,
}

/// A node of a loop's tree.
pub enum Fork<'t> {
    Exit,
    /// With the arguments of the next round.
    Again(&'t [TermId]),
    /// The arms for `false` and `true`. A missing one is an exit with the condition's value.
    Test {
        condition: TermId,
        arms: [Option<TermId>; 2],
    },
}

impl Loop {
    pub fn of(program: &Program, function: FunctionId) -> Option<Loop> {
        let (body, graph) = (program[function].body.as_ref()?, &program.call_graph);
        if !program[function].traits.recursive || graph.groups()[graph.group_of(function)].len() > 1
        {
            return None;
        }
        let terms = &body.terms;
        let mut shape = Loop {
            root: body.result,
            motion: Vec::new(),
            strictly_tail: true,
            leads_on: vec![false; terms.len()],
        };
        let mut rounds: Vec<&[TermId]> = Vec::new();
        for term in terms.ids() {
            let leads_on = |operand: TermId| shape.leads_on[operand.index()];
            let inner = terms[term].operands().any(leads_on);
            match terms[term] {
                Term::Call { callee, ref args, .. } if callee == function && !inner => {
                    rounds.push(args)
                }
                _ if !inner => continue,
                Term::Ite(first, ..) | Term::And(first, _) | Term::Or(first, _)
                    if !leads_on(first) => {}
                Term::And(_, second) | Term::Or(_, second) if !leads_on(second) => {
                    shape.strictly_tail = false
                }
                _ => return None,
            }
            shape.leads_on[term.index()] = true;
        }
        let tested = |effect: &Effect| match effect.kind {
            EffectKind::Assume(condition) => {
                shape.leads_on(effect.when) || shape.leads_on(condition)
            }
            EffectKind::Call(_) => shape.leads_on(effect.when),
        };
        if body.effects.iter().any(tested) {
            return None;
        }
        let agreed = |position: usize| {
            let motions = rounds.iter().map(|args| Motion::of(terms, position, args[position]));
            motions.reduce(|a, b| if a == b { a } else { Motion::Other }).unwrap_or(Motion::Steady)
        };
        shape.motion = (0..program[function].params.len()).map(agreed).collect();
        Some(shape)
    }

    /// Whether the term is or contains a next round.
    pub fn leads_on(&self, term: TermId) -> bool {
        self.leads_on[term.index()]
    }

    pub fn fork<'t>(&self, terms: &'t Terms, term: TermId) -> Fork<'t> {
        let ordered = |a, b| if self.leads_on(a) { (b, a) } else { (a, b) };
        match terms[term] {
            _ if !self.leads_on(term) => Fork::Exit,
            Term::Call { ref args, .. } => Fork::Again(args),
            Term::Ite(condition, then, otherwise) => {
                Fork::Test { condition, arms: [Some(otherwise), Some(then)] }
            }
            Term::And(a, b) => {
                Fork::Test { condition: ordered(a, b).0, arms: [None, Some(ordered(a, b).1)] }
            }
            Term::Or(a, b) => {
                Fork::Test { condition: ordered(a, b).0, arms: [Some(ordered(a, b).1), None] }
            }
            _ => unreachable!("nothing else leads to the next round of a loop"),
        }
    }

    /// The parameter that changes, if only one does. Such a loop is a search.
    pub fn cursor(&self) -> Option<(usize, Motion)> {
        let mut moving =
            self.motion.iter().copied().enumerate().filter(|(_, motion)| *motion != Motion::Steady);
        moving.next().filter(|_| moving.next().is_none())
    }
}

impl Motion {
    /// How the parameter at this position moves, if a call passes `next` for it.
    pub fn of(terms: &Terms, position: usize, next: TermId) -> Motion {
        let is_own = |term: TermId| terms[term] == Term::Param(position);
        let is_one = |term: TermId| {
            terms.as_literal(term).and_then(|literal| literal.number()) == Some(1.into())
        };
        match terms[next] {
            _ if is_own(next) => Motion::Steady,
            Term::Apply(Operator::Int(IntOp::Add) | Operator::Bits(BitsOp::Add), ref sum)
                if (is_own(sum[0]) && is_one(sum[1])) || (is_one(sum[0]) && is_own(sum[1])) =>
            {
                Motion::Up
            }
            Term::Apply(
                Operator::Int(IntOp::Sub) | Operator::Bits(BitsOp::Sub),
                ref difference,
            ) if is_own(difference[0]) && is_one(difference[1]) => Motion::Down,
            Term::Field(payload, field) => match terms[payload] {
                Term::Payload(whole, case) if is_own(whole) => Motion::Tail { case, field },
                _ => Motion::Other,
            },
            _ => Motion::Other,
        }
    }
}
