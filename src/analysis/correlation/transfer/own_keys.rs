//! Uses the premises of a conditional summary to name keys, and hands them on to callees.
//!
//! A premise speaks of the arguments, which never change. So it stays true however the function
//! edits the state; what has to be shown is that a value still is a part of the arguments.

use super::Transfer;
use crate::analysis::branches::Known;
use crate::analysis::correlation::context::Context;
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::premises::{Atom, Conjunction, Number, OwnKey, Premises, View};
use crate::analysis::{Index, Step};
use crate::ir::{FunctionId, Reading, Term, TermId, TypeId};

impl Transfer<'_, '_> {
    /// The key that `index` equals whenever `term` is evaluated, if it is a record's own key.
    pub(super) fn own_key(&mut self, index: &Index, term: TermId) -> Option<Index> {
        let matching = |(position, own): &(usize, OwnKey)| {
            let bindings = own.bindings(&Index::Param(*position), index)?;
            Some((own.guard.clone(), own.key, bindings))
        };
        let matches: Vec<_> = self.premises.own_keys.iter().filter_map(matching).collect();
        matches.into_iter().find_map(|(guard, key, bindings)| {
            self.is_met(term, &guard, &bindings).then(|| bindings[key].clone())
        })
    }

    fn is_met(&mut self, term: TermId, guard: &[Atom], bindings: &[Index]) -> bool {
        guard
            .iter()
            .all(|atom| OwnKey::instance(atom, bindings).is_some_and(|it| self.holds_at(term, &it)))
    }

    /// Premises that hold of the arguments of a call, as far as its callee may have a use for them.
    pub(super) fn premises_of(&mut self, call: TermId) -> Premises {
        let mut premises = Premises::default();
        let Term::Call { callee, ref args, .. } = self.terms[call] else { return premises };
        if self.premises.own_keys.is_empty() {
            return premises;
        }
        if let Some(known) = self.guards.passed.get(&call) {
            return known.clone();
        }
        for (from, own) in self.premises.own_keys.clone() {
            if self.inference.reads_own_key(callee, &own) {
                for (position, &arg) in args.iter().enumerate() {
                    premises
                        .own_keys
                        .extend(self.carried(call, from, &own, arg).map(|it| (position, it)));
                }
            }
        }
        premises.own_keys.sort();
        premises.own_keys.dedup();
        if !premises.own_keys.is_empty() {
            premises.atoms = self.bounds(call, callee, &premises.own_keys);
        }
        self.guards.passed.insert(call, premises.clone());
        premises
    }

    /// An own key of the argument at `from`, as one of `arg`. That must be the argument, or a part
    /// of it on the way to the leaf, after changes that cannot break the premise.
    fn carried(&mut self, call: TermId, from: usize, own: &OwnKey, arg: TermId) -> Option<OwnKey> {
        let (algebra, types, ty) = (self.algebra, self.algebra.types, self.terms.ty(arg));
        let depth = (0..own.path.len()).find(|&depth| own.type_at(types, depth) == ty)?;
        let (inner, outside) = own.within(types, depth)?;
        let left = |whole, step: &Step| {
            algebra.without_impossible(algebra.project(whole, Side::Left, step))
        };
        let whole = left(self.of(arg, Known::default()), &Step::Field(from));
        let mut sources = vec![(whole, vec![Index::Param(from)])];
        for (at, step) in own.path[..depth].iter().enumerate() {
            let mut deeper = Vec::new();
            for (whole, bindings) in sources {
                if let Step::Cell(_) = step {
                    for step in &algebra.mentions(whole, Side::Left).steps {
                        let Step::Cell(key) = step else { continue };
                        let bindings = [&bindings[..], std::slice::from_ref(key)].concat();
                        deeper.push((left(whole, step), bindings));
                    }
                    continue;
                }
                let mut others = Step::all(types, own.type_at(types, at)).filter(|it| it != step);
                if matches!(step, Step::Field(_))
                    || others.all(|other| left(whole, &other) == Correlation::BOTTOM)
                {
                    deeper.push((left(whole, step), bindings));
                }
            }
            sources = deeper;
        }
        let is_carried = sources.into_iter().any(|(change, bindings)| {
            algebra.keeps(change, &inner) && self.is_met(call, &outside, &bindings)
        });
        is_carried.then_some(inner)
    }

    /// The parts of the guards that the callee's likely keys meet already. Each is taken from a
    /// finite set, so a loop has finitely many contexts.
    fn bounds(&mut self, call: TermId, callee: FunctionId, own: &[(usize, OwnKey)]) -> Vec<Atom> {
        let (types, function) = (self.algebra.types, &self.program[callee]);
        let params: Vec<_> = function.params.iter().map(|param| param.ty).collect();
        let mut keys: Vec<_> = (0..params.len()).map(Index::Param).collect();
        if !function.traits.recursive {
            keys.extend(self.algebra.keys((self.callee)(callee, Context::default())));
        }
        let mut found: Vec<_> = self.premises.atoms.clone();
        found.retain(|atom| atom.indices().all(Index::is_fixed));
        for key in keys {
            let Some(ty) = key.ty(types, &params) else { continue };
            for (position, own) in own {
                for choices in self.wanted(&key, ty, *position, own) {
                    found.extend(choices.into_iter().find(|atom| {
                        atom.indices().all(Index::always_has_value)
                            && !Conjunction::default().entails(atom)
                            && atom
                                .rename(|index| Some(self.passed_index(index, call).0))
                                .is_some_and(|atom| self.holds_at(call, &atom))
                    }));
                }
            }
        }
        found.sort();
        found.dedup();
        found
    }

    /// Each atom of the guard that speaks of one key, said of `value`. After a bound comes the
    /// next weaker one, which is what the end of a range meets.
    fn wanted(&self, value: &Index, ty: TypeId, position: usize, own: &OwnKey) -> Vec<Vec<Atom>> {
        let (types, mut wanted) = (self.algebra.types, Vec::new());
        let view_as = |reading| View::of(types, ty, reading);
        for (key, key_type) in own.keys(types) {
            let renaming = |index: &Index| {
                index.substitute(&mut |root| match root {
                    _ if *root == key => Some(value.clone()),
                    _ if *root == OwnKey::VALUE => Some(Index::Param(position)),
                    _ => root.is_fixed().then(|| root.clone()),
                })
            };
            // A word may be counted in an integer, or the other way round.
            let is_numeric = view_as(Reading::Plain) != View::Opaque;
            let number = |index: &Index, view: View| {
                let view = if index == value { view_as(view.reading()) } else { view };
                Number::named(self.program, index.clone(), view)
            };
            if is_numeric && View::of(types, key_type, Reading::Plain).range().is_some() {
                wanted.push(vec![Atom::at_most(Number::literal(0), number(value, View::Int))]);
            }
            for atom in own.guard.iter().filter(|atom| atom.mentions(&key)) {
                let is_bare = atom.indices().all(|index| *index == key || !index.contains(&key));
                let fits =
                    ty == key_type || is_numeric && is_bare && matches!(atom, Atom::AtMost(..));
                match atom.rename(renaming).filter(|_| fits).map(|atom| atom.resolve(number)) {
                    Some(Atom::AtMost(low, high)) => {
                        let loosened = |by| Atom::at_most(low.clone().plus(by), high.clone());
                        wanted.push(vec![loosened(0), loosened(-1)]);
                    }
                    other => wanted.extend(other.map(|atom| vec![atom])),
                }
            }
        }
        wanted
    }
}
