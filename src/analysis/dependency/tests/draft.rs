//! The dependencies are at least as precise as those of the draft's section 3.

use crate::analysis::dependency::{Dependencies, Dependency, Lattice};
use crate::analysis::{Index, Step};
use crate::ir::TypeId;
use crate::testing::{function_named, load};

const THREADS: &str = "
    struct Region { start: int, length: int }
    struct Thread { id: int, state: int, stack: Region }
    struct Process { threads: Array<Option<Thread>>, pid: int, current: int, space: int }
    enum Exit<T> { Found(T), Vacant, OutOfBounds }

    fn thread(p: Process, i: int) -> Exit<Thread> {
        if i < 0 || i >= p.threads.len { return OutOfBounds; }
        match p.threads[i] { Some(t) => Found(t), None => Vacant }
    }

    fn start_address(p: Process, j: int) -> Exit<int> {
        match thread(p, j) {
            Found(t) => Found(t.stack.start),
            Vacant => Vacant,
            OutOfBounds => OutOfBounds,
        }
    }";

/// Everything at the end of a path, and the constructors on the way.
fn at(lattice: &Lattice, ty: TypeId, path: &[Step]) -> Dependency {
    let [step, rest @ ..] = path else { return Dependency::EVERYTHING };
    lattice.through(ty, step.clone(), at(lattice, step.target(lattice.types, ty), rest))
}

/// For each label: the index, the length, and this path into the indexed cell if there is one.
#[track_caller]
fn needs_exactly(name: &str, in_cell: [Option<&[Step]>; 3]) {
    let program = &load(THREADS).0;
    let (dependencies, function) = (Dependencies::new(program), function_named(program, name));
    let (lattice, inputs) = (dependencies.lattice(), program[function].inputs);
    let threads =
        |rest: &[Step]| at(lattice, inputs, &[&[Step::Field(0), Step::Field(0)], rest].concat());
    let bounds = lattice.both(at(lattice, inputs, &[Step::Field(1)]), threads(&[Step::Field(0)]));
    for (label, path) in in_cell.into_iter().enumerate() {
        let cell = [Step::Field(1), Step::Cell(Index::Param(1))];
        let printed =
            path.map_or(bounds, |path| lattice.both(bounds, threads(&[&cell, path].concat())));
        let demand = lattice.only_case(program[function].result, label, Dependency::EVERYTHING);
        let inferred = dependencies.summary(function, demand);
        assert!(lattice.leq(inferred, printed) && lattice.leq(printed, inferred), "label {label}");
    }
}

const NONE: Step = Step::Case(0);
const SOME: Step = Step::Case(1);

#[test]
fn thread_reads_one_cell_whose_constructor_the_label_tells() {
    needs_exactly("thread", [Some(&[SOME]), Some(&[NONE]), None]);
}

#[test]
fn start_address_reads_only_the_start_of_that_stack() {
    let start = [SOME, Step::Field(0), Step::Field(2), Step::Field(0)];
    needs_exactly("start_address", [Some(&start), Some(&[NONE]), None]);
}
