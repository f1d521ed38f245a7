//! Each operation on dependencies needs at least what it should, and rules out no more.

use fastrand::Rng;

use super::{agreeing, random_dependency};
use crate::analysis::correlation::{Algebra, Side};
use crate::analysis::dependency::{Dependency, Lattice, agreement};
use crate::ir::{TypeId, Value};
use crate::testing::laws::{Domain, Tally, check_laws, seeds};
use crate::testing::meaning::{Meaning, Universe};
use crate::testing::{RandomWorld, mutate, pick, random_value};

/// The dependencies on one type.
struct Needs<'a> {
    universe: &'a Universe,
    lattice: Lattice<'a>,
    meaning: Meaning<'a>,
    ty: TypeId,
}

/// A larger dependency admits more values, and tells more of them from others.
#[derive(Debug)]
enum Point {
    Admitted(Value),
    Distinguished(Value, Value),
}

impl Domain for Needs<'_> {
    type Element = Dependency;
    type Point = Point;

    fn element(&self, rng: &mut Rng) -> Dependency {
        random_dependency(
            rng,
            &self.lattice,
            self.ty,
            &|rng, map| Some(self.universe.index(rng, map)),
            5,
        )
    }

    fn point(&self, rng: &mut Rng) -> Point {
        let value = random_value(rng, self.lattice.types, self.ty);
        let other = mutate(rng, self.lattice.types, self.ty, &value);
        if rng.u8(..3) == 0 { Point::Admitted(value) } else { Point::Distinguished(value, other) }
    }

    fn contains(&self, element: &Dependency, point: &Point) -> bool {
        let agrees = |pair| self.meaning.agrees(&self.lattice, *element, pair);
        match point {
            Point::Admitted(value) => agrees([value, value]),
            Point::Distinguished(value, other) => agrees([value, value]) && !agrees([value, other]),
        }
    }

    fn leq(&self, smaller: &Dependency, larger: &Dependency) -> bool {
        self.lattice.leq(*smaller, *larger)
    }

    fn join(&self, a: &Dependency, b: &Dependency) -> Dependency {
        self.lattice.either(*a, *b)
    }

    fn widen(&self, old: &Dependency, new: &Dependency, round: usize) -> Dependency {
        self.lattice.coarsen(self.join(old, new), |index| round < 2 || index.is_fixed())
    }

    fn show(&self, element: &Dependency) -> String {
        format!("{:?}", crate::analysis::outline::reads(&self.lattice, *element, self.ty))
    }
}

fn for_each_type(test: impl Fn(&Needs, u64, &mut Rng, &mut Tally)) {
    let mut tally = Tally::default();
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let universe = &Universe::random(rng);
        let (program, world) = (&universe.program, RandomWorld::new(&universe.program, seed));
        let meaning = Meaning::new(program, &world, universe.inputs, universe.args.clone());
        let (lattice, ty) = (Lattice::new(&program.types), pick(rng, &universe.types));
        test(&Needs { universe, lattice, meaning, ty }, seed, rng, &mut tally);
    }
    tally.require(50);
}

#[test]
fn dependencies_obey_the_lattice_laws() {
    for_each_type(|needs, seed, _, tally| check_laws(needs, seed, tally));
}

#[test]
fn both_needs_what_each_does() {
    for_each_type(|needs @ Needs { lattice, meaning, ty, .. }, seed, rng, tally| {
        let (parts, value) =
            ([(); 2].map(|()| needs.element(rng)), random_value(rng, lattice.types, *ty));
        if tally
            .premise("both admit it", parts.iter().all(|&it| meaning.admits(lattice, it, &value)))
        {
            let both = lattice.both(parts[0], parts[1]);
            assert!(meaning.admits(lattice, both, &value), "seed {seed}");
            let other = agreeing(rng, meaning, lattice, both, *ty, &value);
            tally.premise("another agrees", other != value);
            assert!(
                parts.iter().all(|&it| meaning.agrees(lattice, it, [&value, &other])),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn values_within_the_agreement_agree() {
    for_each_type(|needs @ Needs { lattice, meaning, ty, .. }, seed, rng, tally| {
        let (algebra, dependency) = (Algebra::new(lattice.types), needs.element(rng));
        for side in [Side::Left, Side::Right, Side::Left, Side::Right] {
            let value = random_value(rng, lattice.types, *ty);
            let other = mutate(rng, lattice.types, *ty, &value);
            let pair = if side == Side::Left { [&value, &other] } else { [&other, &value] };
            let relation = agreement(&algebra, lattice, dependency, *ty, side);
            let within = meaning.relates(&algebra, relation, pair) && value != other;
            if tally.premise("within", within && meaning.admits(lattice, dependency, &value)) {
                assert!(meaning.agrees(lattice, dependency, [&value, &other]), "seed {seed}");
            }
        }
    });
}
