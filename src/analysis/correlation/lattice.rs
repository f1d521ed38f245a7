//! Join and meet (section 3.1). Neither simplifies: that would break the order's laws.

use super::domain::Operation;
use super::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::{Type, TypeId};

/// How many steps into recursive types a join or meet takes. Unfolding `Eq` could go on for ever
/// there; on every other type both are precise.
const RECURSIVE_STEPS: u32 = 10;

/// The side, type and parts of a [`Node::Parts`].
type Head<'a> = (Side, TypeId, &'a [(Step, Correlation)]);

impl Algebra<'_> {
    /// An upper bound of both.
    pub fn join(&self, a: Correlation, b: Correlation) -> Correlation {
        self.join_within(a, b, RECURSIVE_STEPS)
    }

    /// Relates at least the pairs that both relate.
    pub fn meet(&self, a: Correlation, b: Correlation) -> Correlation {
        self.meet_within(a, b, RECURSIVE_STEPS)
    }

    fn join_within(&self, a: Correlation, b: Correlation, fuel: u32) -> Correlation {
        match (a, b) {
            _ if a == b => return a,
            (Correlation::TOP, _) | (_, Correlation::TOP) => return Correlation::TOP,
            (Correlation::BOTTOM, other) | (other, Correlation::BOTTOM) => return other,
            _ => {}
        }
        self.results.get_or((Operation::Join(fuel), a, b), || {
            if let (Some(a), Some(b)) = (self.as_pointwise(a), self.as_pointwise(b)) {
                let Some(fuel) = self.spend(fuel, a.left) else { return Correlation::TOP };
                // The longer list is more often the one that extends the other.
                let (a, b) = if a.exceptions.len() < b.exceptions.len() { (b, a) } else { (a, b) };
                return self.pointwise(self.zip(&a, &b, |a, b| self.join_within(a, b, fuel)));
            }
            let Some((side, ty, parts)) = self.first_head(a, b) else { return Correlation::TOP };
            let Some(fuel) = self.spend(fuel, ty) else { return Correlation::TOP };
            let joined = |(step, _): &(Step, _)| {
                (
                    step.clone(),
                    self.join_within(
                        self.project(a, side, step),
                        self.project(b, side, step),
                        fuel,
                    ),
                )
            };
            self.parts(side, ty, parts.iter().map(joined))
        })
    }

    fn meet_within(&self, a: Correlation, b: Correlation, fuel: u32) -> Correlation {
        match (a, b) {
            _ if a == b => return a,
            (Correlation::BOTTOM, _) | (_, Correlation::BOTTOM) => return Correlation::BOTTOM,
            (Correlation::TOP, other) | (other, Correlation::TOP) => return other,
            _ => {}
        }
        self.results.get_or((Operation::Meet(fuel), a, b), || {
            for (whole, other) in [(a, b), (b, a)] {
                let Some(maps) = self.as_pointwise(whole) else { continue };
                let Some(fuel) = self.spend(fuel, maps.left) else { return whole };
                return self.pointwise(match self.as_pointwise(other) {
                    Some(other) => self.zip(&maps, &other, |a, b| self.meet_within(a, b, fuel)),
                    None => self.meet_cells(maps, other, fuel),
                });
            }
            let Some((side, ty, _)) = self.first_head(a, b) else { return a };
            let Some(fuel) = self.spend(fuel, ty) else { return a };
            let (of_a, of_b) = (self.mentions(a, side), self.mentions(b, side));
            let mut steps: Vec<Step> = of_a.steps.iter().chain(&of_b.steps).cloned().collect();
            if of_a.whole || of_b.whole || self.is_variant(ty) {
                steps.extend(Step::all(self.types, ty));
            }
            steps.sort();
            steps.dedup();
            let met = |step: Step| {
                let part = self.meet_within(
                    self.project(a, side, &step),
                    self.project(b, side, &step),
                    fuel,
                );
                (step, part)
            };
            self.parts(side, ty, steps.into_iter().map(met))
        })
    }

    /// Adds what `cells` says of single cells. What it says across two different keys is lost.
    fn meet_cells(&self, mut maps: Pointwise, cells: Correlation, fuel: u32) -> Pointwise {
        for side in [Side::Right, Side::Left] {
            for step in &self.mentions(cells, side).steps {
                if let Step::Cell(index) = step
                    && !maps.indices().any(|listed| listed == index)
                    && self.diagonal(cells, step) != Correlation::TOP
                {
                    maps.exceptions.push((index.clone(), maps.default));
                }
            }
        }
        for (index, cell) in &mut maps.exceptions {
            *cell = self.meet_within(*cell, self.diagonal(cells, &Step::Cell(index.clone())), fuel);
        }
        maps
    }

    /// Combines two pointwise correlations key by key, with the exceptions of `first` in front.
    pub(super) fn zip(
        &self,
        first: &Pointwise,
        second: &Pointwise,
        combine: impl Fn(Correlation, Correlation) -> Correlation,
    ) -> Pointwise {
        let mut passed: Vec<Index> = Vec::new();
        let mut exceptions = Vec::new();
        for index in first.indices().chain(second.indices()) {
            if !passed.contains(index) {
                exceptions.push((
                    index.clone(),
                    combine(self.cell(first, index, &passed), self.cell(second, index, &passed)),
                ));
                passed.push(index.clone());
            }
        }
        Pointwise { exceptions, default: combine(first.default, second.default), ..*first }
    }

    /// The outermost node along which to take both apart. The right side goes first, since
    /// transfer functions take results apart; cells go last, and on a side where no whole map is
    /// related, since projecting a whole map on a few cells forgets the others.
    fn first_head(&self, a: Correlation, b: Correlation) -> Option<Head<'_>> {
        let heads = [a, b].into_iter().filter_map(|correlation| match self.node(correlation) {
            Node::Parts { side, ty, parts } => Some((*side, *ty, &parts[..])),
            _ => None,
        });
        heads.min_by_key(|&(side, ty, _)| {
            let cells = matches!(self.types[ty], Type::Map { .. });
            let forgets = cells && (self.mentions(a, side).whole || self.mentions(b, side).whole);
            (cells, forgets, side == Side::Left)
        })
    }

    fn spend(&self, fuel: u32, ty: TypeId) -> Option<u32> {
        fuel.checked_sub(u32::from(self.types.is_recursive(ty)))
    }
}
