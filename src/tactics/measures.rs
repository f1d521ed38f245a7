//! Lemmas on what a function from lists to a list does to a *measure*: a recursive function of a
//! list that gives a number, such as its length, or a truth, such as `sorted(keys, list)`.
//!
//! Such a lemma has the function's parameters, and then those of the measure but for the list.

use super::knowledge::Knowledge;
use super::lists::{measures, simple_list};
use super::proposal::{Law, Proposal, Purpose, Support};
use super::recursion::unfolded;
use super::tactic::Scope;
use super::writer::Writer;
use crate::checker::values::Val;
use crate::checker::{About, Encoder, Fact, Occurrence, Theory};
use crate::ir::{FunctionId, List, TermId, TypeId};

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, declared) = (scope.theory, &scope.theory[function]);
    let is_wanted = declared.traits.recursive && declared.traits.is_pure();
    let Some(list) = theory.library.list(declared.result).filter(|_| is_wanted) else {
        return Vec::new();
    };
    let mut all = measures(theory, list, function);
    // The laws of `lists.rs` cover the predicates that take a list alone.
    all.retain(|&it| theory[it].params.len() > 1 || theory[it].result != TypeId::BOOL);
    all.retain(|&it| !scope.knowledge.has_closed_form(it));
    all.into_iter()
        .filter_map(|measure| Measured::new(theory, list, function, measure))
        .flat_map(Measured::guesses)
        .collect()
}

struct Measured<'a> {
    writer: Writer<'a>,
    list: List,
    function: FunctionId,
    measure: FunctionId,
    args: Vec<TermId>,
    /// The arguments of the measure; none for the list.
    others: Vec<Option<TermId>>,
    before: TermId,
    after: TermId,
}

impl<'a> Measured<'a> {
    fn new(
        theory: &'a Theory<'a>,
        list: List,
        function: FunctionId,
        measure: FunctionId,
    ) -> Option<Self> {
        let (mut writer, args, _) = Writer::about(theory, About::Anything(Some(function)));
        let (&given, mut others) =
            (args.iter().find(|&&arg| writer.ty(arg) == list.ty)?, Vec::new());
        for param in &theory[measure].params {
            let own = (param.ty != list.ty)
                .then(|| writer.param(&format!("its_{}", param.name), param.ty));
            // A table that both take is the same.
            let is_shared = |&it: &TermId| writer.ty(it) == param.ty && is_table(theory, param.ty);
            others.push(args.iter().copied().find(is_shared).or(own));
        }
        let result = writer.call(function, &args);
        let [before, after] =
            [given, result].map(|it| writer.call(measure, &with_list(&others, it)));
        Some(Measured { writer, list, function, measure, args, others, before, after })
    }

    fn guesses(mut self) -> Vec<Proposal> {
        let name = &self.writer.theory[self.measure].name;
        let (title, laws) = match self.writer.ty(self.before) {
            TypeId::BOOL => {
                (format!("it keeps `{name}`"), vec![self.writer.implies([self.before], self.after)])
            }
            _ => (format!("it changes `{name}` by this much"), self.of_number()),
        };
        let about = About::Anything(Some(self.function));
        let proposals = laws
            .into_iter()
            .filter_map(|it| Proposal::holds(about, self.writer.define(&title, it)));
        proposals
            .map(|it| it.with(Support::Never, Purpose::Law(Law::Measure(self.measure))))
            .collect()
    }

    /// What a list of these elements counts for.
    fn share(&mut self, elements: &[TermId]) -> TermId {
        let [whole, nothing] = [elements, &[]].map(|elements| {
            let list = self.writer.list_of(self.list, elements);
            unfolded(
                &mut self.writer,
                self.measure,
                &with_list(&self.others, list),
                elements.len() + 1,
            )
        });
        self.writer.minus(whole, nothing)
    }

    fn of_number(&mut self) -> Vec<TermId> {
        let (before, after, theory) = (self.before, self.after, self.writer.theory);
        let (zero, one) = (
            self.writer.number(self.writer.ty(before), 0),
            self.writer.number(self.writer.ty(before), 1),
        );
        let lists: Vec<_> =
            self.args.iter().copied().filter(|&it| self.writer.ty(it) == self.list.ty).collect();
        let mut results = vec![before];
        for &more in &lists[1..] {
            let added = self.writer.call(self.measure, &with_list(&self.others, more));
            results.push(self.writer.plus(before, added));
        }
        for arg in self.args.clone() {
            if simple_list(theory, self.list.ty)
                .is_some_and(|(_, element)| element == self.writer.ty(arg))
            {
                let (share, is_member) =
                    (self.share(&[arg]), self.writer.member(self.list, lists[0], &[arg]));
                let taken = self.writer.build().ite(is_member, share, zero);
                results.extend([self.writer.plus(before, share), self.writer.minus(before, taken)]);
            }
            // It takes out the first or all of those that the measure counts for this key.
            for key in self
                .others
                .iter()
                .flatten()
                .copied()
                .filter(|&it| it != arg && self.writer.ty(it) == self.writer.ty(arg))
                .collect::<Vec<_>>()
            {
                let (is_key, any, fewer) = (
                    self.writer.build().equal(key, arg),
                    self.writer.below(zero, before),
                    self.writer.minus(before, one),
                );
                let fewer = self.writer.build().ite(any, fewer, zero);
                results.extend([fewer, zero].map(|it| self.writer.build().ite(is_key, it, before)));
            }
        }
        results.into_iter().map(|it| self.writer.build().equal(after, it)).collect()
    }
}

fn with_list(others: &[Option<TermId>], list: TermId) -> Vec<TermId> {
    others.iter().map(|it| it.unwrap_or(list)).collect()
}

fn is_table(theory: &Theory, ty: TypeId) -> bool {
    theory.types.holds_map(ty) && theory.library.list(ty).is_none()
}

/// States the function's lemmas for each measure that the query has mentioned, on the tables that it
/// had there and any other arguments.
pub fn facts(encoder: &mut Encoder, knowledge: &Knowledge, occurrence: &Occurrence) -> Vec<Fact> {
    let (theory, own, values) = (encoder.theory, &occurrence.call.call, &mut encoder.values);
    let mut facts = Vec::new();
    for (peer, _) in occurrence.earlier {
        for law in knowledge.laws(own.function, Law::Measure(peer.call.function)) {
            let mut args: Vec<Val> = own.args.to_vec();
            for &other in peer.call.args.iter() {
                let ty = values.type_of(other);
                if is_table(theory, ty) {
                    args.push(
                        own.args
                            .iter()
                            .copied()
                            .find(|&it| values.type_of(it) == ty)
                            .unwrap_or(other),
                    );
                } else if ty != theory[own.function].result {
                    args.push(values.bind("other", ty, &args).value);
                }
            }
            let fact = Fact::Lemma(law.clone(), args);
            facts.extend((!facts.contains(&fact)).then_some(fact));
        }
    }
    facts
}
