//! The places where the right value of a correlation may differ from an earlier value.

use rustc_hash::FxHashMap;

use super::{Hop, LONGEST_REPEAT, Path};
use crate::analysis::Step;
use crate::analysis::correlation::{Algebra, Correlation, Side};
use crate::ir::{Type, TypeId, deep};

/// After this many parts, no further one is taken apart.
const MOST_VISITS: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub path: Path,
    pub outcome: Outcome,
}

/// What is known of the new value at a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unknown,
    /// It equals this part of the left value.
    Copy(Path),
    /// It has one of these constructors, whichever it had.
    OneOf(Vec<usize>),
    /// Each constructor that can give way to another, with all that it can then be.
    Transitions(Vec<(usize, Vec<usize>)>),
    /// It changes in the same parts as the value at this earlier path.
    Like(Path),
}

/// Where two values of type `ty` may differ. Each entry for a constructor comes before those for
/// its payload.
///
/// Copies are found by `sources`: a type, and what relates a value of it to the new value.
pub fn changes_from(
    algebra: &Algebra,
    correlation: Correlation,
    ty: TypeId,
    sources: (TypeId, Correlation),
) -> Vec<Change> {
    let (found, spelled) = Default::default();
    let mut walk = Walk { algebra, sources: sources.0, found, spelled, visits: 0 };
    walk.visit(Path::new(ty, []), correlation, sources.1);
    walk.found
}

struct Walk<'a, 'p> {
    algebra: &'a Algebra<'p>,
    sources: TypeId,
    found: Vec<Change>,
    spelled: FxHashMap<Correlation, Path>,
    visits: usize,
}

impl Walk<'_, '_> {
    /// `old` relates the old part at `path` to the new one, and `origin` relates the sources to it.
    fn visit(&mut self, path: Path, old: Correlation, origin: Correlation) {
        let (algebra, ty) = (self.algebra, path.ty(self.algebra.types));
        let [old, origin] = [old, origin].map(|it| algebra.without_impossible(it));
        if origin == Correlation::BOTTOM || algebra.entails(old, algebra.eq(ty)) {
            return;
        }
        if let Some(source) = algebra.source(origin) {
            return self.add(path, Outcome::Copy(Path::new(self.sources, source)));
        }
        if let Some(earlier) = self.spelled.get(&old).filter(|it| it.ty(algebra.types) == ty) {
            return self.add(path, Outcome::Like(earlier.clone()));
        }
        self.visits += 1;
        let silent = |it| algebra.mentions(it, Side::Right).is_silent();
        if self.visits > MOST_VISITS || (silent(old) && silent(origin)) {
            return self.add(path, Outcome::Unknown);
        }
        let start = self.found.len();
        deep(|| match algebra.types[ty] {
            Type::Record { .. } => self.fields(&path, old, origin),
            Type::Bool | Type::Variant(_) => self.cases(&path, old, origin),
            Type::Map { .. } => self.cells(&path, old, origin),
            _ => self.add(path.clone(), Outcome::Unknown),
        });
        if self.found.len() - start > LONGEST_REPEAT && old != Correlation::TOP {
            self.spelled.insert(old, path);
        }
    }

    fn add(&mut self, path: Path, outcome: Outcome) {
        self.found.push(Change { path, outcome });
    }

    fn descend(&mut self, path: &Path, step: Step, old: Correlation, origin: Correlation) {
        let origin = self.algebra.project(origin, Side::Right, &step);
        self.visit(path.then(Hop::Step(step)), old, origin);
    }

    /// Replaces the entries from `start` by one, if they say nothing of any of `count` direct parts.
    fn fold_unknown(&mut self, path: &Path, start: usize, count: usize) -> bool {
        let says_nothing = |it: &Change| {
            it.outcome == Outcome::Unknown && it.path.hops.len() == path.hops.len() + 1
        };
        let folds =
            self.found.len() - start == count && self.found[start..].iter().all(says_nothing);
        if folds {
            self.found.truncate(start);
            self.add(path.clone(), Outcome::Unknown);
        }
        folds
    }

    fn fields(&mut self, path: &Path, old: Correlation, origin: Correlation) {
        let (algebra, ty, start) = (self.algebra, path.ty(self.algebra.types), self.found.len());
        for step in Step::all(algebra.types, ty) {
            self.descend(path, step.clone(), algebra.diagonal(old, &step), origin);
        }
        self.fold_unknown(path, start, algebra.types.fields(ty).len());
    }

    fn cases(&mut self, path: &Path, old: Correlation, origin: Correlation) {
        let (algebra, start) = (self.algebra, self.found.len());
        let cases = algebra.types.cases(path.ty(algebra.types));
        let allows = |correlation, to: usize| {
            algebra.without_impossible(algebra.project(correlation, Side::Right, &Step::Case(to)))
                != Correlation::BOTTOM
        };
        let targets = |from: usize| -> (usize, Vec<usize>) {
            let row = algebra.project(old, Side::Left, &Step::Case(from));
            (from, (0..cases.len()).filter(|&to| allows(row, to) && allows(origin, to)).collect())
        };
        let mut rows: Vec<_> = (0..cases.len()).map(targets).collect();
        let uniform = rows.iter().all(|(_, to)| *to == rows[0].1).then(|| rows[0].1.clone());
        let reached: Vec<_> =
            (0..cases.len()).filter(|case| rows.iter().any(|(_, to)| to.contains(case))).collect();
        let kept: Vec<bool> = rows.iter().map(|(from, to)| to.contains(from)).collect();
        rows.retain(|(from, to)| to.iter().any(|to| to != from));

        for &case in &reached {
            let step = Step::Case(case);
            let old = if kept[case] { algebra.diagonal(old, &step) } else { Correlation::TOP };
            self.descend(path, step, old, origin);
        }
        let payloads = cases.iter().filter(|case| !algebra.types.fields(case.payload).is_empty());
        let free = uniform.as_ref().is_some_and(|to| to.len() == cases.len());
        if rows.is_empty() || (free && self.fold_unknown(path, start, payloads.count())) {
            return;
        }
        let outcome = uniform.map_or(Outcome::Transitions(rows), Outcome::OneOf);
        self.found.insert(start, Change { path: path.clone(), outcome });
    }

    fn cells(&mut self, path: &Path, old: Correlation, origin: Correlation) {
        let (algebra, start) = (self.algebra, self.found.len());
        if let Some(maps) = algebra.as_pointwise(old) {
            for (index, cell) in maps.exceptions {
                self.descend(path, Step::Cell(index), cell, origin);
            }
            self.visit(path.then(Hop::EveryCell), maps.default, Correlation::TOP);
            return;
        }
        for step in &algebra.mentions(origin, Side::Right).steps {
            self.descend(path, step.clone(), algebra.diagonal(old, step), origin);
        }
        self.add(path.then(Hop::EveryCell), Outcome::Unknown);
        self.fold_unknown(path, start, 1);
    }
}
