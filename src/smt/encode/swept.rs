//! The variables of a sweeping loop as one value, each leaf of which is chosen by its fate.

use rustc_hash::FxHashMap;

use super::symbolic::Shape;
use super::{Encoder, Part, Place, Val};
use crate::ir::{IntOp, Operator, TypeId};
use crate::smt::formula::Expr;

/// What a loop does to a leaf, or to the constructor of a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    /// Nothing, but a part inside has another fate. A place that is not listed is kept whole.
    Kept,
    /// Only the round of its key writes it, with a value that no earlier round affects.
    Own,
    /// Anything else, in a list that gets a name.
    Named,
    /// Anything else, for all that is inside it too.
    Other,
}

#[derive(Clone)]
pub(super) struct Sweep {
    pub fates: FxHashMap<Place, Fate>,
    /// A constant for the counter of some round.
    pub index: Expr,
    pub first: Expr,
    /// That the round at `index` is one of the loop's.
    pub within: Expr,
    /// Whether this is about the state after the loop, and not the one before that round.
    pub is_over: bool,
}

/// The same part of each version of a loop's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Versions {
    pub initial: Val,
    /// After the round at the sweep's index. In a table, it is the cell at that index.
    pub next: Val,
    /// After the last round. Only the leaves whose fate is [`Fate::Other`] need be right.
    pub last: Val,
    pub unknown: Val,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Swept {
    sweep: usize,
    /// That of the unknown version.
    place: Place,
    /// The key in the outermost table around this part.
    key: Option<Val>,
    pub versions: Versions,
}

impl Encoder<'_> {
    /// `place` is that of the unknown version.
    pub(super) fn swept(&mut self, sweep: Sweep, place: Place, versions: Versions) -> Val {
        self.sweeps.push(sweep);
        self.by_fate(Swept { sweep: self.sweeps.len() - 1, place, key: None, versions })
    }

    fn by_fate(&mut self, swept: Swept) -> Val {
        let (sweep, versions) = (&self.sweeps[swept.sweep], swept.versions);
        let ty = self.type_of(versions.unknown);
        match sweep.fates.get(&swept.place) {
            None => versions.initial,
            Some(Fate::Other) if sweep.is_over => versions.last,
            Some(Fate::Other | Fate::Named) => versions.unknown,
            Some(_) if self.is_scalar(ty) => self.own_leaf(swept, |_, leaf| leaf),
            Some(_) => self.value(ty, Shape::Swept(swept)),
        }
    }

    /// What `leaf` makes of a part whose fate is [`Fate::Own`].
    fn own_leaf(&mut self, swept: Swept, leaf: impl Fn(&mut Self, Val) -> Val) -> Val {
        let (Sweep { index, first, within, is_over, .. }, versions) =
            (self.sweeps[swept.sweep].clone(), swept.versions);
        let key = swept.key.expect("only a leaf in a table has a round of its own");
        let (key, initial) = (self.scalar(key), leaf(self, versions.initial));
        if !is_over {
            let bounds = [(IntOp::LessEq, [first, key]), (IntOp::Less, [key, index])];
            let visited = bounds.map(|(order, pair)| self.operate(Operator::Int(order), &pair));
            let visited = if key == index { Expr::FALSE } else { self.formulas.and(visited) };
            let unknown = leaf(self, versions.unknown);
            return self.ite(visited, unknown, initial);
        }
        let written = leaf(self, versions.next);
        if self.is_never(written) {
            return initial;
        }
        // A part that was given up may stand for something that depends on the index.
        if self.is_exhausted() {
            return leaf(self, versions.unknown);
        }
        let [visited, written] = [within, self.scalar(written)]
            .map(|it| self.formulas.replace(it, |_, part| (part == index).then_some(key)));
        let written = self.native(self.type_of(initial), written);
        self.ite(self.settled(visited), written, initial)
    }

    fn swept_part(&mut self, swept: Swept, part: Part, of: impl Fn(&mut Self, Val) -> Val) -> Val {
        let (place, Versions { initial, next, last, unknown }) =
            (self.part(swept.place, part), swept.versions);
        if !self.sweeps[swept.sweep].fates.contains_key(&place) {
            return of(self, initial);
        }
        let [initial, next, last, unknown] = [initial, next, last, unknown].map(|it| of(self, it));
        self.by_fate(Swept { place, versions: Versions { initial, next, last, unknown }, ..swept })
    }

    pub(super) fn swept_field(&mut self, swept: Swept, field: usize) -> Val {
        self.swept_part(swept, Part::Field(field), |this, it| this.field(it, field))
    }

    pub(super) fn swept_payload(&mut self, swept: Swept, case: usize) -> Val {
        self.swept_part(swept, Part::Payload(case), |this, it| this.payload(it, case))
    }

    pub(super) fn swept_is(&mut self, swept: Swept, case: usize) -> Expr {
        if self.sweeps[swept.sweep].fates[&swept.place] == Fate::Kept {
            return self.is(swept.versions.initial, case);
        }
        let test = self.own_leaf(swept, |this, variant| {
            let test = this.is(variant, case);
            this.boolean(test)
        });
        self.scalar(test)
    }

    pub(super) fn swept_cell(&mut self, swept: Swept, key: Val) -> Val {
        if swept.key.is_some() || self.type_of(key) != TypeId::INT {
            let outermost = Swept { key: swept.key.or(Some(key)), ..swept };
            return self.swept_part(outermost, Part::Cells, |this, it| this.select(it, key));
        }
        let (index, Versions { initial, next, last, unknown }) =
            (self.native(TypeId::INT, self.sweeps[swept.sweep].index), swept.versions);
        let [initial, last, unknown] = [initial, last, unknown].map(|it| self.select(it, key));
        let versions = Versions { initial, next: self.select(next, index), last, unknown };
        let place = self.part(swept.place, Part::Cells);
        self.by_fate(Swept { place, key: Some(key), versions, ..swept })
    }
}
