//! Dependencies: how much of a value an outcome relies on, and which constructors it rules out.
//!
//! A dependency says two things of a value `v`. It may rule `v` out, as one that never leads to
//! the outcome. And it says which values `w` *agree* with `v`: those that lead to the same
//! outcome if `v` does. Agreement is one-way.

use std::sync::Arc;

use crate::analysis::intern::{Interner, Memo, Work};
use crate::analysis::{Index, Step};
use crate::ir::{TypeId, Types};

/// An interned dependency of a [`Lattice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dependency(u32);

impl Dependency {
    /// Rules out every value.
    pub const IMPOSSIBLE: Dependency = Dependency(0);
    /// Every value agrees.
    pub const NOTHING: Dependency = Dependency(1);
    /// Only an equal value agrees.
    pub const EVERYTHING: Dependency = Dependency(2);
}

/// What is needed of a value that has one given constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CaseNeed {
    /// Nothing, not even the constructor. The draft has no such case; one-way reasoning needs it.
    Free,
    /// The constructor, and this much of the payload. With `IMPOSSIBLE`, the case is ruled out.
    Keep(Dependency),
}

impl CaseNeed {
    pub const RULED_OUT: CaseNeed = CaseNeed::Keep(Dependency::IMPOSSIBLE);

    pub fn payload(self) -> Dependency {
        match self {
            CaseNeed::Free => Dependency::NOTHING,
            CaseNeed::Keep(payload) => payload,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    Impossible,
    Nothing,
    Everything,
    Record(TypeId, Arc<[Dependency]>),
    Variant(TypeId, Arc<[CaseNeed]>),
    /// `default` applies to every cell and rules nothing out. Each exception, sorted by index,
    /// applies to its cell as well.
    Map {
        ty: TypeId,
        default: Dependency,
        exceptions: Arc<[(Index, Dependency)]>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Combination {
    Both,
    Either,
}

/// The dependencies over one program's types, and their operations.
pub struct Lattice<'p> {
    pub types: &'p Types,
    needs: Interner<Need>,
    combined: Memo<(Combination, Dependency, Dependency), Dependency>,
    /// Each takes a step for every constructor, and every arm of a `match` asks.
    only_cases: Memo<(TypeId, usize, Dependency), Dependency>,
    kept_cases: Memo<(TypeId, Dependency), Arc<[usize]>>,
    /// How many needs of single constructors have been put together or looked up.
    pub(in crate::analysis) work: Work,
}

impl<'p> Lattice<'p> {
    pub fn new(types: &'p Types) -> Self {
        let needs = Interner::starting_with([Need::Impossible, Need::Nothing, Need::Everything]);
        let (combined, only_cases, kept_cases, work) = Default::default();
        Lattice { types, needs, combined, only_cases, kept_cases, work }
    }

    pub fn need(&self, dependency: Dependency) -> &Need {
        self.needs.get(dependency.0)
    }

    fn intern(&self, need: Need) -> Dependency {
        Dependency(self.needs.intern(need))
    }

    pub fn record(&self, ty: TypeId, field: impl FnMut(usize) -> Dependency) -> Dependency {
        let fields: Arc<[_]> = (0..self.types.fields(ty).len()).map(field).collect();
        if fields.contains(&Dependency::IMPOSSIBLE) {
            return Dependency::IMPOSSIBLE;
        }
        let uniform = [Dependency::NOTHING, Dependency::EVERYTHING]
            .into_iter()
            .find(|atom| fields.iter().all(|field| field == atom));
        uniform.unwrap_or_else(|| self.intern(Need::Record(ty, fields)))
    }

    pub fn variant(&self, ty: TypeId, mut case: impl FnMut(usize) -> CaseNeed) -> Dependency {
        let spelled = |(position, declared): (usize, &crate::ir::Case)| match case(position) {
            CaseNeed::Keep(Dependency::NOTHING) if declared.payload == TypeId::UNIT => {
                CaseNeed::Keep(Dependency::EVERYTHING)
            }
            other => other,
        };
        let cases: Arc<[_]> = self.types.cases(ty).iter().enumerate().map(spelled).collect();
        self.work.add(cases.len());
        let uniform = [Dependency::IMPOSSIBLE, Dependency::NOTHING, Dependency::EVERYTHING]
            .into_iter()
            .find(|&atom| cases.iter().all(|&case| case == self.case(atom, 0)));
        uniform.unwrap_or_else(|| self.intern(Need::Variant(ty, cases)))
    }

    /// The value has this constructor and must keep it.
    pub fn only_case(&self, ty: TypeId, case: usize, payload: Dependency) -> Dependency {
        let need =
            |other| if other == case { CaseNeed::Keep(payload) } else { CaseNeed::RULED_OUT };
        self.only_cases.get_or((ty, case, payload), || self.variant(ty, need))
    }

    /// The constructors that a value may have and must then keep.
    pub fn kept_cases(&self, ty: TypeId, dependency: Dependency) -> Arc<[usize]> {
        let is_kept = |&case: &usize| {
            !matches!(self.case(dependency, case), CaseNeed::Free | CaseNeed::RULED_OUT)
        };
        let all = 0..self.types.cases(ty).len();
        self.kept_cases.get_or((ty, dependency), || all.filter(is_kept).collect())
    }

    /// The `bool` has this value and must keep it.
    pub fn label(&self, value: bool) -> Dependency {
        self.only_case(TypeId::BOOL, value.into(), Dependency::NOTHING)
    }

    pub fn map(
        &self,
        ty: TypeId,
        default: Dependency,
        exceptions: impl IntoIterator<Item = (Index, Dependency)>,
    ) -> Dependency {
        let mut merged = std::collections::BTreeMap::new();
        for (index, cell) in exceptions {
            let known = merged.entry(index).or_insert(Dependency::NOTHING);
            *known = self.both(*known, cell);
        }
        if merged.values().any(|&cell| cell == Dependency::IMPOSSIBLE) {
            return Dependency::IMPOSSIBLE;
        }
        merged.retain(|_, cell| self.both(default, *cell) != default);
        match default {
            Dependency::NOTHING | Dependency::EVERYTHING if merged.is_empty() => default,
            _ => self.intern(Need::Map { ty, default, exceptions: merged.into_iter().collect() }),
        }
    }

    pub fn field(&self, dependency: Dependency, field: usize) -> Dependency {
        match self.need(dependency) {
            Need::Record(_, fields) => fields[field],
            _ => dependency,
        }
    }

    pub fn case(&self, dependency: Dependency, case: usize) -> CaseNeed {
        self.work.add(1);
        match self.need(dependency) {
            Need::Variant(_, cases) => cases[case],
            Need::Nothing => CaseNeed::Free,
            _ => CaseNeed::Keep(dependency),
        }
    }

    /// The default and the exceptions of a dependency on a map.
    pub fn cells(&self, dependency: Dependency) -> (Dependency, &[(Index, Dependency)]) {
        match self.need(dependency) {
            Need::Map { default, exceptions, .. } => (*default, exceptions),
            _ => (dependency, &[]),
        }
    }

    /// What is needed of a cell that may be any of those whose index passes `may_be`.
    pub fn some_cell(&self, dependency: Dependency, may_be: impl Fn(&Index) -> bool) -> Dependency {
        let (default, exceptions) = self.cells(dependency);
        exceptions
            .iter()
            .filter(|(index, _)| may_be(index))
            .fold(default, |all, (_, cell)| self.both(all, self.perhaps(*cell)))
    }

    /// What is needed of the cell at `index`.
    pub fn cell(&self, dependency: Dependency, index: &Index) -> Dependency {
        let own = self
            .cells(dependency)
            .1
            .iter()
            .find(|(listed, _)| listed == index)
            .map_or(Dependency::NOTHING, |(_, cell)| *cell);
        self.both(own, self.some_cell(dependency, |other| !other.differs_from(index)))
    }

    /// For two uses in one execution: what either rules out is ruled out.
    pub fn both(&self, a: Dependency, b: Dependency) -> Dependency {
        match (a, b) {
            (Dependency::IMPOSSIBLE, _) | (_, Dependency::IMPOSSIBLE) => Dependency::IMPOSSIBLE,
            (Dependency::NOTHING, other) | (other, Dependency::NOTHING) => other,
            _ => self.combine(Combination::Both, a, b),
        }
    }

    /// The join, for two alternative executions: only what both rule out is ruled out.
    pub fn either(&self, a: Dependency, b: Dependency) -> Dependency {
        match (a, b) {
            (Dependency::IMPOSSIBLE, other) | (other, Dependency::IMPOSSIBLE) => other,
            (Dependency::EVERYTHING, _) | (_, Dependency::EVERYTHING) => Dependency::EVERYTHING,
            _ => self.combine(Combination::Either, a, b),
        }
    }

    /// For a use that may not happen: what it rules out becomes free.
    pub fn perhaps(&self, dependency: Dependency) -> Dependency {
        self.either(dependency, Dependency::NOTHING)
    }

    pub fn leq(&self, smaller: Dependency, larger: Dependency) -> bool {
        self.either(larger, smaller) == larger
    }

    fn combine(&self, how: Combination, a: Dependency, b: Dependency) -> Dependency {
        if a == b {
            return a;
        }
        let inner =
            |a, b| if how == Combination::Both { self.both(a, b) } else { self.either(a, b) };
        self.combined.get_or((how, a, b), || {
            let structured = [a, b]
                .into_iter()
                .map(|dependency| self.need(dependency))
                .find(|need| !matches!(need, Need::Nothing | Need::Everything));
            match structured {
                Some(&Need::Record(ty, _)) => {
                    self.record(ty, |field| inner(self.field(a, field), self.field(b, field)))
                }
                Some(&Need::Variant(ty, _)) => {
                    self.variant(ty, |case| match (self.case(a, case), self.case(b, case)) {
                        (CaseNeed::Free, CaseNeed::Free) => CaseNeed::Free,
                        (CaseNeed::Free, CaseNeed::RULED_OUT)
                        | (CaseNeed::RULED_OUT, CaseNeed::Free)
                            if how == Combination::Either =>
                        {
                            CaseNeed::Free
                        }
                        (a, b) => CaseNeed::Keep(inner(a.payload(), b.payload())),
                    })
                }
                Some(&Need::Map { ty, .. }) => {
                    let ((default_a, of_a), (default_b, of_b)) = (self.cells(a), self.cells(b));
                    let at = |default, exceptions: &[(Index, Dependency)], index: &Index| {
                        exceptions
                            .iter()
                            .find(|(listed, _)| listed == index)
                            .map_or(default, |(_, cell)| self.both(default, *cell))
                    };
                    let default = inner(default_a, default_b);
                    let cell = |(index, _): &(Index, _)| {
                        (
                            index.clone(),
                            self.both(
                                default,
                                inner(at(default_a, of_a, index), at(default_b, of_b, index)),
                            ),
                        )
                    };
                    self.map(ty, default, of_a.iter().chain(of_b).map(cell))
                }
                _ => Dependency::EVERYTHING,
            }
        })
    }

    /// The dependency with each direct part sent through `change`.
    pub fn map_parts(
        &self,
        dependency: Dependency,
        mut change: impl FnMut(Dependency) -> Dependency,
    ) -> Dependency {
        match self.need(dependency) {
            Need::Impossible | Need::Nothing | Need::Everything => dependency,
            Need::Record(ty, fields) => self.record(*ty, |field| change(fields[field])),
            Need::Variant(ty, cases) => self.variant(*ty, |case| match cases[case] {
                CaseNeed::Free => CaseNeed::Free,
                CaseNeed::Keep(payload) => CaseNeed::Keep(change(payload)),
            }),
            Need::Map { ty, default, exceptions } => {
                let exceptions: Vec<_> =
                    exceptions.iter().map(|(index, cell)| (index.clone(), change(*cell))).collect();
                self.map(*ty, change(*default), exceptions)
            }
        }
    }

    /// Needs `inner` of the part that `step` leads to, which the value is known to have.
    pub fn through(&self, ty: TypeId, step: Step, inner: Dependency) -> Dependency {
        match step {
            Step::Field(field) => {
                self.record(ty, |other| if other == field { inner } else { Dependency::NOTHING })
            }
            Step::Case(case) => self.only_case(ty, case, inner),
            Step::Cell(index) => self.map(ty, Dependency::NOTHING, [(index, inner)]),
        }
    }
}
