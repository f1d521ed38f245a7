//! Sequential composition (figure 9), and the two operations that transfer functions build on it.

use super::domain::Operation;
use super::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::TypeId;

/// A correlation that unfolds to more nodes than this is composed so as to keep its parts shared.
const LARGEST_UNFOLDED: u32 = 1000;

/// A constructor of a result is vague if more than this many of some argument may lead to it.
const VAGUE: u32 = 64;
/// Narrowing a vague constructor takes a step for each of those, at every test on the way. So where
/// one variant has more than this many, facts leave them as they are.
const MOST_VAGUE: usize = 16;

impl Algebra<'_> {
    /// Relates `x` to `z` whenever `first` relates `x` to some `y` that `second` relates to `z`.
    pub fn compose(&self, first: Correlation, second: Correlation) -> Correlation {
        match (self.node(first), self.node(second)) {
            (Node::Bottom, _) | (_, Node::Bottom) => return Correlation::BOTTOM,
            (Node::Eq(_), _) => return second,
            (_, Node::Eq(_)) | (Node::Top, Node::Top) => return first,
            _ => {}
        }
        self.results.get_or((Operation::Compose, first, second), || {
            if self.size(second) > LARGEST_UNFOLDED
                && let Some(composed) = self.compose_shared(first, second)
            {
                return composed;
            }
            match (self.node(first), self.node(second)) {
                (_, Node::Parts { side: Side::Right, .. }) => {
                    self.map_children(second, |part| self.compose(first, part))
                }
                // Along a single path there is nothing to meet, so this is as precise and far cheaper.
                (Node::Parts { side: Side::Left, ty, parts }, _)
                    if parts.len() == 1 && !self.is_variant(*ty) =>
                {
                    self.map_children(first, |part| self.compose(part, second))
                }
                (_, Node::Parts { ty, parts, .. }) => {
                    self.through_middle(first, second, *ty, parts.iter().map(|(step, _)| step))
                }
                (Node::Parts { side: Side::Left, .. }, _) => {
                    self.map_children(first, |part| self.compose(part, second))
                }
                (Node::Parts { ty, parts, .. }, Node::Top) => {
                    self.through_middle(first, second, *ty, parts.iter().map(|(step, _)| step))
                }
                (Node::Pointwise(before), Node::Pointwise(after)) => {
                    let composed =
                        self.zip(after, before, |after, before| self.compose(before, after));
                    self.pointwise(Pointwise { left: before.left, ..composed })
                }
                (Node::Pointwise(maps), _) => {
                    self.cellwise(Side::Left, maps.left, first, second, |step| {
                        self.compose(self.diagonal(first, step), Correlation::TOP)
                    })
                }
                (_, Node::Pointwise(maps)) => {
                    self.cellwise(Side::Right, maps.right, first, second, |step| {
                        self.compose(
                            self.project(first, Side::Right, step),
                            self.diagonal(second, step),
                        )
                    })
                }
                _ => Correlation::TOP,
            }
        })
    }

    /// Copying `first` into each field of the result would give every leaf a path of its own, and
    /// a type that doubles at each level has too many. So the outer steps go first, and then both
    /// sides descend together.
    pub(super) fn compose_shared(
        &self,
        first: Correlation,
        second: Correlation,
    ) -> Option<Correlation> {
        let Node::Parts { side: Side::Right, ty, parts } = self.node(second) else { return None };
        if self.is_variant(*ty) || parts.len() == 1 {
            return None;
        }
        match *self.node(first) {
            Node::Parts { side: Side::Left, ty, .. } => {
                let part = |step: &Step| {
                    (step.clone(), self.compose(self.project(first, Side::Left, step), second))
                };
                Some(self.parts(
                    Side::Left,
                    ty,
                    self.mentions(first, Side::Left).steps.iter().map(part),
                ))
            }
            Node::Parts { ty, .. } => {
                let used = self.mentions(second, Side::Left);
                (!used.whole).then(|| self.through_middle(first, second, ty, used.steps.iter()))
            }
            _ => None,
        }
    }

    /// Takes the middle value apart: it has all of its fields and cells, and one of its cases.
    fn through_middle<'s>(
        &self,
        first: Correlation,
        second: Correlation,
        middle: TypeId,
        steps: impl Iterator<Item = &'s Step>,
    ) -> Correlation {
        let via = |step: &Step| {
            self.without_impossible(self.compose(
                self.project(first, Side::Right, step),
                self.project(second, Side::Left, step),
            ))
        };
        if self.is_variant(middle) {
            Step::all(self.types, middle)
                .fold(Correlation::BOTTOM, |all, step| self.join(all, via(&step)))
        } else {
            steps.fold(Correlation::TOP, |all, step| self.meet(all, via(step)))
        }
    }

    /// Relates, on one side, each cell that either operand singles out in the middle map.
    fn cellwise(
        &self,
        side: Side,
        ty: TypeId,
        first: Correlation,
        second: Correlation,
        cell: impl Fn(&Step) -> Correlation,
    ) -> Correlation {
        let mut steps = self.mentions(first, Side::Right).steps.clone();
        steps.extend(self.mentions(second, Side::Left).steps.iter().cloned());
        steps.sort();
        steps.dedup();
        self.parts(side, ty, steps.iter().map(|step| (step.clone(), cell(step))))
    }

    /// Given how the inputs relate to a map and to a value, how they relate to the map with that
    /// value stored at `index` (figure 14).
    pub fn store(
        &self,
        ty: TypeId,
        map: Correlation,
        index: Index,
        value: Correlation,
    ) -> Correlation {
        let default = self.eq(self.types.map_parts(ty).1);
        let elsewhere = self.pointwise(Pointwise {
            left: ty,
            right: ty,
            exceptions: vec![(index.clone(), Correlation::TOP)],
            default,
        });
        self.meet(
            self.compose(map, elsewhere),
            self.through(Side::Right, ty, Step::Cell(index), value),
        )
    }

    /// A cheap meet with `facts`, which speak only of the left value's constructors.
    ///
    /// Facts matter where they tell which constructor became which, so they are added under each
    /// constructor of the right value. A full meet would unfold every `Eq` and repeat them in every field.
    pub fn restrict(&self, correlation: Correlation, facts: Correlation) -> Correlation {
        self.restrict_pinning(correlation, facts, false)
    }

    /// With `pin`, also keeps the facts about parts that `correlation` does not mention.
    fn restrict_pinning(
        &self,
        correlation: Correlation,
        facts: Correlation,
        pin: bool,
    ) -> Correlation {
        match (self.node(correlation), facts) {
            (_, Correlation::BOTTOM) => return Correlation::BOTTOM,
            (Node::Top, _) if pin => return facts,
            (Node::Top | Node::Bottom | Node::Eq(_), _) | (_, Correlation::TOP) => {
                return correlation;
            }
            _ => {}
        }
        self.results.get_or((Operation::Restrict { pin }, correlation, facts), || {
            match *self.node(correlation) {
                Node::Parts { side: Side::Left, ty, .. } if self.is_variant(ty) => {
                    self.restrict_left_cases(correlation, ty, facts, pin)
                }
                Node::Parts { ty, .. } if self.is_variant(ty) => {
                    self.restrict_right_cases(correlation, ty, facts)
                }
                Node::Parts { side, ty, ref parts } => {
                    let mut steps: Vec<Step> = parts.iter().map(|(step, _)| step.clone()).collect();
                    if pin && side == Side::Left {
                        steps.extend(self.mentions(facts, side).steps.iter().cloned());
                        steps.sort();
                        steps.dedup();
                    }
                    let restricted = steps.into_iter().enumerate().map(|(position, step)| {
                        let part = self.project(correlation, side, &step);
                        let part = match side {
                            Side::Left => {
                                self.restrict_pinning(part, self.project(facts, side, &step), pin)
                            }
                            Side::Right => self.restrict_pinning(part, facts, pin && position == 0),
                        };
                        (step, part)
                    });
                    self.parts(side, ty, restricted)
                }
                Node::Pointwise(ref maps) => {
                    let mut maps = maps.clone();
                    for (index, cell) in &mut maps.exceptions {
                        *cell = self.restrict(
                            *cell,
                            self.project(facts, Side::Left, &Step::Cell(index.clone())),
                        );
                    }
                    self.pointwise(maps)
                }
                _ => correlation,
            }
        })
    }

    /// Each arm of a `match` is restricted by the test of every arm before it, which seldom tells
    /// anything new. So this looks only at the possible cases, and builds nothing unless one changes.
    fn restrict_left_cases(
        &self,
        correlation: Correlation,
        ty: TypeId,
        facts: Correlation,
        pin: bool,
    ) -> Correlation {
        let restricted = |step: &Step| {
            let part = self.project(correlation, Side::Left, step);
            self.restrict_pinning(part, self.project(facts, Side::Left, step), pin)
        };
        let stays = |&case: &usize| {
            let step = Step::Case(case);
            restricted(&step) == self.project(correlation, Side::Left, &step)
        };
        if self.possible_cases(correlation).iter().all(stays) {
            return correlation;
        }
        self.parts(
            Side::Left,
            ty,
            Step::all(self.types, ty).map(|it| (it.clone(), restricted(&it))),
        )
    }

    fn restrict_right_cases(
        &self,
        correlation: Correlation,
        ty: TypeId,
        facts: Correlation,
    ) -> Correlation {
        let mut cases: Vec<_> = Step::all(self.types, ty)
            .map(|step| (step.clone(), self.project(correlation, Side::Right, &step)))
            .collect();
        let is_vague = |part: Correlation| self.spread(part) > VAGUE;
        let narrows_all = cases.iter().filter(|(_, part)| is_vague(*part)).count() <= MOST_VAGUE;
        for (_, part) in &mut cases {
            if narrows_all || !is_vague(*part) {
                *part = self.restrict_pinning(*part, facts, true);
            }
        }
        self.parts(Side::Right, ty, cases)
    }
}
