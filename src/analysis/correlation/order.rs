//! The order on correlations (definition 2.6), with extensionality added.

use super::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Effort {
    /// Whether to simplify each projection. That finds more inclusions, and is not transitive.
    simplify: bool,
    /// How often `Eq` on a recursive type may still be unfolded, once that has begun.
    unfoldings: Option<u32>,
}

impl Algebra<'_> {
    /// The pre-order. If it holds, every pair that `smaller` relates is related by `larger`.
    pub fn leq(&self, smaller: Correlation, larger: Correlation) -> bool {
        self.below(smaller, larger, Effort { simplify: false, unfoldings: None })
    }

    /// A stronger test of inclusion than [`Algebra::leq`], which notices impossible cases.
    pub fn entails(&self, smaller: Correlation, larger: Correlation) -> bool {
        self.leq(smaller, larger)
            || self.below(smaller, larger, Effort { simplify: true, unfoldings: None })
    }

    fn below(&self, smaller: Correlation, larger: Correlation, effort: Effort) -> bool {
        let smaller = if effort.simplify { self.without_impossible(smaller) } else { smaller };
        if smaller == larger || smaller == Correlation::BOTTOM || larger == Correlation::TOP {
            return true;
        }
        self.inclusions.get_or((smaller, larger, effort), || match self.node(larger) {
            Node::Top => true,
            Node::Bottom => false,
            Node::Parts { side, parts, .. } => parts
                .iter()
                .all(|(step, part)| self.below(self.project(smaller, *side, step), *part, effort)),
            Node::Pointwise(maps) => self.below_pointwise(smaller, maps, effort),
            &Node::Eq(ty) => {
                let mut effort = effort;
                if self.types.is_recursive(ty) {
                    // Past its own height, `smaller` has nothing new to show.
                    let Some(left) =
                        effort.unfoldings.unwrap_or(self.height(smaller) + 1).checked_sub(1)
                    else {
                        return false;
                    };
                    effort.unfoldings = Some(left);
                }
                match self.types[ty] {
                    Type::Bool | Type::Variant(_) | Type::Record { .. } => {
                        Step::all(self.types, ty).all(|step| {
                            self.below(
                                self.project(smaller, Side::Right, &step),
                                self.project(larger, Side::Right, &step),
                                effort,
                            )
                        })
                    }
                    _ => self
                        .as_pointwise(larger)
                        .is_some_and(|maps| self.below_pointwise(smaller, &maps, effort)),
                }
            }
        })
    }

    fn below_pointwise(&self, smaller: Correlation, larger: &Pointwise, effort: Effort) -> bool {
        let Some(own) = self.as_pointwise(smaller) else {
            let holds_at = |(index, cell): &(Index, _)| {
                self.below(self.diagonal(smaller, &Step::Cell(index.clone())), *cell, effort)
            };
            return self.below(Correlation::TOP, larger.default, effort)
                && larger.exceptions.iter().all(holds_at);
        };
        let mut passed: Vec<Index> = Vec::new();
        for (index, cell) in &larger.exceptions {
            if !self.below(self.cell(&own, index, &passed), *cell, effort) {
                return false;
            }
            passed.push(index.clone());
        }
        let others = own
            .exceptions
            .iter()
            .filter(|(index, _)| !passed.contains(index))
            .map(|(_, cell)| *cell);
        others.chain([own.default]).all(|cell| self.below(cell, larger.default, effort))
    }
}
