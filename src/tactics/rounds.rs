//! One round of a loop as terms that a claim can use, and guesses that replay the visited rounds.

use rustc_hash::FxHashMap;

use super::proposal::{Proposal, Purpose, Support};
use super::tactic::Scope;
use super::writer::{Copier, Writer};
use crate::checker::{About, Theory};
use crate::ir::{
    Comparison, Fork, FunctionId, Loop, Motion, Origin, Reading, Term, TermId, Terms, TypeId,
    VarId, deep,
};

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub function: FunctionId,
    pub shape: &'a Loop,
    terms: &'a Terms,
    theory: &'a Theory<'a>,
}

/// A parameter that goes up or down by one in each round.
#[derive(Clone, Copy)]
pub struct Counter {
    pub position: usize,
    pub is_up: bool,
}

/// The first test of a round, where it keeps a counter within a bound that does not move.
pub struct Guard {
    pub comparison: Comparison,
    test: TermId,
    passes: bool,
    /// The rest of the round.
    pub rest: TermId,
    /// The result when the test fails; none if that is the test's own value.
    exhausted: Option<TermId>,
}

enum Leaf<'l> {
    Exit(TermId),
    Again(&'l [TermId]),
}

impl<'a> Rounds<'a> {
    /// The loop may do something after calling itself, if that makes no difference.
    pub fn of(scope: &Scope<'a>, function: FunctionId) -> Option<Self> {
        let theory = scope.theory;
        let shape = (!theory.is_ghost(function)).then(|| scope.analyses.as_loop(function))??;
        Some(Rounds { function, shape, terms: &theory[function].body.as_ref()?.terms, theory })
    }

    /// Whether a round can be stated as a function of its arguments.
    pub fn is_replayable(self) -> bool {
        let callees = self.theory.program.call_graph.callees(self.function);
        self.theory[self.function].traits.deterministic
            && callees.iter().all(|&it| it == self.function || self.theory[it].traits.is_pure())
    }

    pub fn counter(self) -> Option<Counter> {
        let position =
            self.shape.motion.iter().position(|it| matches!(it, Motion::Up | Motion::Down))?;
        Some(Counter { position, is_up: self.shape.motion[position] == Motion::Up })
    }

    /// The parameters that change, but for the counter.
    pub fn moving(self) -> Vec<usize> {
        let counter = self.counter().map(|it| it.position);
        (0..self.shape.motion.len())
            .filter(|&it| self.shape.motion[it] != Motion::Steady && Some(it) != counter)
            .collect()
    }

    pub fn guard(self, counter: Counter) -> Option<Guard> {
        let terms = self.terms;
        let Fork::Test { condition, arms } = self.shape.fork(terms, self.shape.root) else {
            return None;
        };
        let passes = match arms.map(|arm| arm.is_some_and(|arm| self.shape.leads_on(arm))) {
            [true, true] => return None,
            [_, passes] => passes,
        };
        let comparison = counter.bounded_by(terms, condition, passes)?;
        let (rest, exhausted) = (arms[usize::from(passes)]?, arms[usize::from(!passes)]);
        Some(Guard { comparison, test: condition, passes, rest, exhausted })
    }

    pub fn copy(self, writer: &mut Writer, term: TermId, args: &[TermId]) -> TermId {
        Copier::new(self.terms, args).term(writer, term)
    }

    /// That the round with these arguments gets past the guard.
    pub fn passes(self, writer: &mut Writer, guard: &Guard, args: &[TermId]) -> TermId {
        let test = self.copy(writer, guard.test, args);
        if guard.passes { test } else { writer.build().not(test) }
    }

    /// The result of a round that does not.
    pub fn exhausted(self, writer: &mut Writer, guard: &Guard, args: &[TermId]) -> TermId {
        match guard.exhausted {
            Some(term) => self.copy(writer, term, args),
            None => writer.build().bool(!guard.passes),
        }
    }

    /// That there is another round, if this one gets to the term `from`.
    pub fn goes_on(self, writer: &mut Writer, from: TermId, args: &[TermId]) -> TermId {
        let leaf = |writer: &mut Writer, leaf: Leaf| {
            Some(writer.build().bool(matches!(leaf, Leaf::Again(_))))
        };
        self.fold(writer, from, args, &leaf).expect("every leaf has a value")
    }

    /// The loop's result, if this round gets to the term `from` and is the last.
    pub fn exit(self, writer: &mut Writer, from: TermId, args: &[TermId]) -> Option<TermId> {
        self.fold(writer, from, args, &|_, leaf| {
            if let Leaf::Exit(result) = leaf { Some(result) } else { None }
        })
    }

    /// The tuple of the next round's arguments; of this round's, if it is the last.
    pub fn next(self, writer: &mut Writer, from: TermId, args: &[TermId]) -> TermId {
        let inputs = self.theory[self.function].inputs;
        let leaf = |writer: &mut Writer, leaf: Leaf| {
            Some(
                writer
                    .build()
                    .record(inputs, if let Leaf::Again(next) = leaf { next } else { args }),
            )
        };
        self.fold(writer, from, args, &leaf).expect("every leaf has a value")
    }

    /// [`Rounds::next`] of a whole round, as a function of its own.
    pub fn next_function(self) -> Option<FunctionId> {
        let mut writer = Writer::new(self.theory);
        let args = writer.params_of(self.function);
        let next = self.next(&mut writer, self.shape.root, &args);
        writer.define("next_round", next).filter(|_| self.is_replayable())
    }

    fn fold(
        self,
        writer: &mut Writer,
        from: TermId,
        args: &[TermId],
        leaf: &dyn Fn(&mut Writer, Leaf) -> Option<TermId>,
    ) -> Option<TermId> {
        Folder {
            rounds: self,
            copier: Copier::new(self.terms, args),
            leaf,
            done: FxHashMap::default(),
        }
        .tree(writer, from)
    }
}

/// Copies a loop's tree of tests with other leaves. A branch that gets none is left out.
struct Folder<'a> {
    rounds: Rounds<'a>,
    copier: Copier<'a>,
    leaf: &'a dyn Fn(&mut Writer, Leaf) -> Option<TermId>,
    done: FxHashMap<TermId, Option<TermId>>,
}

impl Folder<'_> {
    fn tree(&mut self, writer: &mut Writer, term: TermId) -> Option<TermId> {
        if let Some(&known) = self.done.get(&term) {
            return known;
        }
        let folded = match self.rounds.shape.fork(self.rounds.terms, term) {
            Fork::Exit => {
                let result = self.copier.term(writer, term);
                (self.leaf)(writer, Leaf::Exit(result))
            }
            Fork::Again(args) => {
                let args: Vec<_> = args.iter().map(|&arg| self.copier.term(writer, arg)).collect();
                (self.leaf)(writer, Leaf::Again(&args))
            }
            Fork::Test { condition, arms } => {
                let test = self.copier.term(writer, condition);
                match [true, false]
                    .map(|holds| deep(|| self.arm(writer, arms[usize::from(holds)], holds)))
                {
                    [Some(then), Some(otherwise)] => {
                        Some(writer.build().ite(test, then, otherwise))
                    }
                    [then, otherwise] => then.or(otherwise),
                }
            }
        };
        self.done.insert(term, folded);
        folded
    }

    fn arm(&mut self, writer: &mut Writer, arm: Option<TermId>, holds: bool) -> Option<TermId> {
        match arm {
            Some(arm) => self.tree(writer, arm),
            None => {
                let result = writer.build().bool(holds);
                (self.leaf)(writer, Leaf::Exit(result))
            }
        }
    }
}

impl Counter {
    /// What it says that the test has this value, if that keeps the counter within a bound that does
    /// not move with it.
    pub fn bounded_by(self, terms: &Terms, test: TermId, holds: bool) -> Option<Comparison> {
        let is_own = |term: TermId| terms[term] == Term::Param(self.position);
        let is_zero =
            |term: TermId| terms.as_literal(term).and_then(|it| it.number()) == Some(0.into());
        let comparison = match terms[test] {
            Term::Not(inner) => return self.bounded_by(terms, inner, !holds),
            // A word that is not zero is above it.
            Term::Equal(own, zero) | Term::Equal(zero, own)
                if !holds && is_zero(zero) && terms.ty(own) != TypeId::INT =>
            {
                Comparison { low: zero, high: own, strict: true, reading: Reading::Plain }
            }
            _ => Comparison::of(terms, test, holds)?,
        };
        let (tested, bound) = if self.is_up {
            (comparison.low, comparison.high)
        } else {
            (comparison.high, comparison.low)
        };
        let cannot_wrap = comparison.strict || terms.ty(tested) == TypeId::INT;
        (is_own(tested) && !terms.used_by([bound]).into_iter().any(is_own) && cannot_wrap)
            .then_some(comparison)
    }

    /// The arguments with another value of the counter.
    pub fn at(self, args: &[TermId], index: TermId) -> Vec<TermId> {
        let mut args = args.to_vec();
        args[self.position] = index;
        args
    }

    /// That the counter gets to `index` no earlier than it does to its value in `args`.
    pub fn has_started(
        self,
        writer: &mut Writer,
        args: &[TermId],
        index: TermId,
        reading: Reading,
    ) -> TermId {
        let (low, high) =
            if self.is_up { (args[self.position], index) } else { (index, args[self.position]) };
        match reading {
            Reading::Plain => writer.at_most(low, high),
            Reading::Signed => writer.build().bits_op(crate::ir::BitsOp::Sle, low, high),
        }
    }

    /// That the round at `index` is the first or a later one, and is before the current one.
    pub fn has_visited(
        self,
        writer: &mut Writer,
        [first, current]: [&[TermId]; 2],
        index: TermId,
    ) -> TermId {
        let (started, now) =
            (self.has_started(writer, first, index, Reading::Plain), current[self.position]);
        let is_past = if self.is_up { writer.below(index, now) } else { writer.below(now, index) };
        writer.all([started, is_past])
    }
}

/// For a loop that only computes a small value, such as the best of some cells, and has no closed form.
pub fn propose_for_fold(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    if is_fold(scope, function) && !scope.knowledge.has_closed_form(function) {
        replays(scope, function)
    } else {
        Vec::new()
    }
}

/// The same for any other loop.
pub fn guess_replays(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    if is_fold(scope, function) && !scope.knowledge.has_closed_form(function) {
        Vec::new()
    } else {
        replays(scope, function)
    }
}

fn is_fold(scope: &Scope, function: FunctionId) -> bool {
    let declared = &scope.theory[function];
    matches!(declared.origin, Origin::Loop { .. }) && !scope.theory.types.holds_map(declared.result)
}

/// What the visited rounds would do if they were run again.
fn replays(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let Some(rounds) =
        Rounds::of(scope, function).filter(|it| it.shape.strictly_tail && it.is_replayable())
    else {
        return Vec::new();
    };
    let Some(counter) = rounds.counter().filter(|_| rounds.shape.cursor().is_none()) else {
        return Vec::new();
    };
    let (about, params, root) =
        (About::Rounds(function), &scope.theory[function].params, rounds.shape.root);
    let (mut writer, first, current) = Writer::about(scope.theory, about);
    let (var, index) = writer.var("j", params[counter.position].ty);
    let visited = counter.has_visited(&mut writer, [&first, &current], index);
    let mut statements =
        vec![went_on(&mut writer, rounds, counter, [&first, &current], (var, index))];

    for param in
        rounds.moving().into_iter().filter(|&it| !scope.theory.types.holds_map(params[it].ty))
    {
        let (name, again) = (&params[param].name, counter.at(&current, index));
        let (goes_on, next) =
            (rounds.goes_on(&mut writer, root, &again), rounds.next(&mut writer, root, &again));
        let new = writer.build().field(next, param);
        let same = writer.build().equal(new, current[param]);
        let absorbs = writer.implies([visited, goes_on], same);
        let absorbs = writer.forall(&[var], absorbs);
        statements.push(
            writer.define(
                format!("running a visited round again would not change `{name}`"),
                absorbs,
            ),
        );

        let as_first = counter.at(&first, index);
        let (goes_on, next) = (
            rounds.goes_on(&mut writer, root, &as_first),
            rounds.next(&mut writer, root, &as_first),
        );
        let new = writer.build().field(next, param);
        let differs = writer.differ(new, current[param]);
        let does_not_choose = writer.implies([visited, goes_on], differs);
        let none_chooses = writer.forall(&[var], does_not_choose);
        let unchanged = writer.build().equal(first[param], current[param]);
        let chosen = writer.implies([none_chooses], unchanged);
        statements.push(writer.define(
            format!("`{name}` is as it was, or as some visited round would make it"),
            chosen,
        ));
    }
    let proposals =
        statements.into_iter().filter_map(|statement| Proposal::holds(about, statement));
    proposals.map(|it| it.with(Support::IfNear, Purpose::General)).collect()
}

/// That each visited round would have gone on, had it been the first.
pub fn went_on(
    writer: &mut Writer,
    rounds: Rounds,
    counter: Counter,
    [first, current]: [&[TermId]; 2],
    (var, index): (VarId, TermId),
) -> Option<FunctionId> {
    let visited = counter.has_visited(writer, [first, current], index);
    let goes_on = rounds.goes_on(writer, rounds.shape.root, &counter.at(first, index));
    let each = writer.implies([visited], goes_on);
    let all = writer.forall(&[var], each);
    writer.define("no visited round would end the loop", all)
}
