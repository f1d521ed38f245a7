//! Each operation on correlations relates at least the pairs that it should.

use fastrand::Rng;

use super::random::{Sampler, Typed, with_sampler};
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::{Index, Step};
use crate::ir::{Type, Value};
use crate::testing::laws::{Domain, Tally, check_laws, seeds};
use crate::testing::meaning::Meaning;
use crate::testing::{RandomWorld, pick};

/// The correlations between values like these two.
struct Near<'a>(&'a Sampler<'a>, [Typed; 2]);

impl Domain for Near<'_> {
    type Element = Correlation;
    type Point = [Typed; 2];

    fn element(&self, rng: &mut Rng) -> Correlation {
        let [left, right] = self.point(rng);
        self.0.correlation(rng, &left, &right)
    }

    fn point(&self, rng: &mut Rng) -> [Typed; 2] {
        self.1.each_ref().map(|it| if rng.bool() { it.clone() } else { self.0.mutant(rng, it) })
    }

    fn contains(&self, element: &Correlation, [left, right]: &[Typed; 2]) -> bool {
        self.0.relates(*element, left, right)
    }

    fn leq(&self, smaller: &Correlation, larger: &Correlation) -> bool {
        self.0.algebra.leq(*smaller, *larger)
    }

    fn join(&self, a: &Correlation, b: &Correlation) -> Correlation {
        self.0.algebra.join(*a, *b)
    }

    fn widen(&self, old: &Correlation, new: &Correlation, round: usize) -> Correlation {
        self.0.algebra.widen(*old, *new, round)
    }

    fn is_stable(&self, old: &Correlation, new: &Correlation) -> bool {
        self.0.algebra.entails(*new, *old)
    }

    fn show(&self, element: &Correlation) -> String {
        self.0.show(*element)
    }
}

#[test]
fn correlations_obey_the_lattice_laws() {
    let mut tally = Tally::default();
    for seed in seeds(300) {
        with_sampler(seed, |sampler, rng| {
            let left = sampler.value(rng);
            let right = sampler.relative(rng, &left);
            check_laws(&Near(sampler, [left, right]), seed, &mut tally);
        });
    }
    tally.require(50);
}

/// A pair of values, and a random correlation that relates them.
struct Case<'a> {
    sampler: &'a Sampler<'a>,
    seed: u64,
    left: Typed,
    right: Typed,
    given: Correlation,
}

impl Case<'_> {
    #[track_caller]
    fn relates(&self, result: Correlation, [left, right]: [&Typed; 2], others: &[Correlation]) {
        let shown = || {
            let all = [self.given].into_iter().chain(others.iter().copied()).chain([result]);
            all.map(|it| self.sampler.show(it)).collect::<Vec<_>>().join("\n")
        };
        let holds = self.sampler.relates(result, left, right);
        assert!(holds, "seed {}:\n{}\nthe last omits {left:?}, {right:?}", self.seed, shown());
    }

    #[track_caller]
    fn still_holds(&self, result: Correlation, others: &[Correlation]) {
        self.relates(result, [&self.left, &self.right], others);
    }
}

fn for_each_case(test: impl Fn(&Case, &mut Rng, &mut Tally)) {
    let mut tally = Tally::default();
    for seed in seeds(200) {
        with_sampler(seed, |sampler, rng| {
            for _ in 0..10 {
                let left = sampler.value(rng);
                let right = sampler.relative(rng, &left);
                let given = sampler.correlation(rng, &left, &right);
                let holds = given != Correlation::TOP && sampler.relates(given, &left, &right);
                if tally.premise("a correlation holds", holds) {
                    test(&Case { sampler, seed, left, right, given }, rng, &mut tally);
                }
            }
        });
    }
    tally.require(25);
}

#[test]
fn what_is_entailed_holds() {
    for_each_case(|case @ Case { sampler, left, right, given, .. }, rng, tally| {
        for _ in 0..6 {
            let near = sampler.mutant(rng, right);
            let other = sampler.correlation(rng, left, &near);
            let entailed = other != Correlation::TOP && sampler.algebra.entails(*given, other);
            if tally.premise("entailed", entailed && other != *given) {
                case.still_holds(other, &[]);
            }
        }
    });
}

#[test]
fn join_meet_and_restriction_keep_common_pairs() {
    for_each_case(|case @ Case { sampler, left, right, given, .. }, rng, tally| {
        let (algebra, other) = (&sampler.algebra, sampler.correlation(rng, left, right));
        for (a, b) in [(*given, other), (other, *given)] {
            case.still_holds(algebra.join(a, b), &[other]);
            if tally.premise("both hold", sampler.relates(other, left, right)) {
                let (met, facts) = (algebra.meet(a, b), algebra.compose(b, Correlation::TOP));
                let restricted = algebra.restrict(a, facts);
                tally.premise("the meet is new", met != a && met != b);
                tally.premise("the restriction is new", restricted != a);
                case.still_holds(met, &[other]);
                case.still_holds(restricted, &[other, facts]);
            }
        }
    });
}

#[test]
fn composition_relates_the_ends() {
    for_each_case(|case @ Case { sampler, left, right, given, .. }, rng, tally| {
        let last = sampler.relative(rng, right);
        for second in [sampler.correlation(rng, right, &last), Correlation::TOP] {
            if tally.premise("the second holds", sampler.relates(second, right, &last)) {
                let composed = sampler.algebra.compose(*given, second);
                tally.premise("it says something", composed != Correlation::TOP);
                case.relates(composed, [left, &last], &[second]);
                let shared = sampler.algebra.compose_shared(*given, second);
                tally.premise("its parts can stay shared", shared.is_some());
                case.relates(shared.unwrap_or(composed), [left, &last], &[second]);
            }
        }
        case.relates(sampler.algebra.compose(Correlation::TOP, *given), [&last, right], &[]);
    });
}

#[test]
fn a_projection_relates_the_part() {
    for_each_case(|case @ Case { sampler, left, right, given, .. }, rng, tally| {
        for (at, side) in [Side::Left, Side::Right].into_iter().enumerate() {
            let mut pair = [left, right];
            let whole = pair[at];
            let parts = sampler.steps(rng, whole.0).into_iter();
            let parts: Vec<_> = parts.map(|step| (sampler.part(rng, whole, &step), step)).collect();
            for ((part, exists), step) in &parts {
                if tally.premise("the part exists", *exists) {
                    pair[at] = part;
                    case.relates(sampler.algebra.project(*given, side, step), pair, &[]);
                }
            }
        }
    });
}

#[test]
fn a_store_relates_the_updated_map() {
    for_each_case(|case @ Case { sampler, left, right, given, .. }, rng, tally| {
        let (algebra, (ty, map)) = (&sampler.algebra, right);
        if !matches!(algebra.types[*ty], Type::Map { .. }) {
            return;
        }
        let [read, written] = [(); 2].map(|()| sampler.universe.index(rng, *ty));
        let old = sampler.part(rng, right, &Step::Cell(read.clone())).0;
        let new = if rng.bool() { old.clone() } else { sampler.mutant(rng, &old) };
        let edit = sampler.correlation(rng, &old, &new);
        if tally.premise("the edit holds", sampler.relates(edit, &old, &new)) {
            let value =
                algebra.compose(algebra.project(*given, Side::Right, &Step::Cell(read)), edit);
            let cell = (sampler.meaning.index(&written), new.1);
            let updated = (*ty, map.as_map().with_cells(algebra.types, [cell]));
            case.relates(algebra.store(*ty, *given, written, value), [left, &updated], &[value]);
        }
    });
}

#[test]
fn simplifying_and_erasing_only_weaken() {
    for_each_case(|case @ Case { sampler, given, .. }, rng, tally| {
        let algebra = &sampler.algebra;
        tally.premise("it gets simpler", algebra.simplify(*given) != *given);
        case.still_holds(algebra.simplify(*given), &[]);
        let indices: Vec<_> = algebra.indices(*given).into_iter().collect();
        if tally.premise("there is an index", !indices.is_empty()) {
            let lost = pick(rng, &indices);
            let erased = algebra.rename(*given, &mut |it| (*it != lost).then(|| it.clone()));
            assert!(!algebra.indices(erased).contains(&lost));
            case.still_holds(erased, &[]);
        }
    });
}

#[test]
fn renaming_may_swap_or_merge_indices() {
    for_each_case(|Case { sampler, seed, left, right, given }, _, tally| {
        let (algebra, universe) = (&sampler.algebra, sampler.universe);
        // Parameters `2n` and `2n + 1` have one type.
        let swapped =
            (0..universe.args.fields().len()).map(|at| universe.args.field(at ^ 1).clone());
        let world = RandomWorld::new(&universe.program, *seed);
        let swapped = Value::record(swapped);
        let mirror = Meaning::new(&universe.program, &world, universe.inputs, swapped);
        let swap = algebra.rename(*given, &mut |index| match *index {
            Index::Param(at) => Some(Index::Param(at ^ 1)),
            _ => Some(index.clone()),
        });
        tally.premise("a swap changes it", swap != *given);
        assert!(mirror.relates(algebra, swap, [&left.1, &right.1]), "seed {seed}");

        let merged = algebra.rename(*given, &mut |index| match sampler.meaning.index(index) {
            Value::Literal(literal) => Some(Index::Literal(literal.into())),
            _ => Some(index.clone()),
        });
        tally.premise(
            "indices merge",
            algebra.indices(merged).len() < algebra.indices(*given).len(),
        );
        assert!(sampler.relates(merged, left, right), "seed {seed}");
    });
}
