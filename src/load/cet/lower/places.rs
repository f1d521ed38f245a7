//! Reads, rebuilds and compares values along the places of a stated frame.

use rustc_hash::FxHashSet;

use super::flow::Lowering;
use super::frames::too_many_parts;
use crate::ir::{Quantifier, TermId, Terms, Type, TypeId, VarId, deep};
use crate::load::cet::check::tree::Hop;
use crate::load::cet::{Checked, limits};

pub type Path = Vec<Hop<TermId>>;
type Hops<'p> = &'p [Hop<TermId>];
/// A hop, and what is left of the places that start with it.
type Group<'p, T> = (Hop<TermId>, Vec<(Hops<'p>, T)>);

/// Whether all of `inner` lies within `outer`, whatever the values of their indices.
pub fn covers(outer: Hops, inner: Hops) -> bool {
    let within = |(at, hop): (usize, &Hop<_>)| *hop == Hop::EveryCell || inner.get(at) == Some(hop);
    outer.iter().enumerate().all(within)
}

/// Whether two places with no `[*]` are apart, whatever the values of their indices.
pub fn disjoint(terms: &Terms, left: Hops, right: Hops) -> bool {
    left.iter().zip(right).filter(|(left, right)| left != right).any(|pair| match pair {
        (&Hop::Cell(left), &Hop::Cell(right)) => {
            terms.as_literal(left).is_some() && terms.as_literal(right).is_some()
        }
        _ => true,
    })
}

fn by_first_hop<'p, T: Copy>(places: &[(Hops<'p>, T)]) -> Vec<Group<'p, T>> {
    let mut groups: Vec<(_, Vec<_>)> = Vec::new();
    for &(path, extra) in places {
        let Some((&first, rest)) = path.split_first() else { continue };
        match groups.iter_mut().find(|(hop, _)| *hop == first) {
            Some((_, group)) => group.push((rest, extra)),
            None => groups.push((first, vec![(rest, extra)])),
        }
    }
    groups
}

impl Lowering<'_, '_> {
    /// Whether `value` has the constructors that the path goes through, and if so what is there.
    pub fn follow(&mut self, mut value: TermId, path: Hops) -> (TermId, TermId) {
        let mut build = self.build();
        let mut present = build.bool(true);
        for &hop in path {
            value = match hop {
                Hop::Field(position) => build.field(value, position),
                Hop::Cell(key) => build.select(value, key),
                Hop::Case(case) => {
                    let is_case = build.is(value, case);
                    present = build.and(present, is_case);
                    build.payload(value, case)
                }
                Hop::EveryCell => unreachable!("only `modifies` has `[*]`"),
            };
        }
        (present, value)
    }

    /// `whole` with a new value at each place that it has. An outer place is written first.
    pub fn replace(&mut self, whole: TermId, edits: &[(Hops, TermId)]) -> TermId {
        let whole = edits.iter().rfind(|(path, _)| path.is_empty()).map_or(whole, |edit| edit.1);
        by_first_hop(edits).into_iter().fold(whole, |so_far, (hop, inner)| {
            // Two keys can be equal, so a cell is read after the writes before it.
            let source = if matches!(hop, Hop::Cell(_)) { so_far } else { whole };
            let (present, part) = self.follow(source, &[hop]);
            let part = deep(|| self.replace(part, &inner));
            let changed = self.put(so_far, hop, part);
            self.build().ite(present, changed, so_far)
        })
    }

    fn put(&mut self, whole: TermId, hop: Hop<TermId>, part: TermId) -> TermId {
        let ty = self.type_of(whole);
        match hop {
            Hop::Field(position) => self.build().with_field(whole, position, part),
            Hop::Cell(key) => self.build().store(whole, key, part),
            Hop::Case(case) => self.build().inject(ty, case, part),
            Hop::EveryCell => unreachable!("`[*]` is not one part"),
        }
    }

    /// `old`, with what `new` has at `places`.
    pub fn overlay(&mut self, old: TermId, new: TermId, places: &[Hops]) -> TermId {
        if places.iter().any(|path| covers(path, &[])) {
            return new;
        }
        let places: Vec<_> = places.iter().map(|&path| (path, ())).collect();
        by_first_hop(&places).into_iter().fold(old, |so_far, (hop, inner)| {
            let inner: Vec<_> = inner.into_iter().map(|(path, ())| path).collect();
            let every = (hop == Hop::EveryCell).then(|| self.key_variable(old));
            let hop = every.map_or(hop, |(_, key)| Hop::Cell(key));
            let (was_present, old_part) = self.follow(so_far, &[hop]);
            let (is_present, new_part) = self.follow(new, &[hop]);
            let part = deep(|| self.overlay(old_part, new_part, &inner));
            if let Some((var, _)) = every {
                return self.build().lambda(var, part);
            }
            let (changed, present) =
                (self.put(so_far, hop, part), self.build().and(was_present, is_present));
            self.build().ite(present, changed, so_far)
        })
    }

    fn key_variable(&mut self, map: TermId) -> (VarId, TermId) {
        let (key, _) = self.module.program.types.map_parts(self.type_of(map));
        let var = self.draft.terms.new_var("key", key);
        (var, self.build().var(var))
    }

    /// Whether `old` and `new` are equal, cell by cell, outside the places whose conditions hold.
    /// `parts` counts the comparisons made.
    pub fn agree(
        &mut self,
        old: TermId,
        new: TermId,
        excused: &[(Hops, TermId)],
        parts: &mut usize,
    ) -> Checked<TermId> {
        *parts += 1;
        if *parts > limits::FRAME_PARTS {
            return Err(too_many_parts(self.span));
        }
        let (whole, inner): (Vec<_>, Vec<_>) = excused.iter().partition(|it| covers(it.0, &[]));
        let never = self.build().bool(false);
        let free = whole.iter().fold(never, |any, &(_, when)| self.build().or(any, when));
        if self.draft.terms.as_bool(free) == Some(true) {
            return Ok(free);
        }
        let agrees = deep(|| self.parts_agree(old, new, &inner, parts))?;
        Ok(self.build().or(free, agrees))
    }

    fn parts_agree(
        &mut self,
        old: TermId,
        new: TermId,
        excused: &[(Hops, TermId)],
        parts: &mut usize,
    ) -> Checked<TermId> {
        let (ty, groups) = (self.type_of(old), by_first_hop(excused));
        let mut agree_at = |lowering: &mut Self, hop, inner: &[(Hops, TermId)]| {
            let (_, old) = lowering.follow(old, &[hop]);
            let (present, new) = lowering.follow(new, &[hop]);
            let agrees = lowering.agree(old, new, inner, parts)?;
            Ok(lowering.build().and(present, agrees))
        };
        match (&self.module.program.types[ty], &groups[..]) {
            (Type::Map { .. }, _) => {
                let (var, key) = self.key_variable(old);
                let mut inner = Vec::new();
                for (hop, places) in groups {
                    let written = if let Hop::Cell(written) = hop { written } else { key };
                    let here = self.build().equal(key, written);
                    inner.extend(places.iter().map(|it| (it.0, self.build().and(it.1, here))));
                }
                let cell = agree_at(self, Hop::Cell(key), &inner)?;
                Ok(self.build().quantify(Quantifier::Forall, var, cell))
            }
            (Type::Record { fields, .. }, _) if !groups.is_empty() || self.has_map_field(ty) => {
                (0..fields.len()).try_fold(self.build().bool(true), |all, position| {
                    let group = groups.iter().find(|(hop, _)| *hop == Hop::Field(position));
                    let inner = group.map_or(&[][..], |(_, inner)| inner);
                    let field = agree_at(self, Hop::Field(position), inner)?;
                    Ok(self.build().and(all, field))
                })
            }
            (_, [(hop, inner)]) => {
                let (present, _) = self.follow(old, &[*hop]);
                let (inside, equal) = (agree_at(self, *hop, inner)?, self.build().equal(old, new));
                Ok(self.build().ite(present, inside, equal))
            }
            _ => Ok(self.build().equal(old, new)),
        }
    }

    /// Whether a map is reached from a record through fields alone.
    fn has_map_field(&self, record: TypeId) -> bool {
        let types = &self.module.program.types;
        let (mut pending, mut seen) = (vec![record], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if matches!(types[ty], Type::Map { .. }) {
                return true;
            }
            pending.extend(types.fields(ty).iter().map(|it| it.ty).filter(|&it| seen.insert(it)));
        }
        false
    }
}
