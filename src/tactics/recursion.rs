//! Lemmas about a recursive function that reads tables, such as a chain of `next` indices.
//!
//! Two calls on different tables are different unknowns. What joins them is that a write outside
//! what the first call reads makes no difference. Where it reads depends on what it walks along:
//!
//! - Along a list, it reads the cells of the members.
//! - A predicate that follows indices reads where it holds. So it holds of other tables if one level
//!   of it does, wherever it held.

use super::knowledge::Knowledge;
use super::lists::simple_list;
use super::proposal::{Law, Proposal, Purpose, Support};
use super::tactic::Scope;
use super::writer::{Copier, Writer};
use crate::checker::values::{Part, Val};
use crate::checker::{About, Fact, Occurrence, Theory, reads};
use crate::ir::{Body, FunctionId, Motion, Term, TermId, TypeId};
use crate::smt::layout::is_scalar;

/// How many times a query states the lemma for one call.
const MOST_FACTS: usize = 4;

/// A pure function that calls itself, and passes its tables on as they are.
struct Recursion<'a> {
    function: FunctionId,
    body: &'a Body,
    /// Its calls of itself.
    calls: Vec<(TermId, &'a [TermId])>,
    motion: Vec<Motion>,
}

impl<'a> Recursion<'a> {
    fn of(theory: &'a Theory, function: FunctionId) -> Option<Self> {
        let declared = &theory[function];
        let is_alone = !theory.is_ghost(function) && theory.group(function).len() == 1;
        let body = declared.body.as_ref().filter(|_| is_alone && declared.traits.is_pure())?;
        let own = |term| match &body.terms[term] {
            Term::Call { callee, args, .. } if *callee == function => Some((term, &args[..])),
            _ => None,
        };
        let calls: Vec<_> = body.terms.ids().filter_map(own).collect();
        let agreed = |at: usize| {
            let each = calls.iter().map(|(_, args)| Motion::of(&body.terms, at, args[at]));
            each.reduce(|a, b| if a == b { a } else { Motion::Other })
        };
        let motion: Vec<_> = (0..declared.params.len()).map(agreed).collect::<Option<_>>()?;
        let is_closed = calls.iter().all(|(call, _)| body.terms.free_vars(*call).is_empty());
        let keeps_tables = tables(theory, function).iter().all(|&at| motion[at] == Motion::Steady);
        (is_closed && keeps_tables).then_some(Recursion { function, body, calls, motion })
    }

    fn moving(&self) -> Vec<usize> {
        (0..self.motion.len()).filter(|&at| self.motion[at] != Motion::Steady).collect()
    }

    /// The body on these arguments, with what `inner` gives for each call of itself.
    fn level(
        &self,
        writer: &mut Writer,
        args: &[TermId],
        inner: &dyn Fn(&mut Writer, Vec<TermId>) -> TermId,
    ) -> TermId {
        let mut copier = Copier::new(&self.body.terms, args);
        for &(call, next) in &self.calls {
            let next = next.iter().map(|&arg| copier.term(writer, arg)).collect();
            let result = inner(writer, next);
            copier = copier.replacing(call, result);
        }
        copier.term(writer, self.body.result)
    }
}

/// The call, with this many levels of its recursion written out.
pub fn unfolded(
    writer: &mut Writer,
    function: FunctionId,
    args: &[TermId],
    levels: usize,
) -> TermId {
    match Recursion::of(writer.theory, function).filter(|_| levels > 0) {
        Some(recursion) => recursion
            .level(writer, args, &|writer, next| unfolded(writer, function, &next, levels - 1)),
        None => writer.call(function, args),
    }
}

/// The positions of the parameters that hold tables.
fn tables(theory: &Theory, function: FunctionId) -> Vec<usize> {
    let (params, types) = (&theory[function].params, &theory.types);
    (0..params.len())
        .filter(|&at| types.holds_map(params[at].ty) && !is_scalar(types, params[at].ty))
        .collect()
}

fn replaced<T: Copy>(args: &[T], positions: &[usize], others: &[T]) -> Vec<T> {
    let mut args = args.to_vec();
    positions.iter().zip(others).for_each(|(&at, &other)| args[at] = other);
    args
}

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let recursion = Recursion::of(scope.theory, function);
    let Some(recursion) = recursion.filter(|_| !scope.knowledge.has_closed_form(function)) else {
        return Vec::new();
    };
    let theory = scope.theory;
    let laws = [
        framing(theory, &recursion),
        counter_is_unique(theory, &recursion),
        in_order(theory, &recursion),
    ];
    laws.into_iter().flatten().chain(bounds(theory, &recursion)).collect()
}

fn framing(theory: &Theory, recursion: &Recursion) -> Option<Proposal> {
    let (function, about) = (recursion.function, About::Anything(Some(recursion.function)));
    let gives_list = theory.library.list(theory[function].result).is_some();
    let positions = Some(tables(theory, function)).filter(|it| !it.is_empty() && !gives_list)?;
    let (mut writer, new, _) = Writer::about(theory, about);
    let param = |&at: &usize| {
        writer.param(&format!("other_{}", theory[function].params[at].name), writer.ty(new[at]))
    };
    let others: Vec<_> = positions.iter().map(param).collect();
    let old = replaced(&new, &positions, &others);
    let [before, after] = [&old, &new].map(|args| writer.call(function, args));
    let holds = match recursion.motion.iter().position(|it| matches!(it, Motion::Tail { .. })) {
        Some(list) => {
            let (agree, same) = (
                agree_on_members(&mut writer, function, [&old, &new], list)?,
                writer.build().equal(before, after),
            );
            writer.implies([agree], same)
        }
        None if theory[function].result == TypeId::BOOL => {
            let each = each_level_holds(&mut writer, recursion, [&old, &new]);
            writer.implies([before, each], after)
        }
        None => return None,
    };
    let proposal = Proposal::holds(
        about,
        writer.define("a write outside what it reads makes no difference", holds),
    )?;
    Some(Proposal { is_likely: true, ..proposal.with(Support::Never, Purpose::Law(Law::Framing)) })
}

/// That each leaf which the function reads is the same, in the cells that a member of the list names.
fn agree_on_members(
    writer: &mut Writer,
    function: FunctionId,
    args: [&[TermId]; 2],
    list: usize,
) -> Option<TermId> {
    let (theory, whole, mut each) = (writer.theory, args[0][list], Vec::new());
    let kind = theory.library.list(writer.ty(whole))?;
    let tuples = args.map(|args| writer.build().record(theory[function].inputs, args));
    for path in reads(theory, function) {
        if !matches!(path[0], Part::Field(at) if args[0][at] != args[1][at]) {
            continue;
        }
        let (vars, keys) = writer.keys_on(theory[function].inputs, path);
        let named = keys
            .iter()
            .find(|&&key| simple_list(theory, kind.ty).is_some_and(|it| it.1 == writer.ty(key)));
        let (is_member, same) = (
            named.map(|&key| writer.member(kind, whole, &[key])),
            writer.agree(tuples, path, &keys),
        );
        let holds = writer.implies(is_member, same);
        each.push(writer.forall(&vars, holds));
    }
    Some(writer.all(each))
}

/// That wherever the predicate holds of the old tables, no earlier than at these arguments, one level
/// of it holds of the new.
fn each_level_holds(
    writer: &mut Writer,
    recursion: &Recursion,
    [old, new]: [&[TermId]; 2],
) -> TermId {
    let (function, moving) = (recursion.function, recursion.moving());
    let params = &writer.theory[function].params;
    let (vars, later): (Vec<_>, Vec<_>) =
        moving.iter().map(|&at| writer.var(&params[at].name, params[at].ty)).unzip();
    let [old_there, new_there] = [old, new].map(|args| replaced(args, &moving, &later));
    let of_old = |writer: &mut Writer, next: Vec<TermId>| {
        let next: Vec<_> = moving.iter().map(|&at| next[at]).collect();
        writer.call(function, &replaced(old, &moving, &next))
    };
    let mut premises =
        vec![writer.call(function, &old_there), recursion.level(writer, &old_there, &of_old)];
    for (&at, &there) in moving.iter().zip(&later) {
        match recursion.motion[at] {
            Motion::Down => premises.push(writer.at_most(there, old[at])),
            Motion::Up => premises.push(writer.at_most(old[at], there)),
            _ => {}
        }
    }
    let holds = recursion.level(writer, &new_there, &of_old);
    let holds = writer.implies(premises, holds);
    writer.forall(&vars, holds)
}

/// A count over a list is not negative, and is at least what any member counts for.
fn bounds(theory: &Theory, recursion: &Recursion) -> Vec<Proposal> {
    let (function, about) = (recursion.function, About::Calls(recursion.function));
    let at = recursion.motion.iter().position(|it| matches!(it, Motion::Tail { .. }));
    let Some(at) = at.filter(|_| theory[function].result == TypeId::INT) else { return Vec::new() };
    let (mut writer, args, result) = Writer::about(theory, about);
    let zero = writer.int(0);
    let holds = writer.at_most(zero, result[0]);
    let mut statements = vec![writer.define("it is not negative", holds)];
    if let Some((list, element)) = simple_list(theory, writer.ty(args[at])) {
        let (var, element) = writer.var("element", element);
        let (is_member, alone) =
            (writer.member(list, args[at], &[element]), writer.list_of(list, &[element]));
        let share = unfolded(&mut writer, function, &replaced(&args, &[at], &[alone]), 2);
        let covers = writer.at_most(share, result[0]);
        let holds = writer.implies([is_member], covers);
        let holds = writer.forall(&[var], holds);
        statements.push(writer.define("it is at least what each member counts for", holds));
    }
    let proposals = statements.into_iter().filter_map(|it| Proposal::holds(about, it));
    proposals.map(|it| it.with(Support::Always, Purpose::Detail)).collect()
}

/// A chain has one length, so it passes through no place twice.
fn counter_is_unique(theory: &Theory, recursion: &Recursion) -> Option<Proposal> {
    let (function, about) = (recursion.function, About::Calls(recursion.function));
    let at = recursion.motion.iter().position(|it| matches!(it, Motion::Up | Motion::Down))?;
    (theory[function].result == TypeId::BOOL && recursion.moving().len() > 1).then_some(())?;
    let (mut writer, args, result) = Writer::about(theory, about);
    let (var, other) = writer.var("other", writer.ty(args[at]));
    let (also, same) = (
        writer.call(function, &replaced(&args, &[at], &[other])),
        writer.build().equal(other, args[at]),
    );
    let only = writer.implies([also], same);
    let only = writer.forall(&[var], only);
    let holds = writer.implies([result[0]], only);
    let proposal =
        Proposal::holds(about, writer.define("it holds for one value of its counter", holds))?;
    Some(proposal.with(Support::Never, Purpose::Detail))
}

/// What a predicate asks of a list's first two elements, as that they are in order, may be true of
/// the first and any other.
fn in_order(theory: &Theory, recursion: &Recursion) -> Option<Proposal> {
    let (function, about) = (recursion.function, About::Calls(recursion.function));
    let at = recursion.motion.iter().position(|it| matches!(it, Motion::Tail { .. }))?;
    let (list, element) = simple_list(theory, theory[function].params[at].ty)?;
    let mut callees = theory.program.call_graph.callees(function).iter();
    let is_plain = callees.all(|&it| it == function || !theory.size(it).reaches_recursion);
    (is_plain && theory[function].result == TypeId::BOOL).then_some(())?;
    let (mut writer, args, result) = Writer::about(theory, about);
    let ((var, other), node) = (writer.var("element", element), Part::Payload(list.cons));
    let [head, tail] =
        [1 - list.tail, list.tail].map(|it| writer.follow(args[at], &[node, Part::Field(it)], &[]));
    let pair = writer.list_of(list, &[head.value, other]);
    let second = |writer: &mut Writer, next: Vec<_>| {
        recursion.level(writer, &next, &|writer, _| writer.build().bool(true))
    };
    let holds = recursion.level(&mut writer, &replaced(&args, &[at], &[pair]), &second);
    let is_member = writer.member(list, tail.value, &[other]);
    let holds = writer.implies([is_member], holds);
    let holds = writer.forall(&[var], holds);
    let holds = writer.implies([result[0], head.present], holds);
    let proposal = Proposal::holds(
        about,
        writer.define("it holds of the head with any other element", holds),
    )?;
    Some(proposal.with(Support::Never, Purpose::Detail))
}

/// Compares the call with those on the tables that the query mentions before its own, at the arguments of each.
pub fn facts(theory: &Theory, knowledge: &Knowledge, occurrence: &Occurrence) -> Vec<Fact> {
    let (own, mut facts) = (&occurrence.call.call, Vec::new());
    let Some(law) = knowledge.laws(own.function, Law::Framing).next() else { return facts };
    let positions = tables(theory, own.function);
    let of = |args: &[Val]| Vec::from_iter(positions.iter().map(|&at| args[at]));
    let peers =
        occurrence.earlier.iter().map(|it| &it.0.call).filter(|it| it.function == own.function);
    for peer in peers.take_while(|peer| of(&peer.args) != of(&own.args)) {
        for args in [own.args.to_vec(), replaced(&peer.args, &positions, &of(&own.args))] {
            let fact = Fact::Lemma(law.clone(), [args, of(&peer.args)].concat());
            facts.extend((!facts.contains(&fact) && facts.len() < MOST_FACTS).then_some(fact));
        }
    }
    facts
}
