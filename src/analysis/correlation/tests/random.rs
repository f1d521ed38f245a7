//! Random correlations, drawn so that they often hold of a given pair of values.

use fastrand::Rng;

use crate::analysis::Step;
use crate::analysis::correlation::{Algebra, Correlation, Node, Pointwise, Side};
use crate::ir::{Type, TypeId, Value};
use crate::testing::meaning::{Meaning, Universe};
use crate::testing::{RandomWorld, mutate, pick, random_value};

const DEPTH: usize = 4;

/// A value with its type.
pub type Typed = (TypeId, Value);

pub struct Sampler<'a> {
    pub universe: &'a Universe,
    pub algebra: Algebra<'a>,
    pub meaning: Meaning<'a>,
}

pub fn with_sampler(seed: u64, test: impl FnOnce(&Sampler, &mut Rng)) {
    let rng = &mut Rng::with_seed(seed);
    let universe = &Universe::random(rng);
    let (program, world) = (&universe.program, RandomWorld::new(&universe.program, seed));
    let meaning = Meaning::new(program, &world, universe.inputs, universe.args.clone());
    test(&Sampler { universe, algebra: Algebra::new(&program.types), meaning }, rng);
}

impl Sampler<'_> {
    pub fn relates(&self, correlation: Correlation, left: &Typed, right: &Typed) -> bool {
        self.meaning.relates(&self.algebra, correlation, [&left.1, &right.1])
    }

    pub fn value(&self, rng: &mut Rng) -> Typed {
        let ty = pick(rng, &self.universe.types);
        (ty, random_value(rng, self.algebra.types, ty))
    }

    pub fn mutant(&self, rng: &mut Rng, (ty, value): &Typed) -> Typed {
        (*ty, mutate(rng, self.algebra.types, *ty, value))
    }

    /// Most often an edited copy; else a part of the value, or any value.
    pub fn relative(&self, rng: &mut Rng, value: &Typed) -> Typed {
        let steps = self.steps(rng, value.0);
        match rng.u8(..6) {
            0 => self.value(rng),
            1 if !steps.is_empty() => {
                let step = pick(rng, &steps);
                self.part(rng, value, &step).0
            }
            _ => self.mutant(rng, value),
        }
    }

    pub fn steps(&self, rng: &mut Rng, ty: TypeId) -> Vec<Step> {
        let mut steps: Vec<_> = Step::all(self.algebra.types, ty).collect();
        if let Type::Map { .. } = self.algebra.types[ty] {
            steps.extend((0..2).map(|_| Step::Cell(self.universe.index(rng, ty))));
            steps.dedup();
        }
        steps
    }

    /// The part and `true`, or else a random value of its type.
    pub fn part(&self, rng: &mut Rng, (ty, whole): &Typed, step: &Step) -> (Typed, bool) {
        let (ty, part) = (step.target(self.algebra.types, *ty), self.meaning.follow(whole, step));
        let exists = part.is_some();
        ((ty, part.unwrap_or_else(|| random_value(rng, self.algebra.types, ty))), exists)
    }

    pub fn correlation(&self, rng: &mut Rng, left: &Typed, right: &Typed) -> Correlation {
        self.draw(rng, [left, right], DEPTH)
    }

    fn draw(&self, rng: &mut Rng, pair: [&Typed; 2], depth: usize) -> Correlation {
        let (algebra, [left, right]) = (&self.algebra, pair);
        if left == right && (depth == 0 || algebra.types.parts(left.0).is_empty() || rng.bool()) {
            return algebra.eq(left.0);
        }
        if depth == 0 || rng.u8(..16) == 0 {
            return if rng.u8(..12) == 0 { Correlation::BOTTOM } else { Correlation::TOP };
        }
        if let (Type::Map { key, .. }, Type::Map { key: same, .. }) =
            (&algebra.types[left.0], &algebra.types[right.0])
            && key == same
            && rng.u8(..4) > 0
        {
            return self.pointwise(rng, pair, depth - 1);
        }
        let at = rng.usize(..2);
        let (side, diagonal) =
            ([Side::Left, Side::Right][at], left.0 == right.0 && rng.u8(..4) > 0);
        let steps = self.steps(rng, pair[at].0);
        let part = |step: Step| {
            let [(own, exists), mut inner] =
                [self.part(rng, pair[at], &step), (pair[1 - at].clone(), true)];
            if !exists && rng.u8(..3) == 0 {
                return (step, Correlation::BOTTOM);
            }
            if diagonal {
                inner = self.part(rng, pair[1 - at], &step);
            }
            let next = if at == 0 { [&own, &inner.0] } else { [&inner.0, &own] };
            let drawn = self.draw(rng, next, depth - 1);
            let drawn = match diagonal {
                true if inner.1 || !exists => {
                    algebra.through(side.flip(), left.0, step.clone(), drawn)
                }
                true => algebra.parts(side.flip(), left.0, [(step.clone(), drawn)]),
                false => drawn,
            };
            (step, drawn)
        };
        algebra.parts(side, pair[at].0, steps.into_iter().map(part))
    }

    fn pointwise(&self, rng: &mut Rng, pair: [&Typed; 2], depth: usize) -> Correlation {
        let exception = |rng: &mut Rng| {
            let index = self.universe.index(rng, pair[0].0);
            let cells = pair.map(|map| self.part(rng, map, &Step::Cell(index.clone())).0);
            (index, self.draw(rng, cells.each_ref(), depth))
        };
        let (default, mut exceptions) = (exception(rng).1, Vec::new());
        for _ in 0..rng.usize(..=3) {
            let (index, cell) = exception(rng);
            if exceptions.iter().all(|(listed, _)| *listed != index) {
                exceptions.push((index, cell));
            }
        }
        self.algebra.pointwise(Pointwise { left: pair[0].0, right: pair[1].0, exceptions, default })
    }

    /// For the message of a test that fails.
    pub fn show(&self, correlation: Correlation) -> String {
        let list = |entries: Vec<String>| entries.join(", ");
        match self.algebra.node(correlation) {
            Node::Parts { side, ty, parts } => {
                let parts = parts.iter().map(|(step, it)| format!("{step:?}: {}", self.show(*it)));
                format!("{side:?} {} {{{}}}", self.algebra.types.name(*ty), list(parts.collect()))
            }
            Node::Pointwise(maps) => {
                let cells =
                    maps.exceptions.iter().map(|(at, it)| format!("{at:?}: {}", self.show(*it)));
                format!("<{}; {}>", list(cells.collect()), self.show(maps.default))
            }
            atom => format!("{atom:?}"),
        }
    }
}
