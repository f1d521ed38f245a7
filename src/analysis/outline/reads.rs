//! The places that a dependency needs.

use rustc_hash::FxHashMap;

use super::{Hop, LONGEST_REPEAT, Path};
use crate::analysis::Step;
use crate::analysis::dependency::{CaseNeed, Dependency, Lattice, Need};
use crate::ir::{TypeId, deep};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    pub path: Path,
    pub extent: Extent,
    /// The constructors with which the value never leads to the outcome.
    pub ruled_out: Vec<usize>,
    /// The constructors with which nothing is needed of the value, not even that it keeps them.
    pub free: Vec<usize>,
}

/// How much of the value at a path is needed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// What is needed of the payloads has entries of its own.
    Constructor,
    /// As much as of the value at this earlier path.
    Like(Path),
}

/// What `dependency` needs of a value of type `ty`.
pub fn reads(lattice: &Lattice, dependency: Dependency, ty: TypeId) -> Vec<Read> {
    let mut walk = Walk { lattice, found: Vec::new(), spelled: FxHashMap::default() };
    walk.visit(Path::new(ty, []), dependency);
    walk.found
}

struct Walk<'a, 'p> {
    lattice: &'a Lattice<'p>,
    found: Vec<Read>,
    spelled: FxHashMap<Dependency, Path>,
}

impl Walk<'_, '_> {
    fn visit(&mut self, path: Path, dependency: Dependency) {
        if let Some(earlier) = self.spelled.get(&dependency) {
            return self.add(path, Extent::Like(earlier.clone()));
        }
        let start = self.found.len();
        deep(|| match self.lattice.need(dependency) {
            Need::Impossible | Need::Nothing => {}
            Need::Everything => self.add(path.clone(), Extent::Whole),
            Need::Record(_, fields) => {
                for (field, &part) in fields.iter().enumerate() {
                    self.visit(path.then(Hop::Step(Step::Field(field))), part);
                }
            }
            Need::Variant(_, cases) => self.cases(&path, cases),
            Need::Map { default, exceptions, .. } => {
                for (index, cell) in exceptions.iter() {
                    self.visit(path.then(Hop::Step(Step::Cell(index.clone()))), *cell);
                }
                self.visit(path.then(Hop::EveryCell), *default);
            }
        });
        if self.found.len() - start > LONGEST_REPEAT {
            self.spelled.insert(dependency, path);
        }
    }

    fn add(&mut self, path: Path, extent: Extent) {
        self.found.push(Read { path, extent, ruled_out: Vec::new(), free: Vec::new() });
    }

    fn cases(&mut self, path: &Path, cases: &[CaseNeed]) {
        let types = self.lattice.types;
        let with = |need| (0..cases.len()).filter(|&case| cases[case] == need).collect::<Vec<_>>();
        let (ruled_out, free) = (with(CaseNeed::RULED_OUT), with(CaseNeed::Free));
        let whole = with(CaseNeed::Keep(Dependency::EVERYTHING));
        let is_whole = ruled_out.len() + free.len() + whole.len() == cases.len();
        let extent = if is_whole { Extent::Whole } else { Extent::Constructor };
        self.found.push(Read { path: path.clone(), extent, ruled_out, free });
        for (case, declared) in types.cases(path.ty(types)).iter().enumerate() {
            if !is_whole && !types.fields(declared.payload).is_empty() {
                self.visit(path.then(Hop::Step(Step::Case(case))), cases[case].payload());
            }
        }
    }
}
