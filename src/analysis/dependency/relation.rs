//! A dependency as a correlation: the relation between two values that cannot change an outcome.

use rustc_hash::FxHashMap;

use super::{CaseNeed, Dependency, Lattice, Need};
use crate::analysis::correlation::{Algebra, Correlation, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::{TypeId, deep};

/// Holds of two values of type `ty` only if the one on `side` is ruled out by `dependency`, or
/// the other agrees with it.
pub fn agreement(
    algebra: &Algebra,
    lattice: &Lattice,
    dependency: Dependency,
    ty: TypeId,
    side: Side,
) -> Correlation {
    // An index that reads the value would name different cells in the correlation it is compared with.
    let dependency =
        lattice.rename(dependency, &mut |index| index.is_fixed().then(|| index.clone()));
    Translation { algebra, lattice, side, done: FxHashMap::default() }.of(dependency, ty)
}

struct Translation<'a, 'p> {
    algebra: &'a Algebra<'p>,
    lattice: &'a Lattice<'p>,
    side: Side,
    done: FxHashMap<Dependency, Correlation>,
}

impl Translation<'_, '_> {
    fn of(&mut self, dependency: Dependency, ty: TypeId) -> Correlation {
        let (algebra, lattice, side) = (self.algebra, self.lattice, self.side);
        if let Some(&done) = self.done.get(&dependency) {
            return done;
        }
        let mut same_part = |step: Step, part: Dependency| {
            let inner = deep(|| self.of(part, step.target(algebra.types, ty)));
            (step.clone(), algebra.through(side.flip(), ty, step, inner))
        };
        let correlation = match lattice.need(dependency) {
            Need::Impossible | Need::Nothing => return Correlation::TOP,
            Need::Everything => return algebra.eq(ty),
            Need::Record(_, fields) => algebra.parts(
                side,
                ty,
                fields.iter().enumerate().map(|(field, &part)| same_part(Step::Field(field), part)),
            ),
            Need::Variant(_, cases) => {
                let kept = cases
                    .iter()
                    .enumerate()
                    .filter(|(_, case)| !matches!(**case, CaseNeed::Free | CaseNeed::RULED_OUT));
                algebra.parts(
                    side,
                    ty,
                    kept.map(|(case, need)| same_part(Step::Case(case), need.payload())),
                )
            }
            Need::Map { default, exceptions, .. } => {
                let (_, cell) = algebra.types.map_parts(ty);
                let exception = |(index, _): &(Index, _)| {
                    (index.clone(), self.of(lattice.cell(dependency, index), cell))
                };
                let exceptions = exceptions.iter().map(exception).collect();
                algebra.pointwise(Pointwise {
                    left: ty,
                    right: ty,
                    exceptions,
                    default: self.of(*default, cell),
                })
            }
        };
        self.done.insert(dependency, correlation);
        correlation
    }
}
