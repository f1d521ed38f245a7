//! Correlations: relations between a left value and a right value (sections 2 and 7 of the paper).
//!
//! The paper's record, variant and array-access correlations are one node here, [`Node::Parts`],
//! because all three say the same thing: each listed part of one side, where it exists, is
//! related to the whole of the other side.

use std::sync::Arc;

use crate::analysis::intern::{Interner, Memo, Work};
use crate::analysis::{Index, Step};
use crate::ir::{Type, TypeId, Types};

/// An interned correlation of an [`Algebra`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Correlation(u32);

impl Correlation {
    /// Relates everything.
    pub const TOP: Correlation = Correlation(0);
    /// Relates nothing.
    pub const BOTTOM: Correlation = Correlation(1);
}

/// In a summary, the left value is the tuple of the arguments and the right one is the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn flip(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Top,
    Bottom,
    Eq(TypeId),
    /// `ty` is the type on `side`. The parts are sorted, and one that is not listed is `Top`.
    Parts {
        side: Side,
        ty: TypeId,
        parts: Arc<[(Step, Correlation)]>,
    },
    Pointwise(Pointwise),
}

/// Relates two maps cell by cell. At each key the first exception that names it applies, and
/// the default if none does; so exceptions may well be equal to each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pointwise {
    pub left: TypeId,
    pub right: TypeId,
    pub exceptions: Vec<(Index, Correlation)>,
    pub default: Correlation,
}

impl Pointwise {
    pub fn ty(&self, side: Side) -> TypeId {
        if side == Side::Left { self.left } else { self.right }
    }

    pub fn indices(&self) -> impl Iterator<Item = &Index> {
        self.exceptions.iter().map(|(index, _)| index)
    }

    /// The same exceptions and default, each sent through `change`.
    pub fn map(&self, mut change: impl FnMut(Correlation) -> Correlation) -> Pointwise {
        let exceptions =
            self.exceptions.iter().map(|(index, cell)| (index.clone(), change(*cell))).collect();
        Pointwise { exceptions, default: change(self.default), ..*self }
    }
}

/// A node with what is worth knowing of it without a walk.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Entry {
    node: Node,
    height: u32,
    /// The nodes that it would have if none were shared.
    size: u32,
    has_indices: bool,
    /// The most constructors that it leaves possible in any one variant on the left.
    spread: u32,
}

/// An operation whose results are remembered. A number is the fuel left for recursive types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Join(u32),
    Meet(u32),
    Compose,
    Restrict { pin: bool },
    Simplify,
    Prune(u32),
    MergeWideCases,
}

/// The correlations over one program's types, and their operations.
pub struct Algebra<'p> {
    pub types: &'p Types,
    entries: Interner<Entry>,
    pub(super) results: Memo<(Operation, Correlation, Correlation), Correlation>,
    pub(super) inclusions: Memo<(Correlation, Correlation, super::order::Effort), bool>,
    projections: Memo<(Correlation, Side, Step), Correlation>,
    mentions: Memo<(Correlation, Side), Arc<Mentions>>,
    possible: Memo<Correlation, Arc<[usize]>>,
    /// How many parts have been put together or looked up.
    pub(in crate::analysis) work: Work,
}

/// What a correlation says about the value on one side.
#[derive(Debug, Default)]
pub struct Mentions {
    /// The parts that it singles out, sorted.
    pub steps: Vec<Step>,
    /// Whether it also relates the value as a whole, by `Eq` or pointwise.
    pub whole: bool,
}

impl Mentions {
    pub fn is_silent(&self) -> bool {
        self.steps.is_empty() && !self.whole
    }
}

impl<'p> Algebra<'p> {
    pub fn new(types: &'p Types) -> Self {
        let atoms = [Node::Top, Node::Bottom].map(|node| Entry {
            node,
            height: 0,
            size: 1,
            has_indices: false,
            spread: 0,
        });
        Algebra {
            types,
            entries: Interner::starting_with(atoms),
            results: Memo::default(),
            inclusions: Memo::default(),
            projections: Memo::default(),
            mentions: Memo::default(),
            possible: Memo::default(),
            work: Work::default(),
        }
    }

    pub fn node(&self, correlation: Correlation) -> &Node {
        &self.entries.get(correlation.0).node
    }

    pub(super) fn height(&self, correlation: Correlation) -> u32 {
        self.entries.get(correlation.0).height
    }

    pub(super) fn size(&self, correlation: Correlation) -> u32 {
        self.entries.get(correlation.0).size
    }

    pub(super) fn has_indices(&self, correlation: Correlation) -> bool {
        self.entries.get(correlation.0).has_indices
    }

    pub(super) fn spread(&self, correlation: Correlation) -> u32 {
        self.entries.get(correlation.0).spread
    }

    /// The constructors that a correlation leaves possible, if it takes a variant apart.
    pub(super) fn possible_cases(&self, correlation: Correlation) -> Arc<[usize]> {
        self.possible.get_or(correlation, || {
            let Node::Parts { side, ty, .. } = *self.node(correlation) else {
                return Arc::default();
            };
            let is_possible = |&case: &usize| {
                self.project(correlation, side, &Step::Case(case)) != Correlation::BOTTOM
            };
            (0..self.types.cases(ty).len()).filter(is_possible).collect()
        })
    }

    fn intern(
        &self,
        node: Node,
        indexed: bool,
        children: impl Iterator<Item = Correlation>,
    ) -> Correlation {
        let (mut height, mut size, mut has_indices) = (0, 1_u32, indexed);
        let mut spread = match node {
            Node::Parts { side: Side::Left, ty, ref parts } if self.is_variant(ty) => {
                let impossible = parts.iter().filter(|(_, part)| *part == Correlation::BOTTOM);
                (self.types.cases(ty).len() - impossible.count()) as u32
            }
            _ => 0,
        };
        for child in children {
            let child = self.entries.get(child.0);
            height = height.max(child.height + 1);
            size = size.saturating_add(child.size);
            has_indices |= child.has_indices;
            spread = spread.max(child.spread);
        }
        Correlation(self.entries.intern(Entry { node, height, size, has_indices, spread }))
    }

    pub fn eq(&self, ty: TypeId) -> Correlation {
        match &self.types[ty] {
            Type::Record { fields, .. } if fields.is_empty() => Correlation::TOP,
            _ => self.intern(Node::Eq(ty), false, std::iter::empty()),
        }
    }

    /// Only what the order cannot tell apart is normalised here; see [`Algebra::simplify`].
    pub fn parts(
        &self,
        side: Side,
        ty: TypeId,
        parts: impl IntoIterator<Item = (Step, Correlation)>,
    ) -> Correlation {
        let mut parts: Vec<_> =
            parts.into_iter().filter(|(_, part)| *part != Correlation::TOP).collect();
        self.work.add(parts.len());
        if parts.is_empty() {
            return Correlation::TOP;
        }
        let width = self.types.fields(ty).len() + self.types.cases(ty).len();
        if parts.len() == width && parts.iter().all(|(_, part)| *part == Correlation::BOTTOM) {
            return Correlation::BOTTOM;
        }
        parts.sort_by(|a, b| a.0.cmp(&b.0));
        let parts: Arc<[_]> = parts.into();
        self.intern(
            Node::Parts { side, ty, parts: parts.clone() },
            width == 0,
            parts.iter().map(|(_, part)| *part),
        )
    }

    /// The value on `side` has the part that `step` leads to, and `inner` relates it.
    pub fn through(&self, side: Side, ty: TypeId, step: Step, inner: Correlation) -> Correlation {
        if !matches!(step, Step::Case(_)) {
            return self.parts(side, ty, [(step, inner)]);
        }
        let only = |case: Step| {
            let part = if case == step { inner } else { Correlation::BOTTOM };
            (case, part)
        };
        self.parts(side, ty, Step::all(self.types, ty).map(only))
    }

    pub fn pointwise(&self, maps: Pointwise) -> Correlation {
        let children: Vec<_> =
            maps.exceptions.iter().map(|(_, cell)| *cell).chain([maps.default]).collect();
        for atom in [Correlation::TOP, Correlation::BOTTOM] {
            if children.iter().all(|&child| child == atom) {
                return atom;
            }
        }
        let indexed = !maps.exceptions.is_empty();
        self.intern(Node::Pointwise(maps), indexed, children.into_iter())
    }

    /// What relates one part of the value on `side` to the other value (figure 7).
    pub fn project(&self, correlation: Correlation, side: Side, step: &Step) -> Correlation {
        self.work.add(1);
        let node = self.node(correlation);
        match node {
            Node::Top | Node::Bottom => correlation,
            Node::Parts { side: own, parts, .. } if *own == side => parts
                .binary_search_by(|(listed, _)| listed.cmp(step))
                .map_or(Correlation::TOP, |at| parts[at].1),
            _ => {
                self.projections.get_or((correlation, side, step.clone()), || match (node, step) {
                    (&Node::Eq(ty), _) => self.through(
                        side.flip(),
                        ty,
                        step.clone(),
                        self.eq(step.target(self.types, ty)),
                    ),
                    (Node::Parts { ty, parts, .. }, _) => self.parts(
                        side.flip(),
                        *ty,
                        parts
                            .iter()
                            .map(|(own, part)| (own.clone(), self.project(*part, side, step))),
                    ),
                    (Node::Pointwise(maps), Step::Cell(index)) => self.through(
                        side.flip(),
                        maps.ty(side.flip()),
                        step.clone(),
                        self.cell(maps, index, &[]),
                    ),
                    _ => unreachable!("a pointwise correlation has only cells"),
                })
            }
        }
    }

    /// What relates the same part of both values.
    pub fn diagonal(&self, correlation: Correlation, step: &Step) -> Correlation {
        self.project(self.project(correlation, Side::Right, step), Side::Left, step)
    }

    /// What relates the two cells at `index`, given that it is none of `excluded`.
    pub fn cell(&self, maps: &Pointwise, index: &Index, excluded: &[Index]) -> Correlation {
        self.work.add(maps.exceptions.len());
        let mut possible = Correlation::BOTTOM;
        for (exception, cell) in &maps.exceptions {
            if exception == index {
                return self.join(possible, *cell);
            }
            if !excluded.contains(exception) && !exception.differs_from(index) {
                possible = self.join(possible, *cell);
            }
        }
        self.join(possible, maps.default)
    }

    /// The pointwise form of a correlation that relates two whole maps.
    pub fn as_pointwise(&self, correlation: Correlation) -> Option<Pointwise> {
        match *self.node(correlation) {
            Node::Pointwise(ref maps) => Some(maps.clone()),
            Node::Eq(ty) => match self.types[ty] {
                Type::Map { value, .. } => Some(Pointwise {
                    left: ty,
                    right: ty,
                    exceptions: Vec::new(),
                    default: self.eq(value),
                }),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn mentions(&self, correlation: Correlation, side: Side) -> Arc<Mentions> {
        self.mentions.get_or((correlation, side), || {
            let mut found = Mentions::default();
            match self.node(correlation) {
                Node::Top | Node::Bottom => {}
                Node::Eq(_) => found.whole = true,
                Node::Pointwise(maps) => {
                    found = Mentions {
                        steps: maps.indices().cloned().map(Step::Cell).collect(),
                        whole: true,
                    };
                }
                Node::Parts { side: own, parts, .. } if *own == side => {
                    found.steps.extend(parts.iter().map(|(step, _)| step.clone()))
                }
                Node::Parts { parts, .. } => {
                    for (_, part) in parts.iter() {
                        let inner = self.mentions(*part, side);
                        found.steps.extend(inner.steps.iter().cloned());
                        found.whole |= inner.whole;
                    }
                }
            }
            found.steps.sort();
            found.steps.dedup();
            Arc::new(found)
        })
    }

    /// The correlation with each direct child sent through `change`.
    pub(super) fn map_children(
        &self,
        correlation: Correlation,
        mut change: impl FnMut(Correlation) -> Correlation,
    ) -> Correlation {
        match self.node(correlation) {
            Node::Top | Node::Bottom | Node::Eq(_) => correlation,
            Node::Parts { side, ty, parts } => self.parts(
                *side,
                *ty,
                parts.iter().map(|(step, part)| (step.clone(), change(*part))),
            ),
            Node::Pointwise(maps) => self.pointwise(maps.map(change)),
        }
    }

    pub(super) fn is_variant(&self, ty: TypeId) -> bool {
        !self.types.cases(ty).is_empty()
    }
}
