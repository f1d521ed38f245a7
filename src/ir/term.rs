//! Terms: the hash-consed expression graph of one function.
//!
//! Evaluation is lazy in exactly three places: an `Ite` evaluates one branch, and `And` and `Or`
//! evaluate their right side only if the left does not decide. Everything else is strict.

use rustc_hash::FxHashMap;

use super::{FunctionId, Literal, Operator, Span, TypeId};

/// A term of one function. Its operands have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The variable of a quantifier or map formula. It occurs only under its binder, and no binder
/// is nested in another of the same variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub(super) u32);

/// Keeps apart two evaluations in one function that look alike but may give different values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

impl Site {
    /// The site of every call of a deterministic function.
    pub const SHARED: Site = Site(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Literal(Literal),
    Param(usize),
    Var(VarId),
    /// An arbitrary value, chosen anew each time the function is called.
    Any(Site),
    Record(Box<[TermId]>),
    Field(TermId, usize),
    /// A constructor applied to its payload record. Never of type `bool`, like the next two.
    Construct(usize, TermId),
    Is(TermId, usize),
    /// The payload of a value that has this constructor. A loader guards it so that it is never
    /// evaluated on another.
    Payload(TermId, usize),
    Select {
        map: TermId,
        key: TermId,
    },
    Store {
        map: TermId,
        key: TermId,
        value: TermId,
    },
    /// The map that sends each value of the variable to the body.
    Lambda(VarId, TermId),
    Ite(TermId, TermId, TermId),
    Not(TermId),
    And(TermId, TermId),
    Or(TermId, TermId),
    /// Structural on every type, and pointwise on maps.
    Equal(TermId, TermId),
    Apply(Operator, Box<[TermId]>),
    Quantified(Quantifier, VarId, TermId),
    Call {
        callee: FunctionId,
        args: Box<[TermId]>,
        site: Site,
    },
}

impl Term {
    /// The operands, in order of evaluation.
    pub fn operands(&self) -> impl Iterator<Item = TermId> + '_ {
        let (few, many): ([Option<TermId>; 3], &[TermId]) = match *self {
            Term::Literal(_) | Term::Param(_) | Term::Var(_) | Term::Any(_) => ([None; 3], &[]),
            Term::Field(a, _)
            | Term::Construct(_, a)
            | Term::Is(a, _)
            | Term::Payload(a, _)
            | Term::Lambda(_, a)
            | Term::Not(a)
            | Term::Quantified(_, _, a) => ([Some(a), None, None], &[]),
            Term::Select { map: a, key: b }
            | Term::And(a, b)
            | Term::Or(a, b)
            | Term::Equal(a, b) => ([Some(a), Some(b), None], &[]),
            Term::Store { map: a, key: b, value: c } | Term::Ite(a, b, c) => {
                ([Some(a), Some(b), Some(c)], &[])
            }
            Term::Record(ref all) | Term::Apply(_, ref all) | Term::Call { args: ref all, .. } => {
                ([None; 3], all)
            }
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }
}

#[derive(Clone, Debug)]
struct Node {
    term: Term,
    ty: TypeId,
    span: Span,
    free: Box<[VarId]>,
}

/// The terms of one function. Equal terms have one id. Add to it through a [`super::Builder`].
#[derive(Clone, Debug, Default)]
pub struct Terms {
    nodes: Vec<Node>,
    ids: FxHashMap<(Term, TypeId), TermId>,
    var_names: Vec<(String, TypeId)>,
    sites: u32,
}

impl Terms {
    pub(super) fn with_capacity(terms: usize) -> Terms {
        let ids = FxHashMap::with_capacity_and_hasher(terms, Default::default());
        Terms { nodes: Vec::with_capacity(terms), ids, ..Terms::default() }
    }

    pub(super) fn intern(&mut self, term: Term, ty: TypeId, span: Span) -> TermId {
        let key = (term, ty);
        if let Some(&known) = self.ids.get(&key) {
            return known;
        }
        let mut free: Vec<VarId> =
            key.0.operands().flat_map(|operand| self.free_vars(operand)).copied().collect();
        match key.0 {
            Term::Var(var) => free.push(var),
            Term::Lambda(bound, _) | Term::Quantified(_, bound, _) => {
                free.retain(|&var| var != bound)
            }
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        let id = TermId(self.nodes.len() as u32);
        self.nodes.push(Node { term: key.0.clone(), ty, span, free: free.into() });
        self.ids.insert(key, id);
        id
    }

    pub fn new_var(&mut self, name: &str, ty: TypeId) -> VarId {
        self.var_names.push((name.to_owned(), ty));
        VarId(self.var_names.len() as u32 - 1)
    }

    pub fn new_site(&mut self) -> Site {
        self.sites += 1;
        Site(self.sites)
    }

    /// Frees the lookup table. Terms added afterwards are not shared with those before.
    pub fn seal(&mut self) {
        self.ids = FxHashMap::default();
        self.nodes.shrink_to_fit();
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Every term, operands first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TermId> + use<> {
        (0..self.nodes.len() as u32).map(TermId)
    }

    pub fn ty(&self, term: TermId) -> TypeId {
        self.nodes[term.index()].ty
    }

    /// Where the term was first written.
    pub fn span(&self, term: TermId) -> Span {
        self.nodes[term.index()].span
    }

    /// The variables that the term mentions and does not bind, in order.
    pub fn free_vars(&self, term: TermId) -> &[VarId] {
        &self.nodes[term.index()].free
    }

    pub fn var_name(&self, var: VarId) -> &str {
        &self.var_names[var.0 as usize].0
    }

    pub fn var_type(&self, var: VarId) -> TypeId {
        self.var_names[var.0 as usize].1
    }

    pub fn as_literal(&self, term: TermId) -> Option<&Literal> {
        match &self[term] {
            Term::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn as_bool(&self, term: TermId) -> Option<bool> {
        match self[term] {
            Term::Literal(Literal::Bool(value)) => Some(value),
            _ => None,
        }
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.nodes[term.index()].term
    }
}
