//! What a caller knows of the conditions that a function will test.

use std::sync::Arc;

use indexmap::IndexMap;

use super::summaries::Inference;
use super::updates::update_conditions;
use crate::analysis::premises::{OwnKey, Premises};
use crate::analysis::{Index, Step};
use crate::ir::{Body, Comparison, FunctionId, Reading, Term, TermId, Terms, TypeId};

/// How many tests of one function its callers can settle.
const MOST_TESTS: usize = 4;
/// How many steps a path in a test may have.
const DEEPEST_PATH: usize = 6;

/// A summary for a context holds of the calls that fit it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    /// The values of boolean arguments, by position.
    pub flags: Vec<(usize, bool)>,
    /// The outcomes of tests on the arguments. A test of a part that is not there has any outcome.
    pub tests: Vec<(Test, bool)>,
    /// Empty, unless the summary is conditional on an invariant.
    pub premises: Premises,
}

/// A condition, named by the values that it looks at. `s.masked` is then the same test before
/// and after a call that leaves it alone, though it is not the same term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    kind: Kind,
    operands: Vec<Index>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Holds,
    Is(usize),
    Equal,
    Less(Reading),
}

impl Test {
    /// The test that a condition makes, and its outcome when the condition is true.
    pub fn of(
        terms: &Terms,
        condition: TermId,
        index: impl FnMut(TermId) -> Index,
    ) -> (Test, bool) {
        let (kind, operands, outcome) =
            match (&terms[condition], Comparison::of(terms, condition, true)) {
                (_, Some(it)) if it.strict => (Kind::Less(it.reading), vec![it.low, it.high], true),
                (_, Some(it)) => (Kind::Less(it.reading), vec![it.high, it.low], false),
                (&Term::Is(variant, case), _) => (Kind::Is(case), vec![variant], true),
                (&Term::Equal(a, b), _) => (Kind::Equal, vec![a, b], true),
                _ => (Kind::Holds, vec![condition], true),
            };
        (Test::new(kind, operands.into_iter().map(index).collect()), outcome)
    }

    fn new(kind: Kind, mut operands: Vec<Index>) -> Test {
        if kind == Kind::Equal {
            operands.sort();
        }
        Test { kind, operands }
    }

    pub fn rename(&self, renaming: impl FnMut(&Index) -> Index) -> Test {
        Test::new(self.kind, self.operands.iter().map(renaming).collect())
    }
}

/// Tests, each with whether it guards an update that could undo another.
pub type Tests = Arc<[(Test, bool)]>;

impl Inference<'_> {
    /// Whether the function, or one that it calls, reads a cell of the table and the field that
    /// holds the key. If not, the premise would tell nothing new of it.
    pub fn reads_own_key(&self, function: FunctionId, own: &OwnKey) -> bool {
        let steps = own.path.iter().enumerate().rev();
        let table = steps.clone().find(|(_, step)| matches!(step, Step::Cell(_)));
        table.into_iter().chain(steps.take(1)).all(|(depth, step)| {
            let field = if let Step::Field(field) = *step { Some(field) } else { None };
            self.reads(function, own.type_at(&self.program.types, depth), field)
        })
    }

    /// Whether it reaches a read of this field of the type, or else of a cell.
    fn reads(&self, function: FunctionId, ty: TypeId, field: Option<usize>) -> bool {
        self.reads.get_or((function, ty, field), || {
            let graph = &self.program.call_graph;
            let group = graph.group_of(function);
            let members = graph.groups()[group].iter();
            let mut bodies = members.filter_map(|&member| self.program[member].body.as_ref());
            bodies.any(|Body { terms, .. }| {
                terms.ids().any(|term| match terms[term] {
                    Term::Field(record, own) => terms.ty(record) == ty && field == Some(own),
                    Term::Select { map, .. } => terms.ty(map) == ty,
                    Term::Call { callee, .. } => {
                        graph.group_of(callee) < group && self.reads(callee, ty, field)
                    }
                    _ => false,
                })
            })
        })
    }

    /// Tests on its arguments on which the function, or one that it calls, makes an update.
    pub fn tests(&self, function: FunctionId) -> Tests {
        self.tests.get_or(function, || {
            let (program, graph) = (self.program, &self.program.call_graph);
            let Some(body) = &program[function].body else { return Arc::default() };
            let (terms, mut tests) = (&body.terms, IndexMap::<Test, bool>::new());
            let index = |term| spelled(terms, term, DEEPEST_PATH);
            let mut add = |test: Test, restores: bool| {
                // A boolean argument is a flag already.
                let is_flag =
                    matches!((test.kind, &test.operands[..]), (Kind::Holds, [Index::Param(_)]));
                if !is_flag && test.operands.iter().all(Index::outlives_call) {
                    *tests.entry(test).or_default() |= restores;
                }
            };
            for (condition, restores) in
                update_conditions(&program.types, &program[function], terms)
            {
                add(Test::of(terms, condition, index).0, restores);
            }
            for term in terms.ids() {
                let Term::Call { callee, ref args, .. } = terms[term] else { continue };
                // Only a hint calls a later group, and that group may lead back here.
                if graph.group_of(callee) >= graph.group_of(function) {
                    continue;
                }
                let passed = &mut |root: &Index| match *root {
                    Index::Param(position) => Some(index(args[position])),
                    _ => Some(root.clone()),
                };
                for (test, restores) in self.tests(callee).iter() {
                    add(
                        test.rename(|it| it.substitute(passed).unwrap_or(Index::Local(term))),
                        *restores,
                    );
                }
            }
            tests.sort_by(|_, first, _, second| second.cmp(first));
            tests.into_iter().take(MOST_TESTS).collect()
        })
    }
}

fn spelled(terms: &Terms, term: TermId, depth: usize) -> Index {
    match depth.checked_sub(1) {
        Some(depth) => Index::of_term(terms, term, |operand| spelled(terms, operand, depth)),
        None => Index::Local(term),
    }
}
