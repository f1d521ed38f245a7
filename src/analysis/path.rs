//! Steps into a value, and the symbolic indices that name a map's cells.

use std::sync::Arc;

use crate::ir::{FunctionId, Literal, Term, TermId, Terms, TypeId, Types, VarId};

/// From a value to one of its parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Step {
    Field(usize),
    /// To the payload. It applies only to values with this constructor.
    Case(usize),
    Cell(Index),
}

impl Step {
    /// The type of the part, given that of the whole.
    pub fn target(&self, types: &Types, whole: TypeId) -> TypeId {
        match *self {
            Step::Field(field) => types.fields(whole)[field].ty,
            Step::Case(case) => types.cases(whole)[case].payload,
            Step::Cell(_) => types.map_parts(whole).1,
        }
    }

    /// The steps to every field of a record, or to every case of a variant.
    pub fn all(types: &Types, whole: TypeId) -> impl Iterator<Item = Step> + use<> {
        (0..types.fields(whole).len())
            .map(Step::Field)
            .chain((0..types.cases(whole).len()).map(Step::Case))
    }
}

/// A name for a key that stays the same throughout one call of a function.
///
/// Some indices have no value in some executions: a path through a constructor that the input
/// does not have, or a term that is never evaluated. A summary then holds for any value of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Index {
    Param(usize),
    Literal(Arc<Literal>),
    /// A constructor with no arguments.
    Tag(TypeId, usize),
    Constant(FunctionId),
    Part(Arc<(Index, Step)>),
    /// Like the next, it never leaves its function.
    Bound(VarId),
    Local(TermId),
}

/// Longer indices are forgotten at a function's exit, or calls could double them at each level.
const LONGEST_INDEX: usize = 12;

impl Index {
    pub fn part(self, step: Step) -> Index {
        Index::Part(Arc::new((self, step)))
    }

    /// The index that a term spells out, given a way to name its operands.
    pub fn of_term(terms: &Terms, term: TermId, mut operand: impl FnMut(TermId) -> Index) -> Index {
        let spelled = match &terms[term] {
            &Term::Param(position) => Index::Param(position),
            Term::Literal(literal) => Index::Literal(Arc::new(literal.clone())),
            &Term::Construct(case, payload) if terms.ty(payload) == TypeId::UNIT => {
                Index::Tag(terms.ty(term), case)
            }
            Term::Call { callee, args, site }
                if args.is_empty() && *site == crate::ir::Site::SHARED =>
            {
                Index::Constant(*callee)
            }
            &Term::Var(var) => Index::Bound(var),
            &Term::Field(record, field) => operand(record).part(Step::Field(field)),
            &Term::Payload(variant, case) => operand(variant).part(Step::Case(case)),
            &Term::Select { map, key } => operand(map).part(Step::Cell(operand(key))),
            _ => Index::Local(term),
        };
        if spelled.is_short() { spelled } else { Index::Local(term) }
    }

    /// Whether the two can never name the same cell.
    pub fn differs_from(&self, other: &Index) -> bool {
        self.is_literal() && other.is_literal() && self != other
    }

    fn is_literal(&self) -> bool {
        matches!(self, Index::Literal(_) | Index::Tag(..))
    }

    /// Whether it has the same value in every call of every function.
    pub fn is_fixed(&self) -> bool {
        self.is_literal() || matches!(self, Index::Constant(_))
    }

    /// Whether it means something to the function's callers.
    pub fn outlives_call(&self) -> bool {
        self.is_short() && !self.any_root(&|root| matches!(root, Index::Local(_) | Index::Bound(_)))
    }

    pub fn varies_with(&self, var: VarId, terms: &Terms) -> bool {
        self.any_root(&|root| match *root {
            Index::Bound(bound) => bound == var,
            Index::Local(term) => terms.free_vars(term).contains(&var),
            _ => false,
        })
    }

    /// The index with each root replaced; none if some root has no replacement.
    pub fn substitute(&self, root: &mut impl FnMut(&Index) -> Option<Index>) -> Option<Index> {
        let Index::Part(part) = self else { return root(self) };
        let step = match &part.1 {
            Step::Cell(key) => Step::Cell(key.substitute(root)?),
            other => other.clone(),
        };
        Some(part.0.substitute(root)?.part(step))
    }

    /// Its root, and the steps from there.
    pub fn path(&self) -> (&Index, Vec<Step>) {
        let (mut root, mut steps) = (self, Vec::new());
        while let Index::Part(part) = root {
            steps.push(part.1.clone());
            root = &part.0;
        }
        steps.reverse();
        (root, steps)
    }

    /// Its type, if it is a path into parameters of these types.
    pub fn ty(&self, types: &Types, params: &[TypeId]) -> Option<TypeId> {
        let (&Index::Param(position), steps) = self.path() else { return None };
        Some(steps.iter().fold(params[position], |ty, step| step.target(types, ty)))
    }

    /// Whether it goes through no constructor.
    pub fn always_has_value(&self) -> bool {
        !self.any_part(&Index::is_payload)
    }

    pub fn is_payload(&self) -> bool {
        matches!(self, Index::Part(part) if matches!(part.1, Step::Case(_)))
    }

    pub fn contains(&self, other: &Index) -> bool {
        self.any_part(&|part| part == other)
    }

    /// Whether the test holds of it, or of an index that it is built from.
    pub fn any_part(&self, test: &impl Fn(&Index) -> bool) -> bool {
        let Index::Part(part) = self else { return test(self) };
        test(self)
            || part.0.any_part(test)
            || matches!(&part.1, Step::Cell(key) if key.any_part(test))
    }

    pub fn any_root(&self, test: &impl Fn(&Index) -> bool) -> bool {
        match self {
            Index::Part(part) => {
                part.0.any_root(test) || matches!(&part.1, Step::Cell(key) if key.any_root(test))
            }
            root => test(root),
        }
    }

    pub fn is_short(&self) -> bool {
        self.size() <= LONGEST_INDEX
    }

    pub fn size(&self) -> usize {
        match self {
            Index::Part(part) => {
                part.0.size() + if let Step::Cell(key) = &part.1 { key.size() } else { 1 }
            }
            _ => 1,
        }
    }
}
