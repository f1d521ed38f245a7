//! The summaries are at least as precise as those of the paper's sections 6 and 7.

use crate::analysis::correlation::Side::{Left, Right};
use crate::analysis::correlation::{Algebra, Correlation, Correlations, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::{Program, TypeId};
use crate::testing::{MINIOS, function_named, load};

const TOP: Correlation = Correlation::TOP;

/// Writes correlations by name, with the paper's convention: a field that is not listed is `Top`,
/// and a constructor that is not listed is `Bottom`.
struct Paper<'a> {
    program: &'a Program,
    correlations: &'a Correlations<'a>,
    algebra: &'a Algebra<'a>,
}

fn with_paper(test: impl FnOnce(&Paper)) {
    let program = &load(MINIOS).0;
    let correlations = &Correlations::stating(program, &[]);
    test(&Paper { program, correlations, algebra: correlations.algebra() });
}

impl Paper<'_> {
    fn ty(&self, name: &str) -> TypeId {
        let types = &self.program.types;
        types.ids().find(|&ty| types.name(ty) == name).unwrap()
    }

    fn eq(&self, ty: &str) -> Correlation {
        self.algebra.eq(self.ty(ty))
    }

    fn on(&self, side: Side, ty: &str, listed: &[(&str, Correlation)]) -> Correlation {
        let (types, ty) = (&self.program.types, self.ty(ty));
        let named = |step: Step| {
            let (name, default) = match step {
                Step::Case(case) => (&types.cases(ty)[case].name, Correlation::BOTTOM),
                Step::Field(field) => (&types.fields(ty)[field].name, TOP),
                Step::Cell(_) => unreachable!(),
            };
            (step, listed.iter().find(|(own, _)| own == name).map_or(default, |(_, it)| *it))
        };
        self.algebra.parts(side, ty, Step::all(types, ty).map(named))
    }

    /// Relates each listed field to the same field.
    fn diagonal(&self, ty: &str, fields: &[(&str, Correlation)]) -> Correlation {
        let rows: Vec<_> = fields.iter().map(|&it| (it.0, self.on(Right, ty, &[it]))).collect();
        self.on(Left, ty, &rows)
    }

    fn process(&self, status: Correlation) -> Correlation {
        let int = self.eq("int");
        let regs = self.diagonal("Regs", &[("r1", int), ("r2", int), ("r3", int)]);
        let name = self.eq("string");
        self.diagonal(
            "Proc",
            &[("nr", int), ("regs", regs), ("exe_name", name), ("ipc_status", status)],
        )
    }

    fn cleared(&self) -> Correlation {
        let stays = |case| (case, self.on(Right, "Ipc", &[(case, TOP)]));
        let wakes =
            |case| (case, self.on(Right, "Ipc", &[("Ready", TOP), (case, self.eq("(int)"))]));
        let rows = [stays("Ready"), stays("Sleeping"), wakes("Sending"), wakes("Receiving")];
        self.process(self.on(Left, "Ipc", &rows))
    }

    /// The state whose processes are each cleared, with these exceptions.
    fn table(&self, exceptions: Vec<(Index, Correlation)>) -> Correlation {
        let (slot, table) = ("Option<Proc>", self.ty("Map<int, Option<Proc>>"));
        let stays = |case, payload| (case, self.on(Right, slot, &[(case, payload)]));
        let process = self.diagonal("(Proc)", &[("0", self.cleared())]);
        let default = self.on(Left, slot, &[stays("None", TOP), stays("Some", process)]);
        let procs =
            self.algebra.pointwise(Pointwise { left: table, right: table, exceptions, default });
        self.diagonal("State", &[("procs", procs), ("clock", self.eq("int"))])
    }

    #[track_caller]
    fn infers(&self, function: &str, param: usize, path: &[Step], printed: Correlation) {
        let inferred = self.correlations.between(
            self.correlations.summary(function_named(self.program, function)),
            param,
            path,
        );
        assert!(printed != TOP && inferred != Correlation::BOTTOM);
        assert!(
            self.algebra.entails(inferred, printed),
            "`{function}` is less precise than printed"
        );
    }
}

#[test]
fn set_r0_changes_one_register_to_its_argument() {
    with_paper(|paper| {
        paper.infers("set_r0", 0, &[], paper.process(paper.eq("Ipc")));
        let r0 = paper.on(Right, "Regs", &[("r0", paper.eq("int"))]);
        paper.infers("set_r0", 1, &[], paper.on(Right, "Proc", &[("regs", r0)]));
    });
}

#[test]
fn clear_proc_refs_only_wakes_a_blocked_process() {
    with_paper(|paper| {
        paper.infers("clear_proc_refs", 0, &[Step::Field(0)], paper.cleared());
        let never = paper.on(Right, "bool", &[("false", TOP)]);
        let rows = [("Ready", never), ("Sleeping", never), ("Sending", TOP), ("Receiving", TOP)];
        let unblocked = paper.on(Left, "Proc", &[("ipc_status", paper.on(Left, "Ipc", &rows))]);
        paper.infers("clear_proc_refs", 0, &[Step::Field(1)], unblocked);
    });
}

#[test]
fn clear_all_refs_clears_each_process_and_keeps_its_slot() {
    with_paper(|paper| paper.infers("clear_all_refs", 0, &[], paper.table(Vec::new())));
}

#[test]
fn kill_proc_also_empties_one_slot() {
    with_paper(|paper| {
        let emptied = paper.on(Right, "Option<Proc>", &[("None", TOP)]);
        paper.infers("kill_proc", 0, &[], paper.table(vec![(Index::Param(1), emptied)]));
        let inferred = paper.correlations.between(
            paper.correlations.summary(function_named(paper.program, "kill_proc")),
            0,
            &[],
        );
        assert!(!paper.algebra.entails(inferred, paper.table(Vec::new())));
    });
}
